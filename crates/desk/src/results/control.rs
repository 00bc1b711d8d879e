//! Price verification.

use curvesmith_base::{Progress, Result, Warning, WarningKind, Warnings, warning};
use curvesmith_calibrate::review::{PrudentRules, Uncertainty};
use curvesmith_engine::Pricer;
use serde::Serialize;

use super::UseCaseResult;
use crate::report::{Table, tables};
use crate::{Desk, IpvStudy, Marking, VegaUse};

/// The result of `ipv`.
#[derive(Serialize)]
pub struct IpvResult {
    pricer: &'static str,
    swaption_vega: VegaUse,
    #[serde(skip_serializing_if = "Option::is_none")]
    uncertainty: Option<Uncertainty>,
    #[serde(flatten)]
    study: IpvStudy,
    #[serde(skip)]
    warnings: Warnings,
    #[serde(skip)]
    has_failures: bool,
}

impl IpvResult {
    /// The ledger's sets with the ids in `compared` are set beside the marking. Given `prudent`, it has the prudent value.
    ///
    /// # Errors
    ///
    /// As [`Control::ipv`](crate::Control::ipv). A prudent value that cannot be worked out is a failure, and no error.
    pub fn new(
        desk: &Desk,
        marking: &Marking,
        compared: &[String],
        prudent: Option<&PrudentRules>,
        progress: &Progress,
    ) -> Result<Self> {
        let control = desk.control(marking);
        let study = control.ipv(compared, progress)?;
        let mut result = Self {
            pricer: marking.pricer().name(),
            swaption_vega: control.swaption_vega(progress)?,
            uncertainty: None,
            warnings: study.warnings.clone(),
            has_failures: study.has_failed_deals(),
            study,
        };
        let Some(rules) = prudent else {
            return Ok(result);
        };
        if marking.pricer() != Pricer::TwoMoment {
            result.warnings.push(warning!(
                Substituted,
                "The model uncertainty is by the two-moment pricer, since it prices the book under thousands of sets."
            ));
        }
        match control.uncertainty_under(rules, progress) {
            Ok(found) => {
                result.warnings.absorb(&found.warnings);
                result.uncertainty = Some(found);
            }
            Err(error) => {
                result.warnings.push(Warning::of_error(
                    WarningKind::ResultLeftOut,
                    "No model uncertainty",
                    &error,
                ));
                result.has_failures = true;
            }
        }
        Ok(result)
    }
}

impl UseCaseResult for IpvResult {
    fn tables(&self) -> Vec<Table> {
        let mut all = tables::ipv(&self.study, self.swaption_vega);
        all.extend(self.uncertainty.iter().flat_map(tables::uncertainty));
        all
    }

    fn warnings(&self) -> Warnings {
        self.warnings.clone()
    }

    fn has_failures(&self) -> bool {
        self.has_failures
    }
}
