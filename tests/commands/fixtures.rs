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
    for (field, value) in frozen.as_object().unwrap() {
        assert_eq!(&exported[field], value, "{field}");
    }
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

#[test]
fn the_first_releases_demo_opens_whole() {
    let folder = in_tests("fixtures/v1/demo");
    let priced = run(&folder, "price");
    assert_eq!(priced["set"], "CL-0005");
    let count = |status: &str| {
        list(&priced["trades"])
            .iter()
            .filter(|deal| deal["status"] == status)
            .count()
    };
    assert_eq!(
        (
            count("priced"),
            count("expired"),
            list(&priced["trades"]).len()
        ),
        (39, 1, 40)
    );
    assert_eq!(run(&folder, "sets verify")["ok"], true);
    let replayed = run(&folder, "sets replay");
    assert_eq!(replayed["ok"], true);
    assert_eq!(replayed["replays"][3]["recorded_by"], "0.1.0");
}

fn correction_names(replay: &Value) -> Vec<&str> {
    list(&replay["corrections"])
        .iter()
        .map(|correction| correction["name"].as_str().unwrap())
        .collect()
}

#[test]
fn an_older_record_shows_what_has_moved_and_the_corrections_since() {
    let json = run(&in_tests("fixtures/v2/workspace"), "sets replay");
    let [first, _, last] = list(&json["replays"]) else {
        panic!("{json:#}")
    };
    assert_eq!(json["ok"], true);
    assert_eq!(
        [correction_names(first)[0], correction_names(last)[0]],
        ["reading", "smile-wings"]
    );
    let value = list(&first["moved"])
        .iter()
        .find(|moved| moved["figure"] == "after: book value")
        .unwrap();
    assert_mentions(&value["old"], "2856.4037");
    assert_mentions(&value["new"], "2834.1537");
    assert_eq!(
        [&last["recorded_by"], &last["method"]],
        [&"0.1.1".into(), &Value::from(8)]
    );
}

#[test]
fn an_older_record_whose_input_is_now_refused_says_so_but_a_changed_input_fails() {
    let folder = scratch("fixtures/v3/workspace");
    let forged = scratch("fixtures/v2/workspace");
    forge(forged.path(), 4, |text| {
        text.replacen("kind: Trades", "kind: Correlations", 1)
            .replacen("kind: Marks", "kind: Totem", 1)
    });
    let json = run(forged.path(), "sets replay --id CL-0004");
    assert_mentions(&json["replays"][0]["refused"], "marks.csv");

    let input = files_under(&folder.path().join("parameter-sets/inputs")).remove(0);
    edit(input, |text| text + "\n");
    assert_eq!(attempt(folder.path(), "sets replay", &[]).0, 1);
}

/// If this fails because a figure has moved, either the change is a fault, or it needs a correction in
/// `src/ledger/method.rs`. A new correction needs a new fixture, made by the release that has it.
#[test]
fn a_record_of_todays_method_replays_exactly() {
    let folder = scratch("fixtures/v4/workspace");
    let json = run(folder.path(), "sets replay");
    for replay in list(&json["replays"]) {
        assert_eq!(
            correction_names(replay),
            [""; 0],
            "no fixture has today's method"
        );
    }
    forge(folder.path(), 1, |text| {
        text.replacen(" value: ", " value: 1", 1)
            .replacen(" value: 1-", " value: 1", 1)
    });
    assert_eq!(run(folder.path(), "sets verify")["ok"], true);
    let (status, json) = attempt(folder.path(), "sets replay", &[]);
    assert_eq!((status, &json["ok"]), (1, &false.into()));
    assert_mentions(&json["replays"][0]["differences"], "book value: recorded 1");
}

/// An older record's replay passes whatever moves, so what each method moves is frozen under that method's number.
#[test]
fn older_records_move_no_further_unless_a_correction_is_named() {
    for fixture in [
        "v1/demo",
        "v1/corrected",
        "v1/workspace",
        "v2/workspace",
        "v3/workspace",
    ] {
        let mut found = Vec::new();
        let mut method = 0;
        for replay in list(
            &run(
                scratch(&format!("fixtures/{fixture}")).path(),
                "sets replay",
            )["replays"],
        ) {
            method =
                replay["method"].as_u64().unwrap() as usize + list(&replay["corrections"]).len();
            assert_eq!(replay["refused"], serde_json::json!([]), "{fixture}");
            found.extend(list(&replay["moved"]).iter().map(|moved| {
                [&replay["id"], &moved["figure"], &moved["new"]]
                    .map(|text| text.as_str().unwrap_or_default().to_owned())
            }));
        }
        let mut frozen = csv_rows(&in_tests(&format!("fixtures/moved-by-method-{method}.csv")));
        frozen.retain(|row| row["fixture"] == fixture);
        assert_eq!(found.len(), frozen.len(), "{fixture}: {found:?}");
        for ([id, figure, today], row) in found.iter().zip(&frozen) {
            assert_eq!([id, figure], [&row["id"], &row["figure"]]);
            match (today.parse::<f64>(), row["today"].parse::<f64>()) {
                (Ok(today), Ok(frozen)) => assert_near(&today.into(), frozen, 1e-6 * frozen.abs()),
                _ => assert_eq!(*today, row["today"]),
            }
        }
    }
}

