"""Couples at the turn of the year: both ages and the duration move one on."""

from ...states.arrays import Floats
from ..compiler.in_place import add_to, clear
from ..compiler.jit import lean
from ..compiler.lanes import WIDTH, load, store
from .state import Couples


@lean
def age_couples(couples: Couples, ages: int) -> None:
    stock, youngest, last, top = couples.stock, couples.youngest, len(couples.stock) - 1, ages - 1
    if last:  # the open duration keeps its own couples too
        add_to(stock[last], stock[last - 1])
        youngest[last - 1] = min(youngest[last - 1], youngest[last])
    for into in range(last, 0 if last else -1, -1):
        source = max(into - 1, 0)
        _one_year_older(
            stock[source], stock[into], min(youngest[source], youngest[into], top - 1), top
        )
        youngest[into] = min(youngest[source] + 1, top)
    if last:
        clear(stock[0])
        youngest[0] = top


@lean
def _one_year_older(before: Floats, after: Floats, low: int, top: int) -> None:
    """Neither table has a spouse under `low`. It works downwards, so they may be the same table."""
    for wife in range(low, top + 1):
        before[top - 1, wife] += before[top, wife]
    for husband in range(top, low, -1):
        oldest, wife = before[husband - 1, top], top
        while wife - WIDTH >= low:
            store(after, (husband, wife - WIDTH + 1), load(before, (husband - 1, wife - WIDTH)))
            wife -= WIDTH
        for rest in range(wife, low, -1):
            after[husband, rest] = before[husband - 1, rest - 1]
        after[husband, top] += oldest
        after[husband, low] = 0.0
    for wife in range(low, top + 1):
        after[low, wife] = 0.0
