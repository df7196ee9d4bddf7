"""A compiler pipeline in which an array's index is never negative, unless it is a constant.

Numba tests every signed index, so that -1 can mean the last element. In short loops that read many
small arrays, those tests take a tenth of the time.
"""

from typing import Any

from numba import types
from numba.core import compiler, compiler_machinery, ir, typed_passes


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uintp if index == types.intp else index


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _ReadFromTheStart(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = f"{__name__}.read_from_the_start"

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


class FromTheStart(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_ReadFromTheStart, typed_passes.NopythonRewrites)
        pipeline.finalize()
        return [pipeline]
