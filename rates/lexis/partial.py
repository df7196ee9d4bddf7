"""Partial probabilities: the share who remain in a status when one transition acts alone."""

from collections.abc import Sequence
from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import exprel

from ...states.arrays import Floats, Ints
from ...states.grid import HIGHEST_AGE, Grid
from ...states.intensities import build_intensities
from ...states.rate_rows import Layer, read_rates, split_layers
from ...states.reading import Source
from ...states.space import MARITAL, SEXES, StateSpace, Transition
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK, OPEN
from ..checks import check_choice, each_source

_OPEN_AGES_END = 110


def survival(
    rates: Source | Sequence[Source],
    transition: str,
    *,
    year: int | None = None,
    max_duration: int | None = None,
    holes: Literal["stop", "zero"] = "stop",
    space: StateSpace = MARITAL,
) -> pd.DataFrame:
    """The share of those who enter a status at age x who are still in it after duration v.

        A(x, 0) = (1 - exp(-r(x, 0))) / r(x, 0)
        A(x, v) = A(x, 0) exp(-(r(x+1, 1) + ... + r(x+v, v)))

    r is the rate of `transition`, and every other rate is taken as 0: appendix A.3.2 of Mønnesland,
    Brunborg and Selmer (1982). The result has `sex, age_at_entry, duration, remaining`. It starts
    with `year` if the rates have several years and `year` does not choose one.

    A cohort is followed to `max_duration`, or else through the ages and durations that the table
    lists, and to age 110 in an open group. At a cell without a rate it stops, with a warning, or
    goes on at the rate 0 if `holes` is "zero".
    """
    move = _one_transition(transition, space)
    check_choice("choice for holes named", holes, ("stop", "zero"))
    if max_duration is not None and not (isinstance(max_duration, Integral) and max_duration >= 0):
        raise InputError(f"The highest duration is {max_duration}. Give a whole number, 0 or more.")
    tables = [read_rates(source, space) for source in each_source(rates, "rates")]
    layers = [x for table in tables for x in split_layers(table, space) if move.name in x.kinds]
    if all(np.isnan(layer.rates).all() for layer in layers):
        names = ", ".join(table.name for table in tables)
        raise InputError(f"{names}: there is no rate of {move.name}. Check the transition.")

    longest = {move.source: HIGHEST_AGE}
    grid = Grid.fit(space, max_age=HIGHEST_AGE, needed=longest, chosen={})
    intensities = build_intensities(layers, grid)
    flow = next(flow for flow in intensities.flows if flow.kind == move)
    dated = sorted({layer.year for layer in layers} - {BLANK})
    if year is not None and dated and not dated[0] <= year <= dated[-1]:
        warn(f"The rates do not reach {year}, so those of the nearest year are used.")
    years = dated if year is None and len(dated) > 1 else [year or 0]
    parts, stops = [], []
    for when in years:
        for sex, surface in zip(SEXES, intensities.at(flow, when), strict=True):
            own = [layer for layer in layers if layer.sex in ("", sex)]
            if not own or (move.birth and sex == "male"):
                continue
            age, duration = _followed(own, max_duration, from_birth=move.source == space.born)
            remaining = _remaining(np.nan_to_num(surface) if holes == "zero" else surface)
            shares = remaining[age, duration]
            lost = np.isnan(shares)
            first_lost = lost & ((duration == 0) | ~np.roll(lost, 1))
            stops += [(sex, x + v, v) for x, v in np.c_[age, duration][first_lost].tolist()]
            columns = {"sex": sex, "age_at_entry": age, "duration": duration, "remaining": shares}
            parts.append(pd.DataFrame({"year": when} | columns)[~lost])
    if stops:
        sex, age_there, duration_there = stops[0]
        warn(
            f"A cell without a rate of {move.name} cuts short {len(stops):,} of the cohorts (the "
            f"first is {sex}, age {age_there}, duration {duration_there}). Give those cells rates, "
            "or take them as 0 with --holes zero."
        )
    result = pd.concat(parts, ignore_index=True)
    return result if len(years) > 1 else result.drop(columns="year")


def _one_transition(name: str, space: StateSpace) -> Transition:
    kinds = space.groups.get(name, (name,))
    if len(kinds) > 1:
        raise InputError(f"'{name}' stands for several transitions. Name one: {', '.join(kinds)}.")
    check_choice("transition", kinds[0], space.transition_names)
    return space.transitions[space.transition_names.index(kinds[0])]


def _followed(
    layers: list[Layer], max_duration: int | None, *, from_birth: bool
) -> tuple[Ints, Ints]:
    """The ages at entry and durations to report, cohort by cohort."""
    ages = np.concatenate([layer.ages for layer in layers])
    oldest = max(layer.listed[1] for layer in layers)
    if oldest == OPEN:
        oldest = max(_OPEN_AGES_END, int(ages[:, 0].max()))
    age, duration = np.indices((HIGHEST_AGE + 1,) * 2)
    followed = (age >= (0 if from_birth else ages.min())) & (age <= oldest)
    followed &= age + duration <= (oldest if max_duration is None else HIGHEST_AGE)
    listed = max(int(layer.durations.max()) for layer in layers)
    followed &= duration <= (listed if max_duration is None else max_duration)
    return age[followed], duration[followed]


def _remaining(rates: Floats) -> Floats:
    """From r by (duration, age) to A by (age at entry, duration). A hole makes the rest NaN."""
    age, duration = np.indices((rates.shape[1],) * 2)
    met = rates[np.minimum(duration, len(rates) - 1), np.minimum(age + duration, len(age) - 1)]
    first = exprel(-met[:, :1])
    met[:, 0] = 0
    remaining: Floats = first * np.exp(-met.cumsum(axis=1))
    return remaining
