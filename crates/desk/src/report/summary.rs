//! The report's first page, which is all that a head of control needs to read before signing it.

use curvesmith_base::counted;
use curvesmith_calibrate::review::ListedReview;
use curvesmith_ledger::Step;
use curvesmith_market::calendar::Root;

use super::document::Block;
use super::views::{ipv, months, signers};
use super::{Cell, Format, Table, money};
use crate::report::table::row;
use crate::{Basis, ComparedMonth, IpvResults, MonthEndResults};

/// So that it stays one page. Later sections have every row.
const MAX_BREACHES: usize = 8;
const MAX_CHANGES: usize = 4;
const MAX_STEPS: usize = 5;

pub fn summary(results: &MonthEndResults) -> Vec<Block> {
    let mut blocks = vec![Block::Table(findings(results))];
    if let Ok(found) = &results.ipv {
        blocks.push(breaches(results, found));
    }
    blocks.push(changes_of_set(results));
    blocks.push(signatures(results));
    blocks.push(Block::SignOff(&["Prepared by", "Head of control"]));
    blocks
}

fn alert_if(is_raised: bool, text: String) -> Cell {
    if is_raised {
        Cell::Alert(text)
    } else {
        text.into()
    }
}

fn finding(item: &str, finding: impl Into<Cell>) -> Vec<Cell> {
    vec![item.into(), Cell::Empty, finding.into()]
}

fn amount(item: &str, currency: Root, amount: f64, finding: Cell) -> Vec<Cell> {
    row![
        format!("{item}, {}", currency.sign()),
        Format::Amount.cell(amount),
        finding
    ]
}

fn findings(results: &MonthEndResults) -> Table {
    let MonthEndResults {
        subject,
        marking,
        ledger,
        ..
    } = results;
    let standing = match marking.basis() {
        basis @ Basis::Approved(_) => Cell::from(basis.to_string()),
        basis @ Basis::WhatIf(_) => {
            Cell::Alert(format!("not the approved set; this report is {basis}"))
        }
    };
    let verdict = results.quotes.as_ref().map(|quotes| quotes.review.verdict);
    let verdict = verdict.map_or(Cell::Alert("not available".to_owned()), Cell::from);
    let mut rows = vec![
        finding(
            "Commodity",
            format!("{} ({})", subject.name(), subject.root),
        ),
        finding("Valuation date", subject.date),
        finding("Parameters", marking.parameters().to_string()),
        finding("Their standing", standing),
        finding("Verdict on the quotes", verdict),
    ];
    rows.extend(results.book.as_ref().map(|book| {
        let remark = Cell::alert_if(book.left_out.is_some(), "deals are left out");
        amount("Book value", book.currency, book.value, remark)
    }));
    match &results.ipv {
        Ok(found) => rows.extend(verification(results, found)),
        Err(error) => rows.push(finding(
            "IPV",
            Cell::Alert(format!("not available: {error}")),
        )),
    }
    if let Ok(ListedReview { fit, .. }) = &results.listed {
        let alarm = if fit.alarm { " (alarm)" } else { "" };
        let error = Format::Percent(1).show(fit.rms) + alarm;
        rows.push(finding(
            "Listed spreads, RMS error",
            alert_if(fit.alarm, error),
        ));
    }
    let head = if ledger.problems().is_empty() {
        ledger.head().unwrap_or("the ledger is empty").into()
    } else {
        Cell::Alert("the ledger is damaged".to_owned())
    };
    let warnings = match results.warnings.len() {
        0 => "none".to_owned(),
        count => format!("{count}, in the last section"),
    };
    rows.extend([
        finding("Warnings", warnings),
        finding("Ledger head", head),
        finding("Program", concat!("Curvesmith ", env!("CARGO_PKG_VERSION"))),
    ]);
    Table::new("Findings", ["Item", "Amount", "Finding"], rows)
}

