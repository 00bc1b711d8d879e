//! What single cells and headings mean: numbers, dates, fields, names of contracts, and units.

pub mod cells;
pub mod fields;
pub mod names;
pub mod published;
pub mod stamps;
pub mod terms;
pub mod units;
