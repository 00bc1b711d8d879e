//! The two-moment price of options on the same contracts that each have an expiry of their own, eight at a time.
//!
//! At one expiry t, the log covariance of contracts c and d is Σᵢⱼ lᵢ(c)·Vᵢⱼ(t)·lⱼ(d), with the loading
//! lᵢ(c) = q_c·exp(-βᵢ(T_c - t)). The sum's σ²t is then ln(1 + Σ_cd s_c·s_d·(exp(covariance) - 1)), where s_c is a
//! contract's share of the forward. The plain version is [`Schedule::price_each`], which takes one expiry at a time.

use curvesmith_base::Result;
use curvesmith_market::{Curve, SinceKnot, SmilePoints};
use curvesmith_math::kernels::{exp_each, exp_m1, exp_m1_each, vectorised};
use curvesmith_math::lanes::{Lanes, WIDE, flat, keep_lanes_together, reset};

use super::matcher::refit;
use super::two_moment::{Deviations, place_strike};
use crate::model::{Bootstrap, FitPlan, Model};
use crate::products::schedule::SumKind;
use crate::risk::futures_move::FuturesMove;
use crate::{Schedule, Terms, Valuation, black};

type Wide = Lanes<WIDE>;

/// Some contracts of one curve.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Contracts {
    curve: usize,
    rows: Vec<usize>,
}

impl Contracts {
    /// The contracts of a payoff, if it buys them all on one day.
    pub fn of(schedule: &Schedule) -> Option<Self> {
        let SumKind::OneCurve(sum) = &schedule.kind else {
            return None;
        };
        let observations = &schedule.observations;
        (schedule.floating > 0.0 && observations[0].time == schedule.horizon()).then(|| Self {
            curve: sum.curve,
            rows: observations.iter().map(|o| o.row).collect(),
        })
    }
}

/// Options on payoffs that have the same [`Contracts`].
#[derive(Debug)]
pub(crate) struct OneExpiryOptions {
    contracts: Contracts,
    /// How many knots the latest of them depends on.
    knots: usize,
    pub schedules: Vec<Schedule>,
    pub terms: Vec<Terms>,
    since: Vec<SinceKnot>,
}

impl OneExpiryOptions {
    pub fn new(contracts: Contracts) -> Self {
        Self {
            contracts,
            knots: 0,
            schedules: Vec::new(),
            terms: Vec::new(),
            since: Vec::new(),
        }
    }

    pub fn push(&mut self, curves: &[Curve], schedule: Schedule, terms: Terms) {
        if let SumKind::OneCurve(sum) = &schedule.kind {
            self.knots = self.knots.max(sum.knots);
        }
        self.since
            .push(curves[self.contracts.curve].since_knot(schedule.horizon()));
        self.schedules.push(schedule);
        self.terms.push(terms);
    }

    pub fn price(&self, model: &Model, moved: Option<FuturesMove>) -> Result<Vec<Valuation>> {
        let fit = model.fit(self.contracts.curve)?;
        let scales: Vec<f64> = self.schedules[0]
            .observations
            .iter()
            .map(|o| moved.map_or(1.0, |moved| moved.scale(o, model.market)))
            .collect();
        let curve = &model.market.curves[self.contracts.curve];
        price_all(self, curve, &fit.plan, &fit.atm, &scales)
    }
}

/// What eight options' variances depend on apart from the vols, in buffers that the next eight reuse.
#[derive(Default)]
struct Expiries {
    /// s_c by contract.
    shares: Vec<Wide>,
    /// exp(-βᵢ(T_c - t)) by contract and then by factor.
    reaches: Vec<Wide>,
    /// By pair, how V decays from the last knot to the expiry, and what it gains for each unit of α².
    decays: Vec<Wide>,
    gains: Vec<Wide>,
    loadings: Vec<Wide>,
    /// Σᵢ lᵢ(c)·Vᵢⱼ, in the same order as the loadings.
    exposures: Vec<Wide>,
    /// For each contract c and each d up to c.
    covariances: Vec<Wide>,
}

impl Expiries {
    #[inline(always)]
    fn set_times(
        &mut self,
        plan: &FitPlan,
        curve: &Curve,
        rows: &[usize],
        times: Wide,
        elapsed: Wide,
    ) {
        self.reaches.clear();
        for &row in rows {
            let remaining = times - curve.rows[row].maturity;
            for &rate in &plan.rates {
                self.reaches.push(remaining * rate);
            }
        }
        exp_each(flat(&mut self.reaches));
        reset(&mut self.decays, plan.pairs.len());
        reset(&mut self.gains, plan.pairs.len());
        for (p, pair) in plan.pairs.iter().enumerate() {
            let first = (elapsed * -plan.rates[pair.first]).map(exp_m1);
            let second = (elapsed * -plan.rates[pair.second]).map(exp_m1);
            for lane in 0..WIDE {
                (self.decays[p].0[lane], self.gains[p].0[lane]) =
                    pair.advance(elapsed.0[lane], first.0[lane], second.0[lane]);
            }
        }
    }

