"""Read what a function returned, be it a dict or an object."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...estimators._base.types import Floats


def read_output(returned: object, known: Iterable[str]) -> dict[str, Any]:
    """Return a dict's items, or an object's public fields and its attributes of `known` names."""
    if isinstance(returned, Mapping):
        items = dict(returned)
    else:
        own = getattr(returned, "_fields", None) or getattr(returned, "__dict__", ())
        names = [*known, *(name for name in own if not name.startswith("_"))]
        items = {name: getattr(returned, name, None) for name in names}
    return {str(name): value for name, value in items.items() if value is not None}


def numbers(output: Mapping[str, Any], k: int) -> dict[str, Floats]:
    """Return the items that are one number, or one for each of k coefficients.

    A k x k matrix counts by its diagonal.
    """
    kept = {}
    for name, value in output.items():
        try:
            array = np.asarray(value)
        except (TypeError, ValueError):
            continue
        if array.dtype.kind in "biuf" and array.shape in ((), (k,), (k, k)):
            kept[name] = np.array(np.diag(array) if array.ndim == 2 else array, dtype=np.float64)
    return kept
