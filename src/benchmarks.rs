//! The inner steps that the benchmarks time, and that the API has no reason to offer.

use serde::Serialize;

use crate::market::OptionKind;
use crate::model::{Asset, Calibration, Joint, Knob, Model, VolChoice};
use crate::numerics::random::{Batch, STREAMS};
use crate::pricing::{Book, Method};
use crate::review::MapAxis;
use crate::simulation::{Algorithm, Paths};
use crate::workspace::Desk;
use crate::{Progress, Result};

/// A book's first deal as a call on a sum of lognormals, for another library to price.
#[derive(Serialize)]
pub struct Basket {
    amounts: Vec<f64>,
    covariance: Vec<Vec<f64>>,
    strike: f64,
    /// Exact, and undiscounted.
    price: f64,
}

/// The deal has to be an ATM call with one expiry.
pub fn basket(book: &Book, calibration: &Calibration) -> Result<Basket> {
    let deal = book.explain(0, calibration)?;
    let model = Model::new(&book.market, calibration);
    assert_eq!(book.deals[0].option, OptionKind::Call);
    let contracts = || deal.parts.iter().map(|part| part.contract);
    let row = |first| {
        contracts()
            .map(|second| model.log_covariance(first, second, deal.expiry))
            .collect()
    };
    Ok(Basket {
        amounts: deal
            .parts
            .iter()
            .map(|part| part.weight * part.futures.unwrap_or_default())
            .collect(),
        covariance: contracts().map(row).collect::<Result<_>>()?,
        strike: deal.valuation.strike,
        price: deal.exact.price / (deal.discount * deal.annuity),
    })
}

/// Prices a book's first deal each time it is called. The model is fitted to the ATM vols once.
pub fn pricer<'a>(
    book: &'a Book,
    calibration: &'a Calibration,
    is_exact: bool,
) -> Result<impl Fn() -> Result<f64> + 'a> {
    let (resolved, terms) = book.resolved(0)?;
    let model = Model::new(&book.market, calibration);
    let method = if is_exact {
        Method::Exact
    } else {
        Method::TwoMoment
    };
    Ok(move || resolved.price_by(method, &model, terms))
}

/// How many paths one call of [`walker`] draws. Their antithetic twins are not counted.
pub const PATHS: usize = STREAMS;

/// Draws paths of the first commodity's factors over a year, and writes every step to memory.
pub fn walker(
    book: &Book,
    calibration: &Calibration,
    steps: usize,
) -> Result<impl FnMut(u64) -> f64 + use<>> {
    let joint = Joint::new(
        &Model::new(&book.market, calibration),
        [Asset::Commodity(0)],
        VolChoice::ATM,
    )?;
    let times: Vec<f64> = (1..=steps).map(|step| step as f64 / steps as f64).collect();
    let paths = Paths::new(&joint, &times, Algorithm::Exact);
    let size = joint.rates.len();
    let mut stored = vec![Batch::ZERO; steps * size];
    Ok(move |seed| {
        paths.walk(seed, 0, |step, factors| {
            stored[step * size..][..size].copy_from_slice(factors)
        });
        std::hint::black_box(&stored)[steps * size - 1].0[0]
    })
}

/// Works out the verdict map over β and the vol ratio, and returns how many cells have a verdict.
pub fn verdict_map(desk: &Desk, size: usize) -> Result<usize> {
    let base = desk.starting_parameters();
    let axes = [Knob::BETA, Knob::RATIO].map(|knob| MapAxis::around(knob, [&base]));
    let map = desk.quotes().map(&base, axes, size, &Progress::default())?;
    Ok(map.cells.iter().flatten().flatten().count())
}
