"""Generalised least squares and best linear unbiased prediction with an n x n covariance."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from .._base.types import Floats
from .basis import LOG_2PI, Basis
from .scoring import Equations

SINGULAR = 1e-13  # a row's variance given the rows before it, over the mean variance
DELICATE = 1e-7


@dataclass(frozen=True)
class Solution:
    """The regression of e on Q under one covariance V."""

    llf: float
    squares: float  # e'P e
    gamma: Floats  # (k,)
    W: Floats  # (k, k), the covariance of gamma
    H: Floats  # (k, n), with gamma = H e
    root: Floats  # (n, n), with P = root' root
    M_root: Floats  # the same for the restricted likelihood, otherwise that of V^-1
    r: Floats  # (n,), P e

    def predict(self, L: Floats, C: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """Return predictions of L gamma + w, and their mean square errors.

        Each w has mean zero, the given `variance`, and covariance C with e.
        """
        shared = ((L @ self.W - 2 * C @ self.H.T) * L).sum(axis=1)
        return L @ self.gamma + C @ self.r, variance - ((C @ self.root.T) ** 2).sum(axis=1) + shared


def solve(basis: Basis, V: Floats, restricted: bool) -> Solution | None:
    """Return the solution, or None if V is singular.

    L* and P do not change when a multiple of QQ' is added to V. That rescues a V which is
    singular only in directions that the regressors absorb.
    """
    Q, e = basis.Q, basis.e
    n, k = Q.shape
    size, added = np.trace(V) / n, 0.0
    factor, failed = lapack.dpotrf(V, lower=True)
    if restricted and (failed or np.diag(factor).min() ** 2 < DELICATE * size):
        added = size
        factor, failed = lapack.dpotrf(V + added * Q @ Q.T, lower=True)
    if failed or np.diag(factor).min() ** 2 < SINGULAR * size:
        return None
    root = lapack.dtrtri(factor, lower=True)[0]
    U, R = np.linalg.qr(root @ Q)
    white = root @ e
    white -= U @ (U.T @ white)
    spread, along = np.linalg.inv(R), U.T @ root
    H, across = spread @ along, root - U @ along
    log_det = 2 * np.log(np.diag(factor)).sum()
    if restricted:
        log_det += 2 * np.log(np.abs(np.diag(R))).sum() - k * LOG_2PI
    return Solution(
        llf=float(-(n * LOG_2PI + log_det + white @ white) / 2),
        squares=float(white @ white),
        gamma=H @ e,
        W=spread @ spread.T - added * np.eye(k),
        H=H,
        root=across,
        M_root=across if restricted else root,
        r=root.T @ white,
    )


def equations(basis: Basis, G: Floats, theta: Floats, restricted: bool) -> Equations | None:
    """Return the estimating equations of V = sum theta_j G_j, where G is (p, n, n)."""
    at = solve(basis, np.tensordot(theta, G, 1), restricted)
    if at is None:
        return None
    MG, Gr = (at.M_root.T @ at.M_root) @ G, G @ at.r
    moved = Gr @ at.root.T
    traces = np.einsum("gij,hji->gh", MG, MG)
    squares = Gr @ at.r
    score = (squares - np.trace(MG, axis1=1, axis2=2)) / 2
    return Equations(at.llf, traces, squares, score, moved @ moved.T - traces / 2)
