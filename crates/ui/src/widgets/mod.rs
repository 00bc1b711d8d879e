//! The pieces that the tabs are built from.

mod chart;
mod fields;
mod figure;
mod heatmap;
mod notices;
mod progress;
mod room;
mod table;

use std::sync::{Arc, Mutex};

use egui::{Align, Button, Frame, Layout, Response, RichText, Stroke, Ui};

pub use chart::{chart, chart_with_handles, charts, legend};
pub use fields::{
    choice, date_field, decimal, keep_together, label, nearby_fields, number_field,
    optional_number, text_field, typed_row, whole_field,
};
use figure::Title;
pub use figure::figure;
pub use heatmap::heatmap;
pub use notices::{problem, sentence, template_button, warning_line, warnings};
pub use room::{SCROLL_BAR, page, pane, stretch};
pub use table::{CellAt, Cue, MIN_ROWS, Selected, TableView, table, table_pair, table_rows};

use super::theme::{self, GAP};
use curvesmith_desk::report::Role;

/// Gives a widget the name by which screen readers and tests know it.
pub fn named(response: &Response, name: &str) -> Response {
    response
        .ctx
        .accesskit_node_builder(response.id, |node| node.set_label(name));
    response.clone()
}

pub fn note(ui: &mut Ui, text: impl Into<String>) {
    ui.label(RichText::new(text).small().weak());
}

pub fn primary(ui: &Ui, text: &str) -> Button<'static> {
    let colors = theme::colors(ui);
    Button::new(theme::bold(text).color(colors.on_accent)).fill(colors.accent)
}

/// A word on its role's colour.
pub fn pill(ui: &mut Ui, text: &str, role: Role) -> Response {
    let color = theme::role(ui, role);
    let frame = Frame::new()
        .fill(color.gamma_multiply(0.14))
        .corner_radius(10)
        .inner_margin(egui::Margin::symmetric(9, 2));
    frame
        .show(ui, |ui| {
            ui.add(egui::Label::new(theme::bold(text).color(color)).extend())
        })
        .inner
}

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

/// One of a page's answers.
#[derive(Clone)]
pub struct Headline {
    name: String,
    figure: String,
    /// A few words under it.
    detail: String,
    role: Option<Role>,
}

impl Headline {
    pub fn new(name: impl Into<String>, figure: impl ToString) -> Self {
        Self {
            name: name.into(),
            figure: figure.to_string(),
            detail: String::new(),
            role: None,
        }
    }

    pub fn detailed(self, detail: impl Into<String>) -> Self {
        Self {
            detail: detail.into(),
            ..self
        }
    }

    pub fn colored(self, role: impl Into<Option<Role>>) -> Self {
        Self {
            role: role.into(),
            ..self
        }
    }

    pub fn show(&self, ui: &mut Ui) {
        const SIZE: f32 = 21.0;
        let line = |ui: &mut Ui, text: RichText| ui.add(egui::Label::new(text).truncate());
        let color = self
            .role
            .map_or(theme::colors(ui).text, |role| theme::role(ui, role));
        ui.with_layout(Layout::top_down(Align::Min), |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            line(ui, RichText::new(&self.name).small().weak());
            line(
                ui,
                RichText::new(&self.figure)
                    .font(theme::bold_font(SIZE))
                    .color(color),
            );
            if !self.detail.is_empty() {
                line(ui, RichText::new(&self.detail).small().weak());
            }
        });
    }
}

/// A page's answers, large and in a row.
pub fn headlines(ui: &mut Ui, headlines: &[Headline]) {
    const MAX_ACROSS: usize = 4;
    card(ui, |ui| {
        for row in headlines.chunks(MAX_ACROSS) {
            ui.columns(MAX_ACROSS, |columns| {
                for (ui, headline) in columns.iter_mut().zip(row) {
                    headline.show(ui);
                }
            });
        }
    });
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

/// A widget's state from frame to frame, which can be locked while egui's own memory is not.
pub fn state_of<T: Default + Send + 'static>(ui: &Ui, id: egui::Id) -> Arc<Mutex<T>> {
    ui.data_mut(|data| data.get_temp_mut_or_default::<Arc<Mutex<T>>>(id).clone())
}

/// Keeps a widget's value for the next frame, or forgets it.
///
/// It takes a value, not a closure: asking a response anything while egui's memory is locked deadlocks.
fn remember<T: Clone + Send + Sync + 'static>(ui: &Ui, id: egui::Id, value: Option<T>) {
    ui.data_mut(|data| match value {
        Some(value) => {
            data.insert_temp(id, value);
        }
        None => data.remove::<T>(id),
    });
}
