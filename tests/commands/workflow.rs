//! The demo, taken through the work of a month-end.

use calamine::{Data, Reader, Xlsx};

use super::*;

#[test]
fn the_demo_is_the_papers_case_and_every_command_runs_on_it() {
    let folder = demo();
    let review = run(folder.path(), "review");
    assert_eq!(
        review["parameters"],
        serde_json::json!({ "beta": 1.09, "ratio": 1.43, "rho": 0.13, "epsilon": 0.5 })
    );
    assert_eq!(
        review["points"],
        run(
            &in_tests("cases/paper-2014"),
            &format!("review {PAPER_SET}")
        )["points"]
    );
    assert_mentions(&review["warnings"], "Synthetic data");
    for (words, field) in [
        ("fit --compare --seasonality", "methods"),
        ("fit --method relative-value", "targets"),
        (
            "price --exact --vanillas --explain SYN-01",
            "schwartz_smith",
        ),
        ("risk --by-epsilon --ratio 2", "hedges"),
        ("map --size 5", "cells"),
        ("equivalent", "sets"),
        ("epsilon", "curve"),
        ("ipv --uncertainty", "uncertainty"),
        (
            "simulate --paths 200 --spread 0.01 --steps 4 --horizon 2023-12-01",
            "cva",
        ),
        ("correlations", "matrix"),
        ("strips --tenors Cal24,Cal25", "correlation"),
        ("sets replay", "replays"),
        ("sets verify", "head"),
    ] {
        for (workspace, words) in [
            ("gas", words.to_owned()),
            (
                ".",
                words
                    .replace("Cal24,Cal25", "Cal15,Cal16")
                    .replace("2023", "2015"),
            ),
        ] {
            let folder = folder.path().join(workspace);
            assert!(!run(&folder, &words)[field].is_null(), "{words}");
            let text =
                String::from_utf8(command(&folder, &words, &[]).output().unwrap().stdout).unwrap();
            assert!(text.len() > 40 && !text.contains("NaN"), "{words}: {text}");
        }
    }
}

#[test]
fn one_month_end_calls_for_recalibration_and_solve_mends_it() {
    let folder = demo();
    let dates: Vec<String> = list(&run(folder.path(), "ipv")["dates"])
        .iter()
        .map(|ipv| ipv["date"].as_str().unwrap().to_owned())
        .collect();
    let is_out = |date: &&String| {
        run(folder.path(), &format!("review --date {date}"))["verdict"] == "recalibrate"
    };
    assert_eq!(
        (dates.len(), dates.iter().filter(is_out).collect::<Vec<_>>()),
        (12, vec![&"2013-08-30".to_owned()])
    );
    let solved = run(folder.path(), "solve --date 2013-08-30 --lock beta");
    let flags = ["beta", "ratio", "rho", "epsilon"]
        .map(|parameter| format!("--{parameter} {}", solved[parameter]))
        .join(" ");
    assert_eq!(
        [
            &solved["beta"],
            &run(folder.path(), &format!("review --date 2013-08-30 {flags}"))["verdict"]
        ],
        [&1.09.into(), &Value::from("watch")]
    );
    assert_eq!(run(folder.path(), "solve")["changed"], false);
}

#[test]
fn users_text_stays_text_in_every_output() {
    let folder = scratch("cases/paper-2014");
    let nasty = ["<script>alert(1)</script>", "=1+1", "../x"];
    let folder = folder.path();
    edit(folder.join("trades.csv"), |text| {
        (15..).zip(nasty).fold(text, |text, (year, id)| {
            text.replace(&format!("\nCal{year},"), &format!("\n{id},"))
        })
    });
    for text in nasty {
        run_with(
            folder,
            &format!("sets propose {PAPER_SET}"),
            &["--reason", text, "--user", text],
        );
        assert_mentions(
            attempt(folder, "sets show --id", &[text]).1["error"]
                .as_str()
                .unwrap(),
            "there is no set",
        );
    }
    run(folder, "sets approve --id CL-0001 --user checker");
    run(folder, "report --out report.html");
    let html = std::fs::read_to_string(folder.join("report.html")).unwrap();
    let head = run(folder, "report --out report.xlsx")["head"].clone();
    assert!(!html.contains("<script") && html.matches("&lt;script&gt;alert(1)").count() > 2);
    for part in [
        "Table 1",
        "Table 2",
        "Table 3",
        "IPV by deal",
        "SHA-256",
        "<svg",
        "one login",
        head.as_str().unwrap(),
    ] {
        assert_mentions(&html, part);
    }

    let mut workbook: Xlsx<_> = calamine::open_workbook(folder.join("report.xlsx")).unwrap();
    assert!(workbook.sheet_names().iter().all(|sheet| {
        workbook
            .worksheet_formula(sheet)
            .unwrap()
            .used_cells()
            .next()
            .is_none()
    }));
    let cells: Vec<Data> = workbook
        .worksheets()
        .iter()
        .flat_map(|sheet| sheet.1.used_cells().map(|cell| cell.2.clone()))
        .collect();
    let model_price = run(folder, "review")["points"][0]["model"]
        .as_f64()
        .unwrap();
    assert!(
        cells.contains(&Data::String("=1+1".to_owned()))
            && cells.contains(&Data::Float(model_price))
    );
}

