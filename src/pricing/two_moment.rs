//! The paper's price: two-moment matching (section 5) with the four-step quick-delta smile (section 3).

use serde::Serialize;

use super::black::bachelier;
use super::curve_sum::{Geometry, Moments, geometry};
use super::schedule::SumKind;
use super::spread_smile::SmiledSides;
use super::{LognormalSum, Resolved, Schedule, black};
use crate::Result;
use crate::diagnostics::ensure;
use crate::market::{Curve, OptionKind, SmilePoint, SmilePoints};
use crate::model::{Bootstrap, Joint, Model, VolBump, VolChoice};
use crate::numerics::kernels::vectorised;
use crate::numerics::lanes::{Lanes, WIDE};

/// At this σ√t the second moment is exp(400), so the inputs are surely wrong and an overflow is near.
const LARGEST_DEVIATION: f64 = 20.0;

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

impl Valuation {
    pub(super) fn point(&self) -> SmilePoint {
        SmilePoint {
            moneyness: self.moneyness,
            quick_delta: self.quick_delta,
        }
    }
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
            let weight = schedule.payoff_terms.share / self.volume();
            for (total, part) in totals
                .iter_mut()
                .zip(schedule.price_each(model, terms, None)?)
            {
                total.atm_vol += weight * part.atm_vol;
                total.quick_delta += weight * part.quick_delta;
                total.moneyness += weight * part.moneyness;
                total.vol += weight * part.vol;
                total.price += part.price;
            }
        }
        Ok(totals)
    }

    pub fn price(&self, model: &Model, terms: Terms) -> Result<Valuation> {
        Ok(self.price_each(model, &[terms])?[0])
    }

    /// Whether it has both bought and sold legs.
    pub fn is_spread(&self) -> bool {
        self.schedules
            .iter()
            .any(|schedule| matches!(schedule.kind, SumKind::TwoSided))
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
        let vol = super::implied_deviation(|vol| self.price_at_vol(terms, vol * unit), price)?;
        Some(vol * unit)
    }
}

/// Finds σ√t of the lognormal that matches a payoff's sum, under the model fitted to some vols.
enum MomentMatcher<'a> {
    Known,
    /// The tuned kernel, for one commodity's curve in dollars.
    OneCurve {
        geometry: Geometry<'a>,
        curve: &'a Curve,
        atm_fit: &'a Bootstrap<1>,
    },
    General {
        schedule: &'a Schedule,
        model: &'a Model<'a>,
        bump: Option<VolBump>,
    },
}

impl<'a> MomentMatcher<'a> {
    fn new(schedule: &'a Schedule, model: &'a Model<'a>, bump: Option<VolBump>) -> Result<Self> {
        Ok(match &schedule.kind {
            SumKind::Known => Self::Known,
            SumKind::OneCurve(sum) if bump.is_none() => {
                let fit = model.fit(sum.curve)?;
                Self::OneCurve {
                    geometry: geometry(sum, &fit.plan),
                    curve: &model.market.curves[sum.curve],
                    atm_fit: &fit.atm,
                }
            }
            SumKind::OneCurve(_) | SumKind::OneSided | SumKind::TwoSided => Self::General {
                schedule,
                model,
                bump,
            },
        })
    }

    fn at_atm_vols(&self) -> Result<f64> {
        Ok(match *self {
            Self::Known => 0.0,
            Self::OneCurve {
                ref geometry,
                atm_fit,
                ..
            } => atm_deviation(&mut Moments::default(), geometry, atm_fit),
            Self::General {
                schedule,
                model,
                bump,
            } => schedule
                .sum_at(model, SmilePoint::ATM, bump)?
                .sides()
                .deviation(),
        })
    }

