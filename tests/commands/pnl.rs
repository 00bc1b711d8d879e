//! `pnl`, with one input moved at a time.

use super::*;

const SET: &str = "--beta 0.35 --ratio 1.6 --rho -0.2 --epsilon 0.5";
const DATES: [&str; 2] = ["2019-06-26", "2019-06-27"];
const MARKET_CAUSES: [&str; 8] = [
    "curve",
    "vols",
    "smile",
    "rates",
    "fx",
    "parameters",
    "new_deals",
    "settled",
];
const BOOK: &str = "id,type,underlying,option,strike,expiry,quantity,currency,trade_date
A,swaption,Cal20,call,82,,10000,,
B,asian,2H20,put,62,,20000,EUR,
C,strip,1Q20,put,74,,-5000,,
D,spread,CLH20-CLZ20,call,3,,8000,,
E,swap,Cal21,,70,,-3000,,
F,future,CLZ20,,75,,2000,,
";

/// What the second day has that the first does not.
#[derive(Clone, Copy, Default)]
struct Moves {
    futures: f64,
    vols: f64,
    skew: f64,
    rates: f64,
    spot: f64,
}

/// The `crude` case's curve on two days.
fn two_days(moves: Moves, more_deals: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    let mut marks = "date,contract,futures,atm_vol,qd10,qd25,qd75,qd90\n".to_owned();
    let mut rates = "date,tenor,rate,currency\n".to_owned();
    let mut fx = "date,currency,tenor,forward,vol\n".to_owned();
    for (date, moves) in DATES.into_iter().zip([Moves::default(), moves]) {
        for row in &read_rows(&in_tests("cases/crude/marks.csv"))[1..] {
            let number = |column: usize| row[column].parse::<f64>().unwrap();
            let vol = |(column, lean): (usize, f64)| {
                (number(column) + moves.vols + lean * moves.skew).to_string()
            };
            let vols: Vec<String> = (3..).zip([0.0, 2.0, 1.0, -1.0, -2.0]).map(vol).collect();
            marks += &format!(
                "{date},{},{},{}\n",
                row[1],
                number(2) + moves.futures,
                vols.join(",")
            );
        }
        rates += &format!(
            "{date},1Y,{},USD\n{date},1Y,0.005,EUR\n",
            0.02 + moves.rates
        );
        // The forward is marked, since rate risk leaves it where it is.
        let spot = 1.14 + moves.spot;
        fx += &format!(
            "{date},EUR,spot,{spot},0.1\n{date},EUR,1Y,{},\n",
            1.015 * spot
        );
    }
    let correlations =
        "factor_a,factor_b,correlation\nCL.short,EUR,0.1\nCL.long,EUR,0.2\n".to_owned();
    let trades = format!("{BOOK}{more_deals}");
    for (name, text) in [
        ("marks", marks),
        ("rates", rates),
        ("fx", fx),
        ("correlations", correlations),
        ("trades", trades),
    ] {
        std::fs::write(folder.path().join(format!("{name}.csv")), text).unwrap();
    }
    folder
}

fn number(json: &Value) -> f64 {
    json.as_f64()
        .unwrap_or_else(|| panic!("{json} is not a number"))
}

fn value(folder: &TempDir, date: &str, set: &str) -> f64 {
    number(&run(folder.path(), &format!("price --date {date} {set}"))["value"])
}

/// Checks that the parts sum to the change in `price`'s value, and that nothing but time and one cause has a part.
#[track_caller]
fn only_part(folder: &TempDir, set: &str, cause: &str) -> Value {
    let pnl = run(
        folder.path(),
        &format!("pnl --from {} --to {} {set}", DATES[0], DATES[1]),
    );
    let change = value(folder, DATES[1], set) - value(folder, DATES[0], set);
    assert_near(&pnl["change"], change, 1e-6);
    let parts = &pnl["parts"];
    let own = if cause == "time" {
        0.0
    } else {
        number(&parts[cause])
    };
    assert_near(&parts["time"], change - own, 1e-6);
    assert!(number(&parts[cause]).abs() > 10.0, "{parts}");
    for other in MARKET_CAUSES.into_iter().filter(|&other| other != cause) {
        assert_near(&parts[other], 0.0, 1e-6);
    }
    let by_deal = list(&pnl["trades"])
        .iter()
        .filter_map(|deal| deal["parts"][cause].as_f64());
    assert_near(&parts[cause], by_deal.sum(), 1e-6);
    pnl
}

