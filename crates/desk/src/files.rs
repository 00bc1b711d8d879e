//! Finding and reading a workspace's files, and noticing when they change.

use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use curvesmith_base::{Error, Result, ensure};
use curvesmith_import::check_size;

pub const EXTENSIONS: [&str; 8] = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "parquet"];
/// Files that hold data, but are not read unless they are named.
const OTHER_DATA_EXTENSIONS: [&str; 10] = [
    "ods", "xlsb", "parquet", "feather", "json", "xml", "dat", "numbers", "gz", "zip",
];

fn extension(name: &str) -> String {
    name.rsplit_once('.')
        .map_or(String::new(), |(_, extension)| extension.to_lowercase())
}

/// The names in a folder, in order, without hidden files and the `~$` locks that Excel leaves beside open workbooks.
pub fn names_in(folder: &Path) -> std::io::Result<Vec<String>> {
    let entries = std::fs::read_dir(folder)?.flatten();
    let mut names: Vec<String> = entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    names
        .retain(|name| !name.starts_with(['.', '~']) && !name.to_lowercase().starts_with("readme"));
    names.sort();
    Ok(names)
}

/// Whether a file is read when it is found among `names`. An `.ods` or a `.parquet` is not if it has been exported
/// beside itself.
pub fn is_readable(name: &str, names: &[String]) -> bool {
    let is_export = |other: &String| {
        let stem = |name: &str| name.rsplit_once('.').map(|(stem, _)| stem.to_lowercase());
        !["ods", "parquet"].contains(&&*extension(other))
            && EXTENSIONS.contains(&&*extension(other))
            && stem(other) == stem(name)
    };
    match &*extension(name) {
        "ods" | "parquet" => !names.iter().any(is_export),
        other => EXTENSIONS.contains(&other),
    }
}

/// The files in a folder that look like data, but are not read.
pub fn passed_over(folder: &Path) -> Vec<String> {
    let names = names_in(folder).unwrap_or_default();
    let is_data = |name: &&String| {
        OTHER_DATA_EXTENSIONS.contains(&&*extension(name)) && !is_readable(name, &names)
    };
    names.iter().filter(is_data).cloned().collect()
}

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
    let names = names_in(path).map_err(|cause| Error::io("read", path, &cause))?;
    let readable = names.iter().filter(|name| is_readable(name, &names));
    let files: Vec<PathBuf> = readable
        .map(|name| path.join(name))
        .filter(|file| file.is_file())
        .collect();
    ensure!(
        !files.is_empty(),
        "the folder {} has no {} files",
        path.display(),
        EXTENSIONS.join(", ")
    );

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
    file.take(curvesmith_import::MAX_BYTES + 1)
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
