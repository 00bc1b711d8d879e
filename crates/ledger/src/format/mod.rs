//! The stored forms of a record.
//!
//! Each version has its own types, which are frozen once released, and converts them to and from the live ones. So
//! the live types can change freely: if one gains something that the latest version cannot store, the conversion
//! stops compiling, and it is time for a new version.

/// A stored enum with the same variants as a live one, and the conversions both ways.
macro_rules! frozen_enum {
    ($(#[$attribute:meta])* $name:ident = $live:ty { $($variant:ident),* $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        $(#[$attribute])*
        pub enum $name { $($variant),* }

        impl From<$name> for $live {
            fn from(stored: $name) -> Self {
                match stored { $($name::$variant => Self::$variant),* }
            }
        }

        impl From<$live> for $name {
            fn from(live: $live) -> Self {
                type Live = $live;
                match live { $(Live::$variant => Self::$variant),* }
            }
        }
    };
}

mod v1;
mod v1_settings;
mod v2;
mod v3;

use curvesmith_base::{Result, stored};

use super::figures::{Difference, Entry, Figures, Measured, differences};
use super::record::{Event, Record};

/// The latest version that can be read.
pub const LATEST: u32 = 4;

/// `version` is the text's own, which may not be later than [`LATEST`].
pub fn parse(text: &str, version: u32) -> Result<Record> {
    match version {
        ..=1 => stored::parse_ignoring_version::<v1::Record<v1::Evidence>>(text)?.into_live(),
        2 => stored::parse_ignoring_version::<v1::Record<v2::Evidence>>(text)?.into_live(),
        _ => stored::parse_ignoring_version::<v3::Record>(text)?.into_live(),
    }
}

/// A record is written in the earliest version that can hold it, which for one with figures is the latest.
pub fn to_text(record: &Record) -> Result<String> {
    if matches!(record.event, Event::Propose(_) | Event::Close(_)) {
        return stored::to_text(&v3::Record::of(record, LATEST)?);
    }
    match v1::Record::of(record, 2, v2::Evidence::of)? {
        Some(plain) => stored::to_text(&plain),
        None => stored::to_text(&v3::Record::of(record, 3)?),
    }
}

/// A set's figures as one format version stores them.
#[derive(Clone, Debug, PartialEq)]
pub enum Recorded {
    V1(v1::Figures),
    V2(v2::Figures),
}

impl Recorded {
    /// In the latest version.
    pub fn new(measured: &Measured) -> Self {
        Self::V2(v2::Figures::of(measured))
    }

    /// The figures that this version would have stored. Whatever else is measured today plays no part in a replay.
    pub fn in_same_version(&self, measured: &Measured) -> Self {
        match self {
            Self::V1(_) => Self::V1(v1::Figures::of(measured)),
            Self::V2(_) => Self::V2(v2::Figures::of(measured)),
        }
    }

    fn entries(&self) -> Vec<Entry> {
        match self {
            Self::V1(figures) => figures.entries(),
            Self::V2(figures) => figures.entries(),
        }
    }

    pub fn figures(&self) -> Figures {
        Figures::of(self.entries())
    }

    pub fn differences(&self, other: &Self) -> Vec<Difference> {
        differences(&self.entries(), &other.entries())
    }
}
