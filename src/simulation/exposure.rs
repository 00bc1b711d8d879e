//! The book's value along paths, as one netting set with no collateral, and the CVA on it.
//!
//! Paths and revaluations both use ATM vols, so that the discounted value is a martingale. On each date a deal is
//! revalued by two-moment matching (a spread by Kirk's formula), with its fixings so far taken from the path.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::Run;
use super::paths::{PathPrice, Paths};
use crate::calendar::{Date, Root};
use crate::diagnostics::{ensure, warning};
use crate::market::Snapshot;
use crate::model::Asset;
use crate::model::{Calibration, Joint, Model, VolChoice};
use crate::numerics::kernels::vectorised;
use crate::numerics::random::Batch;
use crate::pricing::{Book, LognormalSum, Observation, Schedule, SeriesMoments, Terms};
use crate::{Progress, Result, Warnings};

/// Exposure drops when a deal is paid, so those days join the grid. Each costs a revaluation of the whole book, so a
/// large book adds only the days of its largest payments. The others are put halfway between their neighbours.
const MOST_PAYMENT_DAYS: usize = 60;

/// The counterparty's credit, as decimals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Credit {
    /// 0.01 is 100 basis points.
    pub spread: f64,
    /// The share of an exposure that is recovered on default.
    pub recovery: f64,
}

impl Credit {
    /// The market's convention for senior unsecured debt.
    pub const USUAL_RECOVERY: f64 = 0.4;

    /// From a credit spread and a recovery rate.
    pub const fn new(spread: f64, recovery: f64) -> Self {
        Self { spread, recovery }
    }

    /// The stored credit with either number replaced. There is none without a spread.
    pub fn replacing(
        stored: Option<Self>,
        spread: Option<f64>,
        recovery: Option<f64>,
    ) -> Option<Self> {
        Some(Self {
            spread: spread.or(stored.map(|stored| stored.spread))?,
            recovery: recovery
                .or(stored.map(|stored| stored.recovery))
                .unwrap_or(Self::USUAL_RECOVERY),
        })
    }
}

/// In dollars of each date, starting with the valuation date. A deal is still held on the day that it is paid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Exposure {
    /// That of the book's totals.
    pub currency: Root,
    /// Those of the grid, and the days between when deals are paid.
    pub dates: Vec<Date>,
    /// The mean of the value.
    pub expected_value: Vec<f64>,
    /// The mean of the value where it is positive.
    pub expected: Vec<f64>,
    /// The value that 95% of paths stay below, or zero.
    pub peak: Vec<f64>,
    /// The expected exposure once that day's payments have been made.
    #[serde(skip)]
    expected_after: Vec<f64>,
    /// Says if the book outlives the last date.
    #[serde(skip)]
    pub warnings: Warnings,
    #[serde(skip)]
    times: Vec<f64>,
    #[serde(skip)]
    pub(crate) discounts: Vec<f64>,
}

