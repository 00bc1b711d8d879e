//! A file's path, typed or chosen in the system's dialog.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, channel};

use egui::Ui;

use crate::action::Action;
use crate::file_dialog::{self, Wanted};

const BUTTON_WIDTH: f32 = 70.0;

#[derive(Default)]
pub struct PathField {
    chosen: Option<Receiver<PathBuf>>,
}

impl PathField {
    /// What was typed, with `~` for the home folder, and without the quotes that Windows copies a path in.
    pub fn path(text: &str) -> Option<PathBuf> {
        let text = text.trim().trim_matches('"');
        let in_home = text.strip_prefix("~/").zip(dirs::home_dir());
        let path = in_home.map_or_else(|| text.into(), |(rest, home)| home.join(rest));
        (!text.is_empty()).then_some(path)
    }

    pub fn show(&mut self, ui: &mut Ui, name: &str, text: &mut String, hint: &str, width: f32) {
        if let Some(path) = self
            .chosen
            .as_ref()
            .and_then(|chosen| chosen.try_recv().ok())
        {
            *text = path.display().to_string();
        }
        super::keep_together(ui, name, width + BUTTON_WIDTH);
        super::text_field(ui, name, text, hint, width);
        let button = super::named(&ui.button("Choose…"), &format!("Choose {name}"));
        if button.clicked() {
            let (sender, chosen) = channel();
            self.chosen = Some(chosen);
            let ctx = ui.ctx().clone();
            let title = name.to_owned();
            std::thread::spawn(move || {
                match file_dialog::choose(&title, Wanted::File).pop() {
                    // The field may have gone by then.
                    Some(path) => _ = sender.send(path),
                    None => Action::Tell(Ok(file_dialog::NO_DIALOG.to_owned())).send(&ctx),
                }
                ctx.request_repaint();
            });
        }
    }
}
