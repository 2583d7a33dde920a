"""GeneralLinear against the textbook formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from survey import assert_matches, dense, panel, same, shifts

from driftreg.estimators import Component, EstimationError, GeneralLinear, InputError
from driftreg.estimators._linear import half_cauchy

N, AHEAD = 40, 3
RNG = np.random.default_rng(3)
ROWS = np.arange(N + AHEAD)
X = np.c_[np.ones(N + AHEAD), RNG.normal(size=N + AHEAD)]
WALK, GROUPS = np.minimum.outer(ROWS, ROWS) + 1.0, np.eye(8)[ROWS % 8]
Y = GROUPS @ RNG.normal(size=8) + X[:, 1] * np.cumsum(RNG.normal(size=N + AHEAD)) / 2
Y += RNG.normal(size=N + AHEAD)
Y[5] = Y[N:] = np.nan
SEEN = ~np.isnan(Y)
G = [
    g[SEEN][:, SEEN] for g in (np.eye(N + AHEAD), GROUPS @ GROUPS.T, WALK * np.outer(*X.T[[1, 1]]))
]


def components(n):
    return {
        "group": Component(loadings=GROUPS[:n], coefficient="const"),
        "walk": Component(WALK[:n, :n], coefficient="x1"),
    }


def expected(theta):
    K = shifts(GROUPS @ GROUPS.T, np.diag([theta[1], 0])) + shifts(WALK, np.diag([0, theta[2]]))
    return dense(Y, X, K, theta[0])


def projection(V):
    Vi, Z = np.linalg.inv(V), X[SEEN]
    return Vi - Vi @ Z @ np.linalg.solve(Z.T @ Vi @ Z, Z.T @ Vi)


MODEL = GeneralLinear(Y[:N], X[:N], components(N))


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_estimates_maximise_the_likelihood_and_predict_as_the_formulas_do(method):
    fit = MODEL.fit(method)
    wanted = expected(fit.variances.to_numpy())
    assert_matches(fit, wanted)
    best = optimize.minimize(
        lambda u: -expected(np.exp(u)).llf[method], np.zeros(3), jac="3-point", tol=1e-7
    )
    assert fit.llf >= -best.fun - 1e-10
    assert_allclose(fit.variances, np.exp(best.x), rtol=1e-4)
    forecast = fit.forecast(X[N:], components=components(N + AHEAD))
    assert_allclose(forecast["mean"], (X * wanted.paths).sum(axis=1)[N:])
    assert_allclose(forecast["std_error"], wanted.forecast_se[N:])


def test_minque_is_raos_formula_and_iterates_to_reml():
    guess = np.array([1.0, 2.0, 0.5])
    P = projection(np.tensordot(guess, G, 1))
    S = [[np.trace(P @ g @ P @ h) for g in G] for h in G]
    rao = np.linalg.solve(S, [Y[SEEN] @ P @ g @ P @ Y[SEEN] for g in G])
    assert_allclose(MODEL.fit("minque", guess=guess).raw_variances, rao)
    assert_allclose(MODEL.fit("minque", steps=200).variances, MODEL.fit().variances, rtol=1e-8)


def test_one_step_of_minque_is_unbiased_whatever_the_guess():
    """A quadratic form's expectation is its sum over the columns of a square root of V."""
    theta = np.array([0.5, 1.0, 0.1])
    samples = np.full((SEEN.sum(), N), np.nan)
    samples[:, SEEN[:N]] = np.linalg.cholesky(np.tensordot(theta, G, 1)).T
    options = {"components": components(N), "method": "minque", "guess": [3, 0.1, 1]}
    batch = GeneralLinear.fit_many(samples, X[:N], **options)
    assert_allclose(batch.raw_variances.sum(axis=0), theta)
    assert (batch.variances >= 0).all() and any(
        "keeps the guess" in "".join(n) for n in batch.notes
    )


def test_effects_solve_hendersons_equations():
    s = panel(k=2, common=0)
    Psi = np.eye(12)[s.unit]
    fit = GeneralLinear(s.y, s.X, {"unit": Component(loadings=Psi)}).fit(variances=[0.5, 2.0])
    both = np.c_[s.X, Psi]
    inverse = np.linalg.inv(both.T @ both / 0.5 + np.diag([0, 0, *[1 / 2.0] * 12]))
    assert_allclose(fit.effects("unit")["estimate"], (inverse @ both.T @ s.y / 0.5)[2:])
    assert_allclose(fit.effects("unit")["std_error"], np.sqrt(np.diag(inverse))[2:])
    assert_allclose(
        fit.resid, Psi @ fit.effects("unit")["estimate"] + fit.effects("noise")["estimate"]
    )


def test_components_may_move_several_coefficients_and_be_covariances():
    s = panel(units=15, common=0)
    parts = [np.diag([1.0, 0]), np.diag([0, 1.0]), 1 - np.eye(2)]
    listed = [Component(np.kron(same(s.unit), D), coefficient=["const", "x1"]) for D in parts]
    fit = GeneralLinear(s.y - 3 * s.paths[:, 1], s.X, listed).fit()
    D = np.tensordot(fit.variances.to_numpy()[1:], parts, 1)
    assert D[0, 1] < 0
    assert_matches(fit, dense(s.y - 3 * s.paths[:, 1], s.X, shifts(same(s.unit), D), fit.sigma2))


