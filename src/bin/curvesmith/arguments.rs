//! The commands.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::common::Common;
use super::{book, calibrate, files, history, sets, simulate};

/// A workbench for calibrating a multi-factor commodity forward-curve model.
///
/// With no command it opens the window. The commands need no display. They exit 0 on success whatever the verdict,
/// 1 on bad input or a failed check, and 2 on bad usage.
#[derive(Parser)]
#[command(
    name = "curvesmith",
    version,
    override_usage = "curvesmith [WORKSPACE]\n       curvesmith <COMMAND> [WORKSPACE] [OPTIONS]"
)]
pub struct CommandLine {
    /// The folder to open in the window [default: the last one, or else the demo]
    pub workspace: Option<PathBuf>,
    /// Print one JSON object instead of tables
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Store files and the answers to their questions in a workspace, which is created if need be
    Add(Box<files::Add>),
    /// Fit β, the vol ratio and ρ to history
    Fit(Box<history::Fit>),
    /// See how well each historical fit would have forecast the next year
    Backtest(Box<history::Backtest>),
    /// Price the book
    Price(Box<book::Price>),
    /// Compare the model with Totem and the brokers, and give the verdict
    Review(Box<calibrate::Review>),
    /// Compare the model with the exchange's calendar spread options
    Listed(Box<calibrate::Listed>),
    /// Compare each chain of option settlements with its fitted smile
    Smiles(Box<calibrate::Smiles>),
    /// Greeks, parameter bumps, vol scenarios and hedges
    Risk(Box<book::Risk>),
    /// Explain the change in the book's value between two dates
    Pnl(Box<book::Pnl>),
    /// The model's vols of two strips, and their correlation
    Strips(Box<book::Strips>),
    /// Find the smallest change that the quotes call for
    Solve(Box<calibrate::Solve>),
    /// The verdict over a plane of two parameters
    Map(Box<calibrate::Map>),
    /// The sets at other values of ε that keep today's swaption prices
    Equivalent(Box<calibrate::Equivalent>),
    /// Find the ε that tracks Totem most steadily over the month-ends
    Epsilon(Box<Common>),
    /// Verify the book's prices against Totem on each month-end
    Ipv(Box<book::Ipv>),
    /// Monte Carlo prices, exposure, fans and scenario files
    Simulate(Box<simulate::Simulate>),
    /// Correlations of all assets' factors, from history
    Correlations(Box<history::FactorCorrelations>),
    /// Propose, approve and audit parameter sets
    #[command(subcommand)]
    Sets(Box<sets::Action>),
    /// Write the month-end report as HTML or Excel
    Report(Box<files::Report>),
    /// Show how a file is understood, and what is suspect in it
    Inspect(Box<files::Inspect>),
    /// List a commodity's last trading days and option expiries
    Expiries(files::Expiries),
    /// Write the demo workspace out
    Demo {
        /// A new or empty folder
        folder: PathBuf,
    },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}
