//! Inputs on which an earlier release gave a wrong number. `tests/cases/README.md` describes the cases.

use super::*;

fn names_any(text: &str, words: &Value) -> bool {
    let mut words = words.as_array().into_iter().flatten();
    words.any(|word| {
        text.to_lowercase()
            .contains(&word.as_str().unwrap().to_lowercase())
    })
}

fn check_case(name: &str) {
    let folder = in_tests("cases/faults").join(name);
    let case: Value =
        serde_json::from_slice(&std::fs::read(folder.join("case.json")).unwrap()).unwrap();
    let (status, json) = attempt(&folder, case["command"].as_str().unwrap(), &[]);
    let checks = list(&case["checks"]);
    if status != 0 || checks.is_empty() {
        let rows = json["trades"].as_array().into_iter().flatten();
        let errors: String = rows
            .chain([&json])
            .filter_map(|row| row["error"].as_str())
            .collect();
        assert!(
            status == 1 && names_any(&errors, &case["or_refused_naming"]),
            "{}\n{json:#}",
            case["why"]
        );
        return;
    }
    for check in checks {
        let holds = match check["field"].as_str() {
            None => names_any(&json["warnings"].to_string(), &check["warns"]),
            Some(field) => {
                let found = json
                    .pointer(&format!("/{}", field.replace('.', "/")))
                    .unwrap();
                match check.get("is") {
                    Some(expected) => found == expected,
                    None => {
                        let [low, high] = [0, 1].map(|end| check["between"][end].as_f64().unwrap());
                        (low..=high).contains(&found.as_f64().unwrap())
                    }
                }
            }
        };
        assert!(holds, "{}\n{check}\n{json:#}", case["why"]);
    }
}

/// A test for each case, named after its folder.
macro_rules! cases {
    ($($group:ident: [$($case:ident),* $(,)?]),* $(,)?) => {
        $($(#[test]
        fn $case() {
            check_case(&concat!(stringify!($group), "/", stringify!($case)).replace('_', "-"));
        })*)*
    };
}

cases! {
    files: [
        barchart,
        file_passed_over,
        fred_fx,
        fred_sofr,
        ice_end_of_day,
        month_typed_in_excel,
        named_by_a_flag,
        no_header,
        one_series,
        parquet,
        settle_date,
        strikes_equal_but_for_rounding,
        treasury_bills,
        unnamed_series,
        weekly_history,
    ],
    markets: [
        corn_fit,
        corn_in_cents,
        corn_nearbys,
        gas_in_euros,
        gold_serial_option,
        quarters_and_years,
    ],
    prices: [atm_deal_restruck, beyond_the_last_vol, brent_roll, cva_grid, foreign_swaption, theta_looks_ahead],
    controls: [atm_as_a_number, expiry_spelled_out, fit_in_a_corner, ipv_covers_nothing, two_brokers],
    smiles: [butterfly_at_the_last_mark, short_chain, short_chain_gamma, spread_about_to_fix, spread_with_a_tiny_leg],
    misreads: [
        copper_options, deal_taken_for_a_note, ditto_marks, error_in_a_term, formula_without_a_value,
        hidden_sheet, history_in_cents, merged_cells, percent_strike, private_use_character,
        same_code_other_product, serials_from_1904, whose_expiry, yields_near_zero,
    ],
    reading: [
        apo_of_many_months, bill_discount_basis, bloomberg_cents, cme_decimal_strikes, expired_before_it_was_traded,
        gas_ric_as_gold, june_power_as_nearby, labels_are_harmless, marks_in_the_wrong_unit, measure_in_a_format,
        midnight_in_utc, months_with_a_slash, ods_error_as_zero, option_history_as_futures, ore_named_index,
        ore_other_curves, parquet_evening_stamp, parquet_int96, parquet_period, report_with_decimal_strikes,
        separator_in_a_cell, term_passed_over, utc_stamp_in_text, volume_a_day, winter_of_two_years,
    ],
    marking: [
        endex_holiday, future_below_zero, fx_forwards_dropped, metal_option_before_holiday, power_last_trade,
        power_option_expiry, power_swap_in_delivery, serial_wing_lost, stale_futures, thin_chain_dropped,
        vols_stop_short, wild_days_settle_the_fit,
    ],
}

const WTI_SET: &str = "--beta 0.35 --ratio 1.6 --rho=-0.2 --epsilon 0.5 --rate 0.01";

/// A bought option's discounted expected exposure is its value until it expires, which gives its CVA in closed form.
#[test]
fn recovery_ignored() {
    let folder = in_tests("cases/faults/prices/recovery-ignored");
    let value = run(&folder, &format!("price {WTI_SET}"))["value"]
        .as_f64()
        .unwrap();
    let years: f64 = 262.0 / 365.0;
    // The workspace has a spread of 0.1 and a recovery of 0.1.
    for (options, spread, recovery) in [
        ("--recovery 0.8", 0.1, 0.8),
        ("--spread 0.02", 0.02, 0.1),
        ("", 0.1, 0.1),
    ] {
        let json = run(
            &folder,
            &format!("simulate --exposure --paths 40000 {options} {WTI_SET}"),
        );
        let expected = (1.0 - recovery) * value * -(-spread / (1.0 - recovery) * years).exp_m1();
        assert_near(&json["cva"], expected, 0.003 * expected);
    }
    let short = run(
        &folder,
        &format!("simulate --exposure --paths 200 --horizon 2014-06-30 {WTI_SET}"),
    );
    assert_mentions(&short["warnings"], "The book runs until 2014-11-17");
}

