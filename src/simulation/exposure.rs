//! The book's value along paths, as one netting set with no collateral, and the CVA on it.
//!
//! Paths and revaluations both use ATM vols, so that the discounted value is a martingale. On each date a deal is
//! revalued by two-moment matching (a spread by Kirk's formula), with its fixings so far taken from the path.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Run;
use super::paths::{PathPrice, Paths};
use crate::calendar::{Date, Root};
use crate::diagnostics::ensure;
use crate::market::{DOMESTIC, Snapshot};
use crate::model::{Calibration, Joint, Model, VolChoice};
use crate::numerics::kernels::vectorised;
use crate::numerics::random::Batch;
use crate::pricing::{Book, LognormalSum, Observation, Schedule, SeriesMoments, Terms};
use crate::{Progress, Result};

/// The counterparty's credit, as decimals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Credit {
    pub spread: f64,
    pub recovery: f64,
}

/// In dollars of each date, starting with the valuation date.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Exposure {
    pub dates: Vec<Date>,
    pub expected_value: Vec<f64>,
    /// The mean of the value where it is positive.
    pub expected: Vec<f64>,
    /// The value that 95% of paths stay below, or zero.
    pub peak: Vec<f64>,
    #[serde(skip)]
    times: Vec<f64>,
    #[serde(skip)]
    pub discounts: Vec<f64>,
}

impl Exposure {
    /// With a constant hazard rate of spread / (1 - recovery), and default independent of prices.
    pub fn cva(&self, Credit { spread, recovery }: Credit) -> Result<f64> {
        ensure!(
            (0.0..=1.0).contains(&spread),
            "a credit spread of {spread} is not from 0 to 1; 0.01 means 100 basis points"
        );
        ensure!(
            (0.0..1.0).contains(&recovery),
            "a recovery of {recovery} is not from 0 to below 1"
        );
        let survival = |index: usize| (-spread / (1.0 - recovery) * self.times[index]).exp();
        let discounted = |index: usize| self.discounts[index] * self.expected[index];
        let loss = |index: usize| {
            0.5 * (discounted(index - 1) + discounted(index))
                * (survival(index - 1) - survival(index))
        };
        Ok((1.0 - recovery) * (1..self.dates.len()).map(loss).sum::<f64>())
    }
}

/// One payoff on one date.
struct Revaluation {
    payoff: usize,
    moments: SeriesMoments,
    /// Each series' price over today's.
    levels: Vec<PathPrice>,
    /// Turns the undiscounted value in its currency into dollars of that date.
    to_dollars: PathPrice,
}

#[derive(Default)]
struct Step {
    /// Each with its payoff's number.
    fixings: Vec<(usize, PathPrice)>,
    /// The place among the reported dates, if it is one.
    reported: Option<usize>,
    revaluations: Vec<Revaluation>,
}

struct Plan<'a> {
    paths: Paths,
    /// Each with its options and their quantities.
    payoffs: Vec<(&'a Schedule, Vec<(Terms, f64)>)>,
    steps: Vec<Step>,
}

