//! Computing the figures of a proposal or of a closed month again from the ledger alone.
//!
//! A record is replayed under the conventions that it was made with, so any difference is a fault. What later
//! corrections do to its figures is worked out apart, and is no fault.

use std::sync::Arc;

use serde::Serialize;

use super::reading::Hints;
use super::{Config, Desk, Workspace};
use crate::corrections::{Conventions, Correction};
use crate::diagnostics::warning;
use crate::ledger::{ClosedMonth, Difference, Ledger, ParameterSet, Proposal, Recorded};
use crate::model::Calibration;
use crate::{Error, Progress, Result, Warnings};

/// The outcome of replaying one set or one closed month.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Replay {
    /// The set or the month.
    pub id: String,
    /// The version of Curvesmith that recorded it.
    pub recorded_by: String,
    /// How many figures were compared.
    pub figures: usize,
    /// Each figure that is not as recorded. Any is a fault.
    pub differences: Vec<String>,
    /// The later corrections that change a recorded figure, in the order in which they were applied.
    pub corrections: Vec<CorrectionEffect>,
}

/// The outcome of replaying several sets, as a control.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replays {
    /// One for each set, and then one for each closed month.
    pub replays: Vec<Replay>,
    /// Whether some figure was checked, and none differs.
    pub ok: bool,
    /// Says where nothing was checked.
    pub warnings: Warnings,
}

/// What a correction made after a set was recorded would do to its figures.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CorrectionEffect {
    /// Its key in `docs/upgrading.md`.
    pub name: &'static str,
    /// The rule as it now stands.
    pub description: &'static str,
    /// Each figure without the correction and with it.
    pub changes: Vec<String>,
    /// The same for a table. It is empty if the correction refuses the inputs.
    #[serde(skip)]
    pub(crate) figures: Vec<Difference>,
}

/// A proposal's figures under the set that it would replace, and under its own.
#[derive(Clone, Debug)]
struct BothSets {
    before: Option<Recorded>,
    after: Recorded,
}

impl BothSets {
    fn changed_figures(&self, other: &Self) -> Vec<Difference> {
        let mut changed = Vec::new();
        let mut add = |side: &str, differences: Vec<Difference>| {
            for difference in differences {
                changed.push(Difference {
                    figure: format!("{side}: {}", difference.figure),
                    ..difference
                });
            }
        };
        if let (Some(own), Some(other)) = (&self.before, &other.before) {
            add("before", own.differences(other));
        }
        add("after", self.after.differences(&other.after));
        changed
    }
}

/// With a word for each of the two calculations.
fn described(figures: &[Difference], old_name: &str, new_name: &str) -> Vec<String> {
    figures
        .iter()
        .map(|figure| figure.describe(old_name, new_name))
        .collect()
}

struct Replayer<'a> {
    ledger: &'a Ledger,
    proposal: &'a Proposal,
    progress: &'a Progress,
}

impl Replayer<'_> {
    fn recorded(&self) -> BothSets {
        BothSets {
            before: self.proposal.evidence.before.clone(),
            after: self.proposal.evidence.after.clone(),
        }
    }

    fn desk(&self, conventions: Conventions) -> Result<Desk> {
        let evidence = &self.proposal.evidence;
        let mut config = Config::default();
        config.commodity = evidence.default_commodity;
        config.settings.rate = evidence.flat_rate;
        config.settings.review = evidence.rules;
        let hints = Hints {
            commodity: None,
            date: Some(evidence.valuation_date),
            conventions,
        };
        let workspace = Workspace::from_evidence(self.ledger, &evidence.inputs, config, hints)?;
        let commodity = self.proposal.commodity;
        Desk::new(Arc::new(workspace), Some(commodity.as_str()), hints.date)
    }

    fn compute(&self, conventions: Conventions) -> Result<BothSets> {
        let evidence = &self.proposal.evidence;
        let in_force = Calibration {
            parameters: evidence.in_force.clone(),
            correlations: evidence.correlations.clone(),
        };
        let proposed = in_force
            .with(self.proposal.commodity, self.proposal.parameters.clone())
            .with_correlations(&self.proposal.correlations);
        let replaced = evidence.before.as_ref().and(Some(&in_force));
        let compared = self.desk(conventions)?.approvals().compare(
            replaced,
            &proposed,
            &evidence.window,
            self.progress,
        )?;
        let as_stored = |measured| evidence.after.in_same_version(measured);
        Ok(BothSets {
            before: compared.before.as_ref().map(as_stored),
            after: as_stored(&compared.after),
        })
    }

    /// Names those of `corrections` that lead from `without`, computed under `base`, to `with`. Most change nothing,
    /// so halving the list takes fewer calculations than trying each.
    fn attribute(
        &self,
        base: Conventions,
        corrections: &[Correction],
        without: &Result<BothSets>,
        with: &Result<BothSets>,
    ) -> Result<Vec<CorrectionEffect>> {
        let mut figures = Vec::new();
        let changes = match (without, with) {
            (_, Err(Error::Cancelled)) | (Err(Error::Cancelled), _) => {
                return Err(Error::Cancelled);
            }
            (Ok(without), Ok(with)) => {
                figures = without.changed_figures(with);
                described(&figures, "without it", "with it")
            }
            (Ok(_), Err(refusal)) => vec![format!("its inputs are now refused: {refusal}")],
            (Err(_), _) => Vec::new(),
        };
        if changes.is_empty() {
            return Ok(Vec::new());
        }
        if let [only] = corrections {
            return Ok(vec![CorrectionEffect {
                name: only.key(),
                description: only.description(),
                changes,
                figures,
            }]);
        }
        let (earlier, later) = corrections.split_at(corrections.len() / 2);
        let halfway = self.compute(base.with(earlier));
        let mut effects = self.attribute(base, earlier, without, &halfway)?;
        effects.extend(self.attribute(base.with(earlier), later, &halfway, with)?);
        Ok(effects)
    }

    fn conventions(&self) -> Result<Conventions> {
        Conventions::of_keys(&self.proposal.evidence.corrections)
    }

    fn faults(&self, replayed: &BothSets) -> Vec<String> {
        described(
            &self.recorded().changed_figures(replayed),
            "recorded",
            "replayed",
        )
    }
}

