"""Find the global maximum: scan, climb every promising hill, then try the neighbouring faces."""

import math

from .._types import Bools, Floats
from .jit import compiled
from .newton import CONVERGED, FAILED, UNFINISHED, Scratch, climb, copy
from .objective import Layout, Objective, evaluate, objective_of
from .starts import Plan

_SCAN, _RELEASE, _EXCHANGE, _RETUNE, _DONE = range(5)
_TIE = 1e-9


@compiled
def evaluate_each(
    layout: Layout,
    rows: Floats,
    shared: Floats,
    df: Floats,
    size: Floats,
    points: Floats,
    values: Floats,
) -> None:
    """Evaluate each sample at its own points (R, N, n), into `values` (R, 2, N)."""
    for s in range(len(rows)):
        objective = objective_of(layout, rows[s], shared[s], df[s], size[s])
        evaluate(objective, points[s], points.shape[1], values[s])


@compiled
def search_each(
    layout: Layout,
    rows: Floats,
    shared: Floats,
    df: Floats,
    size: Floats,
    usable: Bools,
    plan: Plan,
    regular: Bools,
    room: Scratch,
    trials: Floats,
    values: Floats,
    best: Floats,
    results: Floats,
) -> None:
    """Write each sample's optimum to `best`, and its criterion, scale and outcome to `results`.

    For a `regular` sample, only a point where the climb converged counts. That passes over places
    where a likelihood grows without bound.
    """
    n, f, queue, start = best.shape[1], values[0], values[1], trials[len(trials) - 1]
    for s in range(len(rows)):
        if not usable[s]:
            continue
        objective = objective_of(layout, rows[s], shared[s], df[s], size[s])
        point, value, outcome = best[s], math.inf, FAILED
        count, stage = len(plan.points), _SCAN
        while stage < _DONE:
            candidates = plan.points if stage == _SCAN else trials
            evaluate(objective, candidates, count, values)
            before, lowest = value, _rank(plan, stage, f, count, value, queue)
            for climbed in range(16 * n):
                i = _pop(queue, count)
                if i < 0:
                    break
                cutoff = max(lowest, value) + plan.windows[stage]
                if outcome != FAILED and (climbed >= plan.climbs or queue[count] > cutoff):
                    break
                copy(candidates[i], start)
                reached, found = climb(objective, room, start, point, value)
                counts = reached == CONVERGED or (reached == UNFINISHED and not regular[s])
                if counts and found < value - _TIE:
                    value, outcome = found, reached
                    copy(start, point)
            stage = _RELEASE if value < before - 1e-6 else stage + 1
            if outcome == FAILED or (stage < _DONE and plan.windows[stage] == 0):
                break
            if stage == _RELEASE:
                count = _releases(point, layout.components, plan.line, trials)
            elif stage == _EXCHANGE:
                count = _exchanges(point, layout.components, trials)
            elif stage == _RETUNE:
                count = _retunings(point, layout, plan, trials)
        if outcome != FAILED:
            _settle(objective, point, trials, values)
            results[s, 0], results[s, 1] = values[0, 0], values[1, 0]
        results[s, 2] = outcome


def _rank(plan: Plan, stage: int, f: Floats, count: int, value: float, queue: Floats) -> float:
    """Queue the points that are worth a climb. Return the value that they are measured against."""
    lowest = math.inf
    for i in range(count):
        queue[i] = f[i]
        if stage == _SCAN:  # those with a better neighbour come last
            lowest, nearby = min(lowest, f[i]), math.inf
            for j in range(plan.neighbours.shape[1]):
                nearby = min(nearby, f[plan.neighbours[i, j]])
            queue[i] += 1e9 * (nearby < f[i])
        elif stage == _RELEASE and i % len(plan.line) > 0 and f[i] <= value + plan.windows[stage]:
            queue[i - 1] = math.inf  # of a stretch that is nearly as good, take the far end
        elif stage == _RETUNE and not _is_summit(f, i, len(plan.line) + 1, len(plan.distances)):
            queue[i] = math.inf
    return lowest if stage == _SCAN else value


def _is_summit(f: Floats, i: int, height: int, width: int) -> bool:
    """Whether point i beats its neighbours in its grid. The first row is a face of its own."""
    row, column = i // width % height, i % width
    return not (
        (column > 0 and f[i - 1] <= f[i])
        or (column < width - 1 and f[i + 1] < f[i])
        or (row > 1 and f[i - width] <= f[i])
        or (0 < row < height - 1 and f[i + width] < f[i])
    )


def _pop(queue: Floats, count: int) -> int:
    """Take the first point off the queue, or -1, and leave its rank at `queue[count]`."""
    first, queue[count] = -1, math.inf
    for i in range(count):
        if queue[i] < queue[count]:
            first, queue[count] = i, queue[i]
    if first >= 0:
        queue[first] = math.inf
    return first


def _releases(point: Floats, m: int, line: Floats, trials: Floats) -> int:
    """List the points where one zero variance takes each value of `line`. Return how many."""
    count = 0
    for i in range(m):
        for rung in range(len(line) if point[i] == 0 else 0):
            copy(point, trials[count])
            trials[count, i] = line[rung]
            count += 1
    return count


def _exchanges(point: Floats, m: int, trials: Floats) -> int:
    """List the points where one variance is dropped, or handed to another. Return how many."""
    count = 0
    for i in range(m):
        for j in range(m):
            if point[i] > 0:
                copy(point, trials[count])
                trials[count, j] += point[i]
                trials[count, i] = 0.0
                count += 1
    return count


def _retunings(point: Floats, layout: Layout, plan: Plan, trials: Floats) -> int:
    """List a grid over each estimated transition and its coefficient's variance. Count it."""
    count, ceiling = 0, 2 - 2 * layout.margin
    for j in range(len(layout.estimated)):
        variance = layout.source[1 + layout.estimated[j]]
        for row in range(len(plan.line) + 1):
            for column in range(len(plan.distances)):
                copy(point, trials[count])
                trials[count, variance] = plan.line[row - 1] if row > 0 else 0.0
                trials[count, layout.components + j] = min(plan.distances[column], ceiling)
                count += 1
    return count


def _settle(objective: Objective, point: Floats, trials: Floats, values: Floats) -> None:
    """Set to zero what the likelihood cannot tell from zero, and evaluate the final point."""
    n, changed = len(point), True
    while changed:
        count, changed = 1, False
        for row in range(n + 1):
            copy(point, trials[row])
        for j in range(n):
            if point[j] > 0:
                trials[count, j] = 0.0
                count += 1
        evaluate(objective, trials, count, values)
        for row in range(1, count):
            if not changed and abs(values[0, row] - values[0, 0]) <= _TIE:
                changed = True
                copy(trials[row], point)
