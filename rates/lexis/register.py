"""Rows of stocks and events, brought to the cells of each transition."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...states.arrays import Floats
from ...states.space import SEXES, StateSpace
from ...tables.errors import warn
from ...tables.text.spans import BLANK, OPEN
from .cells import LexisCounts, Resolution
from .count_tables import SQUARE
from .groups import Pooling
from .plan import Stocks, cohort_events, moved_on, split_first_durations
from .single_years import resolution, single_years

# The report gives this move a formula of its own at duration 0, where it is frequent.
QUICK_EXIT = "remarriage_divorced"
_ANY_STATUS = -1


class Register:
    """The rows of `read_counts`. Every year of `events` has stocks at both of its ends."""

    def __init__(
        self,
        stocks: pd.DataFrame,
        events: pd.DataFrame,
        space: StateSpace,
        pooling: Pooling,
        *,
        region: str | None,
        monthly: bool,
    ) -> None:
        self._space, self._pooling, self._monthly = space, pooling, monthly
        self._region = region
        if region is not None:
            stocks = stocks[stocks["region"] == region]
            whole = events["year"].isin(stocks["year"]) & (events["year"] - 1).isin(stocks["year"])
            if (events["region"][~whole.to_numpy()] == region).any():
                warn(f"Some years of {region} are left out: they lack a stock at one end.")
            events = events[whole.to_numpy()]
        self._listed = events[["source", "transition", "year", "sex"]].drop_duplicates()
        years = events["year"].unique()
        events = events if region is None else events[events["region"] == region]
        self._closing = stocks[stocks["year"].isin(years)]
        self._opening = stocks[stocks["year"].isin(years - 1)]
        self._stocks = dict(iter(stocks.groupby(["year", "sex", "status"])))
        self._events = events
        both = pd.concat([stocks, events])
        self._shape = (_highest(both, "age") + 2, _highest(both, "duration") + 3)
        open_ages = self._closing["age_from"][self._closing["age_to"] == OPEN]
        self._open_age = int(open_ages.min()) if len(open_ages) else None

    def at_risk(self, name: str) -> list[int]:
        """The statuses in the stocks whose people can have this event."""
        needed, held = (
            self._sources(name),
            set(self._closing["status"]) | set(self._opening["status"]),
        )
        if name not in self._listed["transition"].to_numpy():
            return []
        if _ANY_STATUS in held:
            return [_ANY_STATUS] if len(needed) == len(self._space.statuses) else []
        return [status for status in needed if status in held]

    def cells(self, name: str) -> LexisCounts:
        statuses, rows = self.at_risk(name), self._rows(name)
        closing = self._closing[self._closing["status"].isin(statuses)]
        opening = self._opening[self._opening["status"].isin(statuses)]
        self._warn_of_missing_statuses(name, statuses)
        timed = self._timed(name, pd.concat([opening, closing]), rows)
        splits = timed and name == QUICK_EXIT and not self._monthly
        covered = self._covered(name)
        years = np.array(sorted({year for year, _ in covered}))
        events, exposure = np.zeros((2, len(years), len(SEXES), *self._shape))
        observed = np.zeros(events.shape[:3], bool)
        labelled = []
        for year, sex in covered:
            at = np.searchsorted(years, year), sex
            here = rows[(rows["year"] == year) & (rows["sex"] == sex)]
            stocks = {status: self._stock(year, sex, status) for status in statuses}
            total = sum(stocks.values(), Stocks(np.zeros(self._shape), np.zeros(self._shape)))
            events[at] = cohort_events(here, total, self._open_age)
            entrants = None
            for status, stock in stocks.items():
                entrants = self._entrants(name, year, sex, status)
                exposure[at] += stock.exposure(entrants)
            if splits and entrants is not None and _apart(closing, 1):
                here = self._split(here, events[at], total, entrants)
            labelled.append(here)
            everyone = self._closing[
                (self._closing["year"] == year) & (self._closing["sex"] == sex)
            ]
            if len(everyone):
                observed[at][everyone["age_from"].min() : _highest(everyone, "age") + 1] = True

        fineness = resolution(closing, self._shape) & resolution(pd.concat(labelled), self._shape)
        fineness &= resolution(self._a_year_on(opening), self._shape, only_open=True)
        if not timed:
            events, exposure = (part.sum(axis=3, keepdims=True) for part in (events, exposure))
        source = self._space.status_names[statuses[0]] if len(self._sources(name)) == 1 else None
        ages, durations = self._extent(closing, rows, fineness, source)
        slots = [*range(durations if timed else 0), -1]
        return LexisCounts(
            transition=name,
            region=self._region,
            status=source,
            years=years,
            events=events[:, :, :ages][..., slots],
            exposure=exposure[:, :, :ages][..., slots],
            observed=observed[:, :, :ages],
            resolution=replace(
                fineness,
                age_cuts=fineness.age_cuts[:ages],
                duration_cuts=fineness.duration_cuts[:ages, : len(slots) - 1],
            ),
        )

    def _sources(self, name: str) -> list[int]:
        space = self._space
        kinds = space.groups.get(name, (name,))
        sources = {move.source for move in space.transitions if move.name in kinds}
        return [i for i, s in enumerate(space.status_names) if s in sources or name == "birth"]

    def _rows(self, name: str) -> pd.DataFrame:
        return self._events[self._events["transition"] == name]

    def _covered(self, name: str) -> list[tuple[int, int]]:
        """The years and sexes of the tables that hold the transition. There, no row is no event."""
        rows = self._listed
        rows = rows[rows["source"].isin(rows["source"][rows["transition"] == name])]
        rows = rows[(rows["transition"] == "birth") == (name == "birth")]
        pairs = {
            (year, sex)
            for _, table in rows.groupby("source")
            for year in table["year"].unique().tolist()
            for sex in table["sex"].unique().tolist()
        }
        return sorted(pairs)

    def _stock(self, year: int, sex: int, status: int) -> Stocks:
        parts = [self._stocks.get((when, sex, status)) for when in (year - 1, year)]
        opening, closing = (
            np.zeros(self._shape) if part is None else single_years(part, self._shape)
            for part in parts
        )
        if self._monthly:
            return Stocks(opening, closing)
        opening = moved_on(opening)
        name = "living" if status == _ANY_STATUS else self._space.status_names[status]
        if (parts[0] is None) != (parts[1] is None) and (opening + closing)[:, 1:].any():
            absent = year - (parts[0] is None)
            warn(f"The stocks have no {name} {SEXES[sex]}s at the end of {absent}. 0 is assumed.")
        if parts[0] is not None and name in ("living", self._space.born):
            # Nobody enters this status after birth, so those of the first age were there all year.
            first = int(parts[0]["age_from"].min())
            if first > 0 and closing[first].any():
                opening[first] = closing[first]
                warn(
                    f"The stocks of the {name} start at age {first}, so that age's exposure is its "
                    f"closing stock. Add age {first - 1} to have the mean of two stocks."
                )
        return Stocks(opening, closing)

    def _entrants(self, name: str, year: int, sex: int, status: int) -> Floats | None:
        """The year's entries into the status by age, where the formula for duration 0 uses them."""
        kinds = self._space.groups.get(name, (name,))
        if self._monthly or QUICK_EXIT not in kinds or [status] != self._sources(QUICK_EXIT):
            return None
        if not _apart(self._closing[self._closing["status"] == status], 0):
            return None
        entrants = np.zeros(self._shape[0])
        for move in self._space.transitions:
            if move.target != self._space.status_names[status] or move.keeps_duration:
                continue
            if (year, sex) not in self._covered(move.name):
                warn(
                    f"The events lack {move.name}, so the exposure of {QUICK_EXIT} at duration 0 "
                    "is half the closing stock, which is a little low, and durations 0-1 are not "
                    f"split. Add {move.name} for the same years and sexes."
                )
                return None
            rows = self._rows(move.name)
            rows = rows[(rows["year"] == year) & (rows["sex"] == sex)]
            stocks = Stocks(np.zeros(self._shape), np.zeros(self._shape))
            if (rows["shape"] == SQUARE).any() and self.at_risk(move.name):
                stocks = self._stock(year, sex, self.at_risk(move.name)[0])
            entrants += cohort_events(rows, stocks, self._open_age).sum(axis=1)
        return entrants

    def _split(
        self, rows: pd.DataFrame, events: Floats, stocks: Stocks, entrants: Floats
    ) -> pd.DataFrame:
        """Split `events` at durations 0-1, and give the rows as they would then be labelled."""
        pooled = (rows["duration_from"] == 0) & (rows["duration_to"] == 1)
        if not pooled.any():
            return rows
        divorced = self._closing[self._closing["status"].isin(self._sources(QUICK_EXIT))]
        cuts = (resolution(rows, self._shape) & resolution(divorced, self._shape)).age_cuts
        starts = np.flatnonzero(cuts).tolist()
        chosen = rows[pooled]
        reach = chosen["age_to"] + (chosen["shape"] == SQUARE)
        for first, following in zip(starts, [*starts[1:], self._shape[0]], strict=True):
            if ((chosen["age_from"] < following) & (reach >= first)).any():
                split_first_durations(events, (first, following - 1), stocks, entrants)
        warn(
            f"The events of {QUICK_EXIT} at durations 0-1 are split by the fall in the stocks, so "
            "those counts are estimates. To keep them together, use --duration-groups."
        )
        halves = [chosen.assign(duration_from=v, duration_to=v) for v in (0, 1)]
        return pd.concat([rows[~pooled], *halves])

    def _timed(self, name: str, stocks: pd.DataFrame, events: pd.DataFrame) -> bool:
        """Whether the statuses, the stocks and the events all have duration."""
        statuses = [self._space.statuses[status] for status in self._sources(name)]
        if name == "birth" or not all(status.duration for status in statuses):
            return False
        in_stocks, in_events = ((rows["duration_from"] != BLANK).any() for rows in (stocks, events))
        if in_events and not in_stocks:
            warn(f"The stocks at risk of {name} have no durations, so its rates have none.")
        return bool(in_stocks and in_events)

    def _a_year_on(self, rows: pd.DataFrame) -> pd.DataFrame:
        spans = rows[["age_from", "age_to", "duration_from", "duration_to"]]
        return spans if self._monthly else spans + ((spans != BLANK) & (spans != OPEN))

    def _extent(
        self, closing: pd.DataFrame, events: pd.DataFrame, fineness: Resolution, status: str | None
    ) -> tuple[int, int]:
        """How many ages and durations the tables speak of.

        A table that stops at a closed age or duration says nothing of last year's highest cohort,
        which has moved beyond it. An open group, the table's or the user's, takes that cohort in.
        """
        square = events[events["shape"] == SQUARE]
        tops = [_highest(self._closing, "age"), _highest(events, "age")]
        ages = max(*tops, _highest(square, "age") + 1) + 1
        later = _highest(events, "duration") + bool(events["completed"].any())
        durations = max(_highest(closing, "duration"), later) + 1
        if fineness.open_age or self._pooling.ages.opens_below(ages):
            ages = self._shape[0]
        if fineness.open_duration or self._pooling.durations[status].opens_below(durations):
            durations = self._shape[1] - 1
        return ages, durations

    def _warn_of_missing_statuses(self, name: str, statuses: list[int]) -> None:
        missing = [self._space.status_names[s] for s in self._sources(name) if s not in statuses]
        if missing and statuses != [_ANY_STATUS]:
            warn(
                f"The stocks have no {' or '.join(missing)}, who are at risk of {name} too. "
                "If there are any, add them, or its rates are too high."
            )


def _highest(rows: pd.DataFrame, axis: str) -> int:
    """The highest year that a label names, or -1."""
    first, last = rows[f"{axis}_from"].to_numpy(), rows[f"{axis}_to"].to_numpy()
    return int(np.where(last == OPEN, first, last).max(initial=-1))


def _apart(stocks: pd.DataFrame, duration: int) -> bool:
    """Whether the stocks have durations, in single years up to this one."""
    first, last = stocks["duration_from"], stocks["duration_to"]
    return bool((first != BLANK).any() and not ((first <= duration) & (last > first)).any())
