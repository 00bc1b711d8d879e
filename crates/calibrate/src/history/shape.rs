//! The shape of a curve's daily moves, measured the same way from history and from the model.

use curvesmith_base::{Result, ensure};
use curvesmith_engine::model::Parameters;
use curvesmith_math::matrix::{correlation_of, lower_root, sorted_eigen};
use curvesmith_math::statistics::quantile;
use curvesmith_math::{add_scaled, dot};
use nalgebra::{DMatrix, DVector, Vector3};

use super::Returns;

pub const TRADING_DAYS: f64 = 252.0;
const COMPONENTS_KEPT: usize = curvesmith_engine::model::MAX_FACTORS;

/// What the paper's Figures 1 to 3 plot, by nearby.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    /// The leading eigenvectors, each scaled by the root of its eigenvalue.
    pub components: Vec<Vec<f64>>,
    /// Each one's share of the variance.
    pub explained: Vec<f64>,
    /// Relative to the reference nearby's.
    pub vols: Vec<f64>,
    /// With the reference nearby.
    pub correlations: Vec<f64>,
}

/// The loadings on independent factors of contracts with these years to their last trade. The model's covariance at a
/// constant level is this times its transpose.
pub(super) fn loadings(parameters: &Parameters, maturities: &[f64]) -> DMatrix<f64> {
    let factors = parameters.factors();
    let loading = |contract: usize, i: usize| {
        factors[i].vol * (-factors[i].beta * maturities[contract]).exp()
    };
    DMatrix::from_fn(maturities.len(), factors.len(), loading)
        * lower_root(&parameters.correlation_matrix())
}

/// The first component sums positive. The others start above where they end, or if they are humps, start positive.
fn orient(index: usize, mut component: Vec<f64>) -> Vec<f64> {
    let lean = match index {
        0 => component.iter().sum(),
        1 => component[0] - component[component.len() - 1],
        _ => component[0],
    };
    for loading in &mut component {
        *loading *= lean.signum();
    }
    component
}

impl Shape {
    /// `with_reference` is the reference nearby's row of the covariance.
    fn new(
        components: Vec<Vec<f64>>,
        variances: &[f64],
        with_reference: &[f64],
        reference: usize,
    ) -> Self {
        let total: f64 = variances.iter().sum();
        let own: f64 = variances[reference];
        let components: Vec<Vec<f64>> = components
            .into_iter()
            .enumerate()
            .map(|(index, c)| orient(index, c))
            .collect();
        let ratio = |top: f64, bottom: f64| if bottom > 0.0 { top / bottom } else { 0.0 };
        Self {
            explained: components
                .iter()
                .map(|component| ratio(dot(component, component), total))
                .collect(),
            components,
            vols: variances
                .iter()
                .map(|&variance| ratio(variance, own).sqrt())
                .collect(),
            correlations: variances
                .iter()
                .zip(with_reference)
                .map(|(v, &c)| ratio(c, (v * own).sqrt()))
                .collect(),
        }
    }
}

/// The weighted covariance of a set of returns. No mean is removed.
#[derive(Clone, Debug)]
pub struct Sample {
    pub covariance: DMatrix<f64>,
    /// Each nearby's mean time to its last trade.
    pub maturities: Vec<f64>,
    pub reference: usize,
    pub shape: Shape,
    /// How many returns of equal weight it is as firm as.
    pub effective_returns: f64,
}

impl Sample {
    pub fn new(returns: &Returns) -> Result<Self> {
        Self::weighted(returns, &returns.weights)
    }

    pub fn weighted(returns: &Returns, weights: &[f64]) -> Result<Self> {
        let size = returns.nearbys.len();
        let total = weights.iter().sum::<f64>();
        let reference = returns.reference;
        let mut sums = vec![0.0; size * size];
        let mut maturities = vec![0.0; size];
        for ((day, weight), scale) in returns
            .days
            .iter()
            .zip(weights)
            .zip(&returns.scales)
            .filter(|((_, weight), _)| **weight > 0.0)
        {
            add_scaled(&mut maturities, weight / total, &day.maturities);
            for (row, &value) in sums.chunks_exact_mut(size).zip(&day.returns) {
                add_scaled(
                    row,
                    TRADING_DAYS * weight / total * scale * value,
                    &day.returns,
                );
            }
        }
        let covariance = DMatrix::from_vec(size, size, sums);
        let variances: Vec<f64> = covariance.diagonal().iter().copied().collect();
        let frozen = variances
            .iter()
            .position(|&variance| variance <= 0.0)
            .map(|index| returns.nearbys[index]);
        ensure!(
            frozen.is_none(),
            "nearby {} never moves in this window; check the history or choose other nearbys",
            frozen.unwrap_or(0)
        );
        Ok(Self::of_covariance(
            covariance,
            maturities,
            reference,
            super::returns::effective_count(weights),
        ))
    }

