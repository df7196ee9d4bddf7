"""Named tuples of many arrays, which go from one compiled function to the next as an address.

Numba would copy hundreds of values at every call and assignment. That code does nothing in the end,
but is slow to compile.
"""

import zlib
from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

_T = TypeVar("_T", bound=type)


class _Bundle(types.Type):  # type: ignore[misc]
    def __init__(self, plain: Any) -> None:
        self.plain = plain
        super().__init__(f"Bundle({plain})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        """Short, since it is spelt out in every function's name."""
        return self.plain.instance_class.__name__, (zlib.crc32(self.name.encode()),)


@register_model(_Bundle)
class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Bundle) -> None:
        super().__init__(manager, kind, manager[kind.plain].get_value_type().as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        """A function that is not inlined makes its own copy, which LLVM keeps in registers."""
        if "alwaysinline" in builder.function.attributes:
            return value
        return cgutils.alloca_once_value(builder, builder.load(value))


@unbox(_Bundle)  # type: ignore[untyped-decorator]
def _unbox(kind: _Bundle, given: Any, c: Any) -> Any:
    """It lies on the stack for the length of the call."""
    native = c.unbox(kind.plain, given)

    def release() -> None:
        if native.cleanup:
            native.cleanup()
        c.context.nrt.decref(c.builder, kind.plain, native.value)

    return NativeValue(cgutils.alloca_once_value(c.builder, native.value), native.is_error, release)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, kind: _Bundle, name: str) -> Any:
        return kind.plain[kind.plain.fields.index(name)] if name in kind.plain.fields else None


@lower_getattr_generic(_Bundle)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: _Bundle, address: Any, name: str) -> Any:
    place = kind.plain.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, place))
    return impl_ret_borrowed(context, builder, kind.plain[place], value)


def bundle(kind: _T) -> _T:
    """For a named tuple that is made in Python, and only read by name in a kernel."""
    typeof_impl.register(kind)(
        lambda value, _: _Bundle(types.NamedTuple([typeof(x) for x in value], kind))
    )
    return kind
