//! Options on a sum of lognormals driven by a few normals, after Choi (2018), "Sum of all Black-Scholes-Merton models".
//!
//! Along the sum's own direction the integral is closed-form once the exercise boundary is found. Across it the
//! integrand is smooth, and a few Gauss-Hermite nodes suffice. Departure: Choi bends the direction until the sum is
//! monotone, which a singular covariance may not allow. Here it is left alone and every root is found.

use std::collections::HashMap;

use curvesmith_market::OptionKind;
use curvesmith_math::kernels::exp_each;
use curvesmith_math::lanes::{Lanes, WIDE};
use curvesmith_math::matrix::sorted_eigen;
use curvesmith_math::quadrature::{
    Estimate, HERMITE_SIZES, adaptive_expectation, hermite, quasi_normal_points, sparse_expectation,
};
use curvesmith_math::statistics::{mean, root_mean_square};
use curvesmith_math::{add_scaled, dot, long_dot};
use nalgebra::DMatrix;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::boundary::Line;
use crate::ExactPrice;

/// The most terms to evaluate, over all nodes, in a sparse grid or a set of quasi-random points.
const WORK_BUDGET: usize = 3_000_000;

/// Σ aₖ·exp(vₖ·Z - ½|vₖ|²) for independent standard normals Z, rotated so that the first lies along the sum.
pub struct FactorSum {
    amounts: Vec<f64>,
    along: Vec<f64>,
    /// One loading for each term in each further direction, the largest direction first.
    across: Vec<Vec<f64>>,
    /// The variance of the true sum that the loadings leave out.
    unexplained: f64,
}

impl FactorSum {
    /// `loadings` holds vₖ, row by row.
    pub fn new(amounts: Vec<f64>, loadings: &[f64]) -> Self {
        let rank = loadings.len() / amounts.len();
        if rank == 0 {
            return Self {
                along: vec![0.0; amounts.len()],
                amounts,
                across: Vec::new(),
                unexplained: 0.0,
            };
        }
        let rows = || loadings.chunks_exact(rank);
        let mut direction = vec![0.0; rank];
        for (row, &amount) in rows().zip(&amounts) {
            add_scaled(&mut direction, amount, row);
        }
        let gross: f64 = rows()
            .zip(&amounts)
            .map(|(row, amount)| amount * amount * dot(row, row))
            .sum();
        if dot(&direction, &direction) <= 1e-20 * gross {
            // The terms cancel to first order, so any direction will do.
            for (i, x) in direction.iter_mut().enumerate() {
                *x = f64::from(u8::from(i == 0));
            }
        }
        // The Householder reflection that takes the direction to the first axis.
        let length = dot(&direction, &direction).sqrt().copysign(direction[0]);
        let sign = -length.signum();
        let scale = 1.0 / (length * (length + direction[0]));
        direction[0] += length;
        let overlaps: Vec<f64> = rows().map(|row| scale * dot(row, &direction)).collect();
        let reflected = |i: usize, sign: f64| -> Vec<f64> {
            rows()
                .zip(&overlaps)
                .map(|(row, overlap)| sign * (row[i] - overlap * direction[i]))
                .collect()
        };
        let across = principal_directions((1..rank).map(|i| reflected(i, 1.0)).collect(), &amounts);
        Self {
            along: reflected(0, sign),
            amounts,
            across,
            unexplained: 0.0,
        }
    }

    pub fn with_unexplained(self, unexplained: f64) -> Self {
        Self {
            unexplained,
            ..self
        }
    }

    /// The undiscounted option, aiming at a relative `tolerance`.
    pub fn option(&self, option: OptionKind, strike: f64, tolerance: f64) -> ExactPrice {
        let excess = self.amounts.iter().sum::<f64>() - strike;
        let can_be_above = strike < 0.0 || self.amounts.iter().any(|&amount| amount > 0.0);
        let can_be_below = strike > 0.0 || self.amounts.iter().any(|&amount| amount < 0.0);
        let time_value = if can_be_above && can_be_below {
            Integrator::new(self, strike, excess > 0.0).time_value(tolerance)
        } else {
            Estimate {
                value: 0.0,
                error: 0.0,
            }
        };
        let value = time_value.value.max(0.0);
        let error = time_value.error;
        ExactPrice {
            price: option.payoff(excess) + option.combine(value, value),
            error: option.combine(error, error),
        }
    }
}

/// Rotates directions into principal components, weighted by the terms' sizes, and drops the empty ones.
fn principal_directions(mut directions: Vec<Vec<f64>>, amounts: &[f64]) -> Vec<Vec<f64>> {
    if directions.len() > 1 {
        let size = directions.len();
        let weighted = |direction: &Vec<f64>| -> Vec<f64> {
            direction
                .iter()
                .zip(amounts)
                .map(|(loading, amount)| loading * amount.abs())
                .collect()
        };
        let weighted: Vec<Vec<f64>> = directions.iter().map(weighted).collect();
        let mut overlaps = DMatrix::zeros(size, size);
        for i in 0..size {
            for j in 0..=i {
                overlaps[(i, j)] = long_dot(&weighted[i], &directions[j]);
                overlaps[(j, i)] = overlaps[(i, j)];
            }
        }
        let (_, axes) = sorted_eigen(&overlaps);
        let combined = |axis: usize| {
            let mut direction = vec![0.0; amounts.len()];
            for (i, old) in directions.iter().enumerate() {
                add_scaled(&mut direction, axes[(i, axis)], old);
            }
            direction
        };
        directions = (0..size).map(combined).collect();
    }
    directions.retain(|direction| direction.iter().any(|loading| loading.abs() > 1e-9));
    directions
}

