"""The paper's numbers that the exhibits mark, and the measures that they share."""

import numpy as np
import pandas as pd

from ...estimators._base.types import Floats

COEFFICIENTS = {"const": "Intercept", "x1": "Slope"}
TRUE_VARIANCES = np.array([0.1, 0.01, 0.001])  # section 12: the error's, then the steps'
TRUE_WEIGHTS = TRUE_VARIANCES[0] / TRUE_VARIANCES[1:]
SHOWN_WEIGHTS = np.array([1.60, 14.76])  # the caption of Figure 12.1
SHOWN_VARIANCES = ("0.040", "0.025", "0.0029")  # the same caption, digits as printed
PRINTED_QUANTILES = {0.01: 7.97, 0.1: 63.9}  # section 13
PRINTED_TRIALS = 1000  # Figure 13.1


def columns(draws: pd.DataFrame, field: str) -> Floats:
    """Return a field of a study's draws, with a column for each coefficient."""
    return np.asarray(draws[[f"{field}[{name}]" for name in COEFFICIENTS]], dtype=np.float64)


def log_weights(draws: pd.DataFrame) -> Floats:
    """Return the weights' decimal logarithms, which are infinite where a variance is zero."""
    with np.errstate(divide="ignore"):
        return np.log10(columns(draws, "weights_estimate"))


def distance(draws: pd.DataFrame, weights: Floats) -> Floats:
    """Return how far each trial's log weights lie from those of `weights`."""
    return np.asarray(np.linalg.norm(log_weights(draws) - np.log10(weights), axis=1))


def lowest_weight(draws: pd.DataFrame) -> Floats:
    return np.asarray(columns(draws, "weights_estimate").min(axis=1))


def artifact_size(vc: pd.DataFrame, ols: pd.DataFrame) -> Floats:
    """Return the root mean square distance of each VC path from the constant OLS estimate."""
    error = columns(ols, "path_error")
    square = columns(vc, "path_mse") - 2 * error * columns(vc, "path_error") + error**2
    return np.asarray(np.sqrt(np.maximum(square, 0)))


def gap_between(moments: pd.DataFrame, ml: pd.DataFrame) -> Floats:
    """Return the distance between two estimators' log weights. Equal infinities are no gap."""
    first, second = log_weights(moments), log_weights(ml)
    gaps = np.subtract(first, second, out=np.zeros_like(first), where=first != second)
    return np.asarray(np.linalg.norm(gaps, axis=1))
