//! A weighted sum of correlated lognormal prices: the general case, across assets, currencies and signs.

use nalgebra::DMatrix;

use super::conditional::FactorSum;
use super::{ExactPrice, Observation, black};
use crate::Result;
use crate::calendar::Root;
use crate::diagnostics::ensure;
use crate::market::OptionKind;
use crate::model::Joint;
use crate::numerics::kernels::exp_m1_each;
use crate::numerics::lanes::Lanes;
use crate::numerics::matrix::{cholesky_root, sorted_eigen};
use crate::numerics::{add_scaled, dot};

/// Up to this many terms are integrated in full. A longer sum is first conditioned on its main directions.
const MOST_UNREDUCED: usize = 24;

/// Σ aₖ·exp(Xₖ - ½·Var Xₖ) for jointly normal Xₖ with zero mean. Options on it are undiscounted.
///
/// ```
/// use curvesmith::{market::OptionKind, pricing::LognormalSum};
///
/// // The right to exchange one asset for another has Margrabe's closed form.
/// let spread = LognormalSum::new(&[100.0, -100.0], &[0.04, 0.01, 0.01, 0.07])?;
/// let margrabe = curvesmith::pricing::black(OptionKind::Call, 100.0, 100.0, 0.3);
/// assert!((spread.exact(OptionKind::Call, 0.0)?.price - margrabe).abs() < 1e-9);
/// # Ok::<(), curvesmith::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LognormalSum {
    amounts: Vec<f64>,
    /// Terms of one series are observations of one price, in order of time and with amounts of one sign.
    series_of: Vec<usize>,
    series_count: usize,
    /// For each term, its log covariance with any observation of each series that is no earlier.
    table: Vec<f64>,
}

/// The first two moments of a sum's series.
pub(crate) struct SeriesMoments {
    /// The first term of each series.
    pub first_terms: Vec<usize>,
    pub means: Vec<f64>,
    /// Row by row.
    pub covariance: Vec<f64>,
}

/// A sum's long and short sides, each matched to a lognormal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sides {
    /// The size of each.
    pub means: [f64; 2],
    pub variances: [f64; 2],
    pub covariance: f64,
}

impl SeriesMoments {
    /// The sides in each lane, when each series has been multiplied by its level there.
    #[inline(always)]
    pub fn sides<const L: usize>(&self, levels: &[Lanes<L>]) -> [Sides; L] {
        let mut means = [Lanes::<L>::ZERO; 2];
        let mut moments = [[Lanes::<L>::ZERO; 2]; 2];
        let side = |series: usize| usize::from(self.means[series] < 0.0);
        for (s, row) in self.covariance.chunks(self.means.len().max(1)).enumerate() {
            means[side(s)] += levels[s] * self.means[s].abs();
            for (c, &covariance) in row.iter().enumerate() {
                moments[side(s)][side(c)] += levels[s] * levels[c] * covariance;
            }
        }
        std::array::from_fn(|lane| {
            let means = means.map(|mean| mean.0[lane]);
            let matched = |a: usize, b: usize, sign: f64| match means[a] * means[b] {
                0.0 => 0.0,
                product => (sign * moments[a][b].0[lane] / product).ln_1p(),
            };
            Sides {
                means,
                variances: [0, 1].map(|side| matched(side, side, 1.0).max(0.0)),
                covariance: matched(0, 1, -1.0),
            }
        })
    }
}

impl Sides {
    /// Kirk's approximation, for where a spread is valued millions of times. With one side it is Black's formula.
    pub fn kirk(&self, option: OptionKind, strike: f64) -> f64 {
        let received = self.means[0] + (-strike).max(0.0);
        let paid = self.means[1] + strike.max(0.0);
        if received <= 0.0 || paid <= 0.0 {
            return option.payoff(received - paid);
        }
        let long = self.means[0] / received;
        let short = self.means[1] / paid;
        let variance = long * long * self.variances[0] + short * short * self.variances[1]
            - 2.0 * long * short * self.covariance;
        black(option, received, paid, variance.max(0.0).sqrt())
    }

    /// σ√t of the only side, or of the ratio of the two.
    pub fn deviation(&self) -> f64 {
        (self.variances[0] + self.variances[1] - 2.0 * self.covariance)
            .max(0.0)
            .sqrt()
    }

    /// The paper matches one lognormal, which a spread is not. Here each side is matched, and the option on their
    /// difference is integrated exactly, so a spread of two contracts has no approximation at all.
    pub fn value(&self, option: OptionKind, strike: f64) -> f64 {
        let Self {
            means: [long, short],
            variances,
            covariance,
        } = *self;
        if short == 0.0 {
            return black(option, long, strike, self.deviation());
        }
        let limit = (variances[0] * variances[1]).sqrt();
        let covariance = covariance.max(-limit).min(limit);
        let loadings = cholesky_root(&[variances[0], covariance, covariance, variances[1]], 2);
        FactorSum::new(vec![long, -short], &loadings)
            .option(option, strike, 1e-9)
            .price
    }
}

