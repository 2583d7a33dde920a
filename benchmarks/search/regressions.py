"""Regressions as economists have them. Half are real, and half are simulated to be as awkward."""

import numpy as np

from . import real

KINDS = ("log", "log", "trend", "collinear", "scaled", "normal")


def _regressors(rng, units, periods):
    """Return the kinds of one to three regressors, and X (units, periods, k) with an intercept."""
    shape, t = (units, periods), np.arange(1.0, periods + 1)
    columns, kinds = [np.ones(shape)], list(rng.choice(KINDS, rng.integers(1, 4)))
    for j, kind in enumerate(kinds):
        if (kind == "trend" and kind in kinds[:j]) or (kind == "collinear" and j == 0):
            kind = kinds[j] = "log"
        z = rng.normal(size=shape)
        if kind == "log":
            level = rng.uniform(4, 14) + rng.normal(size=(units, 1))
            columns.append(level + rng.uniform(0, 0.02) * t + 0.02 * z.cumsum(axis=1))
        elif kind == "trend":
            columns.append(np.broadcast_to(rng.choice([0, 1950]) + t, shape))
        elif kind == "collinear":
            columns.append(columns[-1] + 10 ** rng.uniform(-2, -0.5) * columns[-1].std() * z)
        elif kind == "scaled":
            columns.append(10 ** rng.uniform(-6, 6) * np.exp(0.7 * z))
        else:
            columns.append(z)
    return kinds, np.stack(columns, axis=2)


def _response(rng, X, shifts):
    """Return y, whose coefficients move by each of the `shifts` on a scale of their own.

    A slope turns either around zero, as the models assume, or around its regressor's mean.
    """
    units, periods, k = X.shape
    spread = np.r_[1.0, X[:, :, 1:].std(axis=(0, 1))]
    y = X @ (3 * rng.normal(size=k) / spread)
    for shift in shifts:
        Z = X - np.r_[0.0, X[:, :, 1:].mean(axis=(0, 1))] * (rng.random() < 0.4)
        sizes = 10 ** rng.uniform(-1, 1, k) * (rng.random(k) < 0.7)
        y = y + (Z * shift) @ (sizes / np.sqrt((Z**2).mean(axis=(0, 1))))
    errors = rng.standard_t(rng.choice([3, 1000, 1000]), (units, periods))
    if rng.random() < 0.2:
        errors[:, periods // 2 :] *= 3
    return (y + errors) * 10 ** rng.uniform(-3, 3)


def _shifts(rng, motion, shape):
    """Return changes in the coefficients, of about unit size, with periods on the second axis."""
    _, T, k = shape
    z = rng.normal(size=shape)
    if motion == "walk":
        return z.cumsum(axis=1) * 3 / np.sqrt(T)
    if motion == "ar":
        phi = np.minimum(rng.uniform(-0.3, 1.2, k), 0.99)
        for t in range(1, T):
            z[:, t] = phi * z[:, t - 1] + np.sqrt(1 - phi**2) * z[:, t]
    if motion == "regimes":
        switches = rng.random(T) < rng.choice([0.03, 0.1, 0.5])
        return 2 * z[:, :1] * (switches.cumsum() % 2)[:, None]
    return z


def series(rng, motion, longest=200):
    """Return a label, y and X. If they are simulated, the coefficients follow `motion`."""
    if rng.random() < 0.5:
        across = real.CROSS_SECTIONS * 2 if motion == "independent" else []
        return real.rows(rng, real.SERIES + across, longest)
    kinds, X = _regressors(rng, 1, int(np.exp(rng.uniform(np.log(25), np.log(longest)))))
    y, X = _response(rng, X, [_shifts(rng, motion, X.shape)])[0], X[0]
    if rng.random() < 0.15:
        for t in range(1, len(y)):
            y[t] += 0.8 * (y[t - 1] - y[0])
        kinds[-1], X[1:, -1] = "lag of y", y[:-1]
        y, X = y[1:], X[1:]
    return f"simulated: {', '.join(kinds)}", y, X


def panel(rng, motion, most_units=48, most_periods=17):
    """Return a label, y, X, and the rows' units and periods."""
    if rng.random() < 0.5:
        return real.panel(rng, most_units, most_periods)
    N, T = rng.integers(8, most_units + 1), rng.integers(6, most_periods + 1)
    kinds, X = _regressors(rng, N, T)
    k = X.shape[2]
    own = _shifts(rng, "ar", X.shape) if motion == "ar" else rng.normal(size=(N, 1, k))
    common = _shifts(rng, "walk" if motion == "ar" else "independent", (1, T, k))
    y = _response(rng, X, [2 * own, common / 2])
    unit, time = np.nonzero(rng.random((N, T)) > rng.choice([0, 0.1]))
    return f"simulated: {', '.join(kinds)}", y[unit, time], X[unit, time], unit, time
