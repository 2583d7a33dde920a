"""Users' own functions: find them, fingerprint their code, and load them in any worker."""

from __future__ import annotations

import inspect
import sys
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from ...estimators._base.errors import InputError, suggest
from .._processes.streams import borrowed_globals, digest
from .sources import Importer, Source, collect, fingerprint

_IMPORTING = threading.RLock()
USER_ERRORS = (Exception, SystemExit)


@dataclass(frozen=True, eq=False)
class Plugin:
    """A function, as ``module:function`` or as an object given from Python."""

    label: str
    fingerprint: str
    sources: Mapping[str, Source] = field(default_factory=dict)
    folder: str = ""
    function: Callable[..., Any] | None = None

    def load(self) -> Callable[..., Any]:
        """Return the function, importing its module on first use."""
        if self.function is not None:
            return self.function
        module, _, name = self.label.partition(":")
        with _IMPORTING:
            if self.sources:
                package = f"_driftreg_plugin_{digest(self.fingerprint, self.folder)}"
                if package not in sys.modules:
                    sys.meta_path.insert(0, Importer(package, self.sources))
                if self.folder not in sys.path:  # for compiled modules, which have no source
                    sys.path.append(self.folder)
                module = f"{package}.{module}"
            found: Any = import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
        function: Callable[..., Any] = found
        return function

    def accepts(self, name: str) -> bool:
        """Whether the function has a parameter of that name."""
        return name in _parameters(self.load())

    def check_call(self, leading: tuple[str, ...], keys: Iterable[str], offered: set[str]) -> None:
        """Raise unless the function takes the `leading` arguments and these keys by name."""
        function = self.load()
        parameters = _parameters(function)
        if not parameters and not inspect.isfunction(function):
            return
        if not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
            valid = [name for name in list(parameters)[len(leading) :] if name not in offered]
            for key in keys:
                if key not in valid:
                    hint = suggest(key, valid) if valid else "It takes no options."
                    raise InputError(f"unknown key {key!r} for {self.label}. {hint}")
        named = dict.fromkeys([*keys, *(offered & set(parameters))])
        try:
            inspect.signature(function).bind(*leading, **named)
        except TypeError as error:
            raise InputError(
                f"{self.label} is called with ({', '.join([*leading, *named])}), but: {error}."
            ) from None


def find_plugin(use: str | Callable[..., Any], folder: Path) -> Plugin:
    """Return the plug-in that `use` names. It is imported once here, to report mistakes early."""
    if not isinstance(use, str):
        return _from_object(use)
    module, _, name = use.partition(":")
    if not all(part.isidentifier() for part in (*module.split("."), *name.split("."))):
        raise InputError(f"{use!r} is not of the form module:function, such as my_module:fit.")
    if module.endswith(".py") and (folder / module).is_file():
        raise InputError(f"{use!r} names a file. Write {module[:-3]}:{name}.")
    sources = collect(module, folder)
    if module not in sources:
        sources = {}
    plugin = Plugin(use, fingerprint(sources), sources, str(folder))
    try:
        with borrowed_globals():
            function = plugin.load()
    except USER_ERRORS as error:
        raise InputError(_why_not(use, folder, error)) from error
    if not callable(function):
        raise InputError(f"{use!r} is no function. Name one.")
    return plugin if sources else Plugin(use, _installed(sys.modules[module]))


def describe(error: BaseException) -> str:
    """Return the message that is recorded for a failure."""
    text = f"{type(error).__name__}: {error}"[:500].rstrip(": ")
    return text.encode(errors="backslashreplace").decode()


def _why_not(use: str, folder: Path, error: BaseException) -> str:
    module, _, name = use.partition(":")
    if isinstance(error, ModuleNotFoundError) and error.name in (module, module.split(".")[0]):
        beside = sorted(path.stem for path in folder.glob("*.py"))
        hint = suggest(module, beside) if beside else f"Put {module}.py there."
        return f"no module {module!r} is installed or lies in {folder}. {hint}"
    if isinstance(error, AttributeError) and error.name == name:
        functions = [key for key, value in vars(error.obj).items() if callable(value)]
        return f"{module} has no function {name!r}. {suggest(name, functions)}"
    return f"importing {use} failed with {describe(error)}"


def _from_object(function: Callable[..., Any]) -> Plugin:
    """A function from a notebook counts by its code and the values that it refers to."""
    import cloudpickle

    inner = inspect.unwrap(getattr(function, "func", function))
    label = getattr(inner, "__name__", type(inner).__name__)
    try:
        state = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"{label} cannot be sent to workers ({describe(error)}). Name it as module:function."
        ) from error
    home = inspect.getmodule(inner)
    code = _installed(home) if home and home.__name__ != "__main__" else ""
    return Plugin(label, digest(state.hex(), code), function=function)


def _installed(module: ModuleType) -> str:
    """Fingerprint an imported module and the modules of its own project that it imports."""
    file = getattr(module, "__file__", None)
    top = module.__name__.split(".")[0]
    version = str(getattr(sys.modules.get(top), "__version__", ""))
    if file is None:
        return version
    path = Path(file)
    depth = min(module.__name__.count(".") + (path.stem == "__init__"), len(path.parents) - 1)
    root = path.parents[depth]
    within = top if root.name.endswith("-packages") or top in sys.stdlib_module_names else None
    sources = collect(module.__name__, root, within)
    # The file may have been edited since it was imported, so what is in memory counts as well.
    functions = [value for value in vars(module).values() if inspect.isfunction(value)]
    loaded = [_instructions(f.__code__) for f in functions if f.__module__ == module.__name__]
    return digest(version, fingerprint(sources), path.read_bytes().hex(), loaded)


def _instructions(code: object) -> object:
    if isinstance(code, CodeType):
        return [code.co_code.hex(), code.co_names, [_instructions(c) for c in code.co_consts]]
    return sorted(map(repr, code)) if isinstance(code, frozenset) else repr(code)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions need not have a signature
        return {}
