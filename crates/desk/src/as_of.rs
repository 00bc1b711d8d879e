//! A workspace as it stood on a valuation date. A desk sees only this, so nothing that it computes can look ahead.

use std::collections::BTreeMap;
use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_engine::Deal;
use curvesmith_import as import;
use curvesmith_import::Context;
use curvesmith_market::calendar::Date;

use super::Workspace;
use super::reading::join_deals;

impl Workspace {
    pub(super) fn as_of(&self, date: Date) -> Result<Self> {
        let mut known = self.clone();
        known.data = self.data.until(date);
        known.notes.keep_until(date);
        known.settle_short_years(date)?;
        known.strike_deals(date);
        known.expire_physical_swaptions(date);
        Ok(known)
    }

    /// Reads again the deals whose contracts, such as `CLZ5`, were settled by another date.
    fn settle_short_years(&mut self, date: Date) -> Result<()> {
        let mut inputs = self.inputs.clone();
        let mut has_changed = false;
        for input in &mut inputs {
            if input.reading.contents.needs_valuation_date {
                let context = Context {
                    date: Some(date),
                    ..self.context()
                };
                input.reading = Arc::new(import::read(
                    &input.name,
                    &input.bytes,
                    &input.mapping,
                    context,
                )?);
                has_changed = true;
            }
        }
        if has_changed {
            let as_read = Arc::make_mut(&mut self.as_read);
            (as_read.deals, as_read.rejected) = join_deals(&inputs);
            self.edit_deals();
            self.inputs = inputs;
        }
        Ok(())
    }

    /// Gives each physical swaption that expired before a date the swap rate of its expiry.
    fn expire_physical_swaptions(&mut self, date: Date) {
        let expiry = |deal: &Deal| deal.exercisable_before(date, &self.data.catalogue);
        if self.deals.iter().all(|deal| expiry(deal).is_none()) {
            return;
        }
        let mut markets = BTreeMap::new();
        let expire = |deal: &Deal| match expiry(deal) {
            Some(day) => deal.expired_on(
                markets
                    .entry(day)
                    .or_insert_with(|| self.data.closing_prices(day)),
            ),
            None => deal.clone(),
        };
        self.deals = self.deals.iter().map(expire).collect();
    }

    /// Fixes the strike of each deal that was traded at the money before a date.
    fn strike_deals(&mut self, date: Date) {
        if self
            .deals
            .iter()
            .all(|deal| deal.struck_before(date).is_none())
        {
            return;
        }
        let mut markets = BTreeMap::new();
        let strike = |deal: &Deal| match deal.struck_before(date) {
            Some(traded) => deal.struck_on(
                markets
                    .entry(traded)
                    .or_insert_with(|| self.data.closing_prices(traded)),
            ),
            None => deal.clone(),
        };
        self.deals = self.deals.iter().map(strike).collect();
    }
}
