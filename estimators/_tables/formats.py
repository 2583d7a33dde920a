"""Open a file, tell its format from its first bytes, and return its table."""

import io
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, overload

import numpy as np
import pandas as pd

from .._base.errors import InputError, suggest
from .._formula.syntax import fold
from . import cells
from .cells import Exact, Rows, Settings, Table, check_bytes, check_shape, clean
from .encoding import decode
from .layout import find_table, mentions
from .text import split

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF. Save the table as CSV or xlsx",
    b"$FL2": "an SPSS file. Save it as CSV, xlsx or Stata .dta",
    b"<!DOCTYPE": "a web page. Save the table as CSV or xlsx",
    b"<html": "a web page. Save the table as CSV or xlsx",
}
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01")


def open_table(source: str | os.PathLike[str], settings: Settings, hint: str = "") -> Table:
    """Read `source`, or standard input for "-". Names in `hint` help to find the header."""
    data = read_bytes(source)
    if not data.strip():
        raise InputError("The file is empty. Save or export the table again.")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, settings, hint)
    if settings.sheet is not None:
        raise InputError("--sheet applies to xlsx workbooks only. Leave it out.")
    if data.startswith(b"PAR1") and b"\x00" in data:
        return _typed(_parquet(data))
    if _STATA.match(data):
        return _typed(_stata(data))
    for start, remedy in _UNREAD.items():
        if data.startswith(start):
            raise InputError(f"The file is {remedy}.")
    notices: list[str] = []
    text = decode(data, settings.encoding, notices)
    del data
    table = find_table(split(text, settings.separator), settings, hint)
    table.notices[:0] = notices
    return table


def read_bytes(source: str | os.PathLike[str]) -> bytes:
    """Return a file's bytes, having read no more than the limit allows."""
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a table in, or name a file.")
        return _at_most(sys.stdin.buffer)
    path = Path(source)
    if path.is_dir():
        raise InputError(f"{str(path)!r} is a folder. Name a file in it.")
    if not path.exists():
        raise InputError(f"The file {str(path)!r} does not exist. Check its name and folder.")
    check_bytes(path.stat().st_size)
    with path.open("rb") as stream:
        return _at_most(stream)


def _at_most(stream: Any) -> bytes:
    buffer = io.BytesIO()
    while block := stream.read(1 << 20):
        buffer.write(block)
        check_bytes(buffer.tell())
    return buffer.getvalue()


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Report a damaged file as bad input. Its parser may raise anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"The file cannot be read as {kind} ({clean(str(error))[:100]}). "
            "It may be cut short or damaged: save it again."
        ) from None


def _workbook(data: bytes, settings: Settings, hint: str) -> Table:
    """Return the chosen sheet's table, or else the first that has a column named in `hint`."""
    from openpyxl import load_workbook

    with _reading("xlsx"):
        _check_archive(zipfile.ZipFile(io.BytesIO(data)))
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if settings.sheet is not None:
        sheets = [sheet for sheet in book.worksheets if fold(sheet.title) == fold(settings.sheet)]
        if not sheets:
            advice = suggest(settings.sheet, book.sheetnames)
            raise InputError(f"--sheet {settings.sheet!r} is not in the workbook. {advice}")
    chosen: tuple[int, Table] | None = None
    failures = [InputError("The workbook has no visible sheet. Name one with --sheet.")]
    for sheet in sheets:
        with _reading("xlsx"):
            rows = _sheet_rows(sheet)
        try:
            table = find_table(rows, settings, hint)
        except InputError as error:
            failures.append(error)
            continue
        if len(sheets) > 1:
            table.notices.insert(0, f"Read the sheet {sheet.title!r}; --sheet names another.")
        matches = mentions(table.names, hint)
        if chosen is None or matches > chosen[0]:
            chosen = matches, table
        if not hint:
            break
    if chosen is None:
        raise failures[:2][-1]
    return chosen[1]


