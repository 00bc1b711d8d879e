//! How a table writes its numbers and dates, worked out from its headings and its cells.

use std::ops::ControlFlow::{Break, Continue};

use super::columns::Table;
use crate::Field;
use crate::mapping::{DateOrder, Decimal};
use crate::words::cells::{number, utc_time, written_date};
use crate::words::fields::{plain, words_of};
use crate::words::stamps::may_be_another_day;

impl Table<'_> {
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

    pub fn decimal(&self) -> Option<Decimal> {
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

    /// Whether any time stamp that is read is in UTC at an hour that is another day somewhere. All then need their zone.
    pub fn has_doubtful_stamps(&self) -> bool {
        *self.has_doubtful_stamps.get_or_init(|| {
            let mut is_found = false;
            let searched = self.sheet().rows(|_, cells| {
                let mut stamps = cells
                    .iter()
                    .enumerate()
                    .filter(|&(column, _)| self.is_claimed(column));
                is_found =
                    stamps.any(|(_, cell)| utc_time(cell.trim()).is_some_and(may_be_another_day));
                Ok(if is_found { Break(()) } else { Continue(()) })
            });
            searched.is_ok() && is_found
        })
    }

    pub fn date_order(&self) -> Option<DateOrder> {
        *self.date_order.get_or_init(|| {
            // A heading may give the format, as `Expiry (dd/mm/yyyy)` does.
            let headed = || {
                self.header.labels.iter().flatten().find_map(|label| {
                    words_of(label).windows(3).find_map(|words| {
                        match [&*words[0], &*words[1], &*words[2]] {
                            ["dd", "mm", "yy" | "yyyy"] => Some(DateOrder::Dmy),
                            ["mm", "dd", "yy" | "yyyy"] => Some(DateOrder::Mdy),
                            _ => None,
                        }
                    })
                })
            };
            self.mapping
                .date_order
                .or_else(headed)
                .or_else(|| self.first_evidence(|cell| written_date(cell).ok()?.proves()))
        })
    }
}
