//! What has to be worked out on each date of every path.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Progress, Result, ensure};
use curvesmith_market::Snapshot;
use curvesmith_market::calendar::{Date, Root};
use curvesmith_math::kernels::vectorised;
use curvesmith_math::random::Batch;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::holdings::HeldPayoff;
use super::revaluation::Revaluation;
use super::surface::{Axes, Grid, Surface};
use crate::model::{Asset, Joint, Model, VolChoice};
use crate::simulation::Run;
use crate::simulation::paths::{PathPrice, Paths};
use crate::{Book, LognormalSum, Observation, SeriesMoments};

/// A surface costs about as much on each path as this many options do.
const MIN_FOR_A_SURFACE: usize = 16;

/// How the payoffs that have not begun to fix are valued.
#[derive(Clone, Copy, PartialEq)]
pub enum Revaluing {
    OnSurfaces,
    /// The plain version, which tests the other.
    #[cfg(test)]
    OnEveryPath,
}

/// A price over today's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Level {
    Contract {
        curve: usize,
        row: usize,
        currency: Root,
    },
    Currency(Root),
}

impl Level {
    fn of(observation: &Observation, currency: Root) -> Self {
        Self::Contract {
            curve: observation.curve,
            row: observation.row,
            currency,
        }
    }
}

/// An observation that is added to a payoff's sum so far.
struct Fixing {
    payoff: usize,
    level: usize,
    amount: f64,
}

struct Step {
    date: Date,
    levels: Vec<PathPrice>,
    /// Which of them the paths need. The others served only the surfaces.
    levels_on_paths: Vec<usize>,
    fixings: Vec<Fixing>,
    /// The place among the reported dates, if it is one.
    reported: Option<usize>,
    /// Where the value after its payments is reported, if it has any.
    reported_after: Option<usize>,
    has_payments: bool,
    /// The value that is the same on every path, as all of it is on the valuation date.
    certain: Box<StepValue>,
    revaluations: Vec<Revaluation>,
    surfaces: Vec<Surface>,
}

pub struct Plan<'a> {
    paths: Paths,
    payoffs: &'a [HeldPayoff],
    steps: Vec<Step>,
    /// How many values are reported on each path.
    pub quantities: usize,
}

/// A payoff's sum as seen from today.
struct Sum {
    terms: LognormalSum,
    moments: SeriesMoments,
}

struct Planner<'a> {
    market: &'a Snapshot,
    total_in: Root,
    joint: Joint,
    paths: Paths,
    payoffs: &'a [HeldPayoff],
    sums: Vec<Sum>,
    /// The observations whose values a later revaluation needs, with their payoffs' places.
    observed: BTreeMap<Date, Vec<(usize, &'a Observation)>>,
    reported: &'a [Date],
    revaluing: Revaluing,
}

/// One date's levels, each worked out when it is first asked for.
struct Levels<'a> {
    planner: &'a Planner<'a>,
    step: usize,
    time: f64,
    known: IndexMap<Level, PathPrice>,
}

impl Levels<'_> {
    fn place_of(&mut self, level: Level) -> usize {
        self.known
            .get_index_of(&level)
            .unwrap_or_else(|| self.known.insert_full(level, self.price(level)).0)
    }

    /// The paths are in the measure of the totals' currency. A contract's price in that currency is a martingale there,
    /// and so is X. The price in the deal's currency is their ratio, with no drift of its own.
    fn price(&self, level: Level) -> PathPrice {
        let Planner {
            joint,
            paths,
            total_in,
            ..
        } = self.planner;
        let rate = |currency: Root| paths.price(self.step, 1.0, joint.currency_loadings(currency));
        match level {
            Level::Currency(currency) => rate(currency),
            Level::Contract {
                curve,
                row,
                currency,
            } => {
                let futures = paths.price(
                    self.step,
                    1.0,
                    joint.loadings(curve, row, *total_in, self.time),
                );
                PathPrice {
                    median: futures.median / rate(currency).median,
                    loadings: joint.loadings(curve, row, currency, self.time),
                }
            }
        }
    }
}

