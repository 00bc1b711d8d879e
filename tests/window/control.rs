//! Valuation control's work in the window: keys, signers, decisions and closing a month.

use super::*;

/// A signed ledger is noted in the user's data folder, which must not be the real one.
fn keep_notes_out_of_the_real_home() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join("home");
    // SAFETY: these tests read the environment only through the standard library, which locks it.
    ONCE.call_once(|| unsafe { std::env::set_var("CURVESMITH_HOME", home) });
}

/// Returns its line for the signers' file.
fn make_key(window: &mut Window, path: &Path, name: &str, passphrase: &str) -> String {
    window.fill("Signer's name", name);
    window.fill("New key's file", path.to_str().unwrap());
    window.fill("New passphrase", passphrase);
    window.fill("Again", passphrase);
    window.click("Make the key");
    let text = window.text();
    let line = text.lines().find(|line| line.contains(" ssh-ed25519 "));
    line.unwrap_or_default().to_owned()
}

#[test]
fn keys_made_in_the_window_enrol_propose_and_approve() {
    const PASSPHRASE: &str = "not to be kept";
    keep_notes_out_of_the_real_home();
    let (home, mut window) = paper_window();
    let path = |name: &str| home.path().join(name);
    window.go("Approvals", "Signers");
    window.assert_shows("on trust");
    make_key(&mut window, &path("desk/keys/control"), "control", "");
    window.assert_shows("must not be in the workspace");
    let lines = [
        make_key(&mut window, &path("control-key"), "control", PASSPHRASE),
        make_key(&mut window, &path("desk-key"), "desk", ""),
    ];
    std::fs::write(path("signers"), lines.join("\n")).unwrap();
    window.fill("Signers' file", path("signers").to_str().unwrap());
    window.click("Enrol");
    window.assert_shows("enrolled control, desk");

    window.propose("desk", "Follow the brokers");
    window.fill("Your name", "control");
    window.click("Approve");
    window.assert_shows("belongs to desk, not to control");
    window.fill("Key", path("control-key").to_str().unwrap());
    window.click("Approve");
    window.assert_shows("give its passphrase");
    window.fill("Passphrase", PASSPHRASE);
    assert!(!window.shows(PASSPHRASE));
    window.click("Approve");
    window.assert_shows("CL-0002 in force");
    drop(window);
    let kept = std::fs::read_to_string(path("window.ron")).unwrap();
    assert!(kept.contains("control-key") && !kept.contains(PASSPHRASE));
}

#[test]
fn rejecting_needs_a_reason() {
    let (_home, mut window) = paper_window();
    window.propose("desk", "Follow the brokers");
    window.fill("Your name", "control");
    assert!(window.control("Reject").accesskit_node().is_disabled());
    window.fill("Comment", "Too far from history");
    window.click("Reject");
    window.assert_shows("CL-0001 is rejected");
}

#[test]
fn a_month_is_closed_and_a_later_change_to_its_files_is_shown() {
    let home = TempDir::new().unwrap();
    let mut window = Window::open(home.path(), None);
    window.go("IPV", "Closing");
    window.fill("Explanation of vega", "Sold in March");
    window.click("Close the month");
    window.assert_shows("explain `total`");
    window.fill("Explanation of the rest", "A new set is proposed");
    window.click("Close the month");
    window.assert_shows("today's files agree");
    window.assert_shows("Sold in March");

    let totem = home.path().join(DEMO_FOLDER).join("totem.csv");
    let text = std::fs::read_to_string(&totem).unwrap();
    std::fs::write(totem, text.replace("9.97", "9.7")).unwrap();
    window.wait_until("the difference", |window| {
        window.shows("IPV of tenor Cal15")
    });
    window.assert_shows("Files that have changed since: totem.csv");
}

#[test]
fn a_conflict_is_repaired_from_its_alarm() {
    let (home, folder) = home_with("fixtures/v1/workspace");
    let ledger = folder.join("parameter-sets");
    std::fs::copy(ledger.join("000007.ron"), ledger.join("000007 (1).ron")).unwrap();
    let mut window = Window::open(home.path(), Some(&folder));
    window.click("Repair…");
    window.click("Repair");
    window.assert_shows("CL-0001 in force");
}
