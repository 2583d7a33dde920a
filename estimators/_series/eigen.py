"""Cooley and Prescott's own algorithm: diagonalise Q once (1976, section 3), then search a grid."""

import math
from typing import Any

import numpy as np

from .._base.data import as_floats
from .._base.errors import InputError, check_count
from .._base.types import Floats
from .._statespace.problem import Optimum, Problem
from .structure import Structure

MOST_ROWS = 5_000


def read_grid(grid: Any) -> Floats:
    """Return the values of gamma to try: those given, or so many evenly spaced (by default 101)."""
    if grid is None or np.ndim(grid) == 0:
        count = 101 if grid is None else grid
        check_count("grid", count, 2, 100_001)
        return np.linspace(0, 1, count)
    values = as_floats("grid", grid)
    if values.ndim != 1 or not len(values) or not ((values >= 0) & (values <= 1)).all():
        raise InputError("grid must be a count, or a list of values of gamma from 0 to 1.")
    return values


def search(problem: Problem, structure: Structure, grid: Floats) -> Optimum:
    """Return the best point of the grid for one sample."""
    rows, k = problem.samples.rows[0], problem.k
    if len(rows) > MOST_ROWS:
        raise InputError(
            f"solver='eigen' diagonalises a T x T matrix, and T = {len(rows):,} is past the limit "
            f"of {MOST_ROWS:,}. Use the default solver."
        )
    seen = np.flatnonzero(rows[:, -1] == 0)
    if not (rows[seen, k + 1] > 0).all():
        raise InputError(
            "solver='eigen' divides by x'Su x, which is zero in some row. Use the default solver."
        )
    assert problem.Sv is not None
    root = np.sqrt(rows[seen, k + 1])
    X, y = rows[seen, :k] / root[:, None], rows[seen, k] / root  # (3.1)
    periods_left = len(rows) - seen
    Q = np.minimum.outer(periods_left, periods_left) * (X @ problem.Sv[0] @ X.T)  # (2.12), (3.3)
    d, P = np.linalg.eigh(Q)  # (3.5)
    Z = P.T @ np.column_stack([X @ problem.samples.whiten[0], y])  # (3.6)

    points, df = structure.point(grid), float(problem.df[0])
    criterion, squares = np.full((2, len(grid)), np.inf)
    for i, (noise, drift) in enumerate(points):
        variances = noise + drift * d  # (3.7)
        if variances.min() > 1e-13 * variances.max():
            logs = 2 * np.log(np.abs(np.diag(np.linalg.qr(Z / np.sqrt(variances)[:, None], "r"))))
            squares[i] = math.exp(logs[k])  # T times (2.20)
            criterion[i] = np.log(variances).sum() + 2 * np.log(root).sum() + df * logs[k]  # (2.21)
            criterion[i] += logs[:k].sum() if problem.criterion == "restricted" else 0.0
    best = np.argmin(criterion, keepdims=True)
    llf = problem.log_likelihood(criterion[best])
    point = points[best] * np.where(np.isfinite(llf), 1.0, np.nan)
    return Optimum.alone(point, squares[best] / df, llf, np.isfinite(llf))
