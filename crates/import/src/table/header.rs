//! Finds a table's header among titles, and joins a header of several rows.

use std::collections::{BTreeSet, HashSet};
use std::ops::ControlFlow;

use curvesmith_base::{Place, Result, invalid};
use curvesmith_market::calendar::{Catalogue, Term};

use super::levels::{self, Line};
use crate::mapping::Decimal;
use crate::sheet::container::Sheet;
use crate::words::cells::{is_missing, is_number, number, split_unit, unmarked, written_date};
use crate::words::fields::plain;
use crate::words::units::Units;
use crate::words::{names, published};
use crate::{Field, Mapping};

const ROWS_SEARCHED: usize = 80;
const COLUMNS_SEARCHED: usize = 300;
/// A row that names this many fields is a header.
pub const FIELDS_OF_A_HEADER: usize = 3;

pub struct Header {
    /// For each column its labels: the main row's, then those of the rows beside it. The first may be empty.
    pub labels: Vec<Vec<String>>,
    /// The numbers of the header's main row and of its last.
    pub first_row: usize,
    pub last_row: usize,
    /// The cells above it.
    pub title: Vec<String>,
    /// The rows above it that look like data.
    pub data_above: Vec<usize>,
    /// The row of a header above those, if they have one of their own.
    pub earlier_header: Option<usize>,
}

fn is_value(cell: &str) -> bool {
    is_number(cell) || written_date(cell).is_ok()
}

fn is_unit(cell: &str) -> bool {
    const UNITS: [&str; 8] = [
        "usd", "bbl", "mmbtu", "pct", "percent", "yyyy", "decimal", "unit",
    ];
    cell.is_empty()
        || cell.starts_with(['(', '[', '$', '%'])
        || UNITS.iter().any(|unit| plain(cell).contains(unit))
}

/// Whether a cell is a unit of volume and nothing else, such as `bpd` or `lots`.
fn is_volume_unit(cell: &str) -> bool {
    let units = Units::of(cell);
    cell.len() > 1
        && !cell.eq_ignore_ascii_case("total")
        && units.unknown.is_empty()
        && (units.is_of_volume() || units.measure.is_some() || units.doubt.is_some())
}

/// Labels for a file with no header, whose every line starts with a date. The price is its one column of numbers, or
/// the first if the others are whole numbers, as volumes are. Where that does not settle it, the user is asked.
fn labels_of_data(lines: &[Line], catalogue: &Catalogue) -> Option<Vec<Vec<String>>> {
    let first = &lines.first().filter(|line| line.cells.len() > 1)?.cells;
    let is_ticker = |cell: &String| catalogue.ticker(cell).is_some();
    let is_datum = |cell: &String| is_value(cell) || is_missing(cell) || is_ticker(cell);
    if !lines
        .iter()
        .all(|Line { cells, .. }| written_date(&cells[0]).is_ok())
        || !first.iter().all(is_datum)
    {
        return None;
    }
    let is_whole = |column: usize| {
        let mut cells = lines
            .iter()
            .filter_map(|Line { cells, .. }| number(cells.get(column)?, Decimal::Point));
        cells.all(|number| number.value.fract() == 0.0)
    };
    let numbers: Vec<usize> = (1..first.len())
        .filter(|&column| !is_ticker(&first[column]))
        .collect();
    let (&price, others) = numbers.split_first()?;
    let is_clear =
        others.iter().all(|&column| is_whole(column)) && (others.is_empty() || !is_whole(price));
    let label = |column: usize| match column {
        0 => "date",
        _ if is_ticker(&first[column]) => "contract",
        _ if column == price && is_clear => "settle",
        _ => "",
    };
    Some(
        (0..first.len())
            .map(|column| vec![label(column).to_owned()])
            .collect(),
    )
}

impl Header {
    fn at_top(labels: Vec<Vec<String>>, first_row: usize, last_row: usize) -> Self {
        Self {
            labels,
            first_row,
            last_row,
            title: Vec::new(),
            data_above: Vec::new(),
            earlier_header: None,
        }
    }

