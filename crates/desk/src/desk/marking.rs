//! What the book is marked with. It is decided here, once, for the commands, the report and the window alike.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use curvesmith_base::{Need, Result, Warnings, brief_list, ensure, missing, warning};
use curvesmith_engine::model::{Calibration, Parameters};
use curvesmith_engine::{Outcome, Pricer};
use curvesmith_ledger::ParameterSet;
use curvesmith_market::Correlations;
use curvesmith_market::calendar::{Date, Root};

use super::Desk;
use super::choice::ParameterChoice;
use crate::Workspace;

/// One way in which a marking is not the approved one.
#[derive(Clone, Debug, PartialEq)]
pub enum WhatIf {
    /// There is none to be the same as.
    NoSetInForce,
    /// They differ from those of this set, which is in force.
    Parameters(String),
    /// These pairs of factors differ from those in force.
    Correlations(Vec<String>),
    /// This commodity has no set, and takes the desk's parameters.
    LentTo(Root),
    /// This commodity has no set, and takes the fit to its own history.
    Fitted(Root),
}

impl fmt::Display for WhatIf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSetInForce => f.write_str("no set is in force"),
            Self::Parameters(id) => write!(f, "the parameters are not those of {id}"),
            Self::Correlations(pairs) => write!(
                f,
                "the correlations of {} are not those in force",
                brief_list(pairs)
            ),
            Self::LentTo(root) => write!(f, "{root} borrows the parameters"),
            Self::Fitted(root) => write!(f, "{root} takes the fit to its own history"),
        }
    }
}

/// Whether a marking has been approved. It depends on the values alone, and not on how they were asked for.
#[derive(Clone, Debug, PartialEq)]
pub enum Basis {
    /// The set in force, by its id.
    Approved(String),
    /// Anything else, with the reasons.
    WhatIf(Vec<WhatIf>),
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Approved(id) => write!(f, "{id}, approved and in force"),
            Self::WhatIf(reasons) => write!(f, "a what-if: {}", brief_list(reasons)),
        }
    }
}

/// The calibration that a desk's book is marked with, and its standing. Only a [`Desk`] makes one.
///
/// ```
/// # use curvesmith::model::Parameter;
/// # use curvesmith::workspace::{Loader, ParameterChoice};
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let mut choice = ParameterChoice::default();
/// let mut warnings = Default::default();
/// assert!(desk.marking(&choice, &mut warnings)?.approved_set().is_some());
///
/// choice.changes.push((Parameter::BETA, 0.5));
/// assert!(desk.marking(&choice, &mut warnings)?.approved_set().is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Marking {
    /// Of the desk that made it.
    root: Root,
    date: Date,
    parameters: Parameters,
    calibration: Calibration,
    basis: Basis,
    /// The id of the set in force, if these are its parameters.
    parameters_of: Option<String>,
    /// The correlations that differ from those in force.
    changed_correlations: Correlations,
    borrowers: Vec<Root>,
    is_placeholder: bool,
    pricer: Pricer,
    warnings: Warnings,
}

impl Marking {
    /// Its calibration under other parameters, which the commodities that borrow them take too.
    pub(super) fn calibration_at(&self, parameters: &Parameters) -> Calibration {
        let mut moved = self.calibration.clone();
        for &root in self.borrowers.iter().chain([&self.root]) {
            moved.parameters.insert(root, parameters.clone());
        }
        moved
    }

    /// With another engine for the book's risk and its IPV. Under the exact one, risk takes some hundred times as long.
    pub fn by(self, pricer: Pricer) -> Self {
        Self { pricer, ..self }
    }

    /// The engine that the book is valued by.
    pub fn pricer(&self) -> Pricer {
        self.pricer
    }

    /// The parameters of the desk's own commodity.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// Whether its parameters only stand in, because none were given or are in force and no deal needs any.
    pub fn is_placeholder(&self) -> bool {
        self.is_placeholder
    }

    /// Every commodity's parameters, and the correlations across assets.
    pub fn calibration(&self) -> &Calibration {
        &self.calibration
    }

    /// Whether it is approved, and if not, why not.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// The id of the set in force, unless this is a what-if.
    pub fn approved_set(&self) -> Option<&str> {
        match &self.basis {
            Basis::Approved(id) => Some(id),
            Basis::WhatIf(_) => None,
        }
    }

