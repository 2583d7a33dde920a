"""Draw coefficients over units, periods and regimes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._base.plot import time_axis
from .._base.style import BLUE, VERMILION, literal, new_figure, styled
from .._base.summary import normal_quantile

MOST_NAMED = 15  # units whose labels fit under a panel
MOST_BARS = 60


@styled()
def plot_effects(
    tables: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]],
    centre: pd.Series,
    *,
    alpha: float,
    title: str,
) -> Figure:
    """Return a row of panels for each coefficient in `centre`, and a column for each table.

    A table is estimates and standard errors. Periods keep their order; anything else is ranked.
    """
    named = "unit" in tables and len(tables["unit"][0]) <= MOST_NAMED
    height = 1.2 + (2.4 if named else 1.9) * len(centre)
    figure, grid = new_figure(len(centre), len(tables), height=height)
    for row, (name, mean) in zip(grid, centre.items(), strict=True):
        for axes, (role, (estimates, errors)) in zip(row, tables.items(), strict=True):
            values, margin = estimates[name], normal_quantile(alpha) * errors[name].to_numpy()
            label = literal(estimates.index.name or role)
            if role == "time":
                time = time_axis(axes, values.index)
                _band(axes, time, values, values - margin, values + margin, alpha)
            else:
                order = np.argsort(values.to_numpy(), kind="stable")
                _ranked(axes, values.iloc[order], margin[order], alpha)
                label = f"{label if role == 'unit' else 'Row'}, ranked by estimate"
            axes.axhline(mean, color=VERMILION, lw=1, ls="--", label=centre.name)
            axes.set(title=literal(name), ylabel="Coefficient", xlabel=label)
    return _finished(figure, grid[0, 0], title)


@styled()
def plot_regimes(
    bands: Sequence[pd.DataFrame], chance: pd.Series, *, ranked: bool, alpha: float, title: str
) -> Figure:
    """Return a panel for each column of (estimates, lower, upper), and one for `chance`."""
    if ranked:
        order = np.argsort(chance.to_numpy(), kind="stable")
        ranks = pd.RangeIndex(1, len(order) + 1, name="Row, ranked by probability")
        chance, *bands = (table.iloc[order].set_axis(ranks) for table in (chance, *bands))
    names = bands[0].columns
    figure, grid = new_figure(len(names) + 1, height=2.6 + 1.7 * len(names), sharex=True)
    last = grid[-1, 0]
    time = time_axis(last, chance.index)
    for axes, name in zip(grid[:-1, 0], names, strict=True):
        _band(axes, time, bands[0][name], bands[1][name], bands[2][name], alpha)
        axes.set(title=literal(name), ylabel="Coefficient")
    last.plot(time, chance, color=VERMILION)
    last.set(title="Regime 1", ylabel="Probability", ylim=(-0.04, 1.04), xmargin=0)
    last.set_xlabel(literal(chance.index.name or "Period"))
    return _finished(figure, grid[0, 0], title)


def _band(axes: Any, x: Any, values: Any, lower: Any, upper: Any, alpha: float) -> None:
    axes.plot(x, values, color=BLUE, label="Estimate")
    axes.fill_between(x, lower, upper, color=BLUE, alpha=0.18, lw=0, label=_interval(alpha))
    axes.set_xmargin(0)


def _ranked(axes: Any, values: pd.Series, margin: Any, alpha: float) -> None:
    ranks, many = np.arange(1, len(values) + 1), len(values) > MOST_BARS
    axes.plot(ranks, values, "-" if many else "o", color=BLUE, label="Estimate")
    style = {"lw": 0.8 if many else 2.5, "alpha": 0.25 if many else 0.35, "color": BLUE}
    axes.vlines(ranks, values - margin, values + margin, label=_interval(alpha), **style)
    if len(values) <= MOST_NAMED:
        names = [literal(name)[:18] for name in values.index]
        slanted = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(ranks, names, **(slanted if max(map(len, names)) > 3 else {}))


def _interval(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}% pointwise interval"


def _finished(figure: Figure, keyed: Any, title: str) -> Figure:
    figure.suptitle(literal(title))
    handles, labels = keyed.get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=3)
    return figure
