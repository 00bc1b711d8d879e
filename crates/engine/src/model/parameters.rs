//! The parameters that a desk approves.

use std::fmt;

use curvesmith_base::{Error, Result, ensure, invalid};
use curvesmith_math::matrix::{is_positive_semidefinite, nearest_correlation};
use curvesmith_math::round_to;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::Parameter;

pub const MAX_FACTORS: usize = 6;
const FASTEST_RATE: f64 = 1000.0;
const MAX_RATIO: f64 = 100.0;

/// One source of randomness.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Factor {
    /// The mean-reversion rate, per year.
    pub beta: f64,
    /// The vol relative to the other factors'. Only ratios matter: the fit to vanillas sets the level.
    pub vol: f64,
}

/// Factors, their correlations and the non-fungibility ε. Every value of this type is valid.
///
/// The short factor comes first and the long one second, then any others.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Parameters {
    factors: Vec<Factor>,
    /// Below the diagonal, row by row: ρ₂₁, ρ₃₁, ρ₃₂, …
    correlations: Vec<f64>,
    epsilon: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    factors: Vec<Factor>,
    correlations: Vec<f64>,
    epsilon: f64,
}

impl TryFrom<Unchecked> for Parameters {
    type Error = Error;

    fn try_from(
        Unchecked {
            factors,
            correlations,
            epsilon,
        }: Unchecked,
    ) -> Result<Self> {
        Self::new(factors, correlations, epsilon)
    }
}

/// The parameters of Schwartz and Smith (2000) that equal a two-factor set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SchwartzSmith {
    /// κ, the short-term deviation's rate of reversion.
    pub kappa: f64,
    /// σ_χ, the short-term vol.
    pub sigma_chi: f64,
    /// σ_ξ, the equilibrium vol.
    pub sigma_xi: f64,
    /// ρ_χξ.
    pub rho: f64,
}

fn below_diagonal(i: usize, j: usize) -> usize {
    let row = i.max(j);
    let column = i.min(j);
    row * (row - 1) / 2 + column
}

/// Refuses a matrix that is not positive semi-definite, and offers the nearest valid one in the message.
pub fn checked_correlation(
    matrix: &DMatrix<f64>,
    is_fixed: impl Fn(usize, usize) -> bool,
    pair_name: impl Fn(usize, usize) -> String,
) -> Result<()> {
    if is_positive_semidefinite(matrix) {
        return Ok(());
    }
    let nearest = nearest_correlation(matrix, &is_fixed);
    let pairs = (0..matrix.nrows())
        .flat_map(|j| (0..j).map(move |i| (i, j)))
        .filter(|&(i, j)| !is_fixed(i, j));
    let offer: Vec<String> = pairs
        .map(|(i, j)| format!("{} = {}", pair_name(i, j), nearest[(i, j)]))
        .collect();
    Err(invalid!(
        "these correlations cannot all hold: their matrix is not positive semi-definite. The nearest valid one has {}",
        offer.join(", ")
    ))
}

impl Parameters {
    /// Any number of factors up to six. `correlations` lists the matrix below its diagonal, row by row.
    ///
    /// # Errors
    ///
    /// If a value is out of range, or the correlations are not a valid matrix.
    pub fn new(factors: Vec<Factor>, correlations: Vec<f64>, epsilon: f64) -> Result<Self> {
        let parameters = Self {
            factors,
            correlations,
            epsilon,
        };
        parameters.check()?;
        Ok(parameters)
    }

    /// The paper's model: a short factor with rate `beta` and `ratio` times the vol of a long one that does not revert.
    ///
    /// # Errors
    ///
    /// If a value is out of range.
    pub fn two_factor(beta: f64, ratio: f64, rho: f64, epsilon: f64) -> Result<Self> {
        Self::new(
            vec![
                Factor { beta, vol: ratio },
                Factor {
                    beta: 0.0,
                    vol: 1.0,
                },
            ],
            vec![rho],
            epsilon,
        )
    }

    /// The paper's one-factor model, which does not revert.
    pub(crate) fn one_factor(epsilon: f64) -> Result<Self> {
        Self::new(
            vec![Factor {
                beta: 0.0,
                vol: 1.0,
            }],
            Vec::new(),
            epsilon,
        )
    }

    /// Somewhere to start. For most commodities it is the paper's historical fit to WTI. A seasonal one starts fully
    /// seasonal, from the `pca` fit to Henry Hub gas over 2007 to 2024 with equal weights.
    #[doc(hidden)]
    pub fn starting_point(seasonal: bool) -> Self {
        let (beta, ratio, rho, epsilon) = if seasonal {
            (1.34, 3.76, 0.25, 1.0)
        } else {
            (0.35, 1.6, -0.2, 0.0)
        };
        Self {
            factors: vec![
                Factor { beta, vol: ratio },
                Factor {
                    beta: 0.0,
                    vol: 1.0,
                },
            ],
            correlations: vec![rho],
            epsilon,
        }
    }

