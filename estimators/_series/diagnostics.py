"""Checks of standardised one-step residuals."""

import math

import numpy as np
import pandas as pd

from .._base.errors import InputError

_FEWEST = 8


def check(residuals: pd.Series) -> pd.DataFrame:
    """Return a row per check: its statistic, its p-value, and what it looked at.

    The p-values are approximate, since they take the variances as known.
    """
    from scipy import stats

    z = residuals.to_numpy()
    seen = ~np.isnan(z)
    n = int(seen.sum())
    if n < _FEWEST:
        raise InputError(f"The checks need {_FEWEST} one-step residuals, and there are {n}.")

    # Ljung and Box, with each lag's own count of complete pairs so that gaps keep their length.
    centred = np.where(seen, z - z[seen].mean(), 0.0)
    lags = range(1, min(10, n // 4) + 1)
    pairs = np.array([np.count_nonzero(seen[lag:] & seen[:-lag]) for lag in lags])
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
    portmanteau = n * (n + 2) * np.sum(correlations[pairs > 0] ** 2 / pairs[pairs > 0])
    tested = np.count_nonzero(pairs)

    if n <= 5000:
        shape, shape_name = stats.shapiro(z[seen]), "Shapiro-Wilk"
    else:
        shape, shape_name = stats.jarque_bera(z[seen]), "Jarque-Bera"

    # One residual's share of the squares is Beta(1/2, (n - 1)/2). Bonferroni covers the search.
    worst = int(np.nanargmax(np.abs(z)))
    tail = stats.beta.sf(z[worst] ** 2 / math.fsum(z[seen] ** 2), 0.5, (n - 1) / 2)
    rows = {
        "autocorrelation": (
            portmanteau,
            stats.chi2.sf(portmanteau, tested),
            f"Ljung-Box, {tested} lags",
        ),
        "normality": (shape.statistic, shape.pvalue, shape_name),
        "outlier": (z[worst], min(1.0, n * tail), f"largest residual, at {residuals.index[worst]}"),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["statistic", "pvalue", "detail"])
