"""From one estimator's rows in one cell to its rows of the summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from ...estimators._base.types import Bools, Floats
from .._competitors.estimates import around, normal_quantile
from .columns import Columns
from .measures import NOTHING, Measured, mean, quantile, ratio, root_mean, share, spread
from .records import hits, split_column

QUANTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
# Estimates of coefficients and of y. Every other quantity is a parameter, often with a skewed
# distribution, and gets quantiles too.
_LOCATIONS = ("last", "forecast", "params")


@dataclass(frozen=True, eq=False)
class Draws:
    """An estimator's columns in one cell, with NaN for what a replication lacks."""

    columns: Columns
    order: tuple[str, ...]  # of the columns
    errors: pa.Array  # each replication's message, or null
    names: Sequence[str]  # of the coefficients

    @cached_property
    def failed(self) -> Bools:
        """Whether each replication failed."""
        return np.asarray(self.errors.is_valid())


@dataclass(frozen=True, eq=False)
class Target:
    """What each replication says about one target. A path has its mean square in `path_mse`."""

    error: Floats
    se: Floats | None
    coverage: Floats | None
    width: Floats | None
    path_mse: Floats | None = None

    @cached_property
    def mse(self) -> Floats:
        """The squared error."""
        return self.error**2 if self.path_mse is None else self.path_mse


def summarise(
    draws: Draws, reference: Draws | None, alpha: float, own_code: bool
) -> Iterator[tuple[str, str, float, float, int, int]]:
    """Yield target, measure, value, mcse, n and failures.

    A user's estimator (`own_code`) also gets the mean of each number that has no true value.
    """
    failures = int(draws.failed.sum())
    for name, measure, result in _of_fits(draws, alpha):
        yield name, measure, *result, failures
    for name in _target_names(draws):
        target = _target(draws, name, alpha)
        for measure, result in _alone(draws, name, target, own_code):
            yield name, measure, *result, failures
        if target and reference and (rival := _target(reference, name, alpha)):
            either = int((draws.failed | reference.failed).sum())
            for measure, result in _paired(target, rival):
                yield name, measure, *result, either


def _of_fits(draws: Draws, alpha: float) -> Iterator[tuple[str, str, Measured]]:
    yield "fit", "failure_rate", share(draws.failed.astype(np.float64))
    if (converged := draws.columns.get("converged")) is not None:
        yield "fit", "convergence_rate", share(np.sign(np.abs(converged)))
    if (at_boundary := draws.columns.get("at_boundary")) is not None:
        yield "fit", "boundary_share", share(np.sign(np.abs(at_boundary)))
    if (pvalue := draws.columns.get("pvalue")) is not None:
        yield "test", "rejection_rate", share(np.where(np.isnan(pvalue), np.nan, pvalue <= alpha))
    if draws.failed.all():  # keep its place in the tables
        for name in _target_names(draws):
            yield from ((name, measure, NOTHING) for measure in ("bias", "empirical_se", "rmse"))


def _target_names(draws: Draws) -> list[str]:
    names = ["path", *(f"path[{name}]" for name in draws.names)]
    for stem, term in map(split_column, draws.order):
        if stem.endswith("_estimate") and stem not in ("path_estimate", "fit_estimate"):
            names.append(stem.removesuffix("_estimate") + term)
    return names


def _part(draws: Draws, name: str, part: str) -> Floats | None:
    """Return a target's column. The whole path's is the mean over its coefficients."""
    stem, term = split_column(name)
    if name != "path":
        return draws.columns.get(f"{stem}_{part}{term}")
    columns = [f"path_{part}[{term}]" for term in draws.names]
    if not all(column in draws.columns for column in columns):
        return None
    power = 2 if part == "se" else 1
    total = sum(draws.columns[column] ** power for column in columns)
    return np.asarray((total / len(columns)) ** (1 / power))


def _target(draws: Draws, name: str, alpha: float) -> Target | None:
    """Return a target, unless it has no true value or its errors can be infinite."""
    stem = split_column(name)[0]
    se = _part(draws, name, "se")
    if stem == "path":
        parts = ("error", "mse", "coverage", "width")
        error, mse, coverage, width = (_part(draws, name, part) for part in parts)
        return None if error is None else Target(error, se, coverage, width, mse)
    estimate, true = _part(draws, name, "estimate"), _part(draws, name, "true")
    if estimate is None or true is None:
        return None
    if stem not in _LOCATIONS and (stem == "weights" or np.isinf(estimate + true).any()):
        return None
    lower, upper = _part(draws, name, "lower"), _part(draws, name, "upper")
    if lower is None and se is not None:
        _, _, lower, upper = around(estimate, se, normal_quantile(alpha))
    if lower is None or upper is None:
        return Target(estimate - true, se, None, None)
    return Target(estimate - true, se, *hits(lower, upper, true))


def _alone(
    draws: Draws, name: str, target: Target | None, own_code: bool
) -> Iterator[tuple[str, Measured]]:
    if target:
        yield "bias", mean(target.error)
        yield "empirical_se", spread(target.error, target.path_mse)
        if target.se is not None:
            yield "model_se", root_mean(target.se**2)
        yield "rmse", root_mean(target.mse)
        if target.coverage is not None and target.width is not None:
            yield "coverage", (share if target.path_mse is None else mean)(target.coverage)
            yield "width", mean(target.width)
    estimate = _part(draws, name, "estimate")
    if estimate is None or split_column(name)[0] in _LOCATIONS:
        return
    if own_code or _part(draws, name, "true") is not None:
        infinite = np.where(np.isnan(estimate), np.nan, np.isinf(estimate))
        if name.startswith("weights[") or np.isinf(estimate).any():
            yield "infinite_share", share(infinite)
        else:
            yield "mean", mean(estimate)
        yield from ((measure, quantile(estimate, level)) for measure, level in QUANTILES.items())


def _paired(own: Target, rival: Target) -> Iterator[tuple[str, Measured]]:
    """Compare within replications, which removes the noise that both estimators share."""
    yield "bias_difference", mean(own.error - rival.error)
    yield "mse_difference", mean(own.mse - rival.mse)
    yield "relative_efficiency", ratio(rival.mse, own.mse)
    if own.coverage is not None and rival.coverage is not None:
        yield "coverage_difference", mean(own.coverage - rival.coverage)
