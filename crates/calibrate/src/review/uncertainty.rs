//! The range of the book's value over the parameter sets that the quotes allow.

use std::collections::BTreeSet;

use curvesmith_base::{Progress, Result, Warnings, ensure};
use curvesmith_engine::Book;
use curvesmith_engine::model::{Calibration, Parameters};
use curvesmith_math::statistics::quantile;
use rayon::prelude::*;
use serde::Serialize;

use super::free::FreeParameters;
use super::prudence::{MarketWidths, Tenor};
use super::{Adjustments, ParameterRange, Quotes, Rules, TenorAdjustments};

const BATCH: usize = 2000;
const MAX_BATCHES: usize = 150;
const SETS_WANTED: usize = 500;
const MIN_SETS: usize = 20;
/// The share of the allowed sets that give less than the prudent value.
const PRUDENT_LEVEL: f64 = 0.1;

/// The book's value over the parameter sets that the quotes allow.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Uncertainty {
    /// The currency of the book's totals.
    pub currency: curvesmith_market::calendar::Root,
    /// Under the marking.
    pub marked: f64,
    /// The least under any allowed set.
    pub low: f64,
    /// The most.
    pub high: f64,
    /// The value that 90% of the allowed sets reach or exceed.
    pub prudent: f64,
    /// The marked value less the prudent one.
    pub adjustment: f64,
    /// How many sets were priced against the quotes.
    pub sets_tried: usize,
    /// How many of those the quotes allow.
    pub sets_allowed: usize,
    /// The method, in words.
    pub method: &'static str,
    /// Deals that keep their marked value under the sets that cannot price them.
    pub held_at_mark: Vec<String>,
    /// The ranges from which the sets were drawn.
    pub ranges: Vec<ParameterRange>,
    /// The commodity's options by underlying.
    pub tenors: Vec<TenorAdjustments>,
    /// The sums over the tenors. So its model risk is more than `adjustment`, in which the tenors offset each other.
    pub adjustments: Adjustments,
    /// The share that aggregation takes off.
    pub aggregation_factor: f64,
    /// The tenors with an option that no quote reaches.
    pub unconstrained: Vec<String>,
    /// What the figures rest on.
    #[serde(skip)]
    pub warnings: Warnings,
    #[serde(skip)]
    #[doc(hidden)]
    pub values: Vec<f64>,
}

const METHOD: &str = "Parameter sets are spread evenly over the parameters' ranges. A set is allowed if it prices every quote within the range \
that Totem's tolerance and the broker's market span together. The book is valued under each allowed set, with equal weights, and the \
prudent value is the one that 90% of them reach or exceed.";

/// What is in doubt, and by how much.
pub struct Doubts<'a> {
    /// One for each parameter, in their order.
    pub ranges: Vec<ParameterRange>,
    pub rules: &'a Rules,
    pub quick_delta_reach: f64,
    pub aggregation_factor: f64,
}

pub struct AllowedSets {
    sets: Vec<Parameters>,
    tried: usize,
}

impl AllowedSets {
    pub fn is_enough(&self) -> bool {
        self.sets.len() >= MIN_SETS
    }
}

/// The book under one allowed set.
struct Valued {
    book: f64,
    tenors: Vec<f64>,
    /// The deals that it cannot price.
    held: Vec<usize>,
}

impl Quotes {
    pub fn allowed_sets(
        &self,
        base: &Parameters,
        doubts: &Doubts,
        progress: &Progress,
    ) -> Result<AllowedSets> {
        let rules = doubts.rules;
        self.review(base, rules)?;
        let mut free = FreeParameters::new(base, |_| true);
        free.bounds = doubts
            .ranges
            .iter()
            .map(|own| (own.low, own.high))
            .collect();
        let is_allowed = |parameters: &Parameters| {
            self.with_standings(parameters.clone(), rules, |mut standings| {
                Iterator::all(&mut standings, |standing| {
                    standing.is_ok_and(|standing| standing.is_in_range())
                })
            })
        };
        let mut points = free.scatter();
        let mut allowed = Vec::new();
        let mut sets_tried = 0;
        while allowed.len() < SETS_WANTED && sets_tried < BATCH * MAX_BATCHES {
            progress.expect(1);
            progress.step()?;
            let batch: Vec<Vec<f64>> = points.by_ref().take(BATCH).collect();
            let sets = batch
                .par_iter()
                .map(|point| free.parameters(point).filter(is_allowed))
                .collect::<Vec<_>>();
            allowed.extend(sets.into_iter().flatten());
            sets_tried += BATCH;
        }
        Ok(AllowedSets {
            sets: allowed,
            tried: sets_tried,
        })
    }

