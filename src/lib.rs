//! Calibration, pricing and simulation for a multi-factor commodity forward-curve model.
//!
//! The `curvesmith` commands are written against this API alone, so a program can do all that they do. The
//! [`workspace`] module lists the use cases, each with an example. [`MarketData`](market::MarketData) shows how to reach
//! them without files. To price alone, a market and a book are enough:
//!
//! ```
//! use curvesmith::calendar::{Catalogue, Date, Month};
//! use curvesmith::market::{Mark, MarketData, OptionKind, Smile, Strike};
//! use curvesmith::model::{Calibration, Parameters};
//! use curvesmith::pricing::{Book, Deal, Instrument};
//!
//! // A synthetic WTI market: every contract at $80, with a 25% vol.
//! let catalogue = Catalogue::built_in();
//! let today = Date::new(2014, 2, 28)?;
//! let wti = catalogue.get("CL")?.clone();
//! let mut data = MarketData::new(catalogue);
//! data.set_flat_rate(0.01)?;
//! for months in 2..30 {
//!     let mark = Mark { futures: Some(80.0), smile: Some(Smile::new(0.25, &[])?) };
//!     data.set_mark(today, wti.contract(Month::of(today).plus(months)), mark)?;
//! }
//!
//! let swaption = Instrument::swaption(wti.root(), "Cal15".parse()?);
//! let deal = Deal::new("T1", swaption, OptionKind::Call, Strike::Atm, 1_200_000.0)?;
//! let book = Book::new(data.snapshot(today), vec![deal]);
//! let calibration = Calibration::new(wti.root(), Parameters::two_factor(0.35, 1.6, -0.2, 0.0)?);
//!
//! // The later contracts have not yet reached their most volatile months, so the swap's vol is below 25%.
//! let prices = book.price(&calibration);
//! let valuation = prices[0].priced().expect("the deal is alive");
//! assert!(valuation.vol > 0.20 && valuation.vol < 0.25);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default `gui` feature holds the window. Turn it off to use the library without egui.

#![warn(missing_docs, clippy::missing_errors_doc)]
#![forbid(unsafe_code)]
// Some views and use cases have no caller but the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod compatibility;
mod diagnostics;
mod numerics;
mod parallel;
mod progress;
mod sorting;
mod stored;
#[cfg(test)]
mod testing;
mod text;

pub mod calendar;
pub mod history;
pub mod import;
pub mod ledger;
pub mod market;
pub mod model;
pub mod pricing;
pub mod report;
pub mod review;
pub mod simulation;
pub mod workspace;

// These are public only so that the binary, the tests and the benchmarks can reach them. They are not part of the API.
#[doc(hidden)]
pub mod benchmarks;
#[doc(hidden)]
pub mod probes;

#[cfg(feature = "gui")]
#[doc(hidden)]
pub mod ui;

pub use diagnostics::{Error, Need, Place, Question, Result, Warning, WarningKind, Warnings};
pub use progress::Progress;
