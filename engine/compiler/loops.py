"""`upto`: a `range` for the engine's loops, most of which run only a few times.

Numba's own works out its length first and then keeps two counters. This one has one, which makes
less code to run and to compile. Its `len` holds only for a rising count in steps of 1.
"""

from typing import TYPE_CHECKING, Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

_FIELDS = [("start", types.intp), ("stop", types.intp), ("step", types.intp)]


class _CounterType(types.SimpleIteratorType):  # type: ignore[misc]
    pass


class _UptoType(types.SimpleIterableType):  # type: ignore[misc]
    pass


_COUNTER = _CounterType("Counter", types.intp)
_UPTO = _UptoType("Upto", _COUNTER)
register_model(_UptoType)(lambda manager, kind: models.StructModel(manager, kind, _FIELDS))
register_model(_CounterType)(
    lambda manager, kind: models.StructModel(
        manager, kind, [("next", types.EphemeralPointer(types.intp)), *_FIELDS[1:]]
    )
)
for _name in ("start", "stop"):
    make_attribute_wrapper(_UptoType, _name, _name)

if TYPE_CHECKING:
    upto = range
else:

    def upto(*limits: int) -> range:
        return range(*limits)


@type_callable(upto)  # type: ignore[untyped-decorator]
def _type_upto(_: Any) -> Any:
    return lambda start, stop=None, step=None: _UPTO


@lower_builtin(upto, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _make(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    given = zip(values, signature.args, strict=True)
    limits = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    limits = [cgutils.intp_t(0), *limits] if len(limits) == 1 else limits
    return cgutils.make_anonymous_struct(builder, [*limits, cgutils.intp_t(1)][:3])


@lower_builtin("getiter", _UptoType)  # type: ignore[untyped-decorator]
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, stop, step = cgutils.unpack_tuple(builder, values[0], 3)
    place = cgutils.alloca_once_value(builder, start)
    return cgutils.make_anonymous_struct(builder, [place, stop, step])


@lower_builtin("iternext", _CounterType)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    place, stop, step = cgutils.unpack_tuple(builder, values[0], 3)
    index = builder.load(place)
    rising = builder.icmp_signed(">", step, cgutils.intp_t(0))
    before, beyond = (builder.icmp_signed(sign, index, stop) for sign in "<>")
    result.set_valid(builder.select(rising, before, beyond))
    result.yield_(index)
    builder.store(builder.add(index, step, flags=["nsw"]), place)


type_callable(len)(lambda _: lambda run: types.intp if run == _UPTO else None)


@lower_builtin(len, _UptoType)  # type: ignore[untyped-decorator]
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.sub(builder.extract_value(values[0], 1), builder.extract_value(values[0], 0))
