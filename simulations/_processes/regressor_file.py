"""Read a user's regressors from a delimited text file with a header row."""

import csv
import hashlib
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...estimators._base.errors import InputError, suggest
from ...estimators._base.types import Floats
from .._spec.document import read_text

MAX_BYTES = 50 * 1024 * 1024
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_TOTAL = re.compile(r"\s*(grand |sub)?(totals?|sum|mean|average)\W*$", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True, eq=False)
class Table:
    """The columns in use, with their names."""

    header: tuple[str, ...]
    values: Floats

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the values."""
        return hashlib.sha256(self.values.astype("<f8").tobytes()).hexdigest()

    @cached_property
    def has_constant(self) -> bool:
        """Whether a column is, or is named like, an intercept."""
        return "const" in self.header or not np.ptp(self.values, axis=0).all()


def read_regressors(path: Path, columns: Sequence[str]) -> Table:
    """Return the chosen columns, or all if none are chosen."""
    try:
        return _read(read_text(path, MAX_BYTES), columns)
    except (InputError, csv.Error) as error:
        raise InputError(f"regressors.file {path}: {error}") from None


def _read(text: str, columns: Sequence[str]) -> Table:
    first = text.lstrip()[:10_000].splitlines()[:1] or [""]
    delimiter = next((mark for mark in "\t;," if mark in first[0]), ";")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, row) for row in reader if any(cell.strip() for cell in row))
    header = [name.strip() for name in next(rows, (0, []))[1]]
    names = tuple(columns) or tuple(filter(None, header))
    if not names or all(_NUMBER.fullmatch(name.replace(",", ".")) for name in header):
        raise InputError("its first row must hold the columns' names. Add them.")
    if len({name.casefold() for name in header}) == len(set(header)):  # else letter case matters
        spelling = {name.casefold(): name for name in names}
        header = [spelling.get(name.casefold(), name) for name in header]
    for name in names:
        if name not in header:
            raise InputError(f"its first row has no column {name!r}. {suggest(name, header)}")
        if header.count(name) > 1 or names.count(name) > 1:
            raise InputError(f"the column {name!r} appears twice. Keep one.")
    places = [header.index(name) for name in names]
    values: list[float] = []
    commas = points = False
    decimal_comma = delimiter == ";" and len(header) > 1
    for line, row in rows:
        if len(row) <= max(places) or any(cell.strip() for cell in row[len(header) :]):
            raise InputError(
                f"line {line} has {len(row)} fields and the header has {len(header)}. "
                "Keep only the header and the rows of numbers."
            )
        if _TOTAL.match(row[0]):
            raise InputError(f"line {line} is a row of totals. Keep only the observations.")
        for name, place in zip(names, places, strict=True):
            cell = row[place].strip().replace("\N{MINUS SIGN}", "-")
            number = cell if delimiter == "," else cell.replace(",", ".")
            if not _NUMBER.fullmatch(number) or not abs(float(number)) < 1e100:
                raise InputError(
                    f"line {line} has {row[place][:40]!r} in column {name!r}. Give a plain "
                    "number, or choose other columns with regressors.columns."
                )
            commas, points = commas or "," in cell, points or "." in cell
            if commas and points:
                raise InputError(
                    f"by line {line} both points and commas have appeared in numbers. "
                    "Remove the thousands separators."
                )
            values.append(float(number))
            if "," in cell:
                decimal_comma = decimal_comma or not _THOUSANDS.fullmatch(cell)
    if commas and not decimal_comma:
        raise InputError(
            "its commas could be decimal marks or thousands separators. Write plain numbers."
        )
    if not values:
        raise InputError("it has no rows of numbers. Add them below the header.")
    return Table(names, np.array(values).reshape(-1, len(names)))
