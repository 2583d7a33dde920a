"""Put samples on a common footing: no units, and the OLS fit taken out of y."""

import math
from typing import NamedTuple

import numpy as np

from .._base.data import COLLINEAR, PERFECT
from .._base.types import Bools, Floats, Ints
from .._simd.jit import entry, loop, reordered, slices


class Samples(NamedTuple):
    """R samples in the core's units. A coefficient b there is (b + ols) times `units`."""

    rows: Floats  # (R, T, k + 3): x, OLS residual, noise weight w, 1 if missing; zeros if missing
    x_scale: Floats  # (R, k): the columns' root mean squares
    y_scale: Floats  # (R,): the OLS residuals' root mean square
    units: Floats  # (R, k): y_scale over x_scale
    ols: Floats  # (R, k)
    whiten: Floats  # (R, k, k): upper triangular, with X @ whiten orthonormal
    nobs: Ints  # (R,)
    usable: Bools  # (R,): False for too few rows, collinearity, a perfect fit or an infinity

    @property
    def noiseless(self) -> Bools:
        """Whether each sample has a complete row whose noise weight is zero."""
        return np.asarray((self.rows[:, :, -2] + self.rows[:, :, -1] == 0).any(axis=1))

    def take(self, chosen: slice | Ints) -> "Samples":
        return Samples(*(field[chosen] for field in self))  # type: ignore[arg-type]


def standardise(Y: Floats, X: Floats) -> Samples:
    """Prepare Y (R, T) and X (R or 1, T, k)."""
    (R, T), k = Y.shape, X.shape[2]
    samples = Samples(
        rows=np.zeros((R, T, k + 3)),
        x_scale=np.empty((R, k)),
        y_scale=np.empty(R),
        units=np.empty((R, k)),
        ols=np.zeros((R, k)),
        whiten=np.zeros((R, k, k)),
        nobs=np.zeros(R, np.int64),
        usable=np.zeros(R, np.bool_),
    )
    room = np.empty((k + 1, T)), np.empty((k + 1, k + 1)), np.empty(k + 1)
    Y, X = (np.require(array, requirements=["C", "W"]) for array in (Y, X))
    for first, stop in slices(R):
        _fill(first, stop, Y, X, *samples, *room)
    return samples


@entry
def _fill(
    first: int,
    stop: int,
    Y: Floats,
    X: Floats,
    rows: Floats,
    x_scale: Floats,
    y_scale: Floats,
    units: Floats,
    ols: Floats,
    whiten: Floats,
    nobs: Ints,
    usable: Bools,
    columns: Floats,
    triangle: Floats,
    sizes: Floats,
) -> None:
    T, k = X.shape[1], X.shape[2]
    for s in range(first, stop):
        x, y, out = X[s % len(X)], Y[s], rows[s]
        y_scale[s] = 1.0  # harmless values for a sample that proves unusable
        for i in range(k):
            x_scale[s, i] = units[s, i] = whiten[s, i, i] = 1.0
        nobs[s] = n = _gather(y, x, out, columns)
        if n <= k or not _orthogonalise(columns, n, triangle, sizes):
            continue
        cancelled = 1.0
        for i in range(k - 1, -1, -1):  # back-substitution, for OLS and the triangle's inverse
            value = triangle[i, k]
            for m in range(i + 1, k):
                value -= triangle[i, m] * ols[s, m]
            ols[s, i] = value / triangle[i, i]
            cancelled += abs(ols[s, i])
            for j in range(i, k):
                value = 1.0 if i == j else 0.0
                for m in range(i + 1, j + 1):
                    value -= triangle[i, m] * whiten[s, m, j]
                whiten[s, i, j] = value / triangle[i, i]
        if not triangle[k, k] > PERFECT * cancelled:
            continue
        usable[s], root, place = True, math.sqrt(n), 0
        y_scale[s] = sizes[k] * triangle[k, k] / root
        for i in range(k):
            x_scale[s, i] = sizes[i] / root
            units[s, i] = y_scale[s] / x_scale[s, i]
            sizes[i] = root / sizes[i]
            ols[s, i] /= triangle[k, k]
            for j in range(k):
                whiten[s, i, j] /= root
        for t in range(T):
            if out[t, k + 2] == 0.0:
                for i in range(k):
                    out[t, i] = x[t, i] * sizes[i]
                out[t, k], out[t, k + 1] = columns[k, place] * root, 1.0
                place += 1


@loop
def _gather(y: Floats, x: Floats, rows: Floats, columns: Floats) -> int:
    """Copy complete rows into `columns` and count them (0 for an infinity); mark the others."""
    k, n = x.shape[1], 0
    for t in range(len(y)):
        missing, infinite = math.isnan(y[t]), math.isinf(y[t])
        columns[k, n] = y[t]
        for i in range(k):
            columns[i, n] = x[t, i]
            missing |= math.isnan(x[t, i])
            infinite |= math.isinf(x[t, i])
        if infinite:
            return 0
        rows[t, k + 2] = missing
        n += not missing
    return n


@loop
def _orthogonalise(columns: Floats, n: int, triangle: Floats, sizes: Floats) -> bool:
    """Scale the columns to length 1 and factor them by Gram-Schmidt, run twice for accuracy."""
    last = len(columns) - 1
    for j in range(last + 1):
        column, largest = columns[j], 0.0
        for t in range(n):
            largest = max(largest, abs(column[t]))
        if largest == 0.0:
            return False
        _scale(column, n, 1 / largest)  # so that squares cannot overflow
        length = math.sqrt(_dot(column, column, n))
        _scale(column, n, 1 / length)
        sizes[j] = largest * length
        for i in range(j):
            triangle[i, j] = 0.0
        for turn in range(2 * j):
            other = columns[turn % j]
            share = _dot(other, column, n)
            triangle[turn % j, j] += share
            for t in range(n):
                column[t] -= share * other[t]
        triangle[j, j] = math.sqrt(_dot(column, column, n))
        if not triangle[j, j] > (COLLINEAR if j < last else 0.0):
            return False
        _scale(column, n, 1 / triangle[j, j])
    return True


@reordered
def _dot(a: Floats, b: Floats, n: int) -> float:
    total = 0.0
    for t in range(n):
        total += a[t] * b[t]
    return total


@loop
def _scale(a: Floats, n: int, factor: float) -> None:
    for t in range(n):
        a[t] *= factor
