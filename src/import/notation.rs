//! How a table writes its numbers and dates, worked out from its headings and its cells.

use std::ops::ControlFlow::{Break, Continue};

use super::Field;
use super::cells::{number, written_date};
use super::fields::plain;
use super::mapping::{DateOrder, Decimal, Unit, ask};
use super::names;
use super::row::Row;
use super::table::Table;
use crate::diagnostics::invalid;
use crate::numerics::statistics::quantile;
use crate::{Place, Result};

/// A quantity that may be written as a decimal or in percent.
#[derive(Clone, Copy, PartialEq)]
pub enum Scaled {
    Vol,
    Rate,
}

/// The words of a heading's unit: `Volume ('000 bbl)` has `000` and `bbl`.
fn unit_words(label: &str) -> Vec<String> {
    let unit = label
        .split_once(['(', '['])
        .map_or("", |parts| parts.1)
        .to_lowercase()
        .replace('%', " % ");
    unit.split(|c: char| !c.is_alphanumeric() && !"%¢".contains(c))
        .map(str::to_owned)
        .collect()
}

impl Table<'_> {
    fn has_unit(&self, column: usize, units: &str) -> bool {
        let mut words = self.header.labels[column]
            .iter()
            .flat_map(|label| unit_words(label));
        words.any(|word| units.split(' ').any(|unit| unit == word))
    }

    /// Refuses a column whose heading says that it is in another unit than its field's.
    pub(super) fn check_unit(&self, column: usize, field: Field) -> Result<()> {
        use Field::*;
        let (wrong, wanted) = match field {
            Quantity => (
                "lot lots contracts k kb kbbl mbbl mmbbl 000 000s 1000 thousands month mth day d",
                "the total volume",
            ),
            Settle | Futures | Premium | Call | Put | Strike | Consensus | RefSwap | Bid
            | Offer => ("vol vols % bp bps cent cents ¢ usc", "a price in dollars"),
            _ => return Ok(()),
        };
        if self.has_unit(column, wrong) {
            let place = Place {
                column: Some(self.header.heading(column)),
                ..self.place()
            };
            return Err(invalid!(
                "{} has to be {wanted}; convert the column, and correct its heading",
                field.name()
            )
            .at(place));
        }
        Ok(())
    }

    /// The first answer that any cell below the header gives.
    fn first_evidence<T>(&self, mut evidence: impl FnMut(&str) -> Option<T>) -> Option<T> {
        // A deal called `1.1` says nothing about the decimal mark.
        let is_name = |label: &String| {
            [Field::Id, Field::Book, Field::Broker]
                .iter()
                .any(|field| field.tier(&plain(label)) == Some(0))
        };
        let is_text: Vec<bool> = self
            .columns()
            .map(|(_, labels)| labels.iter().any(is_name))
            .collect();
        let mut found = None;
        let searched = self.sheet.rows(|row, cells| {
            let mut values = cells
                .iter()
                .zip(&is_text)
                .filter(|&(_, is_text)| !is_text && row > self.header.last_row);
            found = values.find_map(|(cell, _)| evidence(cell.trim()));
            Ok(if found.is_some() {
                Break(())
            } else {
                Continue(())
            })
        });
        searched.ok().and(found)
    }

    pub(super) fn decimal(&self) -> Option<Decimal> {
        *self.decimal.get_or_init(|| {
            let is_csv = self.sheet.separator() == Some(b',');
            let mut has_commas = false;
            let proof = |cell: &str| match [Decimal::Point, Decimal::Comma]
                .map(|decimal| number(cell, decimal))
            {
                [Some(_), None] => Some(Decimal::Point),
                [None, Some(_)] => Some(Decimal::Comma),
                [Some(_), Some(_)] => {
                    has_commas |= cell.contains(',');
                    None
                }
                [None, None] => None,
            };
            let proven = self.mapping.decimal.or_else(|| self.first_evidence(proof));
            proven.or((is_csv && !has_commas).then_some(Decimal::Point))
        })
    }

    pub(super) fn date_order(&self) -> Option<DateOrder> {
        *self.date_order.get_or_init(|| {
            self.mapping
                .date_order
                .or_else(|| self.first_evidence(|cell| written_date(cell).ok()?.proves()))
        })
    }

    /// What the numbers without a % sign in these columns are to be divided by.
    pub fn divisor(
        &self,
        columns: &[usize],
        what: Scaled,
        keep: impl Fn(&Row) -> bool,
    ) -> Result<f64> {
        let is_headed_percent = |&column: &usize| {
            self.header.labels[column].iter().any(|label| {
                label.contains('%') && names::pillar(label).is_none_or(|_| label.contains("(%"))
            })
        };
        let answered = if what == Scaled::Vol {
            self.mapping.vol_unit
        } else {
            self.mapping.rate_unit
        };
        if columns
            .iter()
            .any(|&column| self.has_unit(column, "bp bps"))
        {
            return Ok(1e4);
        }
        let says_percent = columns.iter().any(is_headed_percent);
        // A workbook's cell that shows 2.5% holds 0.025, so there the heading does not settle it.
        let headed = (says_percent && self.sheet.text().is_some()).then_some(Unit::Percent);
        if let Some(unit) = answered.or(headed) {
            return Ok(if unit == Unit::Percent { 100.0 } else { 1.0 });
        }
        let mut sizes = Vec::new();
        self.rows(|row| {
            for &column in columns.iter().filter(|_| keep(row)) {
                sizes.extend(
                    row.written_number(column)?
                        .filter(|number| !number.is_percent)
                        .map(|number| number.value.abs()),
                );
            }
            Ok(())
        })?;
        // A typical vol of 150% or a highest rate of 15% is about the most that markets see, and 5% the least for a vol.
        let (level, most_as_decimal, noun, option) = if what == Scaled::Vol {
            (0.5, 1.5, "vol", "vol-unit")
        } else {
            (1.0, 0.15, "rate", "rate-unit")
        };
        match quantile(&mut sizes, level).unwrap_or(0.0) {
            0.0 => Ok(1.0),
            size if says_percent && size > most_as_decimal => Ok(100.0),
            size if size <= most_as_decimal && (!says_percent || what == Scaled::Vol) => {
                if says_percent || (what == Scaled::Rate && size > 0.06) {
                    self.guess(format!(
                        "a {noun} of {size} was read as {:.2}%; if not, pass --{option}",
                        100.0 * size
                    ));
                }
                Ok(1.0)
            }
            size if size >= 5.0 => {
                self.guess(format!("{noun}s such as {size:.1} were read as percent"));
                Ok(100.0)
            }
            size => {
                let place = Place {
                    column: Some(self.header.heading(columns[0])),
                    ..self.place()
                };
                let (percent, decimal) = ((size * 1e4).round() / 1e4, (size * 1e4).round() / 100.0);
                Err(ask::<Unit>(
                    place,
                    &format!(
                        "Is a {noun} of {percent} a decimal ({decimal}%) or percent ({percent}%)?"
                    ),
                    option,
                ))
            }
        }
    }
}
