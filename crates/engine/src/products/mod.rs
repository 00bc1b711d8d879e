//! What is traded, and the dated observations of contracts that it resolves to on a market.

pub mod deal;
pub mod instrument;
pub mod quoted;
pub mod resolve;
pub mod resolved;
pub mod schedule;
pub mod swap_months;
