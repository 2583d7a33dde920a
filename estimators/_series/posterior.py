"""Integrate the restricted likelihood over the variance ratios (Rosenberg 1973, section IV).

The fixed unknown has a flat prior and the scale the prior 1 / sigma^2; both integrate in closed
form. What remains is z_j = log(sd of coefficient j's step x rms of x_j / sd of the noise), which
has no units. Independently for each j, drift's share exp(2z) / (1 + exp(2z)) is Beta(1/4, 1/2).
That is a half-Cauchy prior on exp(z), Beta(1/2, 1/2), with more weight on faint drift, where the
half-Cauchy's bands are too wide. Without noise, the variances' shares are Dirichlet(1/2).

The rule is deterministic. Points in the unit cube, a midpoint grid up to three dimensions and a
Kronecker sequence beyond, go through a heavy-tailed map that is fitted to the posterior's mean and
covariance.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.types import Floats, Ints
from .._statespace.problem import Problem
from .._statespace.scan import kronecker

MOST_RATIOS = 6
MOST_CELLS = 200_000  # T x k
# Sizes of the pilot rule, the usual one, and the one for a posterior that the map fits badly.
_SIDES = {1: (24, 48, 512), 2: (10, 16, 128), 3: (7, 12, 32)}
_SEQUENCE = (1024, 8192, 65536)
_NODES = (128, 2048)  # the fewest and most that are kept for smoothing


class Posterior(NamedTuple):
    """A weighted set of points that stands for one sample's posterior."""

    points: Floats  # (N, m)
    scale: Floats  # (N,): sum of squares over its degrees of freedom
    weights: Floats  # (N,), summing to 1
    converged: bool


def check_feasible(problem: Problem) -> None:
    """Raise if the integral is beyond this method."""
    cells = problem.samples.rows.shape[1] * problem.k
    if problem.components - 1 > MOST_RATIOS:
        raise InputError(
            f"method='bayes' integrates over at most {MOST_RATIOS} variance ratios, and this model "
            f"has {problem.components - 1}. Hold some coefficients constant with `fixed`, or use "
            "the default method."
        )
    if len(problem.estimated):
        raise InputError(
            "method='bayes' needs a given transition. Estimate it by 'ml' or 'reml' and pass it in."
        )
    if cells > MOST_CELLS:
        raise InputError(
            f"method='bayes' takes at most {MOST_CELLS:,} rows times columns, not {cells:,}. In so "
            "long a sample the variances are well determined: use the default method."
        )


def integrate(problem: Problem, mode: Floats) -> Posterior:
    """Return the posterior of a one-sample problem whose likelihood peaks at `mode`."""
    d, rows = problem.components - 1, problem.samples.rows[0]
    T = len(rows)
    if d == 0:
        return Posterior(mode[None], problem.evaluate(mode[None, None])[1][0], np.ones(1), True)
    order = _canonical_order(problem)
    floored = np.maximum(mode[order], mode.max() / T**2)
    mean, root = np.log(floored[1:] / floored[0]) / 2, np.eye(d) * min(1.0, 3 / T**0.25)
    for _ in range(40):
        z, _, _, weights = _weigh(problem, order, mean, root, level=0)
        mean, root, settled = _refit(z, weights, mean, root)
        if settled:
            break
    for level in (1, 2, 2, 2):
        z, points, scale, weights = _weigh(problem, order, mean, root, level=level)
        if converged := bool(1 / (weights @ weights) > min(4 * 3**d, 200)):
            break
        mean, root, _ = _refit(z, weights, mean, root)
    kept, weights = _thin(weights, int(np.clip(4e6 / (T * problem.k), *_NODES)))
    return Posterior(points[kept], scale[kept], weights, converged)


def _refit(z: Floats, weights: Floats, mean: Floats, root: Floats) -> tuple[Floats, Floats, bool]:
    """Return the map's new centre and Cholesky factor, and whether they have settled."""
    d, effective, centre = len(mean), 1 / (weights @ weights), weights @ z
    spread = (weights * (z - centre).T) @ (z - centre)
    # With few effective points their covariance is noise, so the old map shrinks instead.
    blend = d / (effective**2 + d)
    fitted = np.linalg.cholesky((1 - blend) * spread + blend * 0.3 * root @ root.T)
    shift, stretch = np.linalg.solve(root, centre - mean), np.log(np.diag(fitted) / np.diag(root))
    settled = shift @ shift < 0.5 * d and np.abs(stretch).max() < 0.5 and effective > 0.05 * len(z)
    return centre, np.asarray(fitted, np.float64), bool(settled)


def _canonical_order(problem: Problem) -> Ints:
    """Order the components by their regressors' values, so that column order cannot matter."""
    x = problem.samples.rows[0, :, : problem.k]
    keys = np.zeros(problem.components)
    active = problem.factor > 0
    keys[problem.source[active]] = np.r_[-1.0, np.sqrt(np.arange(len(x))) @ x**2][active]
    return np.argsort(keys, kind="stable")


def _weigh(
    problem: Problem, order: Ints, mean: Floats, root: Floats, *, level: int
) -> tuple[Floats, Floats, Floats, Floats]:
    standard, log_width = _rule(len(mean), level)
    z = np.clip(mean + standard @ root.T, -40, 40)
    points = np.ones((len(z), len(order)))
    points[:, order[1:]] = np.exp(2 * z)
    if problem.factor[0] > 0:
        log_prior = (z / 2 - 0.75 * np.log1p(points[:, 1:])).sum(axis=1)
    else:
        log_prior = z.sum(axis=1) - len(order) / 2 * np.log(points.sum(axis=1))
    points /= points.max(axis=1, keepdims=True)
    llf, scale = problem.evaluate(points[None])
    log_weights = llf[0] + log_prior + log_width
    weights = np.exp(log_weights - log_weights.max())
    return z, points, scale[0], weights / weights.sum()


@cache
def _rule(d: int, level: int) -> tuple[Floats, Floats]:
    """Return standardised points, from Student's t with 2 degrees of freedom, and log volumes."""
    if d in _SIDES:
        side = _SIDES[d][level]
        cube = np.array(list(itertools.product((np.arange(side) + 0.5) / side, repeat=d)))
    else:
        half = np.clip(kronecker(np.arange(1, _SEQUENCE[level] // 2 + 1), d), 1e-9, 1 - 1e-9)
        cube = np.vstack([half, 1 - half])
    t = (2 * cube - 1) / np.sqrt(2 * cube * (1 - cube))
    return t * (1.0 if d in _SIDES else 0.8), 1.5 * np.log(2 + t * t).sum(axis=1)


def _thin(weights: Floats, most: int) -> tuple[Ints, Floats]:
    """Keep the heavy points as they are and a systematic sample of the light ones."""
    order = np.argsort(-weights, kind="stable")
    ranked = weights[order]
    rest = np.cumsum(ranked[::-1])[::-1]
    # The first light point is one that weighs less than a slot among those that are left.
    slots = most - np.arange(len(ranked))
    light = (ranked * slots < rest) | (rest < 1e-5)
    heavy = int(np.argmax(light)) if light.any() else len(ranked)
    kept, mass = order[:heavy], ranked[:heavy]
    if heavy < len(ranked) and rest[heavy] >= 1e-5:
        pool, count = np.sort(order[heavy:]), slots[heavy]
        marks = (np.arange(count) + 0.5) * rest[heavy] / count
        kept = np.r_[kept, pool[np.searchsorted(np.cumsum(weights[pool]), marks)]]
        mass = np.r_[mass, np.full(count, rest[heavy] / count)]
    return kept, mass / mass.sum()
