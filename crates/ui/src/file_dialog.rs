//! The system's own dialogs for choosing files. Each waits for an answer, so it is called on a thread of its own.

use std::path::PathBuf;

use egui::Context;

use crate::action::Action;

/// What the user is asked to choose.
pub enum Wanted {
    File,
    Files,
    Folder,
    /// A file to write, starting from this one.
    Target(PathBuf),
}

/// Nothing, if the dialog was cancelled.
pub fn choose(title: &str, wanted: Wanted) -> Vec<PathBuf> {
    let dialog = rfd::FileDialog::new().set_title(title);
    match wanted {
        Wanted::File => Vec::from_iter(dialog.pick_file()),
        Wanted::Files => dialog.pick_files().unwrap_or_default(),
        Wanted::Folder => Vec::from_iter(dialog.pick_folder()),
        Wanted::Target(current) => {
            let dialog = dialog
                .set_file_name(current.file_name().unwrap_or_default().to_string_lossy())
                .set_directory(current.parent().unwrap_or(&current));
            Vec::from_iter(dialog.save_file())
        }
    }
}

/// Without a desktop portal the system's dialog returns at once with nothing, just as if it had been cancelled.
pub const NO_DIALOG: &str = "Nothing was chosen. If no dialog appeared, type the path instead; for opening files it is under Data, Files.";

/// Asks for files or a folder in the system's own dialog, without stopping the window.
pub fn pick(ctx: &Context, folder: bool) {
    let ctx = ctx.clone();
    std::thread::spawn(move || {
        let paths = if folder {
            choose("Open a workspace or a folder of files", Wanted::Folder)
        } else {
            choose("Add files", Wanted::Files)
        };
        let action = if paths.is_empty() {
            Action::Tell(Ok(NO_DIALOG.to_owned()))
        } else {
            Action::OpenPaths(paths)
        };
        action.send(&ctx);
    });
}
