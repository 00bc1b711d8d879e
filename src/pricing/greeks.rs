//! Delta, gamma, vega and theta, per unit of each deal. Strikes stay fixed, and smiles stay put in quick delta.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::{Book, Observation, Outcome, Resolution, Resolved, Terms, Valuation};
use crate::calendar::{Contract, Root};
use crate::model::{Calibration, Model};
use crate::numerics::without_negative_zero;
use crate::{Progress, Result};

/// The relative move in a futures price for central differences.
const PRICE_BUMP: f64 = 1e-4;

/// A sensitivity by contract. It serialises as a map from the contract's name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ladder {
    pub(super) contracts: Arc<[Contract]>,
    pub(super) values: Vec<f64>,
}

impl Ladder {
    pub(super) fn zeros(contracts: Arc<[Contract]>) -> Self {
        Self {
            values: vec![0.0; contracts.len()],
            contracts,
        }
    }

    /// Each contract with its value, in order of commodity and delivery.
    pub fn iter(&self) -> impl Iterator<Item = (Contract, f64)> + '_ {
        self.contracts
            .iter()
            .copied()
            .zip(self.values.iter().copied())
    }

    /// One contract's value, which is zero if it has none.
    pub fn get(&self, contract: Contract) -> f64 {
        self.contracts
            .binary_search(&contract)
            .map_or(0.0, |index| self.values[index])
    }

    /// The sum over the contracts.
    pub fn total(&self) -> f64 {
        without_negative_zero(self.values.iter().sum())
    }

    /// The sum over one commodity's contracts.
    pub fn total_of(&self, root: Root) -> f64 {
        without_negative_zero(
            self.iter()
                .filter(|(contract, _)| contract.root == root)
                .map(|(_, value)| value)
                .sum(),
        )
    }

    /// The weighted sum of several ladders.
    pub(crate) fn sum<'a>(parts: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        // Ladders of one batch share their list of contracts, and can be added without looking any up.
        let mut alike: Vec<Self> = Vec::new();
        let mut places = std::collections::HashMap::new();
        for (weight, ladder) in parts {
            let place = *places
                .entry(Arc::as_ptr(&ladder.contracts))
                .or_insert(alike.len());
            if place == alike.len() {
                alike.push(Self::zeros(ladder.contracts.clone()));
            }
            crate::numerics::add_scaled(&mut alike[place].values, weight, &ladder.values);
        }
        let mut totals: BTreeMap<Contract, f64> = BTreeMap::new();
        for (contract, value) in alike.iter().flat_map(Self::iter) {
            *totals.entry(contract).or_default() += value;
        }
        Self {
            contracts: totals.keys().copied().collect(),
            values: totals.into_values().collect(),
        }
    }
}

impl Serialize for Ladder {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

/// A price's derivatives with respect to futures prices.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Slopes {
    /// With respect to each contract.
    pub delta: Ladder,
    /// The second derivative with respect to each contract alone.
    pub gamma: Ladder,
    /// The second derivative when a commodity's whole curve moves in parallel. It includes the cross terms, so for a
    /// swap it is many times the sum of `gamma`.
    pub parallel_gamma: BTreeMap<Root, f64>,
}

impl Resolved {
    /// Central first and second differences when the contracts that `is_moved` picks all move by `step`.
    fn differences(
        &self,
        model: &Model,
        terms: &[Terms],
        base: &[Valuation],
        step: f64,
        is_moved: impl Fn(&Observation) -> bool,
    ) -> Result<Vec<(f64, f64)>> {
        let futures = |o: &Observation| {
            model.market.curves[o.curve].rows[o.row]
                .futures
                .unwrap_or(1.0)
        };
        let moved = |by: f64| {
            self.scaled(
                |o| {
                    if is_moved(o) {
                        1.0 + by / futures(o)
                    } else {
                        1.0
                    }
                },
                model.market,
            )
            .price_each(model, terms)
        };
        let differences = |((up, down), base): ((Valuation, Valuation), &Valuation)| {
            // At its expiry an option's gamma is zero or unbounded, and a difference would only measure the step.
            let bend = if base.vol > 0.0 {
                up.price - 2.0 * base.price + down.price
            } else {
                0.0
            };
            ((up.price - down.price) / (2.0 * step), bend / (step * step))
        };
        Ok(moved(step)?
            .into_iter()
            .zip(moved(-step)?)
            .zip(base)
            .map(differences)
            .collect())
    }

