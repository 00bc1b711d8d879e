//! The append-only, hash-chained record of parameter sets and their approvals. `docs/ledger.md` has the format.

pub(crate) mod atomic;
mod evidence;
mod export;
mod figures;
mod format;
mod record;
mod state;
mod store;

pub(crate) use atomic::{create_new, replace, replace_with};
pub(crate) use evidence::{Evidence, StoredInput, content_hash};
pub use export::ExportFormat;
pub use figures::Figures;
pub(crate) use figures::{BookTotals, Difference, Measured, MeasuredPoint, QuotePrice};
pub(crate) use format::Recorded;
pub use record::Signature;
pub(crate) use record::{Event, Proposal};
pub use state::{ParameterSet, Status};
pub use store::Ledger;
