//! The ledger on disk: one file for each record, numbered in order and never rewritten.
//!
//! There are no locks. A writer claims the next number by creating its file, and if another got there first, reads
//! the ledger again and tries the number after.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::record::{NO_HASH, Record};
use super::state::Sets;
use super::{Event, ParameterSet, Signature, content_hash, create_new};
use crate::calendar::{Date, Root};
use crate::diagnostics::{brief_list, ensure, invalid};
use crate::{Error, Need, Result};

const INPUTS: &str = "inputs";
/// An empty file for each record written. One without its record shows that the end of the chain was cut off.
const RECEIPTS: &str = "receipts";
const MOST_ATTEMPTS: usize = 1000;

/// The parameter sets of one workspace, as they were when it was read.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    folder: PathBuf,
    /// Of the intact records before any damage.
    hashes: Vec<String>,
    sets: Sets,
    problems: Vec<String>,
    /// Whether one of the problems is a record from a later release, which no backup would cure.
    has_newer_record: bool,
}

fn record_name(number: u32) -> String {
    format!("{number:06}.ron")
}

fn file_names(folder: &Path) -> Result<Vec<String>> {
    let listed = std::fs::read_dir(folder).and_then(|entries| {
        entries
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect()
    });
    listed.or_else(|cause| {
        if cause.kind() == ErrorKind::NotFound {
            Ok(Vec::new())
        } else {
            Err(Error::io("read", folder, &cause))
        }
    })
}

impl Ledger {
    /// Reads a ledger's folder, which need not exist yet. Damage is reported by [`Self::problems`].
    pub fn open(folder: impl Into<PathBuf>) -> Self {
        let mut ledger = Self {
            folder: folder.into(),
            ..Self::default()
        };
        if let Err(error) = ledger.read() {
            ledger.problems.push(error.to_string());
        }
        ledger
    }

    fn read(&mut self) -> Result<()> {
        // Receipts are listed first because they are written last: each one seen has a record to be found.
        let receipts = file_names(&self.folder.join(RECEIPTS))?;
        let receipts: Vec<(u32, &str)> = receipts
            .iter()
            .filter_map(|name| name.split_once('-'))
            .filter_map(|(number, hash)| Some((number.parse().ok()?, hash)))
            .collect();
        let mut numbers: BTreeSet<u32> = receipts.iter().map(|receipt| receipt.0).collect();
        for name in file_names(&self.folder)?
            .iter()
            .filter(|name| name.ends_with(".ron") && !name.starts_with('.'))
        {
            match name
                .trim_end_matches(".ron")
                .parse()
                .ok()
                .filter(|&number| number > 0 && record_name(number) == *name)
            {
                Some(number) => { numbers.insert(number); }
                None => self.problems.push(format!(
                    "{name} is not a record's name; it may be a copy left by a merge or a sync, so move it out"
                )),
            }
        }
        // A listing can miss a record that is being added, so the one before each that is seen is read by name too.
        let numbers: BTreeSet<u32> = numbers
            .iter()
            .flat_map(|&number| number.saturating_sub(64).max(1)..=number)
            .collect();
        let mut previous = Some(NO_HASH.to_owned());
        for number in numbers {
            let record = self.read_record(number, previous.as_deref(), &receipts);
            previous = record.as_ref().ok().map(|record| record.hash.clone());
            let applied = record.and_then(|record| {
                if self.problems.is_empty() {
                    self.sets
                        .apply(&record)
                        .map_err(|broken| invalid!("it breaks a rule: {broken}"))?;
                    self.hashes.push(record.hash);
                }
                Ok(())
            });
            if let Err(error) = applied {
                self.has_newer_record |= error.need() == Some(Need::Upgrade);
                self.problems
                    .push(format!("record {}: {error}", record_name(number)));
            }
        }
        Ok(())
    }