    /// The ways in which it is not the approved marking.
    pub fn what_ifs(&self) -> &[WhatIf] {
        match &self.basis {
            Basis::Approved(_) => &[],
            Basis::WhatIf(reasons) => reasons,
        }
    }

    /// What a book's prices under it rest on, beyond the desk's own parameters.
    pub fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    /// Without the parameters that are lent.
    pub(super) fn unlent(&self) -> Calibration {
        let mut calibration = self.calibration.clone();
        calibration
            .parameters
            .retain(|root, _| !self.borrowers.contains(root));
        calibration
    }
}

/// What the book's other commodities take where they have no set.
enum Others {
    Borrow,
    /// Any that is not among these has no parameters.
    Own(BTreeMap<Root, Parameters>),
}

/// What an earlier month-end is marked with.
pub(super) struct PastMarking {
    pub calibration: Calibration,
    pub name: String,
    /// Whether it should have had the set then in force, but there was none.
    pub lacks_set: bool,
}

/// A calibration with every value that `other` has in place of its own.
fn overlaid(calibration: &Calibration, other: &Calibration) -> Calibration {
    let mut overlaid = calibration.with_correlations(&other.correlations);
    overlaid.parameters.extend(other.parameters.clone());
    overlaid
}

impl Workspace {
    /// The sets in force on a date, in order of approval.
    fn sets_in_force(&self, date: Date) -> Vec<&ParameterSet> {
        let roots = self.data.catalogue.iter().map(|commodity| commodity.root());
        let mut sets: Vec<_> = roots
            .filter_map(|root| self.ledger.in_force(root, date).ok()?)
            .collect();
        sets.sort_by_key(|set| set.precedence());
        sets
    }

    /// What those sets hold, and nothing else.
    fn held_by_sets(&self, date: Date) -> Calibration {
        let sets = self.sets_in_force(date).into_iter();
        sets.fold(Calibration::default(), |calibration, set| {
            set.applied_to(&calibration)
        })
    }

    /// What is in force on a date. Correlations stored with the sets win over the workspace's own file.
    pub(super) fn approved_on(&self, date: Date) -> Calibration {
        let filed = Calibration::default().with_correlations(&self.data.correlations);
        overlaid(&filed, &self.held_by_sets(date))
    }
}

impl Desk {
    /// The parameters of the set in force, or else somewhere to start.
    pub fn starting_parameters(&self) -> Parameters {
        match self.in_force() {
            Some(set) => set.parameters().clone(),
            None => Parameters::starting_point(self.subject.commodity().spec.seasonal),
        }
    }

    /// The set in force with the changes asked for. Without one, β, the ratio and ρ must all be given.
    /// `warnings` are given any default that had to be used.
    ///
    /// # Errors
    ///
    /// With [`Need::Parameters`] if some are lacking. Also if a value is out of range, or the choice's set is not one
    /// of this commodity's.
    pub fn marking(&self, choice: &ParameterChoice, warnings: &mut Warnings) -> Result<Marking> {
        if choice
            .set
            .as_deref()
            .is_some_and(|id| id.eq_ignore_ascii_case("history"))
        {
            return self.historical_marking(choice, warnings);
        }
        let named = choice
            .set
            .as_deref()
            .map(|id| self.own_set(id))
            .transpose()?;
        let parameters = self.chosen_parameters(named.or(self.in_force()), choice, warnings)?;
        let mut correlations = Correlations::default();
        if let Some(set) = named.filter(|&set| Some(set) != self.in_force()) {
            correlations.overlay(&set.proposal.correlations);
        }
        correlations.overlay(&self.workspace.what_if_correlations);
        Ok(self.marking_at(parameters, &correlations))
    }

    /// [`Self::marking`] for the book's value and risk. Swaps and futures need no parameters, so if none of its options
    /// lacks a set, none have to be given.
    ///
    /// # Errors
    ///
    /// As that does.
    pub fn book_marking(
        &self,
        choice: &ParameterChoice,
        warnings: &mut Warnings,
    ) -> Result<Marking> {
        let needs_no_more = || {
            let book = self.book();
            let is_alive = |deal: usize| {
                matches!(
                    book.unpriced(deal),
                    Outcome::Priced(()) | Outcome::Failed(_)
                )
            };
            let options =
                (0..book.deals.len()).filter(|&deal| is_alive(deal) && !book.is_outright(deal));
            let instruments = options
                .map(|deal| &book.deals[deal].instrument)
                .filter(|instrument| instrument.is_option());
            let mut legs = instruments.flat_map(|instrument| &instrument.legs);
            legs.all(|leg| self.calibration().parameters(leg.underlying.root()).is_ok())
        };
        if self.in_force().is_some() || !choice.is_empty() || !needs_no_more() {
            return self.marking(choice, warnings);
        }
        self.ledger().check()?;
        let correlations = &self.workspace.what_if_correlations;
        Ok(Marking {
            is_placeholder: true,
            ..self.marking_beside(
                self.starting_parameters(),
                correlations,
                Others::Own(BTreeMap::new()),
            )
        })
    }

