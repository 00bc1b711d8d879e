//! Black's formula (1976), undiscounted.

use curvesmith_market::OptionKind;
use curvesmith_math::{bracketed_root, normal};

/// The undiscounted value of an option on a lognormal price with a positive `forward`. `deviation` is σ√t.
/// With no deviation, or a strike of zero or less, it is the payoff at the forward.
///
/// ```
/// use curvesmith::{market::OptionKind, pricing::black};
///
/// // Haug's example: F = K = 19, σ = 28%, nine months, r = 10%.
/// let price = black(OptionKind::Put, 19.0, 19.0, 0.28 * 0.75f64.sqrt()) * (-0.075f64).exp();
/// assert!((price - 1.7011).abs() < 5e-5);
/// ```
pub fn black(option: OptionKind, forward: f64, strike: f64, deviation: f64) -> f64 {
    let intrinsic = option.payoff(forward - strike);
    if deviation <= 0.0 || strike <= 0.0 {
        return intrinsic;
    }
    // The out-of-the-money option keeps its relative precision, and parity gives the other exactly.
    let low = forward.min(strike);
    let high = forward.max(strike);
    let d1 = (low / high).ln() / deviation + 0.5 * deviation;
    let time_value = (low * normal::cdf(d1) - high * normal::cdf(d1 - deviation)).max(0.0);
    intrinsic + option.combine(time_value, time_value)
}

/// The undiscounted value of an option on a normal price (Bachelier). `deviation` is in the price's own unit.
pub fn bachelier(option: OptionKind, forward: f64, strike: f64, deviation: f64) -> f64 {
    let intrinsic = option.payoff(forward - strike);
    if deviation <= 0.0 {
        return intrinsic;
    }
    let distance = (forward - strike).abs() / deviation;
    let time_value =
        deviation * (normal::pdf(distance) - distance * normal::cdf(-distance)).max(0.0);
    intrinsic + option.combine(time_value, time_value)
}

/// The derivative of [`black`] with respect to the variance σ²t.
pub fn variance_derivative(option: OptionKind, forward: f64, strike: f64, deviation: f64) -> f64 {
    if deviation <= 0.0 || strike <= 0.0 {
        return 0.0;
    }
    let each = forward * normal::pdf((forward / strike).ln() / deviation + 0.5 * deviation)
        / (2.0 * deviation);
    option.combine(each, each)
}

/// The σ√t at which `price_at` gives `price`, if the price has time value and is attainable.
pub fn implied_deviation(price_at: impl Fn(f64) -> f64, price: f64) -> Option<f64> {
    bracketed_root(|deviation| price_at(deviation) - price, 1e-7, 12.0)
        .filter(|&deviation| deviation > 1e-7)
}

#[cfg(test)]
mod tests {
    use curvesmith_math::assert_close;
    use curvesmith_math::quadrature::adaptive_expectation;

    use super::*;

    #[test]
    fn matches_direct_integration_and_inverts() {
        for option in [OptionKind::Call, OptionKind::Put, OptionKind::Straddle] {
            for strike in [40.0, 80.0, 130.0] {
                let payoff = &mut |z: f64| option.payoff(80.0 * (0.4 * z - 0.08).exp() - strike);
                let price_at = |deviation| black(option, 80.0, strike, deviation);
                assert_close(
                    price_at(0.4),
                    adaptive_expectation(payoff, 10.0, 1e-10).value,
                    1e-9,
                );
                assert_close(
                    implied_deviation(price_at, price_at(0.4)).unwrap(),
                    0.4,
                    1e-12,
                );
                let slope = (price_at(0.160_001f64.sqrt()) - price_at(0.159_999f64.sqrt())) / 2e-6;
                assert_close(variance_derivative(option, 80.0, strike, 0.4), slope, 1e-6);
            }
        }
    }

    #[test]
    fn bachelier_matches_direct_integration() {
        for option in [OptionKind::Call, OptionKind::Put, OptionKind::Straddle] {
            for strike in [-1.5, -0.2, 0.7] {
                let payoff = &mut |z: f64| option.payoff(-0.2 + 0.6 * z - strike);
                assert_close(
                    bachelier(option, -0.2, strike, 0.6),
                    adaptive_expectation(payoff, 10.0, 1e-11).value,
                    1e-9,
                );
            }
        }
    }

    #[test]
    fn a_price_below_intrinsic_value_has_no_vol() {
        assert_eq!(
            implied_deviation(
                |deviation| black(OptionKind::Call, 80.0, 60.0, deviation),
                19.0
            ),
            None
        );
    }
}