#[test]
fn a_version_3_workspace_opens_with_its_answers_its_limits_and_its_own_commodity() {
    let folder = in_tests("fixtures/v4/workspace");
    let priced = run(&folder, "price");
    assert_eq!(priced["set"], "CL-0001");
    assert!(
        list(&priced["trades"])
            .iter()
            .all(|deal| deal["status"] == "priced")
    );
    assert_eq!(
        run(&folder, "expiries PWR --from 2022-01 --to 2022-01")["contracts"][0]["option_expiry"],
        "2021-12-16"
    );
}

#[test]
fn version_2_records_follow_version_1_records_and_replay_whatever_their_labels() {
    let folder = scratch("fixtures/v2/workspace");
    let listed = run(folder.path(), "sets verify");
    let statuses: Vec<&Value> = list(&listed["sets"])
        .iter()
        .map(|set| &set["status"])
        .collect();
    assert_eq!(statuses, ["approved", "approved", "stale"]);
    let replayed = run(folder.path(), "sets replay");
    assert_eq!(
        [&replayed["ok"], &replayed["replays"][2]["figures"]],
        [&true.into(), &Value::from(12)]
    );

    forge(folder.path(), 4, |text| {
        text.replace("1H22 straddle", "Another wording")
    });
    assert_eq!(run(folder.path(), "sets replay")["ok"], true);
}

#[test]
fn a_version_2_catalogue_opens_with_its_months_and_weekday_rules() {
    let expiries = run(
        &in_tests("fixtures/v2/commodities"),
        "expiries OAT --from 2021-04 --to 2021-05",
    );
    let expected = serde_json::json!([{"contract": "OATK21", "last_trade": "2021-05-19", "option_expiry": "2021-04-09", "exercises_into": "OATN21"}]);
    assert_eq!(expiries["contracts"], expected);
}

#[test]
fn a_version_3_ledger_opens_with_its_signers_its_repairs_and_its_closed_month() {
    let folder = scratch("fixtures/v3/workspace");
    let folder = folder.path();
    let signed = run(folder, "sets signers");
    assert_eq!(
        team::standings(&signed),
        ["CL-0002 approved", "CL-0007 rejected", "CL-0010 withdrawn"]
            .map(|set| format!("{set} Synthetic example"))
    );
    assert_mentions(
        &signed["trust"],
        "Since record 5 the signers are desk, control, head",
    );
    assert_eq!(run(folder, "sets verify")["records"], 11);
    assert_eq!(run(folder, "sets replay")["replays"][3]["id"], "CL-M0006");
    let month = &run(folder, "sets months")["months"][0];
    assert_near(&month["ipv"], 420_259.54, 0.005);
    assert_eq!(month["explanations"]["deal Cal15"], "Synthetic example");

    // Its workspace.ron has version 2.
    let prudent = &run(folder, "ipv --uncertainty")["uncertainty"];
    assert_eq!(
        [&prudent["aggregation_factor"], &prudent["ranges"][0]["low"]],
        [0.66, 0.5]
    );
}

#[test]
fn a_version_1_note_of_a_signed_ledger_still_shows_a_cut() {
    let folder = scratch("fixtures/v3/workspace");
    let home = TempDir::new().unwrap();
    let verify = || {
        let mut verify = command(folder.path(), "sets verify", &[]);
        verify.env("CURVESMITH_HOME", home.path()).output().unwrap()
    };
    verify();
    std::fs::copy(
        in_tests("fixtures/seen-ledger-v1.ron"),
        &files_under(home.path())[0],
    )
    .unwrap();
    let whole = verify();
    assert!(
        whole.status.success() && whole.stderr.is_empty(),
        "{whole:?}"
    );
    forge(folder.path(), 3, |text| text);
    assert_mentions(
        String::from_utf8_lossy(&verify().stdout),
        "signers of record 000005",
    );
}
