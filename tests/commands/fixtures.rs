//! What earlier releases stored must still open whole. The files in `tests/fixtures/` are frozen: never rewrite them.

use super::*;

#[test]
fn a_version_1_workspace_opens_with_its_mappings_and_settings() {
    let folder = in_tests("fixtures/v1/workspace");
    let review = run(&folder, "review");
    assert_eq!(
        [&review["commodity"], &review["set"], &review["tolerance"]],
        [&"CL".into(), &"CL-0001".into(), &Value::from(0.015)]
    );
    assert_near(&review["points"][0]["consensus"], 9.97, 0.0);
    assert_near(&review["points"][0]["model"], 9.49, 0.005);
    assert_eq!(run(&folder, "ipv")["swaption_vega"]["limit"], 1e6);
    assert_eq!(
        run(&folder, "expiries PWR --from 2021-04 --to 2021-04")["contracts"][0]["last_trade"],
        "2021-03-29"
    );
}

#[test]
fn a_version_1_ledger_verifies_replays_exports_and_grows() {
    let folder = scratch("fixtures/v1/workspace");
    let frozen: Value =
        serde_json::from_slice(&std::fs::read(in_tests("fixtures/v1/exported-set.json")).unwrap())
            .unwrap();
    let verified = run(
        folder.path(),
        &format!(
            "sets verify --head {}",
            frozen["ledger_head"].as_str().unwrap()
        ),
    );
    assert_eq!(
        list(&verified["sets"])
            .iter()
            .map(|set| set["status"].as_str().unwrap())
            .collect::<Vec<_>>(),
        ["approved", "rejected", "withdrawn", "proposed"]
    );
    assert_eq!(run(folder.path(), "sets replay")["ok"], true);
    let exported: Value = serde_json::from_str(
        run(folder.path(), "sets export --id CL-0001")["text"]
            .as_str()
            .unwrap(),
    )
    .unwrap();
    frozen
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&exported[field], value, "{field}"));
    assert_mentions(
        &run(folder.path(), "sets export --id CL-0001 --format csv")["text"],
        "1,CL-0001,CL,approved,2014-03-24,1.09,1.43,0.13,0.5",
    );
    run(folder.path(), "sets approve --id CL-0007 --user control");
    assert_eq!(run(folder.path(), "price")["parameters"]["beta3"], 50.0);
}

#[test]
fn a_newer_workspace_is_refused_untouched() {
    let folder = scratch("fixtures/v1/workspace");
    edit(folder.path().join("workspace.ron"), |text| {
        text.replace("version: 1", "version: 99")
    });
    assert_mentions(refusal(folder.path(), "review"), "version 99 is newer");
    assert_mentions(
        std::fs::read_to_string(folder.path().join("workspace.ron")).unwrap(),
        "version: 99",
    );
}
