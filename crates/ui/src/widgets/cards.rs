//! Cards, and their arrangement on a page.

use egui::{Align, Frame, Layout, Stroke, Ui};

use super::room;
use crate::theme::{self, GAP};

pub fn card<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let colors = theme::colors(ui);
    let frame = Frame::new()
        .fill(colors.surface)
        .stroke(Stroke::new(1.0, colors.border))
        .corner_radius(6)
        .inner_margin(egui::Margin::symmetric(10, 7));
    let shown = frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        let inner = ui.with_layout(Layout::top_down(Align::Min), contents).inner;
        ui.expand_to_include_y(ui.min_rect().bottom() + room::card_padding(ui));
        inner
    });
    ui.add_space(GAP - ui.spacing().item_spacing.y);
    shown.inner
}

/// Cards that may come and go. In a scope of their own, they leave the ids of what follows alone.
pub fn apart<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let inner = ui.scope(contents).inner;
    // A card brings its own gap, so the scope is to add none.
    ui.add_space(-ui.spacing().item_spacing.y);
    inner
}

/// A card of controls in a row that wraps.
pub fn controls<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    card(ui, |ui| ui.horizontal_wrapped(contents).inner)
}

/// Draws `count` things in rows, as many across as fit at `least_width` each.
pub fn grid(ui: &mut Ui, count: usize, least_width: f32, mut draw: impl FnMut(&mut Ui, usize)) {
    let most = if count == 4 { 2 } else { count.clamp(1, 3) };
    let across = ((ui.available_width() / least_width) as usize).clamp(1, most);
    for first in (0..count).step_by(across) {
        room::row(ui, across, |ui, column| {
            let index = first + column;
            if index < count {
                ui.push_id(index, |ui| draw(ui, index));
            }
        });
    }
}

/// Two things side by side where there is room, and otherwise one above the other.
pub fn pair(ui: &mut Ui, left: impl FnOnce(&mut Ui), right: impl FnOnce(&mut Ui)) {
    let mut left = Some(left);
    let mut right = Some(right);
    grid(ui, 2, 440.0, |ui, _| {
        if let Some(left) = left.take() {
            left(ui);
        } else if let Some(right) = right.take() {
            right(ui);
        }
    });
}
