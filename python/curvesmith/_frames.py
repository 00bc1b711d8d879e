"""Replies as DataFrames. A column is there, with its type, even if no row has a value for it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

Record: TypeAlias = Mapping[str, Any]

_DATES = {"date", "from", "to", "in_force_from", "expiry", "totem_date", "broker_date"}


def frame(records: Iterable[Record], columns: Sequence[str], index: str | list[str], numbers: str = "") -> pd.DataFrame:
    """`numbers` names further columns, apart by spaces, in which a missing value is NaN."""
    keys = [index] if isinstance(index, str) else index
    table = pd.DataFrame(list(records), columns=[*keys, *columns, *numbers.split()])
    table = table.astype(dict.fromkeys(numbers.split(), float))
    for column in _DATES.intersection(table.columns):
        table[column] = pd.to_datetime(table[column])
    return table.set_index(index)


def deals(records: Sequence[Record], numbers: str, others: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each row of the trades, in their order."""
    table = frame(records, ["status", *others, "error"], "id", numbers)
    return table[["status", *numbers.split(), *others, "error"]]


def by_contract(records: Sequence[Record], field: str, contracts: Sequence[str]) -> pd.DataFrame:
    """A ladder for each deal. A deal without a price has NaN, and one without risk to a contract has 0."""
    ladders = [record.get(field) for record in records]
    names = list(dict.fromkeys([*contracts, *(name for ladder in ladders for name in ladder or {})]))
    rows = [[float("nan") if ladder is None else ladder.get(name, 0.0) for name in names] for ladder in ladders]
    index = pd.Index([record["id"] for record in records], name="id")
    return pd.DataFrame(rows, index=index, columns=pd.Index(names, name="contract"), dtype=float)
