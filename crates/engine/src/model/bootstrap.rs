//! The fit to vanilla options (the paper's sections 4 and 7), and its adjoint.
//!
//! One routine serves the non-seasonal, seasonal and hybrid models: solve λ as if fully seasonal, keep λ^ε on each
//! contract, and bootstrap α(t) for the rest. Where the paper is silent: if α² would be negative it is set to zero,
//! and the contract's own q is scaled down until its vanilla is matched.
//!
//! A serial option is an earlier knot on a later contract. That contract's last option gives λ to them all, and a q that
//! one of them scales down stays down for the next.
//!
//! Each lane fits its own set of vols, so that options with different strikes are refitted together.

use curvesmith_market::Level;
use curvesmith_math::kernels::{exp, exp_each, ln, ln_each};
use curvesmith_math::lanes::{Lanes, flat, keep_lanes_together, reset};

use super::FitPlan;
use super::plan::KnotPlan;

/// The fit at one knot.
#[derive(Clone, Copy, Debug)]
struct Solved<const L: usize> {
    /// The variance left for α to explain: σ²t / λ^2ε.
    residual: Lanes<L>,
    /// The part of it that earlier intervals already give.
    carried: Lanes<L>,
    scale_squared: Lanes<L>,
}

/// A fit of the first so many knots. Its buffers are reused from one fit to the next.
#[derive(Clone, Debug, Default)]
pub struct Bootstrap<const L: usize> {
    /// The input: one vol for each knot to be fitted.
    pub vols: Vec<Lanes<L>>,
    /// λ^2ε by knot.
    seasonal: Vec<Lanes<L>>,
    solved: Vec<Solved<L>>,
    /// V by knot and then by pair, after a leading block of zeros for the valuation date.
    states: Vec<Lanes<L>>,
    /// α² by knot. A fit of every knot has one more, which holds after the last.
    alphas_squared: Vec<Lanes<L>>,
}

/// Where V at a knot starts among the states. `None` is the valuation date.
#[inline(always)]
fn state_offset(knot: Option<usize>, pairs: usize) -> usize {
    knot.map_or(0, |knot| knot + 1) * pairs
}

impl<const L: usize> Bootstrap<L> {
    #[inline(always)]
    pub fn solve(&mut self, plan: &FitPlan) {
        let count = self.vols.len();
        let pairs = plan.pairs.len();
        self.seasonal.resize(count, Lanes::ZERO);
        if plan.epsilon == 0.0 {
            flat(&mut self.seasonal).fill(1.0);
        } else {
            for ((seasonal, &vol), knot) in
                self.seasonal.iter_mut().zip(&self.vols).zip(&plan.knots)
            {
                keep_lanes_together::<L>();
                *seasonal = vol * vol * (knot.time / knot.unit_variance);
            }
            let seasonal = flat(&mut self.seasonal);
            // A square root is far quicker than a power, and the ends and the middle of ε's range are its usual values.
            if plan.epsilon == 0.5 {
                for level in seasonal {
                    *level = level.sqrt();
                }
            } else if plan.epsilon != 1.0 {
                ln_each(seasonal);
                for log in seasonal.iter_mut() {
                    *log *= plan.epsilon;
                }
                exp_each(seasonal);
            }
        }
        self.states.resize((count + 1) * pairs, Lanes::ZERO);
        self.solved.clear();
        self.solved.reserve(count);
        self.alphas_squared.clear();
        self.alphas_squared.reserve(count + 1);
        let mut tail = Lanes::ZERO;
        for (k, steps) in plan.steps.chunks_exact(pairs).take(count).enumerate() {
            let (before, after) = self.states[k * pairs..].split_at_mut(pairs);
            let mut carried = Lanes::ZERO;
            for (step, &state) in steps.iter().zip(&*before) {
                keep_lanes_together::<L>();
                carried += state * (step.decay * step.reach);
            }
            let target = self.vols[k] * self.vols[k] * plan.knots[k].time;
            let start = if plan.knots[k].follows_serial {
                self.solved[k - 1].scale_squared
            } else {
                self.seasonal[plan.knots[k].owner]
            };
            let residual = target / start;
            let margin = residual - carried;
            let alpha_squared =
                margin.if_negative(Lanes::ZERO, margin * plan.knots[k].per_own_variance);
            let is_floored = margin
                .0
                .iter()
                .fold(false, |is_floored, &margin| is_floored | (margin < 0.0));
            let scale_squared = if is_floored {
                margin.if_negative(target / carried, start)
            } else {
                start
            };
            for ((next, &state), step) in after.iter_mut().zip(&*before).zip(steps) {
                keep_lanes_together::<L>();
                *next = state * step.decay + alpha_squared * step.gain;
            }
            self.solved.push(Solved {
                residual,
                carried,
                scale_squared,
            });
            self.alphas_squared.push(alpha_squared);
            tail += alpha_squared * plan.knots[k].tail_weight;
        }
        if count == plan.knots.len() {
            self.alphas_squared.push(tail);
        }
    }

