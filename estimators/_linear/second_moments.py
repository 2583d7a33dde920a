"""Estimate a dispersion D from rows whose variances are noise + z_i'D z_i.

That is linear in theta, which lists the noise, if it can be told apart, and D's free elements.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .._base.errors import EstimationError, InputError
from .._base.types import Floats
from .._climbing.ranges import Ranges, rescaled
from .._climbing.summits import Point, Summit, highest
from .._statespace.scan import kronecker
from . import diagonal, full_dispersion, scoring
from .basis import Basis, Spread
from .full_dispersion import VANISHING

MOST_STARTS, THOROUGH = 40, 10_000  # further starts, and the most of them times the rows


class SecondMoments:
    """The regressors G of the rows' variances, and four estimators of their coefficients."""

    def __init__(self, basis: Basis, spread: Spread, names: Sequence[str]) -> None:
        self.basis, self.spread, self.names = basis, spread, names
        Z, (n, m) = spread.Z, spread.Z.shape
        self.pairs = i, j = np.nonzero(np.tri(m) if spread.full else np.eye(m))
        G = Z[:, i] * Z[:, j] * np.where(i == j, 1.0, 2.0)
        self.flat = np.asarray(np.linalg.lstsq(G, np.ones(n))[0])  # theta of equal variances
        self.noise = bool(np.abs(G @ self.flat - 1).max() > 1e-7)
        own = [name for name, varies in zip(names, spread.varies, strict=True) if varies]
        labels = [
            own[a] if a == b else f"{own[b]} with {own[a]}" for a, b in zip(i, j, strict=True)
        ]
        if self.noise:
            G, labels, self.flat = np.c_[np.ones(n), G], ["noise", *labels], np.eye(len(i) + 1)[0]
        self.G, self.expected = G, diagonal.residual_variances(basis.Q, G)
        scoring.check_identified(G.T @ self.expected, labels)

    def split(self, theta: Floats) -> tuple[float, Floats]:
        """Return the noise variance and D."""
        D = np.zeros((self.spread.Z.shape[1],) * 2)
        D[self.pairs] = D[self.pairs[::-1]] = theta[int(self.noise) :]
        return float(theta[0]) if self.noise else 0.0, D

    def joined(self, noise: float, D: Floats) -> Floats:
        """Return theta."""
        return np.concatenate([[noise] if self.noise else [], D[self.pairs]])

    def truncated(self, theta: Floats) -> tuple[float, Floats, bool]:
        """Return the nearest admissible noise and D, and whether that D is singular."""
        noise, D = self.split(theta)
        if not self.spread.full:
            return max(noise, 0.0), np.maximum(D, 0.0), bool((np.diag(D) <= 0).any())
        values, vectors = np.linalg.eigh(D)
        singular = bool(values[0] <= 1e-13 * values[-1])
        return max(noise, 0.0), vectors * np.maximum(values, 0.0) @ vectors.T, singular

    def solve(self, noise: float, D: Floats, restricted: bool) -> diagonal.Solution:
        """Return the GLS fit. Under L* a few rows may have no variance, and are fitted exactly."""
        v = self.G @ self.joined(noise, D)
        least = 2 * diagonal.SINGULAR * v.mean()
        exact = self.basis.Q[v < least]
        if restricted and len(exact) and np.linalg.matrix_rank(exact) == len(exact):
            v = np.maximum(v, least)
        at = diagonal.solve(self.basis, v, restricted)
        if at is None:
            raise EstimationError(
                "With negative estimates set to zero, some row has no variance and GLS is "
                "undefined. Use method='reml'."
            )
        return at

    def regression(self) -> Floats:
        """Return OLS of the squared residuals on their expectations; for noise alone, s^2."""
        if self.G.shape[1] == 1 and np.ptp(self.G) == 0:
            return self.minque(1)
        return np.asarray(np.linalg.lstsq(self.expected, self.basis.e**2)[0], dtype=np.float64)

    def minque(self, steps: int) -> Floats:
        """Return MINQUE from equal variances, truncating between steps."""
        system = partial(diagonal.equations, self.basis, self.G, restricted=True)
        theta = scoring.minque(system, self.flat)
        for _ in range(steps - 1):
            theta = scoring.minque(system, self.joined(*self.truncated(theta)[:2]))
        return theta

    def maximum(self, restricted: bool) -> Summit:
        """Return the highest maximum. Its point, and each rival's, is [theta]."""
        best = self._full_maximum(restricted) if self.spread.full else self._diagonal(restricted)
        (theta,), v = best.point, self.G @ best.point[0]
        if v.min() >= VANISHING * v.mean():
            return best
        if restricted and not self.spread.full:  # the edge is a limit of the steps
            theta = np.where(theta < VANISHING * v.mean(), 0.0, theta)
            return replace(best, point=[theta], converged=True)
        if not (best.converged or restricted):
            raise EstimationError(
                "The likelihood has no maximum: it grows without bound as one row's variance "
                "goes to zero. Use method='reml'."
            )
        return best

    def _diagonal(self, restricted: bool) -> Summit:
        (n, k), p = self.basis.Q.shape, self.G.shape[1]

        def score(theta: Floats) -> tuple[float, Floats] | None:
            at = diagonal.solve(self.basis, self.G @ theta, restricted)
            return (
                rescaled(at.llf, float(at.white @ at.white), n - k * restricted, theta)
                if at
                else None
            )

        system = partial(diagonal.equations, self.basis, self.G, restricted=restricted)
        ranges = Ranges(0.1 / np.linalg.norm(self.G, axis=0), np.full(p, 1 / p), np.ones(p))
        signed = np.zeros(p, dtype=bool)
        return scoring.maximise(system, score, ranges, signed, scoring.spread_starts(signed), n)

    def _full_maximum(self, restricted: bool) -> Summit:
        (n, m), first = self.spread.Z.shape, int(self.noise)
        system = partial(diagonal.equations, self.basis, self.G, restricted=restricted)
        i, j = (np.concatenate([np.zeros(first, np.int64), side + first]) for side in self.pairs)

        def start(noise: float, D: Floats, margin: float = 0.02) -> Point:
            whole = np.pad(D, (first, 0)) + margin * np.eye(m + first)
            whole[:first, :first] += noise
            return [whole]

        def further() -> Iterator[Point]:
            """Yield dispersions of every rank, in evenly spread directions."""
            count = int(np.clip(THOROUGH / n, 3, MOST_STARTS))
            for turn, row in enumerate(kronecker(np.arange(1, count + 1), m * m)):
                root = np.tan(3 * (row - 0.5)).reshape(m, m)[:, : m - turn % m]
                yield start(
                    0.1 * (turn % 2), root @ root.T / (root**2).sum(), 0.1 / 5 ** (turn % 5)
                )

        def climb(point: Point) -> Summit:
            return full_dispersion.climb(system, (i, j), point[0], None if restricted else self.G)

        starts = [start(*self.truncated(theta)[:2]) for theta in (self.flat, self.regression())]
        starts += [start(*nested, 1e-7) for nested in self._best_diagonal(restricted)]
        return highest(climb, starts, further(), has_poles=not restricted)

    def _best_diagonal(self, restricted: bool) -> Iterator[tuple[float, Floats]]:
        """Yield the noise and D of the nested model with a diagonal dispersion, if it has a fit."""
        spread = self.spread.diagonal()
        with suppress(EstimationError, InputError):
            nested = SecondMoments(self.basis, spread, self.names)
            noise, D = nested.split(nested.maximum(restricted).point[0])
            flat_noise, flat_D = (1.0, 0.0) if self.noise else self.split(self.flat)
            yield noise * flat_noise, self.spread.adopt(spread, D) + noise * flat_D
