//! Monte Carlo prices under each deal's own smile-refitted model, with antithetic pairs and three control variates.
//!
//! Every deal takes the same normals for its first step, for its second and so on, so they are drawn once for many deals.

use std::collections::BTreeMap;
use std::ops::Range;

use curvesmith_base::{Progress, Result, ensure};
use curvesmith_math::kernels::vectorised;
use curvesmith_math::lanes::keep_lanes_together;
use curvesmith_math::random::{Batch, NormalStreams, STREAMS};
use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Run;
use super::path_payoff::{CONTROLS, Normals, PathPayoff, Samples};
use crate::model::{Calibration, Model};
use crate::{Book, Outcome, Resolved, Terms};

/// With fewer pairs than this, the controls' coefficients are too noisy to help.
const MIN_CONTROLLED_PAIRS: f64 = 100.0;
const MIN_ON_EACH_SIDE: f64 = 30.0;
/// How many deals are laid out at once. More would draw the normals less often, and take more memory.
const DEALS_PER_PASS: usize = 1024;

/// 1, the payoff and the controls.
const VARIABLES: usize = 2 + CONTROLS;

/// The sum of the outer products of the variables.
type Moments = SMatrix<f64, VARIABLES, VARIABLES>;

/// A price by simulation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SimulatedPrice {
    /// The present value per unit.
    pub price: f64,
    /// Its standard error. A single pair of paths has none.
    pub std_error: Option<f64>,
    /// Whether so few paths ended on one side of the strike that the standard error is itself unreliable.
    pub few_crossings: bool,
}

/// One deal, ready for its paths.
struct PathDeal {
    /// The value of the payoffs that need no paths.
    certain: f64,
    payoffs: Vec<PathPayoff>,
    /// The two-moment value of the others. They are summed about it, so that their variance is not lost beside their size.
    centre: f64,
}

/// What is kept of one deal's paths.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    /// The [`Moments`], column by column.
    moments: [[f64; VARIABLES]; VARIABLES],
    /// How many payoffs ended above their strikes.
    above: f64,
}

impl Tally {
    /// Takes in that of other paths.
    pub fn add(&mut self, other: &Self) {
        self.moments = (Moments::from(self.moments) + Moments::from(other.moments)).into();
        self.above += other.above;
    }
}

/// The normals of a batch of streams.
struct Draws {
    /// 1 in the lanes of the streams that the run has, and 0 in the rest.
    is_used: Batch,
    /// For each number of factors.
    normals: BTreeMap<usize, Normals>,
}

impl Draws {
    /// `steps` holds the most that any payoff takes, by its number of factors.
    fn new(seed: u64, streams: Range<u64>, steps: &BTreeMap<usize, usize>) -> Self {
        let draw = |(&size, &steps): (&usize, &usize)| {
            let mut source = NormalStreams::new(seed, streams.start);
            let mut normals = vec![Batch::ZERO; size * steps];
            for step in normals.chunks_exact_mut(size) {
                source.fill(step);
            }
            let narrowed = |batch: &Batch| batch.0.map(|normal| normal as f32);
            (
                size,
                Normals {
                    single: normals.iter().map(narrowed).collect(),
                    double: normals,
                },
            )
        };
        Self {
            is_used: Batch::from_fn(|lane| {
                f64::from(streams.contains(&(streams.start + lane as u64)))
            }),
            normals: steps.iter().map(draw).collect(),
        }
    }
}

vectorised! {
    fn tally(deal: &PathDeal, batches: &[Draws]) -> Tally {
        let mut products = [[Batch::ZERO; VARIABLES]; VARIABLES];
        let mut above = Batch::ZERO;
        for draws in batches {
            let mut samples = Samples {
                payoff: Batch::splat(-deal.centre),
                controls: [Batch::ZERO; CONTROLS],
                above: Batch::ZERO,
            };
            for payoff in &deal.payoffs {
                payoff.add_to(&mut samples, &draws.normals[&payoff.paths.size()]);
            }
            let mut variables = [draws.is_used; VARIABLES];
            variables[1] = samples.payoff * draws.is_used;
            for control in 0..CONTROLS {
                variables[2 + control] = samples.controls[control] * draws.is_used;
            }
            for (row, products) in products.iter_mut().enumerate() {
                for column in 0..row + 1 {
                    keep_lanes_together::<STREAMS>();
                    products[column] += variables[row] * variables[column];
                }
            }
            above += samples.above * draws.is_used;
        }
        let lower = Moments::from_fn(|i, j| if j <= i { products[i][j].total() } else { 0.0 });
        Tally {
            moments: Moments::from_fn(|i, j| lower[(i.max(j), i.min(j))]).into(),
            above: above.total(),
        }
    }
}

