//! Reading a ledger. Nothing in the package adds to one.

use std::path::Path;

use curvesmith::calendar::{Date, Root};
use curvesmith::ledger::{ClosedMonth, MonthFigures, ParameterSet, Status, Step};
use curvesmith::workspace::Workspace;
use curvesmith::{Result, Warning, WarningKind};
use serde::Serialize;

use crate::reply::{Reply, Values, values};

#[derive(Serialize)]
struct Set<'a> {
    id: &'a str,
    commodity: Root,
    status: Status,
    in_force_from: Option<Date>,
    proposed_by: &'a str,
    decided_by: Option<&'a str>,
    reason: &'a str,
    #[serde(flatten)]
    parameters: Values,
}

impl<'a> From<&'a ParameterSet> for Set<'a> {
    fn from(set: &'a ParameterSet) -> Self {
        Self {
            id: &set.id,
            commodity: set.commodity(),
            status: set.status,
            in_force_from: set.in_force_from,
            proposed_by: &set.proposed.user,
            decided_by: set.decided.as_ref().map(|decided| decided.user.as_str()),
            reason: &set.proposed.reason,
            parameters: values(set.parameters()),
        }
    }
}

#[derive(Serialize)]
struct Month<'a> {
    id: &'a str,
    commodity: Root,
    date: Date,
    set: &'a str,
    closed_by: &'a str,
    #[serde(flatten)]
    figures: &'a MonthFigures,
}

impl<'a> From<&'a ClosedMonth> for Month<'a> {
    fn from(month: &'a ClosedMonth) -> Self {
        Self {
            id: &month.id,
            commodity: month.commodity(),
            date: month.date(),
            set: month.set(),
            closed_by: &month.signed.user,
            figures: month.figures(),
        }
    }
}

#[derive(Serialize)]
struct Contents<'a> {
    sets: Vec<Set<'a>>,
    steps: &'a [Step],
    months: Vec<Month<'a>>,
    head: Option<&'a str>,
    is_signed: bool,
    problems: Vec<String>,
}

pub fn read(folder: &Path, head: Option<&str>) -> Result<String> {
    let ledger = Workspace::ledger_in(folder)?;
    let problems = ledger.verify_records(head);
    let mut warnings = ledger.warnings().clone();
    for problem in &problems {
        warnings.push(Warning::new(
            WarningKind::Ledger,
            format!("Ledger: {problem}."),
        ));
    }
    let contents = Contents {
        sets: ledger.sets().iter().map(Set::from).collect(),
        steps: ledger.steps(),
        months: ledger.closed_months().iter().map(Month::from).collect(),
        head: ledger.head(),
        is_signed: ledger.signers().is_some(),
        problems,
    };
    Reply::of(&contents)?.with(&warnings)
}
