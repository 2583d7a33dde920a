"""Run a routine on many problems, one per SIMD lane."""

from collections.abc import Callable

import numpy as np

from .._base.types import Floats
from .._statespace.filter import Shape
from . import machine
from .jit import compiled
from .machine import call
from .vectors import LANES, Routine

_SHORT = 256  # a lone sample of up to this many rows costs little more in eight lanes than in one
_MOST_ROOM = 2**22  # numbers per lane, 256 MB for all lanes


def run(
    write: Callable[[Shape, int], Routine],
    shape: Shape,
    rows: Floats,
    shared: Floats,
    lanes: Floats,
    *,
    out: int,
    tape: int = 0,
) -> Floats:
    """Return the `out` numbers that the routine gives for each problem.

    `lanes` has a row per problem; `rows` and `shared` may hold one sample for them all. The routine
    gets `tape` numbers of scratch. The number of lanes never depends on the number of
    samples, so neither do the rounding errors.
    """
    count, T = len(lanes), rows.shape[1]
    one_sample = len(rows) < count
    width = LANES if T <= _SHORT or (one_sample and tape + out <= _MOST_ROOM) else 1
    results = np.empty((count, out))
    arrays = tuple(np.ascontiguousarray(a).reshape(len(a), -1) for a in (rows, shared, lanes))
    room = tuple(np.empty((a.shape[1] * (width > 1), width)) for a in (*arrays, results))
    _run(machine.load(write, shape, width), T, arrays, results, room, np.empty((tape + 1, width)))
    return results


@compiled
def _run(
    address: int,
    T: int,
    arrays: tuple[Floats, ...],
    results: Floats,
    room: tuple[Floats, ...],
    tape: Floats,
) -> None:
    (rows, shared, lanes), width, out = arrays, tape.shape[1], room[3]
    for first in range(0, len(results), width):
        if width == 1:  # a single lane reads and writes in place
            sample, common = rows[first % len(rows)], shared[first % len(shared)]
            call(address, T, sample, common, lanes[first], results[first], tape)
            continue
        _interleave(rows, first, room[0])
        _interleave(shared, first, room[1])
        _interleave(lanes, first, room[2])
        call(address, T, room[0], room[1], room[2], out, tape)
        for lane in range(min(width, len(results) - first)):
            for position in range(len(out)):
                results[first + lane, position] = out[position, lane]


def _interleave(values: Floats, first: int, block: Floats) -> None:
    """Give each lane a problem. The last problem fills any spare lanes."""
    if first > 0 and len(values) == 1:
        return
    for lane in range(block.shape[1]):
        problem = min(first + lane, len(values) - 1)
        for position in range(len(block)):
            block[position, lane] = values[problem, position]
