//! How a book responds to the model's parameters and to the shape of the vol curve.

use curvesmith_base::{Progress, Result, invalid};
use curvesmith_market::calendar::{Contract, Month, Root, year_fraction};
use curvesmith_market::{Curve, Mark, Snapshot};
use curvesmith_math::round_to;
use serde::{Deserialize, Serialize};

use crate::model::{Calibration, Parameter, Parameters};
use crate::{Book, Outcome, Pricer};

/// The step of the paper's Table 3.
pub const BUMP: f64 = 0.1;

/// Parameters with one parameter moved by [`BUMP`].
pub struct Bumped {
    pub parameters: Parameters,
    /// 1 if it moved up, and -1 if it moved down.
    pub sign: f64,
}

/// Moves a parameter up, or down where that would not be valid.
pub fn bumped(parameters: &Parameters, parameter: Parameter) -> Result<Bumped> {
    let value = parameters
        .get(parameter)
        .ok_or_else(|| invalid!("the model has no {parameter}"))?;
    // The rounding keeps 0.9 + 0.1 from landing a hair above a bound of 1.
    let moved = |sign: f64| {
        let parameters = parameters.with([(parameter, round_to(value + sign * BUMP, 12))])?;
        Ok(Bumped { parameters, sign })
    };
    moved(1.0).or_else(|_: curvesmith_base::Error| moved(-1.0))
}

/// From the prices before a bump to those after it, as for a step upwards.
pub fn changes(before: &[Outcome<f64>], after: &[Outcome<f64>], sign: f64) -> Vec<Outcome<f64>> {
    let change = |(before, after): (&Outcome<f64>, &Outcome<f64>)| {
        before.and_then(|before| after.map(|after| sign * (after - before)))
    };
    before.iter().zip(after).map(change).collect()
}

/// A move in the term structure of vols, in vol points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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

    /// A market in which one commodity's vols have moved.
    pub(crate) fn applied(self, market: &Snapshot, root: Root) -> Snapshot {
        market.remarked(&|curve: &Curve, month: Month, mark: &Mark| {
            let time = year_fraction(market.date, curve.commodity.option_expiry(month)).max(0.0);
            let shift = if curve.commodity.root() == root {
                0.01 * self.points(month, time)
            } else {
                0.0
            };
            Mark {
                futures: mark.futures,
                smile: mark.smile.as_ref().map(|smile| smile.shifted(shift)),
            }
        })
    }

    /// In words, for a commodity.
    pub fn name(self, root: Root) -> String {
        match self {
            Self::Parallel(points) => format!("All vols {points:+}"),
            Self::Front(points) => format!("Front vols {points:+}"),
            Self::Back(points) => format!("Back vols {points:+}"),
            Self::Single(month, points) => format!("{} alone {points:+}", Contract { root, month }),
        }
    }
}

impl Book {
    /// The change in each price per unit for a step of +0.1 in one of a commodity's parameters. At the top of its range
    /// the step is taken from 0.1 below.
    ///
    /// # Errors
    ///
    /// If the commodity has no parameters, or no such parameter.
    pub fn bump(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        root: Root,
        parameter: Parameter,
    ) -> Result<Vec<Outcome<f64>>> {
        let progress = Progress::default();
        let before = self.prices_by(pricer, calibration, &progress);
        let moved = bumped(calibration.parameters(root)?, parameter)?;
        let after = self.prices_by(pricer, &calibration.with(root, moved.parameters), &progress);
        Ok(changes(&before, &after, moved.sign))
    }

    /// The same deals on a market in which one commodity's vols have moved.
    #[doc(hidden)]
    pub fn under(&self, root: Root, scenario: VolScenario) -> Self {
        self.with_vols_of(scenario.applied(&self.market, root))
    }

    /// The first live contract whose vols are too low to fall by all that a scenario asks.
    #[doc(hidden)]
    pub fn first_too_low_for(&self, root: Root, scenario: VolScenario) -> Option<Contract> {
        let curve = self.market.curve(root).ok()?;
        let is_too_low = |&(&month, mark): &(&Month, &Mark)| {
            let time = year_fraction(self.market.date, curve.commodity.option_expiry(month));
            let fall = -0.01 * scenario.points(month, time);
            let smile = mark.smile.as_ref().filter(|_| time > 0.0);
            smile.is_some_and(|smile| fall > smile.room_to_fall())
        };
        let (&month, _) = curve.marks.iter().find(is_too_low)?;
        Some(curve.commodity.contract(month))
    }
}
