//! Each part of `src` may use only the parts below it.

use std::collections::BTreeSet;

use super::*;

/// From the bottom up. Those in one tier do not use each other.
const TIERS: [&[&str]; 15] = [
    &["numerics", "sorting", "text"],
    &["diagnostics"],
    &["corrections", "parallel", "progress", "stored"],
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
    &["benchmarks"],
    &["lib", "testing"],
];

/// Crates that only some parts may use.
const CONFINED: [(&str, &[&str]); 4] = [
    ("clap", &["bin", "compatibility"]),
    ("indicatif", &["bin"]),
    ("egui", &["ui"]),
    ("eframe", &["ui"]),
];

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
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = before_tests
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    lines.collect::<Vec<_>>().join("\n")
}

fn first_word(text: &str) -> &str {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    text.trim_start().split(|c| !is_word(c)).next().unwrap()
}

/// The first name of each path from the crate's root, including those in a `crate::{…}` list.
fn names_used(code: &str) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for path in code.split("crate::").skip(1) {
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
    for name in names_used(&code) {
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