    pub fn uncertainty(
        &self,
        book: &Book,
        calibration: &Calibration,
        allowed: AllowedSets,
        doubts: Doubts,
        progress: &Progress,
    ) -> Result<Uncertainty> {
        let prices = book.price(calibration);
        book.require_live(&prices)?;
        ensure!(
            allowed.is_enough(),
            "only {} of {} parameter sets price every quote within its range, too few to measure the uncertainty; widen the tolerance or the parameters' ranges, or remove the quotes that conflict",
            allowed.sets.len(),
            allowed.tried
        );
        let marked = book.total(&prices, |valuation| valuation.price);
        let tenors = Tenor::all(book, &prices, self.root);
        let widths = MarketWidths::new(
            self,
            book,
            calibration,
            doubts.rules,
            doubts.quick_delta_reach,
        );
        progress.expect(allowed.sets.len());
        let value = |parameters: &Parameters| {
            progress.step()?;
            let mut moved = book.price(&calibration.with(self.root, parameters.clone()));
            // Another ρ may not hold together with the correlations across assets that a deal needs.
            let is_lost =
                |&deal: &usize| moved[deal].error().is_some() && prices[deal].priced().is_some();
            let held: Vec<usize> = (0..prices.len()).filter(is_lost).collect();
            for &deal in &held {
                moved[deal] = prices[deal].clone();
            }
            Ok(Valued {
                book: book.total(&moved, |valuation| valuation.price),
                tenors: tenors.iter().map(|own| own.value(book, &moved)).collect(),
                held,
            })
        };
        let valued: Vec<Valued> = allowed
            .sets
            .par_iter()
            .map(value)
            .collect::<Result<Vec<_>>>()?;
        let held = valued.iter().flat_map(|own| &own.held);
        let held: BTreeSet<&String> = held.map(|&deal| &book.deals[deal].id).collect();
        let mut values: Vec<f64> = valued.iter().map(|own| own.book).collect();
        let [low, prudent, high] =
            [0.0, PRUDENT_LEVEL, 1.0].map(|level| quantile(&mut values, level).unwrap_or(marked));
        let under_another = book.price(&calibration.with(self.root, allowed.sets[0].clone()));
        let mut adjusted = Vec::new();
        for (place, tenor) in tenors.iter().enumerate() {
            let marked = tenor.marked(book);
            let mut losses: Vec<f64> = valued
                .iter()
                .map(|own| marked - own.tenors[place])
                .collect();
            let model_risk = quantile(&mut losses, 1.0 - PRUDENT_LEVEL).unwrap_or(0.0);
            adjusted.push(widths.adjust(
                tenor,
                &under_another,
                model_risk.max(0.0),
                doubts.aggregation_factor,
            )?);
        }
        let unconstrained = adjusted.iter().filter(|own| !own.unconstrained.is_empty());
        Ok(Uncertainty {
            currency: book.currency(),
            marked,
            low,
            high,
            prudent,
            adjustment: marked - prudent,
            sets_tried: allowed.tried,
            sets_allowed: values.len(),
            method: METHOD,
            held_at_mark: held.into_iter().cloned().collect(),
            ranges: doubts.ranges,
            adjustments: Adjustments::total(&adjusted),
            aggregation_factor: doubts.aggregation_factor,
            unconstrained: unconstrained.map(|own| own.name.clone()).collect(),
            tenors: adjusted,
            warnings: Warnings::default(),
            values,
        })
    }
}
