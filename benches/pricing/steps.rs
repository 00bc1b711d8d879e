//! The inner steps that are timed.

use curvesmith_base::{Progress, Result};
use curvesmith_calibrate::review::MapAxis;
use curvesmith_desk::Desk;
use curvesmith_engine::model::{Asset, Calibration, Joint, Model, Parameter, VolChoice};
use curvesmith_engine::simulation::{Algorithm, Paths};
use curvesmith_engine::{Book, LognormalSum, Observation, Schedule, Terms};
use curvesmith_market::OptionKind;
use curvesmith_market::calendar::days_between;
use curvesmith_math::random::{Batch, STREAMS};
use serde::Serialize;

/// One payoff at ATM vols, in the form that another library can price.
#[derive(Serialize)]
pub struct PeerPayoff {
    is_call: bool,
    strike: f64,
    /// The weighted futures price of each observation, and its days from the valuation date.
    amounts: Vec<f64>,
    days: Vec<i32>,
    /// Of their logs, row by row. It is given only if they share a day.
    covariance: Vec<f64>,
    /// Exact and undiscounted, under that covariance.
    price: Option<f64>,
    /// The log variance of the last observation.
    variance: f64,
}

/// Each deal's payoffs. The deals have to be calls and puts on one commodity.
pub fn peer_payoffs(book: &Book, calibration: &Calibration) -> Result<Vec<Vec<PeerPayoff>>> {
    let model = Model::new(&book.market, calibration);
    let contract = |o: &Observation| book.market.curves[o.curve].rows[o.row].contract;
    let payoff = |schedule: &Schedule, terms: Terms| {
        let observations = &schedule.observations;
        let last = &observations[observations.len() - 1];
        let with =
            |first, second| model.log_covariance(contract(first), contract(second), last.date);
        let amounts: Vec<f64> = observations.iter().map(Observation::amount).collect();
        let strike = schedule.effective_strike(terms.strike);
        let mut covariance = Vec::new();
        let mut price = None;
        if observations[0].date == last.date {
            for first in observations.iter() {
                for second in observations.iter() {
                    covariance.push(with(first, second)?);
                }
            }
            let sum = LognormalSum::new(&amounts, &covariance)?;
            price = Some(sum.exact(terms.option, strike)?.price);
        }
        Ok(PeerPayoff {
            is_call: terms.option == OptionKind::Call,
            strike,
            amounts,
            days: observations
                .iter()
                .map(|o| days_between(book.market.date, o.date))
                .collect(),
            covariance,
            price,
            variance: with(last, last)?,
        })
    };
    let of_deal = |deal: usize| {
        let (resolved, terms) = book.resolved(deal)?;
        let schedules = resolved.schedules.iter();
        schedules.map(|schedule| payoff(schedule, terms)).collect()
    };
    (0..book.deals.len()).map(of_deal).collect()
}

/// The deals of one `type`, as a file of trades names it.
pub fn deals_of_type(book: &Book, name: &str) -> Book {
    book.filtered(|_, deal| deal.instrument.type_name() == name)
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
    let axes =
        [Parameter::BETA, Parameter::RATIO].map(|parameter| MapAxis::around(parameter, [&base]));
    let map = desk.quotes().map(&base, axes, size, &Progress::default())?;
    Ok(map.cells.iter().flatten().flatten().count())
}
