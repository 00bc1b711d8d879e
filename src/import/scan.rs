//! Which of a table's rows are data.

use std::ops::ControlFlow::{Break, Continue};

use super::cells::{NUMBER_MARK, is_missing};
use super::row::Row;
use super::table::Table;
use crate::Result;
use crate::diagnostics::invalid;

/// What the last full pass over the rows saw.
#[derive(Default)]
pub(super) struct Tally {
    pub rows: usize,
    pub skipped: Vec<usize>,
    pub short: Vec<usize>,
}

impl Table<'_> {
    /// The unclaimed columns whose first filled cell passes a test. Only the top of the table is searched.
    pub fn columns_starting_with(&self, test: impl Fn(&str) -> bool) -> Result<Vec<usize>> {
        let mut passes: Vec<Option<bool>> = vec![None; self.header.labels.len()];
        self.sheet.rows(|number, cells| {
            for (passes, cell) in passes
                .iter_mut()
                .zip(cells)
                .filter(|_| number > self.header.last_row)
            {
                *passes = passes.or_else(|| (!is_missing(cell.trim())).then(|| test(cell.trim())));
            }
            Ok(if number < self.header.last_row + 200 {
                Continue(())
            } else {
                Break(())
            })
        })?;
        Ok((0..passes.len())
            .filter(|&column| passes[column] == Some(true) && !self.is_claimed(column))
            .collect())
    }

    /// Whether a row has the header's own headings in another order, as where two tables have been stacked.
    fn is_reordered_header(&self, cells: &csv::StringRecord) -> bool {
        let place = |cell: &str| {
            self.columns()
                .position(|(_, labels)| labels[0].eq_ignore_ascii_case(cell.trim()))
        };
        let filled = || {
            cells
                .iter()
                .enumerate()
                .filter(|(_, cell)| !cell.trim().is_empty())
        };
        let is_moved = |(column, cell): (usize, &str)| {
            self.header
                .labels
                .get(column)
                .is_none_or(|labels| !labels[0].eq_ignore_ascii_case(cell.trim()))
        };
        filled().count() > 1
            && filled().all(|(_, cell)| place(cell).is_some())
            && filled().any(is_moved)
    }

    /// Streams the rows of data, leaving out empty rows, notes, totals and repeats of the header. There must be one.
    pub fn rows(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let (mut tally, width) = (Tally::default(), self.header.labels.len());
        let filled_width = self
            .header
            .labels
            .iter()
            .rposition(|labels| labels.iter().any(|label| !label.is_empty()))
            .map_or(0, |last| last + 1);
        self.sheet.rows(|number, cells| {
            let row = Row { table: self, number, cells };
            let starts_with_digit = cells.as_slice().as_bytes().first().is_some_and(u8::is_ascii_digit);
            if number <= self.header.last_row
                || (!starts_with_digit && cells.iter().all(|cell| is_missing(cell.trim())))
            {
                return Ok(Continue(()));
            }
            let may_be_remark = !starts_with_digit || cells.get(1).is_none_or(str::is_empty);
            if may_be_remark && self.is_remark(cells) {
                if self.is_reordered_header(cells) {
                    return Err(row.fail(None, invalid!("the columns change order here; give each table its own file")));
                }
                tally.skipped.push(number);
                return Ok(Continue(()));
            }
            let is_short = cells.len() < filled_width && self.sheet.separator().is_some();
            if (cells.len() > width && cells.iter().skip(width).any(|cell| !cell.trim().is_empty()))
                || (is_short && self.sheet.separator() == Some(b' '))
            {
                let problem = invalid!(
                    "the row has {} cells but the header has {width}; look for a stray or missing separator",
                    cells.len()
                );
                return Err(row.fail(None, problem));
            }
            tally.short.extend(is_short.then_some(number));
            tally.rows += 1;
            visit(&row).map(Continue)
        })?;
        if tally.rows == 0 {
            return Err(invalid!(
                "there are no rows below the header; add some, or leave the file out"
            )
            .at(self.place()));
        }
        self.tally.replace(tally);
        Ok(())
    }

    fn is_remark(&self, cells: &csv::StringRecord) -> bool {
        const OPENINGS: &str = "total totals sum subtotal grand average count rows records source note notes generated exported printed copyright disclaimer page end";
        let filled: Vec<&str> = cells
            .iter()
            .map(|cell| cell.trim().trim_start_matches(NUMBER_MARK))
            .filter(|cell| !cell.is_empty())
            .collect();
        let opening = filled[0]
            .split([' ', ':'])
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let is_announced =
            OPENINGS.split(' ').any(|word| word == opening) || opening.starts_with(['#', '*', '©']);
        // A deal may be called anything, so a row that names an option is never a remark.
        let names_option = filled
            .iter()
            .any(|cell| cell.len() > 1 && cell.parse::<crate::market::OptionKind>().is_ok());
        let is_header = cells
            .iter()
            .zip(&self.header.labels)
            .all(|(cell, labels)| labels.iter().any(|label| label == cell.trim()));
        let is_prose = !filled
            .iter()
            .any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
            || (filled.len() == 1 && filled[0].contains(' '));
        is_header || (!names_option && (is_announced || is_prose))
    }
}
