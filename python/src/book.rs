//! Prices, risk and price verification.

use curvesmith::Result;
use curvesmith::calendar::Root;
use curvesmith::pricing::{BookRisk, Ladder, Pricer};
use curvesmith::workspace::{IpvStudy, VegaUse};
use indexmap::IndexMap;
use serde::Serialize;

use crate::Context;
use crate::reply::{Reply, Row, rows};

fn pricer(exact: bool) -> Pricer {
    if exact {
        Pricer::Exact
    } else {
        Pricer::TwoMoment
    }
}

#[derive(Serialize)]
struct DealPrice {
    forward: f64,
    strike: f64,
    vol: Option<f64>,
    quick_delta: Option<f64>,
    price: f64,
    exact_price: Option<f64>,
    value: Option<f64>,
    currency: Option<Root>,
    value_usd: Option<f64>,
}

pub fn price(context: &mut Context, exact: bool) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.book_marking()?;
    let prices = desk.marked(&marking).prices(exact, context.progress);
    Reply::of(&rows(desk, &mut context.warnings, |deal| {
        let position = desk.book().position(deal);
        let is_option = !desk.book().is_outright(deal);
        prices.outcome(deal).map(|valuation| DealPrice {
            forward: valuation.forward,
            strike: valuation.strike,
            vol: is_option.then_some(valuation.vol),
            quick_delta: is_option.then_some(valuation.quick_delta),
            price: valuation.price,
            exact_price: prices.exact_price(deal).map(|exact| exact.price),
            value: position.map(|position| valuation.price * position.size),
            currency: position.map(|position| position.currency),
            value_usd: prices.dollar_value(deal),
        })
    }))
}

#[derive(Serialize)]
struct DealRisk<'a> {
    price: Option<f64>,
    delta: Option<&'a Ladder>,
    gamma: Option<&'a Ladder>,
    vega: Option<&'a Ladder>,
    theta: Option<f64>,
    bumps: IndexMap<String, Option<f64>>,
}

#[derive(Serialize)]
struct Risk<'a> {
    book: BookRisk,
    deals: Vec<Row<'a, DealRisk<'a>>>,
}

pub fn risk(context: &mut Context, exact: bool) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.book_marking()?.by(pricer(exact));
    let risk = desk.risk(&marking)?;
    context.warnings.absorb(&risk.warnings());
    let risks = risk.by_deal(context.progress)?;
    let of_deal = |deal: usize| {
        let slopes = risks.delta_gamma[deal].priced();
        let bumps = risks.bumps.iter();
        let bumps = bumps.map(|bump| {
            (
                bump.parameter.to_string(),
                bump.changes[deal].priced().copied(),
            )
        });
        DealRisk {
            price: risks.prices[deal].priced().map(|valuation| valuation.price),
            delta: slopes.map(|slopes| &slopes.delta),
            gamma: slopes.map(|slopes| &slopes.gamma),
            vega: risks.vega[deal].priced(),
            theta: risks.theta[deal].priced().copied(),
            bumps: bumps.collect(),
        }
    };
    Reply::of(&Risk {
        book: risks.totals()?,
        deals: rows(desk, &mut context.warnings, |deal| {
            risks.status(deal).map(|()| of_deal(deal))
        }),
    })
}

#[derive(Serialize)]
struct Verification {
    #[serde(flatten)]
    study: IpvStudy,
    swaption_vega: VegaUse,
}

pub fn verify(context: &mut Context, exact: bool) -> Result<Reply> {
    let marking = context.control_marking()?.by(pricer(exact));
    let control = context.desk()?.control(&marking);
    let study = control.ipv(&[], context.progress)?;
    context.warnings.absorb(&study.warnings);
    Reply::of(&Verification {
        study,
        swaption_vega: control.swaption_vega(context.progress)?,
    })
}

pub fn prudence(context: &mut Context) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.control_marking()?;
    context.warnings.extend(desk.marked(&marking).left_out());
    let found = desk.control(&marking).uncertainty(context.progress)?;
    context.warnings.absorb(&found.warnings);
    Reply::of(&found)
}
