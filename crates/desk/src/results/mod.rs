//! The whole result of a use case. It serialises itself as the commands' JSON and lays itself out as tables, so that the
//! fronts have nothing to assemble.

mod book;
mod control;
mod marked;
mod quotes;
mod result;
mod trades;

pub use book::{DealPrice, DealRisk, PnlResult, PriceOptions, PriceResult, SimulatedDeal};
pub use control::IpvResult;
pub use marked::{MarkedWith, ParameterFields};
pub use quotes::{ReviewResult, SolveResult};
pub use result::UseCaseResult;
pub use trades::{Describe, Trades};
