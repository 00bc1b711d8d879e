//! Sorting, filtering, totalling and copying, and the clicks that lead elsewhere.

use super::*;

/// The whole book, of futures whose quantities run from 1 up.
fn book_window(deals: usize, more: &str) -> (TempDir, Window) {
    let (home, folder) = home_with("cases/paper-2014");
    let mut trades = format!("id,type,underlying,option,strike,quantity\n{more}");
    for number in 1..=deals {
        trades += &format!("deal-{number},future,CLZ14,,{},{number}\n", 50 + number % 2);
    }
    std::fs::write(folder.join("trades.csv"), trades).unwrap();
    let mut window = Window::open(home.path(), Some(&folder));
    window.go("Pricer", "Whole book");
    (home, window)
}

fn first_id(window: &Window) -> String {
    let text = window.text();
    text.lines()
        .find(|line| line.starts_with("deal-"))
        .unwrap()
        .to_owned()
}

fn total(window: &Window) -> String {
    let text = window.text();
    let mut cells = text.lines().skip_while(|line| *line != "Total").skip(1);
    cells.find(|cell| !cell.is_empty()).unwrap().to_owned()
}

#[test]
fn a_long_table_sorts_filters_and_totals() {
    let (_home, mut window) = book_window(1500, "");
    assert_eq!(
        format!("${}", total(&window)),
        window.lines_after("What-if", 1)[0]
    );
    window.point_at("Quantity");
    window.point_at("Quantity");
    assert_eq!(first_id(&window), "deal-1500");
    window.fill("Filter Prices", "DEAL-77 51.0");
    window.settle();
    window.assert_shows("6 of 1,500");
    assert_eq!(first_id(&window), "deal-779");

    let price: f64 = window
        .lines_after("deal-779", 9)
        .iter()
        .rev()
        .find_map(|cell| cell.parse().ok())
        .unwrap();
    let expected = price * f64::from(77 + 771 + 773 + 775 + 777 + 779);
    assert!((total(&window).replace(',', "").parse::<f64>().unwrap() - expected).abs() < 1.0);
}

#[test]
fn a_dragged_selection_is_copied_for_excel() {
    let (_home, mut window) = book_window(20, "");
    let corner = window.place_of("deal-4") + egui::vec2(70.0, 0.0);
    window.drag(&[window.place_of("deal-3"), corner]);
    window.0.event(egui::Event::Copy);
    window.0.step();
    let copied = egui::OutputCommand::CopyText("deal-3\tCLZ14\ndeal-4\tCLZ14\n".to_owned());
    assert_eq!(window.0.output().platform_output.commands, [copied]);
}

#[test]
fn numbers_can_be_copied_with_a_decimal_comma_and_text_keeps_its_points() {
    let (_home, mut window) = book_window(2, "a.1,vanilla,CLZ14,call,90.25,1\n");
    window.click("Export Prices");
    window.click("Copy with decimal commas");
    window.press(Modifiers::NONE, Key::Escape);
    let corner = window.place_of("a.1") + egui::vec2(70.0, 0.0);
    window.drag(&[window.place_of("deal-1"), corner]);
    window.press(Modifiers::COMMAND, Key::A);
    window.0.event(egui::Event::Copy);
    window.0.step();
    let [egui::OutputCommand::CopyText(copied)] = &window.0.output().platform_output.commands[..]
    else {
        panic!("nothing was copied");
    };
    assert!(
        copied.contains("a.1\t") && copied.contains("\t90,25\t"),
        "{copied}"
    );
}

#[test]
fn a_click_on_a_sorted_deal_opens_that_deal() {
    let (_home, mut window) = book_window(20, "");
    window.point_at("Quantity");
    window.point_at("Quantity");
    window.point_at("deal-19");
    window.assert_shows("Price of deal-19, per unit");
    assert_eq!(window.control("Quantity").value().unwrap(), "19");
}

#[test]
fn a_click_on_a_warning_opens_its_cause() {
    let (_home, mut window) = book_window(2, "bad,swaption,Cal15,call,high,1\n");
    window.go("Sensitivities", "Greeks");
    window.point_at("Totals leave out the deals that cannot be priced: bad.");
    window.assert_shows("row 2, column `strike`");
}
