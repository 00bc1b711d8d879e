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
    /// ATM vols.
    Vol,
    /// Vols away from the money, which may be small spreads over ATM.
    Wing,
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
        let is_money = field == Quantity
            && !self.context.is_lenient()
            && (self.stated(column).currency.is_some()
                || self.header.heading(column).contains('$'));
        if self.has_unit(column, wrong) || is_money {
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
        let searched = self.sheet().rows(|row, cells| {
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
            let is_csv = self.sheet().separator() == Some(b',');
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

    /// Whether rates are published yields, which are in percent to two decimals even when they are near zero. The
    /// Treasury heads them `1 Mo` to `30 Yr`.
    fn holds_yields(&self, columns: &[usize], sizes: &[f64]) -> bool {
        let is_yield = |&column: &usize| {
            let heading = self.header.heading(column);
            heading.ends_with(" Mo") || heading.ends_with(" Yr") || plain(&heading) == "yield"
        };
        let is_published = |size: &f64| (100.0 * size - (100.0 * size).round()).abs() < 1e-9;
        let has_values = sizes.iter().any(|&size| size > 0.0);
        !self.context.is_lenient()
            && has_values
            && columns.iter().any(is_yield)
            && sizes.iter().all(is_published)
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
        let is_vol = what != Scaled::Rate;
        let answered = if is_vol {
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
        // The first release could not see a workbook's percent formats, so there it did not trust the heading.
        // Nor does it settle ATM vols, which are never below 1% and so show their unit themselves.
        let is_settled = if self.context.is_lenient() {
            self.sheet().text().is_some()
        } else {
            what != Scaled::Vol
        };
        let headed = (says_percent && is_settled).then_some(Unit::Percent);
        if let Some(unit) = answered.or(headed) {
            return Ok(if unit == Unit::Percent { 100.0 } else { 1.0 });
        }
        let mut sizes = Vec::new();
        self.probe(|row| {
            for &column in columns.iter().filter(|_| keep(row)) {
                sizes.extend(
                    row.written_number(column)?
                        .filter(|number| !number.is_percent)
                        .map(|number| number.value.abs()),
                );
            }
            Ok(())
        })?;
        if what == Scaled::Rate && self.holds_yields(columns, &sizes) {
            self.guess("yields to two decimals were read as percent, as the Treasury gives them, and taken as zero rates".to_owned());
            return Ok(100.0);
        }
        // A typical vol of 150% or a highest rate of 15% is about the most that markets see, and 5% the least for a vol.
        let (level, most_as_decimal, noun, option) = if is_vol {
            (
                0.5,
                if says_percent && !self.context.is_lenient() {
                    1.0
                } else {
                    1.5
                },
                "vol",
                "vol-unit",
            )
        } else {
            (1.0, 0.15, "rate", "rate-unit")
        };
        match quantile(&mut sizes, level).unwrap_or(0.0) {
            0.0 => Ok(1.0),
            size if says_percent && size > most_as_decimal => Ok(100.0),
            size if size <= most_as_decimal && (!says_percent || is_vol) => {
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
                let percent = (size * 1e4).round() / 1e4;
                let decimal = (size * 1e4).round() / 100.0;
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
