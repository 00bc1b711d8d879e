//! The verdict on the quotes, and the set that the solver finds.

use curvesmith_base::{Need, Progress, Result, Warning, WarningKind, Warnings};
use curvesmith_calibrate::review::{
    Goal, ListedFit, ListedReview, Review, ReviewedPoint, Solution, SwaptionRange, Verdict,
};
use curvesmith_engine::Pricer;
use curvesmith_engine::model::Parameters;
use serde::{Serialize, Serializer};

use super::{ParameterFields, UseCaseResult};
use crate::Desk;
use crate::report::{Table, tables};

fn points_of(review: Option<&Review>) -> &[ReviewedPoint] {
    review.map_or(&[], |review| &review.points)
}

fn has_failed_point(review: Option<&Review>) -> bool {
    points_of(review).iter().any(|point| point.error.is_some())
}

/// The result of `review`.
pub struct ReviewResult {
    /// Absent with public data alone, when the exchange's spread options still say something.
    pub review: Option<Review>,
    /// Absent if there are no listed spread options.
    pub listed: Option<ListedReview>,
    tolerance: f64,
    warnings: Warnings,
}

impl ReviewResult {
    /// # Errors
    ///
    /// If the quotes cannot be reviewed, unless there are none and there are listed spread options.
    pub fn new(desk: &Desk, parameters: &Parameters) -> Result<Self> {
        let listed = desk.listed().used(parameters).ok();
        let mut warnings = Warnings::default();
        let review = match (desk.quotes().review(parameters), &listed) {
            (Err(error), Some(listed)) if error.need() == Some(Need::Quotes) => {
                warnings.push(Warning::of_error(
                    WarningKind::Unchecked,
                    "There is no verdict",
                    &error,
                ));
                warnings.absorb(&listed.warnings);
                None
            }
            (review, _) => {
                let review = review?;
                warnings.absorb(&review.warnings);
                warnings.extend(listed.as_ref().and_then(|listed| listed.fit.warning()));
                Some(review)
            }
        };
        Ok(Self {
            review,
            listed,
            tolerance: desk.quotes().rules().tolerance,
            warnings,
        })
    }
}

impl Serialize for ReviewResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Fields<'a> {
            tolerance: f64,
            verdict: Option<Verdict>,
            pricer: &'static str,
            points: &'a [ReviewedPoint],
            listed: Option<ListedFit>,
        }
        let review = self.review.as_ref();
        let fields = Fields {
            tolerance: self.tolerance,
            verdict: review.map(|review| review.verdict),
            pricer: review.map_or(Pricer::TwoMoment.name(), |review| review.pricer),
            points: points_of(review),
            listed: self.listed.as_ref().map(|listed| listed.fit),
        };
        fields.serialize(serializer)
    }
}

impl UseCaseResult for ReviewResult {
    fn tables(&self) -> Vec<Table> {
        match &self.review {
            Some(review) => tables::review(review),
            None => self.listed.iter().flat_map(tables::listed).collect(),
        }
    }

    fn headline(&self) -> Option<String> {
        let listed = self.listed.as_ref().filter(|_| self.review.is_some())?;
        Some(listed.fit.summary())
    }

    fn warnings(&self) -> Warnings {
        self.warnings.clone()
    }

    fn has_failures(&self) -> bool {
        has_failed_point(self.review.as_ref())
    }
}

/// The result of `solve`.
pub struct SolveResult {
    /// The set that was found, with the review under it.
    pub solution: Solution,
    start: Parameters,
}

impl SolveResult {
    /// # Errors
    ///
    /// As [`QuoteReview::solve`](crate::QuoteReview::solve).
    pub fn new(desk: &Desk, start: &Parameters, goal: &Goal, progress: &Progress) -> Result<Self> {
        Ok(Self {
            solution: desk.quotes().solve(start, goal, progress)?,
            start: start.clone(),
        })
    }
}

impl Serialize for SolveResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Rival {
            rms: f64,
            #[serde(flatten)]
            parameters: ParameterFields,
        }

        #[derive(Serialize)]
        struct Fields<'a> {
            verdict: Option<Verdict>,
            verdict_before: Option<Verdict>,
            /// Of a listed or a joint fit.
            #[serde(skip_serializing_if = "Option::is_none")]
            rms: Option<f64>,
            listed: Option<ListedFit>,
            equally_good: Vec<Rival>,
            swaption_ranges: &'a [SwaptionRange],
            changed: bool,
            distance: f64,
            conflicts: &'a [String],
            summary: &'a str,
            points: &'a [ReviewedPoint],
            #[serde(flatten)]
            parameters: ParameterFields,
        }

        let solution = &self.solution;
        let review = solution.review.as_ref();
        let rivals = solution.rivals.iter().map(|rival| Rival {
            rms: rival.rms,
            parameters: (&rival.parameters).into(),
        });
        let fields = Fields {
            verdict: review.map(|review| review.verdict),
            verdict_before: solution.before,
            rms: solution.rivals.first().map(|best| best.rms),
            listed: solution.listed.as_ref().map(|listed| listed.fit),
            equally_good: rivals.collect(),
            swaption_ranges: &solution.ranges,
            changed: solution.parameters != self.start,
            distance: solution.distance,
            conflicts: &solution.conflicts,
            summary: &solution.summary,
            points: points_of(review),
            parameters: (&solution.parameters).into(),
        };
        fields.serialize(serializer)
    }
}

impl UseCaseResult for SolveResult {
    fn tables(&self) -> Vec<Table> {
        tables::solution(&self.start, &self.solution)
    }

    fn warnings(&self) -> Warnings {
        let Solution {
            review,
            listed,
            warnings: own,
            ..
        } = &self.solution;
        let mut warnings = review
            .as_ref()
            .map(|review| review.warnings.clone())
            .unwrap_or_default();
        warnings.absorb(own);
        if let Some(listed) = listed {
            warnings.absorb(&listed.warnings);
        }
        warnings
    }

    fn has_failures(&self) -> bool {
        has_failed_point(self.solution.review.as_ref())
    }
}
