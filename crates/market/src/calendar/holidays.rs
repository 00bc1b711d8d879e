//! Business-day calendars, described by rules.

use std::sync::OnceLock;

use jiff::civil::Weekday;
use serde::{Deserialize, Serialize};

use super::dates::{YEARS, add_days};
use super::{Date, Month};

/// Where a holiday that falls on a weekend is observed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Observed {
    Never,
    /// A Sunday moves to Monday; a Saturday is lost.
    SundayToMonday,
    NearestWeekday,
    /// The next weekday that is not already a holiday, as in England.
    NextFreeWeekday,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Holiday {
    Fixed {
        month: i8,
        day: i8,
        observed: Observed,
    },
    /// The `nth` such weekday of the month, with Monday as 1. A negative `nth` counts from the end.
    Weekday { month: i8, weekday: i8, nth: i8 },
    /// Days after Easter Sunday.
    Easter(i32),
    /// A holiday kept from this year on.
    Since(i16, Box<Holiday>),
}

impl Holiday {
    fn in_year(&self, year: i16, taken: &[Date]) -> Option<Date> {
        match *self {
            Self::Fixed {
                month,
                day,
                observed,
            } => {
                let date = Date::new(year, month, day).ok()?;
                match (observed, date.weekday()) {
                    (Observed::NextFreeWeekday, _) => (0..14)
                        .map(|days| add_days(date, days))
                        .find(|day| !is_weekend(*day) && !taken.contains(day)),
                    (Observed::SundayToMonday | Observed::NearestWeekday, Weekday::Sunday) => {
                        Some(add_days(date, 1))
                    }
                    (Observed::NearestWeekday, Weekday::Saturday) => Some(add_days(date, -1)),
                    _ => Some(date),
                }
            }
            Self::Weekday {
                month,
                weekday,
                nth,
            } => {
                let weekday = Weekday::from_monday_one_offset(weekday).ok()?;
                Date::new(year, month, 1)
                    .ok()?
                    .nth_weekday_of_month(nth, weekday)
                    .ok()
            }
            Self::Easter(days) => Some(add_days(easter_sunday(year)?, days)),
            Self::Since(first, ref holiday) => {
                holiday.in_year(year, taken).filter(|_| year >= first)
            }
        }
    }
}

fn is_weekend(date: Date) -> bool {
    matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday)
}

/// The Gregorian computus.
fn easter_sunday(year: i16) -> Option<Date> {
    let y = i32::from(year);
    let century = i32::from(year) / 100;
    let moon = (19 * (y % 19) + century - century / 4 - (8 * century + 13) / 25 + 15) % 30;
    let full_moon = moon - i32::from(moon == 29 || (moon == 28 && y % 19 > 10));
    add_days(Date::new(year, 3, 21).ok()?, full_moon)
        .nth_weekday(1, Weekday::Sunday)
        .ok()
}

/// Dates as one word for each month, with a bit for each day. Every expiry and fixing asks it about several days.
#[derive(Clone, Debug)]
struct DaySet {
    first: Month,
    months: Vec<u32>,
}

impl DaySet {
    fn new(dates: &[Date]) -> Self {
        let first = Month::of(dates.iter().min().copied().unwrap_or_default());
        let mut months = Vec::new();
        for &date in dates {
            let place = Month::of(date).since(first) as usize;
            months.resize(months.len().max(place + 1), 0);
            months[place] |= 1 << date.day();
        }
        Self { first, months }
    }

    fn contains(&self, date: Date) -> bool {
        let place = usize::try_from(Month::of(date).since(self.first));
        let days = place.ok().and_then(|place| self.months.get(place));
        days.is_some_and(|days| days & (1 << date.day()) != 0)
    }
}

/// Weekdays less holidays.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calendar {
    holidays: Vec<Holiday>,
    /// One-off closures.
    #[serde(default)]
    closed: Vec<Date>,
    /// Days that are open although a rule closes them.
    #[serde(default)]
    open: Vec<Date>,
    #[serde(skip)]
    closures: OnceLock<DaySet>,
}

impl Calendar {
    /// Whether every rule names a real day. One that does not would silently close nothing.
    pub(super) fn is_well_formed(&self) -> bool {
        let is_valid = |holiday: &Holiday| holiday.in_year(*YEARS.end() as i16, &[]).is_some();
        self.holidays.iter().all(is_valid)
    }

    fn closures(&self) -> &DaySet {
        self.closures.get_or_init(|| {
            let mut closures = self.closed.clone();
            for year in YEARS.start() - 1..=YEARS.end() + 1 {
                let first = closures.len();
                for holiday in &self.holidays {
                    closures.extend(holiday.in_year(year as i16, &closures[first..]));
                }
            }
            closures.retain(|date| !self.open.contains(date));
            DaySet::new(&closures)
        })
    }

    pub fn is_open(&self, date: Date) -> bool {
        !is_weekend(date) && !self.closures().contains(date)
    }

    /// The business day `days` after `date`, or before it if negative.
    pub fn advance(&self, date: Date, days: i32) -> Date {
        let walk = (1..=3660).map(|steps| add_days(date, steps * days.signum()));
        let skipped = days.unsigned_abs().checked_sub(1);
        skipped
            .and_then(|skipped| walk.filter(|day| self.is_open(*day)).nth(skipped as usize))
            .unwrap_or(date)
    }

    /// The business days from `first` through `last`.
    pub fn days(&self, first: Date, last: Date) -> impl Iterator<Item = Date> + '_ {
        let every_day = std::iter::successors(Some(first), |day| day.tomorrow().ok());
        every_day
            .take_while(move |day| *day <= last)
            .filter(|day| self.is_open(*day))
    }

    pub fn days_in(&self, month: Month) -> impl Iterator<Item = Date> + '_ {
        self.days(month.first_day(), month.first_day().last_of_month())
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;
    use crate::calendar::Catalogue;

    #[test]
    fn easter_matches_known_years() {
        for known in [
            date(1981, 4, 19),
            date(2008, 3, 23),
            date(2011, 4, 24),
            date(2038, 4, 25),
            date(2049, 4, 18),
        ] {
            assert_eq!(easter_sunday(known.year()), Some(known));
        }
    }

    #[test]
    fn a_set_of_days_holds_its_own_and_no_others() {
        let days = [
            date(2020, 12, 31),
            date(2019, 2, 1),
            date(2020, 2, 29),
            date(2020, 12, 1),
        ];
        for held in [&days[..], &[]] {
            let set = DaySet::new(held);
            for day in (0..1500).map(|days| add_days(date(2018, 1, 1), days)) {
                assert_eq!(set.contains(day), held.contains(&day), "{day}");
            }
        }
    }

    #[test]
    fn nymex_is_not_the_stock_exchange() {
        let catalogue = Catalogue::built_in();
        let nymex = catalogue.get("CL").unwrap().calendar();
        for open in [
            date(2012, 10, 29),
            date(2018, 12, 5),
            date(2025, 1, 9),
            date(2021, 12, 31),
            date(2021, 6, 18),
        ] {
            assert!(nymex.is_open(open), "{open}");
        }
        for closed in [
            date(2022, 6, 20),
            date(2020, 7, 3),
            date(2014, 4, 18),
            date(2017, 1, 2),
            date(2021, 12, 24),
        ] {
            assert!(!nymex.is_open(closed), "{closed}");
        }
        assert_eq!(nymex.advance(date(2014, 12, 31), 5), date(2015, 1, 8));
    }
}
