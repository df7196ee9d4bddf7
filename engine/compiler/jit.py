"""Every option of the compiler, in one place."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.runtime import rtsys

from .pipelines import Kernel, Linked, Unsigned

_F = TypeVar("_F", bound=Callable[..., Any])


_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": Linked}


def kernel(function: _F) -> _F:
    """Compile on first call, cache on disk and release the GIL."""
    options = _OPTIONS | {"pipeline_class": Kernel}
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _EngineCache(function)
    return cast(_F, dispatcher)


def helper(function: _F) -> _F:
    """Compile into the kernels that call it. Python cannot call it, which saves compile time."""
    return cast(_F, numba.njit(**_OPTIONS, **_INNER)(function))


def lean(function: _F) -> _F:
    """A helper that makes no arrays, and so need not count references to those it is given."""
    return cast(_F, numba.njit(_nrt=False, **_OPTIONS, **_INNER)(function))


def inlined(function: _F) -> _F:
    """A lean helper that is called too often to pay for passing its arguments, or for testing
    whether an index is negative: it must not count from an array's end with a variable."""
    options = _OPTIONS | _INNER | {"pipeline_class": Unsigned}
    return cast(_F, numba.njit(_nrt=False, forceinline=True, **options)(function))


class _EngineCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache watches only the kernel's own file. This one watches the whole engine, and
    tells the user when there will be a wait."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _engine_digest())

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which takes longer than most runs.
        rtsys.initialize(context)
        compiled = None
        with self._guard_against_spurious_io_errors():
            compiled = self._load_overload(signature, context)
        if compiled is None:
            _announce()
        return compiled


@cache
def _engine_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def _announce() -> None:
    print("Compiling the engine for this machine. Later runs use the cache.", file=sys.stderr)
