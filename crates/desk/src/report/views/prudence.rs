//! The prudent value: the adjustments by tenor, and the parameters' ranges that they rest on.

use curvesmith_base::brief_list;
use curvesmith_calibrate::review::{Adjustments, RangeSource, TenorAdjustments, Uncertainty};

use super::{AMOUNT, in_currency};
use crate::report::table::row;
use crate::report::{Cell, Format, Table};

fn cells(adjustments: Adjustments) -> Vec<Cell> {
    row![
        AMOUNT.cell(adjustments.price_uncertainty),
        AMOUNT.cell(adjustments.close_out),
        AMOUNT.cell(adjustments.model_risk),
        AMOUNT.cell(adjustments.aggregated)
    ]
}

fn constraint(tenor: &TenorAdjustments) -> Cell {
    match tenor.unconstrained.len() {
        0 => Cell::Empty,
        all if all == tenor.deals => Cell::Alert("no quote constrains it".to_owned()),
        _ => Cell::Alert(format!(
            "no quote constrains {}",
            brief_list(&tenor.unconstrained)
        )),
    }
}

/// The book comes first.
pub fn adjustments(found: &Uncertainty) -> Table {
    let tenors = &found.tenors;
    let deals: usize = tenors.iter().map(|tenor| tenor.deals).sum();
    let marked = tenors.iter().fold(0.0, |sum, tenor| sum + tenor.marked);
    let book = [
        row!["The book", deals, AMOUNT.cell(marked)],
        cells(found.adjustments),
        row![Cell::Empty],
    ];
    let rows = tenors.iter().map(|tenor| {
        let own = row![&tenor.name, tenor.deals, AMOUNT.cell(tenor.marked)];
        [own, cells(tenor.adjustments), row![constraint(tenor)]].concat()
    });
    let headings = [
        "Tenor",
        "Options",
        "Marked",
        "Price uncertainty",
        "Close-out cost",
        "Model risk",
        "Aggregated",
        "Note",
    ];
    Table::new(
        in_currency("Prudent valuation adjustments", found.currency),
        headings,
        std::iter::once(book.concat()).chain(rows),
    )
    .noted(format!(
        "These follow Articles 9 to 11 of Regulation (EU) 2016/101. They are an aid, and not a regulatory return. Tenors do not offset each other, and aggregation takes {} off the sum.",
        Format::Percent(0).show(found.aggregation_factor)
    ))
}

pub fn ranges(found: &Uncertainty) -> Table {
    let rows = found.ranges.iter().map(|range| {
        let source = match range.source {
            RangeSource::Setting => "the settings",
            RangeSource::History => "the rolling historical fits, and the marked value",
            RangeSource::Slider => "its slider",
        };
        let [low, high] = [range.low, range.high].map(|end| Format::Fixed(3).cell(end));
        row![range.parameter.symbol(), low, high, source]
    });
    Table::new(
        "The parameters' ranges",
        ["Parameter", "Lowest", "Highest", "From"],
        rows,
    )
}
