//! Tables for people, or one JSON object for scripts.

use std::io::{BufWriter, Write};
use std::process::ExitCode;

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::calendar::Date;
use crate::model::{Knob, Parameters};
use crate::pricing::{Deal, Outcome};
use crate::report::Table;
use crate::text::printable;
use crate::workspace::{DealRow, Desk};
use crate::{Error, Result, Warnings};

pub struct Output {
    pub json: bool,
    pub warnings: Warnings,
    /// Fields that go into the JSON object beside the command's own.
    fields: Map<String, Value>,
    has_failed: bool,
}

#[derive(Serialize)]
struct Document<'a, T> {
    #[serde(flatten)]
    fields: &'a Map<String, Value>,
    #[serde(flatten)]
    body: T,
    warnings: &'a Warnings,
}

/// A row of the trades file in JSON. Its numbers are null unless it was priced.
#[derive(Serialize)]
pub struct DealJson<'a, T> {
    id: &'a str,
    status: &'static str,
    #[serde(flatten)]
    numbers: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    expired_on: Option<Date>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

#[derive(Serialize)]
pub struct Trades<'a, T> {
    trades: Vec<DealJson<'a, T>>,
}

/// `beta`, `ratio`, `rho` and `epsilon`, null where the model has none, and then any further knobs.
pub fn parameter_fields(parameters: &Parameters) -> Map<String, Value> {
    Knob::MAIN
        .into_iter()
        .chain(parameters.knobs())
        .map(|knob| (knob.to_string(), json!(parameters.get(knob))))
        .collect()
}

/// [`parameter_fields`] after some others.
pub fn with_parameters(others: Value, parameters: &Parameters) -> Value {
    Value::Object(
        others
            .as_object()
            .cloned()
            .unwrap_or_default()
            .into_iter()
            .chain(parameter_fields(parameters))
            .collect(),
    )
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self {
            json,
            warnings: Warnings::default(),
            fields: Map::new(),
            has_failed: false,
        }
    }

    pub fn field(&mut self, name: &str, value: impl Serialize) {
        self.fields.insert(name.to_owned(), json!(value));
    }

    /// The results are still printed, but the exit status is 1.
    pub fn fail_if(&mut self, has_failed: bool) {
        self.has_failed |= has_failed;
    }

    /// Only the closing of a pipe is no failure: its reader has all that it wanted.
    fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) {
        let mut out = BufWriter::new(std::io::stdout().lock());
        if let Err(cause) = write(&mut out).and_then(|()| out.flush())
            && cause.kind() != std::io::ErrorKind::BrokenPipe
        {
            let _ = writeln!(
                std::io::stderr(),
                "error: the output could not be written: {cause}"
            );
            self.has_failed = true;
        }
    }

    pub fn raw(&mut self, text: &str) {
        self.write(|out| out.write_all(text.as_bytes()));
    }

    /// A line for people.
    pub fn say(&mut self, line: impl AsRef<str>) {
        if !self.json {
            self.raw(&format!("{}\n", printable(line.as_ref())));
        }
    }

    /// Prints the result in whichever form was asked for.
    pub fn show(
        &mut self,
        body: impl Serialize,
        tables: impl IntoIterator<Item = Table>,
    ) -> Result<()> {
        let is_json = self.json;
        let fields = self.fields.clone();
        let warnings = self.warnings.clone();
        self.write(|out| {
            if is_json {
                return serde_json::to_writer_pretty(
                    &mut *out,
                    &Document {
                        fields: &fields,
                        body,
                        warnings: &warnings,
                    },
                )
                .map_err(Into::into)
                .and_then(|()| writeln!(out));
            }
            tables
                .into_iter()
                .filter(|table| table.len > 0)
                .try_for_each(|table| write!(out, "\n{table}"))
        });
        Ok(())
    }

    /// One entry for each row of the trades file. Any that failed makes the exit status 1.
    pub fn trades<'a, T: Default>(
        &mut self,
        desk: &'a Desk,
        result: impl Fn(usize, &'a Deal) -> Outcome<T>,
    ) -> Trades<'a, T> {
        let entry = |row: &'a DealRow| {
            let (id, outcome) = match row {
                DealRow::Rejected(bad) => (bad.id.as_str(), Outcome::Failed(bad.error.clone())),
                &DealRow::Deal(index) => (
                    desk.book().deals[index].id(),
                    result(index, &desk.book().deals[index]),
                ),
            };
            let unpriced = |status| DealJson {
                id,
                status,
                numbers: T::default(),
                expired_on: None,
                error: None,
            };
            match outcome {
                Outcome::Priced(numbers) => DealJson {
                    numbers,
                    ..unpriced("priced")
                },
                Outcome::Expired(date) => DealJson {
                    expired_on: Some(date),
                    ..unpriced("expired")
                },
                Outcome::NotYetTraded(_) => unpriced("not_yet_traded"),
                Outcome::Failed(error) => DealJson {
                    error: Some(error.to_string()),
                    ..unpriced("error")
                },
            }
        };
        let trades: Vec<_> = desk.deal_rows().iter().map(entry).collect();
        let failed: Vec<&str> = trades
            .iter()
            .filter(|trade| trade.error.is_some())
            .map(|trade| trade.id)
            .collect();
        if !failed.is_empty() {
            self.warnings.push(format!(
                "Totals leave out the deals that cannot be priced: {}.",
                crate::diagnostics::brief_list(failed)
            ));
            self.has_failed = true;
        }
        Trades { trades }
    }

    pub fn finish(mut self, outcome: Result<(), Error>) -> ExitCode {
        let mut messages = std::io::stderr().lock();
        // With nowhere left to report a failure to write, it is ignored.
        for warning in self.warnings.iter().filter(|_| !self.json) {
            let _ = writeln!(messages, "warning: {}", printable(warning));
        }
        drop(messages);
        if let Err(error) = &outcome {
            let _ = writeln!(
                std::io::stderr(),
                "error: {}",
                printable(&error.to_string())
            );
            self.fields.clear();
            let _ = self.show(json!({ "error": error.to_string() }), []);
        }
        if outcome.is_err() || self.has_failed {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        }
    }
}
