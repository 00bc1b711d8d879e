//! The smallest move that the market calls for, or the best fit to one source.

use curvesmith_base::{
    Progress, Result, Warning, WarningKind, Warnings, brief_list, ensure, invalid, warning,
};
use curvesmith_engine::Book;
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_math::least_squares::{Minimum, minimise};
use curvesmith_math::statistics::mean;
use curvesmith_math::{dot, round_to, without_negative_zero};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::free::FreeParameters;
use super::joint_fit::{Evidence, JointFit};
use super::verdict::Standings;
use super::{
    ListedMarket, ListedReview, Quotes, Review, ReviewedPoint, Rival, Rules, SwaptionRange,
    Verdict, Weights,
};

/// How far inside its range a price is aimed, so that rounding the parameters to four decimals keeps it there.
const MARGIN: f64 = 3e-5;
/// Rising weights on being out of range, against the distance moved.
const PENALTIES: [f64; 4] = [1e2, 1e3, 1e4, 1e5];
const SCOUTS: usize = 600;
const STARTS: usize = 6;

/// What the solver looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Aim {
    /// The smallest change that brings every quote into its acceptable range
    #[default]
    Nearest,
    /// The best fit to Totem
    Totem,
    /// The best fit to the brokers' mid prices
    Broker,
    /// The best fit to the listed spread options
    Listed,
    /// The best fit to all three sources, each with its weight
    Joint,
}

/// What to solve for, and what may move.
#[derive(Clone, Debug, PartialEq)]
pub struct Goal {
    /// What to look for.
    pub aim: Aim,
    /// Parameters that must not move.
    pub locked: Vec<Parameter>,
    /// At 1 the move stops at the edge of the acceptable range. Lower values go on towards its middle.
    pub hold: f64,
    /// For a joint fit.
    pub weights: Weights,
}

impl Default for Goal {
    fn default() -> Self {
        Self {
            aim: Aim::Nearest,
            locked: Vec::new(),
            hold: 1.0,
            weights: Weights::default(),
        }
    }
}

/// What the solver found.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// The new set, rounded to four decimals unless that would put a price out of range.
    pub parameters: Parameters,
    /// How far it is from the start, with every parameter counting alike.
    pub distance: f64,
    /// The verdict at the start. Only a fit to listed spread options can do without one.
    pub before: Option<Verdict>,
    /// The new set against Totem and the brokers, if they have quotes.
    pub review: Option<Review>,
    /// The new set against the listed spread options that are used, if there are any.
    pub listed: Option<ListedReview>,
    /// Of a listed or a joint fit, the sets that fit about as well. The first is the solution itself.
    pub rivals: Vec<Rival>,
    /// What those sets make of the ATM swaptions.
    pub ranges: Vec<SwaptionRange>,
    /// The points that still call for recalibration.
    pub conflicts: Vec<String>,
    /// What was achieved, in a sentence.
    pub summary: String,
    /// Says where it ends on a bound, did not converge or is one of many.
    pub warnings: Warnings,
}

struct Problem<'a> {
    quotes: &'a Quotes,
    rules: &'a Rules,
    goal: &'a Goal,
    free: FreeParameters<'a>,
}

