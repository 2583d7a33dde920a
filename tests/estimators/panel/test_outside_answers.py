"""Agreement with lme4 and plm, frozen by outside/freeze.R, and with published values."""

import ast
import json
import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from survey import same

from driftreg.estimators import ErrorComponents, HildrethHouck, Hsiao, Swamy, Switching

FOLDER = Path(__file__).parent / "outside"
ANSWERS = json.loads((FOLDER / "answers.json").read_text(encoding="utf-8"))
PANEL = pd.read_csv(FOLDER / "panel.csv", encoding="utf-8")
GRUNFELD = pd.read_csv(FOLDER / "grunfeld.csv", encoding="utf-8")
INVESTMENT = "invest ~ value + capital"
BOTH = {"unit": "unit", "time": "time"}
MIXED = {
    "swamy": (Swamy, {"unit": "unit"}),
    "swamy_fixed": (Swamy, {"unit": "unit", "dispersion": "diagonal", "fixed": "x2"}),
    "one_way": (ErrorComponents, {"unit": "unit"}),
    "two_way": (ErrorComponents, BOTH),
    "hsiao": (Hsiao, BOTH),
    "hsiao_full": (Hsiao, BOTH | {"dispersion": "full"}),
    "hildreth_houck": (HildrethHouck, {"fixed": "Intercept"}),
    "fisk": (HildrethHouck, {"fixed": "Intercept", "dispersion": "full"}),
}


@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize("name", MIXED)
def test_likelihood_fits_match_lme4(name, method):
    (model, options), answer = MIXED[name], ANSWERS["lme4"][name][method]
    formula = "own ~ x1 + x2" if model is HildrethHouck else "y ~ x1 + x2"
    fit = model.from_formula(formula, PANEL, **options).fit(method)
    assert fit.converged
    assert_allclose(fit.llf, answer["llf"], atol=1e-7, rtol=0)
    # lme4's derivative-free search leaves its estimates about 1e-6 from the maximum.
    for field in ("params", "bse", "sigma2"):
        assert_allclose(getattr(fit, field), answer[field], rtol=1e-5)
    assert_allclose(fit.fittedvalues, answer["fitted"], atol=1e-5)
    ours = np.r_[fit.dispersion, getattr(fit, "time_dispersion", np.zeros((0, 3)))].ravel()
    theirs = np.concatenate([np.ravel(D) for D in answer["dispersions"].values()])
    assert_allclose(np.sort(ours[ours != 0]), np.sort(theirs[theirs != 0]), atol=1e-5)


def test_a_varying_intercept_takes_over_the_error_variance():
    fit = HildrethHouck.from_formula("own ~ x1 + x2", PANEL).fit("reml")
    answer = ANSWERS["lme4"]["hildreth_houck"]["reml"]
    assert_allclose([fit.sigma2, fit.dispersion.iloc[0, 0]], answer["sigma2"], rtol=1e-5)
    assert_allclose(fit.llf, answer["llf"], atol=1e-7, rtol=0)
    assert_allclose(fit.resid, 0, atol=1e-10)


@pytest.mark.parametrize("data", ["grunfeld", "panel"])
def test_swamy_matches_plm(data):
    if data == "grunfeld":
        fit = Swamy.from_formula(INVESTMENT, GRUNFELD, unit="firm").fit()
    else:
        fit = Swamy.from_formula("y ~ x1 + x2", PANEL.query("unit <= 21"), unit="unit").fit()
    answer = ANSWERS["swamy"][data]
    for field in ("params", "bse", "dispersion"):
        assert_allclose(getattr(fit, field), answer[field], rtol=1e-8)
    assert_allclose(fit.test_constancy(test="f").statistic, answer["f"], rtol=1e-8)
    assert fit.fallback == (data == "grunfeld") == ("indefinite" in fit.summary())


@pytest.mark.parametrize(
    "answer", ANSWERS["components"], ids=lambda a: "-".join(map(str, list(a.values())[:4]))
)
def test_error_components_match_plm(answer):
    effects = {"individual": "unit", "time": "time", "twoways": "both"}[answer["effect"]]
    method = {"swar": "swamy-arora", "walhus": "wallace-hussain"}.get(answer["method"], "amemiya")
    if answer["data"] == "panel":
        model = ErrorComponents.from_formula("y ~ x1 + x2", PANEL, effects=effects, **BOTH)
    else:
        labels = {"unit": "firm", "time": "year"}
        model = ErrorComponents.from_formula(INVESTMENT, GRUNFELD, effects=effects, **labels)
    fit = model.fit(method, df_correction=answer["corrected"])
    assert_allclose(fit.variances, answer["variances"], rtol=1e-8)
    assert_allclose(fit.params, answer["params"], rtol=1e-8)
    rescale = 1.0
    if (answer["data"], effects) == ("panel", "both"):
        # In an unbalanced two-way panel plm 2.6-2 leaves the residual variance out of its errors.
        V = np.tensordot(
            fit.variances,
            [same(g) for g in (np.arange(len(PANEL)), *PANEL[[*BOTH]].to_numpy().T)],
            1,
        )
        e = PANEL.y - np.c_[np.ones(len(V)), PANEL.x1, PANEL.x2] @ fit.params
        rescale = np.sqrt(fit.sigma2 * e @ np.linalg.solve(V, e) / (len(V) - 3))
    assert_allclose(fit.bse, rescale * np.array(answer["bse"]), rtol=1e-8)
    assert fit.at_boundary == (0 in answer["variances"]) == (fit.raw_variances < 0).any()


@pytest.mark.parametrize(
    ("time", "method", "deviations", "llf"),
    [  # lme4 1.1-31 on the usual ten firms
        (None, "ml", [52.492547, 80.297287], -1095.256969),
        (None, "reml", [52.739222, 85.831188], -1097.925656),
        ("year", "ml", [52.347208, 80.412016, 3.865455], -1095.248524),
        ("year", "reml", [52.466432, 86.068178, 5.399892], -1097.895145),
    ],
)
def test_ten_firms_match_lme4(time, method, deviations, llf):
    fit = ErrorComponents.from_formula(INVESTMENT, GRUNFELD[:200], unit="firm", time=time).fit(
        method
    )
    assert_allclose(np.sqrt(fit.variances), deviations, atol=1e-5)
    assert_allclose(fit.llf, llf, atol=1e-6, rtol=0)


def test_markov_switching_matches_stata_on_the_federal_funds_rate():
    """Stata's example data and results for mswitch, as statsmodels' tests carry them."""
    source = files("statsmodels") / "tsa/regime_switching/tests/test_markov_regression.py"
    listed = re.search(r"fedfunds = (\[.*?\])", source.read_text(encoding="utf-8"), re.DOTALL)
    data = pd.DataFrame({"rate": ast.literal_eval(listed[1])})
    fit = Switching.from_formula("rate ~ 1", data, kind="markov").fit()
    assert_allclose(fit.llf, -508.63592, atol=5e-6, rtol=0)
    assert_allclose(fit.regime_params["Intercept"], [3.70877, 9.556793], atol=5e-6)
    assert_allclose(np.sqrt(fit.sigma2), 2.107562, atol=1e-6)
    # Stata's search stops about one unit of its last digit from the maximum.
    assert_allclose(fit.transition[0], [0.9820939, 0.0503587], atol=2e-7, rtol=0)
    lagged = Switching.from_formula("rate ~ lag(rate)", data, kind="markov").fit()
    assert_allclose(lagged.llf, -264.71069, atol=5e-6, rtol=0)
