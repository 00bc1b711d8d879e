//! The month-end report. A part whose data is missing says so, and the rest is still written.

use super::document::{Block, Report};
use super::table::row;
use super::views::{backtest, history, ipv, ledger, listed, quotes, risk};
use super::{Cell, Format, Table, tables};
use crate::Result;
use crate::history::Backtest;
use crate::ledger::content_hash;
use crate::review::ListedReview;
use crate::workspace::{
    Basis, HistoryResults, IpvResults, Measure, MonthEndResults, QuoteResults, Subject,
};

impl Report {
    /// Lays the results out.
    pub fn new(results: &MonthEndResults) -> Self {
        let subject = &results.subject;
        let sections = vec![
            ("Summary", summary(results)),
            (
                "Historical fit",
                or_why_not(&results.history, |found| history(subject, found)),
            ),
            (
                "Backtest",
                or_why_not(&results.history, |found| {
                    or_why_not(&found.backtest, |found| backtest(subject, found))
                }),
            ),
            (
                "Quotes",
                or_why_not(&results.quotes, |found| quotes(subject, found)),
            ),
            (
                "Listed spread options",
                or_why_not(&results.listed, |found| listed(subject, found)),
            ),
            (
                "Sensitivities",
                or_why_not(&results.sensitivities, |found| {
                    vec![Block::Table(risk::parameter_table(found))]
                }),
            ),
            ("IPV", or_why_not(&results.ipv, |found| ipv(subject, found))),
            ("Approvals", approvals(results)),
            ("Warnings and inputs", warnings_and_inputs(results)),
        ];
        let is_synthetic = results.inputs.iter().any(|input| input.synthetic);
        let label = if is_synthetic {
            " (synthetic data)"
        } else {
            ""
        };
        Self {
            title: format!(
                "{}: {} calibration on {}{label}",
                results.name, subject.root, subject.date
            ),
            sections,
        }
    }
}

fn or_why_not<T>(part: &Result<T>, lay_out: impl FnOnce(&T) -> Vec<Block>) -> Vec<Block> {
    match part {
        Ok(found) => lay_out(found),
        Err(error) => vec![Block::Text(format!("Not available: {error}."))],
    }
}

fn with_rows(tables: impl IntoIterator<Item = Table>) -> impl Iterator<Item = Block> {
    tables
        .into_iter()
        .filter(|table| table.len > 0)
        .map(Block::Table)
}

fn summary(results: &MonthEndResults) -> Vec<Block> {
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
    let head = if ledger.problems().is_empty() {
        ledger.head().unwrap_or("the ledger is empty").into()
    } else {
        Cell::Alert("the ledger is damaged".to_owned())
    };
    let verdict = results
        .quotes
        .as_ref()
        .ok()
        .map(|quotes| quotes.review.verdict);
    let value = Format::Amount.cell(results.book.as_ref().map(|book| book.value));
    let listed_error = match &results.listed {
        Ok(ListedReview { fit, .. }) if fit.alarm => {
            Cell::Alert(format!("{} (alarm)", Format::Percent(1).show(fit.rms)))
        }
        Ok(ListedReview { fit, .. }) => Format::Percent(1).show(fit.rms).into(),
        Err(_) => "none quoted".into(),
    };
    let facts = [
        row![
            "Commodity",
            format!("{} ({})", subject.name(), subject.root)
        ],
        row!["Valuation date", subject.date],
        row!["Parameters", standing],
        row!["Verdict", verdict],
        row!["Listed spreads, RMS error", listed_error],
        row![
            format!(
                "Book value, {}",
                results
                    .book
                    .as_ref()
                    .map_or("$", |book| book.currency.sign())
            ),
            value.to_string()
        ],
        row!["Ledger head", head],
        row!["Program", concat!("Curvesmith ", env!("CARGO_PKG_VERSION"))],
    ];
    let approved = results.in_force.as_ref().map(|set| set.parameters());
    let sets = [
        ("This report", Some(marking.parameters())),
        (
            "In force",
            approved.filter(|&approved| approved != marking.parameters()),
        ),
    ];
    vec![
        Block::Table(Table::new("Facts", ["Item", "Value"], facts)),
        Block::Table(ledger::parameters("Parameters", &sets)),
    ]
}

fn history(subject: &Subject, found: &HistoryResults) -> Vec<Block> {
    let mut blocks = vec![Block::Table(history::fits(
        subject,
        &found.study,
        &found.fits,
    ))];
    blocks.extend(
        history::shape_charts(subject, &found.shapes)
            .into_iter()
            .map(Block::Chart),
    );
    blocks
}

fn backtest(subject: &Subject, found: &Backtest) -> Vec<Block> {
    vec![
        Block::Table(backtest::methods(found)),
        Block::Chart(backtest::chart(subject, found)),
        Block::Table(backtest::choices(found)),
    ]
}

fn quotes(subject: &Subject, found: &QuoteResults) -> Vec<Block> {
    let mut blocks: Vec<Block> = with_rows(tables::review(&found.review)).collect();
    for (measure, levels) in [(Measure::Vol, &found.vols), (Measure::Gap, &found.gaps)] {
        let plotted = quotes::Plotted {
            review: &found.review,
            measure,
            tolerance: found.tolerance,
            levels,
            approved: &[],
        };
        blocks.push(Block::Chart(quotes::chart(subject, &plotted)));
    }
    blocks
}

fn listed(subject: &Subject, found: &ListedReview) -> Vec<Block> {
    let mut blocks = vec![Block::Table(listed::used_quotes(found))];
    blocks.extend(listed::charts(subject, found, None).map(Block::Chart));
    blocks
}

fn ipv(subject: &Subject, IpvResults { study, vega }: &IpvResults) -> Vec<Block> {
    let latest = study.latest();
    let mut blocks = Vec::new();
    if study.dates.len() > 1 {
        blocks.push(Block::Chart(ipv::sets_chart(subject, study)));
        blocks.push(Block::Chart(ipv::changes_chart(subject, study)));
    }
    blocks.extend(with_rows([
        ipv::month_ends(study),
        ipv::changes(study),
        ipv::tenors(latest),
        ipv::books(latest),
        ipv::points(latest),
        ipv::deals(latest),
        ipv::sets(study),
        ipv::vega_limit(*vega),
    ]));
    blocks
}

fn approvals(results: &MonthEndResults) -> Vec<Block> {
    let sets = results.ledger.sets().iter();
    let sets: Vec<_> = sets
        .filter(|set| set.commodity() == results.subject.root)
        .collect();
    if sets.is_empty() {
        return vec![Block::Text("No set has been proposed.".to_owned())];
    }
    vec![
        Block::Table(ledger::sets(&sets, results.in_force.as_ref())),
        Block::Table(ledger::steps(&sets)),
    ]
}

fn warnings_and_inputs(results: &MonthEndResults) -> Vec<Block> {
    let warnings = if results.warnings.is_empty() {
        Block::Text("No warnings.".to_owned())
    } else {
        let rows = results.warnings.iter().map(|warning| row![warning]);
        Block::Table(Table::new("Warnings", ["Warning"], rows))
    };
    let hashes = results.inputs.iter().map(|input| {
        row![
            &input.name,
            input.reading.kind.name(),
            content_hash(&input.bytes),
            input.synthetic.then_some("synthetic")
        ]
    });
    let inputs = Table::new("Inputs", ["File", "Kind", "SHA-256", "Note"], hashes)
        .noted("Hashes of text files count CRLF as LF.");
    vec![warnings, Block::Table(inputs)]
}
