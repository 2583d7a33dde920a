"""Find the highest maximum of a hidden-regime likelihood at which no regime has collapsed.

A few EM steps sort hundreds of starts, more steps settle the best of them, and a second generation
starts from changed copies of those. Quasi-Newton climbs finish the best few. With separate
variances the likelihood is unbounded, because a regime can close in on a few rows, so the estimate
has to be the best of the other local maxima.
"""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._base.rivals import rival_note
from .._base.types import Bools, Floats, Ints
from .._climbing.charts import Block, climb, polish
from .._climbing.summits import SAME, Point, Summit
from . import splits
from .chain import Candidates
from .expectation import Guess, Hidden
from .regimes import Design, Regimes, constant_llf, narrow_note, one_regime

FIRST_STEPS, LATER_STEPS = 12, 200
MOST_TRIES, THOROUGH = 100, 3_000  # for each start, and the most of them times the rows
GENERATIONS, PARENTS = 4, 6
FINALISTS, MOST_CLIMBS = 4, 10
MAX_CELLS = 20_000_000
PASSED_OVER = (
    "Some starts reached a higher likelihood by letting a regime collapse onto a few rows or an "
    "exact fit. They were passed over; look for outliers or repeated values."
)


class _Basin:
    """Coordinates around one candidate: theta in its standard errors, log variances, chances."""

    def __init__(self, hidden: Hidden, guess: Guess) -> None:
        self.hidden, self.centre, design = hidden, guess.theta, hidden.design
        weights = hidden.expect(guess).weights
        information = design.information((weights + 1e-6) / guess.variances[:, None])
        self.axes = np.linalg.inv(np.linalg.cholesky(information)).T
        logs, n = np.log(guess.variances[: 1 + design.separate]), len(hidden.e)
        self.start = [np.zeros(len(self.centre)), logs, guess.leave[: 1 + hidden.markov]]
        self.blocks = [Block("free", 1), Block("free", n / 2 / len(logs)), Block("shares", 2 * n)]

    def guess(self, point: Point) -> Guess:
        return Guess(self.centre + self.axes @ point[0], np.exp(point[1]) * np.ones(2), point[2])

    def evaluate(self, point: Point) -> tuple[float, Point] | None:
        guess, design = self.guess(point), self.hidden.design
        at = self.hidden.expect(guess)
        if not np.isfinite(at.llf):
            return None
        pull = at.weights * at.residuals / guess.variances[:, None]
        by_logs = (pull * at.residuals - at.weights).sum(axis=1) / 2
        by_logs = by_logs if design.separate else by_logs.sum(keepdims=True)
        return at.llf, [design.pull(pull) @ self.axes, by_logs, at.by_chances]

    def weights(self, point: Point) -> Floats:
        return self.hidden.expect(self.guess(point)).weights

    def collapsed(self, point: Point) -> bool:
        return bool(self.hidden.collapsed(self.guess(point).variances, self.weights(point)))

    def covariance(self, point: Point) -> Floats:
        """Return the inverse observed information of theta and the share of regime 1."""
        x, p, size = np.concatenate(point), point[2], len(self.centre)
        steps = np.concatenate([np.full(len(x) - len(p), 1e-4), 1e-4 * np.minimum(p, 1 - p)])
        free, columns = steps > 0, []
        for h in np.diag(steps)[free]:
            ends = [self.evaluate(np.split(z, [size, -len(p)])) for z in (x - h, x + h)]
            slopes = [np.concatenate(end[1]) if end else np.nan * x for end in ends]
            columns.append((slopes[0] - slopes[1])[free] / (2 * h.sum()))
        J = np.zeros((size + 1, len(x)))
        J[:size, :size] = self.axes
        J[size, -len(p) :] = np.array([p[1], -p[0]]) / p.sum() ** 2 if len(p) == 2 else 1.0
        try:
            root = np.linalg.cholesky((np.array(columns) + np.transpose(columns)) / 2)
        except np.linalg.LinAlgError:
            return np.full((size + 1, size + 1), np.nan)
        half = np.linalg.solve(root, J[:, free].T)
        return np.asarray(half.T @ half)


@dataclass(frozen=True)
class Found:
    """The sound maxima, best first, and the highest likelihood among the collapsed."""

    climbs: list[tuple[Summit, _Basin]]
    collapsed: float

    def ratio(self, n: int) -> float:
        """Return 2 log LR against one regime."""
        return 2 * (self.climbs[0][0].llf - constant_llf(n)) if self.climbs else 0.0


def search(
    design: Design, e: Floats, markov: bool, starts: int, stream: np.random.Generator
) -> Found:
    """Explore thoroughly, and also from the maxima of the nested models, found in the same way."""
    tries = int(np.clip(THOROUGH / design.length, 2, MOST_TRIES))
    found: dict[tuple[bool, bool], Found] = {}
    for chained in sorted({False, markov}):
        for separate in sorted({False, design.separate}):
            nested = [
                basin.guess(summit.point)
                for smaller in found.values()
                for summit, basin in smaller.climbs[:1]
                if basin.hidden.design.separate <= separate
            ]
            if design.m or separate:
                hidden = Hidden(replace(design, separate=separate), e, chained)
                found[chained, separate] = explore(
                    hidden, starts, copy.deepcopy(stream), tries, nested
                )
    return found[markov, design.separate]


