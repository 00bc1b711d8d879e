//! Integration against the standard normal density.

use std::collections::HashMap;
use std::sync::OnceLock;

use nalgebra::DMatrix;

use super::matrix::sorted_eigen;
use super::normal;

/// The number of Gauss-Hermite nodes at each level of refinement.
pub const HERMITE_SIZES: [usize; 8] = [1, 3, 5, 8, 16, 24, 40, 64];

/// A quadrature rule: nodes with weights that sum to one.
pub type Rule = [(f64, f64)];

/// The rule of a three-term recurrence with a zero diagonal (Golub and Welsch 1969).
fn gauss_rule(size: usize, off_diagonal: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let entry = |i: usize, j: usize| {
        if i.abs_diff(j) == 1 {
            off_diagonal(i.max(j) as f64)
        } else {
            0.0
        }
    };
    let (nodes, _) = sorted_eigen(&DMatrix::from_fn(size, size, entry));
    // Weights from the recurrence keep their relative precision in the tails, where eigenvectors lose it.
    let weight = |x: f64| {
        let mut previous = 0.0;
        let mut current = 1.0;
        let mut sum = 1.0;
        for k in 1..size {
            let behind = if k > 1 {
                off_diagonal(k as f64 - 1.0) * previous
            } else {
                0.0
            };
            previous = current;
            current = (x * current - behind) / off_diagonal(k as f64);
            sum += current * current;
        }
        1.0 / sum
    };
    nodes.into_iter().map(|x| (x, weight(x))).collect()
}

/// The Gauss-Hermite rule of a level, for the standard normal density.
pub fn hermite(level: usize) -> &'static Rule {
    static RULES: [OnceLock<Vec<(f64, f64)>>; HERMITE_SIZES.len()] =
        [const { OnceLock::new() }; HERMITE_SIZES.len()];
    RULES[level].get_or_init(|| gauss_rule(HERMITE_SIZES[level], f64::sqrt))
}

/// An integral with an estimate of its absolute error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

/// E f(Z) for a standard normal Z, by Gauss-Legendre panels that are halved where f has kinks.
/// `reach` is how many standard deviations matter.
pub fn adaptive_expectation(f: &mut dyn FnMut(f64) -> f64, reach: f64, tolerance: f64) -> Estimate {
    static LEGENDRE: OnceLock<Vec<(f64, f64)>> = OnceLock::new();
    const PANELS: usize = 12;
    let rule = LEGENDRE.get_or_init(|| gauss_rule(8, |k| k / (4.0 * k * k - 1.0).sqrt()));
    let mut panel = |from: f64, width: f64| {
        let at = |node: f64| from + 0.5 * width * (node + 1.0);
        width
            * rule
                .iter()
                .map(|&(node, weight)| weight * normal::pdf(at(node)) * f(at(node)))
                .sum::<f64>()
    };
    let width = 2.0 * reach / PANELS as f64;
    let starts = (0..PANELS).map(|i| width * i as f64 - reach);
    let mut pending: Vec<_> = starts
        .map(|from| (from, width, panel(from, width)))
        .collect();
    let mut total = Estimate {
        value: 0.0,
        error: 0.0,
    };
    while let Some((from, width, whole)) = pending.pop() {
        let half = 0.5 * width;
        let left = panel(from, half);
        let right = panel(from + half, half);
        let error = (left + right - whole).abs();
        if error > tolerance / 32.0 && half > 1e-5 {
            pending.extend([(from, half, left), (from + half, half, right)]);
        } else {
            total = Estimate {
                value: total.value + left + right,
                error: total.error + error,
            };
        }
    }
    total
}

