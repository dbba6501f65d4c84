"""Work that Numba's compiler can be spared. No shortcut changes what a kernel computes."""

import gc
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

# How any other function compiles may depend on its caller's options.
_OPERATORS = {min, max, abs, len, range, *(getattr(operator, name) for name in operator.__all__)}


def compile_quickly(dispatcher: Any, compile_: Callable[[], object]) -> None:
    with _without_sweeping(), _typing_operators_once(dispatcher):
        compile_()


# Python keeps its frames in small blocks, and frees one on every return across its edge: 50,000
# times in Numba's recursion, or a tenth of its time. A vast frame brings one block for them all.
compile_quickly.__code__ = compile_quickly.__code__.replace(co_stacksize=1 << 16)


@contextmanager
def _without_sweeping() -> Iterator[None]:
    """The compiler makes a million objects, and one sweep at its end is far quicker than many."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _typing_operators_once(dispatcher: Any) -> Iterator[None]:
    """At every `a + b` Numba searches all its kinds of sum afresh, which is a sixth of its time."""
    context = dispatcher.typingctx
    resolve = context.resolve_function_type
    remembered = cache(lambda function, *types: resolve(function, types, {}))

    def resolve_once(function: Any, types: Any, keywords: Any) -> Any:
        if getattr(function, "typing_key", None) in _OPERATORS and not keywords:
            return remembered(function, *types)
        return resolve(function, types, keywords)

    context.resolve_function_type = resolve_once
    try:
        yield
    finally:
        del context.resolve_function_type


@cache
def callee_compiler() -> Any:
    """For a kernel that another calls. Numba would optimise it and make machine code of it, and
    then do both again within each caller. This leaves them to the kernel that Python calls.
    """
    from llvmlite.binding import Linkage
    from numba.core.compiler import Compiler

    def leave_to_callers(library: Any) -> None:
        library._shared_module = library._final_module.clone()
        for module, linkage in (
            (library._shared_module, Linkage.linkonce_odr),
            (library._final_module, Linkage.available_externally),
        ):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage

    def compile_extra(self: Any, function: Any) -> Any:
        with suppress(AttributeError):
            library = self.state.targetctx.codegen().create_library(function.__name__)
            if library._final_module and library._shared_module is None:
                library._optimize_final_module = partial(leave_to_callers, library)
                self.state.library = library
        return Compiler.compile_extra(self, function)

    return type("CalleeCompiler", (Compiler,), {"compile_extra": compile_extra})
