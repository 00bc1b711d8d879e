//! One folder opened, and the use cases that the window and the commands both call.
//!
//! A [`Workspace`] holds market data, deals and a ledger, from a folder, from a [`Loader`]'s files or from code. A
//! [`Desk`] sees it from one commodity and one valuation date, and leads to each use case:
//!
//! | to | call | for a |
//! |---|---|---|
//! | fit parameters to history | [`Desk::history`] | [`History`] |
//! | review and solve against quotes | [`Desk::quotes`] | [`QuoteReview`] |
//! | compare with listed spread options | [`Desk::listed`] | [`ListedSpreads`] |
//! | see option chains against their smiles | [`Desk::chains`] | [`FittedChain`] |
//! | see how swaptions depend on the parameters | [`Desk::benchmarks`] | [`Benchmarks`] |
//! | choose what the book is marked with | [`Desk::marking`] | [`Marking`] |
//! | value the book | [`Desk::marked`] | [`MarkedBook`] |
//! | risk it | [`Desk::risk`] | [`Risk`] |
//! | see what a move does to its IPV and hedges | [`Desk::impact`] | [`Impact`] |
//! | verify it | [`Desk::control`] | [`Control`] |
//! | close a month | [`Desk::months`] | [`Months`] |
//! | simulate it | [`Desk::simulation`] | [`Simulation`] |
//! | propose and compare sets | [`Desk::approvals`] | [`Approvals`] |
//! | gather a report's results | [`MonthEndResults::new`] | [`Report`](crate::report::Report) |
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

mod adding;
mod as_of;
mod config;
mod demo;
mod desk;
mod edits;
mod evidence;
mod files;
mod inspect;
mod load;
mod loader;
mod own_files;
mod paths;
mod reading;
mod relevance;
mod replay;
pub mod report;
pub mod results;
mod templates;

pub use adding::{Added, AddedFile};
pub(crate) use config::Purpose;
pub use config::{Config, Settings, Source, is_workspace};
pub use curvesmith_ledger::atomic::replace as save;
pub use demo::{DEMO_FOLDER, built_in_demo, write_demo};
pub use desk::approvals::Approvals;
pub use desk::benchmarks::{Benchmarks, ParameterBump, ParameterTable, Sweep, SweepPoint};
pub(crate) use desk::book::Listing;
pub use desk::book::{BookPrices, BookValue, DealRow, MarkedBook, VanillaFits};
pub use desk::choice::ParameterChoice;
pub use desk::closing::{ComparedMonth, Drift, Months, OpenMonth, Statement};
pub use desk::control::{Control, IpvStudy, SetComparison, VegaUse};
pub use desk::factors::FactorStudy;
pub use desk::flatten::{Flattening, FuturesHedge, OptionHedge, ParameterRisk};
pub use desk::history::{
    Firmness, History, MethodFit, NearbyPrices, NearbysFit, RollingFit, Shapes, Study,
};
pub use desk::impact::{Impact, IpvMove};
pub use desk::listed::ListedSpreads;
pub use desk::marking::{Basis, Marking, WhatIf};
pub use desk::month_end::{HistoryResults, IpvResults, MonthEndResults, QuoteResults};
pub use desk::pnl::{DealPnl, Pnl};
pub use desk::quotes::{Measure, PointLevels, QuoteReview, VolCurve};
pub use desk::risk::{DealBump, DealRisks, Hedges, Move, Risk, ScenarioProfit, VegaAtEpsilon};
pub use desk::simulate::{DateGrid, SimulatedPrices, Simulation};
pub use desk::smiles::{FittedChain, FittedStrike};
pub use desk::{Desk, Subject};
pub(crate) use edits::EditUse;
pub use edits::{Blotter, EDITABLE, Edits, Entry, RowState};
pub use files::{Stamp, files_of, read_bytes};
pub use inspect::Inspection;
pub use load::Workspace;
pub use loader::{Loaded, Loader};
pub use own_files::unused_folder;
pub use paths::source_file;
pub use reading::{Hints, Input};
pub use replay::{Replay, Replays};
pub use templates::{template, template_name};
