"""All that reaches into Numba's internals, to halve the first wait and to keep the cache true.

Importing it fails if this Numba lacks any of them, and `jit` then does without.
"""

import gc
import hashlib
import sys
from contextlib import suppress
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import caching, codegen, compiler, cpu
from numba.core.runtime import rtsys

attrgetter("_nrt", "no_cpython_wrapper", "no_cfunc_wrapper", "no_rewrites")(cpu.CPUTargetOptions)
attrgetter("nrt", "forceinline", "enable_ssa")(compiler.Flags)
attrgetter("compile_extra", "define_pipelines")(compiler.Compiler)
attrgetter("_optimize_final_module", "_finalize_final_module", "_ensure_finalized")(
    codegen.JITCodeLibrary
)
attrgetter("_optimize_functions", "enable_object_caching")(codegen.JITCodeLibrary)
attrgetter("_module_pass_manager", "_pass_builder")(codegen.JITCPUCodegen)
attrgetter("add_sroa_pass", "add_simplify_cfg_pass", "add_instruction_combine_pass")(
    llvm.ModulePassManager
)
attrgetter("_index_key", "_load_overload")(caching.FunctionCache)
attrgetter("initialize")(rtsys)


class _Kernel(compiler.Compiler):  # type: ignore[misc]
    """Collects garbage less often meanwhile. Compiling makes millions of objects that live on,
    and going through them again and again would take a sixth of its time."""

    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), name)
        self.state.library.enable_object_caching()
        return super().define_pipelines()

    def compile_extra(self, function: Any) -> Any:
        usual = gc.get_threshold()
        gc.set_threshold(100_000 if usual[0] else 0, *usual[1:])
        try:
            return super().compile_extra(function)
        finally:
            gc.set_threshold(*usual)


class _Helper(compiler.Compiler):  # type: ignore[misc]
    """Leaves a helper as LLVM code, for the kernel that it ends up in to finish. Numba would
    optimise it and make machine code of it, and do so again in each function above it."""

    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        self.state.library = _Unfinished(self.state.targetctx.codegen(), name)
        if self.state.flags.forceinline:  # so each of its variables must keep to one type
            self.state.flags.enable_ssa = False
        pipelines = super().define_pipelines()
        for pipeline in pipelines if not self.state.flags.nrt else ():  # a lean one has no closures
            pipeline.passes = [x for x in pipeline.passes if x[0].name() != "inline_closure_likes"]
        return pipelines


class _OptimisedOnce(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Numba's first round is for reference counts, and lean helpers have none."""

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    """With no machine code, it has no address, and no place for a Python environment."""

    @property
    def codegen(self) -> "_Unfinished":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        pass

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_functions(self, module: Any) -> None:
        """Only shrink it."""
        module.data_layout, passes = self._codegen._data_layout, llvm.ModulePassManager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


FOR_KERNELS: dict[str, Any] = {"no_cfunc_wrapper": True, "pipeline_class": _Kernel}
FOR_HELPERS = FOR_KERNELS | {"no_cpython_wrapper": True, "pipeline_class": _Helper}
# A helper that makes no arrays needs neither their counts nor the rewriting of their expressions.
UNCOUNTED: dict[str, Any] = {"_nrt": False, "no_rewrites": True}


def compile_once(helper: Any) -> Any:
    """Numba would compile a helper again for each constant that it is called with."""
    if usual := getattr(helper, "get_call_template", None):
        helper.get_call_template = lambda args, kws: usual([*map(types.unliteral, args)], kws)
    return helper


def keep_on_disk(kernel: Any, options: dict[str, Any]) -> Any:
    """Beside the code, or else in the user's cache folder, or else nowhere."""
    try:
        kernel._cache = _EngineCache(kernel.py_func)
    except (RuntimeError, OSError):
        kernel._cache = _NoCache()
    return kernel


class _EngineCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache watches only the kernel's own file. This one watches the whole engine, tells
    the user when there will be a wait, and never stops a run."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _engine_digest())

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which takes longer than most runs.
        rtsys.initialize(context)
        try:
            if compiled := self._load_overload(signature, context):
                return compiled
        except Exception:  # a damaged file, or one that names another release's classes
            with suppress(OSError):
                self.flush()
        _say("Compiling the engine for this machine. Later runs use the cache.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            _say(_UNKEPT)


class _NoCache(caching.NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        _say(f"Compiling the engine for this machine. {_UNKEPT}")


_UNKEPT = "Its cache cannot be written: to keep one, set NUMBA_CACHE_DIR to a folder of your own."


@cache
def _engine_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def _say(message: str) -> None:
    print(message, file=sys.stderr)
