//! The historical analysis of one commodity.

use std::ops::RangeInclusive;

use curvesmith_base::{Progress, Result, Warnings, ensure, warning};
use curvesmith_calibrate::history;
use curvesmith_calibrate::history::{
    Backtest, DroppedDay, FitMethod, HistoricalFit, Interval, RelativeValue, Returns, Sample,
    Seasonality, Shape, Window,
};
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_market::PriceHistory;
use curvesmith_market::calendar::{Commodity, Date, Tenor, days_between};
use curvesmith_math::matrix::correlation_of;
use nalgebra::DMatrix;

use super::Desk;
use crate::ParameterChoice;

const STALE_HISTORY_DAYS: i32 = 31;

/// One window's returns and what they show.
#[derive(Clone, Debug)]
pub struct Study {
    /// How prices and vols depend on the delivery month.
    pub seasonality: Seasonality,
    #[doc(hidden)]
    pub returns: Returns,
    #[doc(hidden)]
    pub sample: Sample,
}

/// The shape of the curve's daily moves in history, and under the model at two sets of parameters.
#[derive(Clone, Debug)]
pub struct Shapes {
    pub nearbys: Vec<i32>,
    pub reference: i32,
    pub history: Shape,
    pub model: Shape,
    pub approved: Option<Shape>,
}

impl Study {
    /// From the day before the first return to the day of the last.
    pub fn span(&self) -> RangeInclusive<Date> {
        let days = &self.returns.days;
        days[0].previous..=days[days.len() - 1].date
    }

    /// The nearbys that were used.
    pub fn nearbys(&self) -> RangeInclusive<i32> {
        let nearbys = &self.returns.nearbys;
        nearbys[0]..=nearbys[nearbys.len() - 1]
    }

    /// How many days have a return on all of them.
    pub fn return_count(&self) -> usize {
        self.returns.days.len()
    }

    /// The other days of the window.
    pub fn dropped(&self) -> &[DroppedDay] {
        &self.returns.dropped
    }

    /// The leading principal components' shares of the variance.
    pub fn explained(&self) -> &[f64] {
        &self.sample.shape.explained
    }

    /// What the returns rest on.
    pub fn warnings(&self) -> &Warnings {
        &self.returns.warnings
    }

    #[doc(hidden)]
    pub fn shapes(&self, parameters: &Parameters, approved: Option<&Parameters>) -> Shapes {
        Shapes {
            nearbys: self.returns.nearbys.clone(),
            reference: self.returns.nearbys[self.sample.reference],
            history: self.sample.shape.clone(),
            model: self.sample.model_shape(parameters),
            approved: approved.map(|set| self.sample.model_shape(set)),
        }
    }

    /// The nearbys' correlations in history, then under the model.
    #[doc(hidden)]
    pub fn correlations(&self, parameters: &Parameters) -> [DMatrix<f64>; 2] {
        [
            correlation_of(&self.sample.covariance),
            self.sample.model_correlation(parameters),
        ]
    }
}

/// One method's fit, or why it has none.
#[derive(Clone, Debug)]
pub struct MethodFit {
    /// The method.
    pub method: FitMethod,
    /// Whether the returns were scaled.
    pub is_scaled: bool,
    /// Its result.
    pub fit: Result<HistoricalFit>,
}

impl MethodFit {
    /// Such as `pca`, or `pca-scaled`.
    pub fn name(&self) -> String {
        let suffix = if self.is_scaled { "-scaled" } else { "" };
        format!("{}{suffix}", self.method.name())
    }
}

/// How much a fit depends on luck, on the window and on the nearbys.
#[derive(Clone, Debug)]
pub struct Firmness {
    /// One for each fitted parameter.
    pub intervals: Vec<Interval>,
    /// On a window of the same length ending each month, for up to ten years.
    pub rolling: Vec<RollingFit>,
    /// As the last nearby moves out.
    pub by_nearbys: Vec<NearbysFit>,
    /// Names what is poorly determined or on a bound.
    pub warnings: Warnings,
}

/// The fit on an earlier window.
#[derive(Clone, Debug)]
pub struct RollingFit {
    /// The window's last day.
    pub to: Date,
    /// What was fitted.
    pub parameters: Parameters,
}

/// The fit on another range of nearbys.
#[derive(Clone, Debug)]
pub struct NearbysFit {
    /// The range's last.
    pub last_nearby: i32,
    /// What was fitted.
    pub parameters: Parameters,
}

/// One nearby's settlements.
#[derive(Clone, Debug)]
pub struct NearbyPrices {
    pub nearby: i32,
    pub prices: Vec<(Date, f64)>,
}

