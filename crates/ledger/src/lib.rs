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

pub use atomic::{create_new, replace, replace_with};
pub use chain::Step;
pub use evidence::{Evidence, StoredInput, content_hash};
pub use export::ExportFormat;
pub use figures::{BookTotals, Difference, Figures, Measured, MeasuredPoint, QuotePrice};
pub use format::Recorded;
pub use key::SigningKey;
pub use method::{Correction, Provenance};
pub use month::{ClosedMonth, Closing, MonthFigures};
pub(crate) use record::{Decision, Event};
pub use record::{Proposal, Signature};
pub use repair::Repair;
pub use roster::{Enrolment, SignersChange};
pub use sharing::create_folder;
pub use signers::{Duty, Signer, Signers};
pub use state::{ParameterSet, Status};
pub use store::Ledger;
