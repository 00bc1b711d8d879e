//! The program as scripts see it: real processes, JSON and exit statuses.

mod cases;
mod day_market;
mod doubts;
mod errors;
mod faults;
mod fixtures;
mod hedged_book;
mod invariance;
mod ledger;
mod library;
mod manual;
mod marking;
mod months;
mod pnl;
mod published;
mod real_data;
mod real_market;
mod real_vendors;
mod sharing;
mod signing;
mod team;
mod windows;
mod workflow;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const PAPER_SET: &str = "--beta 1.09 --ratio 1.43 --rho 0.13 --epsilon 0.5";

fn in_tests(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests")
        .join(path)
}

/// `words` are split at spaces. Anything that may hold a space goes in `more`.
fn command(folder: &Path, words: &str, more: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_curvesmith"));
    command
        .current_dir(folder)
        .env(
            "CURVESMITH_HOME",
            Path::new(env!("CARGO_TARGET_TMPDIR")).join("home"),
        )
        .env_remove("CURVESMITH_PASSPHRASE")
        .args(words.split_whitespace())
        .args(more);
    command
}

/// The exit status and the JSON of a command run in a folder.
fn attempt(folder: &Path, words: &str, more: &[&str]) -> (i32, Value) {
    let output = command(folder, words, more).arg("--json").output().unwrap();
    let json: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{words}: {}", String::from_utf8_lossy(&output.stderr)));
    assert!(json["warnings"].is_array(), "{words}");
    (output.status.code().unwrap(), json)
}

#[track_caller]
fn run(folder: &Path, words: &str) -> Value {
    run_with(folder, words, &[])
}

#[track_caller]
fn run_with(folder: &Path, words: &str, more: &[&str]) -> Value {
    let (status, json) = attempt(folder, words, more);
    assert_eq!(status, 0, "{words}: {json:#}");
    json
}

/// The message of a command that has to fail on its input.
#[track_caller]
fn refusal(folder: &Path, words: &str) -> String {
    let (status, json) = attempt(folder, words, &[]);
    assert_eq!(status, 1, "{words}: {json:#}");
    json["error"]
        .as_str()
        .unwrap_or_else(|| panic!("{json:#}"))
        .to_owned()
}

fn copy_into(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_into(&entry.path(), &to.join(entry.file_name()));
        } else {
            std::fs::write(
                to.join(entry.file_name()),
                std::fs::read(entry.path()).unwrap(),
            )
            .unwrap();
        }
    }
}

/// A folder under `tests/`, copied so that it can be written to.
fn scratch(path: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    copy_into(&in_tests(path), folder.path());
    folder
}

/// A copy of the demo. Writing it takes far longer than copying it, so it is written once.
fn demo() -> TempDir {
    static ORIGINAL: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(|| {
        let folder = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap().keep();
        run(&folder, "demo .");
        folder
    });
    let folder = TempDir::new().unwrap();
    copy_into(&ORIGINAL, folder.path());
    folder
}

fn edit(path: PathBuf, change: impl FnOnce(String) -> String) {
    std::fs::write(&path, change(std::fs::read_to_string(&path).unwrap())).unwrap();
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = |path: PathBuf| match path.is_dir() {
        true => files_under(&path),
        false => vec![path],
    };
    paths.flat_map(files).collect()
}

/// Cuts a ledger back to a record and rewrites that with a hash that matches, as a forger would. Returns the hash.
fn forge(folder: &Path, number: u32, change: impl FnOnce(String) -> String) -> String {
    use sha2::{Digest, Sha256};
    let _ = std::fs::remove_dir_all(folder.join("parameter-sets/receipts"));
    let later = (number + 1..).map(|number| team::record(folder, number));
    for later in later.take_while(|later| later.exists()) {
        std::fs::remove_file(later).unwrap();
    }
    let path = team::record(folder, number);
    let mut text = change(std::fs::read_to_string(&path).unwrap());
    let start = text.find("hash: \"").unwrap() + "hash: \"".len();
    text.replace_range(start..start + 64, &"0".repeat(64));
    let digest = Sha256::digest(&text);
    let hash: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    text.replace_range(start..start + 64, &hash);
    std::fs::write(path, text).unwrap();
    hash
}

fn csv_rows(path: &Path) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// The rows of a CSV file that has no quoted cells, with its header first.
fn read_rows(path: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines()
        .map(|line| line.split(',').map(str::to_owned).collect())
        .collect()
}

fn write_rows(path: &Path, rows: &[Vec<String>]) {
    let lines: Vec<String> = rows.iter().map(|row| row.join(",") + "\n").collect();
    std::fs::write(path, lines.concat()).unwrap();
}

fn list(json: &Value) -> &[Value] {
    json.as_array().unwrap()
}

#[track_caller]
fn assert_near(actual: &Value, expected: f64, tolerance: f64) {
    assert!(
        actual
            .as_f64()
            .is_some_and(|actual| (actual - expected).abs() <= tolerance),
        "{actual} is not within {tolerance:e} of {expected}"
    );
}

#[track_caller]
fn assert_mentions(text: impl ToString, part: &str) {
    assert!(
        text.to_string().contains(part),
        "`{part}` is not in: {}",
        text.to_string()
    );
}
