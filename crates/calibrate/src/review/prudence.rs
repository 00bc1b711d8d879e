//! Additional valuation adjustments, after Articles 9 to 11 of the EU's Regulation 2016/101 on prudent valuation.
//!
//! They are an aid to a desk's own process, and not a regulatory return.

use std::collections::BTreeMap;

use curvesmith_base::{Result, ensure};
use curvesmith_engine::model::{Calibration, Model, Parameter};
use curvesmith_engine::{Book, Outcome, Valuation};
use curvesmith_market::calendar::Root;
use curvesmith_market::{Consensus, QuotedOption};
use serde::{Deserialize, Serialize};

use super::gaps::{Gaps, PointGap};
use super::quotes::Target;
use super::{Quotes, Rules};

/// The standard deviations that a normal variable stays below nine times in ten.
const NINETY_PERCENT: f64 = 1.281_551_565_544_600_4;
/// The share of a range between its middle and the point that nine tenths of an even spread stay below.
const NINETY_PERCENT_OF_A_RANGE: f64 = 0.4;

/// Prices that differ by no more than this share differ by rounding.
const UNMOVED: f64 = 1e-9;

/// The settings of the prudent value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PrudentRules {
    /// By commodity, the lowest and the highest value of a parameter, under its name such as `beta`.
    pub ranges: BTreeMap<Root, BTreeMap<String, (f64, f64)>>,
    /// The share of the summed adjustments that is taken off, since not all of them would be lost at once.
    pub aggregation_factor: f64,
}

impl Default for PrudentRules {
    fn default() -> Self {
        Self {
            ranges: BTreeMap::new(),
            aggregation_factor: 0.5,
        }
    }
}

impl PrudentRules {
    /// Gives one of a commodity's parameters its lowest and highest value.
    pub fn set_range(&mut self, root: Root, parameter: Parameter, ends: (f64, f64)) {
        let ranges = self.ranges.entry(root).or_default();
        ranges.retain(|name, _| name.parse() != Ok(parameter));
        ranges.insert(parameter.to_string(), ends);
    }

    /// The ranges that are set for a commodity.
    #[doc(hidden)]
    pub fn ranges_of(&self, root: Root) -> Result<Vec<ParameterRange>> {
        ensure!(
            (0.0..=1.0).contains(&self.aggregation_factor),
            "an aggregation factor of {} is not from 0 to 1; 0.5 halves the sum",
            self.aggregation_factor
        );
        let mut ranges = Vec::new();
        for (name, &(low, high)) in self.ranges.get(&root).into_iter().flatten() {
            let parameter: Parameter = name.parse()?;
            let (least, most) = parameter.range();
            ensure!(
                least <= low && low <= high && high <= most,
                "{low} to {high} is not a range of {name}; give the lower end first, and keep within {least} to {most}"
            );
            ranges.push(ParameterRange::new(
                parameter,
                low,
                high,
                RangeSource::Setting,
            ));
        }
        Ok(ranges)
    }
}

/// Where a parameter's range comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RangeSource {
    /// The workspace's settings.
    Setting,
    /// The rolling historical fits, with the marked value.
    History,
    /// All that its slider allows.
    Slider,
}

/// The values that a parameter is taken to have, with equal chances.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ParameterRange {
    /// The parameter.
    #[serde(skip)]
    pub parameter: Parameter,
    /// Its name, such as `beta`.
    #[serde(rename = "parameter")]
    pub name: String,
    /// The least.
    pub low: f64,
    /// The most.
    pub high: f64,
    /// Where those come from.
    pub source: RangeSource,
}

impl ParameterRange {
    #[doc(hidden)]
    pub fn new(parameter: Parameter, low: f64, high: f64, source: RangeSource) -> Self {
        Self {
            parameter,
            name: parameter.to_string(),
            low,
            high,
            source,
        }
    }
}

/// What prudence takes off the value of some deals, in the currency of the book's totals. None is below zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Adjustments {
    /// For not knowing the mid price (Article 9). `None` without a consensus or a two-sided quote.
    pub price_uncertainty: Option<f64>,
    /// For trading out at the bid or the offer (Article 10). `None` if no broker shows both.
    pub close_out: Option<f64>,
    /// For not knowing the parameters (Article 11).
    pub model_risk: f64,
    /// The sum of the three, less the aggregation factor's share of it.
    pub aggregated: f64,
}

impl Adjustments {
    fn aggregated_by(self, factor: f64) -> Self {
        let sum =
            self.price_uncertainty.unwrap_or(0.0) + self.close_out.unwrap_or(0.0) + self.model_risk;
        Self {
            aggregated: (1.0 - factor) * sum,
            ..self
        }
    }