impl Planner<'_> {
    fn step(&self, step: usize, date: Date) -> Result<Step> {
        let mut levels = Levels {
            planner: self,
            step,
            time: self.market.time_to(date),
            known: IndexMap::new(),
        };
        let mut fixings = Vec::new();
        for &(payoff, observation) in self.observed.get(&date).into_iter().flatten() {
            let currency = self.payoffs[payoff].schedule.payoff_terms.currency;
            fixings.push(Fixing {
                payoff,
                level: levels.place_of(Level::of(observation, currency)),
                amount: observation.amount(),
            });
        }
        let reported = self.reported.binary_search(&date).ok();
        let mut has_payments = false;
        let mut certain = StepValue::ZERO;
        let mut on_paths = Vec::new();
        let mut smooth = Vec::new();
        for (place, payoff) in self
            .payoffs
            .iter()
            .enumerate()
            .filter(|_| reported.is_some())
        {
            if date > payoff.schedule.payoff_terms.payment {
                continue;
            }
            let revaluation = self.revaluation(place, date, &mut levels)?;
            let has_yet_to_fix = payoff
                .schedule
                .observations
                .first()
                .is_some_and(|first| first.date > date);
            has_payments |= revaluation.is_paid_today;
            if date == self.market.date {
                let today = payoff
                    .schedule
                    .observations
                    .iter()
                    .take_while(|o| o.date == date);
                let value =
                    revaluation.plain_value(payoff, |_| 1.0, today.map(Observation::amount).sum());
                certain.add(Batch::splat(value), revaluation.is_paid_today);
            } else if has_yet_to_fix
                && payoff.deliveries.is_empty()
                && self.revaluing == Revaluing::OnSurfaces
            {
                smooth.push(revaluation);
            } else {
                on_paths.push(revaluation);
            }
        }
        let levels: Vec<PathPrice> = levels.known.into_values().collect();
        let surfaces = self.surfaces(step, smooth, &levels, &mut on_paths);
        let mut levels_on_paths: BTreeSet<usize> =
            fixings.iter().map(|fixing| fixing.level).collect();
        for revaluation in &on_paths {
            levels_on_paths.extend(revaluation.levels.iter().chain(&revaluation.currency_level));
        }
        Ok(Step {
            date,
            levels,
            levels_on_paths: levels_on_paths.into_iter().collect(),
            fixings,
            reported,
            reported_after: None,
            has_payments,
            certain: Box::new(certain),
            revaluations: on_paths,
            surfaces,
        })
    }

    fn revaluation(&self, place: usize, date: Date, levels: &mut Levels) -> Result<Revaluation> {
        let payoff = &self.payoffs[place];
        let observations = &payoff.schedule.observations;
        let terms = payoff.schedule.payoff_terms;
        let fixed = observations.partition_point(|o| o.date <= date);
        let of_the_rest = (fixed > 0).then(|| self.sums[place].terms.moments_from(fixed));
        let from_today = of_the_rest.as_ref().unwrap_or(&self.sums[place].moments);
        let level_of =
            |&term: &usize| levels.place_of(Level::of(&observations[term], terms.currency));
        let places: Vec<usize> = from_today.first_terms.iter().map(level_of).collect();
        let loadings = |series: usize| &levels.known[places[series]].loadings[..];
        let moments = from_today.after(|s, c| {
            self.paths
                .log_covariance(levels.step, loadings(s), loadings(c))
        });
        let is_foreign = terms.currency != self.total_in;
        let spot = if is_foreign {
            self.market.spot(terms.currency)?
        } else {
            1.0
        };
        let growth = if terms.is_margined {
            self.margined_growth(terms.currency, levels.time)?
        } else {
            self.market
                .rates(self.total_in)?
                .discount(levels.time)
                .recip()
        };
        Ok(Revaluation {
            payoff: place,
            moments,
            levels: places,
            currency_level: is_foreign.then(|| levels.place_of(Level::Currency(terms.currency))),
            scale: terms.discount * spot * growth,
            is_paid_today: date == terms.payment && !payoff.is_physical,
        })
    }

    /// A future is not discounted, so its value grows only as its currency's forward does.
    fn margined_growth(&self, currency: Root, time: f64) -> Result<f64> {
        let forward = |time: f64| self.market.cross_forward(currency, self.total_in, time);
        Ok(forward(time)? / forward(0.0)?)
    }

    /// One for each set of assets that has enough options. What suits none is added to `on_paths`.
    fn surfaces(
        &self,
        step: usize,
        smooth: Vec<Revaluation>,
        levels: &[PathPrice],
        on_paths: &mut Vec<Revaluation>,
    ) -> Vec<Surface> {
        let mut by_factors: BTreeMap<Vec<bool>, Vec<Revaluation>> = BTreeMap::new();
        let own_levels = |revaluation: &Revaluation| -> Vec<usize> {
            revaluation
                .levels
                .iter()
                .chain(&revaluation.currency_level)
                .copied()
                .collect()
        };
        for revaluation in smooth {
            let own = own_levels(&revaluation);
            let is_used = |factor: usize| {
                own.iter()
                    .any(|&level| levels[level].loadings[factor] != 0.0)
            };
            let factors = (0..self.paths.size()).map(is_used).collect();
            by_factors.entry(factors).or_default().push(revaluation);
        }
        let mut surfaces = Vec::new();
        for revaluations in by_factors.into_values() {
            let options: usize = revaluations
                .iter()
                .map(|one| self.payoffs[one.payoff].positions.len())
                .sum();
            let used: BTreeSet<usize> = revaluations.iter().flat_map(own_levels).collect();
            let prices: Vec<&PathPrice> = used.into_iter().map(|level| &levels[level]).collect();
            let axes = Axes::new(self.paths.covariance(step), &prices);
            let Some(axes) = axes.filter(|_| options >= MIN_FOR_A_SURFACE) else {
                on_paths.extend(revaluations);
                continue;
            };
            let mut by_grid: BTreeMap<Grid, Vec<Revaluation>> = BTreeMap::new();
            for revaluation in revaluations {
                let is_outright = self.payoffs[revaluation.payoff]
                    .schedule
                    .payoff_terms
                    .is_outright;
                match axes.grid_for(&revaluation, is_outright, levels) {
                    Some(grid) => by_grid.entry(grid).or_default().push(revaluation),
                    None => on_paths.push(revaluation),
                }
            }
            surfaces.push(Surface::new(axes, &by_grid, self.payoffs, levels));
        }
        surfaces
    }
}

