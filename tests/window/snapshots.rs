//! Pictures of every tab in both themes, compared with those in `tests/snapshots/`.

use egui::Theme;
use egui_kittest::SnapshotOptions;

use super::*;

#[test]
#[ignore = "needs Mesa's EGL; UPDATE_SNAPSHOTS=1 accepts a change"]
fn every_tab_looks_as_it_did_in_both_themes() {
    let home = TempDir::new().unwrap();
    let mut window = Window::open(home.path(), None);
    // Builds of Mesa shade the edges of lines a little differently.
    let options = SnapshotOptions::new().max_failed_pixels(150);
    for (theme, shade) in [(Theme::Light, "light"), (Theme::Dark, "dark")] {
        window.0.ctx.set_theme(theme);
        for (tab, views) in TABS {
            window.go(tab, views[0]);
            window.0.snapshot_options(format!("{}-{shade}", tab.to_lowercase()), &options);
        }
    }
}
