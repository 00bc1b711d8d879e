//! The market's points on a valuation date, each resolved once on the marks of its own date.

use super::Rules;
use crate::calendar::{Date, Root, days_between};
use crate::diagnostics::{brief_list, ensure, missing};
use crate::market::{BrokerQuote, Consensus, DOMESTIC, MarketData, QuotedOption, Snapshot};
use crate::model::{Calibration, Model};
use crate::pricing::{Instrument, Method, Resolution, Resolved, Terms};
use crate::{Result, Warnings};

/// A quoted option, ready to price.
#[derive(Clone, Debug)]
pub struct Target {
    /// Its place among [`Quotes::markets`].
    pub market: usize,
    pub resolved: Resolved,
    pub terms: Terms,
}

impl Target {
    pub fn price(&self, models: &[Model], method: Method) -> Result<f64> {
        self.resolved
            .price_by(method, &models[self.market], self.terms)
    }
}

/// One vol that the market speaks of, with the latest word from each source.
#[derive(Clone, Debug)]
pub struct Point {
    pub terms: QuotedOption,
    pub totem: Option<(Consensus, Result<Target>)>,
    pub broker: Option<(BrokerQuote, Result<Target>)>,
}

#[derive(Clone, Debug)]
pub struct Quotes {
    pub root: Root,
    pub points: Vec<Point>,
    pub markets: Vec<Snapshot>,
    pub warnings: Warnings,
}

/// The latest of the quotes that `is_same` groups together. On one date, the last in the file.
fn latest<'a, Q>(
    quotes: impl Iterator<Item = &'a Q>,
    date: fn(&Q) -> Date,
    is_same: fn(&Q, &Q) -> bool,
) -> Vec<&'a Q> {
    let mut kept: Vec<&Q> = Vec::new();
    for quote in quotes {
        match kept.iter_mut().find(|held| is_same(held, quote)) {
            Some(held) if date(held) <= date(quote) => *held = quote,
            Some(_) => {}
            None => kept.push(quote),
        }
    }
    kept
}

impl Quotes {
    /// Each point's latest consensus and latest broker quote on or before a date.
    pub fn latest(data: &MarketData, root: Root, date: Date, rules: &Rules) -> Result<Self> {
        let is_known =
            |terms: &QuotedOption, on: Date| terms.underlying.root() == root && on <= date;
        let totem = latest(
            data.totem.iter().filter(|q| is_known(&q.terms, q.date)),
            |q| q.date,
            |a, b| a.terms == b.terms,
        );
        let broker = latest(
            data.broker.iter().filter(|q| is_known(&q.terms, q.date)),
            |q| q.date,
            |a, b| a.terms.is_same_point(&b.terms),
        );
        let mut quotes = Self::new(data, root, date, &totem, &broker);
        if quotes.points.is_empty() {
            return Err(missing!(
                "there are no live {root} quotes on or before {date}; add totem.csv or broker.csv, or pass --totem or --broker"
            ));
        }
        let dates = |point: &Point| {
            [
                ("Totem", point.totem.as_ref().map(|q| q.0.date)),
                ("broker", point.broker.as_ref().map(|q| q.0.date)),
            ]
        };
        let aged = quotes
            .points
            .iter()
            .flat_map(|point| dates(point).map(|(source, on)| (point, source, on)));
        let stale = aged.filter_map(|(point, source, on)| {
            on.filter(|&on| days_between(on, date) > rules.stale_after_days)
                .map(|on| format!("{} ({source}, {on})", point.terms.point_name()))
        });
        let stale = brief_list(stale);
        if !stale.is_empty() {
            quotes.warnings.push(format!(
                "Stale quotes, over {} days old on {date}: {stale}.",
                rules.stale_after_days
            ));
        }
        Ok(quotes)
    }

    /// The consensus of one month-end alone.
    pub fn consensus_on(data: &MarketData, root: Root, date: Date) -> Self {
        let totem: Vec<&Consensus> = data
            .totem
            .iter()
            .filter(|q| q.date == date && q.terms.underlying.root() == root)
            .collect();
        Self::new(data, root, date, &totem, &[])
    }

