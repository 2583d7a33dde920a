"""What a finished study left in its folder: the summary, the failures and the draws."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from ...estimators._base.errors import InputError, suggest


class Stored:
    """A study's numbers. Tables, figures and the page are made from these alone."""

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
