//! `price`, `risk`, `pnl`, `strips` and `ipv`.

use std::sync::Arc;

use clap::Args;
use curvesmith::Result;
use curvesmith::calendar::Date;
use curvesmith::import::{Kind, parse_date};
use curvesmith::model::Parameter;
use curvesmith::pricing::{Period, VolScenario};
use curvesmith::report::tables;
use curvesmith::results::{IpvResult, PnlResult, PriceOptions, PriceResult};
use curvesmith::workspace::{self};

use super::common::{Common, Opened, PricerFlags, optional_fraction};
use super::json::book as json;
use super::output::Output;
use super::remedy::{bad_flag, error_text};
use super::values::one_of;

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
    // The fit to vanillas is worth seeing without a book.
    let Opened { desk, marking } = if options.vanillas {
        options.common.open(&[Kind::Trades], |_| {}, output)
    } else {
        options.common.open_book(output)
    }?;
    let wanted = PriceOptions {
        exact: options.exact,
        explain: options.explain.as_deref(),
        vanillas: options.vanillas,
    };
    output.present(&PriceResult::new(
        &desk,
        &marking,
        wanted,
        error_text,
        &output.progress(),
    )?)
}

#[derive(Args)]
pub struct Risk {
    /// Also show the book's vega by contract at ε of 0, 0.5 and 1
    #[arg(long)]
    by_epsilon: bool,
    /// A further scenario that moves one contract's vols by so many points, such as CLZ14=2
    #[arg(long, value_name = "CONTRACT=POINTS")]
    scenario: Vec<String>,
    /// What the ladders are summed by
    #[arg(long, value_name = "PERIOD", value_parser = one_of::<Period>(), default_value = "contract")]
    by: Period,
    #[command(flatten)]
    pricer: PricerFlags,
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

pub fn risk(options: &Risk, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.common.open_book(output)?;
    let progress = output.progress();
    let pricer = options.pricer.chosen().unwrap_or_default();
    let marking = marking.by(pricer);
    let risk = desk.risk(&marking)?;
    let scenarios = options.scenarios(&risk)?;
    output.warnings.absorb(&risk.warnings());

    let risks = Arc::new(risk.by_deal(&progress)?);
    let flattening = risk.flattening(&risks, &progress)?;
    output.warnings.absorb(&flattening.warnings);
    let moved = risk.beside_approved(flattening.before.clone(), &progress)?;
    let vega_by_epsilon = options
        .by_epsilon
        .then(|| risk.vega_by_epsilon(&progress))
        .transpose()?;

    // Only the tables have the scenarios at ε of 0 and 1, which are a fifth of the work.
    if !output.json {
        let profits = risk.scenario_profits(&scenarios, &progress)?;
        let mut tables = tables::risk(desk.root(), risks.clone(), &moved, &profits, options.by);
        tables.extend(tables::flattening(desk.root(), &flattening));
        if let Ok(table) = desk.benchmarks().parameter_table(marking.parameters())
            && !marking.is_placeholder()
        {
            tables.extend(tables::parameter_table(&table));
        }
        if let Some(vegas) = &vega_by_epsilon {
            tables.extend(tables::vega_by_epsilon(vegas, options.by));
        }
        let statuses: Vec<_> = (0..risks.prices.len())
            .map(|deal| risks.status(deal))
            .collect();
        output.report_failures(desk.left_out(&statuses));
        return output.show((), tables);
    }

    let profits = risk.marked_profits(&scenarios, &progress)?;
    let trades = risks.trades(&desk, error_text);
    output.report_failures(trades.left_out());
    let scenarios = scenarios
        .iter()
        .zip(profits)
        .map(|(scenario, pnl)| json::ScenarioProfit {
            name: scenario.name(desk.root()),
            pnl,
        });
    let body = json::Risk {
        pricer: pricer.name(),
        book: &moved.current,
        by_period: (options.by != Period::Contract)
            .then(|| json::ByPeriod::new(&moved.current, options.by)),
        flatten: &flattening,
        approved_book: moved.approved.as_ref(),
        scenarios: scenarios.collect(),
        hedges: moved.hedges(),
        vega_by_epsilon,
        trades,
    };
    output.show(body, [])
}

#[derive(Args)]
pub struct Pnl {
    /// The earlier date [default: that of the marks before the later one's]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    from: Option<Date>,
    /// The later date, which is the valuation date [default: that of the latest marks]
    #[arg(long, value_name = "D", value_parser = parse_date, conflicts_with = "date")]
    to: Option<Date>,
    #[command(flatten)]
    common: Common,
}

pub fn pnl(options: &Pnl, output: &mut Output) -> Result<()> {
    let mut common = options.common.clone();
    common.date = options.to.or(common.date);
    let Opened { desk, marking } = common.open_book(output)?;
    output.present(&PnlResult::new(
        &desk,
        &marking,
        options.from,
        error_text,
        &output.progress(),
    )?)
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

#[derive(Clone)]
struct NamedRange {
    parameter: Parameter,
    ends: (f64, f64),
}

fn named_range(text: &str) -> Result<NamedRange> {
    let unclear = || bad_flag("write it like beta=0.2:0.8");
    let (name, ends) = text.split_once('=').ok_or_else(unclear)?;
    let (low, high) = ends.split_once(':').ok_or_else(unclear)?;
    let number = |end: &str| end.trim().parse().map_err(|_| unclear());
    Ok(NamedRange {
        parameter: name.parse()?,
        ends: (number(low)?, number(high)?),
    })
}

#[derive(Args)]
pub struct Ipv {
    /// Sets of the ledger to show beside the equivalent ones
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    compare: Vec<String>,
    /// Also give the prudent value: the book over the sets that the quotes allow, and its adjustments by tenor
    #[arg(long)]
    uncertainty: bool,
    /// The range of a parameter for that, such as beta=0.2:0.8 [default: the workspace's, or the rolling historical fits']
    #[arg(long, value_name = "NAME=LOW:HIGH", value_delimiter = ',', value_parser = named_range, requires = "uncertainty")]
    range: Vec<NamedRange>,
    /// The share that is taken off the sum of the adjustments [default: the workspace's, or 50%]
    #[arg(long, value_name = "SHARE", requires = "uncertainty")]
    aggregation_factor: Option<String>,
    #[command(flatten)]
    pricer: PricerFlags,
    #[command(flatten)]
    common: Common,
}

pub fn ipv(options: &Ipv, output: &mut Output) -> Result<()> {
    let also: &[Kind] = if options.uncertainty {
        &[Kind::Totem, Kind::Broker]
    } else {
        &[Kind::Totem]
    };
    let Opened { desk, marking } =
        options
            .common
            .open(&[&[Kind::Trades], also].concat(), |_| {}, output)?;
    desk.require_deals()?;
    output.warnings.absorb(&desk.marked(&marking).warnings());
    let marking = marking.by(options.pricer.chosen().unwrap_or_default());
    let mut rules = desk.settings().prudent.clone();
    let factor = optional_fraction(
        "aggregation-factor",
        options.aggregation_factor.as_deref(),
        1.0,
    )?;
    rules.aggregation_factor = factor.unwrap_or(rules.aggregation_factor);
    for range in &options.range {
        rules.set_range(desk.root(), range.parameter, range.ends);
    }
    let prudent = options.uncertainty.then_some(&rules);
    output.present(&IpvResult::new(
        &desk,
        &marking,
        &options.compare,
        prudent,
        &output.progress(),
    )?)
}