    fn new(
        data: &MarketData,
        root: Root,
        date: Date,
        totem: &[&Consensus],
        broker: &[&BrokerQuote],
    ) -> Self {
        let mut quotes = Self {
            root,
            points: Vec::new(),
            markets: Vec::new(),
            warnings: Warnings::default(),
        };
        let (today, mut expired) = (data.snapshot(date), Vec::new());
        let mut is_live = |terms: &QuotedOption| {
            let has_expired = matches!(
                Instrument::quoted(terms).resolve(&today),
                Ok(Resolution::Expired(_))
            );
            expired.extend(
                has_expired
                    .then(|| terms.point_name())
                    .filter(|name| !expired.contains(name)),
            );
            !has_expired
        };
        for &quote in totem.iter().filter(|quote| is_live(&quote.terms)) {
            let target = quotes.target(data, quote.date, &quote.terms, None);
            quotes.points.push(Point {
                terms: quote.terms,
                totem: Some((quote.clone(), target)),
                broker: None,
            });
        }
        for &quote in broker.iter().filter(|quote| is_live(&quote.terms)) {
            let source = Some((
                quote.clone(),
                quotes.target(data, quote.date, &quote.terms, quote.reference),
            ));
            let mut same = quotes
                .points
                .iter_mut()
                .filter(|point| point.terms.is_same_point(&quote.terms))
                .peekable();
            if same.peek().is_some() {
                same.for_each(|point| point.broker.clone_from(&source));
            } else {
                quotes.points.push(Point {
                    terms: quote.terms,
                    totem: None,
                    broker: source,
                });
            }
        }
        quotes.points.sort_by(|a, b| {
            a.terms
                .partial_cmp(&b.terms)
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        if !expired.is_empty() {
            quotes.warnings.push(format!(
                "Quotes on options that have expired by {date} are left out: {}.",
                brief_list(expired)
            ));
        }
        quotes
    }

    /// Resolves a quote on its own date, with the curve scaled so that the swap rate is `reference`.
    fn target(
        &mut self,
        data: &MarketData,
        date: Date,
        quoted: &QuotedOption,
        reference: Option<f64>,
    ) -> Result<Target> {
        let index = self
            .markets
            .iter()
            .position(|market| market.date == date)
            .unwrap_or(self.markets.len());
        if index == self.markets.len() {
            self.markets.push(data.snapshot(date));
            self.warnings
                .absorb(&self.markets[index].staleness([self.root, DOMESTIC]));
        }
        let (market, name) = (&self.markets[index], quoted.point_name());
        let mut resolved = Instrument::quoted(quoted).resolve(market)?.live()?;
        if let Some(reference) = reference {
            let floating =
                resolved.average(|schedule| schedule.floating / schedule.settlement.annuity);
            let scale = 1.0 + (reference - resolved.forward()) / floating;
            ensure!(
                scale > 0.0 && scale.is_finite(),
                "a reference swap of {reference} is below what has already fixed; correct it"
            );
            if !(0.8..1.25).contains(&scale) {
                self.warnings.push(format!(
                    "{name}'s reference swap of {reference} is far from the curve's {:.4} on {date}; check it.",
                    resolved.forward()
                ));
            }
            resolved = resolved.scaled(|_| scale, market);
        }
        let extrapolated = resolved.extrapolated(market);
        if !extrapolated.is_empty() {
            self.warnings.push(format!(
                "{name} rests on extrapolated volatility on {date}: no live vanilla pins {}.",
                brief_list(extrapolated)
            ));
        }
        let terms = Terms {
            option: quoted.option,
            strike: quoted.strike.given(resolved.forward()),
        };
        Ok(Target {
            market: index,
            resolved,
            terms,
        })
    }

    /// The vol that gives a price for a point's Totem option, or for its broker's.
    pub fn vol(&self, point: usize, of_broker: bool, price: f64) -> Option<f64> {
        let point = self.points.get(point)?;
        let target = if of_broker {
            &point.broker.as_ref()?.1
        } else {
            &point.totem.as_ref()?.1
        }
        .as_ref()
        .ok()?;
        target.resolved.implied_vol(target.terms, price)
    }

    pub fn models<'a>(&'a self, calibration: &'a Calibration) -> Vec<Model<'a>> {
        self.markets
            .iter()
            .map(|market| Model::new(market, calibration))
            .collect()
    }
}
