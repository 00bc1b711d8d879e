//! The options that most commands share, and the workspace that they describe.

use std::path::{Path, PathBuf};

use clap::Args;
use curvesmith::Result;
use curvesmith::calendar::Date;
use curvesmith::import::{Kind, parse_date};
use curvesmith::model::Parameter;
use curvesmith::pricing::Pricer;
use curvesmith::workspace::{Desk, Loaded, Loader, Marking, ParameterChoice, Settings};

use super::json::Valuation;
use super::output::Output;
use super::reading::Reading;
use super::remedy::bad_flag;
use super::signing::Signing;
use super::values::one_of;

/// What a command that prices needs to have read.
pub const MARKET: [Kind; 5] = [
    Kind::Marks,
    Kind::History,
    Kind::Rates,
    Kind::Fx,
    Kind::Correlations,
];

#[derive(Args, Clone)]
#[command(next_help_heading = "Inputs")]
pub struct Common {
    /// The workspace's folder [default: the current one, unless --marks or --history is given]
    #[arg(help_heading = None)]
    workspace: Option<PathBuf>,
    /// Futures history: a file or a folder. Each of these options can be repeated, and replaces the workspace's own
    #[arg(long, value_name = "F")]
    history: Vec<PathBuf>,
    /// Futures and vol marks, or option settlements
    #[arg(long, value_name = "F")]
    marks: Vec<PathBuf>,
    /// Deals
    #[arg(long, value_name = "F")]
    trades: Vec<PathBuf>,
    /// Totem consensus
    #[arg(long, value_name = "F")]
    totem: Vec<PathBuf>,
    /// Broker quotes
    #[arg(long, value_name = "F")]
    broker: Vec<PathBuf>,
    /// Settlements of listed calendar spread options, in place of those in CME's report
    #[arg(long, value_name = "F")]
    listed: Vec<PathBuf>,
    /// Zero rates
    #[arg(long, value_name = "F")]
    rates: Vec<PathBuf>,
    /// FX forwards and vols, or spot history
    #[arg(long, value_name = "F")]
    fx: Vec<PathBuf>,
    /// Correlations across assets to try. They win over the workspace's and those in force, as a what-if
    #[arg(long, value_name = "F")]
    correlations: Vec<PathBuf>,
    /// A flat continuous dollar rate, such as 0.015 or 1.5%
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    rate: Option<String>,
    /// The commodity, such as CL
    #[arg(long, value_name = "ROOT")]
    pub commodity: Option<String>,
    /// The valuation date [default: that of the latest marks]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    pub date: Option<Date>,
    #[command(flatten)]
    pub signing: Signing,
    /// Also show the notes on other commodities, on unused parts of files, and that came when a file was added
    #[arg(long, help_heading = None)]
    all_warnings: bool,

    /// The short factor's mean reversion [default, as for the next three: the set in force]
    #[arg(long, allow_hyphen_values = true, help_heading = "Parameters")]
    beta: Option<f64>,
    /// The short factor's vol over the long one's
    #[arg(long, allow_hyphen_values = true, help_heading = "Parameters")]
    ratio: Option<f64>,
    /// Their correlation
    #[arg(long, allow_hyphen_values = true, help_heading = "Parameters")]
    rho: Option<f64>,
    /// The non-fungibility, from 0 (non-seasonal) to 1 (seasonal)
    #[arg(long, allow_hyphen_values = true, help_heading = "Parameters")]
    epsilon: Option<f64>,
    /// The number of factors, 1 to 6
    #[arg(long, value_name = "N", help_heading = "Parameters")]
    factors: Option<usize>,
    /// Further factors' parameters, such as beta3=50,ratio3=2,rho13=0.1
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', value_parser = parameter_value, help_heading = "Parameters")]
    param: Vec<(Parameter, f64)>,
    /// Start from this set of the ledger instead of the one in force, or with `history` from the historical fit
    #[arg(long, value_name = "ID", help_heading = "Parameters")]
    set: Option<String>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Args)]
pub struct PricerFlags {
    /// The pricer [default: two-moment, or for the quotes the workspace's]
    #[arg(long, value_parser = one_of::<Pricer>())]
    pricer: Option<Pricer>,
    /// Short for --pricer exact
    #[arg(long, conflicts_with = "pricer")]
    exact: bool,
}

impl PricerFlags {
    pub fn chosen(&self) -> Option<Pricer> {
        self.pricer.or(self.exact.then_some(Pricer::Exact))
    }
}

fn parameter_value(text: &str) -> Result<(Parameter, f64)> {
    let (name, value) = text
        .split_once('=')
        .and_then(|(name, value)| Some((name, value.trim().parse().ok()?)))
        .ok_or_else(|| bad_flag("write it like beta3=50"))?;
    Ok((name.parse()?, value))
}

/// The value of `--rate`.
pub fn flat_rate(text: Option<&str>) -> Result<Option<f64>> {
    optional_fraction("rate", text, 0.25)
}

/// A flag's decimal or percentage, if it was given.
pub fn optional_fraction(
    option: &str,
    text: Option<&str>,
    most_as_decimal: f64,
) -> Result<Option<f64>> {
    text.map(|text| fraction(option, text, most_as_decimal))
        .transpose()
}

