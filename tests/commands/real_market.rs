//! Calibration to the real market: CME's chains and spread options of 22 July 2020, and the backtest on real history.

use super::real_data::data;
use super::*;

const REPORT: &str = "--marks vols/stlnymex_2020-07-22.txt";
const PAPER_SET: &str = "--beta 0.35 --ratio 1.6 --rho -0.2 --epsilon 0";
const HISTORY: &str = "--history history/energy_nearbys.csv";

/// A call and a put at one strike say the same, so which of them it is is left out.
fn used(review: &Value) -> Vec<String> {
    let used = list(&review["quotes"])
        .iter()
        .filter(|quote| quote["used"] == true);
    used.map(|quote| {
        ["underlying", "strike", "expiry"]
            .map(|field| quote[field].to_string())
            .join(" ")
    })
    .collect()
}

#[test]
#[ignore = "needs real data"]
fn smiles_reprice_the_shares_of_the_settlements_that_the_readme_gives() {
    for (root, percent) in [("CL", 99.0), ("NG", 95.5)] {
        let smiles = run(&data(), &format!("smiles {REPORT} --commodity {root}"));
        let [settlements, repriced] =
            ["settlements", "repriced"].map(|field| smiles[field].as_f64().unwrap());
        assert!(
            settlements > 1000.0 && 100.0 * repriced / settlements >= percent,
            "{root}: {repriced} of {settlements}"
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn prices_on_real_chains_are_convex_in_the_strike() {
    let folder = TempDir::new().unwrap();
    let trades = folder.path().join("trades.csv");
    for (root, step, underlyings) in [
        (
            "CL",
            1.0,
            ["vanilla,CLV20", "vanilla,CLM22", "swaption,Cal21"],
        ),
        (
            "NG",
            0.05,
            ["vanilla,NGV20", "vanilla,NGH21", "swaption,Cal21"],
        ),
    ] {
        for underlying in underlyings {
            let rows: String = (5..200)
                .map(|n| format!("d{n},{underlying},put,{},1\n", step * f64::from(n)))
                .collect();
            std::fs::write(
                &trades,
                format!("id,type,underlying,option,strike,quantity\n{rows}"),
            )
            .unwrap();
            let words = format!(
                "price {REPORT} --commodity {root} --beta 0.35 --ratio 1.6 --rho -0.2 --epsilon 1 --trades"
            );
            let priced = run_with(&data(), &words, &[trades.to_str().unwrap()]);
            let prices: Vec<f64> = list(&priced["trades"])
                .iter()
                .map(|deal| deal["price"].as_f64().unwrap())
                .collect();
            for (place, three) in prices.windows(3).enumerate() {
                assert!(
                    three[0] - 2.0 * three[1] + three[2] > -1e-8,
                    "{underlying} at {place}: {three:?}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs real data"]
fn the_report_has_553_spread_options_and_the_reference_quotes_are_chosen() {
    let mut count = 0;
    for (root, chosen) in [("CL", 15), ("NG", 8)] {
        let words = format!("listed {REPORT} --commodity {root} {PAPER_SET}");
        let review = run(&data(), &words);
        let reference = run(
            &data(),
            &format!("{words} --listed more/listed_spreads_2020-07-22.csv"),
        );
        assert_eq!(list(&reference["quotes"]).len(), chosen);
        assert_eq!(used(&review), used(&reference));
        assert_eq!(used(&review).len(), chosen);
        assert!(
            list(&review["quotes"])
                .iter()
                .all(|quote| quote["used"] == quote["reason"].is_null())
        );
        count += list(&review["quotes"]).len();
    }
    assert_eq!(count, 553);
}

#[test]
#[ignore = "needs real data"]
fn at_atm_vols_the_papers_set_misses_wtis_listed_spreads_by_the_reference_error() {
    let mut marks = "date,contract,futures,atm_vol\n".to_owned();
    for chain in list(&run(&data(), &format!("smiles {REPORT} --commodity CL"))["chains"]) {
        marks += &format!(
            "2020-07-22,{},{},{}\n",
            chain["contract"].as_str().unwrap(),
            chain["futures"],
            chain["atm_vol"]
        );
    }
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("marks.csv");
    std::fs::write(&path, marks).unwrap();
    let words =
        format!("listed --listed more/listed_spreads_2020-07-22.csv --rate 0 {PAPER_SET} --marks");
    assert_near(
        &run_with(&data(), &words, &[path.to_str().unwrap()])["rms"],
        0.48,
        0.02,
    );
}

#[test]
#[ignore = "needs real data"]
fn the_fit_to_wtis_listed_spreads_reaches_the_reference_and_leaves_swaptions_open() {
    let solution = run(
        &data(),
        &format!("solve --aim listed {REPORT} --commodity CL"),
    );
    assert!(solution["rms"].as_f64().unwrap() <= 0.157, "{solution}");
    let next_year = &solution["swaption_ranges"][0];
    assert!(
        next_year["high_vol"].as_f64().unwrap() - next_year["low_vol"].as_f64().unwrap() > 0.02,
        "{solution}"
    );
}

#[test]
#[ignore = "needs real data"]
fn scaled_returns_give_the_reference_fit_and_april_2020_is_warned_of() {
    let fit = |words: &str| {
        run(
            &data(),
            &format!("fit {HISTORY} --commodity CL --nearbys 1-35 {words}"),
        )
    };
    let scaled = fit("--from 2011-07-24 --to 2013-07-24");
    for (parameter, value) in [("beta", 0.4034), ("ratio", 1.7342), ("rho", -0.2975)] {
        assert_near(&scaled[parameter], value, 5e-4);
    }
    assert_mentions(
        &fit("--from 2018-07-22 --to 2020-07-22 --plain-returns")["warnings"],
        "A few days carry most",
    );
    assert!(
        !fit("--from 2011-07-24 --to 2013-07-24 --plain-returns")["warnings"]
            .to_string()
            .contains("A few days")
    );
}

#[test]
#[ignore = "needs real data"]
fn the_backtest_gives_the_reference_errors() {
    for (root, errors) in [("CL", [0.043, 0.051, 0.041]), ("NG", [0.236, 0.085, 0.085])] {
        let backtest = run(
            &data(),
            &format!(
                "backtest {HISTORY} --commodity {root} --from 2009-03-31 --to 2024-06-28 {PAPER_SET}"
            ),
        );
        assert_eq!(list(&backtest["dates"]).len(), 62);
        for (method, expected) in list(&backtest["methods"]).iter().zip(errors) {
            assert_near(&method["rms"], expected, 0.003);
        }
    }
}

/// The deals and the quotes are synthetic, and written as a desk writes them.
#[test]
#[ignore = "needs real data"]
fn a_desks_own_files_go_from_a_fit_to_an_approved_set_that_replays() {
    let blotter = "Trade ID,Trade Date,Counterparty,Instrument,Tenor,C/P,Strike,Volume (bpd),B/S,Status,MtM\n\
        T1,2020-05-04,Airline,Swaption,Cal 21,Call,45,\"1,000\",Buy,Live,1\n\
        T2,2020-06-15,Producer,APO,Win 20/21,Put,35,500,Sell,Live,2\n\
        T3,2020-06-16,Producer,Swap,Q4-20,,39.5,2000,Sell,Live,3\n\
        T4,2020-06-17,Refiner,Swaption,Cal 22,Put,40,750,Buy,Cancelled,4\n";
    let quotes = "Date,Tenor,Type,Strike,Swap ref,Bid,Ask,Broker\n\
        22-Jul-20,Cal 21,Straddle,ATM,43.05,7.60,8.10,Synthetic\n22-Jul-20,Cal 22,Put,40,44.20,3.10,3.90,Synthetic\n";
    let sent = day_market::workspace(&[("blotter.csv", blotter), ("quotes.csv", quotes)]);
    let public = ["history/energy_nearbys.csv", "vols/stlnymex_2020-07-22.txt"]
        .map(|file| data().join(file));
    let words = "add desk blotter.csv quotes.csv --commodity CL --rate 0.002 --ignore-columns MtM";
    run_with(
        sent.path(),
        words,
        &public.each_ref().map(|path| path.to_str().unwrap()),
    );
    let desk = &sent.path().join("desk");

    assert_eq!(run(desk, "fit")["scale_returns"], true);
    let priced = run(desk, "price --set history");
    let deals = list(&priced["trades"]);
    assert_eq!(deals.len(), 3);
    for (deal, barrels) in deals
        .iter()
        .zip([365_000.0, -500.0 * 151.0, -2000.0 * 92.0])
    {
        assert_near(
            &deal["value"],
            deal["price"].as_f64().unwrap() * barrels,
            1e-6,
        );
    }
    let review = run(desk, "review --set history");
    let proposed = run(
        desk,
        "sets propose --set history --user quant --reason history",
    );
    assert_eq!(proposed["evidence"]["after"]["verdict"], review["verdict"]);
    run(desk, "sets approve --id CL-0001 --user control");
    assert_eq!(run(desk, "price")["value"], priced["value"]);
    assert_eq!(run(desk, "sets replay")["ok"], true);
}
