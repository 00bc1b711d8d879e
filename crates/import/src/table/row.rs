//! Typed values from one row, with errors that name the file, the row and the column.

use std::str::FromStr;

use csv::StringRecord;
use curvesmith_base::{Error, Place, Result, invalid, missing};
use curvesmith_market::Strike;
use curvesmith_market::calendar::{Date, Term, add_days, year_fraction};

use super::columns::Table;
use crate::mapping::{DateOrder, Decimal, ask, question};
use crate::words::cells::{
    LABEL_MARK, NUMBER_MARK, Number, eighths, is_error, is_missing, moneyness, number, split_unit,
    unmarked, utc_time, written_date,
};
use crate::words::stamps::{day_in, time_zone};
use crate::words::units::Units;

/// The difference between the days that Excel's two date systems count from.
const DAYS_FROM_1900_TO_1904: i32 = 1462;

/// A column that a table may lack. An absent column reads as empty cells.
pub trait Column: Into<Option<usize>> + Copy {}
impl<T: Into<Option<usize>> + Copy> Column for T {}

pub struct Row<'a> {
    pub table: &'a Table<'a>,
    pub number: usize,
    pub cells: &'a StringRecord,
}

impl Row<'_> {
    pub fn place(&self, column: impl Column) -> Place {
        let column = column
            .into()
            .map(|column| self.table.header.heading(column));
        Place {
            row: Some(self.number),
            column,
            ..self.table.place()
        }
    }

    pub fn fail(&self, column: impl Column, error: Error) -> Error {
        error.at(self.place(column))
    }

    /// Locates the error of something made from a cell.
    pub fn check<T>(&self, column: impl Column, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.fail(column, error))
    }

    fn raw(&self, column: impl Column) -> &str {
        let cell = column
            .into()
            .and_then(|column| self.cells.get(column))
            .unwrap_or_default();
        match cell.as_bytes() {
            // Nearly every cell has nothing to trim, and this test is cheaper than decoding its ends.
            [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
            _ => cell.trim(),
        }
    }

    /// Free text, in which `NA` is a name like any other.
    pub fn verbatim(&self, column: impl Column) -> &str {
        unmarked(self.raw(column))
    }

    /// The signs and the words that a number's cell or its format has beside it.
    pub fn label(&self, column: impl Column) -> String {
        let raw = self.raw(column);
        if raw.starts_with(NUMBER_MARK) {
            return raw
                .split_once(LABEL_MARK)
                .map_or("", |(_, label)| label)
                .to_owned();
        }
        let (digits, unit) = split_unit(raw);
        digits.matches(['$', '€', '£']).chain([unit]).collect()
    }

    pub fn text(&self, column: impl Column) -> Option<&str> {
        Some(self.verbatim(column)).filter(|text| !is_missing(text))
    }

    /// Refuses an error such as `#N/A` in a column whose empty cells take a default. It is a term that could not be
    /// looked up, and not one that was left out. A word such as `n/a` may be either, so it is reported.
    pub fn check_terms(&self, columns: impl IntoIterator<Item = Option<usize>>) -> Result<()> {
        let mut has_word = false;
        for column in columns {
            let text = self.verbatim(column);
            if is_error(text) {
                return Err(self.fail(
                    column,
                    invalid!("the cell holds the error {text}; correct it, or empty it to take the default"),
                ));
            }
            has_word |= !text.is_empty() && is_missing(text);
        }
        if has_word {
            self.table.defaulted.borrow_mut().add(self.number);
        }
        Ok(())
    }

    /// Reads a cell that must not be empty.
    pub fn need<C: Column, T>(
        &self,
        column: C,
        read: impl FnOnce(&Self, C) -> Result<Option<T>>,
    ) -> Result<T> {
        read(self, column)?.ok_or_else(|| {
            self.fail(
                column,
                missing!("the cell is empty; fill it in or delete the row"),
            )
        })
    }

    pub fn needed_text(&self, column: impl Column) -> Result<&str> {
        let text = self.text(column);
        self.need(column, |_, _| Ok(text))
    }

    pub fn parse<T: FromStr<Err = Error>>(&self, column: impl Column) -> Result<Option<T>> {
        self.check(column, self.text(column).map(str::parse).transpose())
    }

    pub fn written_number(&self, column: impl Column) -> Result<Option<Number>> {
        self.number_in(column, self.raw(column))
    }

    /// A quantity, which may have its [unit](Self::label) after it, as in `1,000 bbl/d`.
    pub fn amount(&self, column: impl Column) -> Result<Option<f64>> {
        match split_unit(self.raw(column)) {
            (digits, _)
                if digits.is_empty()
                    || digits.starts_with(NUMBER_MARK)
                    || digits.ends_with('%')
                    || is_error(self.raw(column)) =>
            {
                self.number(column)
            }
            (digits, _) => Ok(self.number_in(column, digits)?.map(|number| number.value)),
        }
    }

    /// `raw` is all or the start of the column's cell.
    fn number_in(&self, column: impl Column, raw: &str) -> Result<Option<Number>> {
        if is_missing(raw) {
            return Ok(None);
        }
        if !raw.trim_start_matches(NUMBER_MARK).is_ascii()
            && self.table.foreign_sign.get().is_none()
        {
            self.table
                .foreign_sign
                .set(Units::of(&self.label(column)).currency);
        }
        let decimal = self.table.decimal();
        let read = number(raw, decimal.unwrap_or(Decimal::Point));
        if decimal.is_none() && read != number(raw, Decimal::Comma) {
            return Err(ask::<Decimal>(
                self.place(column),
                &format!("Is the mark in `{raw}` a decimal or a thousands separator?"),
                "decimal",
            ));
        }
        let example = if decimal == Some(Decimal::Comma) {
            "1234,5, as elsewhere in the file"
        } else {
            "1234.5"
        };
        read.map(Some).ok_or_else(|| {
            self.fail(
                column,
                invalid!(
                    "`{}` is not a number; write it like {example}",
                    self.verbatim(column)
                ),
            )
        })
    }

    pub fn number(&self, column: impl Column) -> Result<Option<f64>> {
        match self.written_number(column)? {
            Some(Number {
                is_percent: true, ..
            }) => Err(self.fail(
                column,
                invalid!(
                    "`{}` is a percentage; give the amount itself",
                    self.verbatim(column)
                ),
            )),
            other => Ok(other.map(|number| number.value)),
        }
    }

    /// A futures price or a premium, which may be in eighths like `338'4`, or be marked as settled like `70.5s`.
    pub fn price(&self, column: impl Column) -> Result<Option<f64>> {
        self.number(column).or_else(|error| {
            let text = self.verbatim(column);
            let bare = text.strip_suffix('s').unwrap_or(text);
            let settled = || {
                bare.parse()
                    .ok()
                    .filter(|price: &f64| price.is_finite() && bare != text)
            };
            eighths(bare).or_else(settled).map(Some).ok_or(error)
        })
    }

    /// A strike over its forward, written like 1.1, 110 or 110%.
    pub fn moneyness(&self, column: impl Column) -> Result<Option<f64>> {
        if self
            .text(column)
            .is_some_and(|text| text.eq_ignore_ascii_case("atm"))
        {
            return Ok(Some(1.0));
        }
        let ratio = self.written_number(column)?.map(|number| {
            moneyness(number).ok_or_else(|| {
                invalid!(
                    "`{}` is not a strike over its forward; write it like 1.1 or 110%",
                    self.verbatim(column)
                )
            })
        });
        self.check(column, ratio.transpose())
    }

    /// A vol or a rate as a decimal. `divisor` applies where there is no % sign.
    pub fn scaled(&self, column: impl Column, divisor: f64) -> Result<Option<f64>> {
        let Some(number) = self.written_number(column)? else {
            return Ok(None);
        };
        let divisor = if number.is_percent { 100.0 } else { divisor };
        let divided = number.value / divisor;
        if divisor == 100.0 {
            // Moving the decimal point in the text gives 25.37% the very bits of 0.2537, which dividing may not.
            return Ok(format!("{}e-2", number.value)
                .parse()
                .ok()
                .or(Some(divided)));
        }
        Ok(Some(divided))
    }

    pub fn strike(&self, column: impl Column) -> Result<Option<Strike>> {
        if self
            .text(column)
            .is_some_and(|text| ["atm", "atmf", "atms"].contains(&&*text.to_ascii_lowercase()))
        {
            return Ok(Some(Strike::Atm));
        }
        Ok(self.number(column)?.map(Strike::At))
    }

    pub fn date(&self, column: impl Column) -> Result<Option<Date>> {
        let Some(text) = self.text(column) else {
            return Ok(None);
        };
        let unsettled = || {
            ask::<DateOrder>(
                self.place(column),
                &format!("Does `{text}` have the day or the month first?"),
                "date-order",
            )
        };
        let date = written_date(text)
            .and_then(|written| written.settle(|| self.table.date_order().ok_or_else(unsettled)));
        let date = self.check(column, date)?;
        let is_serial = self.raw(column).starts_with(NUMBER_MARK)
            && text.split('.').next().is_some_and(|days| days.len() == 5);
        if is_serial && self.table.sheet().counts_from_1904() {
            return Ok(Some(add_days(date, DAYS_FROM_1900_TO_1904)));
        }
        let Some(time) = utc_time(text).filter(|_| self.table.has_doubtful_stamps()) else {
            return Ok(Some(date));
        };
        let Some(zone) = &self.table.mapping.time_zone else {
            let zones = [
                "Europe/London",
                "Europe/Berlin",
                "America/New_York",
                "America/Chicago",
                "UTC",
            ];
            let text = format!(
                "Stamps such as `{text}` are in UTC, and some may be of another day where they were made. Which time zone are the days of?"
            );
            return Err(question(self.place(column), &text, "time-zone", &zones));
        };
        Ok(Some(day_in(&time_zone(zone)?, date.to_datetime(time))))
    }

    /// The row's date, or the table's where there is no column for it.
    pub fn dated(&self, column: Option<usize>) -> Result<Date> {
        column.map_or_else(
            || self.table.single_date(),
            |column| self.need(column, Self::date),
        )
    }

    /// The years from `date` to a term such as `3M`, or to another date.
    pub fn years(&self, column: impl Column, date: Date) -> Result<f64> {
        match self.need(column, Self::parse::<Term>) {
            Ok(term) => Ok(term.years_from(date)),
            Err(error) => self
                .date(column)
                .ok()
                .flatten()
                .filter(|end| *end >= date)
                .map(|end| year_fraction(date, end))
                .ok_or(error),
        }
    }
}
