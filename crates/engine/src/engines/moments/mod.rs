//! The paper's engine: a lognormal with the sum's first two moments.

pub mod curve_sum;
mod engine;
pub mod lognormal_sum;
pub mod long_average;
pub mod matcher;
pub mod one_expiry;
pub mod short_average;
pub mod spread_smile;
pub mod two_lognormals;
pub mod two_moment;
pub mod vega;

pub use engine::TwoMoment;
