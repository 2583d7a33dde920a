"""Tests of constant coefficients, with null distributions simulated on the sample's own regressors.

When all coefficients are constant, neither statistic depends on their values or on the scale, so
the p-value (1 + number of draws at least as large) / (1 + draws) is exact for normal errors. The
likelihood ratio for one coefficient draws from the fit in which only the others drift.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._base.data import select_columns
from .._base.errors import InputError
from .._base.results import TestResult
from .._base.types import Bools, Floats
from .._inference.simulated import check_draws, choose_seed, simulated_pvalue
from .._statespace.problem import Optimum, Problem, free_variances
from .._statespace.standardised import Samples, standardise
from .fit import Fit

_ROWS_AT_ONCE = 200_000
_ZERO = 1e-7  # a smaller ratio is rounding error
# A summary simulates only if T n^2 k^2 times the draws stays below this: about half a second.
_SUMMARY_WORK = 1e8
_SUMMARY_DRAWS = 499
_WEAK_RATIO = 2.706  # the usual 5% point for one variance on its boundary


def test(
    fit: Fit, coefficient: str | int | None, kind: str, draws: int, seed: int | None
) -> TestResult:
    """Run the test `kind`, "lr" or "nyblom", on a batch of one."""
    check_draws(draws)
    seed = choose_seed(seed, fit.problem.samples.rows[0, :, -3])
    names, samples, free = fit.inputs.names, fit.problem.samples, _may_drift(fit)
    tested = free if coefficient is None else select_columns("coefficient", coefficient, names)
    if not tested.any() or (tested & ~free).any():
        which = "Every coefficient" if coefficient is None else f"Coefficient {coefficient!r}"
        raise InputError(
            f"{which} is held constant in this model. Let it drift in order to test it."
        )
    if samples.nobs[0] < len(names) + 2:
        raise InputError(f"Too few rows: a test needs {len(names) + 2} complete observations.")
    if samples.noiseless[0]:
        raise InputError(
            "Constant coefficients would leave some rows without any variance, so there is no null "
            "hypothesis to test. Give the intercept a transitory variance in sigma_u."
        )
    others = free & ~tested if kind == "lr" else np.zeros_like(free)
    null, wider = _problem(fit, others), _problem(fit, free, own=coefficient is None)

    def ratio(given: Samples, thorough: bool = False) -> Floats:
        # Sv and Phi broadcast over the samples, which have the same regressors.
        high, low = (replace(model, samples=given, thorough=thorough) for model in (wider, null))
        gain = 2 * (high.maximise().llf - low.maximise().llf)
        return np.where(gain < _ZERO, 0.0, gain)

    statistic: Callable[[Samples], Floats] = ratio if kind == "lr" else lambda s: _nyblom(s, tested)
    observed, pvalue = float(statistic(samples)[0]), 1.0
    if observed != 0:
        draw = partial(_simulate, null, null.maximise(), np.random.default_rng(seed))
        at_once = _ROWS_AT_ONCE // samples.rows.shape[1]
        pvalue = simulated_pvalue(lambda count: statistic(draw(count)), observed, draws, at_once)
    if kind == "lr" and len(wider.estimated):  # only the ranking needed the draws' lighter search
        observed = float(ratio(samples, thorough=True)[0])
    listed = ", ".join(name for name, chosen in zip(names, tested, strict=True) if chosen)
    name = "Restricted likelihood ratio test" if kind == "lr" else "Nyblom's test"
    return TestResult(
        name, f"constant {listed}", observed, math.nan if math.isnan(observed) else pvalue
    )


def artifact_notes(fit: Fit, drifting: Bools) -> list[str]:
    """Say whether constant coefficients could have produced the drift that the fit shows."""
    problem, names, free = fit.problem, fit.inputs.names, _may_drift(fit)
    if not drifting.any() or problem.samples.noiseless[0]:
        return []
    n = problem.components + 3 * len(problem.estimated)
    work = problem.samples.rows.shape[1] * (n * problem.k) ** 2
    affordable = work * _SUMMARY_DRAWS < _SUMMARY_WORK
    draws = _SUMMARY_DRAWS if problem.samples.rows[0].size < 50_000 else 39
    joint = test(fit, None, "lr" if affordable else "nyblom", draws, None)
    evidence = f"{joint.name}, p = {joint.pvalue:.3f} from {draws} draws"
    if not joint.pvalue <= 0.05:
        return [
            "The drift shown could be an artifact: constant coefficients often produce as much "
            f"({evidence}). See Schlicht (2019), section 13."
        ]
    notes = [f"Constant coefficients are rejected ({evidence})."]
    if not problem.backwards and free.sum() > 1 and work * free.sum() < _SUMMARY_WORK / 4:
        best = _problem(fit, free).maximise().llf[0]
        weak = [
            names[j]
            for j in np.flatnonzero(drifting & free)
            if 2 * (best - _problem(fit, free & (np.arange(len(free)) != j)).maximise().llf[0])
            < _WEAK_RATIO
        ]
        if weak:
            notes.append(
                f"The drift in {', '.join(weak)} could still be an artifact: holding "
                f"{'any one of them' if weak[1:] else 'it'} constant fits almost as well. "
                "test_constancy(name) gives a p-value."
            )
    return notes


def _may_drift(fit: Fit) -> Bools:
    problem = fit.problem
    if problem.backwards and problem.Sv is not None:
        return np.asarray(np.diag(problem.Sv[0]) > 0)
    return ~fit.inputs.fixed


def _problem(fit: Fit, drifting: Bools, *, own: bool = False) -> Problem:
    """Return the restricted likelihood with noise and a variance per drifting coefficient.

    The drift is a random walk unless the model is stationary. With `own`, Cooley and Prescott's
    model keeps its single gamma.
    """
    fitted = fit.problem
    if own and fitted.backwards:
        return replace(fitted, criterion="restricted", backwards=False)
    problem = Problem(fitted.samples, "restricted", *free_variances(True, drifting))
    if fitted.stationary:
        estimated = fitted.estimated[drifting[fitted.estimated]]
        return replace(problem, Phi=fitted.Phi, estimated=estimated, stationary=True)
    return problem


def _simulate(null: Problem, at: Optimum, rng: np.random.Generator, count: int) -> Samples:
    rows, k = null.samples.rows[0], null.k
    X, weights, lanes = rows[None, :, :k].copy(), rows[:, k + 1], null.lanes(at.point)[0]
    noise = np.where(rows[:, -1] == 1, np.nan, np.sqrt(lanes[0] * weights))
    Y = noise * rng.standard_normal((count, len(rows)))
    for j in np.flatnonzero(lanes[1 : 1 + k] > 0):
        steps = math.sqrt(lanes[1 + j]) * rng.standard_normal(Y.shape)
        path = _autoregression(steps, lanes[1 + k + j]) if null.stationary else steps.cumsum(axis=1)
        Y += X[0, :, j] * path
    samples = standardise(Y, X)
    samples.rows[:, :, k + 1] = weights
    return samples


def _autoregression(steps: Floats, phi: float) -> Floats:
    steps[:, 0] /= math.sqrt(1 - phi * phi)
    for t in range(1, steps.shape[1]):
        steps[:, t] += phi * steps[:, t - 1]
    return steps


def _nyblom(samples: Samples, tested: Bools) -> Floats:
    """Return sum_t S_t' (X'X)^-1 S_t / (n s^2), where S_t cumulates x_t e_t (Nyblom 1989)."""
    first, k, n = samples.rows[0], len(tested), samples.nobs[0]
    root = np.sqrt(first[:, k + 1] + first[:, k + 2])
    X, y = first[:, :k] / root[:, None], samples.rows[:, :, k] / root
    basis, directions = np.linalg.qr(X).Q, np.linalg.qr(X[:, tested]).Q
    residuals = y - (y @ basis) @ basis.T
    total = sum(((residuals * column).cumsum(axis=1) ** 2).sum(axis=1) for column in directions.T)
    statistic: Floats = total / (residuals**2).sum(axis=1) * (n - k) / n
    return statistic
