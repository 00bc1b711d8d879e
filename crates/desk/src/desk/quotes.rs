//! The model against Totem and the brokers, and what to do about it.

use std::collections::BTreeSet;

use curvesmith_base::{Need, Progress, Result, brief_list, missing, warning};
use curvesmith_calibrate::review;
use curvesmith_calibrate::review::{
    Detail, EpsilonFit, Goal, MapAxis, Margins, QuoteSource, Quotes, Review, ReviewedPoint, Rules,
    Solution, Sources, VerdictMap,
};
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_import::TypedRow;
use curvesmith_market::calendar::Date;

use super::Desk;

/// The terms in which a point's prices are compared.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Measure {
    Price,
    #[default]
    Vol,
    /// Relative to the middle of each source's market.
    Gap,
}

/// One point's prices in some measure.
#[derive(Clone, Copy, Debug)]
pub struct PointLevels {
    pub consensus: Option<f64>,
    /// The ends of the tolerance around the consensus.
    pub lowest: Option<f64>,
    pub highest: Option<f64>,
    pub model: Option<f64>,
    pub bid: Option<f64>,
    pub offer: Option<f64>,
    pub broker_model: Option<f64>,
}

/// One date's ATM vols, each with its years to expiry.
#[derive(Clone, Debug)]
pub struct VolCurve {
    pub date: Date,
    pub vols: Vec<(f64, f64)>,
}

/// A desk's latest Totem consensus and broker quotes, to judge and choose parameters by.
///
/// ```
/// # use curvesmith::model::Parameter;
/// # use curvesmith::review::{Goal, Verdict};
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let too_fast = desk.starting_parameters().with([(Parameter::BETA, 1.5)])?;
/// assert_eq!(desk.quotes().review(&too_fast)?.verdict, Verdict::Recalibrate);
///
/// let mut goal = Goal::default();
/// goal.locked.push(Parameter::Epsilon);
/// let solution = desk.quotes().solve(&too_fast, &goal, &Default::default())?;
/// assert_ne!(solution.review.unwrap().verdict, Verdict::Recalibrate);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct QuoteReview<'a> {
    desk: &'a Desk,
}

impl Desk {
    /// The market's quotes on this commodity.
    pub fn quotes(&self) -> QuoteReview<'_> {
        QuoteReview { desk: self }
    }
}

