//! The system's own dialogs for choosing files. Each waits for an answer, so it is called on a thread of its own.
//!
//! A build without the `gui` feature has no such dialogs, and so nothing is chosen, as on a desktop without a portal.

use std::path::PathBuf;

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