    /// The variance that noise in the prices adds to every nearby alike. Factors bend the curve too gently to show in
    /// the butterfly of three neighbouring nearbys, so that has six times this variance and little else.
    pub fn noise_variance(&self) -> f64 {
        let butterfly = Vector3::new(1.0, -2.0, 1.0);
        let at = |first: usize| {
            butterfly.dot(&(self.covariance.fixed_view::<3, 3>(first, first) * butterfly)) / 6.0
        };
        let mut estimates: Vec<f64> = (0..self.maturities.len().saturating_sub(2))
            .map(at)
            .collect();
        let median = quantile(&mut estimates, 0.5).unwrap_or(0.0);
        // Every nearby has to keep some variance of its own.
        median.clamp(0.0, 0.9 * self.covariance.diagonal().min())
    }

    /// With that taken off.
    pub fn without_noise(&self) -> Self {
        let size = self.maturities.len();
        let covariance = &self.covariance - DMatrix::identity(size, size) * self.noise_variance();
        Self::of_covariance(
            covariance,
            self.maturities.clone(),
            self.reference,
            self.effective_returns,
        )
    }

    fn of_covariance(
        covariance: DMatrix<f64>,
        maturities: Vec<f64>,
        reference: usize,
        effective_returns: f64,
    ) -> Self {
        let size = maturities.len();
        let variances: Vec<f64> = covariance.diagonal().iter().copied().collect();
        let (values, vectors) = sorted_eigen(&covariance);
        let component = |index: usize| {
            (vectors.column(index) * values[index].max(0.0).sqrt())
                .data
                .into()
        };
        let shape = Shape::new(
            (0..size.min(COMPONENTS_KEPT)).map(component).collect(),
            &variances,
            covariance.column(reference).as_slice(),
            reference,
        );
        Self {
            covariance,
            maturities,
            reference,
            shape,
            effective_returns,
        }
    }

    fn loadings(&self, parameters: &Parameters) -> DMatrix<f64> {
        loadings(parameters, &self.maturities)
    }

    pub fn model_correlation(&self, parameters: &Parameters) -> DMatrix<f64> {
        let loadings = self.loadings(parameters);
        correlation_of(&(&loadings * loadings.transpose()))
    }

    /// The model's shape at the level that brings its components nearest to history's.
    pub fn model_shape(&self, parameters: &Parameters) -> Shape {
        // The covariance has the rank of the factors, so its eigenvectors come from a matrix of that size.
        let loadings = self.loadings(parameters);
        let components = &loadings * sorted_eigen(&loadings.tr_mul(&loadings)).1;
        let components = components
            .column_iter()
            .take(self.shape.components.len())
            .map(|column| column.iter().copied().collect());
        let variances: Vec<f64> = loadings.row_iter().map(|row| row.norm_squared()).collect();
        let with_reference: DVector<f64> = &loadings * loadings.row(self.reference).transpose();
        let mut shape = Shape::new(
            components.collect(),
            &variances,
            with_reference.as_slice(),
            self.reference,
        );
        let mut overlap = 0.0;
        let mut size = 0.0;
        for (index, (model, history)) in shape
            .components
            .iter_mut()
            .zip(&self.shape.components)
            .enumerate()
        {
            // Past the second, a component has no natural sign, and takes history's.
            if index > 1 && dot(model, history) < 0.0 {
                for loading in model.iter_mut() {
                    *loading = -*loading;
                }
            }
            overlap += dot(model, history);
            size += dot(model, model);
        }
        let level = if size > 0.0 { overlap / size } else { 0.0 };
        for loading in shape.components.iter_mut().flatten() {
            *loading *= level;
        }
        shape
    }
}
