"""Say when a likelihood has a second maximum that is nearly as high and tells another story."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

RIVAL_GAP = 2.0  # in log likelihood; a likelihood ratio test would not reject so near a point
_FACTOR, _DISTANCE = 4.0, 0.15  # by which a variance, or a bounded parameter, must differ
_MOST_LISTED = 3
NOISE = "the error variance"


class Story(NamedTuple):
    """The parameters at one maximum, in the data's units, by the words that name them."""

    variances: Mapping[str, float]
    bounded: Mapping[str, float]  # transitions and correlations; NaN where there is none


def differences(best: Story, other: Story) -> list[str]:
    """Return a phrase for each parameter that differs enough to matter."""
    pairs = [
        (name, value, other.variances[name])
        for name, value in best.variances.items()
        if max(value, other.variances[name]) > _FACTOR * min(value, other.variances[name])
    ]
    pairs += [
        (name, value, other.bounded[name])
        for name, value in best.bounded.items()
        if abs(value - other.bounded[name]) > _DISTANCE
    ]
    return [f"{name} is {there:.3g} and not {here:.3g}" for name, here, there in pairs]


def rival_note(rivals: Iterable[tuple[float, list[str]]]) -> Iterator[str]:
    """Yield the note on the first rival that is near and differs. Each is a gap and its phrases."""
    for gap, phrases in rivals:
        if gap <= RIVAL_GAP and phrases:
            yield (
                f"Another maximum of the likelihood is only {max(gap, 0.0):.2f} lower and tells a "
                f"different story: there {'; '.join(phrases[:_MOST_LISTED])}. The data hardly "
                "choose between the two, and the standard errors do not allow for that."
            )
            return
