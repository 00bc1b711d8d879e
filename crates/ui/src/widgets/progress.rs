//! Draws a job: its result, or its progress with a button that cancels it.

use curvesmith_base::{Error, Progress, Result};
use egui::Ui;

use super::notices::problem;
use crate::job::{Job, OUTDATED_OPACITY};
use crate::theme;

impl<K: PartialEq + Clone, T: Send + 'static> Job<K, T> {
    /// A bar with a button that cancels the work. Returns whether it was pressed.
    pub fn progress(&mut self, ui: &mut Ui) -> bool {
        let is_cancelled = progress_bar(ui, self.fraction());
        if is_cancelled {
            self.stop();
        }
        is_cancelled
    }

    /// Draws the result, or the reason that there is none, with progress while it is being worked out.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        key: K,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
        draw: impl FnOnce(&mut Ui, &T),
    ) {
        self.get(ui.ctx(), key.clone(), work);
        let is_lagging = self.is_lagging();
        let shown = ui.scope(|ui| {
            ui.multiply_opacity(if is_lagging { OUTDATED_OPACITY } else { 1.0 });
            match self.result() {
                Some(Ok(result)) => draw(ui, result),
                Some(Err(Error::Cancelled)) => return ui.button("Cancelled. Run again").clicked(),
                Some(Err(error)) => problem(ui, error),
                None => ui.add_space(40.0),
            }
            false
        });
        if shown.inner {
            self.forget();
        }
        if is_lagging && floating_progress_bar(ui, shown.response.rect, self.fraction()) {
            self.cancel(key);
        }
    }
}

/// Returns whether its button to cancel was pressed.
fn progress_bar(ui: &mut Ui, fraction: f32) -> bool {
    let bar = |ui: &mut Ui| {
        ui.add(
            egui::ProgressBar::new(fraction)
                .desired_width(150.0)
                .desired_height(8.0)
                .fill(theme::colors(ui).accent),
        );
        ui.button("Cancel").clicked()
    };
    ui.horizontal(bar).inner
}

/// A [`progress_bar`] over the corner of a result that is out of date.
fn floating_progress_bar(ui: &mut Ui, result: egui::Rect, fraction: f32) -> bool {
    let corner = result.left_top() + egui::vec2(8.0, 4.0);
    let place = egui::Rect::from_min_size(corner, egui::vec2(250.0, 34.0));
    let mut over = ui.new_child(egui::UiBuilder::new().max_rect(place));
    egui::Frame::popup(ui.style())
        .show(&mut over, |ui| progress_bar(ui, fraction))
        .inner
}
