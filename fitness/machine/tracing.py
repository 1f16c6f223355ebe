"""Compile plain formulas to vector code, by running them once on symbols that emit LLVM.

This takes tenths of a second where Numba takes many seconds, which a first run would wait for.
A traced function sees each array as an `Array` and each integer as an `Index`. Its floats are
`Lanes`, one cache line of them. Python's own loops unroll; `loop`, `repeat` and `when` act when
the code runs, and what they change is a `Variable` or an array. No index is checked.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache as once
from functools import wraps
from typing import Any

import llvmlite
import numpy as np
from llvmlite import ir

from fitness.machine import cache
from fitness.machine.loop_check import refuse_carried_names
from fitness.machine.symbols import (
    BUILDER,
    DOUBLES,
    INTEGER,
    POINTER,
    Array,
    Flag,
    Index,
    Variable,
    code,
)
from problems.errors import InputError
from problems.model.arrays import Floats

_COMPILING = threading.Lock()
Kinds = tuple[tuple[str, int] | None, ...]  # each array's type and dimensions; None for an integer


def repeat(condition: Callable[..., Flag]) -> AbstractContextManager[None]:
    """Trace a `while` loop, whose body is that of the `with` statement."""
    refuse_carried_names(sys._getframe(1))
    return _repeat(condition)


@contextmanager
def _repeat(condition: Callable[..., Flag]) -> Iterator[None]:
    test, body, after = (code().append_basic_block() for _ in range(3))
    code().branch(test)
    code().position_at_end(test)
    code().cbranch(condition().value, body, after)
    code().position_at_end(body)
    yield
    code().branch(test)
    code().position_at_end(after)


def loop(end: Index, *, start: Index | int = 0) -> Iterator[Index]:
    """Trace a loop over `range(start, end)`. The body is traced once."""
    refuse_carried_names(sys._getframe(1))
    turn = Variable(start)
    with _repeat(lambda: turn.now < end):
        yield turn.now
        turn.now += 1


def when(condition: Flag) -> AbstractContextManager[None]:
    """Trace an `if`, whose body is that of the `with` statement."""
    return code().if_then(condition.value)


def scratch(rows: int) -> Floats:
    """Allocate scratch space, (rows, DOUBLES), with each row aligned on one cache line."""
    spare = np.empty((rows + 1) * DOUBLES)
    return spare[-spare.ctypes.data // 8 % DOUBLES :][: rows * DOUBLES].reshape(rows, DOUBLES)


def _trace(function: Callable[..., None], kinds: Kinds) -> ir.Module:
    """Run a function on symbols, and return the LLVM module that it emits.

    The compiled code takes its arguments as one list of integers, in which an array is its address
    and then its shape.
    """
    module = ir.Module()
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [POINTER]), "entry")
    first, body = entry.append_basic_block(), entry.append_basic_block()
    ir.IRBuilder(first).branch(body)  # the first block is for the variables
    BUILDER.set(ir.IRBuilder(body))
    total = sum(1 + kind[1] if kind else 1 for kind in kinds)
    places = [code().gep(entry.args[0], [INTEGER(n)], source_etype=INTEGER) for n in range(total)]
    words = (Index(code().load(place, typ=INTEGER)) for place in places)

    def argument(kind: tuple[str, int] | None) -> Array | Index:
        word = next(words)
        return Array(word, kind[0], [next(words) for _ in range(kind[1])]) if kind else word

    function(*map(argument, kinds))
    code().ret_void()
    return module


@once
def _llvm() -> Any:
    """Return llvmlite's binding, after checking that compiled code may run on this system."""
    try:
        from llvmlite import binding
    except (ImportError, OSError) as error:
        cause = str(error.__context__ or error).strip().splitlines()[-1]
        raise InputError(
            f"llvmlite, which compiles stationopt's kernels, cannot be loaded ({cause}); lift any "
            "limit on memory, or run: pip install --force-reinstall llvmlite"
        ) from error
    try:
        binding.check_jit_execution()
    except OSError as error:
        raise InputError(
            "this system refuses executable memory, which stationopt's compiled kernels need; run "
            "it where SELinux (execmem), systemd (MemoryDenyWriteExecute) or a sandbox allows it"
        ) from error
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def _processor() -> dict[str, str]:
    binding = _llvm()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        return {"cpu": "", "features": ""}
    return {"cpu": binding.get_host_cpu_name(), "features": features}


@once
def _compiled(function: Callable[..., None], kinds: Kinds) -> tuple[Any, Any]:
    """Compile a function, or load its machine code from the cache.

    Returns the callable code, and the engine that must live as long as it does.
    """
    binding, processor = _llvm(), _processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    machine = target.create_target_machine(**processor, opt=1, jit=True)
    parts = (
        function.__qualname__,
        function.__code__.co_firstlineno,
        kinds,
        target.triple,
        processor,
        llvmlite.__version__,
    )
    name = cache.key(*parts, source=function.__code__.co_filename)
    context = binding.create_context()  # the calling program may be at work in the global one
    if not (machine_code := cache.load_kernel(name)):
        module = binding.parse_assembly(str(_trace(function, kinds)), context)
        try:
            module.verify()  # LLVM aborts the process on a module that is not sound
        except RuntimeError as error:
            raise TypeError(
                f"{function.__qualname__} is not sound. Does it use a symbol after the `loop` or "
                f"`when` that made it? Keep that in a `Variable`. LLVM says: {error}"
            ) from error
        module.triple = binding.get_process_triple()
        passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(1))
        passes.getModulePassManager().run(module, passes)
        cache.store_kernel(name, machine_code := machine.emit_object(module))
    engine = binding.create_mcjit_compiler(binding.parse_assembly("", context), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    address = engine.get_function_address("entry")
    return ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address), (engine, context, machine_code)


def traced(function: Callable[..., None]) -> Callable[..., None]:
    """Run `function` compiled, on contiguous arrays and integers. Other threads run meanwhile."""
    if function.__closure__:
        raise TypeError("a kernel's cache cannot see the values in a closure")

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
                words += argument.__array_interface__["data"][0], *argument.shape
            else:
                raise ValueError("a traced function takes contiguous arrays only")
        with _COMPILING:
            run, _ = _compiled(function, tuple(kinds))
        run(np.array(words, np.int64).tobytes())

    return call
