"""Run a Python function as machine code, compiled for the kinds of its arguments on first use.

Numba could compile the same functions, but then a first fit takes three times as long, and every
later process waits for its import. `translate` covers only what the core uses.
"""

import ctypes
import struct
from collections.abc import Callable, Hashable
from functools import cache, wraps
from itertools import count
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir

from . import machine

Function = TypeVar("Function", bound=Callable[..., Any])
_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_char_p)  # a call through it releases the interpreter lock
_ELEMENTS = {np.dtype(np.float64): "d", np.dtype(np.int64): "q", np.dtype(np.bool_): "?"}
# In NumPy's C interface an array starts with its data's address, its rank and its shape's address.
_DATA, _SHAPE = object.__basicsize__ // 8, object.__basicsize__ // 8 + 2


def compiled(function: Function, *, long: bool = False) -> Function:
    """Compile a function that takes numbers, contiguous arrays and tuples, and returns nothing."""

    @wraps(function)
    def run(*arguments: Any) -> None:
        words: list[float] = []
        entry, pack = _entry(function, _flatten(arguments, words), long)
        entry(pack(*words))

    return cast(Function, run)


def vectorised(function: Function) -> Function:
    """The same for a function with long loops, which repay a compilation twice as slow."""
    return compiled(function, long=True)


def reordered(function: Function) -> Function:
    """Let the compiler reorder a function's sums, so that they can use vector instructions."""
    function.licences = ("reassoc", "contract")  # type: ignore[attr-defined]
    return function


def _flatten(values: tuple[Any, ...], words: list[float]) -> tuple[Any, ...]:
    """Append a word for each number or array. Return the tuple's class and its parts' kinds."""
    kinds: list[Hashable] = [type(values)]
    for value in values:
        if isinstance(value, np.ndarray):
            words.append(id(value))
            kinds.append((value.dtype, value.flags.c_contiguous and value.ndim))
        elif isinstance(value, tuple):
            kinds.append(_flatten(value, words))
        else:
            words.append(value)
            kinds.append("d" if isinstance(value, float) else "q")
    return tuple(kinds)


def _letters(kind: Any) -> str:
    """Return the layout of the words, as `struct` spells it."""
    if isinstance(kind, str):
        return kind
    if isinstance(kind[0], type):
        return "".join(map(_letters, kind[1:]))
    if kind[0] not in _ELEMENTS or not kind[1]:
        raise TypeError("Compiled code takes contiguous arrays of float64, int64 or bool.")
    return "Q"


@cache
def _entry(function: Any, kinds: tuple[Any, ...], long: bool) -> tuple[Any, Callable[..., bytes]]:
    """Return the function's machine code, and what packs its words."""
    pack = struct.Struct(_letters(kinds)).pack
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    address = machine.address(
        name, kinds, lambda: machine.from_loops(_module(function, kinds), long)
    )
    return _ENTRY(address), pack


def _module(function: Any, kinds: tuple[Any, ...]) -> Any:
    """Write a routine that unpacks the words and runs the function."""
    from .scalars import BYTE, FLOAT, INTEGER, Array
    from .translate import inline

    types, module = {"d": FLOAT, "q": INTEGER, "?": BYTE}, ir.Module()
    routine = ir.Function(module, ir.FunctionType(ir.VoidType(), [INTEGER.as_pointer()]), "routine")
    routine.attributes.add("nounwind")
    builder, places = ir.IRBuilder(routine.append_basic_block()), count()

    def word(words: Any, place: int, kind: Any) -> Any:
        return builder.load(
            builder.bitcast(builder.gep(words, [INTEGER(place)]), kind.as_pointer())
        )

    def unpack(kind: Any) -> Any:
        if isinstance(kind, str):
            return word(routine.args[0], next(places), types[kind])
        if isinstance(kind[0], type):
            parts = [unpack(part) for part in kind[1:]]
            return tuple(parts) if kind[0] is tuple else kind[0](*parts)
        array = word(routine.args[0], next(places), INTEGER.as_pointer())
        lengths = word(array, _SHAPE, INTEGER.as_pointer())
        shape = tuple(word(lengths, axis, INTEGER) for axis in range(kind[1]))
        return Array(word(array, _DATA, types[_ELEMENTS[kind[0]]].as_pointer()), shape)

    inline(builder, function, unpack(kinds))
    builder.ret_void()
    return module
