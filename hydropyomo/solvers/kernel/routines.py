"""Functions that only the kernel calls, compiled straight into their caller's library.

With `njit`, each would be optimised and turned into machine code on its own, again inside each caller, and
again for each mix of integer types, which makes the first compile four times as long. Their annotations give
the one signature. To Python they stay plain functions.
"""

from collections.abc import Callable
from typing import Any, TypeVar, get_type_hints
from weakref import WeakKeyDictionary

from numba.core.compiler import compile_extra
from numba.core.targetconfig import ConfigStack
from numba.core.types import Function
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.extending import lower_builtin

from hydropyomo.solvers.kernel.structs import numba_type

Python = TypeVar("Python", bound=Callable[..., Any])

_compiled: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()  # by library and function


def routine(function: Python, inline: bool = False) -> Python:
    *arguments, result = map(numba_type, get_type_hints(function).values())
    signature = result(*arguments)
    infer_global(function, Function(make_concrete_template(function.__name__, function, [signature])))

    @lower_builtin(function, *arguments)
    def call(context: Any, builder: Any, _: Any, given: Any) -> Any:
        library = context.active_code_library
        known = _compiled.setdefault(library, {})
        if function not in known:
            flags = ConfigStack().top().copy()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.forceinline = inline
            known[function] = compile_extra(
                context.typing_context, context, function, arguments, result, flags, {}, library
            ).fndesc
        return context.call_internal(builder, known[function], signature, given)

    return function


def inner(function: Python) -> Python:
    """A routine that is copied into each caller."""
    return routine(function, inline=True)
