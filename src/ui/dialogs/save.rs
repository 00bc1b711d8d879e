//! Saving a file: to a typed path, or to one chosen in the system's dialog.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use egui::{Context, Rect, Ui};

use crate::diagnostics::invalid;
use crate::ui::action::{Action, Maker};
use crate::ui::job::Job;
use crate::ui::preferences::Preferences;
use crate::ui::widgets;
use crate::{Error, ledger};

pub struct Save {
    /// Shared with the thread that runs the system's dialog.
    path: Arc<Mutex<String>>,
    make: Maker,
    saving: Option<PathBuf>,
    job: Job<PathBuf, ()>,
    failure: Option<Error>,
}

impl Save {
    pub fn new(name: &str, make: Maker, preferences: &Preferences) -> Self {
        let folder = preferences
            .save_folder
            .clone()
            .or_else(dirs::document_dir)
            .or_else(dirs::home_dir)
            .unwrap_or_default();
        Self {
            path: Arc::new(Mutex::new(folder.join(name).display().to_string())),
            make,
            saving: None,
            job: Job::default(),
            failure: None,
        }
    }

    fn browse(&self, ctx: &Context, current: PathBuf) {
        let ctx = ctx.clone();
        let path = self.path.clone();
        std::thread::spawn(move || {
            let dialog = rfd::FileDialog::new()
                .set_title("Save")
                .set_file_name(current.file_name().unwrap_or_default().to_string_lossy());
            match dialog
                .set_directory(current.parent().unwrap_or(&current))
                .save_file()
                .zip(path.lock().ok())
            {
                Some((chosen, mut path)) => *path = chosen.display().to_string(),
                None => Action::Tell(Ok(super::NO_DIALOG.to_owned())).send(&ctx),
            }
            ctx.request_repaint();
        });
    }

    /// Returns whether to close.
    pub fn show(&mut self, ui: &mut Ui, preferences: &mut Preferences) -> bool {
        ui.heading("Save");
        if let Some(path) = self.saving.clone() {
            let make = self.make.clone();
            let target = path.clone();
            match self.job.take(ui.ctx(), path.clone(), move |progress| {
                ledger::replace_with(&target, |file| make(&target, file, progress))
            }) {
                None => return self.job.progress(ui),
                Some(Err(error)) => (self.failure, self.saving) = (Some(error), None),
                Some(Ok(())) => {
                    preferences.save_folder = path.parent().map(PathBuf::from);
                    Action::Tell(Ok(format!("Saved {}", path.display()))).send(ui.ctx());
                    return true;
                }
            }
        }
        let Ok(mut text) = self.path.lock() else {
            return true;
        };
        let path = PathBuf::from(text.trim());
        let mut is_entered = false;
        ui.horizontal(|ui| {
            let field =
                widgets::text_field(ui, "File", &mut text, "", ui.available_width() - 120.0);
            // Replacing a file takes a click.
            is_entered = field.lost_focus()
                && ui.input(|input| input.key_pressed(egui::Key::Enter))
                && !path.exists();
            if ui.button("Browse…").clicked() {
                self.browse(ui.ctx(), path.clone());
            }
        });
        if let Some(error) = &self.failure {
            widgets::problem(ui, error);
        }
        ui.horizontal(|ui| {
            if ui
                .add(widgets::primary(
                    ui,
                    if path.exists() {
                        "Replace the file"
                    } else {
                        "Save"
                    },
                ))
                .clicked()
                || is_entered
            {
                self.saving = Some(path);
            }
            ui.button("Cancel").clicked()
        })
        .inner
    }
}

/// Takes a picture of part of the window, and offers to save it.
pub fn photograph(ctx: &Context, name: String, area: Rect) {
    let asker = ctx.clone();
    let scale = ctx.pixels_per_point();
    ctx.request_screenshot(move |screen| {
        let picture = screen.region(&area, Some(scale));
        let encode = move || {
            let mut png = std::io::Cursor::new(Vec::new());
            let [width, height] = picture.size.map(|side| side as u32);
            let written = image::write_buffer_with_format(
                &mut png,
                picture.as_raw(),
                width,
                height,
                image::ColorType::Rgba8,
                image::ImageFormat::Png,
            );
            written
                .map(|()| png.into_inner())
                .map_err(|cause| invalid!("the picture could not be made: {cause}"))
        };
        Action::save(&name, "png", encode).send(&asker);
    });
}
