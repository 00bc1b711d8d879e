//! Which of a table's rows are data.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{Break, Continue};

use csv::StringRecord;
use curvesmith_base::{Result, invalid};
use curvesmith_market::OptionKind;

use super::columns::Table;
use super::counts::{Fate, Skip, Tally};
use super::header::FIELDS_OF_A_HEADER;
use super::row::Row;
use crate::Field;
use crate::sheet::workbook::UNCALCULATED;
use crate::words::cells::{NUMBER_MARK, is_error, is_missing};
use crate::words::fields::plain;

/// A row that fills this many of the columns that every row needs is data, whatever its first cell says.
const CELLS_OF_A_WHOLE_ROW: usize = 4;

/// Most rows of data do, which spares them the slower tests for blanks and remarks.
fn starts_with_digit(cells: &StringRecord) -> bool {
    cells.as_slice().starts_with(|c: char| c.is_ascii_digit())
}

impl Table<'_> {
    /// The unclaimed columns in which every filled cell passes a test, and there is one.
    pub fn columns_holding_only(&self, test: impl Fn(&str) -> bool) -> Result<Vec<usize>> {
        let mut passes: Vec<Option<bool>> = vec![None; self.header.labels.len()];
        self.probe(|row| {
            for (column, passes) in passes.iter_mut().enumerate() {
                if let Some(text) = row.text(column) {
                    *passes = Some(passes.unwrap_or(true) && test(text));
                }
            }
            Ok(())
        })?;
        Ok((0..passes.len())
            .filter(|&column| passes[column] == Some(true) && !self.is_claimed(column))
            .collect())
    }

    /// Whether every filled cell of one column passes a test, and there is one.
    pub fn holds_only(&self, column: usize, test: impl Fn(&str) -> bool) -> Result<bool> {
        let mut passes = None;
        self.probe(|row| {
            if let Some(text) = row.text(column) {
                passes = Some(passes.unwrap_or(true) && test(text));
            }
            Ok(())
        })?;
        Ok(passes == Some(true))
    }

    /// The unclaimed columns whose first filled cell passes a test. Only the top of the table is searched.
    pub fn columns_starting_with(&self, test: impl Fn(&str) -> bool) -> Result<Vec<usize>> {
        let mut passes: Vec<Option<bool>> = vec![None; self.header.labels.len()];
        self.sheet().rows(|number, cells| {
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
    fn is_reordered_header(&self, cells: &StringRecord) -> bool {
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

    /// Whether a row is the header of another table, whose columns differ from this one's.
    fn is_other_header(&self, cells: &StringRecord) -> bool {
        let fields = cells
            .iter()
            .filter(|cell| Field::is_named_by(&plain(cell)))
            .count();
        let is_own = |(cell, labels): (&str, &Vec<String>)| {
            cell.trim().is_empty()
                || labels
                    .iter()
                    .any(|label| label.eq_ignore_ascii_case(cell.trim()))
        };
        fields >= FIELDS_OF_A_HEADER && !cells.iter().zip(&self.header.labels).all(is_own)
    }

    /// A pass over the rows of data that only looks at them.
    pub fn probe(&self, mut look: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.rows(|row| look(row).map(|()| Fate::Used))
    }

    /// Streams the rows of data, leaving out empty rows, notes, totals and repeats of the header. There must be one.
    /// `visit` says what became of each.
    pub fn rows(&self, mut visit: impl FnMut(&Row) -> Result<Fate>) -> Result<()> {
        let mut tally = Tally::default();
        let is_headed = |labels: &Vec<String>| labels.iter().any(|label| !label.is_empty());
        let filled_width = self
            .header
            .labels
            .iter()
            .rposition(is_headed)
            .map_or(0, |last| last + 1);
        self.sheet().rows(|number, cells| {
            let row = Row {
                table: self,
                number,
                cells,
            };
            let is_blank = |cell: &str| cell.trim().trim_start_matches(NUMBER_MARK).is_empty();
            if !starts_with_digit(cells) && cells.iter().all(is_blank) {
                return Ok(Continue(()));
            }
            let has_error_cell = self.check_calculated(&row)?;
            let fate = match self.fate_unless_data(&row)? {
                Some(fate) => fate,
                None => {
                    let is_short = cells.len() < filled_width && self.sheet().separator().is_some();
                    self.check_width(&row, is_short)?;
                    if is_short {
                        tally.short.add(number);
                    }
                    tally.rows += 1;
                    visit(&row)?
                }
            };
            if fate == Fate::Skipped(Skip::Remark) {
                let filled: Vec<&str> = cells.iter().filter(|cell| !is_blank(cell)).collect();
                // A row of totals or of headings fills more cells than a note does.
                if filled.len() <= 2 {
                    tally.notes.push(filled.join(" "));
                }
            }
            if has_error_cell && fate == Fate::Used {
                tally.with_errors.add(number);
            }
            tally.counts.add(number, fate);
            Ok(Continue(()))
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

    /// Refuses a formula without a value in a heading or in a column that is used, and says whether such a column
    /// holds an error.
    fn check_calculated(&self, row: &Row) -> Result<bool> {
        // On text this short, a plain pass is quicker than a search.
        if row.cells.as_slice().bytes().all(|byte| byte != b'#') {
            return Ok(false);
        }
        let is_header = (self.header.first_row..=self.header.last_row).contains(&row.number);
        let is_read = |column: usize| {
            is_header || (row.number > self.header.last_row && self.is_claimed(column))
        };
        let mut has_error = false;
        for (column, cell) in row
            .cells
            .iter()
            .enumerate()
            .filter(|&(column, _)| is_read(column))
        {
            if cell == UNCALCULATED {
                let problem = invalid!(
                    "the cell holds a formula that was saved without its value; open the workbook in a spreadsheet and save it again"
                );
                return Err(row.fail(column, problem));
            }
            has_error |= is_error(cell.trim());
        }
        Ok(has_error)
    }

    fn fate_unless_data(&self, row: &Row) -> Result<Option<Fate>> {
        let cells = row.cells;
        if row.number <= self.header.last_row {
            return Ok(Some(Fate::Heading));
        }
        let starts_with_digit = starts_with_digit(cells);
        if !starts_with_digit && cells.iter().all(|cell| is_missing(cell.trim())) {
            return Ok(Some(Fate::Skipped(Skip::NoValue)));
        }
        let may_be_remark = !starts_with_digit || cells.get(1).is_none_or(str::is_empty);
        if !may_be_remark || !self.is_remark(row) {
            return Ok(None);
        }
        if self.is_reordered_header(cells) || self.is_other_header(cells) {
            return Err(row.fail(
                None,
                invalid!("the columns change order here; give each table its own file"),
            ));
        }
        Ok(Some(Fate::Skipped(Skip::Remark)))
    }

    fn check_width(&self, row: &Row, is_short: bool) -> Result<()> {
        let width = self.header.labels.len();
        let is_long = row.cells.len() > width
            && row
                .cells
                .iter()
                .skip(width)
                .any(|cell| !cell.trim().is_empty());
        if is_long || (is_short && self.sheet().separator() == Some(b' ')) {
            let problem = invalid!(
                "the row has {} cells but the header has {width}; look for a stray or missing separator",
                row.cells.len()
            );
            return Err(row.fail(None, problem));
        }
        Ok(())
    }

    /// For a row that is not blank.
    fn is_remark(&self, row: &Row) -> bool {
        const OPENINGS: &str = "total totals sum subtotal grand average count rows records source note notes generated exported printed copyright disclaimer page end";
        let cells = row.cells;
        let is_header = cells
            .iter()
            .zip(&self.header.labels)
            .all(|(cell, labels)| labels.iter().any(|label| label == cell.trim()));
        if is_header {
            return true;
        }
        let mut filled: Vec<&str> = (0..cells.len())
            .map(|column| row.verbatim(column))
            .collect();
        filled.retain(|cell| !cell.is_empty());
        let opening = filled[0]
            .split([' ', ':'])
            .next()
            .unwrap_or_default()
            .to_lowercase();
        // `#7` is an id.
        let is_numbered = opening
            .strip_prefix('#')
            .is_some_and(|rest| rest.starts_with(char::is_numeric));
        let is_announced = OPENINGS.split(' ').any(|word| word == opening)
            || filled[0].to_lowercase().ends_with(" total")
            || opening.starts_with(['#', '*', '©']) && !is_numbered;
        let has_digits = filled
            .iter()
            .any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
        let is_prose = !has_digits || (filled.len() == 1 && filled[0].contains(' '));
        if !is_announced && !is_prose {
            return false;
        }
        // A deal may be called anything, so a row that names an option or is otherwise whole is never a remark.
        let names_option = filled
            .iter()
            .any(|cell| cell.len() > 1 && cell.parse::<OptionKind>().is_ok());
        let needed: BTreeSet<&str> = self
            .required_columns()
            .into_iter()
            .filter_map(|column| row.text(column))
            .collect();
        let is_whole = has_digits && needed.len() >= CELLS_OF_A_WHOLE_ROW;
        !names_option && !is_whole
    }
}
