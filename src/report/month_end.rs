//! The month-end report. A part whose data is missing says so, and the rest is still written.

use super::document::{Block, Report};
use super::table::row;
use super::views::{history, ipv, ledger, quotes, risk};
use super::{Cell, Format, Table};
use crate::history::FitMethod;
use crate::import::Kind;
use crate::ledger::content_hash;
use crate::workspace::{Basis, Desk, Marking};
use crate::{Error, Progress, Result, Warnings};

struct Compiler<'a> {
    desk: &'a Desk,
    marking: &'a Marking,
    progress: &'a Progress,
    warnings: Warnings,
}

impl Report {
    /// `warnings` are those that the caller has already met.
    pub fn new(
        desk: &Desk,
        marking: &Marking,
        mut warnings: Warnings,
        progress: &Progress,
    ) -> Result<Self> {
        warnings.absorb(&desk.workspace.warnings(&Kind::ALL));
        warnings.absorb(marking.warnings());
        let mut compiler = Compiler {
            desk,
            marking,
            progress,
            warnings,
        };
        let mut sections = Vec::new();
        for (title, blocks) in [
            ("Summary", compiler.summary()),
            ("Historical fit", compiler.history()),
            ("Quotes", compiler.quotes()),
            ("Sensitivities", compiler.sensitivities()),
            ("IPV", compiler.ipv()),
            ("Approvals", Ok(compiler.approvals())),
        ] {
            let blocks = match blocks {
                Ok(blocks) => blocks,
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => {
                    compiler.warnings.push(format!(
                        "The report's section “{title}” is not available: {error}."
                    ));
                    vec![Block::Text(format!("Not available: {error}."))]
                }
            };
            sections.push((title, blocks));
        }
        let warnings = compiler.warnings;
        let hashes = desk.workspace.inputs.iter().map(|input| {
            row![
                &input.name,
                input.reading.kind.name(),
                content_hash(&input.bytes),
                input.synthetic.then_some("synthetic")
            ]
        });
        let inputs = Table::new("Inputs", ["File", "Kind", "SHA-256", "Note"], hashes)
            .noted("Hashes of text files count CRLF as LF.");
        let listed = if warnings.is_empty() {
            Block::Text("No warnings.".to_owned())
        } else {
            Block::Table(Table::new(
                "Warnings",
                ["Warning"],
                warnings.iter().map(|warning| row![warning]),
            ))
        };
        sections.push(("Warnings and inputs", vec![listed, Block::Table(inputs)]));
        let synthetic = if desk.workspace.inputs.iter().any(|input| input.synthetic) {
            " (synthetic data)"
        } else {
            ""
        };
        Ok(Self {
            title: format!(
                "{}: {} calibration on {}{synthetic}",
                desk.workspace.name(),
                desk.root,
                desk.date
            ),
            sections,
            warnings,
        })
    }
}

impl Compiler<'_> {
    fn summary(&mut self) -> Result<Vec<Block>> {
        let desk = self.desk;
        let parameters = self.marking.parameters();
        let ledger = &desk.workspace.ledger;
        let standing = match self.marking.basis() {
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
        let book = desk.book_value(self.marking).ok();
        if let Some(book) = &book {
            self.warnings.absorb(&desk.book_warnings(self.marking));
            if let Some(left_out) = &book.left_out {
                self.warnings.push(left_out);
            }
        }
        let facts = [
            row![
                "Commodity",
                format!("{} ({})", desk.commodity.spec.name, desk.root)
            ],
            row!["Valuation date", desk.date],
            row!["Parameters", standing],
            row![
                "Verdict",
                desk.review(parameters).ok().map(|review| review.verdict)
            ],
            row![
                "Book value, $",
                Format::Amount
                    .cell(book.as_ref().map(|book| book.value))
                    .to_string()
            ],
            row!["Ledger head", head],
            row!["Program", concat!("Curvesmith ", env!("CARGO_PKG_VERSION"))],
        ];
        let sets = [
            ("This report", Some(parameters)),
            (
                "In force",
                desk.in_force()
                    .map(|set| set.parameters())
                    .filter(|&approved| approved != parameters),
            ),
        ];
        Ok(vec![
            Block::Table(Table::new("Facts", ["Item", "Value"], facts)),
            Block::Table(ledger::parameters("Parameters", &sets)),
        ])
    }

    fn history(&mut self) -> Result<Vec<Block>> {
        let desk = self.desk;
        let window = self.desk.window();
        let parameters = self.marking.parameters();
        let study = desk.study(&window)?;
        let fits = [FitMethod::Pca, FitMethod::Stats, FitMethod::RelativeValue]
            .map(|method| (method, desk.fit(&window, method, parameters)));
        for (method, fit) in fits
            .iter()
            .filter_map(|(method, fit)| Some((method.name(), fit.as_ref().ok()?)))
        {
            self.warnings
                .absorb_from(format!("The {method} fit"), &fit.warnings);
        }
        let charts = history::shape_charts(desk, &study, parameters, None)
            .into_iter()
            .map(Block::Chart);
        Ok([Block::Table(history::fits(desk, &study, &fits))]
            .into_iter()
            .chain(charts)
            .collect())
    }

    fn quotes(&mut self) -> Result<Vec<Block>> {
        let review = self.desk.review(self.marking.parameters())?;
        self.warnings.absorb(&review.warnings);
        let tables = [
            quotes::totem(&review),
            quotes::broker(&review),
            quotes::verdicts(&review),
        ]
        .into_iter()
        .filter(|table| table.len > 0);
        let charts = [quotes::Measure::Vol, quotes::Measure::Gap]
            .map(|measure| Block::Chart(quotes::chart(self.desk, &review, None, measure)));
        Ok(tables.map(Block::Table).chain(charts).collect())
    }

    fn sensitivities(&mut self) -> Result<Vec<Block>> {
        let table = self.desk.parameter_table(self.marking.parameters())?;
        Ok(vec![Block::Table(risk::parameter_table(&table))])
    }

    fn ipv(&mut self) -> Result<Vec<Block>> {
        let desk = self.desk;
        let study = desk.ipv(self.marking, &[], self.progress)?;
        self.warnings.absorb(&study.warnings);
        let latest = &study.dates[study.dates.len() - 1];
        let vega = desk.swaption_vega(self.marking, self.progress)?;
        let tables = [
            ipv::month_ends(&study),
            ipv::changes(&study),
            ipv::tenors(latest),
            ipv::books(latest),
            ipv::points(latest),
            ipv::deals(latest),
            ipv::sets(&study),
            ipv::vega_limit(vega),
        ];
        let charts = [
            ipv::sets_chart(desk, &study),
            ipv::changes_chart(desk, &study),
        ]
        .into_iter()
        .filter(|_| study.dates.len() > 1)
        .map(Block::Chart);
        Ok(charts
            .chain(
                tables
                    .into_iter()
                    .filter(|table| table.len > 0)
                    .map(Block::Table),
            )
            .collect())
    }

    fn approvals(&mut self) -> Vec<Block> {
        let ledger = &self.desk.workspace.ledger;
        for problem in ledger.verify(None) {
            self.warnings.push(format!("Ledger: {problem}."));
        }
        let sets: Vec<_> = ledger
            .sets()
            .iter()
            .filter(|set| set.commodity() == self.desk.root)
            .collect();
        if sets.is_empty() {
            return vec![Block::Text("No set has been proposed.".to_owned())];
        }
        vec![
            Block::Table(ledger::sets(&sets, self.desk.in_force())),
            Block::Table(ledger::steps(&sets)),
        ]
    }
}
