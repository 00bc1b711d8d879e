//! Swaps, Asians and strips observe the contract that fixes on each day of their tenor.

use std::sync::PoisonError;

use curvesmith_base::{Result, ensure};
use curvesmith_market::calendar::Date;

use super::resolve::{MonthKey, PlannedFixing, Resolver, Swap, last_date};
use crate::{Resolution, Schedule};

impl Resolver<'_> {
    pub(super) fn asian(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let mut planned = Vec::new();
        for swap in &swaps {
            for month in &swap.months {
                planned.extend(swap.planned(month, month.share, self.market.date));
            }
        }
        let last_fixing = last_date(&planned);
        self.check_runs_to(last_fixing)?;
        let payment = self.payment_after(swaps[0].commodity, last_fixing);
        if payment < self.market.date {
            return Ok(Resolution::Expired(last_fixing));
        }
        self.live(vec![self.schedule(&planned, 1.0, last_fixing, payment)?])
    }

    /// A swap, or a strip of monthly options. Its legs share one tenor.
    pub(super) fn strip(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let mut schedules = Vec::new();
        let mut last_fixing = Date::MIN;
        for (place, month) in swaps[0].months.iter().enumerate() {
            let ends = swaps.iter().map(|swap| swap.months[place].last_fixing());
            last_fixing = ends.fold(last_fixing, Date::max);
            let payment = self.payment_after(swaps[0].commodity, last_fixing);
            if payment >= self.market.date {
                let whole = self.month_schedule(&swaps, place, payment)?;
                schedules.push(whole.with_share(month.share));
            }
        }
        self.check_runs_to(last_fixing)?;
        if schedules.is_empty() {
            return Ok(Resolution::Expired(last_fixing));
        }
        self.live(schedules)
    }

    fn month_schedule(&self, swaps: &[Swap], place: usize, payment: Date) -> Result<Schedule> {
        let key = MonthKey {
            month: swaps[0].months[place].month,
            legs: swaps
                .iter()
                .map(|swap| (swap.commodity.root(), swap.weight.to_bits()))
                .collect(),
            currency: self.currency,
            payment_days: self.instrument.payment_days,
            is_option: self.instrument.is_option(),
        };
        let known = || {
            self.shared
                .schedules
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(schedule) = known().get(&key) {
            return Ok(schedule.clone());
        }
        let planned: Vec<PlannedFixing> = swaps
            .iter()
            .flat_map(|swap| swap.planned(&swap.months[place], 1.0, self.market.date))
            .collect();
        let schedule = self.schedule(&planned, 1.0, last_date(&planned), payment)?;
        // Another thread may have made it meanwhile, and all have to hold the same one.
        Ok(known().entry(key).or_insert(schedule).clone())
    }

    fn check_runs_to(&self, last_fixing: Date) -> Result<()> {
        if let Some(expiry) = self.instrument.expiry {
            let name = if self.instrument.is_option() {
                "an Asian"
            } else {
                "a swap"
            };
            ensure!(
                expiry >= last_fixing,
                "{name} runs to its last fixing on {last_fixing}, not to {expiry}; clear the expiry"
            );
        }
        Ok(())
    }
}
