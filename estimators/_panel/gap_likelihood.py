"""The exact likelihood of coefficients that converge to a drifting population mean.

Given the mean's path, the units' deviations are independent stationary AR(1) processes. So each
unit is one T x T block, and the mean's T m steps are the common terms.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._base.types import Floats, Ints
from .._climbing.charts import Block, maximise
from .._climbing.ranges import WINDOW, Ranges, inflation, rescaled
from .._climbing.summits import Point, Summit
from .._linear.basis import Basis, Spread
from .._linear.looped import constant_column
from .._statespace.scan import kronecker
from . import block_likelihood
from .crossed import check_size, own_spread

RIVALS = (0.03, 0.55, 0.97)  # transitions that get a second hearing
MOST_STARTS = 60
THOROUGH = 30_000  # rows times starts; a large panel has fewer maxima, and each climb costs more


class Converging:
    """A point is [noise (1,), dispersion (m,), drift variances (m,), transition (m,)].

    A given transition is left out of the point.
    """

    def __init__(
        self,
        basis: Basis,
        spread: Spread,
        groupings: Sequence[tuple[Ints, int]],
        ticks: Floats,
        transition: Floats | None,
    ) -> None:
        self.basis, self.spread, self.ticks, self.given = basis, spread, ticks, transition
        (units, N), (periods, T) = groupings
        m = spread.Z.shape[1]
        check_size(N * T, T * max(m, 1))
        self.own = own_spread(spread.Z, basis.e, units, N)
        self.constant = constant_column(spread.Z)
        self.live, self.Z = np.zeros((N, T), dtype=bool), np.zeros((m, N, T))
        self.live[units, periods], self.Z[:, units, periods] = True, spread.Z.T
        self.B = np.zeros((N, T, m * T + basis.Q.shape[1] + 1))
        self.B[units[:, None], periods[:, None], periods[:, None] + T * np.arange(m)] = spread.Z
        self.B[units, periods, m * T :] = np.c_[basis.Q, basis.e]
        self.outer = self.Z[:, :, :, None] * self.Z[:, :, None, :]  # (m, N, T, T)
        self.lags = np.abs(ticks[:, None] - ticks).astype(np.int64)
        self.steps = np.kron(np.eye(m), np.tri(T) * np.sqrt(np.diff(ticks, prepend=0.0)))

    def transition(self, point: Point) -> Floats:
        """Return the share of each gap to the mean that is left after one period."""
        return point[3] if self.given is None else self.given

    def solve(self, point: Point, restricted: bool) -> block_likelihood.Solution | None:
        """Return the fit at given parameters."""
        T = len(self.ticks)
        K = point[1][:, None, None] * self.transition(point)[:, None, None] ** self.lags
        V = np.einsum("jnts,jts->nts", self.outer, K, order="C")
        V.reshape(len(V), -1)[:, :: T + 1] += np.where(self.live, point[0], 1.0)
        F = self.steps * np.repeat(np.sqrt(point[2]), T)
        return block_likelihood.solve(V, self.B, F, len(self.basis.e), restricted)

    def evaluate(self, point: Point, restricted: bool) -> tuple[float, Point] | None:
        """Return the log likelihood and its gradient."""
        at = self.solve(point, restricted)
        if at is None:
            return None
        G, phi, (m, _, T) = at.unit_gradient(), self.transition(point)[:, None, None], self.Z.shape
        by_K = np.einsum("jnts,nts->jts", self.outer, G)
        by_root = (at.common_gradient() * self.steps).reshape(m, T * m * T).sum(axis=1)
        gradient = [
            np.einsum("ntt,nt->", G, self.live)[None],
            (by_K * phi**self.lags).sum(axis=(1, 2)),
            by_root / np.maximum(np.sqrt(point[2]), 1e-300),
            point[1] * (by_K * self.lags * phi ** np.maximum(self.lags - 1, 0)).sum(axis=(1, 2)),
        ]
        return at.llf, gradient[: len(point)]

    def estimate(self, restricted: bool) -> Summit:
        """Climb from spread starts, and from rival readings of each coefficient."""
        (n, k), (m, N, T), span = self.basis.Q.shape, self.Z.shape, self.ticks[-1]
        estimated, ones = self.given is None, np.ones(m)

        def point(variances: Floats, phi: Floats) -> Point:
            return np.split(variances, [1, 1 + m]) + ([phi] if estimated else [])

        def score(phi: Floats, variances: Floats) -> tuple[float, Floats] | None:
            at = self.solve(point(variances, phi), restricted)
            return rescaled(at.llf, at.squares, n - k * restricted, variances) if at else None

        def scored(points: Iterable[Point]) -> list[tuple[float, Point]]:
            pairs = []
            for start in points:
                phi = self.transition(start)
                if found := score(phi, np.concatenate(start[:3])):
                    pairs.append((found[0], point(found[1], phi)))
            return sorted(pairs, key=lambda pair: -round(pair[0], 6))

        start = scored(
            point(np.r_[noise * (m + 1.0), own * ones, common / span * ones], phi * ones)
            for phi in ((0.3, 0.9, 0.995) if estimated else (0.0,))
            for noise, own, common in ((1, 1, 1), (1, 0.05, 1), (0.01, 1, 1), (0.001, 1, 0.01))
        )[0][1]
        fresh, wide = self._fresh(start), inflation(self.spread.Z)
        ranges = Ranges(
            faint=np.r_[fresh / n**0.5, fresh / n**0.5 / T * ones, fresh / n / span * ones],
            plain=np.r_[fresh, ones / max(m, 1), ones / max(m, 1) / span],
            wide=np.r_[fresh / 3, wide, wide / span],
        )

        def neighbours(summit: Summit) -> list[Point]:
            phi = self.transition(summit.point)
            found = ranges.neighbours(partial(score, phi), np.concatenate(summit.point[:3]))
            pairs = [(llf, point(variances, np.clip(phi, 0.01, 0.999))) for llf, variances in found]
            pairs += scored(self._rivals(summit.point))
            pairs.sort(key=lambda pair: -round(pair[0], 6))
            return [rival for llf, rival in pairs if llf > summit.llf - WINDOW]

        count = int(np.clip(THOROUGH / n, 3, MOST_STARTS)) if m else 0
        places = kronecker(np.arange(count), 5 * m + 2)[:, 4 * m + 2 :]
        transitions = np.where(
            places < 0.5, 1.8 * places + 0.02, 1 - 0.1 * 1e-3 ** (2 * places - 1)
        )
        layout = [
            Block("variances", n / 4, fresh / 10),
            Block("variances", N * 2, fresh / 10 / T**0.5),
            Block("variances", T / 2, fresh / 10 / N / span),
            Block("shares", N * 2),
        ][: len(start)]
        criterion = partial(self.evaluate, restricted=restricted)
        further = map(point, ranges.spread(count), transitions)
        starts = [start, point(ranges.plain + np.r_[0.0, self.own, 0 * ones], 0.9999 * ones)]
        thorough = count >= MOST_STARTS / 4
        for drift in (wide / span, np.sqrt(wide) / span) if thorough else ():
            starts.append([*start[:2], drift, *start[3:]])  # the means' steps offset each other
        for j in np.flatnonzero(~self.constant) if thorough else ():
            # One slope's gaps are halfway to the units' own fits, or they replace the noise.
            apart, noisy = ([part.copy() for part in start] for _ in range(2))
            apart[1][j] += np.sqrt(self.own[j] * start[1][j])
            noisy[0], noisy[1][j], noisy[2] = (
                ranges.faint[:1] / 1e3,
                30 * start[1][j],
                start[2] / 30,
            )
            starts += [apart, noisy]
        summit = maximise(criterion, layout, starts, further, neighbours)
        return replace(self._merged(summit), rivals=tuple(map(self._merged, summit.rivals)))

    def _fresh(self, point: Point) -> float:
        """Return the variance of what no earlier row foretells."""
        return float(point[0][0] + point[1] @ (1 - self.transition(point) ** 2))

    def _merged(self, summit: Summit) -> Summit:
        """Count an intercept's gap that closes at once as noise, which is the same thing."""
        noise, own = summit.point[:2]
        white = self.constant & (self.transition(summit.point) == 0)  # the same thing as noise
        point = [noise + own[white].sum(), np.where(white, 0.0, own), *summit.point[2:]]
        return replace(summit, point=point)

    def _rivals(self, point: Point) -> Iterator[Point]:
        """Yield points that explain one coefficient's variation in another way."""
        (m, N, T), n, span = self.Z.shape, len(self.basis.e), self.ticks[-1]
        phi = self.transition(point)
        fresh = self._fresh(point)
        faint = fresh / n**0.5  # about one standard error of a variance
        inside = [np.maximum(point[0], faint / 10), np.maximum(point[1], faint / 10)]
        inside += [np.maximum(point[2], fresh / n / span), np.clip(phi, 0.01, 0.995)]
        for j in range(m):
            for other in RIVALS if self.given is None else ():
                if abs(other - phi[j]) > 0.25 or point[1][j] < faint / 10:
                    rival = [part.copy() for part in inside]
                    kept = point[1][j] * (phi[j] if other > 0.9 else 1.0)
                    rival[0] += point[1][j] - kept
                    rival[1][j], rival[3][j] = max(kept, faint), other
                    yield rival
            rival = [part.copy() for part in inside]
            if self.constant[j]:  # a quickly closing gap looks like noise
                moved = 0.9 * point[0][0] - (0.9 * point[1][j] if point[0][0] < faint else 0.0)
                rival[0], rival[1][j] = inside[0] - moved, inside[1][j] + moved
                rival[3][j] = max(inside[3][j] * min(inside[1][j] / rival[1][j], 1.0), 0.02)
                yield rival[: len(point)]
            rival = [part.copy() for part in inside]
            visible = fresh / N / T**0.5
            rival[2][j] = 4 * visible if point[2][j] < visible / 4 else visible / 30
            yield rival[: len(point)]

    def predict(
        self, at: block_likelihood.Solution, point: Point, codes: Sequence[Ints]
    ) -> tuple[Floats, Floats]:
        """Return the coefficients of e on X, and their errors, for units and periods.

        An optional third array holds how many periods later each prediction is wanted; it may be
        positive in the last period only.
        """
        (m, _, T), E, phi = self.Z.shape, self.spread.E, self.transition(point)[:, None, None]
        units, periods, *later = codes
        ahead = (later[0] if later else np.zeros_like(units))[:, None]
        decay = phi ** (self.lags[periods] + ahead) * (periods >= 0)[:, None]
        with_unit = (point[1][:, None, None] * decay * self.Z[:, units]).transpose(1, 0, 2)
        common = np.where(periods[:, None] >= 0, periods[:, None] + T * np.arange(m), -1)
        mean, error = at.predict(self.basis.inverse, E, units, with_unit, np.diag(point[1]), common)
        return mean, error + ahead[:, :, None] * (E * point[2] @ E.T)
