"""The points that a search tries next, given the best so far. Each function returns their count."""

from .._base.types import Floats
from .._simd.jit import loop
from .newton import copy
from .objective import Layout
from .scan import Plan


@loop
def releases(point: Floats, m: int, line: Floats, trials: Floats) -> int:
    """List the points where one zero variance takes each value of `line`."""
    count = 0
    for i in range(m):
        for rung in range(len(line) if point[i] == 0 else 0):
            copy(point, trials[count])
            trials[count, i] = line[rung]
            count += 1
    return count


@loop
def exchanges(point: Floats, m: int, trials: Floats) -> int:
    """List the points where one variance is dropped, or handed to another."""
    count = 0
    for i in range(m):
        for j in range(m):
            if point[i] > 0:
                copy(point, trials[count])
                trials[count, j] += point[i]
                trials[count, i] = 0.0
                count += 1
    return count


@loop
def retunings(point: Floats, layout: Layout, plan: Plan, trials: Floats) -> int:
    """List a grid over each estimated transition and its coefficient's variance."""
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


@loop
def pairings(point: Floats, layout: Layout, plan: Plan, trials: Floats) -> int:
    """List points where two coefficients swap their dynamics, or share a transition."""
    count, m = 0, layout.components
    for i in range(len(layout.estimated)):
        for j in range(i):
            a, b = layout.source[1 + layout.estimated[i]], layout.source[1 + layout.estimated[j]]
            for column in range(len(plan.distances) + 1):
                copy(point, trials[count])
                if column == len(plan.distances):
                    trials[count, a], trials[count, b] = point[b], point[a]
                    trials[count, m + i], trials[count, m + j] = point[m + j], point[m + i]
                else:
                    distance = min(plan.distances[column], 2 - 2 * layout.margin)
                    trials[count, m + i] = trials[count, m + j] = distance
                count += 1
    return count


@loop
def mutation(hill: Floats, pattern: Floats, m: int, trials: Floats) -> int:
    """List one point: the `pattern`, with each negative element taken from the `hill`."""
    largest = 1e-300
    for j in range(m):
        largest = max(largest, hill[j])
    for j in range(len(pattern)):
        kept = hill[j] / largest + 1e-8 if j < m else hill[j]
        trials[0, j] = pattern[j] if pattern[j] >= 0 else kept
    return 1
