//! A commodity's contract rules: when futures and options expire, and what a swap month fixes on.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Weekday;
use serde::{Deserialize, Serialize};

use super::{Calendar, Contract, Date, Month, Root, add_days};

/// A rule that gives a date from a delivery month. `month` is an offset from it: -1 is the month before.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DateRule {
    /// `days` business days before a day of the month, or before the last business day ahead of it if it is closed.
    BeforeDay { month: i8, day: i8, days: u8 },
    /// The same, counted from so many calendar days ahead of the delivery month.
    BeforeDelivery { calendar_days: u8, days: u8 },
    /// The `nth` last business day of the month.
    FromMonthEnd { month: i8, nth: u8 },
    /// So many business days before the futures' last trade.
    BeforeLastTrade(u8),
    /// A business day earlier if the rule gives the last business day before Christmas or New Year.
    AvoidYearEnd(Box<DateRule>),
    /// A business day earlier if the rule gives a Friday or the eve of a holiday.
    AvoidFridayAndEve(Box<DateRule>),
    /// `old` for delivery months through `last`, `new` after.
    Changed {
        last: Month,
        old: Box<DateRule>,
        new: Box<DateRule>,
    },
}

impl DateRule {
    fn date(&self, delivery: Month, calendar: &Calendar, last_trade: Date) -> Date {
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
            Self::FromMonthEnd { month, nth } => {
                calendar.advance(start_of(month.saturating_add(1)), -i32::from(*nth))
            }
            Self::BeforeLastTrade(days) => calendar.advance(last_trade, -i32::from(*days)),
            Self::AvoidYearEnd(rule) => earlier_if(rule, &|date| {
                let next = calendar.advance(date, 1);
                date.month() == 12 && (next.month() == 1 || (date.day() < 25 && next.day() > 25))
            }),
            Self::AvoidFridayAndEve(rule) => earlier_if(rule, &|date| {
                date.weekday() == Weekday::Friday || !calendar.is_open(add_days(date, 1))
            }),
            Self::Changed { last, old, new } => {
                (if delivery <= *last { old } else { new }).date(delivery, calendar, last_trade)
            }
        }
    }
}

/// What a swap month fixes on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fixing {
    /// The prompt contract on every business day. With `through_last_day` off, it rolls a day earlier.
    Prompt { through_last_day: bool },
    /// That month's contract, on its last trading day.
    LastDay,
}

/// Dates of one contract that differ from the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Departure {
    pub last_trade: Option<Date>,
    pub option_expiry: Option<Date>,
}

/// An option product in CME's settlement report.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ListedOption {
    pub code: String,
    /// The report's strikes are this multiple of the price.
    pub strike_scale: f64,
    pub tick: f64,
    pub american: bool,
}

/// A calendar spread option product in CME's settlement report.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ListedSpreadProduct {
    pub code: String,
    /// From the first leg to the second.
    pub months: u8,
    /// The report's strikes are this multiple of the price.
    pub strike_scale: f64,
    pub tick: f64,
}

/// A commodity as `commodities.ron` describes it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Specification {
    pub root: Root,
    pub name: String,
    pub unit: String,
    #[serde(default)]
    pub seasonal: bool,
    pub calendar: String,
    #[serde(default)]
    pub expiry_calendar: Option<String>,
    pub last_trade: DateRule,
    pub option_expiry: DateRule,
    pub fixing: Fixing,
    /// Other roots that vendors use, and words by which a title may name it.
    #[serde(default)]
    pub aliases: Vec<String>,
    /// Series names in which `#` stands for the nearby number.
    #[serde(default)]
    pub nearby_names: Vec<String>,
    /// Words by which CME's report may name it, besides those of `name` and the aliases.
    #[serde(default)]
    pub report_words: Vec<String>,
    /// In order of preference.
    #[serde(default)]
    pub listed_options: Vec<ListedOption>,
    #[serde(default)]
    pub listed_spreads: Vec<ListedSpreadProduct>,
    #[serde(default)]
    pub overrides: BTreeMap<Month, Departure>,
}

/// A commodity with its calendars.
#[derive(Clone, Debug)]
pub struct Commodity {
    pub(crate) spec: Specification,
    pub(super) calendar: Arc<Calendar>,
    pub(super) expiry_calendar: Arc<Calendar>,
}

impl Commodity {
    /// The short name, such as `CL`.
    pub fn root(&self) -> Root {
        self.spec.root
    }

    /// The contract that delivers in a month.
    pub fn contract(&self, month: Month) -> Contract {
        Contract {
            root: self.root(),
            month,
        }
    }

    /// The last trading day of the futures.
    pub fn last_trade(&self, month: Month) -> Date {
        let given = self
            .spec
            .overrides
            .get(&month)
            .and_then(|departure| departure.last_trade);
        given.unwrap_or_else(|| {
            self.spec
                .last_trade
                .date(month, &self.expiry_calendar, month.first_day())
        })
    }

