"""Eight consecutive ages as one value, with arithmetic acting on all eight at once.

Left to itself the compiler keeps the terms of a series in memory, or vectorises along duration,
where loops are short. This type puts ages in the vector lanes and running sums in registers. LLVM
splits it to fit whatever vector width the machine has.
"""

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ...states.arrays import Floats
from .in_place import field, start_fetching

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX, _MASK = ir.IntType(32), ir.IntType(WIDTH)


def padded(ages: int) -> int:
    """The number of ages, rounded up to whole blocks."""
    return -(-ages // WIDTH) * WIDTH


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no block of ages straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + WIDTH)
    start = -spare.ctypes.data % (8 * WIDTH) // 8
    return spare[start : start + size].reshape(shape)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _do_not_unroll(builder: Any) -> None:
    """These loops are short and already vectors. Unrolling costs time to compile and to run."""
    builder.function.attributes.add("optsize")
    builder.function.attributes.alignstack = 8 * WIDTH  # no block there straddles two cache lines


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """The element at an index, or the start of the row if the last index is left out."""
    _do_not_unroll(builder)
    data, shape = (field(context, builder, kinds[0], values[0], x) for x in ("data", "shape"))
    many = isinstance(kinds[1], types.BaseTuple)
    offset, *index = cgutils.unpack_tuple(builder, values[1]) if many else [values[1]]
    for axis, i in enumerate(index, 1):
        offset = builder.add(builder.mul(offset, builder.extract_value(shape, axis)), i)
    if len(index) + 1 < kinds[0].ndim:  # a scratch array, whose rows are one block wide
        offset = builder.mul(offset, cgutils.intp_t(WIDTH))
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _keep_rolled(_: Any) -> Any:
    """For a function whose loops over lanes are all in the helpers that it inlines."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _do_not_unroll(builder)
        return context.get_dummy_value()

    return types.none(), build


def _higher(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _load(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=8)

    return (_LANES(array, index), build) if array.layout == "C" else None


def _past(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """So many numbers past an index. Tables hold such offsets, to save working them out."""
    start = builder.bitcast(_address(context, builder, kinds, values), _VECTOR.element.as_pointer())
    return builder.bitcast(builder.gep(start, [values[2]]), _VECTOR.as_pointer())


def _load_past(_: Any, array: Any, index: Any, offset: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_past(context, builder, signature.args, values), align=8)

    return (_LANES(array, index, types.intp), build) if array.layout == "C" else None


def _store_past(_: Any, array: Any, index: Any, offset: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _past(context, builder, signature.args, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, index, types.intp, _LANES), build) if array.layout == "C" else None


def _fetch_past(_: Any, array: Any, index: Any, offset: Any) -> Any:
    """Start bringing a block into the cache. It may lie outside the array."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start_fetching(builder, _past(context, builder, signature.args, values), writing=False)
        return context.get_dummy_value()

    return types.none(array, index, types.intp), build


def _store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature.args, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, index, _LANES), build) if array.layout == "C" else None


def _add(_: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature.args, values)
        both = builder.fadd(builder.load(address, align=8), values[2], flags=["contract"])
        builder.store(both, address, align=8)
        return context.get_dummy_value()

    return (types.none(array, index, _LANES), build) if array.layout == "C" else None


def _fill(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _widen(context, builder, values[0], signature.args[0])

    return _LANES(value), build


def _larger(_: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), lambda context, builder, signature, values: _higher(builder, *values)


def _smaller(_: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values), *values)

    return _LANES(a, b), build


def _anyone(_: Any, value: Any) -> Any:
    """Whether any lane is not 0."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("!=", values[0], _VECTOR(None)), _MASK)
        return builder.icmp_unsigned("!=", bits, _MASK(0))

    return types.boolean(value), build


def _one_older(_: Any, before: Any, block: Any) -> Any:
    """A block moved up one lane, with the last lane of the block before it coming in."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = ir.VectorType(_INDEX, WIDTH)(list(range(WIDTH - 1, 2 * WIDTH - 1)))
        return builder.shuffle_vector(*values, order)

    return _LANES(before, block), build


