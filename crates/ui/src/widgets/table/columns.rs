//! How wide each of a table's columns is, and how its cells are set.

use curvesmith_calibrate::review::Verdict;
use curvesmith_desk::report::{Cell, Role, Table};
use egui::{Align, FontId, Label, Layout, Response, RichText, Ui, Vec2};

use crate::theme;

pub const ROW_HEIGHT: f32 = 20.0;
const TEXT_SIZE: f32 = 12.5;
/// On each side of a cell's text.
const PADDING: f32 = 5.0;
const MAX_TEXT: f32 = 260.0;
/// The last column gives way when the table is too wide, but no further than this.
const NARROWEST_LAST: f32 = 130.0;
/// Nor does a first column of names, which gives way only if the whole table then fits.
const NARROWEST_FIRST: f32 = 60.0;
const MAX_SPARE: f32 = 120.0;

fn font(cell: &Cell) -> FontId {
    if matches!(cell, Cell::Verdict(_)) {
        theme::bold_font(TEXT_SIZE)
    } else {
        FontId::proportional(TEXT_SIZE)
    }
}

pub fn styled(ui: &Ui, cell: &Cell) -> RichText {
    let text = RichText::new(cell.to_string()).font(font(cell));
    match cell {
        Cell::Verdict(verdict) => text.color(theme::role(ui, Role::Verdict(*verdict))),
        Cell::Alert(_) => text.color(theme::role(ui, Role::ALERT)),
        Cell::Empty | Cell::Text(_) | Cell::Number(..) | Cell::Date(_) => text,
    }
}

fn size(ui: &Ui, text: String, font: FontId, wrap: f32) -> Vec2 {
    ui.painter()
        .layout(text, font, egui::Color32::PLACEHOLDER, wrap)
        .size()
}

pub fn text_width(ui: &Ui, cell: &Cell) -> f32 {
    // Every verdict gets the same room, so that the layout holds still while a slider is dragged.
    let widest = Cell::Verdict(Verdict::Recalibrate);
    let cell = if matches!(cell, Cell::Verdict(_)) {
        &widest
    } else {
        cell
    };
    let mut text = cell.to_string();
    // All digits are as wide as a zero, so numbers that change in every frame need not be laid out anew.
    if matches!(cell, Cell::Number(..)) {
        text = text.replace(|character: char| character.is_ascii_digit(), "0");
    }
    size(ui, text, font(cell), f32::INFINITY).x
}

pub struct Columns {
    pub widths: Vec<f32>,
    pub is_numeric: Vec<bool>,
    /// How far text stands off from a column of numbers before it.
    indent: f32,
}

impl Columns {
    /// Wide enough for the sampled rows and for the numbers `seen` since, so that no number is ever cut short.
    pub fn least(ui: &Ui, table: &Table, sample: &[Vec<Cell>], seen: &[f32]) -> Self {
        let mut widths = Vec::new();
        let mut is_numeric = Vec::new();
        for (column, heading) in table.headings.iter().enumerate() {
            let cells = || sample.iter().map(|row| &row[column]);
            let seen = seen.get(column).copied().unwrap_or(0.0);
            let heading = size(
                ui,
                heading.clone(),
                theme::bold_font(theme::SMALL),
                f32::INFINITY,
            );
            let widest = cells()
                .map(|cell| text_width(ui, cell))
                .fold(heading.x.max(seen), f32::max);
            let is_last = column + 1 == table.headings.len();
            let width = if is_last {
                widest
            } else {
                widest.min(MAX_TEXT)
            };
            widths.push(width.ceil() + 2.0 * PADDING + 1.0);
            is_numeric.push(seen > 0.0 || cells().any(|cell| matches!(cell, Cell::Number(..))));
        }
        Self {
            widths,
            is_numeric,
            indent: 0.0,
        }
    }

    pub fn total_width(&self) -> f32 {
        self.widths.iter().sum()
    }

    /// With a share each of any room to spare, and the rest for a last column of text.
    pub fn fitted_to(mut self, room: f32) -> Self {
        let share = (room - self.total_width()) / self.widths.len() as f32;
        let share = share.clamp(0.0, MAX_SPARE).floor();
        for width in &mut self.widths {
            *width += share;
        }
        self.indent = (0.5 * share).floor();
        let spare = (room - self.total_width()).floor();
        if let (Some(last), Some(false)) = (self.widths.last_mut(), self.is_numeric.last()) {
            *last = (*last + spare).max(last.min(NARROWEST_LAST));
        }
        let excess = (self.total_width() - room).ceil();
        if let (Some(first), Some(false)) = (self.widths.first_mut(), self.is_numeric.first())
            && excess > 0.0
            && *first - excess >= NARROWEST_FIRST
        {
            *first -= excess;
        }
        self
    }

    fn lead(&self, column: usize) -> f32 {
        let follows_numbers = column > 0 && self.is_numeric[column - 1] && !self.is_numeric[column];
        PADDING + if follows_numbers { self.indent } else { 0.0 }
    }

    /// Of a row whose last cell wraps.
    pub fn wrapped_height(&self, ui: &Ui, row: &[Cell]) -> f32 {
        let last = self.widths.len() - 1;
        let wrap = self.widths[last] - self.lead(last);
        ROW_HEIGHT.max(size(ui, row[last].to_string(), font(&row[last]), wrap).y + 4.0)
    }

    /// Numbers stand at the right of their column, and text at the left.
    pub fn put(&self, ui: &mut Ui, column: usize, label: Label) -> Response {
        let layout = if self.is_numeric[column] {
            Layout::right_to_left(Align::Center)
        } else {
            Layout::left_to_right(Align::Center)
        };
        let add = |ui: &mut Ui| {
            ui.add_space(self.lead(column));
            ui.add(label)
        };
        ui.with_layout(layout, add).inner
    }
}
