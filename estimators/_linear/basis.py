"""Take the units out of a regression, and put them back into its estimates."""

from dataclasses import dataclass

import numpy as np

from .._base.errors import InputError
from .._base.types import Bools, Floats

LOG_2PI = float(np.log(2 * np.pi))
# Variances are squares of the data, and must themselves fit in a double.
LARGEST = 1e70


@dataclass(frozen=True)
class Basis:
    """The complete rows as y = X ols + scale e, with X = Q R and Q'Q = I.

    Every likelihood is computed for the regression of e on Q, which has no units and no large
    mean.
    """

    Q: Floats  # (n, k)
    e: Floats  # (n,), with a mean square of 1
    scale: float
    ols: Floats  # (k,)
    inverse: Floats  # (k, k), the inverse of R
    log_det: float  # log |det R|

    @classmethod
    def of(cls, y: Floats, X: Floats) -> "Basis":
        """Factor a regression that has passed `check_regression`."""
        sizes = np.abs(X).max(axis=0)
        for size in (np.abs(y).max(), *sizes):
            if not 1 / LARGEST < size < LARGEST:
                raise InputError(
                    f"A column reaches {size:.3g} in size, outside {1 / LARGEST:g} to "
                    f"{LARGEST:g}. Measure it in other units."
                )
        Q, R = np.linalg.qr(X / sizes)
        inverse = np.linalg.inv(R) / sizes[:, None]
        ols = inverse @ (Q.T @ y)
        e = y - X @ ols
        rest = Q.T @ e
        e -= Q @ rest
        scale = float(root_mean_square(e))
        log_det = float(np.log(np.abs(np.diag(R)) * sizes).sum())
        return cls(Q, e / scale, scale, ols + inverse @ rest, inverse, log_det)

    def params(self, gamma: Floats) -> Floats:
        """Turn coefficients of e on Q into coefficients of y on X."""
        return self.ols + self.scale * gamma @ self.inverse.T

    def covariance(self, W: Floats) -> Floats:
        """Turn their covariance likewise."""
        return self.scale**2 * self.inverse @ W @ self.inverse.T

    def llf(self, value: float, restricted: bool) -> float:
        """Turn a log likelihood of e on Q into that of y on X."""
        n, k = self.Q.shape
        if restricted:
            return float(value - (n - k) * np.log(self.scale) - self.log_det)
        return float(value - n * np.log(self.scale))


@dataclass(frozen=True)
class Spread:
    """The m columns whose coefficients vary, as Z = X E with columns of mean square 1.

    For a full dispersion they are also orthogonal, which leaves the model as it is.
    """

    Z: Floats  # (n, m)
    E: Floats  # (k, m)
    varies: Bools  # (k,)
    full: bool
    scale: float

    @classmethod
    def of(cls, X: Floats, varies: Bools, full: bool, scale: float) -> "Spread":
        """Standardise the complete rows of X."""
        E = np.diag(1 / root_mean_square(X))[:, varies]
        full = full and E.shape[1] > 1
        if full:
            R = np.linalg.qr(X @ E, mode="r")
            E = E @ np.linalg.inv(R) * np.sign(np.diag(R)) * np.sqrt(len(X))
        return cls(X @ E, E, varies, full, scale)

    def diagonal(self) -> "Spread":
        """Return the same columns for a diagonal dispersion."""
        own = self.Z @ np.linalg.inv(self.E[self.varies])
        sizes = root_mean_square(own)
        E = np.eye(len(self.E))[:, self.varies] / sizes
        return Spread(own / sizes, E, self.varies, False, self.scale)

    def adopt(self, other: "Spread", D: Floats) -> Floats:
        """Turn a dispersion on the `other` columns into one on these orthogonal ones."""
        change = self.Z.T @ other.Z / len(self.Z)
        return np.asarray(change @ square(D) @ change.T)

    def dispersion(self, D: Floats) -> Floats:
        """Turn the (m, m) covariance of shifts in e's coefficients on Z into y's on X."""
        return self.scale**2 * self.E @ D @ self.E.T


def square(values: Floats) -> Floats:
    """Return a matrix as it is, and a vector as a diagonal matrix."""
    return np.diag(values) if values.ndim == 1 else values


def root_mean_square(values: Floats) -> Floats:
    """Return the size of each column."""
    size: Floats = np.sqrt(np.mean(values**2, axis=0))
    return size


def standard_errors(variances: Floats) -> Floats:
    """Return square roots, reading a negative rounding error as zero."""
    return np.sqrt(np.maximum(variances, 0.0))