#[test]
fn an_atm_deal_whose_trade_date_has_no_prices_is_refused() {
    let folder = scratch("cases/faults/prices/atm-deal-restruck");
    edit(folder.path().join("trades.csv"), |text| {
        text.replace("ATM,1,2014-01-31", "ATM,1,2014-02-10")
    });
    let (status, json) = attempt(folder.path(), &format!("price {WTI_SET}"), &[]);
    assert_eq!(
        (status, &json["trades"][1]["status"]),
        (1, &"priced".into())
    );
    assert_mentions(
        &json["trades"][0]["error"],
        "traded at the money on 2014-02-10",
    );
}

#[test]
fn an_ipv_that_covers_little_says_so_and_shows_no_pass() {
    let folder = scratch("cases/faults/controls/ipv-covers-nothing");
    let trades = folder.path().join("trades.csv");
    std::fs::write(
        folder.path().join("workspace.ron"),
        "(version: 1, settings: (ipv: (book_threshold: 1e9)))",
    )
    .unwrap();
    let ipv = || attempt(folder.path(), &format!("ipv {WTI_SET}"), &[]).1;
    let covered = &ipv()["dates"][0];
    assert_eq!(
        [&covered["status"], &covered["breach"]],
        [&"within".into(), &Value::from(false)]
    );
    assert_eq!(covered["trades"][0]["extrapolated"], true);

    edit(trades.clone(), |text| {
        text + "b,swaption,Cal15,call,oops,1\n"
    });
    assert_eq!(ipv()["dates"][0]["status"], "partly_covered");

    edit(trades, |text| text.replace("swaption", "asian"));
    let json = ipv();
    let uncovered = &json["dates"][0];
    assert_eq!(
        [&uncovered["status"], &uncovered["breach"]],
        [&"not_covered".into(), &Value::Null]
    );
    assert_eq!(
        [
            &uncovered["books"][0]["coverage"],
            &uncovered["tenors"][0]["coverage"]
        ],
        [0.0, 0.0]
    );
    assert_mentions(&json["warnings"], "covers 0% of the book's gross value");
}

#[test]
fn an_empty_ledger_neither_verifies_nor_replays() {
    for action in ["verify", "replay"] {
        let (status, json) = attempt(
            &in_tests("cases/paper-2014"),
            &format!("sets {action}"),
            &[],
        );
        assert_eq!((status, &json["ok"]), (1, &false.into()), "{action}");
    }
}

#[test]
fn an_atm_call_and_an_atm_straddle_both_reach_the_evidence() {
    let folder = scratch("cases/paper-2014");
    edit(folder.path().join("totem.csv"), |text| {
        text + "2014-02-28,Cal15,call,ATM,4.3\n"
    });
    let proposed = run(
        folder.path(),
        &format!("sets propose {PAPER_SET} --reason both"),
    );
    let after = &proposed["evidence"]["after"];
    assert_eq!(after["verdicts"].as_object().unwrap().len(), 6);
    assert!(
        after["verdicts"]["Cal15 call"].is_string()
            && after["verdicts"]["Cal15 straddle"].is_string()
    );
    assert_eq!(after["prices"].as_object().unwrap().len(), 12);
    assert_eq!(run(folder.path(), "sets replay")["ok"], true);
}

#[test]
fn options_reach_every_part_of_their_command() {
    let folder = in_tests("fixtures/v1/demo");
    let alone = run(&folder, "fit --method relative-value --tenors Cal15,Cal16");
    let compared = run(&folder, "fit --compare --tenors Cal15,Cal16");
    assert_eq!(compared["methods"][2]["beta"], alone["beta"]);
    assert_ne!(
        run(&folder, "fit --compare")["methods"][2]["beta"],
        alone["beta"]
    );

    assert_eq!(
        list(&run(&folder, "sets list --commodity wti")["sets"]).len(),
        3
    );
    assert_mentions(
        refusal(&folder, "sets list --commodity wit"),
        "not a known commodity",
    );
    assert_mentions(refusal(&folder, "ipv --compare HO-0001"), "is a set for HO");
}

#[test]
fn a_data_file_that_is_not_read_is_named() {
    let folder = scratch("cases/paper-2014");
    for name in ["marks.ods", "trades.parquet"] {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    let json = run(folder.path(), &format!("price {PAPER_SET}"));
    assert_mentions(&json["warnings"], "marks.ods, trades.parquet");
    // With no export beside it, the spreadsheet itself is read.
    std::fs::remove_file(folder.path().join("marks.csv")).unwrap();
    assert_mentions(
        refusal(folder.path(), &format!("price {PAPER_SET}")),
        "marks.ods: the file is empty",
    );
}
