//! Closing a month, the report's first page and the prudent value, on the demo.

use super::team::Team;
use super::*;

/// The text of the report's first section, without its tags.
fn first_page(folder: &Path) -> String {
    run(folder, "report --out report.html");
    let html = std::fs::read_to_string(folder.join("report.html")).unwrap();
    let section = html.split("<section>").nth(1).unwrap();
    let texts = section
        .split('<')
        .filter_map(|part| Some(part.split_once('>')?.1.trim()));
    texts
        .filter(|text| !text.is_empty())
        .collect::<Vec<_>>()
        .join(" | ")
}

#[test]
fn a_closed_month_keeps_its_figures_whatever_happens_to_the_files() {
    let team = Team::new();
    let folder = demo();
    let folder = folder.path();
    let page = first_page(folder);
    for part in [
        "Verdict on the quotes | watch",
        "| breach | Its coverage",
        "| vega |",
        "not closed",
        "on trust",
        "Head of control",
    ] {
        assert_mentions(&page, part);
    }

    team.enrol(folder);
    assert_mentions(
        team.refusal(folder, "control", "sets close"),
        "explain `total`, `vega`",
    );
    let misnamed = "sets close --explain vgea=why --explain-rest why";
    assert_mentions(
        team.refusal(folder, "control", misnamed),
        "no breach called `vgea`",
    );
    let closed = team.run(
        folder,
        "control",
        "sets close --explain Vega=<b>sold</b> --explain-rest stale",
    );
    let ipv = run(folder, "ipv --date 2014-02-28");
    let latest = list(&ipv["dates"]).last().unwrap();
    assert_eq!(closed["month_end"], "2014-02-28");
    assert_eq!(
        [&closed["ipv"], &closed["coverage"]],
        [&latest["ipv"], &latest["coverage"]]
    );
    assert_eq!(closed["swaption_vega"], ipv["swaption_vega"]["vega"]);
    assert_eq!(closed["explanations"]["vega"], "<b>sold</b>");
    assert_eq!(closed["explanations"]["total"], "stale");
    assert_mentions(first_page(folder), "files agree");
    assert_mentions(
        team.refusal(folder, "head", "sets close --explain-rest x"),
        "restate it",
    );

    edit(folder.join("totem.csv"), |text| {
        text.replace("9.97", "9.77")
    });
    let (status, months) = attempt(folder, "sets months", &[]);
    let month = &months["months"][0];
    assert_eq!((status, &month["ipv"]), (1, &closed["ipv"]));
    assert_eq!(
        month["today"]["changed_files"],
        serde_json::json!(["totem.csv"])
    );
    assert_mentions(&month["today"]["differences"], "IPV of tenor Cal15");
    assert!(!month["today"]["differences"].to_string().contains("Cal17"));
    assert_mentions(&run(folder, "ipv")["warnings"], "was closed as CL-M0009");
    assert_mentions(first_page(folder), "files differ in");

    let restated = team.run(
        folder,
        "head",
        "sets close --explain-rest x --restate --reason mended",
    );
    assert_ne!(restated["ipv"], closed["ipv"]);
    assert_eq!(list(&run(folder, "sets months")["months"]).len(), 2);
    for file in files_under(folder)
        .iter()
        .filter(|file| file.parent() == Some(folder))
    {
        std::fs::remove_file(file).unwrap();
    }
    for id in ["CL-M0009", "cl-m0010"] {
        assert_eq!(run(folder, &format!("sets replay --id {id}"))["ok"], true);
    }
}

#[test]
fn a_closed_month_whose_figures_its_inputs_do_not_give_fails_its_replay() {
    let folder = scratch("fixtures/v1/demo");
    run(
        folder.path(),
        "sets close --date 2014-01-31 --exact --explain-rest why",
    );
    assert_eq!(run(folder.path(), "sets replay --id CL-M0008")["ok"], true);
    forge(folder.path(), 8, |text| {
        text.replacen("coverage: 0.", "coverage: 0.0", 1)
    });
    let (status, json) = attempt(folder.path(), "sets replay --id CL-M0008", &[]);
    assert_eq!(status, 1);
    assert_mentions(&json["replays"][0]["differences"], "value covered");
}

#[test]
fn the_prudent_value_takes_its_ranges_from_history_unless_they_are_set() {
    let folder = demo();
    let deals = "id,type,underlying,option,strike,quantity\nnear,swaption,2H14,straddle,ATM,1000000\nquoted,swaption,Cal16,straddle,ATM,1000000\nlisted,vanilla,CLZ16,call,90,1000\n";
    std::fs::write(folder.path().join("two.txt"), deals).unwrap();
    let prudent = |more: &str| {
        run(
            folder.path(),
            &format!("ipv --trades two.txt --uncertainty {more}"),
        )["uncertainty"]
            .take()
    };
    let usual = prudent("");
    let sources: Vec<&Value> = list(&usual["ranges"])
        .iter()
        .map(|range| &range["source"])
        .collect();
    assert_eq!(sources, ["history", "history", "history", "slider"]);
    assert_eq!(usual["unconstrained"], serde_json::json!(["CL 2H14"]));

    let wide = prudent("--range beta=0:5,ratio=0:5,rho=-1:1 --aggregation-factor 66%");
    let model_risk = |found: &Value| found["tenors"][0]["model_risk"].as_f64().unwrap();
    assert!(model_risk(&wide) > 1.2 * model_risk(&usual));
    let parts = ["price_uncertainty", "close_out", "model_risk"];
    let sum: f64 = parts
        .iter()
        .map(|part| wide["adjustments"][part].as_f64().unwrap())
        .sum();
    assert_near(&wide["adjustments"]["aggregated"], 0.34 * sum, 1e-6);

    let (status, json) = attempt(folder.path(), "ipv --uncertainty --range beta=2:1", &[]);
    assert_eq!(status, 1);
    assert_mentions(&json["warnings"], "lower end first");
}
