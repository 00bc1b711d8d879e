//! What a proposal rests on: enough to compute its numbers again after the source files have gone.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::calendar::{Date, Root};
use crate::history::Window;
use crate::import::Mapping;
use crate::market::Correlations;
use crate::model::Parameters;
use crate::review::{Rules, Verdict};

/// SHA-256 in hex. In text, CRLF counts as LF, because git on Windows changes one into the other.
pub fn content_hash(bytes: &[u8]) -> String {
    let mut hasher = Sha256::new();
    if bytes.contains(&0) {
        hasher.update(bytes);
    } else {
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            match line.strip_suffix(b"\r\n") {
                Some(text) => [text, b"\n"]
                    .into_iter()
                    .for_each(|part| hasher.update(part)),
                None => hasher.update(line),
            }
        }
    }
    hasher
        .finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// An input file, kept in the ledger under its hash.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredInput {
    pub name: String,
    pub sha256: String,
    pub mapping: Mapping,
}

/// The numbers that one parameter set gives.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Figures {
    pub verdict: Option<Verdict>,
    pub verdicts: BTreeMap<String, Verdict>,
    /// The model's price of each quote.
    pub prices: BTreeMap<String, f64>,
    /// The book's value, delta, gamma, vega and theta, in dollars.
    pub book: BTreeMap<String, f64>,
    /// The `pca` fit to the history.
    pub history: BTreeMap<String, f64>,
}

impl Figures {
    pub fn count(&self) -> usize {
        self.verdicts.len() + self.prices.len() + self.book.len() + self.history.len()
    }

    /// Describes each figure that is not the same in `replayed`.
    pub fn differences(&self, replayed: &Self) -> Vec<String> {
        fn compare<T: ToString + Copy>(
            what: &str,
            old: &BTreeMap<String, T>,
            new: &BTreeMap<String, T>,
            same: impl Fn(T, T) -> bool,
        ) -> Vec<String> {
            let shown = |value: Option<&T>| value.map_or("nothing".to_owned(), T::to_string);
            let differs = |name: &&String| {
                !old.get(*name)
                    .zip(new.get(*name))
                    .is_some_and(|(&old, &new)| same(old, new))
            };
            let names = old
                .keys()
                .chain(new.keys())
                .collect::<BTreeSet<_>>()
                .into_iter()
                .filter(differs);
            names
                .map(|name| {
                    format!(
                        "{what} {name}: recorded {}, replayed {}",
                        shown(old.get(name)),
                        shown(new.get(name))
                    )
                })
                .collect()
        }
        // Differences and searches magnify the last digits, which vary between platforms' mathematical libraries.
        let within = |tolerance: f64| {
            move |old: f64, new: f64| (old - new).abs() <= tolerance * old.abs().max(1.0)
        };
        [
            compare(
                "verdict of",
                &self.verdicts,
                &replayed.verdicts,
                |old, new| old == new,
            ),
            compare("price of", &self.prices, &replayed.prices, within(1e-9)),
            compare("book", &self.book, &replayed.book, within(1e-6)),
            compare("historical", &self.history, &replayed.history, within(1e-4)),
        ]
        .concat()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Evidence {
    /// The version of Curvesmith that computed it.
    pub program: String,
    pub valuation_date: Date,
    pub inputs: Vec<StoredInput>,
    /// The commodity of names that give none.
    pub default_commodity: Option<Root>,
    pub flat_rate: Option<f64>,
    pub rules: Rules,
    pub window: Window,
    /// What was in force for every commodity, and across them.
    pub in_force: BTreeMap<Root, Parameters>,
    pub correlations: Correlations,
    /// Under the set in force, if there was one.
    pub before: Option<Figures>,
    pub after: Figures,
    /// What could not be computed, and why.
    pub notes: Vec<String>,
}
