//! What every result can do.

use curvesmith_base::Warnings;
use serde::Serialize;

use crate::report::Table;

/// All that a use case found.
pub trait UseCaseResult: Serialize {
    /// The result for people.
    fn tables(&self) -> Vec<Table>;

    /// A line to go above those tables.
    fn headline(&self) -> Option<String> {
        None
    }

    /// What the result rests on, and what it leaves out.
    fn warnings(&self) -> Warnings;

    /// Whether some deal, quote or part of it could not be worked out. The rest still stands.
    fn has_failures(&self) -> bool;
}
