//! The pieces that the tabs are built from.

mod chart;
mod fields;
mod heatmap;
mod table;

use egui::{Align, Button, Frame, Layout, Response, RichText, Stroke, Ui};

pub use chart::{chart, charts, legend};
pub use fields::{
    choice, date_field, label, nearby_fields, number_field, optional_number, text_field, typed_row,
    whole_field,
};
pub use heatmap::heatmap;
pub use table::{table, table_pair, table_rows};

use super::action::Action;
use super::theme::{self, GAP};
use crate::report::{Role, Table};
use crate::{Error, Need, Warnings};

/// Gives a widget the name by which screen readers and tests know it.
pub fn named(response: &Response, name: &str) -> Response {
    response
        .ctx
        .accesskit_node_builder(response.id, |node| node.set_label(name));
    response.clone()
}

/// An error as a sentence. File names keep their case.
pub fn sentence(error: &Error) -> String {
    let error = error.clone().plain();
    let mut text = error.statement();
    // In the window a question is answered with a button.
    if matches!(error, Error::Ambiguous(_)) {
        return text;
    }
    if let Some(first) = text
        .get_mut(..1)
        .filter(|_| !matches!(error, Error::Input { .. }))
    {
        first.make_ascii_uppercase();
    }
    text + "."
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
        ui.with_layout(Layout::top_down(Align::Min), contents).inner
    });
    ui.add_space(GAP - ui.spacing().item_spacing.y);
    shown.inner
}

/// A page's answers, large and in a row, each under its name.
pub fn headlines(ui: &mut Ui, figures: &[(String, String)]) {
    const SIZE: f32 = 21.0;
    const MOST_ACROSS: usize = 4;
    card(ui, |ui| {
        for row in figures.chunks(MOST_ACROSS) {
            ui.columns(MOST_ACROSS, |columns| {
                for (ui, (name, figure)) in columns.iter_mut().zip(row) {
                    ui.with_layout(Layout::top_down(Align::Min), |ui| {
                        ui.spacing_mut().item_spacing.y = 0.0;
                        note(ui, name);
                        ui.label(RichText::new(figure).font(theme::bold_font(SIZE)));
                    });
                }
            });
        }
    });
}

/// A card of controls in a row that wraps.
pub fn controls<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    card(ui, |ui| ui.horizontal_wrapped(contents).inner)
}

fn is_met_by_a_file(need: &Need) -> bool {
    match need {
        Need::Marks
        | Need::History
        | Need::MarksOrHistory
        | Need::Rates
        | Need::Fx
        | Need::Consensus
        | Need::Quotes
        | Need::ListedSpreads
        | Need::Deals => true,
        Need::Commodity
        | Need::Parameters(_)
        | Need::WindowDates
        | Need::Tenors
        | Need::Answer { .. }
        | Need::Question { .. }
        | Need::AllWarnings
        | Need::Upgrade => false,
    }
}

/// Why there is nothing to show. Data that is merely missing is no alarm.
pub fn problem(ui: &mut Ui, error: &Error) {
    card(ui, |ui| {
        let color = if matches!(error.clone().plain(), Error::Missing(_)) {
            ui.visuals().text_color()
        } else {
            ui.visuals().error_fg_color
        };
        ui.colored_label(color, sentence(error));
        if error.need().is_some_and(|need| is_met_by_a_file(&need))
            && ui.button("Add files…").clicked()
        {
            super::dialogs::pick(ui.ctx(), false);
        }
    });
}

pub fn warnings(ui: &mut Ui, warnings: &Warnings) {
    if !warnings.is_empty() {
        card(ui, |ui| {
            for warning in warnings.iter() {
                warning_line(ui, warning);
            }
        });
    }
}

pub fn warning_line(ui: &mut Ui, warning: &str) {
    ui.horizontal_top(|ui| {
        ui.colored_label(ui.visuals().warn_fg_color, "⚠");
        ui.add(egui::Label::new(warning).wrap().selectable(true));
    });
}

/// Draws `count` things in rows, as many across as fit at `least_width` each.
pub fn grid(ui: &mut Ui, count: usize, least_width: f32, mut draw: impl FnMut(&mut Ui, usize)) {
    let most = if count == 4 { 2 } else { count.clamp(1, 3) };
    let across = ((ui.available_width() / least_width) as usize).clamp(1, most);
    for first in (0..count).step_by(across) {
        ui.columns(across, |columns| {
            for (ui, index) in columns.iter_mut().zip(first..count) {
                ui.with_layout(Layout::top_down(Align::Min), |ui| {
                    ui.push_id(index, |ui| draw(ui, index))
                });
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

/// A card's title, with a menu for taking its contents elsewhere.
fn title_bar(ui: &mut Ui, title: &str, data: impl Fn() -> Table, more: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.spacing_mut().interact_size.y = 18.0;
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.visuals_mut().button_frame = false;
            let menu = ui.menu_button(RichText::new("Export").small().weak(), |ui| {
                if ui.button("Copy for Excel").clicked() {
                    ui.ctx().copy_text(data().separated(b'\t'));
                    Action::Tell(Ok(format!("Copied “{title}”."))).send(ui.ctx());
                }
                if ui.button("Save as CSV…").clicked() {
                    let table = data();
                    // The byte-order mark tells Excel that Greek letters are UTF-8.
                    Action::save(title, "csv", move || {
                        Ok(format!("\u{feff}{}", table.separated(b',')).into_bytes())
                    })
                    .send(ui.ctx());
                }
                more(ui);
            });
            named(&menu.response, &format!("Export {title}"));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(egui::Label::new(theme::bold(title)).truncate())
            });
        });
    });
}

/// A card around a picture, which can be saved as it is on screen or, given `svg`, as a drawing.
pub fn figure(
    ui: &mut Ui,
    title: &str,
    data: impl Fn() -> Table,
    svg: Option<&dyn Fn() -> String>,
    draw: impl FnOnce(&mut Ui),
) {
    card(ui, |ui| {
        let mut wants_picture = false;
        title_bar(ui, title, data, |ui| {
            wants_picture = ui.button("Save as PNG…").clicked();
            if let Some(svg) = svg
                .filter(|_| ui.button("Save as SVG…").clicked())
                .map(|svg| svg())
            {
                Action::save(title, "svg", move || Ok(svg.clone().into_bytes())).send(ui.ctx());
            }
        });
        draw(ui);
        if wants_picture {
            ui.scroll_to_rect_animation(
                ui.min_rect().expand(8.0),
                None,
                egui::style::ScrollAnimation::none(),
            );
            let frame = ui.ctx().cumulative_frame_nr();
            ui.data_mut(|data| data.insert_temp(ui.scope_id().with(("picture", title)), frame));
        }
        // The picture is taken a few frames later, once the menu has gone and the whole card is in view.
        let id = ui.scope_id().with(("picture", title));
        if let Some(asked) = ui.data(|data| data.get_temp::<u64>(id)) {
            ui.ctx().request_repaint();
            if ui.ctx().cumulative_frame_nr() > asked + 2 {
                ui.data_mut(|data| data.remove::<u64>(id));
                Action::Photograph {
                    name: title.to_owned(),
                    area: ui.min_rect().expand(6.0).intersect(ui.clip_rect()),
                }
                .send(ui.ctx());
            }
        }
    });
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
