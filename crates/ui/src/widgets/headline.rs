//! A page's answers, in large figures.

use curvesmith_desk::report::Role;
use egui::{Align, Layout, RichText, Ui};

use super::card;
use crate::theme::{self};

/// One of a page's answers.
#[derive(Clone)]
pub struct Headline {
    name: String,
    figure: String,
    /// A few words under it.
    detail: String,
    role: Option<Role>,
}

impl Headline {
    pub fn new(name: impl Into<String>, figure: impl ToString) -> Self {
        Self {
            name: name.into(),
            figure: figure.to_string(),
            detail: String::new(),
            role: None,
        }
    }

    pub fn detailed(self, detail: impl Into<String>) -> Self {
        Self {
            detail: detail.into(),
            ..self
        }
    }

    pub fn colored(self, role: impl Into<Option<Role>>) -> Self {
        Self {
            role: role.into(),
            ..self
        }
    }

    pub fn show(&self, ui: &mut Ui) {
        const SIZE: f32 = 21.0;
        let line = |ui: &mut Ui, text: RichText| ui.add(egui::Label::new(text).truncate());
        let color = self
            .role
            .map_or(theme::colors(ui).text, |role| theme::role(ui, role));
        ui.with_layout(Layout::top_down(Align::Min), |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            line(ui, RichText::new(&self.name).small().weak());
            line(
                ui,
                RichText::new(&self.figure)
                    .font(theme::bold_font(SIZE))
                    .color(color),
            );
            if !self.detail.is_empty() {
                line(ui, RichText::new(&self.detail).small().weak());
            }
        });
    }
}

/// A page's answers, large and in a row.
pub fn headlines(ui: &mut Ui, headlines: &[Headline]) {
    const MAX_ACROSS: usize = 4;
    card(ui, |ui| {
        for row in headlines.chunks(MAX_ACROSS) {
            ui.columns(MAX_ACROSS, |columns| {
                for (ui, headline) in columns.iter_mut().zip(row) {
                    headline.show(ui);
                }
            });
        }
    });
}