/// A dimension-adaptive sparse grid (Gerstner and Griebel 2003). `tensor` integrates on the product of the
/// Gauss-Hermite rules of the levels given. Refinement stops at `tolerance(value)` or after `budget` nodes.
pub fn sparse_expectation(
    dimensions: usize,
    mut tensor: impl FnMut(&[usize]) -> f64,
    tolerance: impl Fn(f64) -> f64,
    budget: usize,
) -> Estimate {
    let origin = vec![0; dimensions];
    let mut value = tensor(&origin);
    let mut grids = HashMap::from([(origin.clone(), value)]);
    let mut frontier = vec![(origin, f64::INFINITY)];
    let mut spent = 1;
    let mut unrefinable = 0.0;
    loop {
        let error = unrefinable + frontier.iter().map(|entry| entry.1).sum::<f64>();
        let worst = (0..frontier.len()).max_by(|&a, &b| frontier[a].1.total_cmp(&frontier[b].1));
        let Some(worst) =
            worst.filter(|_| error > tolerance(value) && (spent < budget || spent == 1))
        else {
            return Estimate { value, error };
        };
        let (levels, size) = frontier.swap_remove(worst);
        for dimension in 0..dimensions {
            let mut finer = levels.clone();
            finer[dimension] += 1;
            if finer[dimension] == HERMITE_SIZES.len() {
                unrefinable += size;
                continue;
            }
            let used: Vec<usize> = (0..dimensions).filter(|&d| finer[d] > 0).collect();
            let lowered = |mask: usize| {
                let mut coarser = finer.clone();
                for (bit, &d) in used.iter().enumerate() {
                    coarser[d] -= mask >> bit & 1;
                }
                coarser
            };
            let is_refined = |grid: Vec<usize>| {
                grids.contains_key(&grid) && frontier.iter().all(|open| open.0 != grid)
            };
            if !(0..used.len()).all(|bit| is_refined(lowered(1 << bit))) {
                continue;
            }
            spent += finer
                .iter()
                .map(|&level| HERMITE_SIZES[level])
                .product::<usize>();
            grids.insert(finer.clone(), tensor(&finer));
            let signed = |mask: usize| {
                grids[&lowered(mask)]
                    * if mask.count_ones().is_multiple_of(2) {
                        1.0
                    } else {
                        -1.0
                    }
            };
            let surplus: f64 = (0..1 << used.len()).map(signed).sum();
            value += surplus;
            frontier.push((finer, surplus.abs()));
        }
    }
}

/// Quasi-random points in the unit cube: Richtmyer's sequence, moved by `shift`.
pub fn quasi_uniform_points(shift: Vec<f64>) -> impl Iterator<Item = Vec<f64>> {
    let primes = (2u32..).filter(|&n| (2..n).take_while(|d| d * d <= n).all(|d| n % d != 0));
    let steps: Vec<f64> = primes
        .take(shift.len())
        .map(|prime| f64::from(prime).sqrt().fract())
        .collect();
    (1..).map(move |i: u32| {
        steps
            .iter()
            .zip(&shift)
            .map(|(step, shift)| (f64::from(i) * step + shift).fract())
            .collect()
    })
}

/// The same points, folded to make the integrand periodic, as standard normals.
pub fn quasi_normal_points(shift: Vec<f64>) -> impl Iterator<Item = Vec<f64>> {
    let normal =
        |unit: f64| normal::inverse_cdf((2.0 * unit - 1.0).abs().clamp(1e-15, 1.0 - 1e-15));
    quasi_uniform_points(shift).map(move |point| point.into_iter().map(normal).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn lognormal_mean(level: usize, vol: f64) -> f64 {
        hermite(level)
            .iter()
            .map(|(x, w)| w * (vol * x).exp())
            .sum()
    }

    #[test]
    fn hermite_rules_give_normal_moments() {
        for level in 1..HERMITE_SIZES.len() {
            let moment = |power| {
                hermite(level)
                    .iter()
                    .map(|(x, w)| w * x.powi(power))
                    .sum::<f64>()
            };
            for (p, m) in [(0, 1.0), (1, 0.0), (2, 1.0), (4, 3.0)] {
                assert_close(moment(p), m, 1e-12);
            }
        }
        assert_close(lognormal_mean(7, 3.0) / 4.5f64.exp(), 1.0, 1e-12);
    }

    #[test]
    fn adaptive_panels_resolve_a_kink() {
        let found = adaptive_expectation(&mut |z| (z - 0.3).max(0.0), 9.0, 1e-11);
        assert_close(
            found.value,
            normal::pdf(0.3) - 0.3 * normal::cdf(-0.3),
            1e-11,
        );
    }

    #[test]
    fn the_sparse_grid_integrates_a_product() {
        let vols = [0.8, 0.4, 0.2, 0.1, 0.05, 0.02];
        let tensor = |levels: &[usize]| {
            levels
                .iter()
                .zip(vols)
                .map(|(&l, vol)| lognormal_mean(l, vol))
                .product()
        };
        let found = sparse_expectation(vols.len(), tensor, |_| 1e-9, 1_000_000);
        assert_close(
            found.value,
            (0.5 * vols.iter().map(|v| v * v).sum::<f64>()).exp(),
            1e-9,
        );
    }
}