impl<'a> Plan<'a> {
    fn new(
        book: &'a Book,
        model: &Model,
        reported: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<Self> {
        let mut payoffs = Vec::new();
        for group in &book.groups {
            let positions: Vec<(Terms, f64)> = group
                .terms
                .iter()
                .zip(&group.deals)
                .map(|(&terms, &deal)| (terms, book.deals[deal].quantity))
                .collect();
            payoffs.extend(
                group
                    .resolved
                    .schedules
                    .iter()
                    .map(|schedule| (schedule, positions.clone())),
            );
        }
        let joint = Joint::new(
            model,
            payoffs.iter().flat_map(|payoff| payoff.0.assets()),
            VolChoice::ATM,
        )?;
        ensure!(
            !joint.rates.is_empty(),
            "the book has no live deal whose value can move; add some to trades.csv"
        );
        let fixing_dates = payoffs
            .iter()
            .flat_map(|payoff| &payoff.0.observations)
            .map(|o| o.date);
        let dates: BTreeSet<Date> = fixing_dates
            .filter(|date| Some(date) < reported.last())
            .chain(reported.iter().copied())
            .collect();
        let dates: Vec<Date> = dates.into_iter().collect();
        let market: &Snapshot = &book.market;
        let paths = Paths::new(
            &joint,
            &dates
                .iter()
                .map(|&date| market.time_to(date))
                .collect::<Vec<_>>(),
            run.algorithm,
        );
        // The paths are in the dollar measure, in which F and X are martingales. F/X is their ratio, with no drift of its own.
        let growth = |step: usize, o: &Observation, currency: Root, scale: f64| {
            let time = market.time_to(dates[step]);
            let futures = paths.price(step, scale, joint.loadings(o.curve, o.row, DOMESTIC, time));
            let rate = paths.price(step, 1.0, joint.currency_loadings(currency));
            PathPrice {
                median: futures.median / rate.median,
                loadings: joint.loadings(o.curve, o.row, currency, time),
            }
        };
        let mut steps: Vec<Step> = dates
            .iter()
            .map(|date| Step {
                reported: reported.binary_search(date).ok(),
                ..Step::default()
            })
            .collect();
        for (payoff, (schedule, _)) in payoffs.iter().enumerate() {
            progress.silent().step()?;
            let (observations, settlement) = (&schedule.observations, schedule.settlement);
            for (o, step) in observations
                .iter()
                .filter_map(|o| Some((o, dates.binary_search(&o.date).ok()?)))
            {
                steps[step]
                    .fixings
                    .push((payoff, growth(step, o, settlement.currency, o.amount())));
            }
            let is_held = |(index, step): &(usize, &mut Step)| {
                step.reported.is_some() && dates[*index] <= settlement.payment
            };
            for (index, step) in steps.iter_mut().enumerate().filter(is_held) {
                let (time, later) = (
                    market.time_to(dates[index]),
                    &observations[observations.partition_point(|o| o.date <= dates[index])..],
                );
                let moments =
                    LognormalSum::observed(&joint, later, settlement.currency, time).moments();
                let levels = moments
                    .first_terms
                    .iter()
                    .map(|&term| growth(index, &later[term], settlement.currency, 1.0))
                    .collect();
                let scale = settlement.present_value
                    * market.fx_forward(settlement.currency, 0.0)?
                    / market.rates(DOMESTIC)?.discount(time);
                step.revaluations.push(Revaluation {
                    payoff,
                    moments,
                    levels,
                    to_dollars: paths.price(
                        index,
                        scale,
                        joint.currency_loadings(settlement.currency),
                    ),
                });
            }
        }
        Ok(Self {
            paths,
            payoffs,
            steps,
        })
    }

    fn simulate(&self, seed: u64, first_stream: u64, report: &mut dyn FnMut(usize, [Batch; 2])) {
        let mut fixed = vec![[Batch::ZERO; 2]; self.payoffs.len()];
        self.paths.walk(seed, first_stream, |index, factors| {
            let step = &self.steps[index];
            for (payoff, price) in &step.fixings {
                fixed[*payoff]
                    .iter_mut()
                    .zip(price.on(factors))
                    .for_each(|(sum, value)| *sum += value);
            }
            let mut values = [Batch::ZERO; 2];
            for revaluation in &step.revaluations {
                let (levels, to_dollars): (Vec<[Batch; 2]>, _) = (
                    revaluation
                        .levels
                        .iter()
                        .map(|level| level.on(factors))
                        .collect(),
                    revaluation.to_dollars.on(factors),
                );
                let (schedule, positions) = &self.payoffs[revaluation.payoff];
                for twin in 0..2 {
                    let levels: Vec<Batch> = levels.iter().map(|pair| pair[twin]).collect();
                    values[twin] += revalue(
                        &revaluation.moments,
                        &levels,
                        schedule,
                        positions,
                        &fixed[revaluation.payoff][twin],
                    ) * to_dollars[twin];
                }
            }
            step.reported
                .into_iter()
                .for_each(|place| report(place, values));
        });
    }
}

vectorised! {
    fn revalue(moments: &SeriesMoments, levels: &[Batch], schedule: &Schedule, positions: &[(Terms, f64)], fixed: &Batch) -> Batch {
        let sides = moments.sides(levels);
        let position = |lane: usize, (terms, quantity): &(Terms, f64)| quantity * sides[lane].kirk(terms.option, schedule.hurdle(terms.strike) - fixed.0[lane]);
        Batch::from_fn(|lane| positions.iter().map(|held| position(lane, held)).sum())
    }
}

impl Book {
    /// `dates` are after the valuation date, in increasing order.
    pub(crate) fn exposure(
        &self,
        calibration: &Calibration,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<Exposure> {
        let dates = [&[self.market.date], dates].concat();
        let plan = Plan::new(
            self,
            &Model::new(&self.market, calibration),
            &dates,
            run,
            progress,
        )?;
        let totals = run.distributions(dates.len(), progress, |first_stream, report| {
            plan.simulate(run.seed, first_stream, report)
        })?;
        let (times, rates): (Vec<f64>, _) = (
            dates
                .iter()
                .map(|&date| self.market.time_to(date))
                .collect(),
            self.market.rates(DOMESTIC)?,
        );
        Ok(Exposure {
            dates,
            expected_value: totals.iter().map(|total| total.mean()).collect(),
            expected: totals.iter().map(|total| total.positive_mean()).collect(),
            peak: totals
                .iter()
                .map(|total| total.sketch.quantile(0.95).max(0.0))
                .collect(),
            discounts: times.iter().map(|&time| rates.discount(time)).collect(),
            times,
        })
    }

    /// The day after the last payment of any live deal.
    pub(crate) fn run_off_date(&self) -> Option<Date> {
        let payments = self
            .groups
            .iter()
            .flat_map(|group| &group.resolved.schedules)
            .map(|schedule| schedule.settlement.payment);
        payments
            .max()
            .map(|last| crate::calendar::add_days(last, 1))
    }
}
