"""Maximise a likelihood over variances, covariance matrices, shares and free numbers.

Constraints vanish in the coordinates u of a chart: a variance is c sinh(u)^2, a covariance matrix
is L L' with such elements in a triangular L, and a share is sin(u)^2. A maximum on the boundary is
then an ordinary maximum at u = 0. L-BFGS climbs from each start, Newton's method polishes the best
point, and what has reached the boundary is set on it exactly.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from scipy.optimize import minimize

from .._base.types import Floats
from .summits import Point, Summit, highest

Kind: TypeAlias = Literal["variances", "covariance", "shares", "free"]
# Returns the log likelihood and its gradient, or None where there is no likelihood.
Criterion: TypeAlias = Callable[[Point], tuple[float, Point] | None]

ROUNDS, ITERATIONS, NEWTON_STEPS = 6, 80, 25
LEVEL = 1e-2  # the slope, per standard error, at which a climb stops
STEP = 1e-3  # of the differences, in standard errors
FLAT = 3e-4
SNAP = 1e-9
FAR = 100.0  # a coordinate beyond this would overflow


@dataclass(frozen=True)
class Block:
    """A vector of parameters, or one covariance matrix."""

    kind: Kind
    count: float  # about how many observations inform it, to put all blocks on one scale
    floor: float = 1.0  # a variance well below this is hard to tell from zero


class _Chart:
    """Coordinates around one point, in which a unit step is about one standard error."""

    def __init__(self, criterion: Criterion, blocks: Sequence[Block], point: Point) -> None:
        self.criterion, self.blocks = criterion, blocks
        self.frames: list[tuple[Floats, Floats]] = []
        parts = []
        for block, value in zip(blocks, point, strict=True):
            axes = size = u = value
            if block.kind == "covariance":
                value, axes = (part[..., ::-1] for part in np.linalg.eigh(value))
            if block.kind in ("variances", "covariance"):
                value = np.maximum(value, 0.0)
                size = np.sqrt(value / 4 + block.floor)
                u = np.arcsinh(np.sqrt(value) / size)
            if block.kind == "covariance":
                u = np.diag(u)[np.tri(len(u), dtype=bool)]
            if block.kind == "shares":
                u = np.arcsin(np.sqrt(value))
            self.frames.append((size, axes))
            parts.append(u)
        ends = np.cumsum([len(u) for u in parts]).tolist()
        self.slices = [slice(end - len(u), end) for end, u in zip(ends, parts, strict=True)]
        self.weights = np.repeat([b.count**0.5 for b in blocks], [len(u) for u in parts])
        self.origin: Floats = np.concatenate(parts) * self.weights
        self.worst = 0.0  # the highest loss so far

    def point(self, x: Floats) -> tuple[Point, Point]:
        """Return the parameters at x, and what the chain rule needs of each block."""
        whole, values, slopes = x / self.weights, [], []
        for block, part, (size, axes) in zip(self.blocks, self.slices, self.frames, strict=True):
            u = whole[part]
            if block.kind == "free":
                value, slope = u, np.ones_like(u)
            elif block.kind == "shares":
                value, slope = np.sin(u) ** 2, np.sin(2 * u)
            elif block.kind == "variances":
                value, slope = (size * np.sinh(u)) ** 2, size**2 * np.sinh(2 * u)
            else:
                L = np.zeros_like(axes)
                L[np.tri(len(L), dtype=bool)] = np.sinh(u)
                root = axes * size @ L
                value, slope = root @ root.T, root
            values.append(value)
            slopes.append(slope)
        return values, slopes

    def loss(self, x: Floats) -> tuple[float, Floats]:
        """Return minus the log likelihood and its gradient; a high plateau where there is none."""
        with np.errstate(all="ignore"):
            point, slopes = self.point(x)
            found = self.criterion(point) if np.abs(x / self.weights).max() < FAR else None
            if found is None or not np.isfinite(found[0]):
                return self.worst + 1e3, np.zeros_like(x)
            gradient = np.empty_like(x)
            for j, (block, part) in enumerate(zip(self.blocks, self.slices, strict=True)):
                if block.kind == "covariance":
                    size, axes = self.frames[j]
                    by_root = 2 * (axes * size).T @ found[1][j] @ slopes[j]
                    lower = by_root[np.tri(len(size), dtype=bool)]
                    gradient[part] = lower * np.cosh(x[part] / self.weights[part])
                else:
                    gradient[part] = found[1][j] * slopes[j]
        self.worst = max(self.worst, -found[0])
        return -found[0], -gradient / self.weights


def climb(criterion: Criterion, blocks: Sequence[Block], start: Point) -> Summit:
    """Climb to near a local maximum, drawing a new chart whenever progress is slow."""
    point, llf = start, -np.inf
    if criterion(start) is None:
        return Summit(point, llf, False)
    for _ in range(ROUNDS):
        chart = _Chart(criterion, blocks, point)
        options = {"maxiter": ITERATIONS, "maxcor": 25, "gtol": LEVEL, "ftol": 1e-14}
        found = minimize(chart.loss, chart.origin, jac=True, method="L-BFGS-B", options=options)
        if found.fun > chart.worst:  # the plateau, whose level ground is no maximum
            break
        gain, llf, point = -found.fun - llf, -float(found.fun), chart.point(found.x)[0]
        if np.abs(found.jac).max() <= LEVEL or gain < 1e-6:
            return Summit(point, llf, bool(np.abs(found.jac).max() < 0.1))
    return Summit(point, llf, False)


def polish(criterion: Criterion, blocks: Sequence[Block], near: Summit) -> Summit:
    """Finish a climb by Newton's method, with a Hessian from differences of the gradient."""
    chart = _Chart(criterion, blocks, near.point)
    x, gain, moved = chart.origin, np.inf, np.inf
    loss, gradient = chart.loss(x)
    for _ in range(NEWTON_STEPS):
        if moved > 1e-2:
            H = np.array([chart.loss(x + h)[1] - gradient for h in np.eye(len(x)) * STEP]) / STEP
            values, vectors = np.linalg.eigh((H + H.T) / 2)
            moved = 0.0
        step = -vectors @ (vectors.T @ gradient / np.maximum(np.abs(values), 1e-5))
        gain = -float(gradient @ step)
        if values[0] < -1e-3:  # a saddle, such as a zero variance that ought to grow
            step -= np.copysign(0.3, gradient @ vectors[:, 0]) * vectors[:, 0]
            moved = np.inf
        elif gain < 1e-17:
            break
        step /= max(1.0, float(np.abs(step).max()))
        slack = 1e-12 * abs(loss) if gain < 1e-8 else 0.0
        for length in 0.25 ** np.arange(8):
            trial, slope = chart.loss(x + length * step)
            if trial < loss + slack:
                x, loss, gradient = x + length * step, trial, slope
                moved += length * float(np.abs(step).max())
                break
        else:
            break
    point = chart.point(x)[0]
    snapped = [_snap(block, value) for block, value in zip(blocks, point, strict=True)]
    found = criterion([value for value, _ in snapped])
    if found is None or found[0] < -loss - 1e-6:  # the edge is a singularity, not a maximum
        return Summit(point, -loss, False, (False,) * len(blocks))
    edges, flat = tuple(edge for _, edge in snapped), bool(values[0] < FLAT)
    return Summit([value for value, _ in snapped], found[0], gain < 1e-4, edges, flat)


def _snap(block: Block, value: Floats) -> tuple[Floats, bool]:
    if block.kind == "covariance":
        values, vectors = np.linalg.eigh(value)
        zero = values < max(SNAP * block.floor, 1e-14 * values[-1])
        return vectors * np.where(zero, 0.0, values) @ vectors.T, bool(zero.any())
    if block.kind == "free":
        return value, False
    zero, one = value < SNAP * block.floor, (value > 1 - SNAP) & (block.kind == "shares")
    return np.where(zero, 0.0, np.where(one, 1.0, value)), bool((zero | one).any())


def maximise(
    criterion: Criterion,
    blocks: Sequence[Block],
    starts: Iterable[Point],
    further: Iterable[Point],
    neighbours: Callable[[Summit], Iterable[Point]],
) -> Summit:
    """Return the highest maximum that `summits.highest` finds with these climbs."""
    ascend, finish = partial(climb, criterion, blocks), partial(polish, criterion, blocks)
    return highest(ascend, starts, further, neighbours, finish)