/// Integrates the out-of-the-money option across the sum's direction.
struct Integrator<'a> {
    sum: &'a FactorSum,
    line: Line<'a>,
    /// The terms' amounts at a batch of nodes.
    batch: Vec<Lanes<WIDE>>,
}

impl<'a> Integrator<'a> {
    fn new(sum: &'a FactorSum, strike: f64, is_put: bool) -> Self {
        let batch = vec![Lanes::ZERO; sum.amounts.len()];
        Self {
            sum,
            line: Line::new(&sum.amounts, &sum.along, strike, is_put),
            batch,
        }
    }

    fn time_value(&mut self, tolerance: f64) -> Estimate {
        let gross: f64 = self.sum.amounts.iter().map(|amount| amount.abs()).sum();
        let allowed = |value: f64| tolerance * value.abs().max(1e-3 * gross);
        let mut estimate = match self.sum.across.len() {
            0 => Estimate {
                value: self.at_point(&[]),
                error: 0.0,
            },
            1 | 2 => self
                .on_finer_grids(allowed)
                .unwrap_or_else(|| self.adaptively(allowed(0.0))),
            _ => {
                let sparse = self.on_sparse_grid(allowed);
                // A sparse grid is fooled by kinks, which only a sum with several roots has.
                let is_good =
                    sparse.error <= if self.line.gap() > 0.0 { 1e-4 } else { 1e-5 } * sparse.value;
                let sampled = (!is_good && sparse.error > allowed(0.0))
                    .then(|| self.at_quasi_random_points());
                sampled
                    .filter(|sampled| sampled.error < sparse.error)
                    .unwrap_or(sparse)
            }
        };
        if self.sum.unexplained > 0.0 {
            // Noise of variance v adds ½·v·(the density at the strike). That is both added and counted as error.
            let correction = 0.5 * self.sum.unexplained * self.density();
            estimate = Estimate {
                value: estimate.value + correction,
                error: estimate.error + correction,
            };
        }
        Estimate {
            error: estimate.error.max(1e-15 * gross),
            ..estimate
        }
    }

    /// The sum's density at the strike, from the option's convexity.
    fn density(&self) -> f64 {
        let sum = self.sum;
        let (strike, is_put) = self.line.terms();
        let step = 0.05
            * dot(&sum.amounts, &sum.along)
                .abs()
                .max(sum.unexplained.sqrt());
        let levels: Vec<usize> = (0..sum.across.len())
            .map(|direction| usize::from(direction < 2))
            .collect();
        let at = |strike: f64| {
            Integrator::new(sum, strike, is_put).on_grid(&levels, &mut HashMap::new())
        };
        (at(strike + step) - 2.0 * at(strike) + at(strike - step)).abs() / (step * step)
    }

    /// For each node of a rule, what it multiplies each term by. Each term is scaled to keep its mean under the rule,
    /// so that a one-node rule simply leaves the direction out.
    fn multipliers(&self, direction: usize, level: usize) -> Vec<f64> {
        let rule = hermite(level);
        let loadings = &self.sum.across[direction];
        let mut table = Vec::with_capacity(rule.len() * loadings.len());
        for &(node, _) in rule {
            table.extend(loadings.iter().map(|loading| node * loading));
        }
        exp_each(&mut table);
        let mut means = vec![0.0; loadings.len()];
        for (row, &(_, weight)) in table.chunks_exact(loadings.len()).zip(rule) {
            add_scaled(&mut means, weight, row);
        }
        for row in table.chunks_exact_mut(loadings.len()) {
            for (multiplier, mean) in row.iter_mut().zip(&means) {
                *multiplier /= mean;
            }
        }
        table
    }

    /// The product of one Gauss-Hermite rule for each direction.
    fn on_grid(&mut self, levels: &[usize], known: &mut HashMap<(usize, usize), Vec<f64>>) -> f64 {
        let used = || {
            levels
                .iter()
                .copied()
                .enumerate()
                .filter(|&(_, level)| level > 0)
        };
        for (direction, level) in used() {
            known
                .entry((direction, level))
                .or_insert_with(|| self.multipliers(direction, level));
        }
        let tables: Vec<(usize, &[f64])> = used().map(|key| (key.1, &known[&key][..])).collect();
        self.on_product(&tables)
    }

