"""From Python to machine code, in fewer steps than numba takes by itself.

numba would optimise each helper, give it a Python wrapper and make machine code of it, and do all that again in each
caller, and in the callers of those. Here a helper stays LLVM's code until a kernel takes it in, and a kernel calls a
declared one through a pointer.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import cgutils, compiler, registry, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary

# These have nothing to do in a kernel, which has no closure, reference count or arithmetic on whole arrays.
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
    typed_passes.IRLegalization,
)

# A kernel allocates nothing, so it goes without reference counts, which would cost more than a gate does.
OPTIONS: dict[str, Any] = {"nopython": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _KernelCode(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        manager, builder = self.codegen._module_pass_manager()
        manager.run(self._final_module, builder)


class _HelperCode(_KernelCode):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


_call_types: dict[tuple[Any, ...], Any] = {}
_find_call_type = types.Function.get_call_type


def _known_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    if keywords:
        return _find_call_type(function, context, arguments, keywords)
    if (key := (function, *arguments)) not in _call_types:
        _call_types[key] = _find_call_type(function, context, arguments, keywords)
    return _call_types[key]


class Pipeline(compiler.CompilerBase):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """numba would search all its templates anew at each `+`, which is a quarter of its time.

        Its lock is held, so no one else's function is compiled meanwhile.
        """
        before, types.Function.get_call_type = types.Function.get_call_type, _known_call_type  # type: ignore
        try:
            return super().compile_extra(function)
        finally:
            types.Function.get_call_type = before  # type: ignore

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
