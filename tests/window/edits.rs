//! Changing quotes, marks and deals in the window.

use egui::Event;

use super::*;

fn file(home: &TempDir, name: &str) -> String {
    std::fs::read_to_string(home.path().join("desk").join(name)).unwrap()
}

fn value(window: &Window) -> String {
    window.lines_after("What-if", 1).remove(0)
}

#[test]
fn a_typed_cell_is_marked_kept_used_and_undone() {
    let (home, mut window) = paper_window();
    let vendors = file(&home, "totem.csv");
    window.go("Data", "Edit");
    window.point_at("9.97");
    window.send(Event::Text("9".to_owned()));
    window.send(Event::Text(",51".to_owned()));
    window.press(Modifiers::NONE, Key::Enter);
    window.assert_shows("\nchanged\n");
    window.assert_shows("\n1 edit\n");
    assert!(file(&home, "edits.ron").contains("9.51"));
    assert_eq!(file(&home, "totem.csv"), vendors);
    window.go("Quotes", "Review");
    window.assert_shows("\n9.51\n");

    window.press(Modifiers::COMMAND, Key::Z);
    window.assert_shows("\n9.97\n");
    assert!(!file(&home, "edits.ron").contains("9.51"));
    window.press(Modifiers::COMMAND, Key::Y);
    drop(window);
    Window::open(home.path(), None).assert_shows("\n9.51\n");
}

#[test]
fn a_paste_fills_the_grid_and_a_bad_one_changes_nothing() {
    let (_home, mut window) = paper_window();
    window.go("Data", "Edit");
    window.point_at("9.97");
    window.send(Event::Paste("9.6\r\nlots\r\n".to_owned()));
    window.assert_shows("row 2: consensus");
    assert!(!window.shows("changed\n"));
    window.send(Event::Paste("9.6\r\n12.5\r\n".to_owned()));
    window.assert_shows("\n2 edits\n");
    window.assert_shows("\n12.50\n");
    assert!(!window.shows("Import"));
}

#[test]
fn a_dragged_vol_moves_the_book_and_is_one_step_to_undo() {
    let (home, mut window) = paper_window();
    // With one vol left, its point is in the middle of the plot.
    let marks = file(&home, "marks.csv");
    let only_one = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let kept = if ["contract", "CLZ15"].contains(&cells[1]) {
            4
        } else {
            3
        };
        cells[..kept].join(",") + "\n"
    };
    std::fs::write(
        home.path().join("desk/marks.csv"),
        marks.lines().map(only_one).collect::<String>(),
    )
    .unwrap();
    let unmoved = value(&window);
    window.wait_until("the reload", |window| value(window) != unmoved);
    window.go("Data", "Market");
    let before = value(&window);
    let point = window.control("Plot: Vol term structure").rect().center();
    window.drag(&[0.0, -10.0, -20.0, -30.0].map(|up| point + egui::vec2(0.0, up)));
    window.assert_shows("In the files");
    assert_ne!(value(&window), before);
    assert!(file(&home, "edits.ron").contains("CLZ15"));
    window.click("Undo");
    assert_eq!(value(&window), before);
}

#[test]
fn a_deal_is_booked_from_the_pricer_and_enters_a_proposals_evidence() {
    let (_home, mut window) = paper_window();
    let dollars = |window: &Window| {
        value(window)
            .replace(['$', ','], "")
            .parse::<f64>()
            .unwrap()
    };
    let before = dollars(&window);
    window.go("Pricer", "One deal");
    let price: f64 = window.lines_after("Price of this deal, per unit", 1)[0]
        .parse()
        .unwrap();
    window.fill("New id", "phone-1");
    window.click("Book the deal");
    assert!((dollars(&window) - before - 1000.0 * price).abs() < 1.5);
    window.fill("New id", "phone-1");
    window.click("Book the deal");
    window.assert_shows("there is already a row");

    window.propose("desk", "with the new deal");
    window.assert_shows("Edits to the data in this evidence");
    assert_eq!(window.lines_after("deal phone-1", 1), ["added"]);
}

#[test]
fn someone_elses_edits_appear_and_cannot_be_undone_from_here() {
    let (home, mut window) = paper_window();
    let mut other = Window::open(&home.path().join("other"), Some(&home.path().join("desk")));
    other.go("Data", "Edit");
    other.point_at("9.97");
    other.send(Event::Paste("9.6".to_owned()));
    window.wait_until("the edit", |window| window.shows("\n9.60\n"));
    window.click("Undo");
    window.assert_shows("\n9.60\n");
    assert!(file(&home, "edits.ron").contains("9.6"));
}

/// All in one frame, as a slow frame would get them.
fn type_at_once(window: &mut Window, text: &str) {
    for character in text.chars() {
        let key = match character {
            '\n' => Key::Enter,
            '\t' => Key::Tab,
            _ => {
                window
                    .0
                    .input_mut()
                    .events
                    .push(Event::Text(character.to_string()));
                continue;
            }
        };
        for pressed in [true, false] {
            window.0.input_mut().events.push(Event::Key {
                key,
                physical_key: None,
                pressed,
                repeat: false,
                modifiers: Modifiers::NONE,
            });
        }
    }
    window.settle();
}

fn consensus(window: &Window, tenor: &str) -> String {
    window.lines_after(tenor, 3).remove(2)
}

#[test]
fn a_list_typed_quickly_down_a_sorted_column_lands_in_its_rows_and_stops_at_a_bad_value() {
    let (_home, mut window) = paper_window();
    window.go("Data", "Edit");
    window.point_at("consensus");
    window.point_at("9.97");
    type_at_once(&mut window, "30.5\n12.8\nx\n16.25\n");
    let found = ["Cal15", "Cal16", "Cal17", "Cal18"].map(|tenor| consensus(&window, tenor));
    assert_eq!(found, ["30.50", "12.80", "15.13", "16.71"]);
    window.assert_shows("Not changed. Consensus");
}

#[test]
fn a_cell_is_kept_on_leaving_the_view_and_can_be_undone_after_a_change_of_commodity() {
    let (home, folder) = home_with("fixtures/v1/demo");
    let mut window = Window::open(home.path(), Some(&folder));
    window.go("Data", "Edit");
    window.point_at("9.97");
    type_at_once(&mut window, "9.6");
    window.click("Quotes");
    window.assert_shows("\n9.60\n");
    window.click("Propose…");
    window.assert_shows("Totem's Cal15 for CL on 2014-02-28");
    window.click("Cancel");

    window.click("Commodity");
    window.0.get_by_label_contains("HO  ").click_accesskit();
    window.settle();
    window.click("Undo");
    assert!(!file(&home, "edits.ron").contains("9.6"));
}

#[test]
fn an_edit_that_its_file_overtakes_is_called_out_to_the_user_and_to_the_approver() {
    let (home, mut window) = paper_window();
    window.go("Data", "Edit");
    window.point_at("9.97");
    window.send(Event::Paste("9.6".to_owned()));
    let corrected = file(&home, "totem.csv").replace("9.97", "9.79");
    std::fs::write(home.path().join("desk/totem.csv"), corrected).unwrap();
    window.wait_until("the reload", |window| window.shows("1 edit, 1 not used"));
    window.propose("desk", "why");
    window.assert_shows("not used, because the files no longer have the row as it was");
}
