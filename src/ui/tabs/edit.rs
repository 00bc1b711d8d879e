//! The Data tab's grid, in which quotes, marks and deals are edited.

use std::sync::Arc;

use egui::{Button, Event, Key, RichText, TextEdit, Ui};

use super::curves::{self, CurveOf};
use crate::diagnostics::invalid;
use crate::import::{Field, Kind, TypedRow};
use crate::report::views::edits;
use crate::report::{Role, Table};
use crate::ui::action::Action;
use crate::ui::job::Job;
use crate::ui::scene::Scene;
use crate::ui::theme;
use crate::ui::widgets::{self, CellAt, Selected, TableView};
use crate::workspace::{Blotter, EDITABLE, Edits, Entry, RowState};
use crate::{Error, Result};

const CURVE_HEIGHT: f32 = 150.0;
const NEW_FIELD_WIDTH: f32 = 84.0;

/// The cell that is being typed in.
struct Typing {
    at: CellAt,
    /// The row when the typing began.
    row: TypedRow,
    text: String,
    has_begun: bool,
}

struct Grid {
    blotter: Arc<Blotter>,
    table: Table,
}

pub struct EditView {
    kind: Kind,
    grid: Job<(u64, Kind, Edits), Grid>,
    typing: Option<Typing>,
    selected: Option<Selected>,
    new_row: Option<TypedRow>,
    /// Why the last change was refused.
    refusal: Option<Error>,
}

impl Default for EditView {
    fn default() -> Self {
        Self {
            kind: EDITABLE[0],
            grid: Job::default(),
            typing: None,
            selected: None,
            new_row: None,
            refusal: None,
        }
    }
}

/// The table's first column is not one of the blotter's.
fn field_at(blotter: &Blotter, column: usize) -> Option<Field> {
    blotter.columns().get(column.checked_sub(1)?).copied()
}

/// Shades what differs from the files, and strikes out what is not in use.
fn marked(ui: &Ui, blotter: &Blotter, at: CellAt, text: RichText) -> RichText {
    let color = theme::role(ui, Role::Edited);
    let state = blotter.state(at.row);
    let Some(field) = field_at(blotter, at.column) else {
        return if matches!(state, RowState::Unused(_)) {
            text
        } else {
            text.color(color)
        };
    };
    let was = match state {
        RowState::AsRead => return text,
        RowState::Deleted | RowState::Unused(_) => return text.strikethrough().weak(),
        RowState::Changed | RowState::Added => blotter.was(at.row),
    };
    if let Some(was) = was {
        if was.text(field) == blotter.row(at.row).text(field) {
            return text;
        }
        let hover = ui.interact(
            ui.max_rect(),
            ui.scope_id().with("was"),
            egui::Sense::hover(),
        );
        hover.on_hover_text(format!(
            "The files have {}",
            Some(was.text(field))
                .filter(|text| !text.is_empty())
                .unwrap_or("nothing")
        ));
    }
    ui.painter()
        .rect_filled(ui.max_rect(), 0.0, color.gamma_multiply(0.2));
    text
}

impl Typing {
    /// Returns whether the user has left the cell.
    fn field(&mut self, ui: &mut Ui) -> bool {
        let field = TextEdit::singleline(&mut self.text).margin(egui::vec2(4.0, 1.0));
        let response = widgets::named(&ui.add_sized(ui.available_size(), field), "Cell");
        if !std::mem::replace(&mut self.has_begun, true) {
            response.request_focus();
            // The field may have been used before, and would keep its old place in the text.
            let mut state = TextEdit::load_state(ui.ctx(), response.id).unwrap_or_default();
            let end = egui::text::CCursor::new(self.text.chars().count());
            state
                .cursor
                .set_char_range(Some(egui::text::CCursorRange::one(end)));
            state.store(ui.ctx(), response.id);
            return false;
        }
        !response.has_focus()
    }
}

