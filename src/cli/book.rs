//! `price`, `risk`, `strips` and `ipv`.

use std::sync::Arc;

use super::json::book as json;
use crate::model::{Calibration, Parameters};
use crate::pricing::Book;
use crate::workspace::{BookPrices, DealRisks, Desk};
use clap::Args;

use super::common::{Common, Opened};
use super::output::Output;
use crate::Result;
use crate::calendar::Date;
use crate::diagnostics::invalid;
use crate::import::{Kind, parse_date};
use crate::model::Model;
use crate::pricing::{Outcome, VolScenario, bumped};
use crate::report::views::{ipv, pricer, quotes, risk};
use crate::report::{Format, Table};

fn open_book(common: &Common, also: &[Kind], output: &mut Output) -> Result<Opened> {
    let opened = common.open(&[&[Kind::Trades], also].concat(), |_| {}, output)?;
    opened.desk.require_deals()?;
    output
        .warnings
        .absorb(&opened.desk.book_warnings(&opened.marking));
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

fn explain<'a>(
    id: &'a str,
    book: &Book,
    calibration: &Calibration,
    tables: &mut Vec<Table>,
) -> Result<json::Explained<'a>> {
    let index = book.deals.iter().position(|deal| deal.id == id);
    let index = index.ok_or_else(|| invalid!("no deal that could be read has the id `{id}`"))?;
    let explanation = book.explain(index, calibration)?;
    tables.extend([
        pricer::summary(&book.deals[index], &explanation),
        pricer::smile_steps(&explanation),
        pricer::weights(&explanation),
    ]);
    Ok(json::Explained::new(id, &explanation))
}

fn vanilla_fits(
    desk: &Desk,
    calibration: &Calibration,
    tables: &mut Vec<Table>,
) -> Result<json::VanillaFits> {
    let model = Model::new(&desk.market, calibration);
    let vanillas = model.vanillas(desk.root)?;
    let schwartz_smith = model.schwartz_smith(desk.root)?;
    tables.push(quotes::vanillas(&vanillas));
    if let Some(equivalent) = schwartz_smith {
        tables.push(pricer::schwartz_smith(equivalent));
    }
    Ok(json::VanillaFits {
        vanillas,
        schwartz_smith,
    })
}

