//! Valuation control's month-end: IPV over time, the vega limit, and the choice of ε.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;

use super::{Desk, Marking};
use crate::calendar::{Date, Root, days_between};
use crate::diagnostics::{brief_list, invalid, missing};
use crate::market::Style;
use crate::model::{Calibration, Parameters};
use crate::pricing::Outcome;
use crate::review::{
    self, Attribution, Check, EpsilonFit, EquivalentSet, Ipv, MonthEnd, Quotes, Uncertainty,
};
use crate::{Progress, Result, Warnings};

/// One parameter set's IPV on every month-end: a column of the paper's Table 5.
#[derive(Clone, Debug, Serialize)]
pub struct SetComparison {
    pub name: String,
    pub parameters: Parameters,
    pub ipv: Vec<f64>,
    /// The share of the gross value that each of those covers.
    pub coverage: Vec<f64>,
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
    /// `None` where too few of the swaptions can be priced to say.
    pub breach: Option<bool>,
    pub status: Check,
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
        let mut usable = Vec::new();
        let mut unusable = Vec::new();
        for date in self.month_end_dates()? {
            let quotes = Quotes::consensus_on(&self.workspace.data, self.root, date)?;
            match quotes.review(parameters, self.rules()) {
                Ok(_) => usable.push((date, quotes)),
                Err(_) => unusable.push(date),
            }
        }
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
                brief_list(unusable)
            ));
        }
        Ok(fit)
    }

    /// IPV on every month-end. Under approved parameters each is marked with the sets then in force, and otherwise all
    /// are marked alike. The equivalent sets and the ledger's sets with the ids in `compared` are set beside it.
    pub(crate) fn ipv(
        &self,
        marking: &Marking,
        compared: &[String],
        progress: &Progress,
    ) -> Result<IpvStudy> {
        let workspace = &self.workspace;
        let rules = &workspace.config.settings.ipv;
        let parameters = marking.parameters();
        let dates = self.month_end_dates()?;
        self.require_deals()?;
        rules.check()?;
        let mut others = Vec::new();
        for id in compared {
            let set = self.own_set(id)?;
            others.push((set.id.clone(), set.parameters().clone()));
        }
        let mut warnings = self.book_warnings(marking);
        if let Some(left_out) = self.left_out(marking) {
            warnings.push(left_out);
        }
        let mut month_ends = Vec::new();
        let mut marked_with = Vec::new();
        let mut unapproved = Vec::new();
        let mut failure = None;
        for date in dates {
            let month_end = match MonthEnd::new(&workspace.data, &workspace.deals, self.root, date)
            {
                Ok(month_end) => MonthEnd {
                    unread_deals: workspace.rejected.len(),
                    ..month_end
                },
                Err(error) => {
                    warnings.push(format!("Left out: {}.", failure.insert(error)));
                    continue;
                }
            };
            let then = self.marking_on(marking, date);
            if then.lacks_set {
                unapproved.push(date);
            }
            marked_with.push(then.name);
            warnings.absorb(&month_end.warnings);
            month_ends.push((month_end, then.calibration));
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
        let mut compared = Vec::new();
        let equivalents = self
            .equivalent_sets(parameters, &[0.0, 0.5, 1.0])
            .unwrap_or_default();
        for (set, name) in equivalents
            .into_iter()
            .zip(["Non-seasonal", "Hybrid", "Seasonal"])
        {
            warnings.absorb(&set.warnings);
            compared.push((name.to_owned(), set.parameters.rounded()));
        }
        compared.extend(others);

        progress.expect(month_ends.len() * (2 + compared.len()));
        let verify = |month_end: &MonthEnd, calibration: &Calibration| {
            progress
                .step()
                .and_then(|()| month_end.verify(calibration, rules))
        };
        let compare = |(name, parameters): (String, Parameters)| {
            let mut ipv = Vec::new();
            let mut coverage = Vec::new();
            for (month_end, then) in &month_ends {
                let verified = verify(month_end, &then.with(self.root, parameters.clone()))?;
                ipv.push(verified.ipv);
                coverage.push(verified.coverage);
            }
            Ok(SetComparison {
                name,
                parameters,
                ipv,
                coverage,
            })
        };
        let change = |pair: &[(MonthEnd, Calibration)]| {
            progress.step().and_then(|()| {
                review::attribute((&pair[0].0, &pair[0].1), (&pair[1].0, &pair[1].1), rules)
            })
        };
        let verified = month_ends
            .iter()
            .map(|(month_end, calibration)| verify(month_end, calibration));
        let dates: Vec<Ipv> = verified.collect::<Result<_>>()?;
        warnings.absorb(&self.coverage_warnings(&dates));
        Ok(IpvStudy {
            dates,
            changes: month_ends.windows(2).map(change).collect::<Result<_>>()?,
            sets: compared.into_iter().map(compare).collect::<Result<_>>()?,
            marked_with,
            warnings,
        })
    }

    /// What the month-ends' IPV leaves unchecked: in full for the latest, and in brief for the others.
    fn coverage_warnings(&self, dates: &[Ipv]) -> Warnings {
        let mut warnings = Warnings::default();
        let Some((latest, earlier)) = dates.split_last() else {
            return warnings;
        };
        if let Some(warning) = latest.coverage_warning() {
            warnings.push(warning);
        }
        let thin = earlier.iter().filter(|ipv| ipv.counts.has_material_gap());
        let thin = brief_list(
            thin.map(|ipv| format!("{} ({})", ipv.date, review::whole_percent(ipv.coverage))),
        );
        if !thin.is_empty() {
            warnings.push(format!(
                "Earlier month-ends whose IPV covers only part of the book: {thin}."
            ));
        }
        let book = self.book();
        let live = book
            .groups
            .iter()
            .filter(|group| !group.instrument.touches(self.root));
        let others: BTreeSet<Root> = live.map(|group| group.instrument.root()).collect();
        if !others.is_empty() {
            warnings.push(format!(
                "This IPV is of the {} deals alone. Those on {} are not covered here; verify each commodity in turn. One that has no consensus counts against the coverage.",
                self.root,
                brief_list(others)
            ));
        }
        if days_between(latest.date, self.date) > self.rules().stale_after_days {
            warnings.push(format!(
                "The latest consensus is of {}, so nothing has been verified since then.",
                latest.date
            ));
        }
        warnings
    }

    pub(crate) fn swaption_vega(&self, marking: &Marking, progress: &Progress) -> Result<VegaUse> {
        let calibration = marking.calibration();
        let swaptions = self.book().filtered(|_, deal| {
            deal.instrument.style == Style::Swaption && deal.instrument.touches(self.root)
        });
        let prices = swaptions.price(calibration);
        let priced = prices.iter().filter_map(Outcome::priced).count();
        let unpriced =
            prices.iter().filter_map(Outcome::error).count() + self.workspace.rejected.len();
        let swaptions = Arc::new(swaptions).priceable(calibration);
        let vega = swaptions
            .total_vega(calibration, progress)?
            .total_of(self.root);
        let limit = self.workspace.config.settings.swaption_vega_limit;
        let status = match limit {
            Some(limit) if vega.abs() > limit => Check::Breach,
            _ if unpriced > priced => Check::NotCovered,
            _ if unpriced > 0 => Check::PartlyCovered,
            Some(_) => Check::Within,
            None => Check::NoLimit,
        };
        Ok(VegaUse {
            vega,
            limit,
            breach: status.is_breach(),
            status,
        })
    }

    pub(crate) fn uncertainty(
        &self,
        marking: &Marking,
        progress: &Progress,
    ) -> Result<Uncertainty> {
        self.require_deals()?;
        self.quotes()?.uncertainty(
            &self.priceable(marking),
            marking.calibration(),
            self.rules(),
            progress,
        )
    }
}
