"""What the calculations return. Names and units are those of the commands' JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._frames import Record, by_contract, deals, frame

Verdict: TypeAlias = Literal["hold", "watch", "recalibrate"]


class Parameters(dict[str, float]):
    """A whole set by name: `beta`, `ratio`, `rho` and `epsilon`, and for further factors such as `beta3` and `rho13`."""

    @property
    def factors(self) -> int:
        """How many it has. Each but the long one has a ratio."""
        return 1 + sum(name.startswith("ratio") for name in self)


@dataclass(frozen=True)
class Marking:
    """What the book is valued with. `set` is the approved set's id, or else None with the reasons in `what_if`."""

    commodity: str
    date: pd.Timestamp
    parameters: Parameters
    set: str | None
    what_if: list[str]


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit to history. `explained` has the share of the variance of each principal component."""

    parameters: Parameters
    rms_miss: float
    explained: NDArray[np.float64]
    returns: int


@dataclass(frozen=True, eq=False)
class Backtest:
    """Each method's errors, and on each date its forecast beside the `outcome`."""

    methods: pd.DataFrame
    dates: pd.DataFrame

    @classmethod
    def _of(cls, reply: Record) -> Self:
        methods = frame(reply["methods"], [], "name", "rms bias")
        dates = ({**date, **date["forecasts"]} for date in reply["dates"])
        return cls(methods, frame(dates, [], "date", " ".join(["outcome", *methods.index])))


def _points(records: Sequence[Record]) -> pd.DataFrame:
    return frame(records, ["underlying", "verdict", "error"], "name", "model consensus broker_model bid offer")


@dataclass(frozen=True, eq=False)
class Review:
    """The model against Totem and the brokers, with a row for each quoted point.

    With only the exchange's spread options there is no verdict, and a warning says so.
    """

    verdict: Verdict | None
    points: pd.DataFrame

    @classmethod
    def _of(cls, reply: Record) -> Self:
        return cls(reply["verdict"], _points(reply["points"]))


@dataclass(frozen=True, eq=False)
class Solution:
    """The set that was found, and the review under it. `conflicts` names the quotes that no set can meet together."""

    parameters: Parameters
    verdict: Verdict | None
    verdict_before: Verdict | None
    distance: float
    conflicts: list[str]
    summary: str
    points: pd.DataFrame

    @classmethod
    def _of(cls, parameters: Record, reply: Record) -> Self:
        fields = {name: reply[name] for name in ["verdict", "verdict_before", "distance", "conflicts", "summary"]}
        return cls(parameters=Parameters(parameters), points=_points(reply["points"]), **fields)


@dataclass(frozen=True, eq=False)
class Risk:
    """The book's risk in `currency`, and each deal's for one unit.

    `ladders` has the book's delta, delta in lots, gamma and vega by contract, and `currencies` its risk to FX and rates.
    `deals` has each deal's price, theta, and change for a step of 0.1 in each parameter. `delta`, `gamma` and `vega`
    have a row for each deal and a column for each contract.
    """

    currency: str
    value: float
    theta: float
    parallel_gamma: float
    ladders: pd.DataFrame
    currencies: pd.DataFrame
    deals: pd.DataFrame
    delta: pd.DataFrame
    gamma: pd.DataFrame
    vega: pd.DataFrame

    @classmethod
    def _of(cls, reply: Record) -> Self:
        book = reply["book"]
        rows = reply["trades"]

        def columns(names: str, index: str) -> pd.DataFrame:
            keys = list(dict.fromkeys(key for name in names.split() for key in book.get(name, {})))
            table = pd.DataFrame({name: pd.Series(book.get(name, {}), dtype=float) for name in names.split()})
            return table.reindex(keys).rename_axis(index=index)

        # A commodity whose lot is unknown has no delta in lots, which is not the same as none.
        ladders = columns("delta delta_lots gamma vega", "contract").fillna({"delta": 0.0, "gamma": 0.0, "vega": 0.0})
        ladders.loc[ladders["delta"] == 0.0, "delta_lots"] = 0.0
        names = dict.fromkeys(parameter for row in rows for parameter in row["bumps"] or {})
        contracts = list(ladders.index)
        return cls(
            currency=book["currency"],
            value=book["value"],
            theta=book["theta"],
            parallel_gamma=book["parallel_gamma"],
            ladders=ladders,
            currencies=columns("fx_delta fx_vega rate_risk", "currency").fillna(0.0),
            deals=deals([{**row, **(row["bumps"] or {})} for row in rows], " ".join(["price", "theta", *names])),
            delta=by_contract(rows, "delta", contracts),
            gamma=by_contract(rows, "gamma", contracts),
            vega=by_contract(rows, "vega", contracts),
        )


