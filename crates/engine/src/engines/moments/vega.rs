//! Vega by contract, through the refit: what moving one contract's whole smile by a vol point does to the price.
//!
//! The move acts twice: on the vols that the final model is fitted to, and on the ATM vol that places the strike on
//! the smile. A sum or a spread over one curve takes both from adjoints. Anything else is bumped and repriced, which is
//! also the plain version that tests them.

use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_market::calendar::Contract;
use curvesmith_market::{SmilePoint, SmilePoints, Snapshot};
use curvesmith_math::kernels::vectorised;
use curvesmith_math::lanes::{Lanes, WIDE};
use curvesmith_math::{add_scaled, normal};

use super::curve_sum::{CurveSides, CurveSum, Moments};
use super::lognormal_sum::Sides;
use super::matcher::{CurveMatcher, refit};
use super::spread_smile::SmiledSides;
use crate::engines::black::variance_derivative;
use crate::model::{Bootstrap, BootstrapAdjoint, Model, VolBump};
use crate::products::schedule::SumKind;
use crate::{Ladder, Schedule, Terms};

pub const VOL_POINT: f64 = 0.01;
/// In vol, or as a share of a variance: small enough for a central difference to be exact to about 1e-10, and large
/// enough to outweigh rounding.
const BUMP: f64 = 1e-6;
/// The same as a share of a correlation's distance from ±1.
const CORRELATION_BUMP: f64 = 1e-4;

/// A sum's σ²t at one point of the smile, with its derivatives.
struct VarianceSlopes {
    variance: f64,
    per_moneyness: f64,
    /// For a move in each knot's whole smile.
    per_vol: Vec<f64>,
}

/// One marked option.
#[derive(Clone, Copy)]
pub(crate) struct KnotPlace {
    pub curve: usize,
    pub knot: usize,
}

impl Schedule {
    /// The knots whose vols can move its price.
    pub(crate) fn knots(&self, market: &Snapshot) -> Vec<KnotPlace> {
        let mut knots = Vec::new();
        for (index, curve) in market.curves.iter().enumerate() {
            let count = match &self.kind {
                SumKind::Known | SumKind::Outright => None,
                SumKind::OneCurve(sum) => (sum.curve == index).then_some(sum.knots),
                SumKind::OneSided | SumKind::CurveSpread(_) | SumKind::TwoSided => {
                    let own = self.observations.iter().filter(|o| o.curve == index);
                    let needed = own.map(|o| {
                        let own = curve.rows[o.row].level.last_knot();
                        curve.knots_through(own.max(curve.since_knot(o.time).alpha))
                    });
                    needed.max()
                }
            };
            knots.extend((0..count.unwrap_or(0)).map(|knot| KnotPlace { curve: index, knot }));
        }
        knots
    }

    fn zero_vegas(&self, market: &Snapshot, count: usize) -> Vec<Ladder> {
        let name = |place: KnotPlace| market.curves[place.curve].knot_contract(place.knot);
        let contracts: Arc<[Contract]> = self.knots(market).into_iter().map(name).collect();
        vec![Ladder::zeros(contracts); count]
    }

    pub(crate) fn vega_each(&self, model: &Model, terms: &[Terms]) -> Result<Vec<Ladder>> {
        let mut ladders = self.zero_vegas(model.market, terms.len());
        match &self.kind {
            SumKind::Known | SumKind::Outright => {}
            SumKind::OneCurve(sum) => self.add_for_sum(sum, model, terms, &mut ladders)?,
            SumKind::CurveSpread(sums) => self.add_for_spread(sums, model, terms, &mut ladders)?,
            SumKind::OneSided | SumKind::TwoSided => return self.vegas_by_bumping(model, terms),
        }
        Ok(ladders)
    }

