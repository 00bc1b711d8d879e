//! The append-only, hash-chained record of parameter sets, their approvals and closed months. `docs/ledger.md` has the
//! format.

pub(crate) mod atomic;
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

pub(crate) use atomic::{create_new, replace, replace_with};
pub use chain::Step;
pub(crate) use evidence::{Evidence, StoredInput, content_hash};
pub use export::ExportFormat;
pub(crate) use figures::{BookTotals, Measured, MeasuredPoint, QuotePrice};
pub use figures::{Difference, Figures};
pub(crate) use format::Recorded;
pub use key::SigningKey;
pub use method::Correction;
pub(crate) use method::Provenance;
pub(crate) use month::Closing;
pub use month::{ClosedMonth, MonthFigures};
pub use record::Signature;
pub(crate) use record::{Decision, Event, Proposal};
pub use repair::Repair;
pub use roster::{Enrolment, SignersChange};
pub(crate) use sharing::create_folder;
pub use signers::{Duty, Signer, Signers};
pub use state::{ParameterSet, Status};
pub use store::Ledger;
