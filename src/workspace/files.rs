//! Finding and reading a workspace's files, and noticing when they change.

use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use crate::diagnostics::ensure;
use crate::import::check_size;
use crate::{Error, Result};

pub const EXTENSIONS: [&str; 6] = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls"];

/// Changes when a file is written, or a folder gains or loses one. A missing path has the empty stamp.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stamp(Option<(u64, Option<SystemTime>)>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        Self(
            path.metadata()
                .ok()
                .map(|metadata| (metadata.len(), metadata.modified().ok())),
        )
    }
}

/// The file itself, or a folder's data files in order of name.
pub fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let is_data = |path: &PathBuf| {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        // Excel leaves `~$` lock files beside open workbooks.
        path.is_file()
            && !name.starts_with(['.', '~'])
            && !name.starts_with("readme")
            && name
                .rsplit_once('.')
                .is_some_and(|(_, extension)| EXTENSIONS.contains(&extension))
    };
    let entries = std::fs::read_dir(path).map_err(|cause| Error::io("read", path, &cause))?;
    let mut files: Vec<PathBuf> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(is_data)
        .collect();
    ensure!(
        !files.is_empty(),
        "the folder {} has no {} files",
        path.display(),
        EXTENSIONS.join(", ")
    );
    files.sort();
    Ok(files)
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    use std::io::Read;
    let failed = |cause| Error::io("read", path, &cause);
    let file = std::fs::File::open(path).map_err(failed)?;
    let stated = file.metadata().map_err(failed)?.len();
    check_size(&path.display().to_string(), stated)?;
    // A pipe states no size, so the reading is capped as well. The reader refuses what reaches the cap.
    let mut bytes = Vec::with_capacity(stated as usize + 1);
    file.take(crate::import::MOST_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(failed)?;
    Ok(bytes)
}

/// A path as a workspace stores it: relative to its folder, unless the two have only the disk in common.
pub fn stored_path(folder: &Path, path: &Path) -> String {
    let [folder, path] =
        [folder, path].map(|path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned()));
    let shared = folder
        .components()
        .zip(path.components())
        .take_while(|(a, b)| a == b)
        .count();
    let is_plain = folder
        .components()
        .skip(shared)
        .all(|part| matches!(part, Component::Normal(_)));
    if !is_plain
        || !folder
            .components()
            .take(shared)
            .any(|part| matches!(part, Component::Normal(_)))
    {
        return path.display().to_string();
    }
    let ups = folder.components().skip(shared).map(|_| "..".into());
    ups.chain(
        path.components()
            .skip(shared)
            .map(|part| part.as_os_str().to_string_lossy()),
    )
    .collect::<Vec<_>>()
    .join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_paths_are_relative() {
        let desk = std::env::temp_dir().join("desk");
        assert_eq!(
            stored_path(
                &desk.join("wti"),
                &desk.join("wti").join("in").join("a.csv")
            ),
            "in/a.csv"
        );
        assert_eq!(
            stored_path(&desk.join("wti"), &desk.join("a.csv")),
            "../a.csv"
        );
    }
}
