"""Compile plain formulas to vector code, by running them once on symbols that emit LLVM.

Numba would spend many seconds on the waves' long formulas, and half a second on loading them.
A traced function sees each array as an `Array` and each integer as an `Index`. Its floats are
`Lanes`, one cache line of them. It loops with `loop`, carries values from one turn to the next in
arrays, and checks no index.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator
from functools import cache as once
from functools import wraps
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding, ir

from fitness.machine import cache
from fitness.machine.symbols import INTEGER, Array, Index

_COMPILING = threading.Lock()
Kinds = tuple[tuple[str, int] | None, ...]  # each array's type and dimensions; None for an integer


def loop(count: Index) -> Iterator[Index]:
    """`range(count)`, when the code runs. The body is traced once."""
    code = count.code
    before = code.block
    test, body, after = (code.append_basic_block() for _ in range(3))
    code.branch(test)
    code.position_at_end(test)
    turn = code.phi(INTEGER)
    turn.add_incoming(INTEGER(0), before)
    code.cbranch(code.icmp_signed("<", turn, count.value), body, after)
    code.position_at_end(body)
    yield Index(code, turn)
    turn.add_incoming(code.add(turn, INTEGER(1)), code.block)
    code.branch(test)
    code.position_at_end(after)


def _trace(function: Callable[..., None], kinds: Kinds) -> ir.Module:
    """The arguments come as one list of integers: of an array, its address and then its shape."""
    module = ir.Module()
    module.triple = binding.get_process_triple()
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [INTEGER.as_pointer()]), "entry")
    code = ir.IRBuilder(entry.append_basic_block())
    total = sum(1 + kind[1] if kind else 1 for kind in kinds)
    words = (Index(code, code.load(code.gep(entry.args[0], [INTEGER(n)]))) for n in range(total))

    def argument(kind: tuple[str, int] | None) -> Array | Index:
        word = next(words)
        return Array(word, kind[0], [next(words) for _ in range(kind[1])]) if kind else word

    function(*map(argument, kinds))
    code.ret_void()
    return module


@once
def _compiled(function: Callable[..., None], kinds: Kinds) -> tuple[Any, Any]:
    """The machine code, and the engine that must live as long as it."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    processor = {
        "cpu": binding.get_host_cpu_name(),
        "features": binding.get_host_cpu_features().flatten(),
    }
    target = binding.Target.from_triple(binding.get_process_triple())
    machine = target.create_target_machine(**processor, opt=1, jit=True)
    parts = function.__qualname__, kinds, target.triple, processor, llvmlite.__version__
    name = cache.key(*parts, source=function.__code__.co_filename)
    context = binding.create_context()  # Numba may be at work in the global one
    if not (machine_code := cache.load_kernel(name)):
        module = binding.parse_assembly(str(_trace(function, kinds)), context)
        cache.store_kernel(name, machine_code := machine.emit_object(module))
    engine = binding.create_mcjit_compiler(binding.parse_assembly("", context), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    address = engine.get_function_address("entry")
    return ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address), (engine, context, machine_code)


def traced(function: Callable[..., None]) -> Callable[..., None]:
    """Run `function` compiled, on contiguous arrays and integers. Other threads run meanwhile."""

    @wraps(function)
    def call(*arguments: np.ndarray | int) -> None:
        kinds: list[tuple[str, int] | None] = []
        words: list[int] = []
        for argument in arguments:
            if not isinstance(argument, np.ndarray):
                kinds.append(None)
                words.append(argument)
            elif argument.flags.c_contiguous:
                kinds.append((argument.dtype.str, argument.ndim))
                words += argument.ctypes.data, *argument.shape
            else:
                raise ValueError("a traced function takes contiguous arrays only")
        with _COMPILING:
            run, _ = _compiled(function, tuple(kinds))
        run(np.array(words, np.int64).tobytes())

    return call
