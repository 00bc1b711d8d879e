//! Every view, with full data and with next to none.

use super::*;

/// Calls `check` on each view, once its work has ended.
fn visit(window: &mut Window, check: impl Fn(&Window, &str)) {
    for (tab, views) in TABS {
        window.click(tab);
        for view in views {
            window.click(view);
            assert!(
                !window.shows("NaN") && !window.shows("\ninf\n"),
                "{view}:\n{}",
                window.text()
            );
            check(window, view);
        }
    }
}

#[test]
fn the_demo_fills_every_view_and_says_that_it_is_synthetic() {
    let home = TempDir::new().unwrap();
    visit(&mut Window::open(home.path(), None), |window, view| {
        window.assert_shows("Synthetic data");
        assert!(
            window.shows("Export ") || window.shows("Preview marks.csv"),
            "{view}:\n{}",
            window.text()
        );
    });
}

#[test]
fn with_marks_alone_each_view_shows_something_or_says_what_it_needs() {
    let home = TempDir::new().unwrap();
    let folder = home.path().join("desk");
    std::fs::create_dir(&folder).unwrap();
    std::fs::copy(
        in_tests("cases/paper-2014/marks.csv"),
        folder.join("marks.csv"),
    )
    .unwrap();
    visit(
        &mut Window::open(home.path(), Some(&folder)),
        |window, view| {
            // The top bar and the sliders are on every view, so the text that counts is the view's own.
            let expected = match view {
                "Market" => "Futures curve on",
                "Files" => "Preview marks.csv",
                "Edit" => "Nothing to list",
                "Recalibrate" | "Verify" | "Present" => "Template of rates",
                "Quality" => "quality",
                "Smiles" => "no chain of option prices",
                "Listed spreads" => "listed.csv",
                "Fit"
                | "Correlation matrix"
                | "Relative value"
                | "Firmness"
                | "Seasonality"
                | "Backtest"
                | "Factor correlations" => "add history.csv",
                "Review" | "Solve" | "Map" | "Calibrate ε" | "Month-end" | "Over time"
                | "Closing" => "add totem.csv",
                "Vanillas" => "Every vanilla reprices",
                "To parameters" | "One deal" | "Strips" | "Curves" => "add rates.csv",
                "Greeks" | "Vega and ε" | "Scenarios" | "Hedges" | "P&L" | "Whole book"
                | "Uncertainty" | "Limits" | "Monte Carlo prices" | "Exposure" => "add trades.csv",
                "Sets" | "Timeline" | "Compare" => "set has been proposed yet",
                "Signers" => "no signers are enrolled",
                other => panic!("nothing is expected of {other}"),
            };
            assert!(
                window.shows(expected),
                "{view} lacks `{expected}`:\n{}",
                window.text()
            );
        },
    );
}

#[test]
fn with_no_quotes_the_models_own_swaptions_follow_the_sliders() {
    let (home, folder) = home_with("cases/paper-2014");
    for name in ["totem.csv", "broker.csv"] {
        std::fs::remove_file(folder.join(name)).unwrap();
    }
    // A book on many tenors, none of which is a calendar year.
    let mut trades = "id,type,underlying,option,strike,quantity\n".to_owned();
    for number in 0..16 {
        trades += &format!(
            "{number},swaption,{}Q{},call,ATM,1\n",
            1 + number % 4,
            15 + number / 4
        );
    }
    std::fs::write(folder.join("trades.csv"), trades).unwrap();
    let mut window = Window::open(home.path(), Some(&folder));
    window.go("Quotes", "Review");
    window.assert_shows("Plot: The model's swaption vols");
    let before = window.lines_after("Cal15", 3);
    window.enter("beta value", "2");
    let after = window.lines_after("Cal15", 3);
    assert_eq!(after[0], before[0]);
    assert!(after[1].parse::<f64>().unwrap() < before[1].parse().unwrap());
}

#[test]
fn a_new_workspace_says_what_it_lacks_and_its_template_can_be_added() {
    let (home, mut window) = paper_window();
    window.click("desk");
    window.click("New workspace");
    assert_eq!(window.lines_after("Marks", 1), ["missing"]);
    let template = home.path().join("mine.csv");
    window.click("Template of marks");
    window.enter("File", template.to_str().unwrap());
    window.enter("Path", template.to_str().unwrap());
    window.click("Import");
    window.go("Data", "Files");
    assert_eq!(window.lines_after("Marks", 1), ["✓ 4 rows"]);
}

#[test]
fn an_idle_window_asks_for_no_more_frames() {
    let (_home, mut window) = paper_window();
    for tab in ["Quotes", "Bench", "IPV"] {
        window.click(tab);
        assert!(window.0.try_run().is_ok(), "{tab}");
    }
}
