"""Single runs: Figures 12.1 and 13.2."""

import pandas as pd
from matplotlib.axes import Axes

from ...estimators._base.style import BLACK, BLUE, VERMILION, new_figure
from .._cache import Cache
from .._charts import legend_below, mark
from .._exhibits import Plot
from .._measured import where
from ._design import COEFFICIENTS, PRINTED_QUANTILES, PRINTED_TRIALS, SHOWN_WEIGHTS


def paths(cache: Cache) -> Plot:
    runs = cache.frames("examples")["paths"]
    figure, axes = new_figure(2, 2, height=5.2, sharex=True)
    trials = []
    for row, key in zip(axes, ("atypical", "typical"), strict=True):
        for ax, name in zip(row, COEFFICIENTS, strict=True):
            path = _draw_vc(ax, where(runs, run=key, coefficient=name), f"{key.capitalize()} run")
            ax.plot(path["optimal"], color=VERMILION, lw=1, label="Optimal, at the true weights")
            ax.plot(path["true"], "x", color=BLACK, ms=3, mew=0.7, label="True coefficient")
        trials.append(path["trial"].iloc[0])
    for ax in axes[-1]:
        ax.set_xlabel("Period")
    legend_below(axes[0, 0], 4)
    return Plot(
        figure,
        f"Above is the trial of Figure 12.2 (replication {trials[0]}) whose log weights lie "
        f"closest to those of the paper's run, {SHOWN_WEIGHTS[0]:.2f} and {SHOWN_WEIGHTS[1]:.2f}. "
        "The weights are too low, so VC is rougher than the optimal estimate, but the two move "
        f"together. Below is the trial (replication {trials[1]}) with the median distance from "
        "the true log weights.",
    )


def artifacts(cache: Cache) -> Plot:
    runs, keys = cache.frames("examples")["paths"], [f"{p:.0%}" for p in PRINTED_QUANTILES]
    figure, axes = new_figure(2, 2, height=5.2, sharex=True)
    trials = []
    for row, key in zip(axes, keys, strict=True):
        for ax, name in zip(row, COEFFICIENTS, strict=True):
            path = _draw_vc(ax, where(runs, run=key, coefficient=name), f"{key} quantile")
            ax.plot(path["optimal"], color=VERMILION, lw=1, label="OLS")
            mark(ax, path["true"].iloc[0], "True coefficient")
        trials.append(str(path["trial"].iloc[0]))
    for above, below in axes.T:
        below.set_xlabel("Period")
        below.sharey(above)
        above.autoscale()
    legend_below(axes[0, 0], 4)
    return Plot(
        figure,
        f"The trials at the {' and '.join(keys)} quantiles of the lowest weight among the first "
        f"{PRINTED_TRIALS:,} of Figure 13.1 (replications {' and '.join(trials)}). The true "
        "coefficients are constant, so all movement is an artifact.",
    )


def _draw_vc(ax: Axes, rows: pd.DataFrame, title: str) -> pd.DataFrame:
    path = rows.set_index("t")
    ax.plot(path["vc"], color=BLUE, lw=2, label="VC")
    band = path.index, path["lower"], path["upper"]
    ax.fill_between(*band, color=BLUE, alpha=0.15, lw=0, label="VC's 95% band")
    weight = f"{path['weight'].iloc[0]:,.2f}".replace("inf", "∞")
    ax.set(title=f"{title}: weight {weight}", ylabel=COEFFICIENTS[path["coefficient"].iloc[0]])
    return path
