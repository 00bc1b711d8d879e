//! Swap tenors: runs of calendar months.

use std::fmt;
use std::str::FromStr;

use super::{Month, full_year};
use crate::diagnostics::{ensure, invalid};
use crate::{Error, Result};

const MOST_MONTHS: i32 = 180;

/// The months over which a swap averages: `Cal15`, `2H14`, `1Q16`, `Dec15`, `Nov14-Mar15`, `Win14` (November to
/// March) or `Sum15` (April to October).
///
/// ```
/// let tenor: curvesmith::calendar::Tenor = "Q1-16".parse()?;
/// assert_eq!(tenor.to_string(), "1Q16");
/// # Ok::<(), curvesmith::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tenor {
    first: Month,
    last: Month,
}

impl Tenor {
    /// The months from `first` through `last`, at most 15 years of them.
    ///
    /// # Errors
    ///
    /// If the last month is before the first, or too long after it.
    pub fn new(first: Month, last: Month) -> Result<Self> {
        ensure!(
            first <= last,
            "the tenor ends in {last}, before it starts in {first}"
        );
        ensure!(
            last.since(first) < MOST_MONTHS,
            "the tenor {first} to {last} is longer than {MOST_MONTHS} months"
        );
        Ok(Self { first, last })
    }

    /// The first month.
    pub fn first(self) -> Month {
        self.first
    }

    /// The last month.
    pub fn last(self) -> Month {
        self.last
    }

    pub(crate) fn single(month: Month) -> Self {
        Self {
            first: month,
            last: month,
        }
    }

    pub(crate) fn year_of(month: Month) -> Self {
        let first = month.plus(1 - month.number());
        Self {
            first,
            last: first.plus(11),
        }
    }

    pub(crate) fn months(self) -> impl Iterator<Item = Month> + Clone {
        self.first.through(self.last)
    }

    pub(crate) fn shifted(self, months: i32) -> Self {
        Self {
            first: self.first.plus(months),
            last: self.last.plus(months),
        }
    }

    /// The middle of the tenor in calendar years, such as 2015.5 for Cal15.
    pub(crate) fn midpoint(self) -> f64 {
        f64::from(
            24 * self.first.year() + 2 * self.first.number() + self.last.since(self.first) - 1,
        ) / 24.0
    }
}

/// The first month's number, the length and the year of a named period, from lower-case text without separators.
fn named_period(plain: &str) -> Option<(i32, i32, &str)> {
    let seasons = [
        ("calendar", 1, 12),
        ("cal", 1, 12),
        ("cy", 1, 12),
        ("winter", 11, 5),
        ("win", 11, 5),
        ("summer", 4, 7),
        ("sum", 4, 7),
    ];
    let season = seasons
        .iter()
        .find_map(|&(name, start, length)| Some((start, length, plain.strip_prefix(name)?)));
    season.or_else(|| {
        let (digit, letter) = match *plain.as_bytes() {
            [digit @ b'1'..=b'4', letter @ (b'q' | b'h'), ..]
            | [letter @ (b'q' | b'h'), digit @ b'1'..=b'4', ..] => {
                (i32::from(digit - b'1'), letter)
            }
            _ => return None,
        };
        let length = if letter == b'q' { 3 } else { 6 };
        Some((digit * length + 1, length, &plain[2..])).filter(|period| period.0 <= 12)
    })
}

fn period(plain: &str) -> Option<Tenor> {
    let Some((start, length, year)) = named_period(plain) else {
        return plain.parse().ok().map(Tenor::single);
    };
    let first = Month::new(full_year(year)?, start).ok()?;
    Some(Tenor {
        first,
        last: first.plus(length - 1),
    })
}

impl FromStr for Tenor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = text
            .to_lowercase()
            .replace([' ', '-', '–', '_', '\'', '/'], "");
        let year_first = || {
            plain
                .split_at_checked(4)
                .filter(|parts| parts.1.starts_with(['q', 'h']) && parts.1.len() == 2)
                .and_then(|(year, part)| period(&format!("{part}{year}")))
        };
        if let Some(tenor) = text
            .parse()
            .ok()
            .map(Self::single)
            .or_else(|| period(&plain))
            .or_else(year_first)
        {
            return Ok(tenor);
        }
        let mut splits = (1..plain.len().min(24)).filter_map(|at| plain.split_at_checked(at));
        // Only months make a range: `Cal15-Cal16` could as well be a spread.
        let range = |(from, to): (&str, &str)| {
            // Most splits fail here, before the cost of an error's message.
            super::month_of_name(to.get(..3)?)?;
            let to: Month = to.parse().ok()?;
            // In `Jan-Dec15` and `Nov-Mar15` the year is the last month's.
            let by_name =
                || Some(to.plus(-(to.number() - super::month_of_name(from)?).rem_euclid(12)));
            Some((from.parse().ok().or_else(by_name)?, to))
        };
        let (from, to) = splits.find_map(range).ok_or_else(|| {
            invalid!("`{text}` is not a tenor; write it like Cal15, 2H14, 1Q16, Dec15, Nov14-Mar15, Win14 or Sum15")
        })?;
        Self::new(from, to)
    }
}

impl fmt::Display for Tenor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let year = self.first.short_year();
        match (self.first.number(), self.last.since(self.first) + 1) {
            (1, 12) => write!(f, "Cal{year}"),
            (start @ (1 | 7), 6) => write!(f, "{}H{year}", start / 6 + 1),
            (start @ (1 | 4 | 7 | 10), 3) => write!(f, "{}Q{year}", start / 3 + 1),
            (11, 5) => write!(f, "Win{year}"),
            (4, 7) => write!(f, "Sum{year}"),
            (_, 1) => write!(f, "{}{year}", self.first.name()),
            _ => write!(
                f,
                "{}{year}-{}{}",
                self.first.name(),
                self.last.name(),
                self.last.short_year()
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn desk_spellings_are_understood() {
        for (canonical, spellings) in [
            (
                "Cal15",
                &["Cal 15", "CAL-15", "Cal 2015", "Jan15-Dec15", "cal'15"][..],
            ),
            ("1Q16", &["Q1-16", "Q1 2016", "1q16"]),
            ("2H14", &["H2 14"]),
            ("Win14", &["Nov14-Mar15", "Winter 14", "Nov-14 - Mar-15"]),
            ("Sum15", &["Apr15/Oct15"]),
            ("Dec15", &["Dec-15", "December 2015", "2015-12"]),
            ("Jan15-Dec16", &["Jan15 - Dec16"]),
        ] {
            for spelling in spellings.iter().chain([&canonical]) {
                assert_eq!(
                    spelling.parse::<Tenor>().unwrap().to_string(),
                    canonical,
                    "{spelling}"
                );
            }
        }
        assert_eq!("Cal15".parse::<Tenor>().unwrap().midpoint(), 2015.5);
    }

    #[test]
    fn nonsense_is_refused() {
        for text in [
            "",
            "Cal",
            "Cal1",
            "5Q16",
            "3H15",
            "Mar15-Nov14",
            "Jan15-Dec45",
            "Ma15",
            "Cäl15",
            "Cal15-Cal16",
        ] {
            assert!(text.parse::<Tenor>().is_err(), "{text}");
        }
    }
}
