//! What an approver sees first: the change that a proposal makes, on the market as its proposer had it.

use curvesmith_base::Result;
use curvesmith_desk::Measure;
use curvesmith_desk::report::views::edits;
use curvesmith_desk::report::{Chart, Format, Role, Table, money};
use curvesmith_ledger::{Figures, Ledger, ParameterSet, Recorded};
use curvesmith_market::calendar::Root;
use egui::Ui;

use super::quote_plots;
use crate::widgets::Headline;

/// What is worked out again from a proposal's stored inputs.
#[derive(Clone)]
pub struct Pictured {
    /// The quotes with the model before and after, unless there were none.
    pub quotes: Result<Chart>,
    pub edits: Option<Table>,
    /// The currency of the book's totals.
    pub currency: Root,
}

impl Pictured {
    pub fn new(ledger: &Ledger, set: &ParameterSet) -> Result<Self> {
        let desk = curvesmith_desk::Desk::from_evidence(ledger, set)?;
        let proposal = &set.proposal;
        let replaced = proposal
            .base
            .as_ref()
            .and(proposal.evidence.in_force.get(&proposal.commodity));
        let before = replaced.and_then(|parameters| desk.quotes().review(parameters).ok());
        let quotes = desk.quotes().review(set.parameters()).map(|after| {
            let mut chart = quote_plots::chart(&desk, &after, before.as_ref(), Measure::Gap);
            chart.title = format!("The quotes of {}, before and after", desk.date());
            quote_plots::renamed(chart, "Before", "After")
        });
        let made = edits::list("Edits to the data in this evidence", desk.editing().uses());
        Ok(Self {
            quotes,
            edits: Some(made).filter(|made| made.len > 0),
            currency: desk.book().currency(),
        })
    }
}

/// From the figures that the ledger records.
pub fn headlines(ui: &mut Ui, set: &ParameterSet, currency: Root) {
    let evidence = &set.proposal.evidence;
    let before = evidence.before.as_ref().map(Recorded::figures);
    let after = evidence.after.figures();
    let base = set.proposal.base.as_deref().unwrap_or_default();
    let verdict = match after.verdict {
        Some(verdict) => Headline::new("Verdict after", verdict).colored(Role::Verdict(verdict)),
        None => Headline::new("Verdict after", "None"),
    };
    let earlier = before.as_ref().and_then(|before| before.verdict);
    let mut all = vec![verdict.detailed(match earlier {
        Some(earlier) => format!("{earlier} under {base}"),
        None => "with no verdict before".to_owned(),
    })];
    for name in ["value", "delta", "vega"] {
        let figure = |figures: &Figures| figures.book.get(name).copied();
        let shown = |amount: f64| match name {
            "delta" => Format::Amount.show(amount),
            _ => money(currency, amount),
        };
        let Some(new) = figure(&after) else { continue };
        all.push(match before.as_ref().and_then(figure) {
            Some(old) => Headline::new(format!("Change in the book's {name}"), shown(new - old))
                .detailed(format!("from {} to {}", shown(old), shown(new))),
            None => Headline::new(format!("The book's {name}"), shown(new)),
        });
    }
    crate::widgets::headlines(ui, &all);
}
