//! Discounting.

use crate::calendar::Root;
use crate::numerics::interpolation::linear;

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

    pub fn rate(&self, time: f64) -> f64 {
        linear(&self.0, time).unwrap_or(0.0)
    }

    pub fn discount(&self, time: f64) -> f64 {
        (-self.rate(time) * time).exp()
    }
}
