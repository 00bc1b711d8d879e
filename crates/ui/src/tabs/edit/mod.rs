//! The Data tab's grid, in which quotes, marks and deals are edited.

mod typing;

use std::sync::Arc;

use curvesmith_base::{Error, Result, counted, invalid};
use curvesmith_desk::report::views::edits;
use curvesmith_desk::report::{Role, Table};
use curvesmith_desk::{Blotter, EDITABLE, Edits, Measure, RowState};
use curvesmith_import::{Field, Kind, TypedRow};
use egui::{Button, Context, Event, Key, RichText, Ui};
use typing::{Ending, Keys, Typing};

use super::curves::{self, CurveOf};
use crate::action::Action;
use crate::job::Job;
use crate::scene::Scene;
use crate::widgets::{CellAt, Cue, Selected, TableView};
use crate::{theme, widgets};

const CURVE_HEIGHT: f32 = 120.0;
const NEW_FIELD_WIDTH: f32 = 96.0;

struct EditedRows {
    blotter: Arc<Blotter>,
    table: Table,
}

pub struct EditView {
    kind: Kind,
    grid: Job<(u64, Kind, Edits), EditedRows>,
    typing: Option<Typing>,
    keys: Keys,
    /// Whether the keys were meant for the grid when it was last drawn.
    has_keys: bool,
    /// The frame in which that was.
    drawn_in: u64,
    /// What the table is to do when it is next drawn.
    cue: Option<Cue>,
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
            keys: Keys::default(),
            has_keys: false,
            drawn_in: 0,
            cue: None,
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
        return if matches!(state, RowState::Unused) {
            text
        } else {
            text.color(color)
        };
    };
    let was = match state {
        RowState::AsRead => return text,
        RowState::Deleted | RowState::Unused => return text.strikethrough().weak(),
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
    fn apply(&mut self, ctx: &Context, change: Result<Edits>) -> bool {
        self.refusal = change.as_ref().err().cloned();
        if let Ok(edits) = change {
            Action::SetEdits(edits).send(ctx);
        }
        self.refusal.is_none()
    }

    pub fn choose(&mut self, kind: Kind) {
        *self = Self {
            kind,
            typing: self.typing.take(),
            ..Self::default()
        };
    }

    /// Keeps what was being typed when the user went to another view.
    pub fn finish_if_hidden(&mut self, ctx: &Context) {
        if self.drawn_in != ctx.cumulative_frame_nr() && self.typing.is_some() {
            self.end_typing(ctx, Ending::Left);
            if let Some(error) = self.refusal.clone() {
                Action::Tell(Err(error)).send(ctx);
            }
        }
    }

    fn kinds(&mut self, ui: &mut Ui, scene: &Scene) {
        let name = |kind: Kind| match scene.edits.count_of(kind) {
            0 => edits::name(kind).to_owned(),
            count => format!("{} ({count})", edits::name(kind)),
        };
        let mut kind = self.kind;
        if widgets::choice(ui, &mut kind, EDITABLE.map(|kind| (kind, name(kind)))) {
            self.choose(kind);
            self.end_typing(ui.ctx(), Ending::Left);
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
            self.apply(ui.ctx(), Ok(blotter.deleted(&rows(self))));
        }
        if button(ui, self.selected.is_some(), "Restore rows") {
            self.apply(ui.ctx(), Ok(blotter.restored(&rows(self))));
        }
        let discard = |ui: &mut Ui| {
            ui.label("This covers every kind of row and every commodity, and booked deals too.");
            let count = counted(scene.edits.rows().len(), "edit");
            if ui.button(format!("Discard {count}")).clicked() {
                self.apply(ui.ctx(), Ok(Edits::default()));
            }
        };
        ui.add_enabled_ui(!scene.edits.is_empty(), |ui| {
            ui.menu_button("Discard all edits…", discard)
        });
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
                && self.apply(ui.ctx(), blotter.added(&row));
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

    fn begin_typing(&mut self, blotter: &Arc<Blotter>, at: CellAt, typed: Option<String>) {
        let Some(field) = field_at(blotter, at.column) else {
            return;
        };
        if matches!(blotter.state(at.row), RowState::Deleted | RowState::Unused) {
            self.refusal = Some(invalid!("this row is not in use; restore it first"));
            return self.stop_taking_keys();
        }
        self.typing = Some(Typing::new(blotter.clone(), at, field, typed));
    }

    /// After a refusal, so that the rest of a list that is being typed does not land one row out.
    fn stop_taking_keys(&mut self) {
        self.keys.clear();
        self.cue = Some(Cue::DropKeys);
    }

    fn end_typing(&mut self, ctx: &Context, ending: Ending) {
        let Some(typing) = self.typing.take() else {
            return;
        };
        ctx.request_repaint();
        if ending == Ending::Cancelled {
            return typing::release_focus(ctx);
        }
        let is_kept = typing
            .finish(ctx)
            .is_none_or(|change| self.apply(ctx, change));
        match ending {
            Ending::Onwards(_) if !is_kept => self.stop_taking_keys(),
            Ending::Onwards(key) => self.cue = Some(Cue::Step(key)),
            Ending::Left | Ending::Cancelled => {}
        }
    }

    fn grid(&mut self, ui: &mut Ui, blotter: &Arc<Blotter>, table: &Table) {
        let was_typing = self.typing.is_some();
        if was_typing || self.has_keys {
            self.keys.pace(ui.ctx(), was_typing);
        } else {
            self.keys.clear();
        }
        // A cell that has been scrolled out of sight has been left.
        let mut ending = Some(Ending::Left);
        let mut dress = |ui: &mut Ui, at: CellAt, text: RichText| match &mut self.typing {
            Some(typing) if typing.at == at => {
                ending = typing.show(ui);
                None
            }
            Some(_) | None => Some(marked(ui, blotter, at, text)),
        };
        let shown = TableView::new(table)
            .edited_through(&mut dress, self.cue.take())
            .show(ui);
        self.selected = shown.selected;
        self.has_keys = shown.has_keys || was_typing;
        if let Some(ending) = ending {
            self.end_typing(ui.ctx(), ending);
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
            self.cue = Some(Cue::Reveal);
            ui.ctx().request_repaint();
        }
    }

    /// Under the grid, so that no row moves when they come and go.
    fn notices(&self, ui: &mut Ui, scene: &Scene) {
        if let Some(error) = &self.refusal {
            let text = format!("Not changed. {}", widgets::sentence(error));
            widgets::card(ui, |ui| ui.colored_label(ui.visuals().error_fg_color, text));
        }
        widgets::warnings(ui, &scene.desk.editing().unused_warnings());
    }

    /// The rows under the user's latest edits. A selection or a cell is dropped if the rows have moved under it.
    fn rows(&mut self, scene: &Scene) -> Option<(Arc<Blotter>, Table)> {
        let kind = self.kind;
        let mut is_new = false;
        let make = || {
            is_new = true;
            let blotter = Arc::new(scene.desk.editing().blotter(kind, scene.edits.clone()));
            let table = edits::blotter(blotter.clone()).noted(
                "Type over a cell, or paste cells from Excel. Cells with headings change the rows that they name and add the rest. Your files are never rewritten.",
            );
            Ok(EditedRows { blotter, table })
        };
        let grid = self
            .grid
            .now((scene.version, kind, scene.edits.clone()), make)
            .as_ref()
            .ok()?;
        let count = grid.blotter.row_count();
        if let Some(typing) = self
            .typing
            .as_mut()
            .filter(|typing| typing.blotter.kind == kind)
        {
            typing.blotter = grid.blotter.clone();
        }
        let has_moved = |typing: &mut Typing| {
            typing.at.row >= count || grid.blotter.row(typing.at.row) != typing.row
        };
        if self.typing.take_if(has_moved).is_some() {
            self.refusal = Some(invalid!(
                "the row changed while you were typing in it; type it again"
            ));
        }
        self.selected
            .take_if(|selected| is_new && selected.rows().iter().any(|&row| row >= count));
        Some((grid.blotter.clone(), grid.table.clone()))
    }

    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        self.drawn_in = ui.ctx().cumulative_frame_nr();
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
            self.apply(ui.ctx(), self.pasted(&blotter, &text));
        }
        widgets::apart(ui, |ui| self.new_row_form(ui, &blotter));
        if self.kind == Kind::Marks {
            widgets::pair(
                ui,
                |ui| self.grid(ui, &blotter, &table),
                |ui| {
                    curves::show(ui, scene, CurveOf::Futures, CURVE_HEIGHT);
                    curves::show(ui, scene, CurveOf::Vols, CURVE_HEIGHT);
                },
            );
        } else {
            self.grid(ui, &blotter, &table);
        }
        self.notices(ui, scene);
        if matches!(self.kind, Kind::Totem | Kind::Broker) && scene.reviewed().is_some() {
            super::quote_plots::show(ui, scene, Measure::Gap, CURVE_HEIGHT);
        }
    }
}
