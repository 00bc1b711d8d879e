//! Instruments, the observations they resolve to, the pricers, the smile and risk.
//!
//! A [`Deal`] is immutable data. A [`Book`] resolves deals once, against one market, to dated and weighted
//! observations of contracts; it can then be priced under any calibration. The crate's front page has an example.

mod american;
mod black;
mod book;
mod boundary;
mod caveats;
mod conditional;
mod curve_sum;
mod deal;
mod exact;
mod explain;
mod greeks;
mod lognormal_sum;
mod quoted;
mod resolve;
mod schedule;
mod sensitivities;
mod spread_smile;
#[cfg(test)]
mod tests;
mod two_moment;
mod vega;

pub(crate) use american::american_price;
pub use black::black;
pub(crate) use black::implied_deviation;
pub use book::{Book, Outcome, Position};
pub use deal::{Deal, Instrument, Leg};
pub use exact::ExactPrice;
pub use exact::Method;
pub(crate) use explain::strip_correlation;
pub use explain::{ContractPart, Explanation, StripCorrelation};
pub use greeks::{Ladder, Slopes};
pub use lognormal_sum::LognormalSum;
pub(crate) use lognormal_sum::SeriesMoments;
pub(crate) use quoted::{QuoteOnMarket, quoted_expiry};
pub(crate) use resolve::{Resolution, Resolved, standard_expiry, swap_weights};
pub(crate) use schedule::{Observation, Schedule};
pub(crate) use sensitivities::{BUMP, bumped};
pub use sensitivities::{BookRisk, VolScenario};
pub(crate) use spread_smile::Refit;
pub(crate) use two_moment::Terms;
pub use two_moment::Valuation;
pub(crate) use vega::VOL_POINT;
