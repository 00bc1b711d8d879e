//! The manual's own examples, and the JSON fields that earlier releases printed.

use std::collections::BTreeSet;

use super::*;

/// Splits a command at spaces, except within double quotes.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (place, piece) in line.split('"').enumerate() {
        if place % 2 == 1 {
            words.push(piece);
        } else {
            words.extend(piece.split_whitespace());
        }
    }
    words
}

/// A `csv` block is the file that the text before it names last. A `text` block is part of the last command's output.
#[test]
fn getting_started_does_what_it_says() {
    let page = std::fs::read_to_string(in_tests("../docs/getting-started.md")).unwrap();
    let home = TempDir::new().unwrap();
    std::fs::create_dir(home.path().join("desk")).unwrap();
    let pieces: Vec<&str> = page.split("```").collect();
    let mut printed = String::new();
    let mut outputs_checked = 0;
    for [prose, block] in pieces.as_chunks().0 {
        match block.split_once('\n').unwrap() {
            ("csv", text) => {
                let name = prose
                    .split('`')
                    .rfind(|name| name.starts_with("desk/"))
                    .unwrap();
                std::fs::write(home.path().join(name), text).unwrap();
            }
            ("sh", lines) => {
                for line in lines.lines() {
                    let words = words(line.strip_prefix("curvesmith ").unwrap());
                    let mut command = Command::new(env!("CARGO_BIN_EXE_curvesmith"));
                    let output = command.current_dir(&home).args(words).output().unwrap();
                    assert!(output.status.success(), "{line}: {output:?}");
                    assert!(
                        !output.stderr.contains(&b'\x1b'),
                        "a pipe gets no progress bar"
                    );
                    printed = String::from_utf8(output.stdout).unwrap();
                }
            }
            ("text", shown) => {
                assert!(printed.contains(shown), "{shown}\nis not in\n{printed}");
                outputs_checked += 1;
            }
            (other, _) => panic!("a block of {other} is not checked"),
        }
    }
    assert!(outputs_checked >= 5);
}

/// Adds the path of every value that is not null, with its type, such as `trades[].price number`.
fn add_fields(json: &Value, path: &str, fields: &mut BTreeSet<String>) {
    let kind = match json {
        Value::Null => return,
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            for item in items {
                add_fields(item, &format!("{path}[]"), fields);
            }
            "array"
        }
        Value::Object(object) => {
            for (name, value) in object {
                add_fields(value, &format!("{path}.{name}"), fields);
            }
            "object"
        }
    };
    fields.insert(format!("{path} {kind}"));
}

#[test]
fn every_json_field_of_the_first_release_is_still_there() {
    let folder = scratch("fixtures/v1/demo");
    let frozen = std::fs::read_to_string(in_tests("fixtures/v1/json-fields.txt")).unwrap();
    for section in frozen.split("\n\n") {
        let (words, expected) = section.split_once('\n').unwrap();
        let mut found = BTreeSet::new();
        add_fields(&run(folder.path(), words), "", &mut found);
        let lost: Vec<&str> = expected
            .lines()
            .filter(|field| !found.contains(*field))
            .collect();
        assert!(lost.is_empty(), "{words} has lost {lost:?}");
    }
}
