"""The models by the names that study files and the command use."""

from importlib import import_module
from typing import Any

from .errors import InputError, suggest

MODELS = {
    "vc": "VC",
    "cooley-prescott": "CooleyPrescott",
    "kalman": "Kalman",
    "stationary": "Stationary",
    "general-linear": "GeneralLinear",
    "hildreth-houck": "HildrethHouck",
    "swamy": "Swamy",
    "error-components": "ErrorComponents",
    "hsiao": "Hsiao",
    "convergent": "Convergent",
    "switching": "Switching",
}


def model_class(name: str) -> Any:
    """Import and return the model that `name` stands for."""
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. {suggest(name, MODELS)}")
    return getattr(import_module("..", __package__), MODELS[name])
