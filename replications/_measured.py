"""Read measures from a study's summary, and combine them with their Monte Carlo errors."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import yaml

from ..simulations._analysis.measures import Measured, share
from ._verdicts import Cause, Finding

if TYPE_CHECKING:
    from ..simulations import StudyResults

NORMAL_95 = 1.6448536269514722  # the one-sided 5% point
NORMAL_975 = 1.959963984540054


def where(frame: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """Return the rows with these values in these columns."""
    for column, value in values.items():
        frame = frame[frame[column] == value]
    if frame.empty:
        raise LookupError(f"No row has {values}.")
    return frame


def rows(study: StudyResults, target: str, measure: str, **cell: Any) -> pd.DataFrame:
    """Return the summary's rows for one measure."""
    return where(study.summary, target=target, measure=measure, **cell)


def design(study: StudyResults) -> str:
    """Return the sample size and any gamma that all cells share, and the replications in each."""
    process = yaml.safe_load(study._record["settings"])["process"]
    symbols = {"nobs": "T", "gamma": "γ"}
    shared = [f"{symbol} = {process[key]:g}" for key, symbol in symbols.items() if key in process]
    return ", ".join([*shared, f"{study.replications:,} samples per cell"])


def one(frame: pd.DataFrame, **values: Any) -> Measured:
    """Return the only row with these values, from a frame with the columns value, mcse and n."""
    ((value, mcse, n),) = where(frame, **values)[list(Measured._fields)].to_numpy()
    return Measured(float(value), float(mcse), int(n))


def extreme(frame: pd.DataFrame, *, highest: bool) -> Measured:
    """Return the row with the highest or the lowest value."""
    return one(frame.sort_values("value", ascending=not highest).head(1))


def rate(events: Any) -> Measured:
    """Return the share of the replications in which something happened."""
    return share(np.asarray(events, dtype=np.float64))


def scaled(measured: Measured, factor: float) -> Measured:
    """Multiply by a number that has no Monte Carlo error."""
    return Measured(measured.value * factor, measured.mcse * abs(factor), measured.n)


def quotient(top: Measured, bottom: Measured) -> Measured:
    """Divide two measures from independent replications."""
    error = math.hypot(top.mcse, top.value * bottom.mcse / bottom.value) / bottom.value
    return Measured(top.value / bottom.value, error, min(top.n, bottom.n))


def power_of_size(frame: pd.DataFrame) -> Measured:
    """Return p in value = c T^p, by least squares on the logarithms of independent cells."""
    logs = np.log(frame["nobs"].to_numpy(float))
    weights = (logs - logs.mean()) / (logs.var() * len(logs))
    values, errors = frame["value"].to_numpy(float), frame["mcse"].to_numpy(float)
    with np.errstate(divide="ignore", invalid="ignore"):  # a few replications can all be exact
        slope, error = weights @ np.log(values), np.linalg.norm(weights * errors / values)
    return Measured(float(slope), float(error), int(frame["n"].min()))


def normal_test_rejects(draws: pd.DataFrame) -> pd.Series:
    """Return where Cooley and Prescott's one-sided test rejects gamma = 0 at 5%."""
    return draws["gamma_estimate"] > NORMAL_95 * draws["gamma_se"]


def found(measured: Measured, note: str = "", cause: Cause | None = None) -> Finding:
    """Return a simulated value as a row's finding."""
    return Finding(measured.value, measured.mcse, measured.n, note=note, cause=cause)
