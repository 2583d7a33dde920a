"""The robustness claims of section II."""

import numpy as np

from ...estimators._base.style import BLACK, COLOURS, MARKERS, new_figure
from .._cache import Cache
from .._charts import BARS, legend_below, log_ticks, mark, measured_line
from .._exhibits import Plot
from .._measured import NORMAL_975, design, rows, where
from ._tables import TARGETS, distances, efficiencies, forecast_ratios


def misspecification(cache: Cache) -> Plot:
    figure, axes = new_figure(1, 2, height=3.2, sharey=True)
    panels = (
        ("wrong_variances", "A wrong variance", "The slope's true variance over the assumed"),
        ("wrong_correlation", "An ignored correlation", "The changes' true correlation"),
    )
    for panel, (name, title, label) in zip(axes[0], panels, strict=True):
        study, ratios = cache.study(name), efficiencies(cache, name)
        for style, target in enumerate(TARGETS):
            assumed, ols = (where(ratios, target=target, estimator=e) for e in ("assumed", "ols"))
            measured_line(panel, assumed, "size", style, target)
            measured_line(panel, ols, "size", style, linestyle=":", markerfacecolor="white")
        mark(panel, 1)
        panel.set(title=title, xlabel=label, ylim=(0, 1.08))
        if name == "wrong_variances":
            log_ticks(panel, "x", ratios["size"], lambda v: f"{v:g}" if v >= 1 else f"1/{1 / v:g}")
    axes[0, 0].set_ylabel("Efficiency")
    axes[0, 0].errorbar(
        [], [], [], color=BLACK, linestyle=":", elinewidth=0, label="dotted: the same for OLS"
    )
    legend_below(axes[0, 0], 4)
    return Plot(
        figure,
        "The fit assumes Σu = Σv = I and estimates γ. Efficiency is the mean square error under "
        "the correct matrices over its own, for the coefficients and y one period past the "
        f"sample. {design(study)}. {BARS}",
    )


def without_normality(cache: Cache) -> Plot:
    study, gaps = cache.study("non_normal"), distances(cache)
    figure, axes = new_figure(1, 3, height=3.1)
    error, distance, coverage = axes[0]
    for style, law in enumerate(gaps["law"].unique()):
        ml = {"law": law, "estimator": "ml"}
        measured_line(error, rows(study, "gamma", "rmse", **ml), "nobs", style, law)
        measured_line(distance, where(gaps, law=law), "nobs", style)
        measured_line(coverage, rows(study, "gamma", "coverage", **ml), "nobs", style)
    mark(coverage, 1 - study.alpha)
    error.set(title="g is consistent", ylabel="Root mean square error of g")
    distance.set(title="B(g) approaches B(γ)", ylabel="Their gap in the slope")
    coverage.set(title="The interval for γ", ylabel="Coverage")
    log_ticks(error, "y", [0.03, 0.1, 0.3])
    log_ticks(distance, "y", [0.03, 0.1, 0.3])
    for panel in axes[0]:
        log_ticks(panel, "x", gaps["nobs"])
        panel.set_xlabel("T")
    legend_below(error, 3)
    return Plot(
        figure,
        "All permanent and transitory changes follow the law named, centred and scaled to the "
        "same variances. The gap is a root mean square. The paper claims the first two panels, "
        "but not that the standard error of g survives, which the third examines. "
        f"{design(study)}. {BARS}",
    )


def adaptive_forecasts(cache: Cache) -> Plot:
    ratios = forecast_ratios(cache)
    figure, axes = new_figure(height=3.0)
    panel = axes[0, 0]
    for style, (name, label) in enumerate({"ols": "OLS", "ar1": "AR(1) errors"}.items()):
        own = where(ratios, estimator=name)
        places = np.arange(len(own)) + 0.16 * style - 0.08
        look = {"fmt": MARKERS[style], "color": COLOURS[style], "label": label}
        panel.errorbar(own["value"], places, xerr=NORMAL_975 * own["mcse"], **look)
    panel.axvline(1, color=BLACK, linestyle="--", linewidth=0.9)
    panel.set_yticks(range(len(own)), own["errors"])
    panel.invert_yaxis()
    log_ticks(panel, "x", [0.8, 1, 1.5, 2, 3, 5, 10])
    panel.set(
        xlabel="Mean square forecast error over that of adaptive regression", ylabel="True errors"
    )
    panel.legend(loc="upper right")
    return Plot(
        figure,
        "One-step forecasts. To the right of the line adaptive regression (2.26) is better. The "
        "first three rows are its rivals' processes, and the last three its own, with the "
        f"permanent share γ. {design(cache.study('forecasting'))}. {BARS}",
    )
