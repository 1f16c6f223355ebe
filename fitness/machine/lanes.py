"""A Numba type for eight floats that are worked on as one, and its arithmetic.

Numba vectorises a loop over lanes only through memory. As a type of their own the lanes stay in
registers, and LLVM maps them onto whatever vector width the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)

Lowering = tuple[Any, Callable[..., Any]]  # a signature, and the function that emits its code
# Callers pass no typing context, which the decorator's own annotations overlook.
_operation: Callable[[Callable[..., Lowering]], Callable[..., Any]] = intrinsic


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: _LanesType) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def infer(context: Any) -> Callable[..., Any]:
        return lambda left, right: _LANES if left == right == _LANES else None

    @lower_builtin(operation, _LanesType, _LanesType)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=("contract",))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _data(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to the first float of the array that is the first argument."""
    return context.make_array(signature.args[0])(context, builder, values[0]).data


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = builder.bitcast(_data(context, builder, signature, values), _VECTOR.as_pointer())
    return builder.gep(rows, [values[1]])


def _assemble(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, ir.IntType(32)(lane))
    return vector


@_operation
def load(typing: Any, array: Any, row: Any) -> Lowering:
    """Row `row` of a contiguous (rows, WIDTH) array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=8)

    return _LANES(array, types.intp), emit


@_operation
def store(typing: Any, array: Any, row: Any, lanes: Any) -> Lowering:
    """Write row `row` of a contiguous (rows, WIDTH) array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _LANES), emit


@_operation
def gather(typing: Any, array: Any, columns: Any, column: Any) -> Lowering:
    """Column `column` of a contiguous (WIDTH, columns) array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(_data(context, builder, signature, values), [values[2]])
        offsets = [builder.mul(values[1], values[1].type(lane)) for lane in range(WIDTH)]
        return _assemble(builder, [builder.load(builder.gep(first, [at])) for at in offsets])

    return _LANES(array, types.intp, types.intp), emit


@_operation
def fill(typing: Any, value: Any) -> Lowering:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _assemble(builder, [values[0]] * WIDTH)

    return _LANES(types.float64), emit


@_operation
def sqrt(typing: Any, lanes: Any) -> Lowering:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64")
        return builder.call(root, values)

    return _LANES(_LANES), emit


@_operation
def where_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Lowering:
    """`then` in the lanes where left > right; `otherwise` in the rest, and where either is NaN."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit
