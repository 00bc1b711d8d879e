//! Reading a ledger from its folder, and finding any damage.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use curvesmith_base::{
    Error, Need, Result, Warning, Warnings, brief_list, ensure, invalid, warning,
};
use curvesmith_market::calendar::{Date, Root};

use super::chain::Chain;
use super::conflict::{has_markers, is_copy};
use super::folder::{Folder, SIGNATURES, record_name, record_number};
use super::memory::Memory;
use super::record::{Entry, Label, NO_HASH};
use super::{ClosedMonth, ParameterSet, Signers, SignersChange, Step};

/// How far below each record that is listed others are looked for by name.
const UNLISTED: u32 = 64;

/// What would mend a ledger. The last of those that apply comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Cure {
    #[default]
    Backup,
    Repair,
    Upgrade,
}

/// The parameter sets and closed months of one workspace, as they were when it was read.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    pub(super) folder: Folder,
    /// Of the intact records before any damage.
    pub(super) chain: Chain,
    problems: Vec<String>,
    cure: Cure,
    has_signatures: bool,
    warnings: Warnings,
}

impl Ledger {
    /// Reads a ledger's folder, which need not exist yet. Damage is reported by [`Self::problems`].
    ///
    /// A ledger that has signers is noted in the user's own data folder, so that it cannot be cut back unnoticed.
    pub fn open(folder: impl Into<PathBuf>) -> Self {
        let mut ledger = Self {
            folder: Folder(folder.into()),
            ..Self::default()
        };
        // It is read first, since another process may note a later head at any moment.
        let memory = Memory::of(&ledger.folder.0);
        let read = ledger.read().and(memory);
        match read {
            Ok(memory) => ledger.compare_with(&memory),
            Err(error) => ledger.problems.push(error.to_string()),
        }
        ledger
    }

    /// Whether the first proposal of a ledger was made by a release that passed over unknown columns. It reads no more.
    #[doc(hidden)]
    pub fn began_with_unknown_columns(folder: &std::path::Path) -> bool {
        let folder = Folder(folder.to_owned());
        let texts =
            (1..).map_while(|number| folder.text(super::folder::record_name(number)).ok()?);
        let mut records = texts.filter_map(|text| folder.entry_alone(text).ok());
        let first = records.find_map(|entry| match entry.record.event {
            super::Event::Propose(proposal) => Some(proposal.evidence.provenance),
            _ => None,
        });
        first.is_some_and(|provenance| provenance.ignored_unknown_columns())
    }

    pub(super) fn reopen(&mut self) {
        *self = Self::open(&self.folder.0);
    }

    fn add_problem(&mut self, problem: String, cure: Cure) {
        self.problems.push(problem);
        self.cure = self.cure.max(cure);
    }

    fn read(&mut self) -> Result<()> {
        // Receipts are listed first because they are written last: each one seen has a record to be found.
        let receipts = self.folder.receipts()?;
        let mut numbers: BTreeSet<u32> = receipts.iter().map(|receipt| receipt.number).collect();
        for name in self.folder.names_in("")? {
            numbers.extend(record_number(&name));
            self.has_signatures |= name == SIGNATURES;
            if name.ends_with(".ron") && is_copy(&name) {
                let problem = format!(
                    "{name} is not a record's name; it may be a copy left by a merge or a sync"
                );
                self.add_problem(problem, Cure::Repair);
            }
        }
        // A listing can miss a record that is being added, so those before each that is seen are read by name too.
        let numbers: BTreeSet<u32> = numbers
            .iter()
            .flat_map(|&number| number.saturating_sub(UNLISTED).max(1)..=number)
            .collect();
        let mut previous = Some(NO_HASH.to_owned());
        for number in numbers {
            let entry = self.read_record(number, previous.as_deref());
            previous = entry.as_ref().ok().map(|entry| entry.record.hash.clone());
            if let Err(error) = entry.and_then(|entry| self.push_if_sound(&entry)) {
                let cure = match error.need() {
                    Some(Need::Upgrade) => Cure::Upgrade,
                    Some(Need::Repair) => Cure::Repair,
                    _ => Cure::Backup,
                };
                self.add_problem(format!("record {}: {error}", record_name(number)), cure);
            }
        }
        self.check_receipts(&receipts);
        Ok(())
    }

    fn push_if_sound(&mut self, entry: &Entry) -> Result<()> {
        if !self.problems.is_empty() {
            return Ok(());
        }
        match self.chain.push(entry) {
            Ok(_) => Ok(()),
            Err(Error::Ledger(broken)) => Err(invalid!("it breaks a rule: {broken}")),
            Err(error) => Err(error),
        }
    }