#[test]
fn each_market_input_moves_its_own_part_alone_and_the_greeks_explain_it() {
    let still = two_days(Moves::default(), "");
    let risk = &run(still.path(), &format!("risk --date {} {SET}", DATES[0]))["book"];
    let total = |ladder: &str| {
        risk[ladder]
            .as_object()
            .unwrap()
            .values()
            .map(number)
            .sum::<f64>()
    };
    let none = Moves::default();
    for (cause, moves, by_greeks) in [
        ("time", none, number(&risk["theta"])),
        (
            "curve",
            Moves {
                futures: 1.0,
                ..none
            },
            total("delta") + 0.5 * number(&risk["parallel_gamma"]),
        ),
        (
            "vols",
            Moves {
                vols: 0.005,
                ..none
            },
            0.5 * total("vega"),
        ),
        (
            "rates",
            Moves {
                rates: 0.001,
                ..none
            },
            10.0 * number(&risk["rate_risk"]["USD"]),
        ),
        (
            "fx",
            Moves {
                spot: 0.00228,
                ..none
            },
            0.2 * number(&risk["fx_delta"]["EUR"]),
        ),
    ] {
        let pnl = only_part(&two_days(moves, ""), SET, cause);
        assert_near(&pnl["greeks"][cause], by_greeks, 2e-3 * by_greeks.abs());
        assert_near(&pnl["parts"][cause], by_greeks, 0.02 * by_greeks.abs());
    }
    let pnl = only_part(
        &two_days(
            Moves {
                skew: 0.004,
                ..none
            },
            "",
        ),
        SET,
        "smile",
    );
    assert_near(&pnl["unexplained"], number(&pnl["parts"]["smile"]), 1e-3);
}

#[test]
fn a_new_deal_and_an_expired_one_have_their_own_parts() {
    for (cause, row, date, sign) in [
        (
            "new_deals",
            "N,swaption,Cal21,put,70,,4000,,2019-06-27\n",
            DATES[1],
            1.0,
        ),
        (
            "settled",
            "N,vanilla,CLZ19,call,70,2019-06-26,1000,,\n",
            DATES[0],
            -1.0,
        ),
    ] {
        let folder = two_days(Moves::default(), row);
        let own = run(folder.path(), &format!("price --date {date} {SET}"));
        let pnl = only_part(&folder, SET, cause);
        assert_near(
            &pnl["parts"][cause],
            sign * number(&own["trades"][6]["value"]),
            1e-6,
        );
    }
}

#[test]
fn a_change_of_approved_set_is_the_part_of_the_parameters() {
    let folder = two_days(Moves::default(), "");
    for (id, date, beta) in [("CL-0001", DATES[0], 0.35), ("CL-0003", DATES[1], 0.37)] {
        let set = SET.replace("0.35", &beta.to_string());
        run(
            folder.path(),
            &format!("sets propose --date {date} {set} --user ann --reason test"),
        );
        run(
            folder.path(),
            &format!("sets approve --id {id} --user bob --effective {date}"),
        );
    }
    let pnl = only_part(&folder, "", "parameters");
    // The deals nearly cancel in β, so the estimate is compared with the slope of `price`, and not with the whole move.
    let at = |beta: &str| value(&folder, DATES[0], &SET.replace("0.35", beta));
    let by_slope = (at("0.3501") - at("0.3499")) / 0.0002 * 0.02;
    assert_near(&pnl["greeks"]["parameters"], by_slope, 1e-3 * by_slope);
}

#[test]
fn a_month_of_the_demo_sums_to_the_change_in_its_value() {
    let folder = demo();
    let pnl = run(folder.path(), "pnl --from 2014-01-31 --to 2014-02-28");
    let change = value(&folder, "2014-02-28", "") - value(&folder, "2014-01-31", "");
    assert_near(&pnl["change"], change, 1e-4);
    assert_near(
        &pnl["change"],
        pnl["parts"].as_object().unwrap().values().map(number).sum(),
        1e-4,
    );
    assert_mentions(
        refusal(folder.path(), "pnl --from 2014-02-28 --to 2014-01-31"),
        "from an earlier date",
    );
    assert_mentions(
        refusal(folder.path(), "pnl --from 1999-01-04"),
        "no CL marks on or before 1999-01-04",
    );
}

#[test]
fn a_swaption_that_is_exercised_moves_with_its_swap_and_offsets_a_hedge() {
    let folder = two_days(
        Moves {
            futures: 2.0,
            ..Moves::default()
        },
        "",
    );
    let trades = format!(
        "id,type,underlying,option,strike,expiry,quantity,settlement\n\
         P,swaption,Cal20,put,120,{0},1000,physical\n\
         H,swap,Cal20,,120,,1000,\n\
         M,swaption,Cal20,straddle,ATM,{0},1000,physical\n",
        DATES[0]
    );
    std::fs::write(folder.path().join("trades.csv"), trades).unwrap();
    let words = format!("pnl --from {} --to {} {SET}", DATES[0], DATES[1]);
    let (_, pnl) = attempt(folder.path(), &words, &[]);
    assert!(number(&pnl["trades"][1]["parts"]["curve"]) > 1900.0);
    assert_near(&pnl["parts"]["curve"], 0.0, 1e-6);
    assert_near(&pnl["parts"]["settled"], 0.0, 1e-6);
    assert!(
        pnl["trades"][2]["error"]
            .as_str()
            .unwrap()
            .contains("give the strike as a number")
    );
}
