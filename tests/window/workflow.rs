//! From files to an approved set.

use super::*;

#[test]
fn files_become_a_fit_a_proposal_and_a_set_in_force_after_a_restart() {
    let home = TempDir::new().unwrap();
    let mut window = Window::open(home.path(), None);
    let demo = home
        .path()
        .join(concat!("demo-", env!("CARGO_PKG_VERSION")));
    for file in [
        "history-synthetic.csv",
        "marks.csv",
        "rates.csv",
        "totem.csv",
        "broker.csv",
        "trades.csv",
    ] {
        window.go("Data", "Files");
        window.enter("Path", demo.join(file).to_str().unwrap());
        window.click("Import");
    }
    window.assert_shows("workspace-1");
    window.assert_shows("No set in force");

    window.go("History", "Fit");
    window.assert_shows("Plot: ");
    let start = window.parameter("beta");
    window.click("Use pca fit");
    let fitted = window.parameter("beta");
    assert_ne!(fitted, start);

    window.control("beta slider").click();
    window.settle();
    let chosen = window.parameter("beta");
    assert_ne!(chosen, fitted);

    window.propose("desk", "<script>=1+1");
    window.assert_shows("CL-0001 is proposed");
    window.assert_shows("<script>=1+1");
    window.click("Approve");
    window.assert_shows("No set in force");
    window.fill("Your name", "control");
    window.click("Approve");
    window.assert_shows("CL-0001 in force");

    drop(window);
    let window = Window::open(home.path(), None);
    window.assert_shows("CL-0001 in force");
    assert_eq!(window.parameter("beta"), chosen);
}

#[test]
fn a_ledger_that_cannot_be_written_keeps_the_sliders_and_the_reason() {
    let (home, mut window) = paper_window();
    window.click("Propose…");
    window.fill("Reason for the proposal", "Follow the brokers");
    // A file where the folder should be stops even an administrator, which permissions would not.
    std::fs::write(home.path().join("desk/parameter-sets"), "").unwrap();
    window.click("Submit proposal");
    window.assert_shows("Cannot ");
    window.assert_shows("Follow the brokers");
    assert_eq!(window.parameter("beta"), 1.09);
}

#[test]
fn a_typed_quote_is_checked_reviewed_and_kept() {
    let (home, mut window) = paper_window();
    window.click("Add a broker quote");
    for (field, text) in [("Underlying", "Cal17"), ("Bid", "7.61"), ("Offer", "7.21")] {
        window.fill(field, text);
    }
    window.click("Keep the quote");
    window.assert_shows("is above");
    window.fill("Offer", "7.93");
    window.click("Keep the quote");
    drop(window);
    let window = Window::open(home.path(), None);
    window.assert_shows("7.61");
    window.assert_shows("7.93");
}

#[test]
fn the_tour_goes_from_a_month_end_that_calls_for_recalibration_to_an_approval() {
    let (_home, mut window) = paper_window();
    window.click("Help");
    window.click("Guided tour of the demo");
    for shown in [
        &["Verdict: recalibrate", "CL-0003 in force"][..],
        &["Plot: The solution against the market"],
        &["recalibrate under CL-0003"],
        &["Hedges for the change of parameters"],
        &[
            "Plot: The quotes of 2013-08-30, before and after",
            "Change in the book's value",
            " is approved",
        ],
        &[" is proposed", "Approve"],
    ] {
        window.click("Next");
        for text in shown {
            window.assert_shows(text);
        }
    }
    window.click("End tour");
    assert_eq!(window.parameter("ratio"), 1.43);
    window.assert_shows("\nBook\n");
}
