"""Estimate theta when the covariance of y is V = theta_1 G_1 + ... + theta_p G_p.

With P = V^-1 - V^-1 X (X'V^-1 X)^-1 X'V^-1, Anderson's iteration (M = V^-1) and Rao's MINQUE
(M = P) both solve

    sum_h tr(M G_g M G_h) theta_h = y'P G_g P y,    g = 1, ..., p,

with V taken from the previous step. That is Fisher's scoring of the likelihood L, or of the
restricted likelihood L*. Steps are kept within theta >= 0, halved until the likelihood rises,
and use the observed information wherever it is positive definite.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeAlias

import numpy as np

from .._base.errors import EstimationError, InputError
from .._base.types import Bools, Floats
from .._climbing.ranges import Ranges, Score
from .._climbing.summits import Point, Summit, highest

MAX_STEPS = 200
MOST_STARTS, THOROUGH = 30, 3_000  # further starts, and the most of them times the rows
CLOSE = 1e-9  # a gain in log likelihood below this leaves one last Newton step
DEPENDENT = 1e-11


@dataclass(frozen=True)
class Equations:
    """The likelihood and the estimating equations at one theta."""

    llf: float
    traces: Floats  # (p, p): tr(M G_g M G_h)
    squares: Floats  # (p,): y'P G_g P y
    score: Floats  # (p,)
    observed: Floats  # (p, p): minus the Hessian


# Returns None where V is singular.
System: TypeAlias = Callable[[Floats], Equations | None]


def minque(system: System, guess: Floats) -> Floats:
    """Return the solution of the equations at `guess`. It is unbiased, and may be negative."""
    equations = system(guess)
    if equations is None:
        raise EstimationError(
            "The guessed variances give y a singular covariance. Guess positive variances."
        )
    size = np.sqrt(np.diag(equations.traces))
    solution = np.linalg.solve(equations.traces / np.outer(size, size), equations.squares / size)
    return np.asarray(solution / size, dtype=np.float64)


def check_identified(traces: Floats, names: Sequence[str]) -> None:
    """Raise when the residuals cannot tell one variance from the others."""
    size = np.sqrt(np.maximum(np.diag(traces), 0.0))
    for j in np.flatnonzero(size <= 1e-7 * size.max()).tolist():
        raise InputError(
            f"The variance of {names[j]!r} cannot be estimated: the regressors absorb its terms. "
            "Leave it out."
        )
    values, vectors = np.linalg.eigh(traces / np.outer(size, size))
    if values[0] < DEPENDENT:
        involved = ", ".join(map(repr, compress(names, np.abs(vectors[:, 0]) > 1e-4)))
        raise InputError(
            f"The variances of {involved} cannot be told apart in these data. Leave one of them "
            "out, or name its coefficient in `fixed`."
        )


def spread_starts(signed: Bools) -> list[Floats]:
    """Return equal variances, and each variance dominant in turn; their sum is 1."""
    shares = [np.ones(len(signed))]
    if (~signed).sum() > 1:
        shares += [0.02 + row for row in np.eye(len(signed))[~signed]]
    return [np.where(signed, 0.0, share) / share[~signed].sum() for share in shares]


def maximise(
    system: System, score: Score, ranges: Ranges, signed: Bools, starts: list[Floats], rows: int
) -> Summit:
    """Return the highest maximum, whose point is [theta]. `rows` limits the effort."""

    def neighbours(summit: Summit) -> list[Point]:
        found = [] if signed.any() else ranges.neighbours(score, summit.point[0])
        return [[theta] for _, theta in found]

    spread = ranges.spread(min(THOROUGH // rows, MOST_STARTS) if len(signed) > 1 else 0)
    scored = filter(None, (score(np.where(signed, 0.0, theta)) for theta in spread))
    best = highest(
        lambda start: iterate(system, start[0], signed),
        ([start] for start in starts),
        ([theta] for _, theta in scored),
        neighbours,
        has_poles=True,
    )
    if not np.isfinite(best.llf):
        raise EstimationError(
            "The covariance of y is singular at every start, so there is no likelihood. Allow an "
            "error in the equation, or let more coefficients vary."
        )
    return best


def iterate(system: System, theta: Floats, signed: Bools) -> Summit:
    """Climb from `theta`. Elements marked in `signed` are covariances and may turn negative."""
    here = system(theta)
    if here is None:
        return Summit([theta], -np.inf, False)
    for _ in range(MAX_STEPS):
        step = _step(here, theta, signed)
        if step is None:
            break
        last = here.score @ step < CLOSE
        for length in 0.5 ** np.arange(1 if last else 30):
            there = system(theta + length * step)
            if there is not None and there.llf > here.llf - CLOSE * last:
                theta, here = theta + length * step, there
                break
        else:  # rounding error in the likelihood hides what is left to gain
            return Summit([theta], here.llf, bool(here.score @ step < 1e-4))
        if last:
            return Summit([theta], here.llf, True)
    return Summit([theta], here.llf, False)


def _step(here: Equations, theta: Floats, signed: Bools) -> Floats | None:
    """Maximise the likelihood's quadratic model over the admissible theta."""
    free = signed | (theta > 0) | (here.score > 0)
    size = np.sqrt(np.abs(np.diag(here.traces)[free]))
    for information in (here.observed, here.traces / 2):
        scaled = information[np.ix_(free, free)] / np.outer(size, size)
        try:
            L = np.linalg.cholesky(scaled)
        except np.linalg.LinAlgError:
            continue
        target = L.T @ (theta[free] * size) + np.linalg.solve(L, here.score[free] / size)
        new = np.linalg.solve(L.T, target)
        if (new[~signed[free]] < 0).any():
            from scipy.optimize import nnls

            both_ways = np.hstack([np.eye(len(L)), -np.eye(len(L))[:, signed[free]]])
            new = both_ways @ nnls(L.T @ both_ways, target, maxiter=100 * len(L))[0]
        step = np.zeros_like(theta)
        step[free] = new / size - theta[free]
        return step
    return None
