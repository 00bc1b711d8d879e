//! A rectangle of cells, chosen with the pointer or the keys.

use std::ops::RangeInclusive;

use curvesmith_base::counted;
use curvesmith_desk::report::{Cell, Table};
use egui::{Context, Key};

use super::order::{Order, add_to};
use crate::action::Action;

/// Longer selections are copied on another thread, and are not summed.
const MAX_QUICK_ROWS: usize = 500;

/// A cell by its place on screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    pub place: usize,
    pub column: usize,
}

impl Spot {
    /// Of a table that has rows.
    pub fn last(table: &Table, order: &Order) -> Self {
        Self {
            place: order.shown() - 1,
            column: table.headings.len() - 1,
        }
    }

    /// Where a key leads from here. Enter goes down.
    pub fn after(mut self, key: Key, last: Self) -> Self {
        match key {
            Key::ArrowUp => self.place = self.place.saturating_sub(1),
            Key::ArrowLeft => self.column = self.column.saturating_sub(1),
            Key::ArrowRight => self.column = (self.column + 1).min(last.column),
            _ => self.place = (self.place + 1).min(last.place),
        }
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selection {
    /// Where it was begun.
    pub anchor: Spot,
    /// Where it has been drawn to.
    pub end: Spot,
}

impl Selection {
    pub fn at(spot: Spot) -> Self {
        Self {
            anchor: spot,
            end: spot,
        }
    }

    /// Its top left cell.
    pub fn first(self) -> Spot {
        Spot {
            place: *self.places().start(),
            column: *self.columns().start(),
        }
    }

    pub fn places(self) -> RangeInclusive<usize> {
        self.anchor.place.min(self.end.place)..=self.anchor.place.max(self.end.place)
    }

    pub fn columns(self) -> RangeInclusive<usize> {
        self.anchor.column.min(self.end.column)..=self.anchor.column.max(self.end.column)
    }

    pub fn contains(self, spot: Spot) -> bool {
        self.places().contains(&spot.place) && self.columns().contains(&spot.column)
    }

    /// After this frame's keys. `last` is the table's last cell.
    pub fn after_keys(self, ctx: &Context, last: Spot) -> Option<Self> {
        let is_pressed = |key| ctx.input(|input| input.key_pressed(key));
        let modifiers = ctx.input(|input| input.modifiers);
        if is_pressed(Key::Escape) {
            return None;
        }
        if ctx.input_mut(|input| input.consume_key(egui::Modifiers::COMMAND, Key::A)) {
            let anchor = Spot {
                place: 0,
                column: 0,
            };
            return Some(Self { anchor, end: last });
        }
        let moves = [
            Key::ArrowUp,
            Key::ArrowDown,
            Key::ArrowLeft,
            Key::ArrowRight,
            Key::Enter,
        ];
        let Some(key) = moves.into_iter().find(|&key| is_pressed(key)) else {
            return Some(self);
        };
        let end = self.end.after(key, last);
        Some(if modifiers.shift {
            Self { end, ..self }
        } else {
            Self::at(end)
        })
    }

    /// Of a few cells of one column, if they hold numbers.
    pub fn sum(self, table: &Table, order: &Order) -> Option<Cell> {
        let rows = self.places().count();
        if self.anchor.column != self.end.column || !(2..=MAX_QUICK_ROWS).contains(&rows) {
            return None;
        }
        let mut sum = Cell::Empty;
        for place in self.places() {
            add_to(&mut sum, &table.row(order.row(place))[self.anchor.column]);
        }
        (sum != Cell::Empty).then_some(sum)
    }

    /// Puts the cells on the clipboard as Excel takes them.
    pub fn copy(self, ctx: &Context, table: &Table, order: &Order) {
        let shown = order.applied_to(table);
        let ctx = ctx.clone();
        let rows = self.places().count();
        let copy = move || {
            let row = |place| shown.row(place)[self.columns()].to_vec();
            crate::clipboard::copy(&ctx, self.places().map(row));
            Action::Tell(Ok(format!("Copied {}.", counted(rows, "row")))).send(&ctx);
        };
        if rows <= MAX_QUICK_ROWS {
            copy();
        } else {
            std::thread::spawn(copy);
        }
    }
}

/// A selection with the order that says which of the table's rows it covers.
#[derive(Clone)]
pub struct Selected {
    pub(super) selection: Selection,
    pub(super) order: Order,
}

impl Selected {
    pub fn rows(&self) -> Vec<usize> {
        self.selection
            .places()
            .map(|place| self.order.row(place))
            .collect()
    }

    /// From its first row to the end of the table.
    pub fn rows_onwards(&self) -> Vec<usize> {
        let places = *self.selection.places().start()..self.order.shown();
        places.map(|place| self.order.row(place)).collect()
    }

    pub fn first_row(&self) -> usize {
        self.order.row(*self.selection.places().start())
    }

    pub fn first_column(&self) -> usize {
        *self.selection.columns().start()
    }
}
