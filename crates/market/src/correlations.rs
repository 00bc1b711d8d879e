//! Correlations between the factors of different assets.

use std::collections::BTreeMap;

use curvesmith_base::{Result, ensure, invalid};
use serde::{Deserialize, Serialize};

use crate::calendar::Root;

/// `CL.short`, `CL.long`, `CL.3`, or the bare root for an asset with one factor, such as `EUR`.
pub fn factor_name(asset: Root, index: usize, factor_count: usize) -> String {
    match index {
        _ if factor_count == 1 => asset.to_string(),
        0 => format!("{asset}.short"),
        1 => format!("{asset}.long"),
        _ => format!("{asset}.{}", index + 1),
    }
}

fn canonical(name: &str) -> Result<(Root, String)> {
    let (asset, factor) = name.split_once('.').unwrap_or((name, ""));
    let asset: Root = asset.parse()?;
    let index = match factor.to_ascii_lowercase().as_str() {
        "" => return Ok((asset, asset.to_string())),
        "short" => Some(0),
        "long" => Some(1),
        number => number
            .parse::<u8>()
            .ok()
            .and_then(|number| usize::from(number).checked_sub(1)),
    };
    let index = index.ok_or_else(|| {
        invalid!("`{name}` is not a factor; write it like CL.short, CL.long, CL.3 or EUR")
    })?;
    Ok((asset, factor_name(asset, index, 2)))
}

/// Correlations across assets, by factor name: `CL.short`, `CL.long`, `CL.3`, `EUR`. A currency's factor drives its
/// price in dollars. Correlations within one commodity belong to its `Parameters`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Correlations(BTreeMap<(String, String), f64>);

impl Correlations {
    /// Sets the correlation of two factors, and returns the value it replaces.
    ///
    /// # Errors
    ///
    /// If a name is not a factor's, both are one asset's, or the value is not from -1 to 1.
    pub fn set(&mut self, first: &str, second: &str, correlation: f64) -> Result<Option<f64>> {
        let (asset, first) = canonical(first)?;
        let (other, second) = canonical(second)?;
        ensure!(
            asset != other,
            "{first} and {second} drive one asset, whose own parameters set their correlation"
        );
        ensure!(
            correlation.abs() <= 1.0,
            "a correlation of {correlation} is not between -1 and 1"
        );
        Ok(self.0.insert(
            if first < second {
                (first, second)
            } else {
                (second, first)
            },
            correlation,
        ))
    }

    /// The correlation of two factors by their canonical names.
    pub fn get(&self, first: &str, second: &str) -> Option<f64> {
        self.0
            .get(&(first.min(second).to_owned(), first.max(second).to_owned()))
            .copied()
    }

    /// Each pair with its correlation, in order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        self.0
            .iter()
            .map(|((first, second), &value)| (first.as_str(), second.as_str(), value))
    }

    /// As a `correlations.csv`.
    pub fn to_csv(&self) -> String {
        let header = ["factor_a", "factor_b", "correlation"].map(str::to_owned);
        let rows = self
            .iter()
            .map(|(first, second, value)| [first.to_owned(), second.to_owned(), value.to_string()]);
        curvesmith_base::text::separated(b',', [header].into_iter().chain(rows))
    }

    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes every pair of `other`, replacing those already here.
    #[doc(hidden)]
    pub fn overlay(&mut self, other: &Self) {
        self.0.extend(other.0.clone());
    }

    /// The pairs here that `other` lacks or gives another value.
    #[doc(hidden)]
    pub fn differing_from(&self, other: &Self) -> Self {
        let mut differing = self.clone();
        differing
            .0
            .retain(|pair, value| other.0.get(pair) != Some(value));
        differing
    }

    /// The pairs here that `other` lacks.
    #[doc(hidden)]
    pub fn absent_from(&self, other: &Self) -> Self {
        let mut absent = self.clone();
        absent.0.retain(|pair, _| !other.0.contains_key(pair));
        absent
    }

    /// Each pair as `CL.long/EUR`.
    #[doc(hidden)]
    pub fn pair_names(&self) -> Vec<String> {
        self.iter()
            .map(|(first, second, _)| format!("{first}/{second}"))
            .collect()
    }

    /// Adds the pairs of another file, which must not contradict these.
    #[doc(hidden)]
    pub fn join(&mut self, other: &Self) -> Result<()> {
        for (first, second, value) in other.iter() {
            if let Some(held) = self.set(first, second, value)? {
                ensure!(
                    held == value,
                    "another file gives {held} for {first} with {second}; keep one"
                );
            }
        }
        Ok(())
    }

    /// The pairs that touch one asset.
    #[doc(hidden)]
    pub fn touching(&self, asset: Root) -> Self {
        let touches = |name: &String| name.split('.').next() == Some(asset.as_str());
        Self(
            self.0
                .clone()
                .into_iter()
                .filter(|((first, second), _)| touches(first) || touches(second))
                .collect(),
        )
    }
}