fn verification(results: &MonthEndResults, found: &IpvResults) -> Vec<Vec<Cell>> {
    let IpvResults { study, vega, .. } = found;
    let latest = study.latest();
    let counts = latest.counts;
    let coverage = format!(
        "{} of the value and {} of the vega; {} of {}",
        ipv::share(latest.coverage),
        ipv::share(latest.vega_coverage),
        counts.covered_deals,
        counted(counts.covered_deals + counts.uncovered_deals, "deal")
    );
    let closed = match &results.closed {
        Some(ComparedMonth { month, drift }) => {
            let today = drift.as_ref().map_or(Cell::Empty, months::standing);
            alert_if(
                matches!(today, Cell::Alert(_)),
                format!(
                    "closed by {} as {}, at an IPV of {}; today's files {today}",
                    month.signed.user,
                    month.id,
                    money(month.figures().currency, month.figures().ipv)
                ),
            )
        }
        None => Cell::Alert("not closed".to_owned()),
    };
    let of_ipv = format!("IPV on {}", latest.date);
    let of_vega = format!("Swaption vega on {}", results.subject.date);
    vec![
        amount(
            &of_ipv,
            latest.currency,
            latest.ipv,
            ipv::status(latest.status),
        ),
        finding(
            "Its coverage",
            alert_if(counts.has_material_gap(), coverage),
        ),
        amount(&of_vega, vega.currency, vega.vega, ipv::status(vega.status)),
        finding("The month", closed),
    ]
}

fn more(shown: usize, all: usize, section: &str) -> String {
    match all.saturating_sub(shown) {
        0 => String::new(),
        rest => format!("The section “{section}” has {rest} more. "),
    }
}

/// The first so many. One is explained only if the month was closed with it at this amount.
pub fn breach_table(results: &MonthEndResults, found: &IpvResults, most: usize) -> Table {
    let all = &found.breaches;
    let closed = results.closed.as_ref().map(|closed| &closed.month);
    let currency = found.study.latest().currency;
    months::breaches("Breaches", currency, &all[..all.len().min(most)], closed).noted(more(
        most,
        all.len(),
        "IPV",
    ))
}

fn breaches(results: &MonthEndResults, found: &IpvResults) -> Block {
    if found.breaches.is_empty() {
        return Block::Text("Nothing that was checked is over a limit.".to_owned());
    }
    Block::Table(breach_table(results, found, MAX_BREACHES))
}

/// The sets that took effect after the month-end before the latest, or at any time if there is no such month-end.
fn changes_of_set(results: &MonthEndResults) -> Block {
    let dates = results.ipv.iter().flat_map(|found| &found.study.dates);
    let since = dates.rev().nth(1).map(|earlier| earlier.date);
    let mut sets: Vec<_> = results.ledger.sets().iter().collect();
    sets.retain(|set| {
        set.commodity() == results.subject.root
            && set.in_force_from > since
            && set.in_force_from <= Some(results.subject.date)
    });
    sets.sort_by_key(|set| std::cmp::Reverse(set.precedence()));
    let period = since.map_or(String::new(), |since| format!(" since {since}"));
    if sets.is_empty() {
        return Block::Text(format!("No set has taken effect{period}."));
    }
    let rows = sets.iter().take(MAX_CHANGES).map(|set| {
        row![
            &set.id,
            set.in_force_from,
            set.parameters().to_string(),
            &set.proposed.user,
            set.decided.as_ref().map(|decided| &decided.user),
            &set.proposed.reason
        ]
    });
    let headings = [
        "Set",
        "From",
        "Parameters",
        "Proposed by",
        "Approved by",
        "Reason",
    ];
    let table = Table::new(format!("Changes of set{period}"), headings, rows);
    Block::Table(table.noted(more(MAX_CHANGES, sets.len(), "Approvals")))
}

/// The signatures of the steps that this report rests on: the set in force, and the month's close.
fn signatures(results: &MonthEndResults) -> Block {
    let set = results.in_force.iter();
    let of_set = set.flat_map(|set| [&set.proposed].into_iter().chain(&set.decided));
    let of_month = results.closed.iter().map(|closed| &closed.month.signed);
    let wanted: Vec<_> = of_set.chain(of_month).collect();
    let steps = results.ledger.steps().iter();
    let steps: Vec<&Step> = steps
        .filter(|step| wanted.contains(&&step.signed))
        .collect();
    let trust = results.ledger.trust();
    if steps.is_empty() {
        return Block::Text(format!("No set is in force. {trust}"));
    }
    Block::Table(signers::steps("Signatures", steps.into_iter().take(MAX_STEPS)).noted(trust))
}
