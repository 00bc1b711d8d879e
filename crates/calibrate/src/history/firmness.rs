//! How much a historical fit depends on luck, on the window and on the nearbys.

use curvesmith_base::{Progress, Result, Warning, warning};
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_market::PriceHistory;
use curvesmith_market::calendar::{Commodity, Date, add_days, add_months, days_between};
use curvesmith_math::statistics::quantile;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use serde::Serialize;

use super::fit::{Search, shape_misses};
use super::shape::TRADING_DAYS;
use super::{FitMethod, Returns, Sample, Window, fit_shape};

const RESAMPLES: usize = 200;
/// Two weeks of returns stay together, which keeps most of the clustering of volatility.
const BLOCK: usize = 10;
const ROLLING_MONTHS: i32 = 120;

/// A 90% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Interval {
    /// The parameter.
    #[serde(skip)]
    pub parameter: Parameter,
    /// The 5th percentile of its refits.
    pub low: f64,
    /// The 95th.
    pub high: f64,
}

/// The bootstrap's result.
#[derive(Clone, Debug)]
pub struct Intervals {
    pub intervals: Vec<Interval>,
    /// Says if allowing for noise in the prices moves the fit further than chance would.
    pub noise_warning: Option<Warning>,
}

/// Noise of less than this share of the reference nearby's variance cannot move a fit.
const NEGLIGIBLE_NOISE: f64 = 1e-6;

/// Percentile intervals from a circular block bootstrap. Each return keeps its weight wherever it is drawn.
///
/// Noise in the prices lowers every correlation, and resampling cannot see that bias. So the returns are fitted both as
/// they are and with the noise taken off, and each interval spans both. The small bias of scaled returns widens it likewise.
pub fn bootstrap(
    returns: &Returns,
    method: FitMethod,
    template: &Parameters,
    seed: u64,
    progress: &Progress,
) -> Result<Intervals> {
    let sample = Sample::new(returns)?;
    let noise = sample.noise_variance();
    let has_noise =
        noise > NEGLIGIBLE_NOISE * sample.covariance[(sample.reference, sample.reference)];
    progress.expect(if has_noise { 2 * RESAMPLES } else { RESAMPLES });
    let (whole, mut intervals) =
        resample(returns, method, template, seed, |sample| sample, progress)?;
    if let Some(unbiased) = returns.without_scaling_bias() {
        let other = super::fit_shape(&Sample::new(&unbiased)?, method, template)?.parameters;
        for interval in &mut intervals {
            let values = other
                .get(interval.parameter)
                .zip(whole.get(interval.parameter));
            let shift = values.map_or(0.0, |(unbiased, fitted)| unbiased - fitted);
            let (lowest, highest) = interval.parameter.range();
            interval.low = (interval.low + shift.min(0.0)).max(lowest);
            interval.high = (interval.high + shift.max(0.0)).min(highest);
        }
    }
    let mut noise_warning = None;
    if has_noise {
        let (fit, denoised) = resample(
            returns,
            method,
            template,
            seed,
            |sample| sample.without_noise(),
            progress,
        )?;
        let is_outside = |interval: &Interval| {
            fit.get(interval.parameter)
                .is_some_and(|value| value < interval.low || value > interval.high)
        };
        if intervals.iter().any(is_outside) {
            // A return has the noise of two prices.
            let basis_points = 1e4 * (noise / (2.0 * TRADING_DAYS)).sqrt();
            noise_warning = Some(warning!(
                PoorlyDetermined,
                "The prices have about {basis_points:.0} basis points of noise, which lowers every correlation. Without it the fit would be {}, and the intervals are widened to span both.",
                fit.rounded()
            ));
        }
        for (interval, other) in intervals.iter_mut().zip(denoised) {
            interval.low = interval.low.min(other.low);
            interval.high = interval.high.max(other.high);
        }
    }
    Ok(Intervals {
        intervals,
        noise_warning,
    })
}

