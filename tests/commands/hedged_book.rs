//! A book that holds its own hedges, and the choice of pricer.

use super::*;

const SET: &str = "--beta 0.35 --ratio 1.6 --rho -0.2 --epsilon 0.5";

fn crude_with(trades: &str) -> TempDir {
    let folder = scratch("cases/crude");
    std::fs::write(folder.path().join("trades.csv"), trades).unwrap();
    folder
}

#[test]
fn a_file_of_swaps_and_futures_needs_no_column_of_options() {
    let folder =
        crude_with("id,type,underlying,strike,lots\nF,Future,CLQ19,80,2\nS,swap,Jan20,ATM,-3\n");
    let prices = run(folder.path(), &format!("price --exact {SET}"));
    assert_near(&prices["value"], 2000.0 * (86.309 - 80.0), 1e-8);
    assert!(
        list(&prices["trades"])
            .iter()
            .all(|deal| deal["vol"].is_null() && deal["exact_price"] == deal["price"])
    );
}

#[test]
fn terms_that_a_deal_cannot_have_are_refused_by_row_and_column() {
    for (row, parts) in [
        ("S,swap,Cal20,put,70,,1,,", ["option", "has no option"]),
        ("S,swaption,Cal20,,70,,1,,", ["option", "the cell is empty"]),
        (
            "S,swaption,Cal20,put,70,,1,phsyical,",
            ["settlement", "write cash or physical"],
        ),
        ("S,swaption,Cal20,put,70,,1,#N/A,", ["settlement", "#N/A"]),
        (
            "S,swaption,CL Cal20 - CL Cal21,put,1,,1,physical,",
            ["settlement", "share one tenor"],
        ),
        ("S,future,Cal20,,70,,1,,", ["underlying", "not a contract"]),
        (
            "S,future,CLZ20,,70,2020-01-02,1,,",
            ["2020-11-20", "clear the expiry"],
        ),
        (
            "S,future,CLZ20,,70,,1,,EUR",
            ["in USD", "clear the currency"],
        ),
    ] {
        let header = "id,type,underlying,option,strike,expiry,quantity,settlement,currency";
        let folder = crude_with(&format!(
            "{header}\nA,vanilla,CLZ20,call,70,,1,cash,\n{row}\n"
        ));
        let (status, json) = attempt(folder.path(), &format!("price {SET}"), &[]);
        assert_eq!(
            (status, json["trades"][0]["status"].as_str()),
            (1, Some("priced")),
            "{row}"
        );
        for part in parts {
            assert_mentions(&json["trades"][1]["error"], part);
        }
    }
}

#[test]
fn booking_the_hedges_that_risk_proposes_flattens_the_book_but_not_its_parameters() {
    let folder = scratch("cases/crude");
    let path = folder.path().join("trades.csv");
    edit(path.clone(), |text| text.replace(",1000\n", ",250000\n"));
    let before = run(folder.path(), &format!("risk --by year {SET}"));
    let flatten = &before["flatten"];
    let mut rows = String::new();
    for (list_name, kind, option) in [
        ("options", "vanilla", "straddle"),
        ("futures", "future", ""),
    ] {
        for hedge in list(&flatten[list_name]) {
            let contract = hedge["contract"].as_str().unwrap();
            let volume = 1000.0 * hedge["lots"].as_f64().unwrap();
            rows += &format!("{kind}{contract},{kind},{contract},{option},ATM,,{volume}\n");
        }
    }
    edit(path, |text| text + &rows);
    let after = run(folder.path(), &format!("risk {SET}"));
    let largest = |ladder: &Value| {
        let sizes = ladder
            .as_object()
            .unwrap()
            .values()
            .map(|value| value.as_f64().unwrap().abs());
        sizes.fold(0.0, f64::max)
    };
    assert!(
        largest(&before["book"]["delta_lots"]) > 10.0
            && largest(&after["book"]["delta_lots"]) <= 0.5
    );
    assert!(largest(&after["book"]["vega"]) < 0.01 * largest(&before["book"]["vega"]));
    assert_near(
        &after["book"]["theta"],
        flatten["left"]["theta"].as_f64().unwrap(),
        1e-4,
    );
    for (old, new) in list(&flatten["parameters"])
        .iter()
        .zip(list(&after["flatten"]["parameters"]))
    {
        assert_near(&new["change"], old["change"].as_f64().unwrap(), 1e-4);
    }
    let of_2021 = before["book"]["vega"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(name, _)| name.ends_with("21"));
    assert_near(
        &before["by_period"]["vega"]["CL Cal21"],
        of_2021.map(|(_, vega)| vega.as_f64().unwrap()).sum(),
        1e-6,
    );
}

