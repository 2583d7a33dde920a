"""Median distances between log weights. Means do not exist, since a weight can be 0 or inf."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from ...estimators._base.types import Floats
from ...simulations._analysis.measures import quantile
from ._design import TRUE_WEIGHTS, distance, gap_between

if TYPE_CHECKING:
    from ...simulations import StudyResults


def median_errors(study: StudyResults) -> pd.DataFrame:
    """Return the median distance of the moments estimate from the truth."""
    return _medians(study, lambda moments, ml: distance(moments, TRUE_WEIGHTS))


def median_gaps(study: StudyResults) -> pd.DataFrame:
    """Return the median distance between the moments and the ML estimate."""
    return _medians(study, gap_between)


def _medians(
    study: StudyResults, measure: Callable[[pd.DataFrame, pd.DataFrame], Floats]
) -> pd.DataFrame:
    rows = []
    for nobs, cell in study.draws().groupby("nobs"):
        values = measure(*(cell[cell["estimator"] == name] for name in ("moments", "ml")))
        rows.append({"nobs": nobs, **quantile(values, 0.5)._asdict()})
    return pd.DataFrame(rows)
