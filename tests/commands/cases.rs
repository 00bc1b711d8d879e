//! Known answers: a separate implementation's, and the paper's tables.

use super::*;

/// Calls `check` with each expected row and the command's row for the same deal and parameters.
fn for_each_expected(
    words: &str,
    check: impl Fn(&std::collections::HashMap<String, String>, &Value),
) {
    for case in ["crude", "gas", "vol-cliff"] {
        let folder = in_tests("cases").join(case);
        let flags = |row: &std::collections::HashMap<String, String>| {
            ["beta", "ratio", "rho", "epsilon"]
                .map(|name| format!("--{name} {}", row[name]))
                .join(" ")
        };
        for rows in csv_rows(&folder.join("expected.csv")).chunk_by(|a, b| flags(a) == flags(b)) {
            let json = run(&folder, &format!("{words} {}", flags(&rows[0])));
            for row in rows {
                check(
                    row,
                    list(&json["trades"])
                        .iter()
                        .find(|trade| trade["id"] == *row["id"])
                        .unwrap(),
                );
            }
        }
    }
}

#[test]
fn every_case_matches_to_seven_digits() {
    for_each_expected("price --exact", |row, trade| {
        for field in ["forward", "vol", "quick_delta", "price", "exact_price"]
            .into_iter()
            .filter(|field| !row[*field].is_empty())
        {
            let expected: f64 = row[field].parse().unwrap();
            assert_near(&trade[field], expected, 1e-7 * expected);
        }
    });
}

#[test]
fn simulation_meets_every_exact_price_within_four_standard_errors() {
    for_each_expected("simulate --paths 8000 --seed 7", |row, trade| {
        let expected = row["exact_price"]
            .parse()
            .unwrap_or_else(|_| trade["exact_price"].as_f64().unwrap());
        assert_near(
            &trade["price"],
            expected,
            4.0 * trade["std_error"].as_f64().unwrap(),
        );
    });
}

#[test]
fn a_steep_vol_curve_warns_of_the_contracts_that_were_floored() {
    assert_mentions(
        &run(
            &in_tests("cases/vol-cliff"),
            "price --beta 0.35 --ratio 1.6 --rho -0.2 --epsilon 0",
        )["warnings"],
        "CLQ20 to CLH21",
    );
}

#[test]
fn review_gives_the_papers_tables_1_and_2() {
    let folder = in_tests("cases/paper-2014");
    let review = format!("review {PAPER_SET}");
    let json = run(&folder, &review);
    assert_eq!(
        (list(&json["points"]).len(), &json["verdict"]),
        (5, &"watch".into())
    );
    for (point, (totem, broker)) in list(&json["points"]).iter().zip([
        (9.49, 4.75),
        (12.86, 6.49),
        (15.07, 7.42),
        (16.69, 8.22),
        (17.87, 8.87),
    ]) {
        assert_near(&point["model"], totem, 0.005);
        assert_near(&point["broker_model"], broker, 0.005);
        assert_eq!(point["verdict"], "watch");
    }
    let strict = run(&folder, &format!("{review} --tolerance 0"));
    assert_eq!(
        [
            &strict["verdict"],
            &strict["points"][3]["verdict"],
            &strict["points"][4]["verdict"]
        ],
        ["recalibrate", "watch", "recalibrate"]
    );
    let exact = run(&folder, &format!("{review} --exact"));
    assert!(
        exact["pricer"] == "exact" && exact["points"][0]["model"] != json["points"][0]["model"]
    );
    assert_mentions(
        &run(&folder, &format!("{review} --side short"))["points"][0]["reason"],
        "aggressive",
    );
}

#[test]
fn risk_gives_the_papers_table_3() {
    let json = run(
        &in_tests("cases/paper-2014"),
        &format!("risk --date 2014-02-28 {PAPER_SET}"),
    );
    let table = [
        [-0.022, -0.059, -0.016],
        [-0.002, -0.072, -0.041],
        [0.009, -0.073, -0.055],
        [0.013, -0.070, -0.060],
        [0.015, -0.065, -0.061],
    ];
    for (index, row) in table.into_iter().enumerate() {
        for (parameter, change) in ["beta", "ratio", "rho"].into_iter().zip(row) {
            assert_near(&json["trades"][index]["bumps"][parameter], change, 0.002);
        }
    }
    assert_eq!(json["trades"][0]["delta"].as_object().unwrap().len(), 13);
}
