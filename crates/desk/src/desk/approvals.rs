//! Proposing a parameter set with its evidence.

use curvesmith_base::{Error, Progress, Result, Warning, WarningKind, Warnings, ensure, warning};
use curvesmith_calibrate::history::{FitMethod, Window};
use curvesmith_engine::model::{Calibration, Parameter, Parameters};
use curvesmith_engine::{Book, Pricer};
use curvesmith_import::Kind;
use curvesmith_ledger::{
    BookTotals, Duty, Evidence, Figures, Measured, MeasuredPoint, ParameterSet, Proposal,
    Provenance, QuotePrice, Recorded, Signature,
};

use super::Desk;

/// The figures under a proposed calibration, and under the one that it would replace.
pub struct Comparison {
    pub before: Option<Measured>,
    pub after: Measured,
    /// What could not be computed and why, and what the figures rest on.
    pub notes: Warnings,
}

/// Such a value was once typed, and may be a slip such as 60 for 0.60.
fn beyond_ranges(parameters: &Parameters) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (parameter, value) in parameters.values() {
        let (least, most) = parameter.range();
        if !(least..=most).contains(&value) {
            warnings.push(warning!(
                SuspectData,
                "The proposed {parameter} of {value} is outside {least} to {most}, its usual range; check that it is meant."
            ));
        }
    }
    warnings
}

/// Notes why a part of the evidence is absent. Only cancelling is an error.
fn or_note<T>(result: Result<T>, what: &str, notes: &mut Warnings) -> Result<Option<T>> {
    match result {
        Ok(found) => Ok(Some(found)),
        Err(Error::Cancelled) => Err(Error::Cancelled),
        Err(error) => {
            notes.push(Warning::of_error(
                WarningKind::ResultLeftOut,
                format!("No {what}"),
                &error,
            ));
            Ok(None)
        }
    }
}

/// Proposing a desk's parameter sets, and comparing them. A [`Ledger`](curvesmith_ledger::Ledger) takes the decisions on them.
///
/// ```
/// # use curvesmith::ledger::{Signature, Status};
/// # use curvesmith::model::Parameter;
/// # use curvesmith::workspace::{Loader, write_demo};
/// # let folder = tempfile::tempdir()?;
/// # write_demo(folder.path())?;
/// let desk = Loader::in_folder(folder.path()).load()?.desk()?;
/// let parameters = desk.starting_parameters().with([(Parameter::BETA, 0.4)])?;
/// let calibration = desk.calibration().with(desk.root(), parameters);
/// let proposer = Signature::now(Some("desk"), "Cal15 is rich")?;
/// let set = desk.approvals().propose(&calibration, &proposer, &Default::default())?;
///
/// let mut ledger = desk.ledger().clone();
/// assert!(ledger.approve(&set.id, &proposer, None).is_err());
/// let approver = Signature::now(Some("control"), "Checked")?;
/// assert_eq!(ledger.approve(&set.id, &approver, None)?.status, Status::Approved);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Approvals<'a> {
    desk: &'a Desk,
}

impl Desk {
    /// This commodity's parameter sets.
    pub fn approvals(&self) -> Approvals<'_> {
        Approvals { desk: self }
    }
}