    pub(crate) fn vegas_by_bumping(&self, model: &Model, terms: &[Terms]) -> Result<Vec<Ladder>> {
        let mut ladders = self.zero_vegas(model.market, terms.len());
        for (place, KnotPlace { curve, knot }) in self.knots(model.market).into_iter().enumerate() {
            let moved = |amount| {
                self.price_each(
                    model,
                    terms,
                    Some(VolBump {
                        curve,
                        knot,
                        amount,
                    }),
                )
            };
            for ((ladder, up), down) in ladders.iter_mut().zip(moved(BUMP)?).zip(moved(-BUMP)?) {
                ladder.values[place] = (up.price - down.price) * VOL_POINT / (2.0 * BUMP);
            }
        }
        Ok(ladders)
    }

    fn add_for_sum(
        &self,
        sum: &CurveSum,
        model: &Model,
        terms: &[Terms],
        ladders: &mut [Ladder],
    ) -> Result<()> {
        let points: Vec<SmilePoint> = self
            .price_each(model, terms, None)?
            .iter()
            .map(|found| found.point())
            .collect();
        let (atm, smiled) = CurveMatcher::new(sum, model)?.slopes(&points);
        for (((terms, point), smiled), ladder) in terms.iter().zip(points).zip(smiled).zip(ladders)
        {
            let (option, forward, strike) = self.as_positive(terms.option, terms.strike);
            if strike <= 0.0 || atm.variance <= 0.0 {
                continue;
            }
            let per_variance = variance_derivative(option, forward, strike, smiled.variance.sqrt())
                * self.payoff_terms.present_value
                * VOL_POINT;
            let per_atm_variance = -smiled.per_moneyness * point.moneyness / (2.0 * atm.variance);
            add_scaled(&mut ladder.values, per_variance, &smiled.per_vol);
            add_scaled(
                &mut ladder.values,
                per_variance * per_atm_variance,
                &atm.per_vol,
            );
        }
        Ok(())
    }

    /// The vols reach a spread's price through five numbers: each side's variance at the money and at its own point, and
    /// their correlation. The adjoints give the derivatives of those, and differences give the price's in them.
    fn add_for_spread(
        &self,
        sums: &CurveSides,
        model: &Model,
        terms: &[Terms],
        ladders: &mut [Ladder],
    ) -> Result<()> {
        let options = self.smiled_sides(model, terms, None)?;
        let of_side = |side: usize| -> Result<_> {
            let points: Vec<SmilePoint> =
                options.iter().map(|option| option.points[side]).collect();
            Ok(CurveMatcher::new(&sums.sides[side], model)?.slopes(&points))
        };
        let (long_atm, long) = of_side(0)?;
        let (short_atm, short) = of_side(1)?;
        let (both, _) = CurveMatcher::new(&sums.both, model)?.slopes(&[]);
        let at_the_money = [&long_atm, &short_atm];
        for (place, ladder) in ladders.iter_mut().enumerate() {
            let smiled = [&long[place], &short[place]];
            let base = options[place];
            let slope = |step: f64, change: &dyn Fn(f64) -> SpreadChange| {
                let [up, down] = [step, -step]
                    .map(|by| self.changed_spread(terms[place], base, smiled, change(by)));
                if step > 0.0 {
                    VOL_POINT * (up - down) / (2.0 * step)
                } else {
                    0.0
                }
            };
            for side in 0..2 {
                let only =
                    |by: f64| std::array::from_fn(|other| if other == side { by } else { 0.0 });
                let per_atm = slope(BUMP * at_the_money[side].variance, &|by| SpreadChange {
                    atm_variances: only(by),
                    ..SpreadChange::default()
                });
                let per_smiled = slope(BUMP * smiled[side].variance, &|by| SpreadChange {
                    smiled_variances: only(by),
                    ..SpreadChange::default()
                });
                add_scaled(&mut ladder.values, per_atm, &at_the_money[side].per_vol);
                add_scaled(&mut ladder.values, per_smiled, &smiled[side].per_vol);
            }
            let room = 1.0 - base.atm.correlation().abs();
            if room > MIN_DECORRELATION && long_atm.variance * short_atm.variance > 0.0 {
                let per_correlation = slope(CORRELATION_BUMP * room, &|by| SpreadChange {
                    correlation: by,
                    ..SpreadChange::default()
                });
                let per_vol = correlation_slopes(base.atm, at_the_money, &both);
                add_scaled(&mut ladder.values, per_correlation, &per_vol);
            }
        }
        Ok(())
    }

