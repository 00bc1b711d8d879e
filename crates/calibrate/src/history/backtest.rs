//! How well each historical fit would have forecast what swaption prices depend on: the next year's ratio of a swap's
//! vol to that of its first contract.

use curvesmith_base::{Need, Progress, Result, Warnings, brief_list, invalid, warning};
use curvesmith_engine::model::Parameters;
use curvesmith_market::PriceHistory;
use curvesmith_market::calendar::{Commodity, Date, Month, year_fraction};
use curvesmith_math::statistics::{mean, root_mean_square};
use nalgebra::RowDVector;
use rayon::prelude::*;
use serde::Serialize;

use super::shape::loadings;
use super::{FitMethod, Returns, Sample, Window, fit_shape};

/// Two years of returns are fitted, and one is forecast.
const FITTED_RETURNS: usize = 504;
const FORECAST_RETURNS: usize = 252;
/// The swap is the mean of twelve contracts from this nearby on, so that its first lives through the year.
const FIRST_NEARBY: i32 = 14;
const SWAP_MONTHS: i32 = 12;
/// With fewer forecast dates than this there are under three years that do not overlap.
const ENOUGH_DATES: usize = 12;

/// A way of forecasting.
#[derive(Clone, Copy)]
enum Forecaster {
    Fixed,
    Plain(FitMethod),
    Scaled(FitMethod),
}

impl Forecaster {
    const ALL: [Self; 5] = [
        Self::Fixed,
        Self::Plain(FitMethod::Pca),
        Self::Scaled(FitMethod::Pca),
        Self::Plain(FitMethod::Stats),
        Self::Scaled(FitMethod::Stats),
    ];

    fn name(self) -> String {
        match self {
            Self::Fixed => "fixed".to_owned(),
            Self::Plain(method) => method.name().to_owned(),
            Self::Scaled(method) => format!("{}-scaled", method.name()),
        }
    }
}

/// One method's errors, each being a forecast of the ratio less its outcome.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct MethodScore {
    /// `fixed`, `pca`, `pca-scaled`, `stats` or `stats-scaled`.
    pub name: String,
    /// Their root mean square.
    pub rms: f64,
    /// Their mean.
    pub bias: f64,
}

/// The last trading day of one quarter.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct BacktestDate {
    /// The day.
    pub date: Date,
    /// The ratio that the next year realised.
    pub outcome: f64,
    /// The ratio that each method forecast, by its name.
    pub forecasts: indexmap::IndexMap<String, f64>,
}

/// The methods' errors with one choice of nearbys and half-life.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct WindowScore {
    /// The first and the last.
    pub nearbys: [i32; 2],
    /// In returns.
    pub half_life: f64,
    /// How many of the dates it could be tried on.
    pub dates: usize,
    /// In the order of the backtest's own.
    pub methods: Vec<MethodScore>,
}

/// The forecasts of fixed parameters and of each fit, against what happened next.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Backtest {
    /// With the window's own nearbys and half-life.
    pub methods: Vec<MethodScore>,
    /// In order. There is at least one.
    pub dates: Vec<BacktestDate>,
    /// The window's own choice, and then others with the nearbys or the half-life changed.
    pub choices: Vec<WindowScore>,
    /// Says if there are few dates, or some had to be left out.
    #[serde(skip)]
    pub warnings: Warnings,
}

impl Backtest {
    /// The method with the smallest errors.
    pub fn best(&self) -> &MethodScore {
        let others = self.methods[1..].iter();
        others.fold(&self.methods[0], |best, next| {
            if next.rms < best.rms { next } else { best }
        })
    }
}

/// The year after a date.
struct Future {
    date: Date,
    outcome: f64,
    /// For each day, the years to each of the swap's contracts' last trade.
    maturities: Vec<Vec<f64>>,
}

