//! The prudent value, and the ranges of the parameters that it rests on.

use curvesmith_base::{
    Error, Progress, Result, Warning, WarningKind, Warnings, brief_list, ensure, warning,
};
use curvesmith_calibrate::history;
use curvesmith_calibrate::history::FitMethod;
use curvesmith_calibrate::review::{
    Doubts, ParameterRange, PrudentRules, RangeSource, Uncertainty,
};
use curvesmith_engine::model::{Parameter, Parameters};

use super::control::Control;
use super::history::History;

/// Windows that end a month apart mostly overlap, so fewer than a year of them says little about how far a fit can move.
const MIN_ROLLING_FITS: usize = 12;

fn rolling_fits(
    history: History,
    template: &Parameters,
    progress: &Progress,
) -> Result<Vec<Parameters>> {
    let window = history.bounded(&history.window());
    let data = history.settlements()?;
    let fits = history::rolling(data, &window, FitMethod::Pca, template, progress)?;
    ensure!(
        fits.len() >= MIN_ROLLING_FITS,
        "the history gives only {} of the {MIN_ROLLING_FITS} monthly fits that are needed",
        fits.len()
    );
    Ok(fits.into_iter().map(|(_, fit)| fit).collect())
}

/// Each parameter's range from the settings, or else from the fits, or else from its slider.
fn ranges(marked: &Parameters, set: &[ParameterRange], fits: &[Parameters]) -> Vec<ParameterRange> {
    let range = |(parameter, value): (Parameter, f64)| {
        if let Some(range) = set.iter().find(|range| range.parameter == parameter) {
            return range.clone();
        }
        // History says nothing about ε.
        if fits.is_empty() || parameter == Parameter::Epsilon {
            let (low, high) = parameter.range();
            return ParameterRange::new(parameter, low, high.max(value), RangeSource::Slider);
        }
        let fitted = || fits.iter().filter_map(|fit| fit.get(parameter));
        let low = fitted().fold(value, f64::min);
        let high = fitted().fold(value, f64::max);
        ParameterRange::new(parameter, low, high, RangeSource::History)
    };
    marked.values().into_iter().map(range).collect()
}

impl Control<'_> {
    /// The range of the book's value over the parameter sets that the quotes allow, and the adjustments that prudence
    /// would make. The sets are drawn from the ranges in the settings, and by default from those of the rolling
    /// historical fits.
    ///
    /// # Errors
    ///
    /// If there is no book or no quotes, a setting is out of range, too few sets satisfy the quotes, or it is cancelled.
    pub fn uncertainty(&self, progress: &Progress) -> Result<Uncertainty> {
        self.uncertainty_under(&self.desk.settings().prudent, progress)
    }

    /// [`Self::uncertainty`] under other settings than the workspace's.
    ///
    /// # Errors
    ///
    /// As that does.
    pub fn uncertainty_under(
        &self,
        rules: &PrudentRules,
        progress: &Progress,
    ) -> Result<Uncertainty> {
        let desk = self.desk;
        desk.require_deals()?;
        let settings = desk.settings();
        settings.ipv.check()?;
        let marked = self.marking.parameters();
        let set = rules.ranges_of(desk.root)?;
        for range in &set {
            ensure!(
                marked.get(range.parameter).is_some(),
                "a range is set for {}, which these parameters do not have; remove it",
                range.name
            );
        }
        let mut warnings = Warnings::default();
        let mut fits = Vec::new();
        let is_open = |range: &ParameterRange| {
            range.source == RangeSource::Slider && range.parameter != Parameter::Epsilon
        };
        let without_history = ranges(marked, &set, &[]);
        if without_history.iter().any(is_open) {
            match rolling_fits(desk.history(), marked, progress) {
                Ok(found) => fits = found,
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => warnings.push(Warning::of_error(
                    WarningKind::Substituted,
                    "The model risk rests on the sliders' whole ranges, for want of rolling historical fits",
                    &error,
                )),
            }
        }

        let quotes = desk.quotes().resolved()?;
        let book = desk.marked(self.marking).priceable();
        let mut doubts = Doubts {
            ranges: ranges(marked, &set, &fits),
            rules: desk.quotes().rules(),
            quick_delta_reach: settings.ipv.quick_delta_reach,
            aggregation_factor: rules.aggregation_factor,
        };
        let mut allowed = quotes.allowed_sets(marked, &doubts, progress)?;
        if !allowed.is_enough() && !fits.is_empty() {
            warnings.push(warning!(
                Substituted,
                "Hardly any set within the ranges of the historical fits prices every quote, so the model risk rests on the sliders' whole ranges."
            ));
            doubts.ranges = without_history;
            allowed = quotes.allowed_sets(marked, &doubts, progress)?;
        }
        let calibration = self.marking.calibration();
        let mut found = quotes.uncertainty(&book, calibration, allowed, doubts, progress)?;
        if !found.unconstrained.is_empty() {
            warnings.push(warning!(
                Unchecked,
                "No quote constrains some or all of the options on {}. Their model risk rests on the parameters' ranges, and their other adjustments on the widest quote.",
                brief_list(&found.unconstrained)
            ));
        }
        if found.adjustments.close_out.is_none() && !found.tenors.is_empty() {
            let also = match found.adjustments.price_uncertainty {
                Some(_) => "",
                None => ", and for want of a consensus the price uncertainty too",
            };
            warnings.push(warning!(
                MissingInput,
                "No broker shows both a bid and an offer, so the adjustments leave out the cost of closing out{also}."
            ));
        }
        found.warnings = warnings;
        Ok(found)
    }
}
