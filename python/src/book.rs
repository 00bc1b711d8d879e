//! Prices, risk and price verification.

use curvesmith::Result;
use curvesmith::pricing::{BookRisk, Pricer};
use curvesmith::results::{DealRisk, IpvResult, PriceOptions, PriceResult, Trades};
use serde::Serialize;

use crate::Context;
use crate::reply::{Reply, message};

fn pricer(exact: bool) -> Pricer {
    if exact {
        Pricer::Exact
    } else {
        Pricer::TwoMoment
    }
}

pub fn price(context: &mut Context, exact: bool) -> Result<Reply> {
    let marking = context.book_marking()?;
    let options = PriceOptions {
        exact,
        ..PriceOptions::default()
    };
    context.reply(&PriceResult::new(
        context.desk()?,
        &marking,
        options,
        message,
        context.progress,
    )?)
}

#[derive(Serialize)]
struct Risk<'a> {
    book: BookRisk,
    trades: Trades<'a, DealRisk<'a>>,
}

pub fn risk(context: &mut Context, exact: bool) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.book_marking()?.by(pricer(exact));
    let risk = desk.risk(&marking)?;
    context.warnings.absorb(&risk.warnings());
    let risks = risk.by_deal(context.progress)?;
    let trades = risks.trades(desk, message);
    context.warnings.extend(trades.left_out());
    Reply::of(&Risk {
        book: risks.totals()?,
        trades,
    })
}

pub fn verify(context: &mut Context, exact: bool) -> Result<Reply> {
    let marking = context.control_marking()?.by(pricer(exact));
    context.reply(&IpvResult::new(
        context.desk()?,
        &marking,
        &[],
        None,
        context.progress,
    )?)
}

pub fn prudence(context: &mut Context) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.control_marking()?;
    context.warnings.extend(desk.marked(&marking).left_out());
    let found = desk.control(&marking).uncertainty(context.progress)?;
    context.warnings.absorb(&found.warnings);
    Reply::of(&found)
}