    /// [`Self::marking`], except that with no set in force and no choice it takes the
    /// [starting parameters](Self::starting_parameters), and says so. It suits work that only needs somewhere to start.
    ///
    /// # Errors
    ///
    /// As that does.
    pub fn marking_or_start(
        &self,
        choice: &ParameterChoice,
        warnings: &mut Warnings,
    ) -> Result<Marking> {
        if self.in_force().is_some() || !choice.is_empty() {
            return self.marking(choice, warnings);
        }
        self.ledger().check()?;
        let start = self.starting_parameters();
        warnings.push(warning!(Unapproved, "No parameters were given or are in force, so the usual starting point is used: {start}."));
        Ok(self.marking_at(start, &self.workspace.what_if_correlations))
    }

    /// What is in force, with this commodity's parameters and some correlations replaced.
    ///
    /// Where the parameters are a what-if, commodities in the book that have no set borrow them. An approved marking
    /// lends nothing, because nobody has approved its parameters for those commodities.
    pub fn marking_at(&self, parameters: Parameters, correlations: &Correlations) -> Marking {
        self.marking_beside(parameters, correlations, Others::Borrow)
    }

    fn marking_beside(
        &self,
        parameters: Parameters,
        correlations: &Correlations,
        others: Others,
    ) -> Marking {
        let approved = self.calibration();
        let mut calibration = approved
            .with(self.root, parameters.clone())
            .with_correlations(correlations);
        let mut reasons = Vec::new();
        let mut parameters_of = None;
        match self.in_force() {
            Some(set) if *set.parameters() == parameters => parameters_of = Some(set.id.clone()),
            Some(set) => reasons.push(WhatIf::Parameters(set.id.clone())),
            None => reasons.push(WhatIf::NoSetInForce),
        }
        let changed_correlations = correlations.differing_from(&approved.correlations);
        if !changed_correlations.is_empty() {
            reasons.push(WhatIf::Correlations(changed_correlations.pair_names()));
        }
        let mut warnings = self.correlation_warnings(correlations);
        let mut borrowers = Vec::new();
        match others {
            Others::Borrow if parameters_of.is_none() => {
                borrowers = self.other_commodities_without_a_set()
            }
            Others::Borrow => {}
            Others::Own(fits) => {
                reasons.extend(fits.keys().copied().map(WhatIf::Fitted));
                calibration.parameters.extend(fits);
            }
        }
        for &root in &borrowers {
            calibration = calibration.with(root, parameters.clone());
            reasons.push(WhatIf::LentTo(root));
            warnings.push(warning!(
                Unapproved,
                "No {root} set is in force, so {root} is priced with the same parameters as {}.",
                self.root
            ));
        }
        let basis = match &parameters_of {
            Some(id) if reasons.is_empty() => Basis::Approved(id.clone()),
            Some(_) | None => Basis::WhatIf(reasons),
        };
        Marking {
            root: self.root,
            date: self.date,
            parameters,
            calibration,
            basis,
            parameters_of,
            changed_correlations,
            borrowers,
            is_placeholder: false,
            pricer: Pricer::default(),
            warnings,
        }
    }

    /// The marking with nothing changed, if a set is in force.
    pub fn approved_marking(&self) -> Option<Marking> {
        let parameters = self.in_force()?.parameters().clone();
        Some(self.marking_at(parameters, &Correlations::default()))
    }

    /// What a marking's effect on the book is measured from, if a set is in force. Whatever only the marking has,
    /// such as a borrower's parameters, stays, so that both price the same deals.
    pub(super) fn baseline(&self, marking: &Marking) -> Option<Calibration> {
        self.in_force()
            .map(|_| overlaid(&marking.calibration, self.calibration()))
    }

