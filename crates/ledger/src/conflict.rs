//! Finding every record that a merge or a sync has left about: in conflict markers, in copies, in receipts and in git.

use std::collections::BTreeMap;
use std::process::Command;

use curvesmith_base::{Result, invalid};

use super::folder::{Folder, MERGED, RECEIPTS, record_name, record_number};
use super::record::{Entry, Event, Label};

pub struct Found {
    /// By hash.
    pub entries: BTreeMap<String, Entry>,
    /// Files beside the records that hold nothing but some of those.
    pub copies: Vec<String>,
    /// Receipts whose record is nowhere.
    pub lost: Vec<Label>,
}

pub fn has_markers(text: &str) -> bool {
    text.lines().any(|line| line.starts_with("<<<<<<<"))
}

/// Whether a file that is not a record has a name like that of a copy of one.
pub fn is_copy(name: &str) -> bool {
    name.contains(".ron") && record_number(name).is_none()
}

/// Our text and theirs, from a file with git's conflict markers.
fn sides(text: &str) -> [String; 2] {
    enum Part {
        Common,
        Ours,
        Base,
        Theirs,
    }
    let mut ours = String::new();
    let mut theirs = String::new();
    let mut part = Part::Common;
    for line in text.split_inclusive('\n') {
        match (line.get(..7), &part) {
            (Some("<<<<<<<"), _) => part = Part::Ours,
            (Some("|||||||"), _) => part = Part::Base,
            (Some("======="), _) => part = Part::Theirs,
            (Some(">>>>>>>"), _) => part = Part::Common,
            (_, Part::Common) => {
                ours += line;
                theirs += line;
            }
            (_, Part::Ours) => ours += line,
            (_, Part::Base) => {}
            (_, Part::Theirs) => theirs += line,
        }
    }
    [ours, theirs]
}

/// Every text that a record's file has had in git. Release 0.1.0's receipts are empty, so after a conflict has been
/// settled by keeping one record, only git has the other.
fn in_git(folder: &Folder, number: u32) -> Vec<String> {
    let git = |words: &[&str]| {
        let mut git = Command::new("git");
        // This is CREATE_NO_WINDOW, without which a console would flash over the window.
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(&mut git, 0x0800_0000);
        let output = git.arg("-C").arg(&folder.0).args(words).output();
        let output = output.ok().filter(|output| output.status.success())?;
        String::from_utf8(output.stdout).ok()
    };
    let name = record_name(number);
    let commits = git(&["rev-list", "--all", "--full-history", "--", &name]).unwrap_or_default();
    let commits = commits.lines().chain(["MERGE_HEAD", "ORIG_HEAD"]);
    let text = |commit| git(&["cat-file", "blob", &format!("{commit}:./{name}")]);
    let texts = commits.filter_map(text);
    texts.map(|text| text.replace("\r\n", "\n")).collect()
}

impl Found {
    /// Fails on a file that is damaged in some other way than by a conflict.
    pub fn in_folder(folder: &Folder) -> Result<Self> {
        let mut found = Self {
            entries: BTreeMap::new(),
            copies: Vec::new(),
            lost: Vec::new(),
        };
        let mut names = folder.names_in("")?;
        names.retain(|name| name.contains(".ron"));
        found.copies = names.iter().filter(|name| is_copy(name)).cloned().collect();
        let merged = folder.names_in(MERGED)?.into_iter();
        names.extend(merged.map(|name| format!("{MERGED}/{name}")));
        for name in names {
            let text = folder.text(&name)?.unwrap_or_default();
            let texts = match has_markers(&text) {
                true => sides(&text).to_vec(),
                false => vec![text],
            };
            for text in texts {
                let entry = folder.entry_alone(text);
                found.add(entry.map_err(|error| invalid!("{name}: {error}"))?);
            }
        }
        for receipt in folder.receipts()? {
            found.recover(folder, receipt)?;
        }
        found.join_merged();
        Ok(found)
    }

    fn add(&mut self, entry: Entry) {
        self.entries.insert(entry.record.hash.clone(), entry);
    }

    fn recover(&mut self, folder: &Folder, receipt: Label) -> Result<()> {
        let is_its = |entry: &Entry| Label::of(&entry.record) == receipt;
        if self.entries.values().any(is_its) || self.lost.contains(&receipt) {
            return Ok(());
        }
        let among = |texts: Vec<String>| {
            let mut entries = texts.into_iter().flat_map(|text| folder.entry_alone(text));
            entries.find(is_its)
        };
        let copy = folder.text(format!("{RECEIPTS}/{receipt}"))?;
        match among(Vec::from_iter(copy)).or_else(|| among(in_git(folder, receipt.number))) {
            Some(entry) => self.add(entry),
            None => self.lost.push(receipt),
        }
        Ok(())
    }

    /// Gives each earlier repair the record that it merged.
    fn join_merged(&mut self) {
        let alone = self.entries.clone();
        for entry in self.entries.values_mut() {
            if let Event::Merge { hash, .. } = &entry.record.event {
                entry.merged = alone.get(hash).cloned().map(Box::new);
            }
        }
    }
}
