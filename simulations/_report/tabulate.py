"""Tables as CSV, Markdown, LaTeX and HTML. In each, a user's names stay plain text."""

from __future__ import annotations

import html
import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

_NUMBER = re.compile(r"[-+]?(inf|[0-9.]+(e[-+]?[0-9]+)?)( \([-+.0-9einf]+\)[ ,;=0-9a-z]*)?")
_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def measure_title(measure: str) -> str:
    """Return a measure's name as a heading."""
    words = measure.capitalize().split("_")
    return " ".join(w.upper() if w.lower() in ("se", "mse", "rmse") else w for w in words)


def with_error(value: float, mcse: float) -> str:
    """Write 0.1234 (0.0056): the error to two digits, and the value to the same place."""
    if math.isnan(value):
        return "none"
    if not math.isfinite(value) or not math.isfinite(mcse) or mcse <= abs(value) * 1e-9:
        return f"{value:.4g}" + ("" if math.isnan(mcse) else f" ({mcse if mcse > 1e300 else 0})")
    places = 1 - math.floor(math.log10(float(f"{mcse:.1e}")))
    if not -4 <= places <= 7:
        return f"{value:.3e} ({mcse:.1e})"
    return f"{value:z.{max(places, 0)}f} ({mcse:.{max(places, 0)}f})"


def wide_tables(summary: pd.DataFrame, grid: Sequence[str]) -> Callable[[str, str], pd.DataFrame]:
    """Return a function that lays a target's measure out by cell and estimator."""
    cells: dict[tuple[Any, ...], None] = {}
    failed: dict[str, dict[tuple[Any, ...], str]] = defaultdict(dict)
    entries: dict[tuple[str, str], dict[tuple[Any, ...], str]] = defaultdict(dict)
    total = int(summary["n"].max())
    for row in summary.to_numpy(dtype=object).tolist():
        *labels, estimator, target, measure, value, mcse, n, failures = row
        cell = tuple(labels)
        cells[cell] = None
        if measure == "failure_rate":  # so that one which always failed is still in every table
            failed[estimator][cell] = f"none; {total:,} failed" if failures == total else ""
        notes = [f"{failures:,} failed"] if failures else []
        notes += [f"n = {n:,}"] if n + failures < total else []
        entries[target, measure][cell, estimator] = "; ".join([with_error(value, mcse), *notes])

    def table(target: str, measure: str) -> pd.DataFrame:
        own = entries[target, measure]
        with_value = {estimator for _, estimator in own}
        names = [name for name in failed if name in with_value or any(failed[name].values())]
        rows = [
            [*map(str, cell), *(own.get((cell, name), failed[name][cell]) for name in names)]
            for cell in cells
            if any((cell, name) in own for name in names)
        ]
        return pd.DataFrame(rows, columns=[*grid, *names], dtype=object)

    return table


def as_csv(table: pd.DataFrame) -> str:
    """Return CSV in which no text begins like a spreadsheet's formula."""
    safe = table.copy()
    for j, kind in enumerate(table.dtypes):
        if kind.kind not in "biuf":
            safe.isetitem(j, table.iloc[:, j].map(_no_formula))
    header = [_no_formula(name) for name in table.columns]
    return str(safe.to_csv(index=False, header=header, lineterminator="\n"))


def as_markdown(table: pd.DataFrame) -> str:
    """Return a pipe table."""
    header, *body = _escaped(table, markdown_text)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))


def as_latex(table: pd.DataFrame) -> str:
    """Return a tabular that needs the package booktabs."""
    header, *body = (" & ".join(row) + r" \\" for row in _escaped(table, latex_text))
    opening = rf"\begin{{tabular}}{{{'l' * table.shape[1]}}}"
    lines = (opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}")
    return "\n".join(lines) + "\n"


def as_html(table: pd.DataFrame) -> str:
    """Return a table element."""
    header, *body = _escaped(table, html.escape)
    head = "".join(f"<th>{text}</th>" for text in header)
    rows = "".join(f"<tr>{''.join(f'<td>{text}</td>' for text in row)}</tr>\n" for row in body)
    return f"<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{rows}</tbody>\n</table>\n"


def markdown_text(text: str) -> str:
    """Escape what Markdown would take for markup."""
    return re.sub(r"([\\`*\[\]|#$~]|\b_|_\b)", r"\\\1", html.escape(_one_line(text), False))


def latex_text(text: str) -> str:
    """Escape what LaTeX would take for commands, and set a number's minus as one."""
    escaped = "".join(_LATEX.get(char, char) for char in _one_line(text))
    return re.sub(r"^-(?=[0-9]|inf)", "$-$", escaped)


RENDERERS: dict[str, Callable[[pd.DataFrame], str]] = {
    "markdown": as_markdown,
    "latex": as_latex,
    "html": as_html,
    "csv": as_csv,
}


def _escaped(table: pd.DataFrame, escape: Callable[[str], str]) -> list[list[str]]:
    rows = [list(table.columns), *table.to_numpy(dtype=object).tolist()]
    return [[escape(str(text)) for text in row] for row in rows]


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _no_formula(text: object) -> str:
    text = str(text)
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if risky else text
