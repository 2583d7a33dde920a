"""What the three switching models share: the design of two regimes, and the record of a fit."""

from dataclasses import dataclass, field

import numpy as np

from .._base.types import Bools, Floats, Ints
from .._linear.basis import LOG_2PI, Spread

NARROW = 0.02  # a ratio of the regimes' variances that is suspect


@dataclass(frozen=True)
class Design:
    """Orthogonal regressors Y = X E, whose first m columns span the switching ones.

    The k + m unknowns theta give regime r the coefficients `select[r] @ theta` on Y.
    """

    Y: Floats  # (n, k), columns of mean square 1
    E: Floats  # (k, k)
    m: int
    select: Floats  # (2, k, k + m)
    rows: Ints  # (n,), the complete rows' positions
    length: int  # the number of rows, complete or not
    separate: bool  # whether each regime has its own variance

    @classmethod
    def of(cls, X: Floats, rows: Ints, varies: Bools, separate: bool) -> "Design":
        """Standardise the complete rows."""
        order, m, k = np.argsort(~varies, kind="stable"), int(varies.sum()), len(varies)
        spread = Spread.of(X[rows][:, order], np.ones(k, dtype=bool), True, 1.0)
        select = np.eye(k + m)[[np.arange(k), np.r_[k : k + m, m:k]]]
        return cls(spread.Z, spread.E[np.argsort(order)], m, select, rows, len(X), separate)

    def information(self, weights: Floats) -> Floats:
        """Return the cross-products of theta's regressors, for row weights (..., 2, n)."""
        products = (self.Y.T * weights[..., None, :]) @ self.Y
        return np.asarray((self.select.mT @ products @ self.select).sum(axis=-3))

    def pull(self, values: Floats) -> Floats:
        """Return the products of theta's regressors with values (..., 2, n)."""
        flat = (values @ self.Y).reshape(*values.shape[:-2], -1)
        return flat @ self.select.reshape(-1, self.select.shape[2])

    def residuals(self, e: Floats, theta: Floats) -> Floats:
        """Return each regime's residuals (..., 2, n) at theta (..., k + m)."""
        return np.asarray(e - (self.select @ theta[..., None, :, None])[..., 0] @ self.Y.T)


@dataclass(frozen=True)
class Regimes:
    """A fit of e on the design."""

    llf: float
    theta: Floats  # (k + m,)
    variances: Floats  # (2,)
    transition: Floats  # (2, 2), from the row's regime to the column's
    shares: Floats  # (2,)
    covariance: Floats  # of theta and then of shares[1]
    probabilities: Floats  # (length, 2)
    filtered: Floats  # (length, 2)
    converged: bool = True
    at_boundary: bool = False
    collapsed: bool = False
    break_index: int = -1
    maxima: tuple[float, ...] = ()
    notes: list[str] = field(default_factory=list)


def constant_llf(n: int) -> float:
    """Return the maximum log likelihood of one regime; e has a mean square of 1."""
    return -n * (LOG_2PI + 1) / 2


def narrow_note(variances: Floats, rows: Floats) -> list[str]:
    """Return the note, if any, that one regime's variance has nearly collapsed."""
    ratio = variances.min() / variances.max()
    if ratio >= NARROW:
        return []
    return [
        f"One regime's variance has nearly collapsed: it is {ratio:.2g} times the other's, on "
        f"about {rows[variances.argmin()]:.0f} rows. They may lie close to one plane by chance, so "
        "compare the fit with switching_variance=False."
    ]


def one_regime(design: Design, why: str) -> Regimes:
    """Return OLS in the shape of two equal regimes, the second of which is empty."""
    (n, k), first = design.Y.shape, np.array([1.0, 0.0])
    both = np.r_[np.eye(k), np.eye(k)[: design.m], np.zeros((1, k))]
    probabilities = np.tile(first, (design.length, 1))
    return Regimes(
        llf=constant_llf(n),
        theta=np.zeros(k + design.m),
        variances=np.ones(2),
        transition=np.tile(first, (2, 1)),
        shares=first,
        covariance=both @ both.T / (n - k),
        probabilities=probabilities,
        filtered=probabilities,
        at_boundary=True,
        collapsed=True,
        notes=[f"{why} The fit shown is OLS, with every row in regime 0."],
    )
