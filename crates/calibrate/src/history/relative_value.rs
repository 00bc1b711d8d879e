//! Relative-value analysis, the paper's third method: history gives the ratio of a swap's vol to its first contract's,
//! and the market gives that contract's implied vol.

use curvesmith_base::{Need, Result, Warnings, brief_list, invalid, missing, warning};
use curvesmith_engine::model::{Calibration, Model, Parameters};
use curvesmith_engine::{Instrument, Resolved, Terms, swap_weights};
use curvesmith_market::calendar::{Commodity, Contract, Date, Root, Tenor, add_days, days_between};
use curvesmith_market::{OptionKind, PriceHistory, Snapshot};
use curvesmith_math::statistics::root_mean_square;
use serde::Serialize;

use super::fit::Search;
use super::returns::{few_returns, variance_scales};
use super::shape::TRADING_DAYS;
use super::{HistoricalFit, Window};

const MIN_RETURNS: usize = 20;
/// Three months, for the plot of realised vols over time.
const ROLLING_RETURNS: usize = 63;

/// The daily log returns of a swap rate and of its first contract.
#[derive(Clone, Debug)]
pub struct SwapHistory {
    pub tenor: Tenor,
    pub first_contract: Contract,
    returns: Vec<SwapDay>,
}

/// The prices of a swap and of its first contract on one day, or their returns.
#[derive(Clone, Copy, Debug)]
struct SwapDay {
    date: Date,
    swap: f64,
    futures: f64,
}

/// Annualised, with no mean removed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct RealisedVols {
    pub swap: f64,
    pub futures: f64,
    pub ratio: f64,
}

fn realised(returns: &[SwapDay]) -> RealisedVols {
    let swap = root_mean_square(returns.iter().map(|day| day.swap));
    let futures = root_mean_square(returns.iter().map(|day| day.futures));
    RealisedVols {
        swap: swap * TRADING_DAYS.sqrt(),
        futures: futures * TRADING_DAYS.sqrt(),
        ratio: swap / futures.max(f64::MIN_POSITIVE),
    }
}

impl SwapHistory {
    /// The returns dated within the `days` that end at the expiry of the tenor's swaption.
    pub fn new(
        commodity: &Commodity,
        history: &PriceHistory,
        tenor: Tenor,
        days: i32,
        window: &Window,
    ) -> Result<Self> {
        let (weights, expiry) = swap_weights(commodity, tenor)?;
        let first = *weights.keys().next().unwrap_or(&tenor.first());
        let prices = |date: Date| {
            let price = |month| {
                history
                    .price(date, month)
                    .filter(|&price| price > 0.0 && !window.excluded.contains(&date))
            };
            let parts = weights
                .iter()
                .map(|(&month, weight)| Some(weight * price(month)?));
            Some(SwapDay {
                date,
                swap: parts.sum::<Option<f64>>()?,
                futures: price(first)?,
            })
        };
        let start = commodity.calendar().advance(add_days(expiry, 1 - days), -1);
        let levels: Vec<_> = commodity
            .calendar()
            .days(start, expiry)
            .map(prices)
            .collect();
        let step = |pair: &[Option<SwapDay>]| {
            let yesterday = pair[0]?;
            let today = pair[1]?;
            Some(SwapDay {
                date: today.date,
                swap: (today.swap / yesterday.swap).ln(),
                futures: (today.futures / yesterday.futures).ln(),
            })
        };
        let mut returns: Vec<_> = levels.windows(2).filter_map(step).collect();
        if window.scale_returns {
            let squares: Vec<f64> = returns
                .iter()
                .map(|day| day.swap.powi(2) + day.futures.powi(2))
                .collect();
            let scales = variance_scales(&squares, &vec![1.0; squares.len()]);
            for (day, scale) in returns.iter_mut().zip(scales) {
                day.swap *= scale.sqrt();
                day.futures *= scale.sqrt();
            }
        }
        let found = returns.len();
        let wanted = levels.len().saturating_sub(1);
        if found < MIN_RETURNS.max(wanted * 4 / 5) {
            return Err(missing!(
                "the history prices {tenor} on {found} of the {wanted} days from {start} to {expiry}"
            ));
        }
        Ok(Self {
            tenor,
            first_contract: commodity.contract(first),
            returns,
        })
    }

    pub fn realised(&self) -> RealisedVols {
        realised(&self.returns)
    }

    /// Over the trailing three months, or a third of the history if that is less: the paper's Figure 4.
    pub fn rolling(&self) -> Vec<(Date, RealisedVols)> {
        let length = ROLLING_RETURNS.min(self.returns.len() / 3).max(2);
        self.returns
            .windows(length)
            .map(|returns| (returns[length - 1].date, realised(returns)))
            .collect()
    }
}

/// One tenor's target vol, where it comes from, and the model's vol beside it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct TargetVol {
    /// The swap.
    pub underlying: Tenor,
    /// The first contract that it fixes on.
    pub first_contract: Contract,
    /// The marked ATM vol of the implied contract.
    pub implied_vol: f64,
    /// The same months in the latest year whose swaption has expired.
    pub realised_on: Tenor,
    /// The first contract of the realised swap.
    pub realised_contract: Contract,
    /// The vol that the swap realised.
    pub realised_swap_vol: f64,
    /// The vol that its first contract realised.
    pub realised_futures_vol: f64,
    /// The first over the second.
    pub vol_ratio: f64,
    /// The implied vol times that ratio.
    pub target_vol: f64,
    /// The model's ATM swaption vol.
    pub model_vol: f64,
}

