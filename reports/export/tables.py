"""Publication tables: one scenario summed to some columns, with the quantiles of its draws."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...states.space import SEXES
from ...tables.errors import InputError
from ..summaries.digest import age_labels, event_kinds, first_ages
from ..summaries.tally import ScenarioReader, Tally

STATISTICS = ("median", "lower", "upper")
ALL = {"region": "All regions", "sex": "Both sexes", "status": "All statuses"}
_MOST_CELLS = 20_000_000  # held at a time; a scenario with more is read some years at a time
_USUAL_WIDTH = 5


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """The column `value` of `table` by `keys`, with a row of totals for each key in `margins`.
    With `kinds`, transitions are summed into marriages, deaths and so on."""

    title: str
    table: str
    value: str
    keys: tuple[str, ...]
    margins: tuple[str, ...] = ()
    kinds: bool = False


@dataclass(frozen=True, kw_only=True)
class Tables:
    """The choices that all tables of one export share."""

    source: ScenarioReader
    years: Sequence[int] | None
    age_groups: int | None
    open_age: int | None
    level: float

    def years_of(self, name: str, layout: TableLayout) -> list[int]:
        """Only stocks have the base year."""
        kept = self.source.result.years(name)[layout.value not in ("persons", "couples") :]
        return [year for year in kept if self.years is None or year in self.years]

    def ages_of(self, name: str) -> dict[int, str]:
        """The label of the group that each stored age falls in."""
        keys = self.source.result.scenarios[name]
        ages, stored = first_ages(keys), keys["output"]["age_groups"]
        width = self.age_groups or (stored if _USUAL_WIDTH % stored else _USUAL_WIDTH)
        if width % stored:
            raise InputError(
                f"'{name}' stores ages in groups of {stored}, which do not make groups of {width}. "
                f"Use a multiple of {stored}."
            )
        top = ages[-1] if self.open_age is None else self.open_age
        if top not in ages:
            raise InputError(
                f"'{name}' has no age group that starts at {top}. Give an open age that is a "
                f"multiple of {stored}, up to {ages[-1]}."
            )
        firsts = [*range(0, top, width), top]
        if self.open_age is None and top % width:  # no stub of a group just below the open one
            firsts.pop()
        labels = age_labels(firsts)
        return {age: labels[np.searchsorted(firsts, age, "right") - 1] for age in ages}

    def wide(self, name: str, layout: TableLayout) -> list[pd.DataFrame]:
        """The table with a column a year: one frame, or with draws one for each of `STATISTICS`.

        Totals are summed within each draw before quantiles are taken. Persons have a row for
        every cell; other tables only for those that are ever other than 0.
        """
        years, draws = self.years_of(name, layout), self.source.draws(name)
        labels, folds = self._axes(name, layout)

        def read(block: list[int], draws: int) -> Tally:
            tally = Tally(layout.value, {"draw": range(draws), **labels, "year": block}, folds)
            self.source.fill(layout.table, name, [tally], draws=draws, years=block)
            labels.update({key: tally.labels(key) for key in layout.keys})
            return tally

        first = read(years, 1)
        step = max(_MOST_CELLS * len(years) // max(first.values.size * draws, 1), 1)
        blocks = [
            self._frames(first if draws == 1 else read(years[i : i + step], draws), layout)
            for i in (range(0, len(years), step) if draws > 1 else [0])
        ]
        rows = blocks[-1][0].index  # labels are only ever added
        frames = [
            pd.concat([frame.reindex(rows, fill_value=0.0) for frame in parts], axis=1)
            for parts in zip(*blocks, strict=True)
        ]
        if layout.table == "population":
            return frames
        occurs = np.any([frame.to_numpy() for frame in frames], axis=(0, 2))
        return [frame[occurs] for frame in frames]

    def _axes(
        self, name: str, layout: TableLayout
    ) -> tuple[dict[str, Any], dict[str, Callable[[Any], Hashable]]]:
        space = self.source.result.space(name)
        kinds = event_kinds(space)
        known: dict[str, Any] = {"sex": SEXES, "status": space.status_names, "transition": kinds}
        folds: dict[str, Callable[[Any], Hashable]] = {}
        for key in (key for key in layout.keys if key.endswith("age")):
            groups = self.ages_of(name)
            known[key], folds[key] = dict.fromkeys(groups.values()), groups.get
        if layout.kinds:
            known["transition"] = dict.fromkeys(kinds.values())
            folds["transition"] = lambda transition: kinds.get(transition, transition)
        return {key: known.get(key, ()) for key in layout.keys}, folds

    def _frames(self, tally: Tally, layout: TableLayout) -> list[pd.DataFrame]:
        values, years = tally.values, tally.labels("year")
        labels = [tally.labels(key) for key in layout.keys]
        for axis, (key, names) in enumerate(zip(layout.keys, labels, strict=True), 1):
            if key in layout.margins and len(names) > 1:
                values = np.concatenate([values.sum(axis, keepdims=True), values], axis)
                total = ALL[key]
                while total in names:
                    total += " (sum)"
                names.insert(0, total)
        if len(values) > 1:
            values = np.quantile(values, [0.5, (1 - self.level) / 2, (1 + self.level) / 2], axis=0)
        rows = pd.MultiIndex.from_product([[0], *labels], names=[None, *layout.keys])
        return [pd.DataFrame(v.reshape(len(rows), len(years)), rows, years) for v in values]
