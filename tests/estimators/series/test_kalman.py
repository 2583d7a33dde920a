"""Kalman and Stationary against dense GLS, Oya's recursion and statsmodels."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.sarimax import SARIMAX

from driftreg.estimators import VC, InputError, Kalman, Stationary
from driftreg.estimators._statespace import readout

Q = np.array([0.4, 0.1, 0.0])
TRANSITIONS = {
    "identity": np.eye(3),
    "diagonal": np.diag([1.0, 0.8, -0.9]),
    "matrix": np.array([[0.9, 0.1, 0.0], [-0.2, 0.95, 0.1], [0.0, 0.05, 1.0]]),
}


def check(fit, y, X, L, U, r):
    """Compare a fit at given variances, and its forecasts of the last three rows."""
    known = np.r_[y[:-3], [np.nan] * 3]
    gls, paths, blocks = dense.predict(known, X, L, U, r)
    assert_allclose(fit.params, gls.params, rtol=1e-8)
    assert_allclose(fit.bse**2, np.diag(gls.covariance), rtol=1e-8)
    assert_allclose(fit.paths, paths[:-3], atol=1e-8)
    assert_allclose(fit.paths_se**2, np.diagonal(blocks, 0, 1, 2)[:-3], atol=1e-8)
    forecast = fit.forecast(X[-3:])
    assert_allclose(forecast["mean"], (X * paths).sum(axis=1)[-3:], atol=1e-8)
    assert_allclose(forecast.std_error**2, r + np.einsum("ti,tij,tj->t", X, blocks, X)[-3:], 1e-8)
    assert_allclose(forecast.upper - forecast["mean"], 1.959963984540054 * forecast.std_error)
    return gls


@pytest.mark.parametrize("name", TRANSITIONS)
@pytest.mark.parametrize("r", [0.7, 0.0])
def test_given_variances_match_gls(name, r):
    Phi, (y, X) = TRANSITIONS[name], dense.sample(1)
    X[:, 1] *= 30
    y[4] = np.nan
    model = Kalman(y[:-3], X[:-3], transition=Phi, noise=r > 0)
    fit = model.fit(drift_variances=Q, sigma2=r)
    gls = check(fit, y, X, *dense.markov(30, Phi, Q), r)
    assert_allclose(fit.llf, gls.llf(False, 1.0), rtol=1e-10)
    assert_allclose([fit.sigma2, *fit.drift_variances], [r, *Q], rtol=1e-12)
    assert_allclose(fit.transition, Phi, rtol=1e-12)
    # The restricted likelihood takes the first state as diffuse, not the one before it.
    restricted = gls.llf(True, 1.0) + np.linalg.slogdet(Phi)[1]
    assert_allclose(model.fit("reml", drift_variances=Q, sigma2=r).llf, restricted, rtol=1e-10)


@pytest.mark.parametrize("name", TRANSITIONS)
def test_ml_filter_is_oyas_recursion_from_the_estimated_start(name):
    Phi, (y, X) = TRANSITIONS[name], dense.sample(2)
    fit = Kalman(y, X, transition=Phi, noise=False).fit(drift_variances=Q)
    b, P = fit.params.to_numpy(), np.zeros((3, 3))
    for t, x in enumerate(X):
        b, P = Phi @ b, Phi @ P @ Phi.T + np.diag(Q)
        assert_allclose(fit.predicted[t], x @ b, atol=1e-8)
        gain = P @ x / (x @ P @ x)
        b, P = b + gain * (y[t] - x @ b), P - np.outer(gain, x @ P)
        assert_allclose(fit.filtered.iloc[t], b, atol=1e-8)


def test_reml_with_the_identity_is_vc():
    y, X = dense.sample(3)
    kalman, vc = Kalman(y, X).fit("reml"), VC(y, X).fit()
    assert_allclose(kalman.llf, vc.llf, rtol=1e-12)
    assert_allclose(kalman.paths, vc.paths, atol=1e-10)


@pytest.mark.parametrize("given", [{}, {"sigma2": 0.5}, {"drift_variances": [0.2, 0.1]}])
def test_what_is_not_given_is_at_its_maximum(given):
    y, X = dense.sample(4, T=60, k=2, drift=0.4)
    fit = Kalman(y, X).fit(**given)
    for name, value in given.items():
        assert_allclose(getattr(fit, name), value, rtol=1e-12)

    def llf(v):
        return dense.predict(y, X, *dense.markov(60, np.eye(2), v[1:]), v[0])[0].llf(False, 1.0)

    best = np.r_[fit.sigma2, fit.drift_variances]
    free = np.array(["sigma2" not in given] + ["drift_variances" not in given] * 2)
    assert_allclose(fit.llf, llf(best), rtol=1e-10)
    for change in np.vstack([np.eye(3)[free], -np.eye(3)[free]]):
        assert llf(best * np.exp(1e-3 * change)) < fit.llf


def autoregressive(seed, T, phi):
    rng = np.random.default_rng(seed)
    X, b = np.column_stack([np.ones(T), rng.normal(size=T)]), np.zeros((T, 2))
    for t in range(1, T):
        b[t] = phi * b[t - 1] + rng.normal(size=2)
    return (X * (b + 3)).sum(axis=1) + 0.5 * rng.normal(size=T), X


@pytest.mark.parametrize("model,method", [(Kalman, "ml"), (Stationary, "ml"), (Stationary, "reml")])
def test_estimated_transition_beats_every_given_one(model, method):
    y, X = autoregressive(1, 80, np.array([0.9, -0.5]))
    fit = model(y, X, transition="estimate").fit(method)
    assert fit.converged
    assert_allclose(model(y, X, transition=fit.transition).fit(method).llf, fit.llf, rtol=1e-9)
    grid = [-0.9, -0.5, 0.3, 0.7, 0.9, 0.99]
    for given in [(a, b) for a in grid for b in grid]:
        assert model(y, X, transition=given).fit(method).llf < fit.llf + 1e-8


def contrasts_llf(y, X, phi, r, q):
    """The density of orthonormal contrasts that do not depend on the initial state."""
    T, k = X.shape
    L, U = dense.markov(T, np.diag(phi), q)
    H = (np.eye(T)[:, :, None] * X[:, None]).reshape(T, T * k)
    C = np.linalg.qr(H @ L, mode="complete").Q[:, k:]
    return multivariate_normal.logpdf(C.T @ y, cov=C.T @ (H @ U @ H.T + r * np.eye(T)) @ C)


def test_reml_estimates_a_transition_from_the_contrasts():
    y, X = autoregressive(1, 40, np.array([0.9, -0.5]))
    fit = Kalman(y, X, transition="estimate").fit("reml")
    assert fit.converged
    assert_allclose(Kalman(y, X, transition=fit.transition).fit("reml").llf, fit.llf, rtol=1e-9)
    found = np.r_[np.diag(fit.transition), fit.sigma2, fit.drift_variances]

    def loss(p):
        return -contrasts_llf(y, X, p[:2], p[2], p[3:])

    bounds = [(-1, 1)] * 2 + [(0, None)] + [(1e-9, None)] * 2
    for start in (found, [0.9, -0.5, 0.25, 1, 1], [0.5, 0.5, 1, 1, 1]):
        assert minimize(loss, start, bounds=bounds).fun > loss(found) - 1e-6


def decaying(R, T, k):
    rng = np.random.default_rng([R, T, k])
    X, b = rng.normal(size=(R, T, k)), np.zeros((R, T, k))
    phi, size = np.minimum(rng.uniform(-0.3, 1.3, (R, k)), 1), 10 ** rng.uniform(-1, 0, (R, k))
    for t in range(T):
        b[:, t] = phi * b[:, t - 1] + size * rng.normal(size=(R, k))
    return (X * b).sum(axis=2) + rng.normal(size=(R, T)), X, phi


def test_an_estimated_transition_does_not_hang_on_rounding():
    """Without the marginal likelihood most of these samples run into the pole at Phi = 0."""
    Y, X, _ = decaying(30, 25, 2)
    first, second = (
        Kalman.fit_many(Y * factor, X, transition="estimate", method="reml")
        for factor in (1, 1 + 1e-12)
    )
    assert_allclose(first.llf, second.llf, atol=1e-2, equal_nan=False)


def test_an_estimated_transition_beats_the_true_one_in_long_samples():
    Y, X, phi = decaying(12, 1000, 3)
    estimated = Kalman.fit_many(Y, X, transition="estimate").llf
    true = [Kalman(*sample, transition=p).fit().llf for *sample, p in zip(Y, X, phi, strict=True)]
    assert (estimated > true).all()


@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize("design", ["early", "late", "last row", "collinear"])
def test_the_likelihood_does_not_depend_on_when_the_start_is_identified(method, design):
    y, X = dense.sample(7, T=40)
    X[:, 2] = {
        "early": X[:, 2],
        "late": np.arange(40) > 22,
        "last row": np.arange(40) == 39,
        "collinear": 1 + 1e-2 * X[:, 2],
    }[design]
    y[[1, 30]] = np.nan
    for r, q in ((0.6, Q), (0.0, Q), (1.0, 0 * Q)):
        gls = dense.predict(y, X, *dense.markov(40, np.eye(3), q), r)[0]
        fit = Kalman(y, X).fit(method, drift_variances=q, sigma2=r)
        assert_allclose(fit.llf, gls.llf(method == "reml", 1.0), rtol=1e-10)


def test_a_fixed_coefficient_neither_drifts_nor_decays():
    fit = Kalman(*dense.sample(5), transition=0.9, fixed="x1").fit()
    assert_allclose(np.diag(fit.transition), [0.9, 1, 0.9])
    assert_allclose(fit.paths["x1"], fit.params["x1"], rtol=1e-10)


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_stationary_matches_gls(method):
    Phi, (y, X) = np.diag([0.7, -0.4, 0.2]), dense.sample(6)
    fit = Stationary(y[:-3], X[:-3], transition=Phi).fit(method, drift_variances=Q, sigma2=0.6)
    gls = check(fit, y, X, *dense.markov(30, Phi, Q, stationary=True), 0.6)
    assert_allclose(fit.llf, gls.llf(method == "reml", 1.0), rtol=1e-10)


def test_regression_with_ar1_errors_matches_statsmodels():
    y, X = autoregressive(2, 100, np.array([0.7, 0.0]))
    fit = Stationary(y, X, noise=False, fixed="x1").fit("ml")
    peer = SARIMAX(y, exog=X, order=(1, 0, 0))
    ours = [*fit.params, fit.transition.iloc[0, 0], fit.drift_variances.iloc[0]]
    assert_allclose(peer.loglike(np.array(ours)), fit.llf, rtol=1e-10)
    assert peer.fit(disp=False).llf <= fit.llf + 1e-9


def test_a_given_autocovariance_agrees_with_the_recursion():
    y, X = autoregressive(3, 50, 0.6)
    recursive = Stationary(y, X, transition=0.6).fit()
    general = Stationary(y, X, autocovariance=0.6 ** np.arange(60)).fit()
    assert_allclose(general.forecast(X[:3]), recursive.forecast(X[:3]), atol=1e-5)
    assert_allclose(general.llf, recursive.llf, rtol=1e-9)
    assert_allclose(general.paths, recursive.paths, atol=1e-5)
    assert_allclose(general.paths_se, recursive.paths_se, atol=1e-5)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Kalman, {"transition": "estimated"}, "'estimate'"),
        (Kalman, {"transition": [1, 1]}, "shape"),
        (Kalman, {"noise": "no"}, "True or False"),
        (Kalman, {"noise": False, "fixed": [0, 1, 2]}, "must drift"),
        (Stationary, {"transition": 1.0}, "strictly"),
        (Stationary, {"transition": TRANSITIONS["matrix"]}, "diagonal"),
        (Stationary, {"autocovariance": [1, 0.9]}, "not positive semidefinite"),
    ],
)
def test_invalid_specifications(model, options, message):
    with pytest.raises(InputError, match=message):
        model(*dense.sample(1), **options).fit()


@pytest.mark.parametrize("T", [1025, 1536])
@pytest.mark.parametrize("model", [VC, Stationary])
def test_a_long_sample_is_smoothed_the_same_in_segments(model, T, monkeypatch):
    y, X = dense.sample(8, T=T, k=2, drift=0.1)
    y[510:514] = np.nan
    whole = model(y, X).fit()
    monkeypatch.setattr(readout, "_LONG", 0)
    parts = model(y, X).fit()
    for field in ("paths", "paths_se", "params", "bse"):
        assert_allclose(getattr(parts, field), getattr(whole, field), rtol=1e-10)
    assert_allclose(parts.forecast(X[:2]), whole.forecast(X[:2]), rtol=1e-10)