/// The fit to all the returns and its intervals, with every sample passed through `adjust`.
fn resample(
    returns: &Returns,
    method: FitMethod,
    template: &Parameters,
    seed: u64,
    adjust: fn(Sample) -> Sample,
    progress: &Progress,
) -> Result<(Parameters, Vec<Interval>)> {
    let search = Search::new(template);
    let count = returns.days.len();
    let fit = |sample: Sample, starts: &[Vec<f64>]| {
        let sample = adjust(sample);
        search.minimise(
            |parameters| Some(shape_misses(&sample, method, parameters)),
            starts,
        )
    };
    let (whole, start) = fit(Sample::new(returns)?, &search.spread_starts())?;
    let start = [start];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let draws: Vec<Vec<usize>> = (0..RESAMPLES)
        .map(|_| {
            (0..count.div_ceil(BLOCK))
                .map(|_| random.random_range(0..count))
                .collect()
        })
        .collect();

    let refit = |starts: &Vec<usize>| {
        progress.step()?;
        let mut weights = vec![0.0; count];
        for day in starts
            .iter()
            .flat_map(|first| *first..first + BLOCK)
            .take(count)
        {
            weights[day % count] += returns.weights[day % count];
        }
        let (refit, _) = fit(Sample::weighted(returns, &weights)?, &start)?;
        Ok(refit.parameters)
    };
    let fits: Vec<Parameters> = draws.par_iter().map(refit).collect::<Result<Vec<_>>>()?;
    let interval = |parameter: Parameter| {
        let mut values: Vec<f64> = fits.iter().filter_map(|fit| fit.get(parameter)).collect();
        Some(Interval {
            parameter,
            low: quantile(&mut values, 0.05)?,
            high: quantile(&mut values, 0.95)?,
        })
    };
    let fitted = template
        .list()
        .into_iter()
        .filter(|&parameter| parameter != Parameter::Epsilon);
    Ok((whole.parameters, fitted.filter_map(interval).collect()))
}

/// The fit on each of several windows. Those with too little data are left out.
fn fit_each<K: Send + Sync + Copy>(
    (commodity, history): (&Commodity, &PriceHistory),
    windows: Vec<(K, Window)>,
    method: FitMethod,
    template: &Parameters,
    progress: &Progress,
) -> Result<Vec<(K, Parameters)>> {
    progress.expect(windows.len());
    let fit = |(key, window): &(K, Window)| {
        progress.step()?;
        let returns = Returns::new(commodity, history, window)
            .ok()
            .filter(|returns| returns.days.len() > returns.dropped.len());
        Ok(returns.and_then(|returns| {
            Some((
                *key,
                fit_shape(&Sample::new(&returns).ok()?, method, template)
                    .ok()?
                    .parameters,
            ))
        }))
    };
    Ok(windows
        .par_iter()
        .map(fit)
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect())
}

/// The fit on a window of the same length ending each month, going back up to ten years while half of it has data.
pub fn rolling(
    data: (&Commodity, &PriceHistory),
    window: &Window,
    method: FitMethod,
    template: &Parameters,
    progress: &Progress,
) -> Result<Vec<(Date, Parameters)>> {
    let (from, to) = window.span(data.1)?;
    let length = days_between(from, to);
    let nearbys = Returns::new(data.0, data.1, window)?.nearbys;
    let earliest = data
        .1
        .span()
        .map_or(from, |span| add_days(span.0, length / 2));
    let ends = (0..=ROLLING_MONTHS)
        .rev()
        .map(|back| add_months(to, -back))
        .filter(|end| *end >= earliest);
    let nearbys = Some((nearbys[0], nearbys[nearbys.len() - 1]));
    let windows = ends.map(|end| {
        (
            end,
            Window {
                from: Some(add_days(end, -length)),
                to: Some(end),
                nearbys,
                ..window.clone()
            },
        )
    });
    fit_each(data, windows.collect(), method, template, progress)
}

/// The fit as the last nearby moves out, as far as the history goes.
pub fn by_nearby_range(
    data: (&Commodity, &PriceHistory),
    window: &Window,
    method: FitMethod,
    template: &Parameters,
    progress: &Progress,
) -> Result<Vec<(i32, Parameters)>> {
    let first = window.nearbys.map_or(1, |range| range.0);
    let furthest = window.complete_nearbys(data.0, data.1, 72)?;
    let lasts = (first + 3..=furthest).filter(|&last| last % 3 == 0 || last == furthest);
    fit_each(
        data,
        lasts
            .map(|last| {
                (
                    last,
                    Window {
                        nearbys: Some((first, last)),
                        ..window.clone()
                    },
                )
            })
            .collect(),
        method,
        template,
        progress,
    )
}
