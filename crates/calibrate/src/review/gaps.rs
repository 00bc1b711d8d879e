//! Totem's vol less the model's, carried from Totem's points to a deal.

use curvesmith_engine::{Instrument, Leg, quoted_expiry};
use curvesmith_market::calendar::{Catalogue, Tenor, days_between};
use curvesmith_market::{OptionKind, QuotedOption, Strike, Style, Underlying};
use curvesmith_math::interpolation::linear;
use curvesmith_math::statistics::mean;

use super::position::SAME_EXPIRY_DAYS;

/// A point speaks for deals that expire about as long before their standard expiry as it does.
const EXPIRY_REACH_DAYS: i32 = 45;
/// Quick deltas come out of a few roundings, so those closer than this are the same.
const ROUNDING: f64 = 1e-9;

/// The gap at one of Totem's points.
#[derive(Clone, Copy, Debug)]
pub struct PointGap {
    pub terms: QuotedOption,
    pub quick_delta: f64,
    pub vol: f64,
}

/// The gap at a deal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DealGap {
    pub vol: f64,
    /// Whether the deal's quick delta is beyond Totem's outermost strike.
    pub is_extrapolated: bool,
}

/// The points of one style, underlying and expiry.
struct Slice {
    style: Style,
    tenor: Tenor,
    /// For a spread, the leg that is sold.
    less: Option<Underlying>,
    days_early: i32,
    /// The gap by quick delta, in increasing order.
    gaps: Vec<(f64, f64)>,
}

impl Slice {
    fn at(&self, quick_delta: f64, reach: f64) -> Result<DealGap, String> {
        let low = self.gaps[0].0;
        let high = self.gaps[self.gaps.len() - 1].0;
        let beyond = (low - quick_delta).max(quick_delta - high);
        match linear(&self.gaps, quick_delta) {
            Some(vol) if beyond <= reach + ROUNDING => Ok(DealGap {
                vol,
                is_extrapolated: beyond > ROUNDING,
            }),
            Some(_) | None => Err(format!(
                "its quick delta of {:.1} is outside Totem's {:.0} to {:.0}",
                100.0 * quick_delta,
                100.0 * (low - reach).max(0.0),
                100.0 * (high + reach).min(1.0)
            )),
        }
    }
}

/// The ATM call that a quote on one of an instrument's legs would be for.
fn terms_of(instrument: &Instrument, underlying: Underlying) -> QuotedOption {
    QuotedOption {
        style: instrument.style(),
        underlying,
        less: None,
        expiry: instrument.expiry,
        strike: Strike::Atm,
        option: OptionKind::Call,
    }
}

pub struct Gaps<'a> {
    catalogue: &'a Catalogue,
    slices: Vec<Slice>,
}

impl<'a> Gaps<'a> {
    /// `points` are in order of their terms, so that a standard expiry comes before those near it.
    pub fn new(catalogue: &'a Catalogue, points: impl IntoIterator<Item = PointGap>) -> Self {
        let mut gaps = Self {
            catalogue,
            slices: Vec::new(),
        };
        for point in points {
            let QuotedOption { style, less, .. } = point.terms;
            let tenor = point.terms.underlying.tenor();
            let days_early = gaps.days_early(&point.terms);
            let is_its = |slice: &&mut Slice| {
                (slice.style, slice.tenor, slice.less) == (style, tenor, less)
                    && (slice.days_early - days_early).abs() <= SAME_EXPIRY_DAYS
            };
            let gap = (point.quick_delta, point.vol);
            match gaps.slices.iter_mut().find(is_its) {
                Some(slice) => slice.gaps.push(gap),
                None => gaps.slices.push(Slice {
                    style,
                    tenor,
                    less,
                    days_early,
                    gaps: vec![gap],
                }),
            }
        }
        for slice in &mut gaps.slices {
            // A call and a straddle at one strike both speak of its vol, and count alike.
            slice.gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
            let strikes = slice.gaps.chunk_by(|a, b| b.0 - a.0 <= ROUNDING);
            slice.gaps = strikes
                .map(|same| (same[0].0, mean(same.iter().map(|gap| gap.1))))
                .collect();
        }
        gaps
    }

