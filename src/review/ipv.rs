//! Independent price verification: the book at Totem's vols, less the book at the model's.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::calendar::{Date, Root, Tenor};
use crate::diagnostics::{brief_list, invalid};
use crate::market::{Consensus, DOMESTIC, MarketData, QuotedOption, Snapshot, Style};
use crate::model::{Calibration, Model};
use crate::numerics::interpolation::linear;
use crate::pricing::{Book, Deal, Instrument, Outcome, Resolved, Terms, Valuation};
use crate::{Result, Warnings};

/// Thresholds are in dollars, on the size of the IPV.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IpvRules {
    pub deal_threshold: Option<f64>,
    pub tenor_threshold: Option<f64>,
    pub book_threshold: Option<f64>,
    /// How far in quick delta beyond Totem's outermost strike its difference in vol still applies.
    pub quick_delta_reach: f64,
}

/// One month-end's market, deals and consensus.
#[derive(Clone, Debug)]
pub struct MonthEnd {
    pub market: Arc<Snapshot>,
    pub deals: Arc<[Deal]>,
    /// Each consensus with its implied vol, in which it can be carried to another market.
    pub consensus: Vec<(Consensus, f64)>,
    pub warnings: Warnings,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct VerifiedDeal {
    pub id: String,
    pub book: String,
    pub underlying: String,
    pub quantity: f64,
    pub model: Option<f64>,
    pub consensus: Option<f64>,
    pub vol_difference: Option<f64>,
    /// Positive where the deal is marked conservatively.
    pub ipv: Option<f64>,
    pub breach: bool,
    pub covered: bool,
    /// Why it is not covered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Subtotal {
    pub name: String,
    pub deals: usize,
    pub ipv: f64,
    pub breach: bool,
}

/// A Totem point against the model, with the consensus's dispersion.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct VerifiedPoint {
    pub name: String,
    pub model: f64,
    pub consensus: f64,
    pub vol_difference: f64,
    pub std_dev: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub contributors: Option<f64>,
    #[serde(skip)]
    terms: QuotedOption,
    #[serde(skip)]
    quick_delta: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Ipv {
    pub date: Date,
    pub ipv: f64,
    pub breach: bool,
    /// The covered deals' share of the live deals' gross value.
    pub coverage: f64,
    pub trades: Vec<VerifiedDeal>,
    pub tenors: Vec<Subtotal>,
    pub books: Vec<Subtotal>,
    pub points: Vec<VerifiedPoint>,
}

fn resolve(terms: &QuotedOption, market: &Snapshot) -> Result<(Resolved, Terms)> {
    let resolved = Instrument::quoted(terms).resolve(market)?.live()?;
    let strike = terms.strike.given(resolved.forward());
    Ok((
        resolved,
        Terms {
            option: terms.option,
            strike,
        },
    ))
}

/// Totem's vol less the model's, by tenor and expiry, each across quick delta.
struct Gaps(BTreeMap<Slice, Vec<(f64, f64)>>);

type Slice = (Style, Tenor, Option<Date>);

/// A point speaks for deals that expire about as long before their tenor as it does.
const EXPIRY_REACH_DAYS: i32 = 45;

/// The days from an option's expiry to its tenor's start. The standard expiry counts as none.
fn earliness(tenor: Tenor, expiry: Option<Date>) -> i32 {
    expiry.map_or(0, |expiry| {
        crate::calendar::days_between(expiry, tenor.first().first_day()).max(0)
    })
}

impl Gaps {
    fn new(points: &[VerifiedPoint]) -> Self {
        let mut slices: BTreeMap<_, Vec<(f64, f64)>> = BTreeMap::new();
        for point in points {
            let key = (
                point.terms.style,
                point.terms.underlying.tenor(),
                point.terms.expiry,
            );
            slices
                .entry(key)
                .or_default()
                .push((point.quick_delta, point.vol_difference));
        }
        slices
            .values_mut()
            .for_each(|slice| slice.sort_by(|a, b| a.0.total_cmp(&b.0)));
        Self(slices)
    }