impl LognormalSum {
    /// From each term's expected amount, negative if short, and the matrix of log covariances, row by row.
    ///
    /// # Errors
    ///
    /// If the sizes do not agree, a number is not finite, or the covariance is not a valid matrix.
    pub fn new(amounts: &[f64], covariance: &[f64]) -> Result<Self> {
        let count = amounts.len();
        ensure!(
            count > 0 && covariance.len() == count * count,
            "{count} amounts need a {count} by {count} covariance"
        );
        ensure!(
            amounts.iter().chain(covariance).all(|x| x.is_finite()),
            "an amount or a covariance is not a number"
        );
        let matrix = DMatrix::from_row_slice(count, count, covariance);
        let is_symmetric = (&matrix - matrix.transpose()).amax() <= 1e-12 * matrix.amax();
        ensure!(
            is_symmetric && matrix.diagonal().min() >= 0.0,
            "the covariance matrix is not symmetric, or has a negative variance"
        );
        Ok(Self {
            amounts: amounts.to_vec(),
            series_of: (0..count).collect(),
            series_count: count,
            table: covariance.to_vec(),
        })
    }

    /// The observations' prices in `currency`, with the randomness that arrives after `start`.
    pub(crate) fn observed(
        joint: &Joint,
        observations: &[Observation],
        currency: Root,
        start: f64,
    ) -> Self {
        let mut keys = Vec::new();
        let mut last_terms = Vec::new();
        let mut series_of = Vec::new();
        for (j, o) in observations.iter().enumerate() {
            let key = (o.curve, o.row, o.weight < 0.0);
            let series = keys
                .iter()
                .position(|known| *known == key)
                .unwrap_or(keys.len());
            if series == keys.len() {
                keys.push(key);
                last_terms.push(j);
            }
            last_terms[series] = j;
            series_of.push(series);
        }
        let size = joint.rates.len();
        let mut state = vec![0.0; size * size];
        let mut reached = start;
        let mut table = vec![0.0; observations.len() * keys.len()];
        for (j, (o, row)) in observations
            .iter()
            .zip(table.chunks_exact_mut(keys.len().max(1)))
            .enumerate()
        {
            joint.accumulate(&mut state, reached, o.time);
            reached = o.time;
            let own = joint.loadings(o.curve, o.row, currency, o.time);
            let exposures: Vec<f64> = state.chunks(size).map(|row| dot(row, &own)).collect();
            for (series, &(curve, contract, _)) in keys
                .iter()
                .enumerate()
                .filter(|&(series, _)| last_terms[series] >= j)
            {
                row[series] = dot(
                    &exposures,
                    &joint.loadings(curve, contract, currency, o.time),
                );
            }
        }
        Self {
            amounts: observations.iter().map(Observation::amount).collect(),
            series_of,
            series_count: keys.len(),
            table,
        }
    }

    /// With the log of each long term multiplied by the first scale, and of each short term by the second.
    pub(crate) fn scaled_by_side(mut self, scales: [f64; 2]) -> Self {
        let mut of_series = vec![1.0; self.series_count];
        for (&series, &amount) in self.series_of.iter().zip(&self.amounts) {
            of_series[series] = scales[usize::from(amount < 0.0)];
        }
        for (row, &own) in self
            .table
            .chunks_exact_mut(self.series_count.max(1))
            .zip(&self.series_of)
        {
            for (covariance, other) in row.iter_mut().zip(&of_series) {
                *covariance *= of_series[own] * other;
            }
        }
        self
    }

    /// The two-moment value. Where amounts differ in sign, each side is matched to its own lognormal.
    pub fn two_moment(&self, option: OptionKind, strike: f64) -> f64 {
        self.sides().value(option, strike)
    }

    /// The value with no lognormal approximation: to about 1e-9 for a few terms, and 1e-5 for a long average.
    /// Unlike moment matching, it needs a covariance that is positive semi-definite.
    ///
    /// # Errors
    ///
    /// If it is not.
    pub fn exact(&self, option: OptionKind, strike: f64) -> Result<ExactPrice> {
        let count = self.amounts.len();
        let matrix = DMatrix::from_fn(count, count, |j, k| self.covariance(j, k));
        ensure!(
            sorted_eigen(&matrix).0[count - 1] >= -1e-12 * matrix.trace(),
            "the covariance matrix is not positive semi-definite"
        );
        Ok(self.integrate(option, strike))
    }

    fn covariance(&self, j: usize, k: usize) -> f64 {
        self.table[j.min(k) * self.series_count + self.series_of[j.max(k)]]
    }

