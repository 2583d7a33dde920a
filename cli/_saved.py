"""A fit as strict JSON, and back. docs/command.md describes the format.

JSON has no NaN or infinity: the first is written as null, the second as "Infinity" or "-Infinity".
"""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..estimators._base.errors import InputError, suggest
from ..estimators._base.summary import Summary

if TYPE_CHECKING:
    from ._analysis import Analysis

FORMAT, VERSION = "driftreg-fit", 1
FILE_NAME = "fit.json"
_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}
_ABSENT = object()
_REQUIRED = ("model", "formula", "method", "params", "paths", "paths_se", "time", "summary")


class SavedFit:
    """What ``driftreg fit`` saved. Each key of the JSON is an attribute, with tables in pandas."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.__dict__["_fields"] = dict(fields)

    def __getattr__(self, name: str) -> Any:
        fields = self.__dict__.get("_fields", {})
        if name not in fields:
            raise AttributeError(f"The saved fit has no {name!r}. {suggest(name, fields)}")
        value = fields[name]
        return value.copy() if isinstance(value, pd.Series | pd.DataFrame) else value

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A saved fit cannot be changed.")

    def __dir__(self) -> list[str]:
        return sorted(self._fields)

    def __repr__(self) -> str:
        return f"<SavedFit: {self.model}, {self.formula}; see summary()>"

    def summary(self) -> Summary:
        """Return the text that the command printed."""
        return Summary(self._fields["summary"])


def load_fit(path: str | os.PathLike[str]) -> SavedFit:
    """Open the fit.json that ``driftreg fit --out`` wrote, or the folder that holds it.

    The result has the fields of the fit, such as `paths`, `params` and `llf`, with their labels
    and every digit, and whatever else the command was asked for, such as `forecast`.
    """
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    try:
        record = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON ({error}). Run driftreg fit again.") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{file} is not a saved fit. Give a file that driftreg fit wrote.")
    found = record.get("format_version")
    if isinstance(found, int) and found > VERSION:
        raise InputError(
            f"{file} has format version {found}, and this driftreg reads up to version {VERSION}. "
            "Upgrade driftreg to open it."
        )
    try:
        if found != VERSION or not record.keys() >= set(_REQUIRED):
            raise ValueError("it lacks a required key")
        return SavedFit(_fields(record))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{file} is damaged ({error}). Run driftreg fit again.") from None


def to_json(analysis: Analysis) -> str:
    """Return one JSON object: every public field of the result, and the further answers."""
    result, specification = analysis.result, analysis.specification
    index = result.paths.index
    lower, upper = result.conf_int(analysis.alpha)
    # A field that this fit lacks, such as the time effects of a one-way model, is left out.
    public = {name: getattr(result, name, _ABSENT) for name in dir(result) if name[0] != "_"}
    fields: dict[str, Any] = {
        name: v for name, v in public.items() if v is not _ABSENT and not callable(v)
    }
    fields |= {"alpha": analysis.alpha, "paths_lower": lower, "paths_upper": upper}
    fields |= analysis.answers
    forecast = fields.pop("forecast", None)
    tables = {name: v for name, v in fields.items() if isinstance(v, pd.Series | pd.DataFrame)}
    record = {
        "format": FORMAT,
        "format_version": VERSION,
        "driftreg_version": version("driftreg"),
        "model": specification.name,
        "formula": specification.formula,
        "options": _encode(specification.options),
        **_encode_rows(index),
        **{name: _encode(value, index) for name, value in fields.items()},
        "axes": {name: _axes(table, index) for name, table in tables.items()},
        "summary": analysis.text,
    }
    if forecast is not None:
        record["forecast"] = _encode_rows(forecast.index) | _encode(forecast, forecast.index)
    lines = (f"  {json.dumps(key)}: {json.dumps(v, allow_nan=False)}" for key, v in record.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def _labels(index: pd.Index) -> list[Any]:
    """Return a one-level index as numbers or text: 1953, "1959Q3", "1960-01" or "1960-01-31"."""
    return list(index.tolist() if _kind(index) == "number" else index.astype(str))


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return "month" if index.freqstr == "M" else "quarter"
    return {"M": "date", "i": "number", "u": "number", "f": "number"}.get(index.dtype.kind, "text")


def _index(labels: list[Any], kind: str) -> pd.Index:
    """Undo `_labels`. As keys of an object, numbers are text too."""
    if kind == "text":
        return pd.Index(labels)
    if kind == "number":
        return pd.Index(pd.to_numeric(labels))
    if kind == "date":
        return pd.DatetimeIndex(labels)
    return pd.PeriodIndex(labels, freq={"month": "M", "quarter": "Q"}[kind])


def _axes(table: pd.Series | pd.DataFrame, rows: pd.Index) -> list[str]:
    """Say what labels a table's rows and, if it has them, its columns."""
    down = "rows" if _along(table.index, rows) else _kind(table.index)
    return [down, *map(_kind, table.axes[1:])]


