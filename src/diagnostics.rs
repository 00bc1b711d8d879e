//! Errors and warnings. Both are values: the library neither panics on user data nor prints.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// The result of anything that can fail on user data.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done. Each message names the cause and, where there is one, the remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value is malformed or out of range.
    #[error("{0}")]
    Invalid(String),
    /// Data that the calculation needs has not been supplied.
    #[error("{0}")]
    Missing(String),
    /// A file holds something unusable.
    #[error("{place}: {problem}")]
    Input {
        /// Where in the file.
        place: Box<Place>,
        /// What is wrong there.
        problem: String,
    },
    /// A file can be read in more than one way, and only the user knows which is meant.
    #[error("{0}")]
    Ambiguous(Box<Question>),
    /// A file or folder could not be read or written.
    #[error("{0}")]
    Io(String),
    /// The ledger is damaged, or the step breaks its rules.
    #[error("{0}")]
    Ledger(String),
    /// The caller cancelled the work.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        use std::io::ErrorKind::{NotFound, PermissionDenied, ReadOnlyFilesystem, StorageFull};
        let remedy = match cause.kind() {
            NotFound => "; check the path",
            PermissionDenied | ReadOnlyFilesystem => {
                "; it is read-only or not yours: get access, or work on a copy"
            }
            StorageFull => "; free some disk space and try again",
            _ => "",
        };
        Self::Io(format!(
            "cannot {action} {}: {cause}{remedy}",
            path.display()
        ))
    }

    /// Says where in a file the error arose, unless it already does.
    pub(crate) fn at(self, place: Place) -> Self {
        match self {
            Self::Invalid(problem) | Self::Missing(problem) => Self::Input {
                place: Box::new(place),
                problem,
            },
            located => located,
        }
    }
}

/// Builds an [`Error::Invalid`] from a format string.
macro_rules! invalid {
    ($($arg:tt)*) => { $crate::Error::Invalid(format!($($arg)*)) };
}
/// Builds an [`Error::Missing`] from a format string.
macro_rules! missing {
    ($($arg:tt)*) => { $crate::Error::Missing(format!($($arg)*)) };
}
/// Returns an [`Error::Invalid`] unless the condition holds. A NaN fails every comparison, so it is refused too.
macro_rules! ensure {
    ($condition:expr, $($arg:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::diagnostics::invalid!($($arg)*));
        }
    };
}
pub(crate) use {ensure, invalid, missing};

/// A position in an input file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The file, with its sheet where it has several.
    pub file: String,
    /// The row as an editor or Excel numbers it.
    pub row: Option<usize>,
    /// The column's heading.
    pub column: Option<String>,
}

impl Place {
    pub(crate) fn file(file: &str) -> Self {
        Self {
            file: file.to_owned(),
            row: None,
            column: None,
        }
    }

    pub(crate) fn row(file: &str, row: usize) -> Self {
        Self {
            row: Some(row),
            ..Self::file(file)
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some(row) = self.row {
            write!(f, ", row {row}")?;
        }
        self.column
            .as_ref()
            .map_or(Ok(()), |column| write!(f, ", column `{column}`"))
    }
}

/// Something a file cannot settle by itself.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// Where the doubt arose.
    pub place: Place,
    /// The question, in a sentence.
    pub text: String,
    /// The import option that answers it, without its leading dashes.
    pub option: &'static str,
    /// The possible answers. Empty when the answer is free text, such as a date.
    pub choices: Vec<String>,
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let choices = if self.choices.is_empty() {
            "VALUE".to_owned()
        } else {
            self.choices.join("|")
        };
        write!(
            f,
            "{}: {} Settle it with --{} {choices}",
            self.place, self.text, self.option
        )
    }
}

/// Things the user should know about a result, in the order found and without repeats.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Warnings(Vec<String>);

impl Warnings {
    pub(crate) fn push(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        for warning in other.iter() {
            self.push(warning);
        }
    }

    /// Those that have not been told already.
    pub(crate) fn without(&self, told: &Self) -> Self {
        Self(
            self.iter()
                .filter(|warning| !told.contains(warning))
                .cloned()
                .collect(),
        )
    }

    /// With each warning put after the name of where it came from.
    pub(crate) fn absorb_from(&mut self, source: impl fmt::Display, other: &Self) {
        for warning in other.iter() {
            self.push(format!("{source}: {warning}"));
        }
    }
}

impl std::ops::Deref for Warnings {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0
    }
}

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
