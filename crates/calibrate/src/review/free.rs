//! The parameters that a search may move.

use curvesmith_base::{Warning, brief_list, counted, warning};
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_math::least_squares::{Bounds, Minimum};
use curvesmith_math::quadrature::quasi_uniform_points;

/// A move of less than this does not show in a parameter's four decimals.
const UNMOVED: f64 = 5e-5;

/// The parameters that may move, measured from where they start.
pub(super) struct FreeParameters<'a> {
    base: &'a Parameters,
    pub parameter_list: Vec<Parameter>,
    pub origin: Vec<f64>,
    pub bounds: Vec<Bounds>,
}

impl<'a> FreeParameters<'a> {
    pub fn new(base: &'a Parameters, is_free: impl Fn(Parameter) -> bool) -> Self {
        let (parameter_list, origin): (Vec<Parameter>, Vec<f64>) = base
            .values()
            .into_iter()
            .filter(|(parameter, _)| is_free(*parameter))
            .unzip();
        let bounds = parameter_list
            .iter()
            .zip(&origin)
            .map(|(parameter, &start)| (parameter.range().0, parameter.range().1.max(start)))
            .collect();
        Self {
            base,
            parameter_list,
            origin,
            bounds,
        }
    }

    pub fn parameters(&self, point: &[f64]) -> Option<Parameters> {
        self.base
            .with(
                self.parameter_list
                    .iter()
                    .copied()
                    .zip(point.iter().copied()),
            )
            .ok()
    }

    /// Each parameter's move. They count alike, as in the paper's Table 3, except that a fast rate's is relative.
    pub fn moves(&self, point: &[f64]) -> Vec<f64> {
        let scale = |parameter: &Parameter, start: f64| {
            if matches!(parameter, Parameter::Beta(2..)) {
                start.max(1.0)
            } else {
                1.0
            }
        };
        self.parameter_list
            .iter()
            .zip(&self.origin)
            .zip(point)
            .map(|((parameter, &start), x)| (x - start) / scale(parameter, start))
            .collect()
    }

    /// Names the parameters that a search has taken to an end of their range. One that began there and stayed is no news.
    pub fn bound_warning(&self, what: &str, point: &[f64]) -> Option<Warning> {
        let moved = self.parameter_list.iter().zip(&self.origin).zip(point);
        let bounded = moved.filter(|&((parameter, &start), &end)| {
            parameter.is_on_bound(end) && (end - start).abs() > UNMOVED
        });
        let named = brief_list(
            bounded.map(|((parameter, _), end)| format!("{} at {end:.2}", parameter.symbol())),
        );
        (!named.is_empty()).then(|| {
            warning!(
                OnBound,
                "{what} sits on a bound, with {named}. Treat it as a limit, not an estimate."
            )
        })
    }

    /// What to doubt about a search's best end. `quotes` is how many it fitted, if it was a fit.
    pub fn search_warnings(&self, best: &Minimum, quotes: Option<usize>) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if !best.has_converged {
            warnings.push(warning!(NotConverged, "The search did not converge: it was still improving when it stopped, so a better set may exist."));
        }
        warnings.extend(self.bound_warning("The solution", &best.point));
        if let Some(quotes) = quotes.filter(|&quotes| quotes < best.point.len()) {
            warnings.push(warning!(PoorlyDetermined, "The fit is poorly determined: {} cannot fix {} parameters, so many sets fit as well. Lock some of them.",
                counted(quotes, "quote"),
                best.point.len()
            ));
        }
        warnings
    }

    /// Points spread evenly over the bounds.
    pub fn scatter(&self) -> impl Iterator<Item = Vec<f64>> + '_ {
        let placed = |unit: Vec<f64>| {
            unit.iter()
                .zip(&self.bounds)
                .map(|(u, (low, high))| low + u * (high - low))
                .collect()
        };
        quasi_uniform_points(vec![0.5; self.parameter_list.len()]).map(placed)
    }
}
