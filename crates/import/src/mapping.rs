//! A user's answers about how to read one file. They are stored in the workspace.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Error, Place, Question, Result, invalid};
use curvesmith_market::calendar::{Date, Root};
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use crate::words::stamps::time_zone;
use crate::{Field, parse_date};

/// What a file holds.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    VariantArray,
    IntoStaticStr,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    /// Past settlements.
    History,
    /// Futures and vol marks, or option settlements.
    Marks,
    /// Zero rates.
    Rates,
    /// FX forwards and vols, or spot history.
    Fx,
    /// Correlations across assets.
    Correlations,
    /// Totem's consensus.
    Totem,
    /// Brokers' quotes.
    Broker,
    /// Deals.
    Trades,
    /// Settlements of listed calendar spread options.
    Listed,
}

impl Kind {
    #[doc(hidden)]
    pub const ALL: [Self; 9] = [
        Self::History,
        Self::Marks,
        Self::Rates,
        Self::Fx,
        Self::Correlations,
        Self::Totem,
        Self::Broker,
        Self::Trades,
        Self::Listed,
    ];

    /// Also the stem of its usual file name.
    pub fn name(self) -> String {
        choice_name(&self).to_owned()
    }
}

/// Whether 01/02/2014 has the day or the month first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum DateOrder {
    /// The day.
    Dmy,
    /// The month.
    Mdy,
}

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Decimal {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

/// How a vol or a rate without a % sign is written.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Unit {
    /// Like 0.25.
    Decimal,
    /// Like 25.
    Percent,
}

/// What a smile's wings hold.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Wings {
    /// Whole vols.
    Vols,
    /// Spreads over the ATM vol.
    Spreads,
}

/// What a smile's bare numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum SmileAxis {
    /// The paper's quick deltas.
    QuickDelta,
    /// Calls' forward deltas.
    CallDelta,
    /// Puts' forward deltas.
    PutDelta,
    /// Strikes.
    Strike,
    /// Strikes over the forward, like 1.1 or 110%.
    Moneyness,
}

/// What marks with one column for each contract hold.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum GridValues {
    /// Prices.
    Futures,
    /// ATM vols.
    Vols,
}

/// The style of the options in a table of option prices.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Exercise {
    /// Exercised at any time, with the premium paid up front.
    American,
    /// Exercised at expiry, with the premium paid up front.
    European,
    /// Futures-style: no premium is paid up front, so nothing is discounted or exercised early.
    Margined,
}

/// The unit of prices that are outside their commodity's plausible range.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum PriceUnit {
    /// Cents, of a commodity that is quoted in whole units.
    Cents,
    /// Dollars, of a commodity that is quoted in cents.
    Dollars,
    /// The commodity's own, for all that.
    AsWritten,
}

/// Answers about how to read a file. Each is optional: the reader works out what it can, and asks about the rest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mapping {
    /// What the file holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    /// The commodity of names that give none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commodity: Option<Root>,
    /// The date of a file that has no date column.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<Date>,
    /// The sheet of a workbook, by name
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// Whether 01/02/2014 has the day or the month first
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
    /// The decimal mark
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// Whether vols without a % sign are like 0.25 or like 25
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vol_unit: Option<Unit>,
    /// Whether rates without a % sign are like 0.015 or like 1.5
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_unit: Option<Unit>,
    /// Whether a smile's wings are vols or spreads over ATM
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wings: Option<Wings>,
    /// What a smile's bare numbers are
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smile_axis: Option<SmileAxis>,
    /// What marks with one column for each contract hold
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<GridValues>,
    /// The style of the options in a table of option prices
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exercise: Option<Exercise>,
    /// What a file of one series prices: a contract, a nearby, a currency pair or the term of a rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub series: Option<String>,
    /// The heading of the column that holds each field.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[doc(hidden)]
    pub columns: BTreeMap<Field, String>,
    /// The unit of prices that are outside their commodity's plausible range.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_unit: Option<PriceUnit>,
    /// The zone whose days time stamps in UTC stand for.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub time_zone: Option<String>,
    /// Unknown columns of deals or quotes that change nothing, each by its [`column_key`].
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    #[doc(hidden)]
    pub ignored_columns: BTreeSet<String>,
    /// Whether the file was stored before unknown columns and headings were questions, so that they are let through.
    #[serde(skip)]
    #[doc(hidden)]
    pub keeps_its_columns: bool,
}

/// A heading as a list of ignored columns has it: its words in lower case.
pub fn column_key(heading: &str) -> String {
    let words: Vec<&str> = heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ").to_lowercase()
}

