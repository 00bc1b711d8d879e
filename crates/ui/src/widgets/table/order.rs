//! A table's rows as they are sorted and filtered, with their totals.

use std::cmp::Ordering;
use std::sync::Arc;

use curvesmith_base::{Progress, Result};
use curvesmith_desk::report::{Cell, Table};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sort {
    pub column: usize,
    pub is_descending: bool,
}

impl Sort {
    /// Each click on a heading goes on from upwards to downwards, and then back to the table's own order.
    pub fn after_click(current: Option<Self>, column: usize) -> Option<Self> {
        let is_descending = match current.filter(|sort| sort.column == column) {
            None => false,
            Some(sort) if sort.is_descending => return None,
            Some(_) => true,
        };
        Some(Self {
            column,
            is_descending,
        })
    }
}

#[derive(Clone)]
pub struct Query {
    pub table: Table,
    pub sort: Option<Sort>,
    /// A row is kept if it has every one of these words, in any letter case.
    pub filter: String,
    /// Whether an order holds for as long as the number of rows does.
    pub is_steady: bool,
}

impl PartialEq for Query {
    fn eq(&self, other: &Self) -> bool {
        let has_same_rows = if self.is_steady {
            self.table.len == other.table.len
        } else {
            self.table.shares_rows_with(&other.table)
        };
        has_same_rows && self.sort == other.sort && self.filter == other.filter
    }
}

#[derive(Clone, Default)]
pub struct Order {
    /// `None` is every row, in the table's own order.
    rows: Option<Arc<[usize]>>,
    /// The length of the table that it was made for.
    pub of_len: usize,
    /// One for each column, or none.
    pub totals: Vec<Cell>,
}

impl Order {
    pub fn unchanged(table: &Table) -> Self {
        Self {
            of_len: table.len,
            ..Self::default()
        }
    }

    pub fn shown(&self) -> usize {
        self.rows.as_ref().map_or(self.of_len, |rows| rows.len())
    }

    /// The table's row at a place on screen.
    pub fn row(&self, place: usize) -> usize {
        self.rows.as_ref().map_or(place, |rows| rows[place])
    }

    pub fn applied_to(&self, table: &Table) -> Table {
        match &self.rows {
            Some(rows) => table.clone().of_rows(rows.clone()),
            None => table.clone(),
        }
    }
}

/// Variants are in the order in which they sort.
#[derive(PartialEq, PartialOrd)]
enum SortKey {
    Number(f64),
    Text(String),
}

impl SortKey {
    fn of(cell: &Cell) -> Option<Self> {
        match cell {
            Cell::Empty => None,
            Cell::Number(value, _) => Some(Self::Number(*value)),
            Cell::Verdict(verdict) => Some(Self::Number(f64::from(*verdict as u8))),
            Cell::Text(_) | Cell::Alert(_) | Cell::Date(_) => {
                Some(Self::Text(cell.to_string().to_lowercase()))
            }
        }
    }
}

/// Adds a cell to a total, which takes the format of its first number.
pub fn add_to(total: &mut Cell, cell: &Cell) {
    match (&mut *total, cell) {
        (Cell::Number(sum, _), Cell::Number(value, _)) => *sum += value,
        (_, Cell::Number(..)) => *total = cell.clone(),
        _ => {}
    }
}

impl Query {
    fn reorders(&self) -> bool {
        self.sort.is_some() || !self.filter.trim().is_empty()
    }

    pub fn needs_work(&self) -> bool {
        self.reorders() || !self.table.totalled.is_empty()
    }

    pub fn run(&self, progress: &Progress) -> Result<Order> {
        let table = &self.table;
        let filter = self.filter.to_lowercase();
        let words: Vec<&str> = filter.split_whitespace().collect();
        let mut totals = vec![Cell::Empty; table.headings.len()];
        let mut kept = Vec::new();
        for (index, cells) in table.rows().enumerate() {
            progress.check()?;
            if !words.is_empty() {
                let texts: Vec<String> = cells.iter().map(ToString::to_string).collect();
                let text = texts.join("\n").to_lowercase();
                if !words.iter().all(|word| text.contains(word)) {
                    continue;
                }
            }
            for &column in &table.totalled {
                add_to(&mut totals[column], &cells[column]);
            }
            kept.push((
                self.sort.and_then(|sort| SortKey::of(&cells[sort.column])),
                index,
            ));
        }
        if let Some(sort) = self.sort {
            // Empty cells come last in either direction.
            kept.sort_by(
                |(first, _), (second, _)| match first.as_ref().zip(second.as_ref()) {
                    Some((first, second)) if sort.is_descending => {
                        second.partial_cmp(first).unwrap_or(Ordering::Equal)
                    }
                    Some((first, second)) => first.partial_cmp(second).unwrap_or(Ordering::Equal),
                    None => first.is_none().cmp(&second.is_none()),
                },
            );
        }
        Ok(Order {
            rows: self
                .reorders()
                .then(|| kept.iter().map(|(_, index)| *index).collect()),
            of_len: table.len,
            totals,
        })
    }
}

#[cfg(test)]
mod tests {
    use curvesmith_desk::report::Format;

    use super::*;

    #[test]
    fn numbers_sort_as_numbers_and_totals_follow_the_filter() {
        let deals = [
            ("Put a", Some(900.0)),
            ("put b", None),
            ("call", Some(5.0)),
            ("put c", Some(-1200.0)),
        ];
        let rows = deals.map(|(name, value)| vec![name.into(), Format::Amount.cell(value)]);
        let table = Table::new("", ["Id", "Value"], rows).totalling(|heading| heading == "Value");
        for (is_descending, expected) in [(false, [3, 0, 1]), (true, [0, 3, 1])] {
            let query = Query {
                table: table.clone(),
                sort: Some(Sort {
                    column: 1,
                    is_descending,
                }),
                filter: "PUT".to_owned(),
                is_steady: false,
            };
            let order = query.run(&Progress::default()).unwrap();
            assert_eq!(order.rows.unwrap()[..], expected);
            assert_eq!(order.totals[1].to_string(), "-300");
        }
    }
}
