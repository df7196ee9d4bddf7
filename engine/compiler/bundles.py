"""Named tuples of many arrays that go from one compiled function to the next as one value.

Numba would take each apart into hundreds of arguments at every call, and put it together again
inside. That code does nothing in the end, but takes a sixth of the time to compile.
"""

from typing import Any, TypeVar

from numba import typeof, types
from numba.extending import models, register_model, typeof_impl

_T = TypeVar("_T", bound=type)


class _Bundle(types.NamedTuple):  # type: ignore[misc]
    pass


@register_model(_Bundle)
class _BundleModel(models.TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def bundle(kind: _T) -> _T:
    """For a named tuple that is made in Python, and never in a kernel."""
    typeof_impl.register(kind)(lambda value, _: _Bundle([typeof(x) for x in value], kind))
    return kind
