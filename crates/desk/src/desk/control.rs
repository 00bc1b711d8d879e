//! Valuation control's month-end: IPV over time, and the vega limit.

use std::collections::BTreeSet;
use std::sync::Arc;

use curvesmith_base::{
    Progress, Result, Warning, WarningKind, Warnings, brief_list, invalid, warning,
};
use curvesmith_calibrate::review;
use curvesmith_calibrate::review::{Attribution, Breach, Check, Ipv, MonthEnd};
use curvesmith_engine::model::{Calibration, Parameters};
use curvesmith_engine::{Outcome, Pricer};
use curvesmith_market::Style;
use curvesmith_market::calendar::{Date, Root, days_between};
use serde::Serialize;

use super::Desk;
use super::marking::PastMarking;
use crate::Marking;

/// One parameter set's IPV on every month-end: a column of the paper's Table 5.
#[derive(Clone, Debug, Serialize)]
pub struct SetComparison {
    /// A set's id, or which equivalent set it is.
    pub name: String,
    /// Its parameters.
    pub parameters: Parameters,
    /// In dollars.
    pub ipv: Vec<f64>,
    /// The share of the gross value that each of those covers.
    pub coverage: Vec<f64>,
}

/// The IPV of every month-end up to the valuation date.
#[derive(Clone, Debug, Serialize)]
pub struct IpvStudy {
    /// In order of date. There is at least one.
    pub dates: Vec<Ipv>,
    /// For each date, what it was marked with.
    pub marked_with: Vec<String>,
    /// From each date to the next.
    pub changes: Vec<Attribution>,
    /// The IPV under other parameters.
    pub sets: Vec<SetComparison>,
    /// What is not covered, and what the prices rest on.
    #[serde(skip)]
    pub warnings: Warnings,
}

impl IpvStudy {
    /// The last month-end's.
    pub fn latest(&self) -> &Ipv {
        &self.dates[self.dates.len() - 1]
    }

    /// Whether a deal could not be read, or could not be priced on some month-end.
    pub fn has_failed_deals(&self) -> bool {
        let has_failure =
            |ipv: &Ipv| ipv.unread_deals > 0 || ipv.trades.iter().any(|deal| deal.error.is_some());
        self.dates.iter().any(has_failure)
    }
}

/// The net vega of a commodity's swaptions against its limit.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct VegaUse {
    /// The commodity's, which the vega and its limit are in.
    pub currency: curvesmith_market::calendar::Root,
    /// In dollars for a vol point.
    pub vega: f64,
    /// On its size.
    pub limit: Option<f64>,
    /// `None` where too few of the swaptions can be priced to say.
    pub breach: Option<bool>,
    /// What the control found.
    pub status: Check,
}

impl VegaUse {
    pub(crate) fn as_breach(self) -> Option<Breach> {
        (self.status == Check::Breach).then(|| Breach {
            name: "vega".to_owned(),
            amount: self.vega,
            limit: self.limit,
        })
    }
}

/// The checks of a desk's book under a marking.
///
/// ```
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let marking = desk.approved_marking().expect("the demo has an approved set");
/// let study = desk.control(&marking).ipv(&[], &Default::default())?;
///
/// // An IPV means nothing without the share of the book that it covers.
/// let latest = study.latest();
/// assert!(latest.date <= desk.date());
/// assert!(latest.coverage > 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Control<'a> {
    pub(super) desk: &'a Desk,
    pub(super) marking: &'a Marking,
}

/// A month-end with what it is marked with.
struct MarkedMonthEnd {
    month_end: MonthEnd,
    marking: PastMarking,
}

struct NamedSet {
    name: String,
    parameters: Parameters,
}

impl Desk {
    /// Price verification and limits under a marking.
    pub fn control<'a>(&'a self, marking: &'a Marking) -> Control<'a> {
        Control {
            desk: self,
            marking,
        }
    }
}

