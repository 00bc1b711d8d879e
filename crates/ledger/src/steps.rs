//! Adding steps to a ledger.
//!
//! There are no locks. A writer claims the next number by creating its file, and if another got there first, reads
//! the ledger again and tries the number after.

use curvesmith_base::{Error, Result, invalid};
use curvesmith_market::calendar::Date;

use super::chain::Effect;
use super::{
    ClosedMonth, Closing, Decision, Duty, Enrolment, Event, Ledger, ParameterSet, Proposal,
    Signature, Signers,
};

const MAX_ATTEMPTS: usize = 1000;

impl Ledger {
    /// Adds a record at the end of the ledger as it is now on disk.
    fn append(&mut self, signed: &Signature, event: &Event) -> Result<Effect> {
        self.folder.share();
        for _ in 0..MAX_ATTEMPTS {
            let mut current = Self::open(&self.folder.0);
            current.check()?;
            let entry = current.chain.seal(signed, event)?;
            let effect = current.chain.push(&entry)?;
            if self.folder.add(&entry)? {
                if current.signers().is_some() {
                    // Opening it notes the new head for this user.
                    Self::open(&self.folder.0);
                }
                *self = current;
                return Ok(effect);
            }
        }
        Err(Error::Ledger(
            "the ledger is being written to without pause; try again".to_owned(),
        ))
    }

    fn append_for_set(&mut self, signed: &Signature, event: &Event) -> Result<ParameterSet> {
        match self.append(signed, event)? {
            Effect::Set(place) => Ok(self.sets()[place].clone()),
            Effect::Signers(_) | Effect::Month | Effect::Repair => {
                Err(invalid!("that step concerns no set"))
            }
        }
    }

    /// Fails at once on a key that would be refused, before any evidence is worked out or stored.
    #[doc(hidden)]
    pub fn check_signer(&self, signed: &Signature, duty: Duty) -> Result<()> {
        signed.authority(self.signers(), &[duty]).map(drop)
    }

    #[doc(hidden)]
    pub fn propose(&mut self, signed: &Signature, proposal: Proposal) -> Result<ParameterSet> {
        self.append_for_set(signed, &Event::Propose(Box::new(proposal)))
    }

    #[doc(hidden)]
    pub fn close(&mut self, signed: &Signature, closing: Closing) -> Result<ClosedMonth> {
        self.append(signed, &Event::Close(Box::new(closing)))?;
        let month = self.closed_months().last().cloned();
        month.ok_or_else(|| invalid!("the month was not closed"))
    }

    fn decide(&mut self, id: &str, signed: &Signature, decision: Decision) -> Result<ParameterSet> {
        let id = id.trim().to_uppercase();
        self.append_for_set(signed, &Event::Decide { id, decision })
    }

    /// Starts signing, or takes one of the two steps that change the signers. From the first enrolment on, every step
    /// needs a signature made [by a key](Signature::by_key).
    ///
    /// ```
    /// use curvesmith::ledger::{Enrolment, Ledger, Signature, Signers, SigningKey};
    ///
    /// # let home = tempfile::tempdir()?;
    /// # unsafe { std::env::set_var("CURVESMITH_HOME", home.path()) };
    /// # let folder = tempfile::tempdir()?;
    /// let desk = SigningKey::create(&home.path().join("desk"), None)?;
    /// let control = SigningKey::create(&home.path().join("control"), None)?;
    /// let lines = [desk.signers_line("desk"), control.signers_line("control")];
    /// let signers = Signers::parse("signers", &lines.join("\n"))?;
    ///
    /// let mut ledger = Ledger::open(folder.path().join("parameter-sets"));
    /// assert!(ledger.enrol(&signers, &Signature::now(Some("control"), "")?).is_err());
    /// let signed = Signature::by_key(control, None, "Signing starts")?;
    /// assert_eq!(ledger.enrol(&signers, &signed)?, Enrolment::Started);
    /// assert_eq!(ledger.steps()[0].signed.user, "control");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the key is not one of the present signers', or the first time one of the new ones'; if one person would take
    /// both steps of a change; or if the ledger is damaged.
    pub fn enrol(&mut self, signers: &Signers, signed: &Signature) -> Result<Enrolment> {
        match self.append(signed, &Event::Enrol(signers.clone()))? {
            Effect::Signers(enrolment) => Ok(enrolment),
            Effect::Set(_) | Effect::Month | Effect::Repair => {
                Err(invalid!("that step concerns no signers"))
            }
        }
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
        self.reopen();
        let set = self.set(id)?;
        let since = self
            .chain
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
        let id = set.id.clone();
        self.decide(&id, signed, Decision::Approve { in_force_from })
    }

    /// Rejects someone else's proposal.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`] if it is the signer's own or is decided, or the ledger is damaged.
    pub fn reject(&mut self, id: &str, signed: &Signature) -> Result<ParameterSet> {
        self.decide(id, signed, Decision::Reject)
    }

    /// Withdraws one's own proposal.
    ///
    /// # Errors
    ///
    /// [`Error::Ledger`] if it is someone else's or is decided, or the ledger is damaged.
    pub fn withdraw(&mut self, id: &str, signed: &Signature) -> Result<ParameterSet> {
        self.decide(id, signed, Decision::Withdraw)
    }
}
