"""Find a folder's functions by the names in its manifest."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ..estimators._base.errors import InputError
from ._manifest import Replication


def find_function(replication: Replication, role: str, name: str) -> Callable[..., Any]:
    """Return the function `name` from the folder's modules that begin with `role`."""
    for path in sorted(replication.folder.glob(f"{role}*.py")):
        module = import_module(f".{replication.name}.{path.stem}", __package__)
        function: Callable[..., Any] | None = getattr(module, name, None)
        if callable(function) and function.__module__ == module.__name__:
            return function
    raise InputError(f"No {role}*.py in {replication.folder} defines {name}(). Add it there.")
