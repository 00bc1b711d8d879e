//! The exact price of an option on prices that move almost as one, such as the fixings of one month.
//!
//! Given the normal z along the sum's own direction, the sum is m(z) = Σ aₖ·exp(bₖz - ½bₖ²) plus a small noise with no
//! mean. The option on m(z) has a closed form. Taylor's series in the noise adds ½·h₂ - (1/6)·dh₃/dm + (1/24)·d²h₄/dm² at
//! the strike, where hₙ is the noise's nth moment times the density of m. The first two terms are summed, and a bound on
//! the third is the error. The plain version is [`FactorSum::option`](crate::engines::quadrature::conditional::FactorSum::option).

use curvesmith_market::OptionKind;
use curvesmith_math::kernels::{exp_each, exp_m1_each, vectorised};
use curvesmith_math::{add_scaled, dot, normal};

use crate::ExactPrice;

/// No quadratic form of normals has a greater fourth moment for its variance than one square does.
const GREATEST_KURTOSIS: f64 = 15.0;
/// The series is asymptotic. It is trusted only while each term is at most about this share of the one two before.
const MAX_RATIO: f64 = 0.01;

/// The sum at the z where m(z) is the strike.
struct AtStrike {
    z: f64,
    /// Each term of m(z).
    terms: Vec<f64>,
    /// The derivative of each.
    slopes: Vec<f64>,
}

/// Newton's method on ln m(z), which is convex and so cannot lead it astray.
fn at_strike(amounts: &[f64], loadings: &[f64], strike: f64) -> Option<AtStrike> {
    let mut z = 0.0;
    for _ in 0..50 {
        let mut terms: Vec<f64> = loadings.iter().map(|b| b * (z - 0.5 * b)).collect();
        exp_each(&mut terms);
        for (term, amount) in terms.iter_mut().zip(amounts) {
            *term *= amount;
        }
        let level: f64 = terms.iter().sum();
        let step = (level / strike).ln() * level / dot(&terms, loadings);
        if step.abs() < 1e-10 {
            let slopes = terms
                .iter()
                .zip(loadings)
                .map(|(term, b)| term * b)
                .collect();
            return Some(AtStrike { z, terms, slopes });
        }
        z -= step;
    }
    None
}

/// A moment of the noise, with its derivative in z.
#[derive(Default)]
struct Moment {
    value: f64,
    slope: f64,
}

vectorised! {
    /// The second and the third. `excesses` holds exp(covariance given z) - 1, row by row.
    fn noise_moments(at: &AtStrike, excesses: &[f64]) -> [Moment; 2] {
        let count = at.terms.len();
        let mut second = Moment::default();
        let mut third = Moment::default();
        let mut weighted = vec![0.0; count];
        let mut through = vec![0.0; count];
        for (i, row) in excesses.chunks_exact(count).enumerate() {
            let pairs = dot(row, &at.terms);
            let pairs_slope = dot(row, &at.slopes);
            through.fill(0.0);
            for (j, other) in excesses.chunks_exact(count).enumerate() {
                weighted[j] = row[j] * at.terms[j];
                add_scaled(&mut through, weighted[j], other);
            }
            let triangles = dot(&through, &weighted);
            second.value += at.terms[i] * pairs;
            second.slope += 2.0 * at.slopes[i] * pairs;
            third.value += at.terms[i] * (3.0 * pairs * pairs + triangles);
            third.slope += 3.0 * at.slopes[i] * (pairs * pairs + triangles)
                + 6.0 * at.terms[i] * pairs * pairs_slope;
        }
        [second, third]
    }
}

