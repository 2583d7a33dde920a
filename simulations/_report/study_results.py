"""A finished study: its summary, draws, tables and figures."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import pyarrow.parquet as pq

from ...estimators._base.errors import InputError, check_option, suggest
from .._spec.files import check_version
from .tabulate import RENDERERS, wide_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StudyResults:
    """What `run_study` and `load_results` return. Nothing here fits a model.

    Attributes
    ----------
    folder : where the files are.
    name, seed, replications, alpha, reference : as in the study file.
    grid : the grid's keys, which are the first columns of every table.
    computed : how many fits this run had to compute; the rest came from the cache.
    """

    def __init__(self, folder: Path, record: Mapping[str, Any], computed: int = 0) -> None:
        self.folder, self.computed, self._record = folder, computed, record
        self.name: str = record["name"]
        self.seed: int = record["seed"]
        self.replications: int = record["replications"]
        self.alpha: float = record["alpha"]
        self.reference: str = record["reference"]
        self.grid: tuple[str, ...] = tuple(record["grid"])
        numbers = {name: list(map(float, record["summary"][name])) for name in ("value", "mcse")}
        self._summary = pd.DataFrame(record["summary"] | numbers)

    @property
    def summary(self) -> pd.DataFrame:
        """The grid's columns, then estimator, target, measure, value, mcse, n and failures."""
        return self._summary.copy()

    @property
    def failures(self) -> pd.DataFrame:
        """Each failure's message, its count, and the first replication in which it came."""
        return pd.DataFrame(self._record["failures"])

    def draws(self, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """Return a row per cell, estimator and replication.

        `columns` limits what is read beyond those labels. `where` picks rows, as in
        ``draws(["gamma_estimate"], estimator="vc", nobs=50)``.
        """
        path, labels = self.folder / "draws.parquet", [*self.grid, "estimator", "replication"]
        stored = self._columns()
        for name in (*(columns or ()), *where):
            if name not in stored:
                raise InputError(f"The draws have no column {name!r}. {suggest(name, stored)}")
        for key in set(where) & set(labels[:-1]):
            self._rows(**{key: where[key]})
        chosen = None if columns is None else list(dict.fromkeys([*labels, *columns]))
        filters = [(key, "==", value) for key, value in where.items()]
        return pq.read_table(path, columns=chosen, filters=filters or None).to_pandas()

    def table(
        self,
        target: str = "path",
        measure: str = "rmse",
        *,
        format: Literal["markdown", "latex", "html", "csv"] = "markdown",
    ) -> str:
        """Return one measure by cell and estimator, with its standard error and the failures."""
        check_option("format", format, RENDERERS)
        self._rows(target=target, measure=measure)
        return RENDERERS[format](wide_tables(self._summary, self.grid)(target, measure))

    def plot_nested_loop(self, target: str = "path", measure: str = "rmse") -> Figure:
        """Return a figure of one measure through all cells, with a line for each estimator."""
        from .comparisons import nested_loop

        return nested_loop(self, self._rows(target=target, measure=measure))

    def plot_efficiency(self, target: str = "path") -> Figure:
        """Return a figure of each estimator's efficiency against the reference."""
        from .comparisons import efficiency

        return efficiency(self, self._rows(target=target, measure="relative_efficiency"))

    def plot_coverage(self, target: str | None = None, **cell: Any) -> Figure:
        """Return a zip plot of the intervals for a target, by default the last slope.

        It shows the cells that match `cell`, or four of them from first to last if more do.
        """
        from .comparisons import zip_plot

        rows = self._rows(measure="coverage", **cell)
        rows = rows[~rows["target"].str.match(r"path(\[|$)")]
        if rows.empty:
            raise InputError("No estimator gives an interval for a single number to draw.")
        targets = list(rows["target"].unique())
        if target is None:
            target = ([name for name in targets if name.startswith("last[")] or targets)[-1]
        check_option("target", target, targets)
        return zip_plot(self, rows[rows["target"] == target])

    def write_report(self) -> Path:
        """Write tables/, figures/ and report.html, and return the report's path."""
        from .page import write_report

        return write_report(self, self._record)

    def __repr__(self) -> str:
        return f"<StudyResults: {self.name}, {self.replications:,} replications, in {self.folder}>"

    def _columns(self) -> list[str]:
        return list(pq.read_schema(self.folder / "draws.parquet").names)

    def _rows(self, **where: Any) -> pd.DataFrame:
        rows = self._summary
        for key, value in where.items():
            if key not in rows.columns:
                raise InputError(f"The grid has no key {key!r}. {suggest(key, self.grid)}")
            if not (matches := rows[key] == value).any():
                valid = map(str, rows[key].unique())
                raise InputError(f"No results have {key}={value!r}. {suggest(value, valid)}")
            rows = rows[matches]
        return rows


def load_results(out: str | os.PathLike[str]) -> StudyResults:
    """Open the results that a study wrote into the folder `out`."""
    path = Path(out).absolute() / "study.json"
    try:
        record = json.loads(path.read_bytes())
        check_version(record["format_version"])
        return StudyResults(path.parent, record)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(f"{path} is missing or damaged. Run the study into that folder.") from None
