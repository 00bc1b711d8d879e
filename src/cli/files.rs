//! `inspect`, `expiries`, `report` and `demo`.

use std::path::{Path, PathBuf};

use super::json::files as json;
use super::reading::Reading;
use clap::Args;

use super::calibrate::Review;
use super::common::{Opened, optional_fraction};
use super::output::Output;
use crate::calendar::{Date, Month};
use crate::diagnostics::{ensure, invalid};
use crate::import::{self, Kind, Mapping, parse_date};
use crate::report::views::data;
use crate::report::{self, ReportFormat};
use crate::workspace::{self, Config, Hints, Source, Workspace};
use crate::{Result, Warnings};

#[derive(Args)]
pub struct Inspect {
    /// Files or folders of one kind
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What they hold, if the columns do not show it
    #[arg(long, value_enum)]
    kind: Option<Kind>,
    /// The commodity, if the names do not show it
    #[arg(long, value_name = "ROOT")]
    commodity: Option<String>,
    /// The date, if there is no column for it
    #[arg(long, value_name = "D", value_parser = parse_date)]
    date: Option<Date>,
    /// A flat rate for turning option prices into vols
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    rate: Option<String>,
    #[command(flatten)]
    reading: Reading,
}

/// Reads the files by themselves. What only their workspace could supply is assumed, since nothing is priced here.
fn read_alone(options: &Inspect, warnings: &mut Warnings) -> Result<Workspace> {
    let catalogue = Workspace::catalogue_in(Some(Path::new(".")))?;
    let commodity = options
        .commodity
        .as_deref()
        .map(|name| catalogue.get(name).map(|known| known.root()))
        .transpose()?;
    let mapping = Mapping {
        kind: options.kind,
        commodity,
        date: options.date,
        ..options.reading.mapping()?
    };
    let mut config = Config::default();
    config.sources = options
        .files
        .iter()
        .map(|file| Source::new(file.display().to_string(), mapping.clone()))
        .collect();
    config.settings.rate = optional_fraction("rate", options.rate.as_deref(), 0.25)?;
    let load = |commodity| {
        let hints = Hints {
            commodity,
            ..Hints::default()
        };
        Workspace::load(Some(Path::new("")), config.clone(), hints, None)
    };
    let workspace = load(None)?;
    let Err(error) = workspace.require(&Kind::ALL) else {
        return Ok(workspace);
    };
    let has_tenors = |workspace: &Workspace| {
        workspace.inputs.iter().all(|input| {
            matches!(
                input.reading.kind,
                Kind::Totem | Kind::Broker | Kind::Trades
            )
        })
    };
    let assumed = load(Some("CL".parse()?))
        .ok()
        .filter(|assumed| assumed.problems.is_empty() && has_tenors(assumed))
        .ok_or(error)?;
    warnings.push("The tenors name no commodity. In a workspace they take its own; here they were read as CL.");
    Ok(assumed)
}

