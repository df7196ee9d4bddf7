"""Rates tables as layers: sets of rows that speak of the same transition, sex, region and year."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..tables.errors import InputError
from ..tables.text.spans import BLANK, OPEN
from .arrays import Floats, Ints
from .grid import HIGHEST_AGE
from .published import LAST_AGE, close_open_group, infant_rate, split_groups
from .reading import Source, Table, read_table
from .rows import group_rows, note
from .rows import highest_needed as highest_needed
from .rows import spans_of as spans_of
from .schemas import projected_rates
from .space import DEAD, SEXES, StateSpace, Transition

HIGHEST_RATE = 5000.0
_KEYS = ("transition", "status", "sex", "region", "destination", "year")


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """Rows of one table with the same keys. A blank key is `""`, or `BLANK` for the year.

    Ages and durations are those at the end of the year, or else completed years at the event.
    """

    table: Table
    label: str
    kinds: tuple[str, ...]
    fatal: bool
    sex: str
    region: str
    destination: str
    year: int
    timed: bool
    age_at_event: bool
    duration_at_event: bool
    lines: Ints
    ages: Ints
    durations: Ints
    rates: Floats

    @property
    def rank(self) -> tuple[bool, int, bool, bool]:
        """Where two layers cover a cell, the one that names it more exactly ranks higher."""
        return bool(self.region), -len(self.kinds), bool(self.sex), self.timed

    @cached_property
    def form(self) -> Hashable:
        """Equal for layers that differ only in their rates, and in the regions that they name."""
        cells = self.ages.tobytes(), self.durations.tobytes(), np.isnan(self.rates).tobytes()
        basis = self.age_at_event, self.duration_at_event
        return id(self.table), self.label, self.kinds, self.rank, self.sex, self.year, basis, cells

    @cached_property
    def listed(self) -> tuple[int, int]:
        """The lowest and highest age at the end of the year that the rows speak of."""
        spills = self.age_at_event and not self.fatal
        return int(self.ages.min()), min(int(self.ages.max()) + spills, OPEN)

    @cached_property
    def tops(self) -> tuple[int, int]:
        """The lowest open age and duration that keep the rows apart, as they are written."""
        return highest_needed(self.ages), highest_needed(self.durations) if self.timed else 0

    def needs(self, *, rest: bool) -> tuple[int, int]:
        """The lowest open age and duration that keep the known rates apart, and with `rest` also
        from the durations not listed. What is at the event spills into the next year."""
        ages, durations, (age, duration) = self.ages, self.durations, self.tops
        if (blank := np.isnan(self.rates)).any() or rest:
            ages, durations = ages[~blank], durations[~blank]
            age, duration = highest_needed(ages), highest_needed(durations, beyond=rest)
        if self.age_at_event and age < LAST_AGE and (OPEN in ages or not self.fatal):
            age += 1
        if self.duration_at_event and (rest or OPEN in durations):
            duration += 1
        return age, min(duration, HIGHEST_AGE)


def unlike(layers: Sequence[Layer]) -> list[Layer]:
    """The first layer of each form."""
    firsts: dict[Hashable, Layer] = {}
    for layer in layers:
        firsts.setdefault(layer.form, layer)
    return list(firsts.values())


def overlap_error(a: Layer, line_a: int, b: Layer, line_b: int, cell: Sequence[int]) -> InputError:
    place = f"age {cell[0]}" + (f", duration {cell[1]}" if a.timed else "")
    dated = " A row with no year holds in every year." if a.year != b.year else ""
    return InputError(
        f"{b.table.where(line_b)} overlaps {a.table.where(line_a)}: both give the {a.label} rate "
        f"of {a.sex or 'both sexes'} at {place}.{dated} Remove one, or narrow its groups."
    )


def read_rates(source: Source, space: StateSpace) -> Table:
    return read_table(source, projected_rates(space))


def split_layers(table: Table, space: StateSpace, people: Floats | None = None) -> list[Layer]:
    """The table's layers. Groups of ages at the event become single ages, and its notes say so.
    `people` by (sex, status, single age) are those among whom the groups keep their rates."""
    lines = table.frame.index.to_numpy()
    ages, durations = spans_of(table, "age"), spans_of(table, "duration")
    timed = (durations[:, 0] != BLANK) & ((durations[:, 0] > 0) | (durations[:, 1] < OPEN))
    durations[~timed] = (0, OPEN)
    order, starts, keys = group_rows(table, _KEYS, timed)
    lines, rates = lines[order], _intensities(table)[order]
    ages, durations = ages.take(order, axis=0), durations.take(order, axis=0)
    by_name = {kind.name: kind for kind in space.kinds}

    @cache
    def kinds_of(label: str, status: str) -> list[Transition]:
        kinds = (by_name[name] for name in space.rate_labels[label])
        return [kind for kind in kinds if status in ("", kind.source)]

    layers = []
    for start, stop, key in zip(starts, starts[1:], keys, strict=False):
        label, status, sex, region, destination, year = key
        kinds, is_timed, fault = kinds_of(label, status), bool(timed[order[start]]), ""
        if not kinds:
            fault = f"'{label}' does not start from the status '{status}'. Correct one of them."
        elif is_timed and not any(space.counts_duration(kind.source) for kind in kinds):
            fault = f"the {kinds[0].source} have no duration. Leave duration blank for '{label}'."
        elif sex == "male" and kinds[0].birth:
            fault = "birth rates are by the mother's age. Write female, or leave sex blank."
        elif destination and kinds[0].name not in space.rate_labels["move"]:
            fault = "only a move between regions may have a destination. Leave it blank."
        elif destination and destination == region:
            fault = f"a move from {region} to itself changes nothing. Remove the row."
        if fault:
            raise InputError(f"{table.where(lines[start])}: {fault}")
        layers.append(
            Layer(
                table=table,
                label=label,
                kinds=tuple(kind.name for kind in kinds),
                fatal=kinds[0].target == DEAD,
                sex=sex,
                region=region,
                destination=destination,
                year=BLANK if year == "" else year,
                timed=is_timed,
                age_at_event=table.options.age_basis == "event",
                duration_at_event=is_timed and table.options.duration_basis == "event",
                lines=lines[start:stop],
                ages=ages[start:stop],
                durations=durations[start:stop],
                rates=rates[start:stop],
            )
        )
    if any(layer.duration_at_event for layer in layers):
        note(table, "Durations at the event were converted to durations at the end of the year.")
    if table.options.age_basis != "event":
        return layers
    at_risk = np.zeros((len(SEXES), len(space.statuses), HIGHEST_AGE + 1))
    if people is not None:
        at_risk[:, :, : people.shape[2]] = people
    return _in_single_ages(table, layers, space, at_risk)


def _in_single_ages(
    table: Table, layers: list[Layer], space: StateSpace, people: Floats
) -> list[Layer]:
    """Rates by duration stay in their groups, within which the people are most unevenly spread."""
    note(table, "Ages at the event were converted to ages at the end of the year.")
    once = {x.name for x in space.transitions if x.source == space.born != x.target}

    @cache
    def at_risk(sex: str, names: tuple[str, ...]) -> Floats:
        kinds = [kind for kind in space.kinds if kind.name in names]
        sexes = [x == "female" if kinds[0].birth else sex in ("", x) for x in SEXES]
        statuses = [any(kind.source == x for kind in kinds) for x in space.status_names]
        return np.asarray(people[sexes][:, statuses].sum(axis=(0, 1)))

    alike = defaultdict(list)
    for layer in layers:
        if not layer.timed:
            alike[layer.ages.tobytes(), layer.fatal, once.issuperset(layer.kinds)].append(layer)
    split = {}
    for (_, fatal, depletes), members in alike.items():
        rows = np.argsort(members[0].ages[:, 0])
        ages, rates = members[0].ages[rows], np.array([layer.rates[rows] for layer in members])
        if (ages[1:, 0] <= ages[:-1, 1]).any():
            continue  # painting names the rows that overlap
        if fatal and not ages[0, 1] and table.options.measure == "probability":
            rates[:, 0] = infant_rate(-np.expm1(-rates[:, 0]))
        risk = np.array([at_risk(layer.sex, layer.kinds) for layer in members])
        source, ages, rates = split_groups(
            ages, rates, risk, fatal=fatal, depletes=fatal or depletes
        )
        if len(source) > len(rows):
            note(table, "Age groups were split smoothly into single ages, each keeping its rate.")
        if fatal and not ages[0, 1]:
            note(table, "85% of infant deaths were taken to befall the year's own newborn.")
        if fatal and (closed := close_open_group(ages, rates, risk)):
            note(
                table,
                f"The death rate at {ages[-1, 0]}+ was continued to {LAST_AGE} as a Kannisto curve "
                "that keeps the group's level.",
            )
            source, ages, rates = source[closed[0]], closed[1], closed[2]
        rows = rows[source]
        for x, own in zip(members, rates, strict=True):
            split[x] = replace(
                x, lines=x.lines[rows], ages=ages, durations=x.durations[rows], rates=own
            )
    return [split.get(layer, layer) for layer in layers]


def _intensities(table: Table) -> Floats:
    values: Floats = table.frame["rate"].to_numpy(float)
    probabilities = table.options.measure == "probability"
    if len(bad := np.flatnonzero(values >= 1 if probabilities else values > HIGHEST_RATE)):
        fault = (
            "a probability must be below 1, or no intensity gives it. Give this cell a rate in "
            "another table and leave it blank here; for figures per 1,000, add per = 1000."
            if probabilities
            else f"no rate may exceed {HIGHEST_RATE:,.0f} a year. Give the unit with the option "
            "per, or pool a rate that rests on next to no exposure with --min-exposure."
        )
        where = table.where(table.frame.index[bad[0]])
        raise InputError(f"{where}: the value is {values[bad[0]]:g}, but {fault}")
    return -np.log1p(-values) if probabilities else values