    /// At the vols of each quick delta. `atm` is what [`Self::at_atm_vols`] gave, which serves a strike at the money.
    fn at_each(&self, points: &[SmilePoint], atm: f64) -> Result<Vec<f64>> {
        let mut deviations = vec![atm; points.len()];
        match *self {
            Self::Known => {}
            Self::OneCurve {
                ref geometry,
                curve,
                ..
            } => match points {
                all if all.iter().all(|&point| point == SmilePoint::ATM) => {}
                // Filling the wide lanes costs more than pricing one or two options singly.
                [_] | [_, _] => refit_each::<1>(geometry, curve, points, &mut deviations),
                _ => refit_each::<WIDE>(geometry, curve, points, &mut deviations),
            },
            Self::General {
                schedule,
                model,
                bump,
            } => {
                for (deviation, &point) in deviations.iter_mut().zip(points) {
                    if point != SmilePoint::ATM {
                        *deviation = schedule.sum_at(model, point, bump)?.sides().deviation();
                    }
                }
            }
        }
        Ok(deviations)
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
        if matches!(self.kind, SumKind::TwoSided) {
            return self.price_spreads(model, terms, bump);
        }
        let matcher = MomentMatcher::new(self, model, bump)?;

        // 1. Fit to the ATM vols.
        let atm = matcher.at_atm_vols()?;
        // 2. Place each strike on the smile.
        let points: Vec<SmilePoint> = terms
            .iter()
            .map(|&terms| self.point_of(terms, atm))
            .collect();
        // 3. Fit again, to every contract's vol at that quick delta.
        let deviations = matcher.at_each(&points, atm)?;
        // 4. Price by Black's formula.
        let mut valuations = Vec::with_capacity(terms.len());
        for ((&terms, point), deviation) in terms.iter().zip(points).zip(deviations) {
            valuations.push(Valuation {
                forward: self.forward(),
                strike: terms.strike,
                atm_vol: self.vol_of(atm),
                quick_delta: point.quick_delta,
                moneyness: point.moneyness,
                vol: self.vol_of(deviation),
                price: self.black(terms, deviation),
            });
        }
        self.checked(valuations)
    }

    /// A spread is not lognormal, so the same four steps are taken for each of its sides.
    fn price_spreads(
        &self,
        model: &Model,
        terms: &[Terms],
        bump: Option<VolBump>,
    ) -> Result<Vec<Valuation>> {
        let atm = self.sum_at(model, SmilePoint::ATM, bump)?.sides();
        let mut valuations = Vec::with_capacity(terms.len());
        for &Terms { option, strike } in terms {
            let SmiledSides { sides, point, .. } = self.smiled_sides(model, atm, strike, bump)?;
            valuations.push(Valuation {
                forward: self.forward(),
                strike,
                atm_vol: self.vol_of(atm.deviation()),
                quick_delta: point.quick_delta,
                moneyness: point.moneyness,
                vol: self.vol_of(sides.deviation()),
                price: self.payoff_terms.present_value
                    * sides.value(option, self.effective_strike(strike)),
            });
        }
        self.checked(valuations)
    }

    /// The floating sum under the model fitted to the vols at a point of the smile.
    pub(super) fn sum_at(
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
            0.0,
        ))
    }

    fn checked(&self, valuations: Vec<Valuation>) -> Result<Vec<Valuation>> {
        let is_sane = |valuation: &Valuation| {
            let deviation = valuation.vol.max(valuation.atm_vol) * self.horizon().sqrt();
            valuation.price.is_finite() && deviation < LARGEST_DEVIATION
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
        self.payoff_terms.present_value * black(option, forward, strike, deviation)
    }

    fn point_of(&self, terms: Terms, atm_deviation: f64) -> SmilePoint {
        let (_, forward, strike) = self.as_positive(terms.option, terms.strike);
        if forward > 0.0 {
            SmilePoint::of_strike(strike, forward, atm_deviation)
        } else {
            SmilePoint::ATM
        }
    }
}

vectorised! {
    pub(super) fn atm_deviation(
        moments: &mut Moments<1>,
        geometry: &Geometry<'_>,
        fit: &Bootstrap<1>,
    ) -> f64 {
        moments.log_variance(geometry, fit).0[0].sqrt()
    }
}

/// The smile's third step for a batch of options: the fit to the vanillas' vols at each one's quick delta.
#[inline(always)]
pub(super) fn refit<const L: usize>(
    fit: &mut Bootstrap<L>,
    geometry: &Geometry,
    curve: &Curve,
    points: &SmilePoints<L>,
) {
    fit.vols.resize(geometry.curve_sum.knots, Lanes::ZERO);
    for (vol, knot) in fit.vols.iter_mut().zip(&curve.knots) {
        *vol = knot.smile.vols_at(points);
    }
    fit.solve(geometry.plan);
}

vectorised! {
    fn refit_each<const L: usize>(
        geometry: &Geometry<'_>,
        curve: &Curve,
        points: &[SmilePoint],
        deviations: &mut [f64],
    ) {
        let mut fit = Bootstrap::<L>::default();
        let mut moments = Moments::default();
        for (batch, deviations) in points.chunks(L).zip(deviations.chunks_mut(L)) {
            refit(
                &mut fit,
                geometry,
                curve,
                &SmilePoints::new(batch.len(), |option| batch[option]),
            );
            let variances = moments.log_variance(geometry, &fit);
            for (deviation, variance) in deviations.iter_mut().zip(variances.0) {
                *deviation = variance.sqrt();
            }
        }
    }
}
