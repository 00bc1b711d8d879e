//! How prices respond to exchange rates, to their vols and to interest rates, by repricing the deals that touch each.

use std::collections::BTreeSet;

use curvesmith_base::Progress;
use curvesmith_market::calendar::Root;
use curvesmith_market::{DOMESTIC, Snapshot};

use crate::model::Calibration;
use crate::{Book, Outcome, Pricer};

const PERCENT: f64 = 0.01;
const BASIS_POINT: f64 = 1e-4;
/// Central differences in FX take this share of their reported move.
const STEP_SHARE: f64 = 0.01;

/// One of a currency's inputs, with the move for which its risk is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CurrencyInput {
    /// A rise of 1% in its dollar price, spot and forward.
    Spot,
    /// A rise of one point in all its FX vols.
    Vol,
    /// A rise of one basis point in all its zero rates.
    Rate,
}

/// What a move in one of a currency's inputs does to each deal's price per unit, in the deal's own currency.
#[derive(Debug)]
pub struct CurrencyBump {
    /// The currency.
    pub currency: Root,
    /// What moves.
    pub input: CurrencyInput,
    /// In the order of the book's deals.
    pub changes: Vec<Outcome<f64>>,
}

impl Book {
    /// The currencies that a live deal's value in the currency of the totals depends on. Every conversion goes through the dollar.
    fn currencies_of(&self, deal: usize) -> impl Iterator<Item = Root> + '_ {
        let instrument = &self.deals[deal].instrument;
        let quoted_in = instrument
            .legs
            .iter()
            .map(|leg| self.market.currency_of(leg.underlying.root()));
        let is_live = self.resolved(deal).is_ok();
        quoted_in
            .chain(
                instrument
                    .currency
                    .into_iter()
                    .flat_map(|own| [own, DOMESTIC]),
            )
            .filter(move |_| is_live)
    }

    /// One for each input that the market has, of each currency that the book touches. `prices` are today's.
    pub(crate) fn currency_bumps(
        &self,
        prices: &[Outcome<f64>],
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<CurrencyBump> {
        let all = 0..self.deals.len();
        let currencies: BTreeSet<Root> = all
            .clone()
            .flat_map(|deal| self.currencies_of(deal))
            .collect();
        let struck = self.struck_deals();
        let mut bumps = Vec::new();
        for currency in currencies {
            let touching: Vec<usize> = all
                .clone()
                .filter(|&deal| self.currencies_of(deal).any(|own| own == currency))
                .collect();
            let deals: std::sync::Arc<[_]> = if touching.len() == struck.len() {
                struck.clone()
            } else {
                touching.iter().map(|&deal| struck[deal].clone()).collect()
            };
            let on = |market: Snapshot| {
                Self::new(market, deals.clone()).prices_by(pricer, calibration, progress)
            };
            let mut add = |input: CurrencyInput,
                           after: &[Outcome<f64>],
                           before: &[Outcome<f64>],
                           scale: f64| {
                let mut changes: Vec<Outcome<f64>> =
                    prices.iter().map(|price| price.map(|_| 0.0)).collect();
                for ((&deal, after), before) in touching.iter().zip(after).zip(before) {
                    changes[deal] =
                        before.and_then(|before| after.map(|after| scale * (after - before)));
                }
                bumps.push(CurrencyBump {
                    currency,
                    input,
                    changes,
                });
            };
            if currency != DOMESTIC
                && let Ok(fx) = self.market.fx(currency)
            {
                let steps = [STEP_SHARE * PERCENT, -STEP_SHARE * PERCENT];
                let [up, down] =
                    steps.map(|step| on(self.market.with_fx_moved(currency, 1.0 + step, 0.0)));
                add(CurrencyInput::Spot, &up, &down, 0.5 / STEP_SHARE);
                if !fx.vols.is_empty() {
                    let [up, down] =
                        steps.map(|step| on(self.market.with_fx_moved(currency, 1.0, step)));
                    add(CurrencyInput::Vol, &up, &down, 0.5 / STEP_SHARE);
                }
            }
            if self.market.rates(currency).is_ok() {
                let before: Vec<Outcome<f64>> =
                    touching.iter().map(|&deal| prices[deal].clone()).collect();
                add(
                    CurrencyInput::Rate,
                    &on(self.market.with_rates_raised(currency, BASIS_POINT)),
                    &before,
                    1.0,
                );
            }
        }
        bumps
    }

    /// What a bump does to a position, in the currency of the totals. A deal that is paid in the currency whose spot
    /// rises also gains on its conversion. `price` is today's.
    #[doc(hidden)]
    pub fn position_change(&self, deal: usize, bump: &CurrencyBump, price: f64) -> Option<f64> {
        let is_converted =
            bump.input == CurrencyInput::Spot && self.position(deal)?.currency == bump.currency;
        let on_conversion = if is_converted { PERCENT * price } else { 0.0 };
        Some(self.total_per_unit(deal) * (bump.changes[deal].priced()? + on_conversion))
    }
}
