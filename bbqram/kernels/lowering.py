"""From Python to machine code, in fewer steps than numba takes by itself.

numba would optimise each helper, give it a Python wrapper and make machine code of it, and do all that again in each
caller, and in the callers of those. Here a helper stays LLVM's code until a kernel takes it in, and a kernel calls a
declared one through a pointer.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import cgutils, compiler, registry, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary

# These take time to find nothing to do in a kernel, which has no closure, `with` block or arithmetic on whole arrays.
_IDLE_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.AnnotateTypes,
)

# A kernel allocates nothing, so it goes without reference counts, which would cost more than a gate does.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _KernelCode(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout


class _HelperCode(_KernelCode):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        code = _HelperCode if state.flags.no_compile else _KernelCode
        state.library = code(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        manager.passes = [each for each in manager.passes if each[0] not in _IDLE_PASSES]
        manager.finalize()
        return [manager]


@cache
def compile_helper(function: Callable[..., Any], arguments: tuple[Any, ...], is_inlined: bool) -> Any:
    target, flags = registry.cpu_target, compiler.Flags()
    target.options.parse_as_flags(flags, OPTIONS | {"forceinline": is_inlined, "no_cpython_wrapper": True})
    flags.no_compile = True  # type: ignore[misc, assignment]
    contexts = target.typing_context, target.target_context
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, pipeline_class=Pipeline)


def call_helper(helper: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    context.add_linking_libs([helper.library])
    return context.call_internal_no_propagate(builder, helper.fndesc, signature, values)[1]


def call_through(pointer_name: str, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = context.call_conv.get_function_type(signature.return_type, signature.args).as_pointer()
    pointer = builder.module.globals.get(pointer_name) or cgutils.add_global_variable(
        builder.module, kind, pointer_name
    )
    callee = builder.load(pointer, typ=kind)
    return context.call_conv.call_function(builder, callee, signature.return_type, signature.args, values)[1]
