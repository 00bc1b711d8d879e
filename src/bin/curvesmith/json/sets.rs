//! `sets`.

use serde::Serialize;

use super::ParameterFields;
use curvesmith::calendar::{Date, Root};
use curvesmith::ledger::{Figures, Ledger, ParameterSet, Signature, Status};
use curvesmith::workspace::Replay;

#[derive(Serialize)]
pub struct Set<'a> {
    id: &'a str,
    status: Status,
    commodity: Root,
    in_force_from: Option<Date>,
    base: Option<&'a str>,
    reason: &'a str,
    proposed: &'a Signature,
    decided: Option<&'a Signature>,
    one_login: bool,
    #[serde(flatten)]
    parameters: ParameterFields,
}

impl<'a> From<&'a ParameterSet> for Set<'a> {
    fn from(set: &'a ParameterSet) -> Self {
        Self {
            id: &set.id,
            status: set.status,
            commodity: set.commodity(),
            in_force_from: set.in_force_from,
            base: set.base(),
            reason: &set.proposed.reason,
            proposed: &set.proposed,
            decided: set.decided.as_ref(),
            one_login: set.has_one_login(),
            parameters: set.parameters().into(),
        }
    }
}

/// Every set, and the hash at the head of the chain.
#[derive(Serialize)]
pub struct WholeLedger<'a> {
    sets: Vec<Set<'a>>,
    head: Option<&'a str>,
}

impl<'a> From<&'a Ledger> for WholeLedger<'a> {
    fn from(ledger: &'a Ledger) -> Self {
        Self {
            sets: ledger.sets().iter().map(Set::from).collect(),
            head: ledger.head(),
        }
    }
}

#[derive(Serialize)]
pub struct List<'a> {
    pub sets: Vec<Set<'a>>,
    pub in_force: Vec<&'a str>,
    pub head: Option<&'a str>,
}

/// What `show` prints, and every action that changes a set.
#[derive(Serialize)]
pub struct Shown<'a> {
    #[serde(flatten)]
    ledger: WholeLedger<'a>,
    id: &'a str,
    status: Status,
    evidence: Evidence,
}

#[derive(Serialize)]
struct Evidence {
    valuation_date: Date,
    before: Option<Figures>,
    after: Figures,
}

impl<'a> Shown<'a> {
    pub fn new(ledger: &'a Ledger, set: &'a ParameterSet) -> Self {
        Self {
            ledger: ledger.into(),
            id: &set.id,
            status: set.status,
            evidence: Evidence {
                valuation_date: set.valuation_date(),
                before: set.figures_before(),
                after: set.figures_after(),
            },
        }
    }
}

#[derive(Serialize)]
pub struct Verified<'a> {
    #[serde(flatten)]
    pub ledger: WholeLedger<'a>,
    pub ok: bool,
    pub records: usize,
    pub problems: Vec<String>,
}

#[derive(Serialize)]
pub struct Replayed<'a> {
    #[serde(flatten)]
    pub ledger: WholeLedger<'a>,
    pub ok: bool,
    pub replays: Vec<Replay>,
}

/// The older set comes first.
#[derive(Serialize)]
pub struct Compared<'a> {
    pub sets: [Set<'a>; 2],
    pub figures: [Figures; 2],
}

#[derive(Serialize)]
pub struct Exported<'a> {
    pub id: &'a str,
    pub text: String,
}
