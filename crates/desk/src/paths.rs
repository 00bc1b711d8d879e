//! The paths in `workspace.ron`, which may have been written on Windows: with backslashes, and in any letter case.

use std::path::{Component, Path, PathBuf};

/// The one name in a folder that differs from this only in letter case.
fn in_other_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let listed = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    let name = name.to_lowercase();
    let names = listed
        .read_dir()
        .ok()?
        .flatten()
        .map(|entry| entry.file_name());
    let mut alike = names.filter(|own| own.to_string_lossy().to_lowercase() == name);
    let only = alike.next().filter(|_| alike.next().is_none())?;
    Some(folder.join(only))
}

/// The file that a stored path means. One that exists just as it is written always wins.
pub fn source_file(folder: &Path, stored: &str) -> PathBuf {
    let as_written = folder.join(stored);
    if as_written.exists() {
        return as_written;
    }
    let stored = stored.replace('\\', "/");
    let mut path = folder.to_owned();
    for part in Path::new(&stored).components() {
        let next = path.join(part);
        path = match part {
            Component::Normal(name) if !next.exists() => {
                in_other_case(&path, &name.to_string_lossy()).unwrap_or(next)
            }
            _ => next,
        };
    }
    path
}

/// A path that is the same however the file's own is written.
pub fn identity(path: &Path) -> PathBuf {
    let real = path.canonicalize().or_else(|_| std::path::absolute(path));
    real.unwrap_or_else(|_| path.to_owned())
}
