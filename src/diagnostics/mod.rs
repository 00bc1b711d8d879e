//! Errors and warnings. Both are values: the library neither panics on user data nor prints.

mod error;
mod need;
mod warning;

use std::fmt;

pub use error::{Error, Place, Question, Result};
pub(crate) use error::{ensure, invalid, missing};
pub use need::Need;
pub(crate) use warning::{Origin, warning};
pub use warning::{Warning, WarningKind, Warnings};

/// Lists the first few items and counts the rest, so that a message stays readable however much is wrong.
pub(crate) fn brief_list<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 10;
    let mut items = items.into_iter();
    let shown = items
        .by_ref()
        .take(SHOWN)
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ");
    match items.count() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}

/// "1 row", "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
