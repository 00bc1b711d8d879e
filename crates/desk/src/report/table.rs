//! A table of typed cells, whose rows are made only when they are looked at.

use std::fmt;
use std::sync::Arc;

use curvesmith_base::text::{inert, printable, separated};
use curvesmith_calibrate::review::Verdict;
use curvesmith_market::calendar::Date;
use curvesmith_math::round_to;

/// How a number is shown. Each variant's own number is its count of decimals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// With a sign only when negative.
    Fixed(usize),
    /// With a sign even when positive.
    Change(usize),
    /// Times 100.
    Percent(usize),
    /// Times 100, and with a sign even when positive.
    PercentChange(usize),
    /// Whole numbers, in groups of three.
    Amount,
    /// With an exponent, for errors.
    Scientific,
}

impl Format {
    /// The number as text.
    pub fn show(self, value: f64) -> String {
        let (scaled, decimals, is_signed, suffix) = match self {
            Self::Scientific if value != 0.0 => return format!("{value:.1e}"),
            Self::Scientific | Self::Amount => (value, 0, false, ""),
            Self::Fixed(decimals) => (value, decimals, false, ""),
            Self::Change(decimals) => (value, decimals, true, ""),
            Self::Percent(decimals) => (100.0 * value, decimals, false, "%"),
            Self::PercentChange(decimals) => (100.0 * value, decimals, true, "%"),
        };
        let mut digits = format!("{:.decimals$}", scaled.abs());
        let shows_as_zero = digits.bytes().all(|byte| byte == b'0' || byte == b'.');
        let sign = match (shows_as_zero, scaled < 0.0) {
            (false, true) => "-",
            (false, false) if is_signed => "+",
            _ => "",
        };
        if self == Self::Amount {
            for group in 1..digits.len().div_ceil(3) {
                digits.insert(digits.len() + 1 - 4 * group, ',');
            }
        }
        format!("{sign}{digits}{suffix}")
    }

    /// An amount with its sign, even when positive.
    #[doc(hidden)]
    pub fn signed_amount(value: f64) -> String {
        let sign = if value >= 0.5 { "+" } else { "" };
        format!("{sign}{}", Self::Amount.show(value))
    }

    /// With as many decimals as any of these quoted prices was given, from two to four.
    pub(crate) fn as_quoted(prices: impl IntoIterator<Item = f64>) -> Self {
        let needed = |price: f64| {
            let is_enough = |&decimals: &u32| (round_to(price, decimals) - price).abs() < 1e-9;
            (2..4).find(is_enough).unwrap_or(4) as usize
        };
        Self::Fixed(prices.into_iter().map(needed).max().unwrap_or(2))
    }

    #[doc(hidden)]
    pub fn cell(self, value: impl Into<Option<f64>>) -> Cell {
        value
            .into()
            .filter(|value| value.is_finite())
            .map_or(Cell::Empty, |value| Cell::Number(value, self))
    }
}

/// One value of a table.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// There is none.
    Empty,
    /// Words.
    Text(String),
    /// A finite number, and how to show it.
    Number(f64, Format),
    /// A day.
    Date(Date),
    /// A verdict, which fronts colour.
    Verdict(Verdict),
    /// Text that calls for attention.
    Alert(String),
}

impl Cell {
    pub(crate) fn alert_if(is_raised: bool, text: &str) -> Self {
        if is_raised {
            Self::Alert(text.to_owned())
        } else {
            Self::Empty
        }
    }

    /// For a spreadsheet: numbers in full, and text that cannot run.
    #[doc(hidden)]
    pub fn exported(&self) -> String {
        match self {
            Self::Number(value, _) => value.to_string(),
            other => inert(&other.to_string()),
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Text(text) | Self::Alert(text) => f.write_str(text),
            Self::Number(value, format) => f.write_str(&format.show(*value)),
            Self::Date(date) => write!(f, "{date}"),
            Self::Verdict(verdict) => write!(f, "{verdict}"),
        }
    }
}

macro_rules! cell_from {
    ($($type:ty => $make:expr),*) => {
        $(impl From<$type> for Cell {
            fn from(value: $type) -> Self {
                $make(value)
            }
        })*
    };
}
cell_from!(
    String => Self::Text,
    &str => |text: &str| Self::Text(text.to_owned()),
    &String => |text: &String| Self::Text(text.clone()),
    usize => |count| Self::Number(count as f64, Format::Amount),
    Date => Self::Date,
    Verdict => Self::Verdict
);

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// A row of cells, from anything that converts into one.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($crate::report::Cell::from($cell)),*] };
}
pub(crate) use row;

/// Typed cells under headings. It displays as aligned text for a terminal.
#[derive(Clone)]
pub struct Table {
    /// What it shows.
    pub title: String,
    /// One for each column.
    pub headings: Vec<String>,
    /// A sentence to show under it.
    pub note: String,
    /// How many rows it has.
    pub len: usize,
    /// What the paper calls it, such as `Table 3`.
    #[doc(hidden)]
    pub in_paper: Option<&'static str>,
    /// The columns whose sums mean something.
    #[doc(hidden)]
    pub totalled: Vec<usize>,
    /// Whether the first column holds the ids of the book's deals.
    #[doc(hidden)]
    pub lists_deals: bool,
    row: Arc<dyn Fn(usize) -> Vec<Cell> + Send + Sync>,
}

impl Table {
    #[doc(hidden)]
    pub fn new(
        title: impl Into<String>,
        headings: impl IntoIterator<Item = impl ToString>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        let rows: Vec<Vec<Cell>> = rows.into_iter().collect();
        Self::lazy(title, headings, rows.len(), move |index| {
            rows[index].clone()
        })
    }