def _within(_: Any, lowest: Any, highest: Any) -> Any:
    """1 in the lanes from `lowest` to `highest`, which may lie outside the block, and else 0."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _VECTOR([float(lane) for lane in range(WIDTH)])
        low, high = (_widen(context, builder, *x) for x in zip(values, signature.args, strict=True))
        inside = builder.and_(
            builder.fcmp_ordered(">=", lanes, low), builder.fcmp_ordered("<=", lanes, high)
        )
        return builder.select(inside, _VECTOR([1.0] * WIDTH), _VECTOR(None))

    return _LANES(lowest, highest), build


def _fold(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def reduce(_: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector, half = values[0], WIDTH // 2
            while half:
                order = ir.VectorType(_INDEX, WIDTH)([(i + half) % WIDTH for i in range(WIDTH)])
                vector = combine(builder, vector, builder.shuffle_vector(vector, vector, order))
                half //= 2
            return builder.extract_element(vector, _INDEX(0))

        return types.float64(value), build

    return intrinsic(reduce)


def _define(operation: Any, instruction: str) -> None:
    def result(a: Any, b: Any) -> Any:
        known = all(x == _LANES or isinstance(x, types.Float) for x in (a, b))
        return _LANES if known and _LANES in (a, b) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (
            _widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True)
        )
        return getattr(builder, instruction)(a, b, flags=["contract"])

    type_callable(operation)(lambda _: result)
    for pair in ((_LANES, _LANES), (_LANES, types.Float), (types.Float, _LANES)):
        lower_builtin(operation, *pair)(build)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)

if TYPE_CHECKING:

    class Lanes:
        def __add__(self, other: "Lanes | float") -> "Lanes": ...
        def __sub__(self, other: "Lanes | float") -> "Lanes": ...
        def __mul__(self, other: "Lanes | float") -> "Lanes": ...
        def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
        def __rtruediv__(self, other: float) -> "Lanes": ...
        def __radd__(self, other: float) -> "Lanes": ...
        def __rsub__(self, other: float) -> "Lanes": ...
        def __rmul__(self, other: float) -> "Lanes": ...

    def load(array: Floats, index: int | tuple[int, ...]) -> Lanes: ...
    def load_past(array: Floats, index: int | tuple[int, ...], offset: int) -> Lanes: ...
    def store_past(array: Floats, index: tuple[int, ...], offset: int, value: Lanes) -> None: ...
    def fetch_past(array: Floats, index: int | tuple[int, ...], offset: int) -> None: ...
    def store(array: Floats, index: int | tuple[int, ...], value: Lanes) -> None: ...
    def add(array: Floats, index: int | tuple[int, ...], value: Lanes) -> None: ...
    def keep_rolled() -> None: ...
    def fill(value: float) -> Lanes: ...
    def larger(a: Lanes, b: Lanes) -> Lanes: ...
    def smaller(a: Lanes, b: Lanes) -> Lanes: ...
    def anyone(value: Lanes) -> bool: ...
    def one_older(before: Lanes, block: Lanes) -> Lanes: ...
    def within(lowest: int, highest: int) -> Lanes: ...
    def highest(value: Lanes) -> float: ...
    def total(value: Lanes) -> float: ...

else:
    Lanes = _LanesType
    load, store, add = map(intrinsic, (_load, _store, _add))
    load_past, store_past, fetch_past = map(intrinsic, (_load_past, _store_past, _fetch_past))
    fill, larger, smaller = map(intrinsic, (_fill, _larger, _smaller))
    anyone, one_older, within = map(intrinsic, (_anyone, _one_older, _within))
    keep_rolled = intrinsic(_keep_rolled)
    highest = _fold(_higher)
    total = _fold(lambda builder, a, b: builder.fadd(a, b))
