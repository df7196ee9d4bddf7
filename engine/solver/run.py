"""A run of years."""

from ..compiler.jit import kernel
from ..step.graph import FlowGraph
from ..step.new_year import Plan, open_year
from ..step.record import DROPPED, Record, record_events, record_stock
from ..step.stepping import close_year, step_year
from ..step.year import Scratch, Year
from ..step.year_end import align, take_owed
from .consistency import AGAIN, SOLVED, Solver, advise, begin, set_factors, waive_if_negligible
from .equations import Equations, add_up


@kernel
def run_years(
    graph: FlowGraph,
    plan: Plan,
    equations: Equations,
    year: Year,
    work: Scratch,
    solver: Solver,
    record: Record,
    start: int,
    stop: int,
) -> tuple[int, int]:
    """Take `year.closing` through the years `start` to `stop`, counted from 0.

    Returns the solver's outcome and the year it stopped at.
    """
    if start == 0 and record.slot[0] != DROPPED:
        record_stock(record, year.closing, record.slot[0])
    for t in range(start, stop):
        open_year(graph, plan, year, t)
        begin(solver)
        outcome = AGAIN
        while outcome == AGAIN:
            set_factors(equations, t, solver, year.factor)
            stepped = step_year(graph, year, work)
            add_up(equations, t, year.events, solver.totals)
            outcome = advise(equations, solver, stepped)
            outcome = waive_if_negligible(equations, solver, outcome)
        if outcome != SOLVED:
            return outcome, t
        close_year(graph, year, work)
        record.shortfall[t] = take_owed(plan.migration, year, t)
        align(plan.totals, year, t)
        for i in range(len(solver.z)):
            record.waived[t] |= solver.waived[i]
            record.factors[t, i, 0] = solver.factors[i, 0]
            record.factors[t, i, 1] = solver.factors[i, 1]
        if record.slot[t + 1] != DROPPED:
            record_stock(record, year.closing, record.slot[t + 1])
            record_events(graph, record, year, record.slot[t + 1])
    return SOLVED, stop
