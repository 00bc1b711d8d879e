//! `edits.ron`: changes to marks, quotes and deals, laid over the files so that those are never rewritten.
//!
//! An edit names the row as it was. If the file has changed that row since, the edit is not used, because it would
//! otherwise hide the vendor's own correction.

mod apply;
mod blotter;
mod overlay;
mod paste;
mod rows;

use std::path::Path;
use std::sync::Arc;

pub(super) use apply::AsRead;
pub use apply::EditUse;
pub use blotter::{Blotter, Entry, RowState};
use curvesmith_base::{Error, Place, Result, ensure, stored};
use curvesmith_import::{Field, Kind, TypedRow};
use curvesmith_ledger as ledger;
pub use rows::EDITABLE;
use rows::columns_of;
use serde::{Deserialize, Serialize};

pub const EDITS_FILE: &str = "edits.ron";
const FORMAT_VERSION: u32 = 1;

/// One row changed, added or deleted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RowEdit {
    pub kind: Kind,
    /// As the files had it. An added row has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub was: Option<TypedRow>,
    /// A deleted row has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub now: Option<TypedRow>,
}

impl RowEdit {
    /// What the row is of, such as `CLZ14 on 2014-02-28`.
    pub fn name(&self) -> String {
        let Some(row) = self.was.as_ref().or(self.now.as_ref()) else {
            return "an empty row".to_owned();
        };
        let date = row.text(Field::Date);
        let tenor = format!(
            "{} for {}",
            row.text(Field::Underlying),
            row.text(Field::Commodity)
        );
        match self.kind {
            Kind::Trades => format!("deal {}", row.text(Field::Id)),
            Kind::Totem => format!("Totem's {tenor} on {date}"),
            Kind::Broker => format!("the broker's {tenor} on {date}"),
            Kind::Marks => format!("{} on {date}", row.text(Field::Contract)),
            Kind::History | Kind::Rates | Kind::Fx | Kind::Correlations | Kind::Listed => {
                format!("a row of {}", self.kind.name())
            }
        }
    }

    /// What was done to it, such as `futures 95 to 96.5`.
    pub fn change(&self) -> String {
        let (was, now) = match (&self.was, &self.now) {
            (Some(was), Some(now)) => (was, now),
            (None, _) => return "added".to_owned(),
            (_, None) => return "deleted".to_owned(),
        };
        let shown = |text: &str| if text.is_empty() { "none" } else { text }.to_owned();
        let mut changes = Vec::new();
        for &field in columns_of(self.kind) {
            if was.text(field) != now.text(field) {
                let from = shown(was.text(field));
                let to = shown(now.text(field));
                changes.push(format!("{} {from} to {to}", field.name()));
            }
        }
        changes.join(" and ")
    }
}

/// All of a workspace's edits, in the order in which they were first made.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Edits(Arc<Vec<RowEdit>>);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    version: u32,
    rows: Vec<RowEdit>,
}

impl FromIterator<RowEdit> for Edits {
    fn from_iter<T: IntoIterator<Item = RowEdit>>(rows: T) -> Self {
        Self(Arc::new(rows.into_iter().collect()))
    }
}

impl Edits {
    pub fn rows(&self) -> &[RowEdit] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn count_of(&self, kind: Kind) -> usize {
        self.0.iter().filter(|edit| edit.kind == kind).count()
    }

    /// The edits of the kinds that pass a test.
    pub fn only(&self, is_kept: impl Fn(Kind) -> bool) -> Self {
        let kept = self.0.iter().filter(|edit| is_kept(edit.kind));
        kept.cloned().collect()
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        let parse = || {
            let stored: Stored = stored::parse(&String::from_utf8_lossy(bytes), FORMAT_VERSION)?;
            for edit in &stored.rows {
                ensure!(
                    EDITABLE.contains(&edit.kind),
                    "rows of {} cannot be edited; delete that edit",
                    edit.kind.name()
                );
            }
            Ok(Self(Arc::new(stored.rows)))
        };
        parse().map_err(|error: Error| error.at(Place::file(EDITS_FILE)))
    }

    pub(super) fn to_text(&self) -> Result<String> {
        stored::to_text(&Stored {
            version: FORMAT_VERSION,
            rows: self.0.to_vec(),
        })
    }

    /// A folder with no file of them has none.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(EDITS_FILE);
        if !path.exists() {
            return Ok(Self::default());
        }
        Self::parse(&super::read_bytes(&path)?)
    }

    /// Writes them in place of `earlier`, unless someone else has changed the file since those were read.
    pub fn keep(&self, folder: &Path, earlier: &Self) -> Result<()> {
        ensure!(
            Self::read(folder)? == *earlier,
            "someone else has just changed {EDITS_FILE}, so your last edit was not kept; make it again"
        );
        ledger::replace(&folder.join(EDITS_FILE), self.to_text()?.as_bytes()).map_err(|cause| {
            curvesmith_base::Error::Io(format!(
                "your edits are in use, but are not saved and will go when the workspace is closed: {cause}"
            ))
        })
    }
}
