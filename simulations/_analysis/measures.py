"""Performance measures with their Monte Carlo standard errors.

Each function takes one number per replication, with NaN where a replication has none, and uses
the rest. The measures are those of Morris, White and Crowther (2019, Statistics in Medicine 38).
Errors of roots and ratios come from the delta method and so do not assume normal estimates.
"""

import math
from typing import NamedTuple

import numpy as np

from ...estimators._base.types import Floats

_Z = 1.959963984540054


class Measured(NamedTuple):
    """A measure, its Monte Carlo standard error, and the number of replications behind it."""

    value: float
    mcse: float
    n: int


NOTHING = Measured(math.nan, math.nan, 0)


def mean(values: Floats) -> Measured:
    """The mean, with standard error sd / sqrt(n)."""
    (values,) = _present(values)
    return Measured(float(values.mean()), _error(values), len(values)) if len(values) else NOTHING


def share(values: Floats) -> Measured:
    """The share p of ones among zeros and ones, with standard error sqrt(p (1 - p) / n)."""
    p, _, n = mean(values)
    return Measured(p, math.sqrt(p * (1 - p) / n), n) if n else NOTHING


def root_mean(squares: Floats) -> Measured:
    """The square root of the mean."""
    return _root(mean(squares))


def spread(errors: Floats, squares: Floats | None = None) -> Measured:
    """The standard deviation of errors. For a path, give its means and its mean squares."""
    errors, within = _present(errors, 0 * errors if squares is None else squares - errors**2)
    n = len(errors)
    if n < 2:
        return NOTHING._replace(n=n)
    return _root(mean(np.maximum(within, 0) + (errors - errors.mean()) ** 2 * (n / (n - 1))))


def ratio(top: Floats, bottom: Floats) -> Measured:
    """The ratio of two means from the same replications."""
    top, bottom = _present(top, bottom)
    if not len(top):
        return NOTHING
    value = top.mean() / bottom.mean()
    return Measured(float(value), _error((top - value * bottom) / bottom.mean()), len(top))


def quantile(values: Floats, level: float) -> Measured:
    """An order statistic, so infinite values count.

    Its standard error is the width of the distribution-free 95% interval over 2 x 1.96.
    """
    (values,) = _present(values)
    n = len(values)
    if not n:
        return NOTHING
    margin = _Z * math.sqrt(n * level * (1 - level))
    ranks = [min(max(math.ceil(n * level + shift), 1), n) - 1 for shift in (-margin, 0, margin)]
    lower, value, upper = np.partition(values, ranks)[ranks].tolist()
    error = 0.0 if lower == upper else (upper - lower) / (2 * _Z)
    return Measured(value, error if n > 1 else math.nan, n)


def _present(*columns: Floats) -> list[Floats]:
    missing = np.isnan(columns[0]) | np.isnan(columns[-1])
    return [column[~missing] for column in columns] if missing.any() else list(columns)


def _error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan


def _root(square: Measured) -> Measured:
    value = math.sqrt(square.value)
    return Measured(value, square.mcse / (2 * value) if value else square.mcse, square.n)