/// Takes this frame's paste, so that it is not imported as a file as well.
fn take_paste(ui: &Ui) -> Option<String> {
    let is_free =
        ui.memory(|memory| memory.top_modal_layer().is_none()) && !ui.ctx().text_edit_focused();
    ui.input_mut(|input| {
        let mut pastes = input
            .events
            .extract_if(.., |event| is_free && matches!(event, Event::Paste(_)));
        match pastes.next() {
            Some(Event::Paste(text)) => Some(text),
            _ => None,
        }
    })
}

fn typed_text(ui: &Ui) -> Option<String> {
    let text = |event: &Event| match event {
        Event::Text(text) => Some(text.clone()),
        _ => None,
    };
    let typed: String = ui.input(|input| input.events.iter().filter_map(text).collect());
    (!typed.is_empty()).then_some(typed)
}

impl EditView {
    /// Returns whether the change was made.
    fn apply(&mut self, ui: &Ui, change: Result<Edits>) -> bool {
        self.refusal = change.as_ref().err().cloned();
        if let Ok(edits) = change {
            Action::SetEdits(edits).send(ui.ctx());
        }
        self.refusal.is_none()
    }

    fn kinds(&mut self, ui: &mut Ui, scene: &Scene) {
        let name = |kind: Kind| match scene.edits.count_of(kind) {
            0 => edits::name(kind).to_owned(),
            count => format!("{} ({count})", edits::name(kind)),
        };
        if widgets::choice(ui, &mut self.kind, EDITABLE.map(|kind| (kind, name(kind)))) {
            *self = Self {
                kind: self.kind,
                ..Self::default()
            };
        }
    }

    fn buttons(&mut self, ui: &mut Ui, scene: &Scene, blotter: &Blotter) {
        let button = |ui: &mut Ui, is_enabled, label| {
            ui.add_enabled(is_enabled, Button::new(label)).clicked()
        };
        if button(ui, self.new_row.is_none(), "Add a row") {
            let like = self
                .selected
                .as_ref()
                .map(|selected| blotter.row(selected.first_row()));
            self.new_row = Some(like.unwrap_or_else(|| blotter.blank()));
        }
        let rows = |view: &Self| {
            view.selected
                .as_ref()
                .map(Selected::rows)
                .unwrap_or_default()
        };
        if button(ui, self.selected.is_some(), "Delete rows") {
            self.apply(ui, Ok(blotter.deleted(&rows(self))));
        }
        if button(ui, self.selected.is_some(), "Restore rows") {
            self.apply(ui, Ok(blotter.restored(&rows(self))));
        }
        if button(ui, !scene.edits.is_empty(), "Discard all edits") {
            self.apply(ui, Ok(Edits::default()));
        }
    }

    fn new_row_form(&mut self, ui: &mut Ui, blotter: &Blotter) {
        let Some(mut row) = self.new_row.take() else {
            return;
        };
        let is_done = widgets::controls(ui, |ui| {
            for &field in blotter.columns() {
                let text = row.0.entry(field).or_default();
                widgets::text_field(ui, &field.name(), text, "", NEW_FIELD_WIDTH);
            }
            let is_added = ui.add(widgets::primary(ui, "Add the row")).clicked()
                && self.apply(ui, blotter.added(&row));
            is_added || ui.button("Cancel").clicked()
        });
        self.new_row = (!is_done).then_some(row);
    }

    fn pasted(&self, blotter: &Blotter, text: &str) -> Result<Edits> {
        let entries = match &self.selected {
            Some(selected) => {
                let column = selected.first_column().saturating_sub(1);
                blotter.pasted(text, &selected.rows_onwards(), column)?
            }
            None => blotter.pasted(text, &[], 0)?,
        };
        blotter.entered(&entries)
    }

    fn begin_typing(&mut self, blotter: &Blotter, at: CellAt, typed: Option<String>) {
        let Some(field) = field_at(blotter, at.column) else {
            return;
        };
        if matches!(
            blotter.state(at.row),
            RowState::Deleted | RowState::Unused(_)
        ) {
            self.refusal = Some(invalid!("this row is not in use; restore it first"));
            return;
        }
        self.typing = Some(Typing {
            at,
            text: typed.unwrap_or_else(|| blotter.row(at.row).text(field).to_owned()),
            row: blotter.row(at.row),
            has_begun: false,
        });
    }

