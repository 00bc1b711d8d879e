//! How the first release chose a review's quotes, kept so that its records replay.
//!
//! Quotes were one point only if their terms were written alike, and of one day's the last row won.

use super::points::{Quote, Selection};
use super::position::Position;
use crate::Result;
use crate::calendar::Date;
use crate::market::{BrokerQuote, Consensus, MarketData, QuotedOption};
use crate::pricing::{Instrument, Resolution};
use crate::sorting::Arrange;

fn differ_only_in_option(first: &QuotedOption, second: &QuotedOption) -> bool {
    *first
        == QuotedOption {
            option: first.option,
            ..*second
        }
}

fn latest<'a, Q: Quote>(
    quotes: &[&'a Q],
    is_same: fn(&QuotedOption, &QuotedOption) -> bool,
) -> Vec<&'a Q> {
    let mut kept: Vec<&Q> = Vec::new();
    for &quote in quotes {
        match kept
            .iter_mut()
            .find(|held| is_same(held.terms(), quote.terms()))
        {
            Some(held) if held.date() <= quote.date() => *held = quote,
            Some(_) => {}
            None => kept.push(quote),
        }
    }
    kept
}

pub fn select(
    data: &MarketData,
    date: Date,
    totem: &[&Consensus],
    broker: &[&BrokerQuote],
) -> Result<Vec<Selection>> {
    let today = data.snapshot(date);
    let is_live = |terms: &QuotedOption| {
        !matches!(
            Instrument::quoted(terms).resolve(&today),
            Ok(Resolution::Expired(_))
        )
    };
    let point = |terms: &QuotedOption| -> Result<Selection> {
        let mut position = Position::new(&today, terms, None)?;
        position.terms = *terms;
        Ok(Selection {
            name: terms.point_name(),
            position,
            totem: None,
            broker: None,
            conflict: None,
        })
    };
    let mut points = Vec::new();
    for quote in latest(totem, PartialEq::eq) {
        if is_live(&quote.terms) {
            points.push(Selection {
                totem: Some(quote.clone()),
                ..point(&quote.terms)?
            });
        }
    }
    for quote in latest(broker, differ_only_in_option) {
        if !is_live(&quote.terms) {
            continue;
        }
        let is_its = |point: &Selection| differ_only_in_option(&point.position.terms, &quote.terms);
        if !points.iter().any(is_its) {
            points.push(point(&quote.terms)?);
        }
        for point in points.iter_mut().filter(|point| is_its(point)) {
            point.broker = Some(quote.clone());
        }
    }
    points.arrange_by(|a, b| a.position.terms.order(&b.position.terms));
    Ok(points)
}
