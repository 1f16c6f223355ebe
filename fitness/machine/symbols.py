"""What a traced function computes with. Each operation emits its instruction; see `tracing`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir

INTEGER = ir.IntType(64)
DOUBLES, SINGLES = 8, 16  # lanes
_SCALARS = {"i8": INTEGER, "f8": ir.DoubleType(), "f4": ir.FloatType()}


def _operator(instruction: str, *, swapped: bool = False, **flags: Any) -> Callable[..., Any]:
    def apply(self: Any, other: Any) -> Any:
        if not isinstance(other, type(self) | int | float):
            return NotImplemented
        pair = self.value, self.like(other)
        emit = getattr(self.code, instruction)
        return type(self)(self.code, emit(*(pair[::-1] if swapped else pair), **flags))

    return apply


@dataclass(frozen=True, eq=False)
class Index:
    """One integer."""

    code: Any
    value: Any

    def like(self, other: "Index | int") -> Any:
        return other.value if isinstance(other, Index) else INTEGER(other)

    __add__ = __radd__ = _operator("add")
    __sub__ = _operator("sub")
    __mul__ = __rmul__ = _operator("mul")
    __floordiv__ = _operator("udiv")


@dataclass(frozen=True, eq=False)
class Lanes:
    """Floats that are worked on as one."""

    code: Any
    value: Any

    def like(self, other: "Lanes | float") -> Any:
        if isinstance(other, Lanes):
            return other.value
        return _spread(self.code, self.value.type.element(float(other)), self.value.type.count)

    __add__ = __radd__ = _operator("fadd", flags=["contract"])
    __sub__ = _operator("fsub", flags=["contract"])
    __rsub__ = _operator("fsub", swapped=True, flags=["contract"])
    __mul__ = __rmul__ = _operator("fmul", flags=["contract"])
    __rtruediv__ = _operator("fdiv", swapped=True)
    __truediv__ = _operator("fdiv")

    def __neg__(self) -> "Lanes":
        return Lanes(self.code, self.code.fneg(self.value))

    def __abs__(self) -> "Lanes":
        return self._intrinsic("fabs")

    def sqrt(self) -> "Lanes":
        return self._intrinsic("sqrt")

    def rounded(self) -> "Lanes":
        """The nearest whole numbers, of doubles below 2**51."""
        return self + 1.5 * 2.0**52 - 1.5 * 2.0**52

    def power_of_two(self) -> "Lanes":
        """For doubles that are whole numbers from -1022 to 1023."""
        integers = ir.VectorType(INTEGER, DOUBLES)
        exponent = self.code.bitcast((self + (2.0**52 + 1023)).value, integers)
        return Lanes(
            self.code,
            self.code.bitcast(self.code.shl(exponent, integers([52] * DOUBLES)), self.value.type),
        )

    def if_above(
        self, limit: "Lanes | float", then: "Lanes | float", otherwise: "Lanes | float"
    ) -> "Lanes":
        above = self.code.fcmp_ordered(">", self.value, self.like(limit))
        return Lanes(self.code, self.code.select(above, self.like(then), self.like(otherwise)))

    def _intrinsic(self, operation: str) -> "Lanes":
        kind, module = self.value.type, self.code.module
        name = f"llvm.{operation}.v{kind.count}{kind.element.intrinsic_name}"
        function = module.globals.get(name) or ir.Function(
            module, ir.FunctionType(kind, [kind]), name
        )
        return Lanes(self.code, self.code.call(function, [self.value]))


def _spread(code: Any, scalar: Any, count: int) -> Any:
    kind = ir.VectorType(scalar.type, count)
    if isinstance(scalar, ir.Constant):
        return kind([scalar] * count)
    first = code.insert_element(kind(ir.Undefined), scalar, INTEGER(0))
    return code.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


Place = Index | int | tuple[Index | int, ...]


class Array:
    """A contiguous array of 64-bit integers, doubles or singles."""

    def __init__(self, address: Index, dtype: str, shape: Sequence[Index]) -> None:
        self._code, self._scalar = address.code, _SCALARS[dtype[1:]]
        self._data = self._code.inttoptr(address.value, self._scalar.as_pointer())
        self._bytes = np.dtype(dtype).itemsize
        self.shape = tuple(shape)

    def _pointer(self, place: Place, count: int | None = None) -> Any:
        offset, *others = place if isinstance(place, tuple) else (place,)
        for length, index in zip(self.shape[1:], others, strict=True):
            offset = length * offset + index
        pointer = self._code.gep(self._data, [self.shape[0].like(offset)])
        kind = ir.VectorType(self._scalar, count) if count else self._scalar
        return self._code.bitcast(pointer, kind.as_pointer())

    def __getitem__(self, place: Place) -> Any:
        """An `Index`, or `Lanes` that all hold the one float."""
        value = self._code.load(self._pointer(place))
        if self._scalar is INTEGER:
            return Index(self._code, value)
        return Lanes(self._code, _spread(self._code, value, 64 // self._bytes))

    def lanes(self, *place: Index | int) -> Lanes:
        """The floats from here on."""
        pointer = self._pointer(place, 64 // self._bytes)
        return Lanes(self._code, self._code.load(pointer, align=self._bytes))

    def __setitem__(self, place: Place, lanes: Lanes) -> None:
        """Write all the lanes from here on. Doubles may go into an array of singles."""
        count = lanes.value.type.count
        value = self._code.fptrunc(lanes.value, ir.VectorType(self._scalar, count))
        self._code.store(value, self._pointer(place, count), align=self._bytes)
