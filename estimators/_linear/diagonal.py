"""The likelihood and the moment equations when rows are independent, in time linear in n.

Row i has the variance v_i = g_i'theta. With M = I - U U' for an orthonormal basis U of the weighted
regressors, every trace that the dense equations need is a product with M's elementwise square.
"""

from dataclasses import dataclass

import numpy as np

from .._base.types import Floats
from .basis import LOG_2PI, Basis
from .scoring import Equations

SINGULAR = 1e-14  # a row's variance over the mean variance


@dataclass(frozen=True)
class Solution:
    """Weighted least squares of e on Q."""

    llf: float
    gamma: Floats  # (k,)
    W: Floats  # (k, k), the covariance of gamma
    U: Floats  # (n, k)
    white: Floats  # (n,), residuals over their rows' standard deviations
    gradient: Floats  # (n,), of llf with respect to each row's variance


def solve(basis: Basis, v: Floats, restricted: bool) -> Solution | None:
    """Return the fit with row variances v, or None if one of them vanishes."""
    if not v.min() > SINGULAR * v.mean():
        return None
    sd, (n, k) = np.sqrt(v), basis.Q.shape
    U, R = np.linalg.qr(basis.Q / sd[:, None])
    spread, along = np.linalg.inv(R), U.T @ (basis.e / sd)
    white = basis.e / sd - U @ along
    log_det, kept = np.log(v).sum(), np.ones(n)
    if restricted:
        log_det += 2 * np.log(np.abs(R.diagonal())).sum() - k * LOG_2PI
        kept -= (U**2).sum(axis=1)
    llf = float(-(n * LOG_2PI + log_det + white @ white) / 2)
    return Solution(llf, spread @ along, spread @ spread.T, U, white, (white**2 - kept) / v / 2)


def residual_variances(U: Floats, G: Floats) -> Floats:
    """Return the variances of the residuals (I - U U') w when w has those in a column of G."""
    spread = [((U @ (U.T * g @ U)) * U).sum(axis=1) for g in G.T]
    return np.asarray((1 - 2 * (U**2).sum(axis=1))[:, None] * G + np.transpose(spread))


def equations(basis: Basis, G: Floats, theta: Floats, restricted: bool) -> Equations | None:
    """Return the estimating equations of v = G theta, where G is (n, p)."""
    v = G @ theta
    at = solve(basis, v, restricted)
    if at is None:
        return None
    shares = G / v[:, None]
    traces = shares.T @ (residual_variances(at.U, shares) if restricted else shares)
    moved = shares * at.white[:, None]
    moved -= at.U @ (at.U.T @ moved)
    observed = moved.T @ moved - traces / 2
    return Equations(at.llf, traces, at.white**2 @ shares, at.gradient @ G, observed)
