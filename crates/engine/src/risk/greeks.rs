//! Delta, gamma, vega and theta, per unit of each deal. Strikes stay fixed, and smiles stay put in quick delta.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use curvesmith_base::{Progress, Result};
use curvesmith_market::Snapshot;
use curvesmith_market::calendar::{Contract, Date, Root};
use serde::Serialize;

use super::futures_move::FuturesMove;
use crate::book::batches::Batch;
use crate::engines::engine::Context;
use crate::model::Calibration;
use crate::{Book, Deal, Ladder, Observation, Outcome, Pricer, Resolved, Schedule, Terms};

/// The relative move in a futures price for central differences.
const PRICE_BUMP: f64 = 1e-4;

/// A price's derivatives with respect to futures prices.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Slopes {
    /// With respect to each contract.
    pub delta: Ladder,
    /// The second derivative with respect to each contract alone.
    pub gamma: Ladder,
    /// The second derivative when a commodity's whole curve moves in parallel. It includes the cross terms, so for a
    /// swap it is many times the sum of `gamma`.
    pub parallel_gamma: BTreeMap<Root, f64>,
}

/// The first and second derivatives of one price along one move.
#[derive(Clone, Copy)]
pub(crate) struct Differences {
    pub first: f64,
    pub second: f64,
}

impl Differences {
    pub fn central([down, base, up]: [f64; 3], step: f64) -> Self {
        Self {
            first: (up - down) / (2.0 * step),
            second: (up - 2.0 * base + down) / (step * step),
        }
    }
}

impl Slopes {
    /// The slopes of some options that all make these observations. `differences` is given each contract's move and each
    /// curve's, at [`PRICE_BUMP`] of the price, and answers for every option.
    pub(crate) fn of_options(
        count: usize,
        observations: &[Observation],
        market: &Snapshot,
        differences: impl Fn(FuturesMove) -> Result<Vec<Differences>>,
    ) -> Result<Vec<Self>> {
        let row_of = |curve: usize, row: usize| &market.curves[curve].rows[row];
        let mut observed: Vec<_> = observations.iter().map(|o| (o.curve, o.row)).collect();
        observed.sort_unstable();
        observed.dedup();
        let contracts: Arc<[Contract]> = observed
            .iter()
            .map(|&(curve, row)| row_of(curve, row).contract)
            .collect();
        let empty = Self {
            delta: Ladder::zeros(contracts.clone()),
            gamma: Ladder::zeros(contracts),
            parallel_gamma: BTreeMap::new(),
        };
        let alone = |&(curve, row): &(usize, usize)| FuturesMove {
            curve,
            row: Some(row),
            by: PRICE_BUMP * row_of(curve, row).futures.unwrap_or(1.0),
        };
        let moves: Vec<FuturesMove> = observed.iter().map(alone).collect();
        let mut all = vec![empty; count];
        for (place, &moved) in moves.iter().enumerate() {
            for (slopes, found) in all.iter_mut().zip(differences(moved)?) {
                slopes.delta.values[place] = found.first;
                slopes.gamma.values[place] = found.second;
            }
        }
        for of_curve in moves.chunk_by(|a, b| a.curve == b.curve) {
            let root = market.curves[of_curve[0].curve].commodity.root();
            // The one contract of a curve has moved it in parallel already.
            if let [
                FuturesMove {
                    curve,
                    row: Some(row),
                    ..
                },
            ] = *of_curve
            {
                for slopes in &mut all {
                    let gamma = slopes.gamma.get(row_of(curve, row).contract);
                    slopes.parallel_gamma.insert(root, gamma);
                }
                continue;
            }
            let parallel = FuturesMove {
                row: None,
                by: of_curve
                    .iter()
                    .map(|moved| moved.by)
                    .fold(f64::INFINITY, f64::min),
                ..of_curve[0]
            };
            for (slopes, found) in all.iter_mut().zip(differences(parallel)?) {
                slopes.parallel_gamma.insert(root, found.second);
            }
        }
        Ok(all)
    }

    #[doc(hidden)]
    pub fn add(&mut self, weight: f64, other: &Self) {
        self.delta.add(weight, &other.delta);
        self.gamma.add(weight, &other.gamma);
        for (&root, gamma) in &other.parallel_gamma {
            *self.parallel_gamma.entry(root).or_default() += weight * gamma;
        }
    }
}