impl Control<'_> {
    /// IPV on every month-end. Under approved parameters each is marked with the sets then in force, and otherwise all
    /// are marked alike. The equivalent sets and the ledger's sets with the ids in `compared` are set beside it.
    ///
    /// # Errors
    ///
    /// If there is no book, the latest consensus cannot be priced, an id is not a set of this commodity, or
    /// it is cancelled. A deal that cannot be priced is no error: it counts against the coverage.
    pub fn ipv(&self, compared: &[String], progress: &Progress) -> Result<IpvStudy> {
        let desk = self.desk;
        desk.check_is_own(self.marking)?;
        let rules = &desk.settings().ipv;
        let dates = desk.quotes().month_ends()?;
        desk.require_deals()?;
        rules.check()?;
        let ledger_sets = self.ledger_sets(compared)?;
        let book = desk.marked(self.marking);
        let mut warnings = book.warnings();
        warnings.extend(book.left_out());
        let month_ends = self.month_ends(dates, &mut warnings)?;
        let mut compared = self.equivalent_sets(&mut warnings);
        compared.extend(ledger_sets);

        progress.expect(month_ends.len() * (2 + compared.len()));
        let mut verified = Vec::new();
        for MarkedMonthEnd { month_end, marking } in &month_ends {
            progress.step()?;
            verified.push(month_end.verify(&marking.calibration, rules)?);
        }
        warnings.absorb(&self.coverage_warnings(&verified));
        if self.marking.approved_set().is_some() {
            let months = desk.months().by(self.marking.pricer());
            warnings.absorb(&months.restatement_warnings(&verified));
        }
        let mut changes = Vec::new();
        for (start, end) in month_ends.iter().zip(&month_ends[1..]) {
            progress.step()?;
            changes.push(review::attribute(start.parts(), end.parts(), rules)?);
        }
        let sets = compared
            .into_iter()
            .map(|set| self.compare(set, &month_ends, progress));
        Ok(IpvStudy {
            dates: verified,
            changes,
            sets: sets.collect::<Result<_>>()?,
            marked_with: month_ends
                .into_iter()
                .map(|marked| marked.marking.name)
                .collect(),
            warnings,
        })
    }

    fn ledger_sets(&self, ids: &[String]) -> Result<Vec<NamedSet>> {
        let named = |id: &String| {
            let set = self.desk.own_set(id)?;
            Ok(NamedSet {
                name: set.id.clone(),
                parameters: set.parameters().clone(),
            })
        };
        ids.iter().map(named).collect()
    }

    fn equivalent_sets(&self, warnings: &mut Warnings) -> Vec<NamedSet> {
        let found = self
            .desk
            .benchmarks()
            .equivalent_sets(self.marking.parameters(), &[0.0, 0.5, 1.0]);
        let mut sets = Vec::new();
        for (set, name) in
            found
                .unwrap_or_default()
                .into_iter()
                .zip(["Non-seasonal", "Hybrid", "Seasonal"])
        {
            warnings.absorb(&set.warnings);
            sets.push(NamedSet {
                name: name.to_owned(),
                parameters: set.parameters.rounded(),
            });
        }
        sets
    }

    /// The month-ends among these dates whose consensus can be used. There is at least one.
    fn month_ends(&self, dates: Vec<Date>, warnings: &mut Warnings) -> Result<Vec<MarkedMonthEnd>> {
        let mut month_ends = Vec::new();
        let mut unapproved = Vec::new();
        let latest = dates.last().copied();
        for date in dates {
            let month_end = match self.desk.month_end(date, self.marking.pricer()) {
                Ok(month_end) => month_end,
                // An earlier month-end's IPV must not stand in for this one's.
                Err(error) if Some(date) == latest => return Err(error),
                Err(error) => {
                    warnings.push(Warning::of_error(
                        WarningKind::ResultLeftOut,
                        "Left out",
                        &error,
                    ));
                    continue;
                }
            };
            let marking = self.desk.marking_on(self.marking, date);
            if marking.lacks_set {
                unapproved.push(date);
            }
            warnings.absorb(&month_end.warnings);
            month_ends.push(MarkedMonthEnd { month_end, marking });
        }
        if month_ends.is_empty() {
            return Err(invalid!("there is no month-end"));
        }
        if !unapproved.is_empty() {
            warnings.push(warning!(
                Unapproved,
                "No set was in force on {}, so {} is used there.",
                brief_list(unapproved),
                self.marking.parameters()
            ));
        }
        if month_ends.len() == 1 {
            warnings.push(warning!(
                MissingInput,
                "There is a single month-end, so there is no change in IPV to explain; add earlier ones to totem.csv and marks.csv."
            ));
        }
        Ok(month_ends)
    }

    fn compare(
        &self,
        set: NamedSet,
        month_ends: &[MarkedMonthEnd],
        progress: &Progress,
    ) -> Result<SetComparison> {
        let mut ipv = Vec::new();
        let mut coverage = Vec::new();
        for MarkedMonthEnd { month_end, marking } in month_ends {
            progress.step()?;
            let calibration = marking
                .calibration
                .with(self.desk.root, set.parameters.clone());
            let verified = month_end.verify(&calibration, &self.desk.settings().ipv)?;
            ipv.push(verified.ipv);
            coverage.push(verified.coverage);
        }
        Ok(SetComparison {
            name: set.name,
            parameters: set.parameters,
            ipv,
            coverage,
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
            warnings.push(warning!(
                Unchecked,
                "Earlier month-ends whose IPV covers only part of the book: {thin}."
            ));
        }
        let book = self.desk.book();
        let live = book
            .option_groups()
            .filter(|group| !group.instrument.touches(self.desk.root));
        let others: BTreeSet<Root> = live.map(|group| group.instrument.root()).collect();
        if !others.is_empty() {
            warnings.push(warning!(Unchecked, "This IPV is of the {} deals alone. Those on {} are not covered here; verify each commodity in turn. One that has no consensus counts against the coverage.",
                self.desk.root,
                brief_list(others)
            ));
        }
        if days_between(latest.date, self.desk.date) > self.desk.quotes().rules().stale_after_days {
            warnings.push(warning!(
                Stale,
                "The latest consensus is of {}, so nothing has been verified since then.",
                latest.date
            ));
        }
        warnings
    }

    /// The swaptions' vega against the workspace's limit.
    ///
    /// # Errors
    ///
    /// If a swaption has a price but no vega, or if it is cancelled.
    pub fn swaption_vega(&self, progress: &Progress) -> Result<VegaUse> {
        self.desk
            .swaption_vega(self.marking.calibration(), self.marking.pricer(), progress)
    }
}

