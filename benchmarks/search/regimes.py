"""Switching against brute force over the dates, and against thousands of plain EM runs.

Nothing here comes from the package. The rule for a collapsed regime is the manual's.
"""

import numba
import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, logit

from driftreg.estimators import Switching

from . import Case, regressions

STARTS, FINISHED = 4000, 12


@numba.njit(error_model="numpy")
def _expect(y, X, b, v, leave):
    """Return the log likelihood, each row's chance of regime 1, and the expected transitions."""
    n, P = len(y), np.array([[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]])
    fitted, ahead, filtered = X @ b.T, np.empty(n), np.empty(n)
    chance, llf, half_logs = leave[0] / leave.sum(), 0.0, np.log(2 * np.pi * v) / 2
    for t in range(n):
        first = -((y[t] - fitted[t, 0]) ** 2) / (2 * v[0]) - half_logs[0]
        second = -((y[t] - fitted[t, 1]) ** 2) / (2 * v[1]) - half_logs[1]
        odds = np.exp(-abs(first - second))
        zero = (1 - chance) * (1.0 if first > second else odds)
        one = chance * (odds if first > second else 1.0)
        llf += max(first, second) + np.log(zero + one)
        ahead[t], filtered[t] = chance, one / (zero + one)
        chance = (1 - filtered[t]) * P[0, 1] + filtered[t] * P[1, 1]
    smoothed, moves = filtered.copy(), np.zeros((2, 2))
    for t in range(n - 2, -1, -1):
        to_one, to_zero = smoothed[t + 1] / ahead[t + 1], (1 - smoothed[t + 1]) / (1 - ahead[t + 1])
        smoothed[t] = filtered[t] * (P[1, 0] * to_zero + P[1, 1] * to_one)
        for i, share in enumerate((1 - filtered[t], filtered[t])):
            moves[i, 0] += share * P[i, 0] * to_zero
            moves[i, 1] += share * P[i, 1] * to_one
    return llf, smoothed, moves


@numba.njit(error_model="numpy")
def _em(y, X, weights, markov, separate, steps):
    """Run EM from the rows' chances of regime 1. A mixture is a chain whose rows are equal."""
    (n, k), b, v, llf = X.shape, np.zeros((2, X.shape[1])), np.ones(2), -np.inf
    leave, products = np.array([weights.mean(), 1 - weights.mean()]), np.empty((k, k))
    for _ in range(steps):
        for r in range(2):
            w = weights if r else 1 - weights
            weighted = X.T * w
            products[:] = weighted @ X + 1e-10 * np.eye(k)
            b[r] = np.linalg.solve(products, weighted @ y)
            v[r] = w @ (y - X @ b[r]) ** 2
        v = v / np.array([n - weights.sum(), weights.sum()]) if separate else v * 0 + v.sum() / n
        before = llf
        llf, weights, moves = _expect(y, X, b, v, leave)
        if not np.isfinite(llf + weights.sum()) or not k / 2 < weights.sum() < n - k / 2:
            return -np.inf, weights, b, v, leave
        if abs(llf - before) < 1e-5:
            break
        if markov:
            leave = np.array([moves[0, 1] / moves[0].sum(), moves[1, 0] / moves[1].sum()])
            leave = np.minimum(np.maximum(leave, 1e-6), 1 - 1e-6)
        else:
            leave = np.array([weights.mean(), 1 - weights.mean()])
    return llf, weights, b, v, leave


def _sound(end, separate):
    llf, weights, b, v, _ = end
    s, rows = b.shape[1], np.array([len(weights) - weights.sum(), weights.sum()])
    fewest = np.where(v < 0.02 * v[::-1], 3 * s + 10, 2 * s + 3 if separate else s + 0.5)
    return np.isfinite(llf) and (rows >= fewest).all() and v.min() > 1e-10 * v.max()


