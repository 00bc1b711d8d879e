//! Valuation control's month-end: IPV over time, the vega limit, and the choice of ε.

use std::collections::BTreeSet;

use serde::Serialize;

use super::Desk;
use crate::calendar::Date;
use crate::diagnostics::{brief_list, invalid, missing};
use crate::market::Style;
use crate::model::{Calibration, Parameters};
use crate::review::{
    self, Attribution, EpsilonFit, EquivalentSet, Ipv, MonthEnd, Quotes, Uncertainty,
};
use crate::{Progress, Result, Warnings};

/// One parameter set's IPV on every month-end: a column of the paper's Table 5.
#[derive(Clone, Debug, Serialize)]
pub struct SetComparison {
    pub name: String,
    pub parameters: Parameters,
    pub ipv: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct IpvStudy {
    pub dates: Vec<Ipv>,
    /// For each date, what it was marked with.
    pub marked_with: Vec<String>,
    pub changes: Vec<Attribution>,
    pub sets: Vec<SetComparison>,
    #[serde(skip)]
    pub warnings: Warnings,
}

/// The net vega of a commodity's swaptions, in dollars for a vol point.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct VegaUse {
    pub vega: f64,
    pub limit: Option<f64>,
    pub breach: bool,
}

impl Desk {
    /// The dates of Totem's consensus, up to the valuation date.
    pub(crate) fn month_end_dates(&self) -> Result<Vec<Date>> {
        let quotes =
            self.workspace.data.totem.iter().filter(|quote| {
                quote.terms.underlying.root() == self.root && quote.date <= self.date
            });
        let dates: Vec<Date> = quotes
            .map(|quote| quote.date)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        if dates.is_empty() {
            return Err(missing!(
                "there is no {} Totem consensus on or before {}; add totem.csv, or pass --totem",
                self.root,
                self.date
            ));
        }
        Ok(dates)
    }

    /// The sets at ε of 0, a half and 1 that keep today's swaption values: the paper's Table 4.
    pub(crate) fn equivalent_sets(
        &self,
        parameters: &Parameters,
        epsilons: &[f64],
    ) -> Result<Vec<EquivalentSet>> {
        epsilons
            .iter()
            .map(|&epsilon| {
                review::equivalent_set(self.require_benchmarks()?, self.root, parameters, epsilon)
            })
            .collect()
    }

    pub(crate) fn calibrate_epsilon(
        &self,
        parameters: &Parameters,
        progress: &Progress,
    ) -> Result<EpsilonFit> {
        let quotes = self.month_end_dates()?.into_iter().map(|date| {
            (
                date,
                Quotes::consensus_on(&self.workspace.data, self.root, date),
            )
        });
        let (usable, unusable): (Vec<_>, Vec<_>) =
            quotes.partition(|(_, quotes)| quotes.review(parameters, self.rules()).is_ok());
        let mut fit = review::calibrate_epsilon(
            self.require_benchmarks()?,
            &usable,
            parameters,
            self.rules(),
            progress,
        )?;
        if !unusable.is_empty() {
            fit.warnings.push(format!(
                "Month-ends whose consensus cannot be priced were left out: {}.",
                brief_list(unusable.iter().map(|left| left.0))
            ));
        }
        Ok(fit)
    }

    /// IPV on every month-end. With `as_approved` each is marked with the set then in force, and otherwise all with
    /// `calibration`. The equivalent sets and any `others` are set beside it.
    pub(crate) fn ipv(
        &self,
        calibration: &Calibration,
        as_approved: bool,
        others: &[(String, Parameters)],
        progress: &Progress,
    ) -> Result<IpvStudy> {
        let (workspace, dates, parameters) = (
            &self.workspace,
            self.month_end_dates()?,
            calibration.parameters(self.root)?,
        );
        self.require_deals()?;
        let (rules, mut warnings, mut month_ends) = (
            &workspace.config.settings.ipv,
            Warnings::default(),
            Vec::new(),
        );
        let (mut marked_with, mut unapproved, mut failure) = (Vec::new(), Vec::new(), None);
        for date in dates {
            let month_end = match MonthEnd::new(&workspace.data, &workspace.deals, self.root, date)
            {
                Ok(month_end) => month_end,
                Err(error) => {
                    warnings.push(format!("Left out: {}.", failure.insert(error)));
                    continue;
                }
            };
            let set = workspace
                .ledger
                .in_force(self.root, date)
                .ok()
                .flatten()
                .filter(|_| as_approved);
            unapproved.extend((as_approved && set.is_none()).then_some(date));
            marked_with.push(set.map_or_else(|| parameters.to_string(), |set| set.id.clone()));
            warnings.absorb(&month_end.warnings);
            month_ends.push((
                month_end,
                set.map_or_else(
                    || calibration.clone(),
                    |set| calibration.with(self.root, set.parameters().clone()),
                ),
            ));
        }
        if month_ends.is_empty() {
            return Err(failure.unwrap_or_else(|| invalid!("there is no month-end")));
        }
        if !unapproved.is_empty() {
            warnings.push(format!(
                "No set was in force on {}, so {parameters} is used there.",
                brief_list(unapproved)
            ));
        }
        if month_ends.len() == 1 {
            warnings.push("There is a single month-end, so there is no change in IPV to explain; add earlier ones to totem.csv and marks.csv.");
        }
        let equivalents = self
            .equivalent_sets(parameters, &[0.0, 0.5, 1.0])
            .unwrap_or_default();
        let named = equivalents
            .into_iter()
            .zip(["Non-seasonal", "Hybrid", "Seasonal"])
            .map(|(set, name)| (name.to_owned(), set.parameters.rounded()));
        let compared: Vec<(String, Parameters)> = named.chain(others.iter().cloned()).collect();

        progress.expect(month_ends.len() * (2 + compared.len()));
        let verify = |month_end: &MonthEnd, calibration: &Calibration| {
            progress
                .step()
                .and_then(|()| month_end.verify(calibration, rules))
        };
        let compare = |(name, parameters): (String, Parameters)| {
            let ipv = month_ends.iter().map(|(month_end, _)| {
                Ok(verify(month_end, &calibration.with(self.root, parameters.clone()))?.ipv)
            });
            Ok(SetComparison {
                ipv: ipv.collect::<Result<_>>()?,
                name,
                parameters,
            })
        };
        let change = |pair: &[(MonthEnd, Calibration)]| {
            progress.step().and_then(|()| {
                review::attribute((&pair[0].0, &pair[0].1), (&pair[1].0, &pair[1].1), rules)
            })
        };
        Ok(IpvStudy {
            dates: month_ends
                .iter()
                .map(|(month_end, calibration)| verify(month_end, calibration))
                .collect::<Result<_>>()?,
            changes: month_ends.windows(2).map(change).collect::<Result<_>>()?,
            sets: compared.into_iter().map(compare).collect::<Result<_>>()?,
            marked_with,
            warnings,
        })
    }

    pub(crate) fn swaption_vega(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Result<VegaUse> {
        let swaptions = self
            .priceable(calibration)
            .filtered(|_, deal| deal.instrument.style == Style::Swaption);
        let vega = swaptions
            .total_vega(calibration, progress)?
            .total_of(self.root);
        let limit = self.workspace.config.settings.swaption_vega_limit;
        Ok(VegaUse {
            vega,
            limit,
            breach: limit.is_some_and(|limit| vega.abs() > limit),
        })
    }

    pub(crate) fn uncertainty(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Result<Uncertainty> {
        self.require_deals()?;
        self.quotes()?.uncertainty(
            &self.priceable(calibration),
            calibration,
            self.rules(),
            progress,
        )
    }
}
