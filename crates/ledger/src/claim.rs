//! Creating a file only if its name is free, where the file system has neither such a rename nor hard links.
//!
//! A rename never replaces a folder that holds something. So a writer puts its file in a folder, and claims the name by
//! renaming that. Whoever finds a claim completes it, so one that a killed writer left holds nobody up.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::sharing::{folder_of, share};

const MAX_ATTEMPTS: usize = 1000;

fn claim_on(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.with_file_name(format!(".claim-{name}"))
}

/// Moves the file in a claim to its name, or drops it if that is taken.
fn complete(path: &Path) -> io::Result<()> {
    let claim = claim_on(path);
    let unless_done = |cause: io::Error| match cause.kind() {
        ErrorKind::NotFound => Ok(()),
        _ => Err(cause),
    };
    let entries = match claim.read_dir() {
        Ok(entries) => entries,
        Err(cause) => return unless_done(cause),
    };
    // The file's name is its writer's alone. If it is still there to be moved, then its claim has stood since before
    // the name was seen to be free, and nobody else can have taken that.
    for file in entries.flatten().map(|entry| entry.path()) {
        let done = if path.try_exists()? {
            std::fs::remove_file(file)
        } else {
            std::fs::rename(file, path)
        };
        done.or_else(unless_done)?;
    }
    // It fails, as it should, if another claim has taken this one's place.
    let _ = std::fs::remove_dir(claim);
    Ok(())
}

/// Gives a staged file with these contents its name, unless that is taken. Says whether it did.
pub fn rename_if_free(staged: &Path, path: &Path, contents: &[u8]) -> io::Result<bool> {
    let holder = tempfile::Builder::new()
        .prefix(".writing-")
        .tempdir_in(folder_of(path))?;
    share(holder.path());
    let name = staged.file_name().unwrap_or_default();
    std::fs::rename(staged, holder.path().join(name))?;
    let mut attempts = 0;
    while !path.try_exists()? {
        let claimed = std::fs::rename(holder.path(), claim_on(path));
        complete(path)?;
        attempts += 1;
        match claimed {
            Ok(()) => return Ok(std::fs::read(path)? == contents),
            Err(cause) if attempts == MAX_ATTEMPTS => return Err(cause),
            Err(_) => {}
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(path: &Path, writer: u8) -> bool {
        let staged = path.with_extension(format!("staged-{writer}"));
        std::fs::write(&staged, [writer]).unwrap();
        rename_if_free(&staged, path, &[writer]).unwrap()
    }

    #[test]
    fn of_racing_writers_one_wins_each_name_and_nothing_is_left_over() {
        const NAMES: usize = 100;
        let folder = tempfile::tempdir().unwrap();
        for name in 0..NAMES {
            let path = &folder.path().join(name.to_string());
            let start = &std::sync::Barrier::new(6);
            let winners: Vec<u8> = std::thread::scope(|scope| {
                let race = |writer| {
                    scope.spawn(move || {
                        start.wait();
                        write(path, writer).then_some(writer)
                    })
                };
                let writers: Vec<_> = (0..6).map(race).collect();
                let ended = writers.into_iter().map(|writer| writer.join().unwrap());
                ended.flatten().collect()
            });
            assert_eq!(winners, std::fs::read(path).unwrap());
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), NAMES);
    }

    #[test]
    fn a_killed_writers_claim_is_completed_by_the_next() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("000001.ron");
        std::fs::create_dir(claim_on(&path)).unwrap();
        std::fs::write(claim_on(&path).join("staged"), [1]).unwrap();
        assert!(!write(&path, 2));
        assert_eq!(std::fs::read(&path).unwrap(), [1]);
    }
}