    /// Linear in quick delta, then in the middle of the tenor. The error says why the deal is outside Totem's points.
    fn at(&self, instrument: &Instrument, quick_delta: f64, reach: f64) -> Result<f64, String> {
        let ([leg], DOMESTIC) = (&instrument.legs[..], instrument.currency) else {
            return Err("Totem has no spreads, baskets or foreign-currency options".to_owned());
        };
        let (tenor, style) = (leg.underlying.tenor(), instrument.style);
        let distance =
            |key: &Slice| (earliness(key.1, key.2) - earliness(tenor, instrument.expiry)).abs();
        let of_style = || self.0.iter().filter(|(key, _)| key.0 == style);
        let slices = || of_style().filter(|(key, _)| distance(key) <= EXPIRY_REACH_DAYS);
        let within = |slice: &Vec<(f64, f64)>| {
            let (low, high) = (slice[0].0 - reach, slice[slice.len() - 1].0 + reach);
            let gap = linear(slice, quick_delta)
                .filter(|_| (low - 1e-9..=high + 1e-9).contains(&quick_delta));
            gap.ok_or_else(|| {
                format!(
                    "its quick delta of {:.1} is outside Totem's {:.0} to {:.0}",
                    100.0 * quick_delta,
                    100.0 * low,
                    100.0 * high
                )
            })
        };
        let same_tenor = slices().filter(|(key, _)| key.1 == tenor);
        if let Some((_, slice)) = same_tenor.min_by_key(|(key, _)| distance(key)) {
            return within(slice);
        }
        let middle = |slice: &(&(Style, Tenor, Option<Date>), _)| slice.0.1.midpoint();
        let before = slices()
            .filter(|slice| middle(slice) <= tenor.midpoint())
            .max_by(|a, b| middle(a).total_cmp(&middle(b)));
        let after = slices()
            .filter(|slice| middle(slice) >= tenor.midpoint())
            .min_by(|a, b| middle(a).total_cmp(&middle(b)));
        match (before, after) {
            (Some(before), Some(after)) => Ok(linear(
                &[
                    (middle(&before), within(before.1)?),
                    (middle(&after), within(after.1)?),
                ],
                tenor.midpoint(),
            )
            .unwrap_or(0.0)),
            (None, None) if of_style().next().is_none() => {
                Err(format!("Totem has no {} points", style.name()))
            }
            _ if slices().count() < of_style().count() => {
                Err("Totem has no points around its tenor and expiry".to_owned())
            }
            _ => Err("its tenor is outside Totem's".to_owned()),
        }
    }
}

fn is_breach(ipv: f64, threshold: Option<f64>) -> bool {
    threshold.is_some_and(|threshold| ipv.abs() > threshold)
}

fn subtotals<K: Ord>(
    parts: impl Iterator<Item = (K, String, f64)>,
    threshold: Option<f64>,
) -> Vec<Subtotal> {
    let mut totals = BTreeMap::new();
    for (key, name, ipv) in parts {
        let total = totals.entry(key).or_insert(Subtotal {
            name,
            deals: 0,
            ipv: 0.0,
            breach: false,
        });
        (total.deals, total.ipv) = (total.deals + 1, total.ipv + ipv);
        total.breach = is_breach(total.ipv, threshold);
    }
    totals.into_values().collect()
}

impl MonthEnd {
    /// The deals that touch one commodity, and its consensus of that date.
    pub fn new(data: &MarketData, deals: &[Deal], root: Root, date: Date) -> Result<Self> {
        let (market, mut consensus, mut unusable) = (data.snapshot(date), Vec::new(), Vec::new());
        for quote in data
            .totem
            .iter()
            .filter(|quote| quote.date == date && quote.terms.underlying.root() == root)
        {
            let implied = |(resolved, terms): (Resolved, Terms)| {
                resolved
                    .implied_vol(terms, quote.price)
                    .ok_or_else(|| invalid!("no vol gives its price"))
            };
            match resolve(&quote.terms, &market).and_then(implied) {
                Ok(vol) => consensus.push((quote.clone(), vol)),
                Err(error) => unusable.push(format!("{} ({error})", quote.terms.point_name())),
            }
        }
        if consensus.is_empty() {
            return Err(invalid!(
                "no Totem point of {date} can be used: {}",
                brief_list(unusable.iter().take(1))
            ));
        }
        let mut warnings = market.staleness([root, DOMESTIC]);
        if !unusable.is_empty() {
            warnings.push(format!(
                "Totem points of {date} that cannot be used: {}.",
                brief_list(unusable)
            ));
        }
        let is_held = |deal: &&Deal| {
            deal.instrument.touches(root) && deal.traded_on.is_none_or(|traded| traded <= date)
        };
        Ok(Self {
            market: Arc::new(market),
            deals: deals.iter().filter(is_held).cloned().collect(),
            consensus,
            warnings,
        })
    }

