"""Write files whole or not at all, and refuse formats from the future."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...estimators._base.errors import InputError

FORMAT_VERSION = 1


def check_version(version: object) -> None:
    """Raise unless this release can read that format version."""
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"it has format_version {version}, which is newer than the {FORMAT_VERSION} that this "
            "driftreg reads. Upgrade driftreg."
        )
    if version != FORMAT_VERSION:
        raise InputError(f"format_version={version!r:.40} is not valid. Write {FORMAT_VERSION}.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` once the block has succeeded."""
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Cannot write {path}: {reason}. Make room or choose another folder, and run it "
            "again. What was finished is kept."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write(path: Path, content: str | bytes) -> None:
    """Write a whole file, text as UTF-8."""
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