    /// `tables` holds each direction's level and multipliers.
    fn on_product(&mut self, tables: &[(usize, &[f64])]) -> f64 {
        let count = self.batch.len();
        let nodes = tables
            .iter()
            .map(|table| HERMITE_SIZES[table.0])
            .product::<usize>();
        let mut total = 0.0;
        for first in (0..nodes).step_by(WIDE) {
            for (lanes, &amount) in self.batch.iter_mut().zip(&self.sum.amounts) {
                *lanes = Lanes::splat(amount);
            }
            let filled = WIDE.min(nodes - first);
            let mut weights = [0.0; WIDE];
            for (lane, weight) in weights.iter_mut().enumerate().take(filled) {
                let mut rest = first + lane;
                *weight = 1.0;
                for &(level, table) in tables {
                    let node = rest % HERMITE_SIZES[level];
                    rest /= HERMITE_SIZES[level];
                    *weight *= hermite(level)[node].1;
                    for (lanes, by) in self.batch.iter_mut().zip(&table[node * count..]) {
                        lanes.0[lane] *= by;
                    }
                }
            }
            total += dot(&weights, &self.line.values(&self.batch, filled).0);
        }
        total
    }

    /// Refines every direction together until two grids agree.
    fn on_finer_grids(&mut self, allowed: impl Fn(f64) -> f64) -> Option<Estimate> {
        let widest = self
            .sum
            .across
            .iter()
            .flatten()
            .fold(0.0, |widest: f64, loading| widest.max(loading.abs()));
        // Where the boundary moves fast, two coarse grids can both miss it and so agree.
        let coarsest = if widest < self.line.gap() { 1 } else { 4 };
        let mut previous: Option<f64> = None;
        for level in coarsest..HERMITE_SIZES.len() {
            let tables =
                [0, 1].map(|d| (d < self.sum.across.len()).then(|| self.multipliers(d, level)));
            let value = match &tables {
                [Some(first), Some(second)] => self.on_product(&[(level, first), (level, second)]),
                [only, _] => self.on_product(&[(level, only.as_deref()?)]),
            };
            let error = previous
                .replace(value)
                .map(|previous| (value - previous).abs());
            if let Some(error) = error.filter(|&error| error <= allowed(value)) {
                return Some(Estimate { value, error });
            }
        }
        None
    }

    fn on_sparse_grid(&mut self, allowed: impl Fn(f64) -> f64) -> Estimate {
        let dimensions = self.sum.across.len();
        let budget = self.node_budget();
        let mut known = HashMap::new();
        sparse_expectation(
            dimensions,
            |levels| self.on_grid(levels, &mut known),
            allowed,
            budget,
        )
    }

    fn node_budget(&self) -> usize {
        (WORK_BUDGET / self.batch.len()).clamp(4096, 300_000)
    }

    /// What a point across multiplies each term by.
    fn point_multipliers(&self, point: &[f64]) -> Vec<f64> {
        let mut logs = vec![0.0; self.batch.len()];
        for (z, loadings) in point.iter().zip(&self.sum.across) {
            for (log, loading) in logs.iter_mut().zip(loadings) {
                *log += loading * (z - 0.5 * loading);
            }
        }
        exp_each(&mut logs);
        logs
    }

    fn at_point(&mut self, point: &[f64]) -> f64 {
        for (k, multiplier) in self.point_multipliers(point).into_iter().enumerate() {
            self.batch[k] = Lanes::splat(self.sum.amounts[k] * multiplier);
        }
        self.line.values(&self.batch, 1).0[0]
    }

    /// For one or two directions in which the integrand has kinks.
    fn adaptively(&mut self, tolerance: f64) -> Estimate {
        let reach = 8.0
            + self
                .sum
                .across
                .iter()
                .flatten()
                .fold(0.0, |widest: f64, loading| widest.max(loading.abs()));
        if self.sum.across.len() == 1 {
            return adaptive_expectation(&mut |z| self.at_point(&[z]), reach, tolerance);
        }
        let mut inner = |second: f64| {
            // Far out, the density makes up for a looser tolerance.
            let tolerance = tolerance * (0.4 * second * second).exp();
            adaptive_expectation(
                &mut |first| self.at_point(&[first, second]),
                reach,
                tolerance,
            )
            .value
        };
        adaptive_expectation(&mut inner, reach, 10.0 * tolerance)
    }

    /// Randomly shifted quasi-random points. The error is three standard errors over the shifts.
    fn at_quasi_random_points(&mut self) -> Estimate {
        const SHIFTS: usize = 12;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let pairs = 4 * self.node_budget() / (2 * SHIFTS);
        let mut shifted = |_| {
            let points =
                quasi_normal_points(self.sum.across.iter().map(|_| random.random()).collect())
                    .take(pairs);
            mean(points.map(|point| {
                let opposite: Vec<f64> = point.iter().map(|z| -z).collect();
                0.5 * (self.at_point(&point) + self.at_point(&opposite))
            }))
        };
        let means: Vec<f64> = (0..SHIFTS).map(&mut shifted).collect();
        let value = mean(means.iter().copied());
        Estimate {
            value,
            error: 3.0 * root_mean_square(means.iter().map(|m| m - value))
                / (SHIFTS as f64 - 1.0).sqrt(),
        }
    }
}
