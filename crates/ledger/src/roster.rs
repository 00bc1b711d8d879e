//! The rules of signing: whose signature a record needs, and how the signers change.
//!
//! They belong to format version 3, and are frozen with it.

use curvesmith_base::{Result, ensure, invalid};

use super::record::{Entry, Label};
use super::{Event, Signature, Signers};

/// A change of signers that one person has signed, and that waits for a second.
#[derive(Clone, Debug)]
pub struct SignersChange {
    /// The people who would sign from then on.
    pub signers: Signers,
    /// Who asked for it.
    pub requested: Signature,
}

/// What came of a step of enrolment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Enrolment {
    /// The ledger had no signers, and now has.
    Started,
    /// The change takes effect when a second of the present signers enrols the same ones.
    Requested,
    /// It was that second step.
    Changed,
}

impl Enrolment {
    /// A sentence that says where the signers now stand.
    pub fn standing(self) -> &'static str {
        match self {
            Self::Started => "The signers are enrolled. From now on every step needs a key.",
            Self::Requested => {
                "The change is recorded. It takes effect when another of the present signers enrols the same file."
            }
            Self::Changed => "The signers are changed.",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Roster {
    pub signers: Option<Signers>,
    pub changes: Vec<SignersChange>,
    /// The record that put the signers in place.
    pub since: Option<Label>,
}

impl Roster {
    /// The people who may sign an event. The first signers vouch for themselves.
    pub fn signers_for<'a>(&'a self, event: &'a Event) -> Option<&'a Signers> {
        match event {
            Event::Enrol(first) if self.signers.is_none() => Some(first),
            _ => self.signers.as_ref(),
        }
    }

    pub fn check(&self, entry: &Entry) -> Result<()> {
        let record = &entry.record;
        let user = &record.signed.user;
        let key = record.signed.key.as_ref().zip(record.duty);
        let Some(signers) = self.signers_for(&record.event) else {
            ensure!(
                key.is_none(),
                "it is signed, but no signers were enrolled before it"
            );
            return Ok(());
        };
        let (fingerprint, duty) =
            key.ok_or_else(|| invalid!("it is not signed, though signers were enrolled"))?;
        ensure!(
            record.event.duties().contains(&duty),
            "it is wrongly signed: a signature to {duty} does not serve for this step"
        );
        let (signer, _) = signers
            .find(Some(user), fingerprint, &[duty])
            .map_err(|error| invalid!("it is wrongly signed: {error}"))?;
        let file = Label::of(record).signature_file();
        let signature = entry.signature.as_ref();
        let signature = signature.ok_or_else(|| invalid!("its signature, {file}, is missing"))?;
        ensure!(
            signer.has_signed(&entry.text, duty, signature),
            "it is wrongly signed: {file} is not {user}'s signature of this record"
        );
        Ok(())
    }

    pub fn are_one_person(&self, first: &Signature, second: &Signature) -> bool {
        let have_one_key = first.key.is_some() && first.key == second.key;
        let are_listed_as_one = |signers: &Signers| signers.are_one_person([first, second]);
        first.is_same_user(second)
            || have_one_key
            || self.signers.as_ref().is_some_and(are_listed_as_one)
    }

    pub fn enrol(&mut self, new: &Signers, signed: &Signature, record: Label) -> Result<Enrolment> {
        ensure!(
            self.signers.as_ref() != Some(new),
            "those are the signers already"
        );
        let asked = self.changes.iter().find(|change| change.signers == *new);
        let enrolment = match asked {
            _ if self.signers.is_none() => Enrolment::Started,
            Some(change) => {
                ensure!(
                    !self.are_one_person(&change.requested, signed),
                    "{} asked for this change of signers, so another of them must enrol the same file",
                    change.requested.user
                );
                Enrolment::Changed
            }
            None => {
                self.changes.push(SignersChange {
                    signers: new.clone(),
                    requested: signed.clone(),
                });
                return Ok(Enrolment::Requested);
            }
        };
        *self = Self {
            signers: Some(new.clone()),
            changes: Vec::new(),
            since: Some(record),
        };
        Ok(enrolment)
    }
}
