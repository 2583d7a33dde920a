"""Two optimisers that share nothing with the package's, and a dense likelihood to check them."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize


def dense_llf(y, X, V, method, scale=None):
    """Return "ml", "reml" or "marginal" when y's covariance is V times `scale`, or the best one."""
    L = np.linalg.cholesky(V)
    sizes = np.linalg.norm(X, axis=0)
    R = np.linalg.qr(solve_triangular(L, np.c_[X / sizes, y], lower=True), mode="r")
    pivots, df = np.abs(R.diagonal()), len(y) - X.shape[1] * (method != "ml")
    half_log_det = np.log(L.diagonal()).sum()
    if method != "ml":
        half_log_det += np.log(pivots[:-1] * sizes).sum()
    if method == "marginal":
        half_log_det -= np.log(np.abs(np.linalg.qr(X / sizes, mode="r").diagonal()) * sizes).sum()
    scale = pivots[-1] ** 2 / df if scale is None else scale
    return float(-half_log_det - (df * np.log(2 * np.pi * scale) + pivots[-1] ** 2 / scale) / 2)


def simplices(loss, starts, width, steps):
    """Run Nelder and Mead's method from all the starts (S, n) at once. Return ends and losses."""
    S, n = starts.shape
    corners = starts[:, None] + width * np.eye(n + 1, n)
    values, each = loss(corners.reshape(-1, n)).reshape(S, -1), np.arange(S)
    moves = np.array([1, 1 + 2 / n, 0.75 - 0.5 / n, 0.5 / n - 0.75])[:, None]
    for _ in range(steps):
        order = np.argsort(values, axis=1)
        corners, values = corners[each[:, None], order], values[each[:, None], order]
        centre = corners[:, :-1].mean(axis=1, keepdims=True)
        trials = centre + moves * (centre - corners[:, -1:])
        tried = loss(trials.reshape(-1, n)).reshape(S, -1)
        tried[tried[:, 0] >= values[:, 0], 1] = np.inf
        tried[tried[:, 0] < values[:, -2], 2:] = np.inf
        pick = tried.argmin(axis=1)
        better = tried[each, pick] < values[:, -1]
        corners[better, -1], values[better, -1] = (a[each, pick][better] for a in (trials, tried))
        if not better.all():
            corners[~better] = (corners[~better] + corners[~better, :1]) / 2
            values[~better] = loss(corners[~better].reshape(-1, n)).reshape(-1, n + 1)
    pick = values.argmin(axis=1)
    return corners[each, pick], values[each, pick]


def quasi_newton(evaluate, starts):
    """Run BFGS from each start. Return the level ends, highest first, with their values.

    `evaluate` returns a log likelihood and its gradient, or None where there is none.
    """

    def loss(u):
        found = evaluate(u) if np.abs(u).max() < 40 else None
        if found is None or not np.isfinite(np.r_[found[0], found[1]]).all():
            return 1e10, np.zeros_like(u)
        return -found[0], -found[1]

    ends = []
    with np.errstate(all="ignore"):
        for start in starts:
            options = {"gtol": 2e-3, "maxiter": 400, "hess_inv0": np.eye(len(start)) / 10}
            end = minimize(loss, start, jac=True, method="BFGS", options=options)
            if end.fun < 1e10 and np.abs(end.jac).max() < 0.5:
                ends.append((-end.fun, end.x))
    return sorted(ends, key=lambda pair: -pair[0])
