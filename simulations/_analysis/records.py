"""Compare estimates with the truth, and reduce each replication to one row of numbers.

A column is named quantity_part or quantity_part[coefficient], as in gamma_estimate or
path_mse[x1].
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from ...estimators._base.registry import Traits, traits_of
from ...estimators._base.types import Floats
from .._competitors.estimates import PLAIN, Estimates, Interval, normal_quantile
from .._competitors.plugins import Plugin
from .._processes.arrays import dot, time_last, time_sum
from .._processes.samples import Samples
from .._processes.series import PermanentTransitory
from .._spec.contestants import Contestant
from .._spec.grid import Cell


def record(
    estimates: Estimates, samples: Samples, contestant: Contestant, cell: Cell, alpha: float
) -> pa.Table:
    """Return a row for each sample. A failed one has its message in `error`, and no numbers."""
    errors = _unusable(estimates.paths.estimate, samples.names) | estimates.errors
    quantile = normal_quantile(alpha)
    paths = _with_bands(estimates.paths, quantile)
    columns = _path(paths, samples.paths)
    if samples.unit is None:
        last = Interval(paths.estimate[:, -1], *(p if p is None else p[:, -1] for p in paths[1:]))
        columns |= _scalar("last", last, samples.paths[:, -1])
    if samples.X_next is not None and samples.y_next is not None:
        carried = dot(samples.X_next, paths.estimate[:, -1])
        ahead = _with_bands(estimates.forecast or Interval(carried), quantile)
        ahead = ahead._replace(estimate=np.where(np.isnan(ahead.estimate), carried, ahead.estimate))
        columns |= _scalar("forecast", ahead, samples.y_next)
    flat = dict(_flatten(columns, samples.names))
    flat = _parameters(estimates, samples, contestant, cell) | flat
    failed = np.zeros(len(samples), dtype=bool)
    failed[list(errors)] = True
    messages = [errors.get(i) for i in range(len(samples))] if errors else [None] * len(samples)
    table = {"error": pa.array(messages, pa.string())}
    for name, values in flat.items():
        values = np.where(failed, np.nan, values)
        if not np.isnan(values).all():
            table[name] = pa.array(values)
    return pa.table(table)


def split_column(column: str) -> tuple[str, str]:
    """Split gamma_se into ("gamma_se", "") and path_mse[x1] into ("path_mse", "[x1]")."""
    stem, bracket, term = column.partition("[")
    return stem, bracket + term


def _unusable(paths: Floats, names: tuple[str, ...]) -> dict[int, str]:
    """A path with a hole would be judged on fewer periods than its rivals, so it fails."""
    finite = np.isfinite(paths)
    errors = {}
    for i in np.flatnonzero(~finite.reshape(len(paths), -1).all(axis=1)).tolist():
        row, column = np.argwhere(~finite[i])[0]
        errors[i] = f"paths is {paths[i, row, column]} for {names[column]} in row {row}."
    return errors


def _with_bands(interval: Interval, quantile: float) -> Interval:
    """Use normal bands wherever an estimator gives a standard error and no band."""
    estimate, se, lower, upper = interval
    if se is None or (lower is not None and not np.isnan(lower).any()):
        return interval
    normal = estimate - quantile * se, estimate + quantile * se
    if lower is None or upper is None:
        return Interval(estimate, se, *normal)
    lacking = np.isnan(lower)
    return Interval(estimate, se, *np.where(lacking, normal, (lower, upper)))


def hits(lower: Floats, upper: Floats, truth: Floats) -> tuple[Floats, Floats]:
    """Return whether each interval covers the truth, and its width. Both are NaN without one."""
    width = upper - lower
    covered = ((lower <= truth) & (truth <= upper)).astype(np.float64)
    covered[np.isnan(width)] = np.nan
    return covered, width


def _scalar(name: str, interval: Interval, truth: Floats) -> dict[str, Floats]:
    columns = {f"{name}_estimate": interval.estimate, f"{name}_true": truth}
    if interval.se is not None:
        columns[f"{name}_se"] = interval.se
    if interval.lower is not None and interval.upper is not None:
        columns |= {f"{name}_lower": interval.lower, f"{name}_upper": interval.upper}
    return columns


def _path(interval: Interval, truth: Floats) -> dict[str, Floats]:
    """Average over time first. Periods are dependent, and only replications are independent."""
    error = time_last(interval.estimate - truth)
    columns = {"path_error": error.mean(axis=2), "path_mse": (error**2).mean(axis=2)}
    if interval.se is not None:
        columns["path_se"] = np.sqrt(_time_mean(interval.se**2))
    if interval.lower is not None and interval.upper is not None:
        covered, width = hits(interval.lower, interval.upper, truth)
        columns |= {"path_coverage": _time_mean(covered), "path_width": _time_mean(width)}
    return columns


def _time_mean(values: Floats) -> Floats:
    """Average over the periods that have a value."""
    means: Floats = time_sum(values) / values.shape[1]
    if (holed := np.isnan(means).any(axis=1)).any():
        missing = np.isnan(values[holed])
        means[holed] = time_sum(np.where(missing, 0, values[holed])) / (~missing).sum(axis=1)
    return means


def _flatten(columns: Mapping[str, Floats], names: tuple[str, ...]) -> Iterator[tuple[str, Floats]]:
    for column, values in columns.items():
        if values.ndim == 1:
            yield column, values
        else:
            yield from ((f"{column}[{name}]", values[:, j]) for j, name in enumerate(names))


def _parameters(
    estimates: Estimates, samples: Samples, contestant: Contestant, cell: Cell
) -> dict[str, Floats]:
    """Return each reported number, and the true value wherever the process has one so named."""
    true = dict(_flatten(_truth(samples, contestant, cell), samples.names))
    columns = {}
    for column, values in _flatten(estimates.values, samples.names):
        stem, term = split_column(column)
        if stem in PLAIN or stem.endswith("_se"):
            columns[column] = values
        elif stem == "bse":
            columns[f"params_se{term}"] = values
        else:
            columns[f"{stem}_estimate{term}"] = values
            if column in true:
                columns[f"{stem}_true{term}"] = np.where(np.isnan(values), np.nan, true[column])
    if isinstance(cell.process, Plugin):
        for column, values in _flatten(samples.truth, samples.names):
            columns["{}_true{}".format(*split_column(column))] = values
    return columns


def _truth(samples: Samples, contestant: Contestant, cell: Cell) -> dict[str, Floats]:
    """Return the true values, as this estimator understands their names."""
    truth = dict(samples.truth)
    traits = traits_of(contestant.use) or Traits()
    meaning = "average" if contestant.use == "ols" and "mean" not in truth else traits.params
    if meaning == "average":
        truth["params"] = time_sum(samples.paths) / samples.paths.shape[1]
    elif meaning in truth:
        truth["params"] = truth[meaning]
    if isinstance(contestant.use, Plugin) or isinstance(cell.process, Plugin):
        return truth
    # Cooley and Prescott's sigma squared scales the drift too. Everyone else's is the noise alone.
    if isinstance(cell.process, PermanentTransitory) != (traits.sigma2 == "scale"):
        del truth["sigma2"]
    # An intercept that is drawn anew in each row cannot be told from the noise.
    if traits.sigma2 == "with intercept" and "dispersion" in truth and samples.names[0] == "const":
        truth["sigma2"] = truth["sigma2"] + truth["dispersion"][:, 0]
        truth["dispersion"] = truth["dispersion"].copy()
        truth["dispersion"][:, 0] = np.nan
    return truth