    pub fn is_absent(&self) -> bool {
        self.last_row == 0
    }

    /// Puts the name that the user or the file's name gives to a currency pair or a rate over the one column of prices.
    pub fn name_only_series(&mut self, name: &str) {
        let is_other = |labels: &Vec<String>| Field::Date.tier(&plain(&labels[0])).is_none();
        let tier = |column: &usize| Field::Settle.tier(&plain(&self.labels[*column][0]));
        let prices = (0..self.labels.len())
            .filter(|column| tier(column).is_some())
            .min_by_key(tier);
        let only = (self.labels.len() == 2 && is_other(&self.labels[1])).then_some(1);
        // A published name also says that the rate is in percent, so it stays.
        if let Some(column) = prices
            .or(only)
            .filter(|&column| published::rate(&self.labels[column][0]).is_none())
        {
            self.labels[column] = vec![name.to_owned()];
        }
    }

    pub fn find(sheet: &Sheet, mapping: &Mapping, catalogue: &Catalogue) -> Result<Self> {
        let mut lines: Vec<Line> = Vec::new();
        sheet.rows(|row, cells| {
            let cells: Vec<String> = cells
                .iter()
                .map(|cell| unmarked(cell.trim()).to_owned())
                .collect();
            if cells.iter().any(|cell| !cell.is_empty()) {
                lines.push(Line { row, cells });
            }
            Ok(if lines.len() < ROWS_SEARCHED {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        })?;
        if let Some(labels) = labels_of_data(&lines, catalogue) {
            return Ok(Self::at_top(labels, 0, 0));
        }
        if let Some(levels) = levels::find(&lines) {
            return Ok(Self::at_top(
                levels.labels,
                levels.first_row,
                levels.last_row,
            ));
        }
        // yfinance's closing prices alone are saved under Yahoo's names.
        if let Some(first) = lines.first_mut() {
            for cell in &mut first.cells {
                let is_mapped = mapping.columns.values().any(|mapped| mapped == cell);
                if let Some(name) = published::yahoo_series(cell).filter(|_| !is_mapped) {
                    *cell = name;
                }
            }
        }
        let is_field = |cell: &str| {
            Field::is_named_by(&plain(cell))
                || mapping.columns.values().any(|mapped| mapped == cell)
        };
        let names_something = |cell: &str| {
            let is_series =
                || names::series(cell, catalogue).is_some() || names::currency_pair(cell).is_some();
            !cell.is_empty()
                && (is_field(cell)
                    || names::pillar(cell).is_some()
                    || cell.parse::<Term>().is_ok()
                    || published::rate(cell).is_some()
                    || is_series())
        };
        // Rows of data repeat their dates and contracts, so each text is looked up once.
        let cells = lines
            .iter()
            .flat_map(|Line { cells, .. }| cells.iter().take(COLUMNS_SEARCHED));
        let mut known_cells: HashSet<&String> = cells.collect();
        known_cells.retain(|cell| names_something(cell));
        let is_known = |cell: &&String| known_cells.contains(cell);
        // The header names the most different things. A row of data, which has values, counts for half.
        let score = |Line { cells, .. }: &Line| {
            let known = cells
                .iter()
                .take(COLUMNS_SEARCHED)
                .filter(is_known)
                .collect::<BTreeSet<_>>()
                .len();
            let is_key = |cell: &String| {
                [Field::Date, Field::Contract]
                    .iter()
                    .any(|field| field.tier(&plain(cell)) == Some(0))
            };
            let has_values = cells
                .iter()
                .take(COLUMNS_SEARCHED)
                .any(|cell| is_value(cell) && !is_known(&cell))
                && !(known > 2 && cells.iter().take(COLUMNS_SEARCHED).any(is_key));
            let is_wide = cells.iter().filter(|cell| !cell.is_empty()).count() > 1
                || cells.first().is_some_and(String::is_empty);
            usize::from(is_wide) * if has_values { known } else { 2 * known + 1 }
        };
        let empty = || {
            invalid!("the file is empty; it needs a header and at least one row")
                .at(Place::file(&sheet.place))
        };
        let main = (0..lines.len())
            .rev()
            .max_by_key(|&index| score(&lines[index]))
            .ok_or_else(empty)?;

        // `'000` under a heading is its unit.
        let has_no_values = |Line { cells, .. }: &&Line| {
            !cells
                .iter()
                .any(|cell| is_value(cell) && !cell.ends_with("'000"))
        };
        let names_fields = |cells: &[String]| {
            let fields = cells.iter().filter(|cell| {
                is_field(cell)
                    && names::pillar(cell).is_none()
                    && cell.parse::<curvesmith_market::OptionKind>().is_err()
            });
            // A first deal may have a unit in every number's cell, as in `10 MW`.
            let is_datum = |cell: &String| {
                cell.parse::<curvesmith_market::calendar::Tenor>().is_ok()
                    || is_value(split_unit(cell).0)
                        && names::pillar(cell).is_none()
                        && !cell.starts_with(['0', '\''])
            };
            fields.count() > 0 && !cells.iter().any(is_datum)
        };
        let below = lines[main + 1..].iter().take(2).take_while(has_no_values);
        let below: Vec<&Line> = below
            .take_while(|Line { cells, .. }| {
                names_fields(cells)
                    || cells
                        .iter()
                        .all(|cell| is_unit(cell) || is_volume_unit(cell))
            })
            .collect();
        let above = main
            .checked_sub(1)
            .map(|index| &lines[index])
            .filter(has_no_values);
        let above = above.filter(|Line { row, cells }| {
            row + 1 == lines[main].row && cells.iter().skip(1).any(|cell| !cell.is_empty())
        });

        let block: Vec<&Line> = [&lines[main]]
            .into_iter()
            .chain(below.iter().copied())
            .collect();
        let column = |index: usize| {
            let cell = |line: &Line| line.cells.get(index).cloned().unwrap_or_default();
            let mut labels: Vec<String> = block.iter().map(|line| cell(line)).collect();
            // A label may be split over two rows: `ATM` above `Vol`.
            let joined = [
                above.map(|line| format!("{} {}", cell(line), labels[0])),
                labels.get(1).map(|next| format!("{} {next}", labels[0])),
            ];
            if let Some(joined) = joined
                .into_iter()
                .flatten()
                .find(|joined| is_field(joined) || names::pillar(joined).is_some())
            {
                labels[0] = joined.trim().to_owned();
            }
            // A ticker may stand above the fields that belong to it.
            labels.extend(
                above
                    .map(cell)
                    .filter(|label| !is_field(label) || !names_something(&labels[0])),
            );
            labels
        };
        let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
        let least_filled = (filled(&lines[main].cells) / 2).max(3);
        let is_data = |Line { cells, .. }: &&Line| {
            filled(cells) >= least_filled && cells.iter().any(|cell| is_value(cell))
        };
        let data_above: Vec<usize> = lines[..main]
            .iter()
            .filter(is_data)
            .map(|line| line.row)
            .collect();
        let heads_data = |line: &&Line| {
            let fields = line.cells.iter().filter(|cell| is_field(cell)).count();
            fields >= FIELDS_OF_A_HEADER
                && has_no_values(line)
                && data_above.iter().any(|&row| row > line.row)
        };
        let earlier_header = lines[..main].iter().find(heads_data).map(|line| line.row);
        let width = block.iter().map(|line| line.cells.len()).max().unwrap_or(0);
        Ok(Self {
            labels: (0..width).map(column).collect(),
            first_row: lines[main].row,
            data_above,
            earlier_header,
            last_row: block[block.len() - 1].row,
            title: lines[..main]
                .iter()
                .flat_map(|line| line.cells.iter().filter(|cell| !cell.is_empty()).cloned())
                .collect(),
        })
    }

    /// A column's heading for people: its first label, or else its letter.
    pub fn heading(&self, column: usize) -> String {
        let label = self
            .labels
            .get(column)
            .and_then(|labels| labels.iter().find(|label| !label.is_empty()));
        label
            .cloned()
            .unwrap_or_else(|| rust_xlsxwriter::column_number_to_name(column as u16))
    }
}
