//! The exact engine: numerical integration under the same model.

pub mod boundary;
pub mod conditional;
pub mod exact;
pub mod exact_greeks;
