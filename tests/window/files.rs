//! Files that change, break or need a question answered.

use super::*;

#[test]
fn a_changed_file_reloads_and_a_broken_one_leaves_its_data_in_use() {
    let (home, mut window) = paper_window();
    let totem = home.path().join("desk/totem.csv");
    let clean = std::fs::read_to_string(&totem).unwrap();
    std::fs::write(&totem, clean.replace("9.97", "9.765")).unwrap();
    window.wait_until("the reload", |window| window.shows("\n9.76"));
    std::fs::write(&totem, "").unwrap();
    window.wait_until("the error", |window| {
        window.shows("What was loaded before is still in use")
    });
    window.assert_shows("totem.csv");
    window.assert_shows("\n9.76");
}

#[test]
fn a_missing_file_is_named_and_the_workspace_stays_open() {
    let (_home, mut window) = paper_window();
    window.go("Data", "Files");
    window.enter("Path", "no-such-file.csv");
    window.assert_shows("no-such-file.csv: ");
    window.click("Cancel");
    window.go("Quotes", "Review");
    window.assert_shows("\n9.49");
}

#[test]
fn pasted_text_asks_which_of_day_and_month_is_first_and_the_answer_is_stored() {
    let (home, mut window) = paper_window();
    let cells = "Date\tContract\tSettle\n03/02/2014\tCLZ14\t91.5\n04/03/2014\tCLZ14\t92.5\n";
    window.0.event(egui::Event::Paste(cells.to_owned()));
    window.settle();
    assert!(window.control("Import").accesskit_node().is_disabled());
    window.click("Day first");
    window.assert_shows("2014-02-03");
    window.click("Import");
    assert!(
        std::fs::read_to_string(home.path().join("desk/workspace.ron"))
            .unwrap()
            .contains("date_order: Dmy")
    );
}

#[test]
fn a_commodity_is_added_after_its_expiries_are_seen() {
    let (home, mut window) = paper_window();
    window.go("Data", "Files");
    window.click("Add a commodity…");
    window.fill("Root", "NBP");
    window.fill("Name", "UK gas");
    window.assert_shows("NBPJ14");
    window.assert_shows("2014-03-27");
    window.click("Keep the commodity");
    window.assert_shows("NBP is kept in commodities.ron");
    let folder = home
        .path()
        .read_dir()
        .unwrap()
        .flatten()
        .map(|entry| entry.path());
    let folder = folder
        .filter(|path| path.join("commodities.ron").exists())
        .last();
    let catalogue = curvesmith::workspace::Workspace::catalogue_in(folder.as_deref()).unwrap();
    assert_eq!(
        catalogue
            .get("NBP")
            .unwrap()
            .last_trade("Apr14".parse().unwrap())
            .to_string(),
        "2014-03-27"
    );
}
