//! Monte Carlo prices, exposure and scenarios, whole or in parts.

use curvesmith::simulation::{Credit, Exposure, Run};
use curvesmith::workspace::{DateGrid, Desk, Marking, Simulation};
use curvesmith::{Error, Result};
use serde::Serialize;

use crate::Context;
use crate::reply::{Reply, message, to_json};
use crate::request::{CreditChoice, Paths, date};

fn simulation<'a>(desk: &'a Desk, marking: &'a Marking, paths: &Paths) -> Result<Simulation<'a>> {
    let run = Run::new(paths.count, paths.seed)?.starting_at(paths.first)?;
    let grid = DateGrid {
        horizon: date(paths.horizon.as_ref())?,
        steps: paths.steps,
    };
    Ok(desk.simulation(marking, run.by(paths.algorithm)).on(grid))
}

pub fn prices(context: &mut Context, paths: &Paths) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.book_marking()?;
    let simulation = simulation(desk, &marking, paths)?;
    let prices = match paths.parts()? {
        Some(parts) => simulation.merged_prices(&parts, context.progress),
        None => simulation.prices(context.progress),
    }?;
    context.warnings.absorb(&prices.warnings);
    let trades = prices.trades(desk, message);
    context.warnings.extend(trades.left_out());
    Reply::of(&trades)
}

#[derive(Serialize)]
struct CreditRisk {
    #[serde(flatten)]
    exposure: Exposure,
    cva: Option<f64>,
}

pub fn exposure(context: &mut Context, paths: &Paths, asked: &CreditChoice) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.book_marking()?;
    let credit = Credit::replacing(desk.settings().credit, asked.spread, asked.recovery);
    if credit.is_none() && asked.recovery.is_some() {
        let problem = "a recovery needs a credit spread; pass spread=";
        return Err(Error::Invalid(problem.to_owned()));
    }
    context.warnings.extend(desk.marked(&marking).left_out());
    let simulation = simulation(desk, &marking, paths)?;
    let exposure = match paths.parts()? {
        Some(parts) => simulation.merged_exposure(&parts),
        None => simulation.exposure(context.progress),
    }?;
    context.warnings.absorb(&exposure.warnings);
    Reply::of(&CreditRisk {
        cva: credit.map(|credit| exposure.cva(credit)).transpose()?,
        exposure,
    })
}

/// A part stays text in Python, which has only to carry it. Its warnings are left to the merge.
pub fn prices_part(context: &mut Context, paths: &Paths) -> Result<Reply> {
    let marking = context.book_marking()?;
    context.warnings = Default::default();
    let part = simulation(context.desk()?, &marking, paths)?.prices_part(context.progress)?;
    Reply::of(&to_json(&part)?)
}

pub fn exposure_part(context: &mut Context, paths: &Paths) -> Result<Reply> {
    let marking = context.book_marking()?;
    context.warnings = Default::default();
    let part = simulation(context.desk()?, &marking, paths)?.exposure_part(context.progress)?;
    Reply::of(&to_json(&part)?)
}

/// As CSV.
pub fn scenarios(context: &mut Context, paths: &Paths) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.marking()?;
    context.warnings.absorb(marking.warnings());
    context.warnings.absorb(&desk.marked(&marking).warnings());
    let simulation = simulation(desk, &marking, paths)?;
    let mut text = Vec::new();
    simulation.write_scenarios(&simulation.book_assets(), &mut text, context.progress)?;
    Reply::of(&String::from_utf8_lossy(&text))
}
