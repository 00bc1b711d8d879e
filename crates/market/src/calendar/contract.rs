//! Months, commodity roots and futures contracts.

use std::fmt::{self, Write};
use std::str::FromStr;

use curvesmith_base::{Error, Result, ensure, invalid};
use serde::{Deserialize, Serialize};

use super::Date;
use super::dates::{YEARS, checked_date};

pub(super) const MONTH_CODES: &[u8; 12] = b"FGHJKMNQUVXZ";
#[rustfmt::skip]
const MONTH_NAMES: [&str; 12] = [
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November",
    "December",
];

/// Lets a type with `Display` and `FromStr` be stored as its text.
macro_rules! stored_as_text {
    ($type:ty) => {
        impl Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}
stored_as_text!(Month);
stored_as_text!(Root);
stored_as_text!(super::Tenor);

/// The number of a month named in English, in full or by its first three letters or more. CME writes July `JLY`.
pub fn month_of_name(name: &str) -> Option<i32> {
    let abbreviates = |full: &&str| {
        full.get(..name.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(name))
    };
    let index = if name.eq_ignore_ascii_case("jly") {
        Some(6)
    } else {
        MONTH_NAMES.iter().position(abbreviates)
    };
    index
        .filter(|_| name.len() >= 3)
        .map(|index| index as i32 + 1)
}

/// A year from two or four digits. Two digits mean 1970 to 2069.
pub fn full_year(digits: &str) -> Option<i32> {
    let year: i32 = digits
        .parse()
        .ok()
        .filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    match digits.len() {
        2 => Some(year + if year < 70 { 2000 } else { 1900 }),
        4 => Some(year).filter(|year| YEARS.contains(year)),
        _ => None,
    }
}

/// A calendar month, such as a contract's delivery month. Its text is `2015-12`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Month(i32);

impl Month {
    /// The month with a `number` from 1 to 12.
    ///
    /// # Errors
    ///
    /// If there is no such month, or the year is out of range.
    pub fn new(year: i32, number: i32) -> Result<Self> {
        checked_date(year, number, 1).map(Self::of)
    }

    /// The month in which a date falls.
    pub fn of(date: Date) -> Self {
        Self(i32::from(date.year()) * 12 + i32::from(date.month()) - 1)
    }

    /// The calendar year.
    pub fn year(self) -> i32 {
        self.0.div_euclid(12)
    }

    /// 1 for January to 12 for December.
    pub fn number(self) -> i32 {
        self.0.rem_euclid(12) + 1
    }

    /// The month this many later, or earlier if negative.
    pub fn plus(self, months: i32) -> Self {
        Self(self.0.saturating_add(months))
    }

    /// From a month's code and a year, such as `Z15`.
    #[doc(hidden)]
    pub fn of_code(text: &str) -> Option<Self> {
        let (code, year) = text.trim().split_at_checked(1)?;
        let index = MONTH_CODES
            .iter()
            .position(|known| code.as_bytes() == [*known])?;
        Self::new(full_year(year)?, index as i32 + 1).ok()
    }

    #[doc(hidden)]
    pub fn since(self, earlier: Self) -> i32 {
        self.0 - earlier.0
    }

    /// Every month from this one to `last`, both included.
    pub fn through(self, last: Self) -> impl Iterator<Item = Self> + Clone {
        (self.0..=last.0).map(Self)
    }

    #[doc(hidden)]
    pub fn first_day(self) -> Date {
        jiff::civil::date(self.year().clamp(1, 9000) as i16, self.number() as i8, 1)
    }

    /// `Dec`.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        &MONTH_NAMES[self.number() as usize - 1][..3]
    }

    /// The year as names carry it: two digits, unless they would read back as another century.
    pub(super) fn short_year(self) -> impl fmt::Display {
        let year = self.year();
        fmt::from_fn(move |f| {
            let shown = if (1970..2070).contains(&year) {
                year % 100
            } else {
                year
            };
            write!(f, "{shown:02}")
        })
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{:02}", self.year(), self.number())
    }
}

impl FromStr for Month {
    type Err = Error;

    /// Reads `2015-12`, `Dec15`, `Dec-15` or `December 2015`.
    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let (name, year) =
            text.split_at(text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(0));
        let parts = match text
            .split_once('-')
            .filter(|(year, _)| year.len() == 4 && name.is_empty())
        {
            Some((year, number)) => full_year(year).zip(number.parse().ok()),
            None => full_year(year.trim_start_matches([' ', '-', '_', '\'', '/']))
                .zip(month_of_name(name)),
        };
        let (year, number) = parts
            .ok_or_else(|| invalid!("`{text}` is not a month; write it like 2015-12 or Dec15"))?;
        Self::new(year, number)
    }
}

/// The short name of a commodity, such as `CL`, or the code of a currency.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Root([u8; 8]);

impl Root {
    /// The name, in capitals.
    pub fn as_str(&self) -> &str {
        let length = self.0.iter().take_while(|&&byte| byte != 0).count();
        std::str::from_utf8(&self.0[..length]).unwrap_or_default()
    }

    /// For a currency, `$` or else its code.
    #[doc(hidden)]
    pub fn sign(&self) -> &str {
        if self.as_str() == "USD" {
            "$"
        } else {
            self.as_str()
        }
    }

    #[doc(hidden)]
    pub const fn from_code(code: &[u8; 3]) -> Self {
        Self([code[0], code[1], code[2], 0, 0, 0, 0, 0])
    }
}

impl FromStr for Root {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_plain =
            (1..=8).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphabetic());
        ensure!(
            is_plain,
            "`{text}` is not a commodity or currency code; use one to eight letters, such as CL"
        );
        let mut bytes = [0; 8];
        bytes[..text.len()].copy_from_slice(text.to_ascii_uppercase().as_bytes());
        Ok(Self(bytes))
    }
}

impl fmt::Display for Root {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Root {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// A futures contract. Its text is `CLZ15`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Contract {
    /// The commodity.
    pub root: Root,
    /// The delivery month.
    pub month: Month,
}

impl fmt::Display for Contract {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let code = char::from(MONTH_CODES[self.month.number() as usize - 1]);
        // A book's risk names a million contracts, so this is written piece by piece.
        f.write_str(self.root.as_str())?;
        f.write_char(code)?;
        fmt::Display::fmt(&self.month.short_year(), f)
    }
}

impl Serialize for Contract {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The runs of ASCII digits and the runs of ASCII letters.
pub fn runs(text: &str) -> impl Iterator<Item = &str> {
    let runs = text.as_bytes().chunk_by(|a, b| {
        a.is_ascii_digit() == b.is_ascii_digit()
            && a.is_ascii_alphabetic() == b.is_ascii_alphabetic()
    });
    runs.filter(|run| run[0].is_ascii_alphanumeric())
        .filter_map(|run| std::str::from_utf8(run).ok())
}
