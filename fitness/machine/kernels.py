"""Compile a function with Numba once, and keep its machine code in the user's cache.

Numba's own cache misses changes in other files, and raises when its folder fails.
"""

import os
import pickle
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize

from fitness.machine import cache


class _MachineCode(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
        self._function = cache.key(
            function.__qualname__,
            (sys.version, numba.__version__, llvmlite.__version__),
            [item for item in settings if "THREAD" not in item[0]],
            source=function.__code__.co_filename,
        )

    def _name(self, signature: Any, processor: Any) -> str:
        return cache.key(self._function, str(signature), processor.magic_tuple())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if code := cache.load_kernel(self._name(sig, target_context.codegen())):
            return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses that hold in this process alone
            cache.store_kernel(self._name(sig, cres.codegen), serialize.dumps(cres._reduce()))


def kernel(signature: Any = None, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` for a module's function that Python calls. It releases the interpreter's lock.

    With a signature it is compiled at once, and for those types alone.
    """

    def compiled(function: Callable[..., Any]) -> Any:
        if function.__closure__:
            raise TypeError("a kernel's cache cannot see the values in a closure")
        dispatcher = numba.njit(nogil=True, **options)(function)
        dispatcher._cache = _MachineCode(function)
        if signature is not None:
            dispatcher.compile(signature)
            dispatcher.disable_compile()
        return dispatcher

    return compiled


def read_only(kind: Any, dimensions: int) -> Any:
    """One compiled version then serves ordinary arrays and the workers' shared ones."""
    return numba.types.Array(kind, dimensions, "C", readonly=True)