impl<'a> QuoteReview<'a> {
    /// The tolerance, the side and the pricer.
    pub fn rules(&self) -> &'a Rules {
        &self.desk.settings().review
    }

    /// Parameters against each point of the market.
    ///
    /// # Errors
    ///
    /// With [`Need::Quotes`] if there are no live quotes, or if none of them can be priced. A single point that
    /// cannot be priced has its error beside it.
    pub fn review(&self, parameters: &Parameters) -> Result<Review> {
        self.resolved()?.review(parameters, self.rules())
    }

    /// The smallest move from `base` that the quotes call for, or the best fit to one source or to all.
    ///
    /// # Errors
    ///
    /// As [`Self::review`], or if the goal's source has no quotes, or if it is cancelled. Quotes that no set can
    /// satisfy together are no error: the solution lists them.
    pub fn solve(&self, base: &Parameters, goal: &Goal, progress: &Progress) -> Result<Solution> {
        let sources = Sources {
            quotes: self.resolved(),
            listed: self.desk.listed().resolved(),
            swaptions: self.desk.benchmarks().calls(),
            rules: self.rules(),
        };
        sources.solve(base, goal, progress)
    }

    /// The verdict over a plane of two parameters, with `size` cells a side and the others held at `base`.
    ///
    /// # Errors
    ///
    /// As [`Self::review`], or if the axes are not two parameters of the model, or if it is cancelled.
    pub fn map(
        &self,
        base: &Parameters,
        axes: [MapAxis; 2],
        size: usize,
        progress: &Progress,
    ) -> Result<VerdictMap> {
        self.resolved()?
            .map(base, self.rules(), axes, size, Detail::Verdict, progress)
    }

    /// The same with each cell's distance from acceptable, which takes longer.
    #[doc(hidden)]
    pub fn distance_map(
        &self,
        base: &Parameters,
        axes: [MapAxis; 2],
        size: usize,
        progress: &Progress,
    ) -> Result<VerdictMap> {
        self.resolved()?
            .map(base, self.rules(), axes, size, Detail::Distance, progress)
    }

    /// How the verdict stands at evenly spaced positions of a parameter's slider.
    #[doc(hidden)]
    pub fn margins_along(
        &self,
        base: &Parameters,
        parameter: Parameter,
        samples: usize,
    ) -> Result<Vec<Option<Margins>>> {
        Ok(self
            .resolved()?
            .margins_along(base, parameter, samples, self.rules()))
    }

    /// The dates of Totem's consensus, up to the valuation date.
    ///
    /// # Errors
    ///
    /// With [`Need::Consensus`] if there are none.
    pub fn month_ends(&self) -> Result<Vec<Date>> {
        let Desk { root, date, .. } = *self.desk;
        let quotes = self.desk.workspace.data.totem.iter();
        let own =
            quotes.filter(|quote| quote.terms.underlying.root() == root && quote.date <= date);
        let dates: BTreeSet<Date> = own.map(|quote| quote.date).collect();
        if dates.is_empty() {
            let error =
                missing!("there is no {root} Totem consensus on or before {date}; add totem.csv");
            return Err(error.needing(Need::Consensus));
        }
        Ok(dates.into_iter().collect())
    }

    /// The ε whose equivalent set tracks Totem most steadily over the month-ends.
    ///
    /// # Errors
    ///
    /// If no point of Totem's can be priced on two month-ends, or if it is cancelled.
    pub fn calibrate_epsilon(
        &self,
        parameters: &Parameters,
        progress: &Progress,
    ) -> Result<EpsilonFit> {
        let desk = self.desk;
        let mut usable = Vec::new();
        let mut unusable = Vec::new();
        for date in self.month_ends()? {
            let quotes = Quotes::consensus_on(&desk.workspace.data, desk.root, date)?;
            match quotes.review(parameters, self.rules()) {
                Ok(_) => usable.push((date, quotes)),
                Err(_) => unusable.push(date),
            }
        }
        let benchmarks = desk.benchmarks().required()?;
        let mut fit =
            review::calibrate_epsilon(benchmarks, &usable, parameters, self.rules(), progress)?;
        if !unusable.is_empty() {
            fit.warnings.push(warning!(
                ResultLeftOut,
                "Month-ends whose consensus cannot be priced were left out: {}.",
                brief_list(unusable)
            ));
        }
        Ok(fit)
    }

    /// A review's points in a measure. The review has to be of these quotes.
    #[doc(hidden)]
    pub fn levels(&self, review: &Review, measure: Measure) -> Vec<PointLevels> {
        let tolerance = self.rules().tolerance;
        let levels = |(index, point): (usize, &ReviewedPoint)| {
            let measured = |source: QuoteSource, price: Option<f64>| match measure {
                Measure::Price => price,
                Measure::Vol => self.resolved().ok()?.vol(index, source, price?),
                Measure::Gap => Some(price? / point.middle(source)? - 1.0),
            };
            let off_consensus = |shift: f64| point.consensus.map(|price| price * (1.0 + shift));
            PointLevels {
                consensus: measured(QuoteSource::Totem, point.consensus),
                lowest: measured(QuoteSource::Totem, off_consensus(-tolerance)),
                highest: measured(QuoteSource::Totem, off_consensus(tolerance)),
                model: measured(QuoteSource::Totem, point.model),
                bid: measured(QuoteSource::Broker, point.bid),
                offer: measured(QuoteSource::Broker, point.offer),
                broker_model: measured(QuoteSource::Broker, point.broker_model),
            }
        };
        review.points.iter().enumerate().map(levels).collect()
    }

    /// The marked vols of each of these dates that has any.
    #[doc(hidden)]
    pub fn vol_curves(&self, dates: &[Date]) -> Vec<VolCurve> {
        let on = |&date: &Date| {
            let market = self.desk.workspace.data.snapshot(date);
            let knots = &market.curve(self.desk.root).ok()?.knots;
            let vols = knots
                .iter()
                .map(|knot| (knot.time, knot.smile.atm()))
                .collect();
            Some(VolCurve { date, vols })
        };
        dates.iter().filter_map(on).collect()
    }

    /// Checks a typed broker quote and adds it to the workspace's file of them. Returns its date.
    #[doc(hidden)]
    pub fn keep_typed(&self, row: &TypedRow) -> Result<Date> {
        self.desk.workspace.add_quote(row)
    }

    pub(super) fn resolved(&self) -> Result<&'a Quotes> {
        let desk = self.desk;
        let latest = || Quotes::latest(&desk.workspace.data, desk.root, desk.date, self.rules());
        desk.quotes
            .get_or_init(latest)
            .as_ref()
            .map_err(Clone::clone)
    }
}
