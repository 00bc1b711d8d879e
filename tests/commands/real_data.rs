//! Real market data, which is not part of the project. `CURVESMITH_REAL_DATA` names its folder.

use curvesmith::calendar::{Catalogue, Month};

use super::*;

pub fn data() -> PathBuf {
    std::path::absolute(
        std::env::var_os("CURVESMITH_REAL_DATA")
            .expect("CURVESMITH_REAL_DATA names the folder of real data"),
    )
    .unwrap()
}

const PAPER_WINDOW: &str = "--from 2011-07-24 --to 2013-07-24";

fn with_trades(rows: &str, words: &str) -> Value {
    let folder = TempDir::new().unwrap();
    let trades = folder.path().join("trades.csv");
    std::fs::write(
        &trades,
        format!("id,type,underlying,option,strike,quantity\n{rows}"),
    )
    .unwrap();
    run_with(
        &data(),
        &format!("price --beta 0.35 --ratio 1.6 --rho -0.2 --epsilon 0 {words} --trades"),
        &[trades.to_str().unwrap()],
    )
}

#[test]
#[ignore = "needs real data"]
#[expect(
    clippy::approx_constant,
    reason = "a fitted ratio happens to be near 2/√π"
)]
fn wti_gives_the_reference_fits_from_either_layout() {
    for (source, options, expected, explained) in [
        (
            "wti_contracts.csv",
            "--nearbys 1-35",
            [0.3539, 1.6175, -0.2514],
            [0.9617, 0.0336],
        ),
        (
            "energy_nearbys.csv --commodity CL",
            "--nearbys 1-35",
            [0.3539, 1.6175, -0.2514],
            [0.9617, 0.0336],
        ),
        (
            "wti_contracts.csv",
            "--nearbys 1-35 --method stats",
            [0.2043, 1.7249, -0.6976],
            [0.9617, 0.0336],
        ),
        (
            "wti_contracts.csv",
            "--nearbys 1-24",
            [0.6107, 1.1284, 0.1094],
            [0.9774, 0.0199],
        ),
        (
            "wti_contracts.csv",
            "--nearbys 1-60",
            [0.2258, 1.8192, -0.5988],
            [0.9051, 0.0849],
        ),
    ] {
        let fit = run(
            &data(),
            &format!("fit --plain-returns --history history/{source} {PAPER_WINDOW} {options}"),
        );
        for (parameter, value) in ["beta", "ratio", "rho"].into_iter().zip(expected) {
            assert_near(&fit[parameter], value, 1e-4);
        }
        for component in 0..2 {
            assert_near(&fit["explained"][component], explained[component], 1e-4);
        }
        assert_eq!(fit["returns"], 504);
    }
    let negative = run(
        &data(),
        "fit --history history/wti_contracts.csv --from 2019-06-03 --to 2020-06-30 --nearbys 1-24",
    );
    assert_mentions(&negative["warnings"], "CLK20 is at -37.63 on 2020-04-20");
}

#[test]
#[ignore = "needs real data"]
fn cal14_had_0_842_of_the_vol_of_clg14_over_2013() {
    let folder = TempDir::new().unwrap();
    let marks = folder.path().join("marks.csv");
    std::fs::write(&marks, "date,contract,atm_vol\n2013-12-31,CLG15,0.2\n").unwrap();
    let words = "fit --plain-returns --method relative-value --tenors Cal15 --rate 0.01 --history history/wti_contracts.csv --marks";
    let target = &run_with(&data(), words, &[marks.to_str().unwrap()])["targets"][0];
    assert_eq!(
        [&target["realised_on"], &target["realised_contract"]],
        ["Cal14", "CLG14"]
    );
    assert_near(&target["vol_ratio"], 0.842, 5e-4);
}

#[test]
#[ignore = "needs real data"]
fn real_marks_and_settlements_price() {
    let straddle = |date: &str| {
        with_trades(
            "a,swaption,Cal21,straddle,ATM,1",
            &format!("--marks vols/wti_marks_2020-01.csv --rate 0.015 --date {date}"),
        )
    };
    assert_near(&straddle("2020-01-13")["trades"][0]["price"], 9.0028, 5e-5);
    assert_near(&straddle("2020-01-15")["trades"][0]["price"], 9.0, 0.5);
    let both = with_trades(
        "oil,swaption,CL Cal21,call,ATM,1\ngas,swaption,NG Cal21,call,ATM,1",
        "--marks vols/stlnymex_2020-07-22.txt",
    );
    for (trade, forward) in list(&both["trades"]).iter().zip([43.07, 2.6]) {
        assert_near(&trade["forward"], forward, 0.01);
        assert_near(&trade["vol"], 0.35, 0.1);
    }
}

