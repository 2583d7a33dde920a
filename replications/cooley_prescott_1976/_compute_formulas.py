"""The paper's formulas, as printed in our copy and as we read them, against first principles."""

import numpy as np
import pandas as pd

from ...estimators import CooleyPrescott
from ...estimators._base.types import Floats
from ...simulations import draw_sample
from .._cache import Frames, Run
from .._permanent import gls, omega, permanent, relative_gap, shared_steps, transitory
from ._limit import transform

GAMMA = 0.3
SU, SV = np.array([[1.0, 0.2], [0.2, 0.5]]), np.array([[1.0, -0.4], [-0.4, 2.0]])
GRID_POINTS = 21


def formulas(run: Run) -> Frames:
    """Return each check's relative gap. Su and Sv are full matrices wherever a formula allows."""
    sample = draw_sample(run.study_file("convergence"), 0, {"nobs": 50})
    y, X = sample.y, sample.X
    gaps = _covariance(X) | _estimates(y, X) | _information(y, X)
    return {"gaps": pd.DataFrame([{"nobs": len(y), "grid_points": GRID_POINTS} | gaps])}


def _covariance(X: Floats) -> dict[str, float]:
    T = len(X)
    loadings = np.kron(np.triu(np.ones((T, T))), np.ones(2)) * np.tile(X, T)  # of v in (2.9)
    Q, r = loadings @ np.kron(np.eye(T), SV) @ loadings.T, transitory(X, SU)
    return {
        "q_printed": relative_gap(shared_steps(T) * transitory(X, SV)[:, None], Q),
        "q_read": relative_gap(permanent(X, SV), Q),
        "scaling_printed": relative_gap(transitory(X * np.sqrt(r)[:, None], SU), 1.0),
        "scaling_read": relative_gap(transitory(X / np.sqrt(r)[:, None], SU), 1.0),
    }


def _estimates(y: Floats, X: Floats) -> dict[str, float]:
    model = CooleyPrescott(y, X, sigma_u=SU, sigma_v=SV)
    given, dense = model.fit(gamma=GAMMA), gls(y, X, omega(X, SU, SV, GAMMA))
    path = np.array([gls(y, X, omega(X, SU, SV, GAMMA, t + 1)).params for t in range(len(y))])
    grid = np.linspace(0, 1, GRID_POINTS)
    on_grid = model.fit(solver="eigen", grid=grid)
    highest = max(gls(y, X, omega(X, SU, SV, gamma)).llf for gamma in grid)
    return {
        "estimates": max(
            relative_gap(given.params.to_numpy(), dense.params),
            relative_gap(given.sigma2, dense.s2),
            relative_gap(given.llf, dense.llf),
        ),
        "path": relative_gap(given.paths.to_numpy(), path),
        "transformation": relative_gap(on_grid.llf, highest),
        "grid_steps": abs(on_grid.gamma - model.fit().gamma) / grid[1],
    }


def _information(y: Floats, X: Floats) -> dict[str, float]:
    """Compare with tr(V^-1 V_i V^-1 V_j) / 2T, the information in any normal covariance."""
    fit, identity, T = CooleyPrescott(y, X, sigma_u=1).fit(gamma=GAMMA), np.eye(2), len(y)
    s2, Omega = fit.sigma2, omega(X, identity, identity, GAMMA)
    slope = permanent(X, identity) - np.diag(transitory(X, identity))
    scores = np.linalg.solve(s2 * Omega, np.array([s2 * slope, Omega]))
    exact = np.einsum("aij,bji->ab", scores, scores) / (2 * T)
    c, d = transform(X).d - 1, transform(X).variances(GAMMA)
    cross = -s2 * np.mean(c / d)
    printed = np.array([[np.mean(c**2 / d), cross], [cross, s2**2]]) / 2
    variance = np.linalg.inv(exact)[0, 0]
    return {
        "information_printed": relative_gap(printed, exact),
        "information_read": relative_gap(fit.information.to_numpy(), exact),
        "variance_printed": relative_gap(
            2 / (np.mean((c / d) ** 2) - np.mean(c**2 / d)) ** 2, variance
        ),
        "variance_read": max(
            relative_gap(2 / np.var(c / d), variance), relative_gap(T * fit.gamma_se**2, variance)
        ),
    }
