"""Where machine code is kept between runs: the user's cache folder, never the install folder.

Its name is a hash of the code as this process holds it in memory. The files may have changed since
they were imported, so a hash of them could put old machine code under a new name for good.
"""

import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from platformdirs import user_cache_path

_log = logging.getLogger("driftreg.compile")
_CHECKSUM = hashlib.sha256().digest_size
_PACKAGE = __name__.partition(".")[0]


def remembered(path: Path | None, build: Callable[[], bytes]) -> bytes:
    """Return what `build` makes, from `path` if an undamaged copy is there."""
    with suppress(OSError):
        stored = path.read_bytes() if path else b""
        if hashlib.sha256(stored[_CHECKSUM:]).digest() == stored[:_CHECKSUM]:
            return stored[_CHECKSUM:]
    code = build()
    if path:
        with suppress(OSError):  # without the file, the next run merely compiles again
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(path)
    return code


@cache
def announce() -> None:
    """Say, once in a process, that a wait of several seconds begins."""
    _log.warning("Compiling the estimator for this machine. This takes a while, once.")


def place(name: str, *ingredients: object) -> Path | None:
    """Return the path for machine code made from these functions and values, if any is writable."""
    digest = hashlib.sha256(sys.version.encode())
    for part in _contents(ingredients, set()):
        digest.update(repr(part).encode())
    root = _writable(os.environ.get("DRIFTREG_CACHE_DIR"))
    return root and root / f"{name}-{digest.hexdigest()[:20]}"


def _contents(value: Any, seen: set[int]) -> Iterator[object]:
    """Yield plain values that describe `value`, and all in this package that it refers to."""
    if hasattr(value, "targetoptions"):  # a numba function
        yield sorted((key, str(option)) for key, option in value.targetoptions.items())
    value = getattr(value, "fget", value)
    value = inspect.unwrap(value) if callable(value) else value
    if isinstance(value, tuple | list):
        for item in value:
            yield from _contents(item, seen)
    elif isinstance(value, np.ndarray | np.generic):
        yield value.tolist()
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _contents(value.co_consts, seen)
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, int | float | str | None):
        yield value
    elif _is_ours(value) and id(value) not in seen:
        seen.add(id(value))
        if inspect.isclass(value):
            yield getattr(value, "_fields", ())
            yield from _contents([*value.__bases__, *vars(value).values()], seen)
        elif inspect.isfunction(value):
            defaults = [value.__defaults__, *(value.__kwdefaults__ or {}).values()]
            yield from _contents([value.__code__, defaults, _globals_of(value)], seen)


def _globals_of(function: Any) -> list[object]:
    """List the global values that a function names, with those that it takes from our modules."""
    names, codes = list[str](), [function.__code__]
    for code in codes:
        names += code.co_names
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    named = [function.__globals__.get(name) for name in names]
    modules = [item for item in named if isinstance(item, ModuleType) and _is_ours(item)]
    return named + [vars(module).get(name) for module in modules for name in names]


def _is_ours(value: object) -> bool:
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return str(home).partition(".")[0] == _PACKAGE


@cache
def _writable(chosen: str | None) -> Path | None:
    root = Path(chosen or user_cache_path("driftreg", appauthor=False)).absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        _log.warning(
            "Cannot keep compiled code in %s. Set DRIFTREG_CACHE_DIR to a writable folder.", root
        )
        return None
    return root