def explore(
    hidden: Hidden,
    starts: int,
    rng: np.random.Generator,
    tries: int = 1,
    nested: Sequence[Guess] = (),
) -> Found:
    """Run EM from `tries` splits of the rows for each start, and climb from the best few ends."""
    design, e, markov = hidden.design, hidden.e, hidden.markov
    if design.length * starts * design.Y.shape[1] > MAX_CELLS:
        raise InputError(
            f"Rows times columns times starts must not exceed {MAX_CELLS:,}. Use fewer `starts`."
        )
    count = min(starts * tries, MAX_CELLS // design.Y.size)
    with np.errstate(all="ignore"):
        first = np.vstack(
            [splits.natural(design, e, markov), splits.random(design, e, markov, count, rng)]
        )
        runs, lost = _evolve(hidden, first.astype(float), max(count // 10, FINALISTS))
        for _ in range(GENERATIONS if tries > 1 and len(runs.llf) else 0):
            best, parents = runs.llf[0], runs.weights[:PARENTS, 1]
            changed = splits.mutations(parents, markov, count // 3, rng)
            runs, more = _evolve(hidden, changed, max(count // 30, FINALISTS), runs)
            lost = max(lost, more)
            if runs.llf[0] < best + SAME:
                break
        climbs = list[tuple[Summit, _Basin]]()
        guesses = map(Guess, runs.theta[:MOST_CLIMBS], runs.variances, runs.leave)
        for guess in (*guesses, *nested):
            enough = len(climbs) >= (FINALISTS if tries > 1 else 1)
            if enough and hidden.expect(guess).llf < max(summit.llf for summit, _ in climbs):
                continue
            basin = _Basin(hidden, guess)
            summit = climb(basin.evaluate, basin.blocks, basin.start)
            if basin.collapsed(summit.point):
                lost = max(lost, summit.llf)
            elif summit.llf > constant_llf(len(e)) + 1e-4:
                climbs.append((summit, basin))
    return Found(sorted(climbs, key=lambda pair: -pair[0].llf), lost)


def _evolve(
    hidden: Hidden, inside: Floats, kept: int, earlier: Candidates | None = None
) -> tuple[Candidates, float]:
    """Return the distinct sound ends of EM, best first, and the highest collapsed likelihood."""
    runs = hidden.candidates(inside)
    hidden.iterate(runs, FIRST_STEPS)
    waiting, lost = _sound(hidden, runs)
    settled = earlier or _take(waiting, slice(0))
    # Runs that are bound for a collapse lead at first, so the list may have to be read far down.
    for first in range(0, len(waiting.llf), kept):
        runs = _take(waiting, slice(first, first + kept))
        hidden.iterate(runs, LATER_STEPS)
        survivors = np.count_nonzero(_alive(hidden, runs))
        both = Candidates(*map(np.concatenate, zip(settled, runs, strict=True)))
        settled, more = _sound(hidden, both)
        lost = max(lost, more)
        if survivors >= kept / 4:
            break
    return settled, lost


def _take(runs: Candidates, chosen: slice | Ints) -> Candidates:
    return Candidates(*(part[chosen] for part in runs))


def _alive(hidden: Hidden, runs: Candidates) -> Bools:
    return ~hidden.collapsed(runs.variances, runs.weights) & np.isfinite(runs.llf)


def _sound(hidden: Hidden, runs: Candidates) -> tuple[Candidates, float]:
    alive = _alive(hidden, runs)
    order = np.flatnonzero(alive)[np.argsort(-runs.llf[alive].round(7), kind="stable")]
    distinct = order[np.diff(runs.llf[order], prepend=np.inf) < -SAME / 5]
    return _take(runs, distinct), float(runs.llf[~alive].max(initial=-np.inf))


def fit_hidden(found: Found, design: Design) -> Regimes:
    """Polish the best maximum and describe it."""
    with np.errstate(all="ignore"):
        for near, basin in found.climbs:
            summit = polish(basin.evaluate, basin.blocks, near)
            if not basin.collapsed(summit.point):
                return _described(summit, basin, found)
    return one_regime(
        design,
        "From every start a regime collapsed: it kept too few rows, lost its variance, or merged "
        "with the other.",
    )


def _described(summit: Summit, basin: _Basin, found: Found) -> Regimes:
    hidden, guess = basin.hidden, basin.guess(summit.point)
    at, leave, covariance = hidden.expect(guess), guess.leave, basin.covariance(summit.point)
    notes = ["A transition probability is 0 or 1, its boundary."] if summit.edges[2] else []
    if found.collapsed > summit.llf:
        notes.append(PASSED_OVER)
    notes += narrow_note(guess.variances, at.weights.sum(axis=1))
    notes += rival_note(_rivals(summit.llf, at.weights, found))
    if np.isnan(covariance).any():
        notes.append("The likelihood is flat in some direction, so there are no standard errors.")
    maxima = [summit.llf]
    for other, _ in found.climbs:
        if other.llf < maxima[-1] - 1e-2:
            maxima.append(other.llf)
    return Regimes(
        llf=summit.llf,
        theta=guess.theta,
        variances=guess.variances,
        transition=np.array([[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]]),
        shares=leave[::-1] / leave.sum(),
        covariance=covariance,
        probabilities=at.smoothed.T,
        filtered=at.filtered.T,
        converged=summit.converged,
        at_boundary=summit.edges[2],
        maxima=tuple(maxima),
        notes=notes,
    )


def _rivals(llf: float, weights: Floats, found: Found) -> Iterator[tuple[float, list[str]]]:
    """Yield each lower maximum that moves many rows, for the smaller regime, to the other one."""
    for other, basin in found.climbs:
        moved = np.abs(basin.weights(other.point) - weights[0]).sum(axis=1).min()
        if other.llf < llf - SAME and moved > max(0.3 * weights.sum(axis=1).min(), 1.5):
            yield llf - other.llf, [f"about {moved:.0f} rows belong to the other regime"]
