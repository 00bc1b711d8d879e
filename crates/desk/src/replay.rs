//! Computing the figures of a proposal or of a closed month again from the ledger alone.
//!
//! Every record is computed by today's method. One that was made by it has to come out the same. An older one need not,
//! and its replay says what has moved.

use curvesmith_base::{Error, Progress, Result, Warnings, warning};
use curvesmith_engine::model::Calibration;
use curvesmith_ledger::{
    Closing, Correction, Difference, Ledger, ParameterSet, Proposal, Provenance, StoredInput,
};
use curvesmith_market::calendar::Date;
use serde::Serialize;

use super::reading::Hints;
use super::{Config, Desk, Workspace};

/// The outcome of replaying one set or one closed month.
#[derive(Clone, Debug, Serialize)]
pub struct Replay {
    /// The set or the month.
    pub id: String,
    /// The release of Curvesmith that recorded it, and that reproduces it.
    pub recorded_by: String,
    /// The number of that release's method.
    pub method: usize,
    /// How many figures it records.
    pub figures: usize,
    /// For a record of today's method, each figure that is not as recorded. Any is a fault.
    pub differences: Vec<String>,
    /// The corrections made since it was recorded. There are none if its method is today's.
    pub corrections: Vec<Correction>,
    /// For an older record, each figure that today's method gives another value.
    pub moved: Vec<Difference>,
    /// For an older record, what today's release refuses among its inputs.
    pub refused: Vec<String>,
}

impl Replay {
    /// The outcome in a sentence or two.
    pub fn summary(&self) -> String {
        let Self {
            id,
            recorded_by,
            method,
            ..
        } = self;
        let figures = curvesmith_base::counted(self.figures, "figure");
        if self.corrections.is_empty() {
            let differences = curvesmith_base::counted(self.differences.len(), "difference");
            return format!("{id}: {figures} recomputed, with {differences}.");
        }
        let today = match (self.moved.len(), self.refused.is_empty()) {
            (0, true) => format!("today's method moves none of its {figures}"),
            (0, false) => "today's release refuses some of them".to_owned(),
            (moved, _) => format!("today's method moves {moved} of its {figures}"),
        };
        format!(
            "{id} was recorded by release {recorded_by}, which reproduces it, under method {method}. Its inputs are intact, and {today}."
        )
    }
}

/// The outcome of replaying several sets, as a control.
#[derive(Clone, Debug)]
pub struct Replays {
    /// One for each set, and then one for each closed month.
    pub replays: Vec<Replay>,
    /// Whether there was some figure to check, and none of today's method differs.
    pub ok: bool,
    /// Says where nothing was checked.
    pub warnings: Warnings,
}

/// A record that holds figures.
#[derive(Clone, Copy)]
enum Replayed<'a> {
    Set(&'a Proposal),
    Month(&'a Closing),
}

impl<'a> Replayed<'a> {
    fn provenance(self) -> &'a Provenance {
        match self {
            Self::Set(proposal) => &proposal.evidence.provenance,
            Self::Month(closing) => &closing.provenance,
        }
    }

    fn inputs(self) -> &'a [StoredInput] {
        match self {
            Self::Set(proposal) => &proposal.evidence.inputs,
            Self::Month(closing) => &closing.inputs,
        }
    }

    fn figure_count(self) -> usize {
        match self {
            Self::Set(Proposal { evidence, .. }) => {
                let sides = evidence.before.iter().chain([&evidence.after]);
                sides.map(|side| side.figures().count()).sum()
            }
            Self::Month(closing) => closing.figures.count(),
        }
    }

    /// The desk as the record's author had it.
    fn desk(self, ledger: &Ledger) -> Result<Desk> {
        let mut config = Config::default();
        let settings = &mut config.settings;
        let (root, date): (_, Date) = match self {
            Self::Set(Proposal {
                commodity,
                evidence,
                ..
            }) => {
                config.commodity = evidence.default_commodity;
                settings.rate = evidence.flat_rate;
                settings.max_age = evidence.max_age;
                settings.review = evidence.rules;
                (*commodity, evidence.valuation_date)
            }
            Self::Month(closing) => {
                config.commodity = closing.default_commodity;
                settings.rate = closing.flat_rate;
                settings.max_age = closing.max_age;
                settings.ipv = closing.rules;
                settings.swaption_vega_limit = closing.vega_limit;
                (closing.commodity, closing.date)
            }
        };
        let mut inputs = self.inputs().to_vec();
        for input in &mut inputs {
            input.mapping.keeps_its_columns = self.provenance().ignored_unknown_columns();
        }
        let hints = Hints {
            commodity: None,
            date: Some(date),
        };
        Workspace::from_evidence(ledger, &inputs, config, hints)?.desk(root, Some(date))
    }

    /// The figures that are not as recorded.
    fn differences(self, desk: &Desk, progress: &Progress) -> Result<Vec<Difference>> {
        match self {
            Self::Set(proposal) => set_differences(proposal, desk, progress),
            Self::Month(closing) => {
                let mut warnings = Warnings::default();
                let month = desk.check_month(
                    &closing.calibration,
                    closing.pricer,
                    &mut warnings,
                    progress,
                )?;
                Ok(closing.figures.differences(&month.figures))
            }
        }
    }
}

