//! Branch-free elementary functions that the compiler can vectorise, and slice kernels built on them.
//!
//! They use no fused multiply-add, so every instruction set gives the same bits.

use std::f64::consts::{LN_2, LOG2_E, PI, SQRT_2};

/// Compiles a function for AVX-512, AVX2 and the baseline, and picks one at run time.
#[macro_export]
macro_rules! vectorised {
    ($($item:tt)*) => {
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
        $($item)*
    };
}
pub use vectorised;

/// ln 2 in two parts, the first with enough trailing zeros for its multiples to be exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5·2⁵² rounds to an integer and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// Horner's rule on the even and odd coefficients apart, which halves the dependency chain. `N` is even.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let square = x * x;
    let mut even = coefficients[N - 2];
    let mut odd = coefficients[N - 1];
    for pair in 1..N / 2 {
        even = even * square + coefficients[N - 2 - 2 * pair];
        odd = odd * square + coefficients[N - 1 - 2 * pair];
    }
    even + x * odd
}

/// Taylor coefficients signᵏ / (first + k·stride)!.
const fn taylor<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let mut signed_factorial = 1.0;
    let mut reached = 0;
    let mut k = 0;
    while k < N {
        while reached < first + k * stride {
            reached += 1;
            signed_factorial *= reached as f64;
        }
        coefficients[k] = 1.0 / signed_factorial;
        signed_factorial *= sign;
        k += 1;
    }
    coefficients
}

/// Below half of ln 2, eˣ has no power of two to split off.
const SMALL_EXPONENT: f64 = 0.346;

/// eˣ − 1 for x within about ±[`SMALL_EXPONENT`].
#[inline(always)]
fn small_exp_m1(x: f64) -> f64 {
    const SERIES: [f64; 12] = taylor(1, 1, 1.0);
    x * polynomial(x, &SERIES)
}

/// Splits eˣ into 2ⁿ and eʳ − 1. Arguments are clamped to ±708, so the result is always finite and positive.
#[inline(always)]
fn exp_parts(x: f64) -> (f64, f64) {
    let x = x.clamp(-708.0, 708.0);
    let shifted = x * LOG2_E + ROUNDER;
    let n = shifted - ROUNDER;
    let r = (x - n * LN_2_HIGH) - n * LN_2_LOW;
    (
        f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52),
        small_exp_m1(r),
    )
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (power, rest) = exp_parts(x);
    power * rest + power
}

#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (power, rest) = exp_parts(x);
    power * rest + (power - 1.0)
}

/// eˣ and e⁻ˣ for little more than the cost of one, to about 1e-11. That is ample for a simulated price.
#[inline(always)]
pub fn exp_both_ways(x: f64) -> [f64; 2] {
    const COSH: [f64; 5] = taylor(0, 2, 1.0);
    const SINH: [f64; 5] = taylor(1, 2, 1.0);
    let x = x.clamp(-708.0, 708.0);
    let shifted = x * LOG2_E + ROUNDER;
    let r = x - (shifted - ROUNDER) * LN_2;
    let square = r * r;
    let series =
        |c: &[f64; 5]| (((c[4] * square + c[3]) * square + c[2]) * square + c[1]) * square + c[0];
    let cosh = series(&COSH);
    let sinh = r * series(&SINH);
    let exponent = shifted.to_bits() << 52;
    [
        f64::from_bits((cosh + sinh).to_bits().wrapping_add(exponent)),
        f64::from_bits((cosh - sinh).to_bits().wrapping_sub(exponent)),
    ]
}

/// The natural logarithm of a positive, normal number.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const ATANH: [f64; 10] = [
        2.,
        2. / 3.,
        2. / 5.,
        2. / 7.,
        2. / 9.,
        2. / 11.,
        2. / 13.,
        2. / 15.,
        2. / 17.,
        2. / 19.,
    ];
    const TWO_52: f64 = 4_503_599_627_370_496.0;
    let bits = x.to_bits();
    let mantissa = f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits());
    let exponent = f64::from_bits(bits >> 52 | TWO_52.to_bits()) - (TWO_52 + 1023.0);
    let (mantissa, exponent) = if mantissa > SQRT_2 {
        (0.5 * mantissa, exponent + 1.0)
    } else {
        (mantissa, exponent)
    };
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent * LN_2_HIGH + (s * polynomial(s * s, &ATANH) + exponent * LN_2_LOW)
}

