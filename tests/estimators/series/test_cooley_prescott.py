"""CooleyPrescott against the dense formulas of the 1976 paper."""

from importlib.resources import files

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

from driftreg.estimators import CooleyPrescott, InputError
from driftreg.simulations import draw_sample

FULL = np.array([[1.0, 0.3, -0.2], [0.3, 0.5, 0.1], [-0.2, 0.1, 0.8]])
ONE_DIRECTION = np.outer([1.0, -0.5, 0.2], [1.0, -0.5, 0.2])
STRUCTURES = {
    "full": (FULL, FULL[::-1, ::-1]),
    "singular": (np.diag([1.0, 0, 0]), ONE_DIRECTION),
    "slopes": (FULL, np.diag([0.0, 2.0, 0.0])),
}


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize("solver", ["search", "eigen"])
def test_given_gamma_matches_gls(structure, method, solver):
    (Su, Sv), (y, X), restricted = STRUCTURES[structure], dense.sample(1), method == "reml"
    y[[0, 7]] = np.nan
    fit = CooleyPrescott(y, X, sigma_u=Su, sigma_v=Sv).fit(method, gamma=0.3, solver=solver)
    end = dense.gls(y, X, dense.cooley_prescott(X, Su, Sv, 0.3))
    sigma2 = end.squares / end.df[restricted]  # (2.20)
    assert_allclose(
        [fit.gamma, fit.sigma2, fit.llf], [0.3, sigma2, end.llf(restricted)], rtol=1e-10
    )
    assert_allclose(fit.params, end.params, rtol=1e-8)  # (2.19)
    assert_allclose(fit.bse**2, sigma2 * np.diag(end.covariance), rtol=1e-8)
    assert_allclose(fit.drift_variances, 0.3 * sigma2 * np.diag(Sv), rtol=1e-10)
    for t in range(len(y)):
        at = dense.gls(y, X, dense.cooley_prescott(X, Su, Sv, 0.3, t))
        assert_allclose(fit.paths.iloc[t], at.params, atol=1e-8)
        assert_allclose(fit.paths_se.iloc[t] ** 2, sigma2 * np.diag(at.covariance), rtol=1e-8)


@pytest.mark.parametrize("gamma", [0.0, 0.3, 1.0])
def test_information_matches_the_eigenvalues(gamma):
    (Su, Sv), (y, X) = STRUCTURES["full"], dense.sample(2)
    fit = CooleyPrescott(y, X, sigma_u=Su, sigma_v=Sv).fit(gamma=gamma)
    R, Q = (dense.cooley_prescott(X, Su, Sv, end) for end in (0, 1))
    d = np.linalg.eigvalsh(Q / np.sqrt(np.outer(np.diag(R), np.diag(R))))
    h, s = (d - 1) / (1 - gamma + gamma * d), fit.sigma2
    expected = np.array([[np.mean(h**2), h.mean() / s], [h.mean() / s, 1 / s**2]]) / 2
    assert_allclose(fit.information, expected, rtol=1e-8)
    assert_allclose(fit.gamma_se**2, np.linalg.inv(expected)[0, 0] / len(y), rtol=1e-8)


@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize("seed", range(6))
def test_search_beats_a_fine_grid_and_lands_beside_it(method, seed):
    model = CooleyPrescott(*dense.sample(seed, drift=0.2 * seed), sigma_u=FULL)
    search, grid = model.fit(method), model.fit(method, solver="eigen", grid=501)
    assert search.llf >= grid.llf - 1e-9
    assert abs(search.gamma - grid.gamma) <= 0.002


def test_both_ends_of_the_interval_are_reached_exactly():
    for y, gamma in ((np.tile([1.0, -1.0], 20), 0), (np.arange(40.0) ** 2, 1)):
        fit = CooleyPrescott(y, np.ones(40)).fit()
        assert fit.gamma == gamma
        assert fit.at_boundary
        assert f"gamma is exactly {gamma}" in fit.notes[0]


def test_degrees_of_freedom_correction():
    model = CooleyPrescott(*dense.sample(3))
    plain, corrected = model.fit(), model.fit(df_correction=True)
    assert_allclose(corrected.sigma2, plain.sigma2 * 30 / 27)
    assert_allclose(corrected.paths_se, plain.paths_se * np.sqrt(30 / 27))
    assert (corrected.gamma, corrected.llf) == (plain.gamma, plain.llf)


def test_presets():
    y, X = dense.sample(4, k=2)
    variances = np.diag(np.linalg.inv(X.T @ X))
    ols = variances / variances[0]
    expected = {
        None: (ols, ols),
        "diagonal": (ols, ols),
        "transitory-intercept": ([1, 0], ols),
        "adaptive": ([1, 0], [1, 0]),
        "capital-market": ([1, 0], [0, 1]),
    }
    for preset, (u, v) in expected.items():
        fit = CooleyPrescott(y, X, preset=preset).fit()
        assert_allclose([fit.sigma_u, fit.sigma_v], [np.diag(u), np.diag(v)], rtol=1e-12)
        assert_allclose(fit.llf, CooleyPrescott(y, X, sigma_u=u, sigma_v=v).fit().llf, rtol=1e-12)


def test_rows_without_transitory_variance_rule_out_gamma_zero():
    y, X = dense.sample(5, k=2)
    X[10:15, 1] = 0
    model = CooleyPrescott(y, X, sigma_u=[0, 1], sigma_v=[1, 1])
    fit = model.fit()
    Omega = dense.cooley_prescott(X, np.diag([0, 1]), np.eye(2), fit.gamma)
    assert_allclose(fit.llf, dense.gls(y, X, Omega).llf(False), rtol=1e-10)
    with pytest.raises(ValueError, match="singular"):
        model.fit(gamma=0)
    with pytest.raises(InputError, match="default solver"):
        model.fit(solver="eigen")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma_u": [[1, 2], [2, 1]]}, "sigma_u.*not positive semidefinite"),
        ({"sigma_v": [[1e12, 2], [2, 1e-12]]}, "sigma_v.*not positive semidefinite"),
        ({"sigma_v": [[1, 0.5], [0, 1]]}, "not symmetric"),
        ({"sigma_v": [1, -1]}, "negative variance"),
        ({"sigma_v": np.eye(3)}, "2 x 2"),
        ({"sigma_v": [1, np.inf]}, "infinite"),
        ({"sigma_u": 0, "sigma_v": 1}, "not identified"),
        ({"sigma_u": 1, "preset": "adaptive"}, "not both"),
        ({"preset": "adaptiv"}, "'adaptive'"),
    ],
)
def test_invalid_structures(options, message):
    with pytest.raises(InputError, match=message):
        CooleyPrescott(*dense.sample(1, k=2), **options)


def test_short_steps_beside_a_bound_do_not_pass_for_arrival():
    """Here the first steps away from gamma = 1 are tiny, and the maximum is at 0.99955."""
    study = files("driftreg.replications.cooley_prescott_1976") / "studies" / "consistency.yaml"
    sample = draw_sample(str(study), 998, {"gamma": 1.0, "nobs": 3200})
    model = CooleyPrescott(sample.y, sample.X, sigma_u=np.eye(2))
    on_grid = [model.fit(gamma=gamma).llf for gamma in np.linspace(0.999, 1, 11)]
    assert on_grid[-1] + 1e-4 < max(on_grid) < model.fit().llf