impl Future {
    fn new(
        commodity: &Commodity,
        history: &PriceHistory,
        date: Date,
        window: &Window,
    ) -> Option<Self> {
        let first = commodity.prompt(date).plus(FIRST_NEARBY - 1);
        let months: Vec<Month> = commodity
            .listed(first, first.plus(SWAP_MONTHS - 1))
            .collect();
        let last_trades: Vec<Date> = months
            .iter()
            .map(|&month| commodity.last_trade(month))
            .collect();
        let prices = |day: Date| -> Option<Vec<f64>> {
            let price = |&month: &Month| {
                history
                    .price(day, month)
                    .filter(|&price| price > 0.0 && !window.excluded.contains(&day))
            };
            months.iter().map(price).collect()
        };
        let mut swap_returns = Vec::new();
        let mut first_returns = Vec::new();
        let mut maturities = Vec::new();
        let mut yesterday: Option<Vec<f64>> = None;
        for day in commodity.calendar().days(date, last_trades[0]) {
            let today = prices(day);
            if let (Some(before), Some(after)) = (&yesterday, &today) {
                swap_returns.push(mean(
                    after
                        .iter()
                        .zip(before)
                        .map(|(after, before)| (after / before).ln()),
                ));
                first_returns.push((after[0] / before[0]).ln());
                maturities.push(
                    last_trades
                        .iter()
                        .map(|&last| year_fraction(day, last))
                        .collect(),
                );
            }
            if maturities.len() == FORECAST_RETURNS {
                let outcome = root_mean_square(swap_returns) / root_mean_square(first_returns);
                return outcome.is_finite().then_some(Self {
                    date,
                    outcome,
                    maturities,
                });
            }
            yesterday = today;
        }
        None
    }

    /// The same ratio under the model's covariance, at a constant level.
    fn forecast(&self, parameters: &Parameters) -> f64 {
        let mut swap_variance = 0.0;
        let mut first_variance = 0.0;
        for maturities in &self.maturities {
            let loadings = loadings(parameters, maturities);
            let swap: RowDVector<f64> = loadings.row_mean();
            swap_variance += swap.norm_squared();
            first_variance += loadings.row(0).norm_squared();
        }
        (swap_variance / first_variance).sqrt()
    }
}

/// The whole history's returns under one choice.
struct Choice {
    window: Window,
    returns: Returns,
}

impl Choice {
    /// `None` if there are not two years of returns up to the date, or they cannot be fitted.
    fn try_on(&self, future: &Future, fixed: &Parameters) -> Option<BacktestDate> {
        let end = self
            .returns
            .days
            .partition_point(|day| day.date <= future.date);
        let start = end.checked_sub(FITTED_RETURNS)?;
        let sample = |scale_returns: bool| {
            let window = Window {
                scale_returns,
                ..self.window.clone()
            };
            Sample::new(&self.returns.part(start..end, &window).ok()?).ok()
        };
        let plain = sample(false)?;
        let scaled = sample(true)?;
        let forecast = |forecaster: Forecaster| {
            let parameters = match forecaster {
                Forecaster::Fixed => fixed.clone(),
                Forecaster::Plain(method) => fit_shape(&plain, method, fixed).ok()?.parameters,
                Forecaster::Scaled(method) => fit_shape(&scaled, method, fixed).ok()?.parameters,
            };
            let ratio = future.forecast(&parameters);
            ratio.is_finite().then(|| (forecaster.name(), ratio))
        };
        Some(BacktestDate {
            date: future.date,
            outcome: future.outcome,
            forecasts: Forecaster::ALL
                .into_iter()
                .map(forecast)
                .collect::<Option<_>>()?,
        })
    }

    fn run(
        &self,
        futures: &[Future],
        fixed: &Parameters,
        progress: &Progress,
    ) -> Result<Vec<BacktestDate>> {
        let tried = futures
            .par_iter()
            .map(|future| progress.step().map(|()| self.try_on(future, fixed)))
            .collect::<Result<Vec<_>>>()?;
        Ok(tried.into_iter().flatten().collect())
    }

    fn score(&self, dates: &[BacktestDate]) -> WindowScore {
        let of_method = |(index, forecaster): (usize, Forecaster)| {
            let errors = || {
                dates
                    .iter()
                    .map(|date| date.forecasts[index] - date.outcome)
            };
            MethodScore {
                name: forecaster.name(),
                rms: root_mean_square(errors()),
                bias: mean(errors()),
            }
        };
        let nearbys = &self.returns.nearbys;
        WindowScore {
            nearbys: [nearbys[0], nearbys[nearbys.len() - 1]],
            half_life: self.window.half_life,
            dates: dates.len(),
            methods: Forecaster::ALL
                .into_iter()
                .enumerate()
                .map(of_method)
                .collect(),
        }
    }
}

