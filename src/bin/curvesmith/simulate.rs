//! `simulate`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use curvesmith::calendar::{Date, Root};
use curvesmith::import::{Kind, parse_date};
use curvesmith::report::{Table, tables};
use curvesmith::simulation::{Algorithm, Credit, Run};
use curvesmith::workspace::{DateGrid, Desk, Simulation};
use curvesmith::{Result, Warning, WarningKind};

use super::common::{Common, Opened, optional_fraction};
use super::json::simulate as json;
use super::output::Output;
use super::remedy::bad_flag;

#[derive(Args)]
pub struct Simulate {
    /// The number of paths
    #[arg(long, default_value_t = 10_000)]
    paths: u64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The number of the first path, to generate part of a larger run
    #[arg(long, default_value_t = 0)]
    first_path: u64,
    /// How several assets are stepped together
    #[arg(long, value_parser = super::values::one_of::<Algorithm>(), default_value = "exact")]
    algorithm: Algorithm,
    /// Write the scenarios as CSV
    #[arg(long, value_name = "F")]
    out: Option<PathBuf>,
    /// The commodities and currencies of the scenarios [default: the book's]
    #[arg(long, value_delimiter = ',')]
    assets: Vec<Root>,
    /// The last date of scenarios, fans and exposure [default: when the book has run off]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    horizon: Option<Date>,
    /// The number of steps to the horizon [default: about one a month]
    #[arg(long)]
    steps: Option<usize>,
    /// Also give quantiles through time of a contract or a strip, such as CLZ15 or Cal16
    #[arg(long, value_name = "UNDERLYING")]
    fan: Option<String>,
    /// Also draw that fan from the historical principal components
    #[arg(long, requires = "fan")]
    components: bool,
    /// Also give the book's exposure through time
    #[arg(long)]
    exposure: bool,
    /// The counterparty's credit spread for the CVA, such as 0.01. It implies --exposure
    #[arg(long, value_name = "S")]
    spread: Option<String>,
    /// The counterparty's recovery rate. It implies --exposure [default: the workspace's, or 0.4]
    #[arg(long, value_name = "R")]
    recovery: Option<String>,
    #[command(flatten)]
    common: Common,
}

/// Writes the scenario file, and gives the fans and the two algorithms compared.
fn curves(
    options: &Simulate,
    desk: &Desk,
    simulation: &Simulation,
    tables: &mut Vec<Table>,
    output: &mut Output,
) -> Result<json::Curves> {
    let progress = output.progress();
    let mut curves = json::Curves::default();
    let assets = if options.assets.is_empty() {
        simulation.book_assets()
    } else {
        options.assets.clone()
    };
    if let Some(errors) = simulation.cheap_errors(&assets) {
        curves.cheap_correlation_error = Some(errors);
        tables.extend(tables::cheap_errors(errors));
    }
    if let Some(path) = &options.out {
        simulation.save_scenarios(&assets, path, &progress)?;
        let last_path = options.first_path + options.paths - 1;
        output.say(format!(
            "Wrote paths {} to {last_path} to {}",
            options.first_path,
            path.display()
        ));
    }
    if let Some(name) = &options.fan {
        let underlying = desk.underlying(name)?;
        let fan = simulation.fan(underlying, &progress)?;
        tables.extend(tables::fan(format!("{underlying} under the model"), &fan));
        curves.fan = Some(fan);
        if options.components {
            let fan = simulation.component_fan(underlying, &progress)?;
            tables.extend(tables::fan(
                format!("{underlying} from the historical components"),
                &fan,
            ));
            curves.component_fan = Some(fan);
        }
    }
    Ok(curves)
}

pub fn simulate(options: &Simulate, output: &mut Output) -> Result<()> {
    let run = Run::new(options.paths, options.seed)
        .map_err(|error| bad_flag(format!("{error} with --first-path")))?
        .starting_at(options.first_path)?
        .by(options.algorithm);
    let spread = optional_fraction("spread", options.spread.as_deref(), 0.5)?;
    let recovery = optional_fraction("recovery", options.recovery.as_deref(), 1.0)?;
    let opened = options.common.open(&[Kind::Trades], |_| {}, output)?;
    let progress = output.progress();
    let Opened { desk, marking } = &opened;
    let grid = DateGrid {
        horizon: options.horizon,
        steps: options.steps,
    };
    let simulation = desk.simulation(marking, run).on(grid);
    if options.out.is_none() && options.fan.is_none() {
        desk.require_deals()?;
    }
    output.warnings.absorb(&desk.marked(marking).warnings());

    let mut tables = Vec::new();
    let curves = curves(options, desk, &simulation, &mut tables, output)?;
    let mut credit_risk = None;
    if options.exposure || spread.or(recovery).is_some() {
        let exposure = simulation.exposure(&progress)?;
        output.warnings.absorb(&exposure.warnings);
        let credit = Credit::replacing(desk.settings().credit, spread, recovery);
        if credit.is_none() && recovery.is_some() {
            output.warnings.push(Warning::new(
                WarningKind::MissingInput,
                "There is no CVA, because --recovery needs a credit spread; pass --spread.",
            ));
        }
        let cva = credit.map(|credit| exposure.cva(credit)).transpose()?;
        tables.extend(tables::exposure(&exposure, cva));
        credit_risk = Some(json::CreditRisk { exposure, cva });
    }

    let prices = Arc::new(simulation.prices(&progress)?);
    output.warnings.absorb(&prices.warnings);
    let trades = prices.trades(desk, super::remedy::error_text);
    output.report_failures(trades.left_out());
    let tables = tables::simulated_prices(prices.clone())
        .into_iter()
        .chain(tables);
    let body = json::Simulation {
        paths: options.paths,
        first_path: options.first_path,
        seed: options.seed,
        curves,
        credit: credit_risk,
        trades,
    };
    output.show(body, tables)
}