    /// Tenors do not offset each other.
    pub(super) fn total(tenors: &[TenorAdjustments]) -> Self {
        let all = || tenors.iter().map(|tenor| tenor.adjustments);
        let sum = |part: fn(Self) -> f64| all().map(part).fold(0.0, |sum, part| sum + part);
        let known_sum = |part: fn(Self) -> Option<f64>| {
            all().map(part).reduce(|sum, part| Some(sum? + part?))?
        };
        Self {
            price_uncertainty: known_sum(|own| own.price_uncertainty),
            close_out: known_sum(|own| own.close_out),
            model_risk: sum(|own| own.model_risk),
            aggregated: sum(|own| own.aggregated),
        }
    }
}

/// The options on one underlying, which offset each other.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TenorAdjustments {
    /// As `trades.csv` writes it.
    pub name: String,
    /// How many options there are.
    pub deals: usize,
    /// Their value under the marking.
    pub marked: f64,
    /// What prudence takes off that.
    #[serde(flatten)]
    pub adjustments: Adjustments,
    /// The ids of those that depend on the parameters, and that no quote reaches. Their model risk rests on the parameters' ranges.
    pub unconstrained: Vec<String>,
}

/// A width in vol, as a share of the vol, at each of some quotes.
struct Widths<'a> {
    /// Of the quotes that are not on spreads.
    gaps: Gaps<'a>,
    widest: Option<f64>,
}

impl<'a> Widths<'a> {
    fn new(book: &'a Book, points: Vec<PointGap>) -> Self {
        let widest = points.iter().map(|point| point.vol).reduce(f64::max);
        let plain = points
            .into_iter()
            .filter(|point| point.terms.less.is_none());
        Self {
            gaps: Gaps::new(&book.market.catalogue, plain),
            widest,
        }
    }

    /// A deal that the quotes do not reach takes the widest.
    fn at(&self, book: &Book, deal: usize, quick_delta: f64, reach: f64) -> Option<f64> {
        let near = self
            .gaps
            .at(&book.deals[deal].instrument, quick_delta, reach);
        near.map(|gap| gap.vol).ok().or(self.widest)
    }
}

/// How far from a consensus the true mid price may be, at 90% confidence.
fn price_width(quote: &Consensus, rules: &Rules) -> f64 {
    let range = quote.low.zip(quote.high).map(|(low, high)| high - low);
    let range = range.unwrap_or(2.0 * rules.tolerance * quote.price);
    let of_range = NINETY_PERCENT_OF_A_RANGE * range;
    quote
        .std_dev
        .map_or(of_range, |std_dev| NINETY_PERCENT * std_dev)
}

/// What the quotes say of the market's width, and how far they reach.
pub(super) struct MarketWidths<'a> {
    book: &'a Book,
    price: Widths<'a>,
    close_out: Widths<'a>,
    /// Of every quote, including the spreads and the one-sided. Only where they reach matters.
    quoted: Gaps<'a>,
    reach: f64,
}

impl<'a> MarketWidths<'a> {
    pub fn new(
        quotes: &Quotes,
        book: &'a Book,
        calibration: &Calibration,
        rules: &Rules,
        reach: f64,
    ) -> Self {
        let markets = quotes.markets.iter();
        let models: Vec<Model> = markets
            .map(|market| Model::new(market, calibration))
            .collect();
        let point = |terms: QuotedOption, target: &Result<Target>, middle: f64, width: f64| {
            let Target {
                market,
                resolved,
                terms: own,
            } = target.as_ref().ok()?;
            let valuation = resolved.price(&models[*market], *own).ok()?;
            let vol = resolved
                .implied_vol(*own, middle)
                .filter(|&vol| vol > 0.0)?;
            Some(PointGap {
                terms,
                quick_delta: resolved.surface_point(*own, &valuation).quick_delta,
                vol: resolved.implied_vol(*own, middle + width)? / vol - 1.0,
            })
        };
        let mut of_totem = Vec::new();
        let mut of_brokers = Vec::new();
        let mut quoted = Vec::new();
        for own in &quotes.points {
            if let Some((quote, target)) = &own.totem {
                let width = price_width(quote, rules);
                of_totem.extend(point(quote.terms, target, quote.price, width));
            }
            if let Some((quote, target)) = &own.broker
                && let Some((bid, offer)) = quote.bid.zip(quote.offer)
            {
                let half = 0.5 * (offer - bid).max(0.0);
                of_brokers.extend(point(quote.terms, target, bid + half, half));
            }
            quoted.extend(own.position.quick_delta.map(|quick_delta| PointGap {
                terms: own.position.terms,
                quick_delta,
                vol: 0.0,
            }));
        }
        // Without a consensus, the mid price could be anywhere in the brokers' market.
        if of_totem.is_empty() {
            of_totem.extend(of_brokers.iter().map(|&point| PointGap {
                vol: 2.0 * NINETY_PERCENT_OF_A_RANGE * point.vol,
                ..point
            }));
        }
        Self {
            book,
            price: Widths::new(book, of_totem),
            close_out: Widths::new(book, of_brokers),
            quoted: Gaps::new(&book.market.catalogue, quoted),
            reach,
        }
    }

