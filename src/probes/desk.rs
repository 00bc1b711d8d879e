//! What lies behind the results of a desk.

use crate::Progress;
use crate::model::{Calibration, Knob};
use crate::pricing::{Book, Method, Outcome};
use crate::review::Uncertainty;

/// A parameter at a position from 0 to 1 along its slider, whose ends are also the solver's bounds.
pub fn value_at(knob: Knob, position: f64) -> f64 {
    knob.value_at(position)
}

/// The book's value under each set that the quotes allow.
pub fn allowed_values(uncertainty: &Uncertainty) -> &[f64] {
    &uncertainty.values
}

/// By the route that a book's value and risk take.
pub fn exact_prices(book: &Book, calibration: &Calibration) -> Vec<Outcome<f64>> {
    book.prices_by(Method::Exact, calibration, &Progress::default())
}