/// The payoff's mean and its standard error, by regression on the controls, whose true means are zero.
fn controlled_mean(moments: Moments) -> (f64, Option<f64>) {
    let count = moments[(0, 0)];
    let means = moments.column(0) / count;
    let covariance = moments / count - means * means.transpose();
    let mut mean = means[1];
    let mut variance = covariance[(1, 1)];
    let mut degrees_of_freedom = count - 1.0;
    if count >= MIN_CONTROLLED_PAIRS {
        let controls = covariance
            .fixed_view::<CONTROLS, CONTROLS>(2, 2)
            .into_owned();
        let cross = covariance.fixed_view::<CONTROLS, 1>(2, 1);
        // A control that is absent, or that repeats another, gets no slope.
        let ridge = SMatrix::identity() * (1e-13 * controls.trace().abs());
        let slopes = (controls + ridge)
            .cholesky()
            .map_or(SVector::zeros(), |root| root.solve(&cross));
        mean -= slopes.dot(&means.fixed_rows::<CONTROLS>(2));
        variance -= slopes.dot(&cross);
        degrees_of_freedom -= CONTROLS as f64;
    }
    (
        mean,
        (degrees_of_freedom > 0.0).then(|| (variance.max(0.0) / degrees_of_freedom).sqrt()),
    )
}

impl PathDeal {
    fn new(resolved: &Resolved, model: &Model, terms: Terms, run: &Run) -> Result<Self> {
        let mut certain = 0.0;
        let mut payoffs = Vec::new();
        for schedule in &resolved.schedules {
            if schedule.horizon() > 0.0 && !schedule.payoff_terms.is_outright {
                payoffs.push(PathPayoff::new(schedule, model, terms, run)?);
            } else {
                certain += schedule.payoff_terms.present_value
                    * schedule.payoff(terms.option, terms.strike, schedule.floating);
            }
        }
        Ok(Self {
            certain,
            payoffs,
            centre: resolved.price(model, terms)?.price - certain,
        })
    }

    fn price(&self, tally: Tally) -> Result<SimulatedPrice> {
        if self.payoffs.is_empty() {
            return Ok(SimulatedPrice {
                price: self.certain,
                std_error: Some(0.0),
                few_crossings: false,
            });
        }
        let moments = Moments::from(tally.moments);
        ensure!(
            moments.iter().all(|moment| moment.is_finite()),
            "the simulation overflows at these parameters; check them"
        );
        let (mean, std_error) = controlled_mean(moments);
        let price = self.certain + self.centre + mean;
        // A perfect control leaves only rounding error.
        let rounding =
            1e-9 * price.abs() + self.payoffs.iter().map(PathPayoff::rounding).sum::<f64>();
        let endings = 2.0 * moments[(0, 0)] * self.payoffs.len() as f64;
        Ok(SimulatedPrice {
            price,
            std_error: std_error.map(|error| error.max(rounding)),
            few_crossings: tally.above.min(endings - tally.above) < MIN_ON_EACH_SIDE,
        })
    }
}

impl Run {
    /// One for each deal.
    fn tallies(&self, deals: &[Outcome<PathDeal>], progress: &Progress) -> Result<Vec<Tally>> {
        let mut steps = BTreeMap::new();
        for payoff in deals
            .iter()
            .filter_map(Outcome::priced)
            .flat_map(|deal| &deal.payoffs)
        {
            let most: &mut usize = steps.entry(payoff.paths.size()).or_default();
            *most = payoff.paths.steps().len().max(*most);
        }
        let work = |batches: &mut dyn Iterator<Item = Range<u64>>| -> Vec<Tally> {
            let draws: Vec<Draws> = batches
                .map(|streams| Draws::new(self.seed, streams, &steps))
                .collect();
            let of_deal = |deal: &Outcome<PathDeal>| {
                deal.priced()
                    .map_or_else(Tally::default, |deal| tally(deal, &draws))
            };
            deals.iter().map(of_deal).collect()
        };
        let mut totals = vec![Tally::default(); deals.len()];
        self.for_chunks(progress, work, |chunk| {
            for (total, part) in totals.iter_mut().zip(chunk) {
                total.add(&part);
            }
            Ok(())
        })?;
        Ok(totals)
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
        progress.expect(self.deals.len().div_ceil(DEALS_PER_PASS) * run.chunks());
        let mut prices = Vec::with_capacity(self.deals.len());
        for deals in self.passes(calibration, run, progress) {
            let tallies = run.tallies(&deals, progress);
            for (place, deal) in deals.iter().enumerate() {
                prices.push(deal.and_then(|deal| {
                    let tally = tallies.as_ref().map(|all| all[place]).map_err(Clone::clone);
                    Outcome::of(tally.and_then(|tally| deal.price(tally)))
                }));
            }
        }
        prices
    }

