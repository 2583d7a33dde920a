"""Switching against brute force, enumeration and statsmodels."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from survey import regimes

from driftreg.estimators import InputError, Switching


@pytest.mark.parametrize("fixed", [None, "x1", ["const", "x1"]])
@pytest.mark.parametrize("separate", [False, True])
def test_the_break_is_the_best_of_all_dates(separate, fixed):
    s, n = regimes("break", n=40, ratio=2.0), 40
    switching = s.X[:, : 2 if fixed is None else int(fixed == "x1")]

    def profile(date):
        after = np.arange(n) >= date
        design = np.c_[s.X, switching * after[:, None]]

        def loss(log_ratio):
            sd = np.exp(log_ratio * after)
            squares = np.linalg.lstsq(design / sd[:, None], s.y / sd)[1][0]
            return n / 2 * (np.log(2 * np.pi * squares / n) + 1) + np.log(sd).sum()

        return -optimize.minimize_scalar(loss).fun if separate else -loss(0.0)

    llfs = np.array([profile(date) for date in range(6, 35)])
    fit = Switching(s.y, s.X, switching_variance=separate, fixed=fixed).fit()
    assert_allclose(fit.llf, llfs.max(), rtol=1e-10)
    if not fit.collapsed:
        assert fit.break_index == 6 + llfs.argmax()
        weights = np.exp(llfs) / np.exp(llfs).sum()
        assert_allclose(fit.probabilities[1][6:35], np.cumsum(weights), atol=1e-8)


def test_a_break_has_ols_in_each_regime_and_keeps_the_rows_labels():
    s = regimes("break")
    y = pd.Series(s.y, pd.period_range("1990Q1", periods=120, freq="Q"))
    y.iloc[:3] = np.nan
    fit = Switching(y, s.X).fit()
    assert (fit.break_index, str(fit.break_time)) == (48, "2002Q1")
    params, squares = zip(
        *(np.linalg.lstsq(s.X[r], s.y[r])[:2] for r in np.s_[3:48, 48:]), strict=True
    )
    assert_allclose(fit.regime_params, params)
    covariance = np.sum(squares) / (117 - 4) * np.linalg.inv(s.X[48:].T @ s.X[48:])
    assert_allclose(fit.regime_params_se.loc[1], np.sqrt(np.diag(covariance)))
    assert_allclose(fit.paths, np.array(params)[s.regime])
    assert_allclose(fit.forecast([1, 2])["mean"], params[1] @ [1, 2])


@pytest.mark.parametrize("separate", [False, True])
def test_the_mixture_maximises_its_likelihood(separate):
    s = regimes("mixture", ratio=1.5)

    def joint(x):
        sd = np.exp(x[5:])
        return [1 - x[4], x[4]] * stats.norm.pdf(s.y[:, None], s.X @ x[:4].reshape(2, 2).T, sd)

    start = [0, 1, 3, -1, 0.4, *[-0.5] * (1 + separate)]
    bounds = [(-5, 5)] * 4 + [(0.1, 0.9)] + [(-1, 1)] * (1 + separate)
    best = optimize.minimize(
        lambda x: -np.log(joint(x).sum(axis=1)).sum(),
        start,
        method="SLSQP",
        bounds=bounds,
        tol=1e-12,
    )
    fit = Switching(s.y, s.X, kind="mixture", switching_variance=separate).fit()
    assert_allclose(fit.llf, -best.fun, rtol=1e-10)
    assert_allclose([*fit.regime_params.to_numpy().ravel(), fit.shares[1]], best.x[:5], atol=1e-5)
    assert_allclose(
        fit.probabilities, joint(best.x) / joint(best.x).sum(1, keepdims=True), atol=1e-5
    )


def test_a_narrow_regime_is_found_from_any_seed():
    """Like Cohen's tone data, this has a broad local maximum and a higher, narrow one."""
    rng = np.random.default_rng(0)
    x = rng.uniform(1.3, 3, 150)
    noise = rng.normal(size=150) * np.repeat([0.005, 0.2, 0.045], [55, 20, 75])
    y = np.where(np.arange(150) < 75, x, 2.0) + noise
    model = Switching(y, np.c_[np.ones(150), x], kind="mixture", switching_variance=True)
    fits = [model.fit(seed=seed) for seed in range(5)]
    assert_allclose([fit.llf for fit in fits], model.fit(starts=300).llf, rtol=1e-10)
    assert fits[0].regime_sigma2.min() < 1e-4 and len(fits[0].local_maxima) > 1


