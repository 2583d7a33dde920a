"""Labels, immutability, figures and batches."""

import dataclasses
import io

import dense
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from driftreg.estimators import VC, CooleyPrescott, InputError, Kalman, Stationary

MODELS = [VC, CooleyPrescott, Kalman, Stationary]
FIELDS = [
    "paths",
    "paths_se",
    "params",
    "bse",
    "sigma2",
    "drift_variances",
    "llf",
    "filtered",
    "resid",
]


@pytest.fixture
def table():
    y, X = dense.sample(1, T=40)
    index = pd.period_range("1990Q1", periods=40, freq="Q", name="quarter")
    return pd.DataFrame({"y": y, "a": X[:, 1], "cost $ in $": X[:, 2]}, index=index)


@pytest.mark.parametrize("model", MODELS)
def test_labels_follow_the_data(model, table):
    fit = model.from_formula("y ~ a + `cost $ in $`", table).fit()
    assert fit.paths.index.equals(table.index)
    assert list(fit.params.index) == ["Intercept", "a", "cost $ in $"]
    assert_allclose(fit.fittedvalues + fit.resid, table.y)
    long = fit.tidy(0.1).set_index(["term", "time"])
    assert_allclose(long.loc["a"].upper, fit.conf_int(0.1)[1]["a"])
    assert "cost $ in $" in fit.summary()
    new = table.iloc[:2, ::-1]
    assert_allclose(
        fit.forecast(new), fit.forecast(new.assign(c=1.0)[["c", "a", "cost $ in $"]].to_numpy())
    )


def test_plot_draws_each_path_on_the_time_axis(table):
    fit = VC.from_formula("y ~ a + `cost $ in $`", table).fit()
    figure = fit.plot()
    figure.savefig(io.BytesIO())
    line = figure.axes[1].lines[0]
    assert_allclose(line.get_ydata(), fit.paths["a"])
    assert line.get_xdata()[0] == np.datetime64("1990-01-01")
    assert figure.axes[2].get_title("left") == r"cost \$ in \$"


def test_results_are_immutable_and_own_their_data():
    y, X = dense.sample(2)
    model = VC(y, X)
    fit = model.fit()
    before = fit.paths.to_numpy().copy()
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.llf = 0
    paths = fit.paths
    paths.iloc[:] = y[:] = 0
    paths.columns.name = "changed"
    assert_array_equal(fit.paths, before)
    assert_array_equal(model.fit().paths, before)
    assert fit.paths.columns.name is None


@pytest.mark.parametrize(
    ("model", "options"),
    [
        *[(model, {}) for model in MODELS],
        (VC, {"method": "bayes"}),
        (VC, {"weights": [3, 50]}),
        (CooleyPrescott, {"method": "bayes"}),
        (CooleyPrescott, {"gamma": 0.2}),
        (Kalman, {"drift_variances": 0.1}),
    ],
)
@pytest.mark.parametrize("T", [30, 300])
def test_a_batch_equals_single_fits_to_the_last_bit(model, options, T):
    Y, X = map(np.array, zip(*(dense.sample(seed, T, k=2) for seed in range(9)), strict=True))
    Y[2, 5] = np.nan
    batch = model.fit_many(Y, X, **options)
    bands, forecasts = batch.conf_int(), batch.forecast(X[:, :2])
    for i in (0, 2, 8):
        single = model(Y[i], X[i]).fit(**options)
        for field in FIELDS + ["gamma", "gamma_se"] * (model is CooleyPrescott):
            assert_array_equal(getattr(batch, field)[i], getattr(single, field), field)
        assert_array_equal(batch[i].paths, single.paths)
        assert_array_equal(bands[0][i], single.conf_int()[0])
        assert_array_equal(forecasts.upper[i], single.forecast(X[i, :2]).upper)


@pytest.mark.parametrize("model", MODELS[:3])
@pytest.mark.parametrize("method", ["ml", "bayes"])
def test_a_bad_sample_does_not_stop_the_batch(model, method):
    y, X = dense.sample(3, k=2)
    batch = model.fit_many([y, X[:, 1], y * np.inf, y * np.nan], X, method=method)
    assert batch.errors[0] is None
    for error, cause in zip(batch.errors[1:], ["perfect fit", "infinite", "Too few"], strict=True):
        assert cause in error
    for field in FIELDS:
        assert np.isnan(getattr(batch, field)[1:]).all(), field
    assert np.isnan(batch.forecast(X[:1]).lower[1:]).all()
    assert batch.converged.tolist() == [True, False, False, False]
    assert_array_equal(batch.paths[0], model(y, X).fit(method).paths)
    with pytest.raises(InputError, match="perfect fit"):
        batch[1]


def test_batch_shapes_are_checked():
    with pytest.raises(InputError, match=r"\(R, T\)"):
        VC.fit_many(np.zeros((3, 10)), np.zeros((2, 10, 1)))
