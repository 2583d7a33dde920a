"""Inputs that break other packages, and inputs that must be refused, for all three models."""

import dense
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from driftreg.estimators import VC, CooleyPrescott, InputError, Kalman

MODELS = [VC, CooleyPrescott, Kalman]
METHODS = {VC: ["moments", "ml"], CooleyPrescott: ["ml", "reml"], Kalman: ["ml", "reml"]}
FITS = [(model, method) for model in MODELS for method in [*METHODS[model], "bayes"]]
every_fit = pytest.mark.parametrize(("model", "method"), FITS)
every_model = pytest.mark.parametrize("model", MODELS)


def assert_same(fit, paths, paths_se, tolerance=1e-6):
    """Paths and standard errors agree to a share of a standard error."""
    assert fit.converged
    assert (np.abs(fit.paths.to_numpy() - paths) <= tolerance * paths_se).all()
    assert_allclose(fit.paths_se, paths_se, rtol=tolerance)


def assert_matches_dense(fit, y, X):
    """The paths are the best linear unbiased predictions at the fit's own variances."""
    T, k = X.shape
    r = np.full(T, fit.sigma2)
    if hasattr(fit, "gamma"):
        r *= (1 - fit.gamma) * np.diag(X @ fit.sigma_u.to_numpy() @ X.T)
        y = np.where(X.any(axis=1), y, np.nan)
    L, U = dense.markov(T, np.eye(k), fit.drift_variances)
    _, paths, blocks = dense.predict(y, X, L, U, r)
    assert fit.converged
    assert_allclose(fit.paths, paths, atol=1e-7)
    assert_allclose(fit.paths_se**2, np.diagonal(blocks, 0, 1, 2), atol=1e-7)


@every_fit
@pytest.mark.parametrize("factor", [1e-7, 1e6, -1e-100, 1e100])
def test_units_of_y(model, method, factor):
    y, X = dense.sample(1, T=60)
    base, fit = model(y, X).fit(method), model(y * factor, X).fit(method)
    assert_same(fit, base.paths.to_numpy() * factor, base.paths_se.to_numpy() * abs(factor))


@every_fit
@pytest.mark.parametrize("column", [0, 2])
@pytest.mark.parametrize("factor", [1e9, 1e-9])
def test_units_of_a_regressor(model, method, column, factor):
    y, X = dense.sample(2, T=60)
    units = np.where(np.arange(3) == column, factor, 1.0)
    base, fit = model(y, X).fit(method), model(y, X * units).fit(method)
    assert_same(fit, base.paths.to_numpy() / units, base.paths_se.to_numpy() / units)


@every_fit
def test_y_near_1e8(model, method):
    y, X = dense.sample(3, T=60)
    base, fit = model(y, X).fit(method), model(y + 1e8, X).fit(method)
    assert_same(fit, base.paths.to_numpy() + np.eye(3)[0] * 1e8, base.paths_se.to_numpy())


@every_fit
def test_reordered_columns(model, method):
    (y, X), order = dense.sample(4, T=60), [2, 0, 1]
    base, fit = model(y, X).fit(method), model(y, X[:, order]).fit(method)
    assert_same(fit, base.paths.to_numpy()[:, order], base.paths_se.to_numpy()[:, order])


def late_dummy(y, X):
    X[:, 2] = np.arange(60) >= 40


def identical_first_rows(y, X):
    X[:6] = X[0]


def zero_row_without_intercept(y, X):
    X[:, 0] = np.cos(np.arange(60))
    X[9] = 0


def first_missing(y, X):
    y[0] = np.nan


def last_missing(y, X):
    y[-1] = np.nan


def calendar_year(y, X):
    X[:, 2] = 1950 + np.arange(60)


CHANGES = [late_dummy, identical_first_rows, zero_row_without_intercept, first_missing]


@every_fit
@pytest.mark.parametrize("change", [*CHANGES, last_missing, calendar_year])
def test_awkward_rows(model, method, change):
    y, X = dense.sample(5, T=60)
    change(y, X)
    fit = model(y, X).fit(method)
    assert np.isfinite([fit.paths, fit.paths_se, *fit.conf_int()]).all()
    if method != "bayes":
        assert_matches_dense(fit, y, X)


