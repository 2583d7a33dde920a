"""Mixtures of normal or Student t distributions: their moments and quantiles.

Unlike the core's tabulated quantiles, these allow weights that differ between quantities, as
regimes' probabilities do, and need no compiled code.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._base.types import Floats


@dataclass(frozen=True)
class Mixture:
    """Weighted distributions of an array of quantities: Student's t, or normal if df is inf."""

    weights: Floats  # (C,), or (C, ...) where they differ between quantities
    centres: Floats  # (C, ...)
    squares: Floats  # (C, ...), the squared scales
    df: float = np.inf

    @property
    def mean(self) -> Floats:
        """The mixture's means."""
        return self._average(self.centres)

    @property
    def variance(self) -> Floats:
        """The mixture's variances."""
        return self._average(self.squares / (1 - 2 / self.df) + (self.centres - self.mean) ** 2)

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        """Return the alpha/2 and 1 - alpha/2 quantiles."""
        return self._quantile(self.centres, alpha / 2), -self._quantile(-self.centres, alpha / 2)

    def _average(self, values: Floats) -> Floats:
        weights = np.expand_dims(self.weights, tuple(range(self.weights.ndim, values.ndim)))
        return np.asarray((weights * values).sum(axis=0))

    def _quantile(self, centres: Floats, level: float) -> Floats:
        """Solve by Newton's method, within a bracket that bisection shrinks when a step fails."""
        df, scales = self.df, np.sqrt(np.maximum(self.squares, 1e-300))
        normal = np.isinf(df)
        own = centres + scales * (special.ndtri(level) if normal else special.stdtrit(df, level))
        low, high, x = own.min(axis=0), own.max(axis=0), self._average(own)
        for _ in range(100):
            z = np.clip((x - centres) / scales, -1e50, 1e50)
            if normal:
                below, density = special.ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
            else:
                below = special.stdtr(df, z)
                density = (1 + z**2 / df) ** (-(df + 1) / 2) / special.beta(df / 2, 0.5) / df**0.5
            gap = self._average(below) - level
            done = (np.abs(gap) < 1e-9 * level) | (high - low <= 1e-14 * np.abs(x))
            if (done | np.isnan(gap)).all():
                break
            low, high = np.where(gap < 0, x, low), np.where(gap < 0, high, x)
            step = x - gap / np.maximum(self._average(density / scales), 1e-300)
            x = np.where(done, x, np.where((low < step) & (step < high), step, (low + high) / 2))
        return x
