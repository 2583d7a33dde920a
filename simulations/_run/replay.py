"""Bring back any one replication, without the cache and without the others."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...estimators._base.errors import InputError, check_count, suggest
from .._processes.samples import Sample
from .._spec.grid import Cell
from .._spec.study import MAX_REPLICATIONS, Study, StudySource, at, load_study

if TYPE_CHECKING:
    import pandas as pd


def draw_sample(
    study: StudySource, replication: int, cell: Mapping[str, Any] | None = None
) -> Sample:
    """Return the data of one replication, counted from 0.

    `cell` gives a value for each grid key that has several, as in ``{"nobs": 50}``.
    """
    check_count("replication", replication, 0, MAX_REPLICATIONS - 1)
    number = int(replication)
    return find_cell(load_study(study), cell or {}).draw(number, number + 1).one(0)


def replay(
    study: StudySource, replication: int, cell: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Fit one replication again in this process, and return a row of the draws per estimator."""
    import pandas as pd

    from .._analysis.records import record
    from .._competitors.estimates import FLAGS
    from .fitting import Fitter
    from .tasks import quietly

    check_count("replication", replication, 0, MAX_REPLICATIONS - 1)
    checked, number = load_study(study), int(replication)
    chosen, rows = find_cell(checked, cell or {}), {}
    with quietly(), at(checked.origin):
        samples = chosen.draw(number, number + 1)
        for contestant in checked.contestants:
            estimates = Fitter(contestant, chosen, checked.alpha, trial=False).fit(samples, number)
            row = record(estimates, samples, contestant, chosen, checked.alpha).to_pylist()[0]
            rows[contestant.name] = row | {flag: bool(row[flag]) for flag in FLAGS if flag in row}
    return pd.DataFrame(rows.values(), index=pd.Index(rows, name="estimator"))


def find_cell(study: Study, wanted: Mapping[str, Any]) -> Cell:
    """Return the one cell with these labels. Text matches a number that it spells."""
    cells, keys = list(study.cells), study.cells[0].labels
    for key, value in wanted.items():
        if key not in keys:
            hint = suggest(key, keys) if keys else "This study has no grid."
            raise InputError(f"The grid has no key {key!r}. {hint}")
        labels = list(dict.fromkeys(str(cell.labels[key]) for cell in cells))
        cells = [cell for cell in cells if _same(cell.labels[key], value)]
        if not cells:
            raise InputError(f"The grid has no {key}={value}. Choose from {', '.join(labels)}.")
    if len(cells) > 1:
        open_keys = [key for key in keys if len({cell.labels[key] for cell in cells}) > 1]
        example = " ".join(f"{key}={cells[0].labels[key]}" for key in open_keys)
        raise InputError(f"{len(cells)} cells match. Choose one, for example with {example}.")
    return cells[0]


def _same(label: Any, value: Any) -> bool:
    if isinstance(label, bool):
        return str(label).lower() == str(value).lower()
    if isinstance(label, str):
        return label == (value if isinstance(value, str) else str(value).replace("'", ""))
    try:
        return bool(float(value) == label)
    except (TypeError, ValueError):
        return False