/// A desk's price history, which ends on its valuation date whatever a window says.
///
/// ```
/// # use curvesmith::history::FitMethod;
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let history = desk.history();
/// let mut window = history.window();
/// window.half_life = 250.0;
///
/// assert!(history.study(&window)?.explained()[0] > 0.9);
/// let fit = history.fit(&window, FitMethod::Pca, &desk.starting_parameters())?;
/// assert_eq!(fit.parameters.factors().len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct History<'a> {
    pub(super) desk: &'a Desk,
    /// The tenors of a relative-value fit. With none, it takes the benchmarks'.
    tenors: &'a [Tenor],
}

impl Desk {
    /// This commodity's past.
    pub fn history(&self) -> History<'_> {
        History {
            desk: self,
            tenors: &[],
        }
    }
}

impl<'a> History<'a> {
    /// With these tenors for relative-value fits, in place of the benchmarks'.
    pub fn on_tenors(self, tenors: &'a [Tenor]) -> Self {
        Self { tenors, ..self }
    }

    /// The workspace's window for this commodity.
    pub fn window(&self) -> Window {
        let stored = self.desk.settings().history.get(&self.desk.root);
        stored.cloned().unwrap_or_default()
    }

    /// The factors to fit and the ε to hold: those in force, unless the choice has others.
    ///
    /// # Errors
    ///
    /// If the number of factors or ε is out of range.
    pub fn template(&self, choice: &ParameterChoice) -> Result<Parameters> {
        let start = self.desk.starting_parameters();
        let factors = choice.factors.unwrap_or(start.factors().len());
        let epsilon = choice
            .changes
            .iter()
            .copied()
            .filter(|&(parameter, _)| parameter == Parameter::Epsilon);
        start.with_factor_count(factors)?.with(epsilon)
    }

    /// A window's returns and their principal components.
    ///
    /// # Errors
    ///
    /// With [`Need::History`](curvesmith_base::Need::History) if there is none. Also if the window has fewer than 20 returns, or
    /// a return can only be a change of unit.
    pub fn study(&self, window: &Window) -> Result<Study> {
        let today = self.desk.date;
        let (commodity, history) = self.settlements()?;
        let mut returns = Returns::new(commodity, history, &self.bounded(window))?;
        returns.check_units(commodity)?;
        let last = returns.days[returns.days.len() - 1].date;
        match window.to {
            Some(to) if to > today => returns.warnings.push(warning!(
                Adjusted,
                "The window ends on the valuation date, {today}, and not on {to}."
            )),
            None if days_between(last, today) > STALE_HISTORY_DAYS => returns.warnings.push(warning!(
                Stale,
                "Stale history: its last return is of {last}, and the valuation date is {today}."
            )),
            Some(_) | None => {}
        }
        let sample = Sample::new(&returns)?;
        Ok(Study {
            seasonality: Seasonality::new(history, &returns, &sample),
            returns,
            sample,
        })
    }

    /// Fits as many factors as `template` has.
    ///
    /// # Errors
    ///
    /// As [`Self::study`], or for that method as [`Self::relative_value`]. A fit that ends on a bound or does not
    /// converge is no error: its warnings say so.
    pub fn fit(
        &self,
        window: &Window,
        method: FitMethod,
        template: &Parameters,
    ) -> Result<HistoricalFit> {
        if method == FitMethod::RelativeValue {
            return self.relative_value(window)?.fit(template);
        }
        let study = self.study(window)?;
        let mut fit = history::fit_shape(&study.sample, method, template)?;
        fit.warnings.absorb(study.warnings());
        Ok(fit)
    }

    /// The fit by each of these methods. One that fails leaves the rest.
    pub fn fits(
        &self,
        window: &Window,
        methods: &[FitMethod],
        template: &Parameters,
    ) -> Vec<MethodFit> {
        let fit = |&method: &FitMethod| MethodFit {
            method,
            is_scaled: window.scale_returns,
            fit: self.fit(window, method, template),
        };
        methods.iter().map(fit).collect()
    }

    /// [`Self::fits`] with returns scaled if the window's are not, and plain if they are, to show beside them.
    pub fn counterparts(
        &self,
        window: &Window,
        methods: &[FitMethod],
        template: &Parameters,
    ) -> Vec<MethodFit> {
        let other = Window {
            scale_returns: !window.scale_returns,
            ..window.clone()
        };
        self.fits(&other, methods, template)
    }

    /// How well `fixed` and each fit would have forecast the next year, on the last trading day of each quarter. Here
    /// the window's dates bound those days, and with none the whole history is used.
    ///
    /// # Errors
    ///
    /// As [`Self::study`], or if no such day has two years of history before it and one after, or if it is cancelled.
    pub fn backtest(
        &self,
        window: &Window,
        fixed: &Parameters,
        progress: &Progress,
    ) -> Result<Backtest> {
        let (commodity, history) = self.settlements()?;
        history::backtest(commodity, history, window, fixed, progress)
    }

