//! What the book is marked with, under each kind of option. `tests/window/fronts.rs` compares the fronts.

use super::*;

#[test]
fn the_set_in_force_spelled_out_is_still_the_set_in_force() {
    let folder = in_tests("fixtures/v1/demo");
    let plain = run(&folder, "ipv");
    assert_eq!(plain["marked_with"][0], "CL-0003");
    for spelled in [
        "--beta 1.09",
        PAPER_SET,
        "--set CL-0005",
        "--factors 2",
        "--correlations correlations.csv",
    ] {
        let json = run(&folder, &format!("ipv {spelled}"));
        assert_eq!(
            [&json["dates"], &json["set"]],
            [&plain["dates"], &plain["set"]],
            "{spelled}"
        );
    }
    let moved = run(&folder, "ipv --beta 1.1");
    assert_eq!(moved["set"], Value::Null);
    assert_mentions(&moved["what_if"], "not those of CL-0005");
    assert_mentions(&moved["marked_with"][0], "β 1.1,");
}

#[test]
fn other_correlations_are_a_what_if_whose_effect_the_approver_sees() {
    let folder = scratch("fixtures/v1/demo");
    let folder = folder.path();
    std::fs::write(
        folder.join("try.csv"),
        "factor_a,factor_b,correlation\nCL.long,EUR,-0.3\n",
    )
    .unwrap();
    let in_force = run(folder, "price")["value"].as_f64().unwrap();
    let tried = run(folder, "price --correlations try.csv");
    let value = tried["value"].as_f64().unwrap();
    assert!((value - in_force).abs() > 1000.0 && tried["set"].is_null());

    run(folder, "report --correlations try.csv --out tried.html");
    let report = std::fs::read_to_string(folder.join("tried.html")).unwrap();
    assert!(
        report.contains("a what-if: the correlations of CL.long/EUR")
            && !report.contains("approved and in force")
    );

    let proposed = run(
        folder,
        "sets propose --correlations try.csv --user desk --reason euro",
    );
    assert_near(
        &proposed["evidence"]["before"]["book"]["value"],
        in_force,
        1e-3,
    );
    assert_near(&proposed["evidence"]["after"]["book"]["value"], value, 1e-3);
    assert_near(&run(folder, "price --set CL-0008")["value"], value, 1e-3);
    assert_eq!(run(folder, "sets replay --id CL-0008")["ok"], true);
    run(folder, "sets approve --id CL-0008 --user control");
    assert_near(&run(folder, "price")["value"], value, 1e-3);
}

#[test]
fn a_proposal_beyond_the_sliders_carries_a_warning_in_its_evidence() {
    let folder = scratch("cases/paper-2014");
    let proposed = run(
        folder.path(),
        "sets propose --beta 60 --ratio 5 --rho 0.13 --epsilon 0.5 --rate 0.01 --user desk --reason slip",
    );
    let shown = run(folder.path(), "sets show --id CL-0001");
    for notes in [&proposed["warnings"], &shown["warnings"]] {
        assert_mentions(notes, "beta of 60 is outside 0 to 5");
        assert!(!notes.to_string().contains("proposed ratio"));
    }
}

#[test]
fn a_file_replaces_its_kind_even_where_the_workspace_does_not_state_kinds() {
    let folder = scratch("cases/paper-2014");
    let folder = folder.path();
    std::fs::rename(folder.join("trades.csv"), folder.join("book.csv")).unwrap();
    std::fs::write(
        folder.join("workspace.ron"),
        r#"(version: 1, sources: [(path: "book.csv")])"#,
    )
    .unwrap();
    std::fs::write(
        folder.join("one.csv"),
        "id,type,underlying,option,strike,quantity\nonly,swaption,Cal15,call,90,1\n",
    )
    .unwrap();
    let deals = |options: &str| {
        list(&run(folder, &format!("price --rate 0.01 {PAPER_SET} {options}"))["trades"]).len()
    };
    assert_eq!([deals(""), deals("--trades one.csv")], [5, 1]);
}
