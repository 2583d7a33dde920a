"""Integrate a posterior over the logarithms z of a few ratios of standard deviations.

The rule is deterministic. Points in the unit cube, a midpoint grid up to three dimensions and a
Kronecker sequence beyond, go through a heavy-tailed map that is fitted to the posterior's mean and
covariance. The caller's density holds the likelihood and the prior.
"""

import itertools
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Ints
from .._statespace.scan import kronecker

MOST_RATIOS = 6


class Sizes(NamedTuple):
    """Points for the pilot rule, the usual one, and one for a posterior that the map fits badly."""

    sides: Mapping[int, tuple[int, int, int]]  # of the grid, by dimension
    sequence: tuple[int, int, int]


class Nodes(NamedTuple):
    """A weighted set of points that stands for a posterior."""

    z: Floats  # (N, d)
    weights: Floats  # (N,), summing to 1
    converged: bool


def integrate(
    log_density: Callable[[Floats], Floats], mean: Floats, width: float, sizes: Sizes, most: int
) -> Nodes:
    """Return at `most` so many nodes, given a guess at the posterior's `mean` and `width`."""
    d = len(mean)
    if d == 0:
        return Nodes(np.empty((1, 0)), np.ones(1), True)
    root = np.eye(d) * width

    def weigh(level: int) -> tuple[Floats, Floats]:
        grid = d in sizes.sides
        standard, log_volume = _rule(d, grid, (sizes.sides[d] if grid else sizes.sequence)[level])
        z = np.clip(mean + standard @ root.T, -40, 40)
        log_weights = log_density(z) + log_volume
        weights = np.exp(log_weights - log_weights.max())
        return z, weights / weights.sum()

    for _ in range(40):
        mean, root, settled = _refit(*weigh(0), mean, root)
        if settled:
            break
    for level in (1, 2, 2, 2):
        z, weights = weigh(level)
        if converged := bool(1 / (weights @ weights) > min(4 * 3**d, 200)):
            break
        mean, root, _ = _refit(z, weights, mean, root)
    kept, weights = _thin(weights, most)
    return Nodes(z[kept], weights, converged)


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


@cache
def _rule(d: int, grid: bool, size: int) -> tuple[Floats, Floats]:
    """Return standardised points, from Student's t with 2 degrees of freedom, and log volumes."""
    if grid:
        cube = np.array(list(itertools.product((np.arange(size) + 0.5) / size, repeat=d)))
    else:
        half = np.clip(kronecker(np.arange(1, size // 2 + 1), d), 1e-9, 1 - 1e-9)
        cube = np.vstack([half, 1 - half])
    t = (2 * cube - 1) / np.sqrt(2 * cube * (1 - cube))
    return t * (1.0 if grid else 0.8), 1.5 * np.log(2 + t * t).sum(axis=1)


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
