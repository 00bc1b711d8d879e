//! Least-squares fits of the factor parameters to history (the paper's section 4).

use curvesmith_base::{Result, WarningKind, Warnings, ensure, invalid, warning};
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_math::dot;
use curvesmith_math::least_squares::{Minimum, minimise_from_each};
use serde::{Deserialize, Serialize};

use super::Sample;
use super::returns::few_returns;

/// The paper's three ways of reading history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FitMethod {
    /// Match the leading principal components
    #[default]
    Pca,
    /// Match each nearby's relative vol and its correlation with the reference
    Stats,
    /// Match swaption vols to implied vols times realised swap-to-futures vol ratios
    RelativeValue,
}

impl FitMethod {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Pca, Self::Stats, Self::RelativeValue];

    /// Its name in tables and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pca => "pca",
            Self::Stats => "stats",
            Self::RelativeValue => "relative-value",
        }
    }
}

/// The result of a historical fit.
#[derive(Clone, Debug, PartialEq)]
pub struct HistoricalFit {
    /// The fitted parameters. History says nothing about ε, which is left as it was given.
    pub parameters: Parameters,
    /// The root mean square of the misses, in the units of what was matched.
    pub error: f64,
    /// Says where the fit sits on a bound, did not converge, is poorly determined or rests on few returns.
    pub warnings: Warnings,
}

impl HistoricalFit {
    /// Its chief weakness, in a few words.
    #[doc(hidden)]
    pub fn doubt(&self) -> Option<&'static str> {
        let gravest_first = [
            (WarningKind::OnBound, "on a bound"),
            (WarningKind::Degenerate, "degenerate"),
            (WarningKind::NotConverged, "did not converge"),
            (WarningKind::PoorlyDetermined, "poorly determined"),
            (WarningKind::WildDays, "a few wild days"),
            (WarningKind::SmallSample, "few returns"),
        ];
        let (_, words) = gravest_first
            .into_iter()
            .find(|&(kind, _)| self.warnings.has(kind))?;
        Some(words)
    }
}

/// The parameters that history determines. Correlations are searched as partial correlations, so every point is valid.
pub(super) struct Search<'a> {
    template: &'a Parameters,
    parameter_list: Vec<Parameter>,
}

impl<'a> Search<'a> {
    pub fn new(template: &'a Parameters) -> Self {
        Self {
            template,
            parameter_list: template
                .list()
                .into_iter()
                .filter(|&parameter| parameter != Parameter::Epsilon)
                .collect(),
        }
    }

    fn parameters(&self, point: &[f64]) -> Option<Parameters> {
        let partial = |j: usize, i: usize| {
            self.parameter_list
                .iter()
                .position(|&parameter| parameter == Parameter::Rho(j, i))
                .map_or(1.0, |at| point[at])
        };
        let root_row = |i: usize| -> Vec<f64> {
            let mut row: Vec<f64> = Vec::new();
            for j in 0..=i {
                row.push(partial(j, i) * (1.0 - dot(&row, &row)).max(0.0).sqrt());
            }
            row
        };
        let value = |(&parameter, &x): (&Parameter, &f64)| match parameter {
            Parameter::Rho(j, i) => (parameter, dot(&root_row(j), &root_row(i)).clamp(-1.0, 1.0)),
            _ => (parameter, x),
        };
        self.template
            .with(self.parameter_list.iter().zip(point).map(value))
            .ok()
    }

    /// Slow, middling and fast reversion, since the objective has several valleys.
    pub fn spread_starts(&self) -> Vec<Vec<f64>> {
        let start = |(beta, ratio, rho, faster): (f64, f64, f64, f64)| {
            let value = |parameter: &Parameter| match *parameter {
                Parameter::BETA => beta,
                Parameter::RATIO => ratio,
                Parameter::RHO => rho,
                Parameter::Beta(i) => faster.powi(i as i32 - 1).min(300.0),
                Parameter::Ratio(_) => 1.0,
                Parameter::Rho(..) | Parameter::Epsilon => 0.0,
            };
            self.parameter_list.iter().map(value).collect()
        };
        [
            (0.4, 1.5, 0.0, 5.0),
            (0.15, 2.0, -0.6, 2.0),
            (1.5, 2.0, 0.3, 15.0),
            (0.8, 0.6, 0.0, 4.0),
        ]
        .map(start)
        .into()
    }

