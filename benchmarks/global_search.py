"""Check every model's maximum against a much heavier search, on real and on awkward data.

    python benchmarks/global_search.py [--fits 300] [--first 0] [--publish] [NAME ...]

A miss is a fit that ends more than 0.01 below the heavy search. Each fit is also repeated with the
last digits of y changed. The heavy searches take about an hour and a half of one core, so their
results are kept in build/global_search. Delete that folder after changing one of them.
"""

import argparse
import hashlib
import sys
import time
import warnings
import zlib
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from search import regimes, series, survey
from support import ROOT, replace_block, shown

from driftreg.estimators import EstimationError, InputError

MISS = 0.01
_kalman = partial(series.with_transition, name="Kalman")
_stationary = partial(series.with_transition, name="Stationary")
# Each row has a title, what draws a case, and the share of its fits that may miss.
ROWS = {
    "vc": ("`VC`", series.vc, 0),
    "cooley-prescott": ("`CooleyPrescott`", series.cooley_prescott, 0),
    "kalman": ("`Kalman`", partial(_kalman, estimated=False), 0),
    "kalman-estimated": ("`Kalman`, estimated Φ", partial(_kalman, estimated=True), 0.01),
    "stationary": ("`Stationary`", partial(_stationary, estimated=False), 0),
    "stationary-estimated": (
        "`Stationary`, estimated Φ",
        partial(_stationary, estimated=True),
        0.01,
    ),
    "general": ("`GeneralLinear`", survey.general_linear, 0),
    "hildreth-houck": ("`HildrethHouck`", survey.hildreth_houck, 0),
    "swamy": ("`Swamy`", survey.swamy, 0),
    "error-components": ("`ErrorComponents`", survey.error_components, 0),
    "hsiao": ("`Hsiao`", survey.hsiao, 0),
    "convergent": ("`Convergent`", partial(survey.convergent, estimated=False), 0),
    "convergent-estimated": (
        "`Convergent`, estimated Φ",
        partial(survey.convergent, estimated=True),
        0.01,
    ),
    "break": ("`Switching`, break", partial(regimes.switching, kind="break"), 0),
    "mixture": ("`Switching`, mixture", partial(regimes.switching, kind="mixture"), 0.01),
    "markov": ("`Switching`, Markov", partial(regimes.switching, kind="markov"), 0.01),
}
HEADER = ("Fits", "Misses", "Allowed", "Worst", "Above", "Moved", "Rival", "Median time")


def make(name, seed):
    return ROWS[name][1](np.random.default_rng([zlib.crc32(name.encode()), seed]))


def reference(name, seed, case):
    """Return the heavy search's maximum, from the disk if these very data have had it."""
    digest = hashlib.sha256(case.label.encode() + case.y.tobytes()).hexdigest()[:12]
    path = ROOT / "build" / "global_search" / f"{name}-{seed}-{digest}.txt"
    if not path.exists():
        height = case.reference(np.random.default_rng(seed))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(repr(height), encoding="utf-8")
    return float(path.read_text(encoding="utf-8"))


def attempt(case, y):
    """Return the fit, or None if it says that the likelihood has no regular maximum."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return case.fit(y)
        except EstimationError:
            return None


def compare(name, seed):
    """Return the shortfall, the effect of rounding, whether a rival is noted, and the seconds."""
    case = make(name, seed)
    noise = 1e-13 * np.random.default_rng(seed).normal(size=len(case.y))
    try:
        again = attempt(case, case.y * (1 + noise))
    except InputError:  # the model is not identified on these data, and says so
        return None
    start = time.process_time()
    fit = attempt(case, case.y)
    seconds = time.process_time() - start
    ours, theirs = case.height(fit) if fit else -np.inf, reference(name, seed, case)
    gap = 0.0 if ours == theirs else theirs - ours
    moved = abs(fit.llf - again.llf) if fit and again else np.inf if fit or again else 0.0
    if gap > MISS or moved > MISS:
        print(f"  {name} {seed}: {gap:.3f} below, moved {moved:.3f}; {case.label}", flush=True)
    return gap, moved, bool(fit) and any("Another maximum" in note for note in fit.notes), seconds


def measure(name, first, fits):
    """Return a row's cells, and whether it meets its requirement. Refused data are replaced."""
    found = []
    while missing := fits - len(found):
        work = (delayed(compare)(name, seed) for seed in range(first, first + missing))
        found += filter(None, Parallel(n_jobs=-1)(work))
        first += missing
    gaps, moved, rivals, seconds = np.transpose(found)
    misses, allowed = np.sum(gaps > MISS), int(ROWS[name][2] * fits)
    worst = f"{gaps.max():.2g}" if gaps.max() > 1e-6 else "< 1e-6"
    counts = np.sum(gaps < -MISS), np.sum(moved > MISS), int(rivals.sum())
    cells = ROWS[name][0], fits, misses, allowed, worst, *counts, shown(np.median(seconds))
    return cells, misses <= allowed


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", help=f"by default all of {', '.join(ROWS)}")
    parser.add_argument("--fits", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--publish", action="store_true", help="rewrite docs/search.md's table")
    options = parser.parse_args()
    if unknown := set(options.names) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()!r}")
    lines, met = [f"| Model | {' | '.join(HEADER)} |", "|---" + "|--:" * len(HEADER) + "|"], True
    print(*lines, sep="\n")
    for name in options.names or ROWS:
        cells, good = measure(name, options.first, options.fits)
        lines.append(f"| {' | '.join(map(str, cells))} |")
        met &= good
        print(lines[-1], flush=True)
    if options.publish:
        replace_block(ROOT / "docs" / "search.md", "search", "\n".join(lines))
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
