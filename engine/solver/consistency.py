"""The solver of a year's equations.

Broyden's method, with its Jacobian and the trend in z carried on from year to year, needs about
three passes. Where it stalls, damped Newton steps with a measured Jacobian take over; the damping
carries them across the plateaus that high rates make, where nearly everyone has the event anyway.

The solver never steps the year itself. Its caller does so at the factors that `set_factors` gives,
adds up the `totals`, and calls `advise`, for as long as the answer is `AGAIN`.
"""

import math
from typing import NamedTuple

import numpy as np

from ...states.arrays import Flags, Floats, Ints
from ..compiler.bundles import bundle
from ..compiler.in_place import clear, copy
from ..compiler.jit import inlined, lean
from ..compiler.loops import upto
from .equations import NO_EQUATION, TARGET, Equations, factors_at
from .jacobian import Jacobian, learn, measure, new_jacobian, solve

SOLVED, AGAIN, NO_EVENTS, OUT_OF_REACH, TOO_FAST = range(5)
TOLERANCE = 3e-11

# What the pass just made was for. From 0 up, it measured the slopes on that place.
_PREDICTED, _STARTED, _TRIED = -3, -2, -1
PASSES, AT_FAULT, ROUGH, _PURPOSE, _STEPS = range(5)
_ERROR, _DAMPING, _MISSED = range(3)
_NUDGE = 1e-6
_FAR = 1e-5  # one step from such an error does not reach the TOLERANCE


@bundle
class Solver(NamedTuple):
    z: Floats
    history: Floats  # (3, equation): the last years' solutions, the latest first
    factors: Floats  # (equation, side)
    totals: Floats  # (equation, side)
    idle: Flags  # the equations with nothing to solve this year
    waived: Flags  # those of them that were given up
    residual: Floats
    before: Floats  # the residual before the step
    step: Floats
    unnudged: Floats  # z, while the Jacobian is being measured
    jacobian: Jacobian
    # PASSES so far, the equation AT_FAULT, whether this pass is ROUGH, its _PURPOSE, and this
    # year's _STEPS:
    counters: Ints
    # The _ERROR before the step, the _DAMPING, and what the last prediction _MISSED by:
    gauges: Floats


def new_solver(equations: Equations) -> Solver:
    n = len(equations.kind)
    return Solver(
        z=np.zeros(n),
        history=np.full((3, n), np.nan),
        factors=np.ones((n, 2)),
        totals=np.zeros((n, 2)),
        idle=np.zeros(n, bool),
        waived=np.zeros(n, bool),
        residual=np.zeros(n),
        before=np.zeros(n),
        step=np.zeros(n),
        unnudged=np.zeros(n),
        jacobian=new_jacobian(equations),
        counters=np.zeros(5, np.int64),
        gauges=np.zeros(3),
    )


@lean
def begin(solver: Solver) -> None:
    """Start a year from the last one's z, and carry on its change if that has been steady."""
    history = solver.history
    for i in upto(len(solver.z)):
        solver.waived[i] = False
        history[2, i], history[1, i] = history[1, i], history[0, i]
        history[0, i] = last = solver.z[i] if solver.counters[PASSES] else math.nan
        change = last - history[1, i]
        bend = change - (history[1, i] - history[2, i])
        steady = abs(bend) < abs(change) < 0.1
        solver.z[i] = last + change + bend if steady else last if math.isfinite(last) else 0.0
    solver.counters[_PURPOSE], solver.counters[_STEPS], solver.gauges[_DAMPING] = _PREDICTED, 0, 0.0


@inlined
def far_off(solver: Solver) -> bool:
    """Whether the next pass is unlikely to be the year's last, and so may be a rough one."""
    if solver.counters[_PURPOSE] == _PREDICTED:
        return bool(solver.gauges[_MISSED] > _FAR * 1e-2)
    tried = solver.counters[_PURPOSE] == _TRIED and solver.gauges[_DAMPING] == 0
    return bool(tried and solver.gauges[_ERROR] > _FAR)


@inlined
def set_factors(equations: Equations, t: int, solver: Solver, flows: Floats) -> None:
    """The factors at z in year `t`: the solver's by (equation, side), and by (sex, flow)."""
    z, sides, members = solver.z, solver.factors, equations.members
    for i in upto(len(z)):
        if math.isnan(equations.targets[t, i]):
            last = solver.history[0, i]
            z[i] = last if equations.held[t, i] and not math.isnan(last) else 0.0
        kind = equations.kind[i]
        sides[i, 0], sides[i, 1] = factors_at(kind, equations.rule, equations.dominance[i], z[i])
    for m in upto(len(members)):
        flows[members[m, 2], members[m, 3]] = 1.0
    for m in upto(len(members)):
        flows[members[m, 2], members[m, 3]] *= sides[members[m, 0], members[m, 1]]


