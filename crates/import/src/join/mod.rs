//! From the readings of several files to one body of market data, and what looks wrong in it.

pub mod assemble;
mod gathered;
pub mod implied;
mod marks;
pub mod notes;
pub mod quality;
mod quotes;
mod strips;
pub mod units;
