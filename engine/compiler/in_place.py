"""Memory in kernels that may not allocate: whole arrays of one shape, and single elements."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...states.arrays import Floats
from .jit import lean
from .loops import upto


@lean
def clear(array: Floats) -> None:
    cells = array.flat
    for i in upto(array.size):
        cells[i] = 0.0


@lean
def copy(array: Floats, into: Floats) -> None:
    cells, others = array.flat, into.flat
    for i in upto(array.size):
        others[i] = cells[i]


@lean
def add_to(array: Floats, into: Floats) -> None:
    cells, others = array.flat, into.flat
    for i in upto(array.size):
        others[i] += cells[i]


def field(context: Any, builder: Any, kind: Any, array: Any, name: str) -> Any:
    """An array's data or shape, in less code than Numba's `make_array` writes."""
    return context.data_model_manager[kind].get(builder, array, name)


def start_fetching(builder: Any, address: Any, *, writing: bool) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    hints = map(cgutils.int32_t, (int(writing), 3, 1))  # and to keep it, as data
    builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *hints])


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = field(context, builder, signature.args[0], values[0], "data")
        start_fetching(builder, builder.gep(data, [values[1]]), writing=True)
        return context.get_dummy_value()

    return types.none(array, index), build


prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)
"""Start fetching the element of a contiguous array at a flat index."""


def _at(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = field(context, builder, signature.args[0], values[0], "data")
        return context.unpack_value(builder, array.dtype, builder.gep(data, [values[1]]))

    return (array.dtype(array, types.intp), build) if array.layout == "C" else None


at: Callable[[Any, int], int] = intrinsic(_at)
"""The element at a flat index, with no test for a negative one, which short loops would feel."""