    fn slopes_each(&self, model: &Model, terms: &[Terms]) -> Result<Vec<Slopes>> {
        let observed = self.contracts();
        let base = self.price_each(model, terms)?;
        let row_of = |&(curve, row): &(usize, usize)| &model.market.curves[curve].rows[row];
        let step_of =
            |contract: &(usize, usize)| PRICE_BUMP * row_of(contract).futures.unwrap_or(1.0);
        let empty = Ladder::zeros(
            observed
                .iter()
                .map(|contract| row_of(contract).contract)
                .collect(),
        );
        let mut all = vec![
            Slopes {
                delta: empty.clone(),
                gamma: empty,
                parallel_gamma: BTreeMap::new()
            };
            terms.len()
        ];
        for (place, contract) in observed.iter().enumerate() {
            let found = self.differences(model, terms, &base, step_of(contract), |o| {
                (o.curve, o.row) == *contract
            })?;
            for (slopes, (delta, gamma)) in all.iter_mut().zip(found) {
                slopes.delta.values[place] = delta;
                slopes.gamma.values[place] = gamma;
            }
        }
        for curve in observed.chunk_by(|a, b| a.0 == b.0) {
            let step = curve.iter().map(step_of).fold(f64::INFINITY, f64::min);
            for (slopes, (_, gamma)) in
                all.iter_mut()
                    .zip(self.differences(model, terms, &base, step, |o| o.curve == curve[0].0)?)
            {
                slopes
                    .parallel_gamma
                    .insert(row_of(&curve[0]).contract.root, gamma);
            }
        }
        Ok(all)
    }
}

impl Book {
    /// The first and second derivatives of each price with respect to each futures price.
    pub fn delta_gamma(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<Slopes>> {
        let model = Model::new(&self.market, calibration);
        self.in_batches(progress, |group, terms| {
            group.resolved.slopes_each(&model, terms)
        })
    }

    /// The change in each price for one vol point on each contract's whole smile, with the model refitted.
    pub fn vega(&self, calibration: &Calibration, progress: &Progress) -> Vec<Outcome<Ladder>> {
        let model = Model::new(&self.market, calibration);
        self.in_batches(progress, |group, terms| {
            group.resolved.vega_each(&model, terms)
        })
    }

    /// The change in each price to the next business day, with every contract's price and vols unchanged.
    /// What is paid today is left out.
    pub fn theta(&self, calibration: &Calibration, progress: &Progress) -> Vec<Outcome<f64>> {
        let today = Model::new(&self.market, calibration);
        let next_day = |root| {
            Ok::<_, crate::Error>(
                self.market
                    .catalogue
                    .of(root)?
                    .calendar()
                    .advance(self.market.date, 1),
            )
        };
        let dates = self
            .groups
            .iter()
            .filter_map(|group| next_day(group.instrument.root()).ok());
        let dates: std::collections::BTreeSet<_> = dates.collect();
        let markets: BTreeMap<_, _> = dates
            .into_iter()
            .map(|date| (date, self.market.rolled_to(date)))
            .collect();
        self.in_batches(progress, |group, terms| {
            let market = &markets[&next_day(group.instrument.root())?];
            let Resolution::Live(later) = group.instrument.resolve(market)? else {
                return Ok(vec![0.0; terms.len()]);
            };
            let mut unpaid = group.resolved.clone();
            unpaid
                .schedules
                .retain(|schedule| schedule.payoff_terms.payment >= market.date);
            let before = unpaid.price_each(&today, terms)?;
            let after = later.price_each(&Model::new(market, calibration), terms)?;
            Ok(before
                .iter()
                .zip(after)
                .map(|(before, after)| after.price - before.price)
                .collect())
        })
    }

    /// The book's ladder in dollars, from the deals' ladders per unit.
    pub(crate) fn total_ladder<T>(
        &self,
        outcomes: &[Outcome<T>],
        ladder: impl Fn(&T) -> &Ladder,
    ) -> Ladder {
        let priced = outcomes
            .iter()
            .enumerate()
            .filter_map(|(deal, outcome)| Some((deal, outcome.priced()?)));
        Ladder::sum(priced.map(|(deal, result)| (self.total_per_unit(deal), ladder(result))))
    }
}
