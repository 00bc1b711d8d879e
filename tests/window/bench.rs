//! The bench: its figures, its layouts and its pins.

use super::*;

fn demo_window() -> (TempDir, Window) {
    let (home, folder) = home_with("fixtures/v1/demo");
    let window = Window::open(home.path(), Some(&folder));
    (home, window)
}

fn number(text: &str) -> f64 {
    let first = text.split(' ').next().unwrap();
    first.replace(['$', ','], "").parse().unwrap()
}

#[test]
fn it_opens_on_the_whole_loop_and_its_figures_are_those_of_the_other_views() {
    let (_home, mut window) = demo_window();
    for title in [
        "Plot: Gaps to the market",
        "Verdicts by tenor",
        "Plot: Principal components",
        "Plot: Vol relative to nearby",
        "Plot: Correlation with nearby",
        "Plot: Futures that hedge the book",
    ] {
        window.assert_shows(title);
    }
    let figures = |window: &Window| {
        let text = window.text();
        let ipv_name = text
            .lines()
            .find(|line| line.starts_with("IPV on"))
            .unwrap();
        ["Book value", ipv_name].map(|name| window.lines_after(name, 2))
    };
    let before = figures(&window);
    window.enter("ratio value", "1.2");
    let after = figures(&window);
    for (before, after) in before.iter().zip(&after) {
        assert!(before[1].contains("as under CL-"));
        let change = after[1].rsplit("; ").next().unwrap();
        assert!((number(&after[0]) - number(&before[0]) - number(change)).abs() <= 1.0);
        assert!(number(change).abs() > 1000.0);
    }
    let lots = number(&window.lines_after("Net futures to buy for the move", 1)[0]);

    window.go("IPV", "Month-end");
    window.click("the sliders");
    assert_eq!(window.lines_after("IPV on 2014-02-28", 1)[0], after[1][0]);
    window.go("Sensitivities", "Hedges");
    let change_in_delta = number(&window.lines_after("CL delta, lots", 3)[2]);
    assert_eq!(lots, -change_in_delta);
}

#[test]
fn a_docked_view_is_remembered_until_the_layout_is_reset() {
    let (home, mut window) = paper_window();
    window.click("Map");
    window.click("Dock on the bench");
    drop(window);
    let mut window = Window::open(home.path(), None);
    window.assert_shows("Verdict map");
    window.assert_shows("Verdicts by tenor");
    window.click("Verify");
    assert!(!window.shows("Verdict map"));
    window.click("Recalibrate");
    window.click("Reset the layout");
    assert!(!window.shows("Verdict map"));
}

#[test]
fn a_pane_can_be_dragged_beside_another() {
    let (_home, mut window) = paper_window();
    window.click("Bench");
    window.click("Arrange");
    let from = window.control("Verdicts").rect().center();
    let plot = window.control("Quotes plot").rect();
    assert!(from.x > plot.right());
    let to = plot.left_bottom() + egui::vec2(10.0, 100.0);
    window.drag(&[from, from.lerp(to, 0.5), to, to]);
    assert!(window.control("Verdicts").rect().left() < window.control("Quotes plot").rect().left());
}

#[test]
fn pins_are_in_every_plot_that_the_sliders_move_and_are_remembered() {
    let (home, mut window) = demo_window();
    window.enter("beta value", "0.7");
    window.click("Pin as A");
    window.click("Reset");
    for (tab, view, plots) in [
        ("Bench", "Recalibrate", 5),
        ("Bench", "Verify", 2),
        ("History", "Fit", 4),
        ("Quotes", "Review", 1),
        ("Quotes", "Vanillas", 2),
        ("Sensitivities", "To parameters", 5),
        ("Sensitivities", "Greeks", 2),
        ("Sensitivities", "Hedges", 2),
        ("IPV", "Month-end", 1),
    ] {
        window.go(tab, view);
        let legends = window.text().lines().filter(|line| *line == "A").count();
        assert_eq!(legends, plots, "{view}:\n{}", window.text());
    }
    drop(window);
    let mut window = Window::open(home.path(), None);
    window.click("Go to A");
    assert_eq!(window.parameter("beta"), 0.7);
}