    fn end_typing(&mut self, ui: &Ui, blotter: &Blotter) {
        if let Some(Typing { at, text, .. }) = self.typing.take()
            && let Some(field) = field_at(blotter, at.column)
            && !ui.input(|input| input.key_pressed(Key::Escape))
            && text != blotter.row(at.row).text(field)
        {
            let entry = Entry {
                line: Some(at.row),
                cells: TypedRow([(field, text)].into()),
            };
            self.apply(ui, blotter.entered(&[entry]));
        }
    }

    fn grid(&mut self, ui: &mut Ui, blotter: &Blotter, table: &Table) {
        let mut has_left = true;
        let was_typing = self.typing.is_some();
        let mut dress = |ui: &mut Ui, at: CellAt, text: RichText| match &mut self.typing {
            Some(typing) if typing.at == at => {
                has_left = typing.field(ui);
                None
            }
            Some(_) | None => Some(marked(ui, blotter, at, text)),
        };
        let shown = TableView::new(table).dressed_by(&mut dress).show(ui);
        self.selected = shown.selected;
        if has_left {
            self.end_typing(ui, blotter);
        }
        if let Some(at) = shown.clicks.double {
            self.begin_typing(blotter, at, None);
        }
        if let Some(selected) = self
            .selected
            .as_ref()
            .filter(|_| shown.has_keys && !was_typing)
        {
            let at = CellAt {
                row: selected.first_row(),
                column: selected.first_column(),
            };
            let typed = typed_text(ui);
            if typed.is_some() || ui.input(|input| input.key_pressed(Key::F2)) {
                self.begin_typing(blotter, at, typed);
            }
        }
        if self.typing.is_some() && !was_typing {
            ui.ctx().request_repaint();
        }
    }

    /// The rows under the user's latest edits. A selection or a cell is dropped if the rows have moved under it.
    fn rows(&mut self, scene: &Scene) -> Option<(Arc<Blotter>, Table)> {
        let kind = self.kind;
        let mut is_new = false;
        let make = || {
            is_new = true;
            let blotter = Arc::new(scene.desk.blotter(kind, scene.edits.clone()));
            let table = edits::blotter(blotter.clone()).noted(
                "Type over a cell, or paste cells from Excel. Cells with headings change the rows that they name and add the rest. Your files are never rewritten.",
            );
            Ok(Grid { blotter, table })
        };
        let grid = self
            .grid
            .now((scene.version, kind, scene.edits.clone()), make)
            .as_ref()
            .ok()?;
        let count = grid.blotter.row_count();
        self.typing.take_if(|typing| {
            typing.at.row >= count || grid.blotter.row(typing.at.row) != typing.row
        });
        self.selected
            .take_if(|selected| is_new && selected.rows().iter().any(|&row| row >= count));
        Some((grid.blotter.clone(), grid.table.clone()))
    }

    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        let rows = widgets::controls(ui, |ui| {
            self.kinds(ui, scene);
            let (blotter, table) = self.rows(scene)?;
            self.buttons(ui, scene, &blotter);
            Some((blotter, table))
        });
        let Some((blotter, table)) = rows else {
            return;
        };
        if let Some(text) = take_paste(ui) {
            self.apply(ui, self.pasted(&blotter, &text));
        }
        widgets::apart(ui, |ui| {
            self.new_row_form(ui, &blotter);
            if let Some(error) = &self.refusal {
                widgets::card(ui, |ui| {
                    ui.colored_label(ui.visuals().error_fg_color, widgets::sentence(error))
                });
            }
        });
        if self.kind != Kind::Marks {
            return self.grid(ui, &blotter, &table);
        }
        widgets::pair(
            ui,
            |ui| self.grid(ui, &blotter, &table),
            |ui| {
                curves::show(ui, scene, CurveOf::Futures, CURVE_HEIGHT);
                curves::show(ui, scene, CurveOf::Vols, CURVE_HEIGHT);
            },
        );
    }
}
