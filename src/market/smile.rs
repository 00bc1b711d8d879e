//! One contract's vols across quick delta.

use crate::Result;
use crate::diagnostics::ensure;
use crate::numerics::interpolation::MonotoneCubic;
use crate::numerics::normal;

/// 2000%: beyond anything traded, and a sure sign of a wrong unit.
const HIGHEST_VOL: f64 = 20.0;

/// QD = N(ln(K/F) / (σ√t)), where `deviation` is the ATM σ√t. A strike of zero or less is at 0.
pub fn quick_delta(strike: f64, forward: f64, deviation: f64) -> f64 {
    match strike / forward {
        ratio if ratio <= 0.0 => 0.0,
        // An ATM strike has been through a few roundings by now.
        ratio if (ratio - 1.0).abs() < 1e-14 => 0.5,
        ratio => normal::cdf(ratio.ln() / deviation),
    }
}

/// Where on the smile a vol is quoted. Deltas run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Pillar {
    QuickDelta(f64),
    /// Undiscounted forward delta, as in `25DC`.
    CallDelta(f64),
    /// The size of the undiscounted forward delta, as in `25DP`.
    PutDelta(f64),
    Strike(f64),
}

impl Pillar {
    pub const ATM: Self = Self::QuickDelta(0.5);

    /// The quick delta of the option quoted at `vol`. A strike needs the forward.
    pub fn quick_delta(
        self,
        vol: f64,
        atm_vol: f64,
        time: f64,
        forward: Option<f64>,
    ) -> Option<f64> {
        let own = vol * time.sqrt();
        let atm = atm_vol * time.sqrt();
        let of_d1 = |d1: f64| normal::cdf((0.5 * own * own - d1 * own) / atm);
        match self {
            Self::QuickDelta(quick_delta) => Some(quick_delta),
            Self::CallDelta(delta) => Some(of_d1(normal::inverse_cdf(delta))),
            Self::PutDelta(delta) => Some(of_d1(-normal::inverse_cdf(delta))),
            Self::Strike(strike) => forward
                .filter(|&f| f > 0.0)
                .map(|forward| quick_delta(strike, forward, atm)),
        }
    }
}

/// Implied vols by quick delta: a monotone cubic through the marks, flat outside them.
#[derive(Clone, Debug, PartialEq)]
pub struct Smile {
    atm: f64,
    cubic: MonotoneCubic,
}

impl Smile {
    /// From the ATM vol and any number of (quick delta, vol) marks, all as decimals.
    ///
    /// # Errors
    ///
    /// If a vol is not positive, or a quick delta is out of range or has two vols.
    pub fn new(atm: f64, wings: &[(f64, f64)]) -> Result<Self> {
        let mut points = [&[(0.5, atm)], wings].concat();
        for &(quick_delta, vol) in &points {
            ensure!(
                (1e-6..=HIGHEST_VOL).contains(&vol),
                "a vol of {vol} is not above 0 and at most 2000%"
            );
            ensure!(
                (0.0..=1.0).contains(&quick_delta),
                "a quick delta of {quick_delta} is not between 0 and 1"
            );
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        for pair in points.windows(2) {
            let percent = 100.0 * pair[0].0;
            ensure!(
                pair[1].0 - pair[0].0 > 1e-9,
                "two different vols are marked at quick delta {percent:.1}; keep one"
            );
        }
        Ok(Self {
            atm,
            cubic: MonotoneCubic::new(&points),
        })
    }

    /// The vol at a quick delta of 0.5.
    pub fn atm(&self) -> f64 {
        self.atm
    }

    /// The vol at a quick delta between 0 and 1.
    pub fn vol(&self, quick_delta: f64) -> f64 {
        self.cubic.at(quick_delta)
    }

    pub(crate) fn cubic(&self) -> &MonotoneCubic {
        &self.cubic
    }

    /// Moved in parallel, but never below a hundredth of a vol point.
    pub(crate) fn shifted(&self, shift: f64) -> Self {
        let moved = |vol: f64| (vol + shift).max(1e-4);
        let points: Vec<_> = self
            .cubic
            .points()
            .map(|(quick_delta, vol)| (quick_delta, moved(vol)))
            .collect();
        Self {
            atm: moved(self.atm),
            cubic: MonotoneCubic::new(&points),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    #[test]
    fn a_delta_pillar_lands_where_its_strike_does() {
        let forward = 60.0f64;
        let strike = 70.0;
        let vol = 0.27;
        let atm = 0.3;
        let time = 2.0f64;
        let delta =
            normal::cdf(((forward / strike).ln() + 0.5 * vol * vol * time) / (vol * time.sqrt()));
        let at = |pillar: Pillar| pillar.quick_delta(vol, atm, time, Some(forward)).unwrap();
        assert_close(
            at(Pillar::CallDelta(delta)),
            at(Pillar::Strike(strike)),
            1e-14,
        );
        assert_close(
            at(Pillar::PutDelta(1.0 - delta)),
            at(Pillar::Strike(strike)),
            1e-14,
        );
    }

    #[test]
    fn bad_marks_are_refused() {
        assert!(Smile::new(0.0, &[]).is_err() && Smile::new(f64::NAN, &[]).is_err());
        assert!(
            Smile::new(0.2, &[(0.5, 0.3)]).is_err() && Smile::new(0.2, &[(25.0, 0.3)]).is_err()
        );
        assert_eq!(Smile::new(0.2, &[(0.5, 0.2)]).unwrap().vol(0.9), 0.2);
    }
}
