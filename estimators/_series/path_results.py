"""The result of one time-series fit: paths, forecasts, tests and checks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._base.errors import InputError, check_alpha, check_option
from .._base.results import Results, TestResult, forecast_table
from .._base.types import Floats
from . import constancy, diagnostics, profile

if TYPE_CHECKING:
    from .stacked import BatchResults


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeriesResults(Results):
    """A fitted time-series model.

    With method="bayes", coefficients and variances are posterior means, standard errors are
    posterior standard deviations, bands and forecast intervals are quantiles of the posterior
    mixture, and `llf` is the maximum of the restricted likelihood. With any other method the bands
    treat the estimated variances as known, and are too narrow in short samples.
    """

    _batch: BatchResults[Any]

    @property
    def drift_variances(self) -> pd.Series:
        """The variance of each coefficient's step."""
        return self._data.by_column(self._batch.drift_variances[0], "drift_variances")

    @property
    def filtered(self) -> pd.DataFrame:
        """Each period's coefficients, estimated from the rows up to it; NaN until identified."""
        return self._data.frame(self._batch.filtered[0])

    @property
    def predicted(self) -> pd.Series:
        """Each observed y as predicted from the rows before it; NaN until identified."""
        return self._data.by_row(self._batch.predicted[0], "predicted")

    @property
    def standardized_resid(self) -> pd.Series:
        """One-step errors over their standard deviations: independent N(0, 1) under the model."""
        return self._data.by_row(self._batch.standardized_resid[0], "standardized_resid")

    def diagnostics(self) -> pd.DataFrame:
        """Check `standardized_resid` for autocorrelation, normality and an outlier."""
        return diagnostics.check(self.standardized_resid)

    def forecast(self, X_new: Any, alpha: float = 0.05) -> pd.DataFrame:
        """Forecast y in the periods after the sample, one for each row of `X_new`."""
        X, index = self._data.new_rows(X_new)
        made = self._batch.forecast(X[None], alpha)
        return forecast_table(index, made.mean[0], made.std_error[0], made.lower[0], made.upper[0])

    def profile_interval(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return profile-likelihood intervals for the weights, sigma2 over each drift variance."""
        check_alpha(alpha)
        fit = self._batch._fit
        if fit.problem.factor[0] == 0:
            raise InputError("Without noise every weight is zero. Fit with noise=True.")
        bounds = profile.weight_intervals(fit, alpha)
        return pd.DataFrame(bounds, index=list(self._data.names), columns=["lower", "upper"])

    def test_constancy(
        self,
        coefficient: str | int | None = None,
        *,
        test: Literal["lr", "nyblom", "normal"] = "lr",
        draws: int = 1999,
        seed: int | None = None,
    ) -> TestResult:
        """Test that all coefficients, or one, are constant.

        Parameters
        ----------
        coefficient : a name or number. By default all that are not `fixed` are tested jointly.
        test : "lr" is the restricted likelihood ratio, and "nyblom" is Nyblom's score test. For one
            coefficient "lr" lets the others drift, while "nyblom" assumes that they are constant.
            "normal" is Cooley and Prescott's own test, which almost never rejects in short samples.
        draws : the number of samples simulated under the null, on the same regressors.
        seed : for those samples. By default it is derived from the data, so the answer repeats.
        """
        check_option("test", test, ("lr", "nyblom"))
        return constancy.test(self._batch._fit, coefficient, test, draws, seed)

    def _bands(self, alpha: float) -> tuple[Floats, Floats]:
        lower, upper = self._batch.conf_int(alpha)
        return lower[0], upper[0]

    def _summary_tables(self) -> Sequence[tuple[str, pd.DataFrame]]:
        paths = self.paths
        table = {"first": paths.iloc[0], "last": paths.iloc[-1], "drift var.": self.drift_variances}
        return [
            (self._params_caption(), super()._summary_tables()[0][1]),
            ("Paths", pd.DataFrame(table | self._path_columns())),
        ]

    def _params_caption(self) -> str:
        raise NotImplementedError

    def _path_columns(self) -> dict[str, pd.Series]:
        return {}

    def _summary_notes(self) -> Sequence[str]:
        fit, notes = self._batch._fit, list(self.notes)
        if fit.estimated:
            notes += constancy.artifact_notes(fit, np.asarray(self.drift_variances) > 0)
            if (
                self.method != "bayes"
                and not len(fit.problem.estimated)
                and not fit.problem.stationary
            ):
                notes.append(
                    "The bands treat the estimated variances as known, which makes them too narrow "
                    "in short samples. method='bayes' allows for that error."
                )
        return notes