impl<'a> Plan<'a> {
    pub fn new(
        book: &Book,
        payoffs: &'a [HeldPayoff],
        model: &Model,
        reported: &[Date],
        run: &Run,
        revaluing: Revaluing,
        progress: &Progress,
    ) -> Result<Self> {
        let total_in = book.currency();
        let paid_in = payoffs
            .iter()
            .map(|payoff| payoff.schedule.payoff_terms.currency);
        let converted = paid_in
            .filter(|&currency| currency != total_in)
            .map(Asset::Currency);
        let assets = payoffs.iter().flat_map(|payoff| payoff.schedule.assets());
        let joint = Joint::new(model, assets.chain(converted), VolChoice::ATM)?;
        ensure!(
            !joint.rates.is_empty(),
            "the book has no live deal whose value can move; add some to trades.csv"
        );
        let mut observed: BTreeMap<Date, Vec<(usize, &Observation)>> = BTreeMap::new();
        for (place, payoff) in payoffs.iter().enumerate() {
            let payment = payoff.schedule.payoff_terms.payment;
            let last_seen = reported
                .iter()
                .rfind(|&&date| payoff.is_physical || date <= payment);
            for observation in payoff
                .schedule
                .observations
                .iter()
                .filter(|o| Some(&o.date) <= reported.last())
            {
                let of_day = observed.entry(observation.date).or_default();
                if Some(&observation.date) <= last_seen {
                    of_day.push((place, observation));
                }
            }
        }
        let dates: BTreeSet<Date> = observed.keys().chain(reported).copied().collect();
        let dates: Vec<Date> = dates.into_iter().collect();
        let sum = |payoff: &HeldPayoff| {
            let currency = payoff.schedule.payoff_terms.currency;
            let terms = LognormalSum::observed(&joint, &payoff.schedule.observations, currency);
            Sum {
                moments: terms.moments(),
                terms,
            }
        };
        let planner = Planner {
            market: &book.market,
            total_in,
            paths: Paths::new(&joint, &book.market.times_to(&dates), run.algorithm),
            sums: payoffs.par_iter().map(sum).collect::<Vec<_>>(),
            joint,
            payoffs,
            observed,
            reported,
            revaluing,
        };
        let step = |step: usize| {
            progress
                .check()
                .and_then(|()| planner.step(step, dates[step]))
        };
        let mut steps: Vec<Step> = (0..dates.len())
            .into_par_iter()
            .map(step)
            .collect::<Result<Vec<_>>>()?;
        let mut quantities = reported.len();
        for step in &mut steps {
            if step.has_payments {
                step.reported_after = Some(quantities);
                quantities += 1;
            }
        }
        Ok(Self {
            paths: planner.paths,
            payoffs,
            steps,
            quantities,
        })
    }