impl<'a> Approvals<'a> {
    /// In order of proposal.
    pub fn sets(&self) -> Vec<&'a ParameterSet> {
        let sets = self.desk.ledger().sets().iter();
        sets.filter(|set| set.commodity() == self.desk.root)
            .collect()
    }

    fn measure_quotes(&self, parameters: &Parameters, notes: &mut Warnings) -> Result<Measured> {
        let review = self.desk.quotes().review(parameters)?;
        notes.absorb(&review.warnings);
        let mut points = Vec::new();
        for (point, reviewed) in self
            .desk
            .quotes()
            .resolved()?
            .points
            .iter()
            .zip(review.points)
        {
            let Some(verdict) = reviewed.verdict else {
                continue;
            };
            let totem = point.totem.as_ref().map(|(quote, _)| quote.terms);
            let broker = point.broker.as_ref().map(|(quote, _)| quote.terms);
            let priced = |(terms, price)| QuotePrice { terms, price };
            points.push(MeasuredPoint {
                name: reviewed.name,
                verdict,
                totem: totem.zip(reviewed.model).map(priced),
                broker: broker.zip(reviewed.broker_model).map(priced),
            });
        }
        Ok(Measured {
            verdict: Some(review.verdict),
            points,
            ..Measured::default()
        })
    }

    fn measure_book(
        &self,
        book: &Book,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Result<BookTotals> {
        self.desk.require_deals()?;
        let risk = book.total_risk(Pricer::default(), calibration, self.desk.root, progress)?;
        Ok(BookTotals {
            deals_priced: book.groups.iter().map(|group| group.deals.len()).sum(),
            value: risk.value,
            delta: risk.delta.total_of(self.desk.root),
            gamma: risk.parallel_gamma,
            vega: risk.vega.total_of(self.desk.root),
            theta: risk.theta,
        })
    }

    fn measure(
        &self,
        book: &Book,
        calibration: &Calibration,
        window: &Window,
        notes: &mut Warnings,
        progress: &Progress,
    ) -> Result<Measured> {
        let parameters = calibration.parameters(self.desk.root)?;
        let quotes = self.measure_quotes(parameters, notes);
        let mut measured = or_note(quotes, "review", notes)?.unwrap_or_default();
        let totals = self.measure_book(book, calibration, progress);
        measured.book = or_note(totals, "effect on the book", notes)?;
        let fit = self.desk.history().fit(window, FitMethod::Pca, parameters);
        if let Some(fit) = or_note(fit, "historical fit", notes)? {
            notes.absorb_from("The pca fit", &fit.warnings);
            measured.history = fit.parameters.values();
            measured
                .history
                .retain(|&(parameter, _)| parameter != Parameter::Epsilon);
        }
        notes.extend(self.desk.left_out(&self.desk.book().price(calibration)));
        Ok(measured)
    }

    /// The book's totals are over the deals that both can price, so that they can be compared.
    #[doc(hidden)]
    pub fn compare(
        &self,
        old: Option<&Calibration>,
        new: &Calibration,
        window: &Window,
        progress: &Progress,
    ) -> Result<Comparison> {
        let mut book = self.desk.shared_book().clone().priceable(new);
        let mut notes = Warnings::default();
        let mut before = None;
        if let Some(old) = old {
            book = book.priceable(old);
            before = Some(self.measure(&book, old, window, &mut notes, progress)?);
        }
        let after = self.measure(&book, new, window, &mut notes, progress)?;
        Ok(Comparison {
            before,
            after,
            notes,
        })
    }

    /// The figures of two sets on this market.
    ///
    /// # Errors
    ///
    /// If either is for another commodity, the ledger is damaged, or it is cancelled.
    pub fn compare_sets(
        &self,
        sets: [&ParameterSet; 2],
        progress: &Progress,
    ) -> Result<[Figures; 2]> {
        for set in sets {
            self.desk.own_set(&set.id)?;
        }
        let [old, new] = sets.map(|set| set.applied_to(self.desk.calibration()));
        let compared = self.compare(Some(&old), &new, &self.desk.window(), progress)?;
        let measured = [compared.before.unwrap_or_default(), compared.after];
        Ok(measured.map(|measured| Recorded::new(&measured).figures()))
    }

    /// Adds a proposal to the ledger for this commodity's part of `calibration`, with the evidence to replay it.
    ///
    /// # Errors
    ///
    /// If the workspace has no folder, one of its files cannot be read, the ledger is damaged or cannot be written,
    /// the signature has no reason, or it is cancelled. Evidence that cannot be computed is no error: a note says why.
    pub fn propose(
        &self,
        calibration: &Calibration,
        signed: &Signature,
        progress: &Progress,
    ) -> Result<ParameterSet> {
        let workspace = &self.desk.workspace;
        let mut ledger = workspace.ledger.clone();
        workspace.folder()?;
        ledger.check()?;
        ledger.check_signer(signed, Duty::Propose)?;
        workspace.require(&Kind::ALL)?;
        ensure!(!signed.reason.is_empty(), "a proposal needs a reason");
        let parameters = calibration.parameters(self.desk.root)?.clone();
        let correlations = calibration.correlations.touching(self.desk.root);

        // The evidence compares with the set that this one would replace, which is the latest approved.
        let base = ledger.latest(self.desk.root)?;
        let in_force = match base {
            Some(base) if Some(base) != self.desk.in_force() => {
                base.applied_to(self.desk.calibration())
            }
            _ => self.desk.calibration().clone(),
        };
        let proposed = in_force
            .with(self.desk.root, parameters.clone())
            .with_correlations(&correlations);
        let window = self.desk.window();
        let mut compared = self.compare(base.and(Some(&in_force)), &proposed, &window, progress)?;
        compared.notes.absorb(&workspace.edit_warnings(&Kind::ALL));
        compared.notes.extend(beyond_ranges(&parameters));
        let unrelated = calibration
            .correlations
            .differing_from(&proposed.correlations);
        if !unrelated.is_empty() {
            compared.notes.push(warning!(
                Adjusted,
                "A {} set holds only its own correlations, so these are not proposed: {}.",
                self.desk.root,
                unrelated.pair_names().join(", ")
            ));
        }
        progress.step()?;

        let evidence = Evidence {
            provenance: Provenance::current(),
            max_age: workspace.config.settings.max_age,
            valuation_date: self.desk.date,
            inputs: workspace.store_inputs(&ledger)?,
            default_commodity: workspace.default_commodity,
            flat_rate: workspace.config.settings.rate,
            rules: *self.desk.quotes().rules(),
            window,
            in_force: in_force.parameters,
            correlations: in_force.correlations,
            before: compared.before.as_ref().map(Recorded::new),
            after: Recorded::new(&compared.after),
            notes: compared.notes.to_vec(),
        };
        let proposal = Proposal {
            commodity: self.desk.root,
            parameters,
            correlations,
            base: base.map(|base| base.id.clone()),
            evidence,
        };
        ledger.propose(signed, proposal)
    }
}
