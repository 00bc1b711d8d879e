//! One step in the ledger, and its text.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Evidence, content_hash, format};
use crate::calendar::{Date, Root};
use crate::diagnostics::{ensure, invalid};
use crate::market::Correlations;
use crate::model::Parameters;
use crate::{Result, stored};

/// What the first record gives as its predecessor, and what stands in for a record's own hash while that is computed.
pub const NO_HASH: &str = "0000000000000000000000000000000000000000000000000000000000000000";
const HASH_OPENING: &str = "\n    hash: \"";
const LONGEST_TEXT: usize = 10_000;

/// Who took a step, when and why.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Signature {
    /// The name that the person gave.
    pub user: String,
    /// The operating system's login.
    pub login: String,
    /// The time on that machine's clock.
    pub at: Timestamp,
    /// The reason given.
    pub reason: String,
}

impl Signature {
    /// Signed now. Without a `user`, the login is the name.
    ///
    /// # Errors
    ///
    /// If the name is empty, or the name and reason are too long.
    pub fn now(user: Option<&str>, reason: &str) -> Result<Self> {
        let login = Self::current_login();
        let user = user
            .unwrap_or(&login)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        ensure!(!user.is_empty(), "give your name");
        ensure!(
            user.len() + reason.len() <= LONGEST_TEXT,
            "the name and reason are over {LONGEST_TEXT} characters; shorten them"
        );
        let at = Timestamp::from_second(Timestamp::now().as_second()).unwrap_or_default();
        Ok(Self {
            user,
            login,
            at,
            reason: reason.trim().to_owned(),
        })
    }

    /// Looked up once: the window shows it on every frame, and a directory service can be slow to answer.
    pub(crate) fn current_login() -> String {
        static LOGIN: std::sync::OnceLock<String> = std::sync::OnceLock::new();
        LOGIN
            .get_or_init(|| whoami::username().unwrap_or_else(|_| "unknown".to_owned()))
            .clone()
    }

    pub(crate) fn is_same_user(&self, other: &Self) -> bool {
        self.user.to_lowercase() == other.user.to_lowercase()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Proposal {
    pub commodity: Root,
    pub parameters: Parameters,
    /// With other assets' factors.
    pub correlations: Correlations,
    /// The latest approved set when it was proposed.
    pub base: Option<String>,
    pub evidence: Evidence,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Propose(Box<Proposal>),
    Approve { id: String, in_force_from: Date },
    Reject { id: String },
    Withdraw { id: String },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub hash: String,
    pub number: u32,
    pub previous: String,
    pub signed: Signature,
    pub event: Event,
}

/// The hash is of the text and not of the values, so it never depends on how a later release would write them.
fn hash_of(text: &str) -> Option<(String, std::ops::Range<usize>)> {
    let start = text.find(HASH_OPENING)? + HASH_OPENING.len();
    let place = start..start + NO_HASH.len();
    Some((
        content_hash(
            [text.get(..start)?, NO_HASH, text.get(place.end..)?]
                .concat()
                .as_bytes(),
        ),
        place,
    ))
}

impl Record {
    /// The record with its hash filled in, and its text.
    pub fn seal(
        number: u32,
        previous: &str,
        signed: Signature,
        event: Event,
    ) -> Result<(Self, String)> {
        let record = Self {
            hash: NO_HASH.to_owned(),
            number,
            previous: previous.to_owned(),
            signed,
            event,
        };
        let mut text = format::to_text(&record)?;
        let (hash, place) =
            hash_of(&text).ok_or_else(|| invalid!("the record has no place for its hash"))?;
        text.replace_range(place, &hash);
        // What cannot be read back must never enter a ledger that cannot be edited.
        Ok((Self::unseal(&text)?, text))
    }

    pub fn unseal(text: &str) -> Result<Self> {
        stored::check_version(text, format::LATEST)?;
        let is_intact = hash_of(text).is_some_and(|(hash, place)| text[place] == hash);
        ensure!(
            is_intact,
            "it was edited: its contents do not match its hash"
        );
        format::parse(text)
    }
}