    /// The deals in order, laid out so many at a time.
    fn passes<'a>(
        &'a self,
        calibration: &'a Calibration,
        run: &'a Run,
        progress: &'a Progress,
    ) -> impl Iterator<Item = Vec<Outcome<PathDeal>>> + 'a {
        let model = Model::new(&self.market, calibration);
        let count = self.deals.len();
        (0..count).step_by(DEALS_PER_PASS).map(move |first| {
            let laid_out = |deal: usize| {
                let work = || {
                    progress.check()?;
                    let (resolved, terms) = self.resolved(deal)?;
                    PathDeal::new(resolved, &model, terms, run)
                };
                self.unpriced(deal).and_then(|()| Outcome::of(work()))
            };
            let deals = DEALS_PER_PASS.min(count - first);
            (0..deals)
                .into_par_iter()
                .map(|offset| laid_out(first + offset))
                .collect::<Vec<_>>()
        })
    }

    /// What some paths add to each deal's price in a longer run.
    #[doc(hidden)]
    pub fn tallies(
        &self,
        calibration: &Calibration,
        run: &Run,
        progress: &Progress,
    ) -> Result<Vec<Tally>> {
        let run = run.pairs_that_it_begins();
        progress.expect(self.deals.len().div_ceil(DEALS_PER_PASS) * run.chunks());
        let mut tallies = Vec::with_capacity(self.deals.len());
        for deals in self.passes(calibration, &run, progress) {
            tallies.extend(run.tallies(&deals, progress)?);
        }
        progress.check().map(|()| tallies)
    }

    /// [`Self::simulate`] from the [tallies](Self::tallies) of all of a run's paths.
    #[doc(hidden)]
    pub fn prices_of(
        &self,
        tallies: &[Tally],
        calibration: &Calibration,
        run: &Run,
        progress: &Progress,
    ) -> Result<Vec<Outcome<SimulatedPrice>>> {
        ensure!(
            run.first.is_multiple_of(2),
            "prices take paths in antithetic pairs, so a run that is merged has to start at an even path"
        );
        if tallies.len() != self.deals.len() {
            return Err(super::damaged());
        }
        let deals = self.passes(calibration, run, progress).flatten();
        let price = |(deal, &tally): (Outcome<PathDeal>, &Tally)| {
            deal.and_then(|deal| Outcome::of(deal.price(tally)))
        };
        Ok(deals.zip(tallies).map(price).collect())
    }
}

#[cfg(test)]
mod tests {
    use curvesmith_math::assert_close;

    use super::*;
    use crate::testing::*;

    #[test]
    fn single_precision_moves_a_price_by_under_a_hundredth_of_its_standard_error() {
        let rows = "a,asian,Cal21,call,80,,1\nb,strip,2Q20,put,70,,1\nc,asian,Sep19,call,ATM,,1\nd,asian,Mar22,put,45,,1";
        let book = book(&wti_marks(), rows);
        let two = wti(0.35, 1.6, -0.2, 0.5);
        let three = two
            .parameters(root("CL"))
            .unwrap()
            .with_factor_count(3)
            .unwrap();
        let run = Run::new(20_000, 3).unwrap();
        for calibration in [two.with(root("CL"), three), two] {
            let model = Model::new(&book.market, &calibration);
            for deal in 0..book.deals.len() {
                let (resolved, terms) = book.resolved(deal).unwrap();
                let [tuned, mut plain] =
                    [(); 2].map(|()| PathDeal::new(resolved, &model, terms, &run).unwrap());
                plain.payoffs = plain
                    .payoffs
                    .into_iter()
                    .map(PathPayoff::in_double_precision)
                    .collect();
                let deals = [tuned, plain].map(Outcome::Priced);
                let tallies = run.tallies(&deals, &Progress::default()).unwrap();
                let [tuned, plain] = [0, 1].map(|place| {
                    deals[place]
                        .priced()
                        .unwrap()
                        .price(tallies[place])
                        .unwrap()
                });
                let error = plain.std_error.unwrap();
                assert_ne!(tuned.price, plain.price);
                assert_close(tuned.price, plain.price, 0.01 * error);
                assert_close(tuned.std_error.unwrap(), error, 0.01 * error);
            }
        }
    }
}
