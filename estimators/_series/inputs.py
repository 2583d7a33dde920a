"""One sample or many, checked and ready for the core."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.data import Columns, Data, as_samples, check_regression, column_names, select_columns
from .._base.errors import InputError
from .._base.types import Bools, Floats, Ints
from .._statespace.standardised import Samples, standardise


@dataclass(frozen=True, eq=False)
class Inputs:
    """R samples with the same columns."""

    Y: Floats  # (R, T)
    X: Floats  # (R, T, k), or (1, T, k) if all samples share it
    names: tuple[str, ...]
    fixed: Bools  # (k,)
    samples: Samples
    spare: int = 1  # rows needed beyond k

    @classmethod
    def of(cls, Y: Floats, X: Floats, names: tuple[str, ...], fixed: Columns) -> Inputs:
        return cls(Y, X, names, select_columns("fixed", fixed, names), standardise(Y, X))

    @classmethod
    def one(cls, data: Data, fixed: Columns) -> Inputs:
        """Prepare one sample, and raise if it cannot be fitted."""
        return cls.of(data.y[None], data.X[None], data.names, fixed).checked()

    @classmethod
    def many(cls, Y: Any, X: Any, fixed: Columns) -> Inputs:
        """Prepare a batch. A sample that cannot be fitted is marked, and the others go on."""
        responses, regressors = as_samples(Y, X)
        regressors = regressors.reshape(-1, *regressors.shape[-2:])
        return cls.of(responses, regressors, column_names(X, regressors[0]), fixed)

    def needing(self, spare: int) -> Inputs:
        """Mark the samples that have fewer than `spare` rows beyond k."""
        usable = self.samples.usable & (self.samples.nobs >= len(self.names) + spare)
        return replace(self, samples=self.samples._replace(usable=usable), spare=spare)

    def checked(self) -> Inputs:
        """Return these inputs of one sample, or raise if it is not usable."""
        if not self.samples.usable[0]:
            raise InputError(self.fault(0))
        return self

    def without(self, rows: Bools) -> Inputs:
        """Treat the `rows` (R or 1, T) as missing."""
        Y = np.where(rows, np.nan, self.Y)
        return replace(self, Y=Y, samples=standardise(Y, self.X))

    def take(self, chosen: slice | Ints) -> Inputs:
        X = self.X[chosen] if len(self.X) > 1 else self.X
        return replace(self, Y=self.Y[chosen], X=X, samples=self.samples.take(chosen))

    def data(self, i: int) -> Data:
        """Return sample i with plain labels."""
        return Data(
            self.Y[i], self.X[i % len(self.X)], pd.RangeIndex(self.Y.shape[1]), self.names, "y"
        )

    def fault(self, i: int) -> str:
        """Say why sample i is not usable."""
        y, X = self.Y[i], self.X[i % len(self.X)]
        if np.isinf(y).any() or np.isinf(X).any():
            return "The sample holds an infinite value. Correct it, or set it to NaN."
        try:
            check_regression(y, X, self.names, self.spare)
        except InputError as error:
            return str(error)
        return "The columns are collinear or give a perfect fit, to rounding error. Drop one."
