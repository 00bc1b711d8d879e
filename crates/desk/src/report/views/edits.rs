//! Rows that can be edited, and the edits that have been made.

use std::sync::Arc;

use curvesmith_import::{Field, Kind};
use curvesmith_math::round_to;

use crate::report::table::row;
use crate::report::{Cell, Format, Table};
use crate::{Blotter, EditUse, RowState};

/// With the decimals that it has, up to four.
fn cell(field: Field, text: &str) -> Cell {
    let number = text.trim_end_matches('%').parse::<f64>().ok();
    let Some(number) = number.filter(|_| field.holds_numbers()) else {
        return Some(text).filter(|text| !text.is_empty()).into();
    };
    let quoted = Format::as_quoted([number]);
    match field {
        _ if text.ends_with('%') => Format::Percent(2).cell(round_to(number / 100.0, 12)),
        Field::Quantity | Field::Contributors | Field::PaymentDays if number.fract() == 0.0 => {
            Format::Amount.cell(number)
        }
        _ => quoted.cell(number),
    }
}

fn state(state: RowState) -> Cell {
    match state {
        RowState::AsRead => Cell::Empty,
        RowState::Changed => "changed".into(),
        RowState::Added => "added".into(),
        RowState::Deleted => "deleted".into(),
        RowState::Unused => Cell::Alert("not used".to_owned()),
    }
}

pub fn name(kind: Kind) -> &'static str {
    match kind {
        Kind::Totem => "Totem's consensus",
        Kind::Broker => "Brokers' quotes",
        Kind::Marks => "Marks",
        Kind::Trades => "Deals",
        Kind::History => "Price history",
        Kind::Rates => "Interest rates",
        Kind::Fx => "FX rates",
        Kind::Correlations => "Correlations",
        Kind::Listed => "Listed spread options",
    }
}

/// The first column says what has been done to each row. The blotter's own columns follow.
pub fn blotter(blotter: Arc<Blotter>) -> Table {
    let columns = blotter.columns();
    let headings = columns.iter().map(|field| field.name());
    Table::lazy(
        name(blotter.kind),
        ["edit".to_owned()].into_iter().chain(headings),
        blotter.row_count(),
        move |line| {
            let row = blotter.row(line);
            let cells = columns.iter().map(|&field| cell(field, row.text(field)));
            [state(blotter.state(line))]
                .into_iter()
                .chain(cells)
                .collect()
        },
    )
}

/// Edits that are not used come first.
pub fn list<'a>(title: &str, edits: impl Iterator<Item = EditUse<'a>>) -> Table {
    let mut edits: Vec<EditUse> = edits.collect();
    edits.sort_by_key(|made| made.fault.is_none());
    let row = |EditUse { edit, fault }| {
        let change = match fault {
            Some(why) => Cell::Alert(format!("not used, because {why}")),
            None => edit.change().into(),
        };
        row![edit.name(), change]
    };
    Table::new(title, ["Row", "Edit"], edits.into_iter().map(row))
}
