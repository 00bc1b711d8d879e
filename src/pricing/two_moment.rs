//! The paper's price: two-moment matching (section 5) with the four-step quick-delta smile (section 3).

use serde::Serialize;

use super::schedule::Shape;
use super::strip::{Geometry, Moments, geometry};
use super::{LognormalSum, Resolved, Schedule, black};
use crate::Result;
use crate::diagnostics::ensure;
use crate::market::{Curve, OptionKind, quick_delta};
use crate::model::{Bootstrap, Joint, Model, VolChoice};
use crate::numerics::kernels::vectorised;
use crate::numerics::lanes::{Lanes, WIDE};

/// An option and its strike, on an instrument given elsewhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    pub option: OptionKind,
    pub strike: f64,
}

/// A two-moment price with its intermediate values. For a strip of monthly options, the vols and the quick delta are
/// means over the months.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Valuation {
    /// The swap rate, or the expected average or spread.
    pub forward: f64,
    /// The strike, with ATM made a number.
    pub strike: f64,
    /// The composite vol of the model fitted to ATM vols.
    pub atm_vol: f64,
    /// The strike's quick delta at that vol. A spread has no smile, and stays at 0.5.
    pub quick_delta: f64,
    /// The composite vol of the model refitted at that quick delta. For a spread, the vol of the ratio of its sides.
    pub vol: f64,
    /// The present value per unit of total volume, in the deal's currency.
    pub price: f64,
}

impl Resolved {
    /// Prices several options together. Those with neighbouring strikes should be next to each other.
    pub fn price_each(&self, model: &Model, terms: &[Terms]) -> Result<Vec<Valuation>> {
        if let [only] = &self.schedules[..] {
            return only.price_each(model, terms, None);
        }
        let start = |terms: &Terms| Valuation {
            forward: self.forward(),
            strike: terms.strike,
            ..Valuation::default()
        };
        let mut totals: Vec<Valuation> = terms.iter().map(start).collect();
        for schedule in &self.schedules {
            let weight = schedule.settlement.share / self.volume();
            for (total, part) in totals
                .iter_mut()
                .zip(schedule.price_each(model, terms, None)?)
            {
                total.atm_vol += weight * part.atm_vol;
                total.quick_delta += weight * part.quick_delta;
                total.vol += weight * part.vol;
                total.price += part.price;
            }
        }
        Ok(totals)
    }

    pub fn price(&self, model: &Model, terms: Terms) -> Result<Valuation> {
        Ok(self.price_each(model, &[terms])?[0])
    }

    /// The price at a given composite vol, for an instrument that is not a spread.
    pub fn price_at_vol(&self, terms: Terms, vol: f64) -> f64 {
        self.schedules
            .iter()
            .map(|schedule| schedule.black(terms, vol * schedule.horizon().sqrt()))
            .sum()
    }

    /// The composite vol that gives a price.
    pub fn implied_vol(&self, terms: Terms, price: f64) -> Option<f64> {
        super::implied_deviation(|vol| self.price_at_vol(terms, vol), price)
    }
}

impl Schedule {
    /// `shift` moves one knot's smile, and sends a strip through the general pricer, which can do that.
    pub fn price_each(
        &self,
        model: &Model,
        terms: &[Terms],
        shift: Option<(usize, usize, f64)>,
    ) -> Result<Vec<Valuation>> {
        let sum_at = |quick_delta| {
            let joint = Joint::new(model, self.assets(), VolChoice { quick_delta, shift })?;
            Ok::<_, crate::Error>(LognormalSum::observed(
                &joint,
                &self.observations,
                self.settlement.currency,
                0.0,
            ))
        };
        let mut valuations = Vec::with_capacity(terms.len());
        match &self.shape {
            Shape::Known => {
                valuations.extend(terms.iter().map(|&terms| self.at_atm_vols(terms, 0.0)))
            }
            Shape::Strip(strip) if shift.is_none() => {
                let fit = model.fit(strip.curve)?;
                let geometry = geometry(strip, &fit.plan);
                let atm = atm_deviation(&mut Moments::default(), &geometry, &fit.atm);
                valuations.extend(terms.iter().map(|&terms| self.at_atm_vols(terms, atm)));
                let curve = &model.market.curves[strip.curve];
                match &mut valuations[..] {
                    all if all.iter().all(|valuation| valuation.quick_delta == 0.5) => {}
                    few @ ([_] | [_, _]) => refit_each::<1>(self, &geometry, curve, terms, few),
                    many => refit_each::<WIDE>(self, &geometry, curve, terms, many),
                }
            }
            Shape::Strip(_) | Shape::OneSided => {
                let atm = sum_at(0.5)?.sides().deviation();
                for &terms in terms {
                    let mut valuation = self.at_atm_vols(terms, atm);
                    if valuation.quick_delta != 0.5 {
                        let refitted = sum_at(valuation.quick_delta)?.sides().deviation();
                        self.reprice(&mut valuation, terms, refitted);
                    }
                    valuations.push(valuation);
                }
            }
            Shape::TwoSided => {
                let sides = sum_at(0.5)?.sides();
                let vol = self.vol_of(sides.deviation());
                valuations.extend(terms.iter().map(|&Terms { option, strike }| {
                    let price =
                        self.settlement.present_value * sides.value(option, self.hurdle(strike));
                    Valuation {
                        forward: self.forward(),
                        strike,
                        atm_vol: vol,
                        quick_delta: 0.5,
                        vol,
                        price,
                    }
                }));
            }
        }
        let is_sane = |v: &Valuation| {
            v.price.is_finite() && v.vol.max(v.atm_vol) * self.horizon().sqrt() < 20.0
        };
        ensure!(
            valuations.iter().all(is_sane),
            "the variance overflows at these parameters; check them and the vols"
        );
        Ok(valuations)
    }