@dataclass(frozen=True, eq=False)
class Verification:
    """Independent price verification on every month-end. An IPV means nothing without its `coverage`.

    `deals`, `tenors` and `books` are indexed by the month-end first. `changes` explains each month's change.
    """

    month_ends: pd.DataFrame
    deals: pd.DataFrame
    tenors: pd.DataFrame
    books: pd.DataFrame
    changes: pd.DataFrame
    swaption_vega: float
    swaption_vega_status: str

    @classmethod
    def _of(cls, reply: Record) -> Self:
        dates = reply["dates"]
        marked = ({**date, "marked_with": name} for date, name in zip(dates, reply["marked_with"], strict=True))

        def dated(field: str) -> list[Record]:
            return [{**row, "date": date["date"]} for date in dates for row in date[field]]

        def subtotals(field: str) -> pd.DataFrame:
            return frame(dated(field), ["status", "deals", "uncovered_deals"], ["date", "name"], "ipv coverage")

        of_deal = ["book", "underlying", "covered", "extrapolated", "breach", "note", "error"]
        return cls(
            month_ends=frame(marked, ["marked_with", "status", "currency"], "date", "ipv coverage vega_coverage"),
            deals=frame(dated("trades"), of_deal, ["date", "id"], "quantity model consensus vol_difference ipv"),
            tenors=subtotals("tenors"),
            books=subtotals("books"),
            changes=frame(reply["changes"], ["from"], "to", "deals time curve vols parameters consensus change"),
            swaption_vega=reply["swaption_vega"]["vega"],
            swaption_vega_status=reply["swaption_vega"]["status"],
        )


@dataclass(frozen=True, eq=False)
class Prudence:
    """The prudent valuation adjustments for the book and by tenor. They are an aid, and not a regulatory return."""

    adjustments: dict[str, float | None]
    tenors: pd.DataFrame
    ranges: pd.DataFrame

    @classmethod
    def _of(cls, reply: Record) -> Self:
        amounts = "marked price_uncertainty close_out model_risk aggregated"
        return cls(
            adjustments=reply["adjustments"],
            tenors=frame(reply["tenors"], ["deals", "unconstrained"], "name", amounts),
            ranges=frame(reply["ranges"], ["source"], "parameter", "low high"),
        )


@dataclass(frozen=True, eq=False)
class Exposure:
    """The book as one netting set. `profile` has the expected value, the expected exposure and the 95% peak by date."""

    currency: str
    profile: pd.DataFrame
    cva: float | None

    @classmethod
    def _of(cls, reply: Record) -> Self:
        columns = {name: reply[name] for name in ["expected_value", "expected", "peak"]}
        dates = pd.to_datetime(pd.Index(reply["dates"], name="date"))
        return cls(reply["currency"], pd.DataFrame(columns, index=dates), reply["cva"])


@dataclass(frozen=True, eq=False)
class Ledger:
    """A ledger up to any damage. It is sound only if `problems` is empty, and its names are on trust unless it is signed."""

    sets: pd.DataFrame
    steps: pd.DataFrame
    months: pd.DataFrame
    head: str | None
    is_signed: bool
    problems: list[str]

    @classmethod
    def _of(cls, reply: Record) -> Self:
        of_set = ["commodity", "status", "in_force_from", "proposed_by", "decided_by", "reason"]
        fields = ["beta", "ratio", "rho", "epsilon", *(field for own in reply["sets"] for field in own)]
        names = [field for field in dict.fromkeys(fields) if field not in ["id", *of_set]]
        of_step = ["what", "user", "login", "at", "reason", "key", "without_effect"]
        steps = frame(({**step, **step["signed"]} for step in reply["steps"]), of_step, "number")
        of_month = ["commodity", "date", "set", "closed_by", "status", "currency"]
        return cls(
            sets=frame(reply["sets"], of_set, "id", " ".join(names)),
            steps=steps.assign(at=pd.to_datetime(steps["at"], utc=True)),
            months=frame(reply["months"], of_month, "id", "ipv coverage vega_coverage swaption_vega"),
            head=reply["head"],
            is_signed=reply["is_signed"],
            problems=reply["problems"],
        )
