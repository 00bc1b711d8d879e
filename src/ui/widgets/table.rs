//! Draws a [`Table`]. Only the rows in view are made, so its length does not matter.

use egui::{Align, FontId, Label, Layout, RichText, ScrollArea, Sense, Ui};
use egui_extras::{Column, TableBuilder};

use super::{card, grid, note, title_bar};
use crate::report::{Cell, Role, Table};
use crate::review::Verdict;
use crate::ui::{glossary, theme};

const ROW_HEIGHT: f32 = 20.0;
const PADDING: f32 = 6.0;
/// In a table no longer than this, the last column wraps instead of being cut short.
const MOST_WRAPPED_ROWS: usize = 30;
const WIDEST_TEXT: f32 = 260.0;
const CARD_MARGINS: f32 = 20.0;

fn font(cell: &Cell) -> FontId {
    match cell {
        // Inter's digits differ in width, which would leave the decimal points ragged.
        Cell::Number(..) => FontId::monospace(12.0),
        Cell::Verdict(_) => theme::bold_font(12.5),
        _ => FontId::proportional(12.5),
    }
}

fn styled(ui: &Ui, cell: &Cell) -> RichText {
    let text = RichText::new(cell.to_string()).font(font(cell));
    match cell {
        Cell::Verdict(verdict) => text.color(theme::role(ui, Role::Verdict(*verdict))),
        Cell::Alert(_) => text.color(theme::role(ui, Role::ALERT)),
        _ => text,
    }
}

fn size(ui: &Ui, text: String, font: FontId, wrap: f32) -> egui::Vec2 {
    ui.painter()
        .layout(text, font, egui::Color32::PLACEHOLDER, wrap)
        .size()
}

/// Wide enough for the sampled rows and for any row seen since, so that no number is ever cut short.
fn least_widths(ui: &Ui, table: &Table, sample: &[Vec<Cell>], seen: &[f32]) -> Vec<f32> {
    let width = |(column, heading): (usize, &String)| {
        let cells = sample.iter().map(|row| {
            size(
                ui,
                row[column].to_string(),
                font(&row[column]),
                f32::INFINITY,
            )
            .x
        });
        let widest = cells
            .fold(
                size(
                    ui,
                    heading.clone(),
                    theme::bold_font(theme::SMALL),
                    f32::INFINITY,
                )
                .x,
                f32::max,
            )
            .max(seen.get(column).copied().unwrap_or(0.0));
        if column + 1 < table.headings.len() {
            widest.min(WIDEST_TEXT).ceil() + PADDING
        } else {
            widest.ceil() + PADDING
        }
    };
    table.headings.iter().enumerate().map(width).collect()
}

/// The least widths, with a share each of any room to spare.
fn widths(ui: &Ui, table: &Table, sample: &[Vec<Cell>], seen: &[f32]) -> Vec<f32> {
    let mut widths = least_widths(ui, table, sample, seen);
    let spare =
        ui.available_width() - widths.iter().sum::<f32>() - theme::GAP * widths.len() as f32 - 6.0;
    let share = (spare / widths.len() as f32).clamp(0.0, 30.0).floor();
    for width in &mut widths {
        *width += share;
    }
    if let Some(last) = widths.last_mut().filter(|_| spare < 0.0) {
        *last = (*last + spare).max(last.min(130.0));
    }
    widths
}

pub fn table(ui: &mut Ui, table: &Table) {
    table_rows(ui, table, 14, None);
}

/// Two tables side by side if neither would be cut short there, and otherwise one above the other.
pub fn table_pair(ui: &mut Ui, tables: [&Table; 2]) {
    let needed = |table: &Table| {
        let mut sample = table.sample();
        // Every verdict gets the same room, so that the layout holds still while a slider is dragged.
        for cell in sample.iter_mut().flatten() {
            if let Cell::Verdict(verdict) = cell {
                *verdict = Verdict::Watch;
            }
        }
        let columns = least_widths(ui, table, &sample, &[]);
        columns.iter().map(|width| width + theme::GAP).sum::<f32>() + CARD_MARGINS
    };
    let least_width = needed(tables[0]).max(needed(tables[1]));
    grid(ui, 2, least_width, |ui, index| table(ui, tables[index]));
}

