//! The marks that the files give for each contract, before they are made into smiles.

use std::collections::BTreeMap;

use curvesmith_base::Place;
use curvesmith_market::Pillar;
use curvesmith_market::calendar::Month;

use crate::contents::{MarkValue, Premium};

/// One contract's marks on one day, from every file.
pub struct Gathered {
    pub place: Place,
    pub futures: Option<f64>,
    pub vols: Vec<(Pillar, f64)>,
    pub spreads: Vec<(Pillar, f64)>,
    pub premiums: Vec<Premium>,
}

impl Gathered {
    pub fn new(place: Place) -> Self {
        Self {
            place,
            futures: None,
            vols: Vec::new(),
            spreads: Vec::new(),
            premiums: Vec::new(),
        }
    }

    /// Returns the mark that it contradicts, and its own, if it does.
    pub fn add(&mut self, value: MarkValue) -> Option<(f64, f64)> {
        match value {
            MarkValue::Futures(price) => self
                .futures
                .replace(price)
                .filter(|&held| held != price)
                .zip(Some(price)),
            MarkValue::Vol(pillar, vol) => add_once(&mut self.vols, pillar, vol).zip(Some(vol)),
            MarkValue::SpreadOverAtm(pillar, spread) => {
                add_once(&mut self.spreads, pillar, spread).zip(Some(spread))
            }
            MarkValue::Premium(premium) => {
                let is_twin = |held: &&Premium| {
                    Premium {
                        price: premium.price,
                        ..**held
                    } == premium
                };
                let twin = self.premiums.iter().find(is_twin).map(|held| held.price);
                if twin.is_none() {
                    self.premiums.push(premium);
                }
                twin.filter(|&held| held != premium.price)
                    .zip(Some(premium.price))
            }
        }
    }

    pub fn has_options(&self) -> bool {
        !(self.vols.is_empty() && self.spreads.is_empty() && self.premiums.is_empty())
    }
}

/// One commodity's marks on one day.
pub type DayMarks = BTreeMap<Month, Gathered>;

/// Adds a point, unless it is there already. Returns the value that it contradicts, if any.
pub fn add_once<K: PartialEq>(points: &mut Vec<(K, f64)>, key: K, value: f64) -> Option<f64> {
    let held = points
        .iter()
        .find(|point| point.0 == key)
        .map(|point| point.1);
    if held.is_none() {
        points.push((key, value));
    }
    held.filter(|&held| held != value)
}