pub fn price(options: &Price, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.common.open(&[Kind::Trades], |_| {}, output)?;
    // The fit to vanillas is worth seeing without a book.
    if !options.vanillas {
        desk.require_deals()?;
    }
    output.warnings.absorb(&desk.book_warnings(&marking));
    let book = desk.book();
    let calibration = marking.calibration();
    let prices = Arc::new(BookPrices::new(
        book,
        calibration,
        options.exact,
        &output.progress(),
    ));
    let trades = output.trades(&desk, |index, deal| {
        let two_moment = &prices.two_moment[index];
        let exact = prices.exact.as_ref().map(|exact| &exact[index]);
        if let Some(error) = two_moment.error().or(exact.and_then(Outcome::error)) {
            return Outcome::Failed(error.clone());
        }
        let exact = exact.and_then(Outcome::priced);
        two_moment.map(|valuation| json::DealPrice {
            forward: Some(valuation.forward),
            strike: Some(valuation.strike),
            vol: Some(valuation.vol),
            quick_delta: Some(valuation.quick_delta),
            price: Some(valuation.price),
            exact_price: exact.map(|exact| exact.price),
            exact_error: exact.map(|exact| exact.error),
            value: Some(valuation.price * deal.quantity),
            currency: Some(deal.instrument.currency),
            value_usd: Some(valuation.price * book.dollars_per_unit(index)),
        })
    });
    let mut tables = vec![risk::prices(&desk, prices.clone())];
    let mut body = json::Price {
        value: book.total(&prices.two_moment, |valuation| valuation.price),
        explained: None,
        fit: None,
        trades,
    };
    if let Some(id) = &options.explain {
        body.explained = Some(explain(id, book, calibration, &mut tables)?);
    }
    if options.vanillas {
        body.fit = Some(vanilla_fits(&desk, calibration, &mut tables)?);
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
    fn scenarios(&self, desk: &Desk) -> Result<Vec<VolScenario>> {
        let mut scenarios = VolScenario::STANDARD.to_vec();
        for text in &self.scenario {
            let parts = text
                .split_once('=')
                .ok_or_else(|| invalid!("--scenario {text} is not like CLZ14=2"))?;
            scenarios.push(desk.single_scenario(parts)?);
        }
        Ok(scenarios)
    }
}

fn warn_of_backward_bumps(parameters: &Parameters, output: &mut Output) {
    for knob in parameters.knobs() {
        if bumped(parameters, knob).is_ok_and(|(_, step)| step < 0.0) {
            output.warnings.push(format!(
                "{knob} cannot rise by 0.1, so its bump is measured from 0.1 below."
            ));
        }
    }
}

fn vega_by_epsilon_table(vegas: &[json::VegaAtEpsilon]) -> Table {
    let headings: Vec<String> = vegas
        .iter()
        .map(|at| format!("ε = {}", at.epsilon))
        .collect();
    let columns: Vec<_> = headings
        .iter()
        .zip(vegas)
        .map(|(heading, at)| (heading.as_str(), &at.vega))
        .collect();
    risk::ladders("Vega as ε moves, $", Format::Amount, &columns)
}

/// `bump_names` are those of the risks' bumps, in order.
fn deal_risk<'a>(
    risks: &'a DealRisks,
    bump_names: &'a [String],
    deal: usize,
) -> json::DealRisk<'a> {
    let slopes = risks.delta_gamma[deal].priced();
    let bumps = bump_names.iter().zip(&risks.bumps);
    let bumps = bumps.map(|(name, (_, changes))| (name.as_str(), changes[deal].priced().copied()));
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
    let book = desk.priceable(&marking);
    let scenarios = options.scenarios(&desk)?;
    warn_of_backward_bumps(marking.parameters(), output);

    let moved = desk.book_move(&marking, &progress)?;
    let hedges = moved.hedges();
    let profits = desk.scenario_profits(&book, &marking, &scenarios, &progress)?;
    let mut vega_by_epsilon = None;
    if options.by_epsilon {
        let vegas = desk
            .vega_by_epsilon(&book, &marking, &progress)?
            .into_iter();
        let vegas = vegas.map(|(epsilon, vega)| json::VegaAtEpsilon { epsilon, vega });
        vega_by_epsilon = Some(vegas.collect::<Vec<_>>());
    }
    let risks = Arc::new(desk.deal_risks(&marking, &progress)?);

    let mut tables = vec![
        risk::deal_risks(&desk, risks.clone()),
        risk::totals(desk.root, &moved),
        risk::by_contract(&moved.current),
        risk::scenarios(desk.root, &profits),
    ];
    if let Some(hedges) = &hedges {
        tables.push(risk::hedges(hedges));
    }
    if let Ok(table) = desk.parameter_table(marking.parameters()) {
        tables.push(risk::parameter_table(&table));
    }
    if let Some(vegas) = &vega_by_epsilon {
        tables.push(vega_by_epsilon_table(vegas));
    }

    let bump_names: Vec<String> = risks
        .bumps
        .iter()
        .map(|(knob, _)| knob.to_string())
        .collect();
    let trades = output.trades(&desk, |deal, _| {
        risks
            .status(deal)
            .map(|()| deal_risk(&risks, &bump_names, deal))
    });
    let scenarios = profits
        .iter()
        .map(|(scenario, [pnl, ..])| json::ScenarioProfit {
            name: scenario.name(desk.root),
            pnl: *pnl,
        });
    let body = json::Risk {
        book: &moved.current,
        approved_book: moved.approved.as_ref(),
        scenarios: scenarios.collect(),
        hedges: hedges.map(|[delta, vega]| json::Hedges { delta, vega }),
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
        _ => return Err(invalid!("--tenors takes one tenor or two")),
    };
    let names = names.map(String::as_str);
    let found = desk.strip_correlation(&marking, names, options.until)?;
    output.show(
        json::Strips {
            until: found.until,
            vols: found.vols,
            correlation: found.correlation,
        },
        [pricer::strips(names, &found)],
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
    let study = desk.ipv(&marking, &options.compare, &progress)?;
    let latest = &study.dates[study.dates.len() - 1];
    let vega = desk.swaption_vega(&marking, &progress)?;
    output.warnings.absorb(&study.warnings);
    output.fail_if(!desk.workspace.rejected.is_empty());
    output.fail_if(
        study
            .dates
            .iter()
            .flat_map(|date| &date.trades)
            .any(|deal| deal.error.is_some()),
    );

    let mut tables = vec![
        ipv::deals(latest),
        ipv::tenors(latest),
        ipv::books(latest),
        ipv::points(latest),
        ipv::month_ends(&study),
        ipv::changes(&study),
        ipv::sets(&study),
        ipv::vega_limit(vega),
    ];
    let mut uncertainty = None;
    if options.uncertainty {
        match desk.uncertainty(&marking, &progress) {
            Ok(found) => {
                tables.push(ipv::uncertainty(&found));
                uncertainty = Some(found);
            }
            Err(error) => {
                output
                    .warnings
                    .push(format!("No model uncertainty: {error}."));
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