impl Desk {
    /// The deals and the consensus of one date.
    pub(super) fn month_end(&self, date: Date, pricer: Pricer) -> Result<MonthEnd> {
        let workspace = &self.workspace;
        let mut month_end = MonthEnd::new(&workspace.data, &workspace.deals, self.root, date)?;
        month_end.unread_deals = workspace.rejected.len();
        month_end.pricer = pricer;
        Ok(month_end)
    }

    pub(super) fn swaption_vega(
        &self,
        calibration: &Calibration,
        pricer: Pricer,
        progress: &Progress,
    ) -> Result<VegaUse> {
        let swaptions = self.book().filtered(|_, deal| {
            deal.instrument.style() == Style::Swaption && deal.instrument.touches(self.root)
        });
        let prices = swaptions.price(calibration);
        let priced = prices.iter().filter_map(Outcome::priced).count();
        let unpriced =
            prices.iter().filter_map(Outcome::error).count() + self.rejected_deals().len();
        let swaptions = Arc::new(swaptions).priceable(calibration);
        let vega = swaptions
            .total_vega(pricer, calibration, progress)?
            .total_of(self.root);
        let market = &self.market;
        let currency = market.currency_of(self.root);
        let vega = vega / market.spot(currency).unwrap_or(1.0);
        let limit = self.settings().swaption_vega_limit;
        curvesmith_base::ensure!(
            limit.is_none_or(|limit| limit >= 0.0),
            "the swaption vega limit is not a size in dollars; correct it in workspace.ron"
        );
        let status = match limit {
            Some(limit) if vega.abs() > limit => Check::Breach,
            _ if unpriced > priced => Check::NotCovered,
            _ if unpriced > 0 => Check::PartlyCovered,
            Some(_) => Check::Within,
            None => Check::NoLimit,
        };
        Ok(VegaUse {
            currency,
            vega,
            limit,
            breach: status.is_breach(),
            status,
        })
    }
}

impl MarkedMonthEnd {
    fn parts(&self) -> (&MonthEnd, &Calibration) {
        (&self.month_end, &self.marking.calibration)
    }
}
