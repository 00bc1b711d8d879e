//! The value of many payoffs on one date, as a series in the two or three factors that it depends on.
//!
//! A payoff that has not begun to fix is a smooth function of the factors. It is valued at the nodes of a Gauss-Hermite
//! grid, and the Hermite series through those values stands in for it on the paths. The series of all such payoffs add up
//! to one. Each payoff takes as many nodes as its own remaining variance calls for, and one that is too near its expiry
//! takes no part. The plain version values every payoff on every path.

use std::collections::BTreeMap;

use curvesmith_math::kernels::vectorised;
use curvesmith_math::matrix::{cholesky_root, sorted_eigen};
use curvesmith_math::quadrature::{HERMITE_SIZES, hermite};
use curvesmith_math::random::{Batch, STREAMS};
use curvesmith_math::{add_scaled, dot};
use nalgebra::DMatrix;

use super::holdings::HeldPayoff;
use super::revaluation::Revaluation;
use crate::simulation::paths::PathPrice;

const AXES: usize = 3;
/// The root-mean-square error that is allowed in a payoff's value, over the standard deviation of its underlying.
const TOLERANCE: f64 = 2e-3;
/// A larger grid would cost about as much as the paths do.
const MAX_NODES: usize = 2600;
const MAX_SERIES: usize = HERMITE_SIZES[HERMITE_SIZES.len() - 1];

/// The level of the Gauss-Hermite rule along each axis.
pub type Grid = [usize; AXES];

/// Independent standard normals that give some of the factors, the one that moves prices most first.
pub struct Axes {
    /// For each axis, what a unit along it adds to each factor.
    directions: [Vec<f64>; AXES],
    /// For each axis, each factor's weight in the coordinate along it.
    coordinates: [Vec<f64>; AXES],
}

impl Axes {
    /// For the factors that some prices depend on, unless those need more than three normals. `covariance` is that of
    /// all the factors, row by row.
    pub fn new(covariance: &[f64], prices: &[&PathPrice]) -> Option<Self> {
        let size = covariance.len().isqrt();
        let is_used = |factor: usize| prices.iter().any(|price| price.loadings[factor] != 0.0);
        let own = |place: usize| {
            if is_used(place / size) && is_used(place % size) {
                covariance[place]
            } else {
                0.0
            }
        };
        let own: Vec<f64> = (0..size * size).map(own).collect();
        let root = DMatrix::from_row_slice(size, size, &cholesky_root(&own, size));
        let rank = root
            .column_iter()
            .take_while(|column| column.amax() > 0.0)
            .count();
        if rank == 0 || rank > AXES {
            return None;
        }
        let root = root.columns(0, rank).into_owned();
        let loadings = DMatrix::from_fn(prices.len(), size, |price, factor| {
            prices[price].loadings[factor]
        }) * &root;
        let (_, rotation) = sorted_eigen(&(loadings.transpose() * &loadings));
        let directions = root * rotation;
        let coordinates = &directions * (directions.transpose() * &directions).try_inverse()?;
        let columns = |matrix: &DMatrix<f64>| {
            std::array::from_fn(|axis| {
                let entry = |factor: usize| {
                    if axis < rank {
                        matrix[(factor, axis)]
                    } else {
                        0.0
                    }
                };
                (0..size).map(entry).collect()
            })
        };
        Some(Self {
            directions: columns(&directions),
            coordinates: columns(&coordinates),
        })
    }

