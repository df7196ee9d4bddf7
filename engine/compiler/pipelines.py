"""Changes to how Numba compiles the engine, for a shorter wait and for tighter loops."""

import gc
from typing import Any

from numba import types
from numba.core import codegen, compiler, compiler_machinery, ir, typed_passes


class Kernel(compiler.Compiler):  # type: ignore[misc]
    """Collects garbage less often meanwhile. Compiling makes millions of objects that live on,
    and going through them again and again would take a sixth of its time."""

    def compile_extra(self, function: Any) -> Any:
        usual = gc.get_threshold()
        gc.set_threshold(100_000 if usual[0] else 0, *usual[1:])
        try:
            return super().compile_extra(function)
        finally:
            gc.set_threshold(*usual)


class Linked(compiler.CompilerBase):  # type: ignore[misc]
    """Leaves a helper as LLVM code, for the kernel that it ends up in to finish. Numba would
    optimise it and make machine code of it, and do so again in each function above it."""

    def define_pipelines(self) -> list[Any]:
        name = self.state.func_id.func_qualname
        self.state.library = _Unfinished(self.state.targetctx.codegen(), name)
        return [compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)]


class Unsigned(Linked):
    """Also reads an array with no test for a negative index, unless the index is a constant. In
    short loops over many small arrays, those tests take a tenth of the time."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_DropSigns, typed_passes.NopythonRewrites)
        pipeline.finalize()
        return [pipeline]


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

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _DropSigns(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = f"{__name__}.drop_signs"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for call, signature in list(state.calltypes.items()):
            reads = isinstance(call, ir.Expr) and call.op == "getitem"
            if reads and isinstance(signature.args[0], types.Array):
                array, index = signature.args
                del state.calltypes[call]
                state.calltypes[call] = signature.replace(args=(array, _unsigned(index)))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uintp if index == types.intp else index
