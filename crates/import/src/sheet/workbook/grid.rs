//! One worksheet's cells as rows of text. Only filled rows are kept, so a stray cell far away costs nothing.

use std::ops::RangeInclusive;

use calamine::{Data, Dimensions};
use csv::StringRecord;
use curvesmith_base::{Result, ensure};

use crate::words::cells::{LABEL_MARK, NUMBER_MARK};

pub const MAX_COLUMNS: usize = 16_384;
pub const MAX_CELLS: usize = 30_000_000;

/// The text of a formula that was saved without its value.
pub const UNCALCULATED: &str = "#UNCALCULATED";

/// A row and a column, counted from zero.
pub type CellAddress = (u32, u32);

/// What a cell's stored value leaves out.
#[derive(Clone, Debug, PartialEq)]
pub enum Appearance {
    Plain,
    /// Shown multiplied by 100.
    Percent,
    /// Shown as it is, with a % sign after it.
    PercentSign,
    /// Shown beside these words or signs, which may be its currency or its measure.
    Labelled(std::sync::Arc<str>),
    /// A date of which only the year is shown, after this text, as in `Cal21`.
    Year(std::sync::Arc<str>),
    Uncalculated,
}

impl Appearance {
    /// Of a number that is shown with this text around it, and is not multiplied. `is_scaled` says that it is shown in
    /// thousands or millions of what is stored, so that a word for those is no part of the stored number's unit.
    pub fn labelled(text: &str, is_scaled: bool) -> Self {
        const SCALES: [&str; 10] = [
            "k",
            "m",
            "mm",
            "mn",
            "mio",
            "bn",
            "thousand",
            "thousands",
            "million",
            "millions",
        ];
        if text.contains('%') {
            return Self::PercentSign;
        }
        let words = text.split(|c: char| !c.is_alphabetic() && !"$€£¥¢/".contains(c));
        let unscaled = |word| match word {
            _ if !is_scaled => word,
            _ if SCALES.iter().any(|scale| scale.eq_ignore_ascii_case(word)) => "",
            _ => str::strip_prefix(word, 'k').unwrap_or(word),
        };
        let words: Vec<&str> = words
            .map(unscaled)
            .filter(|word| !word.is_empty())
            .collect();
        if words.is_empty() {
            Self::Plain
        } else {
            Self::Labelled(words.join(" ").into())
        }
    }
}

#[derive(Clone, Debug)]
struct Merge {
    /// As a spreadsheet numbers them.
    rows: RangeInclusive<usize>,
    columns: RangeInclusive<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Grid {
    /// Each with its number.
    pub rows: Vec<(usize, StringRecord)>,
    /// Whether a number that stands for a date counts from 1904, as old Mac workbooks do.
    pub counts_from_1904: bool,
    merges: Vec<Merge>,
    cells: usize,
}

fn text_of(data: &Data, appearance: &Appearance) -> String {
    let number = match *data {
        Data::Float(number) => Some(number),
        Data::Int(number) => Some(number as f64),
        _ => None,
    };
    match (appearance, number, data) {
        (Appearance::Uncalculated, ..) => UNCALCULATED.to_owned(),
        (Appearance::Percent, Some(number), _) => {
            // Moving the decimal point in the text keeps 0.07 from becoming 7.000000000000001.
            let percent: f64 = format!("{number}e2").parse().unwrap_or(100.0 * number);
            format!("{NUMBER_MARK}{percent}%")
        }
        (Appearance::PercentSign, Some(number), _) => format!("{NUMBER_MARK}{number}%"),
        (Appearance::Labelled(label), Some(number), _) => {
            format!("{NUMBER_MARK}{number}{LABEL_MARK}{label}")
        }
        (_, Some(number), _) => format!("{NUMBER_MARK}{number}"),
        (Appearance::Year(before), _, Data::DateTime(time)) if time.as_f64().abs() < 1e6 => {
            format!("{before}{}", time.to_ymd_hms_milli().0)
        }
        (_, _, Data::DateTime(time)) if time.as_f64().abs() < 1e6 => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        (_, _, other) => other.to_string(),
    }
}

impl Grid {
    pub(super) fn new(counts_from_1904: bool) -> Self {
        Self {
            counts_from_1904,
            ..Self::default()
        }
    }

    /// Cells have to come row by row, from left to right.
    pub(super) fn add(
        &mut self,
        (row, column): CellAddress,
        data: &Data,
        appearance: &Appearance,
    ) -> Result<()> {
        if *data == Data::Empty && *appearance != Appearance::Uncalculated {
            return Ok(());
        }
        let number = row as usize + 1;
        let column = column as usize;
        if self.rows.last().is_none_or(|last| last.0 != number) {
            self.rows.push((number, StringRecord::new()));
        }
        let Some((_, record)) = self.rows.last_mut() else {
            return Ok(());
        };
        ensure!(
            column >= record.len() && column < MAX_COLUMNS,
            "the cells of row {number} are out of order; save it again from Excel"
        );
        self.cells += column + 1 - record.len();
        ensure!(
            self.cells <= MAX_CELLS,
            "the sheet has over {MAX_CELLS} cells; save it as CSV"
        );
        while record.len() < column {
            record.push_field("");
        }
        record.push_field(&text_of(data, appearance));
        Ok(())
    }

    pub(super) fn merge(&mut self, Dimensions { start, end }: Dimensions) {
        self.merges.push(Merge {
            rows: start.0 as usize + 1..=end.0 as usize + 1,
            columns: start.1 as usize..=end.1 as usize,
        });
    }

    /// The grid with each merged cell's value in all the cells that it covers, if any is merged below the header.
    /// Titles, headings and notes are merged for their looks, and are left alone.
    pub fn unmerged(&self, header_row: usize, width: usize) -> Option<Self> {
        let mut merges = self
            .merges
            .iter()
            .filter(|merge| *merge.rows.start() > header_row)
            .peekable();
        merges.peek()?;
        let mut grid = self.clone();
        for Merge { rows, columns } in merges {
            let Ok(first) = self.rows.binary_search_by_key(rows.start(), |row| row.0) else {
                continue;
            };
            let top = &self.rows[first].1;
            let value = top.get(*columns.start()).unwrap_or_default();
            let is_note = top.iter().filter(|cell| !cell.is_empty()).count() == 1
                && columns.start() != columns.end();
            if value.is_empty() || is_note {
                continue;
            }
            for (_, record) in grid.rows[first..]
                .iter_mut()
                .take_while(|row| rows.contains(&row.0))
            {
                let cell = |column: usize| match record.get(column) {
                    _ if columns.contains(&column) && column < width => value,
                    own => own.unwrap_or_default(),
                };
                *record = (0..record.len().max(width)).map(cell).collect();
            }
        }
        Some(grid)
    }
}
