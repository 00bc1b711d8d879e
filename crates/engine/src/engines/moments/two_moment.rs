//! The paper's price: two-moment matching (section 5) with the four-step quick-delta smile (section 3).

use curvesmith_base::{Result, ensure};
use curvesmith_market::{OptionKind, SmilePoint};
use serde::Serialize;

use super::matcher::SumMatcher;
use super::spread_smile::SmiledSides;
use crate::engines::black::bachelier;
use crate::model::{Joint, Model, VolBump, VolChoice};
use crate::{LognormalSum, Resolved, Schedule, black};

/// At this σ√t the second moment is exp(400), so the inputs are surely wrong and an overflow is near.
const MAX_DEVIATION: f64 = 20.0;

/// An option and its strike, on an instrument given elsewhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    pub option: OptionKind,
    pub strike: f64,
}

/// A two-moment price with its intermediate values. For a strip of monthly options, the vols and the quick delta are
/// means over the months.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Valuation {
    /// The swap rate, or the expected average or spread.
    pub forward: f64,
    /// The strike, with ATM made a number.
    pub strike: f64,
    /// The composite vol of the model fitted to ATM vols.
    pub atm_vol: f64,
    /// The strike's quick delta at that vol. For a spread, that of the side whose amount varies more.
    pub quick_delta: f64,
    /// The composite vol of the model refitted at that quick delta. For a spread, the vol of the ratio of its sides.
    pub vol: f64,
    /// The present value per unit of total volume, in the deal's currency.
    pub price: f64,
    /// The inverse normal of the quick delta, which far from the money it no longer gives.
    #[serde(skip)]
    moneyness: f64,
}

/// σ√t at the ATM vols, and at those of the strike.
#[derive(Clone, Copy)]
pub(crate) struct Deviations {
    pub atm: f64,
    pub smiled: f64,
}

impl Valuation {
    #[doc(hidden)]
    pub fn point(&self) -> SmilePoint {
        SmilePoint {
            moneyness: self.moneyness,
            quick_delta: self.quick_delta,
        }
    }
}

impl Resolved {
    /// An option's valuation, from that of each payoff on the whole volume.
    pub(crate) fn combined(&self, parts: impl Iterator<Item = Valuation>) -> Valuation {
        let volume = self.volume();
        let mut total = Valuation {
            forward: self.forward(),
            ..Valuation::default()
        };
        for (schedule, part) in self.schedules.iter().zip(parts) {
            let share = schedule.payoff_terms.share;
            let weight = share / volume;
            total.strike = part.strike;
            total.atm_vol += weight * part.atm_vol;
            total.quick_delta += weight * part.quick_delta;
            total.moneyness += weight * part.moneyness;
            total.vol += weight * part.vol;
            total.price += share * part.price;
        }
        total
    }

    pub fn price(&self, model: &Model, terms: Terms) -> Result<Valuation> {
        let mut parts = Vec::with_capacity(self.schedules.len());
        for schedule in &self.schedules {
            let whole = schedule.clone().with_share(1.0);
            parts.extend(whole.price_each(model, &[terms], None)?);
        }
        Ok(self.combined(parts.into_iter()))
    }

    /// A valuation with another pricer's price. Its vol becomes the one that gives that price, where one does.
    pub fn repriced(&self, terms: Terms, valuation: Valuation, price: f64) -> Valuation {
        let has_one_vol = !self.is_spread() && !self.is_outright();
        let implied = has_one_vol.then(|| self.implied_vol(terms, price));
        Valuation {
            price,
            vol: implied.flatten().unwrap_or(valuation.vol),
            ..valuation
        }
    }

    /// Whether it has both bought and sold legs.
    pub fn is_spread(&self) -> bool {
        self.schedules.iter().any(Schedule::is_spread)
    }

    /// The price at a given composite vol, or for a spread at a given normal vol.
    pub fn price_at_vol(&self, terms: Terms, vol: f64) -> f64 {
        let is_spread = self.is_spread();
        let price = |schedule: &Schedule| {
            let deviation = vol * schedule.horizon().sqrt();
            if !is_spread {
                return schedule.black(terms, deviation);
            }
            let payoff_terms = &schedule.payoff_terms;
            payoff_terms.present_value
                * payoff_terms.annuity
                * bachelier(terms.option, schedule.forward(), terms.strike, deviation)
        };
        self.schedules.iter().map(price).sum()
    }

    /// The vol at which [`Self::price_at_vol`] gives a price.
    pub fn implied_vol(&self, terms: Terms, price: f64) -> Option<f64> {
        // A normal vol is sought as a share of the legs' size.
        let unit = if self.is_spread() {
            self.observations().map(|o| o.amount().abs()).sum()
        } else {
            1.0
        };
        let vol = crate::implied_deviation(|vol| self.price_at_vol(terms, vol * unit), price)?;
        Some(vol * unit)
    }
}