def _check_archive(archive: zipfile.ZipFile) -> None:
    """Refuse an oversized workbook from its directory and a count of tags, before parsing it."""
    if not any(name.startswith("xl/") and name.endswith(".xml") for name in archive.namelist()):
        raise InputError("The file is a zip archive but not xlsx. Unpack it, or save it as xlsx.")
    check_bytes(sum(member.file_size for member in archive.infolist()), "Unpacked, the file is")
    tags = filled = 0
    for member in archive.infolist():
        rows = 0
        with archive.open(member) as stream:
            while block := stream.read(1 << 20):
                rows += block.count(b"<row ") + block.count(b"<row>")
                tags += block.count(b"<")
                filled += sum(map(block.count, (b"<c ", b"<c>", b"<c/")))
                check_shape(rows=rows - 1, cells=max(filled, tags // 8))


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # the stated ones are often wrong
    rows, seen, letters = Rows([], []), 0, 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number % 256 == 0:
            check_shape(rows=number - 1, cells=seen)
            check_bytes(letters, "Unpacked, the file is")  # one stored text may fill many cells
        if values:
            row = ["" if value is None else _cell(value) for value in values]
            seen, letters = seen + len(row), letters + sum(map(len, row))
            while row and not row[-1]:
                row.pop()
            rows.cells.append(row)
            rows.numbers.append(number)
    return rows


def _parquet(data: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _reading("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        check_shape(meta.num_rows, meta.num_columns)
        groups = [meta.row_group(i) for i in range(meta.num_row_groups)]
        check_bytes(sum(group.total_byte_size for group in groups), "Unpacked, the file is")
        plain = [
            field.name
            for field in file.schema_arrow
            if not (pa.types.is_nested(field.type) or "binary" in str(field.type))
            and not field.name.startswith("__index_level_")
        ]
        # As dictionaries, a long text that is repeated in every row is held only once.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=plain)
        frame = file.read(plain, use_threads=False, use_pandas_metadata=True).to_pandas(
            use_threads=False
        )
    if frame.index.dtype.kind == "M" or isinstance(frame.index, pd.PeriodIndex):
        frame = frame.rename_axis(frame.index.name or "date")
    return frame.reset_index([name for name in frame.index.names if name is not None])


def _stata(data: bytes) -> pd.DataFrame:
    with _reading("Stata .dta"), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        columns = len(reader.variable_labels())
        check_shape(columns=columns)
        most = min(cells.MAX_ROWS, cells.MAX_CELLS // max(columns, 1))
        frame = reader.read(most + 1, convert_categoricals=False)  # a labelled number is a number
    check_shape(*frame.shape)
    return frame


def _typed(frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise InputError("The table has no rows. Save or export it again.")
    names = [clean(str(name)) for name in frame.columns]
    return Table(names, [_Column(column) for _, column in frame.items()], range(1, len(frame) + 1))


class _Column(Sequence[str]):
    """A typed column that becomes cells only if it is used."""

    def __init__(self, values: pd.Series) -> None:
        self._values = values

    @cached_property
    def _cells(self) -> list[str]:
        return _cells(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: slice) -> list[str]: ...
    def __getitem__(self, rows: int | slice) -> str | list[str]:
        return _cells(self._values.iloc[rows]) if isinstance(rows, slice) else self._cells[rows]


def _cells(values: pd.Series) -> list[str]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        used = values.cat.remove_unused_categories().cat
        texts = [*_cells(pd.Series(used.categories)), ""]  # the code of a missing value is -1
        found = [texts[code] for code in used.codes.tolist()]
        check_bytes(sum(map(len, found)), "Unpacked, the file is")
        return found
    if values.dtype == np.float32:  # Stata's default: 0.1 is to mean 0.1, not 0.100000001
        values = pd.Series(values.to_numpy().astype(str).astype(np.float64))
    return ["" if gone else _cell(value) for value, gone in zip(values, values.isna(), strict=True)]


def _cell(value: object) -> str:
    match value:
        case str():
            return value
        case bool() | np.bool_():
            return Exact(int(value))
        case date():
            return value.isoformat().removesuffix("T00:00:00")
        case pd.Period():
            by_number = re.fullmatch(r"Y-DEC|Q-.*|M", value.freqstr)
            return str(value) if by_number else _cell(value.start_time)
    return Exact(value)
