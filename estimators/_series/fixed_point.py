"""Schlicht's own algorithm: the penalised normal equations (7.8) and the iteration (8.6)-(8.7).

With M = X'X + P'G P, the paths are M^-1 X'y and their error covariance is sigma^2 M^-1. Equation
(8.6), with a plus before the trace, asks of each ratio rho_i = sigma_i^2 / sigma^2 that

    (T - 1) rho_i = v_i'v_i / sigma^2 + tr E_i P M^-1 P' E_i'.

The iteration here moves the trace to the left before it solves for rho_i. The fixed points are the
same, but it takes tens of steps instead of thousands and approaches zero geometrically.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.types import Floats
from .._statespace.problem import Problem
from .._statespace.readout import Estimate
from .fit import Fit, spare_rows
from .inputs import Inputs

MOST_UNKNOWNS = 2_000
_MOST_STEPS = 2_000


class _Solution(NamedTuple):
    paths: Floats  # (T, k)
    variances: Floats  # (T, k), over sigma^2
    sigma2: float
    ratios: Floats  # (k,): the next iterate


def solve(inputs: Inputs, method: str, problem: Problem) -> Fit:
    """Fit one sample."""
    samples, k, T = problem.samples, problem.k, problem.samples.rows.shape[1]
    if method != "moments":
        raise InputError(f"solver='fixed-point' is for method='moments', not {method!r}.")
    if T * k > MOST_UNKNOWNS:
        raise InputError(
            f"solver='fixed-point' inverts a matrix of order T k = {T * k:,}, and the limit is "
            f"{MOST_UNKNOWNS:,}. Use the default solver."
        )
    free = problem.components > 1
    inputs = inputs.needing(spare_rows(method, free)).checked()
    drifting = problem.factor[1:] > 0
    ratios = drifting / T if problem.Sv is None else np.diag(problem.Sv[0]) / problem.noise_share
    rows, df, converged = samples.rows[0], float(problem.df[0]), not free
    for _ in range(_MOST_STEPS if free else 0):
        following = _normal_equations(rows, ratios, df).ratios
        following[(following < ratios) & (following * T**2 < 1e-3)] = 0.0
        converged, ratios = np.allclose(following, ratios, rtol=1e-9, atol=0), following
        if converged or ratios.max() > 1e8:  # the error variance is on its way to zero
            break
    solution = _normal_equations(rows, ratios, df)
    point = np.r_[1.0, ratios[drifting]] if free else np.ones(1)
    at = problem.at(point[None] / point.max())
    optimum = at._replace(converged=np.array([converged]))
    paths = Estimate(
        (solution.paths + samples.ols)[None] * samples.units,
        solution.variances[None] * solution.sigma2 * samples.units**2,
    )
    return Fit(inputs, method, problem, optimum, free, average=True, own_paths=paths)


def _normal_equations(rows: Floats, ratios: Floats, df: float) -> _Solution:
    """Solve (7.8). A drifting coefficient has T unknowns, and a constant one has one."""
    T, k = len(rows), len(ratios)
    x, y = rows[:, :k], rows[:, k]
    X = np.hstack([np.diag(x[:, i]) if ratios[i] > 0 else x[:, i : i + 1] for i in range(k)])
    edges = np.r_[0, np.cumsum(np.where(ratios > 0, T, 1))]
    own = [slice(edges[i], edges[i + 1]) for i in range(k)]
    p = np.diff(np.eye(T), axis=0)
    M = X.T @ X
    for i in np.flatnonzero(ratios):
        M[own[i], own[i]] += p.T @ p / ratios[i]
    inverse = np.linalg.inv(M)
    a = np.linalg.solve(M, X.T @ y)
    steps = np.array([math.fsum(np.diff(a[part]) ** 2) for part in own])
    u = y - X @ a
    sigma2 = (u @ u + np.sum(steps[ratios > 0] / ratios[ratios > 0])) / df  # (8.7)
    following = np.zeros(k)
    for i in np.flatnonzero(ratios):
        trace = np.trace(np.diff(np.diff(inverse[own[i], own[i]], axis=0), axis=1))
        following[i] = steps[i] / sigma2 / (T - 1 - trace / ratios[i])
    paths, variances = (
        np.column_stack([np.broadcast_to(values[part], T) for part in own])
        for values in (a, np.diag(inverse))
    )
    return _Solution(paths, variances, sigma2, following)