@lean
def advise(equations: Equations, solver: Solver, stepped: bool) -> int:
    """Take in a pass, and move z for the next. `stepped` is False if its rates were too high."""
    counters, gauges, z = solver.counters, solver.gauges, solver.z
    counters[PASSES] += 1
    outcome = _set_residuals(equations, solver) if stepped else TOO_FAST
    purpose, damping = counters[_PURPOSE], gauges[_DAMPING]
    error = _largest(solver.residual) if outcome == SOLVED else math.inf
    if outcome == AGAIN:
        return AGAIN
    if purpose == _PREDICTED:
        gauges[_MISSED] = error

    if purpose >= 0:
        for i in upto(len(z)):
            slope = (solver.residual[i] - solver.before[i]) / _NUDGE
            solver.jacobian.surprise[i] = slope if outcome == SOLVED else 0.0
        measure(equations, solver.jacobian, solver.idle, solver.totals, purpose)
        copy(solver.unnudged, z)
    elif error <= TOLERANCE:
        return SOLVED
    elif purpose == _TRIED and not error < 1.5 * gauges[_ERROR]:
        for i in upto(len(z)):
            z[i] -= solver.step[i]
        counters[_PURPOSE], gauges[_DAMPING] = _STARTED, max(4 * damping, 1.0)
        return AGAIN
    elif outcome != SOLVED:  # perhaps only the prediction is at fault
        clear(z)
        counters[_PURPOSE] = _STARTED
        return AGAIN if purpose == _PREDICTED else outcome
    else:
        hopeless = counters[_STEPS] > 200 or damping > 100
        if purpose == _TRIED and damping == 0 and error < 0.7 * gauges[_ERROR]:
            for i in upto(len(z)):
                solver.jacobian.surprise[i] = solver.residual[i] - solver.before[i]
            learn(equations, solver.jacobian, solver.idle, solver.step)
        elif purpose == _TRIED:
            stalled = damping > 0 and error > 0.99 * gauges[_ERROR]
            for i in upto(len(z)):  # a thousand times the rates bring no more events
                hopeless |= stalled and max(solver.factors[i, 0], solver.factors[i, 1]) > 1e3
            damping = max(2 * damping, 1.0) if error > gauges[_ERROR] else max(damping / 2, 1.0)
        for i in upto(len(z)):
            solver.before[i] = solver.residual[i]
            if abs(solver.residual[i]) == error:
                counters[AT_FAULT] = i
        if hopeless:
            return OUT_OF_REACH
        gauges[_ERROR], gauges[_DAMPING] = error, damping
        counters[_STEPS] += 1

    place = max(purpose, -1) + 1
    if damping > 0 and place < equations.blocks.shape[1]:
        counters[_PURPOSE] = place
        copy(z, solver.unnudged)
        for region in upto(len(equations.blocks)):
            i = equations.blocks[region, place]
            if i != NO_EQUATION:
                z[i] = solver.unnudged[i] + _NUDGE
    else:
        counters[_PURPOSE], step = _TRIED, solver.step
        damping *= gauges[_ERROR]
        solve(equations, solver.jacobian, solver.idle, damping, solver.before, step)
        longest = max(_largest(step), 1.0)
        for i in upto(len(z)):
            step[i] /= longest
            z[i] += step[i]
    return AGAIN


@inlined
def waive_if_negligible(equations: Equations, solver: Solver, outcome: int) -> int:
    """As cohorts die out, a few thousandths of a person may have an event that the other sex cannot
    match. Rather than stop, start the year again with that event's factors held at 1."""
    i = solver.counters[AT_FAULT]
    if (outcome != NO_EVENTS and outcome != OUT_OF_REACH) or equations.kind[i] == TARGET:
        return outcome
    if max(solver.totals[i, 0], solver.totals[i, 1]) > equations.negligible:
        return outcome
    solver.waived[i] = True
    clear(solver.z)
    solver.counters[_PURPOSE], solver.counters[_STEPS], solver.gauges[_DAMPING] = _STARTED, 0, 0.0
    return AGAIN


@lean
def _set_residuals(equations: Equations, solver: Solver) -> int:
    """Where one side has no events, the other's factor must be 0. If the rule allows that, z goes
    to infinity and the year is stepped again, since other totals may vanish with it."""
    outcome, z = SOLVED, solver.z
    for i in upto(len(z)):
        own, other = (0.0, 0.0) if solver.waived[i] else (solver.totals[i, 0], solver.totals[i, 1])
        solver.idle[i] = not (own > 0 and other > 0)
        solver.residual[i] = 0.0 if solver.idle[i] else math.log(own / other)
        if own + other == 0 and math.isfinite(z[i]):
            z[i], solver.factors[i, 0], solver.factors[i, 1] = 0.0, 1.0, 1.0
        elif solver.idle[i] and own + other > 0:
            limit = -math.inf if own > 0 else math.inf
            sides = factors_at(equations.kind[i], equations.rule, equations.dominance[i], limit)
            if math.isfinite(sides[0] + sides[1]) and math.isfinite(z[i]):
                z[i], outcome = limit, AGAIN
            elif outcome != AGAIN:
                outcome, solver.counters[AT_FAULT] = NO_EVENTS, i
    return outcome


@inlined
def _largest(values: Floats) -> float:
    largest = 0.0
    for i in upto(len(values)):
        largest = max(largest, abs(values[i]))
    return largest
