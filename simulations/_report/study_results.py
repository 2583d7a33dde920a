"""A finished study: its summary, draws, tables and figures."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ...estimators._base.errors import InputError, check_option
from .._spec.files import check_version
from .stored import Stored
from .tabulate import RENDERERS, wide_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StudyResults(Stored):
    """What `run_study` and `load_results` return. Nothing here fits a model.

    Attributes
    ----------
    folder : where the files are.
    name, seed, replications, alpha, reference : as in the study file.
    grid : the grid's keys, which are the first columns of every table.
    computed : how many fits this run had to compute; the rest came from the cache.
    """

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

        return nested_loop(self, target, measure)

    def plot_efficiency(self, target: str = "path") -> Figure:
        """Return a figure of each estimator's efficiency against the reference."""
        from .comparisons import efficiency

        return efficiency(self, target)

    def plot_coverage(self, target: str | None = None, **cell: Any) -> Figure:
        """Return a zip plot of the intervals for a target, by default the last slope.

        It shows the cells that match `cell`, or four of them from first to last if more do.
        """
        from .comparisons import zip_plot

        return zip_plot(self, target, **cell)

    def write_report(self) -> Path:
        """Write tables/, figures/ and report.html, and return the report's path."""
        from .page import write_report

        return write_report(self)

    def __repr__(self) -> str:
        return f"<StudyResults: {self.name}, {self.replications:,} replications, in {self.folder}>"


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