    /// [`Self::exact`] for a covariance that a model gave, and so is valid.
    pub(crate) fn integrate(&self, option: OptionKind, strike: f64) -> ExactPrice {
        let count = self.amounts.len();
        if count <= MOST_UNREDUCED {
            let covariance: Vec<f64> = (0..count * count)
                .map(|index| self.covariance(index / count, index % count))
                .collect();
            return FactorSum::new(self.amounts.clone(), &cholesky_root(&covariance, count))
                .option(option, strike, 1e-9);
        }
        let variance: f64 = self.moments().covariance.iter().sum();
        let attempt = |directions: usize| {
            let loadings = self.main_loadings(directions.min(count));
            let unexplained = (variance - explained_variance(&self.amounts, &loadings)).max(0.0);
            FactorSum::new(self.amounts.clone(), &loadings)
                .with_unexplained(unexplained)
                .option(option, strike, 1e-5)
        };
        Some(attempt(16))
            .filter(|first| first.error <= 5e-5 * first.price)
            .unwrap_or_else(|| attempt(48))
    }

    pub(crate) fn moments(&self) -> SeriesMoments {
        let size = self.series_count;
        let mut excesses = self.table.clone();
        exp_m1_each(&mut excesses);
        let mut later = vec![0.0; size];
        let mut first_terms = vec![0; size];
        let mut covariance = vec![0.0; size * size];
        for (j, row) in excesses.chunks_exact(size.max(1)).enumerate().rev() {
            let s = self.series_of[j];
            let amount = self.amounts[j];
            for c in 0..size {
                covariance[s * size + c] += amount * later[c] * row[c];
                covariance[c * size + s] += amount * later[c] * row[c];
            }
            covariance[s * size + s] += amount * amount * row[s];
            later[s] += amount;
            first_terms[s] = j;
        }
        SeriesMoments {
            first_terms,
            means: later,
            covariance,
        }
    }

    pub(crate) fn sides(&self) -> Sides {
        self.moments().sides(&vec![Lanes([1.0]); self.series_count])[0]
    }

    /// The log covariance matrix times a vector, without forming the matrix.
    pub(crate) fn times(&self, vector: &[f64]) -> Vec<f64> {
        let rows = || self.table.chunks_exact(self.series_count).enumerate();
        let mut product = vec![0.0; vector.len()];
        let mut earlier = vec![0.0; self.series_count];
        let mut later = vec![0.0; self.series_count];
        for (j, row) in rows() {
            product[j] = earlier[self.series_of[j]];
            add_scaled(&mut earlier, vector[j], row);
        }
        for (j, row) in rows().rev() {
            later[self.series_of[j]] += vector[j];
            product[j] += dot(row, &later);
        }
        product
    }

    /// Each term's loadings, row by row, on the sum's own direction and on the slowest ways in which its terms can
    /// move against each other. Conditioning on those leaves only day-to-day noise, which the average cancels.
    fn main_loadings(&self, directions: usize) -> Vec<f64> {
        let count = self.amounts.len();
        let mut probes: Vec<Vec<f64>> = Vec::new();
        let mut responses: Vec<Vec<f64>> = Vec::new();
        let is_spread = self
            .amounts
            .iter()
            .any(|amount| amount * self.amounts[0] < 0.0);
        for direction in 0..directions {
            // A spread's waves alternate between moving its sides against each other and together.
            let (wave, is_signed) = if is_spread {
                (direction / 2, direction % 2 == 0)
            } else {
                (direction, true)
            };
            let phase = |j: usize| {
                (std::f64::consts::PI * wave as f64 * (j as f64 + 0.5) / count as f64).cos()
            };
            let weight = |j: usize| {
                if is_signed {
                    self.amounts[j]
                } else {
                    self.amounts[j].abs()
                }
            };
            let mut probe: Vec<f64> = (0..count).map(|j| weight(j) * phase(j)).collect();
            let mut response = self.times(&probe);
            let whole = dot(&probe, &response);
            // Twice, because one pass of Gram-Schmidt loses orthogonality among nearly dependent probes.
            for (earlier, its_response) in probes
                .iter()
                .zip(&responses)
                .chain(probes.iter().zip(&responses))
            {
                let overlap = dot(&probe, its_response);
                add_scaled(&mut probe, -overlap, earlier);
                add_scaled(&mut response, -overlap, its_response);
            }
            let variance = dot(&probe, &response);
            if variance > 1e-10 * whole && variance > 0.0 {
                probes.push(probe.iter().map(|x| x / variance.sqrt()).collect());
                responses.push(response.iter().map(|x| x / variance.sqrt()).collect());
            }
        }
        (0..count)
            .flat_map(|j| responses.iter().map(move |response| response[j]))
            .collect()
    }
}

/// The variance of the sum that has these loadings and no other randomness.
fn explained_variance(amounts: &[f64], loadings: &[f64]) -> f64 {
    let count = amounts.len();
    let rank = loadings.len() / amounts.len();
    let columns: Vec<Vec<f64>> = (0..rank)
        .map(|f| (0..count).map(|j| loadings[j * rank + f]).collect())
        .collect();
    let with_earlier = |j: usize| {
        let mut row = vec![0.0; j + 1];
        for column in &columns {
            add_scaled(&mut row, column[j], column);
        }
        exp_m1_each(&mut row);
        amounts[j] * (2.0 * dot(&row, amounts) - amounts[j] * row[j])
    };
    (0..count).map(with_earlier).sum()
}