    /// The expiry of the standard option on the futures.
    pub fn option_expiry(&self, month: Month) -> Date {
        let given = self
            .spec
            .overrides
            .get(&month)
            .and_then(|departure| departure.option_expiry);
        given.unwrap_or_else(|| {
            self.spec
                .option_expiry
                .date(month, &self.expiry_calendar, self.last_trade(month))
        })
    }

    /// The delivery month of nearby 1. A contract is nearby 1 through its last trading day.
    pub fn prompt(&self, date: Date) -> Month {
        let earliest = Month::of(date).plus(-1);
        earliest
            .through(earliest.plus(150))
            .find(|&month| self.last_trade(month) >= date)
            .unwrap_or(earliest)
    }

    /// Whether a product's name in a report has a word that is this commodity's.
    pub(crate) fn is_named_in(&self, words: &[&str]) -> bool {
        const TOO_COMMON: [&str; 7] = ["oil", "ice", "cme", "comex", "nymex", "futures", "option"];
        let spec = &self.spec;
        let own = spec.name.split_whitespace().chain(
            spec.aliases
                .iter()
                .chain(&spec.report_words)
                .map(String::as_str),
        );
        let mut telling =
            own.filter(|word| word.len() > 2 && !TOO_COMMON.contains(&&*word.to_lowercase()));
        telling.any(|own| words.iter().any(|word| word.eq_ignore_ascii_case(own)))
    }

    pub(crate) fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    /// The dates on which a swap month fixes, each with the delivery month observed.
    pub(crate) fn fixings(&self, month: Month) -> Vec<(Date, Month)> {
        let Fixing::Prompt { through_last_day } = self.spec.fixing else {
            return vec![(self.last_trade(month), month)];
        };
        let mut observed = self.prompt(month.first_day());
        let mut last_trade = self.last_trade(observed);
        let fixing = |day: Date| {
            while day > last_trade || (day == last_trade && !through_last_day) {
                observed = observed.plus(1);
                last_trade = self.last_trade(observed);
            }
            (day, observed)
        };
        self.calendar.days_in(month).map(fixing).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calendar::Catalogue;

    #[test]
    fn expiries_follow_the_exchanges_rules_and_departures() {
        let catalogue = Catalogue::built_in();
        for (root, month, last_trade, option_expiry) in [
            ("CL", "May20", "2020-04-21", "2020-04-16"),
            ("CL", "Dec11", "2011-11-18", "2011-11-15"),
            ("NG", "Jan11", "2010-12-28", "2010-12-27"),
            ("NG", "Dec24", "2024-11-26", "2024-11-25"),
            ("HO", "Jan15", "2014-12-31", "2014-12-26"),
            ("BRN", "Feb16", "2016-01-14", "2016-01-11"),
            ("BRN", "Mar16", "2016-01-29", "2016-01-26"),
            ("BRN", "Feb21", "2020-12-30", "2020-12-23"),
            ("HG", "Dec24", "2024-12-27", "2024-11-25"),
            ("HG", "Sep23", "2023-09-27", "2023-08-28"),
            ("HG", "Jun23", "2023-06-28", "2023-05-25"),
        ] {
            let commodity = catalogue.get(root).unwrap();
            let month = month.parse().unwrap();
            assert_eq!(
                commodity.last_trade(month).to_string(),
                last_trade,
                "{root} {month}"
            );
            assert_eq!(
                commodity.option_expiry(month).to_string(),
                option_expiry,
                "{root} {month}"
            );
        }
    }

    #[test]
    fn a_wti_year_fixes_on_thirteen_contracts() {
        let catalogue = Catalogue::built_in();
        let wti = catalogue.get("CL").unwrap();
        let january = Month::new(2015, 1).unwrap();
        let fixings = january
            .through(january.plus(11))
            .flat_map(|month| wti.fixings(month));
        let mut contracts: Vec<String> = fixings
            .map(|(_, month)| wti.contract(month).to_string())
            .collect();
        assert_eq!(contracts.len(), 252);
        contracts.dedup();
        assert_eq!(
            (contracts.len(), &*contracts[0], &*contracts[12]),
            (13, "CLG15", "CLG16")
        );
    }

    #[test]
    fn brent_leaves_its_last_day_to_the_next_contract() {
        let mut brent = Commodity::clone(Catalogue::built_in().get("BRN").unwrap());
        let month = Month::new(2021, 3).unwrap();
        assert_eq!(brent.fixings(month).last().unwrap().1, month.plus(3));
        brent.spec.fixing = Fixing::Prompt {
            through_last_day: true,
        };
        assert_eq!(brent.fixings(month).last().unwrap().1, month.plus(2));
    }
}
