//! Writing files so that a reader, a crash or a full disk sees the whole of one or none of it.

use std::fs::{File, OpenOptions};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use curvesmith_base::{Error, Result};
use tempfile::NamedTempFile;

use super::claim;
use super::sharing::{create_folder, folder_of, share};

/// The form in which Windows takes a path of over 260 characters. The standard library finds it for itself, but
/// `tempfile` does not.
fn long_form(path: &Path) -> PathBuf {
    let folder = folder_of(path)
        .canonicalize()
        .ok()
        .filter(|_| cfg!(windows));
    folder
        .zip(path.file_name())
        .map_or_else(|| path.to_owned(), |(folder, name)| folder.join(name))
}

fn staged(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<NamedTempFile> {
    let failed = |cause| Error::io("write", path, &cause);
    create_folder(folder_of(path)).map_err(failed)?;
    // Opened here so that it gets ordinary permissions: a temporary file's would shut colleagues out of a shared drive.
    let open = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut file = tempfile::Builder::new()
        .prefix(".writing-")
        .make_in(folder_of(&long_form(path)), open)
        .map_err(|cause| failed(cause.kind().into()))?;
    share(file.path());
    write(file.as_file_mut())?;
    file.as_file().sync_all().map_err(failed)?;
    Ok(file)
}

fn all_of<'a>(bytes: &'a [u8], path: &'a Path) -> impl FnOnce(&mut File) -> Result<()> + 'a {
    |file| {
        file.write_all(bytes)
            .map_err(|cause| Error::io("write", path, &cause))
    }
}

/// Makes a new name survive a power cut. Windows cannot open a folder, and does not need to.
fn sync_folder(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

/// Writes a file unless one has that name, and says whether it did. Of several writers at once, exactly one does.
pub fn create_new(path: &Path, bytes: &[u8]) -> Result<bool> {
    let is_written = match staged(path, all_of(bytes, path))?.persist_noclobber(long_form(path)) {
        Ok(_) => true,
        Err(refused) if refused.error.kind() == ErrorKind::AlreadyExists && path.is_file() => false,
        Err(refused) if path.is_dir() => return Err(Error::io("write", path, &refused.error)),
        // File systems that have no such rename, and no hard links, refuse with all sorts of errors.
        Err(refused) => claim::rename_if_free(&refused.file.into_temp_path(), path, bytes)
            .map_err(|cause| Error::io("write", path, &cause))?,
    };
    sync_folder(path);
    Ok(is_written)
}

/// Writes a file in place of any that has that name, whole or not at all.
///
/// # Errors
///
/// [`Error::Io`] if it cannot be written, or is marked read-only.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, all_of(bytes, path))
}

/// As [`replace`], for contents too large to hold in memory.
pub fn replace_with(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    // Renaming over a device or a pipe would destroy it, and over a link would leave its target as it was.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return write(
            &mut OpenOptions::new()
                .write(true)
                .open(path)
                .map_err(|cause| Error::io("write", path, &cause))?,
        );
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let permissions = path.metadata().map(|metadata| metadata.permissions()).ok();
    // A rename needs only the folder's permission, and would take no notice of the file's.
    if permissions.as_ref().is_some_and(|own| own.readonly()) {
        return Err(Error::Io(format!(
            "{} is marked read-only, so it is left as it is; choose another name, or make it writable",
            path.display()
        )));
    }
    let is_link = path.is_symlink();
    let staged = staged(if is_link { &target } else { path }, write)?;
    if let Some(permissions) = permissions {
        // Some file systems have none to set.
        let _ = staged.as_file().set_permissions(permissions);
    }
    staged.persist(long_form(&target)).map_err(|refused| {
        // A rename is only denied, where opening the file says if another program holds it.
        let held = OpenOptions::new().write(true).open(path).err();
        let held = held.filter(Error::is_held_open);
        Error::io("write", path, &held.unwrap_or(refused.error))
    })?;
    sync_folder(&target);
    Ok(())
}