/// The undiscounted option on Σ aₖ·exp(Xₖ - ½·Var Xₖ), if the series gives its time value to a relative `tolerance`.
/// `covariance` is that of the Xₖ, row by row.
pub fn by_expansion(
    amounts: &[f64],
    covariance: &[f64],
    option: OptionKind,
    strike: f64,
    tolerance: f64,
) -> Option<ExactPrice> {
    let count = amounts.len();
    let with_sum: Vec<f64> = covariance
        .chunks_exact(count)
        .map(|row| dot(row, amounts))
        .collect();
    if !amounts
        .iter()
        .chain(&with_sum)
        .chain([&strike])
        .all(|&number| number > 0.0)
    {
        return None;
    }
    let deviation = dot(&with_sum, amounts).sqrt();
    let loadings: Vec<f64> = with_sum.iter().map(|shared| shared / deviation).collect();
    let mut excesses = covariance.to_vec();
    for (row, &loading) in excesses.chunks_exact_mut(count).zip(&loadings) {
        add_scaled(row, -loading, &loadings);
    }
    exp_m1_each(&mut excesses);
    let at = at_strike(amounts, &loadings, strike)?;
    let [second, third] = noise_moments(&at, &excesses);

    let forward: f64 = amounts.iter().sum();
    let side = if forward > strike { -1.0 } else { 1.0 };
    let chances: Vec<f64> = loadings
        .iter()
        .map(|b| normal::cdf(side * (b - at.z)))
        .collect();
    let without_noise = side * (dot(amounts, &chances) - strike * normal::cdf(-side * at.z));
    let slope: f64 = at.slopes.iter().sum();
    let bend = dot(&at.slopes, &loadings) / slope;
    let density = normal::pdf(at.z) / slope;
    let skew = (third.slope - third.value * (at.z + bend)) / slope;
    let time_value = (without_noise + density * (0.5 * second.value - skew / 6.0)).max(0.0);

    // How fast h₄ can change with z, as a share of itself.
    let variance = second.value.abs().max(f64::MIN_POSITIVE);
    let growth = at.z.abs() + 3.0 * bend + 2.0 * second.slope.abs() / variance;
    let ratio = variance / (slope * slope) * (1.0 + growth * growth);
    let error = GREATEST_KURTOSIS / 24.0 * density * variance * ratio;
    let is_enough = ratio < MAX_RATIO && error <= tolerance * time_value.max(1e-3 * forward);
    let error = error.max(1e-15 * forward);
    is_enough.then(|| ExactPrice {
        price: option.payoff(forward - strike) + option.combine(time_value, time_value),
        error: option.combine(error, error),
    })
}

#[cfg(test)]
mod tests {
    use curvesmith_math::matrix::cholesky_root;
    use proptest::prelude::*;

    use super::*;
    use crate::engines::quadrature::conditional::FactorSum;
    use crate::testing::property_config;

    const DAYS: usize = 21;

    /// A month's fixings that start after a time, with a roll to a calmer contract.
    fn month(start: f64, vol: f64) -> Vec<f64> {
        let scale = |day: usize| if day < 14 { vol } else { 0.97 * vol };
        let entry = |place: usize| {
            let row = place / DAYS;
            let column = place % DAYS;
            scale(row) * scale(column) * (start + row.min(column) as f64 / 252.0)
        };
        (0..DAYS * DAYS).map(entry).collect()
    }

    proptest! {
        #![proptest_config(property_config(40))]

        #[test]
        fn the_series_is_within_its_error_of_the_plain_integral(
            start in 0.3f64..5.0,
            vol in 0.1f64..0.6,
            moneyness in -2.5f64..2.5,
        ) {
            let amounts = [80.0 / DAYS as f64; DAYS];
            let covariance = month(start, vol);
            let strike = 80.0 * (moneyness * vol * start.sqrt()).exp();
            let series = by_expansion(&amounts, &covariance, OptionKind::Call, strike, 1e-6).unwrap();
            let plain = FactorSum::new(amounts.to_vec(), &cholesky_root(&covariance, DAYS))
                .option(OptionKind::Call, strike, 1e-10);
            prop_assert!((series.price - plain.price).abs() <= series.error + plain.error + 1e-10, "{series:?} {plain:?}");
        }
    }

    #[test]
    fn a_wild_month_that_starts_today_is_left_to_the_plain_integral() {
        let amounts = [80.0 / DAYS as f64; DAYS];
        assert_eq!(
            by_expansion(&amounts, &month(0.004, 1.5), OptionKind::Call, 80.0, 1e-9),
            None
        );
    }
}
