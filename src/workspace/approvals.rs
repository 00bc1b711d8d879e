//! Proposing a parameter set with its evidence, and replaying that evidence.

use std::sync::Arc;

use super::load::{CATALOGUE_FILE, Pending};
use super::{Config, Desk, Source, Workspace};
use crate::calendar::Date;
use crate::diagnostics::ensure;
use crate::history::{FitMethod, Window};
use crate::import::{Kind, Mapping};
use crate::ledger::{Event, Evidence, Figures, ParameterSet, Proposal, Signature, StoredInput};
use crate::model::{Calibration, Knob};
use crate::pricing::Book;
use crate::{Error, Progress, Result};

impl Desk {
    /// The numbers that a calibration gives. Whatever cannot be computed goes into `notes`. The book's totals leave
    /// out the deals that `other` cannot price, so that the two can be compared.
    fn figures(
        &self,
        calibration: &Calibration,
        other: Option<&Calibration>,
        window: &Window,
        notes: &mut Vec<String>,
        progress: &Progress,
    ) -> Result<Figures> {
        let (parameters, mut figures) = (calibration.parameters(self.root)?, Figures::default());
        let mut note = |what: &str, error: Error| {
            let note = format!("No {what}: {error}.");
            notes.extend((!notes.contains(&note)).then_some(note));
            if error == Error::Cancelled {
                Err(error)
            } else {
                Ok(())
            }
        };
        match self.review(parameters) {
            Ok(review) => {
                figures.verdict = Some(review.verdict);
                for point in review.points {
                    figures
                        .prices
                        .extend(point.model.zip(point.option).map(|(price, option)| {
                            (format!("{} (Totem {})", point.name, option.name()), price)
                        }));
                    figures
                        .prices
                        .extend(point.broker_model.zip(point.broker_option).map(
                            |(price, option)| {
                                (format!("{} (broker {})", point.name, option.name()), price)
                            },
                        ));
                    figures
                        .verdicts
                        .extend(point.verdict.map(|verdict| (point.name, verdict)));
                }
            }
            Err(error) => note("review", error)?,
        }
        let book = other
            .into_iter()
            .fold(self.priceable(calibration), Book::priceable);
        match self
            .require_deals()
            .and_then(|()| book.total_risk(calibration, self.root, progress))
        {
            Ok(risk) => {
                let own = |ladder: &crate::pricing::Ladder| ladder.total_of(self.root);
                let priced = book
                    .groups
                    .iter()
                    .map(|group| group.deals.len())
                    .sum::<usize>() as f64;
                let named = [
                    ("deals priced", priced),
                    ("value", risk.value),
                    ("delta", own(&risk.delta)),
                    ("gamma", risk.parallel_gamma),
                    ("vega", own(&risk.vega)),
                    ("theta", risk.theta),
                ];
                figures
                    .book
                    .extend(named.map(|(name, value)| (name.to_owned(), value)));
            }
            Err(error) => note("effect on the book", error)?,
        }
        match self.fit(window, FitMethod::Pca, parameters) {
            Ok(fit) => figures.history.extend(
                fit.parameters
                    .values()
                    .into_iter()
                    .filter(|value| value.0 != Knob::Epsilon)
                    .map(|(knob, value)| (knob.to_string(), value)),
            ),
            Err(error) => note("historical fit", error)?,
        }
        notes.extend(
            self.left_out(calibration)
                .filter(|note| !notes.contains(note)),
        );
        Ok(figures)
    }

    /// The figures of two sets on this market.
    pub(crate) fn compare_sets(
        &self,
        sets: [&ParameterSet; 2],
        progress: &Progress,
    ) -> Result<[Figures; 2]> {
        let [old, new] = sets.map(|set| {
            ensure!(
                set.commodity() == self.root,
                "{} is not a set for {}; pass --commodity",
                set.id,
                self.root
            );
            Ok(self
                .approved
                .with(self.root, set.parameters().clone())
                .with_correlations(&set.proposal.correlations))
        });
        let (old, new): (Calibration, Calibration) = (old?, new?);
        let figures =
            |own, other| self.figures(own, Some(other), &self.window(), &mut Vec::new(), progress);
        Ok([figures(&old, &new)?, figures(&new, &old)?])
    }

