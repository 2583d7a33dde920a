"""The time-series models find their highest maximum on awkward data, whatever the rounding."""

import awkward
import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

from driftreg.estimators import VC, CooleyPrescott, EstimationError, Kalman, Stationary
from driftreg.replications._manifest import HOME
from driftreg.simulations import draw_sample


def noted(fit, words):
    return any(words in note for note in fit.notes)


def test_an_estimated_transition_reaches_a_maximum_that_a_coarse_scan_misses():
    """Hundreds of simplex searches found this transition. The scan alone ends at 96.38."""
    y, X = awkward.series(2)
    fit = Kalman(y, X, transition="estimate").fit()
    at_best = Kalman(y, X, transition=[0.952366, 0.951283, 1.0]).fit()
    assert fit.converged and at_best.llf > 97.4
    assert fit.llf > at_best.llf - 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_no_fit_ends_below_a_model_nested_in_it(seed):
    y, X = awkward.series(seed)
    for model in (VC, Kalman, Stationary):
        whole = model(y, X).fit().llf
        assert all(model(y, X, fixed=j).fit().llf < whole + 1e-6 for j in range(3))
    whole = Kalman(y, X, transition="estimate").fit().llf
    nested = [{}, {"transition": 0.99}, {"transition": "estimate", "noise": False}]
    assert all(Kalman(y, X, **options).fit().llf < whole + 1e-6 for options in nested)


@pytest.mark.parametrize(
    "model,method,options",
    [
        (VC, "moments", {}),
        (VC, "ml", {}),
        (Kalman, "ml", {"transition": "estimate"}),
        (Kalman, "reml", {"transition": "estimate"}),
        (Stationary, "reml", {}),
    ],
)
def test_the_last_bits_of_the_data_do_not_matter(model, method, options):
    Y, X = map(np.array, zip(*(awkward.series(seed, 40) for seed in range(12)), strict=True))
    first, second = (
        model.fit_many(values, X, method=method, **options)
        for values in (Y, awkward.last_bits(Y, 0))
    )
    assert_allclose(first.llf, second.llf, atol=1e-3)
    assert np.isfinite(first.llf).any()


def test_the_likelihood_keeps_its_digits_where_two_transitions_nearly_vanish():
    """Here the initial state's regressors are parallel to one part in a million."""
    y, X = dense.sample(0, T=20, k=2)
    phi = 1e-3 * np.array([1.0, X[0, 1] / X[1, 1]])
    design = X * phi ** np.arange(20)[:, None]
    residual = np.linalg.qr(np.c_[design, y], mode="r")[-1, -1]
    fit = Kalman(y, X, transition=phi).fit(drift_variances=0, sigma2=1.0)
    assert_allclose(fit.llf, -(20 * np.log(2 * np.pi) + residual**2) / 2, rtol=1e-8)
    assert_allclose(fit.resid @ fit.resid, residual**2, rtol=1e-7)


def test_an_initial_state_that_runs_off_is_stopped_repeatably_and_noted():
    """Two wild first rows draw both transitions to zero, where the state can fit them exactly."""
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 2)), rng.normal(size=30)
    y[:3] = 0.0, 0.0, 12.0
    fits = [
        Kalman(awkward.last_bits(y, seed), X, transition="estimate").fit("reml")
        for seed in range(3)
    ]
    assert all(fit.converged and noted(fit, "Barely identified") for fit in fits)
    assert_allclose([fit.llf for fit in fits], fits[0].llf, atol=1e-2)
    assert not noted(Kalman(*dense.sample(0), transition="estimate").fit(), "identified")


def test_a_saddle_between_two_poles_is_no_maximum():
    """Without noise, a calendar year drifts as an intercept does, and ML has a pole for each."""
    rng = np.random.default_rng(0)
    X = np.c_[np.ones(40), 1950.0 + np.arange(40)]
    with pytest.raises(EstimationError, match="no regular maximum"):
        VC(rng.normal(size=40).cumsum().cumsum(), X).fit("ml")


@pytest.mark.parametrize("model", [Kalman, Stationary])
def test_variances_that_cannot_be_told_apart_get_a_note_and_one_answer(model):
    y, X = dense.sample(1, T=60, k=2)
    for seed in range(5):
        fit = model(awkward.last_bits(y, seed), X, transition=[0.0, 0.8]).fit()
        assert noted(fit, "the error, const cannot be told apart")
        assert fit.drift_variances["const"] == 0 < fit.sigma2
    assert_allclose(fit.llf, model(y, X, transition=[0.0, 0.8], noise=False).fit().llf)


def test_the_drift_of_an_impulse_and_the_transition_of_a_constant_are_not_identified():
    y, X = dense.sample(2, T=40, k=2)
    fit = VC(y, np.c_[X, np.arange(40) == 17]).fit()
    assert noted(fit, "x2 is zero in all rows but one") and fit.drift_variances["x2"] == 0
    fits = (Stationary(*dense.sample(seed, T=40, drift=0.0)).fit() for seed in range(6))
    pairs = [(noted(f, "no variation to act on"), (f.drift_variances == 0).any()) for f in fits]
    assert all(said == true for said, true in pairs) and any(said for said, _ in pairs)


def test_a_second_maximum_is_noted_exactly_where_the_dense_likelihood_has_one():
    """Without noise the likelihood has one ratio, so a grid shows all its maxima."""
    logs, told = np.linspace(-14, 14, 141), []
    for seed in range(25):
        y, X = dense.sample(seed, T=12, k=2, noise=0.3)
        llf = np.array([dense.restricted_llf(y, X, np.exp([-np.inf, 0, u])) for u in logs])
        gap = awkward.gap_to_second_peak(llf)
        fit = Kalman(y, X, noise=False).fit("reml")
        if not 1.3 < gap < 2.1:
            assert noted(fit, "Another maximum") == (gap < 2), seed
            told += [gap < 2]
    assert any(told) and not all(told)


def test_a_maximum_just_inside_a_bound_is_found_whatever_the_rounding():
    """In a long sample the first differences at the bound are too fine to show the curvature."""
    study = HOME / "cooley_prescott_1976" / "studies" / "consistency.yaml"
    sample = draw_sample(study, 1526, {"nobs": 3200, "gamma": 1})
    Y = [awkward.last_bits(sample.y, seed) for seed in range(40)]
    assert_allclose(
        1 - CooleyPrescott.fit_many(Y, sample.X, sigma_u=[1, 1]).gamma, 1.347e-4, rtol=0.01
    )