def _finish(y, X, end, markov, separate):
    """Maximise the exact likelihood from the end of an EM run, by BFGS."""
    _, weights, b, v, leave = end
    n, k = X.shape
    roots = [np.linalg.cholesky(X.T * w @ X + 1e-9 * np.eye(k)) for w in (1 - weights, weights)]
    axes = np.linalg.inv(roots).mT * np.sqrt(v)[:, None, None]

    def at(u):
        chances = expit(np.clip(logit(leave) + u[-2:], -25, 25))
        moved = b + (axes @ u[: 2 * k].reshape(2, k, 1))[:, :, 0]
        variances = v * np.exp(u[[-3, -3 - separate]] / n**0.5)
        chances = chances if markov else np.array([chances[0], 1 - chances[0]])
        return *_expect(y, X, moved, variances, chances)[:2], moved, variances, chances

    found = minimize(lambda u: -at(u)[0], np.zeros(2 * k + 4), method="BFGS", tol=1e-3)
    return at(found.x) if np.abs(found.jac).max() < 0.1 else (-np.inf, *end[1:])


def _split(rng, y, X):
    """Return a random first guess of the rows in regime 1."""
    (n, k), kind = X.shape, rng.integers(4)
    size = int(np.exp(rng.uniform(np.log(k + 1), np.log(0.7 * n))))
    if kind == 0:
        return rng.permutation(n) < size
    if kind == 1:
        return np.roll(np.arange(n) < size, rng.integers(n))
    if kind == 2:
        return (rng.random(n) < rng.uniform(2, n / 4) / n).cumsum() % 2 == 1
    rows = rng.choice(n, k, replace=False, p=None if rng.random() < 0.5 else y**2 / (y @ y))
    return np.abs(y - X @ np.linalg.lstsq(X[rows], y[rows])[0]).argsort().argsort() < size


def _hidden_maximum(rng, y, X, markov, separate):
    n, Q = len(y), np.linalg.qr(X).Q
    e = y - Q @ (Q.T @ y)
    e, scale, best = e / e.std(), e.std(), -n * (np.log(2 * np.pi) + 1) / 2
    with np.errstate(all="ignore"):
        guesses = [np.where(_split(rng, e, Q), 1 - 1e-6, 1e-6) for _ in range(STARTS)]
        for steps, kept in ((15, STARTS // 15), (300, STARTS)):
            ends = (_em(e, Q, weights, markov, separate, steps) for weights in guesses)
            distinct = {round(end[0], 2): end for end in ends if _sound(end, separate)}
            ends = [distinct[llf] for llf in sorted(distinct, reverse=True)]
            guesses = [end[1] for end in ends[:kept] + ends[kept::20]]
        for end in ends[:FINISHED]:
            if end[0] > best - 2 and _sound(end := _finish(e, Q, end, markov, separate), separate):
                best = max(best, end[0])
    return float(best - n * np.log(scale))


def _best_break(y, X, separate, fixed):
    n, k = X.shape
    switching, Q = np.delete(X, fixed, axis=1), np.linalg.qr(X).Q
    e, best = y - Q @ (Q.T @ y), -np.inf
    least = max(int(0.15 * n), k + 2 if separate else switching.shape[1] + 1)
    for date in range(least, n - least + 1):
        after = np.arange(n) >= date
        design = np.linalg.qr(np.c_[X, switching * after[:, None]]).Q

        def loss(log_ratio, after=after, design=design):
            sd = np.exp(log_ratio * after)
            squares = np.linalg.qr(np.c_[design, e] / sd[:, None], mode="r")[-1, -1] ** 2
            return n / 2 * (np.log(2 * np.pi * squares / n) + 1) + np.log(sd).sum()

        if not separate:
            best = max(best, -loss(0.0))
        elif -(found := min((loss(r), r) for r in np.linspace(-6, 6, 25)))[0] > best - 5:
            bounds = (found[1] - 0.5, found[1] + 0.5)
            best = max(best, -minimize_scalar(loss, bounds=bounds).fun)
    return float(best)


def switching(rng, kind):
    label, y, X = regressions.series(rng, "regimes", 150)
    separate = bool(rng.random() < 0.5)
    fixed = [X.shape[1] - 1] if kind == "break" and rng.random() < 0.5 else []

    def fit(y):
        return Switching(y, X, kind=kind, switching_variance=separate, fixed=fixed).fit()

    def reference(rng):
        if kind == "break":
            return _best_break(y, X, separate, fixed)
        return _hidden_maximum(rng, y, X, kind == "markov", separate)

    return Case(f"{label}; switching_variance={separate} fixed={fixed}", y, fit, reference)
