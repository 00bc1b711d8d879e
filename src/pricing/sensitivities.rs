//! How a book responds to the model's parameters and to the shape of the vol curve.

use serde::{Deserialize, Serialize};

use super::{Book, Ladder, Outcome};
use crate::calendar::{Month, Root, year_fraction};
use crate::diagnostics::invalid;
use crate::market::{Curve, Mark};
use crate::model::{Calibration, Knob, Parameters};
use crate::numerics::round_to;
use crate::{Progress, Result};

/// The step of the paper's Table 3.
pub const BUMP: f64 = 0.1;

/// Parameters with one knob moved by [`BUMP`].
pub struct Bumped {
    pub parameters: Parameters,
    /// 1 if it moved up, and -1 if it moved down.
    pub sign: f64,
}

/// Moves a knob up, or down where that would not be valid.
pub fn bumped(parameters: &Parameters, knob: Knob) -> Result<Bumped> {
    let value = parameters
        .get(knob)
        .ok_or_else(|| invalid!("the model has no {knob}"))?;
    // The rounding keeps 0.9 + 0.1 from landing a hair above a bound of 1.
    let moved = |sign: f64| {
        let parameters = parameters.with([(knob, round_to(value + sign * BUMP, 12))])?;
        Ok(Bumped { parameters, sign })
    };
    moved(1.0).or_else(|_: crate::Error| moved(-1.0))
}

/// A book's value and Greeks in dollars.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BookRisk {
    /// That of the value, the vega and the theta.
    pub currency: Root,
    /// The total.
    pub value: f64,
    /// In units of volume.
    pub delta: Ladder,
    /// The change in each contract's delta for one dollar on that contract alone.
    pub gamma: Ladder,
    /// For a parallel move of one commodity's curve.
    pub parallel_gamma: f64,
    /// For a vol point.
    pub vega: Ladder,
    /// To the next business day.
    pub theta: f64,
}

/// A move in the term structure of vols, in vol points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum VolScenario {
    /// Every contract alike.
    Parallel(f64),
    /// The full amount at the front, fading as exp(-t).
    Front(f64),
    /// Nothing at the front, growing as 1 - exp(-t).
    Back(f64),
    /// One contract alone, as in the paper's section 7.
    Single(Month, f64),
}

impl VolScenario {
    /// Each of the three shapes, up and down.
    pub const STANDARD: &[Self] = &[
        Self::Parallel(1.0),
        Self::Parallel(-1.0),
        Self::Front(2.0),
        Self::Front(-2.0),
        Self::Back(2.0),
        Self::Back(-2.0),
    ];

    /// The vol points added to a contract whose option expires in `time` years.
    pub fn points(self, month: Month, time: f64) -> f64 {
        match self {
            Self::Parallel(points) => points,
            Self::Front(points) => points * (-time).exp(),
            Self::Back(points) => -points * (-time).exp_m1(),
            Self::Single(only, points) => points * f64::from(u8::from(month == only)),
        }
    }

    /// In words, for a commodity.
    pub fn name(self, root: Root) -> String {
        match self {
            Self::Parallel(points) => format!("All vols {points:+}"),
            Self::Front(points) => format!("Front vols {points:+}"),
            Self::Back(points) => format!("Back vols {points:+}"),
            Self::Single(month, points) => format!(
                "{} alone {points:+}",
                crate::calendar::Contract { root, month }
            ),
        }
    }
}

impl Book {
    /// The change in each price per unit for a step of +0.1 in one of a commodity's knobs. At the top of its range
    /// the step is taken from 0.1 below.
    ///
    /// # Errors
    ///
    /// If the commodity has no parameters, or no such knob.
    pub fn bump(
        &self,
        calibration: &Calibration,
        root: Root,
        knob: Knob,
    ) -> Result<Vec<Outcome<f64>>> {
        let Bumped { parameters, sign } = bumped(calibration.parameters(root)?, knob)?;
        let moved = calibration.with(root, parameters);
        let [base, moved] = [calibration, &moved]
            .map(|calibration| crate::model::Model::new(&self.market, calibration));
        Ok(self.in_batches(&Progress::default(), |group, terms| {
            let before = group.resolved.price_each(&base, terms)?;
            let after = group.resolved.price_each(&moved, terms)?;
            Ok(before
                .iter()
                .zip(after)
                .map(|(before, after)| sign * (after.price - before.price))
                .collect())
        }))
    }

    pub(crate) fn total_vega(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Result<Ladder> {
        let vegas = self.vega(calibration, progress);
        self.require_live(&vegas)?;
        Ok(self.total_ladder(&vegas, |ladder| ladder))
    }

    /// What one unit of a commodity's volume gains, in the currency of the totals, when its price rises by 1.
    pub(crate) fn per_price_unit(&self, root: Root) -> f64 {
        self.market.catalogue.of(root).map_or(1.0, |commodity| {
            commodity.price_unit() * self.market.spot(commodity.currency()).unwrap_or(1.0)
        })
    }

    /// From a slope in money for a rise of 1 in each price, which for a commodity in dollars is the same.
    fn in_volume(&self, mut slopes: Ladder) -> Ladder {
        for (contract, slope) in slopes.contracts.iter().zip(&mut slopes.values) {
            *slope /= self.per_price_unit(contract.root);
        }
        slopes
    }

    pub(crate) fn total_risk(
        &self,
        calibration: &Calibration,
        root: Root,
        progress: &Progress,
    ) -> Result<BookRisk> {
        let value = self.value(calibration)?;
        let vega = self.total_vega(calibration, progress)?;
        let slopes = self.delta_gamma(calibration, progress);
        let thetas = self.theta(calibration, progress);
        self.require_live(&slopes).and(self.require_live(&thetas))?;
        let delta = self.total_ladder(&slopes, |slopes| &slopes.delta);
        let gamma = self.total_ladder(&slopes, |slopes| &slopes.gamma);
        let parallel_gamma = self.total(&slopes, |slopes| {
            slopes.parallel_gamma.get(&root).copied().unwrap_or(0.0)
        });
        Ok(BookRisk {
            currency: self.currency(),
            value,
            delta: self.in_volume(delta),
            gamma: self.in_volume(gamma),
            parallel_gamma: parallel_gamma / self.per_price_unit(root),
            vega,
            theta: self.total(&thetas, |theta| *theta),
        })
    }

    /// The same deals on a market in which one commodity's vols have moved.
    pub(crate) fn under(&self, root: Root, scenario: VolScenario) -> Self {
        let moved = |curve: &Curve, month: Month, mark: &Mark| {
            let time =
                year_fraction(self.market.date, curve.commodity.option_expiry(month)).max(0.0);
            let shift = if curve.commodity.root() == root {
                0.01 * scenario.points(month, time)
            } else {
                0.0
            };
            Mark {
                futures: mark.futures,
                smile: mark.smile.as_ref().map(|smile| smile.shifted(shift)),
            }
        };
        Self::new(self.market.remarked(moved), self.deals.clone())
    }
}