    pub(crate) fn lazy(
        title: impl Into<String>,
        headings: impl IntoIterator<Item = impl ToString>,
        len: usize,
        row: impl Fn(usize) -> Vec<Cell> + Send + Sync + 'static,
    ) -> Self {
        let headings = headings
            .into_iter()
            .map(|heading| heading.to_string())
            .collect();
        Self {
            title: title.into(),
            headings,
            note: String::new(),
            len,
            in_paper: None,
            totalled: Vec::new(),
            lists_deals: false,
            row: Arc::new(row),
        }
    }

    #[doc(hidden)]
    pub fn noted(self, note: impl Into<String>) -> Self {
        Self {
            note: note.into(),
            ..self
        }
    }

    pub(crate) fn in_paper(self, name: &'static str) -> Self {
        Self {
            in_paper: Some(name),
            ..self
        }
    }

    /// Totals the columns whose headings pass a test.
    #[doc(hidden)]
    pub fn totalling(mut self, is_summed: impl Fn(&str) -> bool) -> Self {
        let columns = 0..self.headings.len();
        self.totalled = columns
            .filter(|&column| is_summed(&self.headings[column]))
            .collect();
        self
    }

    pub(crate) fn listing_deals(self) -> Self {
        Self {
            lists_deals: true,
            ..self
        }
    }

    /// With only these rows, in this order.
    #[doc(hidden)]
    pub fn of_rows(self, rows: Arc<[usize]>) -> Self {
        let row = self.row.clone();
        Self {
            len: rows.len(),
            row: Arc::new(move |index| row(rows[index])),
            ..self
        }
    }

    /// Whether one is a clone of the other.
    #[doc(hidden)]
    pub fn shares_rows_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.row, &other.row)
    }

    /// For print, which has no tooltips.
    pub(crate) fn printed_title(&self) -> String {
        match self.in_paper {
            Some(name) => format!("{} ({name})", self.title),
            None => self.title.clone(),
        }
    }

    /// One cell for each heading.
    #[doc(hidden)]
    pub fn row(&self, index: usize) -> Vec<Cell> {
        let mut cells = (self.row)(index);
        cells.resize(self.headings.len(), Cell::Empty);
        cells
    }

    /// Each row, with one cell for each heading.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell>> + '_ {
        (0..self.len).map(|index| self.row(index))
    }

    /// The first rows and the last, by which columns are sized and aligned.
    #[doc(hidden)]
    pub fn sample(&self) -> Vec<Vec<Cell>> {
        (0..self.len.min(60))
            .chain(self.len.checked_sub(1))
            .map(|index| self.row(index))
            .collect()
    }

    /// Which columns hold numbers.
    pub(crate) fn numeric_columns(&self) -> Vec<bool> {
        let sample = self.sample();
        (0..self.headings.len())
            .map(|column| {
                sample
                    .iter()
                    .any(|row| matches!(row[column], Cell::Number(..)))
            })
            .collect()
    }

    /// With a comma, CSV. With a tab, what Excel takes from the clipboard.
    pub fn separated(&self, separator: u8) -> String {
        let headings = self
            .headings
            .iter()
            .map(|heading| inert(heading))
            .collect::<Vec<_>>();
        separated(
            separator,
            [headings].into_iter().chain(
                self.rows()
                    .map(|row| row.iter().map(Cell::exported).collect()),
            ),
        )
    }
}

impl fmt::Display for Table {
    /// For a terminal.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts = || {
            [self.headings.clone()]
                .into_iter()
                .chain(self.rows().map(|row| {
                    row.iter()
                        .map(|cell| printable(&cell.to_string()))
                        .collect()
                }))
        };
        let mut widths = vec![0; self.headings.len()];
        let numeric = self.numeric_columns();
        for row in texts() {
            for (width, text) in widths.iter_mut().zip(row) {
                *width = text.chars().count().clamp(*width, (*width).max(120));
            }
        }
        writeln!(f, "{}", printable(&self.printed_title()))?;
        for row in texts() {
            let padded = |((text, &width), &is_numeric): ((&String, &usize), &bool)| {
                if is_numeric {
                    format!("{text:>width$}")
                } else {
                    format!("{text:width$}")
                }
            };
            writeln!(
                f,
                "  {}",
                row.iter()
                    .zip(&widths)
                    .zip(&numeric)
                    .map(padded)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        if self.note.is_empty() {
            Ok(())
        } else {
            writeln!(f, "  {}", printable(&self.note))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_shown_at_fixed_precision() {
        let amounts = [0.4, -999.6, 1_234_567.0, 100_000.0].map(|value| Format::Amount.show(value));
        assert_eq!(amounts, ["0", "-1,000", "1,234,567", "100,000"]);
        assert_eq!(
            [
                Format::PercentChange(1).show(0.004),
                Format::Change(3).show(-1e-9)
            ],
            ["+0.4%", "0.000"]
        );
        assert_eq!(Format::as_quoted([9.97, 4.5]), Format::Fixed(2));
        assert_eq!(Format::as_quoted([9.97, 0.485]), Format::Fixed(3));
        assert_eq!(Format::Fixed(2).cell(f64::NAN), Cell::Empty);
    }

    #[test]
    fn exported_text_cannot_run_but_numbers_stay_numbers() {
        let table = Table::new(
            "",
            ["id", "value"],
            [row!["=1+1", Format::Amount.cell(-1234.5)], row!["a,\"b\""]],
        );
        assert_eq!(
            table.separated(b','),
            "id,value\n'=1+1,-1234.5\n\"a,\"\"b\"\"\",\n"
        );
    }
}
