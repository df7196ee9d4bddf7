"""Refusing rates that have a hole where people can get to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ..tables.errors import InputError, warn
from ..tables.text.spans import OPEN
from .arrays import Flags, Floats, Ints, runs
from .grid import Grid
from .intensities import POOL, Flow, Intensities
from .space import ABROAD, DEAD, SEXES

_FEW = 0.01  # of the population


def check_rates(
    intensities: Intensities, stock: Floats | Flags, arriving: Flags, years: int
) -> None:
    """`stock` is the base population, and `arriving` marks the cells that migrants enter."""
    grid, flows, present = intensities.grid, intensities.flows, stock > 0
    arrays = {id(flow.rates): flow.rates for flow in flows}
    acts = {key: np.asarray((x > 0).any(axis=(0, 2))) for key, x in arrays.items()}  # (sex, age)
    arriving = arriving.copy()
    for flow in flows:
        if flow.kind.birth and acts[id(flow.rates)].any():
            arriving[:, grid.first_cell[grid.state(flow.region, grid.space.born)], 0] = True
    met = _a_year_older(np.any(present, axis=1)) | arriving.any(axis=1)
    _check_deaths(intensities, np.logical_or.accumulate(met, axis=1))
    gaps = {key for key, rates in arrays.items() if np.isnan(rates[0]).any()}
    if holed := [flow for flow in flows if id(flow.rates) in gaps]:
        _check_holes(intensities, holed, stock, present, arriving, acts, years)

    local = defaultdict(list)
    for flow in flows:
        if flow.destination == flow.region:
            local[flow.kind.name].append(flow)
    for own in (own for own in local.values() if len(own) < len(grid.regions)):
        kind, regions = own[0].kind, {flow.region for flow in own}
        warn(
            f"{', '.join(own[0].tables)}: {'birth' if kind.birth else kind.name} has no rates in "
            f"{', '.join(r for r in grid.regions if r not in regions)}, so it never happens "
            "there. Rows with a blank region hold everywhere."
        )
    if all(ages.any() for ages in met):
        sexes = {key: (own.sum(axis=1) > 0).tolist() for key, own in acts.items()}
        for flow in (x for x in flows if not x.kind.birth and x.kind.target != ABROAD):
            if sum(given := sexes[id(flow.rates)]) == 1:
                lacking = SEXES[int(given[0])]
                warn(f"{_place(flow)}: {flow.kind.name} has no rates above 0 for {lacking}.")


def with_death_rates(intensities: Intensities) -> Flags:
    """By (sex, age), where some status has a death rate, or none needs one."""
    deaths = {id(x.rates): x.rates for x in intensities.flows if x.kind.target == DEAD}
    lacking = np.full((len(SEXES), intensities.grid.ages), bool(deaths))
    for rates in deaths.values():
        lacking &= np.isnan(rates[0]).all(axis=1)
    return ~lacking


def _check_deaths(intensities: Intensities, needed: Flags) -> None:
    """`needed` marks, by (sex, age), every age from the youngest that anyone has."""
    by_region = defaultdict(list)
    for flow in intensities.flows:
        if flow.kind.target == DEAD:
            by_region[flow.region].append(flow)
    distinct = {tuple(id(flow.rates) for flow in own): own for own in reversed(by_region.values())}
    for deaths in reversed(distinct.values()):
        missing = np.all([np.isnan(flow.rates[0]).all(axis=1) for flow in deaths], axis=0)
        if (missing & needed).any():
            sex, age = np.argwhere(missing & needed)[0]
            youngest = needed[sex].argmax()
            beyond = age > youngest + 1 and missing[sex, age:].all()
            raise InputError(
                f"{_place(deaths[0])}: no death rate for {SEXES[sex]}, age {age}. Death must cover "
                f"every age from {youngest}{'' if youngest else ', that of the newborn,'} to "
                f"{intensities.grid.max_age}. Add the missing rows, with an open last group such "
                f"as 100+{f', or set [grid] max_age = {age - 1}' if beyond else ''}."
            )


def _check_holes(
    intensities: Intensities,
    holed: list[Flow],
    stock: Floats | Flags,
    present: Flags,
    arriving: Flags,
    acts: dict[int, Flags],
    years: int,
) -> None:
    """Follow everyone through the years, unless all the holes lie where people would have had to
    enter their status younger than anyone does. A few who did so are no reason to stop."""
    grid = intensities.grid
    regions = len(grid.regions)  # they all have the cells of the first
    status, duration = runs(np.diff(grid.first_cell)[: len(grid.space.statuses)])
    entered = np.arange(grid.ages) - duration[:, None]  # the age at entry, by (cell, age)
    entered[:, -1] = OPEN
    by_rates = _first_entries(intensities, acts)
    early = entered < by_rates[:, status, None]
    youngest = by_rates.copy()
    held = (present | arriving).reshape(len(SEXES), regions, *entered.shape).any(axis=1)
    sex, cell, age = np.nonzero(held & early)
    np.minimum.at(youngest, (sex, status[cell]), entered[cell, age])
    for _ in grid.space.statuses:
        for move in (x for x in grid.space.transitions if x.keeps_duration and x.target != DEAD):
            source, target = map(grid.space.status_names.index, (move.source, move.target))
            youngest[:, target] = youngest[:, [source, target]].min(axis=1)
    last = np.minimum(entered, grid.max_age) < youngest[:, status, None]
    if not any(_holes(grid, holed, np.tile(~last | (entered == OPEN), (regions, 1)))):
        return
    if not (hole := next(_holes(grid, holed, _reach(intensities, present, arriving, years)), "")):
        return
    early = np.tile(early, (regions, 1))
    persons, usual = stock[early].sum(), _reach(intensities, present & ~early, arriving, years)
    excused = persons <= max(_FEW * stock.sum(), 1) and not any(_holes(grid, holed, usual))
    fatal = (flow for flow in holed if flow.kind.target == DEAD)
    if not excused or any(_holes(grid, fatal, _reach(intensities, present, arriving, years))):
        raise InputError(f"{hole} Add a row that covers it (the rate may be 0), or widen a group.")
    warn(
        f"{hole} Only the {persons:,.3g} persons who came into their status younger than the "
        "rates let anyone do get there. They are kept, and a rate that is not given is 0."
    )


def _first_entries(intensities: Intensities, acts: dict[int, Flags]) -> Ints:
    """By (sex, status), the lowest age at which the rates start anyone on a duration in it."""
    space = intensities.grid.space
    first = np.full((len(SEXES), len(space.statuses)), OPEN)
    first[:, space.status_names.index(space.born)] = 0
    for kind, key in {
        (x.kind, id(x.rates)) for x in intensities.flows if x.destination == x.region
    }:
        if kind.target in space.status_names and (
            kind.source != kind.target or not kind.keeps_duration
        ):
            ages = np.where(acts[key].any(axis=1), acts[key].argmax(axis=1), OPEN)
            target = space.status_names.index(kind.target)
            first[:, target] = np.minimum(first[:, target], ages)
    return first


def _holes(grid: Grid, flows: Iterable[Flow], reached: Flags) -> Iterator[str]:
    """Each flow's first hole among the cells reached, in words."""
    for flow in flows:
        holes = reached[:, _cells(grid, flow)] & np.isnan(flow.rates[0])
        if holes.any():
            sex, age, duration = np.argwhere(holes.transpose(0, 2, 1))[0]
            cell = f", duration {duration}" if flow.rates.shape[2] > 1 else ""
            others = f", nor for {holes.sum() - 1:,} more cells" if holes.sum() > 1 else ""
            yield (
                f"{_place(flow)}: no {flow.kind.name} rate for {SEXES[sex]}, age {age}{cell}, "
                f"which people can reach{others}."
            )