    fn check(&self) -> Result<()> {
        let count = self.factors.len();
        ensure!(
            (1..=MAX_FACTORS).contains(&count),
            "a model has 1 to {MAX_FACTORS} factors, not {count}"
        );
        let pairs = count * (count - 1) / 2;
        ensure!(
            self.correlations.len() == pairs,
            "{count} factors need {pairs} correlations"
        );
        for (i, &Factor { beta, vol }) in self.factors.iter().enumerate() {
            ensure!(
                (0.0..=FASTEST_RATE).contains(&beta),
                "{} is {beta}; use 0 to {FASTEST_RATE}",
                Parameter::Beta(i)
            );
            ensure!(
                (0.0..=MAX_RATIO).contains(&vol),
                "{} is {vol}; use 0 to {MAX_RATIO}",
                Parameter::Ratio(i)
            );
            for j in 0..i {
                let rho = self.correlation(i, j);
                ensure!(
                    rho.abs() <= 1.0,
                    "{} is {rho}; use -1 to 1",
                    Parameter::Rho(j, i)
                );
            }
        }
        ensure!(
            self.factors.iter().any(|factor| factor.vol > 0.0),
            "at least one factor needs a vol above zero"
        );
        ensure!(
            (0.0..=1.0).contains(&self.epsilon),
            "epsilon is {}; use 0 to 1",
            self.epsilon
        );
        if count > 2 {
            checked_correlation(
                &self.correlation_matrix(),
                |_, _| false,
                |i, j| Parameter::Rho(i, j).to_string(),
            )?;
        }
        Ok(())
    }

    /// The factors.
    pub fn factors(&self) -> &[Factor] {
        &self.factors
    }

    /// The non-fungibility: 0 is the non-seasonal model and 1 the seasonal one.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    #[doc(hidden)]
    pub fn correlation(&self, i: usize, j: usize) -> f64 {
        if i == j {
            1.0
        } else {
            self.correlations[below_diagonal(i, j)]
        }
    }

    #[doc(hidden)]
    pub fn correlation_matrix(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.factors.len(), self.factors.len(), |i, j| {
            self.correlation(i, j)
        })
    }

    /// pᵢ·pⱼ·ρᵢⱼ.
    pub(crate) fn covariance(&self, i: usize, j: usize) -> f64 {
        self.factors[i].vol * self.factors[j].vol * self.correlation(i, j)
    }

    /// The factors whose shocks `host` carries. Factors with the same rate move as one, so the last carries them all:
    /// if they nearly cancel, they then do so once, and not with a new rounding error at every step.
    pub(crate) fn folded_into(&self, host: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        const SAME_RATE: f64 = 1e-8;
        let host_of = |own: &Factor| {
            self.factors
                .iter()
                .rposition(|other| (other.beta - own.beta).abs() < SAME_RATE)
        };
        (0..=host).filter(move |&factor| host_of(&self.factors[factor]) == Some(host))
    }

    /// The numbers that can be tuned: β, ratio, ρ and ε, then those of any further factor.
    pub fn list(&self) -> Vec<Parameter> {
        if self.factors.len() == 1 {
            return vec![Parameter::BETA, Parameter::Epsilon];
        }
        let of_factor = |i| {
            [Parameter::Beta(i), Parameter::Ratio(i)]
                .into_iter()
                .chain((0..i).map(move |j| Parameter::Rho(j, i)))
        };
        Parameter::MAIN
            .into_iter()
            .chain((2..self.factors.len()).flat_map(of_factor))
            .collect()
    }

    /// A parameter's value, if this many factors have that parameter.
    pub fn get(&self, parameter: Parameter) -> Option<f64> {
        match parameter {
            Parameter::Beta(i) => self.factors.get(i).map(|factor| factor.beta),
            Parameter::Ratio(i) => self
                .factors
                .get(i)
                .filter(|_| self.factors.len() > 1)
                .map(|factor| factor.vol),
            Parameter::Rho(i, j) => {
                (i != j && i.max(j) < self.factors.len()).then(|| self.correlation(i, j))
            }
            Parameter::Epsilon => Some(self.epsilon),
        }
    }

    fn edited(&self, changes: impl IntoIterator<Item = (Parameter, f64)>) -> Result<Self> {
        let mut edited = self.clone();
        for (parameter, value) in changes {
            let count = self.factors.len();
            ensure!(
                self.get(parameter).is_some(),
                "a {count}-factor model has no {parameter}; change the number of factors"
            );
            match parameter {
                Parameter::Beta(i) => edited.factors[i].beta = value,
                Parameter::Ratio(i) => edited.factors[i].vol = value,
                Parameter::Rho(i, j) => edited.correlations[below_diagonal(i, j)] = value,
                Parameter::Epsilon => edited.epsilon = value,
            }
        }
        Ok(edited)
    }

    /// A copy with some parameters changed. Correlations that cannot all hold are refused, never repaired.
    ///
    /// # Errors
    ///
    /// As [`Self::new`], or if the model has no such parameter.
    pub fn with(&self, changes: impl IntoIterator<Item = (Parameter, f64)>) -> Result<Self> {
        let edited = self.edited(changes)?;
        edited.check()?;
        Ok(edited)
    }

    /// What to offer when [`Self::with`] refuses the correlations: the same change with the nearest valid matrix.
    #[doc(hidden)]
    pub fn nearest_with(&self, parameter: Parameter, value: f64) -> Result<Self> {
        let Self {
            factors, epsilon, ..
        } = self.clone();
        let nearest = nearest_correlation(
            &self.edited([(parameter, value)])?.correlation_matrix(),
            &|_, _| false,
        );
        let pairs = (0..factors.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let correlations = pairs.map(|pair| nearest[pair]).collect();
        Self::new(factors, correlations, epsilon)
    }

    /// A copy with more or fewer factors. One factor is the paper's, with no reversion. Added ones are
    /// uncorrelated, and the third is the very fast factor of gas and power.
    ///
    /// # Errors
    ///
    /// If the count is not from 1 to 6.
    pub fn with_factor_count(&self, count: usize) -> Result<Self> {
        const ADDED_RATES: [f64; MAX_FACTORS] = [0.35, 0.0, 50.0, 5.0, 300.0, 15.0];
        ensure!(
            (1..=MAX_FACTORS).contains(&count),
            "a model has 1 to {MAX_FACTORS} factors, not {count}"
        );
        let mut changed = match (self.factors.len(), count) {
            (held, _) if held == count => return Ok(self.clone()),
            (_, 1) => return Self::one_factor(self.epsilon),
            (1, _) => Self {
                epsilon: self.epsilon,
                ..Self::starting_point(false)
            },
            _ => self.clone(),
        };
        let added = ADDED_RATES
            .iter()
            .map(|&beta| Factor { beta, vol: 1.0 })
            .skip(changed.factors.len());
        changed.factors = changed
            .factors
            .iter()
            .copied()
            .chain(added)
            .take(count)
            .collect();
        changed.correlations.resize(count * (count - 1) / 2, 0.0);
        changed.check()?;
        Ok(changed)
    }

    /// The equivalent Schwartz-Smith parameters of a two-factor set, for a given vol of the long factor.
    pub fn schwartz_smith(&self, long_vol: f64) -> Option<SchwartzSmith> {
        let [short, long] = self.factors[..] else {
            return None;
        };
        (long.beta == 0.0 && long.vol > 0.0).then(|| SchwartzSmith {
            kappa: short.beta,
            sigma_chi: long_vol * short.vol / long.vol,
            sigma_xi: long_vol,
            rho: self.correlations[0],
        })
    }

    /// Each parameter with its value.
    #[doc(hidden)]
    pub fn values(&self) -> Vec<(Parameter, f64)> {
        self.list()
            .into_iter()
            .filter_map(|parameter| Some((parameter, self.get(parameter)?)))
            .collect()
    }

    /// Rounded to the four decimals that the window shows, where that leaves the set valid.
    #[doc(hidden)]
    pub fn rounded(&self) -> Self {
        let rounded = self
            .values()
            .into_iter()
            .map(|(parameter, value)| (parameter, round_to(value, 4)));
        self.with(rounded).unwrap_or_else(|_| self.clone())
    }
}

impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |(parameter, value): (Parameter, f64)| {
            format!("{} {}", parameter.symbol(), round_to(value, 4))
        };
        f.write_str(
            &self
                .values()
                .into_iter()
                .map(shown)
                .collect::<Vec<_>>()
                .join(", "),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_out_of_range_are_refused() {
        for (beta, ratio, rho, epsilon) in [
            (-0.1, 1., 0., 0.),
            (1., -1., 0., 0.),
            (1., 1., 1.1, 0.),
            (1., 1., 0., 2.),
            (f64::NAN, 1., 0., 0.),
        ] {
            assert!(Parameters::two_factor(beta, ratio, rho, epsilon).is_err());
        }
        assert!(
            ron::from_str::<Parameters>(
                "(factors: [(beta: 1, vol: 1)], correlations: [], epsilon: 7)"
            )
            .is_err()
        );
    }

    #[test]
    fn impossible_correlations_are_refused_with_the_nearest_offered() {
        let three = Parameters::two_factor(1.0, 2.0, 0.9, 1.0)
            .unwrap()
            .with_factor_count(3)
            .unwrap();
        let error = three
            .with([(Parameter::Rho(0, 2), 0.9)])
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("not positive semi-definite") && error.contains("rho13 = 0.7"),
            "{error}"
        );
        let offered = three
            .nearest_with(Parameter::Rho(0, 2), 0.9)
            .unwrap()
            .get(Parameter::Rho(0, 2))
            .unwrap();
        assert!(error.contains(&format!("rho13 = {offered}")), "{error}");
    }

    #[test]
    fn changing_the_factor_count_keeps_what_it_can() {
        let two = Parameters::two_factor(1.09, 1.43, 0.13, 0.5).unwrap();
        assert_eq!(
            two.with_factor_count(5)
                .unwrap()
                .with_factor_count(2)
                .unwrap(),
            two
        );
        assert_eq!(two.with_factor_count(1).unwrap().to_string(), "β 0, ε 0.5");
        assert_eq!(two.schwartz_smith(0.1).unwrap().sigma_chi, 0.143);
    }
}
