//! Pictures of every tab in both themes, compared with those in `tests/snapshots/`.
//!
//! They need Mesa's EGL. `UPDATE_SNAPSHOTS=1` accepts a change.

use egui::Theme;
use egui_kittest::SnapshotOptions;

use super::*;

/// The name field shows the login, and the ledger's head hashes the last digits of the platform's mathematics.
fn hide_what_depends_on_the_machine(window: &mut Window) {
    window.enter("Your name", "control");
    let head = window.0.get_by_label_contains("Ledger head").rect();
    window.0.mask(egui::Rect::from_min_size(
        head.min,
        egui::vec2(600.0, head.height()),
    ));
}

#[test]

fn every_tab_looks_as_it_did_in_both_themes() {
    let home = TempDir::new().unwrap();
    let mut window = Window::open(home.path(), None);
    // Builds of Mesa shade the edges of lines a little differently.
    let options = SnapshotOptions::new().max_failed_pixels(150);
    for (theme, shade) in [(Theme::Light, "light"), (Theme::Dark, "dark")] {
        window.0.ctx.set_theme(theme);
        for (tab, views) in TABS {
            window.go(tab, views[0]);
            if tab == "Approvals" {
                hide_what_depends_on_the_machine(&mut window);
            }
            window
                .0
                .snapshot_options(format!("{}-{shade}", tab.to_lowercase()), &options);
        }
    }
}
