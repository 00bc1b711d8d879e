//! `price`, `risk`, `strips` and `ipv`.

use std::collections::BTreeMap;
use std::sync::Arc;

use clap::Args;
use serde::Serialize;
use serde_json::json;

use super::common::{Common, Opened};
use super::output::Output;
use crate::calendar::{Date, Root};
use crate::diagnostics::invalid;
use crate::import::{Kind, parse_date};
use crate::model::Model;
use crate::pricing::{Ladder, Outcome, VolScenario, bumped};
use crate::report::views::{ipv, pricer, quotes, risk};
use crate::report::{Format, Table};
use crate::{Progress, Result};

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

#[derive(Default, Serialize)]
struct PriceJson {
    forward: Option<f64>,
    strike: Option<f64>,
    vol: Option<f64>,
    quick_delta: Option<f64>,
    price: Option<f64>,
    exact_price: Option<f64>,
    exact_error: Option<f64>,
    value: Option<f64>,
    currency: Option<Root>,
    value_usd: Option<f64>,
}

fn price_details(
    options: &Price,
    Opened { desk, marking }: &Opened,
    output: &mut Output,
) -> Result<Vec<Table>> {
    let book = desk.book();
    let calibration = marking.calibration();
    let mut tables = Vec::new();
    if let Some(id) = &options.explain {
        let index = book
            .deals
            .iter()
            .position(|deal| deal.id == *id)
            .ok_or_else(|| invalid!("no deal that could be read has the id `{id}`"))?;
        let explained = book.explain(index, calibration)?;
        let weights: serde_json::Map<_, _> = explained
            .parts
            .iter()
            .map(|part| (part.contract.to_string(), json!(part.weight)))
            .collect();
        output.field("explained", json!({ "id": id, "weights": weights, "atm_vol": explained.valuation.atm_vol, "atm_price": explained.atm_price,
            "fixed": explained.fixed, "discount": explained.discount, "annuity": explained.annuity, "expiry": explained.expiry, "payment": explained.payment }));
        tables.extend([
            pricer::summary(&book.deals[index], &explained),
            pricer::smile_steps(&explained),
            pricer::weights(&explained),
        ]);
    }
    if options.vanillas {
        let model = Model::new(&desk.market, calibration);
        let fits = model.vanillas(desk.root)?;
        let equivalent = model.schwartz_smith(desk.root)?;
        output.field("vanillas", &fits);
        output.field("schwartz_smith", equivalent);
        tables.extend(
            [quotes::vanillas(&fits)]
                .into_iter()
                .chain(equivalent.map(pricer::schwartz_smith)),
        );
    }
    Ok(tables)
}

