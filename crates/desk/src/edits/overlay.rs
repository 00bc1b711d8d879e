//! Matches each edit with the row that it was made to.

use std::collections::{BTreeMap, HashMap, HashSet};

use curvesmith_import::{Context, Kind};

use super::Edits;
use super::rows::{Editable, are_alike, key};

/// A row of the files, an edit, or the two together.
#[derive(Clone, Debug)]
pub struct Line {
    /// Its place among the files' rows.
    pub original: Option<usize>,
    /// Its place among the edits.
    pub edit: Option<usize>,
    /// Why the edit is not used.
    pub fault: Option<String>,
}

pub struct Overlay<T> {
    /// The files' rows in their order, and then the edits that have no row there.
    pub lines: Vec<Line>,
    /// What each edit reads as, by its place. A deletion, or an edit that is not used, has nothing.
    pub values: BTreeMap<usize, T>,
}

impl<T: Editable> Overlay<T> {
    pub fn new(originals: &[T], edits: &Edits, context: Context) -> Self {
        let as_read = |place| Line {
            original: Some(place),
            edit: None,
            fault: None,
        };
        let mut overlay = Self {
            lines: (0..originals.len()).map(as_read).collect(),
            values: BTreeMap::new(),
        };
        if edits.count_of(T::KIND) > 0 {
            let keys: Vec<String> = originals.iter().map(T::key).collect();
            overlay.match_edits(originals, &keys, edits);
            overlay.read_edits(&keys, edits, context);
        }
        overlay
    }

    fn match_edits(&mut self, originals: &[T], keys: &[String], edits: &Edits) {
        let mut by_key: HashMap<&str, Vec<usize>> = HashMap::new();
        for (place, key) in keys.iter().enumerate() {
            by_key.entry(key).or_default().push(place);
        }
        for (place, edit) in edits.rows().iter().enumerate() {
            if edit.kind != T::KIND {
                continue;
            }
            let mut line = Line {
                original: None,
                edit: Some(place),
                fault: None,
            };
            if let Some(was) = &edit.was {
                let candidates = by_key.get(key(T::KIND, was).as_str());
                let found = candidates.into_iter().flatten().find(|&&original| {
                    self.lines[original].edit.is_none()
                        && are_alike(T::KIND, &originals[original].row(), was)
                });
                if let Some(&original) = found {
                    self.lines[original].edit = Some(place);
                    continue;
                }
                line.fault = Some("the files no longer have the row as it was".to_owned());
            }
            self.lines.push(line);
        }
    }

    fn read_edits(&mut self, keys: &[String], edits: &Edits, context: Context) {
        let unedited = self.lines.iter().filter(|line| line.edit.is_none());
        let mut taken: HashSet<String> = unedited
            .filter_map(|line| Some(keys[line.original?].clone()))
            .collect();
        for line in self.lines.iter_mut().filter(|line| line.fault.is_none()) {
            let Some(place) = line.edit else { continue };
            let Some(now) = &edits.rows()[place].now else {
                continue;
            };
            let value = match T::read(now, context) {
                Ok(value) => value,
                Err(error) => {
                    line.fault = Some(error.statement());
                    continue;
                }
            };
            let own_key = value.key();
            let had_key = line
                .original
                .is_some_and(|original| keys[original] == own_key);
            // A broker may quote one option several times in a day.
            let may_repeat = had_key || T::KIND == Kind::Broker;
            if taken.insert(own_key) || may_repeat {
                self.values.insert(place, value);
            } else {
                line.fault = Some("there is already a row for the same thing".to_owned());
            }
        }
    }

    /// What a line comes to, unless it is deleted.
    pub fn value<'a>(&'a self, line: &Line, originals: &'a [T]) -> Option<&'a T> {
        match line.edit.filter(|_| line.fault.is_none()) {
            Some(edit) => self.values.get(&edit),
            None => Some(&originals[line.original?]),
        }
    }

    pub fn edited(&self, originals: &[T]) -> Vec<T> {
        let values = self
            .lines
            .iter()
            .filter_map(|line| self.value(line, originals));
        values.cloned().collect()
    }
}
