//! Pictures of every view, compared with those in `tests/snapshots/`.
//!
//! They need Mesa's EGL. `UPDATE_SNAPSHOTS=1` accepts a change.

use egui::Theme;
use egui_kittest::{SnapshotOptions, SnapshotResults};

use super::*;

/// The name field shows the login, the list of files a temporary folder, and the ledger's head hashes the last digits
/// of the platform's mathematics.
fn hide_what_depends_on_the_machine(window: &mut Window, view: &str) {
    if ["Sets", "Closing"].contains(&view) {
        window.enter("Your name", "control");
    }
    for start in ["Ledger head", "Add files above"] {
        let found = window.0.query_all_by_label_contains(start).next();
        if let Some(line) = found.map(|line| line.rect()) {
            let size = egui::vec2(900.0, line.height());
            window.0.mask(egui::Rect::from_min_size(line.min, size));
        }
    }
}

/// Every view in the light theme, and each tab's first in the dark one as well.
#[test]
#[ignore = "needs Mesa"]
fn every_view_looks_as_it_did() {
    let home = TempDir::new().unwrap();
    let mut window = Window::open(home.path(), None);
    // Builds of Mesa shade the edges of lines a little differently.
    let options = SnapshotOptions::new().max_failed_pixels(150);
    let mut results = SnapshotResults::new();
    for (theme, shade) in [(Theme::Light, ""), (Theme::Dark, "-dark")] {
        window.0.ctx.set_theme(theme);
        for (tab, views) in TABS {
            let is_wanted =
                |view: &&&str| theme == Theme::Light || [views[0], "Map"].contains(view);
            for view in views.iter().filter(is_wanted) {
                window.go(tab, view);
                hide_what_depends_on_the_machine(&mut window, view);
                let name = format!("{tab}-{view}{shade}")
                    .to_lowercase()
                    .replace('ε', "epsilon");
                let name = name.replace('&', "n").replace(' ', "-");
                results.add(window.0.try_snapshot_options(name, &options));
            }
        }
    }
}