    /// The loss of some deals if all their vols move by their widths, up or down, whichever is worse.
    fn loss(&self, widths: &Widths, deals: &[PricedDeal]) -> Result<Option<f64>> {
        let mut gains = [0.0; 2];
        for &PricedDeal { deal, valuation } in deals {
            let (resolved, terms) = self.book.resolved(deal)?;
            let own = resolved.surface_point(terms, &valuation);
            let Some(width) = widths.at(self.book, deal, own.quick_delta, self.reach) else {
                return Ok(None);
            };
            let at = |times: f64| resolved.price_at_vol(terms, own.vol * times.max(0.0));
            for (gain, side) in gains.iter_mut().zip([-1.0, 1.0]) {
                *gain += self.book.total_per_unit(deal) * (at(1.0 + side * width) - at(1.0));
            }
        }
        Ok(Some(gains.into_iter().fold(0.0, |loss, gain| {
            if -gain > loss { -gain } else { loss }
        })))
    }

    /// `under_another` are the prices under any other set, which show the deals that depend on the parameters.
    pub fn adjust(
        &self,
        tenor: &Tenor,
        under_another: &[Outcome<Valuation>],
        model_risk: f64,
        factor: f64,
    ) -> Result<TenorAdjustments> {
        let mut unconstrained = Vec::new();
        for PricedDeal { deal, valuation } in &tenor.deals {
            // The marks alone price a listed vanilla.
            let is_unmoved = |other: &Valuation| {
                (other.price - valuation.price).abs() <= UNMOVED * valuation.price
            };
            if under_another[*deal].priced().is_some_and(is_unmoved) {
                continue;
            }
            let (resolved, terms) = self.book.resolved(*deal)?;
            let quick_delta = resolved.surface_point(terms, valuation).quick_delta;
            let deal = &self.book.deals[*deal];
            if self
                .quoted
                .at(&deal.instrument, quick_delta, self.reach)
                .is_err()
            {
                unconstrained.push(deal.id.clone());
            }
        }
        let adjustments = Adjustments {
            price_uncertainty: self.loss(&self.price, &tenor.deals)?,
            close_out: self.loss(&self.close_out, &tenor.deals)?,
            model_risk,
            aggregated: 0.0,
        };
        Ok(TenorAdjustments {
            name: tenor.name.clone(),
            deals: tenor.deals.len(),
            marked: tenor.marked(self.book),
            adjustments: adjustments.aggregated_by(factor),
            unconstrained,
        })
    }
}

#[derive(Clone, Copy)]
struct PricedDeal {
    deal: usize,
    valuation: Valuation,
}

/// One commodity's priced options on one underlying.
pub(super) struct Tenor {
    name: String,
    deals: Vec<PricedDeal>,
}

impl Tenor {
    /// In order of their first months.
    pub fn all(book: &Book, prices: &[Outcome<Valuation>], root: Root) -> Vec<Self> {
        let mut tenors: BTreeMap<_, Vec<PricedDeal>> = BTreeMap::new();
        for (deal, outcome) in prices.iter().enumerate() {
            let instrument = &book.deals[deal].instrument;
            if let Some(&valuation) = outcome.priced()
                && instrument.touches(root)
                && !book.is_outright(deal)
            {
                let key = (
                    instrument.legs[0].underlying.tenor(),
                    instrument.to_string(),
                );
                let priced = PricedDeal { deal, valuation };
                tenors.entry(key).or_default().push(priced);
            }
        }
        let tenor = |((_, name), deals)| Self { name, deals };
        tenors.into_iter().map(tenor).collect()
    }

    pub fn marked(&self, book: &Book) -> f64 {
        let value = |own: &PricedDeal| book.total_per_unit(own.deal) * own.valuation.price;
        self.deals.iter().map(value).sum()
    }

    /// Under other prices. A deal that lacks one keeps its marked value.
    pub fn value(&self, book: &Book, prices: &[Outcome<Valuation>]) -> f64 {
        let value = |own: &PricedDeal| {
            let valuation = prices[own.deal].priced().unwrap_or(&own.valuation);
            book.total_per_unit(own.deal) * valuation.price
        };
        self.deals.iter().map(value).sum()
    }
}
