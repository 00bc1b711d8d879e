//! What a workspace meets on Windows, or from a colleague who uses it.

use super::team::{Team, proposing};
use super::*;

#[test]
fn paths_may_have_backslashes_and_another_letter_case_and_no_file_is_read_twice() {
    let folder = scratch("cases/paper-2014");
    let folder = folder.path();
    let price = || run(folder, &format!("price {PAPER_SET}"));
    let expected = price();
    std::fs::create_dir_all(folder.join("In/Marks")).unwrap();
    std::fs::rename(folder.join("marks.csv"), folder.join("In/Marks/WTI.csv")).unwrap();
    let sources = [
        r".\\TRADES.CSV",
        "Trades.csv",
        r"in\\marks\\wti.csv",
        r"IN\\Marks\\",
        r"in\\..\\Rates.csv",
    ];
    let sources = sources.map(|path| format!("(path: \"{path}\")")).join(", ");
    let config = format!("(version: 1, sources: [{sources}])");
    std::fs::write(folder.join("workspace.ron"), config).unwrap();
    let found = price();
    assert_eq!(found["trades"], expected["trades"]);
    assert_eq!(found["warnings"], expected["warnings"]);

    // A file that is skipped under one spelling is not picked up under its usual name.
    let config =
        r#"(version: 1, sources: [(path: "in\\marks"), (path: ".\\Trades.CSV", skip: true)])"#;
    std::fs::write(folder.join("workspace.ron"), config).unwrap();
    assert_mentions(refusal(folder, &format!("price {PAPER_SET}")), "--trades");
}

#[test]
fn a_ledger_grows_under_a_path_of_over_260_characters() {
    let team = Team::new();
    let home = TempDir::new().unwrap();
    let folder = home.path().join("a".repeat(100)).join("b".repeat(100));
    copy_into(&in_tests("cases/paper-2014"), &folder);
    let workspace = folder.to_str().unwrap();
    // Windows cannot start a program in so long a folder, so it is given as an argument.
    let step =
        |words: &str, more: &[&str]| run_with(home.path(), words, &[&[workspace], more].concat());
    step(
        "sets enrol",
        &[
            "--signers",
            &team.text("signers"),
            "--key",
            &team.text("head"),
        ],
    );
    step(&proposing(1.3), &["--key", &team.text("desk")]);
    step(
        "sets approve --id CL-0002",
        &["--key", &team.text("control")],
    );
    assert_eq!(step("sets replay", &[])["ok"], true);
    let report = folder.join("r".repeat(60) + ".html");
    for _ in 0..2 {
        step("report", &["--out", report.to_str().unwrap()]);
    }
}

#[cfg(windows)]
#[test]
fn a_file_that_excel_holds_open_is_said_to_be_so() {
    use std::os::windows::fs::OpenOptionsExt;
    /// Excel lets others read a workbook, and nothing more.
    const SHARE_READING: u32 = 1;
    let folder = scratch("fixtures/v1/workspace");
    let hold = |name: &str, sharing: u32| {
        let mut options = std::fs::OpenOptions::new();
        options.read(true).write(true).share_mode(sharing);
        options.open(folder.path().join(name)).unwrap()
    };
    run(folder.path(), "report --out report.xlsx");
    let _report = hold("report.xlsx", SHARE_READING);
    let _marks = hold("marks.csv", SHARE_READING);
    assert_mentions(
        refusal(folder.path(), "report --out report.xlsx"),
        "such as Excel, has it open",
    );
    let _trades = hold("trades.csv", 0);
    assert_mentions(
        refusal(folder.path(), "price"),
        "such as Excel, has it open",
    );
}
