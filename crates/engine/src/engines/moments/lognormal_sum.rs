//! A weighted sum of correlated lognormal prices: the general case, across assets, currencies and signs.

use curvesmith_base::{Result, ensure};
use curvesmith_market::OptionKind;
use curvesmith_market::calendar::Root;
use curvesmith_math::dot;
use curvesmith_math::kernels::{exp, exp_m1_each};
use curvesmith_math::matrix::{cholesky_root, sorted_eigen};
use nalgebra::DMatrix;

use super::long_average::{explained_variance, main_directions};
use super::short_average::by_expansion;
use crate::engines::quadrature::conditional::FactorSum;
use crate::model::Joint;
use crate::{ExactPrice, Observation, black};

/// Up to this many terms are integrated in full. A longer sum is first conditioned on its main directions.
const MAX_UNREDUCED: usize = 24;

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
    pub(crate) amounts: Vec<f64>,
    /// Terms of one series are observations of one price, in order of time and with amounts of one sign.
    pub(crate) series_of: Vec<usize>,
    pub(crate) series_count: usize,
    /// For each term, its log covariance with any observation of each series that is no earlier.
    #[doc(hidden)]
    pub table: Vec<f64>,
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
    /// The sides when each series has been multiplied by its level.
    pub fn sides(&self, levels: &[f64]) -> Sides {
        let mut means = [0.0; 2];
        let mut moments = [[0.0; 2]; 2];
        let side = |series: usize| usize::from(self.means[series] < 0.0);
        for (s, row) in self.covariance.chunks(self.means.len().max(1)).enumerate() {
            means[side(s)] += levels[s] * self.means[s].abs();
            for (c, &covariance) in row.iter().enumerate() {
                moments[side(s)][side(c)] += levels[s] * levels[c] * covariance;
            }
        }
        let matched = |a: usize, b: usize, sign: f64| match means[a] * means[b] {
            0.0 => 0.0,
            product => (sign * moments[a][b] / product).ln_1p(),
        };
        Sides {
            means,
            variances: [0, 1].map(|side| matched(side, side, 1.0).max(0.0)),
            covariance: matched(0, 1, -1.0),
        }
    }

    /// The moments of what is still to come on a later date, which is before every term. `known` gives two series' log
    /// covariance up to that date.
    pub fn after(&self, known: impl Fn(usize, usize) -> f64) -> Self {
        let size = self.means.len();
        let mut covariance = Vec::with_capacity(size * size);
        for s in 0..size {
            covariance.extend((0..size).map(|c| -known(s, c)));
        }
        exp_m1_each(&mut covariance);
        for (s, row) in covariance.chunks_exact_mut(size.max(1)).enumerate() {
            for (c, entry) in row.iter_mut().enumerate() {
                let whole = self.covariance[s * size + c];
                *entry = whole + *entry * (whole + self.means[s] * self.means[c]);
            }
        }
        Self {
            first_terms: self.first_terms.clone(),
            means: self.means.clone(),
            covariance,
        }
    }
}

impl Sides {
    /// From the σ²t of each side, and that of their sum when both have the same mean.
    pub fn from_variances(means: [f64; 2], variances: [f64; 2], of_both: f64) -> Self {
        let [long, short] = variances.map(f64::exp_m1);
        Self {
            means,
            variances,
            covariance: (2.0 * of_both.exp_m1() - 0.5 * (long + short)).ln_1p(),
        }
    }

    /// Of the logs. It is zero if a side is certain.
    pub fn correlation(&self) -> f64 {
        let scale = (self.variances[0] * self.variances[1]).sqrt();
        if scale > 0.0 {
            (self.covariance / scale).clamp(-1.0, 1.0)
        } else {
            0.0
        }
    }

    /// Kirk's approximation, for where a spread is valued on many paths. With one side it is Black's formula.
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

    /// σ²t of the only side, or of the ratio of the two.
    pub fn variance(&self) -> f64 {
        (self.variances[0] + self.variances[1] - 2.0 * self.covariance).max(0.0)
    }

    pub fn deviation(&self) -> f64 {
        self.variance().sqrt()
    }

    /// The paper matches one lognormal, which a spread is not. Here each side is matched, and the option on their
    /// difference is integrated exactly, so a spread of two contracts has no approximation at all.
    pub fn value(&self, option: OptionKind, strike: f64) -> f64 {
        self.by_trapezoids(option, strike)
            .unwrap_or_else(|| self.plain_value(option, strike))
    }