    /// The smallest grid that meets the tolerance, if one does.
    pub fn grid_for(
        &self,
        revaluation: &Revaluation,
        is_outright: bool,
        levels: &[PathPrice],
    ) -> Option<Grid> {
        let along = |level: usize| {
            self.directions
                .each_ref()
                .map(|direction| dot(direction, &levels[level].loadings))
        };
        let means = &revaluation.moments.means;
        // How the underlying moves along each axis, and the fastest that any of its prices grows.
        let mut slopes = [0.0; AXES];
        let mut growths = [0.0; AXES];
        let of_currency = revaluation.currency_level.map_or([0.0; AXES], along);
        for (&level, &mean) in revaluation.levels.iter().zip(means) {
            let loadings = along(level);
            add_scaled(&mut slopes, mean, &loadings);
            for axis in 0..AXES {
                growths[axis] = f64::max(
                    growths[axis],
                    loadings[axis].abs() + of_currency[axis].abs(),
                );
            }
        }
        let whole_slope = dot(&slopes, &slopes).sqrt();
        let whole_growth = dot(&growths, &growths).sqrt();
        let remaining: f64 = revaluation.moments.covariance.iter().sum();
        let is_spread = means.iter().any(|mean| mean * means[0] < 0.0);
        // A spread is a small difference of its legs, and the way that it moves turns with their level.
        let scale = if is_spread {
            whole_slope / means.iter().map(|mean| mean.abs()).sum::<f64>()
        } else {
            whole_growth
        };
        let mut grid = [0; AXES];
        for axis in (0..AXES).filter(|&axis| growths[axis] > 0.0) {
            let slope = if is_spread {
                whole_slope
            } else {
                slopes[axis].abs()
            };
            let is_enough = |&nodes: &usize| {
                let of_kink = if is_outright {
                    0.0
                } else {
                    kink_error(slope, remaining, nodes)
                };
                of_kink <= TOLERANCE * whole_slope
                    && growth_error(growths[axis], nodes) <= TOLERANCE * scale
            };
            grid[axis] = HERMITE_SIZES.iter().position(is_enough)?;
        }
        (node_count(grid) <= MAX_NODES).then_some(grid)
    }
}

/// What a series of so many terms leaves of an option whose underlying has this slope along an axis, and this variance
/// still to come. By Mehler's formula the kth coefficient is about 0.36·slope·r^((k - 1)/2)·k^(-5/4), where r is the
/// share of the variance that the axis has. Interpolation adds as much again, independently.
fn kink_error(slope: f64, remaining: f64, terms: usize) -> f64 {
    let share = slope * slope / (slope * slope + remaining.max(0.0));
    let first = share.sqrt().powi(terms as i32 - 1) / (terms as f64 * (terms as f64).sqrt().sqrt());
    0.5 * slope * first / (1.0 - share * share).sqrt()
}

/// The same of exp(growth·x), whose kth coefficient is growthᵏ/√k!.
fn growth_error(growth: f64, terms: usize) -> f64 {
    let square: f64 = (1..=terms).map(|k| growth * growth / k as f64).product();
    square.sqrt()
}

fn node_count(grid: Grid) -> usize {
    grid.iter().map(|&level| HERMITE_SIZES[level]).product()
}

/// The orthonormal Hermite polynomials at x, from the constant up.
#[inline(always)]
fn polynomials(x: Batch, values: &mut [Batch]) {
    let mut previous = Batch::ZERO;
    let mut current = Batch::splat(1.0);
    for (degree, value) in values.iter_mut().enumerate() {
        *value = current;
        let next = (x * current - previous * (degree as f64).sqrt())
            * (degree as f64 + 1.0).sqrt().recip();
        previous = current;
        current = next;
    }
}

/// Turns the values at a grid's nodes, with the first axis running fastest, into the coefficients of their series.
fn to_coefficients(grid: Grid, mut values: Vec<f64>) -> Vec<f64> {
    let mut stride = 1;
    for rule in grid.map(hermite) {
        let mut coefficients = vec![0.0; values.len()];
        let block = stride * rule.len();
        let mut at_nodes = vec![Batch::ZERO; rule.len()];
        for (chunk, nodes) in rule.chunks(STREAMS).enumerate() {
            polynomials(
                Batch::from_fn(|lane| nodes[lane.min(nodes.len() - 1)].0),
                &mut at_nodes,
            );
            for (from, to) in values.chunks(block).zip(coefficients.chunks_mut(block)) {
                for (to, polynomial) in to.chunks_mut(stride).zip(&at_nodes) {
                    let from = from.chunks(stride).skip(chunk * STREAMS);
                    for ((from, &(_, weight)), at_node) in from.zip(nodes).zip(polynomial.0) {
                        add_scaled(to, weight * at_node, from);
                    }
                }
            }
        }
        values = coefficients;
        stride = block;
    }
    values
}

