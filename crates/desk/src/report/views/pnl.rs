//! The change in a book's value, by cause and by deal.

use std::sync::Arc;

use curvesmith_calibrate::review::Cause;
use curvesmith_import::Kind;

use super::{AMOUNT, deal_table, in_currency};
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Role, SeriesStyle, Table, money};
use crate::{Pnl, Subject};

pub fn causes(pnl: &Pnl) -> Table {
    let row = |&cause: &Cause| {
        row![
            cause.name(),
            AMOUNT.cell(pnl.parts[cause]),
            AMOUNT.cell((cause != Cause::Smile).then_some(pnl.greeks[cause])),
            AMOUNT.cell(pnl.parts[cause] - pnl.greeks[cause]),
        ]
    };
    let whole = row![
        "Change in value",
        AMOUNT.cell(pnl.change),
        AMOUNT.cell(pnl.greeks.total()),
        AMOUNT.cell(pnl.unexplained),
    ];
    Table::new(
        format!("P&L from {} to {}", pnl.from, pnl.to),
        ["Cause", &in_currency("Revalued", pnl.currency), "By the Greeks", "Unexplained"],
        Cause::ALL.iter().map(row).chain([whole]),
    )
    .noted(format!(
        "The book was worth {} under {}, and is worth {}. Cash paid in between is not counted: what expired or was paid leaves at its earlier value.",
        money(pnl.currency, pnl.start_value),
        pnl.from_marked_with,
        money(pnl.currency, pnl.end_value),
    ))
}

pub fn deals(pnl: Arc<Pnl>) -> Table {
    let names = Cause::ALL.iter().map(|cause| cause.name());
    let columns: Vec<&str> = ["Change"].into_iter().chain(names).collect();
    let title = in_currency("P&L by deal", pnl.currency);
    let status = |pnl: &Pnl, deal: usize| pnl.deals[deal].status();
    deal_table(
        pnl.listing.clone(),
        &title,
        &columns,
        pnl,
        status,
        |_, pnl, deal| {
            let cells = |own: &crate::DealPnl| -> Vec<Cell> {
                let parts = Cause::ALL.iter().map(|&cause| own.parts[cause]);
                [own.change]
                    .into_iter()
                    .chain(parts)
                    .map(|amount| AMOUNT.cell(amount))
                    .collect()
            };
            pnl.deals[deal].priced().map(cells).unwrap_or_default()
        },
    )
    .totalling(|heading| columns.contains(&heading))
}

/// Each cause's bar starts where the one before it ended.
pub fn waterfall(subject: &Subject, pnl: &Pnl) -> Chart {
    let mut gains = Vec::new();
    let mut losses = Vec::new();
    let mut estimates = Vec::new();
    let mut reached = 0.0;
    for (x, &cause) in (0..).map(f64::from).zip(Cause::ALL) {
        let part = pnl.parts[cause];
        let bars = if part < 0.0 { &mut losses } else { &mut gains };
        bars.push((x, reached, reached + part));
        if !matches!(cause, Cause::Smile | Cause::NewDeals | Cause::Settled) {
            estimates.push((x, reached + pnl.greeks[cause]));
        }
        reached += part;
    }
    let last = Cause::ALL.len() as f64;
    estimates.push((last, pnl.greeks.total()));
    let short_name = |&cause: &Cause| match cause {
        Cause::Parameters => "Model",
        Cause::NewDeals => "New",
        _ => cause.name(),
    };
    Chart::new(
        "Where the change in value came from",
        Axis::names("Cause", Cause::ALL.iter().map(short_name).chain(["Total"])),
        Axis::number(pnl.currency.sign()),
    )
    .spanning(SeriesStyle::Waterfall, "Gain", Role::Nth(2), gains)
    .spanning(SeriesStyle::Waterfall, "Loss", Role::Nth(1), losses)
    .spanning(
        SeriesStyle::Waterfall,
        "Total",
        Role::Model,
        [(last, 0.0, pnl.change)],
    )
    .with(
        SeriesStyle::Points,
        "By the Greeks",
        Role::Market,
        estimates,
    )
    .synthetic(subject.is_synthetic(Kind::Trades))
}
