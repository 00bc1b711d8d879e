//! Sensitivities by contract, or summed by quarter or by year.

use std::collections::BTreeSet;

use curvesmith_engine::{BookRisk, Ladder, Period};
use curvesmith_market::calendar::{Contract, Root};

use super::{AMOUNT, LOTS, in_currency};
use crate::report::table::row;
use crate::report::{Axis, Chart, Format, Role, SeriesStyle, Table};

/// An amount in a ladder that is no larger than this is what is left of two that cancel.
const ROUNDING_NOISE: f64 = 1e-9;

/// A ladder under a heading.
pub struct Column<'a> {
    pub heading: String,
    pub format: Format,
    pub ladder: &'a Ladder,
}

impl<'a> Column<'a> {
    pub fn amounts(heading: impl Into<String>, ladder: &'a Ladder) -> Self {
        Self {
            heading: heading.into(),
            format: AMOUNT,
            ladder,
        }
    }

    pub fn lots(heading: &str, ladder: &'a Ladder) -> Self {
        Self {
            format: LOTS,
            ..Self::amounts(heading, ladder)
        }
    }
}

fn held(ladders: &[Ladder]) -> BTreeSet<Contract> {
    let entries = ladders.iter().flat_map(Ladder::iter);
    entries
        .filter(|(_, amount)| amount.abs() > ROUNDING_NOISE)
        .map(|(contract, _)| contract)
        .collect()
}

fn heading(period: Period) -> &'static str {
    match period {
        Period::Contract => "Contract",
        Period::Quarter => "Quarter",
        Period::Year => "Year",
    }
}

/// A column for each ladder, and a row for each period in any of them.
pub fn table(title: &str, period: Period, columns: &[Column]) -> Table {
    let summed: Vec<Ladder> = columns
        .iter()
        .map(|column| column.ladder.by(period))
        .collect();
    let row = |first: Contract| {
        let cell = |(column, ladder): (&Column, &Ladder)| {
            // A commodity that has no lot has none in any contract, which is not the same as zero.
            let applies = column.format != LOTS
                || ladder
                    .iter()
                    .any(|(contract, _)| contract.root == first.root);
            column.format.cell(applies.then(|| ladder.get(first)))
        };
        row![period.label(first)]
            .into_iter()
            .chain(columns.iter().zip(&summed).map(cell))
            .collect()
    };
    // A lot of a quarter of gas or power runs through all three months, so a sum of months' lots has to say what it is.
    let headings =
        columns.iter().map(
            |column| match column.format == LOTS && period != Period::Contract {
                true => column.heading.replace("lots", "monthly lots"),
                false => column.heading.clone(),
            },
        );
    let held = held(&summed);
    let is_one_commodity =
        held.first().map(|first| first.root) == held.last().map(|last| last.root);
    Table::new(
        title,
        [heading(period).to_owned()].into_iter().chain(headings),
        held.into_iter().map(row),
    )
    // Gamma by contract leaves out the cross terms, so its sum is not the book's.
    .totalling(|own| is_one_commodity && own != heading(period) && own != "Gamma")
}

pub fn greeks(risk: &BookRisk, period: Period) -> Table {
    let columns = [
        Column::amounts("Delta", &risk.delta),
        Column::lots("Delta, lots", &risk.delta_lots),
        Column::amounts("Gamma", &risk.gamma),
        Column::amounts(in_currency("Vega", risk.currency), &risk.vega),
    ];
    table(&format!("Greeks by {}", period.name()), period, &columns)
        .noted("Delta is in units of volume, gamma is its change when one contract alone rises by 1, and vega is per vol point.")
}

/// One commodity's part of each ladder, as bars.
pub fn chart(
    root: Root,
    title: &str,
    unit: &str,
    period: Period,
    ladders: &[(String, Role, &Ladder)],
) -> Chart {
    let summed: Vec<Ladder> = ladders
        .iter()
        .map(|(_, _, ladder)| ladder.by(period))
        .collect();
    let mut held = held(&summed);
    held.retain(|contract| contract.root == root);
    let months = held
        .first()
        .zip(held.last())
        .into_iter()
        .flat_map(|(first, last)| first.month.through(last.month));
    let all: Vec<Contract> = months
        .step_by(period.months() as usize)
        .map(|month| Contract { root, month })
        .collect();
    // The chart is of one commodity, so a quarter or a year need not name it.
    let name = |&first: &Contract| {
        let label = period.label(first);
        label
            .strip_prefix(&format!("{root} "))
            .unwrap_or(&label)
            .to_owned()
    };
    let names = all.iter().map(name);
    let mut chart = Chart::new(
        title,
        Axis::names(heading(period), names),
        Axis::number(unit),
    );
    for ((name, role, _), ladder) in ladders.iter().zip(&summed) {
        let bars = (0..)
            .zip(&all)
            .map(|(x, &first)| (f64::from(x), ladder.get(first)));
        chart = chart.with(SeriesStyle::Bars, name, *role, bars);
    }
    chart
}
