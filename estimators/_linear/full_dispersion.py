"""Climb the likelihood of independent rows over a full dispersion D = L L', by Newton's method.

The equations of `diagonal` are in theta, in which the rows' variances are linear. The chain rule
carries them over to L, which has no constraint. A noise variance that can be told apart is one more
diagonal block of D. The likelihood L has a pole wherever a row's variance vanishes, so its steps
are kept short enough not to jump from a hill into one.
"""

import numpy as np

from .._base.types import Floats, Ints
from .._climbing.summits import Summit
from .scoring import Equations, System

MOST_STEPS = 150
VANISHING = 1e-8  # a row's variance over the mean variance
STRIDE = 3.0  # the largest factor by which one step may change a row's variance, beside poles


def climb(system: System, pairs: tuple[Ints, Ints], D: Floats, G: Floats | None) -> Summit:
    """Climb from a positive definite D, whose elements at `pairs` are theta.

    Where there are poles, `G` turns theta into the rows' variances.
    """
    L = np.asarray(np.linalg.cholesky(D), np.float64)
    theta, damping = D[pairs], 1.0
    here = system(theta)
    if here is None:
        return Summit([theta], -np.inf, False)
    for _ in range(MOST_STEPS):
        if G is not None and (G @ theta).min() < VANISHING * (G @ theta).mean():
            break
        gradient, information = _in_root(here, pairs, L)
        curvatures, axes = np.linalg.eigh(information)
        slopes = axes.T @ gradient
        gain = slopes**2 @ (1 / (np.abs(curvatures) + 1e-6))
        if gain < 1e-4 and curvatures[0] < -0.01:  # a saddle, where a zero ought to grow
            slopes[0], gain = np.copysign(0.1 * np.sqrt(-curvatures[0]), slopes[0]), 1.0
        for _ in range(12):
            step = (axes @ (slopes / (np.abs(curvatures) + damping))).reshape(L.shape)
            trial = ((L + step) @ (L + step).T)[pairs]
            short = G is None or np.abs(np.log(np.abs(G @ trial / (G @ theta)))).max() < np.log(
                STRIDE
            )
            there = system(trial) if short else None
            if there is not None and there.llf > here.llf - 1e-11:
                L, theta, here, damping = L + step, trial, there, max(damping / 5, 1e-5)
                break
            damping = 6 * damping + 0.1
        else:
            return Summit([theta], here.llf, bool(gain < 1e-5))
        if gain < 1e-12:
            return Summit([theta], here.llf, True)
    return Summit([theta], here.llf, False)


def _in_root(here: Equations, pairs: tuple[Ints, Ints], L: Floats) -> tuple[Floats, Floats]:
    """Return the gradient and minus the Hessian with respect to L's elements."""
    (i, j), identity = pairs, np.eye(len(L))
    J = identity[i, :, None] * L[j, None] + identity[j, :, None] * L[i, None]
    J, S = J.reshape(len(i), -1), np.zeros_like(L)
    S[pairs] = here.score
    return here.score @ J, J.T @ here.observed @ J - np.kron(S + S.T, identity)
