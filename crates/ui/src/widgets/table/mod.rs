//! Draws a [`Table`] in a card, where it can be sorted, filtered, selected from and copied.

mod body;
mod columns;
mod order;
mod selection;

use std::sync::PoisonError;

use egui::{RichText, ScrollArea, TextEdit, Ui};

pub use selection::Selected;

use super::{Title, card, grid, named, note, state_of};
use crate::action::Action;
use crate::job::Job;
use body::Body;
use columns::Columns;
use curvesmith_base::Progress;
use curvesmith_desk::report::{Cell, Format, Table};
use order::{Order, Query, Sort};
use selection::{Selection, Spot};

/// What a long table shows when the page has no room to spare.
pub const MIN_ROWS: usize = 8;
/// A longer table is sorted on another thread.
const MAX_QUICK_ROWS: usize = 1000;
const MIN_ROWS_TO_FILTER: usize = 15;
const FILTER_WIDTH: f32 = 110.0;
const CARD_MARGINS: f32 = 26.0;

/// A cell by the table's own row, however that is sorted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellAt {
    pub row: usize,
    pub column: usize,
}

/// Changes how a cell looks. It returns nothing if it has drawn the cell itself.
type Dress<'a> = &'a mut dyn FnMut(&mut Ui, CellAt, RichText) -> Option<RichText>;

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
struct State {
    sort: Option<Sort>,
    filter: String,
    order: Job<Query, Order>,
    selection: Option<Selection>,
    /// Whether the pointer is drawing the selection.
    is_selecting: bool,
    /// Whether it was the last thing clicked, so that the keys are meant for it.
    has_keys: bool,
    /// A place to scroll to.
    reveal: Option<usize>,
    /// The width of the widest number that each column has shown.
    seen: Vec<f32>,
}

#[derive(Default)]
pub struct Clicks {
    pub single: Option<usize>,
    pub double: Option<CellAt>,
}

pub struct Shown {
    pub clicks: Clicks,
    pub selected: Option<Selected>,
    /// Whether a key that is pressed now is meant for the table.
    pub has_keys: bool,
}

pub struct TableView<'a> {
    table: &'a Table,
    least_rows: usize,
    /// The row that is highlighted.
    chosen: Option<usize>,
    /// A table that has this is being edited.
    dress: Option<Dress<'a>>,
    cue: Option<Cue>,
}

impl State {
    /// The order, and whether it is that of this very table.
    fn order(&mut self, ui: &Ui, table: &Table, is_steady: bool) -> (Order, bool) {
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

    fn filter_field(&mut self, ui: &mut Ui, table: &Table, order: &Order) {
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

    fn follow(&mut self, cue: Cue, table: &Table, order: &Order) {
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

    fn take_keys(&mut self, ui: &Ui, table: &Table, order: &Order) {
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