/// A decimal or a percentage. A bare number above `most_as_decimal` could be either, and is refused.
fn fraction(option: &str, text: &str, most_as_decimal: f64) -> Result<f64> {
    let percent = text.trim().strip_suffix('%');
    let number: f64 = percent.unwrap_or(text).trim().parse().map_err(|_| {
        bad_flag(format!(
            "--{option} {text} is not a number; write it like 0.015 or 1.5%"
        ))
    })?;
    let is_clear = percent.is_some() || number.abs() <= most_as_decimal;
    if !is_clear {
        return Err(bad_flag(format!(
            "--{option} {text} could be a decimal or a percentage; write {text}% or {}%",
            100.0 * number
        )));
    }
    Ok(if percent.is_some() {
        number / 100.0
    } else {
        number
    })
}

/// A desk with what its book is marked with.
pub struct Opened {
    pub desk: Desk,
    pub marking: Marking,
}

impl Opened {
    /// Says what the result is marked with.
    pub fn announced(desk: Desk, marking: Marking, output: &mut Output) -> Self {
        let marked_at = if marking.is_placeholder() {
            format!("(no deal needs parameters of {})", desk.root())
        } else {
            format!("at {} ({})", marking.parameters(), marking.basis())
        };
        output.say(format!("{} on {} {marked_at}", desk.root(), desk.date()));
        output.context.marked_with = Some((&marking).into());
        Self { desk, marking }
    }
}

/// Records which commodity and date the result is of.
pub fn announce(desk: Desk, output: &mut Output) -> Desk {
    output.context.valuation = Some(Valuation {
        commodity: desk.root(),
        date: desk.date(),
    });
    desk
}

impl Common {
    fn files(&self) -> [(Kind, &Vec<PathBuf>); 9] {
        [
            (Kind::History, &self.history),
            (Kind::Marks, &self.marks),
            (Kind::Rates, &self.rates),
            (Kind::Fx, &self.fx),
            (Kind::Correlations, &self.correlations),
            (Kind::Totem, &self.totem),
            (Kind::Broker, &self.broker),
            (Kind::Trades, &self.trades),
            (Kind::Listed, &self.listed),
        ]
    }

    /// Files with prices can stand alone. Any others replace their kind in the current folder's workspace.
    pub fn folder(&self) -> Option<&Path> {
        let has_prices = !self.marks.is_empty() || !self.history.is_empty();
        self.workspace
            .as_deref()
            .or((!has_prices).then_some(Path::new(".")))
    }

    fn loader(&self, needed: &[Kind]) -> Result<Loader> {
        let loader = self.folder().map_or_else(Loader::new, Loader::in_folder);
        let mut loader = loader.needing(needed).answers(self.reading.mapping()?);
        for (kind, files) in self.files() {
            for file in files {
                loader = loader.file(kind, file);
            }
        }
        if let Some(name) = &self.commodity {
            loader = loader.commodity(name);
        }
        if self.all_warnings {
            loader = loader.with_all_warnings();
        }
        if let Some(date) = self.date {
            loader = loader.date(date);
        }
        Ok(loader)
    }

    /// Fails if a file of a `needed` kind cannot be read. `adjust` applies the command's own options.
    pub fn load(
        &self,
        needed: &[Kind],
        adjust: impl FnOnce(&mut Settings),
        output: &mut Output,
    ) -> Result<Loaded> {
        let loader = self.loader(needed)?;
        let rate = flat_rate(self.rate.as_deref())?;
        let loaded = loader.load_with(|settings| {
            settings.rate = rate.or(settings.rate);
            adjust(settings);
        })?;
        output.warnings.absorb(&loaded.warnings);
        Ok(loaded)
    }

    pub fn desk(
        &self,
        needed: &[Kind],
        adjust: impl FnOnce(&mut Settings),
        output: &mut Output,
    ) -> Result<Desk> {
        let desk = self.load(needed, adjust, output)?.desk()?;
        Ok(announce(desk, output))
    }

    pub fn choice(&self) -> ParameterChoice {
        let mut choice = ParameterChoice::default();
        choice.set.clone_from(&self.set);
        choice.factors = self.factors;
        for (parameter, value) in
            Parameter::MAIN
                .into_iter()
                .zip([self.beta, self.ratio, self.rho, self.epsilon])
        {
            if let Some(value) = value {
                choice.changes.push((parameter, value));
            }
        }
        choice.changes.extend(&self.param);
        choice
    }

    /// The desk and what its book is valued with, which for swaps and futures is no parameters at all.
    pub fn open_book(&self, output: &mut Output) -> Result<Opened> {
        let desk = self.desk(&[&MARKET[..], &[Kind::Trades]].concat(), |_| {}, output)?;
        let marking = desk.book_marking(&self.choice(), &mut output.warnings)?;
        desk.require_deals()?;
        output.warnings.absorb(&desk.marked(&marking).warnings());
        Ok(Opened::announced(desk, marking, output))
    }

    /// The desk and its parameters, for a command that needs the market and these other kinds of file.
    pub fn open(
        &self,
        also: &[Kind],
        adjust: impl FnOnce(&mut Settings),
        output: &mut Output,
    ) -> Result<Opened> {
        let desk = self.desk(&[&MARKET, also].concat(), adjust, output)?;
        let marking = desk.marking(&self.choice(), &mut output.warnings)?;
        if also.contains(&Kind::Trades) {
            output.warnings.absorb(marking.warnings());
        }
        Ok(Opened::announced(desk, marking, output))
    }
}
