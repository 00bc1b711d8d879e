//! Each part of `src` may use only the parts below it, and the files of a folder may not import each other in a ring.

use std::collections::{BTreeMap, BTreeSet};

use super::*;

/// From the bottom up. Those in one tier do not use each other.
const TIERS: [&[&str]; 15] = [
    &["numerics", "sorting", "text"],
    &["diagnostics"],
    &["parallel", "progress", "stored"],
    &["calendar"],
    &["market"],
    &["model"],
    &["pricing"],
    &["simulation", "history", "review"],
    &["import"],
    &["ledger"],
    &["workspace"],
    &["report"],
    &["bin", "ui", "compatibility"],
    &["benchmarks", "probes"],
    &["lib", "testing"],
];

/// Crates that only some parts may use.
const CONFINED: [(&str, &[&str]); 4] = [
    ("clap", &["bin", "compatibility"]),
    ("indicatif", &["bin"]),
    ("egui", &["ui"]),
    ("eframe", &["ui"]),
];

/// The ways to the readers, the workspace and the ledger.
const OPENERS: [&str; 8] = [
    "import::read",
    "import::assemble",
    "import::{",
    "probes::",
    "Loader",
    "Workspace",
    "Desk",
    "Ledger",
];

const TESTS_MODULE: &str = "#[cfg(test)]\nmod tests {";

fn tier(part: &str) -> Option<usize> {
    TIERS.iter().position(|tier| tier.contains(&part))
}

/// The source files under a path, without those that hold only tests.
fn sources(path: &Path) -> Vec<PathBuf> {
    if path.file_stem().unwrap() == "tests" {
        return Vec::new();
    }
    match path.read_dir() {
        Ok(entries) => entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// A file's code without its comments and its module of tests.
fn code_of(text: &str) -> String {
    let before_tests = text.split(TESTS_MODULE).next().unwrap();
    let lines = before_tests
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    lines.collect::<Vec<_>>().join("\n")
}

fn first_word(text: &str) -> &str {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    text.trim_start().split(|c| !is_word(c)).next().unwrap()
}

/// The first name of each path from `start`, such as `crate::`, including those in a `crate::{…}` list.
fn names_used<'a>(code: &'a str, start: &str) -> BTreeSet<&'a str> {
    let mut names = BTreeSet::new();
    for path in code.split(start).skip(1) {
        match path.strip_prefix('{') {
            Some(list) => names.extend(list.split(';').next().unwrap().split(',').map(first_word)),
            None => _ = names.insert(first_word(path)),
        }
    }
    names
}

fn names_a_flag(code: &str) -> bool {
    let starts_name = |c: char| c.is_ascii_lowercase() || c == '{';
    code.split("--")
        .skip(1)
        .any(|rest| rest.starts_with(starts_name))
}

fn violations(part: &str, text: &str) -> Vec<String> {
    let own_tier = tier(part).unwrap_or_else(|| panic!("give `{part}` a tier"));
    let code = code_of(text);
    let mut found = Vec::new();
    for name in names_used(&code, "crate::") {
        if name != part && tier(name).is_some_and(|used| used >= own_tier) {
            found.push(format!("{part} uses {name}"));
        }
    }
    for (name, users) in CONFINED {
        if !users.contains(&part) && code.contains(&format!("{name}::")) {
            found.push(format!("{part} uses {name}"));
        }
    }
    if part == "report" && code.contains("Desk") {
        found.push("report uses a desk, but it may only lay results out".to_owned());
    }
    let are_gits_flags = code.contains("Command::new(\"git\")");
    if part != "bin" && part != "ui" && !are_gits_flags && names_a_flag(&code) {
        found.push(format!(
            "{part} names a flag, but it may only give a `Need`"
        ));
    }
    found
}

#[test]
fn no_part_uses_one_above_it() {
    let source = in_tests("../src");
    let mut found = Vec::new();
    for entry in source.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let part = path.file_stem().unwrap().to_str().unwrap();
        for file in sources(&path) {
            for violation in violations(part, &std::fs::read_to_string(&file).unwrap()) {
                found.push(format!("{}: {violation}", file.display()));
            }
        }
    }
    assert_eq!(found, Vec::<String>::new());
}

/// Whatever a unit test reaches is optimised a second time, and these are most of the crate.
#[test]
fn no_unit_test_reads_a_file_or_opens_a_workspace() {
    let mut found = Vec::new();
    for file in files_under(&in_tests("../src")) {
        let text = std::fs::read_to_string(&file).unwrap();
        let is_of_tests = |part: &std::ffi::OsStr| {
            ["tests", "tests.rs", "testing.rs"].contains(&&*part.to_string_lossy())
        };
        let within = file.strip_prefix(in_tests("../src")).unwrap();
        let tests = match text.split_once(TESTS_MODULE) {
            _ if within.iter().any(is_of_tests) => &text,
            Some((_, tests)) => tests,
            None => "",
        };
        for name in OPENERS {
            if tests.contains(name) {
                found.push(format!("{} uses {name}", within.display()));
            }
        }
    }
    assert_eq!(found, [""; 0], "move these to tests/library");
}

#[test]
fn the_check_sees_each_way_of_using_a_part() {
    for code in [
        "use crate::report::Table;",
        "use crate::{Result, report};",
        "let x = crate::ui::open_window();",
        "missing!(\"there are no marks; pass --marks\")",
        "#[derive(clap::Args)]",
    ] {
        assert_eq!(violations("pricing", code).len(), 1, "{code}");
    }
    assert!(
        violations(
            "pricing",
            "/// See [`crate::report`].\nuse crate::{Result, market};"
        )
        .is_empty()
    );
}

/// Those of a folder's files that are in a ring of imports or lead to one, given each file's code by its name.
fn in_rings(mut files: BTreeMap<String, String>) -> Vec<String> {
    loop {
        let uses_none = |(name, code): &(&String, &String)| {
            let used = names_used(code, "super::");
            used.iter()
                .all(|used| used == name || !files.contains_key(*used))
        };
        let Some(leaf) = files.iter().find(uses_none).map(|(name, _)| name.clone()) else {
            return files.into_keys().collect();
        };
        files.remove(&leaf);
    }
}

#[test]
fn no_files_import_each_other_in_a_ring() {
    let mut folders: BTreeMap<PathBuf, BTreeMap<String, String>> = BTreeMap::new();
    for file in sources(&in_tests("../src")) {
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        let code = code_of(&std::fs::read_to_string(&file).unwrap());
        if name != "mod" {
            let folder = file.parent().unwrap().to_owned();
            folders.entry(folder).or_default().insert(name, code);
        }
    }
    for (folder, files) in folders {
        assert_eq!(in_rings(files), [""; 0], "in {}", folder.display());
    }
}

#[test]
fn the_check_sees_a_ring_through_a_third_file() {
    let files = |last: &str| {
        [
            ("table", "use super::header::Header;"),
            ("header", "use super::{Field, scan};"),
            ("scan", last),
        ]
        .map(|(name, code)| (name.to_owned(), code.to_owned()))
        .into()
    };
    assert_eq!(in_rings(files("use super::table::Table;")).len(), 3);
    assert_eq!(in_rings(files("use super::Field;")), [""; 0]);
}
