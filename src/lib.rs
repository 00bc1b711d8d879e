#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod diagnostics;
mod import;
mod numerics;
mod progress;
mod stored;

pub mod calendar;
pub mod cli;
pub mod history;
pub mod ledger;
pub mod market;
pub mod model;
pub mod pricing;
mod report;
pub mod review;
pub mod simulation;
mod text;
pub mod workspace;

pub use diagnostics::{Error, Place, Question, Result, Warnings};
pub use progress::Progress;
