//! A sheet with its header found, read as typed rows.
//!
//! Each file builds on those before it in this order: `counts` and `header`, `columns`, `notation`, `row`, and then
//! `recognise`, `scan`, `scale`, `headings` and `price_units`.

mod columns;
pub mod counts;
mod curve_units;
mod header;
mod headings;
mod levels;
mod notation;
mod price_units;
mod recognise;
pub mod row;
pub mod scale;
mod scan;

pub use columns::Table;
pub use price_units::PricedIn;
