//! `price`, `risk`, `strips` and `ipv`.

use std::sync::Arc;

use clap::Args;
use curvesmith::calendar::Date;
use curvesmith::import::{Kind, parse_date};
use curvesmith::pricing::VolScenario;
use curvesmith::report::tables;
use curvesmith::workspace::{self, DealRisks};
use curvesmith::{Result, Warning, WarningKind};

use super::common::{Common, Opened};
use super::json::book as json;
use super::output::Output;
use super::remedy::bad_flag;

fn open_book(common: &Common, also: &[Kind], output: &mut Output) -> Result<Opened> {
    let opened = common.open(&[&[Kind::Trades], also].concat(), |_| {}, output)?;
    opened.desk.require_deals()?;
    output
        .warnings
        .absorb(&opened.desk.marked(&opened.marking).warnings());
    Ok(opened)
}

#[derive(Args)]
pub struct Price {
    /// Also price by quadrature, without the lognormal approximation
    #[arg(long)]
    exact: bool,
    /// Also show one deal's weights and smile steps
    #[arg(long, value_name = "ID")]
    explain: Option<String>,
    /// Also show α(t), λ(T), how each vanilla reprices, and the Schwartz-Smith equivalent
    #[arg(long)]
    vanillas: bool,
    #[command(flatten)]
    common: Common,
}

pub fn price(options: &Price, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.common.open(&[Kind::Trades], |_| {}, output)?;
    // The fit to vanillas is worth seeing without a book.
    if !options.vanillas {
        desk.require_deals()?;
    }
    let book = desk.marked(&marking);
    output.warnings.absorb(&book.warnings());
    let prices = Arc::new(book.prices(options.exact, &output.progress()));
    let trades = output.trades(&desk, |index, _| {
        let exact = prices.exact_price(index);
        let position = desk.book().position(index);
        prices.outcome(index).map(|valuation| json::DealPrice {
            forward: Some(valuation.forward),
            strike: Some(valuation.strike),
            vol: Some(valuation.vol),
            quick_delta: Some(valuation.quick_delta),
            price: Some(valuation.price),
            exact_price: exact.map(|exact| exact.price),
            exact_error: exact.map(|exact| exact.error),
            value: position.map(|position| valuation.price * position.size),
            currency: position.map(|position| position.currency),
            value_usd: prices.dollar_value(index),
        })
    });
    let mut tables = tables::prices(prices.clone());
    let mut body = json::Price {
        value: prices.value,
        currency: desk.book().currency(),
        explained: None,
        fit: None,
        trades,
    };
    if let Some(id) = &options.explain {
        let explanation = book.explain(id)?;
        tables.extend(tables::explanation(&explanation));
        body.explained = Some(json::Explained::new(id, &explanation));
    }
    if options.vanillas {
        let fits = book.vanillas()?;
        tables.extend(tables::vanillas(&fits));
        body.fit = Some(fits);
    }
    output.show(body, tables)
}

#[derive(Args)]
pub struct Risk {
    /// Also show the book's vega by contract at ε of 0, 0.5 and 1
    #[arg(long)]
    by_epsilon: bool,
    /// A further scenario that moves one contract's vols by so many points, such as CLZ14=2
    #[arg(long, value_name = "CONTRACT=POINTS")]
    scenario: Vec<String>,
    #[command(flatten)]
    common: Common,
}

impl Risk {
    fn scenarios(&self, risk: &workspace::Risk) -> Result<Vec<VolScenario>> {
        let mut scenarios = VolScenario::STANDARD.to_vec();
        for text in &self.scenario {
            let (contract, points) = text
                .split_once('=')
                .ok_or_else(|| bad_flag(format!("--scenario {text} is not like CLZ14=2")))?;
            scenarios.push(risk.single_scenario(contract, points)?);
        }
        Ok(scenarios)
    }
}

/// `bump_names` are those of the risks' bumps, in order.
fn deal_risk<'a>(
    risks: &'a DealRisks,
    bump_names: &'a [String],
    deal: usize,
) -> json::DealRisk<'a> {
    let slopes = risks.delta_gamma[deal].priced();
    let bumps = bump_names.iter().zip(&risks.bumps);
    let bumps = bumps.map(|(name, bump)| (name.as_str(), bump.changes[deal].priced().copied()));
    json::DealRisk {
        price: risks.prices[deal].priced().map(|valuation| valuation.price),
        delta: slopes.map(|slopes| &slopes.delta),
        gamma: slopes.map(|slopes| &slopes.gamma),
        parallel_gamma: slopes.map(|slopes| &slopes.parallel_gamma),
        vega: risks.vega[deal].priced(),
        theta: risks.theta[deal].priced().copied(),
        bumps: Some(bumps.collect()),
    }
}

