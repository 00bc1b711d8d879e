//! Swap tenors: runs of calendar months.

use std::fmt;
use std::str::FromStr;

use curvesmith_base::{Error, Result, ensure, invalid};

use super::{Catalogue, Month, Root, full_year, month_of_name, runs};

const MAX_MONTHS: i32 = 180;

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
            last.since(first) < MAX_MONTHS,
            "the tenor {first} to {last} is longer than {MAX_MONTHS} months"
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

    #[doc(hidden)]
    pub fn single(month: Month) -> Self {
        Self {
            first: month,
            last: month,
        }
    }

    #[doc(hidden)]
    pub fn year_of(month: Month) -> Self {
        let first = month.plus(1 - month.number());
        Self {
            first,
            last: first.plus(11),
        }
    }

    /// Its name beside a commodity's. Markets differ on the months of a season, so a season is named only where the
    /// commodity is known to read that name back as these months.
    #[doc(hidden)]
    pub fn name_for(self, root: Root) -> String {
        let name = self.to_string();
        let reads_back = || {
            Catalogue::built_in()
                .of(root)
                .and_then(|own| own.tenor(&name))
                .is_ok_and(|read| read == self)
        };
        if name.starts_with("Win") || name.starts_with("Sum") {
            return if reads_back() { name } else { self.by_months() };
        }
        name
    }

    fn by_months(self) -> String {
        let [first, last] = [self.first, self.last].map(Self::single);
        format!("{first}-{last}")
    }

    #[doc(hidden)]
    pub fn months(self) -> impl Iterator<Item = Month> + Clone {
        self.first.through(self.last)
    }

    #[doc(hidden)]
    pub fn shifted(self, months: i32) -> Self {
        Self {
            first: self.first.plus(months),
            last: self.last.plus(months),
        }
    }

    /// The middle of the tenor in calendar years, such as 2015.5 for Cal15.
    #[doc(hidden)]
    pub fn midpoint(self) -> f64 {
        f64::from(
            24 * self.first.year() + 2 * self.first.number() + self.last.since(self.first) - 1,
        ) / 24.0
    }
}

/// The first month's number and the length of a year or a season.
fn season(name: &str) -> Option<(i32, i32)> {
    match name {
        "calendar" | "cal" | "cy" => Some((1, 12)),
        "winter" | "win" => Some((11, 5)),
        "summer" | "sum" => Some((4, 7)),
        _ => None,
    }
}

fn starting(year: &str, (number, length): (i32, i32)) -> Option<[Month; 2]> {
    let first = Month::new(full_year(year)?, number).ok()?;
    Some([first, first.plus(length - 1)])
}

/// A quarter or a half, by its letter and its digit.
fn part_of_year(letter: &str, digit: &str, year: &str) -> Option<[Month; 2]> {
    let length = match letter {
        "q" => 3,
        "h" => 6,
        _ => return None,
    };
    let place: i32 = digit.parse().ok().filter(|_| digit.len() == 1)?;
    starting(year, ((place - 1) * length + 1, length))
}

fn month(name: &str, year: &str) -> Option<Month> {
    Month::new(full_year(year)?, month_of_name(name)?).ok()
}

/// In `Jan-Dec15` and `Nov-Mar15` the year is the last month's.
fn ending(first_name: &str, last: Month) -> Option<[Month; 2]> {
    let length = (last.number() - month_of_name(first_name)?).rem_euclid(12);
    Some([last.plus(-length), last])
}

/// The first and the last month, from a tenor's runs of letters and of digits. Every one of them has to be understood.
fn months_of(words: &[&str]) -> Option<[Month; 2]> {
    let is_letter = |word: &str| ["q", "h"].contains(&word);
    match *words {
        [letter, digits] if is_letter(letter) => {
            let (digit, year) = digits.split_at_checked(1)?;
            part_of_year(letter, digit, year)
        }
        [letter, digit, year] if is_letter(letter) => part_of_year(letter, digit, year),
        [year, letter, digit] if is_letter(letter) && year.len() == 4 => {
            part_of_year(letter, digit, year)
        }
        [digit, letter, year] if is_letter(letter) => part_of_year(letter, digit, year),
        [name, year] => match (season(name), month(name, year)) {
            (Some(season), _) => starting(year, season),
            (None, Some(month)) => Some([month; 2]),
            (None, None) => {
                let (first, last) = name.split_at_checked(3)?;
                ending(first, month(last, year)?)
            }
        },
        // `Win 20/21` is one winter, and `Cal21-22` two years.
        [name, from, to] if season(name).is_some() => {
            let season = season(name)?;
            let [first, last] = starting(from, season)?;
            let later = full_year(to)? - first.year();
            match season {
                (1, 12) if later > 0 => Some([first, last.plus(12 * later)]),
                (11, _) if later == 1 => Some([first, last]),
                _ => None,
            }
        }
        [first, last, year] => ending(first, month(last, year)?),
        [first, last, from, to] if month_of_name(last).is_some() => {
            Some([month(first, from)?, month(last, to)?])
        }
        [first, from, last, to] | [first, from, "to", last, to] => {
            Some([month(first, from)?, month(last, to)?])
        }
        _ => None,
    }
}

impl FromStr for Tenor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Ok(month) = text.parse() {
            return Ok(Self::single(month));
        }
        let lower = text.to_lowercase();
        let has_only_separators = lower
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || " -–_'’/".contains(c));
        let words: Vec<&str> = runs(&lower).collect();
        // Only months and `Cal21-22` make a range: `Cal15-Cal16` could as well be a spread.
        let [first, last] = months_of(&words).filter(|_| has_only_separators).ok_or_else(|| {
            invalid!("`{text}` is not a tenor; write it like Cal15, 2H14, 1Q16, Dec15, Nov14-Mar15, Win14 or Sum15")
        })?;
        let starts_with_month = |after: &str| runs(after).next().and_then(month_of_name).is_some();
        let is_spread = lower.split('/').skip(1).any(starts_with_month)
            || lower.contains('/') && words.len() == 3 && season(words[0]) == Some((1, 12));
        ensure!(
            !is_spread,
            "`{text}` is how a spread is written; for one tenor write its months with a hyphen, like Jan15-Dec16"
        );
        Self::new(first, last)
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
            _ => f.write_str(&self.by_months()),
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
            ("Sum15", &["Apr15-Oct15"]),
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