def _along(index: pd.Index, rows: pd.Index | None) -> bool:
    return rows is not None and index.names == rows.names and index.equals(rows)


def _encode_rows(index: pd.Index) -> dict[str, Any]:
    time = index.get_level_values(-1)
    record = {"time_name": time.name, "time_kind": _kind(time), "time": _labels(time)}
    if index.nlevels == 2:
        record |= {"unit_name": index.names[0], "unit": _labels(index.get_level_values(0))}
    return record


def _take_rows(record: dict[str, Any]) -> pd.Index:
    """Remove the keys that label the rows, and return them as an index."""
    time = _index(record.pop("time"), record.pop("time_kind")).rename(record.pop("time_name"))
    if "unit" not in record:
        return time
    return pd.MultiIndex.from_arrays(
        [pd.Index(record.pop("unit"), name=record.pop("unit_name")), time]
    )


def _encode(value: Any, rows: pd.Index | None = None) -> Any:
    """What runs along `rows` becomes a list, and what has other labels an object."""
    match value:
        case pd.DataFrame():
            return {str(name): _encode(column, rows) for name, column in value.items()}
        case pd.Series() if _along(value.index, rows):
            return _encode(value.tolist())
        case pd.Series():
            return dict(zip(map(str, _labels(value.index)), _encode(value.tolist()), strict=True))
        case Mapping():
            return {str(name): _encode(item) for name, item in value.items()}
        case np.ndarray() | np.generic():
            return _encode(value.tolist())
        case list() | tuple():
            return [_encode(item) for item in value]
        case float() if not math.isfinite(value):
            return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
        case None | bool() | int() | float() | str():
            return value
    return _labels(pd.Index([value]))[0]  # a time, such as that of a break


def _fields(record: dict[str, Any]) -> dict[str, Any]:
    rows, axes = _take_rows(record), record.pop("axes")
    fields = {name: _table(name, record.pop(name), kinds, rows) for name, kinds in axes.items()}
    if (forecast := record.pop("forecast", None)) is not None:
        ahead = _take_rows(forecast)
        fields["forecast"] = _table("forecast", forecast, ["rows", "text"], ahead)
    return fields | {name: _decode(value) for name, value in record.items()}


def _table(name: str, value: Any, kinds: list[str], rows: pd.Index) -> pd.Series | pd.DataFrame:
    if len(kinds) == 2:
        columns = {key: _table(key, column, kinds[:1], rows) for key, column in value.items()}
        return pd.DataFrame(columns).set_axis(_index(list(value), kinds[1]), axis=1)
    if kinds == ["rows"]:
        return pd.Series(_decode(value), rows, name=name)
    return pd.Series(_decode(list(value.values())), _index(list(value), kinds[0]), name=name)


def _decode(value: Any) -> Any:
    """Restore NaN and the infinities, in containers that cannot be changed."""
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if isinstance(value, dict):
        return MappingProxyType({key: _decode(item) for key, item in value.items()})
    return math.nan if value is None else _INFINITIES.get(value, value)
