"""Error components: an intercept with a random effect of the unit, the period, or both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from .._base.data import Columns
from .._base.errors import InputError, check_flag, check_option
from .._base.registry import Traits
from .._base.types import Floats
from .._climbing.summits import Summit
from .._linear.looped import constant_column
from . import quadratic
from .effects import PanelModel, TwoWayResults, checked

METHODS = ("swamy-arora", "wallace-hussain", "amemiya", "ml", "reml")


class ErrorComponents(PanelModel):
    """y_nt = x_nt'm + a_n + c_t + u_nt, with independent random effects a_n and c_t.

    Parameters
    ----------
    y, X : rows in any order. X needs a constant. The panel may be unbalanced.
    unit, time : each row's labels.
    effects : which effects there are; by default one for each of the labels given.
    fixed : the slopes are always fixed. Naming the constant as well gives pooled OLS.
    """

    _traits = Traits(data="panel", fields=("dispersion", "time_dispersion"))

    def __init__(
        self,
        y: Any,
        X: Any,
        *,
        unit: Any = None,
        time: Any = None,
        effects: Literal["unit", "time", "both"] | None = None,
        fixed: Columns = None,
    ) -> None:
        if effects is None:
            effects = "unit" if time is None else "time" if unit is None else "both"
        check_option("effects", effects, ("unit", "time", "both"))
        given: dict[str, Any] = {"unit": unit, "time": time}
        super().__init__(
            y, X, fixed, False, **(given if effects == "both" else {str(effects): given[effects]})
        )
        self._constant = constant_column(self._data.X[self._rows])
        if not self._constant.any():
            raise InputError("X has no constant for the effects to move. Add a column of ones.")
        self._varies &= self._constant

    def fit(
        self,
        method: Literal["swamy-arora", "wallace-hussain", "amemiya", "ml", "reml"] = "swamy-arora",
        *,
        df_correction: bool = True,
    ) -> ErrorComponentsResults:
        """Estimate the variances, then the coefficients by GLS.

        With `df_correction` the quadratic estimators are unbiased before a negative variance is
        set to zero. Without it, Wallace-Hussain and Amemiya use their papers' plain divisors.
        """
        check_option("method", method, METHODS)
        check_flag("df_correction", df_correction)
        if method in ("ml", "reml") or not self._varies.any():
            return self._likelihood_fit(ErrorComponentsResults, method)
        self._check_repeated()
        basis, engine = self._basis, self._engine(self._varies)
        raw = quadratic.components(basis, self._groupings(), method, df_correction)
        point = list(np.maximum(raw, 0.0)[:, None])
        at = checked(engine.solve(point, True))
        return self._crossed_result(
            ErrorComponentsResults,
            method,
            engine,
            Summit(point, at.llf, True, tuple(bool(value <= 0) for value in raw)),
            inflation=at.squares / (basis.Q.shape[0] - basis.Q.shape[1]),
            _raw=raw * basis.scale**2,
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ErrorComponentsResults(TwoWayResults):
    """A fit of `ErrorComponents`.

    With a quadratic estimator, standard errors take their scale from the residuals of the GLS
    regression, as in plm.
    """

    _title: ClassVar[str] = "Error components"

    _model: ErrorComponents
    _raw: Floats | None = None

    @property
    def variances(self) -> pd.Series:
        """The variances of the noise and of the effects on y: "noise", "unit", "time"."""
        x = self._data.X[self._model._rows[0]]
        effects = zip(self._model._labels, self._dispersions, strict=True)
        values = {"noise": self.sigma2} | {labels.role: x @ D @ x for labels, D in effects}
        return pd.Series(values, name="variances")

    @property
    def raw_variances(self) -> pd.Series:
        """`variances` before a negative estimate was set to zero."""
        values = self.variances if self._raw is None else self._raw
        return pd.Series(values, self.variances.index, name="raw_variances", copy=True)

    def _summary_tables(self) -> Sequence[tuple[str, pd.DataFrame]]:
        table = self.variances.to_frame("estimate")
        table["share"] = table["estimate"] / table["estimate"].sum()
        return [super()._summary_tables()[0], ("Variances", table)]