    /// Adds a proposal to the ledger for this commodity's part of `calibration`, with the evidence to replay it.
    pub fn propose(
        &self,
        calibration: &Calibration,
        signed: &Signature,
        progress: &Progress,
    ) -> Result<ParameterSet> {
        let (workspace, window, mut ledger) = (
            &self.workspace,
            self.window(),
            self.workspace.ledger.clone(),
        );
        workspace
            .folder()
            .and(ledger.check())
            .and(workspace.require(&Kind::ALL))?;
        ensure!(!signed.reason.is_empty(), "a proposal needs a reason");
        let (parameters, correlations) = (
            calibration.parameters(self.root)?.clone(),
            calibration.correlations.touching(self.root),
        );
        let base = ledger.in_force(self.root, Date::MAX)?;
        // The evidence compares with the set that this one would replace, which is the latest approved.
        let in_force = base.map_or_else(
            || self.approved.clone(),
            |base| self.approved.with(self.root, base.parameters().clone()),
        );
        let (base, mut notes) = (base.map(|base| base.id.clone()), Vec::new());
        let proposed = in_force
            .with(self.root, parameters.clone())
            .with_correlations(&correlations);
        let replaced = base.as_ref().map(|_| &in_force);
        let before = replaced
            .map(|old| self.figures(old, Some(&proposed), &window, &mut notes, progress))
            .transpose()?;
        let after = self.figures(&proposed, replaced, &window, &mut notes, progress)?;
        progress.step()?;

        let catalogue = workspace
            .catalogue_file
            .iter()
            .map(|bytes| (CATALOGUE_FILE, bytes, Mapping::default()));
        let files = catalogue.chain(workspace.inputs.iter().map(|input| {
            (
                input.name.as_str(),
                &input.bytes,
                Mapping {
                    kind: Some(input.reading.kind),
                    ..input.mapping.clone()
                },
            )
        }));
        let inputs = files.map(|(name, bytes, mapping)| {
            Ok(StoredInput {
                name: name.to_owned(),
                sha256: ledger.store_input(bytes)?,
                mapping,
            })
        });
        let evidence = Evidence {
            program: env!("CARGO_PKG_VERSION").to_owned(),
            valuation_date: self.date,
            inputs: inputs.collect::<Result<_>>()?,
            default_commodity: workspace.default_commodity,
            flat_rate: workspace.config.settings.rate,
            rules: *self.rules(),
            window,
            in_force: in_force.parameters,
            correlations: in_force.correlations,
            before,
            after,
            notes,
        };
        ledger.append(
            signed,
            &Event::Propose(Box::new(Proposal {
                commodity: self.root,
                parameters,
                correlations,
                base,
                evidence,
            })),
        )
    }
}

impl crate::ledger::Ledger {
    /// Computes a set's figures again from its evidence alone, and describes each one that differs from the record.
    pub fn replay(&self, id: &str, progress: &Progress) -> Result<Vec<String>> {
        let Proposal {
            commodity,
            parameters,
            correlations,
            evidence,
            ..
        } = &self.set(id)?.proposal;
        let (mut catalogue_file, mut pending) = (None, Vec::new());
        for StoredInput {
            name,
            sha256,
            mapping,
        } in &evidence.inputs
        {
            let bytes = Arc::new(self.stored_input(sha256)?);
            if mapping.kind.is_none() {
                catalogue_file = Some(bytes);
            } else {
                pending.push(Pending {
                    source: Source::new(name, mapping.clone()),
                    name: name.clone(),
                    bytes: Ok(bytes),
                });
            }
        }
        let mut config = Config::default();
        (
            config.commodity,
            config.settings.rate,
            config.settings.review,
        ) = (
            evidence.default_commodity,
            evidence.flat_rate,
            evidence.rules,
        );
        let workspace = Workspace::from_files(config, catalogue_file, pending, None, None)?;
        workspace.require(&Kind::ALL)?;
        let desk = Desk::new(
            Arc::new(workspace),
            Some(commodity.as_str()),
            Some(evidence.valuation_date),
        )?;
        let in_force = Calibration {
            parameters: evidence.in_force.clone(),
            correlations: evidence.correlations.clone(),
        };
        let proposed = in_force
            .with(*commodity, parameters.clone())
            .with_correlations(correlations);
        let mut differences = Vec::new();
        let replaced = evidence.before.as_ref().map(|_| &in_force);
        for (side, calibration, other, recorded) in [
            (
                "before",
                &in_force,
                Some(&proposed),
                evidence.before.as_ref(),
            ),
            ("after", &proposed, replaced, Some(&evidence.after)),
        ] {
            let Some(recorded) = recorded else { continue };
            let replayed = desk.figures(
                calibration,
                other,
                &evidence.window,
                &mut Vec::new(),
                progress,
            )?;
            differences.extend(
                recorded
                    .differences(&replayed)
                    .into_iter()
                    .map(|difference| format!("{side}: {difference}")),
            );
        }
        Ok(differences)
    }
}