/// One tenor's target vol.
#[derive(Clone, Debug)]
pub struct Target {
    pub tenor: Tenor,
    pub first_contract: Contract,
    pub implied_vol: f64,
    /// The same months in the latest year whose swaption has expired.
    pub past: SwapHistory,
    pub vol: f64,
    swaption: Resolved,
}

/// Target vols for swaptions: each tenor's first contract's implied vol, times a realised ratio of vols.
#[derive(Clone, Debug)]
pub struct RelativeValue {
    root: Root,
    market: Snapshot,
    #[doc(hidden)]
    pub targets: Vec<Target>,
    /// Names the tenors that have no target, and any stale marks.
    pub warnings: Warnings,
}

impl RelativeValue {
    /// Tenors for which the history is too short are left out with a warning.
    #[doc(hidden)]
    pub fn new(
        market: &Snapshot,
        commodity: &Commodity,
        history: &PriceHistory,
        tenors: &[Tenor],
        window: &Window,
    ) -> Result<Self> {
        let root = commodity.root();
        let curve = market.curve(commodity.root())?;
        let history_end = history.span().map(|(_, last)| last);
        let known_until = [history_end, window.to]
            .into_iter()
            .flatten()
            .fold(market.date, Date::min);
        let target = |tenor: Tenor| {
            let swaption = Instrument::swaption(root, tenor).resolve(market)?.live()?;
            let schedule = &swaption.schedules[0];
            let row = swaption.contracts()[0].1;
            let first_contract = curve.rows[row].contract;
            let knot = curve
                .knots
                .iter()
                .rfind(|knot| knot.row == row)
                .ok_or_else(|| missing!("{first_contract} has no vol"))?;
            let is_past = |past: &Tenor| {
                swap_weights(commodity, *past).is_ok_and(|(_, expiry)| expiry <= known_until)
            };
            let past = (1..60)
                .map(|years| tenor.shifted(-12 * years))
                .find(is_past)
                .ok_or_else(|| missing!("the history is too old"))?;
            let past = SwapHistory::new(
                commodity,
                history,
                past,
                days_between(market.date, schedule.payoff_terms.expiry),
                window,
            )?;
            let implied_vol = knot.smile.atm();
            let ratio = past.realised().ratio;
            Ok::<_, curvesmith_base::Error>(Target {
                tenor,
                first_contract,
                implied_vol,
                past,
                vol: implied_vol * ratio,
                swaption,
            })
        };
        let mut targets = Vec::new();
        let mut left_out = Vec::new();
        for &tenor in tenors {
            match target(tenor) {
                Ok(target) => targets.push(target),
                Err(error) => left_out.push(format!("{tenor} ({error})")),
            }
        }
        if targets.is_empty() {
            let error = invalid!(
                "no tenor has a target vol: {}; load a longer history, or choose nearer tenors",
                brief_list(&left_out)
            );
            return Err(error.needing(Need::Tenors));
        }
        let mut warnings = market.staleness([root]);
        if !left_out.is_empty() {
            warnings.push(warning!(
                ResultLeftOut,
                "No target vol for {}.",
                brief_list(left_out)
            ));
        }
        Ok(Self {
            root,
            market: market.clone(),
            targets,
            warnings,
        })
    }

    /// Each target beside the model's vol.
    ///
    /// # Errors
    ///
    /// If a swaption cannot be priced at these parameters.
    pub fn compare(&self, parameters: &Parameters) -> Result<Vec<TargetVol>> {
        let compared = |(target, model_vol): (&Target, f64)| {
            let realised = target.past.realised();
            TargetVol {
                underlying: target.tenor,
                first_contract: target.first_contract,
                implied_vol: target.implied_vol,
                realised_on: target.past.tenor,
                realised_contract: target.past.first_contract,
                realised_swap_vol: realised.swap,
                realised_futures_vol: realised.futures,
                vol_ratio: realised.ratio,
                target_vol: target.vol,
                model_vol,
            }
        };
        Ok(self
            .targets
            .iter()
            .zip(self.model_vols(parameters)?)
            .map(compared)
            .collect())
    }

    /// The model's ATM swaption vol for each target.
    pub(crate) fn model_vols(&self, parameters: &Parameters) -> Result<Vec<f64>> {
        let calibration = Calibration::new(self.root, parameters.clone());
        let model = Model::new(&self.market, &calibration);
        let vol = |swaption: &Resolved| {
            Ok(swaption
                .price(
                    &model,
                    Terms {
                        option: OptionKind::Call,
                        strike: swaption.forward(),
                    },
                )?
                .vol)
        };
        self.targets
            .iter()
            .map(|target| vol(&target.swaption))
            .collect()
    }

    /// Fits as many factors as `template` has to the targets.
    ///
    /// # Errors
    ///
    /// If there are no parameters at which the swaptions can be priced.
    pub fn fit(&self, template: &Parameters) -> Result<HistoricalFit> {
        let search = Search::new(template);
        let misses = |parameters: &Parameters| {
            Some(
                self.model_vols(parameters)
                    .ok()?
                    .into_iter()
                    .zip(&self.targets)
                    .map(|(vol, target)| vol - target.vol)
                    .collect(),
            )
        };
        let mut fit = search.minimise(misses, &search.spread_starts())?.0;
        let unknowns = template.list().len() - 1;
        if self.targets.len() < unknowns {
            fit.warnings.push(warning!(PoorlyDetermined, "The fit is poorly determined: {} target vols cannot fix {unknowns} parameters, so many sets fit as well.", self.targets.len()));
        }
        for target in &self.targets {
            let estimate = format!("The target vol of {}", target.tenor);
            fit.warnings
                .extend(few_returns(&estimate, target.past.returns.len() as f64));
        }
        fit.warnings.absorb(&self.warnings);
        Ok(fit)
    }
}
