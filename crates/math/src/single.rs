//! Branch-free functions in single precision, for work on paths whose sampling error dwarfs an error of 1e-7.
//!
//! A register holds twice as many of these numbers, and their series are half as long.

use std::f32::consts::{LN_2, SQRT_2};

/// Adding 1.5·2²³ rounds to an integer and leaves it in the low bits.
const ROUNDER: f32 = 12_582_912.0;
const MANTISSA_BITS: u32 = 23;

/// 2ˣ and 2⁻ˣ, for x within ±125.
#[inline(always)]
pub fn exp2_both_ways(x: f32) -> [f32; 2] {
    /// (ln 2)ᵏ/k!.
    const TERMS: [f32; 7] = [
        1.0,
        LN_2,
        0.240_226_5,
        0.055_504_11,
        0.009_618_129,
        0.001_333_355_8,
        0.000_154_035_3,
    ];
    let shifted = x + ROUNDER;
    let r = x - (shifted - ROUNDER);
    let square = r * r;
    let cosh = ((square * TERMS[6] + TERMS[4]) * square + TERMS[2]) * square + TERMS[0];
    let sinh = ((square * TERMS[5] + TERMS[3]) * square + TERMS[1]) * r;
    let exponent = shifted.to_bits() << MANTISSA_BITS;
    [
        f32::from_bits((cosh + sinh).to_bits().wrapping_add(exponent)),
        f32::from_bits((cosh - sinh).to_bits().wrapping_sub(exponent)),
    ]
}

/// The natural logarithm of a positive, normal number.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    // Taking the bits of 1/√2 away leaves the power of two that brings x to between that and √2.
    let power = (x.to_bits() as i32 - (0.5 * SQRT_2).to_bits() as i32) >> MANTISSA_BITS;
    let mantissa = f32::from_bits((x.to_bits() as i32 - (power << MANTISSA_BITS)) as u32);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    let series = ((square * (2.0 / 7.0) + 2.0 / 5.0) * square + 2.0 / 3.0) * square + 2.0;
    power as f32 * LN_2 + s * series
}

/// ln(1 + x), for x of zero or more, which keeps its relative accuracy near zero.
#[inline(always)]
pub fn ln_1p(x: f32) -> f32 {
    let sum = 1.0 + x;
    let lost_in_rounding = x - (sum - 1.0);
    ln(sum) + lost_in_rounding / sum
}

/// The standard normal's upper tail over exp(-x²/2), for x of zero or more (Abramowitz and Stegun, 26.2.17).
#[inline(always)]
pub fn scaled_normal_tail(x: f32) -> f32 {
    const PEAK: f32 = 0.398_942_3;
    let t = 1.0 / (1.0 + 0.231_641_9 * x);
    let series =
        (((t * 1.330_274_5 - 1.821_255_9) * t + 1.781_477_9) * t - 0.356_563_78) * t + 0.319_381_53;
    PEAK * t * series
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{assert_close, linspace, normal};

    #[test]
    fn each_is_as_good_as_single_precision_allows() {
        for x in linspace(-80.0, 80.0, 4001).chain(linspace(-1.0, 1.0, 4001)) {
            let single = x as f32;
            let x = f64::from(single);
            let [up, down] = exp2_both_ways(single).map(f64::from);
            assert_close(up / x.exp2(), 1.0, 4e-7);
            assert_close(down * x.exp2(), 1.0, 4e-7);
            assert_close(ln(up as f32).into(), up.ln(), 2e-7 * x.abs().max(1.0));
            assert_close(f64::from(ln_1p(up as f32)) / up.ln_1p(), 1.0, 4e-7);
            let tail = f64::from(scaled_normal_tail(single.abs())) * (-0.5 * x * x).exp();
            assert_close(tail, normal::cdf(-x.abs()), 3e-7);
        }
    }
}
