//! Monte Carlo prices under each deal's own smile-refitted model, with antithetic pairs and two control variates: the
//! underlying itself, and the same option on its geometric (for a spread, its linearised) counterpart.

use nalgebra::{Matrix4, Vector2, Vector4};
use serde::Serialize;

use super::Run;
use super::paths::{PathPrice, Paths};
use crate::diagnostics::ensure;
use crate::market::OptionKind;
use crate::model::{Calibration, Joint, Model, VolChoice};
use crate::numerics::random::{Batch, STREAMS};
use crate::numerics::{dot, normal};
use crate::pricing::{Book, LognormalSum, Outcome, Resolved, Schedule, Terms, black};
use crate::{Progress, Result};

/// With fewer pairs than this, the controls' coefficients are too noisy to help.
const FEWEST_CONTROLLED_PAIRS: f64 = 100.0;
const FEWEST_ON_EACH_SIDE: u64 = 30;

/// A price by simulation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulatedPrice {
    /// The present value per unit.
    pub price: f64,
    /// Its standard error. A single pair of paths has none.
    pub std_error: Option<f64>,
    /// Whether so few paths ended on one side of the strike that the standard error is itself unreliable.
    pub few_crossings: bool,
}

/// An option on a function of one normal, whose mean is known.
#[derive(Clone, Copy)]
enum Control {
    /// The payoff is on `median`·exp(x / `forward`), where x is the sum of amounts times logs.
    Geometric {
        forward: f64,
        median: f64,
    },
    Linear {
        forward: f64,
    },
    /// With one observation the geometric average is the payoff itself, and nothing would be simulated.
    None,
}

struct Payoff<'a> {
    schedule: &'a Schedule,
    option: OptionKind,
    effective_strike: f64,
    paths: Paths,
    /// For each step: each observation's amount and its price times its weight.
    observed: Vec<Vec<(f64, PathPrice)>>,
    control: Control,
    control_mean: f64,
}

impl<'a> Payoff<'a> {
    fn new(schedule: &'a Schedule, model: &Model, terms: Terms, run: &Run) -> Result<Self> {
        let refit = schedule.refit(model, terms)?;
        let joint = Joint::new(
            model,
            schedule.assets(),
            VolChoice {
                point: refit.point,
                bump: None,
            },
        )?;
        let observations = &schedule.observations;
        let currency = schedule.payoff_terms.currency;
        let days = || observations.chunk_by(|a, b| a.date == b.date);
        let paths = Paths::new(
            &joint,
            &days().map(|day| day[0].time).collect::<Vec<_>>(),
            run.algorithm,
        );
        let observed: Vec<Vec<(f64, PathPrice)>> = (days().enumerate())
            .map(|(step, day)| {
                day.iter()
                    .map(|o| {
                        (
                            o.amount(),
                            paths.price(
                                step,
                                o.amount(),
                                refit.scaled(o, joint.loadings(o.curve, o.row, currency, o.time)),
                            ),
                        )
                    })
                    .collect()
            })
            .collect();
        let amounts: Vec<f64> = observations.iter().map(|o| o.amount()).collect();
        let deviation = dot(
            &amounts,
            &LognormalSum::observed(&joint, observations, currency, 0.0)
                .scaled_by_side(refit.side_scales)
                .times(&amounts),
        )
        .max(0.0)
        .sqrt();
        let forward = schedule.floating;
        let effective_strike = schedule.effective_strike(terms.strike);
        // The cheap algorithm's covariance across assets is not quite the model's, which would bias the control's mean.
        let is_inexact = run.algorithm != super::Algorithm::Exact && joint.blocks().count() > 1;
        let (control, control_mean) = if amounts.len() == 1 || deviation == 0.0 || is_inexact {
            (Control::None, 0.0)
        } else if amounts.iter().all(|&amount| amount > 0.0) {
            let drift: f64 = observed
                .iter()
                .flatten()
                .map(|(amount, price)| amount / forward * (price.median / amount).ln())
                .sum();
            let median = forward * drift.exp();
            let deviation = deviation / forward;
            (
                Control::Geometric { forward, median },
                black(
                    terms.option,
                    median * (0.5 * deviation * deviation).exp(),
                    effective_strike,
                    deviation,
                ),
            )
        } else {
            let distance = (forward - effective_strike).abs() / deviation;
            let time_value =
                deviation * (normal::pdf(distance) - distance * normal::cdf(-distance));
            (
                Control::Linear { forward },
                terms.option.payoff(forward - effective_strike)
                    + terms.option.combine(time_value, time_value),
            )
        };
        Ok(Self {
            schedule,
            option: terms.option,
            effective_strike,
            paths,
            observed,
            control,
            control_mean,
        })
    }

