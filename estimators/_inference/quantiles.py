"""Quantiles of mixtures of Student t distributions, many at a time."""

import math
from functools import lru_cache

import numpy as np

from .._base.types import Floats
from .._simd.jit import entry, reordered

_CELLS = 1024
_CLOSE = 0.04  # Halley's step from this near leaves an error of its cube


def mixture_interval(
    weights: Floats, centres: Floats, scales: Floats, df: float, alpha: float
) -> tuple[Floats, Floats]:
    """Return the equal-tailed interval of each mixture of N components; arrays are (N, ...)."""
    table, grid = _tail_table(df)
    # The start need only be near: the table's own inverse, on the mixture's mean and spread.
    z = float(np.interp(alpha / 2, table[:, 0], grid))
    means, spreads = (
        np.ascontiguousarray(part.reshape(len(weights), -1).T) for part in (centres, scales)
    )
    bounds = np.empty((2, centres[0].size))
    starts = np.full((2, centres.shape[2] if centres.ndim == 3 else 1), z)
    _solve(weights, means, spreads, table, starts, alpha / 2, bounds)
    return bounds[0].reshape(centres.shape[1:]), bounds[1].reshape(centres.shape[1:])


@lru_cache(maxsize=32)
def _tail_table(df: float) -> tuple[Floats, Floats]:
    """Tabulate the distribution function as cubic pieces in u = x / (2 + |x|), from -1 to 1."""
    from scipy.special import stdtr

    u = np.linspace(-1, 1, _CELLS + 1) * (1 - 1e-12)
    x = 2 * u / (1 - np.abs(u))
    log_peak = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df * math.pi) / 2
    density = np.exp(log_peak - (df + 1) / 2 * np.log1p(x * x / df))
    value, slope = stdtr(df, x), density * (2 + np.abs(x)) ** 2 / _CELLS
    rise = np.diff(value)
    square, cube = 3 * rise - 2 * slope[:-1] - slope[1:], slope[:-1] + slope[1:] - 2 * rise
    return np.column_stack([value[:-1], slope[:-1], square, cube]), x[:-1]


@entry
def _solve(
    weights: Floats,
    centres: Floats,
    scales: Floats,
    table: Floats,
    starts: Floats,
    tail: float,
    out: Floats,
) -> None:
    """Solve for each lower quantile by safeguarded Halley steps. The upper is its mirror image.

    `starts` (2, k) keeps each coefficient's last standardised quantiles. They change so little from
    one period to the next that one step is usually enough.
    """
    for i in range(len(centres)):
        centre, scale, mean, spread = centres[i], scales[i], 0.0, 0.0
        for n in range(len(weights)):
            mean += weights[n] * centre[n]
        for n in range(len(weights)):
            spread += weights[n] * (scale[n] ** 2 + (centre[n] - mean) ** 2)
        spread, column = math.sqrt(spread), i % starts.shape[1]
        for side in range(2):
            sign, x, low, high = 1.0 - 2 * side, starts[side, column] * spread, -math.inf, math.inf
            for _ in range(100 if spread > 0 else 0):
                below, density, slope = _distribution(
                    weights, centre, scale, table, sign, x + sign * mean
                )
                low, high = (low, x) if below > tail else (x, high)
                step, reach = (tail - below) / max(density, 1e-300), spread + abs(x)
                bend = step * slope / max(2 * density, 1e-300)
                step = max(min(step / (1 + bend) if abs(bend) < 0.5 else step, reach), -reach)
                if max(abs(below / tail - 1), abs(bend), abs(step) / spread) < _CLOSE:
                    x += step
                    break
                x = x + step if low < x + step < high else (low + high) / 2
            out[side, i] = mean + sign * x
            if math.isfinite(x / spread):
                starts[side, column] = x / spread


@reordered
def _distribution(
    weights: Floats, centre: Floats, scale: Floats, table: Floats, sign: float, x: float
) -> tuple[float, float, float]:
    """Return the distribution function of `sign` times the mixture at x, and two derivatives."""
    below = density = slope = 0.0
    for n in range(len(weights)):
        gap = x - sign * centre[n]
        shrink = 1 / (2 * scale[n] + abs(gap) + 1e-100)
        place = (gap * shrink + 1) * (_CELLS / 2)
        cell = min(max(int(place), 0), _CELLS - 1)
        w, b, c, d = place - cell, table[cell, 1], table[cell, 2], table[cell, 3]
        speed, rate = _CELLS * scale[n] * shrink * shrink, b + w * (2 * c + 3 * w * d)
        below += weights[n] * (table[cell, 0] + w * (b + w * (c + w * d)))
        density += weights[n] * speed * rate
        bend = (2 * c + 6 * w * d) * speed - 2 * rate * math.copysign(shrink, gap)
        slope += weights[n] * speed * bend
    return below, density, slope
