//! The standard normal distribution at full precision.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2, TAU};

/// Through `libm::erfc`, because statrs's cdf is good to only 1e-10.
pub fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

pub fn pdf(x: f64) -> f64 {
    (-0.5 * x * x).exp() / TAU.sqrt()
}

pub fn inverse_cdf(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn matches_tabulated_values() {
        assert_close(cdf(1.0), 0.841_344_746_068_542_9, 1e-15);
        assert_close(inverse_cdf(0.975), 1.959_963_984_540_054, 1e-14);
        assert_close(pdf(0.0), 0.398_942_280_401_432_7, 1e-16);
    }
}
