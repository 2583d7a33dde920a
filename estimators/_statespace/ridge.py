"""Climb a narrow, curved ridge of the likelihood, where differences along the axes say nothing.

Collinear regressors and estimated transitions make such ridges. The method is BFGS with the inverse
Hessian kept as Z Z'. Differences are taken along the columns of Z, each scaled to unit curvature,
so they lie along the ridge and across it at the right length for either.

There are no bounds in the coordinates u: a variance is sinh(u)^2 / T^2, except that the largest is
held at 1, and each 1 - phi is its upper limit times sin(u)^2.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Floats
from .._simd.jit import int64, loop
from .._simd.vectors import LANES
from .hills import is_known
from .newton import ABANDONED, CONVERGED, FAILED, STRIDES, UNFINISHED
from .objective import Objective, evaluate

_MOST_STEPS = 400
_COARSE, _FINE = 2e-3, 2e-4  # the spacing of differences along a column of Z; fine near the top
_FIRST_WIDTH = 0.05  # of a column of Z
_STIFFNESS = 1e-4  # is added to every curvature in u, so that a flat direction has a finite width
_OUTGROWN = 30.0  # a variance this large takes over from the one that is held


class Frame(NamedTuple):
    """Room for one climb in n parameters. Vectors other than `u` are in the coordinates of Z."""

    points: Floats
    values: Floats
    u: Floats  # (n,)
    Z: Floats  # (n, n), a direction in each row
    gradient: Floats  # (n,)
    before: Floats  # (n,): the gradient before the last step
    step: Floats  # (n,)
    move: Floats  # (n,): the step in u


def frame(n: int) -> Frame:
    """Allocate the room."""
    rows, (u, gradient, before, step, move) = LANES + 2 * n, np.zeros((5, n))
    points, values = np.zeros((rows, n)), np.zeros((2, rows))
    return Frame(points, values, u, np.zeros((n, n)), gradient, before, step, move)


@loop
def follow(
    objective: Objective, room: Frame, point: Floats, hills: Floats, cutoff: float
) -> tuple[int, float]:
    """Move `point` to a local optimum and return the outcome and the criterion there.

    The climb is abandoned when it nears one of the `hills`, or levels off above `cutoff`.
    """
    n, pivot, value, calm = len(point), int64(-1), math.inf, 0
    m, T = objective.layout.components, len(objective.rows)
    for _ in range(_MOST_STEPS):
        if _is_outgrown(point, m, pivot):
            pivot = _begin(objective, room, point)
        current, saddle = _differentiate(objective, room, pivot, _FINE if calm else _COARSE)
        if current == math.inf:
            return (FAILED if value == math.inf else UNFINISHED), value
        value = current
        _update(room, n - 1)
        gain = _direction(room, n - 1, saddle)
        calm = calm + 1 if gain < 1e-3 else 0
        if gain < 1e-13 * T and calm > 1:
            return CONVERGED, value
        if (calm > 2 and value > cutoff) or (gain < 0.3 and is_known(hills, point, value, m, T)):
            return ABANDONED, value
        lowest = _search_line(objective, room, pivot, value, point)
        if lowest == value:
            return (CONVERGED if gain < 1e-5 else UNFINISHED), value
        value = lowest
    return UNFINISHED, value


@loop
def _is_outgrown(point: Floats, m: int, pivot: int) -> bool:
    outgrown = pivot < 0
    for j in range(m):
        outgrown |= point[j] > _OUTGROWN
    return outgrown


@loop
def _begin(objective: Objective, room: Frame, point: Floats) -> int:
    """Set up u and Z at `point`, and return the variance that is held."""
    m, n, T = objective.layout.components, len(point), len(objective.rows)
    pivot, ceiling = 0, 2 - 2 * objective.layout.margin
    for j in range(m):
        if point[j] > point[pivot]:
            pivot = j
    size = point[pivot]
    for j in range(n):
        if j < m:
            point[j] /= size
            room.u[j] = math.asinh(T * math.sqrt(point[j]))
        else:
            room.u[j] = math.asin(math.sqrt(min(point[j] / ceiling, 1.0)))
        room.step[j] = 0.0
        for i in range(n - 1):
            room.Z[i, j] = _FIRST_WIDTH if j == i + (i >= pivot) else 0.0
    return pivot


@loop
def _place(
    objective: Objective, u: Floats, direction: Floats, length: float, pivot: int, out: Floats
) -> None:
    """Write the point that lies `length` times `direction` from u."""
    m, T = objective.layout.components, len(objective.rows)
    for j in range(len(u)):
        there = u[j] + length * direction[j]
        if j >= m:
            out[j] = (2 - 2 * objective.layout.margin) * math.sin(there) ** 2
        else:
            grown = math.exp(there)
            out[j] = 1.0 if j == pivot else ((grown - 1 / grown) / (2 * T)) ** 2


@loop
def _differentiate(
    objective: Objective, room: Frame, pivot: int, spacing: float
) -> tuple[float, int]:
    """Fill in the gradient, and scale Z. Return the criterion, and a direction that curves down."""
    free, f, Z = len(room.u) - 1, room.values[0], room.Z
    _place(objective, room.u, room.u, 0.0, pivot, room.points[0])
    for i in range(free):
        _place(objective, room.u, Z[i], spacing, pivot, room.points[1 + 2 * i])
        _place(objective, room.u, Z[i], -spacing, pivot, room.points[2 + 2 * i])
    evaluate(objective, room.points, 1 + 2 * free, room.values)
    saddle, lowest = -1, -0.01
    for i in range(free):
        ahead, behind, width = f[1 + 2 * i], f[2 + 2 * i], 0.0
        if ahead + behind + f[0] == math.inf:
            return math.inf, -1
        for j in range(free + 1):
            width += Z[i, j] ** 2
        curvature = (ahead + behind - 2 * f[0]) / spacing**2
        factor = min(1 / math.sqrt(abs(curvature) + _STIFFNESS * width), 10.0)
        if curvature * factor**2 < lowest:
            saddle, lowest = i, curvature * factor**2
        for j in range(free + 1):
            Z[i, j] *= factor
        room.gradient[i] = (ahead - behind) / (2 * spacing) * factor
        room.before[i] *= factor
        room.step[i] /= factor
    return float(f[0]), saddle


@loop
def _update(room: Frame, free: int) -> None:
    """Make Z agree with the change in the gradient over the last step."""
    s, g, sy, ss, sg = room.step, room.gradient, 0.0, 0.0, 0.0
    y = room.before
    for i in range(free):
        y[i] = g[i] - y[i]
        for j in range(free + 1):
            y[i] += _STIFFNESS * room.Z[i, j] * room.move[j]
        sy += s[i] * y[i]
        ss += s[i] * s[i]
        sg += s[i] * g[i]
    if sy > 1e-4 * ss:
        for i in range(free):
            share = y[i] / sy - s[i] / math.sqrt(sy * ss)
            g[i] -= share * sg
            for j in range(free + 1):
                room.Z[i, j] -= share * room.move[j]


@loop
def _direction(room: Frame, free: int, saddle: int) -> float:
    """Fill in the step and the move, and return the gain that they promise."""
    gain = 0.0
    for j in range(free + 1):
        room.move[j] = 0.0
    for i in range(free):
        room.before[i], room.step[i] = room.gradient[i], -room.gradient[i]
        if i == saddle and abs(room.step[i]) < 0.3:  # such as a zero variance that ought to grow
            room.step[i] = 0.3 if room.step[i] > -1e-6 else -0.3
        gain += room.step[i] ** 2 / 2
        for j in range(free + 1):
            room.move[j] += room.step[i] * room.Z[i, j]
    return gain


@loop
def _search_line(
    objective: Objective, room: Frame, pivot: int, value: float, point: Floats
) -> float:
    """Move to the best of some strides if it beats `value`, and return the criterion there."""
    length, f = 1.0, room.values[0]
    for j in range(len(point)):
        length = max(length, abs(room.move[j]))
    for _ in range(3):
        for lane in range(LANES):
            stride = STRIDES[lane] / length
            _place(objective, room.u, room.move, stride, pivot, room.points[lane])
        evaluate(objective, room.points, len(STRIDES), room.values)
        best = 0
        for lane in range(LANES):
            if f[lane] < f[best]:
                best = lane
        if f[best] < value:
            for j in range(len(point)):
                room.step[j] *= STRIDES[best] / length
                room.move[j] *= STRIDES[best] / length
                room.u[j] += room.move[j]
                point[j] = room.points[best, j]
            return float(f[best])
        length *= 300
    return value