#[test]
fn scenario_files_join_and_a_folder_of_contracts_opens() {
    let folder = scratch("cases/gas");
    let scenarios = |range: &str| {
        run(
            folder.path(),
            &format!(
                "simulate --beta 1 --ratio 2.7 --rho 0.4 --epsilon 1 --steps 2 --out paths.csv {range}"
            ),
        );
        csv_rows(&folder.path().join("paths.csv"))
    };
    let whole = scenarios("--paths 9");
    assert_eq!(
        whole,
        [
            scenarios("--paths 5"),
            scenarios("--paths 4 --first-path 5")
        ]
        .concat()
    );
    assert!(
        whole.len() == 18
            && whole[0]["NG_spot"].parse::<f64>().is_ok()
            && whole[0]["NGX22"].is_empty()
    );

    std::fs::create_dir(folder.path().join("history")).unwrap();
    for contract in ["NGF23", "NGG23"] {
        std::fs::write(
            folder.path().join(format!("history/{contract}.csv")),
            "Date,Settle\n2022-09-29,4.4\n2022-09-30,4.5\n",
        )
        .unwrap();
    }
    let json = run(folder.path(), "inspect history");
    assert_eq!(
        (&json["kind"], &json["rows"], &json["series"]),
        (
            &"history".into(),
            &4.into(),
            &serde_json::json!(["NGF23", "NGG23"])
        )
    );
}

#[test]
fn the_demo_prices_on_each_of_the_papers_dates() {
    let folder = demo();
    for date in ["2014-02-28", "2014-03-19", "2014-03-24"] {
        assert_eq!(
            list(&run(folder.path(), &format!("price --date {date}"))["trades"]).len(),
            40
        );
    }
}

#[test]
fn relative_value_sees_no_history_after_its_window() {
    let folder = demo();
    let realised_on = |window: &str| {
        run(
            folder.path(),
            &format!("fit --method relative-value {window}"),
        )["targets"][0]["realised_on"]
            .clone()
    };
    assert_eq!(
        [realised_on(""), realised_on("--to 2013-06-28")],
        ["Cal14", "Cal13"]
    );
}

#[test]
fn added_files_keep_their_answers_and_their_notes_are_not_repeated() {
    let home = TempDir::new().unwrap();
    let weekly =
        std::fs::read_to_string(in_tests("cases/faults/files/weekly-history/history.csv")).unwrap();
    std::fs::write(
        home.path().join("settles.csv"),
        weekly.replace("CL", "M") + "Total,1,2,3,4\n",
    )
    .unwrap();
    assert_mentions(refusal(home.path(), "add desk settles.csv"), "--commodity");
    assert!(!home.path().join("desk").exists());

    let added = run(home.path(), "add desk settles.csv --commodity CL");
    assert_eq!(
        [&added["files"][0]["path"], &added["files"][0]["kind"]],
        ["data/settles.csv", "history"]
    );
    assert_mentions(&added["warnings"], "as notes or totals");
    run(home.path(), "add desk settles.csv --commodity CL");
    std::fs::remove_file(home.path().join("settles.csv")).unwrap();

    let warnings = |words: &str| run(home.path(), words)["warnings"].to_string();
    assert!(
        !warnings("fit desk").contains("totals")
            && warnings("fit desk").contains("Not shown: 1 note")
    );
    assert_mentions(warnings("fit desk --all-warnings"), "totals");
    edit(home.path().join("desk/data/settles.csv"), |text| {
        text + "\n"
    });
    assert_mentions(warnings("fit desk"), "totals");
}

#[test]
fn the_historical_fit_can_stand_for_a_set() {
    let folder = demo();
    let fit = run(folder.path(), "fit");
    let review = run(folder.path(), "review --set history --ratio 1.5");
    assert_near(
        &review["parameters"]["beta"],
        fit["beta"].as_f64().unwrap(),
        5e-5,
    );
    assert_eq!(
        [
            &review["parameters"]["ratio"],
            &review["parameters"]["epsilon"]
        ],
        [1.5, 0.5]
    );
}
