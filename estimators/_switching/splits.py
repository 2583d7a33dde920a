"""First guesses of which rows belong to regime 1, from which the EM algorithm starts."""

import numpy as np

from .._base.types import Bools, Floats
from .regimes import Design


def natural(design: Design, e: Floats, markov: bool) -> Bools:
    """Split the rows by the sign of each coefficient's score, and by the size of the residuals."""
    e = np.round(e, 9)  # so that rounding error breaks no tie
    scores = [e * z for z in np.round(design.Y.T[: design.m], 9)] + [-np.abs(e)]
    if markov:
        scores += [np.convolve(score, np.ones(min(5, len(e))), "same") for score in scores]
    splits = [score > np.median(score) for score in scores]
    return np.array(splits + [e > np.quantile(e, level) for level in (0.15, 0.5, 0.85)])


def random(design: Design, e: Floats, markov: bool, count: int, rng: np.random.Generator) -> Bools:
    """Return groups of all sizes: rows near a plane or, for a chain, also stretches of time."""
    Y, (n, k) = design.Y, design.Y.shape
    sizes = np.exp(rng.uniform(np.log(min(k + 1, 0.5 * n)), np.log(0.7 * n), (count, 1)))
    # Half of the planes go through rows with large residuals, where a small regime is likeliest.
    through = rng.integers(n, size=(count, k))
    through[::2] = rng.choice(n, size=through[::2].shape, p=e**2 / (e @ e))
    G = Y[through].mT @ Y[through] + 1e-9 * np.eye(k)
    planes = np.linalg.solve(G, Y[through].mT @ e[through, None])[..., 0]
    distances = np.round(np.abs(e - planes @ Y.T), 6)
    splits: Bools = distances <= np.take_along_axis(np.sort(distances), sizes.astype(int), axis=1)
    if markov:
        cuts = np.sort(rng.uniform(-0.1, 1.1, (count, 6)), axis=1) * n
        cuts[1::2, 0] = rng.uniform(0, n, len(cuts[1::2])) - sizes[1::2, 0] / 2
        cuts[1::2, 1], cuts[1::2, 2:] = cuts[1::2, 0] + sizes[1::2, 0], n
        stretches = sum(np.arange(n) >= cut[:, None] for cut in cuts.T) % 2 == 1
        splits = np.where(np.arange(count)[:, None] % 5 < 3, stretches, splits)
    return splits


def mutations(inside: Floats, markov: bool, count: int, rng: np.random.Generator) -> Floats:
    """Return copies of good fits' probabilities (S, n), each with some rows changed over."""
    n, parents = inside.shape[1], inside[np.arange(count) % len(inside)]
    smaller = np.where(parents.mean(axis=1, keepdims=True) < 0.5, parents, 1 - parents)
    # A few rows join the smaller regime, and a share of its own leave it.
    joining, leaving = rng.uniform(0, 3 / n, (count, 1)), rng.uniform(0, 0.6, (count, 1))
    changed = rng.random((count, n)) < np.where(smaller > 0.3, leaving, joining)
    if markov:
        middle, length = rng.uniform(0, n, (count, 1)), (n / 2) ** rng.random((count, 1))
        stretch = np.abs(np.arange(n) - middle) < length / 2
        after = np.arange(n) > middle
        turn = rng.integers(4, size=(count, 1))
        changed = np.where(turn == 0, changed, np.where(turn == 1, after, stretch))
    return np.where(changed, smaller < 0.3, smaller)