#[test]
#[ignore = "needs real data"]
fn expiries_agree_with_the_exchanges_tables() {
    let catalogue = Catalogue::built_in();
    for (file, root) in [
        ("nymex_cl", "CL"),
        ("nymex_ng", "NG"),
        ("ice_brent", "BRN"),
        ("ice_brent_old", "BRN"),
    ] {
        for row in csv_rows(&data().join(format!("expiries/{file}_expiries.csv"))) {
            let commodity = catalogue.get(root).unwrap();
            let month: Month = row["contract_date"][..7].parse().unwrap();
            assert_eq!(
                commodity.last_trade(month).to_string(),
                row["expiry_date"],
                "{root} {month}"
            );
            // These were listed before Juneteenth became a holiday.
            let is_outdated = root == "CL" && month.number() == 7 && month.year() >= 2022;
            assert!(
                is_outdated
                    || ["", &commodity.option_expiry(month).to_string()]
                        .contains(&&*row["option_expiry"]),
                "{root} {month}"
            );
        }
    }
    for row in csv_rows(&data().join("expiries/rtl_expiry_table.csv")) {
        // The other commodities' months are put right in `more/expiries`, which has its own test.
        if !["CL", "NG", "HO", "RB", "HG", "LCO"].contains(&&*row["tick.prefix"]) {
            continue;
        }
        let commodity = catalogue.get(&row["tick.prefix"]).unwrap();
        let labelled = || {
            Month::new(
                row["Year"].parse::<f64>().unwrap() as i32,
                row["Month"].parse::<f64>().unwrap() as i32,
            )
            .unwrap()
        };
        // The table's Brent months are mislabelled from March 2016, so there the date itself picks the contract.
        let month = if row["tick.prefix"] == "LCO" {
            commodity.prompt(row["Last.Trade"].parse().unwrap())
        } else {
            labelled()
        };
        assert_eq!(
            commodity.last_trade(month).to_string(),
            row["Last.Trade"],
            "{} {month}",
            commodity.root()
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn every_file_opens_as_it_is() {
    let files: Vec<PathBuf> = ["history", "layouts", "vols"]
        .iter()
        .flat_map(|folder| data().join(folder).read_dir().unwrap())
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(files.len() >= 13);
    for file in &files {
        assert!(
            run_with(&data(), "inspect", &[file.to_str().unwrap()])["rows"]
                .as_u64()
                .unwrap()
                > 50,
            "{file:?}"
        );
    }
    // The metals report's option chains need a rate, but its futures open without one.
    let metals = run(&data(), "inspect more/stlcomex_2020-07-22.txt");
    assert_mentions(&metals["warnings"], "need a rate");
    let workbook = run(&data(), "inspect layouts/bloomberg_bdh_wide_CL_CO.xlsx");
    let wti_days = |check: &str| {
        list(&workbook["quality"])
            .iter()
            .filter(|finding| finding["commodity"] == "CL" && finding["check"] == check)
            .count()
    };
    // The filled holidays are dropped, so no day is left on which the curve repeats.
    assert_eq!((wti_days("holiday"), wti_days("stale")), (98, 0));
}

#[test]
#[ignore = "needs real data"]
fn the_wti_files_agree_where_they_overlap() {
    let catalogue = Catalogue::built_in();
    let open = |file: &str| {
        let folder = TempDir::new().unwrap();
        std::fs::write(
            folder.path().join("workspace.ron"),
            format!("(version: 1, sources: [(path: {:?})])", data().join(file)),
        )
        .unwrap();
        curvesmith::workspace::Workspace::open(folder.path()).unwrap()
    };
    let wti = catalogue.get("CL").unwrap();
    let reference = open("history/wti_contracts.csv");
    for (file, least) in [
        ("history/energy_nearbys.csv", 90_000),
        ("layouts/bloomberg_bdh_wide_CL_CO.xlsx", 20_000),
        ("layouts/datastream_long_2020.csv", 5_000),
        ("layouts/cme_nymex_future_2014-12-29.csv", 60),
        ("layouts/eia_PET_PRI_FUT_S1_D.xls", 10_000),
    ] {
        let other = open(file);
        let days = "2004-01-01"
            .parse::<jiff::civil::Date>()
            .unwrap()
            .series(jiff::Span::new().days(1))
            .take(6300);
        let keys = days.flat_map(|day| {
            (0..72).map(move |nearby| (day, wti.contract(Month::of(day).plus(nearby))))
        });
        let gaps: Vec<f64> = keys
            .filter_map(|(day, contract)| {
                Some(
                    reference.market().settlement(contract, day)?
                        - other.market().settlement(contract, day)?,
                )
            })
            .collect();
        // Vendors differ in a few cells. A misplaced roll would be wrong on one day in twenty.
        let differing = gaps.iter().filter(|gap| gap.abs() > 0.005).count();
        assert!(
            gaps.len() > least && differing * 500 <= gaps.len(),
            "{file}: {differing} of {} differ",
            gaps.len()
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn four_commodities_and_the_euro_give_a_valid_factor_matrix() {
    let json = run(
        &data(),
        "correlations --history history/energy_nearbys.csv --fx history/ecb_fx.csv --assets CL,BRN,HO,NG,EUR",
    );
    let matrix: Vec<f64> = list(&json["matrix"])
        .iter()
        .flat_map(list)
        .map(|entry| entry.as_f64().unwrap())
        .collect();
    assert!(
        nalgebra::DMatrix::from_row_slice(9, 9, &matrix)
            .cholesky()
            .is_some()
    );
    assert!(
        json["factors"][2] == "BRN.short" && matrix[2] > 0.7,
        "{json:#}"
    );
}

/// Each swap month's forward is priced from the same file's futures, as the forward of an Asian on that month.
#[test]
#[ignore = "needs real data"]
fn cmes_swap_settlements_follow_from_its_futures() {
    let settlements = csv_rows(&data().join("layouts/cme_nymex_future_2014-12-29.csv"));
    let of_product = |code: &'static str| {
        settlements
            .iter()
            .filter(move |row| row["PRODUCT SYMBOL"] == code)
    };
    let month = |row: &std::collections::HashMap<String, String>| {
        format!("{}-{}", row["CONTRACT YEAR"], row["CONTRACT MONTH"])
    };
    for (swap, futures, root, tick) in [
        ("CS", "CL", "CL", 0.01),
        ("MP", "HO", "HO", 1e-4),
        ("RL", "RB", "RB", 1e-4),
        ("CY", "BZ", "BRN", 0.01),
    ] {
        let folder = TempDir::new().unwrap();
        let marks: String = of_product(futures)
            .map(|row| format!("2014-12-29,{root},{},{},0.3\n", month(row), row["SETTLE"]))
            .collect();
        std::fs::write(
            folder.path().join("marks.csv"),
            format!("date,commodity,contract,futures,atm_vol\n{marks}"),
        )
        .unwrap();
        // December 2014 has mostly fixed, so the 35 months start in January.
        let swaps: Vec<_> = of_product(swap)
            .filter(|row| row["CONTRACT YEAR"] != "2014")
            .take(35)
            .collect();
        let deals: String = swaps
            .iter()
            .map(|row| format!("{0},asian,{0},call,ATM,1\n", month(row)))
            .collect();
        std::fs::write(
            folder.path().join("trades.csv"),
            format!("id,type,underlying,option,strike,quantity\n{deals}"),
        )
        .unwrap();
        let priced = run(folder.path(), &format!("price --rate 0 {PAPER_SET}"));
        assert_eq!(list(&priced["trades"]).len(), 35, "{swap}");
        for (row, deal) in swaps.iter().zip(list(&priced["trades"])) {
            assert_near(
                &deal["forward"],
                row["SETTLE"].parse().unwrap(),
                0.5 * tick + 1e-9,
            );
        }
    }
}

#[test]
#[ignore = "needs real data"]
fn real_wti_goes_from_a_verdict_to_an_approved_set_that_replays() {
    let folder = scratch("cases/quotes-2020");
    let folder = folder.path();
    std::fs::copy(
        data().join("history/energy_nearbys.csv"),
        folder.join("history.csv"),
    )
    .unwrap();
    std::fs::copy(
        data().join("vols/stlnymex_2020-07-22.txt"),
        folder.join("marks.txt"),
    )
    .unwrap();

    // The history runs to 2025, and the fit must stop at the marks' date.
    let fit = run(folder, "fit --plain-returns");
    assert_eq!(fit["to"], "2020-07-22");
    for (parameter, expected) in [("beta", 1.96), ("ratio", 2.31), ("rho", 0.47)] {
        assert_near(&fit[parameter], expected, 0.005);
    }
    run(
        folder,
        "sets propose --beta 0.35 --ratio 1.6 --rho=-0.2 --epsilon 0 --user desk --reason paper",
    );
    run(folder, "sets approve --id CL-0001 --user control");
    let review = run(folder, "review");
    assert_eq!(review["verdict"], "recalibrate");
    assert_eq!(list(&review["points"]).len(), 3);
    assert!(
        list(&review["points"])
            .iter()
            .all(|point| point["consensus"].is_number() && point["offer"].is_number())
    );

    let solved = run(folder, "solve");
    assert_ne!(solved["verdict"], "recalibrate");
    let flags = ["beta", "ratio", "rho", "epsilon"]
        .map(|parameter| format!("--{parameter}={}", solved[parameter]))
        .join(" ");
    let evidence = &run(
        folder,
        &format!("sets propose {flags} --user desk --reason solved"),
    )["evidence"];
    assert_eq!(
        [
            &evidence["before"]["verdict"],
            &evidence["after"]["verdict"]
        ],
        [&review["verdict"], &solved["verdict"]]
    );
    run(folder, "sets approve --id CL-0003 --user control");
    let priced = run(folder, "price");
    assert_eq!(priced["set"], "CL-0003");
    assert_near(
        &evidence["after"]["book"]["value"],
        priced["value"].as_f64().unwrap(),
        1e-6,
    );
    assert_eq!(run(folder, "sets replay")["ok"], true);
}

#[test]
#[ignore = "needs real data"]
fn gas_starts_from_its_own_long_fit() {
    let fit = run(
        &data(),
        "fit --plain-returns --history history/energy_nearbys.csv --commodity NG --from 2007-01-03 --to 2024-12-31 --half-life 1e9",
    );
    for (parameter, expected) in [("beta", 1.34), ("ratio", 3.76), ("rho", 0.25)] {
        assert_near(&fit[parameter], expected, 0.005);
    }
}