    pub fn minimise(
        &self,
        misses: impl Fn(&Parameters) -> Option<Vec<f64>>,
        starts: &[Vec<f64>],
    ) -> Result<(HistoricalFit, Vec<f64>)> {
        let bounds: Vec<_> = self
            .parameter_list
            .iter()
            .map(|parameter| parameter.range())
            .collect();
        let failed = || {
            invalid!("the fit found no parameters at which the model is defined; check the data")
        };
        let best = minimise_from_each(
            &|point: &[f64]| misses(&self.parameters(point)?),
            starts,
            &bounds,
        )
        .ok_or_else(failed)?;
        let parameters = self.parameters(&best.point).ok_or_else(failed)?;
        let error = (best.cost / best.jacobian.nrows() as f64).sqrt();
        let mut fit = HistoricalFit {
            parameters,
            error,
            warnings: Warnings::default(),
        };
        self.add_doubts(&best, &mut fit);
        Ok((fit, best.point))
    }

    fn add_doubts(&self, best: &Minimum, fit: &mut HistoricalFit) {
        if !best.has_converged {
            fit.warnings.push(warning!(NotConverged, "The fit did not converge: it was still improving when the search stopped, so these parameters are not determined."));
        }
        for ((parameter, &value), slack) in self
            .parameter_list
            .iter()
            .zip(&best.point)
            .zip(best.slack())
        {
            let (low, high) = parameter.range();
            // How far the parameter can move, with the others following, before the squared error doubles.
            let play = slack * (best.cost.sqrt() + 1e-5);
            if parameter.is_on_bound(value) {
                fit.warnings.push( warning!(OnBound, "The fit sits on a bound: {} is at the end of its range, {low} to {high}. Treat it as a limit, not an estimate.", parameter.symbol()));
            } else if play > value.abs().max(1.0) {
                fit.warnings.push(warning!(
                    PoorlyDetermined,
                    "{} is poorly determined: values more than {:.1} away fit almost as well.",
                    parameter.symbol(),
                    value.abs().max(1.0)
                ));
            }
        }
    }
}

/// The misses of a `pca` fit, or of a `stats` fit.
pub(super) fn shape_misses(
    sample: &Sample,
    method: FitMethod,
    parameters: &Parameters,
) -> Vec<f64> {
    let model = sample.model_shape(parameters);
    let history = &sample.shape;
    let pairs: Vec<(&Vec<f64>, &Vec<f64>)> = match method {
        FitMethod::Pca => model.components.iter().zip(&history.components).collect(),
        FitMethod::Stats | FitMethod::RelativeValue => vec![
            (&model.vols, &history.vols),
            (&model.correlations, &history.correlations),
        ],
    };
    pairs
        .into_iter()
        .flat_map(|(model, history)| model.iter().zip(history).map(|(m, h)| m - h))
        .collect()
}

/// The `pca` or `stats` fit, with as many factors as `template` has.
pub fn fit_shape(
    sample: &Sample,
    method: FitMethod,
    template: &Parameters,
) -> Result<HistoricalFit> {
    let factors = template.factors().len();
    let nearbys = sample.maturities.len();
    ensure!(
        nearbys > factors,
        "{factors} factors need more than {nearbys} nearbys; widen the range"
    );
    let search = Search::new(template);
    let misses = |parameters: &Parameters| Some(shape_misses(sample, method, parameters));
    let (mut fit, _) = search.minimise(misses, &search.spread_starts())?;
    fit.warnings
        .extend(few_returns("The fit", sample.effective_returns));
    Ok(fit)
}
