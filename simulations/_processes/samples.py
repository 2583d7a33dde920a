"""Simulated data together with the truth that made it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...estimators._base.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sample:
    """The data of one replication, exactly as every estimator saw it.

    Attributes
    ----------
    y, X : the response (T,) and the regressors (T, k).
    paths : the true coefficients (T, k).
    names : the names of X's columns.
    X_next, y_next : the row that a one-step forecast aims at; None if the process has none.
    unit, time : each row's place in a panel; None for a single series.
    """

    y: Floats
    X: Floats
    paths: Floats
    names: tuple[str, ...]
    X_next: Floats | None = None
    y_next: float | None = None
    unit: Ints | None = None
    time: Ints | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Samples:
    """R replications. Each array in `truth` is (R,) or (R, k)."""

    y: Floats  # (R, T)
    X: Floats  # (R, T, k)
    paths: Floats  # (R, T, k)
    names: tuple[str, ...]
    truth: Mapping[str, Floats] = field(default_factory=dict)
    X_next: Floats | None = None  # (R, k)
    y_next: Floats | None = None  # (R,)
    unit: Ints | None = None  # (T,)
    time: Ints | None = None  # (T,)

    def __len__(self) -> int:
        return len(self.y)

    def one(self, i: int) -> Sample:
        """Return a copy of one replication, which its receiver is free to change."""
        return Sample(
            y=self.y[i].copy(),
            X=self.X[i].copy(),
            paths=self.paths[i].copy(),
            names=self.names,
            X_next=None if self.X_next is None else self.X_next[i].copy(),
            y_next=None if self.y_next is None else float(self.y_next[i]),
            unit=None if self.unit is None else self.unit.copy(),
            time=None if self.time is None else self.time.copy(),
        )


def join(blocks: Sequence[Samples], start: int, stop: int) -> Samples:
    """Put blocks end to end and keep the replications from `start` up to `stop`."""
    first = blocks[0]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(block, name) for block in blocks])[start:stop]
        for name in ("y", "X", "paths", "X_next", "y_next")
        if getattr(first, name) is not None
    }
    truth = {
        name: np.concatenate([block.truth[name] for block in blocks])[start:stop]
        for name in first.truth
    }
    return replace(first, truth=truth, **arrays)
