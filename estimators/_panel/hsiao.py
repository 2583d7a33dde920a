"""Hsiao's model: random unit and period effects on every coefficient."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from .._base.data import Columns
from .._base.errors import check_option
from .._base.registry import Traits
from .effects import PanelModel, TwoWayResults


class Hsiao(PanelModel):
    """y_nt = x_nt'(m + a_n + c_t) + u_nt, with independent effects a_n and c_t.

    Parameters
    ----------
    y, X : one row per unit and period, in any order. The panel may be unbalanced.
    unit, time : each row's labels.
    dispersion : the form of Var a_n and Var c_t.
    fixed : coefficients that have neither effect.
    """

    _traits = Traits(data="panel", fields=("dispersion", "time_dispersion"))

    def __init__(
        self,
        y: Any,
        X: Any,
        *,
        unit: Any,
        time: Any,
        dispersion: Literal["diagonal", "full"] = "diagonal",
        fixed: Columns = None,
    ) -> None:
        check_option("dispersion", dispersion, ("diagonal", "full"))
        super().__init__(y, X, fixed, dispersion == "full", unit=unit, time=time)

    def fit(self, method: Literal["reml", "ml"] = "reml") -> HsiaoResults:
        """Maximise the exact likelihood, restricted or not."""
        check_option("method", method, ("reml", "ml"))
        return self._likelihood_fit(HsiaoResults, method)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HsiaoResults(TwoWayResults):
    """A fit of `Hsiao`."""

    _title: ClassVar[str] = "Hsiao's random coefficients over units and periods"
