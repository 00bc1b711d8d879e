//! Tables for people, or one JSON object for scripts.

use std::io::{BufWriter, IsTerminal, StdoutLock, Write};
use std::process::ExitCode;
use std::sync::Arc;

use curvesmith::report::{Table, printable};
use curvesmith::results::UseCaseResult;
use curvesmith::{Error, Progress, Result, Warning, Warnings};
use serde::Serialize;
use zeroize::Zeroizing;

use crate::json::{Context, Document, Failure};
use crate::meter::Meter;
use crate::remedy::{error_text, warning_text};

pub struct Output {
    pub json: bool,
    pub warnings: Warnings,
    pub context: Context,
    progress: Arc<Progress>,
    meter: Option<Meter>,
    has_failed: bool,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self {
            json,
            warnings: Warnings::default(),
            context: Context::default(),
            progress: Arc::default(),
            meter: None,
            has_failed: false,
        }
    }

    pub fn start_meter(&mut self) {
        self.meter = Meter::on_terminal(self.progress());
    }

    /// For the command's calculations to report to.
    pub fn progress(&self) -> Arc<Progress> {
        self.progress.clone()
    }

    /// The results are still printed, but the exit status is 1.
    pub fn fail_if(&mut self, has_failed: bool) {
        self.has_failed |= has_failed;
    }

    /// Only the closing of a pipe is no failure: its reader has all that it wanted.
    fn write(&mut self, write: &dyn Fn(&mut BufWriter<StdoutLock>) -> std::io::Result<()>) {
        let write_all = || {
            let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
            write(&mut out)?;
            out.flush()
        };
        let written = match &self.meter {
            Some(meter) => meter.hidden_during(write_all),
            None => write_all(),
        };
        if let Err(cause) = written
            && cause.kind() != std::io::ErrorKind::BrokenPipe
        {
            let _ = writeln!(
                std::io::stderr(),
                "error: the output could not be written: {cause}"
            );
            self.has_failed = true;
        }
    }

    /// On the terminal, without echoing it. `None` if nobody is there to answer.
    pub fn ask_secret(&self, prompt: &str) -> Option<Zeroizing<String>> {
        if !std::io::stdin().is_terminal() {
            return None;
        }
        let ask = || rpassword::prompt_password(prompt).ok().map(Zeroizing::new);
        match &self.meter {
            Some(meter) => meter.hidden_during(ask),
            None => ask(),
        }
    }

    pub fn raw(&mut self, text: &str) {
        self.write(&|out| out.write_all(text.as_bytes()));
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
        self.meter = None;
        if self.json {
            let context = self.context.clone();
            let warnings = self.warning_texts();
            let document = Document {
                context: &context,
                body,
                warnings: &warnings,
            };
            self.write(&|out| {
                serde_json::to_writer_pretty(&mut *out, &document)?;
                writeln!(out)
            });
        } else {
            self.write_tables(tables.into_iter().collect());
        }
        Ok(())
    }

    fn write_tables(&mut self, tables: Vec<Table>) {
        self.write(&|out| {
            for table in tables.iter().filter(|table| table.len > 0) {
                write!(out, "\n{table}")?;
            }
            Ok(())
        });
    }

    fn warning_texts(&self) -> Vec<String> {
        self.warnings.typed().iter().map(warning_text).collect()
    }

    /// Prints a use case's result and takes over its warnings.
    pub fn present(&mut self, result: &impl UseCaseResult) -> Result<()> {
        self.warnings.absorb(&result.warnings());
        self.fail_if(result.has_failures());
        if self.json {
            return self.show(result, []);
        }
        if let Some(headline) = result.headline() {
            self.say(headline);
        }
        self.show((), result.tables())
    }

    /// Warns of the rows of the trades file that failed, which make the exit status 1.
    pub fn report_failures(&mut self, left_out: Option<Warning>) {
        self.fail_if(left_out.is_some());
        self.warnings.extend(left_out);
    }

    pub fn finish(mut self, outcome: Result<(), Error>) -> ExitCode {
        self.meter = None;
        let mut messages = std::io::stderr().lock();
        // With nowhere left to report a failure to write, it is ignored.
        for warning in self.warning_texts().iter().filter(|_| !self.json) {
            let _ = writeln!(messages, "warning: {}", printable(warning));
        }
        drop(messages);
        if let Err(error) = &outcome {
            let _ = writeln!(
                std::io::stderr(),
                "error: {}",
                printable(&error_text(error))
            );
            self.context = Context::default();
            let _ = self.show(
                Failure {
                    error: error_text(error),
                },
                [],
            );
        }
        if outcome.is_err() || self.has_failed {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        }
    }
}
