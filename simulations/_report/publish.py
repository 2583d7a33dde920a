"""Gather a complete cache into draws.parquet and the summary, one estimator and cell at a time."""

from __future__ import annotations

import json
import platform
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import yaml
from filelock import FileLock

from ...estimators._base.libraries import versions
from .._analysis.aggregate import Draws, summarise
from .._analysis.columns import Columns
from .._analysis.records import split_column
from .._competitors.estimates import FLAGS, PLAIN
from .._competitors.plugins import Plugin
from .._run.chunks import Cache, Chunk, read
from .._run.keys import cache_key
from .._spec.contestants import Contestant
from .._spec.files import FORMAT_VERSION, replacing, write
from .._spec.grid import Cell
from .._spec.study import SUMMARY_COLUMNS, Study, function_name
from .study_results import StudyResults
from .tabulate import as_csv
from .threads import each

_QUANTITIES = (*PLAIN, "path", "last", "forecast", "params")
_ROW_GROUP = 65_536
_WORTH_A_THREAD = 20_000  # replications
REPORT_FILES = (
    "report.html",
    *(f"tables/summary.{kind}" for kind in ("md", "tex")),
    *(
        f"figures/{name}.{kind}"
        for name in ("nested-loop", "coverage", "efficiency")
        for kind in ("png", "pdf")
    ),
)


def publish(
    study: Study, cache: Cache, out: Path, computed: int, jobs: int | None, report: bool
) -> StudyResults:
    """Write all results. The lock keeps two runs from leaving a mixture of their files."""
    threads = 2 if jobs != 1 and study.replications >= _WORTH_A_THREAD else 1
    with FileLock(out / "cache" / "publish.lock"):
        for leftover in out.glob(".*.partial"):
            leftover.unlink()
        with replacing(out / "draws.parquet") as unfinished:
            summary, failures = _Gatherer(study, cache, out / "cache", threads).run(unfinished)
            # Results of other settings must not stay beside the new draws, even after a crash.
            for name in ("study.json", "summary.csv", *REPORT_FILES):
                (out / name).unlink(missing_ok=True)
        write(out / "summary.csv", as_csv(summary))
        write(out / "failures.csv", as_csv(failures))
        record = _record(study, summary, failures)
        write(out / "study.json", json.dumps(record, ensure_ascii=False, allow_nan=False))
        results = StudyResults(out, record, computed)
        if report:
            results.write_report()
    return results