pub fn inspect(options: &Inspect, output: &mut Output) -> Result<()> {
    let mut guesses = Warnings::default();
    let workspace = read_alone(options, &mut guesses)?;
    let readings: Vec<&import::Reading> = workspace
        .inputs
        .iter()
        .map(|input| &*input.reading)
        .collect();
    let kind = readings
        .first()
        .ok_or_else(|| invalid!("there is nothing to inspect"))?
        .kind;
    ensure!(
        readings.iter().all(|reading| reading.kind == kind),
        "the files are of different kinds; inspect one kind at a time"
    );
    for reading in &readings {
        guesses.absorb(&reading.guesses);
    }
    output.warnings.absorb(&workspace.warnings(&Kind::ALL));
    output.warnings.absorb(&guesses);
    for bad in workspace.rejected.iter().take(100) {
        output.warnings.push(bad.error.to_string());
    }
    output.fail_if(!workspace.rejected.is_empty());

    let findings: Vec<_> = workspace
        .data
        .roots()
        .into_iter()
        .flat_map(|root| import::findings(&workspace.data, root))
        .collect();
    let dates = || readings.iter().filter_map(|reading| reading.dates);
    let mut seen = std::collections::BTreeSet::new();
    let series: Vec<&String> = readings
        .iter()
        .flat_map(|reading| &reading.series)
        .filter(|name| seen.insert(*name))
        .collect();
    let columns = readings
        .iter()
        .flat_map(|reading| &reading.columns)
        .cloned()
        .collect();
    let mut counts = import::RowCounts::default();
    for reading in &readings {
        counts.absorb(&reading.counts);
    }
    let body = json::Inspection {
        kind: kind.name(),
        row_counts: counts,
        rows: readings.iter().map(|reading| reading.rows).sum(),
        first_date: dates().map(|(first, _)| first).min(),
        last_date: dates().map(|(_, last)| last).max(),
        commodities: workspace.data.roots(),
        series,
        columns,
        guesses,
        quality: &findings,
    };
    output.show(
        body,
        readings
            .iter()
            .map(|reading| data::reading(reading))
            .chain([data::findings(findings.clone())]),
    )
}

#[derive(Args)]
pub struct Expiries {
    /// The commodity, such as CL
    root: String,
    /// The first delivery month, such as 2011-01 [default: this month]
    #[arg(long, value_name = "MONTH")]
    from: Option<Month>,
    /// The last delivery month [default: two years on]
    #[arg(long, value_name = "MONTH")]
    to: Option<Month>,
    /// A workspace whose commodities.ron applies
    #[arg(long, value_name = "FOLDER")]
    workspace: Option<PathBuf>,
}

pub fn expiries(options: &Expiries, output: &mut Output) -> Result<()> {
    let catalogue =
        Workspace::catalogue_in(Some(options.workspace.as_deref().unwrap_or(Path::new("."))))?;
    let commodity = catalogue.get(&options.root)?;
    let this_month = || {
        jiff::Timestamp::now()
            .to_string()
            .get(..7)
            .unwrap_or_default()
            .parse()
    };
    let from = options
        .from
        .or(options.to.map(|to| to.plus(-23)))
        .map_or_else(this_month, Ok)?;
    let to = options.to.unwrap_or(from.plus(23));
    ensure!(from <= to, "--from {from} is after --to {to}");
    let described = |month| json::ContractDates {
        contract: commodity.contract(month),
        last_trade: commodity.last_trade(month),
        option_expiry: commodity.option_expiry(month),
    };
    output.show(
        json::Expiries {
            contracts: from.through(to).map(described).collect(),
        },
        [data::expiries(commodity, from.through(to))],
    )
}

#[derive(Args)]
pub struct Report {
    /// The file, ending in .html or .xlsx
    #[arg(long, value_name = "F")]
    out: PathBuf,
    #[command(flatten)]
    review: Review,
}

pub fn report(options: &Report, output: &mut Output) -> Result<()> {
    let format = ReportFormat::of(&options.out)?;
    let Opened { desk, marking } = options.review.open(&Kind::ALL, output)?;
    let report = report::Report::new(&desk, &marking, output.warnings.clone(), &output.progress())?;
    crate::ledger::replace(&options.out, &report.render(format)?)?;
    output.warnings = report.warnings;
    output.say(format!("Wrote {}", options.out.display()));
    output.show(
        json::Report {
            out: options.out.display().to_string(),
            head: desk.workspace.ledger.head(),
        },
        [],
    )
}

pub fn demo(folder: &Path, output: &mut Output) -> Result<()> {
    workspace::write_demo(folder)?;
    output.say(format!(
        "Wrote the WTI demo to {}, and the gas demo to {}.",
        folder.display(),
        folder.join("gas").display()
    ));
    output
        .warnings
        .push("The demo is synthetic, apart from the paper's Totem and broker prices in totem.csv and broker.csv.");
    output.show(
        json::Demo {
            folder: folder.display().to_string(),
        },
        [],
    )
}