    /// For each reported date, the quantity that is the value once that day's payments have been made.
    pub fn places_after_payments(&self) -> impl Iterator<Item = usize> {
        self.steps
            .iter()
            .filter_map(|step| step.reported_after.or(step.reported))
    }

    pub fn simulate(
        &self,
        seed: u64,
        first_stream: u64,
        report: &mut dyn FnMut(usize, [Batch; 2]),
    ) {
        let most_levels = self.steps.iter().map(|step| step.levels.len()).max();
        let twin = || PathState {
            levels: vec![Batch::ZERO; most_levels.unwrap_or(0)],
            fixed: vec![Batch::ZERO; self.payoffs.len()],
        };
        let mut twins = [twin(), twin()];
        self.paths.walk(seed, first_stream, |index, factors| {
            let step = &self.steps[index];
            for &level in &step.levels_on_paths {
                [twins[0].levels[level], twins[1].levels[level]] = step.levels[level].on(factors);
            }
            if step.fixings.is_empty() && step.reported.is_none() {
                return;
            }
            let values = twins
                .each_mut()
                .map(|state| take_step(step, self.payoffs, state));
            let Some(place) = step.reported else {
                return;
            };
            let mut kept = values.map(|value| value.kept);
            for surface in &step.surfaces {
                for (kept, value) in kept.iter_mut().zip(surface.on(factors)) {
                    *kept += value;
                }
            }
            report(place, [0, 1].map(|twin| kept[twin] + values[twin].paid));
            if let Some(place) = step.reported_after {
                report(place, kept);
            }
        });
    }
}

/// What a batch of paths has come to.
struct PathState {
    levels: Vec<Batch>,
    /// Each payoff's sum so far.
    fixed: Vec<Batch>,
}

#[derive(Clone, Copy)]
struct StepValue {
    /// Of the payoffs that are paid on the date, and of the others.
    paid: Batch,
    kept: Batch,
}

impl StepValue {
    const ZERO: Self = Self {
        paid: Batch::ZERO,
        kept: Batch::ZERO,
    };

    #[inline(always)]
    fn add(&mut self, value: Batch, is_paid_today: bool) {
        if is_paid_today {
            self.paid += value;
        } else {
            self.kept += value;
        }
    }
}

vectorised! {
    fn take_step(step: &Step, payoffs: &[HeldPayoff], state: &mut PathState) -> StepValue {
        let PathState { levels, fixed } = state;
        for fixing in &step.fixings {
            fixed[fixing.payoff] += levels[fixing.level] * fixing.amount;
        }
        let mut total = *step.certain;
        for revaluation in &step.revaluations {
            let payoff = &payoffs[revaluation.payoff];
            let own = &fixed[revaluation.payoff];
            let mut value = revaluation.value(payoff, levels, own);
            if !payoff.deliveries.is_empty() {
                let average = revaluation.floating(levels) + *own;
                let delivered = delivered_value(payoff, average, step.date, payoffs, fixed);
                value += revaluation.in_money(delivered, levels);
            }
            total.add(value, revaluation.is_paid_today);
        }
        total
    }
}

/// A swap's month, undiscounted, on the paths where swaptions were exercised into it before a date.
#[inline(always)]
fn delivered_value(
    month: &HeldPayoff,
    average: Batch,
    date: Date,
    payoffs: &[HeldPayoff],
    fixed: &[Batch],
) -> Batch {
    let mut value = Batch::ZERO;
    for delivery in &month.deliveries {
        let swaption = &payoffs[delivery.swaption].schedule;
        if swaption.payoff_terms.expiry >= date {
            continue;
        }
        let terms = delivery.terms;
        let at_expiry = fixed[delivery.swaption] - swaption.effective_strike(terms.strike);
        let quantity = at_expiry.if_negative(
            Batch::splat(terms.option.combine(0.0, -delivery.quantity)),
            Batch::splat(terms.option.combine(delivery.quantity, 0.0)),
        );
        value += quantity * (average - month.schedule.effective_strike(terms.strike));
    }
    value
}