impl Schedule {
    /// Prices options on this payoff by the smile's four steps. `bump` moves one marked option's whole smile.
    pub fn price_each(
        &self,
        model: &Model,
        terms: &[Terms],
        bump: Option<VolBump>,
    ) -> Result<Vec<Valuation>> {
        if self.is_spread() {
            return self.price_spreads(model, terms, bump);
        }
        let matcher = SumMatcher::new(self, model, bump)?;

        // 1. Fit to the ATM vols.
        let atm_variance = matcher.at_atm_vols()?;
        let atm = atm_variance.sqrt();
        // 2. Place each strike on the smile.
        let points: Vec<SmilePoint> = terms
            .iter()
            .map(|&terms| self.point_of(terms, atm))
            .collect();
        // 3. Fit again, to every contract's vol at that quick delta.
        let variances = matcher.at_each(&points, atm_variance)?;
        // 4. Price by Black's formula.
        let mut valuations = Vec::with_capacity(terms.len());
        for ((&terms, point), variance) in terms.iter().zip(points).zip(variances) {
            let deviations = Deviations {
                atm,
                smiled: variance.sqrt(),
            };
            let price = self.black(terms, deviations.smiled);
            valuations.push(self.valuation(terms, deviations, point, price)?);
        }
        Ok(valuations)
    }

    /// A spread is not lognormal, so the same four steps are taken for each of its sides.
    fn price_spreads(
        &self,
        model: &Model,
        terms: &[Terms],
        bump: Option<VolBump>,
    ) -> Result<Vec<Valuation>> {
        let value = |(&terms, smiled): (&Terms, SmiledSides)| {
            let deviations = Deviations {
                atm: smiled.atm.deviation(),
                smiled: smiled.sides.deviation(),
            };
            let strike = self.effective_strike(terms.strike);
            let price = self.payoff_terms.present_value * smiled.sides.value(terms.option, strike);
            self.valuation(terms, deviations, smiled.main_point(), price)
        };
        let smiled = self.smiled_sides(model, terms, bump)?;
        terms.iter().zip(smiled).map(value).collect()
    }

    /// The floating sum under the model fitted to the vols at a point of the smile.
    pub(crate) fn sum_at(
        &self,
        model: &Model,
        point: SmilePoint,
        bump: Option<VolBump>,
    ) -> Result<LognormalSum> {
        let joint = Joint::new(model, self.assets(), VolChoice { point, bump })?;
        Ok(LognormalSum::observed(
            &joint,
            &self.observations,
            self.payoff_terms.currency,
        ))
    }

    #[inline]
    pub(crate) fn valuation(
        &self,
        terms: Terms,
        deviations: Deviations,
        point: SmilePoint,
        price: f64,
    ) -> Result<Valuation> {
        ensure!(
            price.is_finite() && deviations.smiled.max(deviations.atm) < MAX_DEVIATION,
            "the variance overflows at these parameters; check them and the vols"
        );
        let root_time = self.horizon().sqrt();
        let vol_of = |deviation: f64| {
            if deviation > 0.0 {
                deviation / root_time
            } else {
                deviation
            }
        };
        Ok(Valuation {
            forward: self.forward(),
            strike: terms.strike,
            atm_vol: vol_of(deviations.atm),
            quick_delta: point.quick_delta,
            moneyness: point.moneyness,
            vol: vol_of(deviations.smiled),
            price,
        })
    }

    pub fn black(&self, Terms { option, strike }: Terms, deviation: f64) -> f64 {
        if self.payoff_terms.is_outright {
            return self.payoff_terms.present_value * self.payoff(option, strike, self.floating);
        }
        let (option, forward, strike) = self.as_positive(option, strike);
        self.payoff_terms.present_value * black(option, forward, strike, deviation)
    }

    fn point_of(&self, terms: Terms, atm_deviation: f64) -> SmilePoint {
        if self.payoff_terms.is_outright {
            return SmilePoint::ATM;
        }
        let (_, forward, strike) = self.as_positive(terms.option, terms.strike);
        place_strike(forward, strike, atm_deviation)
    }
}

/// The smile's second step. The strike is what is left for the floating observations, whose forward is not negative.
pub(crate) fn place_strike(forward: f64, strike: f64, atm_deviation: f64) -> SmilePoint {
    if forward > 0.0 {
        SmilePoint::of_strike(strike, forward, atm_deviation)
    } else {
        SmilePoint::ATM
    }
}
