"""Data as economists have them: logs with large means, which move little and together."""

from types import SimpleNamespace

import numpy as np


def last_bits(values, seed):
    """Return the values with their last few digits changed."""
    return values * (1 + 1e-13 * np.random.default_rng(seed).normal(size=np.shape(values)))


def gap_to_second_peak(llf):
    """Return how far the second highest local maximum on a grid lies below the highest."""
    padded = np.r_[-np.inf, llf, -np.inf]
    peaks = np.sort(llf[(llf > padded[:-2]) & (llf > padded[2:])])
    return peaks[-1] - peaks[-2] if len(peaks) > 1 else np.inf


def series(seed, T=50, k=3):
    """Return log consumption on k - 1 trending logs, all with drifting coefficients."""
    rng = np.random.default_rng([1976, seed])
    logs = rng.uniform(5, 12, k - 1) + (0.01 + 0.02 * rng.normal(size=(T, k - 1))).cumsum(axis=0)
    X = np.c_[np.ones(T), logs]
    steps = rng.normal(size=(T, k)) * 10 ** rng.uniform(-3.5, -2, k)
    return (X * (0.5 + steps.cumsum(axis=0))).sum(axis=1) + 0.02 * rng.normal(size=T), X


def panel(seed, units=24, periods=12, slopes=2):
    """Return a production function whose elasticities differ by unit, around each unit's level."""
    rng = np.random.default_rng([1990, seed])
    unit, time = np.divmod(np.arange(units * periods), periods)
    growth = (0.02 + 0.02 * rng.normal(size=(units, periods, slopes))).cumsum(axis=1)
    logs = (9 + rng.normal(size=(units, 1, 1)) + growth).reshape(-1, slopes)
    elasticities = 0.4 + 0.3 * rng.normal(size=(units, slopes))
    y = 0.4 * logs.sum(axis=1) + ((elasticities[unit] - 0.4) * growth.reshape(-1, slopes)).sum(1)
    y += 0.1 * rng.normal(size=units)[unit] + 0.01 * rng.normal(size=len(y))
    return SimpleNamespace(y=y, X=np.c_[np.ones(len(y)), logs], unit=unit, time=time)
