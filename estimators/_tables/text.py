"""Split delimited or space-aligned text into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from .._base.errors import InputError
from .cells import MAX_COLUMNS, Rows, check_shape
from .layout import is_value
from .numbers import is_missing

SPACE = " "
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACE, "comma": ",", "semicolon": ";"}
_LINE = re.compile(r"[^\r\n]++(?:\r\n?|\n)?|\r\n?|\n")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_PHRASE = re.compile(r'"([^"]*)"|(\S+(?: \S+)*)')  # ends at two spaces, so a name may hold one
_RARE = re.compile(r"[\t;|]")
_SAMPLE = 300
_BLOCK = 1 << 20


def split(text: str, separator: str | None) -> Rows:
    """Return the rows of `text`, finding the separator unless it is given."""
    check_shape(rows=max(text.count("\n"), text.count("\r")) - 1)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)  # a line meant for Excel
    lines = (line[0][:20_000] for line in _LINE.finditer(text))
    sample = list(islice((line for line in lines if line.strip()), _SAMPLE))
    if separator is None:
        separator = declared[1] if declared else _separator(sample)
    separator = _NAMED.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"--separator {separator!r} must be one character, or tab or space.")
    if separator == SPACE:
        records = _spaced(text, _field_pattern(sample))
    else:
        check_shape(cells=text.count(separator))
        records = _delimited(text, separator)
    rows, cells = Rows([], [], "line", separator), 0
    for number, row in records:
        cells += len(row)
        if len(row) > MAX_COLUMNS or number % 1024 == 0:
            check_shape(columns=len(row), cells=cells)
        if not (declared and number == 1):
            rows.cells.append(row)
            rows.numbers.append(number)
    return rows


def _delimited(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = (line[0] for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # A cell may span lines, but one that swallows whole rows has lost its closing quote.
            if reader.line_num > start and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error
            yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {start} opens a quotation mark that does not close, or holds a cell of over "
            f"{csv.field_size_limit():,} characters. Correct that line."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    later = (line.split(separator) for line in cell.splitlines()[1:])
    return any(len(parts) > 1 and 2 * sum(map(is_value, parts)) > len(parts) for parts in later)


def _spaced(text: str, pattern: re.Pattern[str]) -> Iterator[tuple[int, list[str]]]:
    words = 0
    for start in range(0, len(text), _BLOCK):
        words += len(text[start : start + _BLOCK].split())
        check_shape(cells=words)
    for number, line in enumerate(_LINE.finditer(text), 1):
        yield number, _fields(line[0], pattern)


def _fields(line: str, pattern: re.Pattern[str]) -> list[str]:
    found = islice(pattern.finditer(line.removeprefix("# ")), MAX_COLUMNS + 1)
    return [field[2] or field[1] for field in found]


def _field_pattern(sample: list[str]) -> re.Pattern[str]:
    """Split at any space, unless splitting at wider ones makes more lines agree."""

    def agreement(pattern: re.Pattern[str]) -> int:
        widths = Counter(len(_fields(line, pattern)) for line in sample)
        return max((count for width, count in widths.items() if width > 1), default=0)

    return _PHRASE if agreement(_PHRASE) > agreement(_WORD) else _WORD


def _separator(sample: list[str]) -> str:
    """Choose a separator that explains whole rows, or else yields the most numbers and dates.

    Ties go to the rarer mark.
    """
    lines = [line for line in sample if re.search(r"\d", line)][-60:]
    scores = {}
    for mark in "\t;|,":
        rows = _cut(lines, mark)
        if 2 * len(rows) > len(lines):
            # Counting alone would favour the commas or spaces that group a long number's digits.
            if 2 * _whole(rows, _cut(sample, mark)) > len(lines):
                return mark
            scores[mark] = _score(rows)
    if not any(score > 0 for mark, score in scores.items() if mark != ","):
        rows = [row for line in lines if len(row := _fields(line, _WORD)) > 1]
        if 2 * len(rows) > len(lines):
            scores[SPACE] = _score(rows)
    return max(scores, key=scores.__getitem__, default=",")


def _cut(lines: list[str], mark: str) -> list[list[str]]:
    return [row for line in lines for row in csv.reader([line], delimiter=mark) if len(row) > 1]


def _whole(rows: list[list[str]], candidates: list[list[str]]) -> int:
    """Count the rows that hold only values, and are as wide as some candidate for the header."""
    widths = {len(row) for row in candidates if not any(map(is_value, row[:50]))}
    return sum(
        len(row) in widths and all(is_value(cell) or is_missing(cell, ()) for cell in row[:50])
        for row in rows
    )


def _score(rows: Iterable[list[str]]) -> int:
    return sum(is_value(cell) - bool(_RARE.search(cell)) for row in rows for cell in row[:50])
