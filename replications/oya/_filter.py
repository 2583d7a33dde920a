"""Oya's equations as printed, with a unit transition and R = 0, for many inputs at once.

Leading axes of the arguments are broadcast, so one call gives a whole Jacobian or surface.
"""

from typing import NamedTuple

import numpy as np

from ...estimators._base.types import Floats


class Filtered(NamedTuple):
    """Equations (1) to (7). Time is the first axis."""

    states: Floats  # b(t|t)
    variances: Floats  # P(t|t)
    prior_variances: Floats  # P(t|t-1)
    innovations: Floats
    innovation_variances: Floats
    sensitivities: Floats  # X_t B_t of (3.3): how the prediction of y_t moves with b(0|0)


def run_filter(y: Floats, X: Floats, Q: Floats, start: Floats) -> Filtered:
    """Filter y (..., T) on X (..., T, k) from b(0|0) = `start` and P(0|0) = 0. Q is a diagonal."""
    identity = np.eye(X.shape[-1])
    shape = np.broadcast_shapes(X[..., 0, :].shape, Q.shape, start.shape)
    b, B = np.broadcast_to(start, shape), np.broadcast_to(identity, (*shape, shape[-1]))
    P, steps = np.zeros_like(B), []
    for t in range(y.shape[-1]):
        x = X[..., t, :]
        prior = P + Q[..., None] * identity
        innovation = y[..., t] - np.vecdot(x, b)
        covariance = np.vecdot(prior, x[..., None, :])
        S = np.vecdot(x, covariance)
        K = covariance / S[..., None]
        update = identity - K[..., :, None] * x[..., None, :]
        sensitivity = np.vecdot(B.mT, x[..., None, :])
        b, P, B = b + K * innovation[..., None], update @ prior, update @ B
        steps.append((b, P, prior, innovation, S, sensitivity))
    return Filtered(*map(np.array, zip(*steps, strict=True)))


def concentrate(y: Floats, X: Floats, Q: Floats) -> tuple[Floats, Floats]:
    """Return the initial state (3.4) and the concentrated log likelihood (3.6), in full."""
    run = run_filter(y, X, Q, np.zeros(X.shape[-1]))
    Z, S = run.sensitivities, run.innovation_variances
    information = np.einsum("t...i,t...j->...ij", Z / S[..., None], Z)
    score = np.einsum("t...i,t...->...i", Z, run.innovations / S)
    start = np.linalg.solve(information, score[..., None])[..., 0]
    innovations = run.innovations - np.vecdot(Z, start)
    return start, -0.5 * np.sum(np.log(2 * np.pi * S) + innovations**2 / S, axis=0)


def smooth(run: Filtered, *, off_by_one: bool = False) -> tuple[Floats, Floats]:
    """Return the fixed-interval smoother's states and error variances.

    Its gain is P(t|t) P(t+1|t)^-1. `off_by_one` puts P(t|t-1) in the place of P(t+1|t). That is
    no valid smoother, and is here because it gives the printed Table 3.
    """
    states, variances = run.states.copy(), run.variances.copy()
    for t in reversed(range(len(states) - 1)):
        prior = run.prior_variances[t if off_by_one else t + 1]
        gain = np.linalg.solve(prior, run.variances[t].mT).mT
        states[t] += np.vecdot(gain, (states[t + 1] - run.states[t])[..., None, :])
        variances[t] += gain @ (variances[t + 1] - run.prior_variances[t + 1]) @ gain.mT
    return states, variances
