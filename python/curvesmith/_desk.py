"""One commodity on one valuation date."""

import copy
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from . import _native
from ._errors import CurvesmithError, received
from ._frames import deals
from ._inputs import Day, File, Tables, day, files, to_json
from ._results import Backtest, Fit, Ledger, Marking, Parameters, Prudence, Review, Risk, Solution, Verification
from ._simulation import Simulation


class _Inputs:
    """What a desk was opened from. Once pickled, it reads that again when it is first used."""

    def __init__(self, opening: str, given: list[File]):
        self._opening = opening
        self._files = given
        self._workspace: _native.Workspace | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[str, list[File]]]:
        return type(self), (self._opening, self._files)

    def workspace(self) -> _native.Workspace:
        if self._workspace is None:
            self._workspace = _native.Workspace(self._opening, self._files)
        return self._workspace


class Desk:
    """A workspace's folder, tables, or a folder with some of its tables replaced.

    A table is a DataFrame, a file's path or a list of those, in any layout that the commands read. `rate` is a flat
    dollar rate, as a decimal. `answers` settle what a table leaves open, such as `{"vol-unit": "percent"}`, and
    `columns` say which heading holds a field, such as `{"settle": "PX"}`.

    The book is marked with the approved sets in force. `at` gives the same desk under other parameters.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str] | None = None,
        *,
        history: Tables | None = None,
        marks: Tables | None = None,
        trades: Tables | None = None,
        totem: Tables | None = None,
        broker: Tables | None = None,
        listed: Tables | None = None,
        rates: Tables | None = None,
        fx: Tables | None = None,
        correlations: Tables | None = None,
        rate: float | None = None,
        commodity: str | None = None,
        date: Day | None = None,
        answers: Mapping[str, str] | None = None,
        columns: Mapping[str, str] | None = None,
        all_warnings: bool = False,
    ):
        tables = {
            "history": history,
            "marks": marks,
            "rates": rates,
            "fx": fx,
            "correlations": correlations,
            "totem": totem,
            "broker": broker,
            "trades": trades,
            "listed": listed,
        }
        opening = {
            "folder": None if folder is None else os.path.abspath(folder),
            "commodity": commodity,
            "date": day(date),
            "rate": rate,
            "answers": dict(answers or {}),
            "columns": dict(columns or {}),
            "all_warnings": all_warnings,
        }
        self._inputs = _Inputs(to_json(opening), [file for kind in tables for file in files(kind, tables[kind])])
        self._set: str | None = None
        self._factors: int | None = None
        self._values: dict[str, float] = {}
        received(self._inputs.workspace().warnings())

    def _call(self, call: object) -> Any:
        choice = {"set": self._set, "factors": self._factors, "values": self._values}
        return received(self._inputs.workspace().call(to_json({"choice": choice, "call": call})))

    def at(
        self,
        parameters: Mapping[str, float] | None = None,
        /,
        *,
        set: str | None = None,
        factors: int | None = None,
        **values: float,
    ) -> Self:
        """This desk under other parameters, such as `at(beta=0.9)` or `at(fit.parameters)`. No file is read again.

        Those that are not given stay as they are. `set` starts afresh from a set of the ledger, or from "history".
        """
        desk = copy.copy(self)
        if set is not None:
            desk._set = set
            desk._factors = None
            desk._values = {}
        if isinstance(parameters, Parameters):
            desk._factors = parameters.factors
            desk._values = {}
        if factors is not None:
            desk._factors = factors
        desk._values = {**desk._values, **dict(parameters if parameters is not None else {}), **values}
        return desk

    def marking(self) -> Marking:
        """What the book is valued with, and whether that is approved."""
        reply = self._call("marking")
        return Marking(**{**reply, "parameters": Parameters(reply["parameters"]), "date": pd.Timestamp(reply["date"])})

    def fit(
        self,
        method: Literal["pca", "stats", "relative-value"] = "pca",
        *,
        start: Day | None = None,
        end: Day | None = None,
        half_life: float | None = None,
        nearbys: tuple[int, int] | None = None,
        scale_returns: bool | None = None,
    ) -> Fit:
        """Fits β, the ratio and ρ to the history, by default over the workspace's window or the last two years.

        Returns are scaled unless the workspace says otherwise. `scale_returns=False` gives the paper's fit.
        """
        if method not in ("pca", "stats", "relative-value"):
            raise CurvesmithError(f'{method!r} is no method; use "pca", "stats" or "relative-value"')
        window = _window(start, end, half_life, nearbys) | {"scale_returns": scale_returns}
        reply = self._call({"fit": {"method": method.replace("-", "_"), "window": window}})
        return Fit(Parameters(reply["parameters"]), reply["rms_miss"], np.array(reply["explained"]), reply["returns"])

    def backtest(
        self,
        *,
        start: Day | None = None,
        end: Day | None = None,
        half_life: float | None = None,
        nearbys: tuple[int, int] | None = None,
    ) -> Backtest:
        """How well each method of fitting has forecast. `start` and `end` bound the dates of the forecasts."""
        return Backtest._of(self._call({"backtest": _window(start, end, half_life, nearbys)}))

    def price(self, *, exact: bool = False) -> pd.DataFrame:
        """A row for each deal. One that has no price has NaN, with a `status` and an `error` that say why."""
        numbers = "forward strike vol quick_delta price" + (" exact_price" if exact else "") + " value value_usd"
        return deals(self._call({"price": {"exact": exact}})["trades"], numbers, ["currency"])

    def review(self) -> Review:
        """The verdict against Totem and the brokers."""
        return Review._of(self._call("review"))

    def solve(
        self,
        aim: Literal["nearest", "totem", "broker", "listed", "joint"] = "nearest",
        *,
        lock: Iterable[str] = (),
        hold: float = 1.0,
    ) -> Solution:
        """By default, the smallest move that brings every quote into range. Parameters in `lock` stay still."""
        locked = [lock] if isinstance(lock, str) else list(lock)
        return Solution._of(*self._call({"solve": {"aim": aim.capitalize(), "lock": locked, "hold": hold}}))

    def risk(self, *, exact: bool = False) -> Risk:
        """The Greeks of the book and of each deal."""
        return Risk._of(self._call({"risk": {"exact": exact}}))

    def verify(self, *, exact: bool = False) -> Verification:
        """Independent price verification against Totem, on every month-end up to the valuation date."""
        return Verification._of(self._call({"verify": {"exact": exact}}))

    def prudence(self) -> Prudence:
        """The prudent valuation adjustments, under the workspace's settings."""
        return Prudence._of(self._call("prudence"))

    def simulation(
        self,
        paths: int | range = 10_000,
        *,
        seed: int = 1,
        algorithm: Literal["exact", "cheap"] = "exact",
        horizon: Day | None = None,
        steps: int | None = None,
    ) -> Simulation:
        """A Monte Carlo run, which does nothing until it is asked for a result."""
        numbers = paths if isinstance(paths, range) else range(paths)
        return Simulation(numbers, seed, algorithm, day(horizon), steps, self._call)


def _window(
    start: Day | None, end: Day | None, half_life: float | None, nearbys: tuple[int, int] | None
) -> dict[str, object]:
    return {"start": day(start), "end": day(end), "half_life": half_life, "nearbys": nearbys}


def read_ledger(folder: str | os.PathLike[str], *, head: str | None = None) -> Ledger:
    """Reads and checks a workspace's ledger. `head` is a hash noted earlier, which has to be in the chain still."""
    return Ledger._of(received(_native.read_ledger(folder, head)))
