//! Errors and warnings. Both are values: the library neither panics on user data nor prints.

mod error;
mod need;
mod progress;
pub mod stored;
pub mod text;
mod warning;

use std::fmt;

pub use error::{Error, Place, Question, Result};
pub use need::Need;
pub use progress::Progress;
pub use warning::{Origin, Warning, WarningKind, Warnings};

/// Lists the first few items and counts the rest, so that a message stays readable however much is wrong.
pub fn brief_list<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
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
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
