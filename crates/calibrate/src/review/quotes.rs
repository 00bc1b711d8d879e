//! The market's points on a valuation date, each resolved once on the marks of its own date.

use curvesmith_base::{Need, Result, Warnings, brief_list, missing, warning};
use curvesmith_engine::model::{Calibration, Model};
use curvesmith_engine::{Pricer, QuoteOnMarket, Resolved, Terms};
use curvesmith_market::calendar::{Date, Root, days_between};
use curvesmith_market::{BrokerQuote, Consensus, MarketData, QuotedOption, Snapshot};

use super::Rules;
use super::points::{self, Quote, Selection};
use super::position::QuotedPoint;

/// A quote whose vol is further than this many times from the marks' is more likely in another unit than right.
const MAX_TIMES_MARKED_VOL: f64 = 3.0;
/// The marks say far less about a spread.
const MAX_TIMES_MARKED_SPREAD_VOL: f64 = 12.0;

/// In vol. Prices that are rounded to a cent, or struck on a slightly different forward, stay within it.
const PARITY_TOLERANCE: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum QuoteSource {
    Totem,
    Broker,
}

/// A quoted option, ready to price.
#[derive(Clone, Debug)]
pub struct Target {
    /// Its place among [`Quotes::markets`].
    pub market: usize,
    pub resolved: Resolved,
    pub terms: Terms,
}

impl Target {
    pub fn price(&self, models: &[Model], pricer: Pricer) -> Result<f64> {
        self.resolved
            .price_by(pricer, &models[self.market], self.terms)
    }
}

/// One vol that the market speaks of, with the latest word from each source.
#[derive(Clone, Debug)]
pub struct Point {
    /// No other point of the review has it.
    pub name: String,
    pub position: QuotedPoint,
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

/// One commodity's quotes of the dates that are wanted.
fn dated<Q: Quote>(quotes: &[Q], root: Root, is_wanted: impl Fn(Date) -> bool) -> Vec<&Q> {
    let is_kept = |quote: &&Q| quote.terms().underlying.root() == root && is_wanted(quote.date());
    quotes.iter().filter(is_kept).collect()
}

impl Quotes {
    /// Each point's latest consensus and latest brokers' market on or before a date.
    pub fn latest(data: &MarketData, root: Root, date: Date, rules: &Rules) -> Result<Self> {
        let totem = dated(&data.totem, root, |on| on <= date);
        let broker = dated(&data.broker, root, |on| on <= date);
        let mut quotes = Self::new(data, root, date, &totem, &broker)?;
        if quotes.points.is_empty() {
            return Err(missing!(
                "there are no live {root} quotes on or before {date}; add totem.csv or broker.csv"
            )
            .needing(Need::Quotes));
        }
        quotes.warn_of_stale(date, rules);
        quotes.warn_of_single_sources();
        Ok(quotes)
    }

    /// The consensus of one month-end alone.
    pub fn consensus_on(data: &MarketData, root: Root, date: Date) -> Result<Self> {
        Self::new(
            data,
            root,
            date,
            &dated(&data.totem, root, |on| on == date),
            &[],
        )
    }

    fn new(
        data: &MarketData,
        root: Root,
        date: Date,
        totem: &[&Consensus],
        broker: &[&BrokerQuote],
    ) -> Result<Self> {
        let mut quotes = Self {
            root,
            points: Vec::new(),
            markets: Vec::new(),
            warnings: Warnings::default(),
        };
        let selected = points::select(data, date, totem, broker, &mut quotes.warnings)?;
        for Selection {
            name,
            position,
            totem,
            broker,
            conflict,
        } in selected
        {
            let totem = totem.map(|quote| {
                let target = quotes.target(data, &name, &quote, Some(quote.price));
                (quote, conflict.map_or(target, Err))
            });
            let broker = broker.map(|quote| {
                let target = quotes.target(data, &name, &quote, quote.offer.or(quote.bid));
                (quote, target)
            });
            quotes.points.push(Point {
                name,
                position,
                totem,
                broker,
            });
        }
        quotes.warn_of_broken_parity();
        Ok(quotes)
    }

    /// A call, a put and a straddle at one strike have one vol.
    fn warn_of_broken_parity(&mut self) {
        let vol = |point: &Point| {
            let (quote, target) = point.totem.as_ref()?;
            let target = target.as_ref().ok()?;
            let vol = target.resolved.implied_vol(target.terms, quote.price)?;
            // A normal vol is compared as a share of the first leg's price.
            let bought = target.resolved.observations().map(|o| o.amount().max(0.0));
            let unit = if target.resolved.is_spread() {
                bought.sum()
            } else {
                1.0
            };
            Some((quote.date, vol / unit))
        };
        for (place, point) in self.points.iter().enumerate() {
            for other in &self.points[..place] {
                let terms = point.position.terms;
                let is_same_strike = terms
                    == QuotedOption {
                        option: terms.option,
                        ..other.position.terms
                    };
                if is_same_strike
                    && let (Some((date, own_vol)), Some((other_date, other_vol))) =
                        (vol(point), vol(other))
                    && date == other_date
                    && (own_vol - other_vol).abs() > PARITY_TOLERANCE
                {
                    self.warnings.push(warning!(SuspectData, "Totem's {} and {} of {date} contradict each other, with vols of {:.2}% and {:.2}%; IPV takes their mean.",
                        other.name, point.name, 100.0 * other_vol, 100.0 * own_vol
                    ));
                }
            }
        }
    }

