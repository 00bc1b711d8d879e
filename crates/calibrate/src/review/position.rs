//! Where a quote stands on the vol surface, however it is written.

use curvesmith_base::Result;
use curvesmith_engine::{QuoteOnMarket, quoted_expiry};
use curvesmith_market::calendar::{Date, days_between};
use curvesmith_market::{QuotedOption, Snapshot, Strike, Style, Underlying};

/// Quotes are one point if their expiries and their quick deltas are no further apart than these.
pub const SAME_EXPIRY_DAYS: i32 = 7;
const SAME_QUICK_DELTA: f64 = 0.1;
/// Strikes and quick deltas come out of a few roundings, so they are compared to this relative precision.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QuotedPoint {
    /// With the standard expiry and a strike at the money left unsaid, however they were written.
    pub terms: QuotedOption,
    pub expiry: Date,
    /// Each is unknown where the quote's date lacks the marks to work it out.
    strike: Option<f64>,
    pub quick_delta: Option<f64>,
}

impl QuotedPoint {
    /// `market` is that of the quote's date.
    pub fn new(market: &Snapshot, written: &QuotedOption, reference: Option<f64>) -> Result<Self> {
        let standard = quoted_expiry(&market.catalogue, written)?;
        let expiry = match (written.style, written.expiry) {
            // An Asian is settled by its last fixing, whatever later day its terms name.
            (Style::Asian | Style::AsianStrip, Some(expiry)) => expiry.min(standard),
            (_, expiry) => expiry.unwrap_or(standard),
        };
        let on_market = QuoteOnMarket::at_any_age(market, written, reference).ok();
        let forward = on_market
            .as_ref()
            .map(|quote| quote.resolved.forward())
            .or(reference);
        let strike = match written.strike {
            Strike::Atm => forward,
            Strike::At(strike) => Some(strike),
        };
        let is_atm = written.strike == Strike::Atm || are_equal(strike, forward);
        let valuation = on_market.and_then(|quote| quote.at_marked_vols(market, written).ok());
        Ok(Self {
            terms: QuotedOption {
                expiry: (expiry != standard).then_some(expiry),
                strike: if is_atm { Strike::Atm } else { written.strike },
                ..*written
            },
            expiry,
            strike,
            quick_delta: valuation
                .map(|valuation| valuation.quick_delta)
                .or(is_atm.then_some(0.5)),
        })
    }

    /// What quotes have to share exactly to be one point.
    pub fn family(&self) -> (Style, Underlying, Option<Underlying>) {
        (self.terms.style, self.terms.underlying, self.terms.less)
    }

    fn shares_expiry(&self, other: &Self) -> bool {
        self.family() == other.family()
            && days_between(self.expiry, other.expiry).abs() <= SAME_EXPIRY_DAYS
    }

    /// How far apart the two are in quick delta, if they are the same point.
    pub fn distance(&self, other: &Self) -> Option<f64> {
        let distance = match self.quick_delta.zip(other.quick_delta) {
            Some((own, others)) => (own - others).abs(),
            None if are_equal(self.strike, other.strike) => 0.0,
            None => return None,
        };
        (self.shares_expiry(other) && distance <= SAME_QUICK_DELTA + ROUNDING).then_some(distance)
    }

    pub fn is_same_point(&self, other: &Self) -> bool {
        self.distance(other).is_some()
    }

    /// Whether a later quote here takes the place of an earlier one at `other`. One at the same strike does too,
    /// however far the market has moved it in quick delta.
    pub fn replaces(&self, other: &Self) -> bool {
        self.is_same_point(other)
            || (self.shares_expiry(other) && are_equal(self.strike, other.strike))
    }
}

fn are_equal(first: Option<f64>, second: Option<f64>) -> bool {
    first
        .zip(second)
        .is_some_and(|(first, second)| (first - second).abs() <= ROUNDING * first.abs())
}
