//! Closing a month, and seeing whether today's files would still give what was signed.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{
    Error, Need, Progress, Result, Warnings, brief_list, ensure, invalid, missing, warning,
};
use curvesmith_calibrate::review::{Ipv, Subtotal};
use curvesmith_engine::Pricer;
use curvesmith_engine::model::Calibration;
use curvesmith_import::Kind;
use curvesmith_ledger::{
    ClosedMonth, Closing, Difference, Duty, MonthFigures, Provenance, Signature, content_hash,
};
use curvesmith_market::calendar::Date;
use serde::Serialize;

use super::Desk;

/// A month-end as it would be closed now.
#[derive(Clone, Debug)]
pub struct OpenMonth {
    /// The date of its consensus.
    pub date: Date,
    /// The id of the set in force on that date.
    pub set: String,
    /// What the checks find. Each of its breaches needs an explanation.
    pub figures: MonthFigures,
    /// What the figures rest on, and what they leave unchecked.
    pub warnings: Warnings,
    #[doc(hidden)]
    pub ipv: Ipv,
}

/// A month-end's figures, and the IPV in full that they come from.
pub(crate) struct Checked {
    pub figures: MonthFigures,
    ipv: Ipv,
}

/// What the person who closes a month says of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statement {
    /// Of the breaches, by their names in any letter case.
    pub explanations: BTreeMap<String, String>,
    /// Of any breach that has none of its own.
    pub for_the_rest: Option<String>,
    /// Whether it takes the place of an earlier close of the month, which stays in the ledger.
    pub restates: bool,
    /// If given, the month is closed only if it still has these figures, which are those that the person saw.
    pub seen: Option<MonthFigures>,
}

/// A closed month against today's files, settings and sets.
#[derive(Clone, Debug, Serialize)]
pub struct Drift {
    /// The closed month's.
    pub id: String,
    /// Each figure that would now be another.
    pub differences: Vec<Difference>,
    /// The files that are not as they were, whether or not that moves a figure.
    pub changed_files: Vec<String>,
    /// Why today's files give no answer at all, if they give none.
    pub failure: Option<String>,
}

impl Drift {
    /// Whether today's files give what was signed.
    pub fn agrees(&self) -> bool {
        self.differences.is_empty() && self.failure.is_none()
    }
}

/// A closed month beside today's answer.
#[derive(Clone, Debug)]
pub struct ComparedMonth {
    /// As it was signed.
    pub month: ClosedMonth,
    /// `None` if it has since been restated.
    pub drift: Option<Drift>,
}

/// The month-ends of a desk's commodity, up to its valuation date.
///
/// ```
/// # use curvesmith::ledger::Signature;
/// # use curvesmith::workspace::{Loader, Statement, write_demo};
/// # let folder = tempfile::tempdir()?;
/// # write_demo(folder.path())?;
/// let desk = Loader::in_folder(folder.path()).load()?.desk()?;
/// let signed = Signature::now(Some("control"), "February")?;
/// let progress = Default::default();
///
/// // The demo has breaches, and each needs an explanation.
/// let mut statement = Statement::default();
/// assert!(desk.months().close(None, &statement, &signed, &progress).is_err());
/// statement.for_the_rest = Some("A new set is proposed".to_owned());
/// let month = desk.months().close(None, &statement, &signed, &progress)?;
/// assert!(desk.months().drift(&month, &progress)?.agrees());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Months<'a> {
    desk: &'a Desk,
    pricer: Pricer,
}

impl Desk {
    /// Closing this commodity's months.
    pub fn months(&self) -> Months<'_> {
        Months {
            desk: self,
            pricer: Pricer::default(),
        }
    }

    /// The checks of the month-end that is this desk's valuation date.
    pub(crate) fn check_month(
        &self,
        calibration: &Calibration,
        pricer: Pricer,
        warnings: &mut Warnings,
        progress: &Progress,
    ) -> Result<Checked> {
        self.require_deals()?;
        let rules = &self.settings().ipv;
        rules.check()?;
        let month_end = self.month_end(self.date, pricer)?;
        let ipv = month_end.verify(calibration, rules)?;
        let vega = self.swaption_vega(calibration, pricer, progress)?;
        warnings.absorb(&month_end.warnings);
        warnings.extend(ipv.coverage_warning());
        warnings.extend(self.left_out(&self.book().price(calibration)));
        let by_name = |subtotals: &[Subtotal]| {
            let covered = subtotals.iter().filter(|total| total.deals > 0);
            covered
                .map(|total| (total.shown_name().to_owned(), total.ipv))
                .collect()
        };
        let Ipv { counts, .. } = ipv;
        let figures = MonthFigures {
            currency: ipv.currency,
            ipv: ipv.ipv,
            status: ipv.status,
            coverage: ipv.coverage,
            vega_coverage: ipv.vega_coverage,
            covered_deals: counts.covered_deals,
            uncovered_deals: counts.uncovered_deals,
            swaption_vega: vega.vega,
            tenors: by_name(&ipv.tenors),
            books: by_name(&ipv.books),
            breaches: ipv.breaches(rules, vega.as_breach()),
        };
        Ok(Checked { figures, ipv })
    }
}

