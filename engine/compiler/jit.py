"""Every option of the compiler, in one place."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from ...states import InputError

try:
    from .internals import FOR_HELPERS, FOR_KERNELS, UNCOUNTED, compile_once, keep_on_disk
except (ImportError, AttributeError):  # this Numba lacks one, and compiles the ordinary way
    FOR_HELPERS = FOR_KERNELS = UNCOUNTED = {}

    def compile_once(helper: Any) -> Any:
        return helper

    def keep_on_disk(kernel: Any, options: dict[str, Any]) -> Any:
        with suppress(RuntimeError):  # there is no folder to write to
            return numba.njit(cache=True, **options)(kernel.py_func)
        return kernel


_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: _F) -> _F:
    """Compile on first call, keep on disk where that can be done, and release the GIL."""
    if numba.config.DISABLE_JIT:
        return cast(_F, _refuse)
    options = _OPTIONS | FOR_KERNELS | {"nogil": True}
    return cast(_F, keep_on_disk(numba.njit(**options)(function), options))


def helper(function: _F, **options: Any) -> _F:
    """Compile into the kernels that call it. It is not for Python to call."""
    return cast(_F, compile_once(numba.njit(**_OPTIONS, **FOR_HELPERS, **options)(function)))


def lean(function: _F) -> _F:
    """A helper that makes no arrays, and so need not count references to those it is given."""
    return helper(function, **UNCOUNTED)


def inlined(function: _F) -> _F:
    """A lean helper that is called too often to pay for passing its arguments."""
    return helper(function, forceinline=True, **UNCOUNTED)


def _refuse(*_: Any) -> None:
    raise InputError("The engine runs only when compiled. Unset the variable NUMBA_DISABLE_JIT.")
