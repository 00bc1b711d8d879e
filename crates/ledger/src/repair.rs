//! Mending a ledger in which two clones, or two ends of a sync, took the same number.
//!
//! One line of records keeps its numbers. Each record of another line is kept as it was signed, and a new record merges
//! it into the chain. Everything is worked out before any file is touched.

use std::collections::BTreeSet;

use curvesmith_base::{Error, Result, ensure, invalid};
use jiff::Timestamp;
use serde::Serialize;

use super::chain::Chain;
use super::conflict::Found;
use super::folder::{Folder, record_name};
use super::memory::Memory;
use super::record::{Entry, Label, NO_HASH};
use super::{Event, Ledger, Signature, Step, create_new, replace};

/// What a repair did.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Repair {
    /// The steps that had lost their numbers. Each is kept, and has its effect unless it says why not.
    pub merged: Vec<Step>,
    /// The receipts of steps that were thrown away before the repair, and have to be taken again.
    pub lost: Vec<String>,
    /// The records that were missing or had conflict markers, and are now whole.
    pub restored: Vec<String>,
    /// The copies that were removed, once the records in them were kept.
    pub removed: Vec<String>,
}

impl Repair {
    /// In sentences.
    pub fn account(&self) -> Vec<String> {
        let mut account = Vec::new();
        for Step {
            signed,
            what,
            without_effect,
            ..
        } in &self.merged
        {
            let user = &signed.user;
            account.push(match without_effect {
                None => format!("Merged: {user} {what}."),
                Some(why) => format!("Kept, without effect: {user} {what}, but {why}."),
            });
        }
        for receipt in &self.lost {
            account.push(format!(
                "The record {receipt} is in no file and not in git, so it is written off. Take its step again, unless that has been done."
            ));
        }
        for name in &self.restored {
            account.push(format!("{name} is whole again."));
        }
        for name in &self.removed {
            account.push(format!(
                "The copy {name} is removed, and its record is kept."
            ));
        }
        if account.is_empty() {
            account.push("The ledger has no conflict, so nothing was changed.".to_owned());
        }
        account
    }
}

/// The records from the first to one that no other follows, and what they come to.
struct Line<'a> {
    entries: Vec<&'a Entry>,
    chain: Chain,
}

impl<'a> Line<'a> {
    fn ending_with(last: &'a Entry, found: &'a Found) -> Result<Self> {
        let before = |entry: &&Entry| found.entries.get(&entry.record.previous);
        let mut entries: Vec<&Entry> = std::iter::successors(Some(last), before).collect();
        entries.reverse();
        let first = &entries[0].record;
        ensure!(
            first.previous == NO_HASH,
            "the record before {} is in no file",
            Label::of(first)
        );
        let mut chain = Chain::default();
        for (number, entry) in (1..).zip(&entries) {
            let label = Label::of(&entry.record);
            ensure!(label.number == number, "record {label} is out of order");
            chain
                .push(entry)
                .map_err(|error| invalid!("record {label}: {error}"))?;
        }
        Ok(Self { entries, chain })
    }

    /// The least keeps its numbers. That is the one with the latest signers, or else the one that first approved a set
    /// or closed a month, since others may have relied on that, or else the one that took the disputed number first.
    /// Nothing here depends on who asks, so two people's repairs agree.
    fn rank(&self) -> impl Ord + use<> {
        let enrolled = self.chain.roster.since.as_ref().map(|label| label.number);
        let commitments = self.chain.commitments.iter().copied();
        let commitments: Vec<Timestamp> = commitments.chain([Timestamp::MAX]).collect();
        let records = self.entries.iter().map(|entry| &entry.record);
        let times: Vec<_> = records
            .map(|own| (own.signed.at, own.hash.clone()))
            .collect();
        (std::cmp::Reverse(enrolled), commitments, times)
    }
}

struct Plan<'a> {
    kept: Vec<&'a Entry>,
    added: Vec<Entry>,
    chain: Chain,
    /// The records that put signers in place, on any line.
    enrolments: Vec<Label>,
}

impl<'a> Plan<'a> {
    /// Fails unless every line is sound by itself, so that a repair cannot make a forgery or an edit pass.
    fn keeping_best_line(found: &'a Found, known: Option<&Label>) -> Result<Self> {
        let entries = || found.entries.values();
        let followed: BTreeSet<&String> = entries().map(|entry| &entry.record.previous).collect();
        let ends = entries().filter(|entry| !followed.contains(&entry.record.hash));
        let lines = ends.map(|last| Line::ending_with(last, found));
        let mut lines = lines.collect::<Result<Vec<Line>>>()?;
        let enrolments = lines.iter().flat_map(|line| line.chain.enrolments.clone());
        let enrolments: Vec<Label> = enrolments.collect();
        // One that an earlier repair merged is no longer in the running.
        let merged: BTreeSet<&String> = entries()
            .filter_map(|entry| Some(&entry.merged.as_ref()?.record.hash))
            .collect();
        lines.retain(|line| !merged.contains(&line.chain.head().to_owned()));
        let best = lines.into_iter().min_by_key(Line::rank);
        let best = best.ok_or_else(|| invalid!("it has no records"))?;
        ensure!(
            known.is_none_or(|known| enrolments.contains(known)),
            "the record that enrolled its signers is gone"
        );
        for receipt in &found.lost {
            ensure!(
                receipt.number as usize <= best.entries.len(),
                "record {} was removed",
                record_name(receipt.number)
            );
        }
        Ok(Self {
            kept: best.entries,
            added: Vec::new(),
            chain: best.chain,
            enrolments,
        })
    }

