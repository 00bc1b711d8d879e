//! The two-moment log variance (the paper's section 5) of an average over one commodity's curve, and its adjoint.
//!
//! Contracts are observed in order of maturity. So the covariance of observation j with any later observation of contract c
//! is q_c·Σ_b H_b(j)·exp(-β_b·(T_c - T_j)), where H_b(j) is j's covariance with factor b. The paper's double sum over
//! observations becomes a sum over observations and contracts.
//!
//! The work is split by what it depends on: [`CurveSum`] on the market, [`Geometry`] on the parameters, and only
//! [`Moments`] on the vols.

use std::ops::Range;

use curvesmith_market::{Level, Snapshot};
use curvesmith_math::add_scaled;
use curvesmith_math::kernels::{exp_m1_each, vectorised};
use curvesmith_math::lanes::{Lanes, flat, keep_lanes_together, reset};

use crate::Observation;
use crate::model::{Bootstrap, BootstrapAdjoint, FitPlan};

/// The observations of one contract.
#[derive(Clone, Debug)]
struct Series {
    observations: Range<usize>,
    level: Level,
    /// Its share of the average's forward.
    share: f64,
}

/// Observations of one contract between the same two knots.
#[derive(Clone, Debug)]
struct Run {
    observations: Range<usize>,
    series: usize,
    from: Option<usize>,
    alpha: usize,
}

#[derive(Clone, Debug)]
pub struct CurveSum {
    pub curve: usize,
    /// How many knots the variance depends on.
    pub knots: usize,
    series: Vec<Series>,
    runs: Vec<Run>,
    /// Each observation's share of the forward.
    shares: Vec<f64>,
    /// The weight of its covariance with itself and with later observations of its own contract.
    own_weights: Vec<f64>,
    /// Years: since the last knot for each observation, to maturity for each, then from each contract to the next.
    spans: Vec<f64>,
}

/// A spread on one curve, as three sums of one sign.
#[derive(Clone, Debug)]
pub struct CurveSides {
    /// The long side and the short one.
    pub sides: [CurveSum; 2],
    /// Both together, each at a size of 1. Its variance gives their covariance.
    pub both: CurveSum,
}

impl CurveSides {
    pub fn new(observations: &[Observation], market: &Snapshot) -> Self {
        let sizes = side_sizes(observations);
        let of_side = |side: usize| {
            let own = observations.iter().filter(|o| o.side() == side);
            CurveSum::new(&own.copied().collect::<Vec<_>>(), market)
        };
        let at_unit_size = |o: &Observation| Observation {
            weight: o.weight.abs() / sizes[o.side()],
            ..*o
        };
        let both: Vec<Observation> = observations.iter().map(at_unit_size).collect();
        Self {
            sides: [0, 1].map(of_side),
            both: CurveSum::new(&both, market),
        }
    }
}

/// The forward of the long observations, and the size of that of the short ones.
pub fn side_sizes(observations: &[Observation]) -> [f64; 2] {
    let mut sizes = [0.0; 2];
    for observation in observations {
        sizes[observation.side()] += observation.amount().abs();
    }
    sizes
}

impl CurveSum {
    pub fn new(observations: &[Observation], market: &Snapshot) -> Self {
        let index = observations[0].curve;
        let count = observations.len();
        let curve = &market.curves[index];
        let total: f64 = observations.iter().map(Observation::amount).sum();
        let shares: Vec<f64> = observations.iter().map(|o| o.amount() / total).collect();
        let mut series = Vec::new();
        let mut runs = Vec::<Run>::new();
        let mut own_weights = Vec::with_capacity(count);
        let mut spans = vec![0.0; 2 * count];
        let mut previous_maturity = None;
        for of_contract in observations.chunk_by(|a, b| a.row == b.row) {
            let row = &curve.rows[of_contract[0].row];
            let range = own_weights.len()..own_weights.len() + of_contract.len();
            let share: f64 = shares[range.clone()].iter().sum();
            let mut remaining = share;
            for (j, observation) in range.clone().zip(of_contract) {
                own_weights.push(shares[j] * (2.0 * remaining - shares[j]));
                remaining -= shares[j];
                let since = curve.since_knot(observation.time);
                spans[j] = since.elapsed;
                spans[count + j] = row.maturity - observation.time;
                match runs
                    .last_mut()
                    .filter(|run| run.series == series.len() && run.from == since.from)
                {
                    Some(run) => run.observations.end += 1,
                    None => {
                        let from = since.from;
                        let alpha = since.alpha;
                        runs.push(Run {
                            observations: j..j + 1,
                            series: series.len(),
                            from,
                            alpha,
                        });
                    }
                }
            }
            spans.push(
                row.maturity
                    - previous_maturity
                        .replace(row.maturity)
                        .unwrap_or(row.maturity),
            );
            series.push(Series {
                observations: range,
                level: curve.level_at(of_contract[0].row, of_contract[of_contract.len() - 1].time),
                share,
            });
        }
        let needed = series
            .iter()
            .map(|series| series.level.last_knot())
            .chain(runs.iter().map(|run| run.alpha));
        Self {
            curve: index,
            knots: curve.knots_through(needed.max().unwrap_or(0)),
            series,
            runs,
            shares,
            own_weights,
            spans,
        }
    }
}

