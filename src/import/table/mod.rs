//! A sheet with its header found, read as typed rows.
//!
//! Each file builds on those before it in this order: `counts` and `header`, `columns`, `notation`, `row`, and then
//! `recognise`, `scan`, `scale` and `stated_units`.

mod columns;
pub mod counts;
mod header;
mod levels;
mod notation;
mod recognise;
pub mod row;
pub mod scale;
mod scan;
mod stated_units;

pub use columns::Table;
