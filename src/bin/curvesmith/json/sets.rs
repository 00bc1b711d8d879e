//! `sets`.

use std::collections::BTreeMap;

use curvesmith::calendar::{Date, Root};
use curvesmith::ledger::{
    ClosedMonth, Enrolment, Figures, Ledger, MonthFigures, ParameterSet, Repair, Signature, Signer,
    SignersChange, Status, Step,
};
use curvesmith::workspace::{Drift, Replay};
use serde::Serialize;

use super::ParameterFields;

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

/// What a ledger's names are worth.
#[derive(Serialize)]
pub struct Trust<'a> {
    /// It is empty if they are on trust.
    signers: Vec<&'a Signer>,
    trust: String,
}

impl<'a> From<&'a Ledger> for Trust<'a> {
    fn from(ledger: &'a Ledger) -> Self {
        let signers = ledger.signers().into_iter();
        Self {
            signers: signers.flat_map(|signers| signers.iter()).collect(),
            trust: ledger.trust(),
        }
    }
}

/// Every set, and the hash at the head of the chain.
#[derive(Serialize)]
pub struct WholeLedger<'a> {
    sets: Vec<Set<'a>>,
    head: Option<&'a str>,
    #[serde(flatten)]
    trust: Trust<'a>,
}

impl<'a> From<&'a Ledger> for WholeLedger<'a> {
    fn from(ledger: &'a Ledger) -> Self {
        Self {
            sets: ledger.sets().iter().map(Set::from).collect(),
            head: ledger.head(),
            trust: ledger.into(),
        }
    }
}

#[derive(Serialize)]
pub struct List<'a> {
    pub sets: Vec<Set<'a>>,
    pub in_force: Vec<&'a str>,
    #[serde(flatten)]
    pub trust: Trust<'a>,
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

/// What `signers` and `enrol` print.
#[derive(Serialize)]
pub struct Signing<'a> {
    #[serde(flatten)]
    pub ledger: WholeLedger<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enrolment: Option<Enrolment>,
    pub changes: Vec<Change<'a>>,
    pub steps: &'a [Step],
}

/// One that waits for a second signature.
#[derive(Serialize)]
pub struct Change<'a> {
    requested: &'a Signature,
    signers: Vec<&'a Signer>,
}

impl<'a> From<&'a SignersChange> for Change<'a> {
    fn from(change: &'a SignersChange) -> Self {
        Self {
            requested: &change.requested,
            signers: change.signers.iter().collect(),
        }
    }
}

#[derive(Serialize)]
pub struct Repaired<'a> {
    #[serde(flatten)]
    pub ledger: WholeLedger<'a>,
    #[serde(flatten)]
    pub repair: Repair,
}

#[derive(Serialize)]
pub struct Month<'a> {
    id: &'a str,
    month_end: Date,
    set: &'a str,
    closed: &'a Signature,
    restates: bool,
    #[serde(flatten)]
    figures: &'a MonthFigures,
    explanations: &'a BTreeMap<String, String>,
    /// Each file's SHA-256, by its name.
    inputs: BTreeMap<&'a str, &'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    today: Option<&'a Drift>,
}

impl<'a> Month<'a> {
    pub fn new(month: &'a ClosedMonth, today: Option<&'a Drift>) -> Self {
        Self {
            id: &month.id,
            month_end: month.date(),
            set: month.set(),
            closed: &month.signed,
            restates: month.restates(),
            figures: month.figures(),
            explanations: month.explanations(),
            inputs: month.inputs().collect(),
            today,
        }
    }
}

#[derive(Serialize)]
pub struct Closed<'a> {
    #[serde(flatten)]
    pub ledger: WholeLedger<'a>,
    #[serde(flatten)]
    pub month: Month<'a>,
}

#[derive(Serialize)]
pub struct Months<'a> {
    pub months: Vec<Month<'a>>,
    pub head: Option<&'a str>,
}
