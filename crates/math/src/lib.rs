//! Mathematics with no finance in it.

pub mod interpolation;
pub mod kernels;
pub mod lanes;
pub mod least_squares;
pub mod matrix;
pub mod normal;
pub mod quadrature;
pub mod random;
pub mod single;
pub mod statistics;

/// ∫₀ᵗ e^{-rate·s} ds, accurate down to a rate of zero.
pub fn decay_integral(rate: f64, time: f64) -> f64 {
    let exponent = rate * time;
    if exponent < 1e-100 {
        time
    } else {
        -(-exponent).exp_m1() / rate
    }
}

/// Turns -0 into 0, so that it is never printed with a sign. An empty sum of floats is -0.
pub fn without_negative_zero(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value }
}

/// Rounds to a number of decimals.
pub fn round_to(value: f64, decimals: u32) -> f64 {
    let scale = 10u64.pow(decimals) as f64;
    without_negative_zero((value * scale).round() / scale)
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(l, r)| l * r).sum()
}

/// [`dot`] for long slices. It keeps eight sums, which the processor can add to at once, and so rounds differently.
#[inline(always)]
pub fn long_dot(left: &[f64], right: &[f64]) -> f64 {
    let count = left.len().min(right.len());
    let (left, left_rest) = left[..count].as_chunks::<{ lanes::WIDE }>();
    let (right, right_rest) = right[..count].as_chunks();
    let mut sums = lanes::Lanes::ZERO;
    for (&left, &right) in left.iter().zip(right) {
        lanes::keep_lanes_together::<{ lanes::WIDE }>();
        sums += lanes::Lanes(left) * lanes::Lanes(right);
    }
    sums.total() + dot(left_rest, right_rest)
}

/// `target += scale · source`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (t, s) in target.iter_mut().zip(source) {
        *t += scale * s;
    }
}

/// `count` evenly spaced values from `low` to `high`, both included.
pub fn linspace(low: f64, high: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |i| {
        if i + 1 == count {
            high
        } else {
            low + (high - low) * i as f64 / (count - 1) as f64
        }
    })
}

/// A root of `f` between two points at which its signs differ (regula falsi with the Illinois step). Another
/// method would stop at other last digits, and so move every recorded figure.
pub fn bracketed_root(f: impl Fn(f64) -> f64, mut a: f64, mut b: f64) -> Option<f64> {
    let mut fa = f(a);
    let mut fb = f(b);
    if fa == 0.0 {
        return Some(a);
    }
    if fa.is_nan() || fb.is_nan() || (fb != 0.0 && fa.signum() == fb.signum()) {
        return None;
    }
    for step in 0..300 {
        if fb == 0.0 || (b - a).abs() <= 1e-14 * (1.0 + b.abs()) {
            break;
        }
        // Every fourth step bisects, which bounds the work on functions that are nearly flat at one end.
        let x = if step % 4 == 3 {
            0.5 * (a + b)
        } else {
            b - fb * (b - a) / (fb - fa)
        };
        let fx = f(x);
        if fx.signum() == fb.signum() {
            fa *= 0.5;
        } else {
            a = b;
            fa = fb;
        }
        b = x;
        fb = fx;
    }
    Some(b)
}

/// Asserts that two numbers agree to an absolute tolerance.
#[cfg(any(test, feature = "testing"))]
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance:e} of {expected}"
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decay_integral_is_continuous_at_a_zero_rate() {
        assert_eq!(decay_integral(0.0, 2.0), 2.0);
        assert_close(decay_integral(1e-9, 2.0), 2.0 - 2e-9, 1e-15);
        assert_close(decay_integral(600.0, 10.0), 1.0 / 600.0, 1e-18);
    }

    #[test]
    fn roots_need_a_bracket() {
        assert_close(
            bracketed_root(|x| x * x - 2.0, 0.0, 50.0).unwrap(),
            2f64.sqrt(),
            1e-13,
        );
        assert_close(
            bracketed_root(|x| x.powi(21) - 1e-21, 0.0, 9.0).unwrap(),
            0.1,
            1e-12,
        );
        assert_eq!(bracketed_root(|x| x * x + 1.0, -1.0, 1.0), None);
    }
}
