"""What simulated tests and random starts share: their seed, their number of draws, their loop."""

import hashlib
from collections.abc import Callable

import numpy as np

from .._base.errors import check_count
from .._base.types import Floats

FEWEST_DRAWS = 19  # with fewer, no p-value reaches 0.05
MOST_DRAWS = 1_000_000


def check_draws(draws: object) -> None:
    """Raise unless `draws` is a number of simulated samples."""
    check_count("draws", draws, FEWEST_DRAWS, MOST_DRAWS)


def simulated_pvalue(
    simulate: Callable[[int], Floats], observed: float, draws: int, at_once: int
) -> float:
    """Rank `observed` among statistics simulated under the null, `at_once` at a time.

    The test is exact when their distribution has no unknown parameter. A draw without an answer
    counts against the rejection.
    """
    check_draws(draws)
    at_once, reached = max(at_once, 1), 0
    for done in range(0, draws, at_once):
        reached += int(np.count_nonzero(~(simulate(min(at_once, draws - done)) < observed)))
    return (1 + reached) / (1 + draws)


def check_seed(seed: object) -> None:
    """Raise unless `seed` is None or a whole number from 0 up."""
    if seed is not None:
        check_count("seed", seed, 0, 2**128)


def choose_seed(seed: int | None, residuals: Floats) -> int:
    """Return the user's seed, or else one that the OLS residuals, of mean square 1, determine.

    One seed for all data sets would share its simulation error among them, and distort the size.
    The hash is of the ranks of the residuals' sizes, which no change of units alters.
    """
    check_seed(seed)
    if seed is not None:
        return int(seed)
    ranks = np.argsort(np.round(np.abs(residuals), 6), kind="stable").astype("<i8")
    return int.from_bytes(hashlib.sha256(ranks.tobytes()).digest()[:8], "little")
