//! What is traded, and the dated observations of contracts that it resolves to on a market.

mod average;
pub mod deal;
mod european;
mod future;
pub mod instrument;
pub mod product;
pub mod quoted;
pub mod resolve;
pub mod resolved;
pub mod schedule;
pub mod swap_months;
mod swaption;
