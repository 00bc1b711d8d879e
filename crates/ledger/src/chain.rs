//! What a ledger's records come to when each is judged and applied in turn. Nothing here touches a file.

use std::collections::HashMap;

use curvesmith_base::{Error, Result, ensure, invalid};
use curvesmith_market::calendar::Root;
use jiff::Timestamp;
use serde::Serialize;

use super::folder::record_name;
use super::record::{Entry, Label, NO_HASH, Record};
use super::roster::{Enrolment, Roster};
use super::state::{Sets, set_id};
use super::{ClosedMonth, Decision, Duty, Event, Signature};

/// One record, as an auditor needs it.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    /// Its place in the chain. A merged step has that of the repair that merged it.
    pub number: u32,
    /// What was done, such as `approved CL-0003`.
    pub what: String,
    /// Who did it.
    pub signed: Signature,
    /// The record's file, within the ledger's folder.
    pub file: String,
    /// Its signature's file, if it is signed.
    pub signature_file: Option<String>,
    /// The namespace of that signature.
    pub namespace: Option<&'static str>,
    /// Why a merged step has no effect, if it has none.
    pub without_effect: Option<String>,
}

impl Step {
    fn new(number: u32, record: &Record, file: String, what: String) -> Self {
        Self {
            number,
            what,
            signed: record.signed.clone(),
            file,
            signature_file: record.duty.map(|_| Label::of(record).signature_file()),
            namespace: record.duty.map(Duty::namespace),
            without_effect: None,
        }
    }
}

/// What a record changed.
#[derive(Clone, Copy, Debug)]
pub enum Effect {
    /// By its place.
    Set(usize),
    Signers(Enrolment),
    Month,
    Repair,
}

/// Where a record stood in the chain that its writer saw.
#[derive(Clone, Debug)]
struct Link {
    label: Label,
    previous: String,
    /// The id here of the set that it proposed, or whose proposal it merged.
    proposed: Option<String>,
    /// Whether it was merged, and its step has no effect.
    is_void: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Chain {
    pub hashes: Vec<String>,
    pub sets: Sets,
    pub roster: Roster,
    pub months: Vec<ClosedMonth>,
    pub steps: Vec<Step>,
    /// By hash, for the chain's records and those that it has merged.
    links: HashMap<String, Link>,
    written_off: Vec<Label>,
    /// The records whose signers were put in place.
    pub enrolments: Vec<Label>,
    /// When each approval and close that has its effect was signed.
    pub commitments: Vec<Timestamp>,
}

impl Chain {
    pub fn head(&self) -> &str {
        self.hashes.last().map_or(NO_HASH, String::as_str)
    }

    /// Whether the record with this hash is in the chain, or has been merged into it.
    pub fn has(&self, hash: &str) -> bool {
        hash == NO_HASH || self.links.contains_key(hash)
    }

    pub fn hash_starting(&self, start: &str) -> Option<&String> {
        self.links.keys().find(|hash| hash.starts_with(start))
    }

    /// Whether it has a record, and every step that the record's writer saw still has its effect.
    pub fn upholds(&self, hash: &str) -> bool {
        self.has(hash) && self.line_back_from(hash).all(|link| !link.is_void)
    }

