"""The last stage: ledger.csv, README.md, the same report as one HTML page, and run.md."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..replications._manifest import Replication, replications
from ..replications._verdicts import ARITHMETIC, STANDARD_ERRORS, VERDICTS, Row, rounding_error
from ..simulations._report.tabulate import markdown_text as plain
from ..simulations._spec.files import write
from ._markdown import anchor, as_page, folded, table
from ._plan import exhibit_files
from ._provenance import provenance, runs
from ._records import Exhibit, Record, read_record
from ._run_record import run_record
from ._settings import Settings

_TITLE = "Replication report"
_LEDGER = ("paper", "exhibit", "quantity", "published", "ours", "tolerance", "verdict", "note")
_LONG_TABLE = 16

Folders = Sequence[tuple[Replication, Record]]


def write_report(settings: Settings, paths: Sequence[Path]) -> None:
    """Write the four files from the jobs' records."""
    merged = {folder.name: Record() for folder in replications()}
    for record in map(read_record, paths):
        merged[record.folder].work |= record.work
        merged[record.folder].exhibits |= record.exhibits
        merged[record.folder].ledger += record.ledger
    folders = [(folder, merged[folder.name]) for folder in replications()]
    text = "\n\n".join(_blocks(settings, folders)) + "\n"
    write(settings.out / "ledger.csv", _ledger_csv(folders))
    write(settings.out / "README.md", text)
    write(settings.out / "run.md", "\n\n".join(run_record(runs(folders))) + "\n")
    write(settings.out / "report.html", as_page(text, _TITLE, settings.out, VERDICTS))


def _ledger_csv(folders: Folders) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_LEDGER)
    for folder, record in folders:
        for row in record.ledger:
            ours = 0.0 if rounding_error(row.ours, row.tolerance) else row.ours
            numbers = ["" if x is None else f"{x:z.6g}" for x in (ours, row.tolerance)]
            labels = [folder.title, row.exhibit, row.quantity, row.published]
            writer.writerow([*labels, *numbers, row.verdict, " ".join(row.note.split())])
    return stream.getvalue()


def _blocks(settings: Settings, folders: Folders) -> Iterator[str]:
    yield settings.mark
    yield f"# {_TITLE}"
    if settings.quick:
        yield (
            "> **This is a quick run.** It has few replications and only shows that the pipeline "
            "works. Do not cite its numbers or verdicts."
        )
    yield from _scorecard(folders)
    for folder, record in folders:
        yield f"## {folder.title}"
        yield from (text.strip() for text in (folder.citation, folder.introduction) if text)
        if record.ledger:
            yield f"{_tally(record.ledger)} See [the ledger](#{anchor(_ledger_title(folder))})."
        for name in sorted(folder.exhibits, key=lambda name: name not in folder.headline.exhibits):
            yield from _exhibit(folder, name, record.exhibits[name])
        if record.ledger:
            yield f"### {_ledger_title(folder)}"
            yield from _ledger(record.ledger)
    yield from provenance(folders)


