//! The lognormals that match a payoff's first two moments, by the tuned kernel where it applies and plainly elsewhere.

use curvesmith_base::Result;
use curvesmith_market::{Curve, SmilePoint, SmilePoints};
use curvesmith_math::kernels::vectorised;
use curvesmith_math::lanes::{Lanes, WIDE};

use super::curve_sum::{CurveSum, Geometry, Moments, geometry, side_sizes};
use super::lognormal_sum::Sides;
use crate::Schedule;
use crate::model::{Bootstrap, FitPlan, Model, VolBump};
use crate::products::schedule::SumKind;

/// A sum on one curve, under one model.
pub(crate) struct CurveMatcher<'a> {
    pub geometry: Geometry<'a>,
    pub curve: &'a Curve,
    atm_fit: &'a Bootstrap<1>,
}

impl<'a> CurveMatcher<'a> {
    pub fn new(sum: &'a CurveSum, model: &'a Model<'a>) -> Result<Self> {
        let fit = model.fit(sum.curve)?;
        Ok(Self {
            geometry: geometry(sum, &fit.plan),
            curve: &model.market.curves[sum.curve],
            atm_fit: &fit.atm,
        })
    }

    fn atm_variance(&self) -> f64 {
        atm_variance(&self.geometry, self.atm_fit)
    }

    fn variances(&self, points: &[SmilePoint], atm: f64) -> Vec<f64> {
        let mut variances = vec![atm; points.len()];
        match points {
            all if all.iter().all(|&point| point == SmilePoint::ATM) => {}
            // Filling the wide lanes costs more than pricing one option singly.
            [_] => refit_each::<1>(self, points, &mut variances),
            few if few.len() <= WIDE => refit_each::<WIDE>(self, points, &mut variances),
            // Each knot of the fit waits for the one before, so two registers of it take little longer than one.
            _ => refit_each::<{ 2 * WIDE }>(self, points, &mut variances),
        }
        variances
    }
}

/// Matches the moments of any sum, through the covariance of every pair of its observations.
#[derive(Clone, Copy)]
pub(crate) struct PlainMatcher<'a> {
    schedule: &'a Schedule,
    model: &'a Model<'a>,
    bump: Option<VolBump>,
}

impl PlainMatcher<'_> {
    fn sides(self, point: SmilePoint) -> Result<Sides> {
        Ok(self.schedule.sum_at(self.model, point, self.bump)?.sides())
    }

    fn each(self, points: &[SmilePoint], atm: f64, of: impl Fn(Sides) -> f64) -> Result<Vec<f64>> {
        let at = |&point: &SmilePoint| {
            if point == SmilePoint::ATM {
                Ok(atm)
            } else {
                self.sides(point).map(&of)
            }
        };
        points.iter().map(at).collect()
    }
}

