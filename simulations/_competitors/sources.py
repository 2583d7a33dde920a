"""Collect local modules as source text, and import them from that text.

A module beside the study file travels to workers as source text, with the local modules that it
imports. So the code that runs is the code that was hashed, workers need no shared disk, and the
module lives under a private name where it can clash with nothing.
"""

import ast
import builtins
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ...estimators._base.errors import InputError
from .._processes.streams import digest


@dataclass(frozen=True)
class Source:
    """One module's text. A package without an ``__init__.py`` has none."""

    path: str
    text: str
    is_package: bool


def fingerprint(sources: Mapping[str, Source]) -> str:
    """Return a hash of the modules' names and texts."""
    return digest({name: source.text for name, source in sources.items()})


def collect(module: str, root: Path, within: str | None = None) -> dict[str, Source]:
    """Return a module under `root`, and all there that it imports, directly or not."""
    found: dict[str, Source] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in found or (within and name.split(".")[0] != within):
            continue
        if source := _read(name, root):
            package = name if source.is_package else name.rpartition(".")[0]
            for parent in _parents(name):
                waiting.append(parent)
                if not _read(parent, root):
                    found[parent] = Source(str(root.joinpath(*parent.split("."))), "", True)
            found[name] = source
            waiting.extend(imported_names(source.text, package))
    return found


def _parents(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[:i]) for i in range(1, len(parts))]


def _read(name: str, root: Path) -> Source | None:
    base = root.joinpath(*name.split("."))
    for path in (base / "__init__.py", base.with_name(f"{base.name}.py")):
        try:
            return Source(str(path), decode_source(path.read_bytes()), path.stem == "__init__")
        except OSError:
            continue
        except (SyntaxError, UnicodeError) as error:
            raise InputError(f"{path} cannot be read: {error}. Save it as UTF-8.") from None
    return None


def imported_names(text: str, package: str) -> Iterator[str]:
    """Yield the full names of what a module of `package` imports, modules or not."""
    try:
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
    except (SyntaxError, ValueError, ImportError):
        return  # importing the module reports it


class Importer(MetaPathFinder, Loader):
    """Serves the sources as submodules of one private package."""

    def __init__(self, package: str, sources: Mapping[str, Source]) -> None:
        self._package = package
        self._sources = {f"{package}.{name}": source for name, source in sources.items()}
        self._sources[package] = Source("", "", True)

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        source = self._sources.get(fullname)
        return ModuleSpec(fullname, self, is_package=source.is_package) if source else None

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        own_builtins = vars(builtins) | {"__import__": self._import}
        vars(module).update(__file__=source.path, __builtins__=own_builtins)
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))
        # No other process can import it, so workers that it starts itself get its code by value.
        cloudpickle.register_pickle_by_value(module)

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        if level == 0 and f"{self._package}.{name}" in self._sources:
            globals, level = {"__package__": self._package}, 1
        return builtins.__import__(name, globals, locals, fromlist, level)
