//! The range of the book's value over the parameter sets that the quotes allow.

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::Serialize;

use super::free::FreeParameters;
use super::{Quotes, Rules};
use crate::diagnostics::ensure;
use crate::model::{Calibration, Parameters};
use crate::numerics::statistics::quantile;
use crate::pricing::Book;
use crate::{Progress, Result};

const BATCH: usize = 2000;
const MOST_BATCHES: usize = 150;
const SETS_WANTED: usize = 500;
const FEWEST_SETS: usize = 20;

/// The book's value over the parameter sets that the quotes allow.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Uncertainty {
    /// That of the book's totals.
    pub currency: crate::calendar::Root,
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
    #[serde(skip)]
    pub(crate) values: Vec<f64>,
}

const METHOD: &str = "Parameter sets are spread evenly over the sliders' ranges. A set is allowed if it prices every quote within the range \
that Totem's tolerance and the broker's market span together. The book is valued under each allowed set, with equal weights, and the \
prudent value is the one that 90% of them reach or exceed.";

impl Quotes {
    pub fn uncertainty(
        &self,
        book: &Book,
        calibration: &Calibration,
        rules: &Rules,
        progress: &Progress,
    ) -> Result<Uncertainty> {
        let base = calibration.parameters(self.root)?;
        self.review(base, rules)?;
        let prices = book.price(calibration);
        book.require_live(&prices)?;
        let marked = book.total(&prices, |valuation| valuation.price);
        let free = FreeParameters::new(base, |_| true);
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
        while allowed.len() < SETS_WANTED && sets_tried < BATCH * MOST_BATCHES {
            progress.expect(1);
            progress.step()?;
            let batch: Vec<Vec<f64>> = points.by_ref().take(BATCH).collect();
            allowed.par_extend(
                batch
                    .par_iter()
                    .filter_map(|point| free.parameters(point).filter(is_allowed)),
            );
            sets_tried += BATCH;
        }
        ensure!(
            allowed.len() >= FEWEST_SETS,
            "only {} of {sets_tried} parameter sets price every quote within its range, too few to measure the uncertainty; widen the tolerance, or remove the quotes that conflict",
            allowed.len()
        );
        progress.expect(allowed.len());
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
            Ok((book.total(&moved, |valuation| valuation.price), held))
        };
        let (mut values, held): (Vec<f64>, Vec<Vec<usize>>) =
            allowed.par_iter().map(value).collect::<Result<_>>()?;
        let held: BTreeSet<&String> = held
            .iter()
            .flatten()
            .map(|&deal| &book.deals[deal].id)
            .collect();
        let [low, prudent, high] =
            [0.0, 0.1, 1.0].map(|level| quantile(&mut values, level).unwrap_or(marked));
        Ok(Uncertainty {
            currency: book.currency(),
            marked,
            low,
            high,
            prudent,
            adjustment: marked - prudent,
            sets_tried,
            sets_allowed: values.len(),
            method: METHOD,
            held_at_mark: held.into_iter().cloned().collect(),
            values,
        })
    }
}
