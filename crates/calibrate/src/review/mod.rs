//! The model against the market: the verdict, the solver, independent price verification and model uncertainty.

mod attribution;
mod breaches;
mod brokers;
mod coverage;
mod epsilon;
mod free;
mod gaps;
mod ipv;
mod joint_fit;
mod listed;
mod map;
mod margins;
mod pnl;
mod points;
mod position;
mod prudence;
mod quotes;
mod solve;
#[cfg(test)]
mod tests;
mod uncertainty;
mod verdict;

pub use attribution::{Attribution, attribute};
pub use breaches::Breach;
pub use coverage::{Check, Coverage, whole_percent};
pub use epsilon::{EpsilonFit, EpsilonPoint, EquivalentSet, calibrate_epsilon, equivalent_set};
pub use ipv::{Ipv, IpvRules, MonthEnd, Subtotal, VerifiedDeal, VerifiedPoint};
pub use joint_fit::{Rival, SwaptionRange, Weights};
pub use listed::{ListedChoice, ListedFit, ListedMarket, ListedQuote, ListedReview, OUT_OF_REACH};
pub use map::{MapAxis, VerdictMap};
pub use margins::{Detail, Margins};
pub use pnl::{Cause, Causes, DealWalk, Marked, walk};
pub use prudence::{Adjustments, ParameterRange, PrudentRules, RangeSource, TenorAdjustments};
pub use quotes::{QuoteSource, Quotes};
pub use solve::{Aim, Goal, Solution, Sources};
pub use uncertainty::{Doubts, Uncertainty};
pub use verdict::{Review, ReviewedPoint, Rules, Side, Verdict};
