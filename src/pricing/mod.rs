//! Instruments, the observations they resolve to, the pricers, the smile and risk.
//!
//! A [`Deal`] is immutable data. A [`Book`] resolves deals once, against one market, to dated and weighted
//! observations of contracts; it can then be priced under any calibration. The crate's front page has an example.

mod american;
mod batches;
mod black;
mod book;
mod book_risk;
mod boundary;
mod caveats;
mod conditional;
mod currency_risk;
mod curve_sum;
mod deal;
mod exact;
mod exact_greeks;
mod explain;
mod futures_move;
mod greeks;
mod instrument;
mod ladder;
mod lognormal_sum;
mod long_average;
mod matcher;
mod one_expiry;
mod outcome;
mod quoted;
mod resolve;
mod resolved;
mod schedule;
mod sensitivities;
mod short_average;
mod spread_smile;
mod swap_months;
#[cfg(test)]
mod tests;
mod two_lognormals;
mod two_moment;
mod vega;

pub(crate) use american::american_price;
pub use black::black;
pub(crate) use black::{bachelier, implied_deviation};
pub use book::{Book, Position};
pub use book_risk::BookRisk;
pub(crate) use book_risk::Greeks;
pub use currency_risk::{CurrencyBump, CurrencyInput};
pub use deal::Deal;
pub(crate) use deal::Premium;
pub use exact::ExactPrice;
pub use exact::Method;
pub(crate) use explain::strip_correlation;
pub use explain::{ContractPart, Explanation, StripCorrelation};
pub use greeks::Slopes;
pub use instrument::{Instrument, Leg, Payoff};
pub use ladder::{Ladder, Period};
pub use lognormal_sum::LognormalSum;
pub(crate) use lognormal_sum::SeriesMoments;
pub use outcome::Outcome;
pub(crate) use quoted::{QuoteOnMarket, quoted_expiry};
pub(crate) use resolve::SharedMonths;
pub(crate) use resolved::{Resolution, Resolved};
pub(crate) use schedule::{Observation, Schedule};
pub use sensitivities::VolScenario;
pub(crate) use sensitivities::{BUMP, bumped, changes as bump_changes};
pub(crate) use spread_smile::Refit;
pub(crate) use swap_months::{standard_expiry, swap_weights};
pub(crate) use two_moment::Terms;
pub use two_moment::Valuation;
pub(crate) use vega::VOL_POINT;
