//! The append-only, hash-chained record of parameter sets, their approvals and closed months. `docs/ledger.md` has the
//! format.

pub mod atomic;
mod chain;
mod claim;
mod conflict;
mod evidence;
mod export;
mod figures;
mod folder;
mod format;
mod key;
mod memory;
mod method;
mod month;
mod record;
mod repair;
mod roster;
mod sharing;
mod signers;
mod state;
mod steps;
mod store;

pub use atomic::replace;
pub use atomic::{create_new, replace_with};
pub use chain::Step;
pub use evidence::{Evidence, StoredInput, content_hash};
pub use export::ExportFormat;
pub use figures::{BookTotals, Measured, MeasuredPoint, QuotePrice};
pub use figures::{Difference, Figures};
pub use format::Recorded;
pub use key::SigningKey;
pub use method::Correction;
pub use method::Provenance;
pub use month::Closing;
pub use month::{ClosedMonth, MonthFigures};
pub use record::Proposal;
pub use record::Signature;
pub(crate) use record::{Decision, Event};
pub use repair::Repair;
pub use roster::{Enrolment, SignersChange};
pub use sharing::create_folder;
pub use signers::{Duty, Signer, Signers};
pub use state::{ParameterSet, Status};
pub use store::Ledger;
