//! An option on the difference of two lognormals, as an integral over one of them.
//!
//! Given the short side's normal y, the long side is lognormal and the strike is K + S(y), so the option is worth
//! ∫ φ(y)·Black(L(y), K + S(y), σ√(1 - ρ²)) dy. The integrand is analytic, and the trapezoid rule then converges
//! faster than any power of its step. The plain version is the tests' `fine_sum`.

use curvesmith_market::OptionKind;
use curvesmith_math::kernels::{exp, ln, normal_cdf, vectorised};
use curvesmith_math::lanes::Lanes;
use curvesmith_math::normal;

use super::lognormal_sum::Sides;

/// In standard deviations. The tails beyond hold 1e-13 of either side.
const REACH: f64 = 7.3;
/// The step over the width of the integrand's narrowest feature. The error is then about exp(-2π²/0.75²), or 1e-15.
const STEP_SHARE: f64 = 0.75;
/// Sides that move almost as one would need more nodes than this, and are left to [`Sides::plain_value`].
const MAX_NODES: f64 = 6000.0;
const NODES_AT_ONCE: usize = 16;

#[derive(Clone, Copy)]
struct Integrand {
    long: f64,
    short: f64,
    /// Zero or more.
    strike: f64,
    /// The loadings of the two logs on y.
    long_loading: f64,
    short_loading: f64,
    /// The σ√t that is left in the long side.
    deviation: f64,
    /// 1 for the call, and -1 for the put.
    side: f64,
}

impl Integrand {
    #[inline(always)]
    fn short_at(self, y: f64) -> f64 {
        self.short * exp(self.short_loading * (y - 0.5 * self.short_loading))
    }

    /// Without the constant of the normal density.
    #[inline(always)]
    fn at(self, y: f64) -> f64 {
        let received = self.long * exp(self.long_loading * (y - 0.5 * self.long_loading));
        let paid = self.strike + self.short_at(y);
        let d1 = ln(received / paid) * self.deviation.recip() + 0.5 * self.deviation;
        let black = received * normal_cdf(self.side * d1)
            - paid * normal_cdf(self.side * (d1 - self.deviation));
        self.side * black * exp(-0.5 * y * y)
    }

    /// How fast Black's d₁ moves with y. It is monotone in y.
    fn steepness(self, y: f64) -> f64 {
        let short = self.short_at(y);
        let following = self.short_loading * short / (self.strike + short);
        (self.long_loading - following).abs() / self.deviation
    }
}

vectorised! {
    fn trapezoid_sum(integrand: Integrand, first: f64, step: f64, nodes: usize) -> f64 {
        let offsets = Lanes::<NODES_AT_ONCE>::from_fn(|lane| lane as f64);
        let mut sums = Lanes::<NODES_AT_ONCE>::ZERO;
        for start in (0..nodes).step_by(NODES_AT_ONCE) {
            let places = (offsets + start as f64) * step + first;
            for lane in 0..NODES_AT_ONCE {
                sums.0[lane] += integrand.at(places.0[lane]);
            }
        }
        step * sums.0.iter().sum::<f64>()
    }
}

impl Sides {
    /// The undiscounted option, unless a side is absent or certain, or the two move almost as one.
    pub(crate) fn by_trapezoids(&self, option: OptionKind, strike: f64) -> Option<f64> {
        // A call on L - S at K is a put on S - L at -K, and their time values are the same.
        let sides = if strike < 0.0 { self.swapped() } else { *self };
        let [long, short] = sides.means;
        let [long_deviation, short_deviation] = sides.variances.map(f64::sqrt);
        let correlation = sides.correlation();
        let integrand = Integrand {
            long,
            short,
            strike: strike.abs(),
            long_loading: correlation * long_deviation,
            short_loading: short_deviation,
            deviation: long_deviation * ((1.0 - correlation) * (1.0 + correlation)).sqrt(),
            // The option that is out of the money keeps its relative precision.
            side: if long - short > strike.abs() {
                -1.0
            } else {
                1.0
            },
        };
        if !(long * short > 0.0 && integrand.deviation * short_deviation > 0.0) {
            return None;
        }
        let first = integrand.long_loading.min(0.0) - REACH;
        let last = integrand.long_loading.max(short_deviation) + REACH;
        let steepest = integrand.steepness(first).max(integrand.steepness(last));
        // The log of K + S(y) has singularities at a distance of π over the short side's loading.
        let step = STEP_SHARE / (1.0 + steepest.powi(2) + 4.0 * sides.variances[1]).sqrt();
        let nodes = ((last - first) / step).ceil();
        (nodes <= MAX_NODES).then(|| {
            let sum = trapezoid_sum(integrand, first, step, nodes as usize + 1);
            let time_value = (normal::pdf(0.0) * sum).max(0.0);
            let excess = self.means[0] - self.means[1] - strike;
            option.payoff(excess) + option.combine(time_value, time_value)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::black;
    use crate::testing::property_config;

    /// The same integral on a grid far finer than any feature, with the sides as they are given.
    fn fine_sum(sides: Sides, option: OptionKind, strike: f64) -> f64 {
        const STEP: f64 = 0.002;
        let [long_deviation, short_deviation] = sides.variances.map(f64::sqrt);
        let loading = sides.correlation() * long_deviation;
        let deviation = (sides.variances[0] - loading * loading).sqrt();
        let term = |node: i32| {
            let y = STEP * f64::from(node);
            let long = sides.means[0] * (loading * (y - 0.5 * loading)).exp();
            let short = sides.means[1] * (short_deviation * (y - 0.5 * short_deviation)).exp();
            normal::pdf(y) * black(option, long, strike + short, deviation)
        };
        STEP * (-5000..=5500).map(term).sum::<f64>()
    }

    proptest! {
        #![proptest_config(property_config(400))]

        #[test]
        fn trapezoids_match_a_much_finer_sum(
            short in 40f64..120.0,
            long_deviation in 0.02f64..1.5,
            ratio in 0.5f64..1.5,
            closeness in 0f64..4.0,
            is_opposed in any::<bool>(),
            strike in -30f64..30.0,
        ) {
            let short_deviation = ratio.powf(10f64.powf(-0.5 * closeness)) * long_deviation;
            let correlation = (1.0 - 10f64.powf(-closeness)) * if is_opposed { -1.0 } else { 1.0 };
            let sides = Sides {
                means: [80.0, short],
                variances: [long_deviation.powi(2), short_deviation.powi(2)],
                covariance: correlation * long_deviation * short_deviation,
            };
            for option in [OptionKind::Call, OptionKind::Put] {
                let plain = fine_sum(sides, option, strike);
                let tuned = sides.by_trapezoids(option, strike);
                prop_assert!(tuned.is_some());
                prop_assert!((tuned.unwrap() - plain).abs() < 1e-9 * plain.max(1.0), "{tuned:?} {plain}");
            }
        }
    }
}