    /// `previous` is unknown after a damaged record.
    fn read_record(
        &self,
        number: u32,
        previous: Option<&str>,
        receipts: &[(u32, &str)],
    ) -> Result<Record> {
        let path = self.folder.join(record_name(number));
        let text = std::fs::read_to_string(&path).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => invalid!("it was removed from the chain"),
            _ => Error::io("read", &path, &cause),
        })?;
        let record = Record::unseal(&text)?;
        ensure!(
            record.number == number,
            "it was reordered: it was written as {}",
            record_name(record.number)
        );
        ensure!(
            previous.is_none_or(|hash| hash == record.previous),
            "it does not follow the record before it: one of the two was replaced"
        );
        let is_receipted = |receipt: &&(u32, &str)| receipt.0 == number;
        ensure!(
            receipts
                .iter()
                .filter(is_receipted)
                .all(|receipt| record.hash.starts_with(receipt.1)),
            "it was replaced: its receipt is for another record"
        );
        Ok(record)
    }

    /// Every record that was edited, removed, reordered or written by a newer release. Empty if the chain is sound.
    pub fn problems(&self) -> &[String] {
        &self.problems
    }

    /// The hash of the last sound record, which stands for the whole chain up to it.
    pub fn head(&self) -> Option<&str> {
        self.hashes.last().map(String::as_str)
    }

    /// The sets in order of proposal, up to any damage.
    pub fn sets(&self) -> &[ParameterSet] {
        &self.sets.0
    }

    /// The set with this id.
    ///
    /// # Errors
    ///
    /// If there is none, or if damage may hide it.
    pub fn set(&self, id: &str) -> Result<&ParameterSet> {
        self.sets
            .position(id)
            .map(|index| &self.sets.0[index])
            .map_err(|unknown| self.check().err().unwrap_or(unknown))
    }

    /// The set in force on a valuation date. A damaged ledger has none: the damage may hide a later approval.
    ///
    /// # Errors
    ///
    /// As [`Self::check`].
    pub fn in_force(&self, root: Root, date: Date) -> Result<Option<&ParameterSet>> {
        self.check().map(|()| self.sets.in_force(root, date))
    }

    /// A commodity's set that was approved last, whether or not it has begun.
    ///
    /// # Errors
    ///
    /// As [`Self::check`].
    pub fn latest(&self, root: Root) -> Result<Option<&ParameterSet>> {
        self.check().map(|()| self.sets.latest(root))
    }

    /// How many sound records it has.
    pub fn records(&self) -> usize {
        self.hashes.len()
    }

    /// Whether the chain is sound.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`] with the first of its [problems](Self::problems), and the remedy.
    pub fn check(&self) -> Result<()> {
        if self.problems.is_empty() {
            return Ok(());
        }
        let folder = self.folder.display();
        let problems = self
            .problems
            .iter()
            .take(5)
            .cloned()
            .collect::<Vec<_>>()
            .join("; ");
        let remedy = if self.has_newer_record {
            ""
        } else {
            ". Restore it from a backup"
        };
        Err(Error::Ledger(format!(
            "the ledger in {folder} cannot be trusted, so no set is in force and none can be added: {problems}{remedy}"
        )))
    }

    /// The chain's problems, each stored input that is missing or changed, and whether a head noted earlier is gone.
    pub fn verify(&self, known_head: Option<&str>) -> Vec<String> {
        let mut problems = self.problems.clone();
        let inputs: BTreeSet<&String> = self
            .sets()
            .iter()
            .flat_map(|set| &set.proposal.evidence.inputs)
            .map(|input| &input.sha256)
            .collect();
        for hash in inputs {
            let users = || {
                self.sets().iter().filter(|set| {
                    set.proposal
                        .evidence
                        .inputs
                        .iter()
                        .any(|input| input.sha256 == *hash)
                })
            };
            problems.extend(self.stored_input(hash).err().map(|error| {
                format!(
                    "the evidence of {}: {error}",
                    brief_list(users().map(|set| &set.id))
                )
            }));
        }
        if let Some(head) = known_head.filter(|head| {
            head.len() < 8
                || !self
                    .hashes
                    .iter()
                    .any(|hash| hash.starts_with(&head.to_lowercase()))
        }) {
            problems.push(format!("no record has the hash {head} (give at least 8 digits): the chain was cut short or rewritten since that head was noted"));
        }
        problems
    }

    /// [`Self::verify`] as a control, which an empty ledger does not pass: it may be the wrong folder, or a lost one.
    pub fn verify_records(&self, known_head: Option<&str>) -> Vec<String> {
        let mut problems = self.verify(known_head);
        if problems.is_empty() && self.hashes.is_empty() {
            problems.push(format!(
                "there are no records in {}, so nothing was checked",
                self.folder.display()
            ));
        }
        problems
    }

    pub(crate) fn stored_input(&self, hash: &str) -> Result<Vec<u8>> {
        ensure!(
            hash.len() == NO_HASH.len() && hash.bytes().all(|byte| byte.is_ascii_hexdigit()),
            "`{hash}` is not a hash"
        );
        let path = self.folder.join(INPUTS).join(hash);
        let bytes = std::fs::read(&path).map_err(|cause| Error::io("read", &path, &cause))?;
        ensure!(
            content_hash(&bytes) == hash,
            "{} was changed: its contents do not match its name",
            path.display()
        );
        Ok(bytes)
    }

    /// Keeps a copy of an input, once, and returns its hash.
    pub(crate) fn store_input(&self, bytes: &[u8]) -> Result<String> {
        self.check()?;
        let hash = content_hash(bytes);
        let path = self.folder.join(INPUTS).join(&hash);
        if !path.exists() {
            create_new(&self.folder.join(".gitattributes"), b"inputs/* -text\n")?;
            create_new(&path, bytes)?;
        }
        self.stored_input(&hash).map(|_| hash)
    }

    /// Adds a record at the end of the ledger as it is now on disk, and returns the set that it concerns.
    pub(crate) fn append(&mut self, signed: &Signature, event: &Event) -> Result<ParameterSet> {
        for _ in 0..MOST_ATTEMPTS {
            let mut current = Self::open(&self.folder);
            current.check()?;
            let number = current.hashes.len() as u32 + 1;
            let (record, text) = Record::seal(
                number,
                current.head().unwrap_or(NO_HASH),
                signed.clone(),
                event.clone(),
            )?;
            let index = current
                .sets
                .apply(&record)
                .map_err(|broken| Error::Ledger(broken.to_string()))?;
            if create_new(&self.folder.join(record_name(number)), text.as_bytes())? {
                // The record stands with or without its receipt, so failing to write one is not a failure.
                let _ = create_new(
                    &self
                        .folder
                        .join(RECEIPTS)
                        .join(format!("{number:06}-{}", &record.hash[..16])),
                    b"",
                );
                current.hashes.push(record.hash);
                *self = current;
                return Ok(self.sets.0[index].clone());
            }
        }
        Err(Error::Ledger(
            "the ledger is being written to without pause; try again".to_owned(),
        ))
    }

    /// Approves a proposal. By default it is in force from its valuation date, or from its base set's date if later.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`] if the approver proposed it, it is stale or decided, its evidence is lost, or the ledger is damaged.
    pub fn approve(
        &mut self,
        id: &str,
        signed: &Signature,
        in_force_from: Option<Date>,
    ) -> Result<ParameterSet> {
        *self = Self::open(&self.folder);
        let set = self.set(id)?;
        let since = self
            .sets
            .earliest_start(set.commodity(), signed)
            .map(|(_, since)| since);
        let valued = set.valuation_date();
        let in_force_from =
            in_force_from.unwrap_or(since.map_or(valued, |since| since.max(valued)));
        for input in &set.proposal.evidence.inputs {
            self.stored_input(&input.sha256).map_err(|error| {
                Error::Ledger(format!(
                    "{id} cannot be approved without its evidence: {error}"
                ))
            })?;
        }
        self.append(
            signed,
            &Event::Approve {
                id: set.id.clone(),
                in_force_from,
            },
        )
    }

    /// Rejects someone else's proposal.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`] if it is the signer's own or is decided, or the ledger is damaged.
    pub fn reject(&mut self, id: &str, signed: &Signature) -> Result<ParameterSet> {
        self.append(
            signed,
            &Event::Reject {
                id: id.trim().to_uppercase(),
            },
        )
    }

    /// Withdraws one's own proposal.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`] if it is someone else's or is decided, or the ledger is damaged.
    pub fn withdraw(&mut self, id: &str, signed: &Signature) -> Result<ParameterSet> {
        self.append(
            signed,
            &Event::Withdraw {
                id: id.trim().to_uppercase(),
            },
        )
    }
}
