"""From a census to a series of proportions single that never rises: Mertens' steps 2 to 5.

A series W has a value for each completed age from the first to one after the closing age.
"""

from dataclasses import replace

import numpy as np

from ...states.arrays import Floats
from ...tables.errors import InputError
from .counts import Census
from .repair import Repairs, bridge, is_accidental, pool, replace_groups, rising
from .splitting import greville_exact_ages, linear_exact_ages, monotone_split, sprague_proportions

_LINE = "linear interpolation"


def mid_age_steps(census: Census, split: str, repair: str, repairs: Repairs) -> dict[str, Floats]:
    """The series at each step, from `observed` to `final`."""
    ages, first_age = census.span + 2, census.first_age
    observed = _to_length(np.repeat(census.single, census.widths), ages)
    shown = np.where(np.arange(ages) < census.widths.sum(), observed, np.nan)
    if census.grouped:
        graduated = _to_length(_split(census, split, repairs), ages)
        final = repairs.record("single", _LINE, first_age, graduated, bridge(graduated))
        return {"observed": shown, "graduated": graduated, "final": final}

    if repair == "pool":
        persons = _to_length(np.repeat(census.persons / census.widths, census.widths), ages)
        final = repairs.record("single", "pooled", first_age, observed, pool(observed, persons))
        return {"observed": shown, "final": final}

    steps = {"observed": shown}
    corrected = observed
    five_year = five_year_proportions(census)
    falling = int(np.argmax(np.append(rising(five_year), True)))
    if 5 * falling >= census.span:
        graduated = _to_length(sprague_proportions(five_year[:falling]), ages)
        graduated[:5] = observed[:5]  # Sprague overshoots where marriage begins
        steps |= {"graduated": graduated, "graduated_corrected": bridge(graduated)}
        if is_accidental(observed):
            replaced = replace_groups(observed, steps["graduated_corrected"], census.span)
            corrected = repairs.record("single", "Sprague", first_age, observed, replaced)
    final = repairs.record("single", _LINE, first_age, corrected, bridge(corrected))
    return steps | {"corrected": corrected, "final": final}


def exact_age_steps(
    first_age: int, single: Floats, method: str, repairs: Repairs
) -> dict[str, Floats]:
    """S(x) up to the closing age, before and after a last repair."""
    exact = (greville_exact_ages if method == "greville" else linear_exact_ages)(single)[:-1]
    final = repairs.record("exact_age", _LINE, first_age, exact, bridge(exact))
    return {"exact_age": exact, "exact_age_final": final}


def five_year_proportions(census: Census) -> Floats:
    """The proportion single in each five-year group that the census covers.

    Groups that the census's own ages make up are pooled as they stand. The others, such as 50-54
    in a census with 50-59, come from the monotone split.
    """
    groups = int(census.widths.sum()) // 5

    def by_group(values: Floats) -> Floats:
        sums: Floats = values[: 5 * groups].reshape(groups, 5).sum(axis=1)
        return sums

    persons = np.repeat(census.persons / census.widths, census.widths)
    # An age at which nobody was counted weighs as much as its neighbours.
    counted = np.flatnonzero(persons)
    persons = np.interp(np.arange(len(persons)), counted, persons[counted])
    pooled = by_group(persons * np.repeat(census.single, census.widths)) / by_group(persons)
    is_edge = np.isin(5 * np.arange(groups + 1), np.cumsum([0, *census.widths]))
    nested = is_edge[:-1] & is_edge[1:]
    if nested.all():
        return pooled
    return np.where(nested, pooled, by_group(_split(census, "monotone", Repairs())) / 5)


def as_counted(census: Census, split: str) -> Floats:
    """W with its rises left in: each group is split, and scaled back to its own proportion."""
    counted = np.repeat(census.single, census.widths)
    if census.grouped:
        shape = _to_length(bridge(_split(census, split, Repairs())), len(counted))
        means = np.repeat(np.add.reduceat(shape, census.starts) / census.widths, census.widths)
        counted *= np.divide(shape, means, out=np.ones(len(shape)), where=means > 0)
    return _to_length(np.minimum(counted, 1), census.span + 2)


def between(earlier: Floats, later: Floats, years: int) -> Floats:
    """W of a cohort that lives all its life at the rates which ruled between two censuses.

    Each real cohort shows the share that stayed single for `years`, and these are chained:
    W(x) = W(x - years) × later(x) / earlier(x - years), starting from the later census.
    """
    single = later.copy()
    for age in range(years, len(single)):
        before = earlier[age - years]
        single[age] = single[age - years] * later[age] / before if before > 0 else 0
    return single


def _split(census: Census, method: str, repairs: Repairs) -> Floats:
    # A rise after the close says nothing of the ages before it, so it is cut off and not pooled.
    inside = census.starts < census.span
    pooled = pool(census.single[inside], census.persons[inside])
    means = np.minimum.accumulate(np.concatenate([pooled, census.single[~inside]]))
    for method_used, part in (("pooled", inside), ("held", census.starts == census.span)):
        after = np.where(part, means, census.single)
        repairs.record("single", method_used, census.first_age, census.single, after, census.widths)
    if method == "monotone":
        return monotone_split(census.widths, means)
    if (census.widths[inside] != 5).any():
        raise InputError(
            f"{census.place}: Sprague's split needs five-year groups from age "
            f"{census.first_age}. Use --split monotone, which takes any groups."
        )
    return sprague_proportions(five_year_proportions(replace(census, single=means)))


def _to_length(series: Floats, ages: int) -> Floats:
    """Cut the series, or hold its last value."""
    return np.pad(series[:ages], (0, max(ages - len(series), 0)), mode="edge")
