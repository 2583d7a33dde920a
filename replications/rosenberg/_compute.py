"""The identities of sections IV and V, on the first sample of the general model's study.

Each side of an identity is computed on its own: by the dense formula here, or by a model.
"""

import numpy as np
import pandas as pd

from ...estimators import Component, CooleyPrescott, GeneralLinear, Kalman
from ...estimators._base.types import Floats
from ...simulations._spec.study import load_study
from .._cache import Frames, Run
from .._permanent import gls, omega, relative_gap, shared_steps

STEPS = 40
SHORT = 15  # rows; unbiasedness is a claim about small samples
INTERCEPT = np.diag([1.0, 0.0])


def _sample(run: Run) -> tuple[Floats, Floats, Floats, Floats]:
    """Return y, X, V's components when the initial coefficients are the unknown, and theta."""
    sample = load_study(run.study_file("own_general")).cells[0].draw(0, 1)
    y, X, truth = sample.y[0], sample.X[0], sample.truth
    G = np.array([np.eye(len(y)), *(shared_steps(len(y), 0) * np.outer(x, x) for x in X.T)])
    return y, X, G, np.r_[truth["sigma2"][0], truth["drift_variances"][0]]


def _step(y: Floats, X: Floats, G: Floats, theta: Floats, *, minque: bool) -> Floats:
    """Solve sum_j tr(M G_i M G_j) theta_j = y'P G_i P y, with M = P or, for Anderson, V^-1."""
    inverse = np.linalg.inv(np.tensordot(theta, G, 1))
    P = inverse - inverse @ X @ np.linalg.solve(X.T @ inverse @ X, X.T @ inverse)
    MG = (P if minque else inverse) @ G
    return np.linalg.solve(np.einsum("aij,bji->ab", MG, MG), G @ (P @ y) @ (P @ y))


def iterations(run: Run) -> Frames:
    """Return each iterate's distance from the maxima of L* and L, which a search finds."""
    y, X, G, true = _sample(run)
    fits = {"L*": Kalman(y, X).fit("reml"), "L": Kalman(y, X).fit("ml")}
    maxima = {key: np.array([fit.sigma2, *fit.drift_variances]) for key, fit in fits.items()}
    records = []
    for procedure in ("MINQUE", "Anderson"):
        theta = np.ones(len(G))
        for step in range(STEPS + 1):
            gaps = {key: relative_gap(theta, best) for key, best in maxima.items()}
            records.append({"procedure": procedure, "step": step, **gaps})
            theta = _step(y, X, G, theta, minque=procedure == "MINQUE")
    facts = {"nobs": len(y), "short": SHORT, "minque_bias": _minque_bias(X, G, true)}
    return {"gaps": pd.DataFrame(records), "facts": pd.DataFrame([facts])}


def _minque_bias(X: Floats, G: Floats, true: Floats) -> float:
    """A quadratic form's expectation is the sum of its values at the columns of a root of V."""
    walks = [Component(shared_steps(SHORT, 0), coefficient=j) for j in range(X.shape[1])]
    root = np.linalg.cholesky(np.tensordot(true, G, 1)[:SHORT, :SHORT])
    fits = (GeneralLinear(y, X[:SHORT], walks).fit("minque", guess=np.ones(len(G))) for y in root.T)
    return relative_gap(np.sum([fit.raw_variances for fit in fits], axis=0), true)


def invariance(run: Run) -> Frames:
    """Return L and L* of adaptive regression, with the unknown at period 1, T or T + 1."""
    y, X, _, _ = _sample(run)
    model, df, records = CooleyPrescott(y, X, preset="adaptive"), len(y) - X.shape[1], []
    for gamma in np.linspace(0.06, 0.6, 55):
        record = {"gamma": gamma}
        for unknown, t in (("initial", 1), ("last", len(y)), ("current", len(y) + 1)):
            at = gls(y, X, omega(X, INTERCEPT, INTERCEPT, gamma, t))
            sigma2 = at.s2 * len(y) / df  # the scale at which L* is highest
            at_scale = at.llf - len(y) / 2 * np.log(sigma2 / at.s2) + (len(y) - df) / 2
            adjustment = np.linalg.slogdet(2 * np.pi * sigma2 * at.unscaled)[1] / 2  # |W|^(1/2)
            record |= {f"L {unknown}": at.llf, f"L* {unknown}": at_scale + adjustment}
        records.append(
            record
            | {
                "L recursion": model.fit("ml", gamma=gamma).llf,
                "L* recursion": model.fit("reml", gamma=gamma).llf,
            }
        )
    return {"curves": pd.DataFrame(records)}


def coincidence(run: Run) -> Frames:
    """Return the stacked paths b = A m + w at the true theta, in four ways."""
    y, X, G, theta = _sample(run)
    (T, k), V = X.shape, np.tensordot(theta, G, 1)
    noise, drift = theta[0], theta[1:]
    Z, A = np.kron(np.eye(T), np.ones(k)) * np.tile(X, T), np.tile(np.eye(k), (T, 1))  # y = Z b + u
    C = np.kron(shared_steps(T, 0), np.diag(drift)) @ Z.T  # the covariance of w with y
    # Maximum likelihood: the joint density of y and the steps is highest at a least-squares fit.
    steps = np.kron(np.diff(np.eye(T), axis=0), np.diag(np.sqrt(noise / drift)))
    ml = np.linalg.lstsq(np.vstack([Z, steps]), np.r_[y, np.zeros(len(steps))])[0]
    # Best linear unbiased: minimise the mean square error of each a'y, subject to a'X = A's row.
    bordered = np.block([[V, X], [X.T, np.zeros((k, k))]])
    best = np.linalg.solve(bordered, np.vstack([C.T, A.T]))[:T].T @ y
    # Bayes: posterior means under ever flatter normal priors, extrapolated to a precision of zero.
    precisions = np.array([1e-3, 2e-3, 3e-3, 4e-3])
    means = [(C + A @ X.T / p) @ np.linalg.solve(V + X @ X.T / p, y) for p in precisions]
    bayes = np.polynomial.polynomial.polyfit(precisions, means, len(precisions) - 1)[0]
    recursion = Kalman(y, X).fit(drift_variances=drift, sigma2=noise).paths.to_numpy().ravel()
    return {"paths": pd.DataFrame({"ml": ml, "best": best, "bayes": bayes, "recursion": recursion})}
