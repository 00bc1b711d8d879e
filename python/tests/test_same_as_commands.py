"""Every number is the command's own, to the last bit."""

import numpy as np
import pandas as pd
import pytest

import curvesmith


def assert_same(table, records, columns):
    assert len(table) == len(records) > 0
    for column in columns.split():
        expected = np.array([record.get(column) for record in records], dtype=float)
        assert not np.isnan(expected).all(), column
        np.testing.assert_array_equal(table[column].to_numpy(), expected, column)


def assert_same_parameters(parameters, printed):
    assert parameters == {name: printed[name] for name in ["beta", "ratio", "rho", "epsilon"]}


def test_price(desk, demo, command):
    printed = command(demo, "price --beta 0.9")
    prices = desk.at(beta=0.9).price()
    assert_same(prices, printed["trades"], "forward strike vol quick_delta price value value_usd")
    assert list(prices.index) == [deal["id"] for deal in printed["trades"]]
    assert list(prices["status"]) == [deal["status"] for deal in printed["trades"]]
    assert desk.at(beta=0.9).marking().what_if == printed["what_if"]
    assert desk.marking().set == desk.at(beta=0.9).at(set="CL-0005").marking().set == "CL-0005"


def test_exact_price_and_simulation(demo, command):
    paper = demo.parents[2] / "cases/paper-2014"
    flags = "--beta 1.09 --ratio 1.43 --rho 0.13 --epsilon 0.5"
    desk = curvesmith.Desk(paper).at(beta=1.09, ratio=1.43, rho=0.13, epsilon=0.5)
    assert_same(desk.price(exact=True), command(paper, f"price --exact {flags}")["trades"], "exact_price")

    printed = command(paper, f"simulate --paths 500 --seed 4 --steps 5 --spread 0.02 {flags}")
    run = desk.simulation(500, seed=4, steps=5)
    assert_same(run.prices(), printed["trades"], "price std_error two_moment_price exact_price")
    exposure = run.exposure(spread=0.02)
    assert exposure.cva == printed["cva"]
    assert list(exposure.profile["peak"]) == printed["exposure"]["peak"]
    assert list(exposure.profile.index.strftime("%Y-%m-%d")) == printed["exposure"]["dates"]


def test_scenarios(desk, demo, command, tmp_path):
    command(demo, f"simulate --paths 3 --first-path 7 --steps 2 --out {tmp_path / 'paths.csv'}")
    written = pd.read_csv(tmp_path / "paths.csv")
    scenarios = desk.simulation(range(7, 10), steps=2).scenarios()
    np.testing.assert_array_equal(scenarios.to_numpy(), written.drop(columns=["path", "date"]).to_numpy())


@pytest.mark.parametrize("method", ["pca", "stats"])
def test_fit(desk, demo, command, method):
    printed = command(demo, f"fit --method {method} --to 2013-12-31 --half-life 200 --nearbys 2-24")
    fit = desk.fit(method, end=pd.Timestamp("2013-12-31"), half_life=200, nearbys=(np.int64(2), 24))
    assert_same_parameters(fit.parameters, printed)
    assert (list(fit.explained), fit.returns) == (printed["explained"], printed["returns"])


@pytest.mark.parametrize("factors", [1, 3])
def test_a_fit_of_any_number_of_factors_can_mark_the_book(desk, factors):
    parameters = desk.at(factors=factors).fit(nearbys=(1, 12)).parameters
    assert parameters.factors == factors
    assert desk.at(parameters).marking().parameters == parameters


def test_backtest(tmp_path, command):
    # The demo's history is too short for one, so this is a synthetic one of two factors.
    random = np.random.default_rng(1)
    days = pd.bdate_range("2010-01-04", "2013-06-28")
    years = np.arange(1, 37) / 12
    shocks = 0.01 * random.standard_normal((len(days), 2)) @ [np.ones(36), 1.5 * np.exp(-0.5 * years)]
    history = pd.DataFrame(80 * np.exp(shocks.cumsum(axis=0)), days, [f"CL{nearby}" for nearby in range(1, 37)])
    history.rename_axis("date").to_csv(tmp_path / "history.csv")
    printed = command(tmp_path, "backtest --to 2012-03-31")
    backtest = curvesmith.Desk(history=history).backtest(end="2012-03-31")
    assert_same(backtest.methods, printed["methods"], "rms bias")
    assert_same(backtest.dates, [date | date["forecasts"] for date in printed["dates"]], "outcome pca stats")


def test_review_and_solve(demo, command):
    desk = curvesmith.Desk(demo, date="2013-08-30")
    printed = command(demo, "review --date 2013-08-30")
    review = desk.review()
    assert review.verdict == printed["verdict"] == "recalibrate"
    assert_same(review.points, printed["points"], "model consensus broker_model bid offer")

    printed = command(demo, "solve --date 2013-08-30 --lock beta,rho,epsilon")
    solution = desk.solve(lock=["beta", "rho", "epsilon"])
    assert_same_parameters(solution.parameters, printed)
    assert desk.at(solution.parameters).review().verdict == solution.verdict == printed["verdict"]


def test_risk(desk, demo, command):
    printed = command(demo, "risk")
    risk = desk.risk()
    book = printed["book"]
    assert (risk.value, risk.theta) == (book["value"], book["theta"])
    for greek in ["delta", "delta_lots", "gamma", "vega"]:
        assert risk.ladders[greek][list(book[greek])].to_dict() == book[greek]
    assert risk.currencies["fx_delta"]["EUR"] == book["fx_delta"]["EUR"]
    assert_same(risk.deals, [deal | (deal["bumps"] or {}) for deal in printed["trades"]], "price theta beta rho")
    for deal in printed["trades"]:
        own = risk.vega.loc[deal["id"]]
        if deal["vega"] is None:
            assert own.isna().all()
        else:
            assert own[own != 0].to_dict() == {name: vega for name, vega in deal["vega"].items() if vega}


def test_verify(demo, command):
    printed = command(demo, "ipv --date 2013-05-31")
    found = curvesmith.Desk(demo, date="2013-05-31").verify()
    latest = printed["dates"][-1]
    assert_same(found.month_ends, printed["dates"], "ipv coverage vega_coverage")
    assert_same(found.changes, printed["changes"], "time vols consensus change")
    assert_same(found.deals.loc[latest["date"]], latest["trades"], "model consensus ipv")
    assert_same(found.tenors.loc[latest["date"]], latest["tenors"], "ipv coverage")
    assert found.swaption_vega == printed["swaption_vega"]["vega"]


def test_prudence(demo, command):
    workspace = demo.parent / "workspace"
    printed = command(workspace, "ipv --uncertainty")["uncertainty"]
    found = curvesmith.Desk(workspace).prudence()
    assert found.adjustments == printed["adjustments"]
    assert_same(found.tenors, printed["tenors"], "marked model_risk aggregated")


def test_ledger(demo, command):
    printed = command(demo, "sets list")
    ledger = curvesmith.read_ledger(demo, head=printed["head"])
    assert_same(ledger.sets, printed["sets"], "beta ratio rho epsilon")
    assert (ledger.head, ledger.problems, ledger.is_signed) == (printed["head"], [], False)
    assert ledger.steps.loc[2, "what"] == "approved HO-0001"
    with pytest.warns(curvesmith.CurvesmithWarning, match="cut short"):
        assert curvesmith.read_ledger(demo, head="0123456789").problems
