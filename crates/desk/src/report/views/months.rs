//! Closed months, their breaches, and where today's files would give another answer.

use curvesmith_base::{brief_list, counted};
use curvesmith_calibrate::review::Breach;
use curvesmith_ledger::ClosedMonth;
use curvesmith_market::calendar::Root;

use super::ipv::{share, status};
use super::{AMOUNT, in_currency};
use crate::report::table::row;
use crate::report::{Cell, Table};
use crate::{ComparedMonth, Drift};

pub fn breaches(
    title: &str,
    currency: Root,
    breaches: &[Breach],
    closed: Option<&ClosedMonth>,
) -> Table {
    let row = |breach: &Breach| {
        let explanation = match closed.and_then(|month| month.explanation_of(breach)) {
            Some((text, None)) => text.into(),
            Some((text, Some(then))) => {
                format!("As closed, at {}: {text}", AMOUNT.show(then)).into()
            }
            None => Cell::Alert("none is recorded".to_owned()),
        };
        row![
            &breach.name,
            AMOUNT.cell(breach.amount),
            AMOUNT.cell(breach.limit),
            explanation
        ]
    };
    let [amount, limit] = ["Amount", "Limit"].map(|heading| in_currency(heading, currency));
    Table::new(
        title,
        ["Breach", &amount, &limit, "Explanation"],
        breaches.iter().map(row),
    )
}

pub fn explained_breaches(month: &ClosedMonth) -> Table {
    let figures = month.figures();
    breaches(
        &format!("Breaches of {}, as closed in {}", month.date(), month.id),
        figures.currency,
        &figures.breaches,
        Some(month),
    )
}

/// What today's files make of a closed month, in a few words.
pub fn standing(drift: &Drift) -> Cell {
    match &drift.failure {
        Some(_) => Cell::Alert("give no answer".to_owned()),
        None if drift.agrees() => "agree".into(),
        None => Cell::Alert(format!(
            "differ in {}",
            counted(drift.differences.len(), "figure")
        )),
    }
}

pub fn closed(months: &[ComparedMonth]) -> Table {
    let row = |ComparedMonth { month, drift }: &ComparedMonth| {
        let figures = month.figures();
        row![
            &month.id,
            month.date(),
            month.set(),
            AMOUNT.cell(figures.ipv),
            status(figures.status),
            share(figures.coverage),
            figures.breaches.len(),
            &month.signed.user,
            drift.as_ref().map_or("restated since".into(), standing)
        ]
    };
    let ipv = months.first().map_or("IPV".to_owned(), |first| {
        in_currency("IPV", first.month.figures().currency)
    });
    let headings = [
        "Id",
        "Month-end",
        "Set",
        &ipv,
        "Status",
        "Covered",
        "Breaches",
        "Closed by",
        "Today's files",
    ];
    Table::new("Closed months", headings, months.iter().map(row))
}

pub fn differences(drift: &Drift) -> Table {
    let cell = |value: &Option<String>| match value.as_deref().map(str::parse::<f64>) {
        Some(Ok(amount)) => AMOUNT.cell(amount),
        Some(Err(_)) => value.clone().into(),
        None => "none".into(),
    };
    let differences = drift.differences.iter();
    let rows = differences.map(|own| row![&own.figure, cell(&own.old), cell(&own.new)]);
    let failure = drift.failure.iter();
    let failure = failure.map(|why| row!["every figure", "as closed", Cell::Alert(why.clone())]);
    let note = match brief_list(&drift.changed_files) {
        none if none.is_empty() => {
            "No file has changed, so the cause is in the settings, the sets or this release."
                .to_owned()
        }
        names => format!("Files that have changed since: {names}."),
    };
    Table::new(
        format!("Where today's files differ from {}", drift.id),
        ["Figure", "As closed", "Today"],
        rows.chain(failure),
    )
    .noted(note)
}
