"""Operations on whole arrays of the same shape, for kernels that may not allocate."""

from ...states.arrays import Floats
from .jit import lean


@lean
def clear(array: Floats) -> None:
    cells = array.flat
    for i in range(array.size):
        cells[i] = 0.0


@lean
def copy(array: Floats, into: Floats) -> None:
    cells, others = array.flat, into.flat
    for i in range(array.size):
        others[i] = cells[i]


@lean
def add_to(array: Floats, into: Floats) -> None:
    cells, others = array.flat, into.flat
    for i in range(array.size):
        others[i] += cells[i]