impl Statement {
    /// One for each breach.
    fn explanations_of(&self, figures: &MonthFigures) -> Result<BTreeMap<String, String>> {
        let names = || figures.breaches.iter().map(|breach| &breach.name);
        let is_same = |a: &str, b: &str| a.trim().to_lowercase() == b.trim().to_lowercase();
        for given in self.explanations.keys() {
            ensure!(
                names().any(|name| is_same(name, given)),
                "there is no breach called `{given}`; the breaches are: {}",
                Some(brief_list(names()))
                    .filter(|list| !list.is_empty())
                    .unwrap_or("none".into())
            );
        }
        let mut explanations = BTreeMap::new();
        let mut unexplained = Vec::new();
        for name in names() {
            let mut given = self.explanations.iter();
            let own = given.find(|(given, _)| is_same(name, given));
            let mut texts = own
                .map(|(_, text)| text)
                .into_iter()
                .chain(&self.for_the_rest);
            match texts.find(|text| !text.trim().is_empty()) {
                Some(text) => _ = explanations.insert(name.clone(), text.trim().to_owned()),
                None => unexplained.push(format!("`{name}`")),
            }
        }
        if !unexplained.is_empty() {
            let error = missing!(
                "a month cannot be closed with a breach unexplained; explain {}",
                brief_list(unexplained)
            );
            return Err(error.needing(Need::Explanations));
        }
        Ok(explanations)
    }
}

impl<'a> Months<'a> {
    /// With the checks by another pricer than the two-moment one.
    pub fn by(self, pricer: Pricer) -> Self {
        Self { pricer, ..self }
    }

