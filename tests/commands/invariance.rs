//! Two properties of every command: later data changes nothing, and neither does the way that an input is written.

use std::collections::HashMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use super::*;

const COMMANDS: [&str; 15] = [
    "price --exact --vanillas",
    "review",
    "risk",
    "strips --tenors Cal16,Cal17",
    "solve --aim totem --lock rho,epsilon",
    "map --size 4",
    "equivalent",
    "epsilon",
    "ipv",
    "pnl",
    "simulate --paths 64 --exposure --steps 4 --fan Cal16 --components",
    "fit --compare --seasonality",
    "fit --to 2014-03-24",
    "correlations",
    "sets compare --id CL-0007",
];

/// Every command reads the history again, so the tests keep only the two years that lead up to their first date.
const HISTORY_START: &str = "2011-10-01";

/// Numbers may differ by the order in which they were summed.
#[track_caller]
fn assert_alike(found: &Value, expected: &Value, tolerance: f64, path: &str) {
    match (found, expected) {
        (Value::Object(found), Value::Object(expected)) => {
            assert_eq!(found.len(), expected.len(), "{path}");
            for (field, value) in expected {
                assert_alike(&found[field], value, tolerance, &format!("{path}/{field}"));
            }
        }
        (Value::Array(found), Value::Array(expected)) => {
            assert_eq!(
                found.len(),
                expected.len(),
                "{path}: {found:?} against {expected:?}"
            );
            let by_id = |items: &[Value]| {
                let mut items = items.to_vec();
                items.sort_by_key(|item| item["id"].as_str().map(str::to_owned));
                items
            };
            for (place, (found, expected)) in by_id(found).iter().zip(&by_id(expected)).enumerate()
            {
                assert_alike(found, expected, tolerance, &format!("{path}/{place}"));
            }
        }
        (Value::Number(number), Value::Number(_)) => {
            let expected = expected.as_f64().unwrap();
            let gap = (number.as_f64().unwrap() - expected).abs();
            assert!(
                gap <= tolerance * expected.abs().max(1.0),
                "{path}: {number} against {expected}"
            );
        }
        _ => assert_eq!(found, expected, "{path}"),
    }
}

/// A copy of the demo whose files a test has changed or converted.
struct Files(TempDir);

impl Files {
    /// `change` is given each file's name and rows, with the header first.
    fn new(
        mut change: impl FnMut(&str, &mut Vec<Vec<String>>),
        save: fn(&Path, &[Vec<String>]),
    ) -> Self {
        let demo = in_tests("fixtures/v1/demo");
        let folder = TempDir::new().unwrap();
        copy_into(
            &demo.join("parameter-sets"),
            &folder.path().join("parameter-sets"),
        );
        let mut paths: Vec<PathBuf> = demo
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "csv"));
        paths.sort();
        let mut sources = String::new();
        for path in paths {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let mut rows = read_rows(&path);
            if name.starts_with("history") {
                rows.retain(|row| row[0] == "date" || *row[0] >= *HISTORY_START);
            }
            change(name, &mut rows);
            if rows.len() > 1 {
                save(&folder.path().join(format!("{name}.data")), &rows);
                sources += &format!("(path: \"{name}.data\"),");
            }
        }
        let config = format!(
            "(version: 1, commodity: \"CL\", sources: [{sources}], settings: (credit: (spread: 0.01, recovery: 0.4)))"
        );
        std::fs::write(folder.path().join("workspace.ron"), config).unwrap();
        Self(folder)
    }

    fn run(&self, words: &str) -> Value {
        run(self.0.path(), words)
    }
}

fn column(rows: &[Vec<String>], heading: &str) -> Option<usize> {
    rows[0].iter().position(|own| own == heading)
}

/// Fills a column's empty cells, and adds the column if it is absent.
fn spell_out(
    rows: &mut [Vec<String>],
    heading: &str,
    mut value: impl FnMut(&HashMap<String, String>) -> String,
) {
    let header = rows[0].clone();
    let place = column(rows, heading).unwrap_or(header.len());
    rows[0].resize(header.len().max(place + 1), heading.to_owned());
    for row in &mut rows[1..] {
        let cells = header.iter().cloned().zip(row.iter().cloned()).collect();
        row.resize(row.len().max(place + 1), String::new());
        if row[place].is_empty() {
            row[place] = value(&cells);
        }
    }
}

#[test]
fn later_market_data_changes_nothing() {
    // Two month-ends, and days between them on which the marks are stale and an Asian is fixing.
    let dates = ["2013-10-31", "2014-01-31", "2013-12-17", "2014-02-12"];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(11);
    for pair in dates.chunks(2) {
        let date = *pair.choose(&mut random).unwrap();
        let add_traps = |name: &str, rows: &mut Vec<Vec<String>>| match name {
            // Its year depends on the valuation date.
            "trades" => {
                let contract = if date < "2014" { "CLG4" } else { "CLH4" };
                let terms = HashMap::from([
                    ("id", "short-year"),
                    ("type", "vanilla"),
                    ("underlying", contract),
                    ("option", "call"),
                    ("strike", "95"),
                    ("quantity", "1000"),
                ]);
                let cell = |heading: &String| {
                    terms
                        .get(heading.as_str())
                        .copied()
                        .unwrap_or_default()
                        .to_owned()
                };
                rows.push(rows[0].iter().map(cell).collect());
            }
            // These marks are all of 2014-02-28 or later, and move an expiry.
            "marks" => spell_out(rows, "option_expiry", |row| {
                if row["contract"] == "CLZ15" {
                    "2015-11-10"
                } else {
                    ""
                }
                .to_owned()
            }),
            _ => {}
        };
        let whole = Files::new(add_traps, write_rows);
        let until_date = |name: &str, rows: &mut Vec<Vec<String>>| {
            add_traps(name, rows);
            if let Some(place) = column(rows, "date") {
                rows.retain(|row| row[place] == "date" || *row[place] <= *date);
            }
        };
        let known = Files::new(until_date, write_rows);
        for words in COMMANDS {
            let words = format!("{words} --date {date}");
            assert_alike(&whole.run(&words), &known.run(&words), 0.0, &words);
        }
        let propose = format!("sets propose --beta 1 --reason later --date {date}");
        assert_alike(
            &whole.run(&propose)["evidence"],
            &known.run(&propose)["evidence"],
            0.0,
            &propose,
        );
    }
}