/// Under the set that the proposal would replace, and then under its own.
fn set_differences(
    proposal: &Proposal,
    desk: &Desk,
    progress: &Progress,
) -> Result<Vec<Difference>> {
    let evidence = &proposal.evidence;
    let in_force = Calibration {
        parameters: evidence.in_force.clone(),
        correlations: evidence.correlations.clone(),
    };
    let proposed = in_force
        .with(proposal.commodity, proposal.parameters.clone())
        .with_correlations(&proposal.correlations);
    let replaced = evidence.before.as_ref().and(Some(&in_force));
    let compared = desk
        .approvals()
        .compare(replaced, &proposed, &evidence.window, progress)?;
    let sides = [
        (
            "before",
            evidence.before.as_ref().zip(compared.before.as_ref()),
        ),
        ("after", Some((&evidence.after, &compared.after))),
    ];
    let mut differences = Vec::new();
    for (side, figures) in sides {
        let Some((recorded, measured)) = figures else {
            continue;
        };
        for difference in recorded.differences(&recorded.in_same_version(measured)) {
            differences.push(Difference {
                figure: format!("{side}: {}", difference.figure),
                ..difference
            });
        }
    }
    Ok(differences)
}

impl Desk {
    /// The desk as a set's proposer had it, from the evidence alone.
    #[doc(hidden)]
    pub fn from_evidence(ledger: &Ledger, set: &ParameterSet) -> Result<Self> {
        Replayed::Set(&set.proposal).desk(ledger)
    }
}

impl Replays {
    /// The [`Replay`] of the set or the closed month with an id, or else of them all.
    ///
    /// # Errors
    ///
    /// As [`Replay::new`] does, or if the ledger is damaged.
    pub fn new(ledger: &Ledger, id: Option<&str>, progress: &Progress) -> Result<Replays> {
        ledger.check()?;
        let sets = ledger.sets().iter().map(|set| set.id.as_str());
        let months = ledger.closed_months().iter().map(|month| month.id.as_str());
        let ids: Vec<&str> = id.map_or_else(|| sets.chain(months).collect(), |id| vec![id]);
        let mut replays = Vec::new();
        let mut warnings = Warnings::default();
        for id in ids {
            let replay = Replay::new(ledger, id, progress)?;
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
}

impl Replay {
    /// Computes the figures of a set or of a closed month again, from its evidence alone and by today's method.
    ///
    /// # Errors
    ///
    /// If there is no such record, a later release made it, a stored input is missing or changed, or it is cancelled.
    /// For a record of today's method, also if its figures cannot be computed.
    pub fn new(ledger: &Ledger, id: &str, progress: &Progress) -> Result<Self> {
        let mut months = ledger.closed_months().iter();
        let (id, record) = match months.find(|month| month.id.eq_ignore_ascii_case(id.trim())) {
            Some(month) => (&month.id, Replayed::Month(&month.closing)),
            None => {
                let set = ledger.set(id)?;
                (&set.id, Replayed::Set(&set.proposal))
            }
        };
        let provenance = record.provenance();
        let mut replay = Replay {
            id: id.clone(),
            recorded_by: provenance.release.clone(),
            method: provenance.method(),
            figures: record.figure_count(),
            differences: Vec::new(),
            corrections: provenance.corrections_since()?,
            moved: Vec::new(),
            refused: Vec::new(),
        };
        if replay.corrections.is_empty() {
            let differences = record.differences(&record.desk(ledger)?, progress)?;
            let describe = |difference: &Difference| difference.describe("recorded", "replayed");
            replay.differences = differences.iter().map(describe).collect();
            return Ok(replay);
        }
        // A lost or altered input is damage, which must not pass below for a refusal.
        for input in record.inputs() {
            ledger.stored_input(&input.sha256)?;
        }
        let moved = record.desk(ledger).and_then(|desk| {
            let rejected = desk.rejected_deals().iter();
            replay.refused = rejected.map(|deal| deal.error.to_string()).collect();
            record.differences(&desk, progress)
        });
        match moved {
            Ok(moved) => replay.moved = moved,
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(refusal) => replay.refused.push(refusal.to_string()),
        }
        Ok(replay)
    }
}