/// Scrolls beyond `most_rows`. With `selected`, rows can be clicked, and the one clicked is returned.
pub fn table_rows(
    ui: &mut Ui,
    table: &Table,
    most_rows: usize,
    selected: Option<Option<usize>>,
) -> Option<usize> {
    card(ui, |ui| {
        title_bar(ui, &table.title, || table.clone(), |_| {});
        let salt = (&table.title, &table.headings);
        let clicked = if table.len == 0 {
            note(ui, "Nothing to list.");
            None
        } else {
            ui.push_id(salt, |ui| {
                ScrollArea::horizontal()
                    .auto_shrink([false, true])
                    .show(ui, |ui| body(ui, table, most_rows, selected))
                    .inner
            })
            .inner
        };
        if !table.note.is_empty() {
            note(ui, &table.note);
        }
        clicked
    })
}

fn body(
    ui: &mut Ui,
    table: &Table,
    most_rows: usize,
    selected: Option<Option<usize>>,
) -> Option<usize> {
    let sample = table.sample();
    let id = ui.scope_id().with("widths");
    let mut seen: Vec<f32> = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    seen.resize(table.headings.len(), 0.0);
    let widths = widths(ui, table, &sample, &seen);
    let last = table.headings.len() - 1;
    let numeric: Vec<bool> = (0..=last)
        .map(|column| {
            seen[column] > 0.0
                || sample
                    .iter()
                    .any(|row| matches!(row[column], Cell::Number(..)))
        })
        .collect();
    let wraps = table.len <= MOST_WRAPPED_ROWS && !numeric[last];
    let height = |row: &Vec<Cell>| {
        ROW_HEIGHT.max(
            size(
                ui,
                row[last].to_string(),
                font(&row[last]),
                widths[last] - PADDING,
            )
            .y + 4.0,
        )
    };
    let heights: Vec<f32> = sample
        .iter()
        .take(if wraps { table.len } else { 0 })
        .map(height)
        .collect();
    let digit = size(ui, "0".to_owned(), FontId::monospace(12.0), f32::INFINITY).x;
    let aligned = |ui: &mut Ui, column: usize, label: Label| {
        let layout = if numeric[column] {
            Layout::right_to_left(Align::Center)
        } else {
            Layout::left_to_right(Align::Center)
        };
        let add = |ui: &mut Ui| {
            // Text after a column of numbers needs air before it.
            ui.add_space(if numeric[column] { 2.0 } else { PADDING - 1.0 });
            ui.add(label)
        };
        ui.with_layout(layout, add).inner
    };

    ui.spacing_mut().item_spacing.y = 0.0;
    let limit = if table.len <= most_rows + 2 {
        f32::INFINITY
    } else {
        (most_rows as f32 + 0.5) * ROW_HEIGHT
    };
    let builder = TableBuilder::new(ui)
        .striped(true)
        .vscroll(limit.is_finite())
        .min_scrolled_height(limit.min(2000.0))
        .max_scroll_height(limit);
    let builder = widths.iter().fold(builder, |builder, &width| {
        builder.column(Column::exact(width).clip(true))
    });
    let mut clicked = None;
    let header = builder
        .sense(if selected.is_some() {
            Sense::click()
        } else {
            Sense::hover()
        })
        .header(ROW_HEIGHT, |mut header| {
            for (column, heading) in table.headings.iter().enumerate() {
                header.col(|ui| {
                    let response = aligned(
                        ui,
                        column,
                        Label::new(
                            RichText::new(heading)
                                .font(theme::bold_font(theme::SMALL))
                                .weak(),
                        )
                        .truncate(),
                    );
                    if let Some(meaning) = glossary::explain(heading) {
                        response.clone().on_hover_text(meaning);
                    }
                });
            }
        });
    let draw = |mut row: egui_extras::TableRow| {
        let index = row.index();
        row.set_selected(selected == Some(Some(index)));
        for (column, cell) in table.row(index).iter().enumerate() {
            if matches!(cell, Cell::Number(..)) {
                seen[column] = seen[column].max(digit * cell.to_string().len() as f32);
            }
            row.col(|ui| {
                aligned(
                    ui,
                    column,
                    if wraps && column == last {
                        Label::new(styled(ui, cell)).wrap()
                    } else {
                        Label::new(styled(ui, cell)).truncate()
                    },
                );
            });
        }
        clicked = clicked.or(row.response().clicked().then_some(index));
    };
    header.body(|body| {
        if wraps {
            body.heterogeneous_rows(heights.into_iter(), draw)
        } else {
            body.rows(ROW_HEIGHT, table.len, draw)
        }
    });
    if seen.iter().zip(&widths).any(|(seen, width)| seen > width) {
        ui.ctx().request_repaint();
    }
    ui.data_mut(|data| data.insert_temp(id, seen));
    clicked
}
