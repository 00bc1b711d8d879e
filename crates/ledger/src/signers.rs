//! Who may sign, as an OpenSSH allowed-signers file says it.

use std::fmt;

use curvesmith_base::{Place, Result, brief_list, ensure, invalid};
use serde::Serialize;
use ssh_key::{PublicKey, SshSig};

use super::key::{check_algorithm, fingerprint_of};

/// A part that a signer can play. Each is a namespace of signatures, so `ssh-keygen` enforces the same limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Duty {
    /// Proposing a set, and withdrawing it.
    Propose,
    /// Approving or rejecting a set, and closing a month.
    Approve,
}

impl Duty {
    pub(super) const ALL: [Self; 2] = [Self::Propose, Self::Approve];

    /// What `ssh-keygen` takes after `-n`.
    pub fn namespace(self) -> &'static str {
        match self {
            Self::Propose => "curvesmith-propose",
            Self::Approve => "curvesmith-approve",
        }
    }
}

impl fmt::Display for Duty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Propose => "propose",
            Self::Approve => "approve",
        })
    }
}

/// One key that may sign.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Signer {
    /// The names of its holder. There is at least one.
    pub names: Vec<String>,
    /// As `ssh-keygen -l` prints it.
    pub fingerprint: String,
    /// There is at least one.
    pub duties: Vec<Duty>,
    #[serde(skip)]
    key: PublicKey,
    /// The place of the first signer who is the same person.
    #[serde(skip)]
    person: usize,
}

