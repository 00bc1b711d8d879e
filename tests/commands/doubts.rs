//! Inputs that can be read but are probably wrong, and controls that have checked less than they seem to.

use super::*;

const DEALS: &str = "id,type,underlying,option,strike,quantity";

/// The demo with another book, and any other files.
fn demo_with(deals: &str, others: &[(&str, &str)]) -> TempDir {
    let folder = scratch("fixtures/v1/demo");
    std::fs::write(folder.path().join("own.csv"), deals).unwrap();
    for (name, text) in others {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

#[test]
fn a_bad_fixing_is_named_by_the_deals_that_it_reaches() {
    let folder = demo_with(
        &format!("{DEALS}\nseasoned,asian,1Q14,call,95,1\nforward,asian,3Q14,call,95,1\n"),
        &[],
    );
    let history = folder.path().join("history-synthetic.csv");
    let set_prompt = |price: &str| {
        let mut rows = read_rows(&history);
        rows.iter_mut().find(|row| row[0] == "2014-02-11").unwrap()[1] = price.to_owned();
        write_rows(&history, &rows);
        attempt(folder.path(), "price --trades own.csv", &[])
    };
    assert_mentions(
        &set_prompt("999").1["warnings"],
        "The prices of seasoned rest on fixings",
    );
    let (status, json) = set_prompt("0");
    assert_eq!(status, 1);
    assert_mentions(&json["trades"][0]["error"], "CLH14 at 0 on 2014-02-11");
    assert_eq!(json["trades"][1]["status"], "priced");
}

#[test]
fn a_spread_in_the_wrong_units_gets_a_warning_and_a_right_one_does_not() {
    let deals = "cents,spread,CLZ14-CLZ15,put,700,1\ngallons,spread,HOZ14-CLZ14,put,24,1\ncrack,spread,42*HOZ14-CLZ14,put,24,1\nlong,asian,42*HO Cal14-CL Cal14,put,24,1";
    let folder = demo_with(&format!("{DEALS}\n{deals}\n"), &[]);
    let warnings = &run(folder.path(), "price --trades own.csv")["warnings"];
    assert_mentions(warnings, "The strikes of cents are");
    assert_mentions(warnings, "The legs of gallons are");
}

#[test]
fn a_foreign_atm_strike_does_not_borrow_later_interest_rates() {
    let fx = "date,currency,tenor,forward,vol\n2013-01-15,EUR,spot,1.33,0.1\n2014-03-24,EUR,spot,1.38,0.1\n";
    let folder = demo_with(
        &format!("{DEALS},trade_date,currency\na,swaption,Cal15,call,ATM,1,2013-01-15,EUR\n"),
        &[("own-fx.csv", fx)],
    );
    let (status, json) = attempt(folder.path(), "price --trades own.csv --fx own-fx.csv", &[]);
    assert_eq!(status, 1);
    assert_mentions(&json["trades"][0]["error"], "FX and interest rates");
}

#[test]
fn a_call_and_a_straddle_that_break_parity_are_named() {
    let warnings = |call: f64| {
        let totem = format!(
            "date,underlying,option,strike,consensus\n2014-02-28,Cal16,straddle,ATM,12\n2014-02-28,Cal16,call,ATM,{call}\n"
        );
        let folder = demo_with("", &[("own-totem.csv", &totem)]);
        ["review", "ipv"].map(|command| {
            let json = run(folder.path(), &format!("{command} --totem own-totem.csv"));
            json["warnings"]
                .to_string()
                .contains("contradict each other")
        })
    };
    assert_eq!([warnings(6.6), warnings(6.0)], [[true; 2], [false; 2]]);
}

#[test]
fn ipv_does_not_pass_over_cheap_wings_or_a_commodity_without_a_consensus() {
    let month_end = |deals: &str| {
        let folder = demo_with(
            &format!("{DEALS}\na,swaption,Cal16,call,85,100000\n{deals}"),
            &[],
        );
        run(folder.path(), "ipv --trades own.csv --totem totem.csv")["dates"][0].clone()
    };
    assert_eq!(month_end("")["status"], "within");

    let with_wing = month_end("b,swaption,Cal16,call,130,-400000\n");
    assert!(with_wing["coverage"].as_f64().unwrap() > 0.95);
    assert!(with_wing["vega_coverage"].as_f64().unwrap() < 0.8);
    assert_eq!(with_wing["status"], "partly_covered");

    let with_heating_oil = month_end("b,vanilla,HOZ14,call,2.8,100000000\n");
    assert_eq!(
        [
            &with_heating_oil["status"],
            &with_heating_oil["books"][0]["status"]
        ],
        ["not_covered"; 2]
    );
    assert_eq!(with_heating_oil["breach"], Value::Null);
}

#[test]
fn a_report_warns_of_the_sections_that_it_lacks() {
    let folder = scratch("cases/paper-2014");
    let json = run(
        folder.path(),
        &format!("report --out report.html {PAPER_SET}"),
    );
    assert_mentions(&json["warnings"], "“Historical fit” is not available");
}