def _reach(intensities: Intensities, present: Flags, arriving: Flags, years: int) -> Flags:
    """The cells that anyone can be in during the projected years."""
    grid, moves = intensities.grid, []
    above = {id(flow.rates): flow.rates for flow in intensities.flows}
    positive = {key: (rates > 0).any(axis=0) for key, rates in above.items()}
    pooling = np.zeros_like(present)
    for flow in intensities.flows:
        if flow.destination == POOL:
            pooling[:, _cells(grid, flow)] = positive[id(flow.rates)]
        elif flow.kind.target in grid.space.status_names:
            into = grid.cells(grid.state(flow.destination, flow.kind.target))
            if not (flow.kind.keeps_duration and into == _cells(grid, flow)):
                moves.append((_cells(grid, flow), into, flow, positive[id(flow.rates)]))
    by_region = len(SEXES), len(grid.regions), -1, grid.ages
    reached, newest = np.zeros_like(present), present
    for _ in range(years):
        now, count = _aged(grid, newest) | arriving, -1
        while count != (count := int(np.count_nonzero(now))):
            for source, into, flow, acts in moves:
                leaving = now[:, source] & acts
                if flow.kind.keeps_duration:
                    now[:, into] |= leaving
                else:
                    now[:, into.start] |= leaving.any(axis=1)
            if intensities.destinations is not None:
                pool = (now & pooling).reshape(by_region).any(axis=1, keepdims=True)
                now |= (pool & (intensities.destinations.max(axis=0)[:, :, None] > 0)).reshape(
                    now.shape
                )
        newest = now & ~reached
        if not newest.any():
            break
        reached |= newest
    return reached


def _a_year_older(by_age: Flags) -> Flags:
    older = np.zeros_like(by_age)
    older[..., 1:] = by_age[..., :-1]
    older[..., -1] |= by_age[..., -1]
    return older


def _aged(grid: Grid, cells: Flags) -> Flags:
    older = _a_year_older(cells)
    longer, last = np.zeros_like(cells), grid.first_cell[1:] - 1
    longer[:, 1:] = older[:, :-1]
    longer[:, grid.first_cell[:-1]] = False
    longer[:, last] |= older[:, last]
    return longer


def _cells(grid: Grid, flow: Flow) -> slice:
    return grid.cells(grid.state(flow.region, flow.kind.source))


def _place(flow: Flow) -> str:
    return ", ".join(flow.tables) + (f" (region {flow.region})" if flow.region else "")
