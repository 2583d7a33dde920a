"""Give `driftreg fit` a flag for each argument of the chosen model that has none yet."""

import inspect
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import typer

from ..estimators._base.registry import model_class, model_names

OWN_OPTIONS = "driftreg.options"  # where the context keeps their values
SECTION = "Model"  # of the help; its options go to the model


def own_options(arguments: Sequence[str], taken: set[str]) -> list[Any]:
    """Return the flags. Each takes the type of its argument's default, and is otherwise text."""
    words = [word for argument in arguments for word in argument.split("=", 1)]
    chosen = [name for flag, name in pairwise(words) if flag == "--model"]
    if not chosen or chosen[-1] not in model_names():
        return []
    model = model_class(chosen[-1])
    return [
        _flag(name, parameter.default)
        for function in (model, model.fit)
        for name, parameter in inspect.signature(function).parameters.items()
        if name not in taken and parameter.default is not parameter.empty
    ]


def _flag(name: str, default: object) -> Any:
    def keep(context: typer.Context, value: Any) -> None:
        context.meta.setdefault(OWN_OPTIONS, {})[name] = value

    spelt = name.replace("_", "-")
    option = typer.Option(
        None,
        f"--{spelt}/--no-{spelt}" if isinstance(default, bool) else f"--{spelt}",
        help=f"By default {default}.",
        callback=keep,
        expose_value=False,
        rich_help_panel=SECTION,
    )

    def command(value: Any = option) -> None:
        """Typer builds options from a function's signature."""

    command.__annotations__["value"] = type(default) if isinstance(default, int | float) else str
    app = typer.Typer(add_completion=False)
    app.command()(command)
    (flag,) = typer.main.get_command(app).params
    flag.name = name
    return flag