    /// `previous` is unknown after a damaged record.
    fn read_record(&self, number: u32, previous: Option<&str>) -> Result<Entry> {
        let text = self.folder.text(record_name(number))?;
        let text = text.ok_or_else(|| invalid!("it was removed from the chain"))?;
        if has_markers(&text) {
            return Err(invalid!("it holds two records, from a merge").needing(Need::Repair));
        }
        let entry = self.folder.entry(text)?;
        ensure!(
            entry.record.number == number,
            "it was reordered: it was written as {}",
            record_name(entry.record.number)
        );
        ensure!(
            previous.is_none_or(|hash| hash == entry.record.previous),
            "it does not follow the record before it: one of the two was replaced"
        );
        Ok(entry)
    }

    /// A later record may account for a receipt, so they are checked last.
    fn check_receipts(&mut self, receipts: &[Label]) {
        for receipt in receipts {
            if receipt.number as usize <= self.records() && !self.chain.accounts_for(receipt) {
                let name = record_name(receipt.number);
                let problem = format!(
                    "record {name}: it was replaced, as a merge can do: a receipt is for another record"
                );
                self.add_problem(problem, Cure::Repair);
            }
        }
    }

    fn compare_with(&mut self, memory: &Memory) {
        if !self.problems.is_empty() {
            return;
        }
        let note = memory.path.display();
        if let Some(seen) = &memory.seen {
            if !seen
                .enrolment()
                .is_some_and(|label| self.chain.enrolments.contains(&label))
            {
                return self.problems.push(format!(
                    "it was cut back or rewritten: you have opened it with the signers of record {}, which is gone or without effect (if another ledger has rightly taken its place, delete your note of it, {note})",
                    seen.enrolment
                ));
            }
            if !self.chain.upholds(&seen.head) {
                self.warnings.push(warning!(
                    Ledger,
                    "The ledger has lost records, or a repair has left some without effect, since you opened it with the head {}. So another set may be in force. If that was meant, delete your note of it, {note}.",
                    seen.head
                ));
            }
        }
        if let Err(error) = memory.note(&self.chain) {
            self.warnings.push(warning!(
                Ledger,
                "The ledger's signers could not be noted for you, so you would not be told if it were cut back: {error}."
            ));
        }
    }

    /// What is amiss without being damage.
    pub fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    /// Names the steps that a repair has kept without effect, for wherever sets or months are listed.
    pub fn void_steps_warning(&self) -> Option<Warning> {
        let void = self
            .steps()
            .iter()
            .rev()
            .filter(|step| step.without_effect.is_some());
        let void = brief_list(void.map(|step| {
            format!(
                "{} {} (record {})",
                step.signed.user, step.what, step.number
            )
        }));
        (!void.is_empty()).then(|| {
            warning!(
                Ledger,
                "These steps lost a conflict, and have no effect: {void}."
            )
        })
    }

    /// The people who may sign. Without any, names are taken on trust.
    pub fn signers(&self) -> Option<&Signers> {
        self.chain.roster.signers.as_ref()
    }

    /// The changes of signers that wait for a second signature.
    pub fn signers_changes(&self) -> &[SignersChange] {
        &self.chain.roster.changes
    }

    /// A sentence that says what its names are worth.
    pub fn trust(&self) -> String {
        match self.signers().zip(self.chain.roster.since.as_ref()) {
            Some((signers, since)) => format!(
                "Steps are signed with keys. Since record {} the signers are {}.",
                since.number,
                brief_list(signers.people())
            ),
            None => "No signers are enrolled, so names are on trust.".to_owned(),
        }
    }

    /// Every step in order, up to any damage.
    pub fn steps(&self) -> &[Step] {
        &self.chain.steps
    }

    /// In the order in which they were closed. A month that was restated is there more than once.
    pub fn closed_months(&self) -> &[ClosedMonth] {
        &self.chain.months
    }

    /// The latest close of the month that a date is in.
    pub fn closed_month(&self, root: Root, date: Date) -> Option<&ClosedMonth> {
        let mut months = self.closed_months().iter();
        months.rfind(|month| month.closing.is_of_month(root, date))
    }

    /// Damage can hide an enrolment, but not its signature.
    #[doc(hidden)]
    pub fn may_have_signers(&self) -> bool {
        self.has_signatures
    }

    /// Whether its damage looks like what [`Self::repair`] mends.
    pub fn has_conflict(&self) -> bool {
        self.cure == Cure::Repair
    }

    /// Every record that was edited, removed, reordered or written by a newer release. Empty if the chain is sound.
    pub fn problems(&self) -> &[String] {
        &self.problems
    }

