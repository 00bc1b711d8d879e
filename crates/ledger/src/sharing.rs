//! Permissions in a folder that several logins write to, whatever each one's umask is.

use std::io;
use std::path::Path;

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes a folder and any that are missing above it, each as open to colleagues as the one that holds it.
pub fn create_folder(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    // Left to `tempfile`, a path that starts with a slash can land on another drive.
    let parent = std::path::absolute(folder_of(path))?;
    create_folder(&parent)?;
    // It takes its name only once it is open to others, so that neither a kill nor a race can shut them out.
    let staged = tempfile::Builder::new()
        .prefix(".writing-")
        .disable_cleanup(true)
        .make_in(parent, |staged| std::fs::create_dir(staged))
        .map_err(|cause| io::Error::from(cause.kind()))?;
    share(staged.path());
    std::fs::rename(staged.path(), path).or_else(|cause| {
        let _ = std::fs::remove_dir(staged.path());
        if path.is_dir() { Ok(()) } else { Err(cause) }
    })
}

/// Lets those who may write to a file's or a folder's parent read the file, or write to the folder.
///
/// Only its owner can, and some file systems have no permissions, so failing is no error.
#[cfg(unix)]
pub fn share(path: &Path) {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    const GROUP_WRITES: u32 = 0o020;
    /// As on /tmp, where those who may write are not colleagues.
    const STICKY: u32 = 0o1000;
    /// The rights of the group and of others, and the bit that hands the group down.
    const OF_A_FOLDER: u32 = 0o2077;
    const OF_A_FILE: u32 = 0o044;

    let (Ok(own), Ok(parent)) = (path.symlink_metadata(), folder_of(path).metadata()) else {
        return;
    };
    if parent.mode() & (GROUP_WRITES | STICKY) != GROUP_WRITES || own.is_symlink() {
        return;
    }
    if own.gid() != parent.gid() {
        let _ = std::os::unix::fs::chown(path, None, Some(parent.gid()));
    }
    let handed_down = if own.is_dir() { OF_A_FOLDER } else { OF_A_FILE };
    let mode = own.mode() | parent.mode() & handed_down;
    if mode != own.mode() {
        let _ = std::fs::set_permissions(path, PermissionsExt::from_mode(mode));
    }
}

/// Windows hands a folder's permissions down by itself.
#[cfg(not(unix))]
pub fn share(_: &Path) {}
