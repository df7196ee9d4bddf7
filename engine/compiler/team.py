"""Threads that stay in one kernel: they share out a round of parts, and meet before the next.

Thread 0 leads. A thread that waits does not sleep, since waking it can take longer than a round,
but it gives way to any other that needs its core.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...states.arrays import Ints
from .in_place import field
from .jit import lean
from .loops import upto

_ROUND, _WAITING, _DISBANDED, _CLAIMS = range(4)  # the last begins a count for each part

if sys.platform == "win32":
    _GIVE_WAY = ctypes.windll.kernel32.SwitchToThread
else:
    _GIVE_WAY = ctypes.CDLL(None).sched_yield
binding.add_symbol("nuptia_give_way", ctypes.cast(_GIVE_WAY, ctypes.c_void_p).value)


def new_team(parts: int) -> Ints:
    return np.zeros(_CLAIMS + parts, np.int64)


@contextmanager
def disbanding(team: Ints) -> Iterator[None]:
    """Ends all waiting on the way out, as is needed when any thread leaves or fails to come."""
    try:
        yield
    finally:
        team[_DISBANDED] = 1


@lean
def claim(team: Ints, part: int) -> bool:
    """Whether this thread is the first in the round to ask for the part."""
    return _add(team, _CLAIMS + part, 1) == 0


@lean
def meet(team: Ints, thread: int, threads: int) -> bool:
    """The leader waits for the others, and they for its `next_round`. False once disbanded."""
    awaited, count = _WAITING, threads - 1
    if thread:
        awaited, count = _ROUND, team[_ROUND] + 1
        _add(team, _WAITING, 1)
    while _add(team, awaited, 0) != count:
        if _add(team, _DISBANDED, 0):
            return False
        _give_way()
    return True


@lean
def next_round(team: Ints) -> None:
    team[_WAITING] = 0
    for part in upto(_CLAIMS, len(team)):
        team[part] = 0
    _add(team, _ROUND, 1)


def _add_atomically(_: Any, array: Any, index: Any, amount: Any) -> Any:
    """Gives what the element was. All that its earlier adders wrote can then be seen."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = field(context, builder, signature.args[0], values[0], "data")
        return builder.atomic_rmw("add", builder.gep(data, [values[1]]), values[2], "seq_cst")

    return types.int64(array, types.intp, types.int64), build


def _call_give_way(_: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(cgutils.int32_t, [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "nuptia_give_way"), [])
        return context.get_dummy_value()

    return types.none(), build


_add: Callable[[Ints, int, int], int] = intrinsic(_add_atomically)
_give_way: Callable[[], None] = intrinsic(_call_give_way)