    /// The hash of the last sound record, which stands for the whole chain up to it.
    pub fn head(&self) -> Option<&str> {
        self.chain.hashes.last().map(String::as_str)
    }

    /// The sets in order of proposal, up to any damage.
    pub fn sets(&self) -> &[ParameterSet] {
        &self.chain.sets.0
    }

    /// The set with this id.
    ///
    /// # Errors
    ///
    /// If there is none, or if damage may hide it.
    pub fn set(&self, id: &str) -> Result<&ParameterSet> {
        self.chain
            .sets
            .position(id)
            .map(|index| &self.chain.sets.0[index])
            .map_err(|unknown| self.check().err().unwrap_or(unknown))
    }

    /// The set in force on a valuation date. A damaged ledger has none: the damage may hide a later approval.
    ///
    /// # Errors
    ///
    /// As [`Self::check`].
    pub fn in_force(&self, root: Root, date: Date) -> Result<Option<&ParameterSet>> {
        self.check().map(|()| self.chain.sets.in_force(root, date))
    }

    /// A commodity's set that was approved last, whether or not it has begun.
    ///
    /// # Errors
    ///
    /// As [`Self::check`].
    pub fn latest(&self, root: Root) -> Result<Option<&ParameterSet>> {
        self.check().map(|()| self.chain.sets.latest(root))
    }

    /// How many sound records it has.
    pub fn records(&self) -> usize {
        self.chain.hashes.len()
    }

    /// Whether the chain is sound.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`] with the first of its [problems](Self::problems), and the remedy.
    pub fn check(&self) -> Result<()> {
        const MAX_NAMED: usize = 5;
        if self.problems.is_empty() {
            return Ok(());
        }
        let folder = self.folder.0.display();
        let problems = self.problems[..self.problems.len().min(MAX_NAMED)].join("; ");
        let remedy = match self.cure {
            Cure::Backup => ". Restore it from a backup",
            Cure::Repair => {
                ". If two people each added a record, `sets repair` keeps both; otherwise restore it from a backup"
            }
            Cure::Upgrade => "",
        };
        Err(Error::Ledger(format!(
            "the ledger in {folder} cannot be trusted, so no set is in force and none can be added: {problems}{remedy}"
        )))
    }

    /// The chain's problems, each stored input that is missing or changed, and whether a head noted earlier is gone.
    pub fn verify(&self, known_head: Option<&str>) -> Vec<String> {
        const MIN_DIGITS: usize = 8;
        let mut problems = self.problems.clone();
        let sets = self.sets().iter();
        let of_sets = sets.map(|set| (&set.id, &set.proposal.evidence.inputs));
        let months = self.closed_months().iter();
        let of_months = months.map(|month| (&month.id, &month.closing.inputs));
        let mut users: BTreeMap<&String, BTreeSet<&String>> = BTreeMap::new();
        for (id, inputs) in of_sets.chain(of_months) {
            for input in inputs {
                users.entry(&input.sha256).or_default().insert(id);
            }
        }
        for (hash, ids) in users {
            if let Err(error) = self.stored_input(hash) {
                problems.push(format!("the evidence of {}: {error}", brief_list(ids)));
            }
        }
        if let Some(head) = known_head {
            let found = self.chain.hash_starting(&head.to_lowercase());
            match found {
                _ if head.len() < MIN_DIGITS => problems.push(format!("the head {head} is too short to be checked; give at least {MIN_DIGITS} digits")),
                None => problems.push(format!("no record has the hash {head}: the chain was cut short or rewritten since that head was noted")),
                Some(hash) if !self.chain.upholds(hash) => problems.push(format!("since the head {head} was noted, a repair has left some of its steps without effect")),
                Some(_) => {}
            }
        }
        problems
    }

    /// [`Self::verify`] as a control, which an empty ledger does not pass: it may be the wrong folder, or a lost one.
    pub fn verify_records(&self, known_head: Option<&str>) -> Vec<String> {
        let mut problems = self.verify(known_head);
        if problems.is_empty() && self.chain.hashes.is_empty() {
            problems.push(format!(
                "there are no records in {}, so nothing was checked",
                self.folder.0.display()
            ));
        }
        problems
    }

    #[doc(hidden)]
    pub fn stored_input(&self, hash: &str) -> Result<Vec<u8>> {
        self.folder.input(hash)
    }

    /// Keeps a copy of an input, once, and returns its hash.
    #[doc(hidden)]
    pub fn store_input(&self, bytes: &[u8]) -> Result<String> {
        self.check()?;
        self.folder.add_input(bytes)
    }
}
