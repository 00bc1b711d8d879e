//! Saving a file: to a typed path, or to one chosen in the system's dialog.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use curvesmith_base::{Error, invalid};
use curvesmith_ledger as ledger;
use egui::{ColorImage, Context, Rect, Ui};

use crate::action::{Action, Maker};
use crate::file_dialog::{self, Wanted};
use crate::job::Job;
use crate::preferences::Preferences;
use crate::widgets;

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
            let chosen = file_dialog::choose("Save", Wanted::Target(current)).pop();
            match chosen.zip(path.lock().ok()) {
                Some((chosen, mut path)) => *path = chosen.display().to_string(),
                None => Action::Tell(Ok(file_dialog::NO_DIALOG.to_owned())).send(&ctx),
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
            png_of(&picture).map_err(|cause| invalid!("the picture could not be made: {cause}"))
        };
        Action::save(&name, "png", encode).send(&asker);
    });
}

fn png_of(picture: &ColorImage) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let [width, height] = picture.size.map(|side| side as u32);
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(picture.as_raw())?;
    writer.finish()?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_reads_back_pixel_for_pixel() {
        let colors = (0..6).map(|step| egui::Color32::from_rgb(40 * step, 7, 255 - step));
        let picture = ColorImage::new([3, 2], colors.collect());
        let file = std::io::Cursor::new(png_of(&picture).unwrap());
        let mut pixels = [0; 24];
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let frame = reader.next_frame(&mut pixels).unwrap();
        assert_eq!([frame.width, frame.height], [3, 2]);
        assert_eq!(pixels, picture.as_raw());
    }
}