impl Exposure {
    /// With a constant hazard rate of spread / (1 - recovery), and default independent of prices.
    ///
    /// # Errors
    ///
    /// If the spread is not from 0 to 1, or the recovery is not from 0 to below 1.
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
        let loss = |index: usize| {
            let at_start = self.discounts[index - 1] * self.expected_after[index - 1];
            let at_end = self.discounts[index] * self.expected[index];
            0.5 * (at_start + at_end) * (survival(index - 1) - survival(index))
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
    is_paid_today: bool,
}

#[derive(Default)]
struct Step {
    /// Each with its payoff's number.
    fixings: Vec<(usize, PathPrice)>,
    /// The place among the reported dates, if it is one.
    reported: Option<usize>,
    /// Where the value after its payments is reported, if it has any.
    reported_after: Option<usize>,
    revaluations: Vec<Revaluation>,
}

struct Plan<'a> {
    paths: Paths,
    /// Each with its options and their quantities.
    payoffs: Vec<(&'a Schedule, Vec<(Terms, f64)>)>,
    steps: Vec<Step>,
    /// How many values are reported on each path.
    quantities: usize,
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
                .map(|(&terms, &deal)| {
                    (terms, book.deals[deal].quantity * group.resolved.price_unit)
                })
                .collect();
            payoffs.extend(
                group
                    .resolved
                    .schedules
                    .iter()
                    .map(|schedule| (schedule, positions.clone())),
            );
        }
        let total_in = book.currency();
        let paid_in = book.groups.iter().map(|group| group.resolved.currency);
        let converted = paid_in
            .filter(|&currency| currency != total_in)
            .map(Asset::Currency);
        let joint = Joint::new(
            model,
            payoffs
                .iter()
                .flat_map(|payoff| payoff.0.assets())
                .chain(converted),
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
        let paths = Paths::new(&joint, &market.times_to(&dates), run.algorithm);
        // The paths are in the measure of the totals' currency. A contract's price in that currency is a martingale there,
        // and so is X. The price in the deal's currency is their ratio, with no drift of its own.
        let growth = |step: usize, o: &Observation, currency: Root, scale: f64| {
            let time = market.time_to(dates[step]);
            let futures = paths.price(step, scale, joint.loadings(o.curve, o.row, total_in, time));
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
            let observations = &schedule.observations;
            let payoff_terms = schedule.payoff_terms;
            for (o, step) in observations
                .iter()
                .filter_map(|o| Some((o, dates.binary_search(&o.date).ok()?)))
            {
                steps[step]
                    .fixings
                    .push((payoff, growth(step, o, payoff_terms.currency, o.amount())));
            }
            let is_held = |(index, step): &(usize, &mut Step)| {
                step.reported.is_some() && dates[*index] <= payoff_terms.payment
            };
            for (index, step) in steps.iter_mut().enumerate().filter(is_held) {
                let time = market.time_to(dates[index]);
                let later =
                    &observations[observations.partition_point(|o| o.date <= dates[index])..];
                let moments =
                    LognormalSum::observed(&joint, later, payoff_terms.currency, time).moments();
                let levels = moments
                    .first_terms
                    .iter()
                    .map(|&term| growth(index, &later[term], payoff_terms.currency, 1.0))
                    .collect();
                let spot = if payoff_terms.currency == total_in {
                    1.0
                } else {
                    market.spot(payoff_terms.currency)?
                };
                let scale =
                    payoff_terms.present_value * spot / market.rates(total_in)?.discount(time);
                step.revaluations.push(Revaluation {
                    payoff,
                    moments,
                    levels,
                    to_dollars: paths.price(
                        index,
                        scale,
                        joint.currency_loadings(payoff_terms.currency),
                    ),
                    is_paid_today: dates[index] == payoff_terms.payment,
                });
            }
        }
        let mut quantities = reported.len();
        for step in &mut steps {
            if step
                .revaluations
                .iter()
                .any(|revaluation| revaluation.is_paid_today)
            {
                step.reported_after = Some(quantities);
                quantities += 1;
            }
        }
        Ok(Self {
            paths,
            payoffs,
            steps,
            quantities,
        })
    }

    fn simulate(&self, seed: u64, first_stream: u64, report: &mut dyn FnMut(usize, [Batch; 2])) {
        let mut fixed = vec![[Batch::ZERO; 2]; self.payoffs.len()];
        self.paths.walk(seed, first_stream, |index, factors| {
            let step = &self.steps[index];
            for (payoff, price) in &step.fixings {
                for (sum, value) in fixed[*payoff].iter_mut().zip(price.on(factors)) {
                    *sum += value;
                }
            }
            let mut values = [Batch::ZERO; 2];
            let mut after_payments = [Batch::ZERO; 2];
            for revaluation in &step.revaluations {
                let levels: Vec<[Batch; 2]> = revaluation
                    .levels
                    .iter()
                    .map(|level| level.on(factors))
                    .collect();
                let to_dollars = revaluation.to_dollars.on(factors);
                let (schedule, positions) = &self.payoffs[revaluation.payoff];
                for twin in 0..2 {
                    let levels: Vec<Batch> = levels.iter().map(|pair| pair[twin]).collect();
                    let fixed = &fixed[revaluation.payoff][twin];
                    let value = revalue(&revaluation.moments, &levels, schedule, positions, fixed)
                        * to_dollars[twin];
                    values[twin] += value;
                    if !revaluation.is_paid_today {
                        after_payments[twin] += value;
                    }
                }
            }
            if let Some(place) = step.reported {
                report(place, values);
            }
            if let Some(place) = step.reported_after {
                report(place, after_payments);
            }
        });
    }
}

