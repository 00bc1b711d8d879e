//! `simulate`.

use std::path::PathBuf;
use std::sync::Arc;

use super::json::simulate as json;
use crate::workspace::SimulatedPrices;
use clap::Args;

use super::common::{Common, Opened, optional_fraction};
use super::output::Output;
use crate::Result;
use crate::calendar::{Date, Root};
use crate::import::{Kind, parse_date};
use crate::model::Model;
use crate::report::Table;
use crate::report::views::simulation;
use crate::simulation::{Algorithm, Credit, Run, Scenarios};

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

/// Writes the scenario file, and gives the fans and the two algorithms compared.
fn curves(
    options: &Simulate,
    Opened { desk, marking }: &Opened,
    run: Run,
    tables: &mut Vec<Table>,
    output: &mut Output,
) -> Result<json::Curves> {
    let model = Model::new(&desk.market, marking.calibration());
    let progress = output.progress();
    let mut curves = json::Curves::default();
    let dates = || desk.simulation_dates(options.horizon, options.steps);
    let assets = if options.assets.is_empty() {
        desk.book_assets()
    } else {
        options.assets.clone()
    };
    let scenarios = dates().and_then(|dates| Scenarios::new(&model, &assets, dates, run));
    if let Ok(scenarios) = &scenarios
        && assets.len() > 1
    {
        let errors = scenarios.cheap_errors();
        let [daily, monthly, yearly] = errors;
        curves.cheap_correlation_error = Some(json::ErrorByStep {
            daily,
            monthly,
            yearly,
        });
        tables.push(simulation::cheap_errors(errors));
    }
    if let Some(path) = &options.out {
        let scenarios = scenarios?;
        crate::ledger::replace_with(path, |file| scenarios.write_scenarios(file, &progress))?;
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
        tables.push(simulation::fan(
            format!("{underlying} under the model"),
            &fan,
        ));
        curves.fan = Some(fan);
        if options.components {
            let fan = desk.component_fan(underlying, &dates()?, &run, &progress)?;
            tables.push(simulation::fan(
                format!("{underlying} from the historical components"),
                &fan,
            ));
            curves.component_fan = Some(fan);
        }
    }
    Ok(curves)
}

pub fn simulate(options: &Simulate, output: &mut Output) -> Result<()> {
    let run = Run::new(options.paths, options.seed)?
        .starting_at(options.first_path)?
        .by(options.algorithm);
    let spread = optional_fraction("spread", options.spread.as_deref(), 0.5)?;
    let recovery = optional_fraction("recovery", options.recovery.as_deref(), 1.0)?;
    let opened = options.common.open(&[Kind::Trades], |_| {}, output)?;
    let progress = output.progress();
    let Opened { desk, marking } = &opened;
    let calibration = marking.calibration();
    if options.out.is_none() && options.fan.is_none() {
        desk.require_deals()?;
    }
    output.warnings.absorb(&desk.book().warnings(calibration));

    let mut tables = Vec::new();
    let curves = curves(options, &opened, run, &mut tables, output)?;
    let mut credit_risk = None;
    if options.exposure || spread.or(recovery).is_some() {
        let dates = desk.simulation_dates(options.horizon, options.steps)?;
        let exposure = desk
            .priceable(marking)
            .exposure(calibration, &dates, &run, &progress)?;
        output.warnings.absorb(&exposure.warnings);
        let credit = Credit::replacing(desk.workspace.config.settings.credit, spread, recovery);
        if credit.is_none() && recovery.is_some() {
            output
                .warnings
                .push("There is no CVA, because --recovery needs a credit spread; pass --spread.");
        }
        let cva = credit.map(|credit| exposure.cva(credit)).transpose()?;
        tables.push(simulation::exposure(&exposure, cva));
        credit_risk = Some(json::CreditRisk { exposure, cva });
    }

    let prices = Arc::new(SimulatedPrices::new(
        desk.book(),
        calibration,
        &run,
        &progress,
    ));
    if let Some(warning) = desk.simulation_warning(&prices.simulated) {
        output.warnings.push(warning);
    }
    let trades = output.trades(desk, |deal, _| {
        prices.simulated[deal].map(|simulated| json::DealPrice {
            price: Some(simulated.price),
            std_error: simulated.std_error,
            two_moment_price: prices.two_moment[deal]
                .priced()
                .map(|valuation| valuation.price),
            exact_price: prices.exact[deal].priced().map(|exact| exact.price),
        })
    });
    tables.insert(0, simulation::prices(desk, prices.clone()));
    let body = json::Simulation {
        paths: run.paths,
        first_path: run.first,
        seed: run.seed,
        curves,
        credit: credit_risk,
        trades,
    };
    output.show(body, tables)
}
