"""Look for the highest of several maxima: climb from many starts, and from around the best end.

The effort follows the evidence. While every climb ends at one height, a few are enough. Once a
second height turns up, the search goes on until several independent starts have reached the best.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from .._base.rivals import RIVAL_GAP, Story, differences, rival_note
from .._base.types import Floats

Point: TypeAlias = list[Floats]  # one array per block of parameters

SAME = 5e-3  # climbs whose log likelihoods are this close have reached the same maximum
RETURNS = (3, 8)  # the starts that must reach the best: with one height seen, and with several
NEIGHBOURS = (3, 12)  # the most neighbours of a maximum that are climbed, likewise
MOST_FINISHED = 4


@dataclass(frozen=True)
class Summit:
    """The end of a climb."""

    point: Point
    llf: float
    converged: bool
    edges: tuple[bool, ...] = ()  # whether each block is on its boundary
    flat: bool = False  # whether some direction has no curvature to speak of
    rivals: tuple["Summit", ...] = ()  # the other maxima that are nearly as high

    def rival_notes(self, story: Callable[[Point], Story]) -> list[str]:
        """Return the note, if any, on a rival whose `story` is another."""
        told = [
            (self.llf - rival.llf, differences(story(self.point), story(rival.point)))
            for rival in self.rivals
        ]
        return list(rival_note(told))


def highest(
    climb: Callable[[Point], Summit],
    starts: Iterable[Point],
    further: Iterable[Point],
    neighbours: Callable[[Summit], Iterable[Point]] = lambda _: (),
    finish: Callable[[Summit], Summit] = lambda summit: summit,
    *,
    has_poles: bool = False,
) -> Summit:
    """Return the highest maximum, with its rivals.

    All `starts` are climbed, and as many `further` ones as it takes. `neighbours` lists starts
    around a maximum, the most promising first. If the likelihood `has_poles`, a climb that
    converges outranks any that does not.
    """

    def rank(summit: Summit) -> tuple[bool, float]:
        return has_poles and summit.converged, summit.llf

    def first_best(summits: list[Summit], margin: float) -> Summit:
        """Where the likelihood is flat, the order of the starts decides, and not rounding error."""
        sound, llf = max(map(rank, summits))
        return next(summit for summit in summits if rank(summit) >= (sound, llf - margin))

    def improves(summit: Summit) -> bool:
        return rank(summit) > rank(replace(best, llf=best.llf + SAME))

    ends = [climb(start) for start in starts]
    best, waiting, returns, explored = first_best(ends, SAME), iter(further), 0, False
    while True:
        rugged = any(abs(end.llf - best.llf) > SAME for end in ends)
        if returns < RETURNS[rugged] and (start := next(waiting, None)) is not None:
            ends.append(climb(start))
            returns += abs(ends[-1].llf - best.llf) <= SAME
        elif not explored and np.isfinite(best.llf):
            explored = True
            for start in islice(neighbours(best), NEIGHBOURS[rugged]):
                ends.append(climb(start))
                if improves(ends[-1]):
                    break
        else:
            break
        if improves(ends[-1]):
            best, returns, explored = ends[-1], 1, False
    finished: list[Summit] = []
    for end in islice(_distinct([best, *sorted(ends, key=rank, reverse=True)]), MOST_FINISHED):
        if not any(done.converged and done.llf > end.llf + RIVAL_GAP for done in finished):
            finished.append(finish(end))
    best = first_best(finished or [best], 1e-6)
    rivals = [other for other in finished if other.converged and other.llf < best.llf - 1e-4]
    rivals.sort(key=rank, reverse=True)
    return replace(best, rivals=tuple(rivals))


def _distinct(ends: Iterable[Summit]) -> Iterator[Summit]:
    heights: list[float] = []
    for end in ends:
        if np.isfinite(end.llf) and all(abs(end.llf - height) > SAME / 5 for height in heights):
            heights.append(end.llf)
            yield end
