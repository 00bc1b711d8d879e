//! Why something could not be done.

use std::fmt;
use std::path::Path;

use super::Need;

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
    /// Another error, with what would put it right. The functions of release 0.1.0 return the other error by itself.
    #[error("{error}")]
    Needs {
        /// What the caller can supply.
        need: Need,
        /// What went wrong without it.
        error: Box<Error>,
    },
}

impl Error {
    /// What would put it right, if the caller can supply that.
    pub fn need(&self) -> Option<Need> {
        match self {
            Self::Needs { need, .. } => Some(need.clone()),
            Self::Ambiguous(question) => Some(Need::Question {
                option: question.option,
                choices: question.choices.clone(),
            }),
            Self::Invalid(_)
            | Self::Missing(_)
            | Self::Input { .. }
            | Self::Io(_)
            | Self::Ledger(_)
            | Self::Cancelled => None,
        }
    }

    /// The error without its [`Need`], for matching on what went wrong.
    pub fn plain(self) -> Self {
        match self {
            Self::Needs { error, .. } => error.plain(),
            plain => plain,
        }
    }

    /// The message without a question's possible answers, for a front that offers them in its own way.
    pub fn statement(&self) -> String {
        match self {
            Self::Ambiguous(question) => format!("{}: {}", question.place, question.text),
            other => other.to_string(),
        }
    }

    #[doc(hidden)]
    pub fn needing(self, need: Need) -> Self {
        Self::Needs {
            need,
            error: Box::new(self.plain()),
        }
    }

    /// Another error in its place, which has the same need.
    #[doc(hidden)]
    pub fn reworded(self, reword: impl FnOnce(Self) -> Self) -> Self {
        match self {
            Self::Needs { need, error } => reword(*error).needing(need),
            plain => reword(plain),
        }
    }

    /// Whether Windows refuses a file because another program has it open.
    #[doc(hidden)]
    pub fn is_held_open(cause: &std::io::Error) -> bool {
        const SHARING_VIOLATION: i32 = 32;
        const LOCK_VIOLATION: i32 = 33;
        cfg!(windows)
            && matches!(
                cause.raw_os_error(),
                Some(SHARING_VIOLATION | LOCK_VIOLATION)
            )
    }

    #[doc(hidden)]
    pub fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        use std::io::ErrorKind::{NotFound, PermissionDenied, ReadOnlyFilesystem, StorageFull};
        if Self::is_held_open(cause) {
            return Self::Io(format!(
                "cannot {action} {}: another program, such as Excel, has it open; close it there and try again",
                path.display()
            ));
        }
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
    #[doc(hidden)]
    pub fn at(self, place: Place) -> Self {
        match self {
            Self::Invalid(problem) | Self::Missing(problem) => Self::Input {
                place: Box::new(place),
                problem,
            },
            Self::Needs { need, error } => error.at(place).needing(need),
            located => located,
        }
    }
}

/// Builds an [`Error::Invalid`] from a format string.
#[macro_export]
macro_rules! invalid {
    ($($arg:tt)*) => { $crate::Error::Invalid(format!($($arg)*)) };
}
/// Builds an [`Error::Missing`] from a format string.
#[macro_export]
macro_rules! missing {
    ($($arg:tt)*) => { $crate::Error::Missing(format!($($arg)*)) };
}
/// Returns an [`Error::Invalid`] unless the condition holds. A NaN fails every comparison, so it is refused too.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($arg:tt)*) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::invalid!($($arg)*));
        }
    }};
}

/// A position in an input file.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    /// The file, with its sheet where it has several.
    pub file: String,
    /// The row as an editor or Excel numbers it.
    pub row: Option<usize>,
    /// The column's heading.
    pub column: Option<String>,
}

impl Place {
    #[doc(hidden)]
    pub fn file(file: &str) -> Self {
        Self {
            file: file.to_owned(),
            row: None,
            column: None,
        }
    }

    #[doc(hidden)]
    pub fn row(file: &str, row: usize) -> Self {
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
        if let Some(column) = &self.column {
            write!(f, ", column `{column}`")?;
        }
        Ok(())
    }
}

/// Something a file cannot settle by itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    /// Where the doubt arose.
    pub place: Place,
    /// The question, in a sentence.
    pub text: String,
    /// The import option that answers it, such as `date-order`.
    pub option: &'static str,
    /// The possible answers. Empty when the answer is free text, such as a date.
    pub choices: Vec<String>,
    /// The file's other questions, so that all can be answered at once.
    pub more: Vec<Question>,
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: {} Settle it with the option `{}`",
            self.place, self.text, self.option
        )?;
        if !self.choices.is_empty() {
            write!(f, ": {}", self.choices.join("|"))?;
        }
        for other in &self.more {
            write!(f, ". Also, {other}")?;
        }
        Ok(())
    }
}