pub struct Surface {
    axes: Axes,
    /// For each pair of degrees along the later axes, the coefficients along the first.
    rows: BTreeMap<[usize; 2], Vec<f64>>,
}

impl Surface {
    pub fn new(
        axes: Axes,
        by_grid: &BTreeMap<Grid, Vec<Revaluation>>,
        payoffs: &[HeldPayoff],
        levels: &[PathPrice],
    ) -> Self {
        let mut rows: BTreeMap<[usize; 2], Vec<f64>> = BTreeMap::new();
        for (&grid, revaluations) in by_grid {
            let values = axes.values_on(grid, revaluations, payoffs, levels);
            let [first, second, _] = grid.map(|level| HERMITE_SIZES[level]);
            for (place, coefficients) in to_coefficients(grid, values).chunks(first).enumerate() {
                let row = rows.entry([place % second, place / second]).or_default();
                row.resize(row.len().max(first), 0.0);
                add_scaled(row, 1.0, coefficients);
            }
        }
        Self { axes, rows }
    }

    /// On a batch of paths and on their antithetic twins.
    pub fn on(&self, factors: &[Batch]) -> [Batch; 2] {
        evaluate(self, factors)
    }
}

impl Axes {
    fn values_on(
        &self,
        grid: Grid,
        revaluations: &[Revaluation],
        payoffs: &[HeldPayoff],
        levels: &[PathPrice],
    ) -> Vec<f64> {
        let count = node_count(grid);
        let mut is_needed = vec![false; levels.len()];
        for revaluation in revaluations {
            for &level in revaluation.levels.iter().chain(&revaluation.currency_level) {
                is_needed[level] = true;
            }
        }
        let mut at_nodes = vec![Batch::ZERO; levels.len()];
        let mut values = Vec::with_capacity(count + STREAMS);
        for first in (0..count).step_by(STREAMS) {
            let mut factors = vec![Batch::ZERO; self.directions[0].len()];
            let mut stride = 1;
            for (rule, direction) in grid.map(hermite).into_iter().zip(&self.directions) {
                let along = Batch::from_fn(|lane| rule[(first + lane) / stride % rule.len()].0);
                for (factor, &share) in factors.iter_mut().zip(direction) {
                    *factor += along * share;
                }
                stride *= rule.len();
            }
            for level in (0..levels.len()).filter(|&level| is_needed[level]) {
                at_nodes[level] = levels[level].on(&factors)[0];
            }
            let mut total = Batch::ZERO;
            for revaluation in revaluations {
                total += revaluation.value(&payoffs[revaluation.payoff], &at_nodes, &Batch::ZERO);
            }
            values.extend(total.0);
        }
        values.truncate(count);
        values
    }
}

vectorised! {
    /// A polynomial of odd degree changes sign on the twin, so the odd and the even terms are summed apart.
    fn evaluate(surface: &Surface, factors: &[Batch]) -> [Batch; 2] {
        let mut lengths = [0; AXES];
        for (degrees, row) in &surface.rows {
            let needed = [row.len(), degrees[0] + 1, degrees[1] + 1];
            lengths = std::array::from_fn(|axis| lengths[axis].max(needed[axis]));
        }
        let mut bases = [[Batch::ZERO; MAX_SERIES]; AXES];
        for (axis, weights) in surface.axes.coordinates.iter().enumerate() {
            let mut coordinate = Batch::ZERO;
            for (&factor, &weight) in factors.iter().zip(weights) {
                coordinate += factor * weight;
            }
            polynomials(coordinate, &mut bases[axis][..lengths[axis]]);
        }
        let mut by_parity = [Batch::ZERO; 2];
        for (&[second, third], row) in &surface.rows {
            let across = bases[1][second] * bases[2][third];
            for parity in 0..2 {
                let mut sum = Batch::ZERO;
                for degree in (parity..row.len()).step_by(2) {
                    sum += bases[0][degree] * row[degree];
                }
                by_parity[(parity + second + third) % 2] += sum * across;
            }
        }
        let [even, odd] = by_parity;
        [even + odd, even - odd]
    }
}
