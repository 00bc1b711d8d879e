//! A swaption observes every contract of its swap once, at its expiry.

use std::collections::BTreeMap;

use curvesmith_base::{Result, ensure};
use curvesmith_market::calendar::Date;

use super::resolve::{PlannedFixing, Resolver, Swap};
use super::swap_months::{SwapMonth, contract_weights};
use crate::Resolution;

impl Resolver<'_> {
    pub(super) fn swaption(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let first_fixing = swaps
            .iter()
            .map(|swap| swap.months[0].first_fixing())
            .fold(Date::MAX, Date::min);
        let expiry = self
            .instrument
            .expiry
            .unwrap_or_else(|| swaps[0].commodity.calendar().advance(first_fixing, -1));
        ensure!(
            expiry <= first_fixing,
            "the expiry {expiry} is after the swap's first fixing on {first_fixing}; correct it"
        );
        if expiry < self.market.date {
            return Ok(Resolution::Expired(expiry));
        }
        let rates = self.market.rates(self.currency)?;
        let discount = |date: Date| rates.discount(self.market.time_to(date));

        let mut planned = Vec::new();
        let mut annuity = None;
        let at_expiry = discount(expiry);
        for swap in &swaps {
            let to_expiry = |month: &SwapMonth| {
                discount(self.payment_after(swap.commodity, month.last_fixing())) / at_expiry
            };
            let to_expiry: Vec<f64> = swap.months.iter().map(to_expiry).collect();
            let mut weights = contract_weights(&swap.months, |month, _| to_expiry[month]);
            // Every leg is put on the first leg's annuity, so that the payoff is on the weighted swap rates.
            let own: f64 = weights.iter().map(|(_, weight)| weight).sum();
            let scale = swap.weight * (*annuity.get_or_insert(own) / own);
            if let Some(fx_carry) = self.fx_carry(swap, expiry)? {
                weights = contract_weights(&swap.months, |month, date| {
                    to_expiry[month] * fx_carry[&date]
                });
            }
            let fixing = |(month, weight)| PlannedFixing {
                contract: swap.commodity.contract(month),
                date: expiry,
                weight: scale * weight,
            };
            planned.extend(weights.into_iter().map(fixing));
        }
        self.live(vec![self.schedule(
            &planned,
            annuity.unwrap_or(1.0),
            expiry,
            expiry,
        )?])
    }

    /// For a foreign swaption, the FX forward to the expiry over that to each fixing. The swap converts each fixing at
    /// its own day's rate, while the option observes F/X at the expiry, so this goes into each fixing's weight.
    fn fx_carry(&self, swap: &Swap, expiry: Date) -> Result<Option<BTreeMap<Date, f64>>> {
        let own = swap.commodity.currency();
        if self.currency == own {
            return Ok(None);
        }
        let forward = |date: Date| {
            self.market
                .cross_forward(self.currency, own, self.market.time_to(date))
        };
        let at_expiry = forward(expiry)?;
        let mut carry = BTreeMap::new();
        for month in &swap.months {
            for &(date, _) in month.fixings.iter() {
                carry.insert(date, at_expiry / forward(date)?);
            }
        }
        Ok(Some(carry))
    }
}
