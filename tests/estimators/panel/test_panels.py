"""The panel models against dense formulas and the general model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from survey import assert_matches, dense, panel, same, shifts

from driftreg.estimators import (
    Component,
    Convergent,
    ErrorComponents,
    FitWarning,
    GeneralLinear,
    Hsiao,
    InputError,
    Swamy,
)


def extended(s):
    """Add rows to forecast: an old and a new unit, each in an old and in a later period."""
    last = s.time.max()
    new = pd.DataFrame({"unit": [2, 2, 99, 99], "time": [3, last + 3, 3, last + 1]})
    X = np.c_[np.ones(4), np.linspace(-1, 2, 4)]
    y, unit, time = np.r_[s.y, [np.nan] * 4], np.r_[s.unit, new.unit], np.r_[s.time, new.time]
    return y, np.r_[s.X, X], unit, time, new


def check(fit, s, covariance, noise=None):
    y, X, unit, time, new = extended(s)
    wanted = dense(y, X, covariance(unit, time), fit.sigma2 if noise is None else noise(unit))
    assert_matches(fit, wanted)
    forecast = fit.forecast(X[-4:], unit=new.unit, time=new.time)
    assert_allclose(forecast["mean"], (X * wanted.paths).sum(axis=1)[-4:])
    assert_allclose(forecast["std_error"], wanted.forecast_se[-4:])


def converging(unit, time, transition, dispersion, drift):
    K = shifts(np.minimum.outer(time, time), np.diag(drift))
    for j, phi in enumerate(np.nan_to_num(transition)):
        K[:, j, :, j] += dispersion[j] * same(unit) * phi ** np.abs(np.subtract.outer(time, time))
    return K


@pytest.mark.parametrize("method", ["moments", "ml", "reml"])
@pytest.mark.parametrize("options", [{}, {"dispersion": "diagonal"}, {"fixed": "const"}])
def test_swamy(method, options):
    s = panel(common=0)
    fit = Swamy(s.y, s.X, unit=s.unit, **options).fit(method)
    noise = fit.unit_sigma2.reindex(range(100), fill_value=fit.sigma2).to_numpy()
    check(fit, s, lambda unit, _: shifts(same(unit), fit.dispersion), lambda unit: noise[unit])
    assert_allclose(fit.unit_params.loc[s.unit], fit.paths)
    assert_allclose(fit.unit_params_se.loc[s.unit], fit.paths_se)


def test_swamys_statistic_and_statas_errors_follow_their_formulas():
    s = panel(common=0, periods=12)
    b, V = [], []
    for n in range(12):
        X, y = s.X[s.unit == n], s.y[s.unit == n]
        params, squares = np.linalg.lstsq(X, y)[:2]
        b.append(params)
        V.append(squares[0] / (len(y) - 2) * np.linalg.inv(X.T @ X))
    b, V, Vi = np.array(b), np.array(V), np.linalg.inv(V)
    gaps = b - np.linalg.solve(Vi.sum(axis=0), np.einsum("nij,nj->i", Vi, b))
    fit = Swamy(s.y, s.X, unit=s.unit).fit()
    test = fit.test_constancy()
    assert_allclose(test.statistic, np.einsum("ni,nij,nj->", gaps, Vi, gaps))
    assert_allclose(test.pvalue, stats.chi2.sf(test.statistic, 22))
    assert_allclose(fit.dispersion, np.cov(b.T) - V.mean(axis=0))
    Di, W = np.linalg.inv(fit.dispersion), fit.cov_params().to_numpy()
    rest = np.eye(2) - np.linalg.inv(Di + Vi) @ Di
    assert_allclose(fit.stata_unit_se() ** 2, np.einsum("nii->ni", W + rest @ (V - W) @ rest.mT))


def test_swamys_chi_square_warns_where_it_misleads():
    s = panel(units=300, periods=8, own=0, common=0, drop=0)
    fit = Swamy(s.y, s.X, unit=s.unit).fit()
    with pytest.warns(FitWarning, match="simulated"):
        assert fit.test_constancy().pvalue < 1e-6
    assert fit.test_constancy(test="simulated", draws=199).pvalue > 0.01


@pytest.mark.parametrize("periods", [2, 4])
def test_swamys_likelihood_takes_units_with_fewer_rows_than_regressors(periods):
    s = panel(units=40, periods=periods, k=3, common=0, drop=0.3)
    model = Swamy(s.y, s.X, unit=s.unit, dispersion="diagonal")
    with pytest.raises(InputError, match=r"Unit \d+ has 1 complete rows.*method='reml'"):
        model.fit()
    listed = [Component(same(s.unit), coefficient=j) for j in range(3)]
    fit, general = model.fit("reml"), GeneralLinear(s.y, s.X, listed).fit()
    assert_allclose([fit.sigma2, *np.diag(fit.dispersion)], general.variances, rtol=1e-6)
    assert_allclose(fit.paths_se, general.paths_se, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("shape", [(12, 7), (5, 14)], ids=["wide", "long"])
@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize("model", [Hsiao, ErrorComponents])
def test_two_way_models(model, method, shape):
    s = panel(1, *shape)
    fit = model(s.y, s.X, unit=s.unit, time=s.time).fit(method)
    check(
        fit, s, lambda n, t: shifts(same(n), fit.dispersion) + shifts(same(t), fit.time_dispersion)
    )
    columns = range(2 if model is Hsiao else 1)
    listed = [Component(same(g), coefficient=j) for g in (s.unit, s.time) for j in columns]
    assert_allclose(fit.llf, GeneralLinear(s.y, s.X, listed).fit(method).llf, rtol=1e-11)
    effects = fit.unit_params.loc[s.unit].to_numpy() + fit.time_params.loc[s.time].to_numpy()
    assert_allclose(fit.paths, effects - fit.params.to_numpy())


@pytest.mark.parametrize("method", ["swamy-arora", "wallace-hussain", "amemiya"])
def test_quadratic_estimators_are_unbiased_with_a_regressor_that_is_constant_in_each_unit(method):
    """A quadratic form's expectation is its sum over the columns of a square root of V."""
    from driftreg.estimators._linear.basis import Basis
    from driftreg.estimators._panel.quadratic import components

    s = panel(units=7, periods=6)
    X, total = np.c_[s.X, s.unit**2], np.zeros(3)
    for y in np.linalg.cholesky(np.eye(len(X)) + 0.3 * same(s.unit) + 0.2 * same(s.time)).T:
        basis = Basis.of(y, X)
        total += components(basis, [(s.unit, 7), (s.time, 6)], method, True) * basis.scale**2
    assert_allclose(total, [1, 0.3, 0.2])


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_convergent_is_the_exact_dense_fit_across_a_skipped_period(method):
    s = panel(2, units=9, periods=8, phi=0.7, noise=0.3)
    s.time = s.time + 2 * (s.time > 4)
    fit = Convergent(s.y, s.X, unit=s.unit, time=s.time).fit(method)
    process = fit.transition, np.diag(fit.dispersion), fit.drift_variances
    check(fit, s, lambda unit, time: converging(unit, time, *process))
    assert "skip 2 periods" in fit.summary()

    def loss(x):
        return -dense(s.y, s.X, converging(s.unit, s.time, x[:2], x[2:4], x[4:6]), x[6]).llf[method]

    bounds = [(0, 1)] * 2 + [(1e-9, 9)] * 5
    best = optimize.minimize(loss, [0.7, 0.7, 1, 1, 0.25, 0.25, 0.1], bounds=bounds)
    assert -1e-9 < fit.llf + best.fun < 1e-4


