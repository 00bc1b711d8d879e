//! What a proposal rests on: enough to compute its numbers again after the source files have gone.

use std::collections::BTreeMap;

use curvesmith_calibrate::history::Window;
use curvesmith_calibrate::review::Rules;
use curvesmith_engine::model::Parameters;
use curvesmith_import::Mapping;
use curvesmith_market::calendar::{Date, Root};
use curvesmith_market::{Correlations, MaxAge};
use sha2::{Digest, Sha256};

use super::{Provenance, Recorded};

/// SHA-256 in hex. In text, CRLF counts as LF, because git on Windows changes one into the other.
pub fn content_hash(bytes: &[u8]) -> String {
    let mut hasher = Sha256::new();
    if bytes.contains(&0) {
        hasher.update(bytes);
    } else {
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            match line.strip_suffix(b"\r\n") {
                Some(text) => {
                    for part in [text, b"\n"] {
                        hasher.update(part);
                    }
                }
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
#[derive(Clone, Debug, PartialEq)]
pub struct StoredInput {
    pub name: String,
    pub sha256: String,
    pub mapping: Mapping,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    pub provenance: Provenance,
    pub valuation_date: Date,
    pub inputs: Vec<StoredInput>,
    /// The commodity of names that give none.
    pub default_commodity: Option<Root>,
    pub flat_rate: Option<f64>,
    pub max_age: MaxAge,
    pub rules: Rules,
    pub window: Window,
    /// What was in force for every commodity, and across them.
    pub in_force: BTreeMap<Root, Parameters>,
    pub correlations: Correlations,
    /// Under the set in force, if there was one.
    pub before: Option<Recorded>,
    pub after: Recorded,
    /// What could not be computed and why, and what the figures rest on.
    pub notes: Vec<String>,
}
