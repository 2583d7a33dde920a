"""Posterior bands, tests of constancy, profile intervals and residual checks."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.regression.recursive_ls import RecursiveLS
from statsmodels.stats.diagnostic import acorr_ljungbox

from driftreg.estimators import VC, CooleyPrescott, InputError, Kalman
from driftreg.estimators._inference.mixtures import Mixture

CUTOFF = stats.chi2.ppf(0.95, 1) / 2


@pytest.mark.parametrize(("k", "points"), [(1, 200), (2, 50)])
def test_bayes_matches_a_dense_integral(k, points):
    """The rule is built for about a hundredth of a standard error, and worse only in far tails."""
    T, (y, X) = 24, dense.sample(1, T=25, k=k, drift=0.4)
    y[-1], df = np.nan, T - k
    axis = np.linspace(-16, 6, points)
    L, unit = dense.markov(T + 1, np.eye(k), np.ones(k))
    weights, centres, squares = [], [], []
    for z in np.stack(np.meshgrid(*[axis] * k), axis=-1).reshape(-1, k):
        q = np.exp(2 * z) / np.mean(X[:T] ** 2, axis=0)
        gls, paths, blocks = dense.predict(y, X, L, unit * np.tile(q, T + 1), 1.0)
        share = 1 / (1 + np.exp(-2 * z))
        prior = share**0.25 * (1 - share) ** 0.5  # Beta(1/4, 1/2), times its Jacobian
        weights.append(np.exp(gls.llf(True)) * prior.prod())
        centres.append([paths[10, -1], X[T] @ paths[T]])
        squares.append(
            np.array([blocks[10, -1, -1], X[T] @ blocks[T] @ X[T] + 1]) * gls.squares / df
        )
    weights, centres, scales = np.array(weights) / sum(weights), np.array(centres), np.sqrt(squares)

    fit = VC(y[:T], X[:T]).fit("bayes")
    band = [table.iloc[10, -1] for table in (fit.paths, fit.paths_se, *fit.conf_int())]
    for ours, c, s in zip([band, fit.forecast(X[T:]).iloc[0]], centres.T, scales.T, strict=True):
        mean = weights @ c
        error = np.sqrt(weights @ (s**2 * df / (df - 2) + (c - mean) ** 2))
        ends = [
            optimize.brentq(
                lambda x, c, s, p: weights @ stats.t.cdf(x, df, c, s) - p, -99, 99, (c, s, p)
            )
            for p in (0.025, 0.975)
        ]
        assert_allclose(ours, [mean, error, *ends], atol=0.01 * error)


@pytest.mark.parametrize("df", [3, 40, 5000])
@pytest.mark.parametrize("alpha", [0.5, 0.05, 0.001])
def test_mixture_quantiles(df, alpha):
    rng = np.random.default_rng(0)
    weights, centres = rng.dirichlet(np.ones(4)), 5 * rng.normal(size=(4, 50))
    scales = np.exp(rng.normal(size=(4, 50)))
    lower, upper = Mixture(weights, centres, scales**2, df).interval(alpha, 0.04)
    assert_allclose(weights @ stats.t.cdf(lower, df, centres, scales), alpha / 2, rtol=1e-4)
    assert_allclose(weights @ stats.t.sf(upper, df, centres, scales), alpha / 2, rtol=1e-4)


def test_bayes_reaches_six_coefficients_and_refuses_seven():
    y, X = dense.sample(2, T=50, k=7)
    fit = VC(y, X, fixed=[6]).fit("bayes")
    assert fit.converged
    assert (fit.drift_variances[:6] > 0).all()
    with pytest.raises(InputError, match=r"at most 6.*`fixed`"):
        VC(y, X).fit("bayes")


def test_bayes_approaches_the_plug_in_fit_in_a_long_sample():
    model = CooleyPrescott(*dense.sample(3, T=20_000, k=2))
    bayes, reml = model.fit("bayes"), model.fit("reml")
    assert abs(bayes.gamma - reml.gamma) < 0.05 * reml.gamma_se
    assert_allclose(bayes.gamma_se, reml.gamma_se, rtol=0.05)


def test_likelihood_ratio_statistics():
    y, X = dense.sample(4, T=40, k=2, drift=0.4)
    fit, ols = VC(y, X).fit(), dense.gls(y, X, np.eye(40))
    assert_allclose(fit.test_constancy(draws=19).statistic, 2 * (fit.llf - ols.llf(True)))
    one = 2 * (fit.llf - VC(y, X, fixed="x1").fit().llf)
    assert_allclose(fit.test_constancy("x1", draws=19).statistic, one)
    model = CooleyPrescott(y, X)
    gain = model.fit("reml").llf - model.fit("reml", gamma=0).llf
    assert_allclose(model.fit().test_constancy(draws=19).statistic, 2 * gain)


def test_nyblom_statistic_and_its_limiting_distribution():
    y, X = dense.sample(5, T=300, k=1, drift=0.015)
    sums = np.cumsum(y - y.mean())
    expected = sums @ sums / 300**2 / y.var(ddof=1)
    result = VC(y, X).fit().test_constancy(test="nyblom", draws=4999)
    assert_allclose(result.statistic, expected, rtol=1e-10)
    # The limit is Cramer-von Mises: a sum of chi-squares with weights 1 / (pi j)^2.
    rng = np.random.default_rng(0)
    limit = rng.chisquare(1, (20_000, 200)) @ (np.pi * np.arange(1, 201)) ** -2.0
    assert abs(result.pvalue - np.mean(limit > expected)) < 0.025  # three standard errors at most


@pytest.mark.parametrize(
    ("model", "test"), [(VC, "lr"), (CooleyPrescott, "lr"), (Kalman, "nyblom")]
)
def test_size_under_the_null(model, test):
    rng, (_, X) = np.random.default_rng([6, 1]), dense.sample(6, T=25, k=2)
    spread = np.sqrt((X**2).sum(axis=1)) if model is CooleyPrescott else 1.0
    options = {"sigma_u": 1.0} if model is CooleyPrescott else {}
    fits = model.fit_many(spread * rng.normal(size=(500, 25)), X, **options)
    rejections = sum(fit.test_constancy(test=test, draws=19).pvalue <= 0.1 for fit in fits)
    assert stats.binomtest(rejections, 500, 0.1).pvalue > 0.002


def test_pvalues_repeat_and_ignore_units():
    y, X = dense.sample(7, drift=0.15)
    first, second = (
        VC(*data).fit().test_constancy(draws=199) for data in ((y, X), (y * 1e6, X[:, ::-1]))
    )
    assert 0.005 < first.pvalue < 1
    assert first.pvalue == second.pvalue


def test_normal_test_and_refusals():
    y, X = dense.sample(8)
    fit = CooleyPrescott(y, X).fit()
    assert_allclose(
        fit.test_constancy(test="normal").pvalue, stats.norm.sf(fit.gamma / fit.gamma_se)
    )
    with pytest.raises(InputError, match="held constant"):
        VC(y, X, fixed="x1").fit().test_constancy("x1")
    with pytest.raises(InputError, match="'nyblom'"):
        VC(y, X).fit().test_constancy(test="normal")


def test_profile_interval_for_gamma():
    model = CooleyPrescott(*dense.sample(9, T=150))
    fit = model.fit()
    for end in fit.profile_interval().loc["gamma"]:
        assert_allclose(fit.llf - model.fit(gamma=end).llf, CUTOFF, rtol=1e-7)


def test_profile_interval_for_weights():
    y, X = dense.sample(10, T=200, k=2, drift=0.4, noise=1.5)
    X[:, 1] *= 7
    fit = VC(y, X).fit()
    for weight in fit.profile_interval().loc["x1"]:
        other = optimize.minimize_scalar(
            lambda u, w: -dense.restricted_llf(y, X, np.array([1, np.exp(u), 1 / w])),
            bounds=(-12, 5),
            args=(weight,),
        )
        assert_allclose(fit.llf + other.fun, CUTOFF, rtol=1e-6)


def test_profile_intervals_include_the_boundary():
    y = np.tile([1.0, -1.0], 20)
    assert VC(y, np.ones(40)).fit().profile_interval().upper.iloc[0] == np.inf
    assert CooleyPrescott(y, np.ones(40)).fit().profile_interval().lower.iloc[0] == 0


def test_constant_coefficients_give_recursive_residuals():
    y, X = dense.sample(11)
    fit, peer = VC(y, X, fixed=[0, 1, 2]).fit(), RecursiveLS(y, X).fit()
    assert_allclose(
        fit.standardized_resid[3:] * fit.sigma2**0.5, peer.resid_recursive[3:], atol=1e-8
    )
    assert_allclose(fit.predicted[3:], peer.fittedvalues[3:], atol=1e-8)


def test_diagnostics_find_a_planted_outlier():
    y, X = dense.sample(12, T=100, drift=0.05)
    y[60] += 9
    fit = VC(y, X).fit()
    checks = fit.diagnostics()
    peer = acorr_ljungbox(fit.standardized_resid.dropna(), lags=[10]).iloc[0]
    assert_allclose(checks.loc["autocorrelation"].iloc[:2].astype(float), peer)
    assert checks.detail["outlier"].endswith("at 60")
    assert checks.pvalue[["outlier", "normality"]].max() < 0.001


def test_summary_says_when_drift_could_be_an_artifact():
    fits = VC.fit_many(np.random.default_rng(13).normal(size=(50, 40)), np.ones(40))
    faint = fits[int(np.argmax(np.where(np.isfinite(fits.weights), fits.weights, 0)))]
    assert "could be an artifact" in faint.summary()
    strong = VC(*dense.sample(13, T=100, k=1, drift=1.0)).fit().summary()
    assert "Constant coefficients are rejected" in strong
    assert "artifact" not in strong
