//! Which quotes a review uses, and which of them are one point of the market.
//!
//! Nothing here depends on the order of rows, or on whether a strike or an expiry is spelled out.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Error, Result, Warnings, brief_list, invalid, warning};
use curvesmith_engine::{Instrument, Resolution};
use curvesmith_market::calendar::Date;
use curvesmith_market::{BrokerQuote, Consensus, MarketData, QuotedOption, Snapshot, Strike};

use super::brokers::best_market;
use super::position::QuotedPoint;

/// The quotes chosen for one point.
#[derive(Clone, Debug)]
pub struct Selection {
    pub name: String,
    /// Of the consensus, or else of the brokers' market.
    pub position: QuotedPoint,
    pub totem: Option<Consensus>,
    pub broker: Option<BrokerQuote>,
    /// Set where Totem gives the option two prices.
    pub conflict: Option<Error>,
}

/// What a consensus and a broker's quote have in common.
pub trait Quote: Clone {
    fn date(&self) -> Date;
    fn terms(&self) -> &QuotedOption;
    fn reference(&self) -> Option<f64>;
    fn with_terms(&self, terms: QuotedOption) -> Self;
    /// With the earlier leg of a spread bought, so that it makes no difference which way round it was written.
    fn upright(&self) -> Self {
        self.with_terms(self.terms().turned().unwrap_or(*self.terms()))
    }
    /// Orders quotes of one option and one day.
    fn numbers(&self) -> [Option<f64>; 5];
}

impl Quote for Consensus {
    fn date(&self) -> Date {
        self.date
    }

    fn terms(&self) -> &QuotedOption {
        &self.terms
    }

    fn reference(&self) -> Option<f64> {
        None
    }

    fn with_terms(&self, terms: QuotedOption) -> Self {
        Self {
            terms,
            ..self.clone()
        }
    }

    fn numbers(&self) -> [Option<f64>; 5] {
        [
            Some(self.price),
            self.std_dev,
            self.low,
            self.high,
            self.contributors,
        ]
    }
}

impl Quote for BrokerQuote {
    fn date(&self) -> Date {
        self.date
    }

    fn terms(&self) -> &QuotedOption {
        &self.terms
    }

    fn reference(&self) -> Option<f64> {
        self.reference
    }

    fn with_terms(&self, terms: QuotedOption) -> Self {
        Self {
            terms,
            ..self.clone()
        }
    }

    fn upright(&self) -> Self {
        match self.terms.turned() {
            Some(terms) => Self {
                terms,
                reference: self.reference.map(|spread| -spread),
                ..self.clone()
            },
            None => self.clone(),
        }
    }

    fn numbers(&self) -> [Option<f64>; 5] {
        [self.reference, self.bid, self.offer, None, None]
    }
}

struct Placed<Q> {
    /// With its position's terms.
    quote: Q,
    position: QuotedPoint,
}

/// Each quote with its position on its own date's market: the latest first, and within a day by terms and prices.
fn place<Q: Quote>(data: &MarketData, quotes: &[&Q]) -> Result<Vec<Placed<Q>>> {
    let mut quotes = quotes.to_vec();
    quotes.sort_by_key(|quote| std::cmp::Reverse(quote.date()));
    let mut placed = Vec::new();
    for day in quotes.chunk_by(|a, b| a.date() == b.date()) {
        let market = data.snapshot(day[0].date());
        let first = placed.len();
        for quote in day.iter().map(|quote| quote.upright()) {
            let position = QuotedPoint::new(&market, quote.terms(), quote.reference())?;
            placed.push(Placed {
                quote: quote.with_terms(position.terms),
                position,
            });
        }
        placed[first..].sort_by(|a, b| {
            let by_numbers = b.quote.numbers().partial_cmp(&a.quote.numbers());
            a.quote
                .terms()
                .order(b.quote.terms())
                .then(by_numbers.unwrap_or(Ordering::Equal))
        });
    }
    Ok(placed)
}

/// The quotes that no later quote replaces.
fn latest<Q: Quote>(placed: &[Placed<Q>]) -> Vec<&Placed<Q>> {
    let mut families: BTreeMap<_, Vec<&Placed<Q>>> = BTreeMap::new();
    let mut kept = Vec::new();
    for one in placed {
        let family = families.entry(one.position.family()).or_default();
        let mut later = family
            .iter()
            .rev()
            .filter(|other| other.quote.date() > one.quote.date());
        if !later.any(|other| other.position.replaces(&one.position)) {
            kept.push(one);
        }
        family.push(one);
    }
    kept
}

