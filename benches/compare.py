"""Runs the pricing benchmarks, times QuantLib on the same work, and prints both. Needs `pip install QuantLib`."""

import json
import math
import os
import statistics
import subprocess
import timeit
from collections.abc import Callable
from pathlib import Path

import QuantLib as ql  # type: ignore[import-not-found, import-untyped, unused-ignore]

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
TODAY = ql.Date(28, 2, 2014)
DAY_COUNT = ql.Actual365Fixed()
STEPS = 252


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


def basket() -> tuple[ql.BasketOption, float]:
    """The benchmark's swaption, from its weighted futures and log covariance, and Curvesmith's price for it."""
    deal = json.loads((TARGET / "tmp" / "basket.json").read_text())
    covariance, size = deal["covariance"], len(deal["amounts"])
    vols = [math.sqrt(covariance[i][i]) for i in range(size)]
    # Two factors make the matrix singular. 1e-10 is added to its diagonal, which is then scaled back to one.
    scaled = [[covariance[i][j] / (vols[i] * vols[j] * (1 + 1e-10)) for j in range(size)] for i in range(size)]
    correlation = ql.Matrix([[1.0 if i == j else scaled[max(i, j)][min(i, j)] for j in range(size)] for i in range(size)])
    payoff = ql.AverageBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, deal["strike"]), ql.Array(size, 1.0))
    option = ql.BasketOption(payoff, ql.EuropeanExercise(TODAY + 365))
    option.setPricingEngine(ql.ChoiBasketEngine(list(map(futures, deal["amounts"], vols)), correlation, 30.0))
    return option, deal["price"]


def asian(engine: Callable[[ql.BlackScholesMertonProcess], ql.PricingEngine]) -> ql.DiscreteAveragingAsianOption:
    """An ATM call on 2015's fixings. QuantLib has one price at one vol, where Curvesmith rolls through 13 contracts."""
    calendar = ql.UnitedStates(ql.UnitedStates.NYSE)
    fixings = list(calendar.businessDayList(ql.Date(1, 1, 2015), ql.Date(31, 12, 2015)))
    assert len(fixings) == STEPS
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Call, 88.0), ql.EuropeanExercise(fixings[-1])
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0.0, 0, fixings, payoff, exercise)
    option.setPricingEngine(engine(futures(88.0, 0.17)))
    return option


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
    swaption, our_price = basket()
    choi = seconds(swaption.recalculate)
    turnbull = seconds(asian(ql.TurnbullWakemanAsianEngine).recalculate)
    sobol = asian(lambda p: ql.MCDiscreteArithmeticAPEngine(p, "ld", brownianBridge=True, requiredSamples=16_383))
    rows = [
        ("exact swaption", ours("exact_swaption"), choi),
        ("  with the fit to vanillas", ours("exact_swaption_with_fit"), choi),
        ("slider step, per deal", ours("slider_step_1") / 10_000, choi),
        ("two-moment Asian", ours("two_moment_asian"), turnbull),
        ("  with the fit to vanillas", ours("two_moment_asian_with_fit"), turnbull),
        ("exact Asian", ours("exact_asian"), seconds(sobol.recalculate)),
        ("paths, per factor-step", ours("paths_32") / (32 * 2 * STEPS), factor_step()),
    ]
    print(f"\n{'work':28}{'Curvesmith':>12}{'QuantLib ' + ql.__version__:>16}{'faster':>8}")
    for name, mine, theirs in rows:
        print(f"{name:28}{shown(mine):>12}{shown(theirs):>16}{theirs / mine:>8.1f}")
    print(f"\nThe two exact swaption prices differ by {abs(swaption.NPV() / our_price - 1):.1e}, relative.")
    for name in ["slider_step", "monte_carlo", "verdict_map"]:
        one, two = ours(f"{name}_1"), ours(f"{name}_2")
        print(f"{name}: {shown(one)} on one thread, {shown(two)} on two, {one / two:.2f} times faster.")
    print(f"Vega by contract takes {ours('book_vega') / ours('slider_step_1'):.1f} times as long as the book's price.")


if __name__ == "__main__":
    main()
