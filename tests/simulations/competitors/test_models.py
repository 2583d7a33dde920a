"""A study records exactly what each model returns when it is called by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from studies import DRIFT, assert_identical, measure, run, small

from driftreg import estimators
from driftreg.estimators import VC, Component, InputError
from driftreg.simulations import draw_sample

SU = [[1.0, 0.3], [0.3, 2.0]]
PERMANENT = {"kind": "permanent_transitory", "gamma": 0.3, "sigma_u": SU}
STATIONARY = {"kind": "stationary", "transition": 0.7, "drift_variances": 0.5}
PANEL = {"units": 6, "nobs": 5}
CONVERGENT = {"transition": 0.5, "drift_variances": 0.1, "unit_drift_variances": 0.2}
WALK = np.minimum.outer(np.arange(1.0, 31), np.arange(1.0, 31))

# The process, the entry, the same fit by hand, and a column with its field and true value.
CASES = {
    "vc": (
        DRIFT,
        {"fixed": ["const"]},
        lambda s: VC(s.y, s.X, fixed=[0]).fit(),
        ("weights", 20),
    ),
    "cooley-prescott": (
        PERMANENT,
        {"sigma_u": "from_process", "sigma_v": "from_process", "solver": "eigen"},
        lambda s: estimators.CooleyPrescott(s.y, s.X, sigma_u=SU, sigma_v=np.eye(2)).fit(
            solver="eigen"
        ),
        ("drift_variances", 0.3),
    ),
    "kalman": (
        DRIFT,
        {"method": "bayes"},
        lambda s: estimators.Kalman(s.y, s.X).fit(method="bayes"),
        ("params", 2),
    ),
    "stationary": (
        STATIONARY,
        {"transition": "from_process"},
        lambda s: estimators.Stationary(s.y, s.X, transition=0.7).fit(),
        ("drift_variances", 0.5),
    ),
    "general-linear": (
        DRIFT,
        {"components": {"x1": "random_walk"}},
        lambda s: estimators.GeneralLinear(s.y, s.X, [Component(WALK, coefficient=1)]).fit(),
        None,
    ),
    "hildreth-houck": (
        {"kind": "random_coefficients", "dispersion": [1, 3]},
        {},
        lambda s: estimators.HildrethHouck(s.y, s.X).fit(),
        ("dispersion", 3),
    ),
    "swamy": (
        {"kind": "swamy", "dispersion": [1, 3]} | PANEL,
        {},
        lambda s: estimators.Swamy(s.y, s.X, unit=s.unit).fit(),
        ("dispersion", 3),
    ),
    "error-components": (
        {"kind": "error_components", "dispersion": 1} | PANEL,
        {"effects": "unit"},
        lambda s: estimators.ErrorComponents(s.y, s.X, unit=s.unit).fit(),
        ("params", 2),
    ),
    "hsiao": (
        {"kind": "hsiao", "dispersion": 1, "time_dispersion": 3} | PANEL,
        {},
        lambda s: estimators.Hsiao(s.y, s.X, unit=s.unit, time=s.time).fit(),
        ("time_dispersion", 3),
    ),
    "convergent": (
        {"kind": "convergent"} | CONVERGENT | PANEL,
        {"transition": 0.5},
        lambda s: estimators.Convergent(s.y, s.X, unit=s.unit, time=s.time, transition=0.5).fit(),
        ("unit_drift_variances", 0.2),
    ),
    "switching": (
        {"kind": "break", "shift": [0, 4]},
        {},
        lambda s: estimators.Switching(s.y, s.X).fit(),
        ("params", 4),
    ),
}


@pytest.mark.parametrize("use", CASES)
def test_a_row_of_the_draws_is_the_models_own_fit(tmp_path, use):
    process, options, by_hand, parameter = CASES[use]
    process = {"nobs": 30, "start": [1, 2]} | process
    study = small(process=process, estimators=[{"use": use} | options], replications=2, alpha=0.1)
    row = run(study, tmp_path).draws().iloc[1]
    sample = draw_sample(study, 1)
    fit = by_hand(sample)
    lower, upper = (band["x1"].to_numpy() for band in fit.conf_int(0.1))
    truth = sample.paths[:, 1]
    expected = {
        "path_mse[x1]": ((fit.paths["x1"] - truth) ** 2).mean(),
        "path_coverage[x1]": ((lower <= truth) & (truth <= upper)).mean(),
        "path_width[x1]": (upper - lower).mean(),
        "params_se[x1]": fit.bse["x1"],
        "sigma2_estimate": fit.sigma2,
    }
    if parameter:
        name, true = parameter
        expected[f"{name}_estimate[x1]"] = np.ravel(getattr(fit, name))[-1]
        expected[f"{name}_true[x1]"] = true
    if sample.X_next is not None and use != "general-linear":
        ahead = fit.forecast(sample.X_next, 0.1).iloc[0]
        expected |= {"forecast_estimate": ahead["mean"], "forecast_upper": ahead["upper"]}
    assert_allclose(row[list(expected)].astype(float), list(expected.values()), 1e-7)
    assert row["at_boundary"] == fit.at_boundary


def wrapped(y, X):
    return VC(y, X).fit()


def test_models_are_bit_identical_for_any_chunks_and_equal_their_plugin_form(tmp_path):
    tested = {"name": "tested", "use": "vc", "method": "ml", "test_constancy": {"draws": 19}}
    study = small(estimators=["vc", "cooley-prescott", "kalman", tested, wrapped], replications=9)
    results = run(study, tmp_path / "a")
    assert_identical(results, run(study, tmp_path / "b", chunk_size=4))
    assert measure(results, "wrapped", "path", "mse_difference").value == 0
    assert (
        measure(results, "wrapped", "forecast", "width").value
        == measure(results, "vc", "forecast", "width").value
    )
    pvalues = results.draws(estimator="tested")["pvalue"].dropna()
    assert (
        measure(results, "tested", "test", "rejection_rate").value == (pvalues <= 0.05).mean() > 0
    )


def test_sigma2_is_a_target_only_where_it_means_the_same(tmp_path):
    scenarios = {"walk": DRIFT, "permanent": PERMANENT}
    process = {"nobs": 30, "start": [1, 2]}
    study = small(process=process, grid={"case": scenarios}, estimators=["vc", "cooley-prescott"])
    rows = run(study, tmp_path).summary.query("target == 'sigma2' and measure == 'bias'")
    assert rows[["case", "estimator"]].to_numpy().tolist() == [
        ["walk", "vc"],
        ["permanent", "cooley-prescott"],
    ]


def test_regimes_are_matched_to_the_true_ones(tmp_path):
    process = {"kind": "mixture", "nobs": 150, "start": [1, 2], "probability": 0.25}
    estimator = {"use": "switching", "kind": "mixture", "starts": 2}
    study = small(process=process, grid={"shift": [-9, 9]}, estimators=[estimator], replications=2)
    draws = run(study, tmp_path).draws()
    assert_allclose(draws["shift_estimate[const]"], draws["shift"], atol=1)
    assert_allclose(draws["probability_estimate"], 0.25, atol=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metod": "ml"}, "estimator 'vc': unknown key 'metod'. Did you mean 'method'"),
        ({"method": "moment"}, "Did you mean 'moments'"),
        ({"weights": [1, 2, 3]}, "weights"),
        ({"test_constancy": "nyblum"}, "nyblom"),
    ],
)
def test_a_models_mistake_is_reported_before_any_work(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run(small(estimators=["ols", {"use": "vc"} | options]), tmp_path / "out")
    assert not (tmp_path / "out").exists()