/// One of the answers that a question offers.
pub trait Choice: VariantArray + Copy + Into<&'static str> {}
impl<T: VariantArray + Copy + Into<&'static str>> Choice for T {}

pub fn choice_name(choice: &impl Choice) -> &'static str {
    (*choice).into()
}

fn choice_names<T: Choice>() -> Vec<&'static str> {
    T::VARIANTS.iter().map(choice_name).collect()
}

fn choice<T: Choice>(answer: &str) -> Result<T> {
    let is_named = |choice: &T| choice_name(choice).eq_ignore_ascii_case(answer);
    let found = T::VARIANTS.iter().copied().find(is_named);
    found.ok_or_else(|| {
        invalid!(
            "`{answer}` is not one of {}",
            choice_names::<T>().join(", ")
        )
    })
}

pub fn question(
    place: Place,
    text: &str,
    option: &'static str,
    choices: &[impl ToString],
) -> Error {
    let choices = choices.iter().map(ToString::to_string).collect();
    Error::Ambiguous(Box::new(Question {
        place,
        text: text.to_owned(),
        option,
        choices,
        more: Vec::new(),
    }))
}

/// A question whose answers are the values of `T`.
pub fn ask<T: Choice>(place: Place, text: &str, option: &'static str) -> Error {
    question(place, text, option, &choice_names::<T>())
}

impl Mapping {
    #[doc(hidden)]
    pub fn of_kind(kind: Kind) -> Self {
        Self {
            kind: Some(kind),
            ..Self::default()
        }
    }

    /// Records the answer to a [`Question`] about `option`. The option `column` takes `FIELD=HEADING`, and
    /// `ignore-columns` headings with commas between them.
    ///
    /// # Errors
    ///
    /// If there is no such option, or the answer is not one that it takes.
    pub fn answer(&mut self, option: &str, answer: &str) -> Result<()> {
        match option {
            "kind" => self.kind = Some(choice(answer)?),
            "commodity" => self.commodity = Some(answer.parse()?),
            "date" => self.date = Some(parse_date(answer)?),
            "series" => self.series = Some(answer.to_owned()),
            "sheet" => self.sheet = Some(answer.to_owned()),
            "date-order" => self.date_order = Some(choice(answer)?),
            "decimal" => self.decimal = Some(choice(answer)?),
            "vol-unit" => self.vol_unit = Some(choice(answer)?),
            "rate-unit" => self.rate_unit = Some(choice(answer)?),
            "wings" => self.wings = Some(choice(answer)?),
            "smile-axis" => self.smile_axis = Some(choice(answer)?),
            "values" => self.values = Some(choice(answer)?),
            "exercise" => self.exercise = Some(choice(answer)?),
            "price-unit" => self.price_unit = Some(choice(answer)?),
            "time-zone" => self.time_zone = Some(time_zone(answer).map(|_| answer.to_owned())?),
            "ignore-columns" => self
                .ignored_columns
                .extend(answer.split(',').map(column_key)),
            "column" => {
                let malformed =
                    || invalid!("`{answer}` is not FIELD=HEADING, such as settle=Close");
                let (field, heading) = answer.split_once('=').ok_or_else(malformed)?;
                self.columns
                    .insert(choice(&field.replace('_', "-"))?, heading.to_owned());
            }
            _ => return Err(invalid!("there is no import option `{option}`")),
        }
        Ok(())
    }

    /// These answers, with `fallback`'s where there are none.
    #[doc(hidden)]
    pub fn or(&self, fallback: &Self) -> Self {
        Self {
            kind: self.kind.or(fallback.kind),
            commodity: self.commodity.or(fallback.commodity),
            date: self.date.or(fallback.date),
            sheet: self.sheet.clone().or_else(|| fallback.sheet.clone()),
            series: self.series.clone().or_else(|| fallback.series.clone()),
            date_order: self.date_order.or(fallback.date_order),
            decimal: self.decimal.or(fallback.decimal),
            vol_unit: self.vol_unit.or(fallback.vol_unit),
            rate_unit: self.rate_unit.or(fallback.rate_unit),
            wings: self.wings.or(fallback.wings),
            smile_axis: self.smile_axis.or(fallback.smile_axis),
            values: self.values.or(fallback.values),
            exercise: self.exercise.or(fallback.exercise),
            price_unit: self.price_unit.or(fallback.price_unit),
            time_zone: self
                .time_zone
                .clone()
                .or_else(|| fallback.time_zone.clone()),
            ignored_columns: &self.ignored_columns | &fallback.ignored_columns,
            keeps_its_columns: self.keeps_its_columns,
            columns: fallback
                .columns
                .clone()
                .into_iter()
                .chain(self.columns.clone())
                .collect(),
        }
    }
}
