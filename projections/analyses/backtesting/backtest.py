"""`backtest`, of a result or of a history."""

import os
from collections.abc import Callable, Sequence

from ....states.reading import Source
from ....tables.errors import InputError
from ...results.result import Result, open_result
from .history import backtest_history
from .observed import backtest_result
from .scores import Backtest


def backtest(
    result: Result | str | os.PathLike[str] | None = None,
    observed: Source | None = None,
    *,
    history: Source | None = None,
    horizons: Sequence[int] | None = None,
    draws: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Compare a `result` with populations `observed` later, or try `fit` on a `history`.

    A history is fitted as it stood in up to ten earlier years and projected `horizons` years ahead,
    by default 5, 10 and 15. The errors stand beside those of constant shares and cohort change.
    With `draws`, the 80% intervals are scored too.
    """
    if history is not None and result is None and observed is None:
        return backtest_history(history, horizons, draws, progress)
    if result is None or observed is None or any(x is not None for x in (history, horizons, draws)):
        raise InputError(
            "Give either a result and --observed FILE, or --history FILE. The options --horizons "
            "and --draws go with a history."
        )
    return backtest_result(result if isinstance(result, Result) else open_result(result), observed)
