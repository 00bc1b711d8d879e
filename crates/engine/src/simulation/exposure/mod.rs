//! The book's value along paths, as one netting set with no collateral, and the CVA on it.
//!
//! Paths and revaluations both use ATM vols, so that the discounted value is a martingale. On each date a deal is
//! revalued by two-moment matching (a spread by Kirk's formula), with its fixings so far taken from the path.

mod holdings;
mod plan;
mod revaluation;
mod surface;

use std::collections::BTreeMap;

use curvesmith_base::{Progress, Result, Warnings, ensure, warning};
use curvesmith_market::calendar::{Date, Root};
use holdings::{HeldPayoff, held_payoffs};
use plan::Plan;
pub(super) use plan::Revaluing;
use serde::{Deserialize, Serialize};

use super::distribution::Distribution;
use super::{Run, damaged};
use crate::Book;
use crate::model::{Calibration, Model};

/// Exposure drops when a deal is paid, so those days join the grid. Each costs a revaluation of the whole book, so a
/// large book adds only the days of its largest payments. The others are put halfway between their neighbours.
const MAX_PAYMENT_DAYS: usize = 60;

/// The counterparty's credit, as decimals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Credit {
    /// 0.01 is 100 basis points.
    pub spread: f64,
    /// The share of an exposure that is recovered on default.
    pub recovery: f64,
}

impl Credit {
    /// The market's convention for senior unsecured debt.
    pub const USUAL_RECOVERY: f64 = 0.4;

    /// From a credit spread and a recovery rate.
    pub const fn new(spread: f64, recovery: f64) -> Self {
        Self { spread, recovery }
    }

    /// The stored credit with either number replaced. There is none without a spread.
    pub fn replacing(
        stored: Option<Self>,
        spread: Option<f64>,
        recovery: Option<f64>,
    ) -> Option<Self> {
        Some(Self {
            spread: spread.or(stored.map(|stored| stored.spread))?,
            recovery: recovery
                .or(stored.map(|stored| stored.recovery))
                .unwrap_or(Self::USUAL_RECOVERY),
        })
    }
}

/// In dollars of each date, starting with the valuation date. A deal is still held on the day that it is paid.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Exposure {
    /// The currency of the book's totals.
    pub currency: Root,
    /// The dates of the grid, and the days between when deals are paid.
    pub dates: Vec<Date>,
    /// The mean of the value.
    pub expected_value: Vec<f64>,
    /// The mean of the value where it is positive.
    pub expected: Vec<f64>,
    /// The value that 95% of paths stay below, or zero.
    pub peak: Vec<f64>,
    /// The expected exposure once that day's payments have been made.
    #[serde(skip)]
    expected_after: Vec<f64>,
    /// Says if the book outlives the last date.
    #[serde(skip)]
    pub warnings: Warnings,
    #[serde(skip)]
    times: Vec<f64>,
    #[serde(skip)]
    pub(crate) discounts: Vec<f64>,
}

impl Exposure {
    /// With a constant hazard rate of spread / (1 - recovery), and default independent of prices.
    ///
    /// # Errors
    ///
    /// If the spread is not from 0 to 1, or the recovery is not from 0 to below 1.
    pub fn cva(&self, Credit { spread, recovery }: Credit) -> Result<f64> {
        ensure!(
            (0.0..=1.0).contains(&spread),
            "a credit spread of {spread} is not from 0 to 1; 0.01 means 100 basis points"
        );
        ensure!(
            (0.0..1.0).contains(&recovery),
            "a recovery of {recovery} is not from 0 to below 1"
        );
        let survival = |index: usize| (-spread / (1.0 - recovery) * self.times[index]).exp();
        let loss = |index: usize| {
            let at_start = self.discounts[index - 1] * self.expected_after[index - 1];
            let at_end = self.discounts[index] * self.expected[index];
            0.5 * (at_start + at_end) * (survival(index - 1) - survival(index))
        };
        Ok((1.0 - recovery) * (1..self.dates.len()).map(loss).sum::<f64>())
    }
}

/// What some paths give, from which the exposure follows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExposureSums {
    dates: Vec<Date>,
    /// The book's value on each, and then its values after payments.
    distributions: Vec<Distribution>,
    /// For each date, the place among those of its value after payments.
    after: Vec<usize>,
}

impl ExposureSums {
    pub fn add(&mut self, other: &Self) -> Result<()> {
        if (&self.dates, &self.after) != (&other.dates, &other.after)
            || self.distributions.len() != other.distributions.len()
        {
            return Err(damaged());
        }
        for (own, other) in self.distributions.iter_mut().zip(&other.distributions) {
            own.add(other);
        }
        Ok(())
    }
}

