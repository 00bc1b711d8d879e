//! Products, the observations they resolve to, the engines that value them, and risk.
//!
//! A [`Deal`] is immutable data. A [`Book`] resolves deals once, against one market, to dated and weighted
//! observations of contracts; it can then be priced under any calibration.

mod book;
mod engines;
pub mod model;
mod products;
mod risk;
pub mod simulation;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;

pub use book::explain::{ContractPart, Explanation, StripCorrelation, strip_correlation};
pub use book::outcome::Outcome;
pub use book::{Book, Position};
pub use engines::american::american_price;
pub(crate) use engines::black::bachelier;
pub use engines::black::{black, implied_deviation};
pub use engines::moments::lognormal_sum::LognormalSum;
pub(crate) use engines::moments::lognormal_sum::SeriesMoments;
pub(crate) use engines::moments::spread_smile::Refit;
pub use engines::moments::two_moment::{Terms, Valuation};
pub use engines::moments::vega::VOL_POINT;
pub use engines::pricer::Pricer;
pub use engines::quadrature::exact::ExactPrice;
pub use products::deal::{Deal, Premium};
pub use products::instrument::{Instrument, Leg};
pub use products::product::{ExerciseInto, Product};
pub use products::quoted::{QuoteOnMarket, quoted_expiry};
pub(crate) use products::resolve::SharedMonths;
pub use products::resolved::{Resolution, Resolved};
pub use products::schedule::{Observation, Schedule};
pub(crate) use products::swap_months::standard_expiry;
pub use products::swap_months::swap_weights;
pub use risk::book_risk::{BookRisk, Greeks};
pub use risk::currency_risk::{CurrencyBump, CurrencyInput};
pub use risk::greeks::Slopes;
pub use risk::ladder::{Ladder, Period};
pub use risk::sensitivities::{BUMP, VolScenario, bumped, changes as bump_changes};