/// The first word, in which double quotes keep spaces, and the rest.
fn first_word(text: &str) -> (&str, &str) {
    let mut is_quoted = false;
    let is_end = |letter: char| {
        is_quoted ^= letter == '"';
        letter.is_whitespace() && !is_quoted
    };
    let (word, rest) = text.split_once(is_end).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// Whether a name matches one of OpenSSH's patterns, in which `*` is any text and `?` any one character.
fn is_match(pattern: &str, name: &str) -> bool {
    wildmatch::WildMatch::new(pattern).matches(name)
}

/// The list of patterns in `namespaces="a,b"`, where `!` before one rules out what it matches.
fn duties_of(options: &str) -> Result<Vec<Duty>> {
    let list = options
        .split_once('=')
        .filter(|(name, _)| name.eq_ignore_ascii_case("namespaces"))
        .and_then(|(_, list)| list.strip_prefix('"')?.strip_suffix('"'))
        .filter(|list| !list.contains('"'))
        .ok_or_else(|| {
            invalid!(
                "the only option that can be used is namespaces=\"…\", since a record's time is only its writer's word and certificates are not read; remove any other"
            )
        })?;
    let is_allowed = |duty: &Duty| {
        let matches = |pattern: &str| is_match(pattern, duty.namespace());
        let mut ruled_out = list.split(',').filter_map(|name| name.strip_prefix('!'));
        list.split(',').any(matches) && !ruled_out.any(matches)
    };
    let duties: Vec<Duty> = Duty::ALL.into_iter().filter(is_allowed).collect();
    ensure!(
        !duties.is_empty(),
        "its namespaces allow nothing here; add {}, or delete the line",
        Duty::ALL.map(Duty::namespace).join(" or ")
    );
    Ok(duties)
}

impl Signer {
    /// An error never quotes the line, which may be part of a private key given by mistake.
    fn parse(line: &str) -> Result<Self> {
        let (names, rest) = first_word(line);
        let (options, after_options) = first_word(rest);
        let (key, options) = match PublicKey::from_openssh(&rest.replace('\t', " ")) {
            Ok(key) => (Ok(key), None),
            Err(_) => (
                PublicKey::from_openssh(&after_options.replace('\t', " ")),
                Some(options),
            ),
        };
        let key = key.map_err(|_| {
            invalid!(
                "it is not a name and a public key; write the name, a space, and the contents of that person's .pub file"
            )
        })?;
        check_algorithm(&key)?;
        let names: Vec<String> = names.trim_matches('"').split(',').map(Into::into).collect();
        ensure!(
            names
                .iter()
                .all(|name| !name.trim().is_empty() && !name.contains(['*', '?', '!', '"'])),
            "a name is empty or is a pattern; give each person's own name"
        );
        Ok(Self {
            names,
            fingerprint: fingerprint_of(&key),
            duties: options.map_or(Ok(Duty::ALL.to_vec()), duties_of)?,
            key: key.key_data().clone().into(),
            person: 0,
        })
    }

    /// The name as the file spells it, which is how `ssh-keygen` has to be given it.
    pub(super) fn spelling_of(&self, name: &str) -> Option<&String> {
        let name = name.to_lowercase();
        self.names.iter().find(|own| own.to_lowercase() == name)
    }

    fn is_linked_to(&self, other: &Self) -> bool {
        let mut names = other.names.iter();
        self.fingerprint == other.fingerprint || names.any(|name| self.spelling_of(name).is_some())
    }

    /// Whether `signature`, as `ssh-keygen -Y sign` writes one, is this key's of `text`.
    pub(super) fn has_signed(&self, text: &str, duty: Duty, signature: &str) -> bool {
        SshSig::from_pem(signature).is_ok_and(|signature| {
            let verified = self
                .key
                .verify(duty.namespace(), text.as_bytes(), &signature);
            verified.is_ok()
        })
    }
}

/// The people who may sign a ledger's records. Lines that share a name or a key are one person.
#[derive(Clone, Debug)]
pub struct Signers {
    signers: Vec<Signer>,
    /// The file without its comments and blank lines, as a record keeps it.
    pub(super) lines: Vec<String>,
}

/// The order of the lines and the remarks after their keys mean nothing.
impl PartialEq for Signers {
    fn eq(&self, other: &Self) -> bool {
        let is_within = |few: &Self, many: &Self| {
            few.iter().all(|own| {
                many.iter().any(|same| {
                    own.names == same.names && own.key == same.key && own.duties == same.duties
                })
            })
        };
        is_within(self, other) && is_within(other, self)
    }
}

impl Signers {
    /// Reads an allowed-signers file.
    ///
    /// # Errors
    ///
    /// As [`Self::parse`], or if it cannot be read.
    pub fn read(path: &std::path::Path) -> Result<Self> {
        let bytes = std::fs::read(path)
            .map_err(|cause| curvesmith_base::Error::io("read", path, &cause))?;
        // Windows PowerShell redirects text as UTF-16.
        let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
        let name = path.display().to_string();
        if is_malformed {
            return Err(invalid!("it is not UTF-8 text; save it as that").at(Place::file(&name)));
        }
        Self::parse(&name, &text)
    }

    /// From the text of an allowed-signers file. `name` is the file's, for messages.
    ///
    /// # Errors
    ///
    /// If a line is not a signer, or there is nobody who could approve what another person proposed.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let mut signers = Vec::new();
        let mut lines = Vec::new();
        for (row, line) in (1..).zip(text.lines()) {
            let line = line.trim();
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            signers.push(Signer::parse(line).map_err(|error| error.at(Place::row(name, row)))?);
            lines.push(line.to_owned());
        }
        number_people(&mut signers);
        let all = Self { signers, lines };
        all.check_people()
            .map_err(|error| error.at(Place::file(name)))?;
        Ok(all)
    }

    fn check_people(&self) -> Result<()> {
        ensure!(
            self.iter().any(|signer| signer.person > 0),
            "it needs at least two people, each with a name and a key of their own; add a line for each"
        );
        let able_to = |duty| self.iter().filter(move |own| own.duties.contains(&duty));
        ensure!(
            able_to(Duty::Propose).any(|proposer| {
                able_to(Duty::Approve).any(|approver| approver.person != proposer.person)
            }),
            "nobody could approve what another person proposed; let one person propose and another approve"
        );
        Ok(())
    }

    /// Each key, in the order of the file.
    pub fn iter(&self) -> impl Iterator<Item = &Signer> {
        self.signers.iter()
    }

    /// The signer with this key and name who may do one of `duties`, with the first of those. Any name will do for `None`.
    pub(super) fn find(
        &self,
        name: Option<&str>,
        fingerprint: &str,
        duties: &[Duty],
    ) -> Result<(&Signer, Duty)> {
        let mut holders: Vec<&Signer> = self.iter().collect();
        holders.retain(|signer| signer.fingerprint == fingerprint);
        let Some(holder) = holders.first().map(|signer| &signer.names[0]) else {
            return Err(invalid!(
                "the key {fingerprint} is not among the signers, who are {}",
                brief_list(self.people())
            ));
        };
        if let Some(name) = name {
            holders.retain(|signer| signer.spelling_of(name).is_some());
            ensure!(
                !holders.is_empty(),
                "the key {fingerprint} belongs to {holder}, not to {name}; use your own name and key"
            );
        }
        let able = duties.iter().find_map(|duty| {
            let signer = holders.iter().find(|own| own.duties.contains(duty))?;
            Some((*signer, *duty))
        });
        able.ok_or_else(|| {
            invalid!(
                "{holder} may not {}, and this step takes someone who may",
                duties[0]
            )
        })
    }

    /// The first name of each person.
    #[doc(hidden)]
    pub fn people(&self) -> impl Iterator<Item = &String> {
        let placed = self.iter().enumerate();
        let firsts = placed.filter(|(place, signer)| signer.person == *place);
        firsts.map(|(_, signer)| &signer.names[0])
    }

    /// Whether two steps were taken by one person, under whichever of their names and keys.
    pub(super) fn are_one_person(&self, steps: [&super::Signature; 2]) -> bool {
        let [first, second] = steps.map(|signed| {
            self.iter().filter(move |signer| {
                signer.spelling_of(&signed.user).is_some()
                    || signed.key.as_ref() == Some(&signer.fingerprint)
            })
        });
        let people: Vec<usize> = first.map(|signer| signer.person).collect();
        second.into_iter().any(|own| people.contains(&own.person))
    }
}

/// Gives each signer the place of the first to whom a chain of shared names and keys leads.
fn number_people(signers: &mut [Signer]) {
    for later in 0..signers.len() {
        signers[later].person = later;
        for earlier in 0..later {
            if !signers[later].is_linked_to(&signers[earlier]) {
                continue;
            }
            let kept = signers[earlier].person.min(signers[later].person);
            let joined = signers[earlier].person.max(signers[later].person);
            for signer in signers[..=later].iter_mut() {
                if signer.person == joined {
                    signer.person = kept;
                }
            }
        }
    }
}
