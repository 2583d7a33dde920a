"""Cooley and Prescott's T x T algebra as they wrote it, to check claims without the recursion."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..estimators._base.types import Floats


class Gls(NamedTuple):
    """The regression of y on X with covariance sigma^2 Omega."""

    params: Floats  # (2.19)
    s2: float  # (2.20)
    llf: float  # (2.21)
    unscaled: Floats  # (X'Omega^-1 X)^-1


def transitory(X: Floats, Su: Floats) -> Floats:
    """Return the diagonal of R, (2.11)."""
    diagonal: Floats = ((X @ Su) * X).sum(axis=1)
    return diagonal


def shared_steps(T: int, t: int | None = None) -> Floats:
    """Return how many steps two periods share on their way to period t, by default T + 1."""
    away = np.arange(1.0, T + 1) - (T + 1 if t is None else t)
    steps: Floats = np.minimum.outer(abs(away), abs(away)) * (np.outer(away, away) > 0)
    return steps


def permanent(X: Floats, Sv: Floats, t: int | None = None) -> Floats:
    """Return Q: (2.12), or (2.13) if the unknown is the permanent component of period t."""
    return shared_steps(len(X), t) * (X @ Sv @ X.T)


def omega(X: Floats, Su: Floats, Sv: Floats, gamma: float, t: int | None = None) -> Floats:
    """Return (2.10)."""
    return (1 - gamma) * np.diag(transitory(X, Su)) + gamma * permanent(X, Sv, t)


def gls(y: Floats, X: Floats, Omega: Floats) -> Gls:
    """Return the estimates and the concentrated log likelihood at one covariance."""
    root = np.linalg.cholesky(Omega)
    white_y, white_X = np.linalg.solve(root, y), np.linalg.solve(root, X)
    params = np.linalg.lstsq(white_X, white_y)[0]
    s2 = float(np.mean((white_y - white_X @ params) ** 2))
    llf = -len(y) / 2 * (np.log(2 * np.pi * s2) + 1) - np.log(np.diag(root)).sum()
    return Gls(params, s2, float(llf), np.linalg.inv(white_X.T @ white_X))


def relative_gap(ours: ArrayLike, exact: ArrayLike) -> float:
    """Return the largest difference, over the largest size of the exact values."""
    return float(np.max(np.abs(np.subtract(ours, exact))) / np.max(np.abs(exact)))