@every_model
def test_intercept_only(model):
    y, X = dense.sample(6, T=60, k=1)
    assert_matches_dense(model(y, X[:, 0]).fit(), y, X)


@every_model
@pytest.mark.parametrize("noise", [1e-4, 1e-9, 0.0])
def test_nearly_noiseless_drift(model, noise):
    y, X = dense.sample(7, T=60, noise=noise)
    fit = model(y, X).fit()
    assert min(fit.sigma2, *fit.drift_variances) >= 0
    assert_matches_dense(fit, y, X)


@every_model
def test_nearly_noiseless_constant_coefficients(model):
    y, X = dense.sample(8, T=60)
    line = X @ [1.0, 2.0, 3.0]
    base, fit = model(y, X).fit(), model(line + 1e-8 * y, X).fit()
    assert_allclose(fit.sigma2, base.sigma2 * 1e-16, rtol=1e-5)
    assert_allclose(fit.paths_se, base.paths_se * 1e-8, rtol=1e-5)


@every_fit
@pytest.mark.parametrize("intercept", [True, False])
def test_all_fixed_is_ols(model, method, intercept):
    y, X = dense.sample(9)
    X = X if intercept else X[:, 1:]
    (T, k), ols = X.shape, dense.gls(y, X, np.eye(len(y)))
    fit = model(y, X, fixed=range(k)).fit(method)
    df = {"ml": T, "bayes": T - k - 2}.get(method, T - k)
    assert_allclose(fit.paths, np.tile(ols.params, (T, 1)), rtol=1e-10)
    assert_allclose(fit.bse**2, np.diag(ols.covariance) * ols.squares / df, rtol=1e-10)
    assert_allclose(fit.llf, ols.llf(method != "ml"), rtol=1e-10)
    assert not fit.at_boundary


@every_model
def test_a_missing_regressor_is_a_gap_and_not_a_shorter_sample(model):
    y, X = dense.sample(10, T=60)
    gap = (np.arange(60) >= 20) & (np.arange(60) < 35)
    by_y = model(np.where(gap, np.nan, y), X).fit()
    by_x = model(y, np.where(gap[:, None] & [False, True, False], np.nan, X)).fit()
    assert by_x.nobs == 45
    assert_allclose(by_x.paths, by_y.paths, rtol=1e-12)
    assert abs(model(y[~gap], X[~gap]).fit().llf - by_y.llf) > 0.01


def test_filtered_is_nan_only_until_each_coefficient_is_identified():
    y, X = dense.sample(5, T=60)
    late_dummy(y, X)
    fit = VC(y, X).fit()
    assert fit.filtered.isna().sum().tolist() == [1, 1, 40]
    assert np.flatnonzero(fit.standardized_resid.isna()).tolist() == [0, 1, 40]
    assert_allclose(fit.filtered.iloc[-1], fit.paths.iloc[-1], rtol=1e-9)


@every_model
def test_refusals_name_their_cause(model):
    y, X = dense.sample(11)
    infinite = np.where(np.arange(30) == 4, np.inf, 1.0)
    cases = [
        (y, np.column_stack([X, X[:, 1] - 2 * X[:, 2]]), "'x3' is collinear with 'x1', 'x2'"),
        (y, X * [1, 0, 1], "'x1' is zero"),
        (y[:4], X[:4], "Too few rows: 4"),
        (y * np.nan, X, "Too few rows: 0"),
        (X @ [1e8, 2, 3], X, "perfect fit"),
        (y * 0, X, "perfect fit"),
        (y * infinite, X, "'y' is infinite in row 4"),
        (y, X * infinite[:, None], "is infinite in row 4"),
        (y[1:], X, "29 rows"),
        (["a"] * 30, X, "real numbers"),
        (pd.Series(y), pd.DataFrame(X, index=range(1, 31)), "row labels"),
        (np.zeros(99), np.zeros((99, 51)), "limit is 50"),
    ]
    for response, regressors, message in cases:
        with pytest.raises(InputError, match=message):
            model(response, regressors).fit()
    with pytest.raises(InputError, match="Did you mean 'x1'"):
        model(y, X, fixed="X1")
    with pytest.raises(InputError, match="'bayes'"):
        model(y, X).fit("mle")
