//! One payoff on a batch of paths, with its three control variates: the underlying itself, the same option on a
//! counterpart whose price has a closed form, and the gap between the two underlyings. The counterpart of an average is
//! geometric, with the same mean. That of a spread or of a single price is linear in the logs.

use curvesmith_base::Result;
use curvesmith_market::OptionKind;
use curvesmith_math::kernels::{exp_both_ways, vectorised};
use curvesmith_math::random::{Batch, STREAMS};
use curvesmith_math::{add_scaled, dot};

use super::daily_sums::{DailySums, PathObservation, SingleBatch, Sums};
use super::paths::{Paths, advance};
use super::{Algorithm, Run};
use crate::model::{Joint, Model, VolChoice};
use crate::{Schedule, Terms, bachelier, black};

pub const CONTROLS: usize = 3;

/// An option on a function of one normal, whose mean is known.
#[derive(Clone, Copy)]
enum Control {
    /// The payoff is on `median`·exp(x / the forward), where x is the sum of amounts times logs.
    Geometric {
        median: f64,
    },
    /// The payoff is on the forward plus x.
    Linear,
    None,
}

/// What a batch of antithetic pairs gives, in present value. Each lane is the mean of its pair.
#[derive(Clone, Copy)]
pub struct Samples {
    pub payoff: Batch,
    /// Each less its true mean.
    pub controls: [Batch; CONTROLS],
    /// How many of each pair's payoffs ended above their strikes.
    pub above: Batch,
}

/// A batch of streams' normals, by step and then by factor, in both precisions.
pub struct Normals {
    pub double: Vec<Batch>,
    pub single: Vec<SingleBatch>,
}

pub struct PathPayoff {
    option: OptionKind,
    effective_strike: f64,
    forward: f64,
    present_value: f64,
    pub paths: Paths,
    observations: Vec<PathObservation>,
    /// By observation and then by factor.
    loadings: Vec<f64>,
    daily: Option<DailySums>,
    control: Control,
    control_mean: f64,
}

impl PathPayoff {
    pub fn new(schedule: &Schedule, model: &Model, terms: Terms, run: &Run) -> Result<Self> {
        let refit = schedule.refit(model, terms)?;
        let vols = VolChoice {
            point: refit.point,
            bump: None,
        };
        let joint = Joint::new(model, schedule.assets(), vols)?;
        let currency = schedule.payoff_terms.currency;
        let days = || schedule.observations.chunk_by(|a, b| a.date == b.date);
        let times: Vec<f64> = days().map(|day| day[0].time).collect();
        let paths = Paths::new(&joint, &times, run.algorithm);
        let mut observations = Vec::new();
        let mut loadings = Vec::new();
        for (step, day) in days().enumerate() {
            for (place, o) in day.iter().enumerate() {
                let own = refit.scaled(o, joint.loadings(o.curve, o.row, currency, o.time));
                let price = paths.price(step, o.amount(), own);
                observations.push(PathObservation {
                    is_on_new_day: place == 0,
                    amount: o.amount(),
                    median: price.median,
                });
                loadings.extend(price.loadings);
            }
        }
        let mut payoff = Self {
            option: terms.option,
            effective_strike: schedule.effective_strike(terms.strike),
            forward: schedule.floating,
            present_value: schedule.payoff_terms.present_value,
            daily: DailySums::new(&paths, &observations, &loadings),
            paths,
            observations,
            loadings,
            control: Control::None,
            control_mean: 0.0,
        };
        // The cheap algorithm's covariance across assets is not quite the model's, which would bias the control's mean.
        if run.algorithm == Algorithm::Exact || joint.blocks().count() == 1 {
            payoff.choose_control();
        }
        Ok(payoff)
    }

    /// The standard deviation of x, from the weight that each step's normals have in it.
    fn linear_deviation(&self) -> f64 {
        let size = self.paths.size();
        let mut steps = self.paths.steps().rev();
        let mut on_factors = vec![0.0; size];
        let mut on_normals = vec![0.0; size];
        let mut variance = 0.0;
        for (observation, loadings) in self
            .observations
            .iter()
            .zip(self.loadings.chunks_exact(size))
            .rev()
        {
            add_scaled(&mut on_factors, observation.amount, loadings);
            if observation.is_on_new_day
                && let Some(step) = steps.next()
            {
                on_normals.fill(0.0);
                for (weight, row) in on_factors.iter_mut().zip(step.chunks_exact(size + 1)) {
                    add_scaled(&mut on_normals, *weight, &row[1..]);
                    *weight *= row[0];
                }
                variance += dot(&on_normals, &on_normals);
            }
        }
        variance.sqrt()
    }

