"""What all the survey's models promise alike."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from survey import panel, regimes, same

from driftreg import estimators
from driftreg.estimators import Component, InputError

CASES = {
    "general": ("GeneralLinear", {}, "reml"),
    "hildreth-houck": ("HildrethHouck", {}, "moments"),
    "fisk": ("HildrethHouck", {"dispersion": "full"}, "reml"),
    "swamy": ("Swamy", {}, "moments"),
    "swamy-reml": ("Swamy", {}, "reml"),
    "components": ("ErrorComponents", {}, "swamy-arora"),
    "hsiao": ("Hsiao", {}, "reml"),
    "convergent": ("Convergent", {}, "reml"),
    "break": ("Switching", {"kind": "break"}, "ml"),
    "mixture": ("Switching", {"kind": "mixture", "switching_variance": True}, "ml"),
    "markov": ("Switching", {"kind": "markov"}, "ml"),
}
every_case = pytest.mark.parametrize("case", CASES)


def sample(case, **options):
    if CASES[case][0] == "Switching":
        return regimes(case, n=80)
    return panel(5, units=10, periods=8, phi=0.7 if case == "convergent" else None, **options)


def specification(case, s, rows=slice(None)):
    name, options, _ = CASES[case]
    model = getattr(estimators, name)
    options = options | {role: getattr(s, role)[rows] for role in model._row_options}
    if name == "GeneralLinear":
        options["components"] = [Component(same(s.unit[rows]), coefficient=j) for j in (0, 1)]
    return model, options


def fitted(case, s, y=None, X=None, rows=slice(None), **more):
    model, options = specification(case, s, rows)
    y, X = s.y if y is None else y, s.X if X is None else X
    return model(y[rows], X[rows], **options | more).fit(CASES[case][2])


@every_case
def test_units_a_large_mean_and_the_order_of_columns_do_not_matter(case):
    s = sample(case)
    plain, sizes = fitted(case, s), np.array([1.0, 1e9])
    other = fitted(case, s, 1e-7 * (s.y + 1e8), (s.X * sizes)[:, ::-1])
    back = sizes / 1e-7
    # Adding 1e8 rounds y to about 1e-8.
    assert_allclose(other.paths.to_numpy()[:, ::-1] * back - [1e8, 0], plain.paths, atol=2e-6)
    assert_allclose(other.paths_se.to_numpy()[:, ::-1] * back, plain.paths_se, atol=2e-6)
    assert (other.at_boundary, other.converged) == (plain.at_boundary, True)


@pytest.mark.parametrize("case", [case for case in CASES if case not in ("break", "markov")])
def test_row_order_and_incomplete_rows_do_not_matter(case):
    s = sample(case)
    y, X = s.y.copy(), s.X.copy()
    y[0] = X[-1, 1] = np.nan
    rows = np.random.default_rng(0).permutation(np.arange(1, len(y) - 1))
    gappy, shuffled = fitted(case, s, y, X), fitted(case, s, rows=rows)
    assert gappy.nobs == shuffled.nobs and np.isfinite(gappy.paths_se).all(axis=None)
    assert_allclose(gappy.paths.iloc[rows], shuffled.paths, rtol=1e-7)


@every_case
def test_all_coefficients_fixed_is_ols(case):
    s = sample(case)
    same_variance = {"switching_variance": False} if case == "mixture" else {}
    fit = fitted(case, s, fixed=[0, 1], **same_variance)
    params, squares = np.linalg.lstsq(s.X, s.y)[:2]
    assert_allclose(fit.paths, np.tile(params, (len(s.y), 1)))
    assert_allclose(fit.cov_params(), squares / (len(s.y) - 2) * np.linalg.inv(s.X.T @ s.X))
    with pytest.raises(InputError, match="nothing to test"):
        fit.test_constancy()


@pytest.mark.parametrize("case", ["general", "swamy", "swamy-reml", "hsiao", "break", "markov"])
def test_nearly_noiseless_data_give_the_true_coefficients(case):
    s = sample(case, common=0.5 * (case == "hsiao"))
    y = (s.X * s.paths).sum(axis=1) + 1e-5 * np.random.default_rng(1).normal(size=len(s.y))
    fit = fitted(case, s, y)
    assert fit.converged and 0.5e-10 < fit.sigma2 < 2e-10
    assert_allclose(fit.paths, s.paths, atol=1e-4)
    assert ((fit.paths_se > 1e-7) & (fit.paths_se < 1e-4)).all(axis=None)


@every_case
def test_a_result_reads_draws_and_keeps_to_itself(case):
    s = sample(case)
    fit = fitted(case, s)
    lower, upper = fit.conf_int()
    assert (lower <= upper).all(axis=None) and len(fit.tidy()) == s.X.size
    assert "Log likelihood" in fit.summary()
    params, paths = fit.params, fit.paths
    params.iloc[0] = paths.iloc[0, 0] = np.nan
    assert fit.params.notna().all() and fit.paths.notna().all(axis=None)
    figure = fit.plot()
    figure.savefig(io.BytesIO(), dpi=20)
    assert figure.axes[0].get_title("left") == "const"


@pytest.mark.parametrize("case", ["general", "hildreth-houck", "swamy", "hsiao", "break"])
def test_a_batch_holds_each_fit_and_each_failure(case):
    s = sample(case)
    model, options = specification(case, s)
    Y = np.array([s.y, np.ones_like(s.y), s.y[::-1]])
    batch, single = model.fit_many(Y, s.X, **options), fitted(case, s, Y[2])
    assert len(batch) == 3 and batch.errors[0] is None and "perfect fit" in batch.errors[1]
    assert batch.converged.tolist() == [True, False, True] and np.isnan(batch.paths[1]).all()
    assert_array_equal(batch.paths[2], single.paths)
    assert_array_equal(batch.conf_int(0.1)[1][2], single.conf_int(0.1)[1])
    assert batch[2].llf == batch.llf[2] == single.llf
    if case != "general":
        assert_array_equal(
            batch.forecast(np.stack([s.X[:2]] * 3)).upper[2], single.forecast(s.X[:2]).upper
        )
    with pytest.raises(InputError, match="perfect fit"):
        batch[1]
    with pytest.raises(InputError, match="Did you mean 'method'"):
        model.fit_many(Y, s.X, metod="ml", **options)
    with pytest.raises(InputError, match="method='mle'"):
        model.fit_many(Y, s.X, method="mle", **options)


@pytest.mark.parametrize("case", ["hildreth-houck", "swamy", "components", "break"])
def test_simulated_pvalues_are_uniform_under_constant_coefficients(case):
    s, rng = sample(case), np.random.default_rng(1)
    options = {"test": "simulated"} if case == "swamy" else {}
    pvalues = [
        fitted(case, s, rng.normal(size=len(s.y))).test_constancy(draws=99, **options).pvalue
        for _ in range(120)
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


@pytest.mark.parametrize("case", ["general", "swamy", "components", "hsiao", "convergent", "break"])
def test_varying_coefficients_are_detected(case):
    fit = fitted(case, sample(case))
    assert fit.test_constancy(draws=199).pvalue <= 0.05
    assert fit.test_constancy("const").pvalue <= 0.05


@pytest.mark.parametrize("case", ["swamy-reml", "hsiao", "convergent"])
def test_a_large_panel_recovers_its_process(case):
    phi, common = (0.7 if case == "convergent" else None), 0.5 * (case != "swamy-reml")
    s = panel(units=400, periods=10, phi=phi, common=common)
    fit = fitted(case, s)
    lower, upper = fit.conf_int()
    assert 0.93 < ((lower < s.paths) & (s.paths < upper)).mean(axis=None) < 0.97
    # Three standard errors of a variance from 400 units are 21%.
    assert_allclose([fit.sigma2, *np.diag(fit.dispersion)], [0.36, 1, 1], rtol=0.21)
    if phi:
        assert_allclose(fit.transition, phi, atol=0.08)
