//! The smallest move that the market calls for, or the best fit to one source.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::verdict::Standings;
use super::{Quotes, Review, ReviewedPoint, Rules, Verdict};
use crate::diagnostics::{brief_list, counted, ensure, invalid, warning};
use crate::model::{Knob, Parameters};
use crate::numerics::least_squares::{Bounds, Minimum, minimise};
use crate::numerics::statistics::mean;
use crate::numerics::{dot, quadrature::quasi_uniform_points};
use crate::numerics::{round_to, without_negative_zero};
use crate::{Progress, Result, Warning, Warnings};

/// How far inside its range a price is aimed, so that rounding the parameters to four decimals keeps it there.
const MARGIN: f64 = 3e-5;
/// Rising weights on being out of range, against the distance moved.
const PENALTIES: [f64; 4] = [1e2, 1e3, 1e4, 1e5];
/// A move of less than this does not show in a parameter's four decimals.
const UNMOVED: f64 = 5e-5;
const SCOUTS: usize = 600;
const STARTS: usize = 6;

/// What the solver looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Aim {
    /// The smallest change that brings every quote into its acceptable range
    #[default]
    Nearest,
    /// The best fit to Totem
    Totem,
    /// The best fit to the brokers' mid prices
    Broker,
}

/// What to solve for, and what may move.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// What to look for.
    pub aim: Aim,
    /// Parameters that must not move.
    pub locked: Vec<Knob>,
    /// At 1 the move stops at the edge of the acceptable range. Lower values go on towards its middle.
    pub hold: f64,
}

impl Default for Goal {
    fn default() -> Self {
        Self {
            aim: Aim::Nearest,
            locked: Vec::new(),
            hold: 1.0,
        }
    }
}

/// What the solver found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The new set, rounded to four decimals unless that would put a price out of range.
    pub parameters: Parameters,
    /// How far it is from the start, with every parameter counting alike.
    pub distance: f64,
    /// The verdict at the start.
    pub before: Verdict,
    /// The new set against the quotes.
    pub review: Review,
    /// The points that still call for recalibration.
    pub conflicts: Vec<String>,
    /// What was achieved, in a sentence.
    pub summary: String,
    /// Says where it ends on a bound, did not converge or is one of many.
    pub warnings: Warnings,
}

/// The knobs that may move, measured from where they start.
pub(super) struct FreeParameters<'a> {
    base: &'a Parameters,
    knobs: Vec<Knob>,
    pub origin: Vec<f64>,
    pub bounds: Vec<Bounds>,
}

impl<'a> FreeParameters<'a> {
    pub fn new(base: &'a Parameters, is_free: impl Fn(Knob) -> bool) -> Self {
        let (knobs, origin): (Vec<Knob>, Vec<f64>) = base
            .values()
            .into_iter()
            .filter(|(knob, _)| is_free(*knob))
            .unzip();
        let bounds = knobs
            .iter()
            .zip(&origin)
            .map(|(knob, &start)| (knob.range().0, knob.range().1.max(start)))
            .collect();
        Self {
            base,
            knobs,
            origin,
            bounds,
        }
    }

    pub fn parameters(&self, point: &[f64]) -> Option<Parameters> {
        self.base
            .with(self.knobs.iter().copied().zip(point.iter().copied()))
            .ok()
    }

    /// Each knob's move. They count alike, as in the paper's Table 3, except that a fast rate's is relative.
    pub fn moves(&self, point: &[f64]) -> Vec<f64> {
        let scale = |knob: &Knob, start: f64| {
            if matches!(knob, Knob::Beta(2..)) {
                start.max(1.0)
            } else {
                1.0
            }
        };
        self.knobs
            .iter()
            .zip(&self.origin)
            .zip(point)
            .map(|((knob, &start), x)| (x - start) / scale(knob, start))
            .collect()
    }

    /// Names the knobs that a search has taken to an end of their range. One that began there and stayed is no news.
    pub fn bound_warning(&self, what: &str, point: &[f64]) -> Option<Warning> {
        let moved = self.knobs.iter().zip(&self.origin).zip(point);
        let bounded = moved.filter(|&((knob, &start), &end)| {
            knob.is_on_bound(end) && (end - start).abs() > UNMOVED
        });
        let named =
            brief_list(bounded.map(|((knob, _), end)| format!("{} at {end:.2}", knob.symbol())));
        (!named.is_empty()).then(|| {
            warning!(
                OnBound,
                "{what} sits on a bound, with {named}. Treat it as a limit, not an estimate."
            )
        })
    }

    /// Points spread evenly over the bounds.
    pub fn scatter(&self) -> impl Iterator<Item = Vec<f64>> + '_ {
        let placed = |unit: Vec<f64>| {
            unit.iter()
                .zip(&self.bounds)
                .map(|(u, (low, high))| low + u * (high - low))
                .collect()
        };
        quasi_uniform_points(vec![0.5; self.knobs.len()]).map(placed)
    }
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
        let ends: Vec<Option<Minimum>> = starts.par_iter().map(descend).collect::<Result<_>>()?;
        Ok(ends
            .into_iter()
            .flatten()
            .min_by(|a, b| a.cost.total_cmp(&b.cost)))
    }

    fn warnings(&self, best: &Minimum, review: &Review) -> Warnings {
        let mut warnings = Warnings::default();
        if !best.has_converged {
            warnings.push(warning!(NotConverged, "The search did not converge: it was still improving when it stopped, so a better set may exist."));
        }
        if let Some(warning) = self.free.bound_warning("The solution", &best.point) {
            warnings.push(warning);
        }
        let fitted = |source: fn(&ReviewedPoint) -> Option<f64>| {
            review.points.iter().filter_map(source).count()
        };
        let prices = match self.goal.aim {
            Aim::Nearest => return warnings,
            Aim::Totem => fitted(|point| point.model),
            Aim::Broker => fitted(|point| point.broker_model),
        };
        if prices < best.point.len() {
            warnings.push(warning!(PoorlyDetermined, "The fit is poorly determined: {} cannot fix {} parameters, so many sets fit as well. Lock some of them.",
                counted(prices, "quote"),
                best.point.len()
            ));
        }
        warnings
    }
}

impl Quotes {
    pub fn solve(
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
                before: before.verdict,
                review: before,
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
            free: FreeParameters::new(base, |knob| !goal.locked.contains(&knob)),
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
        let is_conflict = |point: &&ReviewedPoint| point.verdict == Some(Verdict::Recalibrate);
        let conflicts: Vec<String> = review
            .points
            .iter()
            .filter(is_conflict)
            .map(|point| point.name.clone())
            .collect();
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
            Aim::Broker => "The best least-squares fit to the brokers' mid prices.".to_owned(),
        };
        let moves = free.moves(&point);
        let mut warnings = found
            .map(|found| problem.warnings(&found, &review))
            .unwrap_or_default();
        if !conflicts.is_empty() {
            warnings.push(warning!(PoorFit, "{summary}"));
        }
        Ok(Solution {
            parameters,
            distance: without_negative_zero(dot(&moves, &moves).sqrt()),
            before: before.verdict,
            review,
            conflicts,
            summary,
            warnings,
        })
    }
}
