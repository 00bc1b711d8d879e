//! The rules of approval, and the sets that result from applying them to the records in order.
//!
//! Every record is held to these rules each time it is read, so they belong to format versions 1 and 2 and are frozen
//! with them. A stricter rule may judge only the records of a later version.

use std::fmt;

use curvesmith_base::{
    Result, Warning, WarningKind, Warnings, brief_list, ensure, invalid, warning,
};
use curvesmith_engine::model::{Calibration, Parameters};
use curvesmith_market::Correlations;
use curvesmith_market::calendar::{Date, Root, days_between};
use serde::Serialize;

use super::roster::Roster;
use super::{Decision, Figures, Proposal, Recorded, Signature};

/// Where a parameter set stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Waiting for a decision.
    Proposed,
    /// Proposed against a set that has since been replaced. It has to be proposed again.
    Stale,
    /// In force from its date until a later set takes over.
    Approved,
    /// Turned down by someone else.
    Rejected,
    /// Taken back by its proposer.
    Withdrawn,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A proposal and what became of it.
#[derive(Clone, Debug, PartialEq)]
pub struct ParameterSet {
    /// The commodity and the number of the proposing record, such as `CL-0003`.
    pub id: String,
    /// Where it stands.
    pub status: Status,
    /// Who proposed it.
    pub proposed: Signature,
    /// Who approved, rejected or withdrew it.
    pub decided: Option<Signature>,
    /// The first valuation date for which an approved set is in force.
    pub in_force_from: Option<Date>,
    #[doc(hidden)]
    pub proposal: Proposal,
    /// The number of the record that decided it.
    decided_by_record: u32,
}

impl ParameterSet {
    /// The commodity that it is for.
    pub fn commodity(&self) -> Root {
        self.proposal.commodity
    }

    /// Its parameters.
    pub fn parameters(&self) -> &Parameters {
        &self.proposal.parameters
    }

    /// The correlations with other assets' factors that are stored with it.
    pub fn correlations(&self) -> &Correlations {
        &self.proposal.correlations
    }

    /// The id of the set that it was proposed to replace.
    pub fn base(&self) -> Option<&str> {
        self.proposal.base.as_deref()
    }

    /// The valuation date of its evidence.
    pub fn valuation_date(&self) -> Date {
        self.proposal.evidence.valuation_date
    }

    /// The figures that its evidence records under its base.
    pub fn figures_before(&self) -> Option<Figures> {
        self.proposal
            .evidence
            .before
            .as_ref()
            .map(Recorded::figures)
    }

    /// The figures that its evidence records under its own parameters.
    pub fn figures_after(&self) -> Figures {
        self.proposal.evidence.after.figures()
    }

    /// What an approver or an auditor should know: the notes of its evidence, and anything unusual in its approval.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        if self.has_one_login() {
            warnings.push(warning!(
                Ledger,
                "The login {} both proposed and approved {}.",
                self.proposed.login,
                self.id
            ));
        }
        let is_decided_by_key = self.decided.as_ref().is_some_and(|own| own.key.is_some());
        if is_decided_by_key && self.proposed.key.is_none() {
            warnings.push(warning!(
                Ledger,
                "{} was proposed before there were signers, so the name {} is on trust.",
                self.id,
                self.proposed.user
            ));
        }
        for note in &self.proposal.evidence.notes {
            warnings.push(Warning::new(WarningKind::Stored, note));
        }
        warnings.extend(self.timing_warning());
        warnings
    }

    /// Whether one login both proposed and approved it, under two names.
    pub fn has_one_login(&self) -> bool {
        self.status == Status::Approved
            && self
                .decided
                .as_ref()
                .is_some_and(|decided| decided.login == self.proposed.login)
    }

    /// A calibration with this set's parameters and correlations in place of its own.
    #[doc(hidden)]
    pub fn applied_to(&self, calibration: &Calibration) -> Calibration {
        calibration
            .with(self.commodity(), self.parameters().clone())
            .with_correlations(&self.proposal.correlations)
    }

    #[doc(hidden)]
    pub fn is_open(&self) -> bool {
        matches!(self.status, Status::Proposed | Status::Stale)
    }

    /// Of two approved sets that have both begun, the one approved later is in force.
    #[doc(hidden)]
    pub fn precedence(&self) -> u32 {
        self.decided_by_record
    }

    /// A sentence that says where it stands.
    pub fn standing(&self) -> String {
        let start = self
            .in_force_from
            .map_or(String::new(), |from| format!(", and in force from {from}"));
        format!("{} is {}{start}.", self.id, self.status)
    }

    /// What is surprising about the date from which it is in force.
    #[doc(hidden)]
    pub fn timing_warning(&self) -> Option<Warning> {
        let id = &self.id;
        let from = self.in_force_from?;
        let valued = self.proposal.evidence.valuation_date;
        match days_between(valued, from) {
            ..0 => Some(warning!(
                Ledger,
                "{id} is back-dated to {from}, before its evidence of {valued}. That restates prices and IPV in between."
            )),
            32.. => Some(warning!(
                Ledger,
                "{id} does not take effect until {from}, long after its evidence of {valued}."
            )),
            _ => None,
        }
    }
}

