//! A sensitivity by contract.

use std::collections::BTreeMap;
use std::sync::Arc;

use curvesmith_market::calendar::{Contract, Root, Tenor};
use curvesmith_math::{add_scaled, without_negative_zero};
use serde::Serialize;

/// What a ladder's contracts are summed by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Period {
    /// Nothing: each stands alone.
    #[default]
    Contract,
    /// The calendar quarter of delivery.
    Quarter,
    /// The calendar year of delivery.
    Year,
}

impl Period {
    /// All three, from the shortest.
    pub const ALL: [Self; 3] = [Self::Contract, Self::Quarter, Self::Year];

    /// Its name in tables and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contract => "contract",
            Self::Quarter => "quarter",
            Self::Year => "year",
        }
    }

    #[doc(hidden)]
    pub fn months(self) -> i32 {
        match self {
            Self::Contract => 1,
            Self::Quarter => 3,
            Self::Year => 12,
        }
    }

    /// The first delivery of the period that a contract is in.
    fn start(self, contract: Contract) -> Contract {
        Contract {
            root: contract.root,
            month: contract
                .month
                .plus(-((contract.month.number() - 1) % self.months())),
        }
    }

    /// The name of the period that a contract is in, such as `CLZ15`, `CL 4Q15` or `CL Cal15`.
    pub fn label(self, contract: Contract) -> String {
        let first = self.start(contract).month;
        match Tenor::new(first, first.plus(self.months() - 1)) {
            Ok(tenor) if self != Self::Contract => format!("{} {tenor}", contract.root),
            Ok(_) | Err(_) => contract.to_string(),
        }
    }
}

/// A sensitivity by contract. It serialises as a map from the contract's name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ladder {
    #[doc(hidden)]
    pub contracts: Arc<[Contract]>,
    #[doc(hidden)]
    pub values: Vec<f64>,
}

impl Ladder {
    #[doc(hidden)]
    pub fn zeros(contracts: Arc<[Contract]>) -> Self {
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

    /// With each period's sum under its first month. [`Period::label`] names those.
    pub fn by(&self, period: Period) -> Self {
        self.iter()
            .map(|(contract, value)| (period.start(contract), value))
            .collect()
    }

    /// The weighted sum of several ladders.
    #[doc(hidden)]
    pub fn sum<'a>(parts: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut total = Self::default();
        for (weight, ladder) in parts {
            total.add(weight, ladder);
        }
        total
    }

    /// Adds a multiple of another ladder.
    #[doc(hidden)]
    pub fn add(&mut self, weight: f64, other: &Self) {
        if self.values.is_empty() {
            self.contracts = other.contracts.clone();
            self.values = other.values.iter().map(|value| weight * value).collect();
            return;
        }
        let Some(first) = other.contracts.first() else {
            return;
        };
        // Nearly always the other's contracts are a run of this one's, and none has to be looked up.
        let start = self.contracts.partition_point(|contract| contract < first);
        if self.contracts[start..].starts_with(&other.contracts) {
            return add_scaled(&mut self.values[start..], weight, &other.values);
        }
        self.widen_to(other.contracts.iter().copied());
        for (contract, value) in other.iter() {
            let place = self.contracts.partition_point(|&own| own < contract);
            self.values[place] += weight * value;
        }
    }

    /// Makes room for more contracts, at zero.
    fn widen_to(&mut self, more: impl Iterator<Item = Contract>) {
        let mut contracts: Vec<Contract> = self.contracts.iter().copied().chain(more).collect();
        contracts.sort();
        contracts.dedup();
        self.values = contracts
            .iter()
            .map(|&contract| self.get(contract))
            .collect();
        self.contracts = contracts.into();
    }

    /// With each value replaced by a function of its contract and itself.
    pub(crate) fn mapped(&self, change: impl Fn(Contract, f64) -> f64) -> Self {
        Self {
            contracts: self.contracts.clone(),
            values: self
                .iter()
                .map(|(contract, value)| change(contract, value))
                .collect(),
        }
    }
}

impl FromIterator<(Contract, f64)> for Ladder {
    /// The values of a contract that comes twice are added.
    fn from_iter<I: IntoIterator<Item = (Contract, f64)>>(entries: I) -> Self {
        let mut totals: BTreeMap<Contract, f64> = BTreeMap::new();
        for (contract, value) in entries {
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
