"""Python's operators and built-in functions as LLVM instructions, on numbers and arrays.

A value is an LLVM float, integer or flag, an `Array`, or a tuple of values. Unlike Python, indices
are not checked and never count from the end, `//` and `%` are for integers that are not negative,
and floating-point faults give inf or NaN.
"""

import ast
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from llvmlite import ir

from . import machine

FLAG, BYTE, INTEGER, FLOAT = ir.IntType(1), ir.IntType(8), ir.IntType(64), ir.DoubleType()
_WIDENING = (FLAG, INTEGER, FLOAT)
_ON_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_ON_INTEGERS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_ON_INTEGERS |= {ast.FloorDiv: "udiv", ast.Mod: "urem"}
_ON_FLAGS = {ast.BitOr: "or_", ast.BitAnd: "and_"}
_TESTS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}


class Array(NamedTuple):
    """A contiguous array in C order."""

    data: Any
    shape: tuple[Any, ...]


def mapped(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """Apply `function` to the matching leaves of nested tuples, and keep their form."""
    if not isinstance(first, tuple):
        return function(first, *others)
    parts = [mapped(function, *leaves) for leaves in zip(first, *others, strict=True)]
    return type(first)(*parts) if hasattr(first, "_fields") else tuple(parts)


def constant(value: Any) -> Any:
    """Return a Python number as an LLVM constant, and anything else as it is."""
    kind = {bool: FLAG, int: INTEGER, float: FLOAT}.get(type(value))
    return kind(value) if kind else value


def wider(*values: Any) -> Any:
    """Return the type that holds all the values."""
    kinds = {value.type for value in values}
    return kinds.pop() if len(kinds) == 1 else max(kinds, key=_WIDENING.index)


class Operations:
    """Appends instructions to a builder. `flags` are LLVM's licences to regroup arithmetic."""

    def __init__(self, builder: Any, flags: tuple[str, ...] = ()) -> None:
        self.builder, self._flags = builder, flags
        self.functions: dict[Any, Callable[..., Any]] = {
            len: lambda array: array.shape[0],
            float: lambda x: self.widen(x, FLOAT),
            int: lambda x: builder.fptosi(self.widen(x, FLOAT), INTEGER),
            abs: partial(self._intrinsic, "fabs"),
            min: partial(self._extreme, ast.Lt),
            max: partial(self._extreme, ast.Gt),
            math.isnan: lambda x: self.compare(ast.NotEq, x, x),
            math.isinf: lambda x: self._against_infinity(ast.Eq, x),
            math.isfinite: lambda x: self._against_infinity(ast.Lt, x),
            machine.call: self._call,
        }
        for function in (math.sqrt, math.exp, math.log, math.sin, math.asin, math.copysign):
            self.functions[function] = partial(self._intrinsic, function.__name__)

    def widen(self, value: Any, kind: Any) -> Any:
        """Convert to `kind`, which must be able to hold the value."""
        if value.type == kind:
            return value
        if kind == FLOAT:
            return self.builder.sitofp(self.widen(value, INTEGER), FLOAT)
        if value.type == FLAG and kind in (BYTE, INTEGER):
            return self.builder.zext(value, kind)
        raise TypeError(f"a value of type {value.type} does not fit where {kind} is kept")

    def truth(self, value: Any) -> Any:
        """Return whether the value is not zero."""
        return value if value.type == FLAG else self.compare(ast.NotEq, value, INTEGER(0))

    def binary(self, operator: type[Any], left: Any, right: Any) -> Any:
        """Apply an arithmetic operator."""
        if operator is ast.Pow:
            return self._intrinsic("pow", left, right)
        if operator in _ON_FLAGS:
            kind, name = FLAG, _ON_FLAGS[operator]
        elif operator is ast.Div or wider(left, right) == FLOAT:
            kind, name = FLOAT, _ON_FLOATS[operator]
        else:
            kind, name = INTEGER, _ON_INTEGERS[operator]
        operands = self.widen(left, kind), self.widen(right, kind)
        return getattr(self.builder, name)(*operands, flags=self._flags if kind == FLOAT else ())

    def unary(self, operator: type[Any], value: Any) -> Any:
        """Apply `not` or a minus sign."""
        if operator is ast.Not:
            return self.builder.not_(self.truth(value))
        sign = {ast.USub: -1, ast.UAdd: 1}[operator]
        if isinstance(value, ir.Constant):
            return constant(sign * value.constant)
        return self.binary(ast.Mult, INTEGER(sign), value)

    def compare(self, operator: type[Any], left: Any, right: Any) -> Any:
        """Compare two numbers. Only `!=` holds for NaN."""
        builder, kind = self.builder, wider(left, right, INTEGER(0))
        on_floats = builder.fcmp_unordered if operator is ast.NotEq else builder.fcmp_ordered
        test = on_floats if kind == FLOAT else builder.icmp_signed
        return test(_TESTS[operator], self.widen(left, kind), self.widen(right, kind))

    def part(self, array: Array, indices: Sequence[Any]) -> Array:
        """Return what the leading indices select; with all of them, an array of no dimension."""
        if len(indices) > len(array.shape):
            raise TypeError(f"{len(indices)} indices are too many for this array")
        if any(isinstance(index, ir.Constant) and index.constant < 0 for index in indices):
            raise TypeError("an index cannot count from the end")
        builder, (offset, *rest) = self.builder, (self.widen(i, INTEGER) for i in indices)
        for axis, length in enumerate(array.shape[1:]):
            offset = builder.mul(offset, length, flags=("nsw",))
            if axis < len(rest):
                offset = builder.add(offset, rest[axis], flags=("nsw",))
        return Array(builder.gep(array.data, [offset], inbounds=True), array.shape[len(indices) :])

    def read(self, array: Array, indices: Sequence[Any]) -> Any:
        """Return an element, or a part if there are fewer indices than dimensions."""
        part = self.part(array, indices)
        if part.shape:
            return part
        value = self.builder.load(part.data)
        return self.builder.icmp_unsigned("!=", value, BYTE(0)) if value.type == BYTE else value

    def write(self, array: Array, indices: Sequence[Any], value: Any) -> None:
        """Set one element."""
        part = self.part(array, indices)
        if part.shape:
            raise TypeError("only single elements can be assigned")
        self.builder.store(self.widen(value, part.data.type.pointee), part.data)

    def _intrinsic(self, name: str, *values: Any) -> Any:
        kind = ir.FunctionType(FLOAT, [FLOAT] * len(values))
        function = self.builder.module.declare_intrinsic(f"llvm.{name}", [FLOAT], kind)
        return self.builder.call(function, [self.widen(value, FLOAT) for value in values])

    def _extreme(self, operator: type[Any], *values: Any) -> Any:
        """As in Python, the first value stays unless a later one beats it."""
        best, *others = (self.widen(value, wider(*values)) for value in values)
        for value in others:
            best = self.builder.select(self.compare(operator, value, best), value, best)
        return best

    def _against_infinity(self, operator: type[Any], value: Any) -> Any:
        return self.compare(operator, self._intrinsic("fabs", value), FLOAT(math.inf))

    def _call(self, address: Any, *arguments: Any) -> None:
        values = [value.data if isinstance(value, Array) else value for value in arguments]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        self.builder.call(self.builder.inttoptr(address, kind.as_pointer()), values)
