"""The paper's matrices and criteria as it writes them, to check its claims without our core."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...estimators._base.types import Floats


def logdet(matrix: Floats) -> float:
    return float(np.linalg.slogdet(matrix).logabsdet)


@dataclass(frozen=True)
class Dense:
    """The model (3.1), (3.2) for y (T,) and x (T, n). `variances` is sigma^2, then the steps'."""

    y: Floats
    x: Floats
    variances: Floats

    @property
    def T(self) -> int:
        return len(self.x)

    @property
    def n(self) -> int:
        return len(self.x.T)

    @property
    def sigma2(self) -> float:
        return float(self.variances[0])

    @cached_property
    def X(self) -> Floats:
        return (np.eye(self.T)[:, :, None] * self.x).reshape(self.T, -1)

    @cached_property
    def P(self) -> Floats:
        return np.asarray(np.kron(np.diff(np.eye(self.T), axis=0), np.eye(self.n)))

    @cached_property
    def Z(self) -> Floats:
        return np.tile(np.eye(self.n), (self.T, 1))

    @cached_property
    def V(self) -> Floats:
        """The diagonal of V."""
        return np.tile(self.variances[1:], self.T - 1)

    @cached_property
    def P_tilde(self) -> Floats:
        """(5.2)"""
        return np.asarray(np.linalg.solve(self.P @ self.P.T, self.P).T)

    @cached_property
    def W(self) -> Floats:
        """(5.11)"""
        loadings = self.X @ self.P_tilde
        return (loadings * self.V) @ loadings.T + self.sigma2 * np.eye(self.T)

    @cached_property
    def M(self) -> Floats:
        """(7.7)"""
        return self.X.T @ self.X + self.sigma2 * (self.P.T / self.V) @ self.P

    @cached_property
    def beta(self) -> Floats:
        """(5.13)"""
        weighted = np.linalg.solve(self.W, self.x).T
        return np.linalg.solve(weighted @ self.x, weighted @ self.y)

    @cached_property
    def a(self) -> Floats:
        """(4.9), stacked period by period."""
        return np.asarray(np.linalg.solve(self.M, self.X.T @ self.y))

    def aitken(self) -> Floats:
        """(6.1)"""
        gain = (self.P_tilde * self.V) @ self.P_tilde.T @ self.X.T
        return self.Z @ self.beta + gain @ np.linalg.solve(self.W, self.y - self.x @ self.beta)

    def squares(self) -> Floats:
        """Return u'u and each v_i'v_i of the estimate."""
        u, v = self.y - self.X @ self.a, (self.P @ self.a).reshape(-1, self.n)
        return np.asarray([u @ u, *np.sum(v**2, axis=0)])

    def traces(self) -> Floats:
        """Return tr X M^-1 X' and each tr E_i P M^-1 P' E_i'."""
        rows = np.vstack([self.X, self.P])
        return self.by_variance(np.sum(rows * np.linalg.solve(self.M, rows.T).T, axis=1))

    def by_variance(self, values: Floats) -> Floats:
        """Add up values that are ordered like (u, v): over u, and over each v_i."""
        return np.asarray(
            [values[: self.T].sum(), *values[self.T :].reshape(-1, self.n).sum(axis=0)]
        )

    def Q(self) -> float:
        """(4.3)"""
        return self.sigma2 * float(np.sum(self.squares() / self.variances))

    def mahalanobis(self) -> float:
        """Return w'W^-1 w."""
        w = self.y - self.x @ self.beta
        return float(w @ np.linalg.solve(self.W, w))

    def loglik(self) -> float:
        """(9.1)"""
        return -0.5 * float(self.T * np.log(2 * np.pi) + logdet(self.W) + self.mahalanobis())

    def determinant_terms(self) -> float:
        """The terms that (9.2) and (9.3) share."""
        scale = ((self.T - 1) * self.n - self.T) * np.log(self.sigma2)
        return logdet(self.P @ self.M @ self.P.T) + float(np.log(self.V).sum() - scale)

    def likelihood_criterion(self) -> float:
        """(9.3)"""
        return self.determinant_terms() + self.Q() / self.sigma2

    def moments_criterion(self) -> float:
        """(10.1)"""
        scale = self.T * (self.n - 1) * np.log(self.sigma2)
        return logdet(self.M) + float(np.log(self.V).sum() - scale) + self.Q() / self.sigma2