impl Problem<'_> {
    fn residuals(&self, point: &[f64], penalty: f64) -> Option<Vec<f64>> {
        let standings = self
            .quotes
            .standings(self.free.parameters(point)?, self.rules)
            .ok()?;
        let mut residuals = self.free.moves(point);
        if self.goal.aim == Aim::Nearest {
            // At a hold of a half, 1% from the middle of a range counts as much as a move of 0.1.
            let pull = 10.0 * ((1.0 - self.goal.hold) / self.goal.hold).sqrt();
            let from_middle = |s: &Standings| {
                mean(
                    [s.totem, s.broker]
                        .into_iter()
                        .flatten()
                        .map(|source| source.from_middle),
                )
            };
            residuals.extend(standings.iter().flat_map(|s| {
                [
                    penalty * (s.excess() + MARGIN).max(0.0),
                    pull * from_middle(s),
                ]
            }));
        } else {
            // The faint pull to the start only settles directions to which the prices are blind.
            for distance in &mut residuals {
                *distance *= 1e-5;
            }
            let source = |s: &Standings| {
                if self.goal.aim == Aim::Totem {
                    s.totem
                } else {
                    s.broker
                }
            };
            residuals.extend(
                standings
                    .iter()
                    .filter_map(source)
                    .map(|source| source.from_middle),
            );
        }
        Some(residuals)
    }

    /// From the base and from the most promising of many scattered points, since the acceptable region is not convex.
    fn best(&self, progress: &Progress) -> Result<Option<Minimum>> {
        progress.expect(SCOUTS + (STARTS + 1) * PENALTIES.len());
        let mut scouts = Vec::new();
        for (index, far) in self.free.scatter().take(SCOUTS).enumerate() {
            progress.step()?;
            // Most scouts are drawn in towards the base, where the answer usually is.
            let reach = [1.0, 0.4, 0.15][index % 3];
            let point: Vec<f64> = far
                .iter()
                .zip(&self.free.origin)
                .map(|(x, start)| start + reach * (x - start))
                .collect();
            scouts.extend(
                self.residuals(&point, PENALTIES[0])
                    .map(|residuals| (dot(&residuals, &residuals), point)),
            );
        }
        scouts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let starts: Vec<&Vec<f64>> = [&self.free.origin]
            .into_iter()
            .chain(scouts.iter().take(STARTS).map(|scout| &scout.1))
            .collect();
        let descend = |start: &&Vec<f64>| {
            let mut reached: Option<Minimum> = None;
            for penalty in PENALTIES {
                progress.step()?;
                let from = reached.as_ref().map_or(*start, |reached| &reached.point);
                let residuals = |point: &[f64]| self.residuals(point, penalty);
                reached = minimise(&residuals, from, &self.free.bounds).or(reached);
            }
            Ok(reached)
        };
        let ends: Vec<Option<Minimum>> =
            starts.par_iter().map(descend).collect::<Result<Vec<_>>>()?;
        Ok(ends
            .into_iter()
            .flatten()
            .min_by(|a, b| a.cost.total_cmp(&b.cost)))
    }

    fn warnings(&self, best: &Minimum, review: &Review) -> Vec<Warning> {
        let fitted = |source: fn(&ReviewedPoint) -> Option<f64>| {
            review.points.iter().filter_map(source).count()
        };
        let prices = match self.goal.aim {
            Aim::Totem => Some(fitted(|point| point.model)),
            Aim::Broker => Some(fitted(|point| point.broker_model)),
            Aim::Nearest | Aim::Listed | Aim::Joint => None,
        };
        self.free.search_warnings(best, prices)
    }
}

fn conflicts(review: &Review) -> Vec<String> {
    let points = review
        .points
        .iter()
        .filter(|point| point.verdict == Some(Verdict::Recalibrate));
    points.map(|point| point.name.clone()).collect()
}

/// Every source of quotes that a desk has, or why it has none.
pub struct Sources<'a> {
    pub quotes: Result<&'a Quotes>,
    pub listed: Result<&'a ListedMarket>,
    /// The ATM calls whose range of prices a joint fit shows.
    pub swaptions: &'a Book,
    pub rules: &'a Rules,
}

impl Sources<'_> {
    pub fn solve(&self, base: &Parameters, goal: &Goal, progress: &Progress) -> Result<Solution> {
        for parameter in &goal.locked {
            ensure!(
                !matches!(parameter, Parameter::Rho(first, second) if first >= second),
                "{parameter} cannot be locked; name the earlier factor first"
            );
        }
        let mut solution = match goal.aim {
            Aim::Listed => self.fit_jointly(base, goal, Weights::LISTED_ALONE, progress),
            Aim::Joint => self.fit_jointly(base, goal, goal.weights, progress),
            Aim::Nearest | Aim::Totem | Aim::Broker => {
                self.quotes.clone()?.solve(base, self.rules, goal, progress)
            }
        }?;
        if let Ok(listed) = self.listed {
            solution.listed = listed.review(&solution.parameters, false).ok();
        }
        Ok(solution)
    }

    fn fit_jointly(
        &self,
        base: &Parameters,
        goal: &Goal,
        weights: Weights,
        progress: &Progress,
    ) -> Result<Solution> {
        if goal.aim == Aim::Listed || self.quotes.is_err() {
            self.listed.clone()?;
        }
        let evidence = Evidence {
            quotes: self.quotes.clone().ok(),
            listed: self.listed.clone().ok(),
            rules: self.rules,
            weights,
        };
        let free = FreeParameters::new(base, |parameter| !goal.locked.contains(&parameter));
        let JointFit {
            rivals,
            ranges,
            mut warnings,
        } = evidence.fit(&free, self.swaptions, progress)?;
        let absences = [
            (
                weights.totem + weights.broker,
                "Totem and the brokers",
                self.quotes.as_ref().err(),
            ),
            (
                weights.listed,
                "listed spread options",
                self.listed.as_ref().err(),
            ),
        ];
        for (weight, source, error) in absences {
            if let Some(error) = error.filter(|_| weight > 0.0) {
                warnings.push(Warning::of_error(
                    WarningKind::MissingInput,
                    format!("The joint fit leaves out {source}"),
                    error,
                ));
            }
        }
        let Rival { parameters, rms } = rivals[0].clone();
        let reviewed = |parameters| evidence.quotes?.review(parameters, self.rules).ok();
        let review = reviewed(&parameters);
        let point: Vec<f64> = free
            .parameter_list
            .iter()
            .filter_map(|&parameter| parameters.get(parameter))
            .collect();
        let moves = free.moves(&point);
        let summary = if goal.aim == Aim::Listed {
            format!(
                "The best fit to the listed spread options, with an RMS error of {:.1}%. They are a poor sole guide to swaptions.",
                100.0 * rms
            )
        } else {
            format!(
                "The best joint fit, with weights of {} on Totem, {} on the brokers and {} on listed spreads, and a weighted RMS error of {:.2}%.",
                weights.totem,
                weights.broker,
                weights.listed,
                100.0 * rms
            )
        };
        Ok(Solution {
            distance: without_negative_zero(dot(&moves, &moves).sqrt()),
            before: reviewed(base).map(|review| review.verdict),
            conflicts: review.as_ref().map(conflicts).unwrap_or_default(),
            review,
            parameters,
            listed: None,
            rivals,
            ranges,
            summary,
            warnings,
        })
    }
}