pub fn risk(options: &Risk, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = open_book(&options.common, &[], output)?;
    let progress = output.progress();
    let risk = desk.risk(&marking)?;
    let scenarios = options.scenarios(&risk)?;
    output.warnings.absorb(&risk.warnings());

    let moved = risk.against_approved(&progress)?;
    let profits = risk.scenario_profits(&scenarios, &progress)?;
    let vega_by_epsilon = options
        .by_epsilon
        .then(|| risk.vega_by_epsilon(&progress))
        .transpose()?;
    let risks = Arc::new(risk.by_deal(&progress)?);

    let mut tables = tables::risk(desk.root(), risks.clone(), &moved, &profits);
    if let Ok(table) = desk.benchmarks().parameter_table(marking.parameters()) {
        tables.extend(tables::parameter_table(&table));
    }
    if let Some(vegas) = &vega_by_epsilon {
        tables.extend(tables::vega_by_epsilon(vegas));
    }

    let bump_names: Vec<String> = risks
        .bumps
        .iter()
        .map(|bump| bump.knob.to_string())
        .collect();
    let trades = output.trades(&desk, |deal, _| {
        risks
            .status(deal)
            .map(|()| deal_risk(&risks, &bump_names, deal))
    });
    let scenarios = profits.iter().map(|profit| json::ScenarioProfit {
        name: profit.scenario.name(desk.root()),
        pnl: profit.as_marked,
    });
    let body = json::Risk {
        book: &moved.current,
        approved_book: moved.approved.as_ref(),
        scenarios: scenarios.collect(),
        hedges: moved.hedges(),
        vega_by_epsilon,
        trades,
    };
    output.show(body, tables)
}

#[derive(Args)]
pub struct Strips {
    /// Two tenors, each perhaps with its commodity: Cal15,"HO Cal15"
    #[arg(long, value_delimiter = ',', required = true)]
    tenors: Vec<String>,
    /// The date to measure until [default: the earlier swaption's expiry]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    until: Option<Date>,
    #[command(flatten)]
    common: Common,
}

pub fn strips(options: &Strips, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.common.open(&[], |_| {}, output)?;
    output.warnings.absorb(marking.warnings());
    let names = match &options.tenors[..] {
        [only] => [only, only],
        [first, second] => [first, second],
        _ => return Err(bad_flag("--tenors takes one tenor or two")),
    };
    let names = names.map(String::as_str);
    let found = desk
        .marked(&marking)
        .strip_correlation(names, options.until)?;
    output.show(
        json::Strips {
            until: found.until,
            vols: found.vols,
            correlation: found.correlation,
        },
        tables::strips(names, &found),
    )
}

#[derive(Args)]
pub struct Ipv {
    /// Sets of the ledger to show beside the equivalent ones
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    compare: Vec<String>,
    /// Also give the range of the book's value over the sets that the quotes allow
    #[arg(long)]
    uncertainty: bool,
    #[command(flatten)]
    common: Common,
}

pub fn ipv(options: &Ipv, output: &mut Output) -> Result<()> {
    let also: &[Kind] = if options.uncertainty {
        &[Kind::Totem, Kind::Broker]
    } else {
        &[Kind::Totem]
    };
    let Opened { desk, marking } = open_book(&options.common, also, output)?;
    let progress = output.progress();
    let control = desk.control(&marking);
    let study = control.ipv(&options.compare, &progress)?;
    let vega = control.swaption_vega(&progress)?;
    output.warnings.absorb(&study.warnings);
    output.fail_if(study.has_failed_deals());

    let mut tables = tables::ipv(&study, vega);
    let mut uncertainty = None;
    if options.uncertainty {
        match control.uncertainty(&progress) {
            Ok(found) => {
                tables.extend(tables::uncertainty(&found));
                uncertainty = Some(found);
            }
            Err(error) => {
                output.warnings.push(Warning::of_error(
                    WarningKind::ResultLeftOut,
                    "No model uncertainty",
                    &error,
                ));
                output.fail_if(true);
            }
        }
    }
    output.show(
        json::Ipv {
            swaption_vega: vega,
            uncertainty,
            study: &study,
        },
        tables,
    )
}
