//! Exact steps of the mean-reverting factors, and prices recovered from them.

use curvesmith_math::dot;
use curvesmith_math::kernels::{exp, vectorised};
use curvesmith_math::matrix::{cholesky_root, correlation_of, lower_root};
use curvesmith_math::random::{Batch, NormalStreams};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::model::Joint;

/// How several assets are stepped together. For one asset the two have the same distribution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Algorithm {
    /// Factorise the full covariance of every step
    #[default]
    Exact,
    /// The paper's cheaper way: exact within each asset, approximate across assets over long steps
    Cheap,
}

/// The paper's steps i to iii as one matrix: it turns independent normals into ones that are independent within each
/// asset, and carry the correlations across assets.
fn decorrelated_within_assets(joint: &Joint) -> DMatrix<f64> {
    let correlation = correlation_of(&joint.shocks);
    let mut mixing = lower_root(&correlation);
    for block in joint.blocks() {
        let own = lower_root(&correlation.view_range(block.clone(), block.clone()).into());
        for (i, row) in block.clone().enumerate() {
            let explained = own.view_range(i..=i, ..i) * mixing.rows(block.start, i);
            if own[(i, i)] > 0.0 {
                mixing.set_row(row, &((mixing.row(row) - explained.row(0)) / own[(i, i)]));
            } else {
                // At |ρ| = 1 the factor has no normal of its own, but a step still needs one if the rates differ.
                mixing.row_mut(row).fill(0.0);
                mixing[(row, row)] = 1.0;
            }
        }
    }
    mixing
}

/// The paper's step iv.
fn cheap_root(joint: &Joint, mixing: &DMatrix<f64>, covariance: &DMatrix<f64>) -> DMatrix<f64> {
    let mut root = mixing.clone();
    for block in joint.blocks() {
        let own = lower_root(&covariance.view_range(block.clone(), block.clone()).into());
        root.rows_range_mut(block.clone())
            .copy_from(&(own * mixing.rows_range(block)));
    }
    root
}

/// The largest error that the cheap algorithm makes in a correlation of one step's shocks.
pub fn cheap_correlation_error(joint: &Joint, from: f64, to: f64) -> f64 {
    let size = joint.rates.len();
    let exact = DMatrix::from_vec(size, size, joint.covariance(from, to));
    let root = cheap_root(joint, &decorrelated_within_assets(joint), &exact);
    (correlation_of(&(&root * root.transpose())) - correlation_of(&exact)).amax()
}

/// Steps to a set of times.
#[derive(Clone, Debug)]
pub struct Paths {
    size: usize,
    /// For each step and factor: its decay, then its row of the root of the shocks' covariance.
    steps: Vec<f64>,
    /// The factors' covariance after each step.
    covariances: Vec<f64>,
}

impl Paths {
    /// `times` are in increasing order.
    pub fn new(joint: &Joint, times: &[f64], algorithm: Algorithm) -> Self {
        let size = joint.rates.len();
        let mixing = (algorithm == Algorithm::Cheap).then(|| decorrelated_within_assets(joint));
        let mut steps = Vec::new();
        let mut covariances = Vec::new();
        let mut state = vec![0.0; size * size];
        for (&from, &to) in [&0.0].into_iter().chain(times).zip(times) {
            let shocks = joint.covariance(from, to);
            let decays: Vec<f64> = joint
                .rates
                .iter()
                .map(|rate| (-rate * (to - from)).exp())
                .collect();
            for (place, (state, shock)) in state.iter_mut().zip(&shocks).enumerate() {
                *state = *state * decays[place / size] * decays[place % size] + shock;
            }
            let root = match &mixing {
                Some(mixing) => cheap_root(joint, mixing, &DMatrix::from_vec(size, size, shocks))
                    .transpose()
                    .data
                    .into(),
                None => cholesky_root(&shocks, size),
            };
            for (&decay, row) in decays.iter().zip(root.chunks_exact(size)) {
                steps.push(decay);
                steps.extend(row);
            }
            covariances.extend(&state);
        }
        Self {
            size,
            steps,
            covariances,
        }
    }

    /// A price that is a martingale with this mean, and whose log has these loadings at a step.
    pub fn price(&self, step: usize, mean: f64, loadings: Vec<f64>) -> PathPrice {
        let variance = self.log_covariance(step, &loadings, &loadings);
        PathPrice {
            median: mean * (-0.5 * variance).exp(),
            loadings,
        }
    }

    /// How many factors there are.
    pub fn size(&self) -> usize {
        self.size
    }

    /// What `advance` takes for each step.
    #[inline(always)]
    pub fn steps(&self) -> std::slice::ChunksExact<'_, f64> {
        self.steps.chunks_exact(self.size * (self.size + 1))
    }

    /// The factors' covariance after a step, row by row.
    pub fn covariance(&self, step: usize) -> &[f64] {
        &self.covariances[step * self.size * self.size..][..self.size * self.size]
    }

    /// The log covariance at a step of two prices with these loadings.
    pub fn log_covariance(&self, step: usize, first: &[f64], second: &[f64]) -> f64 {
        let rows = self.covariance(step).chunks(self.size);
        rows.zip(first)
            .map(|(row, loading)| loading * dot(row, second))
            .sum()
    }

    /// Calls `visit` with each step's number and factors, for a batch of streams.
    pub fn walk(&self, seed: u64, first_stream: u64, mut visit: impl FnMut(usize, &[Batch])) {
        let mut streams = NormalStreams::new(seed, first_stream);
        let size = self.size;
        let mut factors = vec![Batch::ZERO; size];
        let mut normals = vec![Batch::ZERO; size];
        for (index, step) in self.steps().enumerate() {
            streams.fill(&mut normals);
            advance_widely(&mut factors, step, &normals);
            visit(index, &factors);
        }
    }
}

#[inline(always)]
pub fn advance(factors: &mut [Batch], step: &[f64], normals: &[Batch]) {
    let size = factors.len();
    for (place, factor) in factors.iter_mut().enumerate() {
        let row = &step[place * (size + 1)..][..size + 1];
        let mut next = *factor * row[0];
        for (&normal, &weight) in normals[..size].iter().zip(&row[1..]) {
            next += normal * weight;
        }
        *factor = next;
    }
}

vectorised! {
    fn advance_widely(factors: &mut [Batch], step: &[f64], normals: &[Batch]) {
        advance(factors, step, normals);
    }
}

#[derive(Clone, Debug)]
pub struct PathPrice {
    pub median: f64,
    pub loadings: Vec<f64>,
}

impl PathPrice {
    /// The price on a batch of paths and on their antithetic twins.
    pub fn on(&self, factors: &[Batch]) -> [Batch; 2] {
        evaluate(self, factors)
    }
}

vectorised! {
    fn evaluate(price: &PathPrice, factors: &[Batch]) -> [Batch; 2] {
        let mut log = Batch::ZERO;
        for (&factor, &loading) in factors.iter().zip(&price.loadings) {
            log += factor * loading;
        }
        let growth = log.map(exp);
        [growth * price.median, Batch::splat(price.median) / growth]
    }
}
