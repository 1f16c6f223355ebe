"""The symbols that a traced function computes with.

Each operation emits its LLVM instruction; see `tracing`.
"""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from llvmlite import ir

DOUBLES, SINGLES = 8, 16  # lanes
INTEGER = ir.IntType(64)
POINTER = ir.PointerType()
_SCALARS = {"i8": INTEGER, "f8": ir.DoubleType(), "f4": ir.FloatType()}
BUILDER: ContextVar[Any] = ContextVar("the code being traced")
code = BUILDER.get


def _operator(instruction: str, *, swapped: bool = False, **options: Any) -> Callable[..., Any]:
    def apply(self: Any, other: Any) -> Any:
        if not isinstance(other, type(self) | int | float):
            return NotImplemented
        pair = self.value, self.like(other)
        return type(self)(
            getattr(code(), instruction)(*(pair[::-1] if swapped else pair), **options)
        )

    return apply


def _comparison(instruction: str, sign: str) -> Callable[..., "Flag"]:
    return lambda self, other: Flag(
        getattr(code(), instruction)(sign, self.value, self.like(other))
    )


class Symbol:
    """A value that is unknown while tracing, so that Python must not branch on it."""

    def _unknown(self, *_: object) -> NoReturn:
        raise TypeError("a symbol is not known while tracing; use `when` or `choose`")

    __bool__ = __eq__ = __ne__ = __iter__ = _unknown


@dataclass(frozen=True, eq=False)
class Flag(Symbol):
    """The outcome of a comparison, for an integer or in each lane."""

    value: Any

    def __invert__(self) -> "Flag":
        return Flag(code().not_(self.value))

    def __and__(self, other: "Flag") -> "Flag":
        return Flag(code().and_(self.value, other.value))

    def choose(self, then: Any, otherwise: Any) -> Any:
        """Select `then`, a symbol, where the flag holds, and elsewhere `otherwise`.

        `otherwise` may be a plain number.
        """
        return type(then)(code().select(self.value, then.value, then.like(otherwise)))

    @property
    def first(self) -> "Flag":
        """The outcome in the first lane."""
        return Flag(code().extract_element(self.value, INTEGER(0)))


@dataclass(frozen=True, eq=False)
class Index(Symbol):
    """A symbolic 64-bit integer."""

    value: Any

    @staticmethod
    def like(other: "Index | int") -> Any:
        return other.value if isinstance(other, Index) else INTEGER(other)

    __add__ = __radd__ = _operator("add")
    __sub__ = _operator("sub")
    __mul__ = __rmul__ = _operator("mul")
    __floordiv__ = _operator("udiv")  # valid only for operands that are not negative
    __lt__, __le__ = _comparison("icmp_signed", "<"), _comparison("icmp_signed", "<=")
    __gt__, __ge__ = _comparison("icmp_signed", ">"), _comparison("icmp_signed", ">=")

    def at_least(self, other: "Index | int") -> "Index":
        return (self > other).choose(self, other)

    def at_most(self, other: "Index | int") -> "Index":
        return (self < other).choose(self, other)


@dataclass(frozen=True, eq=False)
class Lanes(Symbol):
    """A SIMD vector of floats, one in each lane. A comparison with NaN is false."""

    value: Any

    def like(self, other: "Lanes | float") -> Any:
        if isinstance(other, Lanes):
            return other.value
        kind = self.value.type
        return kind([kind.element(float(other))] * kind.count)

    __add__ = __radd__ = _operator("fadd", flags=["contract"])
    __sub__ = _operator("fsub", flags=["contract"])
    __rsub__ = _operator("fsub", swapped=True, flags=["contract"])
    __mul__ = __rmul__ = _operator("fmul", flags=["contract"])
    __truediv__, __rtruediv__ = _operator("fdiv"), _operator("fdiv", swapped=True)
    __gt__ = _comparison("fcmp_ordered", ">")

    def __neg__(self) -> "Lanes":
        return Lanes(code().fneg(self.value))

    def __abs__(self) -> "Lanes":
        return self._intrinsic("fabs")

    def sqrt(self) -> "Lanes":
        return self._intrinsic("sqrt")

    def at_least(self, other: "Lanes | float") -> "Lanes":
        return (self > other).choose(self, other)

    def rounded(self) -> "Lanes":
        """Round doubles below 2**51 to the nearest whole numbers."""
        return self + 1.5 * 2.0**52 - 1.5 * 2.0**52

    def power_of_two(self) -> "Lanes":
        """Return 2**x, for doubles x that are whole numbers from -1022 to 1023."""
        integers = ir.VectorType(INTEGER, DOUBLES)
        exponent = code().bitcast((self + (2.0**52 + 1023)).value, integers)
        return Lanes(
            code().bitcast(code().shl(exponent, integers([52] * DOUBLES)), self.value.type)
        )

    def _intrinsic(self, operation: str) -> "Lanes":
        kind, module = self.value.type, code().module
        name = f"llvm.{operation}.v{kind.count}{kind.element.intrinsic_name}"
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(kind, [kind]), name)
        return Lanes(code().call(module.globals[name], [self.value]))


