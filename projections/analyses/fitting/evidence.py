"""What a user may have besides the stocks: rates of their own, and yearly totals of events."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ....states.arrays import Floats, Ints, interpolate
from ....states.fertility import read_fertility
from ....states.grid import Grid
from ....states.intensities import build_intensities, extent
from ....states.rate_rows import split_layers
from ....states.reading import Source, Table, read_table
from ....states.schemas import projected_rates
from ....states.space import MARITAL
from ....states.targets import read_targets
from ....tables.errors import InputError, warn
from . import standard
from .history import History
from .standard import AGES, KINDS, MOVES, SOURCE, TOP
from .terms import AHEAD

Sources: TypeAlias = Source | Sequence[Source] | None

_OLDEST_YEARS = 50  # rates from longer before the base year are not used
_LONGEST_PERIOD = 10


@dataclass(frozen=True, eq=False)
class GivenRates:
    """`rates` by (year, sex, age), NaN where there are none. Undated ones are the last year's."""

    name: str
    years: Ints
    rates: Floats

    def at(self, years: Floats | Ints) -> Floats:
        return interpolate(self.years, self.rates, years)

    def dated(self, until: int | None) -> "GivenRates":
        """Those known by `until`. The reader repeats a period's rates in each of its years, but
        they are its mean, and so belong to its middle."""
        rates = np.nan_to_num(self.rates)
        same = (np.diff(self.years) == 1) & np.isclose(rates[1:], rates[:-1], 1e-6, 0).all((1, 2))
        firsts = np.flatnonzero(np.append(True, ~same))
        lasts = np.append(firsts[1:], len(self.years)) - 1
        if not 0 < np.median(lasts - firsts) < _LONGEST_PERIOD:
            firsts = lasts = np.arange(len(self.years))
        middles = ((firsts + lasts + 1) // 2)[self.years[lasts] <= (until or np.inf)]
        return GivenRates(self.name, self.years[middles], self.rates[middles])


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """`rates` are by transition, and `totals` by event and sex, a blank sex being both."""

    rates: dict[str, GivenRates] = field(default_factory=dict)
    totals: dict[tuple[str, str], "pd.Series[float]"] = field(default_factory=dict)

    def total(self, event: str, sex: str, years: Floats) -> Floats:
        """NaN in a year with no total. A year that straddles two takes from both."""
        given = self.totals.get((event, sex), pd.Series(dtype=float))
        before, after = (given.reindex(f(years)).to_numpy() for f in (np.floor, np.ceil))
        return np.asarray(before + (after - before) * (years % 1), float)


def read_evidence(
    history: History,
    *,
    death: Sources = None,
    birth: Sources = None,
    birth_shares: Source | None = None,
    rates: Sources = None,
    events: Source | None = None,
    until: int | None = None,
) -> Evidence:
    deaths, births, moves = map(_listed, (death, birth, rates))
    if birth_shares is not None and len(births) != 1:
        raise InputError("--birth-shares needs one table of total fertility. Give it as --birth.")
    born = (
        [_read_rates(source, "birth") for source in births]
        if birth_shares is None
        else [read_fertility(births[0], birth_shares)]
    )
    last = int(history.years[-1])
    found: dict[str, GivenRates] = {}
    for tables, wanted in (
        ([_read_rates(source, "death") for source in deaths], MARITAL.events["death"]),
        (born, MARITAL.events["birth"]),
        ([_read_rates(source, None) for source in moves], MOVES),
    ):
        found |= _given_rates([_near(_national(t), last, until) for t in tables], wanted, last)
    totals = {} if events is None else _given_totals(events, history.years)
    found = {kind: own.dated(until) for kind, own in found.items()}
    for own in found.values():
        if not len(own.years):
            raise InputError(f"{own.name}: has no rates up to {until}. Leave it out.")
    return Evidence(rates=found, totals={key: own.loc[:until] for key, own in totals.items()})


def _listed(given: Any) -> list[Source]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def _read_rates(source: Source, transition: str | None) -> Table:
    """A rates table, which need not name its `transition`."""
    schema = projected_rates(MARITAL)
    columns = tuple(
        replace(c, required=not transition) if c.name == "transition" else c for c in schema.columns
    )
    table = read_table(source, replace(schema, columns=columns))
    if "transition" in table.frame:
        return table
    return replace(table, frame=table.frame.assign(transition=transition))


def _given_rates(
    tables: Sequence[Table], wanted: Sequence[str], last: int
) -> dict[str, GivenRates]:
    """Those of the `wanted` kinds that the tables have, on the fit's ages and without durations."""
    layers = []
    for table in tables:
        own = split_layers(table, MARITAL)
        if not (own := [layer for layer in own if {*layer.kinds} & {*wanted}]):
            raise InputError(
                f"{table.name}: has no rates of {', '.join(wanted)}. Give it to the option that "
                "suits it: --death, --birth, or --rates for marriage, divorce and widowhood."
            )
        layers += own
    if not layers:
        return {}
    grid = Grid.fit(MARITAL, max_age=TOP, needed=extent(layers, MARITAL)[1], chosen={})
    intensities, found = build_intensities(layers, grid), {}
    for flow in intensities.flows:
        own = [layer for layer in layers if flow.kind.name in layer.kinds]
        if own and flow.kind.name in wanted:
            years = np.array(sorted({layer.year for layer in own if layer.year > 0} or [last]))
            rates = interpolate(intensities.years, flow.rates, years)
            name = ", ".join(dict.fromkeys(layer.table.name for layer in own))
            found[flow.kind.name] = GivenRates(name, years, _over_durations(rates, flow.kind.name))
    return found


def _given_totals(source: Source, years: Ints) -> dict[tuple[str, str], "pd.Series[float]"]:
    """Regions are added up. Emigration is of no use, since stocks show only net migration."""
    table = read_targets(source, MARITAL)
    frame = table.frame.assign(
        **{
            key: table.frame[key].astype(str) if key in table.frame else ""
            for key in ("sex", "region")
        }
    )
    frame = frame[(frame["event"] != "emigration") & (frame["total"] > 0)]
    if not frame["year"].between(years[1], years[-1]).any():
        raise InputError(
            f"{table.name}: has no total of marriages, divorces, deaths or births within "
            f"{years[1]}-{years[-1]}, the years that are fitted. Correct it, or leave it out."
        )
    whole = frame["region"] == ""
    frame = frame[
        whole | ~whole.groupby([frame["event"], frame["year"]], observed=True).transform("any")
    ]
    return {
        (str(event), str(sex)): rows.groupby("year")["total"].sum()
        for (event, sex), rows in frame.groupby(["event", "sex"], observed=True)
    }


def _national(table: Table) -> Table:
    if "region" not in table.frame:
        return table
    regions = table.frame["region"].astype(str)
    if regions.nunique() > 1:
        if not (regions == "").any():
            raise InputError(
                f"{table.name}: has rates for {regions.nunique()} regions, and a fit takes those "
                "of the whole country. Pick them with the option select."
            )
        warn(f"{table.name}: only the rows with a blank region are used.")
    return replace(table, frame=table.frame[regions == regions.min()].drop(columns="region"))


def _near(table: Table, last: int, until: int | None) -> Table:
    """Without the years that are too early or too late to be used."""
    if "year" not in table.frame:
        return table
    years = table.frame["year"]
    unused = (years > 0) & (years < min(last, years.max()) - _OLDEST_YEARS)
    unused |= years > (last + AHEAD if until is None else until + _LONGEST_PERIOD)
    if unused.all():
        raise InputError(f"{table.name}: its rates begin after {until or last}. Leave it out.")
    return replace(table, frame=table.frame[~unused])


def _over_durations(rates: Floats, kind: str) -> Floats:
    """From (year, sex, duration, age), weighted as the standard spreads an age over durations."""
    if rates.shape[2] == 1:
        return rates[:, :, 0]
    moves = np.exp(standard.marital_logs())
    single = np.exp(-np.cumsum(moves[standard.FIRST], axis=1))
    ways_in = [moves[standard.FIRST] * single, moves[standard.DIVORCE] * (1 - single)]
    source = SOURCE[KINDS.index(kind)] if kind in KINDS else standard.MARRIED
    entries = (
        np.tile(np.exp(0.1 * AGES), (2, 1)) if source == standard.WIDOWED else ways_in[source - 1]
    )
    exits = np.cumsum(moves[SOURCE[: len(moves)] == source].sum(axis=0), axis=1)
    entered = AGES - AGES[:, None]  # by (duration, age)
    weights = (entries * np.exp(exits))[:, entered] * (entered >= standard.ADULT)
    weights = np.add.reduceat(weights, np.arange(min(rates.shape[2], len(AGES))), axis=1)
    rates = rates[:, :, : weights.shape[1]]
    known = (weights * ~np.isnan(rates)).sum(axis=2)
    return np.asarray(np.nansum(weights * rates, axis=2) / np.where(known > 0, known, np.nan))
