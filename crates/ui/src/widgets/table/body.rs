//! A table's headings, rows and totals. Only the rows in view are made, so its length does not matter.

use curvesmith_desk::report::Cell;
use egui::{Label, Response, RichText, Sense, Ui, vec2};
use egui_extras::{Column, TableBuilder, TableRow};

use super::columns::{Columns, ROW_HEIGHT, styled, text_width};
use super::order::{Order, Sort};
use super::selection::{Selection, Spot};
use super::state::{CellAt, Clicks, State, TableView};
use crate::widgets::room;
use crate::{glossary, theme};

/// In a table no longer than this, the last column wraps instead of being cut short.
const MAX_WRAPPED_ROWS: usize = 30;

pub struct Body<'a, 'b> {
    view: &'a mut TableView<'b>,
    state: &'a mut State,
    order: &'a Order,
    columns: Columns,
    wraps: bool,
    clicks: Clicks,
}

impl<'a, 'b> Body<'a, 'b> {
    pub fn new(
        ui: &Ui,
        view: &'a mut TableView<'b>,
        state: &'a mut State,
        order: &'a Order,
    ) -> Self {
        let table = view.table;
        state.seen.resize(table.headings.len(), 0.0);
        for (seen, total) in state.seen.iter_mut().zip(&order.totals) {
            if *total != Cell::Empty {
                // A total is in bold, which is a little wider.
                *seen = seen.max(1.06 * text_width(ui, total));
            }
        }
        let columns = Columns::least(ui, table, &table.sample(), &state.seen)
            .fitted_to(ui.available_width() - ui.spacing().scroll.allocated_width() - 1.0);
        Self {
            wraps: table.len <= MAX_WRAPPED_ROWS && columns.is_numeric.last() == Some(&false),
            view,
            state,
            order,
            columns,
            clicks: Clicks::default(),
        }
    }

    pub fn show(mut self, ui: &mut Ui) -> Clicks {
        let table = self.view.table;
        let shown = self.order.shown();
        let wrapped = (0..shown).take_while(|_| self.wraps);
        let heights: Vec<f32> = wrapped
            .map(|place| {
                self.columns
                    .wrapped_height(ui, &table.row(self.order.row(place)))
            })
            .collect();
        let whole = if self.wraps {
            heights.iter().sum()
        } else {
            shown as f32 * ROW_HEIGHT
        };
        // Half a row shows that there are more.
        let least = (self.view.least_rows as f32 + 0.5) * ROW_HEIGHT;
        let height = if shown <= self.view.least_rows + 2 {
            whole
        } else {
            least + room::stretch(ui, whole - least)
        };

        ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
        let mut builder = TableBuilder::new(ui)
            .striped(true)
            .sense(Sense::click_and_drag())
            .vscroll(height < whole)
            .min_scrolled_height(height)
            .max_scroll_height(height);
        if let Some(place) = self.state.reveal.take() {
            builder = builder.scroll_to_row(place, None);
        }
        for &width in &self.columns.widths {
            builder = builder.column(Column::exact(width).clip(true));
        }
        builder
            .header(ROW_HEIGHT, |row| self.headings(row))
            .body(|body| {
                if self.wraps {
                    body.heterogeneous_rows(heights.into_iter(), |row| self.row(row));
                } else {
                    body.rows(ROW_HEIGHT, shown, |row| self.row(row));
                }
            });
        if !table.totalled.is_empty() && table.len > 1 {
            self.totals(ui);
        }
        self.clicks
    }

    fn headings(&mut self, mut row: TableRow) {
        for (column, heading) in self.view.table.headings.iter().enumerate() {
            let sort = self.state.sort.filter(|sort| sort.column == column);
            let (_, response) = row.col(|ui| {
                let text = RichText::new(heading).font(theme::bold_font(theme::SMALL));
                let text = if sort.is_some() { text } else { text.weak() };
                let label = self.columns.put(ui, column, Label::new(text).truncate());
                if let Some(sort) = sort {
                    sort_arrow(ui, label.rect, sort, self.columns.is_numeric[column]);
                }
            });
            if response.clicked() {
                self.state.sort = Sort::after_click(self.state.sort, column);
                self.state.selection = None;
                response.ctx.request_repaint();
            }
            response.on_hover_text(glossary::explain(heading).unwrap_or("Click to sort."));
        }
    }

