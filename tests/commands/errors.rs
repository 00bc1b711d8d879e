//! Bad input and bad usage.

use super::*;

#[test]
fn broken_marks_are_blamed_and_not_the_files_that_take_their_commodity_from_them() {
    let folder = scratch("cases/paper-2014");
    std::fs::write(
        folder.path().join("other.csv"),
        "date,contract,futures\n2014-02-28,CLZ14,about 9\n",
    )
    .unwrap();
    assert_mentions(
        refusal(
            folder.path(),
            &format!("price . --marks other.csv {PAPER_SET}"),
        ),
        "other.csv, row 2",
    );
}

#[test]
fn a_deal_that_expires_long_before_totems_options_is_not_covered() {
    let folder = scratch("cases/paper-2014");
    edit(folder.path().join("trades.csv"), |text| {
        text + "Early,swaption,Cal15,call,ATM,2014-04-30,1000\n"
    });
    let ipv = run(folder.path(), &format!("ipv {PAPER_SET}"));
    assert_mentions(
        &ipv["dates"][0]["trades"][5],
        "no points around its tenor and expiry",
    );
    assert_eq!(ipv["dates"][0]["trades"][5]["ipv"], Value::Null);
}

#[test]
fn a_quote_without_its_reference_swap_is_flagged() {
    let folder = scratch("cases/paper-2014");
    edit(folder.path().join("broker.csv"), |text| {
        text.replace("88.0", "n/a")
    });
    assert_mentions(
        &run(folder.path(), &format!("review {PAPER_SET}"))["warnings"],
        "no ref_swap",
    );
}

#[test]
fn bad_input_exits_1_with_a_message_that_names_it() {
    let folder = scratch("cases/paper-2014");
    std::fs::write(folder.path().join("empty.csv"), "").unwrap();
    for (words, expected) in [
        ("price".to_owned(), "no CL parameter set is in force"),
        (
            format!("price {PAPER_SET} --marks absent.csv"),
            "absent.csv",
        ),
        (
            format!("price {PAPER_SET} --marks empty.csv"),
            "empty.csv: the file is empty",
        ),
        (
            format!("price {PAPER_SET} --rate 1.5"),
            "write 1.5% or 150%",
        ),
        ("price --beta 1 --ratio 1 --rho 2".to_owned(), "rho is 2"),
        (
            format!("price {PAPER_SET} --factors 3 --param rho13=0.9,rho23=-0.9"),
            "The nearest valid one has",
        ),
        ("fit".to_owned(), "add history.csv"),
        (
            format!("simulate {PAPER_SET} --paths 0"),
            "0 paths cannot be simulated",
        ),
        (
            format!("simulate {PAPER_SET} --paths 99999999999"),
            "--first-path",
        ),
        (
            format!("risk {PAPER_SET} --scenario CLZ14=-50"),
            "a vol of CLZ14 to zero or below",
        ),
        (
            "price --beta 1 --ratio 1 --rho -.2e1".to_owned(),
            "rho is -2",
        ),
        (format!("epsilon {PAPER_SET}"), "two month-ends or more"),
        (
            format!("report {PAPER_SET} --out report.pdf"),
            ".html or .xlsx",
        ),
        ("expiries XX".to_owned(), "not a known commodity"),
        ("demo .".to_owned(), "never overwrites"),
    ] {
        assert_mentions(refusal(folder.path(), &words), expected);
    }
    std::fs::remove_file(folder.path().join("totem.csv")).unwrap();
    assert_mentions(
        refusal(folder.path(), &format!("ipv {PAPER_SET}")),
        "add totem.csv",
    );
}

#[test]
fn bad_usage_exits_2() {
    for words in [
        "prise",
        "price --beta x",
        "fit --nearbys 7",
        "sets",
        "review --date 01/02/2014",
    ] {
        assert_eq!(
            command(&in_tests("cases/crude"), words, &[])
                .output()
                .unwrap()
                .status
                .code(),
            Some(2),
            "{words}"
        );
    }
}

#[test]
fn a_bad_deal_gets_its_own_error_and_the_rest_are_priced() {
    let folder = scratch("cases/paper-2014");
    edit(folder.path().join("trades.csv"), |text| {
        text.replace("swaption,Cal16", "swaption,Cal1X")
            .replace("swaption,Cal18", "swaption,Cal30")
            .replace("swaption,Cal19", "swaption,Cal13")
    });
    for words in ["price", "risk", "simulate --paths 100"] {
        let (status, json) = attempt(folder.path(), &format!("{words} {PAPER_SET}"), &[]);
        let statuses: Vec<_> = list(&json["trades"])
            .iter()
            .map(|trade| trade["status"].as_str().unwrap())
            .collect();
        assert_eq!(
            (status, statuses),
            (1, vec!["priced", "error", "priced", "error", "expired"])
        );
        assert_mentions(
            &json["trades"][1]["error"],
            "trades.csv, row 3, column `underlying`",
        );
        assert_mentions(&json["trades"][3]["error"], "beyond the curve");
        assert!(json["trades"][4]["price"].is_null());
    }
}

#[test]
fn a_broken_file_stops_only_the_commands_that_need_it() {
    let folder = scratch("cases/paper-2014");
    edit(folder.path().join("broker.csv"), |text| {
        text.replace("4.57", "5.57")
    });
    assert_mentions(
        refusal(folder.path(), &format!("review {PAPER_SET}")),
        "broker.csv, row 2",
    );
    assert_mentions(
        &run(folder.path(), &format!("price {PAPER_SET}"))["warnings"],
        "broker.csv, row 2",
    );
}

#[test]
fn stale_marks_and_quotes_are_flagged() {
    let json = run(
        &in_tests("cases/paper-2014"),
        &format!("review --date 2014-06-02 {PAPER_SET}"),
    );
    assert_mentions(&json["warnings"], "Stale quotes");
    assert_mentions(
        &run(
            &in_tests("cases/paper-2014"),
            &format!("price --date 2014-03-20 {PAPER_SET}"),
        )["warnings"],
        "used for 2014-03-20: the CL curve of 2014-03-19 (1 day old)",
    );
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_display_it_points_to_the_commands() {
    let home = TempDir::new().unwrap();
    let mut window = command(home.path(), "", &[]);
    let output = window
        .env("CURVESMITH_HOME", home.path())
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("WAYLAND_SOCKET")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_mentions(
        String::from_utf8_lossy(&output.stderr),
        "`curvesmith --help` lists",
    );
}

#[test]
fn a_standard_scenario_that_is_cut_short_by_low_vols_says_so() {
    let folder = TempDir::new().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write(
        "trades.csv",
        "id,type,underlying,option,strike,quantity\na,vanilla,CLZ14,call,90,1\n",
    );
    for (vol, is_cut_short) in [("1.2%", true), ("20%", false)] {
        write(
            "marks.csv",
            &format!(
                "date,contract,futures,atm_vol\n2014-02-28,CLZ14,90,{vol}\n2014-02-28,CLZ15,90,{vol}\n"
            ),
        );
        let found = run(folder.path(), &format!("risk {PAPER_SET} --rate 0.01"));
        assert_eq!(
            found["warnings"].to_string().contains("too low to fall"),
            is_cut_short
        );
    }
}