    fn vol_of(&self, deviation: f64) -> f64 {
        if deviation > 0.0 {
            deviation / self.horizon().sqrt()
        } else {
            deviation
        }
    }

    pub(super) fn black(&self, Terms { option, strike }: Terms, deviation: f64) -> f64 {
        let (option, forward, strike) = self.as_positive(option, strike);
        self.settlement.present_value * black(option, forward, strike, deviation)
    }

    /// The smile's first two steps. The price is set only where no refit is to follow.
    fn at_atm_vols(&self, terms: Terms, deviation: f64) -> Valuation {
        let (_, forward, strike) = self.as_positive(terms.option, terms.strike);
        let quick_delta = if forward > 0.0 {
            quick_delta(strike, forward, deviation)
        } else {
            0.5
        };
        let price = if quick_delta == 0.5 || deviation == 0.0 {
            self.black(terms, deviation)
        } else {
            f64::NAN
        };
        let vol = self.vol_of(deviation);
        Valuation {
            forward: self.forward(),
            strike: terms.strike,
            atm_vol: vol,
            quick_delta,
            vol,
            price,
        }
    }

    /// The smile's last step.
    fn reprice(&self, valuation: &mut Valuation, terms: Terms, deviation: f64) {
        valuation.vol = self.vol_of(deviation);
        valuation.price = self.black(terms, deviation);
    }
}

vectorised! {
    pub(super) fn atm_deviation(moments: &mut Moments<1>, geometry: &Geometry<'_>, fit: &Bootstrap<1>) -> f64 {
        moments.log_variance(geometry, fit).0[0].sqrt()
    }
}

/// The quick deltas of a batch of options, padded with the last, and their lowest and highest.
#[inline(always)]
pub(super) fn quick_delta_lanes<const L: usize>(batch: &[Valuation]) -> (Lanes<L>, f64, f64) {
    let lanes = Lanes::from_fn(|lane| batch[lane.min(batch.len() - 1)].quick_delta);
    (
        lanes,
        lanes.0.into_iter().fold(1.0, f64::min),
        lanes.0.into_iter().fold(0.0, f64::max),
    )
}

/// The smile's third step for a batch of options: the fit to the vanillas' vols at each one's quick delta.
#[inline(always)]
pub(super) fn refit<const L: usize>(
    fit: &mut Bootstrap<L>,
    geometry: &Geometry,
    curve: &Curve,
    batch: &[Valuation],
) {
    let (quick_deltas, low, high) = quick_delta_lanes(batch);
    fit.vols.resize(geometry.strip.knots, Lanes::ZERO);
    for (vol, knot) in fit.vols.iter_mut().zip(&curve.knots) {
        *vol = knot.smile.cubic().at_lanes(quick_deltas, low, high);
    }
    fit.solve(geometry.plan);
}

vectorised! {
    fn refit_each<const L: usize>(
        schedule: &Schedule,
        geometry: &Geometry<'_>,
        curve: &Curve,
        terms: &[Terms],
        valuations: &mut [Valuation],
    ) {
        let mut fit = Bootstrap::<L>::default();
let mut moments = Moments::default();
        for (terms, batch) in terms.chunks(L).zip(valuations.chunks_mut(L)) {
            refit(&mut fit, geometry, curve, batch);
            let variances = moments.log_variance(geometry, &fit);
            for ((valuation, &terms), variance) in batch.iter_mut().zip(terms).zip(variances.0) {
                schedule.reprice(valuation, terms, variance.sqrt());
            }
        }
    }
}