pub fn set_id(commodity: Root, record: u32) -> String {
    format!("{commodity}-{record:04}")
}

#[derive(Clone, Debug, Default)]
pub struct Sets(pub Vec<ParameterSet>);

impl Sets {
    pub fn in_force(&self, root: Root, date: Date) -> Option<&ParameterSet> {
        let has_begun = |set: &&ParameterSet| {
            set.commodity() == root && set.in_force_from.is_some_and(|from| from <= date)
        };
        self.0
            .iter()
            .filter(has_begun)
            .max_by_key(|set| set.precedence())
    }

    /// The set approved last, whether or not it has begun.
    pub fn latest(&self, root: Root) -> Option<&ParameterSet> {
        let approved = self
            .0
            .iter()
            .filter(|set| set.commodity() == root && set.in_force_from.is_some());
        approved.max_by_key(|set| set.precedence())
    }

    /// The earliest date from which a new set can be in force: the latest start that had come when it was signed.
    /// So a set that is still to begin can be overridden, and a mistyped year does not block the ledger.
    pub fn earliest_start(&self, root: Root, signed: &Signature) -> Option<(&str, Date)> {
        let current = self.in_force(root, jiff::tz::Offset::UTC.to_datetime(signed.at).date())?;
        Some((&current.id, current.in_force_from?))
    }

    pub fn position(&self, id: &str) -> Result<usize> {
        let found = self
            .0
            .iter()
            .position(|set| set.id.eq_ignore_ascii_case(id.trim()));
        found.ok_or_else(|| match self.0.len() {
            0 => invalid!("there is no set `{id}`: the ledger is empty"),
            _ => invalid!(
                "there is no set `{id}`; the latest are {}",
                brief_list(self.0.iter().rev().map(|set| &set.id))
            ),
        })
    }

    /// Adds the proposal of the record with this number, unless it breaks a rule. Returns the new set's place.
    pub fn propose(
        &mut self,
        number: u32,
        signed: &Signature,
        proposal: &Proposal,
    ) -> Result<usize> {
        ensure!(!signed.reason.is_empty(), "a proposal needs a reason");
        self.0.push(ParameterSet {
            id: set_id(proposal.commodity, number),
            status: Status::Proposed,
            proposed: signed.clone(),
            decided: None,
            in_force_from: None,
            proposal: proposal.clone(),
            decided_by_record: 0,
        });
        self.mark_stale();
        Ok(self.0.len() - 1)
    }

    /// The same for a decision on a set.
    pub fn decide(
        &mut self,
        number: u32,
        signed: &Signature,
        id: &str,
        decision: Decision,
        roster: &Roster,
    ) -> Result<usize> {
        let status = decision.status();
        let index = self.position(id)?;
        let set = &self.0[index];
        let proposer = &set.proposed.user;
        let is_own = roster.are_one_person(&set.proposed, signed);
        ensure!(set.is_open(), "{id} is already {}", set.status);
        ensure!(
            is_own || status != Status::Withdrawn,
            "only {proposer}, who proposed {id}, can withdraw it; reject it instead"
        );
        ensure!(
            !is_own || status != Status::Rejected,
            "{proposer} proposed {id}, so can withdraw it but not reject it"
        );
        ensure!(
            !is_own || status != Status::Approved,
            "{proposer} proposed {id}, and the proposer cannot approve; someone else must"
        );
        let mut in_force = None;
        if let Decision::Approve { in_force_from } = decision {
            if let Some(latest) = self.latest(set.commodity()) {
                let other = &latest.id;
                ensure!(
                    set.status != Status::Stale,
                    "{other} was approved after {id} was proposed, so its evidence is out of date; propose it again"
                );
            }
            if let Some((other, since)) = self.earliest_start(set.commodity(), signed) {
                ensure!(
                    in_force_from >= since,
                    "{id} cannot take effect on {in_force_from}, before {other} did on {since}; give a later effective date"
                );
            }
            in_force = Some(in_force_from);
        }
        let set = &mut self.0[index];
        set.status = status;
        set.decided = Some(signed.clone());
        set.in_force_from = in_force;
        set.decided_by_record = number;
        self.mark_stale();
        Ok(index)
    }

    fn mark_stale(&mut self) {
        for index in 0..self.0.len() {
            let set = &self.0[index];
            if set.status == Status::Proposed
                && self.latest(set.commodity()).map(|latest| &latest.id)
                    != set.proposal.base.as_ref()
            {
                self.0[index].status = Status::Stale;
            }
        }
    }
}
