"""Oya's equation and tables with ours beside them, and what R = 0 costs."""

import numpy as np
import pandas as pd

from ...simulations._analysis.measures import Measured
from .._cache import Cache
from .._exhibits import Table
from .._measured import rate
from .._verdicts import read_published
from ._printed import NAMES, ROUNDING, Inputs, printed_table

_SYMBOLS = dict(zip(NAMES, ("intercept", "1/U", "inflation"), strict=True))


def data(cache: Cache) -> Table:
    frame = printed_table(1).set_axis(["Wage growth", "1/U", "Inflation"], axis=1)
    caption = "As printed. U is the unemployment rate, and all rates are in percent."
    return Table(frame.reset_index(names="Year"), caption, dict.fromkeys(frame, ".2f"))


def equation(cache: Cache) -> Table:
    ours, published = cache.frames("ols")["ols"], read_published(cache.replication.published)
    rows = [
        (published[key].quantity, float(published[key].published), *ours.loc[key])
        if key in published
        else ("Unadjusted R²", np.nan, *ours.loc[key])
        for key in ours.index
    ]
    return Table(
        pd.DataFrame(rows, columns=["Quantity", "Printed", "Ours", "Rounding bound"]),
        "OLS on Table 1. The last column is the most that the table's rounding can move our value, "
        "to first order.",
        {"Printed": "g", "Ours": ".4f", "Rounding bound": ".4f"},
    )


def estimates_of_q(cache: Cache) -> Table:
    labels = {
        "printed": "Printed",
        "maximum": "Maximum with R = 0",
        "local": "Local maximum with R = 0",
        "reml": "REML with R = 0",
        "noise": "Maximum with R free",
    }
    columns = {name: f"Q, {symbol}" for name, symbol in _SYMBOLS.items()}
    frame = cache.frames("variances")["fits"].rename(labels)
    frame = frame.rename(columns=columns | {"llf": "Log likelihood"})
    return Table(
        frame.reset_index(names="Estimate"),
        "The printed Q does not maximise the paper's likelihood on the printed data. The last "
        "column is that likelihood, (3.6) with its constant, in every row.",
        {"Log likelihood": ".4f"},
    )


def filtered(cache: Cache) -> Table:
    return _beside(cache, 2, "filtered", "filter")


def smoothed(cache: Cache) -> Table:
    return _beside(cache, 3, "smoothed", "fixed-interval smoother")


def _beside(cache: Cache, number: int, kind: str, method: str) -> Table:
    sources = {
        "printed": printed_table(number),
        "ours": cache.frames("paths")[kind],
        "reconstructed": cache.frames("reconstruction")[kind],
    }
    frame = pd.DataFrame(
        {
            f"{symbol}, {source}": table[name]
            for name, symbol in _SYMBOLS.items()
            for source, table in sources.items()
        }
    )
    return Table(
        frame.reset_index(names="Year"),
        f"Ours is the {method} at the printed Q, from the ML initial state. The reconstruction is "
        "[described below](#why-tables-2-and-3-differ-from-ours).",
        dict.fromkeys(frame, ".2f"),
    )


def differences(cache: Cache) -> Table:
    rebuilt = cache.frames("reconstruction")
    gaps, Q = rebuilt["gaps"], ", ".join(f"{q:.4f}" for q in rebuilt["Q"]["value"])
    largest = {
        f"Largest gap, Table {number}": gaps.filter(like=kind).max(axis=1)
        for number, kind in ((2, "filtered"), (3, "smoothed"))
    }
    inputs = {0: "As printed", 1: "Fitted to Table 2", 2: "Fitted to both tables"}
    frame = pd.DataFrame(
        {
            "Initial state": gaps["printed_start"].map({False: "ML", True: "First row of Table 2"}),
            "Data and Q": gaps["tables_fitted"].map(inputs),
            "Smoother": gaps["off_by_one"].map({False: "Textbook", True: "Off by one"}),
        }
        | largest
    )
    return Table(
        frame,
        "The first row is the paper's stated method. The last, which we call the reconstruction, "
        "makes three changes. It starts from the first row of Table 2. It moves each of the "
        f"{len(Inputs.printed().values)} printed inputs by less than {ROUNDING}, so that it still "
        f"rounds to the printed figure (Q becomes {Q}). And its smoother has the gain P(t|t) "
        f"P(t|t-1)⁻¹ in place of P(t|t) P(t+1|t)⁻¹. A gap below {ROUNDING} means that all "
        f"{printed_table(2).size} entries of a table come out as printed. The other rows show "
        "that each change is needed, and that inputs fitted to Table 2 alone predict Table 3. "
        "That the original program did this is our inference.",
        dict.fromkeys(largest, ".4f"),
    )


def cost_of_no_noise(cache: Cache) -> Table:
    study, fits = cache.study("noise"), cache.frames("variances")["fits"]
    values = study.summary.set_index(["truth", "estimator", "target", "measure"])
    measures = {
        "Path RMSE": ("path", "rmse"),
        "Band coverage": ("path", "coverage"),
        "Forecast RMSE": ("forecast", "rmse"),
    }
    rows = []
    for truth, label in (("no noise", "R = 0"), ("noise", "R > 0")):
        for estimator in ("R zero", "R free"):
            row = {"Truth": label, "Fitted with": estimator}
            for title, measure in measures.items():
                entry = values.loc[(truth, estimator, *measure)]
                row |= {title: entry["value"], f"{title}, MCSE": entry["mcse"]}
            rows.append(row)
    frame, gain = pd.DataFrame(rows), fits.loc["noise", "llf"] - fits.loc["maximum", "llf"]
    return Table(
        frame,
        f"Freeing R raises the log likelihood by {gain:.2f}. If R = 0 were true, a gain so large "
        f"would come in {noise_pvalue(cache).value:.1%} of samples. The table takes each of the "
        f"two maxima as the truth, with the paper's regressors, in {study.replications:,} "
        f"samples. Bands are nominally {1 - study.alpha:.0%} and treat the variances as known. "
        "MCSE is the Monte Carlo standard error.",
        dict.fromkeys(frame.columns[2:], ".3f"),
    )


def noise_pvalue(cache: Cache) -> Measured:
    """Return the share of samples without noise in which freeing R gains as much as in the data."""
    fits = cache.frames("variances")["fits"]
    draws = cache.study("noise").draws(["llf"], truth="no noise")
    llf = draws.pivot(index="replication", columns="estimator", values="llf").dropna()
    observed = fits.loc["noise", "llf"] - fits.loc["maximum", "llf"]
    return rate(llf["R free"] - llf["R zero"] >= observed)
