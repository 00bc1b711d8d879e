//! Vega by contract, through the refit: what moving one contract's whole smile by a vol point does to the price.
//!
//! The move acts twice: on the vols that the final model is fitted to, and on the ATM vol that places the strike on
//! the smile. A sum over one curve takes both from adjoints. Anything else is bumped and repriced.

use std::ops::Range;

use super::black::variance_derivative;
use super::curve_sum::{Geometry, Moments, geometry};
use super::schedule::SumKind;
use super::two_moment::{atm_deviation, refit};
use super::{Ladder, Resolved, Schedule, Terms, Valuation};
use crate::Result;
use crate::market::{Curve, SmilePoints};
use crate::model::{Bootstrap, BootstrapAdjoint, Model, VolBump};
use crate::numerics::kernels::vectorised;
use crate::numerics::lanes::{Lanes, WIDE};
use crate::numerics::normal;

pub const VOL_POINT: f64 = 0.01;
/// In vol: small enough for a central difference to be exact to about 1e-10, and large enough to outweigh rounding.
const BUMP: f64 = 1e-6;

impl Resolved {
    pub(super) fn vega_each(&self, model: &Model, terms: &[Terms]) -> Result<Vec<Ladder>> {
        // Each curve's knots take one range of the ladder.
        let mut contracts = Vec::new();
        let mut ranges = Vec::<Range<usize>>::new();
        for (index, curve) in model.market.curves.iter().enumerate() {
            let needed = self
                .observations()
                .filter(|o| o.curve == index && o.time > 0.0);
            let needed = needed.map(|o| {
                let own = curve.rows[o.row].level.last_knot();
                curve.knots_through(own.max(curve.since_knot(o.time).alpha))
            });
            let count = needed.max().unwrap_or(0);
            ranges.push(contracts.len()..contracts.len() + count);
            contracts.extend((0..count).map(|knot| curve.knot_contract(knot)));
        }
        let mut ladders = vec![Ladder::zeros(contracts.into()); terms.len()];
        for schedule in &self.schedules {
            match &schedule.kind {
                SumKind::Known => {}
                SumKind::OneCurve(curve_sum) => {
                    let valuations = schedule.price_each(model, terms, None)?;
                    let fit = model.fit(curve_sum.curve)?;
                    let curve = &model.market.curves[curve_sum.curve];
                    let first = ranges[curve_sum.curve].start;
                    let work = CurveVega {
                        schedule,
                        geometry: &geometry(curve_sum, &fit.plan),
                        curve,
                        first,
                    };
                    add_by_adjoint(&work, &fit.atm, terms, &valuations, &mut ladders);
                }
                SumKind::OneSided | SumKind::TwoSided => {
                    for (curve, range) in ranges.iter().enumerate() {
                        for (knot, place) in range.clone().enumerate() {
                            let moved = |amount| {
                                schedule.price_each(
                                    model,
                                    terms,
                                    Some(VolBump {
                                        curve,
                                        knot,
                                        amount,
                                    }),
                                )
                            };
                            for ((ladder, up), down) in
                                ladders.iter_mut().zip(moved(BUMP)?).zip(moved(-BUMP)?)
                            {
                                ladder.values[place] +=
                                    (up.price - down.price) * VOL_POINT / (2.0 * BUMP);
                            }
                        }
                    }
                }
            }
        }
        Ok(ladders)
    }
}

struct CurveVega<'a> {
    schedule: &'a Schedule,
    geometry: &'a Geometry<'a>,
    curve: &'a Curve,
    /// Where the curve's knots start in a ladder.
    first: usize,
}

vectorised! {
    fn add_by_adjoint(
        work: &CurveVega<'_>,
        atm_fit: &Bootstrap<1>,
        terms: &[Terms],
        valuations: &[Valuation],
        ladders: &mut [Ladder],
    ) {
        let CurveVega {
            schedule,
            geometry,
            curve,
            first,
        } = *work;
        let mut atm_moments = Moments::default();
        let mut atm_adjoint = BootstrapAdjoint::default();
        let atm = atm_deviation(&mut atm_moments, geometry, atm_fit);
        atm_moments.differentiate(geometry, atm_fit, &mut atm_adjoint);

        let mut fit = Bootstrap::<WIDE>::default();
        let mut moments = Moments::default();
        let mut adjoint = BootstrapAdjoint::default();
        for ((terms, batch), ladders) in terms
            .chunks(WIDE)
            .zip(valuations.chunks(WIDE))
            .zip(ladders.chunks_mut(WIDE))
        {
            let points = SmilePoints::new(batch.len(), |option| batch[option].point());
            refit(&mut fit, geometry, curve, &points);
            let variances = moments.log_variance(geometry, &fit);
            moments.differentiate(geometry, &fit, &mut adjoint);
            let densities = points.moneyness.lanes.map(normal::pdf);
            let mut per_moneyness = Lanes::ZERO;
            for (per_vol, knot) in adjoint.vols.iter_mut().zip(&curve.knots) {
                per_moneyness += *per_vol * knot.smile.slopes_at(&points, densities);
                *per_vol = *per_vol * knot.smile.responses_at(&points);
            }
            for (lane, (terms, ladder)) in terms.iter().zip(ladders).enumerate() {
                let (option, forward, strike) = schedule.as_positive(terms.option, terms.strike);
                if strike <= 0.0 || atm <= 0.0 {
                    continue;
                }
                let per_variance =
                    variance_derivative(option, forward, strike, variances.0[lane].sqrt());
                let per_variance = per_variance * schedule.payoff_terms.present_value * VOL_POINT;
                let moneyness = points.moneyness.lanes.0[lane];
                let per_atm_variance = -per_moneyness.0[lane] * moneyness / (2.0 * atm * atm);
                for ((vega, direct), via_atm) in ladder.values[first..]
                    .iter_mut()
                    .zip(&adjoint.vols)
                    .zip(&atm_adjoint.vols)
                {
                    *vega += per_variance * (direct.0[lane] + per_atm_variance * via_atm.0[0]);
                }
            }
        }
    }
}