/// A sum under one set of parameters.
pub struct Geometry<'a> {
    pub curve_sum: &'a CurveSum,
    pub plan: &'a FitPlan,
    /// exp(-β·span) - 1, by factor and then as the sum's spans.
    losses: Vec<f64>,
    /// By pair: each observation's weight on V at the last knot, then each one's weight on α².
    weights: Vec<f64>,
}

vectorised! {
    pub fn geometry<'a>(curve_sum: &'a CurveSum, plan: &'a FitPlan) -> Geometry<'a> {
        let count = curve_sum.shares.len();
        let width = curve_sum.spans.len();
        let mut losses = Vec::with_capacity(plan.rates.len() * width);
        for rate in &plan.rates {
            losses.extend(curve_sum.spans.iter().map(|span| -rate * span));
        }
        exp_m1_each(&mut losses);
        let mut weights = vec![0.0; plan.pairs.len() * 2 * count];
        for (pair, weights) in plan.pairs.iter().zip(weights.chunks_exact_mut(2 * count)) {
            let (first, first_reach) = losses[pair.first * width..][..2 * count].split_at(count);
            let (second, second_reach) = losses[pair.second * width..][..2 * count].split_at(count);
            let (on_state, on_alpha) = weights.split_at_mut(count);
            let elapsed = &curve_sum.spans[..count];
            let on_alpha = &mut on_alpha[..count];
            let first_reach = &first_reach[..count];
            let second_reach = &second_reach[..count];
            for j in 0..count {
                let (decay, gain) = pair.advance(elapsed[j], first[j], second[j]);
                let reach = (1.0 + first_reach[j]) * (1.0 + second_reach[j]);
                on_state[j] = reach * decay;
                on_alpha[j] = reach * gain;
            }
        }
        Geometry {
            curve_sum,
            plan,
            losses,
            weights,
        }
    }
}

impl Geometry<'_> {
    /// A factor's decay from the previous contract's maturity to this one's.
    #[inline(always)]
    fn step(&self, factor: usize, series: usize) -> f64 {
        1.0 + self.losses
            [factor * self.curve_sum.spans.len() + 2 * self.curve_sum.shares.len() + series]
    }

    #[inline(always)]
    fn weights(&self, pair: usize, run: &Run) -> (&[f64], &[f64]) {
        let count = self.curve_sum.shares.len();
        let (on_state, on_alpha) = self.weights[2 * pair * count..].split_at(count);
        (
            &on_state[run.observations.clone()],
            &on_alpha[run.observations.clone()],
        )
    }
}

#[inline(always)]
fn weighted_sum<const L: usize>(terms: &[Lanes<L>], weights: &[f64]) -> Lanes<L> {
    let mut sum = Lanes::ZERO;
    for (&term, &weight) in terms.iter().zip(weights) {
        keep_lanes_together::<L>();
        sum += term * weight;
    }
    sum
}

/// Buffers for the variance of a sum, reused from one fit to the next.
#[derive(Default)]
pub struct Moments<const L: usize> {
    scales: Vec<Lanes<L>>,
    /// H, by factor and then by observation.
    exposures: Vec<Lanes<L>>,
    /// For each contract, the log covariance with it of every observation up to its last.
    covariances: Vec<Lanes<L>>,
    /// exp(covariance) - 1, in the same order.
    excesses: Vec<Lanes<L>>,
    sums: Vec<Lanes<L>>,
    /// E[A²]/E[A]² - 1.
    excess: Lanes<L>,
}

impl<const L: usize> Moments<L> {
    /// ln(E[A²]/E[A]²) for the average A. With `KEEPS_TERMS` it can be followed by [`Self::differentiate`].
    #[inline(always)]
    pub fn log_variance<const KEEPS_TERMS: bool>(
        &mut self,
        geometry: &Geometry,
        fit: &Bootstrap<L>,
    ) -> Lanes<L> {
        let curve_sum = geometry.curve_sum;
        let count = curve_sum.shares.len();
        self.expose(geometry, fit);
        self.covariances.clear();
        self.excesses.clear();
        let mut total = Lanes::ZERO;
        for (c, (series, &scale)) in curve_sum.series.iter().zip(&self.scales).enumerate() {
            let Range { start, end } = series.observations;
            // The sum of H over the factors, each decayed to this contract.
            let sums = flat(&mut self.sums[..end]);
            for (factor, exposures) in self.exposures.chunks_exact_mut(count).enumerate() {
                let exposures = flat(&mut exposures[..end]);
                let step = geometry.step(factor, c);
                if step != 1.0 {
                    for exposure in &mut exposures[..start * L] {
                        *exposure *= step;
                    }
                }
                if factor == 0 {
                    sums.copy_from_slice(exposures);
                } else {
                    add_scaled(sums, 1.0, exposures);
                }
            }
            let terms = &mut self.sums[..end];
            for term in terms.iter_mut() {
                keep_lanes_together::<L>();
                *term = *term * scale;
            }
            if KEEPS_TERMS {
                self.covariances.extend_from_slice(terms);
            }
            exp_m1_each(flat(terms));
            if KEEPS_TERMS {
                self.excesses.extend_from_slice(terms);
            }
            total += weighted_sum(&terms[..start], &curve_sum.shares) * (2.0 * series.share)
                + weighted_sum(&terms[start..], &curve_sum.own_weights[start..]);
        }
        self.excess = total;
        total.map(|excess| excess.max(0.0).ln_1p())
    }

