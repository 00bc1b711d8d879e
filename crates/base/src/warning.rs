//! Things that the user should know about a result.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Error, Need};

/// What a warning is about. Programs should go by this, because a warning's wording may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WarningKind {
    /// Some of the data is made up.
    Synthetic,
    /// A whole file was not read.
    FileNotRead,
    /// A reader worked out for itself something that a file does not say.
    Guess,
    /// Rows, cells or days of the data were not used.
    DataLeftOut,
    /// The data can be read, but looks wrong or contradicts itself.
    SuspectData,
    /// The data is older than the valuation date.
    Stale,
    /// A value that was absent was taken from other data.
    Substituted,
    /// An input that part of the result needs is absent.
    MissingInput,
    /// A price rests on vols beyond the last marked one.
    Extrapolated,
    /// The marks imply a negative forward variance.
    FlooredVariance,
    /// Deals, quotes or a part of the result could not be computed, and are left out.
    ResultLeftOut,
    /// A fit or a solution ends on a bound.
    OnBound,
    /// A search was still improving when it stopped.
    NotConverged,
    /// Other values would fit about as well.
    PoorlyDetermined,
    /// The history does not move as separate contracts do, so a fit to it means nothing.
    Degenerate,
    /// An estimate rests on few returns or few paths.
    SmallSample,
    /// A few wild days carry most of an estimate.
    WildDays,
    /// Counts the notes that were left out as not bearing on this result.
    Omitted,
    /// The best that the model can do misses its target.
    PoorFit,
    /// The result uses values that nobody has approved.
    Unapproved,
    /// A control checked less than it seems to.
    Unchecked,
    /// The ledger is damaged, or a step in it is unusual.
    Ledger,
    /// What was asked for could not be done as it stood, and the nearest thing was.
    Adjusted,
    /// Rows have been edited, and differ from their files.
    Edited,
    /// It was read back from text, which does not keep the kind.
    Stored,
}

/// Where to look for a warning's cause, when its kind does not say.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// The workspace's source with this path.
    Source(String),
    Deals,
    Quotes,
    /// Edits, starting with those to the kind of file that has this name.
    Edits(String),
}

/// One thing that the user should know about a result.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// A sentence or two for people.
    pub text: String,
    /// What would put it right, if the caller can supply that.
    pub need: Option<Need>,
    /// The root of the one commodity that it is about, if it is about one.
    #[doc(hidden)]
    pub about: Option<String>,
    /// Whether it only says that parts of a vendor's file are of no use here.
    #[doc(hidden)]
    pub is_routine: bool,
    #[doc(hidden)]
    pub origin: Option<Origin>,
}

impl Warning {
    /// One that calls for no particular input.
    pub fn new(kind: WarningKind, text: impl Into<String>) -> Self {
        Self {
            kind,
            text: text.into(),
            need: None,
            about: None,
            is_routine: false,
            origin: None,
        }
    }

    /// An error that did not stop the work, after a few words on what it did stop.
    pub fn of_error(kind: WarningKind, lead: impl fmt::Display, error: &Error) -> Self {
        let statement = error.statement();
        let stop = if statement.ends_with('?') { "" } else { "." };
        Self {
            need: error.need(),
            ..Self::new(kind, format!("{lead}: {statement}{stop}"))
        }
    }

    #[doc(hidden)]
    pub fn about(self, root: impl ToString) -> Self {
        Self {
            about: Some(root.to_string()),
            ..self
        }
    }

    #[doc(hidden)]
    pub fn arising_in(self, origin: Origin) -> Self {
        Self {
            origin: Some(origin),
            ..self
        }
    }

    #[doc(hidden)]
    pub fn needing(self, need: Need) -> Self {
        Self {
            need: Some(need),
            ..self
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Builds a [`Warning`] from its kind and a format string.
#[macro_export]
macro_rules! warning {
    ($kind:ident, $($arg:tt)*) => { $crate::Warning::new($crate::WarningKind::$kind, format!($($arg)*)) };
}

/// Things the user should know about a result, in the order found and without repeats.
///
/// It dereferences to their texts, and is stored and compared as those. [`Self::typed`] gives the rest.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub struct Warnings {
    typed: Vec<Warning>,
    /// One for each of those, since `Deref` has to lend a slice of them.
    texts: Vec<String>,
}

impl Warnings {
    /// Each with its kind and its need.
    pub fn typed(&self) -> &[Warning] {
        &self.typed
    }

    /// Whether any is of this kind.
    pub fn has(&self, kind: WarningKind) -> bool {
        self.typed.iter().any(|warning| warning.kind == kind)
    }

    /// Adds one, unless it is here already.
    pub fn push(&mut self, warning: Warning) {
        if !self.texts.contains(&warning.text) {
            self.texts.push(warning.text.clone());
            self.typed.push(warning);
        }
    }

    /// Adds all of another list.
    pub fn absorb(&mut self, other: &Self) {
        self.extend(other.typed.iter().cloned());
    }

    /// The same, with this as the origin of those that have none.
    #[doc(hidden)]
    pub fn arising_in(&self, origin: &Origin) -> Self {
        let mut located = self.clone();
        for warning in &mut located.typed {
            warning.origin.get_or_insert_with(|| origin.clone());
        }
        located
    }

    /// Adds those of another list that are not here already, each after the name of where it came from.
    pub fn absorb_from(&mut self, source: impl fmt::Display, other: &Self) {
        for warning in &other.typed {
            if !self.texts.contains(&warning.text) {
                self.push(Warning {
                    text: format!("{source}: {warning}"),
                    ..warning.clone()
                });
            }
        }
    }
}

impl Extend<Warning> for Warnings {
    fn extend<T: IntoIterator<Item = Warning>>(&mut self, warnings: T) {
        for warning in warnings {
            self.push(warning);
        }
    }
}

impl PartialEq for Warnings {
    fn eq(&self, other: &Self) -> bool {
        self.texts == other.texts
    }
}

impl From<Vec<String>> for Warnings {
    fn from(texts: Vec<String>) -> Self {
        let stored = |text: &String| Warning::new(WarningKind::Stored, text);
        Self {
            typed: texts.iter().map(stored).collect(),
            texts,
        }
    }
}

impl From<Warnings> for Vec<String> {
    fn from(warnings: Warnings) -> Self {
        warnings.texts
    }
}

impl std::ops::Deref for Warnings {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.texts
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::missing;

    #[test]
    fn a_warning_keeps_its_kind_and_need_until_it_is_stored_as_text() {
        let error = missing!("there are no rates").needing(Need::Rates);
        let mut inner = Warnings::default();
        inner.push(Warning::of_error(
            WarningKind::MissingInput,
            "No vols",
            &error,
        ));
        let mut outer = Warnings::default();
        outer.absorb_from("CL", &inner);
        outer.absorb_from("CL", &inner);
        assert_eq!(outer.typed()[0].need, Some(Need::Rates));
        assert!(outer.has(WarningKind::MissingInput));

        let json = serde_json::to_string(&outer).unwrap();
        assert_eq!(json, r#"["CL: No vols: there are no rates."]"#);
        assert_eq!(serde_json::from_str::<Warnings>(&json).unwrap(), outer);
    }
}
