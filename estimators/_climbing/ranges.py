"""Starts for a search over variances, spread across the sizes that the data make possible.

A regressor with a large mean, or one that others nearly span, moves y very little once the other
coefficients make up for it. Its variance may then have to be thousands of times that of y, and a
climb that starts from the size of y finds a lower maximum at zero.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._base.types import Floats
from .._statespace.scan import kronecker

# Returns the log likelihood after the best common factor on all variances, and those variances.
Score: TypeAlias = Callable[[Floats], tuple[float, Floats] | None]

WINDOW = 4.0  # a neighbour may be this much lower in log likelihood
RUNGS = 7


def inflation(Z: Floats) -> Floats:
    """Return each column's sum of squares over the part of it that the others do not explain."""
    R = np.linalg.qr(Z / np.linalg.norm(Z, axis=0), mode="r")
    return np.asarray((np.linalg.inv(R) ** 2).sum(axis=1))


def rescaled(llf: float, squares: float, df: int, variances: Floats) -> tuple[float, Floats]:
    """Multiply all variances by the factor that is best, and return the likelihood there."""
    factor = squares / df
    return llf + (squares - df * np.log(factor) - df) / 2, factor * variances


def ranked(score: Score, candidates: Sequence[Floats]) -> list[tuple[float, Floats]]:
    """Return the scores of the candidates that have one, the best first."""
    scored = [found for candidate in candidates if (found := score(candidate))]
    return sorted(scored, key=lambda pair: -round(pair[0], 6))  # rounding error breaks no tie


@dataclass(frozen=True)
class Ranges:
    """For each variance, the sizes that matter."""

    faint: Floats  # it is about to show
    plain: Floats  # it explains its share of y, when it moves alone
    wide: Floats  # it does so although the other coefficients offset it

    def spread(self, count: int) -> Iterator[Floats]:
        """Yield starts that take turns among the three sizes, and hold some variances faint."""
        p = len(self.faint)
        for i, row in enumerate(kronecker(np.arange(count), 2 * p)):
            low, high = (
                (self.wide / 3, 30 * self.wide),
                (self.plain / 30, 3 * self.plain),
                (self.faint, 10 * self.wide),
            )[i % 3]
            share = (0.0, 0.3, 0.55, 0.4)[i % 4]
            yield np.where(row[p:] < share, self.faint / 10, low * (high / low) ** row[:p])

    def neighbours(self, score: Score, variances: Floats) -> list[tuple[float, Floats]]:
        """Release each zero variance, drop each other one, and hand each to another.

        Return the scores of those that come near enough to be worth a climb.
        """
        if (here := score(variances)) is None:
            return []
        level, inside = here[0] - WINDOW, np.maximum(variances, self.faint / 100)
        found, moved, each = [], [], np.eye(len(variances), dtype=bool)
        for j, own in enumerate(each):
            if variances[j] < self.faint[j]:
                line = np.geomspace(3 * self.faint[j], 10 * self.wide[j], RUNGS)
                near = ranked(score, [np.where(own, size, inside) for size in line])
                near = [pair for pair in near if pair[0] > level]
                found += sorted(near, key=lambda pair: pair[1][j])[-1:]  # the stretch's far end
                continue
            for other in each:
                handed = inside + other * (variances[j] / self.plain[j]) * self.plain
                moved.append(np.where(own, self.faint / 100, handed))
        found += [pair for pair in ranked(score, moved) if pair[0] > level]
        return sorted(found, key=lambda pair: -round(pair[0], 6))
