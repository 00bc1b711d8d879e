//! The market of a day, and what is valued on it. All the data is synthetic.

use super::*;

const SET: &str = "--rate 0 --beta 0.35 --ratio 1.6 --rho=-0.2 --epsilon 0.5";
const MARKS: &str = "date,contract,futures,atm_vol\n2019-06-28,CLZ19,60,0.3\n2019-06-28,CLF20,62,0.3\n2019-06-28,CLZ20,50,0.25\n";
const TRADES: &str = "id,type,underlying,option,strike,quantity\nf,future,CLZ19,,0,1\ng,future,CLF20,,0,1\no,vanilla,CLZ19,call,60,1\n";

pub fn workspace(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn trades(folder: &TempDir, options: &str) -> Vec<Value> {
    list(&attempt(folder.path(), &format!("price {SET} {options}"), &[]).1["trades"]).to_vec()
}

#[test]
fn a_contract_takes_its_latest_price_and_one_with_none_moves_with_its_neighbour() {
    let history =
        "date,contract,settle\n2019-06-28,CLZ19,59\n2019-07-01,CLZ19,66\n2019-07-01,CLZ20,50\n";
    let folder = workspace(&[
        ("marks.csv", MARKS),
        ("history.csv", history),
        ("trades.csv", TRADES),
    ]);
    assert_eq!(
        trades(&folder, "")[0]["price"],
        60.0,
        "on one day the marks win"
    );
    let later = run(folder.path(), &format!("price {SET} --date 2019-07-01"));
    assert_eq!(later["trades"][0]["price"], 66.0);
    assert_near(&later["trades"][1]["price"], 62.0 * 1.1, 1e-12);
    assert_mentions(&later["warnings"], "CLF20 of 2019-06-28 (3 days old)");
}

#[test]
fn a_deal_fails_on_prices_or_vols_that_are_older_than_the_settings_allow() {
    let history = "date,contract,settle\n2019-08-02,CLZ19,61\n2019-08-05,CLZ19,61\n";
    let folder = workspace(&[
        ("marks.csv", MARKS),
        ("history.csv", history),
        ("trades.csv", TRADES),
    ]);
    let statuses = |date: &str| -> Vec<Value> {
        trades(&folder, &format!("--date {date}"))
            .iter()
            .map(|deal| deal["status"].clone())
            .collect()
    };
    // 4 July is a holiday, so the 8th is the fifth business day. 2 August is the 35th day.
    assert_eq!(statuses("2019-07-08"), ["priced"; 3]);
    assert_eq!(statuses("2019-07-09"), ["error"; 3]);
    assert_eq!(statuses("2019-08-02"), ["priced"; 3]);
    assert_eq!(statuses("2019-08-05"), ["priced", "priced", "error"]);
    assert_mentions(&trades(&folder, "--date 2019-08-05")[2]["error"], "stale");
    let settings = "(version: 3, settings: (max_age: (prices: 6, vols: 38)))";
    std::fs::write(folder.path().join("workspace.ron"), settings).unwrap();
    for date in ["2019-07-09", "2019-08-05"] {
        assert_eq!(statuses(date), ["priced"; 3]);
    }
}

#[test]
fn a_stale_fx_spot_fails_a_foreign_deal() {
    let folder = workspace(&[
        ("marks.csv", MARKS),
        (
            "fx.csv",
            "date,currency,tenor,forward\n2019-06-20,EUR,spot,1.13\n",
        ),
        (
            "rates.csv",
            "date,tenor,rate,currency\n2019-06-28,1Y,0,EUR\n",
        ),
        (
            "trades.csv",
            "id,type,underlying,strike,quantity,currency\ns,swap,Nov19,50,1,EUR\n",
        ),
    ]);
    assert_mentions(&trades(&folder, "")[0]["error"], "EUR spot rate is stale");
}

#[test]
fn a_brokers_reference_swap_brings_a_stale_curve_up_to_date() {
    let broker = "date,underlying,option,strike,ref_swap,bid,offer\n2019-07-31,CLZ19,call,ATM,55,3,3.5\n2019-07-31,CLF20,call,ATM,,3,3.5\n";
    let folder = workspace(&[("marks.csv", MARKS), ("broker.csv", broker)]);
    let (_, review) = attempt(
        folder.path(),
        &format!("review {SET} --date 2019-07-31"),
        &[],
    );
    let points = list(&review["points"]);
    assert!(!points[0].to_string().contains("stale"), "{review:#}");
    assert_mentions(&points[1], "stale");
}

#[test]
fn swaps_and_futures_need_only_a_history_and_take_any_price() {
    let history = "date,contract,settle\n2020-04-17,CLK20,18.27\n2020-04-17,CLM20,25\n2020-04-17,CLN20,29\n\
        2020-04-20,CLK20,-37.63\n2020-04-20,CLM20,0\n2020-04-20,CLN20,26\n";
    let deals = "id,type,underlying,strike,quantity\na,future,CLK20,20,1000\nb,future,CLM20,20,-1000\nc,swap,May20,0,1000\n";
    let folder = workspace(&[("history.csv", history), ("trades.csv", deals)]);
    let priced = run(folder.path(), "price --rate 0");
    assert_eq!(priced["parameters"], Value::Null);
    // May has 20 fixings, of which 13 are on June's contract.
    assert_near(
        &priced["value"],
        -57_630.0 + 20_000.0 + 26_000.0 * 7.0 / 20.0,
        1e-6,
    );
    let delta = &run(folder.path(), "risk --rate 0")["book"]["delta"];
    for (contract, expected) in [("CLK20", 1000.0), ("CLM20", -350.0), ("CLN20", 350.0)] {
        assert_near(&delta[contract], expected, 1e-9);
    }
    let pnl = run(folder.path(), "pnl --rate 0 --from 2020-04-17");
    assert_near(&pnl["trades"][0]["change"], -55_900.0, 1e-6);
}

#[test]
fn a_history_in_cents_gives_a_fit_its_returns_but_values_no_deal_until_that_is_said() {
    let folder = workspace(&[
        (
            "history.csv",
            "date,contract,settle\n2024-06-04,HGZ24,455\n",
        ),
        (
            "trades.csv",
            "id,type,underlying,strike,lots\na,future,HGZ24,4.52,1\n",
        ),
    ]);
    assert_mentions(&trades(&folder, "")[0]["error"], "cents");
    assert_near(
        &trades(&folder, "--price-unit cents")[0]["value"],
        750.0,
        1e-6,
    );
}

#[test]
fn a_serial_option_and_its_later_one_both_reprice_by_either_pricer() {
    let marks =
        "date,contract,futures,atm_vol\n2021-03-31,GCX21,1800,0.25\n2021-03-31,GCZ21,1800,0.18\n";
    let deals = "id,type,underlying,option,strike,quantity\nx,vanilla,GCX21,call,1900,1\nz,vanilla,GCZ21,call,1900,1\n";
    let folder = workspace(&[("marks.csv", marks), ("trades.csv", deals)]);
    for (deal, vol) in trades(&folder, "--exact").iter().zip([0.25, 0.18]) {
        assert_near(&deal["vol"], vol, 1e-12);
        assert_near(&deal["exact_price"], deal["price"].as_f64().unwrap(), 1e-8);
    }
}

#[test]
fn a_chain_of_one_option_in_the_money_gives_its_contract_its_vol() {
    let chain = "date,contract,futures,option,strike,settle\n2019-06-28,CLZ19,60,call,55,8.5\n2019-06-28,CLZ20,50,put,35,1.75\n";
    let deals = "id,type,underlying,option,strike,quantity\na,vanilla,CLZ19,call,55,1\nb,vanilla,CLZ20,put,35,1\n";
    let folder = workspace(&[("marks.csv", chain), ("trades.csv", deals)]);
    for (deal, settlement) in trades(&folder, "").iter().zip([8.5, 1.75]) {
        assert_near(&deal["price"], settlement, 0.01);
    }
}

#[test]
fn rate_risk_leaves_fx_forwards_that_come_from_parity_where_they_are() {
    let folder = workspace(&[
        (
            "marks.csv",
            "date,contract,futures,atm_vol\n2019-06-28,TTFN20,18,0.4\n",
        ),
        (
            "fx.csv",
            "date,currency,tenor,forward\n2019-06-28,EUR,spot,1.1\n2019-06-28,GBP,spot,1.25\n",
        ),
        (
            "rates.csv",
            "date,tenor,rate,currency\n2019-06-28,1Y,2%,USD\n2019-06-28,1Y,0%,EUR\n2019-06-28,1Y,1%,GBP\n",
        ),
        (
            "trades.csv",
            "id,type,underlying,strike,quantity,currency\ns,swap,Jul20,10,1000000,GBP\n",
        ),
    ]);
    let value = run(folder.path(), "price")["value"].as_f64().unwrap();
    let risk = &run(folder.path(), "risk")["book"]["rate_risk"];
    // It is paid on 6 July 2020, and only its discounting moves.
    assert_near(
        &risk["GBP"],
        value * (-1e-4 * 374.0 / 365.0_f64).exp_m1(),
        1e-6,
    );
    for currency in ["EUR", "USD"] {
        assert_near(&risk[currency], 0.0, 1e-6);
    }
}

#[test]
fn a_new_deals_premium_is_in_its_first_pnl_and_not_in_its_value() {
    let marks = format!("{MARKS}2019-07-01,CLZ19,60,0.3\n");
    let deals = "id,type,underlying,option,strike,quantity,trade_date,premium,premium_date\n\
        a,vanilla,CLZ19,call,60,-1000,2019-07-01,4,\nb,vanilla,CLZ19,call,60,1000,2019-07-01,4,2019-07-03\n";
    let folder = workspace(&[("marks.csv", &marks), ("trades.csv", deals)]);
    let priced = trades(&folder, "");
    assert_mentions(&priced[1]["error"], "not paid until 2019-07-03");
    let (_, pnl) = attempt(folder.path(), &format!("pnl {SET}"), &[]);
    assert_near(
        &pnl["change"],
        priced[0]["value"].as_f64().unwrap() + 4000.0,
        1e-9,
    );
}

#[test]
fn an_unknown_column_is_asked_about_once_and_a_stored_workspace_keeps_its_own() {
    let deals = |id: &str, more: &str| {
        format!(
            "id,type,underlying,strike,quantity,MtM{more}\n{id},future,CLZ19,50,1,10{}\n",
            more.replace("Fee", "1")
        )
    };
    let folder = workspace(&[
        ("marks.csv", MARKS),
        ("monday.csv", &deals("a", "")),
        ("tuesday.csv", &deals("b", "")),
    ]);
    assert_mentions(
        refusal(folder.path(), "add . monday.csv"),
        "--ignore-columns MtM",
    );
    run(folder.path(), "add . monday.csv --ignore-columns MtM");
    run(folder.path(), "add . tuesday.csv");
    assert_eq!(run(folder.path(), "price")["value"], 20.0);

    let stored = workspace(&[
        ("marks.csv", MARKS),
        ("trades.csv", &deals("a", "")),
        ("workspace.ron", "(version: 2)"),
    ]);
    assert_eq!(run(stored.path(), "price")["value"], 10.0);
    run(stored.path(), "add . marks.csv");
    assert_eq!(run(stored.path(), "price")["value"], 10.0);
    std::fs::write(stored.path().join("trades.csv"), deals("a", ",Fee")).unwrap();
    assert_mentions(refusal(stored.path(), "price"), "--ignore-columns Fee");
}

#[test]
fn a_stored_workspace_keeps_its_descriptions_unless_they_name_a_term() {
    let stored = |product: &str| {
        let deals =
            format!("id,type,underlying,strike,quantity,Product\na,future,CLZ19,50,1,{product}\n");
        workspace(&[
            ("marks.csv", MARKS),
            ("trades.csv", &deals),
            ("workspace.ron", "(version: 2)"),
        ])
    };
    let harmless = stored("Houston refinery");
    assert_eq!(run(harmless.path(), "price")["value"], 10.0);
    run(harmless.path(), "add . marks.csv");
    assert_eq!(run(harmless.path(), "price")["value"], 10.0);
    assert_eq!(attempt(stored("Knock-out").path(), "price", &[]).0, 1);
}

#[test]
fn a_commodity_with_no_marks_takes_no_history_from_after_the_workspaces_date() {
    let folder = demo();
    let marks = "date,contract,futures,atm_vol\n2013-06-28,NGZ13,2.5,0.4\n";
    std::fs::write(folder.path().join("gas.csv"), marks).unwrap();
    let words = "fit --marks gas.csv --history history-synthetic.csv --commodity CL";
    assert_eq!(run(folder.path(), words)["date"], "2013-06-28");
}

#[test]
fn one_new_tenor_leaves_the_longer_forwards_vols_and_rates_as_they_were() {
    let fx = "date,currency,tenor,forward,vol\n2019-06-27,EUR,spot,1.2,\n2019-06-27,EUR,1M,1.2,0.05\n2019-06-27,EUR,3Y,1.38,0.2\n2019-06-28,EUR,spot,1.2,\n";
    let rates = "date,tenor,rate,curve\n2019-06-27,1M,1%,EUR-ESTR\n2019-06-27,3Y,5%,EUR-ESTR\n2019-06-27,1Y,2%,SOFR\n";
    let price = |fx: &str, rates: &str| {
        let folder = workspace(&[
            ("marks.csv", MARKS),
            ("fx.csv", fx),
            ("rates.csv", rates),
            (
                "correlations.csv",
                "factor_a,factor_b,correlation\nCL.short,EUR,0\nCL.long,EUR,0\n",
            ),
            (
                "trades.csv",
                "id,type,underlying,option,strike,quantity,currency\no,vanilla,CLZ20,call,40,1,EUR\n",
            ),
        ]);
        run(folder.path(), &format!("price {PAPER_SET}"))["trades"][0]["price"].clone()
    };
    let remarked = price(
        &format!("{fx}2019-06-28,EUR,1M,1.2,0.05\n"),
        &format!("{rates}2019-06-28,1M,1%,EUR-ESTR\n"),
    );
    assert_near(&remarked, price(fx, rates).as_f64().unwrap(), 1e-9);
}

#[test]
fn a_vol_that_is_too_old_fails_its_own_options_and_moves_no_others() {
    let deals = "id,type,underlying,option,strike,quantity,expiry\nold,vanilla,CLX19,call,60,1,\nnew,vanilla,CLZ20,call,50,1,2019-10-01\n";
    let fresh = format!("{MARKS}2019-06-28,CLX19,60,\n");
    let priced = |marks: &str| {
        trades(
            &workspace(&[("marks.csv", marks), ("trades.csv", deals)]),
            "",
        )
    };
    let with_old = priced(&format!("{fresh}2019-01-02,CLX19,60,0.6\n"));
    assert_mentions(&with_old[0]["error"], "the vols of CLX19 are stale");
    assert_eq!(
        with_old[1]["price"].as_f64().unwrap(),
        priced(&fresh)[1]["price"]
    );
}

#[test]
fn paths_and_month_ends_are_refused_on_vols_that_are_too_old() {
    let folder = workspace(&[
        ("marks.csv", MARKS),
        ("history.csv", "date,contract,settle\n2019-08-30,CLZ19,61\n"),
        (
            "trades.csv",
            "id,type,underlying,strike,quantity\nf,future,CLZ19,0,1\n",
        ),
        (
            "totem.csv",
            "date,underlying,option,strike,consensus\n2019-06-28,CLZ19,call,60,4\n2019-08-30,CLZ19,call,60,4\n",
        ),
    ]);
    for words in ["simulate --exposure", "simulate --fan CLZ19", "ipv"] {
        assert_mentions(
            refusal(folder.path(), &format!("{words} {SET} --date 2019-08-30")),
            "stale",
        );
    }
}

#[test]
fn a_far_price_does_not_follow_the_prompt_below_zero() {
    let history = "date,contract,settle\n2020-04-17,CLK20,18.27\n2020-04-17,CLZ20,33.8\n2020-04-20,CLK20,-37.63\n";
    let deals = "id,type,underlying,strike,quantity\nf,future,CLZ20,0,1\n";
    let folder = workspace(&[("history.csv", history), ("trades.csv", deals)]);
    let priced = run(folder.path(), "price --rate 0");
    assert_eq!(priced["value"], 33.8);
    assert_mentions(&priced["warnings"], "CLZ20 of 2020-04-17");
}

#[test]
fn a_power_month_that_ends_on_a_monday_settles_on_that_days_final_price() {
    let history = "date,contract,settle\n2022-10-28,DEBV22,150\n2022-10-31,DEBV22,152\n2022-11-01,DEBX22,200\n";
    let deals = "id,type,underlying,strike,quantity\ns,swap,DEB Oct22,100,1\n";
    let folder = workspace(&[("history.csv", history), ("trades.csv", deals)]);
    let priced = run(folder.path(), "price --rate 0 --commodity DEB");
    assert_eq!(priced["trades"][0]["forward"], 152.0);
}
