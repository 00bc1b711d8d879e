//! A header of two levels as pandas writes it, which is how yfinance saves Yahoo's prices.
//!
//! One row gives each column's series and another its field, in either order. A third may name the dates alone.

use crate::Field;
use crate::words::fields::plain;
use crate::words::published;

/// A row that is not blank.
pub struct Line {
    pub row: usize,
    pub cells: Vec<String>,
}

pub struct Levels {
    pub labels: Vec<Vec<String>>,
    pub first_row: usize,
    pub last_row: usize,
}

fn price_tier(field: &str) -> Option<usize> {
    Field::Settle.tier(&plain(field))
}

fn is_vol(field: &str) -> bool {
    let field = plain(field);
    Field::AtmVol.tier(&field).is_some() || Field::Vol.tier(&field) == Some(0)
}

fn names_dates(cell: &str) -> bool {
    Field::Date.tier(&plain(cell)).is_some()
}

/// It may have a title above it, whose lines each fill a cell or two.
pub fn find(lines: &[Line]) -> Option<Levels> {
    let is_title = |line: &&Line| line.cells.iter().skip(2).all(String::is_empty);
    let titles = lines.iter().take_while(is_title).count();
    (0..=titles).find_map(|skipped| at_top(&lines[skipped..]))
}

fn at_top(lines: &[Line]) -> Option<Levels> {
    let [first, second, third, ..] = lines else {
        return None;
    };
    let has_prices = |line: &Line| {
        let mut fields = line.cells.iter().skip(1);
        fields.any(|field| price_tier(field).is_some())
    };
    let (fields, names) = match (has_prices(first), has_prices(second)) {
        (true, false) => (&first.cells, &second.cells),
        (false, true) => (&second.cells, &first.cells),
        (true, true) | (false, false) => return None,
    };
    if fields.len() != names.len() {
        return None;
    }
    let columns = || names.iter().zip(fields).skip(1);
    // A merged cell names only the first of its columns, which the search for other headers allows for.
    if columns().any(|(name, field)| name.is_empty() && !field.is_empty()) {
        return None;
    }
    let has_index_row =
        names_dates(&third.cells[0]) && third.cells[1..].iter().all(String::is_empty);
    let is_yahoos = |name: &String| name.is_empty() || published::yahoo_series(name).is_some();
    let has_dates = names_dates(&fields[0]) || names_dates(&names[0]);
    if !(has_index_row || has_dates && names[1..].iter().all(is_yahoos)) {
        return None;
    }

    let best_tier = |name: &String| {
        let own = columns().filter(|(other, _)| *other == name);
        own.filter_map(|(_, field)| price_tier(field)).min()
    };
    // Only a series' closing price and its vol keep its name, so that no reader can take its open or its volume for it.
    let labels = columns().map(|(name, field)| match price_tier(field) {
        Some(tier) if Some(tier) == best_tier(name) => {
            vec![published::yahoo_series(name).unwrap_or_else(|| name.clone())]
        }
        None if name.is_empty() => vec![String::new()],
        None if is_vol(field) => vec![name.clone(), field.clone()],
        Some(_) | None => vec![format!("{field} of {name}")],
    });
    let dates = vec!["Date".to_owned()];
    Some(Levels {
        labels: std::iter::once(dates).chain(labels).collect(),
        first_row: first.row,
        last_row: if has_index_row { third.row } else { second.row },
    })
}
