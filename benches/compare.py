"""Runs the pricing benchmarks, times QuantLib on the same deals, and prints both. Needs `pip install QuantLib`."""

import json
import math
import os
import statistics
import subprocess
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypedDict

import QuantLib as ql  # type: ignore[import-not-found, import-untyped, unused-ignore]

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
TODAY = ql.Date(28, 6, 2019)
DAY_COUNT = ql.Actual365Fixed()
STEPS = 252
# Sobol paths are so slow that only the first few deals of a type are timed.
SOBOL_DEALS = 20


def ours(name: str) -> float:
    """Criterion's median, in seconds."""
    estimates = json.loads((TARGET / "criterion" / name / "new" / "estimates.json").read_text())
    return float(estimates["median"]["point_estimate"]) * 1e-9


def seconds(work: Callable[[], object]) -> float:
    """The median of five timings of at least 0.2 s each."""
    timer = timeit.Timer(work)
    rounds, _ = timer.autorange()
    return statistics.median(timer.repeat(5, rounds)) / rounds


def futures(price: float, vol: float) -> ql.BlackScholesMertonProcess:
    no_rate = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, DAY_COUNT))
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, DAY_COUNT))
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(price)), no_rate, no_rate, vols)


class Payoff(TypedDict):
    """As `benchmarks::PeerPayoff` writes it."""

    is_call: bool
    strike: float
    amounts: list[float]
    days: list[int]
    covariance: list[float]
    price: float | None
    variance: float


def vanilla_payoff(payoff: Payoff) -> ql.PlainVanillaPayoff:
    return ql.PlainVanillaPayoff(ql.Option.Call if payoff["is_call"] else ql.Option.Put, payoff["strike"])


def one_price(payoff: Payoff) -> ql.BlackScholesMertonProcess:
    """QuantLib averages one price at one vol, where Curvesmith rolls through the contracts under two factors."""
    return futures(sum(payoff["amounts"]), math.sqrt(payoff["variance"] * 365 / payoff["days"][-1]))


def european(payoff: Payoff) -> ql.Instrument:
    option = ql.VanillaOption(vanilla_payoff(payoff), ql.EuropeanExercise(TODAY + payoff["days"][0]))
    option.setPricingEngine(ql.AnalyticEuropeanEngine(one_price(payoff)))
    return option


def basket(payoff: Payoff) -> ql.Instrument:
    """A year stands for the time to expiry, so that the vols are the standard deviations."""
    amounts = payoff["amounts"]
    size = len(amounts)
    vols = [math.sqrt(payoff["covariance"][i * size + i]) for i in range(size)]

    def correlation(i: int, j: int) -> float:
        # Two factors make the matrix singular. 1e-10 is added to its diagonal, which is then scaled back to one.
        return 1.0 if i == j else payoff["covariance"][max(i, j) * size + min(i, j)] / (vols[i] * vols[j] * (1 + 1e-10))

    signs = ql.Array([math.copysign(1.0, amount) for amount in amounts])
    option = ql.BasketOption(ql.AverageBasketPayoff(vanilla_payoff(payoff), signs), ql.EuropeanExercise(TODAY + 365))
    processes = [futures(abs(amount), vol) for amount, vol in zip(amounts, vols, strict=True)]
    matrix = ql.Matrix([[correlation(i, j) for j in range(size)] for i in range(size)])
    option.setPricingEngine(ql.ChoiBasketEngine(processes, matrix, 30.0))
    return option


def spread(payoff: Payoff, engine: Callable[..., ql.PricingEngine]) -> ql.Instrument:
    """On two contracts, with a year for the time to expiry as above."""
    amounts = payoff["amounts"]
    vols = [math.sqrt(payoff["covariance"][0]), math.sqrt(payoff["covariance"][3])]
    correlation = payoff["covariance"][2] / (vols[0] * vols[1])
    legs = sorted(zip(amounts, vols, strict=True), reverse=True)
    bought, sold = (futures(abs(amount), vol) for amount, vol in legs)
    option = ql.BasketOption(ql.SpreadBasketPayoff(vanilla_payoff(payoff)), ql.EuropeanExercise(TODAY + 365))
    option.setPricingEngine(engine(bought, sold, correlation))
    return option


def kirk(payoff: Payoff) -> ql.Instrument:
    return spread(payoff, ql.KirkEngine)


