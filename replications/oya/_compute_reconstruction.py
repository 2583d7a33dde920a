"""What it takes to get the printed Tables 2 and 3.

Oya computed with unrounded data and Q. So each candidate method is given the freedom to move every
printed input by less than its rounding, and is then judged by its largest remaining gap.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from ...estimators._base.types import Floats
from .._cache import Frames, Run
from ._filter import concentrate, run_filter, smooth
from ._printed import NAMES, ROUNDING, Inputs, jacobian, printed_table


@dataclass(frozen=True)
class Method:
    """One way to compute the tables. `fitted_to` numbers those that the inputs are fitted to."""

    printed_start: bool
    off_by_one: bool
    fitted_to: tuple[int, ...] = ()


METHODS = {
    "stated": Method(printed_start=False, off_by_one=False),
    "rounding": Method(printed_start=False, off_by_one=False, fitted_to=(2,)),
    "start": Method(printed_start=True, off_by_one=False),
    "start_and_rounding": Method(printed_start=True, off_by_one=False, fitted_to=(2,)),
    "best_textbook": Method(printed_start=True, off_by_one=False, fitted_to=(2, 3)),
    "prediction": Method(printed_start=True, off_by_one=True, fitted_to=(2,)),
    "all": Method(printed_start=True, off_by_one=True, fitted_to=(2, 3)),
}


def reconstruction(run: Run) -> Frames:
    """Each method's largest gaps, and the paths and inputs of the one that closes them."""
    printed = np.array([printed_table(2), printed_table(3)])
    years, rows, frames = printed_table(1).index, {}, {}
    for name, method in METHODS.items():
        inputs = fitted_inputs(method, printed)
        ours = tables(method, inputs)
        gaps = np.abs(ours - printed).max(axis=1).ravel()
        rows[name] = [method.printed_start, method.off_by_one, len(method.fitted_to), *gaps]
        if name == "all":
            frames["filtered"], frames["smoothed"] = (pd.DataFrame(t, years, NAMES) for t in ours)
            frames["Q"] = pd.DataFrame({"value": inputs.Q}, index=NAMES)
    columns = ["printed_start", "off_by_one", "tables_fitted"]
    columns += [f"{table}_{name}" for table in ("filtered", "smoothed") for name in NAMES]
    return frames | {"gaps": pd.DataFrame.from_dict(rows, orient="index", columns=columns)}


def tables(method: Method, inputs: Inputs) -> Floats:
    """Return Tables 2 and 3 as an array (..., 2, T, k)."""
    y, X, Q = inputs.y, inputs.X, inputs.Q
    start = inputs.first_row if method.printed_start else concentrate(y, X, Q)[0]
    run = run_filter(y, X, Q, start)
    both = np.array([run.states, smooth(run, off_by_one=method.off_by_one)[0]])
    return np.moveaxis(both, (0, 1), (-3, -2))


def fitted_inputs(method: Method, printed: Floats) -> Inputs:
    """Return inputs that round to the printed ones and bring the method closest to its tables.

    Inputs and tables are rounded alike, so their squared gaps get the same weight.
    """
    centre, used = Inputs.printed().values, [number - 2 for number in method.fitted_to]
    if not used:
        return Inputs(centre)

    def gaps(inputs: Inputs) -> Floats:
        misses = (tables(method, inputs) - printed)[:, used].reshape(len(inputs.values), -1)
        return np.hstack([misses, inputs.values - centre])

    solution = least_squares(
        lambda moves: gaps(Inputs(centre + moves[None]))[0],
        np.zeros_like(centre),
        jac=lambda moves: jacobian(gaps, centre + moves, 1e-6),
        bounds=(-ROUNDING, ROUNDING),
        x_scale=ROUNDING,
        ftol=1e-12,
    )
    return Inputs(centre + solution.x)