    #[inline(always)]
    fn expose(&mut self, geometry: &Geometry, fit: &Bootstrap<L>) {
        let curve_sum = geometry.curve_sum;
        let plan = geometry.plan;
        let count = geometry.curve_sum.shares.len();
        self.scales.clear();
        for series in &curve_sum.series {
            self.scales.push(fit.scale(series.level));
        }
        reset(&mut self.exposures, plan.rates.len() * count);
        self.sums.resize(count, Lanes::ZERO);
        for run in &curve_sum.runs {
            let scale = self.scales[run.series];
            let alpha_squared = fit.alpha_squared(run.alpha) * scale;
            for (p, (pair, &state)) in plan
                .pairs
                .iter()
                .zip(fit.state(run.from, plan.pairs.len()))
                .enumerate()
            {
                let state = state * scale;
                let (on_state, on_alpha) = geometry.weights(p, run);
                for &factor in &[pair.first, pair.second][usize::from(pair.first == pair.second)..]
                {
                    let exposures = &mut self.exposures[factor * count..][run.observations.clone()];
                    for ((exposure, &on_state), &on_alpha) in
                        exposures.iter_mut().zip(on_state).zip(on_alpha)
                    {
                        keep_lanes_together::<L>();
                        *exposure += state * on_state + alpha_squared * on_alpha;
                    }
                }
            }
        }
    }

    /// Leaves in `adjoint.vols` the derivatives of the last [`Self::log_variance`] with respect to the vols.
    #[inline(always)]
    pub fn differentiate(
        &mut self,
        geometry: &Geometry,
        fit: &Bootstrap<L>,
        adjoint: &mut BootstrapAdjoint<L>,
    ) {
        let curve_sum = geometry.curve_sum;
        let plan = geometry.plan;
        let count = geometry.curve_sum.shares.len();
        let per_excess = Lanes::splat(1.0) / (self.excess + 1.0);
        adjoint.clear(fit);
        // From here on `exposures` holds the derivatives with respect to H, and `sums` those to each observation's ln q.
        self.exposures.fill(Lanes::ZERO);
        self.sums.fill(Lanes::ZERO);
        let mut offset = self.covariances.len();
        for (c, series) in curve_sum.series.iter().enumerate().rev() {
            let Range { start, end } = series.observations;
            offset -= end;
            let excesses = &mut self.excesses[offset..][..end];
            let mut log_scale = Lanes::ZERO;
            for (j, (excess, &covariance)) in excesses
                .iter_mut()
                .zip(&self.covariances[offset..])
                .enumerate()
            {
                let weight = if j < start {
                    2.0 * series.share * curve_sum.shares[j]
                } else {
                    curve_sum.own_weights[j]
                };
                *excess = (*excess + 1.0) * per_excess * weight;
                keep_lanes_together::<L>();
                log_scale += *excess * covariance;
                self.sums[j] += *excess * covariance;
            }
            for &sum in &self.sums[start..end] {
                log_scale += sum;
            }
            adjoint.add_log_scale(series.level, log_scale);
            for (factor, exposures) in self.exposures.chunks_exact_mut(count).enumerate() {
                for (exposure, &slope) in exposures.iter_mut().zip(&*excesses) {
                    keep_lanes_together::<L>();
                    *exposure += slope * self.scales[c];
                }
                let step = geometry.step(factor, c);
                for exposure in &mut exposures[..start] {
                    keep_lanes_together::<L>();
                    *exposure *= step;
                }
            }
        }
        for run in &curve_sum.runs {
            for (p, pair) in plan.pairs.iter().enumerate() {
                let (on_state, on_alpha) = geometry.weights(p, run);
                let mut state = Lanes::ZERO;
                let mut alpha_squared = Lanes::ZERO;
                for &factor in &[pair.first, pair.second][usize::from(pair.first == pair.second)..]
                {
                    let exposures = &self.exposures[factor * count..][run.observations.clone()];
                    for ((&exposure, &on_state), &on_alpha) in
                        exposures.iter().zip(on_state).zip(on_alpha)
                    {
                        keep_lanes_together::<L>();
                        state += exposure * on_state;
                        alpha_squared += exposure * on_alpha;
                    }
                }
                adjoint.state(run.from, plan.pairs.len())[p] += state * self.scales[run.series];
                adjoint.alpha_squared[run.alpha] += alpha_squared * self.scales[run.series];
            }
        }
        adjoint.propagate(plan, fit);
    }
}
