"""The forward and backward recursions of a two-state Markov chain that starts stationary."""

import shutil
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

from .._core.cache import cache_folder
from .._types import Floats

_SIGNATURE = "void(f8[:, :, ::1], f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[::1], f8[:, :, ::1])"


def _compiled(function: Callable[..., None]) -> Any:
    """Compile with numba, whose cache would otherwise lie beside the installed package."""
    jit = partial(numba.njit, _SIGNATURE, nogil=True, error_model="numpy")
    if folder := cache_folder():
        settings = vars(numba.config)
        usual, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(folder / "numba")
        try:
            return jit(cache=True)(function)
        except Exception:  # a damaged file fails in many ways, and the next run writes a new one
            shutil.rmtree(folder / "numba", ignore_errors=True)
        finally:
            settings["CACHE_DIR"] = usual
    return jit()(function)


@_compiled
def forward_backward(
    density: Floats, leave: Floats, filtered: Floats, smoothed: Floats, llf: Floats, slopes: Floats
) -> None:
    """Fill the last four arrays for S chains.

    `density`, `filtered` and `smoothed` are (S, 2, T). `leave` (S, 2) holds the probabilities of
    leaving each state. `slopes[s, i, j]` is the derivative of `llf[s]` with respect to the
    transition probability from i to j, with the initial distribution held; `slopes[s, 2, j]` is
    that with respect to the initial probability of j.
    """
    T = density.shape[2]
    for s in range(density.shape[0]):
        p, q = leave[s, 0], leave[s, 1]
        ahead0, ahead1, total = q / (p + q), p / (p + q), 0.0
        for t in range(T):
            a, b = ahead0 * density[s, 0, t], ahead1 * density[s, 1, t]
            smoothed[s, 0, t] = scale = a + b
            total += np.log(scale)
            a, b = a / scale, b / scale
            filtered[s, 0, t], filtered[s, 1, t] = a, b
            ahead0, ahead1 = a * (1 - p) + b * q, a * p + b * (1 - q)
        llf[s] = total
        back0 = back1 = 1.0
        for t in range(T - 1, -1, -1):
            scale = smoothed[s, 0, t]
            a, b = density[s, 0, t] * back0 / scale, density[s, 1, t] * back1 / scale
            smoothed[s, 0, t] = filtered[s, 0, t] * back0
            smoothed[s, 1, t] = filtered[s, 1, t] * back1
            if t == 0:
                slopes[s, 2, 0], slopes[s, 2, 1] = a, b
                break
            for i in range(2):
                slopes[s, i, 0] += filtered[s, i, t - 1] * a
                slopes[s, i, 1] += filtered[s, i, t - 1] * b
            back0, back1 = (1 - p) * a + p * b, q * a + (1 - q) * b
