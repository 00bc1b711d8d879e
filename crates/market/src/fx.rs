//! A foreign currency's forwards and vols.

use curvesmith_math::interpolation::linear;

use super::ZeroCurve;
use crate::calendar::Date;

/// Prices are dollars per unit of the currency. Points are by years, in increasing order.
#[derive(Clone, Debug, PartialEq)]
pub struct FxCurve {
    pub spot: f64,
    pub forwards: Vec<(f64, f64)>,
    pub vols: Vec<(f64, f64)>,
    /// The days on which the forwards and the vols were marked, which may be before the spot's.
    pub forwards_on: Date,
    pub vols_on: Date,
    /// Added to the carry that interest parity gives, so that a bump to the rates can leave the forwards as they are.
    pub parity_offset: f64,
}

impl FxCurve {
    /// One day's marks.
    pub fn new(date: Date, spot: f64, forwards: Vec<(f64, f64)>, vols: Vec<(f64, f64)>) -> Self {
        Self {
            spot,
            forwards,
            vols,
            forwards_on: date,
            vols_on: date,
            parity_offset: 0.0,
        }
    }

    /// The same carry over another spot.
    pub fn with_spot(&self, spot: f64) -> Self {
        let scale = spot / self.spot;
        let moved = |&(time, price): &(f64, f64)| (time, scale * price);
        Self {
            spot,
            forwards: self.forwards.iter().map(moved).collect(),
            ..self.clone()
        }
    }

    /// A share of the way to another curve, at its own points. Forwards move with the spot.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let between = |&(time, vol): &(f64, f64)| {
            (
                time,
                vol + share * (linear(&other.vols, time).unwrap_or(vol) - vol),
            )
        };
        Self {
            vols: self.vols.iter().map(between).collect(),
            ..self.with_spot(self.spot + share * (other.spot - self.spot))
        }
    }

    /// The carry implied by the marked forwards is interpolated as a zero rate. With none, interest parity gives it.
    pub fn forward(&self, time: f64, domestic: &ZeroCurve, foreign: &ZeroCurve) -> f64 {
        let carries: Vec<_> = self
            .forwards
            .iter()
            .map(|&(at, price)| (at, (price / self.spot).ln() / at))
            .collect();
        let carry = linear(&carries, time)
            .unwrap_or_else(|| domestic.rate(time) - foreign.rate(time) + self.parity_offset);
        self.spot * (carry * time).exp()
    }
}

#[cfg(test)]
mod tests {
    use curvesmith_math::assert_close;

    use super::*;

    #[test]
    fn marked_forwards_win_over_interest_parity() {
        let dollar = ZeroCurve::flat(0.03);
        let euro = ZeroCurve::flat(0.01);
        let mut fx = FxCurve::new(Date::MIN, 1.3, Vec::new(), Vec::new());
        assert_close(fx.forward(2.0, &dollar, &euro), 1.3 * 0.04f64.exp(), 1e-15);
        fx.forwards = vec![(1.0, 1.31), (2.0, 1.35)];
        assert_close(fx.forward(2.0, &dollar, &euro), 1.35, 1e-15);
    }
}
