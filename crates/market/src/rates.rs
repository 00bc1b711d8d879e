//! Discounting.

use curvesmith_math::interpolation::linear;

use crate::calendar::Root;

/// The currency in which the commodities are quoted.
pub const DOMESTIC: Root = Root::from_code(b"USD");

/// Continuous zero rates by years, linear between tenors and flat outside.
#[derive(Clone, Debug, PartialEq)]
pub struct ZeroCurve(Vec<(f64, f64)>);

impl ZeroCurve {
    pub fn new(mut points: Vec<(f64, f64)>) -> Self {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(points)
    }

    pub fn flat(rate: f64) -> Self {
        Self(vec![(0.0, rate)])
    }

    pub fn points(&self) -> &[(f64, f64)] {
        &self.0
    }

    pub fn raised(&self, by: f64) -> Self {
        Self(
            self.0
                .iter()
                .map(|&(time, rate)| (time, rate + by))
                .collect(),
        )
    }

    /// A share of the way to another curve.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let between = |&(time, _): &(f64, f64)| {
            (
                time,
                self.rate(time) + share * (other.rate(time) - self.rate(time)),
            )
        };
        Self::new(self.0.iter().chain(&other.0).map(between).collect())
    }

    pub fn rate(&self, time: f64) -> f64 {
        linear(&self.0, time).unwrap_or(0.0)
    }

    pub fn discount(&self, time: f64) -> f64 {
        (-self.rate(time) * time).exp()
    }
}
