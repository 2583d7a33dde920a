"""The one look of every figure. No function here touches pyplot or global settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure

# Okabe and Ito's colour-blind-safe palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8A8A8A"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
WIDTH = 8.0  # inches; 9-point text stays legible at a README's width
# Matplotlib's own font has no kanji. These come with Linux, macOS and Windows.
_EAST_ASIAN_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Microsoft YaHei")

_SETTINGS: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this context. It also works as a decorator: ``@styled()``."""
    installed = set(font_manager.get_font_names())
    families = [*mpl.rcParams["font.family"], *(f for f in _EAST_ASIAN_FONTS if f in installed)]
    with mpl.rc_context(_SETTINGS | {"font.family": list(dict.fromkeys(families))}):
        yield


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 3.0,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, Any]:
    """Return a figure of the standard width and its (rows, columns) array of axes."""
    figure = Figure(figsize=(WIDTH, height), dpi=150, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=sharey)


def literal(text: object) -> str:
    """Return a user's label in a form that matplotlib draws as it stands, never as mathtext."""
    return str(text).replace("$", r"\$")