/// A window with its last nearby nearer, its first further out, and its half-life halved and doubled.
fn variations(window: &Window, first: i32, last: i32) -> Vec<Window> {
    let with = |nearbys, half_life| Window {
        nearbys: Some(nearbys),
        half_life,
        ..window.clone()
    };
    let half_life = window.half_life;
    vec![
        with((first, (2 * last + 2) / 3), half_life),
        with((first + 2, last), half_life),
        with((first, last), (0.5 * half_life).round()),
        with((first, last), 2.0 * half_life),
    ]
}

/// The window's dates bound the days on which forecasts are made. The fits have as many factors as `fixed`.
pub fn backtest(
    commodity: &Commodity,
    history: &PriceHistory,
    window: &Window,
    fixed: &Parameters,
    progress: &Progress,
) -> Result<Backtest> {
    let (start, end) = history
        .span()
        .ok_or_else(|| invalid!("the history is empty"))?;
    let whole = Window {
        from: Some(start),
        to: Some(end),
        ..window.clone()
    };
    let choice = |window: Window| -> Result<Choice> {
        let returns = Returns::new(commodity, history, &window)?;
        returns.check_units(commodity)?;
        Ok(Choice { window, returns })
    };
    let own = choice(whole.clone())?;
    let days = &own.returns.days;
    let earliest = days.get(FITTED_RETURNS - 1).map(|day| day.date);
    let latest = days
        .len()
        .checked_sub(FORECAST_RETURNS + 1)
        .map(|index| days[index].date);
    let months = Month::of(start).through(Month::of(end));
    let quarter_ends = months
        .filter(|month| month.number() % 3 == 0)
        .filter_map(|month| commodity.calendar().days_in(month).last());
    let is_wanted = |&date: &Date| {
        let is_possible = earliest.is_some_and(|earliest| earliest <= date)
            && latest.is_some_and(|latest| date <= latest);
        is_possible
            && window.from.is_none_or(|from| from <= date)
            && window.to.is_none_or(|to| date <= to)
    };
    let wanted: Vec<Date> = quarter_ends.filter(is_wanted).collect();
    let futures: Vec<Future> = wanted
        .iter()
        .filter_map(|&date| Future::new(commodity, history, date, window))
        .collect();

    let nearbys = &own.returns.nearbys;
    let others = variations(&whole, nearbys[0], nearbys[nearbys.len() - 1]);
    let others: Vec<Choice> = others
        .into_iter()
        .filter_map(|window| choice(window).ok())
        .collect();
    progress.expect(futures.len() * (1 + others.len()));
    let dates = own.run(&futures, fixed, progress)?;
    if dates.is_empty() {
        let last_nearby = FIRST_NEARBY + SWAP_MONTHS - 1;
        let error = invalid!(
            "no quarter's end has {FITTED_RETURNS} returns before it and {FORECAST_RETURNS} after it on nearbys {FIRST_NEARBY} to {last_nearby}, in a history that runs from {start} to {end}; load a longer history, or change the dates"
        );
        return Err(error.needing(Need::WindowDates));
    }
    let mut choices = vec![own.score(&dates)];
    for other in &others {
        let tried = other.run(&futures, fixed, progress)?;
        if !tried.is_empty() {
            choices.push(other.score(&tried));
        }
    }

    let mut warnings = Warnings::default();
    let lost = brief_list(
        wanted
            .iter()
            .filter(|&&day| dates.iter().all(|found| found.date != day)),
    );
    if !lost.is_empty() {
        warnings.push(warning!(
            DataLeftOut,
            "The backtest leaves out the dates whose prices have too many gaps: {lost}."
        ));
    }
    if dates.len() < ENOUGH_DATES {
        warnings.push(warning!(
            SmallSample,
            "The backtest has only {}, and their years overlap, so it says little about which method is best.",
            curvesmith_base::counted(dates.len(), "date")
        ));
    }
    Ok(Backtest {
        methods: choices[0].methods.clone(),
        dates,
        choices,
        warnings,
    })
}
