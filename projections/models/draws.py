"""A scenario's random draws, as further multipliers on its plan.

Every random number comes from a stream that depends only on the seed, the draw and a name. So
scenarios share their shocks, more years leave the earlier ones as they were, and no draw depends on
which worker runs it.
"""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...engine.step.new_year import Plan
from ...states.arrays import Flags, Floats, interpolate
from ...states.intensities import unknown_region
from ...states.reading import Column, Schema, Source, Table, read_table
from ...states.rows import spans_of
from ...states.space import SEXES, StateSpace
from ...states.standard import migration_shares
from ...tables.errors import InputError
from ..scenarios.keys import Scenario
from .inputs import Inputs, SharedInputs

MIGRATION_MEMORY = 0.9
"""The correlation between one year's surprise in net migration and the next's."""

_BAND = 3  # years of age that share a multiplier when a schedule shifts
_STEEPEST = 0.3  # in the log rate, per year of age


class _Loading(NamedTuple):
    """The log of some rates gains level × z + step × W(t) + trend × z′ × (time so far)."""

    source: str
    flows: Flags  # (sex, flow)
    ages: tuple[int, int]
    step: float
    level: float = 0.0
    trend: float = 0.0
    damping: float = 1.0


class Draws:
    """`plan(draw)` is the plan of one draw, and the scenario's own if it has no uncertainty."""

    def __init__(
        self, scenario: Scenario, shared: SharedInputs, inputs: Inputs, plan: Plan, place: str
    ) -> None:
        self._keys, self._plan = scenario.uncertainty, plan
        if (keys := self._keys) is None:
            return
        self._inputs, self._place = inputs, f"{place}, 'uncertainty'"
        rows = [*self._of_names(), *self._of_timing()]
        if keys.walks:
            rows += self._of_walks(shared.read("walks", keys.walks, read_walks, scenario.space()))
        self._sources = list(dict.fromkeys(row.source for row in rows))
        self._source = np.array([self._sources.index(row.source) for row in rows], np.int64)
        numbers = np.reshape([row[3:] for row in rows], (-1, 4, 1))
        self._step, self._level, trend, damping = numbers.transpose(1, 0, 2)
        self._trend = trend * np.cumsum(damping ** np.arange(len(inputs.years)), axis=1)
        self._mixing = keys.mixing()
        self._migrants = keys.migration * self._migrant_shares() if keys.migration else None
        self._plan = plan._replace(
            touched=np.concatenate([plan.touched, *(row.flows[None] for row in rows)]),
            ages=np.concatenate([plan.ages, *([row.ages] for row in rows)]),
        )

    def plan(self, draw: int) -> Plan:
        plan, years = self._plan, self._plan.paths.shape[1]
        if self._keys is None:
            return plan
        normals = np.zeros((len(self._sources), 2 + years))
        for row, name in zip(normals, self._sources, strict=True):
            row[2:] = self._stream(draw, name).standard_normal(years)
            if self._level.any() or self._trend.any():
                row[:2] = self._stream(draw, f"start of {name}").standard_normal(2)
        if self._keys.correlation:
            normals[: len(self._mixing)] = self._mixing @ normals[: len(self._mixing)]
        own, walks = normals[self._source], np.cumsum(normals[:, 2:], axis=1)[self._source]
        logs = self._step * walks + self._level * own[:, :1] + self._trend * own[:, 1:2]
        plan = plan._replace(paths=np.concatenate([plan.paths, np.exp(logs)]))
        if self._migrants is None:
            return plan
        surprise = np.asarray(self._stream(draw, "net migration").standard_normal(years))
        for t in range(1, years):
            surprise[t] *= np.sqrt(1 - MIGRATION_MEMORY**2)
            surprise[t] += MIGRATION_MEMORY * surprise[t - 1]
        people = plan.migration.people + np.outer(surprise, self._migrants)
        return plan._replace(migration=plan.migration._replace(people=people))

    def _stream(self, draw: int, name: str) -> np.random.Generator:
        assert self._keys is not None
        return np.random.default_rng([self._keys.seed, draw, zlib.crc32(name.encode())])

    def _flows(self, name: str, sex: str = "", region: str = "", place: str = "") -> Flags:
        layout = self._inputs.layout
        if region not in ("", *layout.grid.regions):
            raise unknown_region(place, region, layout.grid)
        chosen = layout.of_kinds(layout.named(name, place or self._place), [region])
        return np.outer([sex in ("", own) for own in SEXES], chosen)

    def _of_names(self) -> Iterator[_Loading]:
        keys, ages = self._keys, (0, self._inputs.layout.grid.max_age)
        assert keys is not None
        for name in keys.names:
            sizes = ((table or {}).get(name, 0.0) for table in (keys.sd, keys.level, keys.trend))
            step, level, trend = sizes
            damping = 1.0 if keys.damping is None else keys.damping
            yield _Loading(name, self._flows(name), ages, step, level, trend, damping)

    def _of_timing(self) -> Iterator[_Loading]:
        """A schedule that comes a year later changes by minus the slope of its log along age."""
        layout, top = self._inputs.layout, self._inputs.layout.grid.max_age
        assert self._keys is not None
        for name, step in sorted((self._keys.timing or {}).items()):
            for index, sex in enumerate(SEXES):
                flows = self._flows(name, sex)
                rates = np.zeros(top + 1)
                for flow in np.flatnonzero(flows[index]):
                    by_year = np.nan_to_num(layout.flows[flow].rates[:, index]).mean(axis=1)
                    rates += interpolate(layout.knots, by_year, self._inputs.years[:1])[0]
                if not rates.any():
                    continue
                slopes = np.gradient(np.log(rates + 0.02 * rates.max()))
                for age in range(0, top + 1, _BAND):
                    slope = np.clip(slopes[age : age + _BAND].mean(), -_STEEPEST, _STEEPEST)
                    if abs(slope) > 0.005:
                        ages = age, min(age + _BAND - 1, top)
                        yield _Loading(f"timing of {name}", flows, ages, -step * slope)

    def _of_walks(self, table: Table) -> Iterator[_Loading]:
        frame, top = table.frame, self._inputs.layout.grid.max_age
        for column in {"status", "destination"} & {*frame}:
            if (frame[column] != "").any():
                raise InputError(
                    f"{table.name}: a walk cannot have a {column}. Name its transition in full, "
                    "such as death_married, and remove the column."
                )
        blanks: dict[str, Any] = {"sex": "", "region": "", "trend": 0.0}
        rows = frame.assign(**{name: frame.get(name, blank) for name, blank in blanks.items()})
        flows: dict[tuple[str, ...], Flags] = {}
        for (line, walk, name, sex, region, step, trend), (first, last) in zip(
            rows[["walk", "transition", "sex", "region", "step", "trend"]].itertuples(),
            spans_of(table, "age"),
            strict=True,
        ):
            if (key := (name, sex, str(region))) not in flows:
                flows[key] = self._flows(name, sex, str(region), table.where(line))
            if first <= top:
                yield _Loading(
                    f"walk {walk}", flows[key], (first, min(last, top)), step, trend=trend
                )

    def _migrant_shares(self) -> Floats:
        """Each block's part of a surprise: its residents, weighted by the standard schedule."""
        blocks, grid = self._inputs.migration.blocks, self._inputs.layout.grid
        if not len(blocks):
            raise InputError(
                f"{self._place}: migration is uncertain, but the scenario has no migration table. "
                "Add one, or set uncertainty.migration = 0."
            )
        stock = self._inputs.stock[:, :, : grid.ages] + 1e-9
        stock *= migration_shares(grid.max_age) / stock.sum(axis=1, keepdims=True)
        by_region = stock.reshape(len(SEXES), len(grid.regions), -1, grid.ages).sum(axis=1)
        shares = np.array(
            [
                (by_region if repeats > 1 else stock)[sex, first:stop, youngest : oldest + 1].sum()
                for sex, first, stop, repeats, youngest, oldest, *_ in blocks
            ]
        )
        return np.asarray(shares / max(shares.sum(), 1e-300))


def read_walks(source: Source, space: StateSpace) -> Table:
    columns = (
        Column("walk", "text"),
        Column("transition", "label", labels=tuple(space.events)),
        Column("sex", "sex", required=False, blank=True),
        *(Column(name, "text", False, True) for name in ("region", "status", "destination")),
        Column("age", "span"),
        Column("step", "net"),
        Column("trend", "net", required=False),
    )
    return read_table(source, Schema("walks", columns, records=True))