    fn line_back_from(&self, hash: &str) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.links.get(hash), |link| self.links.get(&link.previous))
    }

    pub fn accounts_for(&self, receipt: &Label) -> bool {
        let in_place = (receipt.number as usize).checked_sub(1);
        let in_place = in_place.and_then(|place| self.hashes.get(place));
        in_place.is_some_and(|hash| hash.starts_with(&receipt.hash_start))
            || self.links.values().any(|link| link.label == *receipt)
            || self.written_off.contains(receipt)
    }

    /// The next record, signed if the ledger has signers. It is still to be judged by [`Self::push`].
    pub fn seal(&self, signed: &Signature, event: &Event) -> Result<Entry> {
        let signers = self.roster.signers_for(event);
        let number = self.hashes.len() as u32 + 1;
        Record::seal(number, self.head(), signed, signers, event.clone())
    }

    /// Adds a record that follows the head, unless it is wrongly signed or breaks a rule.
    pub fn push(&mut self, entry: &Entry) -> Result<Effect> {
        let record = &entry.record;
        self.roster.check(entry)?;
        let mut proposed = None;
        let (effect, what) = match &record.event {
            Event::Merge { hash, .. } => {
                let merged = entry.merged.as_deref();
                let merged = merged
                    .filter(|merged| merged.record.hash == *hash)
                    .ok_or_else(|| invalid!("the record that it merges was replaced"))?;
                proposed = self.merge(record, merged)?;
                (Effect::Repair, "repaired a conflict".to_owned())
            }
            Event::WriteOff { record } => {
                self.written_off.push(record.clone());
                (
                    Effect::Repair,
                    format!("wrote off the lost record {record}"),
                )
            }
            event => {
                let effect = self.apply(record.number, record, event);
                let effect = effect.map_err(|broken| Error::Ledger(broken.to_string()))?;
                proposed = self.proposed_by(event, effect);
                (effect, self.describe(event, Some(effect)))
            }
        };
        let file = record_name(record.number);
        self.steps
            .push(Step::new(record.number, record, file, what));
        self.link(record, proposed, false);
        self.hashes.push(record.hash.clone());
        Ok(effect)
    }

    fn link(&mut self, record: &Record, proposed: Option<String>, is_void: bool) {
        let link = Link {
            label: Label::of(record),
            previous: record.previous.clone(),
            proposed,
            is_void,
        };
        self.links.insert(record.hash.clone(), link);
    }

    /// Takes a record's step at a number, which is its own or that of the repair that merges it.
    fn apply(&mut self, number: u32, record: &Record, event: &Event) -> Result<Effect> {
        let signed = &record.signed;
        let effect = match event {
            Event::Propose(proposal) => Effect::Set(self.sets.propose(number, signed, proposal)?),
            Event::Decide { id, decision } => {
                Effect::Set(
                    self.sets
                        .decide(number, signed, id, *decision, &self.roster)?,
                )
            }
            Event::Enrol(signers) => {
                Effect::Signers(self.roster.enrol(signers, signed, Label::of(record))?)
            }
            Event::Close(closing) => {
                let month = closing.applied(number, signed, &self.sets, &self.months)?;
                self.months.push(month);
                Effect::Month
            }
            // A repair that is itself merged has been done again by then.
            Event::Merge { .. } | Event::WriteOff { .. } => Effect::Repair,
        };
        if matches!(
            effect,
            Effect::Signers(Enrolment::Started | Enrolment::Changed)
        ) {
            self.enrolments.push(Label::of(record));
        }
        let is_approval = matches!(
            event,
            Event::Decide {
                decision: Decision::Approve { .. },
                ..
            }
        );
        if is_approval || matches!(effect, Effect::Month) {
            self.commitments.push(signed.at);
        }
        Ok(effect)
    }

    fn proposed_by(&self, event: &Event, effect: Effect) -> Option<String> {
        match (event, effect) {
            (Event::Propose(_), Effect::Set(place)) => Some(self.sets.0[place].id.clone()),
            _ => None,
        }
    }

    fn describe(&self, event: &Event, effect: Option<Effect>) -> String {
        match (event, effect) {
            (Event::Propose(_), Some(Effect::Set(place))) => {
                format!("proposed {}", self.sets.0[place].id)
            }
            (Event::Propose(proposal), _) => format!("proposed a {} set", proposal.commodity),
            (Event::Decide { id, decision }, _) => format!("{} {id}", decision.status()),
            (Event::Enrol(signers), _) => {
                let verb = match effect {
                    Some(Effect::Signers(Enrolment::Started | Enrolment::Changed)) => "enrolled",
                    _ => "asked to enrol",
                };
                format!("{verb} {}", curvesmith_base::brief_list(signers.people()))
            }
            (Event::Close(closing), _) => {
                format!(
                    "closed {}'s month-end of {}",
                    closing.commodity, closing.date
                )
            }
            (Event::Merge { .. } | Event::WriteOff { .. }, _) => "repaired a conflict".to_owned(),
        }
    }

    /// Keeps a record that lost its number to another, and takes its step if the rules still allow that. Returns the
    /// id of any set that it proposes.
    fn merge(&mut self, repair: &Record, merged: &Entry) -> Result<Option<String>> {
        let record = &merged.record;
        ensure!(
            self.has(&record.previous) && !self.has(&record.hash),
            "the record that it merges is of another ledger, or is in this one already"
        );
        let renamed = self.with_ids_here(record);
        let taken = self.roster.check(merged).and_then(|()| {
            let event = renamed.as_ref().map_err(Clone::clone)?;
            // Two clones have enrolled the same people, so both have what they asked for.
            if matches!(event, Event::Enrol(new) if self.roster.signers.as_ref() == Some(new)) {
                self.enrolments.push(Label::of(record));
                return Ok(Effect::Signers(Enrolment::Changed));
            }
            self.apply(repair.number, record, event)
        });
        let event = renamed.as_ref().unwrap_or(&record.event);
        let effect = taken.as_ref().ok().copied();
        let proposed = match event {
            Event::Merge { hash, .. } => self.links.get(hash).and_then(|own| own.proposed.clone()),
            event => effect.and_then(|effect| self.proposed_by(event, effect)),
        };
        let file = Label::of(record).merged_file();
        let mut what = self.describe(event, effect);
        if let (Event::Propose(proposal), Some(_)) = (event, effect) {
            what += &format!(
                ", which was {} in that copy",
                set_id(proposal.commodity, record.number)
            );
        }
        self.link(record, proposed.clone(), taken.is_err());
        self.steps.push(Step {
            without_effect: taken.err().map(|error| error.to_string()),
            ..Step::new(repair.number, record, file, what)
        });
        Ok(proposed)
    }

    /// A set's id holds its record's number, so in another clone it can mean another set. This follows the writer's own
    /// chain back to the proposal that was meant.
    fn id_here(&self, id: &str, named_by: &Record) -> Result<String> {
        let mut earlier = self.line_back_from(&named_by.previous);
        let root = id
            .split_once('-')
            .and_then(|(root, _)| root.parse::<Root>().ok());
        let is_meant =
            |link: &&Link| root.is_some_and(|root| set_id(root, link.label.number) == id);
        let found = earlier
            .find(is_meant)
            .and_then(|link| link.proposed.clone());
        found.ok_or_else(|| invalid!("the proposal of the set that it calls {id} has no effect"))
    }

    fn with_ids_here(&self, record: &Record) -> Result<Event> {
        let mut event = record.event.clone();
        let id = match &mut event {
            Event::Propose(proposal) => proposal.base.as_mut(),
            Event::Decide { id, .. } => Some(id),
            Event::Close(closing) => Some(&mut closing.set),
            Event::Enrol(_) | Event::Merge { .. } | Event::WriteOff { .. } => None,
        };
        if let Some(id) = id {
            *id = self.id_here(id, record)?;
        }
        Ok(event)
    }
}