def test_markov_switching_matches_statsmodels():
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    s = regimes("markov", ratio=1.5)
    fit = Switching(s.y, s.X, kind="markov", switching_variance=True).fit()
    ours = [*fit.transition[0], *fit.regime_params.to_numpy().T.ravel(), *fit.regime_sigma2]
    model = MarkovRegression(s.y, 2, exog=s.X[:, 1], switching_variance=True)
    peer = model.smooth(np.array(ours), cov_type="approx")
    assert_allclose(fit.llf, peer.llf, rtol=1e-12)
    assert_allclose(model.score(np.array(ours)), 0, atol=1e-5)
    assert_allclose(fit.probabilities, peer.smoothed_marginal_probabilities, atol=1e-10)
    assert_allclose(fit.filtered_probabilities, peer.filtered_marginal_probabilities, atol=1e-10)
    assert_allclose(fit.regime_params_se.to_numpy().T.ravel(), peer.bse[2:6], rtol=1e-5)


def test_a_chain_runs_on_through_missing_rows_and_into_the_forecast():
    y = np.array([0.1, -0.3, 0.2, np.nan, 2.9, 3.3, np.nan, 3.1, 0.4, -0.1, 0.0])
    fit = Switching(y, np.ones(11), kind="markov").fit()
    P, means = fit.transition.to_numpy(), fit.regime_params["const"].to_numpy()
    states = np.array(list(product([0, 1], repeat=13)))
    weights = fit.shares.to_numpy()[states[:, 0]] * P[states[:, :-1], states[:, 1:]].prod(axis=1)
    weights *= np.nanprod(stats.norm.pdf(y, means[states[:, :11]], fit.sigma2**0.5), axis=1)
    chances = weights @ states / weights.sum()
    assert_allclose(fit.llf, np.log(weights.sum()))
    assert_allclose(fit.probabilities[1], chances[:11], atol=1e-12)
    last, mix = fit.forecast([1, 1], alpha=0.2).iloc[1], np.array([1 - chances[12], chances[12]])
    sd = np.sqrt(fit.sigma2 + fit.regime_params_se["const"] ** 2)
    assert_allclose(last["mean"], mix @ means)
    assert_allclose(
        [mix @ stats.norm.cdf(last[end], means, sd) for end in ("lower", "upper")], [0.1, 0.9]
    )


def test_a_chain_that_always_alternates_reaches_its_boundary():
    y = 5 * (np.arange(40) % 2) + np.random.default_rng(0).normal(size=40) / 2
    fit = Switching(y, np.ones(40), kind="markov").fit()
    assert fit.transition.to_numpy().tolist() == [[0, 1], [1, 0]]
    assert fit.at_boundary and fit.converged and fit.bse.notna().all()


@pytest.mark.parametrize("kind", ["mixture", "markov"])
def test_a_collapse_is_reported(kind):
    y = np.r_[np.zeros(30), 5 + np.random.default_rng(0).normal(size=30)]
    fit = Switching(y, np.ones(60), kind=kind, switching_variance=True).fit()
    assert fit.collapsed and fit.at_boundary and "COLLAPSED" in fit.summary()
    assert_allclose(fit.paths, y.mean())
    assert fit.test_constancy(draws=19).statistic == 0


@pytest.mark.parametrize("kind", ["mixture", "markov"])
def test_the_simulated_ratio_test_finds_two_regimes(kind):
    s = regimes(kind, n=60)
    fit = Switching(s.y, s.X, kind=kind).fit(starts=6)
    one = Switching(s.y, s.X, kind=kind, fixed=[0, 1]).fit()
    test = fit.test_constancy(draws=19)
    assert_allclose([test.statistic, test.pvalue], [2 * (fit.llf - one.llf), 0.05])
    assert fit.test_constancy("x1").pvalue < 1e-6


def test_bad_input_is_refused():
    s = regimes("break", n=60)
    X = np.c_[s.X, np.arange(60) >= 40]
    with pytest.raises(InputError, match="Name that column in `fixed`"):
        Switching(s.y, X)
    assert Switching(s.y, X, fixed=2).fit().break_index == 24
    for options, message in [({"trim": 0.6}, "trim=0.6"), ({"kind": "hmm"}, "'markov'")]:
        with pytest.raises(InputError, match=message):
            Switching(s.y, s.X, **options)
    with pytest.raises(InputError, match="Too few rows"):
        Switching(s.y[:5], s.X[:5])
    with pytest.raises(InputError, match="seed="):
        Switching(s.y, s.X).fit(seed=-1)