/// Finds σ²t of the lognormal that matches a sum of one sign, under the model fitted to some vols.
pub(crate) enum SumMatcher<'a> {
    Known,
    Tuned(CurveMatcher<'a>),
    Plain(PlainMatcher<'a>),
}

impl<'a> SumMatcher<'a> {
    pub fn new(
        schedule: &'a Schedule,
        model: &'a Model<'a>,
        bump: Option<VolBump>,
    ) -> Result<Self> {
        Ok(match &schedule.kind {
            SumKind::Known | SumKind::Outright => Self::Known,
            SumKind::OneCurve(sum) if bump.is_none() => Self::Tuned(CurveMatcher::new(sum, model)?),
            SumKind::OneCurve(_)
            | SumKind::OneSided
            | SumKind::CurveSpread(_)
            | SumKind::TwoSided => Self::Plain(PlainMatcher {
                schedule,
                model,
                bump,
            }),
        })
    }

    pub fn at_atm_vols(&self) -> Result<f64> {
        Ok(match self {
            Self::Known => 0.0,
            Self::Tuned(matcher) => matcher.atm_variance(),
            Self::Plain(matcher) => matcher.sides(SmilePoint::ATM)?.variance(),
        })
    }

    /// At the vols of each point. `atm` is what [`Self::at_atm_vols`] gave, which serves a strike at the money.
    pub fn at_each(&self, points: &[SmilePoint], atm: f64) -> Result<Vec<f64>> {
        match self {
            Self::Known => Ok(vec![atm; points.len()]),
            Self::Tuned(matcher) => Ok(matcher.variances(points, atm)),
            Self::Plain(matcher) => matcher.each(points, atm, |sides| sides.variance()),
        }
    }
}

/// Matches the moments of each side of a spread.
pub(crate) enum SpreadMatcher<'a> {
    Tuned {
        sizes: [f64; 2],
        sides: Box<[CurveMatcher<'a>; 2]>,
        both: CurveMatcher<'a>,
    },
    Plain(PlainMatcher<'a>),
}

impl<'a> SpreadMatcher<'a> {
    pub fn new(
        schedule: &'a Schedule,
        model: &'a Model<'a>,
        bump: Option<VolBump>,
    ) -> Result<Self> {
        let (SumKind::CurveSpread(sums), None) = (&schedule.kind, bump) else {
            return Ok(Self::Plain(PlainMatcher {
                schedule,
                model,
                bump,
            }));
        };
        let [long, short] = &sums.sides;
        Ok(Self::Tuned {
            sizes: side_sizes(&schedule.observations),
            sides: Box::new([
                CurveMatcher::new(long, model)?,
                CurveMatcher::new(short, model)?,
            ]),
            both: CurveMatcher::new(&sums.both, model)?,
        })
    }

    pub fn at_atm_vols(&self) -> Result<Sides> {
        match self {
            Self::Tuned { sizes, sides, both } => Ok(Sides::from_variances(
                *sizes,
                sides.each_ref().map(CurveMatcher::atm_variance),
                both.atm_variance(),
            )),
            Self::Plain(matcher) => matcher.sides(SmilePoint::ATM),
        }
    }

    /// One side's σ²t at the vols of each point.
    pub fn side_at_each(&self, side: usize, points: &[SmilePoint], atm: Sides) -> Result<Vec<f64>> {
        let atm = atm.variances[side];
        match self {
            Self::Tuned { sides, .. } => Ok(sides[side].variances(points, atm)),
            Self::Plain(matcher) => matcher.each(points, atm, |sides| sides.variances[side]),
        }
    }
}

/// The smile's third step for a batch of options: the fit of the first so many knots to their vols at each one's point.
#[inline(always)]
pub(crate) fn refit<const L: usize>(
    fit: &mut Bootstrap<L>,
    plan: &FitPlan,
    curve: &Curve,
    knots: usize,
    points: &SmilePoints<L>,
) {
    fit.vols.resize(knots, Lanes::ZERO);
    for (vol, knot) in fit.vols.iter_mut().zip(&curve.knots) {
        *vol = knot.smile.vols_at(points);
    }
    fit.solve(plan);
}

vectorised! {
    fn atm_variance(geometry: &Geometry<'_>, fit: &Bootstrap<1>) -> f64 {
        Moments::default().log_variance::<false>(geometry, fit).0[0]
    }
}

vectorised! {
    fn refit_each<const L: usize>(
        matcher: &CurveMatcher<'_>,
        points: &[SmilePoint],
        variances: &mut [f64],
    ) {
        let geometry = &matcher.geometry;
        let knots = geometry.curve_sum.knots;
        let mut fit = Bootstrap::<L>::default();
        let mut moments = Moments::default();
        for (batch, variances) in points.chunks(L).zip(variances.chunks_mut(L)) {
            let points = SmilePoints::new(batch.len(), |option| batch[option]);
            refit(&mut fit, geometry.plan, matcher.curve, knots, &points);
            let found = moments.log_variance::<false>(geometry, &fit);
            variances.copy_from_slice(&found.0[..batch.len()]);
        }
    }
}
