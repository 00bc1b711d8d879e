//! The parameters that a search may move.

use crate::Warning;
use crate::diagnostics::{brief_list, counted, warning};
use crate::model::{Knob, Parameters};
use crate::numerics::least_squares::{Bounds, Minimum};
use crate::numerics::quadrature::quasi_uniform_points;

/// A move of less than this does not show in a parameter's four decimals.
const UNMOVED: f64 = 5e-5;

/// The knobs that may move, measured from where they start.
pub(super) struct FreeParameters<'a> {
    base: &'a Parameters,
    pub knobs: Vec<Knob>,
    pub origin: Vec<f64>,
    pub bounds: Vec<Bounds>,
}

impl<'a> FreeParameters<'a> {
    pub fn new(base: &'a Parameters, is_free: impl Fn(Knob) -> bool) -> Self {
        let (knobs, origin): (Vec<Knob>, Vec<f64>) = base
            .values()
            .into_iter()
            .filter(|(knob, _)| is_free(*knob))
            .unzip();
        let bounds = knobs
            .iter()
            .zip(&origin)
            .map(|(knob, &start)| (knob.range().0, knob.range().1.max(start)))
            .collect();
        Self {
            base,
            knobs,
            origin,
            bounds,
        }
    }

    pub fn parameters(&self, point: &[f64]) -> Option<Parameters> {
        self.base
            .with(self.knobs.iter().copied().zip(point.iter().copied()))
            .ok()
    }

    /// Each knob's move. They count alike, as in the paper's Table 3, except that a fast rate's is relative.
    pub fn moves(&self, point: &[f64]) -> Vec<f64> {
        let scale = |knob: &Knob, start: f64| {
            if matches!(knob, Knob::Beta(2..)) {
                start.max(1.0)
            } else {
                1.0
            }
        };
        self.knobs
            .iter()
            .zip(&self.origin)
            .zip(point)
            .map(|((knob, &start), x)| (x - start) / scale(knob, start))
            .collect()
    }

    /// Names the knobs that a search has taken to an end of their range. One that began there and stayed is no news.
    pub fn bound_warning(&self, what: &str, point: &[f64]) -> Option<Warning> {
        let moved = self.knobs.iter().zip(&self.origin).zip(point);
        let bounded = moved.filter(|&((knob, &start), &end)| {
            knob.is_on_bound(end) && (end - start).abs() > UNMOVED
        });
        let named =
            brief_list(bounded.map(|((knob, _), end)| format!("{} at {end:.2}", knob.symbol())));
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
        quasi_uniform_points(vec![0.5; self.knobs.len()]).map(placed)
    }
}
