//! The `curvesmith` program. It parses, calls the library's public API and prints; there is no finance in it.

// A double click on Windows then opens no console. `console` finds that of a shell.
#![cfg_attr(all(feature = "gui", not(test)), windows_subsystem = "windows")]

mod arguments;
mod book;
mod calibrate;
mod common;
#[cfg(all(windows, feature = "gui"))]
mod console;
mod files;
mod history;
mod json;
mod meter;
mod months;
mod output;
mod reading;
mod remedy;
mod sets;
mod signing;
mod simulate;
mod values;

use std::path::PathBuf;
use std::process::ExitCode;

use arguments::{Command, CommandLine};
use clap::{CommandFactory, Parser};
use curvesmith::Result;
use output::Output;

/// A book's risk makes millions of small lists, on several threads at once, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[cfg(feature = "gui")]
fn open_window(workspace: Option<PathBuf>, output: Output) -> ExitCode {
    let outcome = curvesmith_ui::open_window(workspace);
    // The cause is printed first, since the message box waits for a click.
    let status = output.finish(outcome.clone());
    if let Err(problem) = &outcome {
        curvesmith_ui::alert(problem);
    }
    status
}

#[cfg(not(feature = "gui"))]
fn open_window(_: Option<PathBuf>, output: Output) -> ExitCode {
    output.finish(Err(curvesmith::Error::Missing(
        "this build has no window; `curvesmith --help` lists the commands".to_owned(),
    )))
}

fn main() -> ExitCode {
    #[cfg(all(windows, feature = "gui"))]
    console::attach();
    let CommandLine {
        workspace,
        json,
        command,
    } = CommandLine::parse();
    let mut output = Output::new(json);
    match (command, workspace) {
        (None, Some(path)) if !path.exists() => {
            let problem = format!(
                "`{}` is neither a command nor a workspace folder",
                path.display()
            );
            CommandLine::command()
                .error(clap::error::ErrorKind::InvalidSubcommand, problem)
                .exit()
        }
        (None, workspace) => open_window(workspace, output),
        (Some(_), Some(_)) => CommandLine::command()
            .error(
                clap::error::ErrorKind::ArgumentConflict,
                "the workspace goes after the command",
            )
            .exit(),
        (Some(command), None) => {
            output.start_meter();
            let outcome = run(command, &mut output);
            output.finish(outcome)
        }
    }
}

fn run(command: Command, output: &mut Output) -> Result<()> {
    match command {
        Command::Add(options) => files::add(&options, output),
        Command::Fit(options) => history::fit(&options, output),
        Command::Backtest(options) => history::backtest(&options, output),
        Command::Price(options) => book::price(&options, output),
        Command::Review(options) => calibrate::review(&options, output),
        Command::Listed(options) => calibrate::listed(&options, output),
        Command::Smiles(options) => calibrate::smiles(&options, output),
        Command::Risk(options) => book::risk(&options, output),
        Command::Pnl(options) => book::pnl(&options, output),
        Command::Strips(options) => book::strips(&options, output),
        Command::Solve(options) => calibrate::solve(&options, output),
        Command::Map(options) => calibrate::map(&options, output),
        Command::Equivalent(options) => calibrate::equivalent(&options, output),
        Command::Epsilon(options) => calibrate::epsilon(&options, output),
        Command::Ipv(options) => book::ipv(&options, output),
        Command::Simulate(options) => simulate::simulate(&options, output),
        Command::Correlations(options) => history::correlations(&options, output),
        Command::Sets(action) => sets::run(&action, output),
        Command::Report(options) => files::report(&options, output),
        Command::Inspect(options) => files::inspect(&options, output),
        Command::Expiries(options) => files::expiries(&options, output),
        Command::Demo { folder } => files::demo(&folder, output),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut CommandLine::command(),
                "curvesmith",
                &mut script,
            );
            output.raw(&String::from_utf8_lossy(&script));
            Ok(())
        }
    }
}
