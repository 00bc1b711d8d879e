//! The exact engine: numerical integration under the same model.

pub mod boundary;
pub mod conditional;
mod engine;
pub mod exact;

pub use engine::Quadrature;
