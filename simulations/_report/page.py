"""Write a study's tables, its figures, and one HTML page that holds them all."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterator, Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import pandas as pd

from ...estimators._base.style import styled
from .._spec.files import write
from .comparisons import efficiency, nested_loop, zip_plot
from .frame import framed
from .stored import Stored
from .tabulate import (
    as_html,
    as_latex,
    as_markdown,
    latex_text,
    markdown_text,
    measure_title,
    wide_tables,
)

_MAX_FAILURES_SHOWN = 100
_CAPTIONS = {
    "nested-loop": "Root mean squared error of the path, over all periods and coefficients. "
    "The rows under the axis give each cell's settings.",
    "efficiency": "The reference's mean squared error for the path, divided by each estimator's "
    "on the same draws.",
    "coverage": "Each line is one replication's interval, ranked by its distance from the truth. "
    "With correct intervals the colour changes at the dotted line. Above each panel are the "
    "coverage and its standard error. At most four cells and twelve estimators are drawn.",
}


def write_report(results: Stored) -> Path:
    """Write everything, and return the page's path."""
    tables, record = _tables(results), results._record
    write(results.folder / "tables" / "summary.md", "\n".join(_markdown(results.name, tables)))
    write(results.folder / "tables" / "summary.tex", "\n".join(_latex(tables)))
    facts = {
        "Seed": results.seed,
        "Replications in each cell": f"{results.replications:,}",
        "Level of intervals and tests": f"alpha = {results.alpha:g}",
        "Reference estimator": results.reference,
        "Versions": ", ".join(f"{name} {number}" for name, number in record["versions"].items()),
        **{f"Code hash of {label}": code for label, code in record["plugins"].items()},
    }
    page = Template((files(__package__) / "study_body.html").read_text(encoding="utf-8"))
    text = page.substitute(
        name=escape(results.name),
        figures="\n".join(_figures(results)),
        failures=_failures(results.failures),
        tables="\n".join(_html(tables)),
        facts=as_html(pd.DataFrame(facts.items(), columns=["Item", "Value"])),
        settings=escape(record["settings"]),
    )
    write(results.folder / "report.html", framed(results.name, text))
    return results.folder / "report.html"


def _tables(results: Stored) -> dict[str, dict[str, pd.DataFrame]]:
    """Return each target's tables by their titles."""
    summary = results.summary
    table = wide_tables(summary, results.grid)
    tables: dict[str, dict[str, pd.DataFrame]] = {}
    for target, measure in summary[["target", "measure"]].drop_duplicates().to_numpy():
        paired = measure.endswith(("_difference", "_efficiency"))
        title = measure_title(measure) + (f" against {results.reference}" if paired else "")
        tables.setdefault(target, {})[title] = table(target, measure)
    return tables


def _markdown(name: str, tables: Mapping[str, Mapping[str, pd.DataFrame]]) -> Iterator[str]:
    yield f"# {markdown_text(name)}\n\nMonte Carlo standard errors are in brackets.\n"
    for target, group in tables.items():
        for title, table in group.items():
            yield f"## {markdown_text(f'{target}: {title}')}\n\n{as_markdown(table)}"


def _latex(tables: Mapping[str, Mapping[str, pd.DataFrame]]) -> Iterator[str]:
    yield "% Needs \\usepackage{booktabs}. Monte Carlo standard errors are in brackets.\n"
    for target, group in tables.items():
        for title, table in group.items():
            caption = latex_text(f"{target}: {title}")
            yield f"\\begin{{table}}\n\\centering\\small\n\\caption{{{caption}}}"
            yield f"{as_latex(table)}\\end{{table}}\n"
        yield "\\clearpage\n"


def _html(tables: Mapping[str, Mapping[str, pd.DataFrame]]) -> Iterator[str]:
    for target, group in tables.items():
        yield f"<details{' open' if target == 'path' else ''}><summary>{escape(target)}</summary>"
        for title, table in group.items():
            yield f'<h3>{escape(title)}</h3><div class="wide">{as_html(table)}</div>'
        yield "</details>"


def _failures(failures: pd.DataFrame) -> str:
    if failures.empty:
        return "<p>Every fit succeeded.</p>"
    shown = failures.head(_MAX_FAILURES_SHOWN).rename(columns={"replication": "first replication"})
    return (
        f"<p><strong>{failures['failures'].sum():,} fits failed.</strong> None was redrawn. Each "
        "measure describes the replications that succeeded. "
        f"{'' if len(shown) == len(failures) else 'The list goes on in failures.csv.'}</p>"
        f'<div class="wide prose">{as_html(shown)}</div>'
    )


def _figures(results: Stored) -> Iterator[str]:
    """Save each figure that the results allow, and yield its element."""
    summary = results.summary
    summary = summary[summary["n"] > 0]
    of_path = summary["target"].str.match(r"path(\[|$)")
    plots = {
        "nested-loop": (nested_loop, "rmse", summary["target"] == "path"),
        "efficiency": (efficiency, "relative_efficiency", summary["target"] == "path"),
        "coverage": (zip_plot, "coverage", ~of_path),
    }
    for name, (plot, measure, rows) in plots.items():
        if not (summary["measure"][rows] == measure).any():
            continue
        png, pdf = io.BytesIO(), io.BytesIO()
        with styled(), warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph .* missing"
            )  # the tables still show such names
            figure = plot(results)
            figure.savefig(png, format="png")
            figure.set_layout_engine("none")  # laying it out again would take as long as drawing it
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        for kind, content in (("png", png), ("pdf", pdf)):
            write(results.folder / "figures" / f"{name}.{kind}", content.getvalue())
        picture = base64.b64encode(png.getvalue()).decode()
        yield (
            f'<figure><img alt="The {name} plot" src="data:image/png;base64,{picture}">'
            f"<figcaption>{_CAPTIONS[name]}</figcaption></figure>"
        )
