//! Moving, undoing and recovering the parameters.

use super::*;

#[test]
fn the_papers_set_shows_the_papers_prices() {
    let (_home, window) = paper_window();
    for text in [
        "Against Totem",
        "\n9.49",
        "\n9.97\n",
        "Against the brokers",
        "\n4.57",
    ] {
        window.assert_shows(text);
    }
}

#[test]
fn a_drag_reprices_in_the_frame_that_sees_it_and_is_one_step_to_undo() {
    let (_home, mut window) = paper_window();
    let table = |window: &Window| {
        window
            .text()
            .rsplit("Against Totem")
            .next()
            .unwrap()
            .to_owned()
    };
    let rail = window.control("ratio slider").rect();
    window.0.hover_at(rail.center());
    window.0.drag_at(rail.center());
    window.0.run_steps(2);
    for share in [0.6, 0.7, 0.8] {
        let before = table(&window);
        window.0.hover_at(rail.lerp_inside(egui::vec2(share, 0.5)));
        window.0.step();
        let after = table(&window);
        assert_ne!(
            after.lines().take(20).collect::<Vec<_>>(),
            before.lines().take(20).collect::<Vec<_>>()
        );
    }
    window.0.drop_at(rail.lerp_inside(egui::vec2(0.8, 0.5)));
    window.settle();
    let dragged = window.parameter("ratio");
    window.click("Undo");
    assert_eq!(window.parameter("ratio"), 1.43);
    window.click("Redo");
    assert_eq!(window.parameter("ratio"), dragged);
}

#[test]
fn unsaved_values_are_on_disk_while_the_window_is_still_open() {
    let (home, mut window) = paper_window();
    let kept = home.path().join("window.ron");
    window.enter("rho value", "-0.4321");
    window.wait_until("the draft", |_| {
        std::fs::read_to_string(&kept).is_ok_and(|text| text.contains("-0.4321"))
    });
    let after_a_crash = Window::open(home.path(), None);
    assert_eq!(
        [
            after_a_crash.parameter("beta"),
            after_a_crash.parameter("rho")
        ],
        [1.09, -0.4321]
    );
    after_a_crash.assert_shows("The sliders are where you left them");
}

#[test]
fn a_decimal_comma_is_understood() {
    let (_home, mut window) = paper_window();
    window.enter("beta value", "0,5");
    assert_eq!(window.parameter("beta"), 0.5);
}

/// The window on the paper's workspace, under frozen preferences.
fn window_under(fixture: &str) -> (TempDir, Window) {
    let (home, window) = paper_window();
    drop(window);
    let folder = format!(
        "{:?}",
        std::path::absolute(home.path().join("desk")).unwrap()
    );
    let frozen = std::fs::read_to_string(in_tests(fixture)).unwrap();
    std::fs::write(
        home.path().join("window.ron"),
        frozen.replace("\"desk\"", &folder),
    )
    .unwrap();
    let window = Window::open(home.path(), None);
    (home, window)
}

#[test]
fn version_2_preferences_open_whole() {
    let (_home, window) = window_under("fixtures/v2/window.ron");
    for text in [
        "Plot: Gaps to the market",
        "Quotes, Map",
        "Verdict map",
        "Go to A",
        "Pin as B",
    ] {
        window.assert_shows(text);
    }
    assert!(!window.shows("Plot: Principal components"));
}

#[test]
fn version_1_preferences_open_whole() {
    let (_home, mut window) = window_under("fixtures/v1/window.ron");
    assert_eq!(
        [window.parameter("beta"), window.parameter("epsilon")],
        [0.56, 0.25]
    );
    assert_eq!(window.0.ctx.theme(), egui::Theme::Light);
    window.assert_shows("Verdict map");
    window.click("Propose…");
    assert_eq!(window.control("Proposer").value().unwrap(), "quant");
}
