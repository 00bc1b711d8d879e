//! A user's answers about how to read one file. They are stored in the workspace.

use std::collections::BTreeMap;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::{Field, parse_date};
use crate::calendar::{Date, Root};
use crate::diagnostics::invalid;
use crate::{Error, Place, Question, Result};

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ValueEnum)]
pub enum Kind {
    History,
    Marks,
    Rates,
    Fx,
    Correlations,
    Totem,
    Broker,
    Trades,
}

impl Kind {
    pub const ALL: [Self; 8] = [
        Self::History,
        Self::Marks,
        Self::Rates,
        Self::Fx,
        Self::Correlations,
        Self::Totem,
        Self::Broker,
        Self::Trades,
    ];

    /// Also the stem of its usual file name.
    pub fn name(self) -> String {
        choice_name(&self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
pub enum Unit {
    Decimal,
    Percent,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
pub enum Wings {
    Vols,
    Spreads,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
pub enum SmileAxis {
    QuickDelta,
    CallDelta,
    PutDelta,
    Strike,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
pub enum GridValues {
    Futures,
    Vols,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
pub enum Exercise {
    American,
    European,
    /// Futures-style: no premium is paid up front, so nothing is discounted or exercised early.
    Margined,
}

/// Everything is optional: the reader works out what it can, and asks about the rest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "Reading files", about = None, long_about = None)]
pub struct Mapping {
    #[arg(skip)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    #[arg(skip)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commodity: Option<Root>,
    /// The date of a file that has no date column.
    #[arg(skip)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<Date>,
    /// The sheet of a workbook, by name
    #[arg(long, value_name = "NAME")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// Whether 01/02/2014 has the day or the month first
    #[arg(long, value_name = "ORDER")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// Whether vols without a % sign are like 0.25 or like 25
    #[arg(long, value_name = "UNIT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vol_unit: Option<Unit>,
    /// Whether rates without a % sign are like 0.015 or like 1.5
    #[arg(long, value_name = "UNIT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_unit: Option<Unit>,
    /// Whether a smile's wings are vols or spreads over ATM
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wings: Option<Wings>,
    /// What a smile's bare numbers are
    #[arg(long, value_name = "AXIS")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smile_axis: Option<SmileAxis>,
    /// What marks with one column for each contract hold
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<GridValues>,
    /// The style of the options in a table of option prices
    #[arg(long, value_name = "STYLE")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exercise: Option<Exercise>,
    /// The heading of the column that holds each field.
    #[arg(skip)]
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<Field, String>,
}

pub fn choice_name(choice: &impl ValueEnum) -> String {
    choice
        .to_possible_value()
        .map(|value| value.get_name().to_owned())
        .unwrap_or_default()
}

fn choice<T: ValueEnum>(answer: &str) -> Result<Option<T>> {
    let choices = || {
        T::value_variants()
            .iter()
            .map(choice_name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    T::from_str(answer, true)
        .map(Some)
        .map_err(|_| invalid!("`{answer}` is not one of {}", choices()))
}

pub(super) fn question(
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
    }))
}

/// A question whose answers are the values of `T`.
pub(super) fn ask<T: ValueEnum>(place: Place, text: &str, option: &'static str) -> Error {
    question(
        place,
        text,
        option,
        &T::value_variants()
            .iter()
            .map(choice_name)
            .collect::<Vec<_>>(),
    )
}

impl Mapping {
    pub fn of_kind(kind: Kind) -> Self {
        Self {
            kind: Some(kind),
            ..Self::default()
        }
    }

    /// Records the answer to a [`Question`] about `option`.
    pub fn answer(&mut self, option: &str, answer: &str) -> Result<()> {
        match option {
            "kind" => self.kind = choice(answer)?,
            "commodity" => self.commodity = Some(answer.parse()?),
            "date" => self.date = Some(parse_date(answer)?),
            "sheet" => self.sheet = Some(answer.to_owned()),
            "date-order" => self.date_order = choice(answer)?,
            "decimal" => self.decimal = choice(answer)?,
            "vol-unit" => self.vol_unit = choice(answer)?,
            "rate-unit" => self.rate_unit = choice(answer)?,
            "wings" => self.wings = choice(answer)?,
            "smile-axis" => self.smile_axis = choice(answer)?,
            "values" => self.values = choice(answer)?,
            "exercise" => self.exercise = choice(answer)?,
            "column" => {
                let malformed =
                    || invalid!("`{answer}` is not FIELD=HEADING, such as settle=Close");
                let (field, heading) = answer.split_once('=').ok_or_else(malformed)?;
                self.columns.extend(
                    choice::<Field>(&field.replace('_', "-"))?
                        .map(|field| (field, heading.to_owned())),
                );
            }
            _ => return Err(invalid!("there is no import option `{option}`")),
        }
        Ok(())
    }

    /// These answers, with `fallback`'s where there are none.
    pub fn or(&self, fallback: &Self) -> Self {
        Self {
            kind: self.kind.or(fallback.kind),
            commodity: self.commodity.or(fallback.commodity),
            date: self.date.or(fallback.date),
            sheet: self.sheet.clone().or_else(|| fallback.sheet.clone()),
            date_order: self.date_order.or(fallback.date_order),
            decimal: self.decimal.or(fallback.decimal),
            vol_unit: self.vol_unit.or(fallback.vol_unit),
            rate_unit: self.rate_unit.or(fallback.rate_unit),
            wings: self.wings.or(fallback.wings),
            smile_axis: self.smile_axis.or(fallback.smile_axis),
            values: self.values.or(fallback.values),
            exercise: self.exercise.or(fallback.exercise),
            columns: fallback
                .columns
                .clone()
                .into_iter()
                .chain(self.columns.clone())
                .collect(),
        }
    }
}