impl Quotes {
    fn solve(
        &self,
        base: &Parameters,
        rules: &Rules,
        goal: &Goal,
        progress: &Progress,
    ) -> Result<Solution> {
        ensure!(
            goal.hold >= 0.01 && goal.hold <= 1.0,
            "a hold of {} is not from 0.01 to 1",
            goal.hold
        );
        let before = self.review(base, rules)?;
        if goal.aim == Aim::Nearest && before.verdict != Verdict::Recalibrate {
            let summary = format!(
                "No change: the verdict is {}, and the parameters move only when it is recalibrate.",
                before.verdict
            );
            return Ok(Solution {
                parameters: base.clone(),
                distance: 0.0,
                before: Some(before.verdict),
                review: Some(before),
                listed: None,
                rivals: Vec::new(),
                ranges: Vec::new(),
                conflicts: Vec::new(),
                warnings: Warnings::default(),
                summary,
            });
        }
        ensure!(
            goal.aim != Aim::Totem || before.points.iter().any(|p| p.model.is_some()),
            "there is no Totem consensus to fit; add totem.csv"
        );
        ensure!(
            goal.aim != Aim::Broker || before.points.iter().any(|p| p.broker_model.is_some()),
            "there is no broker quote to fit; add broker.csv"
        );
        let problem = Problem {
            quotes: self,
            rules,
            goal,
            free: FreeParameters::new(base, |parameter| !goal.locked.contains(&parameter)),
        };
        let free = &problem.free;
        let found = if free.origin.is_empty() {
            None
        } else {
            problem.best(progress)?
        };
        let point = found
            .as_ref()
            .map_or(&free.origin, |found| &found.point)
            .clone();
        let rounded: Vec<f64> = point.iter().map(|&value| round_to(value, 4)).collect();
        let reviewed = |point: Vec<f64>| {
            let parameters = free.parameters(&point)?;
            Some((self.review(&parameters, rules).ok()?, parameters, point))
        };
        // Four decimals, unless the rounding is what puts a price out of range.
        let candidates = [rounded, point].into_iter().filter_map(reviewed);
        let best = candidates.min_by_key(|found| found.0.verdict == Verdict::Recalibrate);
        let (review, parameters, point) = best.ok_or_else(|| {
            invalid!("the solver found no parameters at which the quotes can be priced")
        })?;
        let conflicts = conflicts(&review);
        let summary = match goal.aim {
            Aim::Nearest if conflicts.is_empty() && goal.hold == 1.0 => {
                "The smallest move that brings every quote into its acceptable range.".to_owned()
            }
            Aim::Nearest if conflicts.is_empty() => {
                "A move that brings every quote into its acceptable range, and on towards its middle.".to_owned()
            }
            Aim::Nearest => format!(
                "No set within the bounds and locks satisfies every quote; this one comes nearest. In conflict: {}.",
                brief_list(&conflicts)
            ),
            Aim::Totem => "The best least-squares fit to Totem.".to_owned(),
            _ => "The best least-squares fit to the brokers' mid prices.".to_owned(),
        };
        let moves = free.moves(&point);
        let mut warnings = Warnings::default();
        if let Some(found) = &found {
            warnings.extend(problem.warnings(found, &review));
        }
        if !conflicts.is_empty() {
            warnings.push(warning!(PoorFit, "{summary}"));
        }
        Ok(Solution {
            parameters,
            distance: without_negative_zero(dot(&moves, &moves).sqrt()),
            before: Some(before.verdict),
            review: Some(review),
            listed: None,
            rivals: Vec::new(),
            ranges: Vec::new(),
            conflicts,
            summary,
            warnings,
        })
    }
}
