//! Labels, buttons and a widget's memory.

use std::sync::{Arc, Mutex};

use curvesmith_desk::report::Role;
use egui::{Button, Frame, Response, RichText, Ui};

use crate::theme::{self};

/// Gives a widget the name by which screen readers and tests know it.
pub fn named(response: &Response, name: &str) -> Response {
    response
        .ctx
        .accesskit_node_builder(response.id, |node| node.set_label(name));
    response.clone()
}

pub fn note(ui: &mut Ui, text: impl Into<String>) {
    ui.label(RichText::new(text).small().weak());
}

pub fn primary(ui: &Ui, text: &str) -> Button<'static> {
    let colors = theme::colors(ui);
    Button::new(theme::bold(text).color(colors.on_accent)).fill(colors.accent)
}

/// A word on its role's colour.
pub fn pill(ui: &mut Ui, text: &str, role: Role) -> Response {
    let color = theme::role(ui, role);
    let frame = Frame::new()
        .fill(color.gamma_multiply(0.14))
        .corner_radius(10)
        .inner_margin(egui::Margin::symmetric(9, 2));
    frame
        .show(ui, |ui| {
            ui.add(egui::Label::new(theme::bold(text).color(color)).extend())
        })
        .inner
}

/// A widget's state from frame to frame, which can be locked while egui's own memory is not.
pub fn state_of<T: Default + Send + 'static>(ui: &Ui, id: egui::Id) -> Arc<Mutex<T>> {
    ui.data_mut(|data| data.get_temp_mut_or_default::<Arc<Mutex<T>>>(id).clone())
}

/// Keeps a widget's value for the next frame, or forgets it.
///
/// It takes a value, not a closure: asking a response anything while egui's memory is locked deadlocks.
pub fn remember<T: Clone + Send + Sync + 'static>(ui: &Ui, id: egui::Id, value: Option<T>) {
    ui.data_mut(|data| match value {
        Some(value) => {
            data.insert_temp(id, value);
        }
        None => data.remove::<T>(id),
    });
}
