"""Our value for each row of published.csv."""

import math

from .._cache import Cache
from .._measured import extreme, found, one, rows, where
from .._permanent import relative_gap
from .._verdicts import ARITHMETIC, SEARCH, Finding, Findings, NoData, rounding_error
from ._tables import ols_ratios, tail_costs


def findings(cache: Cache) -> Findings:
    tails = found(extreme(tail_costs(cache), highest=False), "For the noise variance.")
    return _identities(cache) | _operations(cache) | _ols(cache) | {"tails": tails}


def _identities(cache: Cache) -> Findings:
    frames, curves = cache.frames("iterations"), cache.frames("invariance")["curves"]
    facts, paths = frames["facts"].iloc[0], cache.frames("coincidence")["paths"]
    note, last = (
        f"One sample, T = {facts['nobs']:.0f}.",
        frames["gaps"].groupby("procedure").last(skipna=False),
    )

    def gap(first: str, second: str) -> float:
        source = curves if first in curves else paths
        return relative_gap(source[first].to_numpy(), source[second].to_numpy())

    exact = {
        "recursion": gap("L recursion", "L current"),
        "adjustment": gap("L* current", "L* recursion"),
        "invariant": (curves["L* current"] - curves["L* initial"]).abs().max(),
        "bayes": gap("bayes", "ml"),
        "best": gap("best", "ml"),
        "smoother": gap("recursion", "ml"),
    }
    result: Findings = {key: Finding(v, error=ARITHMETIC, note=note) for key, v in exact.items()}
    result["minque_unbiased"] = Finding(
        facts["minque_bias"], error=ARITHMETIC, note=f"One design, T = {facts['short']:.0f}."
    )
    current, final = (
        (curves[f"L {at}"] - curves["L initial"]).abs().max() for at in ("current", "last")
    )
    result["not_invariant"] = Finding(
        current,
        error=ARITHMETIC,
        note=f"{note} This compares period 1 with Cooley and Prescott's T + 1. With period T the "
        f"change is {rounding_error(final) or f'{final:.2g}'}: adaptive regression is symmetric in "
        "time, so all of it comes from the one step past the sample.",
    )
    for procedure, own, other in (("MINQUE", "L*", "L"), ("Anderson", "L", "L*")):
        result[procedure.lower()] = Finding(
            last[own][procedure],
            error=SEARCH,
            note=f"{note} The other maximum is {last[other][procedure]:.2g} away. A search places "
            "a maximum to the root of the arithmetic's error.",
        )
    return result


def _operations(cache: Cache) -> Findings:
    counts = cache.frames("operations")["counts"]
    orders, needed = counts["saving"].map(math.log10), counts["needed"]
    return {
        "operations": Finding(
            orders["inverse"],
            note=f"T = {counts['nobs'].iloc[0]}. It depends on what is counted: against their "
            f"eigenvalue transformation with a grid the saving is {orders['eigen']:.1f} orders.",
        ),
        "operations_sunder": NoData(
            f"Neither paper gives the sample's length. The claim needs T above "
            f"{needed['inverse']:,.0f} against inversion, or {needed['eigen']:,.0f} against the "
            "transformation."
        ),
    }


def _ols(cache: Cache) -> Findings:
    ratios = ols_ratios(cache)
    strongest = ratios["drift"].max()
    mean = where(ratios, target="params", drift=strongest)
    bias = rows(cache.study("ignoring"), "params[x1]", "bias", estimator="ols")
    result: Findings = {
        "unbiased": found(one(bias, drift_variances=strongest)),
        "inefficient": found(one(mean, against="efficient")),
        "understated": found(one(mean, against="reported")),
    }
    for key, against in (("five", "efficient"), ("twenty", "reported")):
        ours = where(ratios, target="path", against=against)["value"]
        result[key] = NoData(
            "It is quoted from another paper, whose design is not given. Ours runs from "
            f"{ours.min():.1f} to {ours.max():.1f} as the variation grows."
        )
    return result
