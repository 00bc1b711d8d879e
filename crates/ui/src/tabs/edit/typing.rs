//! Typing in one cell of the grid, without losing a key however slow the frames are.

use std::collections::VecDeque;
use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_desk::{Blotter, Edits, Entry};
use curvesmith_import::{Field, TypedRow};
use egui::text::{CCursor, CCursorRange};
use egui::{Context, Event, Id, Key, Modifiers, TextEdit, Ui};

use crate::widgets;
use crate::widgets::CellAt;

/// The keys that end the typing in a cell.
const ENDINGS: [Key; 3] = [Key::Enter, Key::Tab, Key::Escape];

/// Hands the keys over in such small lots that each frame has one thing to do.
///
/// Widgets ask whether a key was pressed in the frame, and not in which order. So without this, keys that arrived
/// together could put a number in the wrong cell.
#[derive(Default)]
pub struct Keys(VecDeque<Event>);

impl Keys {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn pace(&mut self, ctx: &Context, is_typing: bool) {
        let is_key =
            |event: &mut Event| matches!(event, Event::Text(_) | Event::Key { pressed: true, .. });
        let is_ending =
            |event: &Event| matches!(event, Event::Key { key, .. } if ENDINGS.contains(key));
        ctx.input_mut(|input| {
            self.0.extend(input.events.extract_if(.., is_key));
            // Within a cell, the text field takes its keys in order.
            let run = self
                .0
                .iter()
                .take_while(|event| is_typing && !is_ending(event))
                .count();
            input
                .events
                .extend(self.0.drain(..run.max(1).min(self.0.len())));
        });
        if !self.0.is_empty() {
            crate::job::mark_busy(ctx);
            ctx.request_repaint();
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// The selection goes on to the next cell in the direction of this key.
    Onwards(Key),
    /// The user has clicked elsewhere.
    Left,
    Cancelled,
}

pub struct Typing {
    pub at: CellAt,
    pub blotter: Arc<Blotter>,
    /// The row when the typing began.
    pub row: TypedRow,
    field: Field,
    text: String,
    has_begun: bool,
}

impl Typing {
    /// It starts from what has been typed already, or else from what the cell holds.
    pub fn new(blotter: Arc<Blotter>, at: CellAt, field: Field, typed: Option<String>) -> Self {
        let row = blotter.row(at.row);
        Self {
            text: typed.unwrap_or_else(|| row.text(field).to_owned()),
            at,
            blotter,
            row,
            field,
            has_begun: false,
        }
    }

    pub fn show(&mut self, ui: &mut Ui) -> Option<Ending> {
        let id = Id::unique("cell");
        if !std::mem::replace(&mut self.has_begun, true) {
            // Before the field is drawn, so that it takes this frame's keys.
            ui.memory_mut(|memory| memory.request_focus(id));
            let mut state = egui::text_edit::TextEditState::default();
            let end = CCursor::new(self.text.chars().count());
            state.cursor.set_char_range(Some(CCursorRange::one(end)));
            state.store(ui.ctx(), id);
        }
        let is_pressed = |&key: &Key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let ending = ENDINGS.into_iter().find(is_pressed);
        let field = TextEdit::singleline(&mut self.text)
            .id(id)
            .lock_focus(true)
            .margin(egui::vec2(4.0, 1.0));
        let response = widgets::named(&ui.add_sized(ui.available_size(), field), "Cell");
        match ending {
            Some(Key::Escape) => Some(Ending::Cancelled),
            Some(Key::Tab) => Some(Ending::Onwards(Key::ArrowRight)),
            Some(_) => Some(Ending::Onwards(Key::ArrowDown)),
            None if ui.input(|input| input.pointer.any_pressed())
                && !response.contains_pointer() =>
            {
                Some(Ending::Left)
            }
            None => {
                // An ending key that is still waiting its turn has made egui move the focus already.
                if !response.has_focus() {
                    response.request_focus();
                }
                None
            }
        }
    }

    /// The edits with the cell's new text, unless it is as it was.
    pub fn finish(self, ctx: &Context) -> Option<Result<Edits>> {
        release_focus(ctx);
        if self.text == self.row.text(self.field) {
            return None;
        }
        let entry = Entry {
            line: Some(self.at.row),
            cells: TypedRow([(self.field, self.text)].into()),
        };
        Some(self.blotter.entered(&[entry]))
    }
}

pub fn release_focus(ctx: &Context) {
    ctx.memory_mut(|memory| memory.stop_text_input());
}
