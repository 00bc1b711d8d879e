//! The month-end report. A part whose data is missing says so, and the rest is still written.

use curvesmith_base::Result;
use curvesmith_calibrate::history::Backtest;
use curvesmith_calibrate::review::ListedReview;
use curvesmith_ledger::content_hash;

use super::document::{Block, Report};
use super::summary::{breach_table, summary};
use super::views::{backtest, history, ipv, ledger, listed, months, quotes, risk, signers};
use super::{Table, tables};
use crate::report::table::row;
use crate::{HistoryResults, IpvResults, Measure, MonthEndResults, QuoteResults, Subject};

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
            ("IPV", or_why_not(&results.ipv, |found| ipv(results, found))),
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

fn ipv(results: &MonthEndResults, found: &IpvResults) -> Vec<Block> {
    let subject = &results.subject;
    let IpvResults { study, vega, .. } = found;
    let drift = results.closed.iter().flat_map(|closed| &closed.drift);
    let latest = study.latest();
    let mut blocks = Vec::new();
    if study.dates.len() > 1 {
        blocks.push(Block::Chart(ipv::sets_chart(subject, study)));
        blocks.push(Block::Chart(ipv::changes_chart(subject, study)));
    }
    blocks.extend(with_rows(drift.map(months::differences)));
    blocks.extend(with_rows([
        breach_table(results, found, usize::MAX),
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
    let approved = results.in_force.as_ref().map(|set| set.parameters());
    let marked = results.marking.parameters();
    let parameters = [
        ("This report", Some(marked)),
        ("In force", approved.filter(|&approved| approved != marked)),
    ];
    let mut tables = vec![
        ledger::parameters("Parameters", &parameters),
        ledger::sets(&sets, results.in_force.as_ref()),
        ledger::steps(&sets).noted(results.ledger.trust()),
    ];
    let present = results.ledger.signers();
    tables.extend(present.map(|present| signers::signers("Signers", present)));
    tables.into_iter().map(Block::Table).collect()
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
