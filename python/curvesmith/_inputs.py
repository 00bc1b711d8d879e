"""Arguments on their way to the native half."""

import datetime
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._errors import CurvesmithError

Day: TypeAlias = str | datetime.date | np.datetime64
Table: TypeAlias = pd.DataFrame | pd.Series | str | os.PathLike[str]
Tables: TypeAlias = Table | Sequence[Table]

# Not from the locale, which may be in another language.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class File:
    """A path, or a DataFrame as CSV under a name for messages."""

    kind: str
    name: str
    contents: bytes | None


def day(value: Day | None) -> str | None:
    if value is None or isinstance(value, str):
        return value
    # Pandas would take a number for nanoseconds since 1970.
    if not isinstance(value, datetime.date | np.datetime64) or pd.isna(value):
        raise CurvesmithError(f'{value!r} is not a date; write it like "2020-01-13"')
    return pd.Timestamp(value).date().isoformat()


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{value!r} cannot be used as an argument here")


def to_json(request: object) -> str:
    try:
        return json.dumps(request, allow_nan=False, default=_plain)
    except ValueError:
        raise CurvesmithError("an argument is NaN or infinite; give a number") from None


def _period(name: str, period: pd.Period) -> str:
    """By its dates, since a fiscal quarter prints like the calendar quarter of another season."""
    first, last = period.start_time, period.end_time
    if first.date() == last.date():
        return first.date().isoformat()
    if not (first.is_month_start and last.is_month_end):
        raise CurvesmithError(f"{name}: {period!r} is neither a day nor whole months; convert it with to_timestamp", name)
    months = [f"{_MONTHS[end.month - 1]}{end.year}" for end in (first, last)]
    return months[0] if months[0] == months[1] else "-".join(months)


def _as_csv(name: str, frame: pd.DataFrame) -> bytes:
    """It then goes through the same reader as a file, with the same checks."""

    def plain(label: Any) -> Any:
        return _period(name, label) if isinstance(label, pd.Period) else label

    index = frame.index
    is_numbering = index.names == [None] and pd.api.types.is_integer_dtype(index)
    # `set_index(..., drop=False)` leaves a copy of a column.
    is_copy = all(name in frame.columns for name in index.names)
    if isinstance(index, pd.DatetimeIndex) and index.name is None:
        frame = frame.rename_axis(index="date")
    else:
        frame = frame.rename(index=plain)
    frame = frame.rename(columns=plain)
    for number, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.PeriodDtype | pd.CategoricalDtype) or pd.api.types.is_object_dtype(dtype):
            frame.isetitem(number, np.array([plain(cell) for cell in frame.iloc[:, number]], dtype=object))
    return frame.to_csv(index=not (is_numbering or is_copy), lineterminator="\n").encode()


def files(kind: str, given: Tables | None) -> list[File]:
    if given is None:
        return []
    tables = [given] if isinstance(given, pd.DataFrame | pd.Series | str | os.PathLike) else list(given)
    if not tables:
        raise CurvesmithError(f"the list of {kind} is empty; give a table, or leave the argument out")
    found = []
    for number, table in enumerate(tables, start=1):
        if isinstance(table, pd.DataFrame | pd.Series):
            name = f"{kind} DataFrame" if len(tables) == 1 else f"{kind} DataFrame {number}"
            found.append(File(kind, name, _as_csv(name, pd.DataFrame(table))))
        elif isinstance(table, str | os.PathLike):
            found.append(File(kind, os.path.abspath(table), None))
        else:
            raise TypeError(f"{kind} takes a DataFrame, a Series, a path or a list of those, not {type(table).__name__}")
    return found
