//! The inner steps that the tests under `tests/` look at, and that the API has no reason to offer.
//!
//! As unit tests, they would have the readers, the workspace and the ledger compiled a second time.

pub mod desk;
pub mod files;
#[cfg(feature = "gui")]
pub mod window;
