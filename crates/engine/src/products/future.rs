//! A future is held to its last trading day.

use curvesmith_base::{Result, ensure};

use super::resolve::{PlannedFixing, Resolver, last_date};
use crate::Resolution;

impl Resolver<'_> {
    /// Each leg is held to its last trading day, and then stays at that day's settlement.
    pub(super) fn future(&self) -> Result<Resolution> {
        let mut planned = Vec::new();
        for leg in &self.instrument.legs {
            let commodity = self.commodity(leg)?;
            let month = leg.underlying.tenor().first();
            ensure!(
                commodity.currency() == self.currency,
                "{} futures are in {}, not in {}; clear the currency",
                commodity.root(),
                commodity.currency(),
                self.currency
            );
            planned.push(PlannedFixing {
                contract: commodity.contract(month),
                date: commodity.last_trade(month),
                weight: leg.weight,
            });
        }
        let last_trade = last_date(&planned);
        if let Some(expiry) = self.instrument.expiry {
            ensure!(
                expiry == last_trade,
                "a future is held to its last trade on {last_trade}, not to {expiry}; clear the expiry"
            );
        }
        if last_trade < self.market.date {
            return Ok(Resolution::Expired(last_trade));
        }
        self.live(vec![self.schedule(&planned, 1.0, last_trade, last_trade)?])
    }
}
