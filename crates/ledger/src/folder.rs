//! Where a ledger's files are: one for each record, numbered in order and never rewritten.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use curvesmith_base::{Error, Result, ensure, invalid};

use super::record::{Entry, Event, Label, NO_HASH, Record, is_hex};
use super::sharing::share;
use super::{content_hash, create_new};

const INPUTS: &str = "inputs";
/// A copy of each record written, under its hash. One without its record shows that the end of the chain was cut off.
/// Two clones' receipts never share a name, so they also keep a record that a merge has thrown away.
pub const RECEIPTS: &str = "receipts";
pub const SIGNATURES: &str = "signatures";
/// Records that lost their number to another, and that a repair has kept.
pub const MERGED: &str = "merged";
/// For git, in a ledger that has no signers.
const INPUTS_AS_THEY_ARE: &str = "inputs/* -text\n";

impl Label {
    pub fn signature_file(&self) -> String {
        format!("{SIGNATURES}/{self}.sig")
    }

    pub fn merged_file(&self) -> String {
        format!("{MERGED}/{self}.ron")
    }
}

pub fn record_name(number: u32) -> String {
    format!("{number:06}.ron")
}

pub fn record_number(name: &str) -> Option<u32> {
    let number = name.strip_suffix(".ron")?.parse().ok()?;
    (number > 0 && record_name(number) == name).then_some(number)
}

#[derive(Clone, Debug, Default)]
pub struct Folder(pub PathBuf);

impl Folder {
    /// The files in one of its folders, or with `""` in itself, apart from hidden ones.
    pub fn names_in(&self, folder: &str) -> Result<Vec<String>> {
        let folder = self.0.join(folder);
        let failed = |cause| Error::io("read", &folder, &cause);
        let entries = match std::fs::read_dir(&folder) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            listed => listed.map_err(failed)?,
        };
        let mut names = Vec::new();
        for entry in entries {
            let name = entry.map_err(failed)?.file_name();
            names.push(name.to_string_lossy().into_owned());
        }
        names.retain(|name| !name.starts_with('.'));
        names.sort();
        Ok(names)
    }

    pub fn receipts(&self) -> Result<Vec<Label>> {
        let names = self.names_in(RECEIPTS)?;
        Ok(names.iter().filter_map(|name| Label::parse(name)).collect())
    }

    /// `None` if there is no such file. Git on Windows may have changed its line endings, which are changed back.
    pub fn text(&self, name: impl AsRef<Path>) -> Result<Option<String>> {
        let path = self.0.join(name);
        match std::fs::read_to_string(&path) {
            Ok(text) => Ok(Some(text.replace("\r\n", "\n"))),
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(Error::io("read", &path, &cause)),
        }
    }

    /// A record with its signature, but without any record that it merges.
    pub fn entry_alone(&self, text: String) -> Result<Entry> {
        let record = Record::unseal(&text)?;
        let signature = match record.duty {
            Some(_) => self.text(Label::of(&record).signature_file())?,
            None => None,
        };
        Ok(Entry {
            record,
            text,
            signature,
            merged: None,
        })
    }

    pub fn entry(&self, text: String) -> Result<Entry> {
        let mut entry = self.entry_alone(text)?;
        if let Event::Merge { record, .. } = &entry.record.event {
            let name = record.merged_file();
            let text = self.text(&name)?;
            let merged = text
                .ok_or_else(|| invalid!("it was removed"))
                .and_then(|text| self.entry_alone(text))
                .map_err(|error| {
                    error.reworded(|error| invalid!("it merges {name}, but {error}"))
                })?;
            entry.merged = Some(Box::new(merged));
        }
        Ok(entry)
    }

    /// Opens to colleagues any folders that git, or release 0.1.0, made under this login's umask.
    pub fn share(&self) {
        share(&self.0);
        for folder in [INPUTS, RECEIPTS, SIGNATURES, MERGED] {
            share(&self.0.join(folder));
        }
    }

    /// Writes what has to be there before a record is: a reader must never find it without its signature.
    pub fn prepare(&self, entry: &Entry) -> Result<()> {
        if let Some(signature) = &entry.signature {
            let path = self.0.join(Label::of(&entry.record).signature_file());
            create_new(&path, signature.as_bytes())?;
            // A signature is of the exact bytes, so git must leave the line endings alone.
            let attributes = self.0.join(".gitattributes");
            if self
                .text(".gitattributes")?
                .is_none_or(|text| text == INPUTS_AS_THEY_ARE)
            {
                super::replace(&attributes, b"* -text\n")?;
            }
        }
        Ok(())
    }

    /// Claims a record's number by creating its file. Says whether it was free.
    pub fn add(&self, entry: &Entry) -> Result<bool> {
        self.prepare(entry)?;
        let path = self.0.join(record_name(entry.record.number));
        if create_new(&path, entry.text.as_bytes())? {
            self.add_receipt(entry);
            return Ok(true);
        }
        // The same step, taken twice in one second, has the same signature.
        if self.text(record_name(entry.record.number))?.as_ref() != Some(&entry.text) {
            let _ = std::fs::remove_file(self.0.join(Label::of(&entry.record).signature_file()));
        }
        Ok(false)
    }

    /// The record stands with or without its receipt, so failing to write one is not a failure.
    pub fn add_receipt(&self, entry: &Entry) {
        let name = Label::of(&entry.record).to_string();
        let _ = create_new(&self.0.join(RECEIPTS).join(name), entry.text.as_bytes());
    }

    pub fn input(&self, hash: &str) -> Result<Vec<u8>> {
        ensure!(
            hash.len() == NO_HASH.len() && is_hex(hash),
            "`{hash}` is not a hash"
        );
        let path = self.0.join(INPUTS).join(hash);
        let bytes = std::fs::read(&path).map_err(|cause| Error::io("read", &path, &cause))?;
        ensure!(
            content_hash(&bytes) == hash,
            "{} was changed: its contents do not match its name",
            path.display()
        );
        Ok(bytes)
    }

    /// Keeps a copy of an input, once, and returns its hash.
    pub fn add_input(&self, bytes: &[u8]) -> Result<String> {
        let hash = content_hash(bytes);
        let path = self.0.join(INPUTS).join(&hash);
        if !path.exists() {
            self.share();
            create_new(
                &self.0.join(".gitattributes"),
                INPUTS_AS_THEY_ARE.as_bytes(),
            )?;
            create_new(&path, bytes)?;
        }
        self.input(&hash).map(|_| hash)
    }
}
