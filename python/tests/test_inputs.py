"""DataFrames in, and errors and warnings out."""

import pickle

import pandas as pd
import pytest

import curvesmith

PAPER_SET = {"beta": 1.09, "ratio": 1.43, "rho": 0.13, "epsilon": 0.5}


@pytest.fixture
def paper(demo):
    return demo.parents[2] / "cases/paper-2014"


@pytest.fixture
def tables(paper):
    return {path.stem: pd.read_csv(path) for path in paper.glob("*.csv")}


def test_dataframes_give_what_their_files_give_however_they_are_indexed(paper, tables):
    expected = curvesmith.Desk(paper).at(PAPER_SET).price()
    marks = tables["marks"].assign(date=pd.to_datetime(tables["marks"]["date"]))
    for shaped in [
        marks,
        marks.sample(frac=1, random_state=1),
        marks.set_index("date").rename_axis(None),
        marks.set_index("date").tz_localize("Asia/Tokyo"),
        marks.set_index(["date", "contract"]),
        marks.set_index("contract", drop=False),
        [marks[:30], marks[30:]],
    ]:
        found = curvesmith.Desk(**tables | {"marks": shaped}).at(PAPER_SET).price()
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_pivoted_marks_give_what_the_long_table_gives(tables):
    marks = tables["marks"][["date", "contract", "futures", "atm_vol"]]
    pivoted = marks.pivot(index="date", columns="contract", values=["futures", "atm_vol"])
    expected, found = (curvesmith.Desk(**tables | {"marks": shaped}).at(PAPER_SET).price() for shaped in (marks, pivoted))
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize(
    ("period", "tenor"),
    [(pd.Period("2015Q4", "Q-MAR"), "1Q15"), (pd.Period("2015Q4"), "4Q15"), (pd.Period("2015"), "Cal15"), (pd.Period("2015-06"), "Jun15")],
)
def test_a_period_is_read_by_its_dates(demo, period, tenor):
    deal = {"type": "swaption", "option": "call", "strike": 90, "quantity": 1}
    trades = pd.DataFrame([deal | {"id": "period", "underlying": period}, deal | {"id": "named", "underlying": tenor}])
    prices = curvesmith.Desk(demo, trades=trades, commodity="CL").price()["price"]
    assert prices["period"] == prices["named"] > 0


def test_a_series_is_a_table(demo):
    rates = pd.Series({("2014-03-24", "1Y"): 0.02, ("2014-03-24", "10Y"): 0.03}, name="rate").rename_axis(["date", "tenor"])
    expected, found = (curvesmith.Desk(demo, rates=shaped).price() for shaped in (rates.reset_index(), rates))
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_wings_renamed_by_a_merge_are_not_dropped_in_silence(tables):
    tables["marks"] = tables["marks"].assign(qd25_x=0.21)
    with pytest.warns(curvesmith.CurvesmithWarning, match="look like vols.*qd25_x"):
        curvesmith.Desk(**tables)


def test_a_table_replaces_the_workspaces_own(desk, demo):
    deal = {"id": "new", "type": "swaption", "underlying": "Cal15", "option": "call", "strike": 90, "quantity": 1}
    prices = curvesmith.Desk(demo, trades=pd.DataFrame([deal])).price()
    assert list(prices.index) == ["new"] and "new" not in desk.price().index


def test_an_error_keeps_its_file_row_and_column_even_when_pickled(tables):
    tables["marks"] = tables["marks"].astype({"futures": object})
    tables["marks"].loc[3, "futures"] = "ninety"
    with pytest.raises(curvesmith.CurvesmithError, match="ninety") as raised:
        curvesmith.Desk(**tables)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.row, error.column) == ("marks DataFrame", 5, "futures")


def test_a_bad_deal_is_a_warning_and_has_no_numbers(tables):
    tables["trades"].loc[0, "underlying"] = "Cal1S"
    desk = curvesmith.Desk(**tables).at(PAPER_SET)
    with pytest.warns(curvesmith.CurvesmithWarning) as caught:
        prices = desk.price()
    assert "ResultLeftOut" in [warning.message.kind for warning in caught]
    assert {warning.filename for warning in caught} == {__file__}
    assert prices["status"].iloc[0] == "error" and "row 2" in prices["error"].iloc[0]
    assert prices["price"].isna().tolist() == [True] + [False] * (len(prices) - 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda desk: desk.at(bta=1).price(), "bta"),
        (lambda desk: desk.at(rho=2).price(), "2"),
        (lambda desk: desk.at(beta=float("nan")).price(), "NaN"),
        (lambda desk: desk.fit("pcb"), "pcb"),
        (lambda desk: desk.solve("near"), "Near"),
        (lambda desk: desk.simulation(0).prices(), "0 paths"),
        (lambda desk: desk.simulation(range(0, 10, 2)).prices(), "not a run"),
        (lambda desk: curvesmith.Desk(date=20200113), "not a date"),
        (lambda desk: curvesmith.Desk(rate=2), "percentage"),
        (lambda desk: curvesmith.Desk("no-such-folder"), "no-such-folder"),
        (lambda desk: curvesmith.Desk().price(), "marks="),
    ],
)
def test_a_bad_argument_is_named(desk, call, message):
    with pytest.raises(curvesmith.CurvesmithError, match=message):
        call(desk)


def test_without_a_set_the_error_says_what_to_call(paper):
    with pytest.raises(curvesmith.CurvesmithError, match=r"at\(beta="):
        curvesmith.Desk(paper).price()