    fn choose_control(&mut self) {
        let deviation = self.linear_deviation();
        if deviation == 0.0 {
            return;
        }
        // The geometric average of one observation is the payoff itself, and nothing would be simulated.
        if self.observations.len() > 1 && self.observations.iter().all(|o| o.amount > 0.0) {
            let deviation = deviation / self.forward;
            let median = self.forward * (-0.5 * deviation * deviation).exp();
            self.control = Control::Geometric { median };
            self.control_mean = black(self.option, self.forward, self.effective_strike, deviation);
        } else {
            self.control = Control::Linear;
            self.control_mean =
                bachelier(self.option, self.forward, self.effective_strike, deviation);
        }
    }

    /// `factors` start at zero. Their number is known to the compiler where this is inlined with an array.
    #[inline(always)]
    fn sums(&self, factors: &mut [Batch], normals: &[Batch]) -> Sums {
        let size = factors.len();
        let mut steps = self.paths.steps().zip(normals.chunks_exact(size));
        let mut sums = Sums {
            twins: [Batch::ZERO; 2],
            linear: Batch::ZERO,
        };
        for (observation, loadings) in self
            .observations
            .iter()
            .zip(self.loadings.chunks_exact(size))
        {
            if observation.is_on_new_day
                && let Some((step, normals)) = steps.next()
            {
                advance(factors, step, normals);
            }
            let mut log = factors[0] * loadings[0];
            for factor in 1..size {
                log += factors[factor] * loadings[factor];
            }
            sums.linear += log * observation.amount;
            for lane in 0..STREAMS {
                let [up, down] = exp_both_ways(log.0[lane]);
                sums.twins[0].0[lane] += observation.median * up;
                sums.twins[1].0[lane] += observation.median * down;
            }
        }
        sums
    }

    /// The sum of the option's payoffs on a pair of underlyings.
    #[inline(always)]
    fn paid_on(&self, twins: [Batch; 2]) -> Batch {
        let [first, second] = twins;
        let strike = Batch::splat(self.effective_strike);
        let above = (first - strike).positive_part() + (second - strike).positive_part();
        let below = (strike - first).positive_part() + (strike - second).positive_part();
        above * self.option.combine(1.0, 0.0) + below * self.option.combine(0.0, 1.0)
    }

    /// `normals` has enough for its steps, or more.
    pub fn add_to(&self, samples: &mut Samples, normals: &Normals) {
        add_samples(self, samples, normals);
    }

    /// What rounding alone can leave in its price, however good the controls are.
    pub fn rounding(&self) -> f64 {
        match self.daily {
            Some(_) => 1e-8 * self.forward * self.present_value,
            None => 0.0,
        }
    }

    #[cfg(test)]
    pub fn in_double_precision(self) -> Self {
        Self {
            daily: None,
            ..self
        }
    }
}

vectorised! {
    fn add_samples(payoff: &PathPayoff, samples: &mut Samples, normals: &Normals) {
        let Sums { twins, linear } = match &payoff.daily {
            Some(daily) => daily.on(&normals.single),
            None if payoff.paths.size() == 2 => payoff.sums(&mut [Batch::ZERO; 2], &normals.double),
            None => payoff.sums(&mut vec![Batch::ZERO; payoff.paths.size()], &normals.double),
        };
        let half = 0.5 * payoff.present_value;
        samples.payoff += payoff.paid_on(twins) * half;
        samples.controls[0] += (twins[0] + twins[1] - 2.0 * payoff.forward) * half;
        for sum in twins {
            let shortfall = Batch::splat(payoff.effective_strike) - sum;
            samples.above += shortfall.if_negative(Batch::splat(1.0), Batch::ZERO);
        }
        let counterparts = match payoff.control {
            Control::Geometric { median } => {
                let logs = linear * payoff.forward.recip();
                let mut counterparts = [Batch::ZERO; 2];
                for lane in 0..STREAMS {
                    let [up, down] = exp_both_ways(logs.0[lane]);
                    counterparts[0].0[lane] = median * up;
                    counterparts[1].0[lane] = median * down;
                }
                samples.controls[2] += (twins[0] - counterparts[0] + (twins[1] - counterparts[1])) * half;
                counterparts
            }
            Control::Linear => [linear + payoff.forward, linear * -1.0 + payoff.forward],
            Control::None => return,
        };
        samples.controls[1] += (payoff.paid_on(counterparts) - 2.0 * payoff.control_mean) * half;
    }
}
