"""What any estimator's output is converted to, before it is compared with the truth."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...estimators._base.types import Floats

FLAGS = ("converged", "at_boundary")
PLAIN = (*FLAGS, "llf", "statistic", "pvalue")  # numbers that estimate nothing


class Interval(NamedTuple):
    """Estimates with as much as is known of their error. NaN marks what one sample lacks."""

    estimate: Floats
    se: Floats | None = None
    lower: Floats | None = None
    upper: Floats | None = None


@dataclass(eq=False, kw_only=True)
class Estimates:
    """One estimator's fits of R samples."""

    paths: Interval  # (R, T, k)
    forecast: Interval | None = None  # (R,)
    values: dict[str, Floats] = field(default_factory=dict)  # (R,) or (R, k)
    errors: dict[int, str] = field(default_factory=dict)  # the samples that failed, and why


def normal_quantile(alpha: float) -> float:
    """Return the models' own quantile. Their module loads pandas, which would delay the workers."""
    from ...estimators._base.summary import normal_quantile

    return normal_quantile(alpha)


def around(estimate: Floats, se: Floats, quantile: Floats | float) -> Interval:
    """Return the interval of so many standard errors on each side."""
    margin = quantile * se
    return Interval(estimate, se, estimate - margin, estimate + margin)
