"""A synthetic book of WTI options that is as varied as a desk's, so that few deals share an instrument."""

import argparse
import datetime
import random
from collections.abc import Iterator

MONTH_CODES = "FGHJKMNQUVXZ"
SHARES = {"swaption": 35, "asian": 20, "strip": 20, "vanilla": 15, "spread": 10}
# A year is twice as common as a month, a quarter or a half.
EXTRA_MONTHS = [0, 2, 5, 11, 11]
# The month after the marks of tests/cases/crude.
CRUDE_MONTH = datetime.date(2019, 7, 1)


def months_after(month: datetime.date, count: int) -> datetime.date:
    years, index = divmod(month.month - 1 + count, 12)
    return datetime.date(month.year + years, index + 1, 1)


def ticker(month: datetime.date) -> str:
    return f"CL{MONTH_CODES[month.month - 1]}{month:%y}"


def rows(deals: int, month: datetime.date = CRUDE_MONTH, seed: int = 1) -> Iterator[str]:
    """The lines of a file of trades. Each tenor starts 6 to 45 months after `month`."""
    draws = random.Random(seed)
    yield "id,type,underlying,option,strike,expiry,quantity\n"
    for number in range(deals):
        first = months_after(month, draws.randrange(6, 46))
        last = months_after(first, draws.choice(EXTRA_MONTHS))
        underlying = f"{first:%b%y}" if last == first else f"{first:%b%y}-{last:%b%y}"
        option = draws.choice(["call", "put"])
        strike = round(draws.uniform(62, 95), 2)
        (kind,) = draws.choices(list(SHARES), list(SHARES.values()))
        expiry = ""
        if kind == "swaption":
            expiry = str(first - datetime.timedelta(draws.randrange(1, 120)))
        elif kind == "vanilla":
            underlying = ticker(first)
        elif kind == "spread":
            underlying = f"{ticker(first)}-{ticker(months_after(last, 1))}"
            strike = round(draws.uniform(-1, 2), 2)
        quantity = draws.choice([-1000, 1000]) * draws.randrange(1, 50)
        yield f"M{number},{kind},{underlying},{option},{strike},{expiry},{quantity}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("deals", type=int)
    parser.add_argument("--month", default=f"{CRUDE_MONTH:%Y-%m}", help="the month after the marks' date")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    month = datetime.date.fromisoformat(f"{options.month}-01")
    print("".join(rows(options.deals, month, options.seed)), end="")


if __name__ == "__main__":
    main()