    #[inline(always)]
    pub fn alpha_squared(&self, knot: usize) -> Lanes<L> {
        self.alphas_squared[knot]
    }

    /// V by pair at a knot. `None` is the valuation date.
    #[inline(always)]
    pub fn state(&self, knot: Option<usize>, pairs: usize) -> &[Lanes<L>] {
        &self.states[state_offset(knot, pairs)..][..pairs]
    }

    /// A contract's q. One without a vol borrows λ^ε as it was before any scaling down.
    #[inline(always)]
    pub fn scale(&self, level: Level) -> Lanes<L> {
        match level {
            Level::Own(knot) => self.solved[knot].scale_squared.map(f64::sqrt),
            Level::Borrowed {
                before,
                after,
                weight,
            } => {
                let log = self.seasonal[before].map(ln) * (1.0 - weight)
                    + self.seasonal[after].map(ln) * weight;
                (log * 0.5).map(exp)
            }
        }
    }
}

impl Bootstrap<1> {
    pub fn fitted(plan: &FitPlan, vols: impl Iterator<Item = f64>) -> Self {
        let mut fit = Self {
            vols: vols.map(|vol| Lanes([vol])).collect(),
            ..Self::default()
        };
        fit.solve(plan);
        fit
    }

    /// Whether the knot's forward variance was negative.
    pub fn is_floored(&self, knot: usize) -> bool {
        self.solved[knot].residual.0[0] < self.solved[knot].carried.0[0]
    }
}

/// Carries the derivatives of one result back through a [`Bootstrap`] to the vols.
#[derive(Clone, Debug, Default)]
pub struct BootstrapAdjoint<const L: usize> {
    /// The derivative with respect to each knot's α², and then to the tail's.
    pub alpha_squared: Vec<Lanes<L>>,
    /// With respect to ln q², for a knot's own contract and for those that borrow from it.
    log_scale: Vec<Lanes<L>>,
    log_borrowed: Vec<Lanes<L>>,
    states: Vec<Lanes<L>>,
    /// The output: the derivative with respect to each knot's vol.
    pub vols: Vec<Lanes<L>>,
}

impl<const L: usize> BootstrapAdjoint<L> {
    #[inline(always)]
    pub fn clear(&mut self, fit: &Bootstrap<L>) {
        reset(&mut self.alpha_squared, fit.vols.len() + 1);
        for buffer in [&mut self.log_scale, &mut self.log_borrowed, &mut self.vols] {
            reset(buffer, fit.vols.len());
        }
        reset(&mut self.states, fit.states.len());
    }

    #[inline(always)]
    pub fn state(&mut self, knot: Option<usize>, pairs: usize) -> &mut [Lanes<L>] {
        &mut self.states[state_offset(knot, pairs)..][..pairs]
    }

    /// Adds a derivative with respect to a contract's ln q.
    #[inline(always)]
    pub fn add_log_scale(&mut self, level: Level, derivative: Lanes<L>) {
        match level {
            Level::Own(knot) => self.log_scale[knot] += derivative * 0.5,
            Level::Borrowed {
                before,
                after,
                weight,
            } => {
                self.log_borrowed[before] += derivative * (0.5 * (1.0 - weight));
                self.log_borrowed[after] += derivative * (0.5 * weight);
            }
        }
    }

    /// [`Bootstrap::solve`] in reverse.
    #[inline(always)]
    pub fn propagate(&mut self, plan: &FitPlan, fit: &Bootstrap<L>) {
        let pairs = plan.pairs.len();
        let tail = self.alpha_squared[fit.solved.len()];
        for (k, solved) in fit.solved.iter().enumerate().rev() {
            let steps = &plan.steps[k * pairs..][..pairs];
            let (before, after) = self.states[k * pairs..].split_at_mut(pairs);
            let mut alpha_squared = self.alpha_squared[k] + tail * plan.knots[k].tail_weight;
            for (step, &state) in steps.iter().zip(&*after) {
                keep_lanes_together::<L>();
                alpha_squared += state * step.gain;
            }
            let margin = solved.residual - solved.carried;
            let log_scale = self.log_scale[k];
            let residual = alpha_squared * plan.knots[k].per_own_variance;
            let carried = margin.if_negative(log_scale / solved.carried, residual) * -1.0;
            // The derivatives with respect to the log of the option's variance, and of the q² that it started from.
            let log_target = margin.if_negative(log_scale, residual * solved.residual);
            let log_start = log_scale - log_target;
            self.vols[k] += (log_target + self.log_borrowed[k] * plan.epsilon) * 2.0 / fit.vols[k];
            let KnotPlan {
                owner,
                follows_serial,
                ..
            } = plan.knots[k];
            if follows_serial {
                self.log_scale[k - 1] += log_start;
            } else {
                self.vols[owner] += log_start * (2.0 * plan.epsilon) / fit.vols[owner];
            }
            for ((earlier, &later), step) in before.iter_mut().zip(&*after).zip(steps) {
                keep_lanes_together::<L>();
                *earlier += (later + carried * step.reach) * step.decay;
            }
        }
    }
}
