"""Where machine code is kept between runs: the user's cache folder, never the install folder."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_log = logging.getLogger("driftreg.compile")
_CHECKSUM = hashlib.sha256().digest_size


def remembered(name: str, variant: Hashable, build: Callable[[], bytes]) -> bytes:
    """Return what `build` makes, from disk if an undamaged copy is there."""
    folder = cache_folder()
    path = folder and folder / f"{name}-{hashlib.sha256(repr(variant).encode()).hexdigest()[:16]}.o"
    with suppress(OSError):
        stored = path.read_bytes() if path else b""
        if hashlib.sha256(stored[_CHECKSUM:]).digest() == stored[:_CHECKSUM]:
            return stored[_CHECKSUM:]
    _log.info("Compiling the estimator for this machine. This takes some seconds, once.")
    code = build()
    if path:
        with suppress(OSError):  # without the file, the next run merely compiles again
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(path)
    return code


@cache
def cache_folder() -> Path | None:
    """Return a writable folder, named by a hash of every file that can shape the machine code."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        digest.update(path.read_bytes())
    root = os.environ.get("DRIFTREG_CACHE_DIR") or user_cache_path("driftreg", appauthor=False)
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        _log.warning(
            "Cannot keep compiled code in %s. Set DRIFTREG_CACHE_DIR to a writable folder.", root
        )
        return None
    return folder
