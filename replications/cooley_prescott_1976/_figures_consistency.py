"""The headline figure: g closes in on gamma, as fast as the theory says, and becomes normal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...estimators._base.style import BLACK, BLUE, ORANGE, VERMILION, WIDTH
from .._cache import Cache
from .._charts import log_ticks
from .._exhibits import Plot
from .._measured import where
from ._tables import cells

REACH = 4.0  # of the histograms, in standard deviations
SMALL = 7.5


def gamma_consistency(cache: Cache) -> Plot:
    study, summary = cache.study("consistency"), cells(cache)
    draws = study.draws(["gamma_estimate"]).merge(summary[["gamma", "nobs", "asymptotic_sd"]])
    draws["z"] = (draws["gamma_estimate"] - draws["gamma"]) / draws["asymptotic_sd"]
    gammas, sizes = sorted(summary["gamma"].unique()), sorted(summary["nobs"].unique())
    figure = Figure(figsize=(WIDTH, 6.6), dpi=150)
    # An empty column leaves room for the second scale of row b.
    grid = figure.add_gridspec(
        3,
        len(gammas) + 1,
        width_ratios=[1, 0.1] + [1] * (len(gammas) - 1),
        height_ratios=[1.3, 1, 1],
        left=0.068,
        right=0.985,
        top=0.925,
        bottom=0.058,
        wspace=0.16,
        hspace=0.5,
    )
    axes = [
        [figure.add_subplot(grid[r, c + (c > 0)]) for c in range(len(gammas))] for r in range(3)
    ]
    for column, gamma in enumerate(gammas):
        own = where(draws, gamma=gamma)
        _closing_in(axes[0][column], own, gamma)
        _spread(axes[1][column], where(summary, gamma=gamma), gamma)
        _shape(axes[2][column], own, sizes[0], sizes[-1])
    titles = (
        "a. The estimate g closes in on γ",
        "b. Its spread follows the asymptotic formula, for 0 < γ < 1",
        "c. It becomes normal, for 0 < γ < 1",
    )
    labels = ("g", "sd of g", "Density")
    for row, (panels, title, label) in enumerate(zip(axes, titles, labels, strict=True)):
        _heading(figure, title, panels[2])
        _share_scale(panels, label, own_first=row == 1)
    figure.align_ylabels([panels[0] for panels in axes])
    inner = summary[summary["gamma"].between(0, 1, inclusive="neither")]
    ratios = where(inner, nobs=sizes[-1]).eval("sd / asymptotic_sd")
    return Plot(
        figure,
        f"Maximum likelihood estimates g from {study.replications:,} samples in each cell, with "
        f"the regressors held fixed. At T = {sizes[-1]:,} and inside the interval, the spread is "
        f"{ratios.min():.2f} to {ratios.max():.2f} times the asymptotic formula, read as in the "
        "ledger. At the ends g piles up on the true value, and at γ = 0 it converges so much "
        "faster that the panel in row b has its own scale. Row c divides g - γ by the asymptotic "
        "standard deviation. Estimates of exactly 0 or 1 are left out of the bars, and their "
        "share is printed in the bars' colour.",
    )


def _heading(figure: Figure, title: str, source: Axes) -> None:
    """Write a title above the row of a panel, and at its right that panel's legend."""
    height = source.get_position().y1 + (0.055 if source.get_title("center") else 0.028)
    figure.text(0.006, height, title, weight="bold", va="center")
    handles, labels = source.get_legend_handles_labels()
    figure.legend(
        handles,
        labels,
        loc="center right",
        bbox_to_anchor=(0.995, height),
        ncols=len(labels),
        fontsize=8,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.0,
        borderaxespad=0,
    )


def _share_scale(panels: Sequence[Axes], label: str, *, own_first: bool) -> None:
    panels[0].set_ylabel(label)
    for index, axes in enumerate(panels):
        axes.tick_params(labelsize=SMALL, length=2.5, pad=2)
        axes.tick_params(labelleft=index <= own_first)


def _size_axis(axes: Axes, sizes: pd.Index | pd.Series) -> None:
    ordered = sorted(sizes)
    log_ticks(axes, "x", [ordered[0], ordered[len(ordered) // 2], ordered[-1]], "{:g}".format)
    axes.set_xlim(ordered[0] / 1.5, ordered[-1] * 1.8)
    axes.set_xlabel("T", labelpad=1)


def _closing_in(axes: Axes, draws: pd.DataFrame, gamma: float) -> None:
    by_size = draws.groupby("nobs")["gamma_estimate"]
    median = by_size.median()
    for share, shade in ((0.9, 0.18), (0.5, 0.42)):
        lower, upper = (by_size.quantile((1 + sign * share) / 2) for sign in (-1, 1))
        label = f"middle {share:.0%}"
        axes.fill_between(median.index, lower, upper, color=BLUE, alpha=shade, lw=0, label=label)
    axes.plot(median.index, median, color=BLUE, label="median")
    axes.axhline(gamma, color=VERMILION, linestyle="--", linewidth=1.1, label="true γ")
    axes.set_title(f"γ = {gamma:g}", loc="center")
    axes.set_ylim(-0.03, 1.03)
    _size_axis(axes, median.index)


def _spread(axes: Axes, summary: pd.DataFrame, gamma: float) -> None:
    sizes = summary["nobs"]
    axes.plot(sizes, summary["sd"].where(summary["sd"] > 0), "o", ms=3.5, label="simulated")
    axes.plot(sizes, summary["asymptotic_sd"], color=BLACK, lw=1, label="asymptotic formula")
    if gamma == 0:
        log_ticks(axes, "y", [1e-6, 1e-4, 1e-2], lambda v: f"$10^{{{np.log10(v):.0f}}}$")
    else:
        log_ticks(axes, "y", [0.01, 0.03, 0.1, 0.3], lambda v: f"{v:g}")
        axes.set_ylim(0.005, 0.6)
    _size_axis(axes, sizes)


def _shape(axes: Axes, draws: pd.DataFrame, shortest: int, longest: int) -> None:
    edges = np.linspace(-REACH, REACH, 25)
    for nobs, colour, side in ((shortest, ORANGE, "left"), (longest, BLUE, "right")):
        cell = where(draws, nobs=nobs)
        at_end = cell["gamma_estimate"].isin([0, 1])
        density = np.histogram(cell["z"][~at_end], edges)[0] / len(cell) / np.diff(edges)
        bars = axes.stairs(
            density, edges, fill=nobs == longest, color=colour, label=f"T = {nobs:,}"
        )
        bars.set(**{"alpha": 0.45} if nobs == longest else {"linewidth": 1.1, "zorder": 3})
        place = (0.04 if side == "left" else 0.98, 0.98)
        text = f"{at_end.mean():.0%}"
        axes.annotate(text, place, xycoords=axes, color=colour, size=SMALL, ha=side, va="top")
    z = np.linspace(-REACH, REACH, 161)
    axes.plot(z, np.exp(-z * z / 2) / np.sqrt(2 * np.pi), color=BLACK, lw=1, label="N(0, 1)")
    axes.plot([], [], " ", label="%: share at 0 or 1")
    axes.set(xlim=(-REACH, REACH), ylim=(0, 0.52), xticks=[-3, 0, 3], yticks=[0, 0.2, 0.4])
    axes.set_xlabel("(g \N{MINUS SIGN} γ) / sd", labelpad=1)
