"""One estimator's columns in one cell, kept on disk once they are large."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import SpooledTemporaryFile
from threading import Lock

import numpy as np

from ..estimators._types import Floats

_IN_MEMORY = 2**23  # bytes


class Columns(Mapping[str, Floats]):
    """Columns of one length. A summary reads a few at a time, however many there are.

    They are filled from the top by one thread, and may then be read by several.
    """

    def __init__(self, length: int, folder: Path) -> None:
        self._length = length
        self._places: dict[str, int] = {}
        self._filled: dict[str, int] = {}
        self._file = SpooledTemporaryFile(_IN_MEMORY, dir=str(folder))  # noqa: SIM115
        self._reading = Lock()

    def put(self, name: str, start: int, values: Floats) -> None:
        """Fill the next rows. A column exists from its first number on, and is NaN elsewhere."""
        if name not in self._places:
            if np.isnan(values).all():
                return
            self._places[name], self._filled[name] = len(self._places), 0
        self._seek(name, self._filled[name])
        if skipped := start - self._filled[name]:
            self._file.write(np.full(skipped, np.nan).data)
        self._file.write(np.ascontiguousarray(values, np.float64).data)
        self._filled[name] = start + len(values)

    def rows(self, name: str, start: int, stop: int) -> Floats:
        """Return a part of a column."""
        values, known = np.empty(stop - start), max(min(stop, self._filled[name]) - start, 0)
        with self._reading:
            self._seek(name, start)
            self._file.readinto(values[:known].data)
        values[known:] = np.nan
        return values

    def close(self) -> None:
        """Free the space."""
        self._file.close()

    def __getitem__(self, name: str) -> Floats:
        return self.rows(name, 0, self._length)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def _seek(self, name: str, row: int) -> None:
        self._file.seek(8 * (self._places[name] * self._length + row))