    /// Target vols for swaptions, from implied vols and realised ratios of vols.
    ///
    /// # Errors
    ///
    /// If there are no marks, rates or history, or the history is too short for every tenor.
    pub fn relative_value(&self, window: &Window) -> Result<RelativeValue> {
        let market = &self.desk.market;
        let (commodity, history) = self.settlements()?;
        // Missing marks are the fault to name, before the benchmarks fail for want of rates.
        market.curve(self.desk.root)?;
        let mut tenors = self.tenors.to_vec();
        if tenors.is_empty() {
            let calls = self.desk.benchmarks().required()?.deals();
            tenors.extend(
                calls
                    .iter()
                    .map(|deal| deal.instrument.legs[0].underlying.tenor()),
            );
        }
        RelativeValue::new(market, commodity, history, &tenors, window)
    }

    /// How firm a `pca` or `stats` fit is. `seed` is that of the bootstrap.
    ///
    /// # Errors
    ///
    /// As [`Self::fit`], or for the relative-value method, or if it is cancelled.
    pub fn firmness(
        &self,
        window: &Window,
        method: FitMethod,
        template: &Parameters,
        seed: u64,
        progress: &Progress,
    ) -> Result<Firmness> {
        ensure!(
            method != FitMethod::RelativeValue,
            "firmness is measured for the pca and stats methods; choose one of them"
        );
        let data = self.settlements()?;
        let returns = self.study(window)?.returns;
        let window = self.bounded(window);
        let resampled = history::bootstrap(&returns, method, template, seed, progress)?;
        let rolling = history::rolling(data, &window, method, template, progress)?;
        let by_nearbys = history::by_nearby_range(data, &window, method, template, progress)?;
        let mut firmness = Firmness {
            intervals: resampled.intervals,
            rolling: rolling
                .into_iter()
                .map(|(to, parameters)| RollingFit { to, parameters })
                .collect(),
            by_nearbys: by_nearbys
                .into_iter()
                .map(|(last_nearby, parameters)| NearbysFit {
                    last_nearby,
                    parameters,
                })
                .collect(),
            warnings: Warnings::default(),
        };
        firmness.warnings.extend(resampled.noise_warning);
        firmness.add_warnings();
        Ok(firmness)
    }

    #[doc(hidden)]
    pub fn nearby_prices(&self, nearby: i32) -> Result<NearbyPrices> {
        let (commodity, history) = self.settlements()?;
        let price = |date: Date| {
            Some((
                date,
                history.price(date, commodity.nearby(commodity.prompt(date), nearby))?,
            ))
        };
        Ok(NearbyPrices {
            nearby,
            prices: history
                .days()
                .filter_map(|day| price(day[0].date))
                .collect(),
        })
    }

    /// For a view that has nothing to show without a history.
    #[doc(hidden)]
    pub fn require(&self) -> Result<()> {
        self.settlements().map(drop)
    }

    pub(super) fn settlements(&self) -> Result<(&'a Commodity, &'a PriceHistory)> {
        self.desk.workspace.data.history(self.desk.root)
    }

    /// A window with its end filled in.
    pub(super) fn bounded(&self, window: &Window) -> Window {
        let today = self.desk.date;
        let is_later = window.from.is_some_and(|from| from >= today);
        Window {
            to: window.to.or(Some(today).filter(|_| !is_later)),
            ..window.clone()
        }
    }
}

impl Firmness {
    fn add_warnings(&mut self) {
        for &Interval {
            parameter,
            low,
            high,
        } in &self.intervals
        {
            if high - low > low.abs().max(1.0) {
                self.warnings.push(warning!(
                    PoorlyDetermined,
                    "{} is poorly determined: its 90% interval runs from {low:.2} to {high:.2}.",
                    parameter.symbol()
                ));
            }
        }
        let is_bounded = |fit: &&Parameters| {
            let mut values = fit.values().into_iter();
            values.any(|(parameter, value)| {
                parameter != Parameter::Epsilon && parameter.is_on_bound(value)
            })
        };
        let rolling = self.rolling.iter().map(|fit| &fit.parameters);
        let by_nearbys = self.by_nearbys.iter().map(|fit| &fit.parameters);
        let bounded = rolling.chain(by_nearbys).filter(is_bounded).count();
        if bounded > 0 {
            self.warnings.push(warning!(
                OnBound,
                "{bounded} of the {} fits by date and by nearbys sit on a bound, where they are limits and not estimates.",
                self.rolling.len() + self.by_nearbys.len()
            ));
        }
    }
}