    /// Adds each pair's mean payoff and its two controls, and counts the paths that end below and above the strike.
    fn add(
        &self,
        seed: u64,
        first_stream: u64,
        samples: &mut [Vector4<f64>],
        sides: &mut [u64; 2],
    ) {
        let mut sums = [Batch::ZERO; 2];
        let mut linear = Batch::ZERO;
        self.paths.walk(seed, first_stream, |step, factors| {
            for (amount, price) in &self.observed[step] {
                let (values, log) = price.with_log(factors);
                sums = [sums[0] + values[0], sums[1] + values[1]];
                linear += log * *amount;
            }
        });
        let half = 0.5 * self.schedule.payoff_terms.present_value;
        for (lane, sample) in samples.iter_mut().enumerate() {
            for (sum, sign) in sums.iter().map(|sums| sums.0[lane]).zip([1.0, -1.0]) {
                let twin = match self.control {
                    Control::Geometric { forward, median } => self.option.payoff(
                        median * (sign * linear.0[lane] / forward).exp() - self.effective_strike,
                    ),
                    Control::Linear { forward } => self
                        .option
                        .payoff(forward + sign * linear.0[lane] - self.effective_strike),
                    Control::None => 0.0,
                };
                *sample += half
                    * Vector4::new(
                        0.0,
                        self.option.payoff(sum - self.effective_strike),
                        sum - self.schedule.floating,
                        twin - self.control_mean,
                    );
                sides[usize::from(sum > self.effective_strike)] += 1;
            }
        }
    }
}

/// The mean of the second variable and its standard error, by regression on the last two, whose true means are zero.
/// `moments` sums the outer products of (1, payoff, control, control).
fn controlled_mean(moments: Matrix4<f64>) -> (f64, Option<f64>) {
    let count = moments[(0, 0)];
    let means = moments.column(0) / count;
    let covariance = moments / count - means * means.transpose();
    let mut mean = means[1];
    let mut variance = covariance[(1, 1)];
    let mut degrees_of_freedom = count - 1.0;
    if count >= FEWEST_CONTROLLED_PAIRS {
        let controls = covariance.fixed_view::<2, 2>(2, 2).into_owned();
        let cross = covariance.fixed_view::<2, 1>(2, 1);
        let slopes = controls
            .pseudo_inverse(1e-13 * controls.trace().abs())
            .map_or(Vector2::zeros(), |inverse| inverse * cross);
        mean -= slopes.dot(&means.fixed_rows::<2>(2));
        variance -= slopes.dot(&cross);
        degrees_of_freedom -= 2.0;
    }
    (
        mean,
        (degrees_of_freedom > 0.0).then(|| (variance.max(0.0) / degrees_of_freedom).sqrt()),
    )
}

impl Resolved {
    pub fn simulate(
        &self,
        model: &Model,
        terms: Terms,
        run: &Run,
        progress: &Progress,
    ) -> Result<SimulatedPrice> {
        let (random, known): (Vec<&Schedule>, Vec<&Schedule>) = self
            .schedules
            .iter()
            .partition(|schedule| schedule.horizon() > 0.0);
        let settled = |s: &&Schedule| {
            s.payoff_terms.present_value
                * terms
                    .option
                    .payoff(s.floating - s.effective_strike(terms.strike))
        };
        let certain: f64 = known.iter().map(settled).sum();
        let payoffs: Vec<Payoff> = random
            .iter()
            .map(|schedule| Payoff::new(schedule, model, terms, run))
            .collect::<Result<_>>()?;
        if payoffs.is_empty() {
            return Ok(SimulatedPrice {
                price: certain,
                std_error: Some(0.0),
                few_crossings: false,
            });
        }
        // Payoffs are summed about the analytic price, so that their variance is not lost beside their size.
        let centre = self.price(model, terms)?.price - certain;
        let mut moments = Matrix4::zeros();
        let mut sides = [0; 2];
        let work = |batches: &mut dyn Iterator<Item = std::ops::Range<u64>>| {
            let mut moments = Matrix4::zeros();
            let mut sides = [0; 2];
            for streams in batches {
                let mut samples = [Vector4::new(1.0, -centre, 0.0, 0.0); STREAMS];
                let samples = &mut samples[..(streams.end - streams.start) as usize];
                for payoff in &payoffs {
                    payoff.add(run.seed, streams.start, samples, &mut sides);
                }
                for sample in samples.iter() {
                    moments += sample * sample.transpose();
                }
            }
            (moments, sides)
        };
        run.for_chunks(progress, work, |(chunk, counted)| {
            moments += chunk;
            sides = [sides[0] + counted[0], sides[1] + counted[1]];
            Ok(())
        })?;
        ensure!(
            moments.iter().all(|moment| moment.is_finite()),
            "the simulation overflows at these parameters; check them"
        );
        let (mean, std_error) = controlled_mean(moments);
        let price = certain + centre + mean;
        // A perfect control leaves only rounding error.
        let std_error = std_error.map(|error| error.max(1e-9 * price.abs()));
        Ok(SimulatedPrice {
            price,
            std_error,
            few_crossings: sides[0].min(sides[1]) < FEWEST_ON_EACH_SIDE,
        })
    }
}

impl Book {
    /// Monte Carlo prices under the same smile-refitted models as [`Book::exact`].
    pub fn simulate(
        &self,
        calibration: &Calibration,
        run: &Run,
        progress: &Progress,
    ) -> Vec<Outcome<SimulatedPrice>> {
        let model = Model::new(&self.market, calibration);
        self.each_alone(progress, |group, terms| {
            group
                .resolved
                .simulate(&model, terms, run, &progress.silent())
        })
    }
}
