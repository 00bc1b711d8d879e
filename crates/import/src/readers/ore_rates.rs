//! Which of the curves in an ORE file discounts a currency. A file may hold many, and they are never mixed.

use std::collections::BTreeMap;

use curvesmith_base::{Place, Result};
use curvesmith_market::calendar::Root;

use crate::Mapping;
use crate::mapping::question;

/// The overnight indices, the one to prefer first.
const OVERNIGHT: [&str; 10] = [
    "SOFR", "ESTR", "ESTER", "SONIA", "SARON", "TONA", "CORRA", "AONIA", "FEDFUNDS", "EONIA",
];

/// The curve that a quoted rate belongs to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RateCurve {
    /// A deposit that names no index.
    Deposits,
    /// An overnight swap that names no index.
    OvernightSwaps,
    /// A deposit or a swap on an index, or a zero rate of a curve.
    Named(String),
}

impl RateCurve {
    fn overnight_rank(&self) -> Option<usize> {
        let Self::Named(name) = self else {
            return None;
        };
        let name = name.to_ascii_uppercase();
        OVERNIGHT.iter().position(|index| name.contains(index))
    }
}

/// The curves whose quotes make up a currency's discount curve. `curves` has the years that each one reaches.
pub fn discount_curve(
    currency: Root,
    curves: &BTreeMap<RateCurve, f64>,
    mapping: &Mapping,
    file: &str,
) -> Result<Vec<RateCurve>> {
    let names: Vec<&String> = (curves.keys())
        .filter_map(|curve| match curve {
            RateCurve::Named(name) => Some(name),
            _ => None,
        })
        .collect();
    let asked = names
        .iter()
        .find(|&&name| mapping.series.as_ref() == Some(name));
    // An index with an overnight deposit alone is no curve, if any other reaches further.
    let furthest = curves.values().copied().fold(0.0, f64::max);
    let overnight = (curves.iter())
        .filter(|(_, years)| **years >= furthest.min(0.5))
        .filter_map(|(curve, _)| Some((curve.overnight_rank()?, curve)));
    Ok(match (asked, overnight.min()) {
        (Some(&name), _) => vec![RateCurve::Named(name.clone())],
        (None, Some((_, curve))) => vec![curve.clone()],
        (None, None) if curves.contains_key(&RateCurve::OvernightSwaps) => {
            vec![RateCurve::Deposits, RateCurve::OvernightSwaps]
        }
        (None, None) if names.is_empty() => vec![RateCurve::Deposits],
        (None, None) => {
            let text = format!(
                "No {currency} curve is known to be an overnight one. Which curve discounts?"
            );
            return Err(question(Place::file(file), &text, "series", &names));
        }
    })
}