    /// The days by which an expiry comes before the standard one, whether or not that is spelled out.
    fn days_early(&self, terms: &QuotedOption) -> i32 {
        let Some(expiry) = terms.expiry else {
            return 0;
        };
        quoted_expiry(self.catalogue, terms)
            .map_or(0, |standard| days_between(expiry, standard).max(0))
    }

    /// A spread is covered only by points on its own two legs, either way round.
    fn at_spread(
        &self,
        instrument: &Instrument,
        [first, second]: [Leg; 2],
        quick_delta: f64,
        reach: f64,
    ) -> Result<DealGap, String> {
        if first.weight == -second.weight && instrument.first_leg_fixing.is_none() {
            for (bought, sold) in [(first, second), (second, first)] {
                let terms = QuotedOption {
                    less: Some(sold.underlying),
                    ..terms_of(instrument, bought.underlying)
                };
                let days_early = self.days_early(&terms);
                let distance = |slice: &&Slice| (slice.days_early - days_early).abs();
                let own = self.slices.iter().filter(|slice| {
                    (slice.style, slice.tenor, slice.less)
                        == (terms.style, terms.underlying.tenor(), terms.less)
                        && bought.underlying.root() == sold.underlying.root()
                        && distance(slice) <= EXPIRY_REACH_DAYS
                });
                if let Some(slice) = own.min_by_key(distance) {
                    let gap = slice.at(
                        if bought.weight > 0.0 {
                            quick_delta
                        } else {
                            1.0 - quick_delta
                        },
                        reach,
                    )?;
                    return Ok(DealGap {
                        vol: gap.vol * bought.weight.abs(),
                        ..gap
                    });
                }
            }
        }
        Err("Totem has no points on this spread or basket".to_owned())
    }

    /// Linear in quick delta, then in the middle of the tenor. The error says why the deal is outside Totem's points.
    pub fn at(
        &self,
        instrument: &Instrument,
        quick_delta: f64,
        reach: f64,
    ) -> Result<DealGap, String> {
        let own = self
            .catalogue
            .of(instrument.root())
            .map(|commodity| commodity.currency());
        let is_unconverted = own == Ok(instrument.currency_among(self.catalogue));
        let leg = match &instrument.legs[..] {
            [leg] if is_unconverted => leg,
            &[first, second] if is_unconverted => {
                return self.at_spread(instrument, [first, second], quick_delta, reach);
            }
            _ => return Err("Totem has no baskets or foreign-currency options".to_owned()),
        };
        let style = instrument.style();
        let tenor = leg.underlying.tenor();
        let days_early = self.days_early(&terms_of(instrument, leg.underlying));
        let distance = |slice: &Slice| (slice.days_early - days_early).abs();
        let mut near: Vec<&Slice> = self
            .slices
            .iter()
            .filter(|slice| slice.style == style && slice.less.is_none())
            .collect();
        let of_style = near.len();
        near.retain(|slice| distance(slice) <= EXPIRY_REACH_DAYS);
        near.sort_by_key(|slice| distance(slice));
        if let Some(slice) = near.iter().find(|slice| slice.tenor == tenor) {
            return slice.at(quick_delta, reach);
        }
        let nearest_on = |side: f64| {
            let years_on = |slice: &Slice| side * (slice.tenor.midpoint() - tenor.midpoint());
            let on_side = near.iter().filter(|slice| years_on(slice) >= 0.0);
            on_side.min_by(|a, b| years_on(a).total_cmp(&years_on(b)))
        };
        let Some((before, after)) = nearest_on(-1.0).zip(nearest_on(1.0)) else {
            return Err(match of_style {
                0 => format!("Totem has no {} points", style.name()),
                all if near.len() < all => {
                    "Totem has no points around its tenor and expiry".to_owned()
                }
                _ => "its tenor is outside Totem's".to_owned(),
            });
        };
        let earlier = before.at(quick_delta, reach)?;
        let later = after.at(quick_delta, reach)?;
        let ends = [
            (before.tenor.midpoint(), earlier.vol),
            (after.tenor.midpoint(), later.vol),
        ];
        Ok(DealGap {
            vol: linear(&ends, tenor.midpoint()).unwrap_or(earlier.vol),
            is_extrapolated: earlier.is_extrapolated || later.is_extrapolated,
        })
    }
}