impl Schedule {
    /// The slopes of a swap's month or of a future. It is linear, so they need no bump and hold at any price, zero too.
    pub(crate) fn outright_slopes(
        &self,
        terms: &[Terms],
        market: &Snapshot,
    ) -> Result<Vec<Slopes>> {
        let payoff = &self.payoff_terms;
        Slopes::of_options(terms.len(), &self.observations, market, |moved| {
            let mut delta = 0.0;
            for o in self.observations.iter().filter(|o| moved.moves(o)) {
                delta += o.weight / market.cross_forward(payoff.currency, o.currency, o.time)?;
            }
            let of_side = |terms: &Terms| Differences {
                first: payoff.present_value * terms.option.combine(delta, -delta),
                second: 0.0,
            };
            Ok(terms.iter().map(of_side).collect())
        })
    }
}

impl Resolved {
    /// Each payoff's share of the volume.
    pub(crate) fn shares(&self) -> impl Iterator<Item = f64> {
        self.schedules
            .iter()
            .map(|schedule| schedule.payoff_terms.share)
    }
}

impl Book {
    /// The first and second derivatives of each price with respect to each futures price.
    pub fn delta_gamma(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<Slopes>> {
        let context = Context::new(&self.market, calibration, progress);
        let of_batch = |batch: &Batch| pricer.engine().slopes(batch, &context);
        self.by_batch(progress, of_batch, |resolved, parts| {
            let mut total = Slopes::default();
            for (share, part) in resolved.shares().zip(parts) {
                total.add(share, part);
            }
            total
        })
    }

    /// The change in each price for one vol point on each contract's whole smile, with the model refitted.
    pub fn vega(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<Ladder>> {
        let context = Context::new(&self.market, calibration, progress);
        let of_batch = |batch: &Batch| pricer.engine().vegas(batch, &context);
        self.by_batch(progress, of_batch, |resolved, parts| {
            // The last month reaches the most contracts, so it comes first and the others fit inside it.
            let parts: Vec<(f64, &Ladder)> = resolved.shares().zip(parts).collect();
            Ladder::sum(parts.into_iter().rev())
        })
    }

    /// The change in each price to the next business day, with every contract's price and vols unchanged.
    /// What is paid today is left out.
    pub fn theta(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<f64>> {
        let prices = self.prices_by(pricer, calibration, progress);
        self.theta_from(&prices, pricer, calibration, progress)
    }

    /// `prices` are today's, by the same pricer.
    pub(crate) fn theta_from(
        &self,
        prices: &[Outcome<f64>],
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<f64>> {
        let days: Vec<Option<Date>> = self.next_business_days();
        let mut thetas: Vec<Outcome<f64>> = (0..days.len())
            .map(|deal| self.unpriced(deal).map(|()| 0.0))
            .collect();
        let struck = self.struck_deals();
        for &day in days.iter().flatten().collect::<BTreeSet<_>>() {
            let deals: Vec<usize> = (0..days.len())
                .filter(|&deal| days[deal] == Some(day))
                .collect();
            let later = Self::new(
                self.market.rolled_to(day),
                deals
                    .iter()
                    .map(|&deal| struck[deal].clone())
                    .collect::<Vec<_>>(),
            );
            let mut payoffs = self
                .groups
                .iter()
                .flat_map(|group| &group.resolved.schedules);
            let unpaid = payoffs
                .any(|schedule| schedule.payoff_terms.payment < day)
                .then(|| self.prices_paid_from(day, pricer, calibration, progress));
            let before = unpaid.as_deref().unwrap_or(prices);
            let after = later.prices_by(pricer, calibration, progress);
            for (place, deal) in deals.into_iter().enumerate() {
                // An option that expires today is paid today, or becomes a swap that is worth the same.
                if self.last_payment_of(deal).is_some_and(|last| last >= day) {
                    thetas[deal] =
                        before[deal].and_then(|before| after[place].map(|after| after - before));
                }
            }
        }
        thetas
    }

    /// For each live deal, that of its commodity.
    pub(crate) fn next_business_days(&self) -> Vec<Option<Date>> {
        let mut known = BTreeMap::new();
        let next_day = |root: Root| {
            let commodity = self.market.catalogue.of(root).ok()?;
            Some(commodity.calendar().advance(self.market.date, 1))
        };
        let of_deal = |(index, deal): (usize, &Deal)| {
            self.unpriced(index).priced()?;
            *known
                .entry(deal.instrument.root())
                .or_insert_with_key(|&root| next_day(root))
        };
        self.deals.iter().enumerate().map(of_deal).collect()
    }

    /// The last payment of a live deal.
    pub(crate) fn last_payment_of(&self, deal: usize) -> Option<Date> {
        let (resolved, _) = self.resolved(deal).ok()?;
        resolved
            .schedules
            .iter()
            .map(|schedule| schedule.payoff_terms.payment)
            .max()
    }
}
