"""`lifetable`: a cohort that lives its whole life at one year's rates, or at each year's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...engine.step.record import DROPPED
from ...states.arrays import Flags, Floats, Ints
from ...states.blocks import Blocks
from ...states.intensities import Intensities, unknown_region
from ...states.reach import check_rates
from ...states.space import DEAD, SEXES, StateSpace
from ...tables.display import Summarised, Summary
from ...tables.errors import InputError, suggest, warn
from ..models.assumptions import assume
from ..models.choice import one_model
from ..models.model import Model
from ..models.stepper import advance_cohort, bare_record, plain_plan, start_cohort
from ..scenarios.keys import MOST_YEARS
from ..scenarios.variants import ScenarioSource
from .widowhood import following

RADIX = 100_000
_LONGEST = 30_000  # years to follow the open age group for, at most
_EXTINCT = 1e-15
_OLDEST = 150  # a real cohort's rates stop changing at this age, lest it never die out
_IN_BRIEF = ("life_expectancy", "years_", "share_", "marriages_", "mean_age_at_first_marriage")


@dataclass(frozen=True, kw_only=True, repr=False)
class LifeTable(Summarised):
    """`table` has a row for each sex and age: the persons in each status and `dead` at the end of
    the year in which they reach that age, and that year's `years_<status>` and events, all per
    100,000 who start. `summary` has a row for each sex, and measures per person. `year` is that
    of the rates; a real `cohort` starts in it."""

    table: pd.DataFrame
    summary: pd.DataFrame
    year: int
    cohort: int | None = None

    @property
    def subject(self) -> str:
        """Whose rates these are, in words."""
        return f"at the rates of {self.year}" if self.cohort is None else f"born in {self.cohort}"

    def measures(self, starting: str | tuple[str, ...] = "") -> list[list[str]]:
        """The summary written out: a row for each measure that applies, and a column a sex."""
        return [
            [str(name).replace("_", " "), *(_figure(str(name), value) for value in values)]
            for name, values in self.summary.set_index("sex").T.dropna(how="all").iterrows()
            if str(name).startswith(starting)
        ]

    def _summary(self) -> Summary:
        return Summary(
            f"Life table from age {self.table['age'].min()}, {self.subject}",
            ["Every measure is in .summary, and each age in .table."],
            ["per person", *self.summary["sex"]],
            self.measures(_IN_BRIEF),
        )


@dataclass(frozen=True)
class _Course:
    """By (year since the start, sex, status or transition)."""

    persons: Floats
    years: Floats
    events: Floats


def lifetable(
    scenario: ScenarioSource,
    *,
    age: int = 0,
    status: str | None = None,
    duration: int = 0,
    sex: str | None = None,
    year: int | None = None,
    cohort: int | None = None,
    region: str | None = None,
    variant: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> LifeTable:
    """The life table of those who are in `status` at `duration` on reaching exact `age`; by
    default the newborn. It uses the rates and assumptions of `year`, by default the first one
    projected. The real `cohort` born in a given year meets instead those of the year in which it
    reaches each age. Widowhood follows any change in the other sex's mortality. Nobody migrates."""
    model = one_model(scenario, variant, overrides, without=("couples",), quiet=True)
    grid = model.inputs.layout.grid
    space, status = grid.space, status or grid.space.born
    if status not in space.status_names:
        raise InputError(f"There is no status '{status}'. {suggest(status, space.status_names)}")
    if sex not in (None, *SEXES):
        raise InputError(f"There is no sex '{sex}'. {suggest(sex, SEXES)}")
    if not 0 <= age <= grid.max_age or not 0 <= duration <= age:
        raise InputError(
            f"The start is age {age}, duration {duration}. Give an age from 0 to {grid.max_age}, "
            "and a duration from 0 to that age."
        )
    if region is None and len(grid.regions) > 1:
        raise InputError(
            f"{model.place} has regions. Choose one of them: {', '.join(grid.regions)}."
        )
    if region is not None and region not in grid.regions:
        raise unknown_region(model.place, region, grid)
    region, years = region or grid.regions[0], _years(model, age, year, cohort)
    cells = grid.cells(grid.state(region, status))
    cell, present = min(cells.start + duration, cells.stop - 1), model.inputs.stock.any(axis=(1, 2))
    sexes = [SEXES.index(sex)] if sex else np.flatnonzero(present).tolist()
    blocks = np.array([[s, cell, cell + 1, 1, age, age, cell, age] for s in sexes], np.int64)

    married = np.isin([[m.source, m.target] for m in space.transitions], space.married)
    course = _follow(model, years, region, blocks, np.ones(len(married), bool))
    fatal = [move.target == DEAD for move in space.transitions]
    until_married = _follow(model, years, region, blocks, ~married[:, 0] | fatal)
    table = pd.concat(
        [_table(space, course, s, age, grid.max_age) for s in sexes], ignore_index=True
    )
    summary = pd.DataFrame([_summary(space, course, until_married, s, age, status) for s in sexes])
    return LifeTable(table=table, summary=summary, year=int(years[0]), cohort=cohort)


def _years(model: Model, age: int, year: int | None, cohort: int | None) -> Ints:
    """The years whose rates are met in turn. Those of the last go on."""
    first = model.scenario.base_year + 1
    if cohort is None:
        return np.array([first if year is None else year])
    if year is not None:
        raise InputError(
            "A cohort meets the rates of every year in turn. Give the year or the cohort, not both."
        )
    if not first - _OLDEST <= cohort <= first + MOST_YEARS:
        raise InputError(f"The cohort is {cohort}. Give its year of birth, such as {first}.")
    knots = model.inputs.layout.knots
    known = min(first, int(knots[0])) if len(knots) > 1 else first
    if cohort + age < known:
        warn(
            f"{model.place} has no rates from before {known}, so the earliest stand in from "
            f"{cohort + age}. Add the earlier years' rates, or start at age {known - cohort}."
        )
    return cohort + np.arange(age, max(_OLDEST, model.inputs.layout.grid.ages) + 1)