    fn add(&mut self, signed: &Signature, event: &Event, merged: Option<&Entry>) -> Result<()> {
        let mut entry = self.chain.seal(signed, event)?;
        entry.merged = merged.cloned().map(Box::new);
        self.chain.push(&entry)?;
        self.added.push(entry);
        Ok(())
    }

    /// The earliest record that is still to be merged, of those whose own past is in the chain.
    fn next_to_merge(&self, found: &'a Found) -> Option<&'a Entry> {
        let is_ready = |entry: &&Entry| {
            let mut merged = entry.merged.iter();
            !self.chain.has(&entry.record.hash)
                && self.chain.has(&entry.record.previous)
                && merged.all(|merged| self.chain.has(&merged.record.hash))
        };
        let ready = found.entries.values().filter(is_ready);
        ready.min_by_key(|entry| entry.record.signed.at)
    }

    /// Every record is copied before any file is replaced, so a repair that is killed can be run again.
    fn write(&self, folder: &Folder, found: &Found, repair: &mut Repair) -> Result<()> {
        folder.share();
        for entry in &self.added {
            if let Some(merged) = &entry.merged {
                let path = folder.0.join(Label::of(&merged.record).merged_file());
                create_new(&path, merged.text.as_bytes())?;
                folder.add_receipt(merged);
            }
            folder.prepare(entry)?;
        }
        for entry in self.kept.iter().copied().chain(&self.added) {
            let name = record_name(entry.record.number);
            let held = folder.text(&name)?;
            if held.as_ref() == Some(&entry.text) {
                continue;
            }
            let path = folder.0.join(&name);
            if held.is_some() {
                replace(&path, entry.text.as_bytes())?;
            } else if !create_new(&path, entry.text.as_bytes())? {
                return Err(Error::Ledger(format!(
                    "someone else has just written {name}; repair the ledger again"
                )));
            }
            folder.add_receipt(entry);
            if entry.record.number as usize <= self.kept.len() {
                repair.restored.push(name);
            }
        }
        for name in &found.copies {
            let path = folder.0.join(name);
            std::fs::remove_file(&path).map_err(|cause| Error::io("remove", &path, &cause))?;
            repair.removed.push(name.clone());
        }
        Ok(())
    }
}

impl Ledger {
    /// Mends what a git merge or a sync tool leaves when two people have each added a record. No step is lost: one that
    /// has to give up its number is kept as it was signed, and takes effect after the others if the rules allow.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`], with nothing changed, if a record was edited, forged or removed, since that is no conflict,
    /// or if the two lines of records enrol different signers.
    /// A ledger that has signers needs the key of one.
    pub fn repair(&mut self, signed: &Signature) -> Result<Repair> {
        self.reopen();
        let mut repair = Repair::default();
        if self.problems().is_empty() {
            return Ok(repair);
        }
        let folder = self.folder.clone();
        let refusal = |error: Error| {
            Error::Ledger(format!(
                "the ledger in {} has damage that is not a conflict, so nothing was changed: {error}. Restore it from a backup",
                folder.0.display()
            ))
        };
        let memory = Memory::of(&folder.0)?;
        let known = memory.seen.as_ref().and_then(|seen| seen.enrolment());
        let found = Found::in_folder(&folder).map_err(refusal)?;
        let mut plan = Plan::keeping_best_line(&found, known.as_ref()).map_err(refusal)?;
        let steps_before = plan.chain.steps.len();
        while let Some(entry) = plan.next_to_merge(&found) {
            let event = Event::Merge {
                record: Label::of(&entry.record),
                hash: entry.record.hash.clone(),
            };
            plan.add(signed, &event, Some(entry))?;
        }
        // Otherwise whoever could write a line from before the enrolment could have their own signers put in its place.
        if let Some(rival) = plan
            .enrolments
            .iter()
            .find(|own| !plan.chain.enrolments.contains(own))
        {
            return Err(Error::Ledger(format!(
                "the two lines of records enrol different signers, one of them in record {rival}, and a repair cannot choose between them, so nothing was changed. Find out which is right, undo the merge, and discard the other line"
            )));
        }
        // Each merge adds the merged step, and then its own.
        let added = plan.chain.steps[steps_before..].iter();
        repair.merged = added.step_by(2).cloned().collect();
        for receipt in &found.lost {
            if !plan.chain.accounts_for(receipt) {
                let record = receipt.clone();
                plan.add(signed, &Event::WriteOff { record }, None)?;
                repair.lost.push(receipt.to_string());
            }
        }
        plan.write(&folder, &found, &mut repair)?;
        // If this fails, opening the ledger says so.
        let _ = memory.without_head().note(&plan.chain);
        self.reopen();
        self.check().map(|()| repair)
    }
}