def _record(study: Study, summary: pd.DataFrame, failures: pd.DataFrame) -> dict[str, Any]:
    document = json.loads(json.dumps(study.document, default=function_name))
    numbers = {name: summary[name].map(repr) for name in ("value", "mcse")}  # JSON has no inf
    return {
        "format_version": FORMAT_VERSION,
        "name": study.name,
        "seed": study.seed,
        "replications": study.replications,
        "alpha": study.alpha,
        "reference": study.reference,
        "grid": list(study.cells[0].labels),
        "settings": yaml.safe_dump(
            document, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        "versions": {"python": platform.python_version()} | versions(),
        "plugins": {plugin.label: plugin.fingerprint for plugin in study.plugins},
        "summary": summary.assign(**numbers).to_dict("list"),
        "failures": failures.to_dict("list"),
    }


class _Gatherer:
    def __init__(self, study: Study, cache: Cache, scratch: Path, threads: int) -> None:
        self._study, self._cache, self._scratch, self._threads = study, cache, scratch, threads
        self._grid = list(study.cells[0].labels)

    def run(self, path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Write the draws to `path`, and return the summary and the count of each failure."""
        study, schema = self._study, self._schema()
        chosen = next(c for c in study.contestants if c.name == study.reference)
        summary, failures = [], []
        labels = [*self._grid, "estimator", "error"]
        with pq.ParquetWriter(path, schema, use_dictionary=labels, write_statistics=labels) as file:
            for cell in study.cells:
                with self._load(cell, chosen) as reference:
                    for contestant in study.contestants:
                        rival = None if contestant is chosen else reference
                        loading = self._load(cell, contestant) if rival else nullcontext(reference)
                        place = (*cell.labels.values(), contestant.name)
                        own_code = isinstance(contestant.use, Plugin)
                        with loading as draws:
                            rows = self._use(file, place, draws, rival, own_code)
                            summary += [(*place, *row) for row in rows]
                            failures += [(*place, *row) for row in _count(draws)]
        return (
            pd.DataFrame(summary, columns=[*self._grid, *SUMMARY_COLUMNS]),
            pd.DataFrame(
                failures, columns=[*self._grid, "estimator", "message", "failures", "replication"]
            ),
        )

    def _use(
        self,
        file: pq.ParquetWriter,
        place: tuple[Any, ...],
        draws: Draws,
        rival: Draws | None,
        own_code: bool,
    ) -> list[tuple[Any, ...]]:
        """Write the draws and, at the same time, summarise them."""
        rows: list[tuple[Any, ...]] = []

        @np.errstate(all="ignore")
        def measure() -> None:
            rows.extend(summarise(draws, rival, self._study.alpha, own_code))

        steps: list[Callable[[], None]] = [partial(_write, file, place, draws), measure]
        each(lambda step: step(), steps, self._threads)
        return rows

    def _pieces(self, cell: Cell, contestant: Contestant) -> list[tuple[Chunk, range]]:
        key = cache_key(cell, contestant, self._study.alpha)
        return list(self._cache.pieces(key, self._study.replications))

    def _schema(self) -> pa.Schema:
        """Return the columns of all estimators. One counts if a replication in use has it."""
        columns: set[str] = set()
        terms: dict[str, None] = {}
        for cell in self._study.cells:
            for contestant in self._study.contestants:
                for own, names in each(_layout, self._pieces(cell, contestant), self._threads):
                    columns.update(own)
                    terms |= dict.fromkeys(names)
        first = self._study.cells[0].labels
        fields = [(key, pa.scalar(label).type) for key, label in first.items()]
        fields += [("estimator", pa.string()), ("replication", pa.int64()), ("error", pa.string())]
        for column in _ordered(columns - {"error", *first}, terms):
            fields.append((column, pa.bool_() if column in FLAGS else pa.float64()))
        return pa.schema(fields, {"format_version": str(FORMAT_VERSION)})

    @contextmanager
    def _load(self, cell: Cell, contestant: Contestant) -> Iterator[Draws]:
        with closing(Columns(self._study.replications, self._scratch)) as columns:
            parts = each(partial(_enter, columns), self._pieces(cell, contestant), self._threads)
            errors, names = pa.concat_arrays([errors for errors, _ in parts]), parts[-1][1]
            yield Draws(columns, tuple(_ordered(columns, names)), errors, names)


def _layout(piece: tuple[Chunk, range]) -> tuple[list[str], list[str]]:
    """Return the columns that have a value in a piece, and the coefficients' names."""
    chunk, part = piece
    if len(part) == chunk.stop - chunk.start:
        schema = pq.read_schema(chunk.path)
        return schema.names, json.loads(schema.metadata[b"names"])
    table, names = read(chunk, part)
    return [name for name in table.column_names[1:] if _has_values(table[name])], names


def _enter(columns: Columns, piece: tuple[Chunk, range]) -> tuple[pa.Array, list[str]]:
    """Put a piece's numbers into the columns. Return its errors and the coefficients' names."""
    table, names = read(*piece)
    for name, values in zip(table.column_names[1:], table.columns[1:], strict=True):
        columns.put(name, piece[1].start, values.to_numpy())
    return pa.concat_arrays(table["error"].chunks), names  # a copy frees the rest


def _has_values(column: Any) -> bool:
    return not np.isnan(np.asarray(column)).all()


def _ordered(columns: Iterable[str], names: Iterable[str]) -> list[str]:
    """Sort by quantity, part and coefficient, so that the order owes nothing to the chunks."""
    terms = {f"[{name}]": j for j, name in enumerate(names)}

    def place(column: str) -> tuple[int, str, int, str]:
        stem, term = split_column(column)
        quantity = stem if stem in PLAIN else stem.rpartition("_")[0]
        rank = _QUANTITIES.index(quantity) if quantity in _QUANTITIES else len(_QUANTITIES)
        return rank, stem, terms.get(term, -1), term

    return sorted(columns, key=place)


def _write(file: pq.ParquetWriter, place: tuple[Any, ...], draws: Draws) -> None:
    errors = draws.errors
    for start in range(0, len(errors), _ROW_GROUP):
        rows = np.arange(start, min(start + _ROW_GROUP, len(errors)))
        arrays = [pa.repeat(label, len(rows)) for label in place]
        arrays += [pa.array(rows), errors.slice(start, len(rows))]
        for field in list(file.schema)[len(arrays) :]:
            if field.name in draws.columns:
                values = draws.columns.rows(field.name, start, start + len(rows))
                arrays.append(pa.array(values, from_pandas=True).cast(field.type))
            else:
                arrays.append(pa.nulls(len(rows), field.type))
        file.write_table(pa.Table.from_arrays(arrays, schema=file.schema))


def _count(draws: Draws) -> list[tuple[str, int, int]]:
    """Return each message, how often it came, and the first replication with it."""
    messages = draws.errors.drop_null().to_pylist()
    first = dict(zip(messages[::-1], np.flatnonzero(draws.failed)[::-1].tolist(), strict=True))
    return [(message, times, first[message]) for message, times in Counter(messages).most_common()]
