"""Errors and warnings."""

import inspect
import json
import warnings
from pathlib import Path
from typing import Any


class CurvesmithError(Exception):
    """Says what is wrong and how to put it right. `file`, `row` and `column` are None where they do not apply."""

    def __init__(self, message: str, file: str | None = None, row: int | None = None, column: str | None = None):
        super().__init__(message)
        self.file = file
        self.row = row
        self.column = column


class CurvesmithWarning(UserWarning):
    """A reason to doubt a result. Go by `kind`, such as "Stale", since the wording may change."""

    def __init__(self, message: str, kind: str | None = None):
        super().__init__(message)
        self.kind = kind


def _levels_to_caller() -> int:
    """How far up the stack the first frame outside this package is, as `warnings.warn` counts from `received`."""
    package = Path(__file__).parent
    frame = inspect.currentframe()
    levels = 0
    while frame and Path(frame.f_code.co_filename).parent == package:
        frame = frame.f_back
        levels += 1
    return levels


def received(reply: str) -> Any:
    """The result in a reply of the native half, whose warnings are raised against the user's own line."""
    result, notices = json.loads(reply)
    for notice in notices:
        warnings.warn(CurvesmithWarning(notice["text"], notice["kind"]), stacklevel=_levels_to_caller())
    return result