def _follow(model: Model, changing: Ints, region: str, blocks: Ints, allowed: Flags) -> _Course:
    """The cohort has its birthdays evenly through its first year, and so enters as migrants do."""
    layout = model.inputs.layout
    grid, names = layout.grid, layout.grid.space.transition_names
    people = np.zeros((_LONGEST, len(blocks)))
    people[0] = 1
    entry = Blocks(blocks=blocks, people=people)
    years = np.pad(changing, (0, _LONGEST - len(changing)), mode="edge")
    own = tuple(flow for flow in layout.flows if flow.kind.name in names)
    intensities = Intensities(grid=grid, years=layout.knots, flows=own)
    check_rates(intensities, np.zeros(grid.shape, bool), entry.entered(grid), _LONGEST)

    plan = assume(plain_plan(layout, years, entry), model.scenario, layout, years, model.place)
    plan.weight[:, ~layout.of_kinds(np.compress(allowed, names).tolist())] = 0
    statuses = np.arange(len(grid.states)) % len(grid.space.statuses)
    flow_columns = np.full((len(layout.flows), 2), DROPPED)
    flow_columns[:, 0] = [names.index(f.kind.name) if f in own else DROPPED for f in layout.flows]
    state_columns = np.full((4, len(statuses)), DROPPED)
    state_columns[0] = len(names) + statuses
    record = bare_record(
        layout,
        np.arange(-1, _LONGEST),
        group=np.zeros(grid.ages, np.int64),
        cell_column=statuses.repeat(np.diff(grid.first_cell)),
        flow_columns=flow_columns,
        state_columns=state_columns,
    )
    stepper = start_cohort(layout, plan, np.zeros(model.inputs.stock.shape))
    followers = following(model, plan, len(changing), region)
    for start, stop in pairwise([*range(len(changing)), *range(400, _LONGEST + 1, 200)]):
        weight = plan.weight.copy()
        for flows, factors in followers:
            weight[:, flows, : grid.ages] *= factors[min(start, len(changing) - 1), :, None]
        advance_cohort(stepper, plan._replace(weight=weight), record, start, stop)
        if stop > grid.ages and stepper.year.closing.sum() < _EXTINCT:
            events, exposure = np.split(record.events[:stop, :, 0], [len(names)], axis=2)
            return _Course(record.population[:stop, :, 0], exposure, events)
    raise InputError(
        f"{model.place}: the cohort does not die out. Give age {grid.max_age}+ a death rate above "
        "0.002."
    )


def _table(space: StateSpace, course: _Course, sex: int, age: int, max_age: int) -> pd.DataFrame:
    """The open age's row has the persons of its first year, and the years and events of all."""
    rows = np.arange(max_age - age + 1)
    persons = course.persons[rows, sex]
    fatal = [move.target == DEAD for move in space.transitions]
    figures = [
        persons,
        course.events[:, sex, fatal].sum(axis=1).cumsum()[rows, None],
        np.add.reduceat(course.years[:, sex], rows),
        np.add.reduceat(course.events[:, sex], rows),
    ]
    names = [
        *space.status_names,
        DEAD,
        *(f"years_{s}" for s in space.status_names),
        *space.transition_names,
    ]
    keys = pd.DataFrame({"sex": SEXES[sex], "age": age + rows})
    return pd.concat([keys, pd.DataFrame(RADIX * np.hstack(figures), columns=names)], axis=1)


def _summary(
    space: StateSpace, course: _Course, until_married: _Course, sex: int, age: int, status: str
) -> dict[str, Any]:
    years, events = course.years[:, sex].sum(axis=0), course.events[:, sex]
    ages = age + np.arange(len(events), dtype=float)  # age x at the end of a year centres on x
    ages[0] += 1 / 3  # but the first year holds only the time after the birthday
    names = np.array(space.transition_names)
    was, becomes = np.isin([[m.source, m.target] for m in space.transitions], space.married).T
    summary: dict[str, Any] = {"sex": SEXES[sex], "life_expectancy": years.sum()}
    summary |= {
        f"years_{name}": value for name, value in zip(space.status_names, years, strict=True)
    }
    kinds = {b.name: np.isin(names, b.transitions) for b in space.balances}
    kinds["death"] = np.isin(names, space.events["death"])

    if space.married:
        weddings, already = ~was & becomes, float(status in space.married)
        marriages = events[:, weddings].sum() + already
        summary["share_ever_marrying"] = already or until_married.events[:, sex, weddings].sum()
        summary["marriages_per_person"] = marriages
        married_years = years[np.isin(space.status_names, space.married)].sum()
        summary["mean_length_of_marriage"] = _per(married_years, marriages)
        for i in np.flatnonzero(was & ~becomes):
            way = next((kind for kind, members in kinds.items() if members[i]), names[i])
            key = f"share_ending_in_{way}"
            summary[key] = summary.get(key, 0) + _per(events[:, i].sum(), marriages)

    for name, members in ({name: names == name for name in names.tolist()} | kinds).items():
        at_age = events[:, members].sum(axis=1)
        summary[f"mean_age_at_{name}"] = _per(at_age @ ages, at_age.sum())
    return summary


def _per(amount: float, number: float) -> float:
    return float(amount / number) if number > 0 else np.nan


def _figure(measure: str, value: float) -> str:
    if np.isnan(value):
        return "-"
    return f"{value:.1%}" if measure.startswith("share") else f"{value:.2f}"
