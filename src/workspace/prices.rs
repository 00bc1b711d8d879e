//! Every deal of a book priced in each of several ways. Each list is in the order of the book's deals.

use crate::Progress;
use crate::model::Calibration;
use crate::pricing::{Book, ExactPrice, Outcome, Valuation};
use crate::simulation::{Run, SimulatedPrice};

pub struct BookPrices {
    pub two_moment: Vec<Outcome<Valuation>>,
    /// They take much longer, so they are there only if asked for.
    pub exact: Option<Vec<Outcome<ExactPrice>>>,
}

impl BookPrices {
    pub fn new(
        book: &Book,
        calibration: &Calibration,
        with_exact: bool,
        progress: &Progress,
    ) -> Self {
        Self {
            two_moment: book.price(calibration),
            exact: with_exact.then(|| book.exact(calibration, progress)),
        }
    }
}

/// Monte Carlo prices, with the two that they check.
pub struct SimulatedPrices {
    pub simulated: Vec<Outcome<SimulatedPrice>>,
    pub two_moment: Vec<Outcome<Valuation>>,
    pub exact: Vec<Outcome<ExactPrice>>,
}

impl SimulatedPrices {
    pub fn new(book: &Book, calibration: &Calibration, run: &Run, progress: &Progress) -> Self {
        Self {
            simulated: book.simulate(calibration, run, progress),
            two_moment: book.price(calibration),
            // Its steps are far quicker than the paths', and would distort the share done.
            exact: book.exact(calibration, &progress.silent()),
        }
    }
}
