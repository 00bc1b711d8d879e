//! The scrolling middle of a dialog.

use egui::{ScrollArea, Ui};

/// The part of a dialog that scrolls when the window is small.
pub fn body(ui: &mut Ui, reserved: f32, contents: impl FnOnce(&mut Ui)) {
    let most = ui.ctx().content_rect().height() - reserved;
    ScrollArea::vertical()
        .max_height(most)
        .min_scrolled_height(most)
        .auto_shrink([false, true])
        .show(ui, contents);
}