    /// The price after a small change, with each side's variance going on in a straight line across the smile.
    fn changed_spread(
        &self,
        terms: Terms,
        base: SmiledSides,
        smiled: [&VarianceSlopes; 2],
        change: SpreadChange,
    ) -> f64 {
        let variances = [0, 1].map(|side| base.atm.variances[side] + change.atm_variances[side]);
        let atm = Sides {
            variances,
            covariance: (base.atm.correlation() + change.correlation)
                * (variances[0] * variances[1]).sqrt(),
            ..base.atm
        };
        let points = self.side_points(atm, terms.strike);
        let variances = [0, 1].map(|side| {
            let moved = points[side].moneyness - base.points[side].moneyness;
            smiled[side].variance
                + smiled[side].per_moneyness * moved
                + change.smiled_variances[side]
        });
        let sides = SmiledSides::new(atm, points, variances).sides;
        self.payoff_terms.present_value
            * sides.value(terms.option, self.effective_strike(terms.strike))
    }
}

/// Sides nearer than this to a correlation of ±1 move as one, whatever the vols.
const MIN_DECORRELATION: f64 = 1e-10;

#[derive(Clone, Copy, Default)]
struct SpreadChange {
    atm_variances: [f64; 2],
    smiled_variances: [f64; 2],
    correlation: f64,
}

/// The derivative of the sides' correlation in each knot's vol, through [`Sides::from_variances`].
fn correlation_slopes(atm: Sides, sides: [&VarianceSlopes; 2], both: &VarianceSlopes) -> Vec<f64> {
    let per_excess = (-atm.covariance).exp() / (atm.variances[0] * atm.variances[1]).sqrt();
    let mut slopes = vec![0.0; both.per_vol.len()];
    add_scaled(
        &mut slopes,
        2.0 * both.variance.exp() * per_excess,
        &both.per_vol,
    );
    for side in sides {
        let per_variance = side.variance.exp() * per_excess + atm.correlation() / side.variance;
        add_scaled(&mut slopes, -0.5 * per_variance, &side.per_vol);
    }
    slopes
}

impl CurveMatcher<'_> {
    /// At the money, and at each point.
    fn slopes(&self, points: &[SmilePoint]) -> (VarianceSlopes, Vec<VarianceSlopes>) {
        let mut all = slopes_by_adjoint(self, &[points, &[SmilePoint::ATM]].concat());
        let atm = all.remove(points.len());
        (atm, all)
    }
}

vectorised! {
    fn slopes_by_adjoint(matcher: &CurveMatcher<'_>, points: &[SmilePoint]) -> Vec<VarianceSlopes> {
        let geometry = &matcher.geometry;
        let knots = geometry.curve_sum.knots;
        let mut fit = Bootstrap::<WIDE>::default();
        let mut moments = Moments::default();
        let mut adjoint = BootstrapAdjoint::default();
        let mut all = Vec::with_capacity(points.len());
        for batch in points.chunks(WIDE) {
            let points = SmilePoints::new(batch.len(), |option| batch[option]);
            refit(&mut fit, geometry.plan, matcher.curve, knots, &points);
            let variances = moments.log_variance::<true>(geometry, &fit);
            moments.differentiate(geometry, &fit, &mut adjoint);
            let densities = points.moneyness.lanes.map(normal::pdf);
            let mut per_moneyness = Lanes::ZERO;
            for (per_vol, knot) in adjoint.vols.iter_mut().zip(&matcher.curve.knots) {
                per_moneyness += *per_vol * knot.smile.slopes_at(&points, densities);
                *per_vol = *per_vol * knot.smile.responses_at(&points);
            }
            all.extend((0..batch.len()).map(|lane| VarianceSlopes {
                variance: variances.0[lane],
                per_moneyness: per_moneyness.0[lane],
                per_vol: adjoint.vols.iter().map(|per_vol| per_vol.0[lane]).collect(),
            }));
        }
        all
    }
}