/// Leaves out the quotes on options that have expired, and says so.
fn live<'a, Q: Quote>(
    today: &Snapshot,
    quotes: &[&'a Q],
    expired: &mut BTreeSet<String>,
) -> Vec<&'a Q> {
    let mut known = BTreeMap::new();
    let mut live = Vec::new();
    for &quote in quotes {
        let terms = quote.terms();
        let expired_on = known
            .entry((terms.style, terms.underlying, terms.less, terms.expiry))
            .or_insert_with(|| match Instrument::quoted(terms).resolve(today) {
                Ok(Resolution::Expired(date)) => Some(date),
                Ok(Resolution::Live(_)) | Err(_) => None,
            });
        match expired_on {
            Some(date) => {
                expired.insert(format!("{} on {date}", terms.underlying_name()));
            }
            None => live.push(quote),
        }
    }
    live
}

/// A point for each option of the latest consensus. Totem's strikes of one day stay apart, however close they are.
fn consensus_points(totem: &[Placed<Consensus>]) -> Vec<Selection> {
    let latest = latest(totem);
    let is_repeat = |a: &&Placed<Consensus>, b: &&Placed<Consensus>| {
        (a.quote.date, a.quote.terms) == (b.quote.date, b.quote.terms)
    };
    let point = |repeats: &[&Placed<Consensus>]| {
        let Placed { quote, position } = repeats[0];
        let other = repeats
            .iter()
            .find(|other| other.quote.price != quote.price);
        Selection {
            name: quote.terms.point_name(),
            position: *position,
            totem: Some(quote.clone()),
            broker: None,
            conflict: other.map(|other| {
                invalid!(
                    "Totem gives both {} and {} for it on {}; keep one",
                    other.quote.price,
                    quote.price,
                    quote.date
                )
            }),
        }
    };
    latest.chunk_by(is_repeat).map(point).collect()
}

/// The points of these quotes on a valuation date, in order of their terms.
pub fn select(
    data: &MarketData,
    date: Date,
    totem: &[&Consensus],
    broker: &[&BrokerQuote],
    warnings: &mut Warnings,
) -> Result<Vec<Selection>> {
    let today = data.snapshot(date);
    let mut expired = BTreeSet::new();
    let totem = place(data, &live(&today, totem, &mut expired))?;
    let broker = place(data, &live(&today, broker, &mut expired))?;
    if !expired.is_empty() {
        warnings.push(warning!(
            DataLeftOut,
            "Quotes on options that have expired by {date} are left out: {}.",
            brief_list(expired)
        ));
    }
    let mut market_of = |quotes: &[&Placed<BrokerQuote>]| {
        let date = quotes.first()?.quote.date;
        let of_day = quotes
            .iter()
            .map(|placed| &placed.quote)
            .filter(|quote| quote.date == date);
        Some(best_market(
            &data.snapshot(date),
            &of_day.collect::<Vec<_>>(),
            warnings,
        ))
    };

    let mut points = consensus_points(&totem);
    for point in &mut points {
        let same = broker
            .iter()
            .filter(|placed| placed.position.is_same_point(&point.position));
        point.broker = market_of(&same.collect::<Vec<_>>());
    }

    // The other brokers' quotes gather around those nearest the money.
    let mut alone = latest(&broker);
    alone.retain(|placed| {
        points
            .iter()
            .all(|point| !point.position.is_same_point(&placed.position))
    });
    let from_money = |placed: &Placed<BrokerQuote>| {
        placed
            .position
            .quick_delta
            .map_or(1.0, |at| (at - 0.5).abs())
    };
    while let Some(&centre) = alone
        .iter()
        .min_by(|a, b| from_money(a).total_cmp(&from_money(b)))
    {
        let is_near = |placed: &&Placed<BrokerQuote>| {
            std::ptr::eq(*placed, centre) || placed.position.is_same_point(&centre.position)
        };
        let (near, rest): (Vec<_>, Vec<_>) = alone.into_iter().partition(is_near);
        alone = rest;
        let market = market_of(&near);
        let terms = market
            .as_ref()
            .map_or(centre.quote.terms, |market| market.terms);
        let lead = near
            .iter()
            .find(|placed| placed.quote.terms == terms)
            .unwrap_or(&centre);
        points.push(Selection {
            name: terms.point_name(),
            position: lead.position,
            totem: None,
            broker: market,
            conflict: None,
        });
    }
    points.sort_by(|a, b| a.position.terms.order(&b.position.terms));
    make_names_distinct(&mut points);
    Ok(points)
}

/// An ATM point's name leaves its option unsaid, unless another point has that name too.
fn make_names_distinct(points: &mut [Selection]) {
    let with_option = |point: &Selection| match point.position.terms.strike {
        Strike::Atm => format!("{} {}", point.name, point.position.terms.option.name()),
        Strike::At(_) => point.name.clone(),
    };
    let with_source = |point: &Selection| match (&point.totem, &point.broker) {
        (None, Some(quote)) => format!("{} (broker, {})", point.name, quote.date),
        _ => point.name.clone(),
    };
    for longer_name in [&with_option as &dyn Fn(&Selection) -> String, &with_source] {
        let names: Vec<String> = points.iter().map(|point| point.name.clone()).collect();
        for point in points.iter_mut() {
            if names.iter().filter(|name| **name == point.name).count() > 1 {
                point.name = longer_name(point);
            }
        }
    }
}