def test_the_posterior_matches_adaptive_quadrature():
    y, Z, df = Y[SEEN], X[SEEN], SEEN.sum() - 2
    size = np.diag(G[2]).mean()

    def integrand(angle, bound):  # a half-Cauchy ratio is the tangent of a uniform angle
        ratio = np.tan(angle) ** 2 / size
        at = dense(Y, X, shifts(WALK, np.diag([0, ratio])), 1.0)
        squares = y @ projection(G[0] + ratio * G[2]) @ y
        mean, scale = at.paths[9, 1], at.paths_se[9, 1] * np.sqrt(squares / df)
        density = np.exp(at.llf["reml"] + squares / 2 + 60) * (squares / df) ** (-df / 2)
        second = mean**2 + scale**2 * df / (df - 2)
        return density * np.array([1, mean, second, stats.t.cdf((bound - mean) / scale, df)])

    fit = GeneralLinear(y, Z, [Component(WALK[SEEN][:, SEEN], coefficient=1)]).fit("bayes")
    row = 8  # the ninth complete row
    bound = fit.conf_int(0.1)[0].iloc[row, 1]
    sums = integrate.quad_vec(integrand, 0, np.pi / 2 - 1e-5, args=(bound,), epsrel=1e-7)[0]
    _, mean, second, below = sums / sums[0]
    assert_allclose(fit.paths.iloc[row, 1], mean, rtol=1e-5)
    assert_allclose(fit.paths_se.iloc[row, 1], np.sqrt(second - mean**2), rtol=1e-5)
    assert_allclose(below, 0.05, rtol=1e-4)


def test_points_of_a_sequence_agree_with_the_grid(monkeypatch):
    grid = MODEL.fit("bayes")
    monkeypatch.setattr(half_cauchy, "SIZES", half_cauchy.SIZES._replace(sides={}))
    sequence = MODEL.fit("bayes")
    assert np.abs((sequence.paths - grid.paths) / grid.paths_se).max(axis=None) < 0.01
    assert_allclose(sequence.paths_se, grid.paths_se, rtol=0.01)
    assert_allclose(sequence.variances, grid.variances, rtol=0.03)


def test_only_the_restricted_likelihood_ignores_which_vector_is_unknown():
    walks = [WALK[:N, :N], WALK[:N, :N][::-1, ::-1]]  # from the first row, and from the last
    models = [GeneralLinear(Y[:N], X[:N], Component(K, coefficient=1)) for K in walks]
    assert_allclose(*(model.fit("reml").variances for model in models), rtol=1e-8)
    assert abs(np.subtract(*(model.fit("ml").llf for model in models))) > 0.01


def test_a_noise_of_zero_is_reached_where_the_covariance_is_singular():
    y = np.cumsum(np.cumsum(np.random.default_rng(0).normal(size=N)))
    fit = GeneralLinear(y, np.ones(N), Component(WALK[:N, :N] - 1, coefficient=0)).fit()
    assert fit.sigma2 == 0 and fit.at_boundary and fit.converged
    assert_allclose(fit.variances.iloc[1], np.mean(np.diff(y) ** 2))
    assert_allclose(fit.paths["const"], y)


def test_one_coefficients_test_compares_two_restricted_maxima():
    without = GeneralLinear(Y[:N], X[:N], components(N), fixed="x1").fit()
    test = MODEL.fit().test_constancy("x1")
    assert_allclose(test.statistic, 2 * (MODEL.fit().llf - without.llf))
    assert_allclose(test.pvalue, stats.chi2.sf(test.statistic, 1) / 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([np.eye(N)], "cannot be told apart"),
        ([np.ones((N, N))], "regressors absorb"),
        ([np.eye(N - 1)], r"shape \(39, 39\)"),
        ([np.tri(N)], "not symmetric"),
        ([np.full((N, N), np.nan)], "missing or infinite"),
        ([np.zeros((N, N))], "moves no complete row"),
        ([Component(loadings=np.ones((3, 2)))], "Give 40 rows"),
        ([Component(coefficient="x2")], "no column"),
        ({"noise": np.eye(N)}, "Rename it"),
        ("walk", "dict or list"),
    ],
)
def test_bad_components_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        GeneralLinear(Y[:N], X[:N], given).fit()


def test_other_refusals():
    with pytest.raises(InputError, match="at most 2,000"):
        GeneralLinear(np.arange(2001.0), np.ones(2001), [])
    with pytest.raises(InputError, match="noise, group, walk"):
        MODEL.fit(variances={"noise": 1.0})
    with pytest.raises(EstimationError, match="singular"):
        MODEL.fit(variances=[0, 1, 0])
    with pytest.raises(InputError, match="all 43 rows"):
        MODEL.fit().forecast(X[N:])
    changed = components(N + AHEAD) | {"walk": Component(2 * WALK, coefficient=1)}
    with pytest.raises(InputError, match="unchanged"):
        MODEL.fit().forecast(X[N:], components=changed)
