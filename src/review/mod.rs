//! The model against the market: the verdict, the solver, independent price verification and model uncertainty.

mod attribution;
mod brokers;
mod coverage;
mod epsilon;
mod gaps;
mod ipv;
mod map;
mod points;
mod points_as_written;
mod position;
mod quotes;
mod solve;
#[cfg(test)]
mod tests;
mod uncertainty;
mod verdict;

pub(crate) use attribution::{Attribution, attribute};
pub(crate) use coverage::{Check, Coverage, whole_percent};
pub(crate) use epsilon::{EpsilonFit, EquivalentSet, calibrate_epsilon, equivalent_set};
pub(crate) use ipv::{Ipv, IpvRules, MonthEnd, Subtotal, VerifiedDeal};
pub(crate) use map::{MapAxis, VerdictMap};
pub(crate) use quotes::Quotes;
pub(crate) use solve::{Aim, Goal, Solution};
pub(crate) use uncertainty::Uncertainty;
pub use verdict::{Review, ReviewedPoint, Verdict};
pub(crate) use verdict::{Rules, Side};
