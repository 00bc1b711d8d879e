//! Date arithmetic.

use std::ops::RangeInclusive;
use std::str::FromStr;

use curvesmith_base::{Error, Result, ensure, invalid};
use jiff::{SignedDuration, Span};

use super::Date;

/// The years accepted from users. They lie far inside what `Date` holds, so stepping from one cannot overflow.
pub const YEARS: RangeInclusive<i32> = 1950..=2199;

pub fn checked_date(year: i32, month: i32, day: i32) -> Result<Date> {
    ensure!(
        YEARS.contains(&year),
        "the year {year} is outside {} to {}",
        YEARS.start(),
        YEARS.end()
    );
    let parts = i8::try_from(month).ok().zip(i8::try_from(day).ok());
    let date = parts.and_then(|(month, day)| Date::new(year as i16, month, day).ok());
    date.ok_or_else(|| invalid!("there is no day {day} in month {month} of {year}"))
}

pub fn add_days(date: Date, days: i32) -> Date {
    date.saturating_add(SignedDuration::from_hours(24 * i64::from(days)))
}

/// Keeps the day of the month, or takes the last day of a shorter month.
pub fn add_months(date: Date, months: i32) -> Date {
    date.saturating_add(Span::new().months(months.clamp(-100_000, 100_000)))
}

pub fn days_between(from: Date, to: Date) -> i32 {
    (to.duration_since(from).as_hours() / 24) as i32
}

/// ACT/365F.
pub fn year_fraction(from: Date, to: Date) -> f64 {
    f64::from(days_between(from, to)) / 365.0
}

/// A length of time as rate and FX curves name it: `spot`, `ON`, `1W`, `3M`, `10Y`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Days(i32),
    Months(i32),
}

impl Term {
    pub fn years_from(self, date: Date) -> f64 {
        let end = match self {
            Self::Days(days) => add_days(date, days),
            Self::Months(months) => add_months(date, months),
        };
        year_fraction(date, end)
    }
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = text.to_ascii_lowercase().replace([' ', '/'], "");
        let (count, unit) = plain.split_at(
            plain
                .find(|c: char| c.is_alphabetic())
                .unwrap_or(plain.len()),
        );
        let count = count
            .parse::<f64>()
            .ok()
            .filter(|count| (0.0..=40_000.0).contains(count));
        let whole = |count: f64| (count.fract() == 0.0).then_some(count as i32);
        let term = match (count, unit.trim_end_matches('s')) {
            _ if plain == "spot" => Some(Self::Days(0)),
            _ if plain == "on" => Some(Self::Days(1)),
            (Some(count), "d" | "day") => whole(count).map(Self::Days),
            (Some(count), "w" | "wk" | "week") => whole(7.0 * count).map(Self::Days),
            (Some(count), "m" | "mo" | "month") => whole(count).map(Self::Months),
            (Some(count), "y" | "yr" | "year") => whole(12.0 * count).map(Self::Months),
            _ => None,
        };
        term.ok_or_else(|| {
            invalid!("`{text}` is not a term; write it like spot, ON, 1W, 3M or 10Y")
        })
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn terms_count_calendar_time() {
        let years = |text: &str| text.parse::<Term>().unwrap().years_from(date(2020, 1, 31));
        assert_eq!(
            ["spot", "O/N", "2w", "1M", "1 Year"].map(years),
            [0., 1., 14., 29., 366.].map(|d| d / 365.0)
        );
        assert!(
            ["5", "-1M", "1.3M", "Y"]
                .iter()
                .all(|text| text.parse::<Term>().is_err())
        );
    }
}
