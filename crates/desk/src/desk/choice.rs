//! From the parameters that a user asks for to a whole set of them.

use curvesmith_base::{Need, Result, WarningKind, Warnings, invalid, missing, warning};
use curvesmith_calibrate::history::FitMethod;
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_ledger::ParameterSet;

use super::Desk;

/// Parameters asked for on top of the set in force.
#[derive(Clone, Debug, Default)]
pub struct ParameterChoice {
    /// A set of the ledger to start from instead, or `history` for the `pca` fit to the workspace's window of history.
    /// Then each other commodity of the book that has no set takes its own fit.
    pub set: Option<String>,
    /// Another number of factors.
    pub factors: Option<usize>,
    /// Parameters with their new values.
    pub changes: Vec<(Parameter, f64)>,
}

impl ParameterChoice {
    /// Whether it asks for the set in force as it is.
    pub fn is_empty(&self) -> bool {
        self.set.is_none() && self.factors.is_none() && self.changes.is_empty()
    }
}

impl Desk {
    /// The historical fit's values, with the choice's own changes on top. History says nothing about ε.
    pub(super) fn historical_parameters(
        &self,
        choice: &ParameterChoice,
        warnings: &mut Warnings,
    ) -> Result<Parameters> {
        let start = self.starting_parameters();
        let template = start.with_factor_count(choice.factors.unwrap_or(start.factors().len()))?;
        let fit = self
            .history()
            .fit(&self.window(), FitMethod::Pca, &template)?;
        warnings.absorb_from("The pca fit", &fit.warnings);
        let mut changes = fit.parameters.rounded().values();
        changes.retain(|&(parameter, _)| parameter != Parameter::Epsilon);
        let is_given =
            |parameter: Parameter| choice.changes.iter().any(|&(given, _)| given == parameter);
        let bounded: Vec<String> = (changes.iter())
            .filter(|&&(parameter, value)| parameter.is_degenerate(value) && !is_given(parameter))
            .map(|(parameter, _)| parameter.symbol())
            .collect();
        if !bounded.is_empty() {
            let error = invalid!(
                "the fit to {}'s history is degenerate, with {} at the end of its range ({}); choose other nearbys or dates for it in the workspace's settings, or give the parameters",
                self.root,
                bounded.join(" and "),
                fit.parameters.rounded()
            );
            return Err(error);
        }
        let mut doubts = fit.warnings.typed().iter();
        if let Some(doubt) = doubts.find(|doubt| doubt.kind == WarningKind::Degenerate) {
            return Err(invalid!(
                "the fit to {}'s history cannot be used. {doubt} Set the nearbys in the workspace's settings, or give the parameters",
                self.root
            ));
        }
        changes.extend(&choice.changes);
        let fitted = ParameterChoice {
            set: None,
            factors: choice.factors,
            changes,
        };
        self.chosen_parameters(self.in_force(), &fitted, warnings)
    }

    pub(super) fn chosen_parameters(
        &self,
        base: Option<&ParameterSet>,
        choice: &ParameterChoice,
        warnings: &mut Warnings,
    ) -> Result<Parameters> {
        let ledger = &self.workspace.ledger;
        let start = match base {
            Some(set) => set.parameters().clone(),
            None => self.starting_parameters(),
        };
        let start = start.with_factor_count(choice.factors.unwrap_or(start.factors().len()))?;
        let mut defaulted = start.values();
        defaulted.retain(|&(parameter, _)| {
            base.is_none_or(|set| set.parameters().get(parameter).is_none())
                && choice
                    .changes
                    .iter()
                    .all(|&(changed, _)| changed != parameter)
        });
        let needed: Vec<String> = defaulted
            .iter()
            .filter(|(parameter, _)| {
                [Parameter::BETA, Parameter::RATIO, Parameter::RHO].contains(parameter)
                    && start.factors().len() > 1
            })
            .map(|(parameter, _)| parameter.to_string())
            .collect();
        if !needed.is_empty() {
            ledger.check()?;
            let reason = match base {
                Some(set) => format!("{} has one factor", set.id),
                None => format!(
                    "no {} parameter set is in force on {}",
                    self.root, self.date
                ),
            };
            let error = missing!("{reason}; propose and approve a set");
            return Err(error.needing(Need::Parameters(needed)));
        }
        for (parameter, value) in defaulted {
            warnings.push(warning!(
                Substituted,
                "No {parameter} was given or is in force, so it is {value}."
            ));
        }
        warnings.absorb(ledger.warnings());
        if let Err(damage) = ledger.check() {
            warnings.push(warning!(Ledger, "{damage}"));
        }
        start.with(choice.changes.iter().copied())
    }
}
