"""Finished replications on disk: cache/KEY/START-STOP-CHECKSUM.parquet.

A key covers the settings and the code of one estimator in one cell, so rows under it are valid
for any study that arrives at the same key. Files are never changed, only added, and the rows of
overlapping files are equal. That is why several runs can share a folder without a lock.
"""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ...estimators._base.errors import InputError
from .._spec.files import FORMAT_VERSION, check_version, write

_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{8})\.parquet")


@dataclass(frozen=True, order=True)
class Chunk:
    """A file with the replications from `start` up to `stop`."""

    start: int
    stop: int
    path: Path


def encode(table: pa.Table, names: Iterable[str]) -> bytes:
    """Return a chunk's content. `names` are the coefficients', in order."""
    sink = pa.BufferOutputStream()
    table = table.replace_schema_metadata({"names": json.dumps(list(names))})
    pq.write_table(table, sink, compression="none", use_dictionary=False, write_statistics=False)
    return bytes(sink.getvalue())


class Cache:
    """The cache in a study's output folder. Nothing is created before the first chunk is stored."""

    def __init__(self, out: Path) -> None:
        self._folder = out / "cache"
        self._sound: set[Path] = set()
        self._marked = False
        marker = self._folder / "format.json"
        with suppress(OSError, json.JSONDecodeError, UnicodeError, LookupError, TypeError):
            try:
                check_version(json.loads(marker.read_bytes())["format_version"])
            except InputError as error:
                raise InputError(f"{self._folder}: {error}") from None
            self._marked = True

    def store(self, key: str, start: int, stop: int, content: bytes) -> None:
        """Add a chunk."""
        if not self._marked:
            write(self._folder / "format.json", json.dumps({"format_version": FORMAT_VERSION}))
            self._marked = True
        path = self._folder / key / f"{start}-{stop}-{zlib.crc32(content):08x}.parquet"
        write(path, content)
        self._sound.add(path)

    def chunks(self, key: str, wanted: Iterable[range] | None = None) -> list[Chunk]:
        """Return a key's undamaged chunks in order; if given, those that meet a `wanted` range."""
        found = []
        for path in (self._folder / key).glob("*.parquet"):
            if match := _NAME.fullmatch(path.name):
                chunk = Chunk(int(match[1]), int(match[2]), path)
                if wanted is None or any(
                    chunk.start < part.stop and part.start < chunk.stop for part in wanted
                ):
                    found += [chunk] if self._is_sound(path, int(match[3], 16)) else []
        return sorted(found)

    def pieces(self, key: str, replications: int) -> Iterator[tuple[Chunk, range]]:
        """Yield chunks and the part of each to use, so that each replication comes once."""
        done = 0
        for chunk in self.chunks(key, [range(replications)]):
            if chunk.start <= done < (stop := min(chunk.stop, replications)):
                yield chunk, range(done, stop)
                done = stop
        if done < replications:
            raise InputError(
                f"{self._folder} lost replication {done} during the run. Run the study again."
            )

    def _is_sound(self, path: Path, checksum: int) -> bool:
        if path not in self._sound:
            with suppress(OSError):
                if zlib.crc32(path.read_bytes()) == checksum:
                    self._sound.add(path)
        return path in self._sound


def gaps(wanted: range, chunks: Iterable[Chunk]) -> Iterator[range]:
    """Yield the parts of `wanted` that none of the ordered chunks holds."""
    done = wanted.start
    for chunk in chunks:
        if chunk.start >= wanted.stop:
            break
        if chunk.start > done:
            yield range(done, chunk.start)
        done = max(done, chunk.stop)
    if done < wanted.stop:
        yield range(done, wanted.stop)


def read(chunk: Chunk, part: range) -> tuple[pa.Table, list[str]]:
    """Return some rows of a chunk, and the coefficients' names."""
    with pq.ParquetFile(pa.BufferReader(chunk.path.read_bytes()), pre_buffer=False) as file:
        table = file.read(use_threads=False)
    names = json.loads(table.schema.metadata[b"names"])
    return table.slice(part.start - chunk.start, len(part)).replace_schema_metadata(), names