    fn points(&self, model: &Model) -> Result<Vec<VerifiedPoint>> {
        let mut points = Vec::new();
        for (quote, vol) in &self.consensus {
            // Carried to a later date, a point may have expired.
            let Ok((resolved, terms)) = resolve(&quote.terms, &self.market) else {
                continue;
            };
            let Valuation {
                price,
                quick_delta,
                vol: model_vol,
                ..
            } = resolved.price(model, terms)?;
            let Consensus {
                std_dev,
                low,
                high,
                contributors,
                ..
            } = *quote;
            let vol_difference = vol - flat_vol(&resolved, terms, price, model_vol);
            let (name, terms) = (quote.terms.point_name(), quote.terms);
            points.push(VerifiedPoint {
                name,
                model: price,
                consensus: quote.price,
                vol_difference,
                std_dev,
                low,
                high,
                contributors,
                terms,
                quick_delta,
            });
        }
        Ok(points)
    }

    pub fn verify(&self, calibration: &Calibration, rules: &IpvRules) -> Result<Ipv> {
        let points = self.points(&Model::new(&self.market, calibration))?;
        let (gaps, book) = (
            Gaps::new(&points),
            Book::new(self.market.clone(), self.deals.clone()),
        );
        let (mut trades, mut tenors, mut gross, mut covered) = (Vec::new(), Vec::new(), 0.0, 0.0);
        for (index, (deal, outcome)) in self.deals.iter().zip(book.price(calibration)).enumerate() {
            if matches!(outcome, Outcome::Expired(_)) {
                continue;
            }
            let valuation = outcome.priced();
            let gap = valuation.map(|valuation| {
                gaps.at(
                    &deal.instrument,
                    valuation.quick_delta,
                    rules.quick_delta_reach,
                )
            });
            let vol_difference = gap.clone().and_then(Result::ok);
            let consensus = valuation
                .zip(vol_difference)
                .zip(book.resolved(index).ok())
                .map(|((valuation, gap), (resolved, terms))| {
                    resolved.price_at_vol(
                        terms,
                        (flat_vol(resolved, terms, valuation.price, valuation.vol) + gap).max(0.0),
                    )
                });
            let model = valuation.map(|valuation| valuation.price);
            let ipv = consensus
                .zip(model)
                .map(|(consensus, model)| deal.quantity * (consensus - model));
            let size = (book.dollars_per_unit(index) * model.unwrap_or(0.0)).abs();
            (gross, covered) = (
                gross + size,
                covered + if ipv.is_some() { size } else { 0.0 },
            );
            let underlying = deal.instrument.legs[0].underlying;
            tenors.extend(ipv.map(|ipv| (underlying, underlying.to_string(), ipv)));
            trades.push(VerifiedDeal {
                id: deal.id.clone(),
                book: deal.book.clone(),
                underlying: deal.instrument.to_string(),
                quantity: deal.quantity,
                model,
                consensus,
                vol_difference,
                ipv,
                breach: ipv.is_some_and(|ipv| is_breach(ipv, rules.deal_threshold)),
                covered: ipv.is_some(),
                note: gap.and_then(Result::err),
                error: outcome.error().map(ToString::to_string),
            });
        }
        let ipv = trades.iter().filter_map(|deal| deal.ipv).sum::<f64>() + 0.0;
        let books = subtotals(
            trades
                .iter()
                .filter_map(|deal| Some((&deal.book, deal.book.clone(), deal.ipv?))),
            rules.book_threshold,
        );
        let (coverage, tenors) = (
            if gross > 0.0 { covered / gross } else { 0.0 },
            subtotals(tenors.into_iter(), rules.tenor_threshold),
        );
        Ok(Ipv {
            date: self.market.date,
            ipv,
            breach: is_breach(ipv, rules.book_threshold),
            coverage,
            trades,
            tenors,
            books,
            points,
        })
    }
}

/// The one vol that gives the model's price. Only a strip of monthly options has to search for it.
fn flat_vol(resolved: &Resolved, terms: Terms, price: f64, composite: f64) -> f64 {
    (resolved.schedules.len() > 1)
        .then(|| resolved.implied_vol(terms, price))
        .flatten()
        .unwrap_or(composite)
}
