//! Proposing a parameter set with its evidence.

use super::Desk;
use super::load::CATALOGUE_FILE;
use crate::calendar::Date;
use crate::diagnostics::ensure;
use crate::history::{FitMethod, Window};
use crate::import::{Kind, Mapping};
use crate::ledger::{
    BookTotals, Event, Evidence, Figures, Ledger, Measured, MeasuredPoint, ParameterSet, Proposal,
    QuotePrice, Recorded, Signature, StoredInput,
};
use crate::model::{Calibration, Knob, Parameters};
use crate::pricing::Book;
use crate::{Error, Progress, Result, Warnings};

/// The figures under a proposed calibration, and under the one that it would replace.
pub(super) struct Comparison {
    pub before: Option<Measured>,
    pub after: Measured,
    /// What could not be computed and why, and what the figures rest on.
    pub notes: Warnings,
}

/// Notes why a part of the evidence is absent. Only cancelling is an error.
fn or_note<T>(result: Result<T>, what: &str, notes: &mut Warnings) -> Result<Option<T>> {
    match result {
        Ok(found) => Ok(Some(found)),
        Err(Error::Cancelled) => Err(Error::Cancelled),
        Err(error) => {
            notes.push(format!("No {what}: {error}."));
            Ok(None)
        }
    }
}

impl Desk {
    fn measure_quotes(&self, parameters: &Parameters, notes: &mut Warnings) -> Result<Measured> {
        let review = self.review(parameters)?;
        notes.absorb(&review.warnings);
        let mut points = Vec::new();
        for (point, reviewed) in self.quotes()?.points.iter().zip(review.points) {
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
        self.require_deals()?;
        let risk = book.total_risk(calibration, self.root, progress)?;
        Ok(BookTotals {
            deals_priced: book.groups.iter().map(|group| group.deals.len()).sum(),
            value: risk.value,
            delta: risk.delta.total_of(self.root),
            gamma: risk.parallel_gamma,
            vega: risk.vega.total_of(self.root),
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
        let parameters = calibration.parameters(self.root)?;
        let quotes = self.measure_quotes(parameters, notes);
        let mut measured = or_note(quotes, "review", notes)?.unwrap_or_default();
        let totals = self.measure_book(book, calibration, progress);
        measured.book = or_note(totals, "effect on the book", notes)?;
        let fit = self.fit(window, FitMethod::Pca, parameters);
        if let Some(fit) = or_note(fit, "historical fit", notes)? {
            notes.absorb_from("The pca fit", &fit.warnings);
            measured.history = fit.parameters.values();
            measured.history.retain(|&(knob, _)| knob != Knob::Epsilon);
        }
        if let Some(left_out) = self.unpriced(&self.book().price(calibration)) {
            notes.push(left_out);
        }
        Ok(measured)
    }

    /// The book's totals are over the deals that both can price, so that they can be compared.
    pub(super) fn compare(
        &self,
        old: Option<&Calibration>,
        new: &Calibration,
        window: &Window,
        progress: &Progress,
    ) -> Result<Comparison> {
        let mut book = self.shared_book().clone().priceable(new);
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
    pub(crate) fn compare_sets(
        &self,
        sets: [&ParameterSet; 2],
        progress: &Progress,
    ) -> Result<[Figures; 2]> {
        for set in sets {
            self.own_set(&set.id)?;
        }
        let [old, new] = sets.map(|set| set.applied_to(self.calibration()));
        let compared = self.compare(Some(&old), &new, &self.window(), progress)?;
        let measured = [compared.before.unwrap_or_default(), compared.after];
        Ok(measured.map(|measured| Recorded::new(&measured).figures()))
    }

    /// Keeps a copy of every file that was read.
    fn store_inputs(&self, ledger: &Ledger) -> Result<Vec<StoredInput>> {
        let mut stored = Vec::new();
        if let Some(bytes) = &self.workspace.catalogue_file {
            stored.push(StoredInput {
                name: CATALOGUE_FILE.to_owned(),
                sha256: ledger.store_input(bytes)?,
                mapping: Mapping::default(),
            });
        }
        for input in &self.workspace.inputs {
            stored.push(StoredInput {
                name: input.name.clone(),
                sha256: ledger.store_input(&input.bytes)?,
                mapping: Mapping {
                    kind: Some(input.reading.kind),
                    ..input.mapping.clone()
                },
            });
        }
        Ok(stored)
    }

    /// Adds a proposal to the ledger for this commodity's part of `calibration`, with the evidence to replay it.
    pub fn propose(
        &self,
        calibration: &Calibration,
        signed: &Signature,
        progress: &Progress,
    ) -> Result<ParameterSet> {
        let workspace = &self.workspace;
        let mut ledger = workspace.ledger.clone();
        workspace.folder()?;
        ledger.check()?;
        workspace.require(&Kind::ALL)?;
        ensure!(!signed.reason.is_empty(), "a proposal needs a reason");
        let parameters = calibration.parameters(self.root)?.clone();
        let correlations = calibration.correlations.touching(self.root);

        // The evidence compares with the set that this one would replace, which is the latest approved.
        let base = ledger.in_force(self.root, Date::MAX)?;
        let in_force = match base {
            Some(base) if Some(base) != self.in_force() => base.applied_to(self.calibration()),
            _ => self.calibration().clone(),
        };
        let proposed = in_force
            .with(self.root, parameters.clone())
            .with_correlations(&correlations);
        let window = self.window();
        let mut compared = self.compare(base.and(Some(&in_force)), &proposed, &window, progress)?;
        let unrelated = calibration
            .correlations
            .differing_from(&proposed.correlations);
        if !unrelated.is_empty() {
            compared.notes.push(format!(
                "A {} set holds only its own correlations, so these are not proposed: {}.",
                self.root,
                unrelated.pair_names().join(", ")
            ));
        }
        progress.step()?;

        let evidence = Evidence {
            program: env!("CARGO_PKG_VERSION").to_owned(),
            corrections: workspace.data.conventions.keys(),
            valuation_date: self.date,
            inputs: self.store_inputs(&ledger)?,
            default_commodity: workspace.default_commodity,
            flat_rate: workspace.config.settings.rate,
            rules: *self.rules(),
            window,
            in_force: in_force.parameters,
            correlations: in_force.correlations,
            before: compared.before.as_ref().map(Recorded::new),
            after: Recorded::new(&compared.after),
            notes: compared.notes.to_vec(),
        };
        let proposal = Proposal {
            commodity: self.root,
            parameters,
            correlations,
            base: base.map(|base| base.id.clone()),
            evidence,
        };
        ledger.append(signed, &Event::Propose(Box::new(proposal)))
    }
}
