//! A result for one deal, or the reason that it has none.

use curvesmith_base::{Error, Result};
use curvesmith_market::calendar::Date;

/// What became of one deal.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome<T> {
    /// It is alive, and this is the result.
    Priced(T),
    /// It expired on this date and has been paid.
    Expired(Date),
    /// It is traded on this date, after the valuation date.
    NotYetTraded(Date),
    /// It cannot be priced.
    Failed(Error),
}

impl<T> Outcome<T> {
    /// The outcome of a live deal.
    #[doc(hidden)]
    pub fn of(result: Result<T>) -> Self {
        match result {
            Ok(result) => Self::Priced(result),
            Err(error) => Self::Failed(error.plain()),
        }
    }

    /// The result, if there is one.
    pub fn priced(&self) -> Option<&T> {
        if let Self::Priced(result) = self {
            Some(result)
        } else {
            None
        }
    }

    /// What became of the deal, without the result.
    #[doc(hidden)]
    pub fn status(&self) -> Outcome<()> {
        self.map(|_| ())
    }

    /// The same outcome with its result changed.
    pub fn map<U>(&self, change: impl FnOnce(&T) -> U) -> Outcome<U> {
        self.and_then(|result| Outcome::Priced(change(result)))
    }

    #[doc(hidden)]
    pub fn and_then<U>(&self, next: impl FnOnce(&T) -> Outcome<U>) -> Outcome<U> {
        match self {
            Self::Priced(result) => next(result),
            Self::Expired(date) => Outcome::Expired(*date),
            Self::NotYetTraded(date) => Outcome::NotYetTraded(*date),
            Self::Failed(error) => Outcome::Failed(error.clone()),
        }
    }

    /// Why the deal cannot be priced, if it failed.
    pub fn error(&self) -> Option<&Error> {
        if let Self::Failed(error) = self {
            Some(error)
        } else {
            None
        }
    }

    /// The result, for callers to whom anything else is a mistake.
    #[doc(hidden)]
    pub fn into_result(self) -> Result<T> {
        match self {
            Self::Priced(result) => Ok(result),
            Self::Expired(date) => Err(Error::Invalid(format!("the option expired on {date}"))),
            Self::NotYetTraded(date) => Err(Error::Invalid(format!(
                "the deal is not traded until {date}"
            ))),
            Self::Failed(error) => Err(error),
        }
    }
}