    /// The months that have been closed, in that order. A month that was restated is there more than once.
    pub fn closed(&self) -> Vec<&'a ClosedMonth> {
        let months = self.desk.ledger().closed_months().iter();
        months
            .filter(|month| month.commodity() == self.desk.root && month.date() <= self.desk.date)
            .collect()
    }

    /// The desk as it stood on a date that has a consensus, by default the latest.
    fn desk_on(&self, date: Option<Date>) -> Result<Desk> {
        let dates = self.desk.quotes().month_ends()?;
        let date = date.unwrap_or(dates[dates.len() - 1]);
        ensure!(
            dates.contains(&date),
            "there is no consensus of {date}; the latest are of {}",
            brief_list(dates.iter().rev())
        );
        self.desk.workspace.desk(self.desk.root, Some(date))
    }

    fn check(&self, then: &Desk, progress: &Progress) -> Result<OpenMonth> {
        let Desk { root, date, .. } = *then;
        then.ledger().check()?;
        then.workspace.require(&Kind::ALL)?;
        let (set, marking) = then.in_force().zip(then.approved_marking()).ok_or_else(|| {
            invalid!("no {root} set was in force on {date}, and a month is closed on approved parameters; approve one first")
        })?;
        let mut warnings = then.workspace.edit_warnings(&Kind::ALL);
        warnings.absorb(&then.marked(&marking).warnings());
        let Checked { figures, ipv } =
            then.check_month(then.calibration(), self.pricer, &mut warnings, progress)?;
        Ok(OpenMonth {
            date,
            set: set.id.clone(),
            figures,
            warnings,
            ipv,
        })
    }

    /// What closing a month-end would record, under the set that was then in force. By default it is the latest.
    ///
    /// # Errors
    ///
    /// If that date has no consensus or no set in force, there is no book, a file cannot be read, or it is cancelled.
    pub fn open(&self, date: Option<Date>, progress: &Progress) -> Result<OpenMonth> {
        self.check(&self.desk_on(date)?, progress)
    }

    /// Adds a month-end's figures to the ledger, with their explanations and a copy of every input.
    ///
    /// # Errors
    ///
    /// As [`Self::open`]; with [`Need::Explanations`] if a breach has none; if the month is closed and this does not
    /// restate it; or if the ledger has signers and this is not one who may approve.
    pub fn close(
        &self,
        date: Option<Date>,
        statement: &Statement,
        signed: &Signature,
        progress: &Progress,
    ) -> Result<ClosedMonth> {
        let then = self.desk_on(date)?;
        let workspace = &then.workspace;
        workspace.folder()?;
        let mut ledger = workspace.ledger.clone();
        ledger.check()?;
        ledger.check_signer(signed, Duty::Approve)?;
        let month = self.check(&then, progress)?;
        if let Some(seen) = &statement.seen {
            ensure!(
                seen.differences(&month.figures).is_empty(),
                "the figures have changed since you saw them; look again before closing"
            );
        }
        let settings = then.settings();
        let closing = Closing {
            commodity: then.root,
            date: month.date,
            set: month.set,
            restates: statement.restates,
            explanations: statement.explanations_of(&month.figures)?,
            provenance: Provenance::current(),
            max_age: workspace.config.settings.max_age,
            inputs: workspace.store_inputs(&ledger)?,
            default_commodity: workspace.default_commodity,
            flat_rate: settings.rate,
            rules: settings.ipv,
            vega_limit: settings.swaption_vega_limit,
            pricer: self.pricer,
            calibration: then.calibration().clone(),
            figures: month.figures,
            notes: month.warnings.to_vec(),
        };
        progress.check()?;
        ledger.close(signed, closing)
    }

    /// Where today's files, settings and sets would give a closed month other figures, by the pricer that it had.
    ///
    /// # Errors
    ///
    /// Only if it is cancelled.
    pub fn drift(&self, month: &ClosedMonth, progress: &Progress) -> Result<Drift> {
        let mut drift = Drift {
            id: month.id.clone(),
            differences: Vec::new(),
            changed_files: self.changed_files(month),
            failure: None,
        };
        match self
            .by(month.closing.pricer)
            .open(Some(month.date()), progress)
        {
            Ok(now) => {
                if now.set != month.set() {
                    drift.differences.push(Difference {
                        figure: "set in force".to_owned(),
                        old: Some(month.set().to_owned()),
                        new: Some(now.set),
                    });
                }
                drift
                    .differences
                    .extend(month.figures().differences(&now.figures));
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => drift.failure = Some(error.to_string()),
        }
        Ok(drift)
    }

    /// Each of the [closed](Self::closed) months with its [drift](Self::drift).
    ///
    /// # Errors
    ///
    /// Only if it is cancelled.
    pub fn compared(&self, progress: &Progress) -> Result<Vec<ComparedMonth>> {
        let closed = self.closed().into_iter();
        closed.map(|month| self.compare(month, progress)).collect()
    }

    pub(super) fn compare(
        &self,
        month: &ClosedMonth,
        progress: &Progress,
    ) -> Result<ComparedMonth> {
        let latest = self
            .desk
            .ledger()
            .closed_month(month.commodity(), month.date());
        let stands = latest.is_some_and(|latest| latest.id == month.id);
        Ok(ComparedMonth {
            month: month.clone(),
            drift: stands.then(|| self.drift(month, progress)).transpose()?,
        })
    }

    fn changed_files(&self, month: &ClosedMonth) -> Vec<String> {
        let files = self.desk.workspace.evidence_files().unwrap_or_default();
        let now = files
            .iter()
            .map(|file| (file.name.as_str(), content_hash(&file.bytes)));
        let now: BTreeSet<(&str, String)> = now.collect();
        let then = month.inputs().map(|(name, hash)| (name, hash.to_owned()));
        let then: BTreeSet<(&str, String)> = then.collect();
        let changed: BTreeSet<&str> = now.symmetric_difference(&then).map(|file| file.0).collect();
        changed.into_iter().map(str::to_owned).collect()
    }

    /// Names each closed month whose IPV is not what a study under the approved sets now finds.
    pub(super) fn restatement_warnings(&self, verified: &[Ipv]) -> Warnings {
        let mut warnings = Warnings::default();
        for ipv in verified {
            if let Some(month) = self.desk.ledger().closed_month(self.desk.root, ipv.date)
                && (month.date(), month.closing.pricer) == (ipv.date, self.pricer)
                && !month.figures().has_ipv(ipv.ipv)
            {
                warnings.push(warning!(
                    Ledger,
                    "The month-end of {} was closed as {} with an IPV of {:.0}, but today's files and sets give {:.0}.",
                    ipv.date,
                    month.id,
                    month.figures().ipv,
                    ipv.ipv
                ));
            }
        }
        warnings
    }
}