#[test]
fn swaps_and_futures_are_in_the_value_but_not_in_the_ipv_or_its_coverage() {
    let folder = scratch("cases/paper-2014");
    let options = "id,type,underlying,option,strike,quantity\nA,swaption,Cal16,straddle,ATM,1000\n";
    let [alone, hedged] = ["", "S,swap,Cal16,,40,9000\nF,future,CLZ16,,40,9000\n"].map(|hedges| {
        std::fs::write(
            folder.path().join("trades.csv"),
            format!("{options}{hedges}"),
        )
        .unwrap();
        ["ipv", "price"].map(|command| run(folder.path(), &format!("{command} {PAPER_SET}")))
    });
    assert_eq!(alone[0]["dates"], hedged[0]["dates"]);
    assert!(hedged[1]["value"].as_f64() > Some(50.0 * alone[1]["value"].as_f64().unwrap()));
}

#[test]
fn the_exact_pricer_serves_risk_and_ipv_as_it_does_the_review() {
    let folder = scratch("cases/paper-2014");
    let trades = "id,type,underlying,option,strike,quantity\nA,swaption,Cal16,straddle,ATM,1000\n";
    std::fs::write(folder.path().join("trades.csv"), trades).unwrap();
    // IPV is on Totem's date, so the other commands have to be too.
    let of = |words: &str| {
        run(
            folder.path(),
            &format!("{words} {PAPER_SET} --date 2014-02-28"),
        )
    };
    let prices = &of("price --exact")["trades"][0];
    let exact = prices["exact_price"].as_f64().unwrap();
    assert!((exact - prices["price"].as_f64().unwrap()).abs() > 1e-6);
    assert_near(
        &of("risk --pricer exact")["trades"][0]["price"],
        exact,
        1e-12,
    );
    assert_eq!(of("review --pricer exact"), of("review --exact"));

    // The deal is Totem's own point, so either pricer has to carry it to the same consensus.
    let [by_exact, by_moments] = ["ipv --pricer exact", "ipv"]
        .map(|words| list(&of(words)["dates"]).last().unwrap()["trades"][0].clone());
    assert_near(&by_exact["model"], exact, 1e-12);
    assert_near(
        &by_exact["consensus"],
        by_moments["consensus"].as_f64().unwrap(),
        1e-9,
    );
}

#[test]
fn a_parameters_risk_includes_the_commodities_that_borrow_it() {
    let folder = TempDir::new().unwrap();
    let marks = "date,contract,futures,atm_vol\n2019-06-28,CLH20,60,0.3\n\
                 2019-06-28,NGH20,2.6,0.4\n2019-06-28,NGJ20,2.4,0.3\n";
    let trades = "id,type,underlying,option,strike,quantity,settlement\nA,spread,NGH20-NGJ20,call,0.2,100000,cash\n";
    std::fs::write(folder.path().join("marks.csv"), marks).unwrap();
    std::fs::write(folder.path().join("trades.csv"), trades).unwrap();
    let at = |command: &str, beta: f64| {
        let set = format!("--beta {beta} --ratio 1.6 --rho -0.2 --epsilon 0.5");
        run(
            folder.path(),
            &format!("{command} --commodity CL --rate 0 {set}"),
        )
    };
    let value = |beta| at("price", beta)["value"].as_f64().unwrap();
    let change = value(0.45) - value(0.35);
    assert!(change.abs() > 1.0);
    let risk = at("risk", 0.35);
    assert_near(&risk["flatten"]["parameters"][0]["change"], change, 1e-6);
    assert!(!risk["warnings"].to_string().contains("settlement"));
}
