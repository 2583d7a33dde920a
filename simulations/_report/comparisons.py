"""The comparison figures. They draw from a study's stored results alone."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...estimators._base.errors import InputError, check_option
from ...estimators._base.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    VERMILION,
    WIDTH,
    literal,
    new_figure,
    styled,
)
from ...estimators._base.types import Floats
from .._analysis.records import split_column
from .._competitors.estimates import normal_quantile
from .stored import Stored
from .tabulate import measure_title

_Z = 1.96
_ZIP_CELLS, _ZIP_ESTIMATORS, _ZIP_COLUMNS, _ZIP_LINES = 4, 12, 4, 400
_ZIP_HEADING, _ZIP_BAND = 0.25, 1.75  # inches
_LETTERS_ACROSS = 115  # of 8-point text on an axis of the standard width
_UNDER_AXIS: dict[str, Any] = {
    "xycoords": ("data", "axes fraction"),
    "textcoords": "offset points",
    "annotation_clip": False,
    "size": 8,
}
_MARKED_CELLS = 60  # beyond this, markers and error bars would hide the lines


@styled()
def nested_loop(results: Stored, target: str = "path", measure: str = "rmse") -> Figure:
    """Draw a measure as a step line through the cells (Ruecker and Schwarzer 2014)."""
    rows = results._rows(target=target, measure=measure)
    figure, axis = _through_cells(results, rows, steps=True)
    nominal = {"coverage": 1 - results.alpha, "rejection_rate": results.alpha, "bias": 0.0}
    if measure in nominal:
        axis.axhline(nominal[measure], color=BLACK, linewidth=0.8, linestyle=":")
    values = rows["value"][np.isfinite(rows["value"])]
    if measure in ("rmse", "width") and len(values) and values.max() > 8 * values.min() > 0:
        _log_scale(axis)
    axis.set_ylabel(measure_title(measure))
    _title(axis, f"{measure_title(measure)} for {target}")
    return figure


@styled()
def efficiency(results: Stored, target: str = "path") -> Figure:
    """Draw the reference's mean squared error over each estimator's."""
    rows = results._rows(target=target, measure="relative_efficiency")
    figure, axis = _through_cells(results, rows, steps=False)
    axis.axhline(1, color=BLACK, linewidth=0.8)
    if (rows["value"][np.isfinite(rows["value"])] > 0).any():
        _log_scale(axis)
    axis.set_ylabel("Relative efficiency (above 1 is better)")
    against = f"{target} against {_short(results.reference, 30)}"
    _title(axis, f"Efficiency for {against}")
    return figure


@styled()
def zip_plot(results: Stored, target: str | None = None, **chosen: Any) -> Figure:
    """Draw intervals around the truth, ranked by |z| (Morris, White and Crowther 2019)."""
    rows = results._rows(measure="coverage", **chosen)
    rows = rows[~rows["target"].str.match(r"path(\[|$)")]
    if rows.empty:
        raise InputError("No estimator gives an interval for a single number to draw.")
    targets = list(rows["target"].unique())
    if target is None:
        target = ([name for name in targets if name.startswith("last[")] or targets)[-1]
    check_option("target", target, targets)
    rows, grid = rows[rows["target"] == target], list(results.grid)
    cells = _cells(rows, grid)
    cells = [cells[i] for i in _evenly(len(cells), _ZIP_CELLS)]
    names = list(rows["estimator"].unique())[:_ZIP_ESTIMATORS]
    bands = -(-len(names) // _ZIP_COLUMNS)
    across = -(-len(names) // bands)
    # Laid out by hand, in inches: matplotlib's solver takes seconds for this many panels.
    height = 0.6 + len(cells) * (_ZIP_HEADING + bands * _ZIP_BAND)
    figure = Figure(figsize=(WIDTH, height), dpi=150)
    by_place = {tuple(row[key] for key in (*grid, "estimator")): row for row in _records(rows)}
    for number, cell in enumerate(cells):
        where = dict(zip(grid, cell, strict=True))
        top = height - number * (_ZIP_HEADING + bands * _ZIP_BAND) - _ZIP_HEADING
        place = ", ".join(f"{key} = {value}" for key, value in where.items())
        figure.text(0.01, top / height, literal(_short(place, 100)), weight="bold")
        axes, reach = [], 0.0
        for i, name in enumerate(names):
            if row := by_place.get((*cell, name)):
                band, column = divmod(i, across)
                bottom = (top - (band + 1) * _ZIP_BAND + 0.25) / height
                box = (0.08 + column * 0.92 / across, bottom, 0.82 / across, 1.1 / height)
                axes.append(axis := figure.add_axes(box))
                reach = max(reach, _zip(axis, results, row, where))
                axis.set(ylim=(0, 100), yticks=[] if column else [0, 50, 100])
                axis.set_ylabel("" if column else "Centile of |z|")
        for axis in axes:
            axis.set_xlim(-reach or -1, reach or 1)
    figure.text(0.54, 0.42 / height, "Interval less the true value", ha="center")
    level = f"{100 * (1 - results.alpha):g}%"
    keys = [Line2D([], [], color=colour, linewidth=4) for colour in (BLUE, VERMILION)]
    figure.legend(
        [*keys, Line2D([], [], color=BLACK, linestyle=":")],
        [literal(f"{level} interval covers {target}"), "misses it", "nominal coverage"],
        loc="lower center",
        ncols=3,
    )
    return figure


def _zip(axis: Any, results: Stored, row: dict[str, Any], where: dict[str, Any]) -> float:
    """Draw one panel, and return how far from the truth nearly all intervals reach."""
    stem, term = split_column(row["target"])
    parts = {p: f"{stem}_{p}{term}" for p in ("estimate", "true", "se", "lower", "upper")}
    stored = results._columns()
    parts = {part: column for part, column in parts.items() if column in stored}
    draws = results.draws(list(parts.values()), estimator=row["estimator"], **where)
    known = {part: draws[column].to_numpy() for part, column in parts.items()}
    error = known["estimate"] - known["true"]
    margin = normal_quantile(results.alpha) * known.get("se", np.nan)
    lower, upper = error - margin, error + margin
    if "lower" in known and not np.isnan(known["lower"]).all():
        lower, upper = known["lower"] - known["true"], known["upper"] - known["true"]
    with np.errstate(all="ignore"):
        distance = np.abs(lower + upper) / (upper - lower)  # above 1 exactly when it misses
    order = np.argsort(np.nan_to_num(distance))
    order = order[~np.isnan(lower + upper)[order]]
    shown = _evenly(len(order), _ZIP_LINES)
    lower, upper = lower[order[shown]], upper[order[shown]]
    covers, thickness = (lower <= 0) & (upper >= 0), min(max(80 / max(len(shown), 1), 0.3), 2)
    centiles = 100 * (np.array(shown) + 0.5) / len(order)
    for colour, chosen in ((BLUE, covers), (VERMILION, ~covers)):
        # One broken line draws many times faster than a line for each interval.
        x = np.column_stack([lower, upper, lower * np.nan])[chosen].ravel()
        y = centiles[chosen].repeat(3)
        axis.plot(x, y, color=colour, linewidth=thickness, solid_capstyle="butt")
    axis.axvline(0, color=BLACK, linewidth=0.6)
    axis.axhline(100 * (1 - results.alpha), color=BLACK, linewidth=0.9, linestyle=":")
    axis.grid(visible=False)
    failed = f", {row['failures']:,} failed" if row["failures"] else ""
    facts = f"{100 * row['value']:.1f}% ({100 * row['mcse']:.1f}){failed}"
    axis.set_title(literal(f"{_short(row['estimator'], 24)}\n{facts}"), size=8, y=1)
    ends = np.abs(np.concatenate([lower, upper]))
    return float(np.quantile(ends[np.isfinite(ends)], 0.995)) if np.isfinite(ends).any() else 0.0


def _through_cells(results: Stored, rows: pd.DataFrame, steps: bool) -> tuple[Figure, Any]:
    """Draw each estimator's values across the cells, with the grid's settings in rows below."""
    grid, everything = list(results.grid), results.summary
    cells = _cells(everything, grid)
    position = {cell: i for i, cell in enumerate(cells)}
    styles = list(everything["estimator"].unique())  # the same colour in every figure
    names = list(rows["estimator"].unique())
    legend_rows = -(-len(names) // 4)
    figure, axes = new_figure(height=3.4 + 0.2 * (len(grid) + legend_rows))
    axis, handles, labels = axes[0, 0], [], []
    for number, name in enumerate(names):
        own = rows[rows["estimator"] == name]
        value, mcse = np.full((2, len(cells)), np.nan)
        for row in _records(own[np.isfinite(own["value"])]):
            i = position[tuple(row[key] for key in grid)]
            value[i], mcse[i] = row["value"], row["mcse"]
        x = np.arange(len(cells), dtype=np.float64) + 0.8 * ((number + 0.5) / len(names) - 0.5)
        handles.append(_series(axis, x, value, mcse, styles.index(name), steps))
        failed = own["failures"].sum()
        labels.append(literal(_short(name, 24) + (f" ({failed:,} failed)" if failed else "")))
    across = min(len(names), 4 if max(map(len, labels)) < 24 else 3)
    figure.legend(handles, labels, loc="outside lower center", ncols=across)
    axis.set(xlim=(-0.5, len(cells) - 0.5), xticks=[])
    _label_cells(axis, grid, cells)
    return figure, axis


def _series(axis: Any, x: Floats, value: Floats, mcse: Floats, style: int, steps: bool) -> Line2D:
    colour, lap = COLOURS[style % len(COLOURS)], style // len(COLOURS)
    marker = MARKERS[(style + lap) % len(MARKERS)]
    dashes: Any = ("-", "--", ":")[lap % 3]
    if steps or len(x) > _MARKED_CELLS:
        edges = np.repeat(np.arange(len(x) + 1) - 0.5, 2)[1:-1]
        axis.plot(edges, np.repeat(value, 2), color=colour, linewidth=1, linestyle=dashes)
    if len(x) <= _MARKED_CELLS:
        errors = np.where(np.isfinite(mcse), _Z * mcse, 0)
        axis.errorbar(x, value, errors, color=colour, marker=marker, linestyle="", linewidth=0.9)
    return Line2D([], [], color=colour, marker=marker, linestyle=dashes if steps else "")


def _label_cells(axis: Any, grid: list[str], cells: list[tuple[Any, ...]]) -> None:
    """Write each key's value under every run of cells that share it, where there is room."""
    for depth, key in enumerate(grid):
        runs = [len(list(run)) for _, run in groupby(cell[: depth + 1] for cell in cells)]
        starts = np.cumsum([0, *runs[:-1]])
        room = _LETTERS_ACROSS // len(runs)
        labels = [str(cells[start][depth]) for start in starts]
        if room < min(max(map(len, labels)), 6):
            order = _short(", ".join(dict.fromkeys(labels)), 90)
            starts, runs, labels, room = np.zeros(1), [len(cells)], [f"in turn {order}"], 100
        style = _UNDER_AXIS | {"xytext": (0, -12 * (len(grid) - depth) + 1)}
        for start, run, label in zip(starts, runs, labels, strict=True):
            place = (start + run / 2 - 0.5, 0)
            axis.annotate(literal(_short(label, room)), place, ha="center", **style)
            if start:
                shade = GREY if depth == 0 < len(grid) - 1 else "#DDDDDD"
                axis.axvline(start - 0.5, color=shade, linewidth=0.6, zorder=1 - depth / 100)
        name = literal(_short(key, 18)) + "  "
        axis.annotate(name, (-0.5, 0), ha="right", weight="bold", **style)


def _title(axis: Any, text: str) -> None:
    if axis.containers:
        text += ", with 95% Monte Carlo intervals"
    axis.set_title(literal(text))


def _log_scale(axis: Any) -> None:
    axis.set_yscale("log")
    lowest, highest = axis.get_ylim()
    if highest < 4 * lowest:
        axis.set_yscale("linear")
        return
    axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if highest < 1e3 * lowest else (1,)))
    axis.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.yaxis.set_minor_formatter(NullFormatter())


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return list(rows.to_dict("records"))


def _cells(rows: pd.DataFrame, grid: list[str]) -> list[tuple[Any, ...]]:
    return list(rows[grid].drop_duplicates().itertuples(False, None)) if grid else [()]


def _evenly(count: int, most: int) -> list[int]:
    return [round(i) for i in np.linspace(0, count - 1, min(count, most)).tolist()]


def _short(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