impl Book {
    /// The days up to a horizon on which the most is paid.
    fn main_payment_days(
        &self,
        payoffs: &[HeldPayoff],
        model: &Model,
        horizon: Date,
    ) -> Result<Vec<Date>> {
        let mut paid: BTreeMap<Date, f64> = BTreeMap::new();
        for payoff in payoffs {
            let terms = payoff.schedule.payoff_terms;
            let spot = if terms.currency == self.currency() {
                1.0
            } else {
                self.market.spot(terms.currency)?
            };
            *paid.entry(terms.payment).or_default() += spot * payoff.gross_value(model)?;
        }
        let mut days: Vec<Date> = paid.range(..=horizon).map(|(&day, _)| day).collect();
        days.sort_by(|a, b| paid[b].total_cmp(&paid[a]));
        days.truncate(MAX_PAYMENT_DAYS);
        Ok(days)
    }

    /// On the valuation date, on `dates`, which come after it, and on the days in between when deals are paid.
    #[doc(hidden)]
    pub fn exposure(
        &self,
        calibration: &Calibration,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<Exposure> {
        self.exposure_by(Revaluing::OnSurfaces, calibration, dates, run, progress)
    }

    pub(super) fn exposure_by(
        &self,
        revaluing: Revaluing,
        calibration: &Calibration,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<Exposure> {
        self.exposure_of(self.sums_by(revaluing, calibration, dates, run, progress)?)
    }

    /// The first half of [`Self::exposure`], whose second is [`Self::exposure_of`].
    #[doc(hidden)]
    pub fn exposure_sums(
        &self,
        calibration: &Calibration,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<ExposureSums> {
        self.sums_by(Revaluing::OnSurfaces, calibration, dates, run, progress)
    }

    fn sums_by(
        &self,
        revaluing: Revaluing,
        calibration: &Calibration,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<ExposureSums> {
        let payoffs = held_payoffs(self)?;
        let model = Model::new(&self.market, calibration);
        let horizon = dates.last().copied().unwrap_or(self.market.date);
        let mut dates = dates.to_vec();
        dates.push(self.market.date);
        dates.extend(self.main_payment_days(&payoffs, &model, horizon)?);
        dates.sort();
        dates.dedup();
        let plan = Plan::new(self, &payoffs, &model, &dates, run, revaluing, progress)?;
        let all = run.distributions(plan.quantities, progress, |first_stream, report| {
            plan.simulate(run.seed, first_stream, report)
        })?;
        Ok(ExposureSums {
            after: plan.places_after_payments().collect(),
            dates,
            distributions: all,
        })
    }

    #[doc(hidden)]
    pub fn exposure_of(&self, sums: ExposureSums) -> Result<Exposure> {
        let ExposureSums {
            dates,
            distributions: all,
            after,
        } = sums;
        // They may have come from another machine.
        let is_whole = after.len() == dates.len() && after.iter().all(|&place| place < all.len());
        let totals = all.get(..dates.len()).filter(|_| is_whole);
        let (totals, &horizon) = totals.zip(dates.last()).ok_or_else(damaged)?;
        let mut warnings = Warnings::default();
        if let Some(last) = self.last_payment().filter(|&last| last > horizon) {
            warnings.push(warning!(ResultLeftOut, "The book runs until {last}, so the exposure and the CVA to {horizon} leave out what comes after."));
        }
        let times: Vec<f64> = dates
            .iter()
            .map(|&date| self.market.time_to(date))
            .collect();
        let rates = self.market.rates(self.currency())?;
        Ok(Exposure {
            currency: self.currency(),
            dates,
            expected_value: totals.iter().map(|total| total.mean()).collect(),
            expected: totals.iter().map(|total| total.positive_mean()).collect(),
            peak: totals
                .iter()
                .map(|total| total.sketch.quantile(0.95).max(0.0))
                .collect(),
            expected_after: after
                .iter()
                .map(|&place| all[place].positive_mean())
                .collect(),
            warnings,
            discounts: times.iter().map(|&time| rates.discount(time)).collect(),
            times,
        })
    }

    /// The day after the last payment of any live deal.
    #[doc(hidden)]
    pub fn run_off_date(&self) -> Option<Date> {
        self.last_payment()
            .map(|last| curvesmith_market::calendar::add_days(last, 1))
    }

    fn last_payment(&self) -> Option<Date> {
        let payoffs = held_payoffs(self).ok()?;
        payoffs
            .iter()
            .map(|payoff| payoff.schedule.payoff_terms.payment)
            .max()
    }
}