pub fn price(options: &Price, output: &mut Output) -> Result<()> {
    let opened = open_book(&options.common, &[], output)?;
    let desk = &opened.desk;
    let book = desk.book();
    let calibration = opened.marking.calibration();
    let prices = Arc::new((
        book.price(calibration),
        options
            .exact
            .then(|| book.exact(calibration, &Progress::default())),
    ));
    let trades = output.trades(desk, |index, deal| {
        let exact = prices.1.as_ref().map(|exact| &exact[index]);
        if let Some(error) = prices.0[index].error().or(exact.and_then(Outcome::error)) {
            return Outcome::Failed(error.clone());
        }
        let exact = exact.and_then(Outcome::priced);
        prices.0[index].map(|valuation| PriceJson {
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
    output.field("value", book.total(&prices.0, |valuation| valuation.price));
    let details = price_details(options, &opened, output)?;
    output.show(
        trades,
        [risk::prices(desk, prices.clone())]
            .into_iter()
            .chain(details),
    )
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

#[derive(Default, Serialize)]
struct RiskJson<'a> {
    price: Option<f64>,
    delta: Option<&'a Ladder>,
    gamma: Option<&'a Ladder>,
    parallel_gamma: Option<&'a BTreeMap<Root, f64>>,
    vega: Option<&'a Ladder>,
    theta: Option<f64>,
    bumps: Option<BTreeMap<&'a str, Option<f64>>>,
}

pub fn risk(options: &Risk, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = open_book(&options.common, &[], output)?;
    let parameters = marking.parameters();
    let progress = Progress::default();
    let book = desk.priceable(&marking);
    let mut scenarios = VolScenario::STANDARD.to_vec();
    for text in &options.scenario {
        scenarios.push(
            desk.single_scenario(
                text.split_once('=')
                    .ok_or_else(|| invalid!("--scenario {text} is not like CLZ14=2"))?,
            )?,
        );
    }
    for knob in parameters
        .knobs()
        .into_iter()
        .filter(|&knob| bumped(parameters, knob).is_ok_and(|moved| moved.1 < 0.0))
    {
        output.warnings.push(format!(
            "{knob} cannot rise by 0.1, so its bump is measured from 0.1 below."
        ));
    }
    let moved = desk.book_move(&marking, &progress)?;
    let profits = desk.scenario_profits(&book, &marking, &scenarios, &progress)?;
    let mut tables = vec![
        risk::totals(desk.root, &moved),
        risk::by_contract(&moved.current),
        risk::scenarios(desk.root, &profits),
    ];
    output.field("book", &moved.current);
    output.field("approved_book", &moved.approved);
    output.field(
        "scenarios",
        profits
            .iter()
            .map(|(scenario, profits)| json!({ "name": scenario.name(desk.root), "pnl": profits[0] }))
            .collect::<Vec<_>>(),
    );
    output.field(
        "hedges",
        moved
            .hedges()
            .map(|[delta, vega]| json!({ "delta": delta, "vega": vega })),
    );
    tables.extend(
        moved
            .hedges()
            .map(|hedges| risk::hedges(&hedges))
            .into_iter()
            .chain(
                desk.parameter_table(parameters)
                    .ok()
                    .map(|table| risk::parameter_table(&table)),
            ),
    );
    if options.by_epsilon {
        let vegas = desk.vega_by_epsilon(&book, &marking, &progress)?;
        output.field(
            "vega_by_epsilon",
            vegas
                .iter()
                .map(|(epsilon, vega)| json!({ "epsilon": epsilon, "vega": vega }))
                .collect::<Vec<_>>(),
        );
        tables.push(risk::ladders(
            "Vega as ε moves, $",
            Format::Amount,
            &["ε = 0", "ε = 0.5", "ε = 1"]
                .into_iter()
                .zip(vegas.iter().map(|vega| &vega.1))
                .collect::<Vec<_>>(),
        ));
    }
    let risks = Arc::new(desk.deal_risks(&marking, &progress)?);
    let names: Vec<String> = risks.bumps.iter().map(|bump| bump.0.to_string()).collect();
    let trades = output.trades(&desk, |index, _| {
        risks.status(index).map(|()| RiskJson {
            price: risks.prices[index]
                .priced()
                .map(|valuation| valuation.price),
            delta: risks.delta_gamma[index]
                .priced()
                .map(|slopes| &slopes.delta),
            gamma: risks.delta_gamma[index]
                .priced()
                .map(|slopes| &slopes.gamma),
            parallel_gamma: risks.delta_gamma[index]
                .priced()
                .map(|slopes| &slopes.parallel_gamma),
            vega: risks.vega[index].priced(),
            theta: risks.theta[index].priced().copied(),
            bumps: Some(
                names
                    .iter()
                    .zip(&risks.bumps)
                    .map(|(name, bump)| (name.as_str(), bump.1[index].priced().copied()))
                    .collect(),
            ),
        })
    });
    output.show(
        trades,
        [risk::deal_risks(&desk, risks.clone())]
            .into_iter()
            .chain(tables),
    )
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
        json!({ "until": found.until, "vols": found.vols, "correlation": found.correlation }),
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
    let progress = Progress::default();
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
    output.field("swaption_vega", vega);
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
    if options.uncertainty {
        match desk.uncertainty(&marking, &progress) {
            Ok(found) => {
                output.field("uncertainty", &found);
                tables.push(ipv::uncertainty(&found));
            }
            Err(error) => {
                output
                    .warnings
                    .push(format!("No model uncertainty: {error}."));
                output.fail_if(true);
            }
        }
    }
    output.show(&study, tables)
}
