//! The list of workspaces that can be opened with one click.

use egui::{Button, Ui};

use super::action::Action;
use super::preferences::Preferences;

/// The demos and the recent workspaces.
pub fn workspace_list(ui: &mut Ui, preferences: &Preferences) {
    for (name, gas) in [("Open the WTI demo", false), ("Open the gas demo", true)] {
        if ui.button(name).clicked() {
            Action::OpenDemo { gas }.send(ui.ctx());
        }
    }
    ui.separator();
    for folder in &preferences.recent {
        if ui
            .add(Button::new(folder.display().to_string()).wrap_mode(egui::TextWrapMode::Extend))
            .clicked()
        {
            Action::OpenPaths(vec![folder.clone()]).send(ui.ctx());
        }
    }
}
