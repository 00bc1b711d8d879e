//! One contract's vols across quick delta.

use std::sync::Arc;

use curvesmith_base::{Result, ensure};
use curvesmith_math::interpolation::{Cubic, Node};
use curvesmith_math::lanes::Lanes;
use curvesmith_math::normal;

use super::Chain;

/// No move takes a vol below a hundredth of a point.
const MIN_VOL: f64 = 1e-4;
/// In standard deviations. Nothing this far from the money has a time value that a number can hold.
pub(super) const MAX_MONEYNESS: f64 = 40.0;

/// 2000%: beyond anything traded, and a sure sign of a wrong unit.
const MAX_VOL: f64 = 20.0;

/// QD = N(ln(K/F) / (σ√t)), where `deviation` is the ATM σ√t. A strike of zero or less is at 0.
pub fn quick_delta(strike: f64, forward: f64, deviation: f64) -> f64 {
    SmilePoint::of_strike(strike, forward, deviation).quick_delta
}

/// A place on every contract's smile. Far from the money a quick delta rounds to 0 or 1, so both measures are kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SmilePoint {
    /// ln(K/F) over the ATM σ√t.
    pub moneyness: f64,
    /// The normal distribution function of that.
    pub quick_delta: f64,
}

impl SmilePoint {
    pub const ATM: Self = Self {
        moneyness: 0.0,
        quick_delta: 0.5,
    };

    pub fn at(moneyness: f64) -> Self {
        Self {
            moneyness: moneyness.clamp(-MAX_MONEYNESS, MAX_MONEYNESS),
            quick_delta: normal::cdf(moneyness),
        }
    }

    /// `deviation` is the ATM σ√t. A strike of zero or less is as far down as there is.
    pub fn of_strike(strike: f64, forward: f64, deviation: f64) -> Self {
        match strike / forward {
            ratio if ratio <= 0.0 => Self::at(-MAX_MONEYNESS),
            // An ATM strike has been through a few roundings by now.
            ratio if (ratio - 1.0).abs() < 1e-14 => Self::ATM,
            ratio => Self::at(ratio.ln() / deviation),
        }
    }
}

/// Numbers in lanes, with the least and the most of them.
#[derive(Clone, Copy)]
pub struct Span<const L: usize> {
    pub lanes: Lanes<L>,
    pub low: f64,
    pub high: f64,
}

