//! Rules that give a contract's last trading day or its option's expiry.

use jiff::civil::Weekday;
use serde::{Deserialize, Serialize};

use super::specification::MonthSet;
use super::{Calendar, Date, Month, add_days};

/// A rule that gives a date from a delivery month. `month` is an offset from it: -1 is the month before.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DateRule {
    /// `days` business days before a day of the month, or before the last business day ahead of it if it is closed.
    BeforeDay { month: i8, day: i8, days: u8 },
    /// The same, counted from so many calendar days ahead of the delivery month.
    BeforeDelivery { calendar_days: u8, days: u8 },
    /// `days` business days before a day of the month, whether or not that is open.
    DaysBefore { month: i8, day: i8, days: u8 },
    /// The `nth` such weekday of the month, or the business day before it if it is closed. Monday is 1, and a negative
    /// `nth` counts from the end.
    NthWeekday { month: i8, weekday: i8, nth: i8 },
    /// The last such weekday that is at least `days` business days before the rule's date, or the business day before
    /// it if it is closed.
    WeekdayBefore {
        weekday: i8,
        days: u8,
        rule: Box<DateRule>,
    },
    /// The `nth` last business day of the month.
    FromMonthEnd { month: i8, nth: u8 },
    /// So many business days before the futures' last trade.
    BeforeLastTrade(u8),
    /// A business day earlier if the rule gives the last business day before Christmas or New Year.
    AvoidYearEnd(Box<DateRule>),
    /// A business day earlier, again and again, while the rule gives a Friday or the eve of a holiday.
    AvoidFridayAndEve(Box<DateRule>),
    /// A business day earlier if the rule gives the futures' last trade.
    AvoidLastTrade(Box<DateRule>),
    /// `rule` for these delivery months, and `otherwise` for the rest.
    InMonths {
        months: MonthSet,
        rule: Box<DateRule>,
        otherwise: Box<DateRule>,
    },
    /// `old` for delivery months through `last`, `new` after.
    Changed {
        last: Month,
        old: Box<DateRule>,
        new: Box<DateRule>,
    },
}

impl DateRule {
    /// Whether its weekdays exist in every month.
    pub(super) fn is_well_formed(&self) -> bool {
        match self {
            Self::NthWeekday { weekday, nth, .. } => {
                (1..=7).contains(weekday) && (1..=4).contains(&nth.unsigned_abs())
            }
            Self::WeekdayBefore { weekday, rule, .. } => {
                (1..=7).contains(weekday) && rule.is_well_formed()
            }
            Self::AvoidYearEnd(rule)
            | Self::AvoidFridayAndEve(rule)
            | Self::AvoidLastTrade(rule) => rule.is_well_formed(),
            Self::InMonths {
                rule, otherwise, ..
            } => rule.is_well_formed() && otherwise.is_well_formed(),
            Self::Changed { old, new, .. } => old.is_well_formed() && new.is_well_formed(),
            Self::BeforeDay { .. }
            | Self::BeforeDelivery { .. }
            | Self::DaysBefore { .. }
            | Self::FromMonthEnd { .. }
            | Self::BeforeLastTrade(_) => true,
        }
    }

    pub(super) fn date(&self, delivery: Month, calendar: &Calendar, last_trade: Date) -> Date {
        let before = |anchor, days: u8| {
            calendar.advance(
                anchor,
                -i32::from(days) - i32::from(!calendar.is_open(anchor)),
            )
        };
        let start_of = |offset: i8| delivery.plus(offset.into()).first_day();
        let earlier_if = |rule: &Self, is_avoided: &dyn Fn(Date) -> bool| {
            let date = rule.date(delivery, calendar, last_trade);
            if is_avoided(date) {
                calendar.advance(date, -1)
            } else {
                date
            }
        };
        match self {
            Self::BeforeDay { month, day, days } => {
                before(add_days(start_of(*month), i32::from(*day) - 1), *days)
            }
            Self::BeforeDelivery {
                calendar_days,
                days,
            } => before(add_days(start_of(0), -i32::from(*calendar_days)), *days),
            Self::DaysBefore { month, day, days } => calendar.advance(
                add_days(start_of(*month), i32::from(*day) - 1),
                -i32::from(*days),
            ),
            Self::NthWeekday {
                month,
                weekday,
                nth,
            } => {
                let start = start_of(*month);
                let day = Weekday::from_monday_one_offset(*weekday)
                    .and_then(|weekday| start.nth_weekday_of_month(*nth, weekday));
                before(day.unwrap_or(start), 0)
            }
            Self::WeekdayBefore {
                weekday,
                days,
                rule,
            } => {
                let latest =
                    calendar.advance(rule.date(delivery, calendar, last_trade), -i32::from(*days));
                let back = (latest.weekday().to_monday_one_offset() - weekday).rem_euclid(7);
                before(add_days(latest, -i32::from(back)), 0)
            }
            Self::AvoidLastTrade(rule) => earlier_if(rule, &|date| date == last_trade),
            Self::FromMonthEnd { month, nth } => {
                calendar.advance(start_of(month.saturating_add(1)), -i32::from(*nth))
            }
            Self::BeforeLastTrade(days) => calendar.advance(last_trade, -i32::from(*days)),
            Self::AvoidYearEnd(rule) => earlier_if(rule, &|date| {
                let next = calendar.advance(date, 1);
                date.month() == 12 && (next.month() == 1 || (date.day() < 25 && next.day() > 25))
            }),
            Self::AvoidFridayAndEve(rule) => {
                let start = rule.date(delivery, calendar, last_trade);
                // A Friday is the eve of a closed day too.
                let is_eve = |date: Date| !calendar.is_open(add_days(date, 1));
                let mut days = (0..30).map(|days| calendar.advance(start, -days));
                days.find(|&date| !is_eve(date)).unwrap_or(start)
            }
            Self::InMonths {
                months,
                rule,
                otherwise,
            } => (if months.contains(delivery) {
                rule
            } else {
                otherwise
            })
            .date(delivery, calendar, last_trade),
            Self::Changed { last, old, new } => {
                (if delivery <= *last { old } else { new }).date(delivery, calendar, last_trade)
            }
        }
    }
}
