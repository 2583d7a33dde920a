"""Judge our values against the published ones. docs/replication.md states the rule."""

import csv
import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Literal

from ..estimators._base.errors import InputError

STANDARD_ERRORS = 3.0
ARITHMETIC = 1e-8  # the `error` of an identity that holds exactly, in relative terms
SEARCH = 1e-4  # that of a maximum, which is flat to second order and so known to half the digits
VERDICTS = ("reproduced", "explained", "differs", "no data")
COLUMNS = ("key", "exhibit", "quantity", "published", "test", "trials")

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_TEST = re.compile(rf"(=|<=|>=|<|>)\s*({_NUMBER})")
_LEADS = {
    "shown": "Cause:",
    "inference": "Our inference:",
    "scan": "Possibly a scanning error in our copy:",
}


@dataclass(frozen=True)
class Cause:
    """Why a value differs, and the number that shows it.

    `ours` is the row's quantity computed again with the cause allowed for, and must pass the row's
    test. If the evidence is another quantity, `text` names it and `test` says what it must pass.
    """

    text: str
    ours: float
    mcse: float = 0.0
    error: float = 0.0
    test: str = ""
    basis: Literal["shown", "inference", "scan"] = "shown"


@dataclass(frozen=True)
class Finding:
    """Our value for a row.

    Attributes
    ----------
    mcse, trials : its Monte Carlo standard error, and the replications behind it.
    error : a computed bound on what rounded inputs or arithmetic can do to it. `note` says which.
    cause : used only if the value fails its test.
    """

    ours: float
    mcse: float = 0.0
    trials: int = 0
    error: float = 0.0
    note: str = ""
    cause: Cause | None = None


@dataclass(frozen=True)
class NoData:
    """A row that cannot be checked, and why."""

    note: str


Findings = dict[str, Finding | NoData]


@dataclass(frozen=True)
class Published:
    """A row of published.csv."""

    key: str
    exhibit: str
    quantity: str
    published: str
    test: str = ""
    trials: int = 0


@dataclass(frozen=True)
class Row:
    """A row of the ledger, less its paper."""

    exhibit: str
    quantity: str
    published: str
    ours: float | None
    tolerance: float | None
    verdict: str
    note: str


def read_published(path: Path) -> dict[str, Published]:
    """Return the rows of a published.csv by key."""
    try:
        lines = list(csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline="")))
    except (UnicodeError, csv.Error) as error:
        raise InputError(f"{path} cannot be read: {error}. Save it as CSV in UTF-8.") from None
    records = [[" ".join(c.split()) for c in line] for line in lines if "".join(line).strip()]
    if not records or tuple(records[0]) != COLUMNS:
        raise InputError(f"{path} must begin with the line {','.join(COLUMNS)}.")
    rows: dict[str, Published] = {}
    for cells in records[1:]:
        where = f"{path}, row {cells[0]!r}"
        if len(cells) != len(COLUMNS):
            raise InputError(f"{where} needs {len(COLUMNS)} cells. Quote a cell that has a comma.")
        key, exhibit, quantity, published, test, trials = cells
        if key in rows or not all(cells[:4]):
            raise InputError(f"{where} needs a key of its own, an exhibit, a quantity and a value.")
        if test and not _TEST.fullmatch(test):
            raise InputError(f"{where}: test={test!r} is not valid. Write one such as '< 1'.")
        if trials and not trials.isdecimal():
            raise InputError(f"{where}: trials={trials!r} must be a whole number, or empty.")
        rows[key] = Published(key, exhibit, quantity, published, test, int(trials or 0))
    return rows


def judge_all(published: Mapping[str, Published], findings: Findings) -> list[Row]:
    """Return the ledger's rows, in the published order."""
    if unmatched := sorted(set(published) ^ set(findings)):
        raise InputError(
            f"published.csv and findings() must have the same keys, but only one has {unmatched}."
        )
    return [judge(row, findings[key]) for key, row in published.items()]


def judge(row: Published, finding: Finding | NoData) -> Row:
    """Return one row with its tolerance and verdict."""
    shown = f"{row.published} ({row.test})" if row.test else row.published
    if isinstance(finding, NoData):
        return Row(row.exhibit, row.quantity, shown, None, None, "no data", finding.note)
    if row.trials and not finding.trials:
        raise InputError(f"The paper simulated {row.key!r}, so its Finding needs mcse and trials.")
    both_sides = math.sqrt(1 + finding.trials / row.trials) if row.trials else 1.0
    passed, tolerance = _check(row, row.test, finding, both_sides)
    verdict, note = "reproduced" if passed else "differs", finding.note
    if not passed and (cause := finding.cause):
        holds, allowed = _check(row, cause.test or row.test, cause, 1 if cause.test else both_sides)
        wanted = cause.test or row.test or f"= {row.published}"
        value = rounding_error(cause.ours, allowed) or f"{cause.ours:.4g}"
        evidence = f"Evidence: {value}, tested {wanted} with tolerance {allowed:.2g}."
        lead = _LEADS[cause.basis] if holds else "Tried, and not enough:"
        verdict, note = "explained" if holds else verdict, f"{note} {lead} {cause.text} {evidence}"
    return Row(
        row.exhibit, row.quantity, shown, float(finding.ours), tolerance, verdict, note.strip()
    )


def rounding_error(value: float | None, tolerance: float | None = ARITHMETIC) -> str:
    """Return a bound, in words, for the gap in an identity that holds; otherwise nothing.

    Such a gap's digits depend on the processor, and would change the report for no reason.
    """
    if value is None or tolerance not in (ARITHMETIC, SEARCH) or not abs(value) < tolerance:
        return ""
    return "below 1e-12" if abs(value) < 1e-12 else f"below {tolerance:.0e}"


def rounding(printed: str) -> float:
    """Return half a unit of a printed number's last digit."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def _check(row: Published, test: str, value: Finding | Cause, scale: float) -> tuple[bool, float]:
    """Return whether a value passes, and its tolerance. NaN never passes."""
    tolerance = float(value.error + STANDARD_ERRORS * scale * value.mcse)
    if match := _TEST.fullmatch(test):
        relation, target = match[1], float(match[2])
    elif not test and re.fullmatch(_NUMBER, row.published):
        relation, target = "=", float(row.published)
        tolerance += rounding(row.published)
    else:
        raise InputError(f"The row {row.key!r} needs a published number, or a test such as '< 1'.")
    gap = float(value.ours) - target
    passed = {
        "=": abs(gap) <= tolerance,
        "<=": gap <= tolerance,
        ">=": gap >= -tolerance,
        "<": gap < -tolerance,
        ">": gap > tolerance,
    }[relation]
    return passed and math.isfinite(tolerance), tolerance
