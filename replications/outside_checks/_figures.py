"""The Nile's level, and the firms' coefficients."""

from ...estimators._base.style import BLUE, GREY, VERMILION, new_figure
from .._cache import Cache
from .._charts import legend_below
from .._exhibits import Plot
from .._measured import NORMAL_975


def nile(cache: Cache) -> Plot:
    frames = cache.frames("series")
    flow, facts = frames["nile"], frames["facts"].iloc[0]
    figure, axes = new_figure(height=3.2)
    panel = axes[0, 0]
    panel.plot(flow["volume"], "o", color=GREY, markersize=3, label="flow")
    panel.plot(flow["level"], color=BLUE, label="level as a random walk")
    band = (flow.index, flow["lower"], flow["upper"])
    panel.fill_between(*band, color=BLUE, alpha=0.2, linewidth=0, label="95% band")
    panel.plot(flow["step"], "--", color=VERMILION, drawstyle="steps-mid", label="one break")
    panel.set(xlabel="Year", ylabel="Flow at Aswan, $10^8$ m³")
    legend_below(panel, 4)
    return Plot(
        figure,
        f"`VC` finds a noise variance of {facts['sigma2']:,.1f} and a step variance of "
        f"{facts['drift']:,.1f}. `Switching` puts a single break after "
        f"{facts['last_before_break']:.0f}.",
    )


def firms(cache: Cache) -> Plot:
    frames = cache.frames("panel")
    units, mean = frames["firms"], frames["versions"].loc["greene"]
    figure, axes = new_figure(1, 2, height=2.6, sharey=True)
    for panel, name in zip(axes[0], ("value", "capital"), strict=True):
        errors = NORMAL_975 * units[f"{name}_se"]
        label = "the firm's prediction, with its 95% interval"
        panel.errorbar(units[name], list(units.index), None, errors, "o", color=BLUE, label=label)
        panel.axvline(mean[name], color=VERMILION, linestyle="--", label="mean over firms")
        panel.set_xlabel(f"Coefficient of {name}")
    axes[0, 0].set_ylim(len(units) - 0.5, -0.5)
    legend_below(axes[0, 0], 2)
    return Plot(
        figure, "Investment on market value and capital, in Greene's version of Grunfeld's data."
    )
