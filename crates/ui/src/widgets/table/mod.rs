//! Draws a [`Table`] in a card, where it can be sorted, filtered, selected from and copied.

mod body;
mod columns;
mod order;
mod selection;
mod state;

use std::sync::PoisonError;

use body::Body;
use columns::Columns;
use curvesmith_desk::report::{Cell, Table};
use egui::{ScrollArea, Ui};
pub use selection::Selected;
pub use state::{CellAt, Clicks, Cue, TableView};
use state::{Dress, State};

use super::{Title, card, grid, note, state_of};
use crate::action::Action;

/// What a long table shows when the page has no room to spare.
pub const MIN_ROWS: usize = 8;
const MIN_ROWS_TO_FILTER: usize = 15;
const CARD_MARGINS: f32 = 26.0;

pub struct Shown {
    pub clicks: Clicks,
    pub selected: Option<Selected>,
    /// Whether a key that is pressed now is meant for the table.
    pub has_keys: bool,
}

impl<'a> TableView<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            least_rows: MIN_ROWS,
            chosen: None,
            dress: None,
            cue: None,
        }
    }

    /// Its rows then keep their order as their cells change, so that a list can be typed down a sorted column.
    pub fn edited_through(self, dress: Dress<'a>, cue: Option<Cue>) -> Self {
        Self {
            dress: Some(dress),
            cue,
            ..self
        }
    }

    pub fn show(mut self, ui: &mut Ui) -> Shown {
        let table = self.table;
        let salt = (&table.title, &table.headings);
        let id = ui.scope_id().with(salt);
        let state = state_of::<State>(ui, id);
        let mut state = state.lock().unwrap_or_else(PoisonError::into_inner);
        let shown = card(ui, |ui| {
            ui.push_id(salt, |ui| self.contents(ui, &mut state)).inner
        });
        if let Some(row) = shown.clicks.single.filter(|_| table.lists_deals)
            && let Cell::Text(id) = &table.row(row)[0]
        {
            Action::OpenDeal(id.clone()).send(ui.ctx());
        }
        shown
    }

    fn contents(&mut self, ui: &mut Ui, state: &mut State) -> Shown {
        let table = self.table;
        let (order, is_current) = state.order(ui, table, self.dress.is_some());
        state
            .selection
            .take_if(|selection| *selection.places().end() >= order.shown());
        if let Some(cue) = self.cue {
            state.follow(cue, table, &order);
        }
        state.is_selecting &= ui.input(|input| input.pointer.primary_down());
        state.has_keys &= !ui.input(|input| input.pointer.any_pressed());
        let title = Title {
            text: &table.title,
            in_paper: table.in_paper,
        };
        let tools = |ui: &mut Ui| {
            if table.len >= MIN_ROWS_TO_FILTER || !state.filter.is_empty() {
                state.filter_field(ui, table, &order);
            }
            if let Some(sum) = state
                .selection
                .and_then(|selection| selection.sum(table, &order))
            {
                note(ui, format!("Sum {sum}"));
            }
        };
        title.show(ui, || order.applied_to(table), |_| {}, tools);
        let clicks = if table.len == 0 {
            note(ui, "Nothing to list.");
            Clicks::default()
        } else {
            ScrollArea::horizontal()
                .auto_shrink([false, true])
                .show(ui, |ui| Body::new(ui, self, state, &order).show(ui))
                .inner
        };
        if !table.note.is_empty() {
            note(ui, &table.note);
        }
        let is_free =
            ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none());
        let has_keys = state.has_keys && is_free;
        if has_keys {
            state.take_keys(ui, table, &order);
        }
        let selection = state.selection.filter(|_| is_current);
        Shown {
            clicks,
            selected: selection.map(|selection| Selected { selection, order }),
            has_keys,
        }
    }
}

pub fn table(ui: &mut Ui, table: &Table) {
    TableView::new(table).show(ui);
}

/// Shows at least `least_rows`, and more if the page has room. Returns the row that was clicked.
pub fn table_rows(
    ui: &mut Ui,
    table: &Table,
    least_rows: usize,
    chosen: Option<usize>,
) -> Option<usize> {
    let view = TableView {
        least_rows,
        chosen,
        ..TableView::new(table)
    };
    view.show(ui).clicks.single
}

/// Two tables side by side if neither would be cut short there, and otherwise one above the other.
pub fn table_pair(ui: &mut Ui, tables: [&Table; 2]) {
    let needed = |table: &Table| Columns::least(ui, table, &table.sample(), &[]).total_width();
    let least_width = needed(tables[0]).max(needed(tables[1])) + CARD_MARGINS;
    grid(ui, 2, least_width, |ui, index| table(ui, tables[index]));
}