fn write_workbook(path: &Path, rows: &[Vec<String>]) {
    use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
    let as_date = Format::new().set_num_format("dd/mm/yyyy");
    let as_percent = Format::new().set_num_format("0.00%");
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (row, cells) in (0..).zip(rows) {
        for ((column, cell), heading) in (0..).zip(cells).zip(&rows[0]) {
            let is_percent =
                ["atm_vol", "vol", "rate"].contains(&heading.as_str()) || heading.starts_with("qd");
            let date = ExcelDateTime::parse_from_str(cell)
                .ok()
                .filter(|_| cell.len() == 10 && cell.matches('-').count() == 2);
            let written = match (cell.parse::<f64>(), date) {
                (Ok(number), _) if is_percent => {
                    sheet.write_number_with_format(row, column, number, &as_percent)
                }
                (Ok(number), _) => sheet.write_number(row, column, number),
                (_, Some(date)) => sheet.write_datetime_with_format(row, column, date, &as_date),
                (Err(_), None) => sheet.write_string(row, column, cell),
            };
            written.unwrap();
        }
    }
    workbook.save(path).unwrap();
}

/// The day before a WTI calendar year's first fixing.
fn standard_expiry(tenor: &str) -> &'static str {
    match tenor {
        "Cal15" => "2014-12-31",
        "Cal16" => "2015-12-31",
        "Cal17" => "2016-12-30",
        "Cal18" => "2017-12-29",
        "Cal19" => "2018-12-31",
        _ => "",
    }
}

/// Each Totem date's swap rate for each tenor.
fn forwards(plain: &Files) -> HashMap<(String, String), String> {
    let deals: String = (15..20)
        .map(|year| format!("Cal{year},swaption,Cal{year},call,ATM,1\n"))
        .collect();
    std::fs::write(
        plain.0.path().join("atm.txt"),
        format!("id,type,underlying,option,strike,quantity\n{deals}"),
    )
    .unwrap();
    let mut forwards = HashMap::new();
    for month_end in list(&plain.run("epsilon")["month_ends"]) {
        let date = month_end.as_str().unwrap();
        for deal in list(&plain.run(&format!("price --trades atm.txt --date {date}"))["trades"]) {
            forwards.insert(
                (date.to_owned(), deal["id"].as_str().unwrap().to_owned()),
                deal["forward"].to_string(),
            );
        }
    }
    forwards
}

#[test]
fn the_way_that_inputs_are_written_changes_nothing() {
    // A second broker on each day, with a better offer and a worse bid, gives the rows' order something to decide.
    let add_broker = |name: &str, rows: &mut Vec<Vec<String>>| {
        if name.starts_with("broker") {
            let mut second = rows[1..].to_vec();
            for price in second.iter_mut().flat_map(|row| &mut row[5..]) {
                *price = (price.parse::<f64>().unwrap() - 0.05).to_string();
            }
            rows.extend(second);
        }
    };
    let plain = Files::new(add_broker, write_rows);
    let forwards = forwards(&plain);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut rewrite = |name: &str, rows: &mut Vec<Vec<String>>| {
        add_broker(name, rows);
        let kind = name.split('-').next().unwrap();
        if ["totem", "broker", "trades"].contains(&kind) {
            spell_out(rows, "type", |_| "swaption".to_owned());
            spell_out(rows, "currency", |_| "USD".to_owned());
            spell_out(rows, "expiry", |row| {
                let is_spelled = row["type"] == "swaption" && random.random();
                if is_spelled {
                    standard_expiry(&row["underlying"])
                } else {
                    ""
                }
                .to_owned()
            });
        }
        if kind == "trades" {
            spell_out(rows, "weighting", |_| "monthly".to_owned());
            spell_out(rows, "payment_days", |_| "5".to_owned());
        } else if ["totem", "broker"].contains(&kind) {
            let strike = column(rows, "strike").unwrap();
            for row in &mut rows[1..] {
                row[strike].clear();
            }
            spell_out(rows, "strike", |row| match row.get("ref_swap") {
                _ if random.random_bool(0.3) => "ATM".to_owned(),
                Some(reference) => reference.clone(),
                None => forwards[&(row["date"].clone(), row["underlying"].clone())].clone(),
            });
        }
        rows[1..].shuffle(&mut random);
    };
    let rewritten = [
        Files::new(&mut rewrite, write_rows),
        Files::new(&mut rewrite, write_workbook),
    ];
    for words in COMMANDS {
        let without_warnings = |files: &Files| {
            let mut json = files.run(words);
            json["warnings"].take();
            json
        };
        let expected = without_warnings(&plain);
        for files in &rewritten {
            // Totals are summed in the order of their rows.
            assert_alike(&without_warnings(files), &expected, 1e-8, words);
        }
    }
}