impl<const L: usize> Span<L> {
    #[inline(always)]
    fn new(lanes: Lanes<L>) -> Self {
        Self {
            lanes,
            low: lanes.0.into_iter().fold(f64::INFINITY, f64::min),
            high: lanes.0.into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

/// The places of a batch of options, padded with the last.
#[derive(Clone, Copy)]
pub struct SmilePoints<const L: usize> {
    pub moneyness: Span<L>,
    quick_delta: Span<L>,
}

impl<const L: usize> SmilePoints<L> {
    #[inline(always)]
    pub fn new(count: usize, of_option: impl Fn(usize) -> SmilePoint) -> Self {
        let point = |lane: usize| of_option(lane.min(count - 1));
        Self {
            moneyness: Span::new(Lanes::from_fn(|lane| point(lane).moneyness)),
            quick_delta: Span::new(Lanes::from_fn(|lane| point(lane).quick_delta)),
        }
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
    /// The strike over the forward.
    Moneyness(f64),
}

impl Pillar {
    pub const ATM: Self = Self::QuickDelta(0.5);

    pub fn of_moneyness(ratio: f64) -> Self {
        if ratio == 1.0 {
            Self::ATM
        } else {
            Self::Moneyness(ratio)
        }
    }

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
            Self::Moneyness(ratio) => Some(quick_delta(ratio, 1.0, atm)),
            Self::Strike(strike) => forward
                .filter(|&f| f > 0.0)
                .map(|forward| quick_delta(strike, forward, atm)),
        }
    }
}

/// One contract's implied vols: a monotone cubic in quick delta through a desk's marks, or a smooth fit to a chain of
/// option prices. Beyond its last marks a pricer continues it so that prices stay convex in the strike.
#[derive(Clone, Debug, PartialEq)]
pub struct Smile {
    atm: f64,
    /// In moneyness if it was fitted to a chain, and otherwise in quick delta.
    cubic: Cubic,
    chain: Option<Arc<Chain>>,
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
                (1e-6..=MAX_VOL).contains(&vol),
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
            cubic: Cubic::monotone(&points),
            chain: None,
        })
    }

    /// From a fit's nodes in moneyness, one of which is at the money.
    pub(super) fn fitted(nodes: &[Node], chain: Chain) -> Self {
        let cubic = Cubic::hermite(nodes);
        Self {
            atm: cubic.at(0.0),
            cubic,
            chain: Some(Arc::new(chain)),
        }
    }

    /// The vol at a quick delta of 0.5.
    pub fn atm(&self) -> f64 {
        self.atm
    }

    /// The vol at a quick delta between 0 and 1. Beyond the marks it is the last mark's, because how a smile goes on
    /// there depends on the time to expiry.
    pub fn vol(&self, quick_delta: f64) -> f64 {
        match self.chain {
            Some(_) => self.cubic.at(moneyness_of(quick_delta)),
            None => self.cubic.at(quick_delta),
        }
    }

    /// The option prices that it was fitted to, if it was.
    #[doc(hidden)]
    pub fn chain(&self) -> Option<&Chain> {
        self.chain.as_deref()
    }

    /// A desk's marks as (quick delta, vol). A fitted smile has none.
    #[doc(hidden)]
    pub fn marks(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.cubic.points().filter(|_| self.chain.is_none())
    }

    /// Whether there is nothing but an ATM vol.
    #[doc(hidden)]
    pub fn is_atm_only(&self) -> bool {
        self.cubic.node_count() == 1
    }

    /// Its first and its last node, with x and the slope in moneyness.
    pub(super) fn ends(&self) -> [Node; 2] {
        [0, self.cubic.node_count() - 1].map(|index| {
            let node = self.cubic.node(index);
            if self.chain.is_some() {
                return node;
            }
            let x = moneyness_of(node.x);
            Node {
                x,
                slope: node.slope * normal::pdf(x),
                ..node
            }
        })
    }

    #[inline(always)]
    fn axis<const L: usize>(&self, points: &SmilePoints<L>) -> Span<L> {
        if self.chain.is_some() {
            points.moneyness
        } else {
            points.quick_delta
        }
    }

    /// Flat beyond the ends.
    #[inline(always)]
    pub(super) fn vols<const L: usize>(&self, points: &SmilePoints<L>) -> Lanes<L> {
        let Span { lanes, low, high } = self.axis(points);
        self.cubic.at_lanes(lanes, low, high)
    }

    /// In moneyness. `densities` are the normal density at each point.
    #[inline(always)]
    pub(super) fn slopes<const L: usize>(
        &self,
        points: &SmilePoints<L>,
        densities: Lanes<L>,
    ) -> Lanes<L> {
        let Span { lanes, low, high } = self.axis(points);
        let slopes = self.cubic.slope_lanes(lanes, low, high);
        if self.chain.is_some() {
            slopes
        } else {
            slopes * densities
        }
    }

    /// How far it can fall in parallel before its lowest vol is a hundredth of a point.
    #[doc(hidden)]
    pub fn room_to_fall(&self) -> f64 {
        let vols = self.cubic.points().map(|(_, vol)| vol);
        (vols.fold(self.atm, f64::min) - MIN_VOL).max(0.0)
    }

    /// Moved in parallel, but no further down than there is [room](Self::room_to_fall).
    #[doc(hidden)]
    pub fn shifted(&self, shift: f64) -> Self {
        let shift = shift.max(-self.room_to_fall());
        let moved = |index| {
            let node = self.cubic.node(index);
            Node {
                value: node.value + shift,
                ..node
            }
        };
        let nodes: Vec<Node> = (0..self.cubic.node_count()).map(moved).collect();
        Self {
            atm: self.atm + shift,
            cubic: Cubic::hermite(&nodes),
            chain: self.chain.clone(),
        }
    }
}

fn moneyness_of(quick_delta: f64) -> f64 {
    match quick_delta {
        ..=0.0 => -MAX_MONEYNESS,
        1.0.. => MAX_MONEYNESS,
        inside => normal::inverse_cdf(inside),
    }
}

#[cfg(test)]
mod tests {
    use curvesmith_math::assert_close;

    use super::*;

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
