"""The paper's printed inputs, and how far their rounding leaves them open."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...estimators._base.types import Floats

NAMES = ["intercept", "inverse_unemployment", "cpi_inflation"]
PRINTED_Q = np.array([2.73, 1.71, 0.02])  # section 4
ROUNDING = 0.005  # Tables 1 to 3 and Q all have two decimals


def printed_table(number: int) -> pd.DataFrame:
    """Return Table 1, 2 or 3, indexed by year."""
    path = Path(__file__).with_name(f"table{number}.csv")
    return pd.read_csv(path, index_col="year", encoding="utf-8")


@dataclass(frozen=True)
class Inputs:
    """Table 1, Q and the first row of Table 2 as one vector, or as a stack of such vectors."""

    values: Floats

    @classmethod
    def printed(cls) -> "Inputs":
        return cls(np.r_[printed_table(1).to_numpy().ravel(), PRINTED_Q, printed_table(2).iloc[0]])

    @property
    def y(self) -> Floats:
        return self._data[..., 0]

    @property
    def X(self) -> Floats:
        return np.concatenate([np.ones_like(self._data[..., :1]), self._data[..., 1:]], axis=-1)

    @property
    def Q(self) -> Floats:
        return self.values[..., -6:-3]

    @property
    def first_row(self) -> Floats:
        return self.values[..., -3:]

    @property
    def _data(self) -> Floats:
        return self.values[..., :-6].reshape(*self.values.shape[:-1], -1, 3)


Statistic = Callable[[Inputs], Floats]  # from a stack of n inputs to an (n, m) array


def jacobian(statistic: Statistic, at: Floats, step: float) -> Floats:
    """Return the (m, inputs) central differences of a statistic."""
    moves = step * np.eye(len(at))
    return (statistic(Inputs(at + moves)) - statistic(Inputs(at - moves))).T / (2 * step)


def rounding_bound(statistic: Statistic) -> Floats:
    """Return the most that the inputs' rounding can move a statistic, to first order."""
    slopes = jacobian(statistic, Inputs.printed().values, ROUNDING)
    return np.asarray(ROUNDING * np.abs(slopes).sum(axis=1))
