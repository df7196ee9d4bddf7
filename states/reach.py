"""Refusing rates that have a hole where people can get to."""

import numpy as np

from ..tables.errors import InputError, warn
from .arrays import Flags
from .grid import Grid
from .intensities import Flow, Intensities
from .space import DEAD, SEXES


def check_rates(intensities: Intensities, present: Flags, arriving: Flags, years: int) -> None:
    """`present` marks the cells of the base population, and `arriving` those migrants enter."""
    grid = intensities.grid
    arriving = arriving.copy()
    for flow in intensities.flows:
        if flow.kind.birth and (flow.rates > 0).any():
            arriving[:, grid.first_cell[grid.state(flow.region, grid.space.born)], 0] = True
    sexes = np.flatnonzero((present | arriving).any(axis=(1, 2)))
    _check_deaths(intensities, sexes.tolist())
    holed = [flow for flow in intensities.flows if np.isnan(flow.rates[0]).any()]
    reached = _reach(intensities, present, arriving, years) if holed else present
    for flow in holed:
        holes = reached[:, _cells(grid, flow)] & np.isnan(flow.rates[0])
        if holes.any():
            sex, age, duration = np.argwhere(holes.transpose(0, 2, 1))[0]
            cell = f", duration {duration}" if flow.rates.shape[2] > 1 else ""
            others = f", nor for {holes.sum() - 1:,} more cells" if holes.sum() > 1 else ""
            raise InputError(
                f"{_place(flow)}: no {flow.kind.name} rate for {SEXES[sex]}, age {age}{cell}, "
                f"which people can reach{others}. Add a row that covers it (the rate may be 0), or "
                "widen a group."
            )
    for kind in grid.space.kinds:
        local = [f for f in intensities.flows if f.kind == kind and f.destination == f.region]
        if local and (without := [r for r in grid.regions if r not in {f.region for f in local}]):
            warn(
                f"{', '.join(local[0].tables)}: {'birth' if kind.birth else kind.name} has no "
                f"rates in {', '.join(without)}, so it never happens there. Rows with a blank "
                "region hold everywhere."
            )
    for flow in intensities.flows:
        given = (flow.rates > 0).any(axis=(0, 2, 3))
        if len(sexes) == len(SEXES) and given.sum() == 1 and not flow.kind.birth:
            warn(
                f"{_place(flow)}: {flow.kind.name} has no rates above 0 for "
                f"{SEXES[given.argmin()]}."
            )


def _check_deaths(intensities: Intensities, sexes: list[int]) -> None:
    for region in intensities.grid.regions:
        deaths = [f for f in intensities.flows if f.kind.target == DEAD and f.region == region]
        missing = np.all([np.isnan(flow.rates[0]).all(axis=1) for flow in deaths], axis=0)
        for sex in sexes if deaths else []:
            if len(ages := np.flatnonzero(missing[sex])):
                beyond = ages[0] > 1 and missing[sex, ages[0] :].all()
                pool = f", or set [grid] max_age = {ages[0] - 1}" if beyond else ""
                raise InputError(
                    f"{_place(deaths[0])}: no death rate for {SEXES[sex]}, age {ages[0]}. Death "
                    f"must cover every age from 0 to {intensities.grid.max_age}. Add the missing "
                    f"rows, with an open last group such as 100+{pool}."
                )


def _reach(intensities: Intensities, present: Flags, arriving: Flags, years: int) -> Flags:
    """The cells that anyone can be in during the projected years."""
    grid = intensities.grid
    moves = []
    for flow in intensities.flows:
        if flow.kind.target in grid.space.status_names:
            into = grid.cells(grid.state(flow.destination, flow.kind.target))
            moves.append((_cells(grid, flow), into, flow, (flow.rates > 0).any(axis=0)))
    reached, newest = np.zeros_like(present), present
    for _ in range(years):
        now, count = _aged(grid, newest) | arriving, -1
        while count != (count := int(np.count_nonzero(now))):
            for source, into, flow, positive in moves:
                leaving = now[:, source] & positive
                if flow.kind.keeps_duration:
                    now[:, into] |= leaving
                else:
                    now[:, into.start] |= leaving.any(axis=1)
        newest = now & ~reached
        if not newest.any():
            break
        reached |= newest
    return reached


def _aged(grid: Grid, cells: Flags) -> Flags:
    older = np.zeros_like(cells)
    older[:, :, 1:] = cells[:, :, :-1]
    older[:, :, -1] |= cells[:, :, -1]
    longer, last = np.zeros_like(cells), grid.first_cell[1:] - 1
    longer[:, 1:] = older[:, :-1]
    longer[:, grid.first_cell[:-1]] = False
    longer[:, last] |= older[:, last]
    return longer


def _cells(grid: Grid, flow: Flow) -> slice:
    return grid.cells(grid.state(flow.region, flow.kind.source))


def _place(flow: Flow) -> str:
    return ", ".join(flow.tables) + (f" (region {flow.region})" if flow.region else "")
