"""The functions L(gamma; T) and f(gamma; T) of section 4, for Su = Sv = I."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...estimators._base.types import Floats
from .._permanent import permanent, transitory

GRID = np.linspace(0.05, 1.0, 39)  # Lemma B holds on any interval that excludes zero


class Transformed(NamedTuple):
    """The transformation of section 3 for one X."""

    root: Floats  # sqrt(r_tt)
    d: Floats  # the eigenvalues of Q*, largest first
    P: Floats

    def variances(self, gamma: Floats | float) -> Floats:
        """Return d_t(gamma) of (4.1), with a row for each gamma."""
        return 1 + np.multiply.outer(gamma, self.d - 1)


def transform(X: Floats) -> Transformed:
    """Diagonalise Q*. The replications of a cell share their X, and so the work."""
    return _transform(X.tobytes(), X.shape[1])


@lru_cache(maxsize=1)
def _transform(content: bytes, k: int) -> Transformed:
    X = np.frombuffer(content).reshape(-1, k)
    root = np.sqrt(transitory(X, np.eye(k)))
    d, P = np.linalg.eigh(permanent(X / root[:, None], np.eye(k)))
    return Transformed(root, d[::-1], P[:, ::-1].copy())


def scaled_likelihood(y: Floats, X: Floats, grid: Floats) -> Floats:
    """Return L(gamma; T) of (4.2)."""
    model = transform(X)
    Z, D = model.P.T @ (np.column_stack([X, y]) / model.root[:, None]), model.variances(grid)
    squares = np.asarray(np.linalg.qr(Z / np.sqrt(D)[:, :, None], "r"))[:, -1, -1] ** 2
    values: Floats = -np.log(squares / len(y)) - np.log(D).mean(axis=1)
    return values


def limit(X: Floats, grid: Floats, gamma: float, sigma2: float) -> Floats:
    """Return f(gamma; T) of (4.3), with the sum divided by T as in the proof of Lemma A."""
    model = transform(X)
    D = model.variances(grid)
    mean_square = sigma2 * (model.variances(gamma) / D).mean(axis=1)
    values: Floats = -np.log(mean_square) - np.log(D).mean(axis=1)
    return values


def gaps(y: Floats, X: Floats, gamma: float, sigma2: float) -> dict[str, Any]:
    """A study's estimator that reports L - f. Its path, which a study requires, is that of OLS."""
    gap = scaled_likelihood(y, X, GRID) - limit(X, GRID, gamma, sigma2)
    at_truth = float(np.interp(gamma, GRID, gap))
    return {
        "paths": np.linalg.lstsq(X, y)[0],
        "signed_gap": at_truth,
        "pointwise_gap": abs(at_truth),
        "largest_gap": np.abs(gap).max(),
    }