def test_convergent_with_a_given_transition_is_the_general_model():
    s = panel(3, phi=0.5)
    gaps = same(s.unit) * 0.5 ** np.abs(np.subtract.outer(s.time, s.time))
    listed = [Component(K, coefficient=1) for K in (gaps, np.minimum.outer(s.time, s.time))]
    general = GeneralLinear(s.y, s.X, listed).fit()
    fit = Convergent(s.y, s.X, unit=s.unit, time=s.time, transition=0.5, fixed="const").fit()
    ours = [fit.sigma2, fit.dispersion.iloc[1, 1], fit.drift_variances.iloc[1]]
    assert_allclose(ours, general.variances, rtol=1e-6)
    assert_allclose(fit.unit_drift_variances, [0, 0.75 * ours[1]])
    last = s.time == s.time.max()
    assert_allclose(fit.unit_params.loc[s.unit[last]], general.paths[last], rtol=1e-6)


@pytest.mark.parametrize(
    "labels",
    [
        np.arange(1950, 2000, 5),
        1990 + np.arange(10) / 4,
        pd.period_range("1999Q3", periods=10, freq="Q"),
        pd.date_range("2001-01-31", periods=10, freq="ME"),
        pd.date_range("2001-01-01", periods=10, freq="YS"),
    ],
    ids=["years", "fractions", "periods", "month-ends", "year-starts"],
)
def test_convergent_reads_every_kind_of_time_alike(labels):
    s = panel(4, units=6, periods=6, phi=0.5)
    s.time = s.time + (s.time > 2)
    fits = [
        Convergent(s.y, s.X, unit=s.unit, time=time[s.time], transition=0.5, fixed=0).fit()
        for time in (np.arange(10), labels)
    ]
    assert fits[0].llf == fits[1].llf
    later = [
        fit.forecast([1, 1], unit=0, time=t) for fit, t in zip(fits, (9, labels[9]), strict=True)
    ]
    assert_allclose(*later)


