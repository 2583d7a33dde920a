"""HildrethHouck against the paper's n x n algebra and the general model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from survey import assert_matches, dense, shifts

from driftreg.estimators import Component, EstimationError, GeneralLinear, HildrethHouck, InputError


def sample(seed=0, n=90, deviations=(1.0, 0.8, 0.6)):
    rng = np.random.default_rng(seed)
    X = np.c_[np.ones(n), rng.normal(size=(n, 2))]
    return (X * (1 + deviations * rng.normal(size=(n, 3)))).sum(axis=1), X


@pytest.mark.parametrize("dispersion", ["diagonal", "full"])
@pytest.mark.parametrize("method", ["moments", "minque", "ml", "reml"])
def test_gls_predictions_and_forecasts_follow_from_the_dispersion(method, dispersion):
    y, X = sample(n=150)
    y[-2:] = np.nan
    fit = HildrethHouck(y, X, dispersion=dispersion, fixed="const").fit(method)
    wanted = dense(y, X, shifts(np.eye(len(y)), fit.dispersion), fit.sigma2)
    assert_matches(fit, wanted)
    assert_allclose(fit.forecast(X[-2:])["std_error"], wanted.forecast_se[-2:])


@pytest.mark.parametrize("dispersion", ["diagonal", "full"])
def test_the_second_moment_regression_is_the_papers(dispersion):
    y, X = sample()
    M = np.eye(len(y)) - X @ np.linalg.pinv(X)
    i, j = np.diag_indices(3) if dispersion == "diagonal" else np.tril_indices(3)
    regressors = M**2 @ (X[:, i] * X[:, j] * (2 - (i == j)))
    fit = HildrethHouck(y, X, dispersion=dispersion).fit()
    assert_allclose(
        fit.raw_dispersion.to_numpy()[i, j], np.linalg.lstsq(regressors, (M @ y) ** 2)[0]
    )


def test_a_negative_estimate_is_set_to_zero_and_reported():
    y, X = sample(deviations=(1.0, 1.0, 0.0))
    y *= np.exp(-(X[:, 2] ** 2))  # the spread falls as the last regressor grows
    for method in ("moments", "minque", "ml", "reml"):
        fit = HildrethHouck(y, X).fit(method)
        assert fit.dispersion.loc["x2", "x2"] == 0 and fit.at_boundary and "'x2'" in fit.notes[0]
        assert (fit.raw_dispersion.loc["x2", "x2"] < 0) == (method in ("moments", "minque"))


def test_every_method_agrees_with_the_general_model():
    y, X = sample()
    general = GeneralLinear(y, X, [Component(coefficient=j) for j in range(3)], noise=False)
    model = HildrethHouck(y, X)
    pairs = [(model.fit(method), general.fit(method)) for method in ("ml", "reml")]
    pairs += [
        (model.fit("minque", steps=s), general.fit("minque", guess=[1, 0, 0], steps=s))
        for s in (1, 3)
    ]
    for ours, theirs in pairs:
        assert_allclose(np.diag(ours.dispersion), theirs.variances, rtol=1e-8)
        assert_allclose(ours.paths_se, theirs.paths_se, rtol=1e-8)


def test_an_unbounded_likelihood_is_refused_and_reml_still_answers():
    y, X = sample()
    X[0, 1:], y[0] = 0.0, 1.0
    y[1:] = 1 + (X[1:, 1:] * np.random.default_rng(1).normal(size=(89, 2))).sum(axis=1)
    y[1:] = 1 + (y[1:] - 1) * np.abs(X[1:, 1:]).sum(axis=1)
    with pytest.raises(EstimationError, match="grows without bound"):
        HildrethHouck(y, X).fit("ml")
    fit = HildrethHouck(y, X).fit("reml")
    assert fit.converged and fit.sigma2 == 0 and fit.at_boundary
    assert_allclose(fit.params["const"], 1.0)


def test_variances_that_cannot_be_told_apart_are_named():
    y, X = sample()
    X[:, 2] = np.sign(X[:, 2])
    with pytest.raises(InputError, match="'const', 'x2' cannot be told apart"):
        HildrethHouck(y, X)
    assert HildrethHouck(y, X, fixed="x2").fit().converged
