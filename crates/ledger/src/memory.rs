//! What this user has seen of each signed ledger. It is kept outside the workspace, where those who share that cannot
//! change it, so that a ledger cut back to before its signers is noticed.

use std::path::{Path, PathBuf};

use curvesmith_base::{Place, Result, stored};
use serde::{Deserialize, Serialize};

use super::chain::Chain;
use super::record::Label;
use super::sharing::folder_of;

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Seen {
    version: u32,
    /// For people. The file is named after its hash.
    ledger: String,
    /// The label of the record that put the signers in place.
    pub enrolment: String,
    /// The hash of the last record.
    pub head: String,
}

impl Seen {
    pub fn enrolment(&self) -> Option<Label> {
        Label::parse(&self.enrolment)
    }
}

pub struct Memory {
    pub path: PathBuf,
    ledger: String,
    pub seen: Option<Seen>,
}

impl Memory {
    /// The ledger's own folder may have been deleted or made a link, so it is known by the one that holds it.
    pub fn of(ledger: &Path) -> Result<Self> {
        let holder = folder_of(ledger);
        let holder = holder.canonicalize().unwrap_or_else(|_| holder.to_owned());
        let ledger = holder.join(ledger.file_name().unwrap_or_default());
        let ledger = ledger.display().to_string();
        let name = format!("{}.ron", &super::content_hash(ledger.as_bytes())[..24]);
        let path = stored::data_folder().join("ledgers").join(name);
        let text = std::fs::read_to_string(&path).ok();
        let seen = text.map(|text| stored::parse(&text, FORMAT_VERSION));
        let seen = seen
            .transpose()
            .map_err(|error| error.at(Place::file(&path.display().to_string())))?;
        Ok(Self { path, ledger, seen })
    }

    /// For a user who has just been told what became of the head that was noted.
    pub fn without_head(self) -> Self {
        Self { seen: None, ..self }
    }

    /// Notes a sound chain, if it is signed. A head that has gone stays noted, so that it is not forgotten unseen.
    pub fn note(&self, chain: &Chain) -> Result<()> {
        let Some(enrolment) = &chain.roster.since else {
            return Ok(());
        };
        let lost = self.seen.as_ref().filter(|seen| !chain.upholds(&seen.head));
        let now = Seen {
            version: FORMAT_VERSION,
            ledger: self.ledger.clone(),
            enrolment: enrolment.to_string(),
            head: lost.map_or(chain.head(), |seen| &seen.head).to_owned(),
        };
        if self.seen.as_ref() == Some(&now) {
            return Ok(());
        }
        super::replace(&self.path, stored::to_text(&now)?.as_bytes())
    }
}
