"""Problems whose variances the user has given: some or all, in full or up to a scale."""

from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from .._base.types import Floats
from .._statespace.problem import Problem, one_drift_variance


def with_variances(
    problem: Problem, noise: float | None, drift: Floats | None, *, up_to_scale: bool = False
) -> Problem:
    """Impose the noise variance, the drift variances or both, in the data's units."""
    samples, k = problem.samples, problem.k
    if drift is None:
        if not noise:
            return problem
        return replace(problem, pinned=0, size=noise / samples.y_scale**2)
    if noise is None and not drift.any():
        return replace(problem, source=np.zeros(1 + k, np.int64), factor=np.eye(1 + k)[0])
    if not noise and not drift.any():
        raise InputError("The noise and all drift variances are zero. Make at least one positive.")
    r, q = (noise or 0.0) / samples.y_scale**2, drift / samples.units**2
    size = np.maximum(r, q.max(axis=1))
    Sv = np.eye(k) * (q / size[:, None])[:, None]
    if noise is None:
        source, factor = one_drift_variance(True, k)
        return replace(problem, source=source, factor=factor, Sv=Sv, pinned=1, size=size)
    # The core's units differ between samples, so each one's ratio goes into its Sv and noise share.
    source, factor = np.zeros(1 + k, np.int64), np.array([float(noise > 0)] + [1.0] * k)
    given = replace(problem, source=source, factor=factor, Sv=Sv, noise_share=r / size)
    return given if up_to_scale else replace(given, pinned=0, size=size)
