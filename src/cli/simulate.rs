//! `simulate`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde::Serialize;

use super::common::{Common, Opened, fraction};
use super::output::Output;
use crate::calendar::{Date, Root};
use crate::import::{Kind, parse_date};
use crate::model::Model;
use crate::pricing::Outcome;
use crate::report::Table;
use crate::report::views::simulation;
use crate::simulation::{Algorithm, Credit, Run, Scenarios};
use crate::{Progress, Result};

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
    #[arg(long, value_enum, default_value_t)]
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

#[derive(Default, Serialize)]
struct SimulatedJson {
    price: Option<f64>,
    std_error: Option<f64>,
    two_moment_price: Option<f64>,
    exact_price: Option<f64>,
}

/// Scenario files, fans, and the two algorithms compared.
fn scenarios(
    options: &Simulate,
    Opened { desk, marking }: &Opened,
    run: Run,
    output: &mut Output,
) -> Result<Vec<Table>> {
    let model = Model::new(&desk.market, marking.calibration());
    let progress = Progress::default();
    let mut tables = Vec::new();
    let dates = || desk.simulation_dates(options.horizon, options.steps);
    let assets = if options.assets.is_empty() {
        desk.book_assets()
    } else {
        options.assets.clone()
    };
    let together = dates().and_then(|dates| Scenarios::new(&model, &assets, dates, run));
    if let Some(errors) = together
        .as_ref()
        .ok()
        .filter(|_| assets.len() > 1)
        .map(Scenarios::cheap_errors)
    {
        output.field(
            "cheap_correlation_error",
            serde_json::json!({ "daily": errors[0], "monthly": errors[1], "yearly": errors[2] }),
        );
        tables.push(simulation::cheap_errors(errors));
    }
    if let Some(path) = &options.out {
        write_scenarios(&together?, path)?;
        output.say(format!(
            "Wrote paths {} to {} to {}",
            run.first,
            run.first + run.paths - 1,
            path.display()
        ));
    }
    if let Some(name) = &options.fan {
        let underlying = desk.underlying(name)?;
        let fan = Scenarios::new(&model, &[underlying.root()], dates()?, run)?
            .fan(underlying, &progress)?;
        output.field("fan", &fan);
        tables.push(simulation::fan(
            format!("{underlying} under the model"),
            &fan,
        ));
        if options.components {
            let fan = desk.component_fan(underlying, &dates()?, &run, &progress)?;
            output.field("component_fan", &fan);
            tables.push(simulation::fan(
                format!("{underlying} from the historical components"),
                &fan,
            ));
        }
    }
    Ok(tables)
}

fn write_scenarios(scenarios: &Scenarios, path: &Path) -> Result<()> {
    crate::ledger::replace_with(path, |file| {
        scenarios.write_scenarios(file, &Progress::default())
    })
}

pub fn simulate(options: &Simulate, output: &mut Output) -> Result<()> {
    let run = Run::new(options.paths, options.seed)?
        .starting_at(options.first_path)?
        .by(options.algorithm);
    let spread = options
        .spread
        .as_deref()
        .map(|spread| fraction("spread", spread, 0.5))
        .transpose()?;
    let recovery = options
        .recovery
        .as_deref()
        .map(|recovery| fraction("recovery", recovery, 1.0))
        .transpose()?;
    let opened = options.common.open(&[Kind::Trades], |_| {}, output)?;
    let progress = Progress::default();
    let Opened { desk, marking } = &opened;
    let book = desk.book();
    let calibration = marking.calibration();
    if options.out.is_none() && options.fan.is_none() {
        desk.require_deals()?;
    }
    output.warnings.absorb(&book.warnings(calibration));
    for (name, value) in [
        ("paths", run.paths),
        ("first_path", run.first),
        ("seed", run.seed),
    ] {
        output.field(name, value);
    }
    let mut tables = scenarios(options, &opened, run, output)?;
    if options.exposure || spread.or(recovery).is_some() {
        let exposure = desk.priceable(marking).exposure(
            calibration,
            &desk.simulation_dates(options.horizon, options.steps)?,
            &run,
            &progress,
        )?;
        output.warnings.absorb(&exposure.warnings);
        let credit = Credit::replacing(desk.workspace.config.settings.credit, spread, recovery);
        if credit.is_none() && recovery.is_some() {
            output
                .warnings
                .push("There is no CVA, because --recovery needs a credit spread; pass --spread.");
        }
        let cva = credit.map(|credit| exposure.cva(credit)).transpose()?;
        output.field("exposure", &exposure);
        output.field("cva", cva);
        tables.push(simulation::exposure(&exposure, cva));
    }
    let prices = Arc::new((
        book.simulate(calibration, &run, &progress),
        book.price(calibration),
        book.exact(calibration, &progress),
    ));
    if let Some(warning) = desk.simulation_warning(&prices.0) {
        output.warnings.push(warning);
    }
    let trades = output.trades(desk, |index, _| -> Outcome<SimulatedJson> {
        let two_moment_price = prices.1[index].priced().map(|v| v.price);
        let exact_price = prices.2[index].priced().map(|exact| exact.price);
        prices.0[index].map(|simulated| SimulatedJson {
            price: Some(simulated.price),
            std_error: simulated.std_error,
            two_moment_price,
            exact_price,
        })
    });
    output.show(
        trades,
        [simulation::prices(desk, prices.clone())]
            .into_iter()
            .chain(tables),
    )
}
