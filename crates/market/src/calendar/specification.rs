//! A commodity as `commodities.ron` describes it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use curvesmith_base::{Error, Result, ensure, invalid};
use serde::{Deserialize, Serialize};

use super::contract::MONTH_CODES;
use super::{Date, DateRule, Month, Root};

/// Some months of the year, written as their codes, such as `HKNUZ`. There is at least one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct MonthSet([bool; 12]);

impl MonthSet {
    pub fn contains(self, month: Month) -> bool {
        self.0[month.number() as usize - 1]
    }

    /// The first of them that is not before a month.
    pub fn from(self, month: Month) -> Month {
        month
            .through(month.plus(11))
            .find(|&month| self.contains(month))
            .unwrap_or(month)
    }

    pub fn is_every_month(&self) -> bool {
        *self == Self::default()
    }
}

impl Default for MonthSet {
    fn default() -> Self {
        Self([true; 12])
    }
}

impl FromStr for MonthSet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unreadable =
            || invalid!("`{text}` is not a list of month codes; write some of FGHJKMNQUVXZ");
        let mut months = [false; 12];
        for code in text
            .to_ascii_uppercase()
            .bytes()
            .filter(|code| !b" ,".contains(code))
        {
            months[MONTH_CODES
                .iter()
                .position(|&known| known == code)
                .ok_or_else(unreadable)?] = true;
        }
        if months.contains(&true) {
            Ok(Self(months))
        } else {
            Err(unreadable())
        }
    }
}

impl fmt::Display for MonthSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut codes = MONTH_CODES
            .iter()
            .zip(self.0)
            .filter(|&(_, is_held)| is_held);
        codes.try_for_each(|(&code, _)| write!(f, "{}", char::from(code)))
    }
}

impl TryFrom<String> for MonthSet {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<MonthSet> for String {
    fn from(months: MonthSet) -> Self {
        months.to_string()
    }
}

/// How a swap's volume is spread over its months.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Volume {
    /// The same every month.
    #[default]
    Monthly,
    /// The same every calendar day.
    Daily,
    /// The same every hour, with the clocks changing in March and October as they do in Europe.
    Hourly,
}

impl Volume {
    /// A month's volume: 1, or its days, or its hours.
    #[doc(hidden)]
    pub fn of(self, month: Month) -> f64 {
        let days = f64::from(month.first_day().days_in_month());
        match (self, month.number()) {
            (Self::Monthly, _) => 1.0,
            (Self::Daily, _) => days,
            (Self::Hourly, 3) => 24.0 * days - 1.0,
            (Self::Hourly, 10) => 24.0 * days + 1.0,
            (Self::Hourly, _) => 24.0 * days,
        }
    }

    /// As the `weighting` of a deal.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Monthly => "monthly",
            Self::Daily => "daily",
            Self::Hourly => "hourly",
        }
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn dollar() -> Root {
    Root::from_code(b"USD")
}

/// What a swap month fixes on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fixing {
    /// The prompt contract on every business day. With `through_last_day` off, it rolls a day earlier.
    Prompt { through_last_day: bool },
    /// That month's contract, on its last trading day.
    LastDay,
    /// The index that the month's own future settles on, as for power. In delivery the swap's forward is that future.
    Index,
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
    #[serde(default = "dollar")]
    pub currency: Root,
    /// Whether its prices are in hundredths of that currency.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cents: bool,
    /// The lowest and the highest price that it can plausibly take, in its own unit.
    #[serde(default, skip_serializing_if = "is_default")]
    pub price_range: Option<(f64, f64)>,
    /// One contract's volume. With a daily or an hourly volume, it is that of each day or hour.
    #[serde(default, skip_serializing_if = "is_default")]
    pub lot: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub volume: Volume,
    /// The months that are listed all along the curve. Nearbys and swap fixings go by them.
    #[serde(default, skip_serializing_if = "MonthSet::is_every_month")]
    pub months: MonthSet,
    /// Whether the other months have futures too once they are near.
    #[serde(default, skip_serializing_if = "is_default")]
    pub near_months: bool,
    /// An option of any other month is a serial one, and exercises into the next of these. By default, `months`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub exercise_months: Option<MonthSet>,
    /// Whether winter is October to March, as in Europe, instead of November to March.
    #[serde(default, skip_serializing_if = "is_default")]
    pub winter_from_october: bool,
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
    /// Its futures' code in CME's report, if that is not its root.
    #[serde(default, skip_serializing_if = "is_default")]
    pub report_code: Option<String>,
    /// Its futures' code in ICE's end-of-day report.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ice_code: Option<String>,
    /// In order of preference.
    #[serde(default)]
    pub listed_options: Vec<ListedOption>,
    #[serde(default)]
    pub listed_spreads: Vec<ListedSpreadProduct>,
    #[serde(default)]
    pub overrides: BTreeMap<Month, Departure>,
}

impl Specification {
    pub(super) fn check(&self) -> Result<()> {
        let root = self.root;
        ensure!(
            self.currency.as_str().len() == 3,
            "{root}'s currency {} is not a code such as EUR",
            self.currency
        );
        ensure!(
            self.lot.is_none_or(|lot| lot > 0.0 && lot.is_finite()),
            "{root}'s lot is not a volume above zero"
        );
        ensure!(
            self.price_range
                .is_none_or(|(low, high)| 0.0 < low && low < high),
            "{root}'s price_range is not a low and a high price above zero, such as (5, 400)"
        );
        ensure!(
            self.last_trade.is_well_formed() && self.option_expiry.is_well_formed(),
            "a rule of {root} has a weekday that is not from 1 to 7, or an nth weekday that is not from 1 to 4 or -1 to -4"
        );
        let year = Month::of(Date::ZERO).through(Month::of(Date::ZERO).plus(11));
        let mut exercised = year.filter(|&month| {
            self.exercise_months
                .is_some_and(|months| months.contains(month))
        });
        ensure!(
            exercised.all(|month| self.months.contains(month)),
            "{root}'s options exercise into a month that it does not list; correct exercise_months"
        );
        Ok(())
    }
}