    fn warn_of_stale(&mut self, date: Date, rules: &Rules) {
        let mut stale = Vec::new();
        for point in &self.points {
            let totem = point.totem.as_ref().map(|(quote, _)| ("Totem", quote.date));
            let broker = point
                .broker
                .as_ref()
                .map(|(quote, _)| ("broker", quote.date));
            for (source, on) in totem.into_iter().chain(broker) {
                if days_between(on, date) > rules.stale_after_days {
                    stale.push(format!("{} ({source}, {on})", point.name));
                }
            }
        }
        if !stale.is_empty() {
            self.warnings.push(warning!(
                Stale,
                "Stale quotes, over {} days old on {date}: {}.",
                rules.stale_after_days,
                brief_list(stale)
            ));
        }
    }

    /// The rule needs two sources, so with one the verdict checks less than it seems to.
    fn warn_of_single_sources(&mut self) {
        if self
            .points
            .iter()
            .all(|point| point.totem.is_none() || point.broker.is_none())
        {
            self.warnings.push(warning!(Unchecked, "No point has both a Totem consensus and a broker's quote, so the verdict cannot be recalibrate however far out the model is."),
            );
        }
    }

    /// The place among the markets of a date's, which is added if need be.
    fn market_on(&mut self, data: &MarketData, date: Date) -> usize {
        if let Some(index) = self.markets.iter().position(|market| market.date == date) {
            return index;
        }
        let market = data.snapshot(date);
        self.warnings
            .absorb(&market.staleness([self.root, market.currency_of(self.root)]));
        self.markets.push(market);
        self.markets.len() - 1
    }

    /// Resolves a quote on its own date. `price` is one of its prices, by which its unit is checked.
    fn target(
        &mut self,
        data: &MarketData,
        name: &str,
        quote: &impl Quote,
        price: Option<f64>,
    ) -> Result<Target> {
        let date = quote.date();
        let index = self.market_on(data, date);
        let market = &self.markets[index];
        let on_market = QuoteOnMarket::new(market, quote.terms(), quote.reference())?;
        if let Some(reference) = quote.reference().filter(|_| on_market.resolved.is_spread()) {
            if !(0.95..1.05).contains(&on_market.scale) {
                self.warnings.push(warning!(SuspectData, "{name}'s reference of {reference} is far from the curve's spread on {date}; check it."));
            }
        } else if let Some(reference) = quote
            .reference()
            .filter(|_| !(0.8..1.25).contains(&on_market.scale))
        {
            self.warnings.push(warning!(SuspectData, "{name}'s reference swap of {reference} is {:.2} times the curve's on {date}; check it.",
                on_market.scale
            ));
        }
        let extrapolated = on_market.resolved.extrapolated(market);
        if !extrapolated.is_empty() {
            self.warnings.push(warning!(
                Extrapolated,
                "{name} rests on extrapolated volatility on {date}: no live vanilla pins {}.",
                brief_list(extrapolated)
            ));
        }
        if let Some(price) = price.filter(|&price| price > 0.0)
            && let Ok(marked) = on_market.at_marked_vols(market, quote.terms())
        {
            let most = if on_market.resolved.is_spread() {
                MAX_TIMES_MARKED_SPREAD_VOL
            } else {
                MAX_TIMES_MARKED_VOL
            };
            let plausible = marked.vol / most..=marked.vol * most;
            if !on_market
                .vol_of(price)
                .is_some_and(|vol| plausible.contains(&vol))
            {
                self.warnings.push(warning!(SuspectData, "{name}'s price of {price:.4} on {date} is far from the {:.4} that the marked vols give; check its unit, and whether it is a premium or a vol.",
                    marked.price
                ));
            }
        }
        Ok(Target {
            market: index,
            resolved: on_market.resolved,
            terms: on_market.terms,
        })
    }

    /// The vol that gives a price for a point's Totem option, or for its broker's. A spread has none to set beside them.
    pub fn vol(&self, point: usize, source: QuoteSource, price: f64) -> Option<f64> {
        let point = self.points.get(point)?;
        let target = match source {
            QuoteSource::Totem => &point.totem.as_ref()?.1,
            QuoteSource::Broker => &point.broker.as_ref()?.1,
        };
        let target = target
            .as_ref()
            .ok()
            .filter(|target| !target.resolved.is_spread())?;
        target.resolved.implied_vol(target.terms, price)
    }

    pub fn models<'a>(&'a self, calibration: &'a Calibration) -> Vec<Model<'a>> {
        self.markets
            .iter()
            .map(|market| Model::new(market, calibration))
            .collect()
    }
}