    /// By the integrator of any sum.
    pub(crate) fn plain_value(&self, option: OptionKind, strike: f64) -> f64 {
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

    /// The observations' prices in `currency`.
    pub(crate) fn observed(joint: &Joint, observations: &[Observation], currency: Root) -> Self {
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
        let mut states = Vec::with_capacity(observations.len() * size * size);
        let mut reached = 0.0;
        for o in observations {
            joint.accumulate(&mut state, reached, o.time);
            states.extend(&state);
            reached = o.time;
        }
        // Going back in time, each series' loadings only decay from those at its last term.
        let mut loadings = vec![0.0; keys.len() * size];
        let mut exposures = vec![0.0; size];
        let mut table = vec![0.0; observations.len() * keys.len()];
        for (j, o) in observations.iter().enumerate().rev() {
            for (factor, rate) in joint.rates.iter().enumerate().filter(|_| reached > o.time) {
                let decay = exp(-rate * (reached - o.time));
                for loading in loadings[factor..].iter_mut().step_by(size) {
                    *loading *= decay;
                }
            }
            reached = o.time;
            let own = &mut loadings[series_of[j] * size..][..size];
            if last_terms[series_of[j]] == j {
                own.copy_from_slice(&joint.loadings(o.curve, o.row, currency, o.time));
            }
            for (exposure, row) in exposures
                .iter_mut()
                .zip(states[j * size * size..].chunks(size))
            {
                *exposure = dot(row, own);
            }
            for (entry, other) in table[j * keys.len()..]
                .iter_mut()
                .zip(loadings.chunks_exact(size))
            {
                *entry = dot(&exposures, other);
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
        if count <= MAX_UNREDUCED {
            let covariance: Vec<f64> = (0..count * count)
                .map(|index| self.covariance(index / count, index % count))
                .collect();
            let in_full = || {
                FactorSum::new(self.amounts.clone(), &cholesky_root(&covariance, count))
                    .option(option, strike, 1e-9)
            };
            return by_expansion(&self.amounts, &covariance, option, strike, 1e-9)
                .unwrap_or_else(in_full);
        }
        let variance: f64 = self.moments().covariance.iter().sum();
        let attempt = |directions: usize| {
            let columns = main_directions(self, directions.min(count));
            let unexplained = (variance - explained_variance(&self.amounts, &columns)).max(0.0);
            let by_term = |term: usize| columns.iter().map(move |column| column[term]);
            let loadings: Vec<f64> = (0..count).flat_map(by_term).collect();
            FactorSum::new(self.amounts.clone(), &loadings)
                .with_unexplained(unexplained)
                .option(option, strike, 1e-5)
        };
        Some(attempt(16))
            .filter(|first| first.error <= 5e-5 * first.price)
            .unwrap_or_else(|| attempt(48))
    }

    pub(crate) fn moments(&self) -> SeriesMoments {
        self.moments_from(0)
    }

    /// The moments of the terms from one onwards. A series that has none of them is left out.
    pub(crate) fn moments_from(&self, first: usize) -> SeriesMoments {
        let size = self.series_count;
        let mut excesses = self.table[first * size..].to_vec();
        exp_m1_each(&mut excesses);
        let mut later = vec![0.0; size];
        let mut first_terms = vec![None; size];
        let mut covariance = vec![0.0; size * size];
        for (j, row) in (first..self.amounts.len())
            .zip(excesses.chunks_exact(size.max(1)))
            .rev()
        {
            let s = self.series_of[j];
            let amount = self.amounts[j];
            for c in 0..size {
                covariance[s * size + c] += amount * later[c] * row[c];
                covariance[c * size + s] += amount * later[c] * row[c];
            }
            covariance[s * size + s] += amount * amount * row[s];
            later[s] += amount;
            first_terms[s] = Some(j);
        }
        let kept = || (0..size).filter(|&series| first_terms[series].is_some());
        let covariance = &covariance;
        SeriesMoments {
            means: kept().map(|series| later[series]).collect(),
            covariance: kept()
                .flat_map(|s| kept().map(move |c| covariance[s * size + c]))
                .collect(),
            first_terms: first_terms.iter().copied().flatten().collect(),
        }
    }

    pub(crate) fn sides(&self) -> Sides {
        let moments = self.moments();
        moments.sides(&vec![1.0; moments.means.len()])
    }
}
