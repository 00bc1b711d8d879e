//! One step in the ledger, and its text.

use curvesmith_base::{Error, Need, Result, ensure, invalid, missing, stored};
use curvesmith_engine::model::Parameters;
use curvesmith_market::Correlations;
use curvesmith_market::calendar::{Date, Root};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Closing, Duty, Evidence, Signers, SigningKey, Status, content_hash, format};

/// What the first record gives as its predecessor, and what stands in for a record's own hash while that is computed.
pub const NO_HASH: &str = "0000000000000000000000000000000000000000000000000000000000000000";
const HASH_OPENING: &str = "\n    hash: \"";
const MAX_TEXT: usize = 10_000;

/// Who took a step, when and why.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signature {
    /// The name that the person gave.
    pub user: String,
    /// The operating system's login.
    pub login: String,
    /// The time on that machine's clock.
    pub at: Timestamp,
    /// The reason given.
    pub reason: String,
    /// The fingerprint of the key that signed it. Without one, the name is taken on trust.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    /// Held only by a step that is still to be taken.
    #[serde(skip)]
    credential: Option<Credential>,
}

#[derive(Clone, Debug, PartialEq)]
struct Credential {
    key: SigningKey,
    /// Whether the name was given, and is not to be looked up by the key.
    is_named: bool,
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
            user.len() + reason.len() <= MAX_TEXT,
            "the name and reason are over {MAX_TEXT} characters; shorten them"
        );
        let at = Timestamp::from_second(Timestamp::now().as_second()).unwrap_or_default();
        Ok(Self::unkeyed(user, login, at, reason.trim().to_owned()))
    }

    /// Signed now with a key, as a ledger that has signers needs. Without a `user`, the name is that of the key's holder.
    ///
    /// # Errors
    ///
    /// As [`Self::now`].
    pub fn by_key(key: SigningKey, user: Option<&str>, reason: &str) -> Result<Self> {
        Ok(Self {
            key: Some(key.fingerprint()),
            credential: Some(Credential {
                key,
                is_named: user.is_some(),
            }),
            ..Self::now(user, reason)?
        })
    }

    #[doc(hidden)]
    pub fn unkeyed(user: String, login: String, at: Timestamp, reason: String) -> Self {
        Self {
            user,
            login,
            at,
            reason,
            key: None,
            credential: None,
        }
    }

    /// The key that is to sign, with its holder's name as the signers spell it. There is none without signers.
    pub(super) fn authority<'a>(
        &'a self,
        signers: Option<&'a Signers>,
        duties: &[Duty],
    ) -> Result<Option<Authority<'a>>> {
        let (signers, Credential { key, is_named }) = match (signers, &self.credential) {
            (Some(signers), Some(credential)) => (signers, credential),
            (None, None) => return Ok(None),
            (Some(_), None) => {
                let error =
                    missing!("this ledger has signers, so every step needs a key; give yours");
                return Err(error.needing(Need::Key));
            }
            (None, Some(_)) => {
                return Err(Error::Ledger(
                    "this ledger has no signers, so nothing would check the key; enrol them first, or take the step without it".to_owned(),
                ));
            }
        };
        let name = is_named.then_some(self.user.as_str());
        let (signer, duty) = signers
            .find(name, &key.fingerprint(), duties)
            .map_err(|error| Error::Ledger(error.to_string()))?;
        Ok(Some(Authority {
            key,
            name: signer.spelling_of(&self.user).unwrap_or(&signer.names[0]),
            duty,
        }))
    }

    /// Looked up once: the window shows it on every frame, and a directory service can be slow to answer.
    #[doc(hidden)]
    pub fn current_login() -> String {
        static LOGIN: std::sync::OnceLock<String> = std::sync::OnceLock::new();
        LOGIN
            .get_or_init(|| whoami::username().unwrap_or_else(|_| "unknown".to_owned()))
            .clone()
    }

    pub(crate) fn is_same_user(&self, other: &Self) -> bool {
        self.user.to_lowercase() == other.user.to_lowercase()
    }
}

