"""Adding a model takes a module and an export. This file is the module, and its test."""

import json
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from studies import run, small

from driftreg import estimators
from driftreg.cli import main
from driftreg.estimators import InputError
from driftreg.estimators._base.registry import Traits
from driftreg.estimators._linear.looped import SurveyModel, SurveyResults


class ShrunkMean(SurveyModel):
    """Constant coefficients: OLS, shrunk towards zero by the share `shrink`."""

    _traits = Traits(params="average", fields=("shrinkage",))

    def __init__(self, y, X, *, shrink=0.0, fixed=None):
        super().__init__(y, X, fixed)
        self._shrink = shrink

    def fit(self, method: Literal["ols"] = "ols", *, round_off=False):
        basis, rows = self._basis, len(self._data.y)
        params = (1 - self._shrink) * basis.ols
        params = params.round() if round_off else params
        covariance = basis.covariance(np.eye(len(params)))
        bse = np.sqrt(np.diag(covariance))
        return ShrunkMeanResults(
            method=method,
            sigma2=basis.scale**2,
            llf=np.nan,
            converged=True,
            at_boundary=False,
            nobs=len(self._rows),
            shrinkage=self._shrink,
            _data=self._data,
            _params=params,
            _bse=bse,
            _covariance=covariance,
            _paths=np.tile(params, (rows, 1)),
            _paths_se=np.tile(bse, (rows, 1)),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ShrunkMeanResults(SurveyResults):
    _title: ClassVar[str] = "Shrunk OLS"
    shrinkage: float


@pytest.fixture(autouse=True)
def export(monkeypatch):
    monkeypatch.setitem(estimators._MODELS, "ShrunkMean", __name__)
    monkeypatch.setitem(vars(estimators), "ShrunkMean", ShrunkMean)


def test_studies_know_its_name_options_fields_and_estimand(tmp_path):
    results = run(small(estimators=["ols", {"use": "shrunk-mean", "shrink": 0.5}]), tmp_path)
    ols, ours = (results.draws(estimator=name) for name in ("ols", "shrunk-mean"))
    assert_allclose(ours["params_estimate[x1]"], ols["params_estimate[x1]"] / 2)
    assert_allclose(ours["params_true[x1]"], ols["params_true[x1]"])
    assert (ours["shrinkage_estimate"] == 0.5).all()


def test_studies_check_its_options_and_its_kind_of_data(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'shrink'"):
        run(small(estimators=[{"use": "shrunk-mean", "shrnk": 0.5}]), tmp_path)
    panel = {"kind": "swamy", "nobs": 9, "units": 4, "start": [1, 2], "dispersion": 1}
    with pytest.raises(InputError, match="needs one series"):
        run(small(estimators=["shrunk-mean"], process=panel), tmp_path)


def test_the_command_gets_a_flag_for_each_option(tmp_path, capsys):
    pd.DataFrame({"y": [7.0, 9.0, 8.5, 8.3]}).to_csv(tmp_path / "y.csv", index=False)

    def fit(*options):
        status = main(["fit", str(tmp_path / "y.csv"), "y ~ 1", "--json", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    saved = fit("--model", "shrunk-mean", "--shrink", "0.5")
    assert saved["params"] == {"Intercept": pytest.approx(4.1)} and saved["shrinkage"] == 0.5
    assert fit("--round-off", "--model=shrunk-mean")["params"] == {"Intercept": 8.0}
    assert "--shrink" in fit("--shrink", "0.5")
    main(["fit", "--model", "shrunk-mean", "--help"])
    assert "--shrink" in capsys.readouterr().out


def test_it_fits_batches_and_formulas():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 2)), columns=["y", "x"])
    one = ShrunkMean.from_formula("y ~ x - 1", table, shrink=0.1).fit()
    many = ShrunkMean.fit_many([table.y, -table.y], table[["x"]], shrink=0.1)
    assert_allclose(many.params, [one.params, -one.params])