    /// Each lane's σ²t. A fit of one lane serves them all.
    #[inline(always)]
    fn log_variances<const L: usize>(
        &mut self,
        plan: &FitPlan,
        curve: &Curve,
        rows: &[usize],
        since: &[SinceKnot; WIDE],
        fit: &Bootstrap<L>,
    ) -> Wide {
        let factors = plan.rates.len();
        self.loadings.clear();
        for (&row, reaches) in rows.iter().zip(self.reaches.chunks_exact(factors)) {
            let scale = if curve.rows[row].first_serial.is_some() {
                Wide::from_fn(|lane| {
                    fit.scale(curve.level_until(row, since[lane].alpha)).0[lane % L]
                })
            } else {
                let scale = fit.scale(curve.rows[row].level);
                Wide::from_fn(|lane| scale.0[lane % L])
            };
            for &reach in reaches {
                self.loadings.push(reach * scale);
            }
        }
        reset(&mut self.exposures, self.loadings.len());
        for (p, pair) in plan.pairs.iter().enumerate() {
            let at_knot =
                Wide::from_fn(|lane| fit.state(since[lane].from, plan.pairs.len())[p].0[lane % L]);
            let alpha_squared =
                Wide::from_fn(|lane| fit.alpha_squared(since[lane].alpha).0[lane % L]);
            let state = at_knot * self.decays[p] + alpha_squared * self.gains[p];
            let by_contract = self.exposures.chunks_exact_mut(factors);
            for (exposures, loadings) in by_contract.zip(self.loadings.chunks_exact(factors)) {
                exposures[pair.second] += loadings[pair.first] * state;
                if pair.first != pair.second {
                    exposures[pair.first] += loadings[pair.second] * state;
                }
            }
        }
        self.covariances.clear();
        for (c, exposures) in self.exposures.chunks_exact(factors).enumerate() {
            for loadings in self.loadings.chunks_exact(factors).take(c + 1) {
                let mut covariance = Wide::ZERO;
                for (&exposure, &loading) in exposures.iter().zip(loadings) {
                    keep_lanes_together::<WIDE>();
                    covariance += exposure * loading;
                }
                self.covariances.push(covariance);
            }
        }
        exp_m1_each(flat(&mut self.covariances));
        let mut excess = Wide::ZERO;
        let mut rest = &self.covariances[..];
        for (c, &share) in self.shares.iter().enumerate() {
            let mut with_earlier = Wide::ZERO;
            for (&earlier, &excess) in self.shares[..c].iter().zip(rest) {
                keep_lanes_together::<WIDE>();
                with_earlier += earlier * excess;
            }
            excess += share * (with_earlier * 2.0 + share * rest[c]);
            rest = &rest[c + 1..];
        }
        excess.map(|excess| excess.max(0.0).ln_1p())
    }
}

vectorised! {
    /// `scales` multiply each contract's price.
    fn price_all(
        options: &OneExpiryOptions,
        curve: &Curve,
        plan: &FitPlan,
        atm_fit: &Bootstrap<1>,
        scales: &[f64],
    ) -> Result<Vec<Valuation>> {
        let rows = &options.contracts.rows;
        let count = options.terms.len();
        let mut expiries = Expiries::default();
        let mut fit = Bootstrap::<WIDE>::default();
        let mut valuations = Vec::with_capacity(count);
        for first in (0..count).step_by(WIDE) {
            let filled = WIDE.min(count - first);
            // The last option fills the spare lanes.
            let option = |lane: usize| first + lane.min(filled - 1);
            let schedule = |lane: usize| &options.schedules[option(lane)];
            let since: [SinceKnot; WIDE] = std::array::from_fn(|lane| options.since[option(lane)]);
            let times = Wide::from_fn(|lane| schedule(lane).horizon());
            let elapsed = Wide::from_fn(|lane| since[lane].elapsed);
            expiries.set_times(plan, curve, rows, times, elapsed);
            let mut forwards = Wide::ZERO;
            expiries.shares.clear();
            for (c, &scale) in scales.iter().enumerate() {
                let amounts = Wide::from_fn(|lane| schedule(lane).observations[c].amount()) * scale;
                expiries.shares.push(amounts);
                forwards += amounts;
            }
            for share in &mut expiries.shares {
                keep_lanes_together::<WIDE>();
                *share = *share / forwards;
            }
            let strikes = Wide::from_fn(|lane| {
                schedule(lane).effective_strike(options.terms[option(lane)].strike)
            });

            // The smile's four steps.
            let atm = expiries.log_variances(plan, curve, rows, &since, atm_fit).map(f64::sqrt);
            let points: [_; WIDE] = std::array::from_fn(|lane| {
                place_strike(forwards.0[lane], strikes.0[lane], atm.0[lane])
            });
            let in_lanes = SmilePoints::new(filled, |lane| points[lane]);
            refit(&mut fit, plan, curve, options.knots, &in_lanes);
            let smiled = expiries.log_variances(plan, curve, rows, &since, &fit).map(f64::sqrt);
            for (lane, point) in points.into_iter().enumerate().take(filled) {
                let terms = options.terms[option(lane)];
                let deviations = Deviations {
                    atm: atm.0[lane],
                    smiled: smiled.0[lane],
                };
                let price = schedule(lane).payoff_terms.present_value
                    * black(terms.option, forwards.0[lane], strikes.0[lane], deviations.smiled);
                valuations.push(schedule(lane).valuation(terms, deviations, point, price)?);
            }
        }
        Ok(valuations)
    }
}