def pearson(payoff: Payoff) -> ql.Instrument:
    return spread(payoff, ql.PearsonSpreadEngine)


def average(payoff: Payoff, engine: Callable[[ql.BlackScholesMertonProcess], ql.PricingEngine]) -> ql.Instrument:
    fixings = [TODAY + days for days in payoff["days"]]
    exercise = ql.EuropeanExercise(fixings[-1])
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0.0, 0, fixings, vanilla_payoff(payoff), exercise)
    option.setPricingEngine(engine(one_price(payoff)))
    return option


def turnbull_wakeman(payoff: Payoff) -> ql.Instrument:
    return average(payoff, ql.TurnbullWakemanAsianEngine)


def sobol(payoff: Payoff) -> ql.Instrument:
    return average(payoff, lambda p: ql.MCDiscreteArithmeticAPEngine(p, "ld", brownianBridge=True, requiredSamples=16_383))


class Engines(NamedTuple):
    """QuantLib's nearest to each of the two pricers."""

    two_moment: Callable[[Payoff], ql.Instrument]
    exact: Callable[[Payoff], ql.Instrument]


ENGINES = {
    "swaption": Engines(basket, basket),
    "asian": Engines(turnbull_wakeman, sobol),
    "strip": Engines(turnbull_wakeman, sobol),
    "vanilla": Engines(european, european),
    "spread": Engines(kirk, pearson),
}


def per_deal(deals: list[list[Payoff]], engine: Callable[[Payoff], ql.Instrument]) -> float:
    """Setting the options up is not timed."""
    chosen = deals[:SOBOL_DEALS] if engine is sobol else deals
    options = [engine(payoff) for deal in chosen for payoff in deal]

    def price_all() -> None:
        for option in options:
            option.recalculate()

    taken = timeit.timeit(price_all, number=1) if engine is sobol else seconds(price_all)
    return taken / len(chosen)


def factor_step() -> float:
    uniform = ql.UniformRandomSequenceGenerator(STEPS, ql.UniformRandomGenerator(1))
    process = ql.OrnsteinUhlenbeckProcess(1.09, 0.2)
    generator = ql.GaussianPathGenerator(process, 1.0, STEPS, ql.GaussianRandomSequenceGenerator(uniform), False)
    return seconds(generator.next) / STEPS


def shown(time: float) -> str:
    unit, size = next((u, s) for u, s in [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0.0)] if time >= s)
    return f"{time / (size or 1e-9):.3g} {unit}"


def main() -> None:
    subprocess.run(["cargo", "bench", "--bench", "pricing"], cwd=ROOT, check=True)
    ql.Settings.instance().evaluationDate = TODAY
    rows = []
    whole_book = 0.0
    gaps = []
    for kind, engines in ENGINES.items():
        written = json.loads((TARGET / "tmp" / f"{kind}.json").read_text())
        deals: list[list[Payoff]] = written["deals"]
        theirs = per_deal(deals, engines.two_moment)
        whole_book += theirs * written["deals_in_book"]
        rows.append((f"{kind}, two-moment", ours(f"two_moment_{kind}") / written["deals_in_book"], theirs))
        rows.append((f"{kind}, exact", ours(f"exact_{kind}") / len(deals), per_deal(deals, engines.exact)))
        gaps += [abs(engines.exact(payoff).NPV() - payoff["price"]) for (payoff, *_) in deals if payoff["price"] is not None]
    rows.append(("slider step, 10,000 deals", ours("slider_step"), whole_book))
    rows.append(("paths, per factor and step", ours("paths_32") / (32 * 2 * STEPS), factor_step()))
    print(f"\n{'work':28}{'Curvesmith':>12}{'QuantLib ' + ql.__version__:>16}{'faster':>8}")
    for name, mine, theirs in rows:
        print(f"{name:28}{shown(mine):>12}{shown(theirs):>16}{theirs / mine:>8.1f}")
    print(f"\nExact prices with one expiry differ by a median {statistics.median(gaps):.1e}, and at most {max(gaps):.1e}.")
    one = ours("verdict_map_1")
    two = ours("verdict_map_2")
    print(f"The verdict map takes {shown(one)} on one thread and {shown(two)} on two.")


if __name__ == "__main__":
    main()