/// Q(x)·e^{x²/2}, where Q is the standard normal's upper tail, for x from 0 to 40.
#[inline(always)]
fn scaled_normal_tail(x: f64) -> f64 {
    // A Chebyshev fit of that over t in 2t − 1, where t = 4/(4 + x).
    #[rustfmt::skip]
    const TAIL: [f64; 22] = [
        0.18882128260393788, 0.1519741604929727, 0.09678435018555114, 0.04663046448994822, 0.015099143722840297,
        0.0018850472406463324, -0.0008699230934816021, -0.00040770459981863535, 3.333608915850936e-5,
        5.777362065177786e-5, -4.770918060319838e-7, -8.785644296052543e-6, 1.7910055071280622e-7,
        1.4785142176555249e-6, -1.5680116739838694e-7, -2.5263829790524516e-7, 6.615978979879574e-8,
        3.584335306466121e-8, -1.8710865880730205e-8, -1.8469027882951767e-9, 2.890749493186339e-9,
        -5.277312792866027e-10,
    ];
    let t = 4.0 / (4.0 + x);
    t * polynomial(2.0 * t - 1.0, &TAIL)
}

/// The standard normal distribution function, to about 1e-15.
#[inline(always)]
pub fn normal_cdf(x: f64) -> f64 {
    // The cap keeps the tail clear of subnormal numbers, which are slow.
    let size = if x.abs() > 36.0 { 36.0 } else { x.abs() };
    let tail = exp(-0.5 * size * size) * scaled_normal_tail(size);
    if x > 0.0 { 1.0 - tail } else { tail }
}

/// The cosine and sine of `turns`·2π, for `turns` within ±½.
#[inline(always)]
pub fn cos_sin_of_turns(turns: f64) -> (f64, f64) {
    const COSINE: [f64; 10] = taylor(0, 2, -1.0);
    const SINE: [f64; 10] = taylor(1, 2, -1.0);
    let half = PI * turns;
    let cos = polynomial(half * half, &COSINE);
    let sin = half * polynomial(half * half, &SINE);
    ((cos - sin) * (cos + sin), 2.0 * sin * cos)
}

macro_rules! slice_kernel {
    ($name:ident, $function:path) => {
        vectorised! {
            pub fn $name(values: &mut [f64]) {
                for value in values {
                    *value = $function(*value);
                }
            }
        }
    };
}
slice_kernel!(exp_each, exp);
slice_kernel!(ln_each, ln);
slice_kernel!(normal_cdf_each, normal_cdf);

vectorised! {
    /// Log covariances are nearly always small, and then take half the time, for the same bits.
    pub fn exp_m1_each(values: &mut [f64]) {
        let is_small = |value: &f64| value.abs() < SMALL_EXPONENT;
        // Unlike `all`, a fold has no branch to stop it from being vectorised.
        if values.iter().fold(true, |all, value| all & is_small(value)) {
            for value in values {
                *value = small_exp_m1(*value);
            }
        } else {
            for value in values {
                *value = exp_m1(*value);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{assert_close, linspace, normal};

    #[test]
    fn kernels_match_the_standard_library() {
        for x in linspace(-700.0, 700.0, 20_002)
            .chain(linspace(-1.0, 1.0, 2000))
            .chain([1e-300, -1e-12])
        {
            assert_close(exp(x) / x.exp(), 1.0, 1e-15);
            assert_close(exp_m1(x) / x.exp_m1(), 1.0, 2e-15);
            let [up, down] = exp_both_ways(x);
            assert_close(up / x.exp(), 1.0, 2e-11);
            assert_close(down * x.exp(), 1.0, 2e-11);
            assert_close(ln(x.exp()), x.exp().ln(), 1e-15 * x.abs().max(0.2));
        }
        for turns in linspace(-0.5, 0.5, 1001) {
            let (cos, sin) = cos_sin_of_turns(turns);
            assert_close(cos, (2.0 * PI * turns).cos(), 2e-14);
            assert_close(sin, (2.0 * PI * turns).sin(), 2e-14);
        }
    }

    #[test]
    fn an_exponential_does_not_depend_on_the_size_of_its_neighbours() {
        for largest in [0.3459, 0.35, 3.0] {
            let inputs: Vec<f64> = linspace(-largest, largest, 1001).collect();
            let mut outputs = inputs.clone();
            exp_m1_each(&mut outputs);
            assert!(inputs.into_iter().map(exp_m1).eq(outputs));
        }
    }

    #[test]
    fn normal_cdf_matches_erfc_far_into_the_tails() {
        for x in linspace(-30.0, 30.0, 6001) {
            assert_close(normal_cdf(x), normal::cdf(x), 1e-15);
            assert_close(normal_cdf(x) / normal::cdf(x), 1.0, 1e-12);
        }
    }

    #[test]
    fn the_dispatched_kernel_gives_the_same_bits_as_scalar_code() {
        let inputs: Vec<f64> = linspace(-9.0, 9.0, 203).collect();
        let mut outputs = inputs.clone();
        normal_cdf_each(&mut outputs);
        assert!(
            inputs
                .iter()
                .zip(outputs)
                .all(|(&x, y)| normal_cdf(std::hint::black_box(x)) == y)
        );
    }
}
