"""The analysis-of-variance estimators of error components.

Each takes residuals u = (I - Q H) e of a preliminary fit H, forms u'P u for the within projection
and for each grouping's between projection P, and equates these to their exact expectations. A
component with covariance F F' contributes ||P (I - Q H) F||^2 times its variance. The three methods
differ only in H: pooled OLS (Wallace and Hussain), the within fit (Amemiya), or the fit that
belongs to each P (Swamy and Arora).
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .._base.errors import EstimationError, InputError
from .._base.types import Floats, Ints
from .._linear.basis import Basis
from .labels import by_group

RANK = 1e-7  # Q has columns of length 1, so a projection this short is none


def components(
    basis: Basis, groupings: Sequence[tuple[Ints, int]], method: str, df_correction: bool
) -> Floats:
    """Return the noise variance and each grouping's variance, which may be negative."""
    Q, e, n = basis.Q, basis.e, len(basis.e)
    dummies = []
    for codes, _ in groupings:
        levels, dense = np.unique(codes, return_inverse=True)
        dummies.append(by_group(dense, len(levels), np.ones((n, 1))))
    within, rank = _within(dummies)
    factors = [sparse.eye_array(n, format="csr"), *dummies]
    forms: list[tuple[Callable[[Floats], Floats], list[float]]]  # P, and each tr(F'P F)
    forms = [(within, [n - rank, *[0.0] * len(dummies)])]
    for D in dummies:
        traces = [float((((D.T @ F) ** 2).sum(axis=1) / D.sum(axis=0)).sum()) for F in factors]
        forms.append((partial(_between, D), traces))
    squares, expected = [], []
    for project, traces in forms:
        if method == "wallace-hussain":
            H = Q.T
        else:
            H = _fit(Q, (within if method == "amemiya" else project)(Q))
        PQ = project(Q)
        squares.append((project((e - Q @ (H @ e))[:, None]) ** 2).sum())
        row = []
        for F, trace in zip(factors, traces, strict=True):
            FH = F.T @ H.T
            row.append(trace - 2 * np.vdot(FH, F.T @ PQ) + np.vdot(PQ.T @ PQ, FH.T @ FH))
        expected.append(row)
    weights = np.array(expected)
    if not df_correction and method != "swamy-arora":
        weights = _papers_divisors(dummies, n, rank)
    if np.diag(weights).min() < 1e-6:
        raise InputError(
            f"There are too few units or periods for method={method!r}: one of its regressions "
            "has no degrees of freedom left. Use method='reml'."
        )
    variances: Floats = np.linalg.solve(weights, squares).astype(np.float64)
    if variances[0] <= 1e-14:
        raise EstimationError(
            f"method={method!r} finds no positive variance for the noise. Use method='reml'."
        )
    return variances


def _papers_divisors(dummies: Sequence[Any], n: int, rank: int) -> Floats:
    """Return the expectations that treat residuals as the errors themselves."""
    counts = [D.shape[1] for D in dummies]
    if any(np.ptp(D.sum(axis=0)) for D in dummies) or (len(counts) == 2 and np.prod(counts) != n):
        raise InputError("df_correction=False needs a balanced panel. Leave the option out.")
    weights = np.diag([n - rank, *[n] * len(counts)]).astype(np.float64)
    weights[1:, 0] = counts
    return weights


def _fit(Q: Floats, PQ: Floats) -> Floats:
    """Return H of least squares on the projected rows, and of OLS for what those cannot tell."""
    U, values, right = np.linalg.svd(PQ, full_matrices=False)
    seen = values > RANK
    return np.asarray(
        (right[seen].T / values[seen]) @ U[:, seen].T + right[~seen].T @ right[~seen] @ Q.T
    )


def _between(D: Any, values: Floats) -> Floats:
    return np.asarray(D @ (D.T @ values / D.sum(axis=0)[:, None]))


def _within(dummies: Sequence[Any]) -> tuple[Callable[[Floats], Floats], int]:
    """Return the projection off all the dummies, and their rank."""
    many, *others = sorted(dummies, key=lambda D: -D.shape[1])
    if not others:
        return lambda values: values - _between(many, values), many.shape[1]
    few = others[0]
    shared = (many.T @ few).toarray()
    gram = np.diag(few.sum(axis=0)) - shared.T @ (shared / many.sum(axis=0)[:, None])
    sizes, vectors = np.linalg.eigh(gram)
    seen = sizes > 1e-10 * many.shape[0]
    inverse = (vectors[:, seen] / sizes[seen]) @ vectors[:, seen].T

    def project(values: Floats) -> Floats:
        left = values - _between(many, values)
        effects = few @ (inverse @ (few.T @ left))
        return np.asarray(left - effects + _between(many, effects))

    return project, many.shape[1] + int(seen.sum())