def test_labels_come_from_a_formulas_columns_in_fit_forecast_and_tidy():
    s = panel()
    data = pd.DataFrame(
        {"y": s.y, "x": s.X[:, 1], "firm": [f"f{n}" for n in s.unit], "year": s.time}
    )
    data.loc[len(data)] = [np.nan, np.nan, None, 0]
    fit = Hsiao.from_formula("y ~ x", data, unit="firm", time="year").fit()
    assert fit.unit_params.index.name == "firm"
    assert_allclose(fit.forecast(data[:5])["mean"], fit.fittedvalues[:5])
    assert fit.tidy().loc[3, ["unit", "time"]].tolist() == data.loc[3, ["firm", "year"]].tolist()


def test_a_variance_that_the_regressors_absorb_is_reported():
    s = panel()
    assert "flat" not in ErrorComponents(s.y, s.X, unit=s.unit).fit("reml").summary()
    X = np.c_[s.X, np.eye(12)[s.unit][:, 1:]]
    assert "flat" in ErrorComponents(s.y, X, unit=s.unit).fit("reml").summary()


def test_bad_panels_are_refused():
    s = panel()
    n, both = len(s.y), {"unit": s.unit, "time": s.time}
    cases = [
        (Swamy, {"unit": "firm"}, "works in from_formula"),
        (Swamy, {"unit": s.unit[1:]}, f"each of the {n} rows"),
        (Swamy, {"unit": np.zeros(n)}, "same unit"),
        (Swamy, {"unit": np.r_[np.nan, s.unit[1:]]}, "missing in row 0"),
        (ErrorComponents, {"unit": np.arange(n)}, "Use HildrethHouck"),
        (ErrorComponents, {}, "unit needs one label"),
        (Hsiao, both | {"time": s.time // 2}, "duplicate rows"),
        (Convergent, both | {"time": [f"t{t}" for t in s.time]}, "no order in time"),
        (Convergent, both | {"transition": 1.5}, r"in \[-1, 1\]"),
    ]
    for model, options, message in cases:
        with pytest.raises(InputError, match=message):
            model(s.y, s.X, **options).fit()
    with pytest.raises(InputError, match="no constant"):
        ErrorComponents(s.y, s.X[:, 1], unit=s.unit)
    with pytest.raises(InputError, match="balanced"):
        ErrorComponents(s.y, s.X, unit=s.unit).fit("amemiya", df_correction=False)
    with pytest.raises(InputError, match="whole number of periods after"):
        Convergent(s.y, s.X, transition=0.5, **both).fit().forecast([1, 1], time=-3)
    rows = np.arange(20_000)
    with pytest.raises(InputError, match="Use fewer periods"):
        Convergent(np.sin(rows), np.ones(20_000), unit=rows % 5, time=rows // 5).fit()
