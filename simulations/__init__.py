"""Monte Carlo studies: a study file in, a comparison of estimators out.

Each name is imported on first use, so that a worker loads only what it computes with.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._processes.samples import Sample
    from ._report.study_results import StudyResults, load_results
    from ._run.replay import draw_sample, replay
    from ._runner import run_shard, run_study

_HOMES = {
    "._run.replay": ("draw_sample", "replay"),
    "._runner": ("run_shard", "run_study"),
    "._processes.samples": ("Sample",),
    "._report.study_results": ("StudyResults", "load_results"),
}

__all__ = [
    "Sample",
    "StudyResults",
    "draw_sample",
    "load_results",
    "replay",
    "run_shard",
    "run_study",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
