//! What a table is asked to show, and what it keeps from frame to frame.

use curvesmith_base::Progress;
use curvesmith_desk::report::{Format, Table};
use egui::{RichText, TextEdit, Ui};

use super::order::{Order, Query, Sort};
use super::selection::{Selection, Spot};
use crate::job::Job;
use crate::widgets::{named, note};

/// A longer table is sorted on another thread.
const MAX_QUICK_ROWS: usize = 1000;
pub(super) const FILTER_WIDTH: f32 = 110.0;

/// A cell by the table's own row, however that is sorted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellAt {
    pub row: usize,
    pub column: usize,
}

/// Changes how a cell looks. It returns nothing if it has drawn the cell itself.
pub(super) type Dress<'a> = &'a mut dyn FnMut(&mut Ui, CellAt, RichText) -> Option<RichText>;

/// What the owner of a table that is being edited tells it to do.
#[derive(Clone, Copy)]
pub enum Cue {
    /// Move the selection as this arrow key would.
    Step(egui::Key),
    /// Scroll to the selection.
    Reveal,
    /// Take no more keys until the next click.
    DropKeys,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) sort: Option<Sort>,
    pub(super) filter: String,
    pub(super) order: Job<Query, Order>,
    pub(super) selection: Option<Selection>,
    /// Whether the pointer is drawing the selection.
    pub(super) is_selecting: bool,
    /// Whether it was the last thing clicked, so that the keys are meant for it.
    pub(super) has_keys: bool,
    /// A place to scroll to.
    pub(super) reveal: Option<usize>,
    /// The width of the widest number that each column has shown.
    pub(super) seen: Vec<f32>,
}

impl State {
    /// The order, and whether it is that of this very table.
    pub(super) fn order(&mut self, ui: &Ui, table: &Table, is_steady: bool) -> (Order, bool) {
        let query = Query {
            table: table.clone(),
            sort: self.sort,
            filter: self.filter.clone(),
            is_steady,
        };
        if !query.needs_work() {
            return (Order::unchanged(table), true);
        }
        let key = query.clone();
        let (found, is_current) = if table.len <= MAX_QUICK_ROWS {
            (
                Some(self.order.now(key, || query.run(&Progress::default()))),
                true,
            )
        } else {
            self.order
                .get(ui.ctx(), key, move |progress| query.run(progress))
        };
        let found = found.and_then(|found| found.as_ref().ok());
        let mut order = match found.filter(|order| order.of_len == table.len) {
            Some(order) => order.clone(),
            None => Order::unchanged(table),
        };
        if !is_current {
            // Rows may stand in an old order for a moment, but an old total would be a wrong number.
            order.totals.clear();
        }
        (order, is_current)
    }

    pub(super) fn filter_field(&mut self, ui: &mut Ui, table: &Table, order: &Order) {
        let field = TextEdit::singleline(&mut self.filter)
            .hint_text("Filter")
            .font(egui::TextStyle::Small)
            .desired_width(FILTER_WIDTH);
        if named(&ui.add(field), &format!("Filter {}", table.title)).changed() {
            self.selection = None;
            ui.ctx().request_repaint();
        }
        if order.shown() < table.len {
            let [shown, all] =
                [order.shown(), table.len].map(|rows| Format::Amount.show(rows as f64));
            note(ui, format!("{shown} of {all}"));
        }
    }

    pub(super) fn follow(&mut self, cue: Cue, table: &Table, order: &Order) {
        let Some(selection) = self.selection else {
            return;
        };
        match cue {
            Cue::Step(key) => {
                let next = selection.first().after(key, Spot::last(table, order));
                self.selection = Some(Selection::at(next));
                self.reveal = Some(next.place);
            }
            Cue::Reveal => self.reveal = Some(selection.first().place),
            Cue::DropKeys => self.has_keys = false,
        }
    }

    pub(super) fn take_keys(&mut self, ui: &Ui, table: &Table, order: &Order) {
        let Some(selection) = self.selection else {
            return;
        };
        let last = Spot::last(table, order);
        if ui.input(|input| input.events.contains(&egui::Event::Copy)) {
            selection.copy(ui.ctx(), table, order);
        }
        self.selection = selection.after_keys(ui.ctx(), last);
        if self.selection != Some(selection) {
            let stepped = self
                .selection
                .filter(|moved| moved.end.place.abs_diff(selection.end.place) == 1);
            self.reveal = stepped.map(|moved| moved.end.place);
            ui.ctx().request_repaint();
        }
    }
}

#[derive(Default)]
pub struct Clicks {
    pub single: Option<usize>,
    pub double: Option<CellAt>,
}

pub struct TableView<'a> {
    pub(super) table: &'a Table,
    pub(super) least_rows: usize,
    /// The row that is highlighted.
    pub(super) chosen: Option<usize>,
    /// A table that has this is being edited.
    pub(super) dress: Option<Dress<'a>>,
    pub(super) cue: Option<Cue>,
}
