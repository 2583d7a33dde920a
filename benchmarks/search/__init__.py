"""The parts of global_search.py: awkward data, and a heavy search for each family of models."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Case(NamedTuple):
    """One model on one data set."""

    label: str
    y: np.ndarray
    fit: Callable[[np.ndarray], Any]  # the package's fit of a given y
    reference: Callable[[np.random.Generator], float]  # the heavy search's maximum
    height: Callable[[Any], float] = lambda fit: fit.llf  # what the fit maximised
