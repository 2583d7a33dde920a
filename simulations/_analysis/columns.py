"""One estimator's columns in one cell, kept on disk once they are large."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import SpooledTemporaryFile
from threading import Lock

import numpy as np

from ...estimators._base.types import Floats

_IN_MEMORY = 2**23  # bytes


class Columns(Mapping[str, Floats]):
    """Columns of one length, which threads may share. A summary reads a few at a time."""

    def __init__(self, length: int, folder: Path) -> None:
        self._length = length
        self._places: dict[str, int] = {}
        self._filled: dict[str, list[tuple[int, int]]] = {}  # the start and stop of each part
        self._file = SpooledTemporaryFile(_IN_MEMORY, dir=str(folder))  # noqa: SIM115
        self._lock = Lock()

    def put(self, name: str, start: int, values: Floats) -> None:
        """Fill some rows. A column exists from its first number on, and is NaN elsewhere."""
        if name not in self._places and np.isnan(values).all():
            return
        with self._lock:
            self._places.setdefault(name, len(self._places))
            self._filled.setdefault(name, []).append((start, start + len(values)))
            self._seek(name, start)
            self._file.write(np.ascontiguousarray(values, np.float64).data)

    def rows(self, name: str, start: int, stop: int) -> Floats:
        """Return a part of a column."""
        values, done = np.empty(stop - start), 0
        with self._lock:
            self._seek(name, start)
            self._file.readinto(values.data)
        for first, last in sorted(self._filled[name]):
            if first > start + done:
                values[done : first - start] = np.nan
            done = max(last - start, 0)
        values[done:] = np.nan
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
        offset = 8 * (self._places[name] * self._length + row)
        if offset > _IN_MEMORY:  # or the gap before it would first be filled in memory
            self._file.rollover()
        self._file.seek(offset)