    /// Approved parameters stand for the sets in force on each date. Other parameters hold on every date.
    pub(super) fn marking_on(&self, marking: &Marking, date: Date) -> PastMarking {
        let unchanged = |lacks_set| PastMarking {
            calibration: marking.calibration.clone(),
            name: marking.parameters.to_string(),
            lacks_set,
        };
        if marking.parameters_of.is_none() {
            return unchanged(false);
        }
        let Ok(Some(set)) = self.workspace.ledger.in_force(self.root, date) else {
            return unchanged(true);
        };
        let then = overlaid(&marking.calibration, &self.workspace.approved_on(date));
        PastMarking {
            calibration: then.with_correlations(&marking.changed_correlations),
            name: match marking.basis {
                Basis::Approved(_) => set.id.clone(),
                Basis::WhatIf(_) => format!("{}, other correlations", set.id),
            },
            lacks_set: false,
        }
    }

    /// Another desk's marking holds another commodity's parameters, or calls approved what may not be on this date.
    pub(super) fn check_is_own(&self, marking: &Marking) -> Result<()> {
        ensure!(
            (marking.root, marking.date) == (self.root, self.date),
            "the marking is of {} on {}, and the desk of {} on {}; take a marking from this desk",
            marking.root,
            marking.date,
            self.root,
            self.date
        );
        Ok(())
    }

    /// A set of the ledger, which has to be for this commodity.
    pub(super) fn own_set(&self, id: &str) -> Result<&ParameterSet> {
        self.workspace.ledger.check()?;
        let set = self.workspace.ledger.set(id)?;
        if set.commodity() != self.root {
            return Err(missing!(
                "{} is a set for {}; choose that commodity",
                set.id,
                set.commodity()
            )
            .needing(Need::Commodity));
        }
        Ok(set)
    }

    fn other_commodities_without_a_set(&self) -> Vec<Root> {
        // The window makes a marking in every frame, and a book may be long.
        let booked = self.booked_roots.get_or_init(|| {
            let legs = self.held_deals().flat_map(|deal| &deal.instrument.legs);
            legs.map(|leg| leg.underlying.root()).collect()
        });
        let mut roots: BTreeSet<Root> = booked.clone();
        roots.retain(|&root| root != self.root && self.calibration().parameters(root).is_err());
        roots.into_iter().collect()
    }

    /// Where the workspace's file of correlations and the sets in force part ways, apart from the `chosen` pairs.
    fn correlation_warnings(&self, chosen: &Correlations) -> Warnings {
        let filed = self.workspace.data.correlations.absent_from(chosen);
        let held = self.workspace.held_by_sets(self.date).correlations;
        let mut warnings = Warnings::default();
        let overruled = filed.differing_from(&self.calibration().correlations);
        if !overruled.is_empty() {
            warnings.push(warning!(Unapproved, "The correlations stored with the sets in force are used instead of the file's for {}.",
                brief_list(overruled.pair_names())
            ));
        }
        let unapproved = filed.absent_from(&held).touching(self.root);
        if self.in_force().is_some() && !unapproved.is_empty() {
            warnings.push(warning!(Unapproved, "The correlations of {} come from the workspace's file, and no approved set holds them; propose a set to have them approved.",
                brief_list(unapproved.pair_names())
            ));
        }
        warnings
    }

    /// Each commodity that needs parameters takes the fit to its own history. One that has no sound fit is left without.
    fn historical_marking(
        &self,
        choice: &ParameterChoice,
        warnings: &mut Warnings,
    ) -> Result<Marking> {
        let parameters = self.historical_parameters(choice, warnings)?;
        let has_options = |root: &Root| {
            self.book()
                .option_groups()
                .any(|group| group.instrument.touches(*root))
        };
        let mut fits = BTreeMap::new();
        for root in self
            .other_commodities_without_a_set()
            .into_iter()
            .filter(has_options)
        {
            let mut notes = Warnings::default();
            let desk = self.workspace.desk(root, Some(self.date))?;
            match desk.historical_parameters(choice, &mut notes) {
                Ok(fitted) => {
                    fits.insert(root, fitted);
                    warnings.absorb_from(root.as_str(), &notes);
                }
                Err(error) => warnings.push(warning!(
                    Unapproved,
                    "{root} has no parameters, because {error}."
                )),
            }
        }
        Ok(self.marking_beside(
            parameters,
            &self.workspace.what_if_correlations,
            Others::Own(fits),
        ))
    }
}