def doubles(number: float) -> Lanes:
    return Lanes(ir.VectorType(ir.DoubleType(), DOUBLES)([float(number)] * DOUBLES))


class Variable(Symbol):
    """A symbol that a loop or a branch changes: read and set `now`."""

    def __init__(self, first: Index | Lanes | int) -> None:
        self._first = Index(INTEGER(first)) if isinstance(first, int) else first
        with code().goto_entry_block():
            self._place = code().alloca(self._first.value.type)
        self.now = first

    @property
    def now(self) -> Any:
        return type(self._first)(code().load(self._place, typ=self._first.value.type))

    @now.setter
    def now(self, value: Any) -> None:
        code().store(self._first.like(value), self._place)


Place = Index | int | tuple[Index | int, ...]


class Array(Symbol):
    """A contiguous array of 64-bit integers, doubles or singles."""

    def __init__(self, address: Index, dtype: str, shape: Sequence[Index]) -> None:
        self._scalar, self._bytes = _SCALARS[dtype[1:]], np.dtype(dtype).itemsize
        self._data = code().inttoptr(address.value, POINTER)
        self._line = ir.VectorType(self._scalar, 64 // self._bytes)
        self.shape = tuple(shape)

    def _pointer(self, place: Place) -> Any:
        offset, *others = place if isinstance(place, tuple) else (place,)
        for length, index in zip(self.shape[1:], others, strict=True):
            offset = length * offset + index
        return code().gep(self._data, [Index.like(offset)], source_etype=self._scalar)

    def _load(self, place: Place, kind: Any) -> Any:
        return code().load(self._pointer(place), typ=kind, align=self._bytes)

    def __getitem__(self, place: Place) -> Any:
        """Load one element, as an `Index` or as `Lanes` that all hold the same float."""
        if self._scalar is INTEGER:
            return Index(self._load(place, INTEGER))
        one = self._load(place, ir.VectorType(self._scalar, 1))
        firsts = ir.VectorType(ir.IntType(32), self._line.count)(None)
        return Lanes(code().shuffle_vector(one, one, firsts))

    def one(self, *place: Index | int) -> Lanes:
        """Load one float, as a vector with a single lane."""
        return Lanes(self._load(place, ir.VectorType(self._scalar, 1)))

    def lanes(self, *place: Index | int) -> Lanes:
        """Load consecutive floats from this place on, one into each lane."""
        return Lanes(self._load(place, self._line))

    def column(self, column: Index) -> Lanes:
        """Load one column of an array that has a row for each lane."""
        lanes = self._line(ir.Undefined)
        for row in range(self._line.count):
            lanes = code().insert_element(
                lanes, self._load((row, column), self._scalar), INTEGER(row)
            )
        return Lanes(lanes)

    def __setitem__(self, place: Place, symbol: Index | Lanes | int) -> None:
        """Write an integer, or all the lanes from here on, as the array's kind of float."""
        if isinstance(symbol, Lanes):
            convert = code().fpext if self._bytes == 8 else code().fptrunc
            value = convert(symbol.value, ir.VectorType(self._scalar, symbol.value.type.count))
        else:
            value = Index.like(symbol)
        code().store(value, self._pointer(place), align=self._bytes)
