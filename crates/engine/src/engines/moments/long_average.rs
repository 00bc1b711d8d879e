//! The few directions that carry nearly all the variance of a sum of many terms, such as a year's fixings.

use std::f64::consts::PI;

use curvesmith_math::kernels::{exp_m1, vectorised};
use curvesmith_math::lanes::{Lanes, keep_lanes_together};
use curvesmith_math::{add_scaled, dot, long_dot};

use crate::LognormalSum;

const AT_ONCE: usize = 32;

/// The log covariance matrix times a vector, without forming the matrix.
#[inline(always)]
fn covariance_times(sum: &LognormalSum, vector: &[f64]) -> Vec<f64> {
    let rows = || sum.table.chunks_exact(sum.series_count).enumerate();
    let mut product = vec![0.0; vector.len()];
    let mut earlier = vec![0.0; sum.series_count];
    let mut later = vec![0.0; sum.series_count];
    for (j, row) in rows() {
        product[j] = earlier[sum.series_of[j]];
        add_scaled(&mut earlier, vector[j], row);
    }
    for (j, row) in rows().rev() {
        later[sum.series_of[j]] += vector[j];
        product[j] += dot(row, &later);
    }
    product
}

/// cos(π·wave·(j + ½)/count) for each term j, for the first so many waves, by Chebyshev's recurrence.
#[inline(always)]
fn waves(count: usize, how_many: usize) -> Vec<Vec<f64>> {
    let slowest = (0..count).map(|j| (PI * (j as f64 + 0.5) / count as f64).cos());
    let mut waves = vec![vec![1.0; count], slowest.collect()];
    for wave in 2..how_many {
        let terms = waves[1].iter().zip(&waves[wave - 1]).zip(&waves[wave - 2]);
        waves.push(
            terms
                .map(|((slowest, last), before)| 2.0 * slowest * last - before)
                .collect(),
        );
    }
    waves
}

vectorised! {
    /// The terms' loadings on the sum's own direction, and on each of the slowest ways in which they can move against
    /// each other. Conditioning on those leaves only day-to-day noise, which the average cancels.
    pub fn main_directions(sum: &LognormalSum, directions: usize) -> Vec<Vec<f64>> {
        let amounts = &sum.amounts;
        let waves = waves(amounts.len(), directions);
        let is_spread = amounts.iter().any(|amount| amount * amounts[0] < 0.0);
        let mut probes: Vec<Vec<f64>> = Vec::new();
        let mut responses: Vec<Vec<f64>> = Vec::new();
        for direction in 0..directions {
            // A spread's waves alternate between moving its sides against each other and together.
            let wave = &waves[if is_spread { direction / 2 } else { direction }];
            let is_signed = !is_spread || direction % 2 == 0;
            let weighted = |(amount, phase): (&f64, &f64)| phase * if is_signed { *amount } else { amount.abs() };
            let mut probe: Vec<f64> = amounts.iter().zip(wave).map(weighted).collect();
            let mut response = covariance_times(sum, &probe);
            let whole = long_dot(&probe, &response);
            // Twice, because one pass of Gram-Schmidt loses orthogonality among nearly dependent probes.
            for _ in 0..2 {
                for (earlier, its_response) in probes.iter().zip(&responses) {
                    let overlap = long_dot(&probe, its_response);
                    add_scaled(&mut probe, -overlap, earlier);
                    add_scaled(&mut response, -overlap, its_response);
                }
            }
            let variance = long_dot(&probe, &response);
            if variance > 1e-10 * whole && variance > 0.0 {
                let scale = variance.sqrt().recip();
                probes.push(probe.iter().map(|x| x * scale).collect());
                responses.push(response.iter().map(|x| x * scale).collect());
            }
        }
        responses
    }
}

vectorised! {
    /// The variance of the sum whose terms have these loadings in each direction, and no other randomness.
    pub fn explained_variance(amounts: &[f64], directions: &[Vec<f64>]) -> f64 {
        let blocks = amounts.len().div_ceil(AT_ONCE);
        let block = |values: &[f64], block: usize| {
            Lanes::<AT_ONCE>::from_fn(|lane| values.get(block * AT_ONCE + lane).copied().unwrap_or(0.0))
        };
        let mut sums = Lanes::ZERO;
        for place in 0..blocks {
            let own_loadings: Vec<_> = directions.iter().map(|loadings| block(loadings, place)).collect();
            let mut with_others = Lanes::ZERO;
            for (j, &amount) in amounts.iter().enumerate().skip(place * AT_ONCE) {
                let mut covariances = Lanes::ZERO;
                for (&own, loadings) in own_loadings.iter().zip(directions) {
                    keep_lanes_together::<AT_ONCE>();
                    covariances += own * loadings[j];
                }
                // The pairs within a block are visited both ways round, and the others once.
                let times = if j / AT_ONCE == place { 1.0 } else { 2.0 };
                with_others += covariances.map(exp_m1) * (times * amount);
            }
            sums += with_others * block(amounts, place);
        }
        sums.0.iter().sum()
    }
}
