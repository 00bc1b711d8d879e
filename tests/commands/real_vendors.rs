//! Real files of other commodities and from other vendors, unedited.

use curvesmith::calendar::Catalogue;
use curvesmith::import::{Kind, Mapping};
use curvesmith::workspace::Loader;

use super::real_data::data;
use super::*;

fn more() -> PathBuf {
    data().join("more")
}

#[test]
#[ignore = "needs real data"]
fn the_rules_match_the_tables_of_expiries() {
    let catalogue = Catalogue::built_in();
    let mut checked = 0;
    for file in ["rtl_more_commodities.csv", "grains_1995_2011.csv"] {
        for row in csv_rows(&more().join("expiries").join(file)) {
            if let Ok(commodity) = catalogue.get(&row["root"]) {
                assert_eq!(
                    commodity
                        .last_trade(row["month"].parse().unwrap())
                        .to_string(),
                    row["last_trade"],
                    "{row:?}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 700);
    let gas = catalogue.get("TTF").unwrap();
    for row in csv_rows(&more().join("expiries/ice_ttf_expiries.csv")) {
        let month = row["contract_date"][..7].parse().unwrap();
        assert_eq!(
            [gas.last_trade(month), gas.option_expiry(month)].map(|date| date.to_string()),
            [&*row["expiry_date"], &*row["option_expiry"]]
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn each_vendors_history_has_the_prices_that_its_file_shows() {
    for (file, series, contract, date, price) in [
        ("corn_contracts.csv", None, "ZCZ10", "2010-09-07", 466.25),
        ("wti_weekly_1990.csv", None, "CLH90", "1990-01-09", 21.23),
        ("ttf_nearbys.csv", None, "TTFN26", "2026-06-11", 47.09),
        ("ttf_nearbys.csv", None, "TTFU24", "2024-06-28", 35.435),
        ("eex_power_months.csv", None, "DEBG21", "2021-01-04", 52.72),
        (
            "icecleared_gas_2022_12_16.xlsx",
            None,
            "NGF23",
            "2022-12-16",
            6.6,
        ),
        (
            "barchart_curve_2020-04-20.csv",
            None,
            "CLM20",
            "2020-04-20",
            21.21,
        ),
        ("yahoo_CL=F.csv", None, "CLJ21", "2021-03-18", 60.0),
        (
            "investing_com_WTI.csv",
            Some("CL1"),
            "CLF21",
            "2020-12-04",
            46.55,
        ),
        (
            "quandl_CHRIS-ICE_B1.csv",
            None,
            "BRNG15",
            "2015-01-02",
            56.42,
        ),
        ("headerless_CLF2021.csv", None, "CLF21", "2020-10-05", 39.89),
        ("wrds_sample.parquet", None, "CLM20", "2020-01-02", 59.76999),
        ("stlags_2020-06-30.txt", None, "ZCN20", "2020-06-30", 338.5),
    ] {
        let answers = Mapping {
            series: series.map(str::to_owned),
            ..Mapping::default()
        };
        let loaded = Loader::new()
            .file(Kind::History, more().join(file))
            .answers(answers)
            .load()
            .unwrap();
        let date = date.parse().unwrap();
        let contract = Catalogue::built_in().contract(contract, date).unwrap();
        assert_eq!(
            loaded.workspace.market().settlement(contract, date),
            Some(price),
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn the_other_files_open_as_their_kind() {
    for (file, kind) in [
        ("SOFR.csv", "rates"),
        ("treasury_bills.csv", "rates"),
        ("DEXCAUS.csv", "fx"),
        ("ore_market.txt", "marks"),
        ("listed_spreads_2020-07-22.csv", "listed"),
        ("vols_by_strike_CL.csv --column futures=close_y", "marks"),
    ] {
        assert_eq!(
            run(&more(), &format!("inspect {file}"))["kind"],
            kind,
            "{file}"
        );
    }
    assert_mentions(
        refusal(&more(), "inspect vols_by_strike_CL.csv"),
        "futures=close_y",
    );
}

#[test]
#[ignore = "needs real data"]
fn the_metals_and_grain_reports_reprice_their_own_settlements() {
    for (report, roots) in [
        ("stlcomex_2020-07-22.txt", ["GC", "SI", "HG"]),
        ("stlags_2020-06-30.txt", ["ZC", "ZW", "ZS"]),
    ] {
        for root in roots {
            let smiles = run(
                &more(),
                &format!("smiles --marks {report} --rate 0.002 --commodity {root}"),
            );
            assert!(
                smiles["repriced"].as_f64().unwrap()
                    > 0.9 * smiles["settlements"].as_f64().unwrap(),
                "{root}"
            );
        }
    }
    let folder = TempDir::new().unwrap();
    let trades = folder.path().join("trades.csv");
    std::fs::write(
        &trades,
        "id,type,underlying,option,strike,quantity\na,vanilla,GCU20,put,1900,1\n",
    )
    .unwrap();
    let words = "price --marks stlcomex_2020-07-22.txt --rate 0.002 --beta 0.35 --ratio 1.6 --rho -0.2 --trades";
    let priced = run_with(&more(), words, &[trades.to_str().unwrap()]);
    assert_near(&priced["trades"][0]["price"], 56.6, 0.2);
}

#[test]
#[ignore = "needs real data"]
fn corn_and_weekly_histories_fit_and_ttfs_far_months_are_called_degenerate() {
    assert!(
        run(&more(), "fit --history corn_contracts.csv")["returns"]
            .as_u64()
            .unwrap()
            > 480
    );
    assert!(
        run(&more(), "fit --history wti_weekly_1990.csv")["returns"]
            .as_u64()
            .unwrap()
            > 90
    );
    assert_mentions(
        &run(&more(), "fit --history ttf_nearbys.csv")["warnings"],
        "degenerate",
    );
}

#[test]
#[ignore = "needs real data"]
fn public_files_go_to_a_proposal_with_no_flag_repeated() {
    let home = TempDir::new().unwrap();
    let folder = home.path().join("desk");
    let files = ["history/energy_nearbys.csv", "vols/stlnymex_2020-07-22.txt"];
    run_with(
        &data(),
        "add --commodity CL --rate 0.002",
        &[&[folder.to_str().unwrap()][..], &files].concat(),
    );
    let fit = run(&folder, "fit");
    assert!(!fit["warnings"].to_string().contains("NG prices"));
    assert_eq!(run(&folder, "review --set history")["listed"]["used"], 15);
    let proposed = run(
        &folder,
        "sets propose --set history --user quant --reason history",
    );
    assert_near(
        &proposed["sets"][0]["beta"],
        fit["beta"].as_f64().unwrap(),
        5e-5,
    );
    assert_eq!(run(&folder, "sets replay")["ok"], true);
}

#[test]
#[ignore = "needs real data"]
fn a_degenerate_fit_never_marks_a_book() {
    let folder = TempDir::new().unwrap();
    std::fs::copy(
        more().join("ttf_nearbys.csv"),
        folder.path().join("history.csv"),
    )
    .unwrap();
    std::fs::write(
        folder.path().join("trades.csv"),
        "id,type,underlying,strike,quantity\nf,future,TTFZ26,30,1\n",
    )
    .unwrap();
    for date in ["2020-06-30", "2026-06-11"] {
        let words = format!("price --set history --rate 0 --commodity TTF --date {date}");
        assert_mentions(refusal(folder.path(), &words), "degenerate");
    }
}

#[test]
#[ignore = "needs real data"]
fn each_commodity_is_marked_with_the_fit_to_its_own_history() {
    let folder = TempDir::new().unwrap();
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
    let deals = "id,type,underlying,option,strike,quantity\no,swaption,CL Cal21,call,45,1\ng,swaption,NG Cal21,call,2.6,1\n";
    std::fs::write(folder.join("trades.csv"), deals).unwrap();
    let prices = |root: &str| {
        run(
            folder,
            &format!("price --set history --rate 0 --commodity {root}"),
        )["trades"]
            .clone()
    };
    assert_eq!(prices("CL"), prices("NG"));
}