    fn row(&mut self, mut row: TableRow) {
        let place = row.index();
        let index = self.order.row(place);
        let table = self.view.table;
        row.set_selected(self.view.chosen == Some(index));
        for (column, cell) in table.row(index).iter().enumerate() {
            let spot = Spot { place, column };
            let at = CellAt { row: index, column };
            let (_, response) = row.col(|ui| self.cell(ui, cell, spot, at));
            self.follow_pointer(&response, spot, at);
        }
    }

    fn cell(&mut self, ui: &mut Ui, cell: &Cell, spot: Spot, at: CellAt) {
        let colors = theme::colors(ui);
        if self
            .state
            .selection
            .is_some_and(|selection| selection.contains(spot))
        {
            ui.painter()
                .rect_filled(ui.max_rect(), 0.0, colors.accent.gamma_multiply(0.22));
        }
        let mut text = styled(ui, cell);
        if self.view.table.lists_deals && at.column == 0 {
            text = text.color(colors.accent);
        }
        if let Some(dress) = &mut self.view.dress {
            let Some(dressed) = dress(ui, at, text) else {
                return;
            };
            text = dressed;
        }
        if matches!(cell, Cell::Number(..)) {
            let width = text_width(ui, cell);
            if width > self.state.seen[at.column] {
                self.state.seen[at.column] = width;
                ui.ctx().request_repaint();
            }
        }
        let is_wrapped = self.wraps && at.column + 1 == self.columns.widths.len();
        let label = Label::new(text);
        self.columns.put(
            ui,
            at.column,
            if is_wrapped {
                label.wrap()
            } else {
                label.truncate()
            },
        );
    }

    fn follow_pointer(&mut self, response: &Response, spot: Spot, at: CellAt) {
        if !response.contains_pointer() {
            return;
        }
        let ctx = &response.ctx;
        let modifiers = ctx.input(|input| input.modifiers);
        let is_pressed = ctx.input(|input| input.pointer.primary_pressed())
            && (response.is_pointer_button_down_on() || response.clicked());
        let state = &mut *self.state;
        match &mut state.selection {
            Some(selection) if is_pressed && modifiers.shift => selection.end = spot,
            _ if is_pressed => state.selection = Some(Selection::at(spot)),
            Some(selection) if state.is_selecting && selection.end != spot => {
                selection.end = spot;
                // The row beyond comes into view, so that a drag can go on past the edge.
                let onwards = if spot.place < selection.anchor.place {
                    spot.place.saturating_sub(1)
                } else {
                    spot.place + 1
                };
                state.reveal = Some(onwards.min(self.order.shown() - 1));
                ctx.request_repaint();
            }
            Some(_) | None => {}
        }
        state.is_selecting |= is_pressed;
        state.has_keys |= is_pressed;
        if response.clicked() && modifiers.is_none() {
            self.clicks.single = Some(at.row);
        }
        if response.double_clicked() {
            self.clicks.double = Some(at);
        }
        if self.view.table.lists_deals {
            ctx.set_cursor_icon(egui::CursorIcon::PointingHand);
        }
    }

    fn totals(&self, ui: &mut Ui) {
        let (line, _) =
            ui.allocate_exact_size(vec2(self.columns.total_width(), ROW_HEIGHT), Sense::hover());
        let border = egui::Stroke::new(1.0, theme::colors(ui).border);
        ui.painter().hline(line.x_range(), line.top(), border);
        let mut left = line.left();
        for (column, &width) in self.columns.widths.iter().enumerate() {
            let text = match self.order.totals.get(column) {
                _ if column == 0 => "Total".to_owned(),
                Some(total) => total.to_string(),
                None => String::new(),
            };
            let area = egui::Rect::from_x_y_ranges(left..=left + width, line.y_range());
            let mut cell = ui.new_child(egui::UiBuilder::new().max_rect(area));
            let text = RichText::new(text).font(theme::bold_font(12.5));
            self.columns
                .put(&mut cell, column, Label::new(text).extend());
            left += width;
        }
    }
}

/// A small triangle in the padding beside a heading.
fn sort_arrow(ui: &Ui, heading: egui::Rect, sort: Sort, is_numeric: bool) {
    let x = if is_numeric {
        heading.left() - 4.0
    } else {
        heading.right() + 4.0
    };
    let centre = egui::pos2(x, heading.center().y);
    let tip = if sort.is_descending { 3.0 } else { -3.0 };
    let corners = [vec2(0.0, tip), vec2(-3.0, -tip), vec2(3.0, -tip)].map(|offset| centre + offset);
    let color = theme::colors(ui).accent;
    ui.painter().add(egui::Shape::convex_polygon(
        corners.into(),
        color,
        egui::Stroke::NONE,
    ));
}
