"""Regression models whose coefficients change at random.

Each name is imported on first use, so that a program pays only for the models it fits.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._base.errors import EstimationError, FitWarning, InputError

if TYPE_CHECKING:
    from ._base.batch import BatchResults
    from ._base.results import Results, TestResult
    from ._linear.components import Component
    from ._linear.general import GeneralLinear
    from ._linear.hildreth_houck import HildrethHouck
    from ._panel.convergent import Convergent
    from ._panel.error_components import ErrorComponents
    from ._panel.hsiao import Hsiao
    from ._panel.swamy import Swamy
    from ._series.cooley_prescott import CooleyPrescott
    from ._series.kalman import Kalman
    from ._series.stationary import Stationary
    from ._series.vc import VC
    from ._switching.switching import Switching

_HOMES = {
    "BatchResults": "._base.batch",
    "Component": "._linear.components",
    "Convergent": "._panel.convergent",
    "CooleyPrescott": "._series.cooley_prescott",
    "ErrorComponents": "._panel.error_components",
    "GeneralLinear": "._linear.general",
    "HildrethHouck": "._linear.hildreth_houck",
    "Hsiao": "._panel.hsiao",
    "Kalman": "._series.kalman",
    "Results": "._base.results",
    "Stationary": "._series.stationary",
    "Swamy": "._panel.swamy",
    "Switching": "._switching.switching",
    "TestResult": "._base.results",
    "VC": "._series.vc",
}

__all__ = [
    "VC",
    "BatchResults",
    "Component",
    "Convergent",
    "CooleyPrescott",
    "ErrorComponents",
    "EstimationError",
    "FitWarning",
    "GeneralLinear",
    "HildrethHouck",
    "Hsiao",
    "InputError",
    "Kalman",
    "Results",
    "Stationary",
    "Swamy",
    "Switching",
    "TestResult",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
