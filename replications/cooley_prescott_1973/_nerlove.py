"""Nerlove's supply model (4.1) in logarithms: S_t = alpha + beta mu P_t-1 + (1 - mu) S_t-1."""

from typing import Any

import numpy as np

from ...estimators import CooleyPrescott
from ...estimators._base.types import Floats
from ...estimators._series.cooley_prescott import CooleyPrescottResults

PRICE_PERSISTENCE, PRICE_DEVIATION = 0.5, 0.3  # of the log relative price, an AR(1)


def changes(deviations: Floats, correlation: float) -> Floats:
    """Return the covariance of changes in (alpha, beta mu, 1 - mu); the last two are correlated."""
    correlations = np.eye(3)
    correlations[1, 2] = correlations[2, 1] = correlation
    return correlations * np.outer(deviations, deviations)


def supply(
    rng: np.random.Generator,
    nobs: int,
    speed: float,
    long_run: float,
    gamma: float,
    deviations: list[float],
    correlation: float,
) -> dict[str, Any]:
    """A study's process, in which all three coefficients have permanent and transitory changes."""
    root = np.linalg.cholesky(changes(np.array(deviations), correlation))
    steps, passing = rng.standard_normal((2, nobs, 3)) @ root.T
    paths = np.array([0.0, long_run * speed, 1 - speed]) + np.sqrt(gamma) * steps.cumsum(axis=0)
    shocks = PRICE_DEVIATION * rng.standard_normal(nobs + 1)
    y, X = np.empty(nobs), np.empty((nobs, 3))
    price, share = shocks[0], 0.0
    for t, coefficients in enumerate(paths + np.sqrt(1 - gamma) * passing):
        X[t] = 1.0, price, share
        y[t] = share = X[t] @ coefficients
        price = PRICE_PERSISTENCE * price + np.sqrt(1 - PRICE_PERSISTENCE**2) * shocks[t + 1]
    return {"y": y, "X": X, "paths": paths}


def fit(y: Floats, X: Floats, correlation: float) -> CooleyPrescottResults:
    """Fit as the paper does: Su = Sv, with the variances of OLS and a correlation from theory."""
    deviations = np.sqrt(np.diag(np.linalg.inv(X.T @ X)))
    return CooleyPrescott(y, X, sigma_u=changes(deviations / deviations[0], correlation)).fit()
