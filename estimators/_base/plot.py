"""Draw coefficient paths with their bands."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .style import BLUE, literal, new_figure, styled


@styled()
def plot_paths(
    paths: pd.DataFrame, lower: pd.DataFrame, upper: pd.DataFrame, *, alpha: float, title: str
) -> Figure:
    """Return one panel per coefficient, on the data's own time axis."""
    k = paths.shape[1]
    columns = 1 if k <= 3 else 2 if k <= 10 else 3
    rows = -(-k // columns)
    figure, grid = new_figure(rows, columns, height=1.0 + 1.8 * rows)
    for j, axes in enumerate(grid.flat):
        if j >= k:
            axes.remove()
            continue
        time = time_axis(axes, paths.index)
        band = f"{100 * (1 - alpha):g}% pointwise band"
        axes.plot(time, paths.iloc[:, j], color=BLUE, label="Estimate")
        axes.fill_between(
            time, lower.iloc[:, j], upper.iloc[:, j], color=BLUE, alpha=0.18, lw=0, label=band
        )
        axes.set(title=literal(paths.columns[j]), ylabel="Coefficient", xmargin=0)
        if j >= k - columns:
            axes.set_xlabel(literal(paths.index.name or "Period"))
        else:
            axes.xaxis.get_offset_text().set_visible(False)
    figure.suptitle(literal(title))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def time_axis(axes: Any, index: pd.Index) -> Any:
    """Set the ticks that suit `index` and return the rows' positions."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return index.to_numpy()
    if index.dtype.kind in "iuf" and index.is_monotonic_increasing:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=index.dtype.kind != "f"))
        return index.to_numpy()
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda at, _: literal(index[int(at)]) if 0 <= at < len(index) else "")
    )
    return np.arange(len(index))
