"""The solver and the year's end, for a year that Python drives. They are kernels of their own, so
that a closed population with no targets need not wait for them to be compiled."""

from ...states.arrays import Floats
from ..compiler.jit import kernel
from ..solver.consistency import AGAIN, Solver, advise, begin, set_factors
from ..solver.equations import Equations, add_up
from ..step.new_year import Plan
from ..step.year import Year
from ..step.year_end import align, take_owed

NOT_BEGUN, STEPPED, NOT_STEPPED = range(3)


@kernel
def next_factors(
    equations: Equations, solver: Solver, t: int, last: int, events: Floats, factor: Floats
) -> int:
    """Take in the `last` pass of year `t`. If the outcome is AGAIN, `factor` is for the next."""
    outcome = AGAIN
    if last == NOT_BEGUN:
        begin(solver)
    else:
        add_up(equations, t, events, solver.totals)
        outcome = advise(equations, solver, last == STEPPED)
    if outcome == AGAIN:
        set_factors(equations, t, solver, factor)
    return outcome


@kernel
def end_year(plan: Plan, year: Year, t: int) -> float:
    """Take the emigrants still owed, and meet the outside totals. Returns the shortfall."""
    shortfall = take_owed(plan.migration, year, t)
    align(plan.totals, year, t)
    return shortfall
