//! One folder opened, and the use cases that the window and the commands both call.
//!
//! ```
//! use std::sync::Arc;
//! use curvesmith::review::Verdict;
//! use curvesmith::workspace::{Desk, Workspace, write_demo};
//!
//! let folder = tempfile::tempdir()?;
//! write_demo(folder.path())?;
//! let desk = Desk::new(Arc::new(Workspace::open(folder.path())?), None, None)?;
//! let approved = desk.in_force().expect("the demo has an approved set").parameters();
//! assert_eq!(desk.review(approved)?.verdict, Verdict::Watch);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod approvals;
mod as_of;
mod config;
mod control;
mod demo;
mod desk;
mod edit;
mod files;
mod load;
mod marking;
mod prices;
mod replay;
mod risk;
mod simulate;
mod study;

pub(crate) use config::{Config, Purpose, Settings, Source, is_workspace};
pub(crate) use control::{IpvStudy, SetComparison, VegaUse};
pub(crate) use demo::built_in_demo;
pub use demo::write_demo;
pub use desk::Desk;
pub(crate) use desk::{BookValue, DealRow};
pub(crate) use edit::data_folder;
pub(crate) use files::{Stamp, files_of, read_bytes};
pub use load::Workspace;
pub(crate) use load::{Hints, Input};
pub(crate) use marking::{Basis, Marking, ParameterChoice};
pub(crate) use prices::{BookPrices, SimulatedPrices};
pub(crate) use replay::Replay;
pub(crate) use risk::{DealRisks, Move, ParameterTable, Sweep};
pub(crate) use simulate::FactorStudy;
pub(crate) use study::{Firmness, Study};