impl Ledger {
    fn replayer<'a>(&'a self, set: &'a ParameterSet, progress: &'a Progress) -> Replayer<'a> {
        Replayer {
            ledger: self,
            proposal: &set.proposal,
            progress,
        }
    }

    /// The desk as a set's proposer had it, from the evidence alone.
    pub(crate) fn evidence_desk(&self, set: &ParameterSet) -> Result<Desk> {
        let progress = Progress::default();
        let replayer = self.replayer(set, &progress);
        replayer.desk(replayer.conventions()?)
    }

    /// Computes a set's figures again from its evidence alone, under the conventions of the release that recorded
    /// them, and describes each one that differs from the record.
    ///
    /// # Errors
    ///
    /// If there is no such set, a stored input is missing or changed, or it is cancelled.
    pub fn replay(&self, id: &str, progress: &Progress) -> Result<Vec<String>> {
        let replayer = self.replayer(self.set(id)?, progress);
        let replayed = replayer
            .compute(replayer.conventions()?)
            .map_err(Error::plain)?;
        Ok(replayer.faults(&replayed))
    }

    /// [`Self::audit`] of the set or the closed month with an id, or else of them all.
    ///
    /// # Errors
    ///
    /// As [`Self::replay`], or if the ledger is damaged.
    pub fn audit_all(&self, id: Option<&str>, progress: &Progress) -> Result<Replays> {
        self.check()?;
        let sets = self.sets().iter().map(|set| set.id.as_str());
        let months = self.closed_months().iter().map(|month| month.id.as_str());
        let ids: Vec<&str> = id.map_or_else(|| sets.chain(months).collect(), |id| vec![id]);
        let mut replays = Vec::new();
        let mut warnings = Warnings::default();
        for id in ids {
            let replay = self.audit(id, progress)?;
            if replay.figures == 0 {
                warnings.push(warning!(
                    Unchecked,
                    "{} records no figures, so its replay checked nothing.",
                    replay.id
                ));
            }
            replays.push(replay);
        }
        if replays.is_empty() {
            warnings.push(warning!(
                Unchecked,
                "The ledger has no sets, so nothing was replayed; check the workspace's folder."
            ));
        }
        let has_checked = replays.iter().any(|replay| replay.figures > 0);
        Ok(Replays {
            ok: has_checked && replays.iter().all(|replay| replay.differences.is_empty()),
            replays,
            warnings,
        })
    }

    fn audit_month(&self, month: &ClosedMonth, progress: &Progress) -> Result<Replay> {
        let closing = &month.closing;
        let mut config = Config::default();
        config.commodity = closing.default_commodity;
        config.settings.rate = closing.flat_rate;
        config.settings.ipv = closing.rules;
        config.settings.swaption_vega_limit = closing.vega_limit;
        let hints = Hints {
            commodity: None,
            date: Some(closing.date),
            conventions: Conventions::of_keys(&closing.corrections)?,
        };
        let workspace = Workspace::from_evidence(self, &closing.inputs, config, hints)?;
        let desk = workspace.desk(closing.commodity, hints.date)?;
        let replayed = desk.check_month(
            &closing.calibration,
            closing.pricer,
            &mut Warnings::default(),
            progress,
        )?;
        let differences = closing.figures.differences(&replayed.figures);
        Ok(Replay {
            id: month.id.clone(),
            recorded_by: closing.program.clone(),
            figures: closing.figures.count(),
            differences: described(&differences, "recorded", "replayed"),
            corrections: Vec::new(),
        })
    }

    /// [`Self::replay`], with what each correction since would make of the figures. It also takes a closed month's id.
    ///
    /// # Errors
    ///
    /// As that does.
    pub fn audit(&self, id: &str, progress: &Progress) -> Result<Replay> {
        let mut months = self.closed_months().iter();
        if let Some(month) = months.find(|month| month.id.eq_ignore_ascii_case(id.trim())) {
            return self.audit_month(month, progress);
        }
        let set = self.set(id)?;
        let replayer = self.replayer(set, progress);
        let conventions = replayer.conventions()?;
        let replayed = replayer.compute(conventions)?;
        let differences = replayer.faults(&replayed);
        let mut since = Correction::ALL.to_vec();
        since.retain(|&correction| conventions.lacks(correction));
        let corrections = if since.is_empty() {
            Vec::new()
        } else {
            let today = replayer.compute(Conventions::default());
            replayer.attribute(conventions, &since, &Ok(replayed), &today)?
        };
        let evidence = &set.proposal.evidence;
        let recorded = evidence.before.iter().chain([&evidence.after]);
        Ok(Replay {
            id: set.id.clone(),
            recorded_by: evidence.program.clone(),
            figures: recorded.map(|side| side.figures().count()).sum(),
            differences,
            corrections,
        })
    }
}