vectorised! {
    fn revalue(
        moments: &SeriesMoments,
        levels: &[Batch],
        schedule: &Schedule,
        positions: &[(Terms, f64)],
        fixed: &Batch,
    ) -> Batch {
        let sides = moments.sides(levels);
        let position = |lane: usize, (terms, quantity): &(Terms, f64)| {
            quantity
                * sides[lane].kirk(
                    terms.option,
                    schedule.effective_strike(terms.strike) - fixed.0[lane],
                )
        };
        Batch::from_fn(|lane| positions.iter().map(|held| position(lane, held)).sum())
    }
}

impl Book {
    /// The days up to a horizon on which the most is paid, by today's gross value.
    fn main_payment_days(&self, model: &Model, horizon: Date) -> Result<Vec<Date>> {
        let mut paid: BTreeMap<Date, f64> = BTreeMap::new();
        for group in &self.groups {
            for schedule in &group.resolved.schedules {
                let valuations = schedule.price_each(model, &group.terms, None)?;
                let values = group.deals.iter().zip(valuations);
                let gross: f64 = values
                    .map(|(&deal, valuation)| (self.total_per_unit(deal) * valuation.price).abs())
                    .sum();
                *paid.entry(schedule.payoff_terms.payment).or_default() += gross;
            }
        }
        let mut days: Vec<Date> = paid.range(..=horizon).map(|(&day, _)| day).collect();
        days.sort_by(|a, b| paid[b].total_cmp(&paid[a]));
        days.truncate(MOST_PAYMENT_DAYS);
        Ok(days)
    }

    /// On the valuation date, on `dates`, which come after it, and on the days in between when deals are paid.
    pub(crate) fn exposure(
        &self,
        calibration: &Calibration,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<Exposure> {
        let model = Model::new(&self.market, calibration);
        let horizon = dates.last().copied().unwrap_or(self.market.date);
        let mut dates = dates.to_vec();
        dates.push(self.market.date);
        dates.extend(self.main_payment_days(&model, horizon)?);
        dates.sort_unstable();
        dates.dedup();
        let plan = Plan::new(self, &model, &dates, run, progress)?;
        let all = run.distributions(plan.quantities, progress, |first_stream, report| {
            plan.simulate(run.seed, first_stream, report)
        })?;
        let totals = &all[..dates.len()];
        let after = plan
            .steps
            .iter()
            .filter_map(|step| step.reported_after.or(step.reported));
        let mut warnings = Warnings::default();
        if let Some(last) = self.last_payment().filter(|&last| last > horizon) {
            warnings.push(warning!(ResultLeftOut, "The book runs until {last}, so the exposure and the CVA to {horizon} leave out what comes after."));
        }
        let times: Vec<f64> = dates
            .iter()
            .map(|&date| self.market.time_to(date))
            .collect();
        let rates = self.market.rates(self.currency())?;
        Ok(Exposure {
            currency: self.currency(),
            dates,
            expected_value: totals.iter().map(|total| total.mean()).collect(),
            expected: totals.iter().map(|total| total.positive_mean()).collect(),
            peak: totals
                .iter()
                .map(|total| total.sketch.quantile(0.95).max(0.0))
                .collect(),
            expected_after: after.map(|place| all[place].positive_mean()).collect(),
            warnings,
            discounts: times.iter().map(|&time| rates.discount(time)).collect(),
            times,
        })
    }

    /// The day after the last payment of any live deal.
    pub(crate) fn run_off_date(&self) -> Option<Date> {
        self.last_payment()
            .map(|last| crate::calendar::add_days(last, 1))
    }

    fn last_payment(&self) -> Option<Date> {
        let payments = self
            .groups
            .iter()
            .flat_map(|group| &group.resolved.schedules)
            .map(|schedule| schedule.payoff_terms.payment);
        payments.max()
    }
}