pub(super) struct Authority<'a> {
    key: &'a SigningKey,
    name: &'a String,
    duty: Duty,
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decision {
    Approve { in_force_from: Date },
    Reject,
    Withdraw,
}

impl Decision {
    pub fn status(self) -> Status {
        match self {
            Self::Approve { .. } => Status::Approved,
            Self::Reject => Status::Rejected,
            Self::Withdraw => Status::Withdrawn,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Propose(Box<Proposal>),
    Decide {
        id: String,
        decision: Decision,
    },
    Enrol(Signers),
    Close(Box<Closing>),
    /// Keeps a record that lost its number in a conflict.
    Merge {
        record: Label,
        hash: String,
    },
    /// Gives up on such a record, of which only the receipt is left.
    WriteOff {
        record: Label,
    },
}

impl Event {
    /// Its signer needs one of these.
    pub fn duties(&self) -> &'static [Duty] {
        match self {
            Self::Propose(_) => &[Duty::Propose],
            Self::Decide { decision, .. } => match decision {
                Decision::Approve { .. } | Decision::Reject => &[Duty::Approve],
                Decision::Withdraw => &[Duty::Propose],
            },
            Self::Close(_) => &[Duty::Approve],
            Self::Enrol(_) | Self::Merge { .. } | Self::WriteOff { .. } => &Duty::ALL,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub hash: String,
    pub number: u32,
    pub previous: String,
    pub signed: Signature,
    /// The duty under which its key signed it, if one did.
    pub duty: Option<Duty>,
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
    /// The record with its hash filled in, and with a signature if there are `signers`.
    pub fn seal(
        number: u32,
        previous: &str,
        signed: &Signature,
        signers: Option<&Signers>,
        event: Event,
    ) -> Result<Entry> {
        let authority = signed.authority(signers, event.duties())?;
        let mut signed = signed.clone();
        signed.key = authority.as_ref().map(|own| own.key.fingerprint());
        if let Some(authority) = &authority {
            signed.user.clone_from(authority.name);
        }
        let record = Self {
            hash: NO_HASH.to_owned(),
            number,
            previous: previous.to_owned(),
            signed,
            duty: authority.as_ref().map(|own| own.duty),
            event,
        };
        let mut text = format::to_text(&record)?;
        let (hash, place) =
            hash_of(&text).ok_or_else(|| invalid!("the record has no place for its hash"))?;
        text.replace_range(place, &hash);
        let signature = authority.map(|own| own.key.sign(own.duty, &text));
        Ok(Entry {
            // What cannot be read back must never enter a ledger that cannot be edited.
            record: Self::unseal(&text)?,
            signature: signature.transpose()?,
            text,
            merged: None,
        })
    }

    pub fn unseal(text: &str) -> Result<Self> {
        let version = stored::check_version(text, format::LATEST)?;
        let is_intact = hash_of(text).is_some_and(|(hash, place)| text[place] == hash);
        ensure!(
            is_intact,
            "it was edited: its contents do not match its hash"
        );
        format::parse(text, version)
    }
}

/// A record with all that is needed to judge it.
#[derive(Clone, Debug)]
pub struct Entry {
    pub record: Record,
    /// With the line endings that it was written with.
    pub text: String,
    pub signature: Option<String>,
    /// The record that this one merges, if it is a repair.
    pub merged: Option<Box<Entry>>,
}

/// A record's number and the start of its hash, such as `000009-3fa2c81b07d94e55`, which tell it from any other.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label {
    pub number: u32,
    pub hash_start: String,
}

impl Label {
    const DIGITS: usize = 16;

    pub fn of(record: &Record) -> Self {
        Self {
            number: record.number,
            hash_start: record.hash[..Self::DIGITS].to_owned(),
        }
    }

    /// What a sync tool adds after the hash is ignored.
    pub fn parse(name: &str) -> Option<Self> {
        let (number, rest) = name.split_once('-')?;
        let hash_start = rest.get(..Self::DIGITS)?;
        is_hex(hash_start).then_some(Self {
            number: number.parse().ok()?,
            hash_start: hash_start.to_owned(),
        })
    }
}

impl std::fmt::Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:06}-{}", self.number, self.hash_start)
    }
}

pub fn is_hex(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
