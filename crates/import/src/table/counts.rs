//! What became of each row of a file. Every row that is not blank is a heading, or is used, skipped or refused.

use std::collections::BTreeMap;

use curvesmith_base::{Warning, counted, warning};
use serde::Serialize;

/// How many of the skipped rows are named for each reason.
const ROWS_NAMED: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    /// A title, or part of a header.
    Heading,
    Used,
    Skipped(Skip),
    Refused,
}

impl Fate {
    pub fn used_if(has_value: bool) -> Self {
        if has_value {
            Self::Used
        } else {
            Self::Skipped(Skip::NoValue)
        }
    }
}

/// Why a row was skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Skip {
    /// It is a note or a total.
    Remark,
    /// It has no number to read.
    NoValue,
    /// Its product is not in the catalogue.
    OtherProduct,
    /// It repeats another exactly.
    Repeat,
    /// Its status is cancelled or void.
    Cancelled,
}

impl Skip {
    fn reason(self) -> &'static str {
        match self {
            Self::Remark => "as notes or totals",
            Self::NoValue => "for having no value",
            Self::OtherProduct => "as products that are not in the catalogue",
            Self::Repeat => "as exact repeats",
            Self::Cancelled => "as cancelled",
        }
    }
}

/// A count of rows, with the numbers of the first few.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct RowList {
    /// How many there are.
    pub count: usize,
    /// As an editor numbers them.
    pub first_rows: Vec<usize>,
}

impl RowList {
    #[doc(hidden)]
    pub fn add(&mut self, row: usize) {
        self.count += 1;
        if self.first_rows.len() < ROWS_NAMED {
            self.first_rows.push(row);
        }
    }

    /// `: row 3, 7 and 12 more`, to end a sentence with.
    #[doc(hidden)]
    pub fn named(&self) -> String {
        let rows: Vec<String> = self.first_rows.iter().map(ToString::to_string).collect();
        match self.count - rows.len() {
            _ if rows.is_empty() => String::new(),
            0 => format!(": row {}", rows.join(", ")),
            rest => format!(": row {} and {rest} more", rows.join(", ")),
        }
    }
}

/// What became of the rows that are not blank.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct RowCounts {
    /// The sum of the next four.
    pub total: usize,
    /// Titles and headers.
    pub headings: usize,
    /// The rows whose values were taken.
    pub used: usize,
    /// The rows that were passed over.
    pub skipped: usize,
    /// Deals that could not be read.
    pub refused: usize,
    /// The skipped rows again.
    pub skipped_by_reason: BTreeMap<Skip, RowList>,
}

impl RowCounts {
    #[doc(hidden)]
    pub fn add(&mut self, row: usize, fate: Fate) {
        self.total += 1;
        match fate {
            Fate::Heading => self.headings += 1,
            Fate::Used => self.used += 1,
            Fate::Refused => self.refused += 1,
            Fate::Skipped(reason) => {
                self.skipped += 1;
                self.skipped_by_reason.entry(reason).or_default().add(row);
            }
        }
    }

    /// Adds another sheet's or file's. Rows' numbers mean nothing across those, so they are dropped.
    #[doc(hidden)]
    pub fn absorb(&mut self, other: &Self) {
        if self.total == 0 {
            self.clone_from(other);
            return;
        }
        self.total += other.total;
        self.headings += other.headings;
        self.used += other.used;
        self.skipped += other.skipped;
        self.refused += other.refused;
        for (&reason, rows) in &other.skipped_by_reason {
            self.skipped_by_reason.entry(reason).or_default().count += rows.count;
        }
        for rows in self.skipped_by_reason.values_mut() {
            rows.first_rows.clear();
        }
    }

    /// A sentence for each reason that rows were skipped for.
    pub(crate) fn skip_warnings(&self) -> Vec<(Skip, Warning)> {
        let describe = |(&reason, rows): (&Skip, &RowList)| {
            (
                reason,
                warning!(
                    DataLeftOut,
                    "{} left out {}{}",
                    counted(rows.count, "row"),
                    reason.reason(),
                    rows.named()
                ),
            )
        };
        self.skipped_by_reason.iter().map(describe).collect()
    }
}

/// What the last full pass over the rows saw.
#[derive(Default)]
pub struct Tally {
    /// The rows that were handed to the reader.
    pub rows: usize,
    pub counts: RowCounts,
    pub short: RowList,
    /// Rows in which an error such as `#N/A` was read as a gap.
    pub with_errors: RowList,
    /// The text of the notes below the header.
    pub notes: Vec<String>,
}
