//! What lies behind the review's results.

use crate::model::Knob;
use crate::review::Uncertainty;

/// A parameter at a position from 0 to 1 along its slider, whose ends are also the solver's bounds.
pub fn value_at(knob: Knob, position: f64) -> f64 {
    knob.value_at(position)
}

/// The book's value under each set that the quotes allow.
pub fn allowed_values(uncertainty: &Uncertainty) -> &[f64] {
    &uncertainty.values
}