def _scorecard(folders: Folders) -> Iterator[str]:
    yield "## Scorecard"
    yield (
        "Each published number or claim is a row of `ledger.csv`. The pipeline computed our "
        "values, the tolerances and the verdicts, and wrote this page. Rows differ in weight: a "
        "misprinted formula counts as one, and so does a main theorem."
    )
    header = [verdict.capitalize() for verdict in VERDICTS]
    for kind, heading in (("paper", "Paper"), ("check", "Our own checks and studies")):
        chosen = [(folder, record.ledger) for folder, record in folders if folder.kind == kind]
        rows = [[_link(folder.title), *_counts(ledger)] for folder, ledger in chosen]
        if kind == "paper":
            every = [row for _, ledger in chosen for row in ledger]
            rows.append([f"**{cell}**" for cell in ("All papers", *_counts(every))])
        if rows:
            yield table([heading, "Rows", *header], rows, right=range(1, len(header) + 2))
    yield "\n".join(
        [
            "- **Reproduced:** within the tolerance. That is half a unit of the last printed "
            f"digit, plus {STANDARD_ERRORS:g} Monte Carlo standard errors of the difference, plus "
            "what rounded inputs or arithmetic can do. For a claim in words, our reading of it is "
            "the test in brackets. A test with < or > must hold by more than the tolerance.",
            "- **Explained:** outside it, and a second computation shows why. The note says when "
            "the cause is our inference or may be an error in our scanned copy.",
            "- **Differs:** outside it, and we cannot show why.",
            "- **No data:** the paper's data or design are not available.",
        ]
    )
    rows = [
        [f"[{folder.title}](#{anchor(_ledger_title(folder))})"]
        + [_places(record.ledger, verdict) for verdict in VERDICTS[1:]]
        for folder, record in folders
        if any(row.verdict != VERDICTS[0] for row in record.ledger)
    ]
    if rows:
        yield table(["What does not reproduce", *header[1:]], rows)
    yield "[Reproducing this report](#reproducing-this-report) gives commands, data and seeds."


def _link(heading: str) -> str:
    return f"[{heading}](#{anchor(heading)})"


def _ledger_title(folder: Replication) -> str:
    return f"Ledger: {folder.title}"


def _counts(ledger: Sequence[Row]) -> list[str]:
    counts = Counter(row.verdict for row in ledger)
    return [str(n) if ledger else "" for n in (len(ledger), *(counts[v] for v in VERDICTS))]


def _tally(ledger: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in ledger)
    return f"Verdicts: {', '.join(f'{v} {counts[v]}' for v in VERDICTS if counts[v])}."


def _places(ledger: Sequence[Row], verdict: str) -> str:
    return plain("; ".join(dict.fromkeys(r.exhibit for r in ledger if r.verdict == verdict)))


def _exhibit(folder: Replication, name: str, exhibit: Exhibit) -> Iterator[str]:
    title = folder.exhibits[name]
    yield f"### {title}"
    if name in folder.figures:
        yield f"![{plain(title)}]({exhibit_files(folder, name)[0].as_posix()})"
    yield " ".join(exhibit.caption.split())
    if exhibit.cells:
        header, *rows = ([plain(cell) for cell in row] for row in exhibit.cells)
        text = table(header, rows, [i for i, numeric in enumerate(exhibit.numeric) if numeric])
        yield folded(f"Show the {len(rows)} rows", text) if len(rows) > _LONG_TABLE else text


def _ledger(ledger: Sequence[Row]) -> Iterator[str]:
    """Yield the rows, and below them their notes, each once."""
    notes = list(dict.fromkeys(row.note for row in ledger if row.note))
    rows = [
        [
            *map(plain, (row.exhibit, row.quantity)),
            re.sub(r"(?<=[=;]) (?=\S+\)$)", "&nbsp;", plain(row.published)),  # keep a test whole
            _number(row.ours, row.tolerance),
            "" if row.tolerance is None else f"{row.tolerance:.2g}",
            row.verdict if row.verdict == VERDICTS[0] else f"**{row.verdict}**",
            str(notes.index(row.note) + 1) if row.note else "",
        ]
        for row in ledger
    ]
    yield table([name.capitalize() for name in _LEDGER[1:]], rows, right=(3, 4, 6))
    if notes:
        yield "\n".join(f"{number}. {plain(note)}" for number, note in enumerate(notes, 1))


def _number(value: float | None, tolerance: float | None) -> str:
    """Write a value down to the second digit of its tolerance, with two to six digits."""
    if value is None:
        return ""
    if bound := rounding_error(value, tolerance):
        return bound
    if not (value and tolerance and math.isfinite(value) and math.isfinite(tolerance)):
        return f"{value:z.4g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(tolerance)) + 2
    most = 4 if tolerance <= ARITHMETIC else 6
    digits = max(min(max(digits, 2), most), min(len(f"{abs(value):.0f}"), 6))
    return f"{value:#.{digits}g}".removesuffix(".")
