//! Log returns by nearby number, from one day of a history to the next.

use std::collections::BTreeSet;

use curvesmith_base::{
    Need, Result, Warning, Warnings, brief_list, counted, ensure, invalid, missing, warning,
};
use curvesmith_market::calendar::{Commodity, Date, Month, add_months, year_fraction};
use curvesmith_market::{PriceHistory, Settlement, is_another_unit};
use curvesmith_math::dot;
use curvesmith_math::statistics::mean;
use serde::{Deserialize, Serialize};

const MIN_RETURNS: usize = 20;
const ENOUGH_RETURNS: f64 = 100.0;
const MAX_NEARBY: i32 = 240;
/// As in the paper: 36 nearbys, which give 35 complete series of returns.
const USUAL_NEARBYS: i32 = 35;

/// Which part of the history is analysed, and how it is weighted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Window {
    /// The first day. By default, two years before the last.
    pub from: Option<Date>,
    /// The last day. By default, the history's.
    pub to: Option<Date>,
    /// The number of returns over which a weight halves.
    pub half_life: f64,
    /// The first and last nearby. By default 1 to 35, or as many as the history has.
    pub nearbys: Option<(i32, i32)>,
    /// The nearby against which vols and correlations are measured.
    pub reference: i32,
    /// Days whose prices are not trusted. The returns into and out of each are left out.
    pub excluded: BTreeSet<Date>,
    /// Whether each day's returns are divided by their recent size, so that a few wild days cannot settle a fit.
    /// Without it the fit is the paper's.
    pub scale_returns: bool,
}

impl Default for Window {
    fn default() -> Self {
        Self {
            from: None,
            to: None,
            half_life: 125.0,
            nearbys: None,
            reference: 12,
            excluded: BTreeSet::new(),
            scale_returns: true,
        }
    }
}

const RECENT_DAYS: usize = 21;

/// The squares by which a day's returns are scaled.
fn recent(squares: &[f64], day: usize) -> &[f64] {
    &squares[(day + 1).saturating_sub(RECENT_DAYS)..=day]
}

/// What each day's variance is multiplied by when returns are scaled: one over the mean of the `squares` of the last
/// month, that day included. All are then brought back to the weighted variance of the plain returns.
pub(super) fn variance_scales(squares: &[f64], weights: &[f64]) -> Vec<f64> {
    let of_day = |day: usize| {
        let recent = mean(recent(squares, day).iter().copied());
        if recent > 0.0 { recent.recip() } else { 0.0 }
    };
    let scales: Vec<f64> = (0..squares.len()).map(of_day).collect();
    let scaled: Vec<f64> = squares
        .iter()
        .zip(&scales)
        .map(|(square, scale)| square * scale)
        .collect();
    let level = dot(squares, weights) / dot(&scaled, weights).max(f64::MIN_POSITIVE);
    scales.into_iter().map(|scale| level * scale).collect()
}

/// The number of equally weighted returns that would be as firm as these weights (Kish's effective sample size).
pub(super) fn effective_count(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / weights.iter().map(|weight| weight * weight).sum::<f64>()
}

/// A warning if an estimate rests on so few returns that a vol from them has a standard error of over 7%.
pub(super) fn few_returns(estimate: &str, count: f64) -> Option<Warning> {
    (count < ENOUGH_RETURNS).then(|| {
        warning!(SmallSample, "{estimate} rests on few returns, as many as {count:.0} of equal weight, so it is poorly determined; use a longer window or half-life.")
    })
}

fn price_in(day: &[Settlement], month: Month) -> Option<f64> {
    day.binary_search_by_key(&month, |settlement| settlement.month)
        .ok()
        .map(|index| day[index].price)
}

impl Window {
    /// The first and last day, within the history.
    #[doc(hidden)]
    pub fn span(&self, history: &PriceHistory) -> Result<(Date, Date)> {
        let (first, last) = history
            .span()
            .ok_or_else(|| missing!("the history is empty"))?;
        let to = self.to.map_or(last, |to| to.min(last));
        let from = self.from.unwrap_or_else(|| add_months(to, -24));
        let asked = self.to.unwrap_or(last);
        if from.max(first) >= to {
            let error = invalid!(
                "the window {from} to {asked} holds none of the history, which runs from {first} to {last}; change its dates"
            );
            return Err(error.needing(Need::WindowDates));
        }
        Ok((from.max(first), to))
    }

    /// How many nearbys, up to `most`, have a return on nine days in ten.
    pub(crate) fn complete_nearbys(
        &self,
        commodity: &Commodity,
        history: &PriceHistory,
        most: i32,
    ) -> Result<i32> {
        let (from, to) = self.span(history)?;
        let days: Vec<&[Settlement]> = commodity
            .calendar()
            .days(from, to)
            .map(|date| history.on(date))
            .filter(|day| !day.is_empty())
            .collect();
        let mut depths: Vec<i32> = (days.windows(2))
            .map(|pair| {
                let prompt = commodity.prompt(pair[1][0].date);
                (0..most)
                    .take_while(|&n| {
                        pair.iter()
                            .all(|day| price_in(day, commodity.nearby(prompt, n + 1)).is_some())
                    })
                    .count() as i32
            })
            .collect();
        depths.sort_unstable();
        let depth_on_all_but =
            |one_in: usize| depths.get(depths.len() / one_in).copied().unwrap_or(0);
        // A file of nearbys loses its last series on each roll, one day in twenty, so that series is not counted.
        Ok(depth_on_all_but(40).max(depth_on_all_but(10) - 1))
    }

    /// The weight of each of `count` returns, oldest first. They sum to one.
    #[doc(hidden)]
    pub fn weights(&self, count: usize) -> Result<Vec<f64>> {
        ensure!(
            self.half_life >= 1.0,
            "a half-life of {} is less than one return",
            self.half_life
        );
        let weights: Vec<f64> = (0..count)
            .rev()
            .map(|age| (-(age as f64) / self.half_life).exp2())
            .collect();
        let total: f64 = weights.iter().sum();
        Ok(weights.into_iter().map(|weight| weight / total).collect())
    }
}

/// One day's returns. Each compares a contract with itself, and is filed under its nearby number on the later day.
#[derive(Clone, Debug)]
pub struct Day {
    pub previous: Date,
    pub date: Date,
    /// Each nearby's delivery month.
    pub months: Vec<Month>,
    pub returns: Vec<f64>,
    /// Each contract's years to its last trade.
    pub maturities: Vec<f64>,
}

/// A day whose returns were left out.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct DroppedDay {
    /// The later day of the return.
    pub date: Date,
    /// Why, in words.
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct Returns {
    pub nearbys: Vec<i32>,
    pub days: Vec<Day>,
    pub weights: Vec<f64>,
    /// The business days that a return spans.
    pub spacing: usize,
    /// What each return's variance is multiplied by. All are 1 unless the returns are scaled, or are not daily.
    pub scales: Vec<f64>,
    is_scaled: bool,
    /// The place of the reference among the nearbys.
    pub reference: usize,
    pub dropped: Vec<DroppedDay>,
    pub warnings: Warnings,
}

impl Returns {
    pub fn new(commodity: &Commodity, history: &PriceHistory, window: &Window) -> Result<Self> {
        let usual = || {
            window
                .complete_nearbys(commodity, history, USUAL_NEARBYS)
                .map(|last| (1, last.max(3)))
        };
        let (first, last) = window.nearbys.map_or_else(usual, Ok)?;
        ensure!(
            first >= 1 && last <= MAX_NEARBY && last >= first + 2,
            "nearbys {first}-{last} are not three or more within 1-{MAX_NEARBY}"
        );
        let mut returns = Self::of_nearbys(commodity, history, window, (first..=last).collect())?;
        let reference = window.reference.clamp(first, last);
        returns.reference = (reference - first) as usize;
        if reference != window.reference {
            returns.warnings.push(warning!(
                Adjusted,
                "Nearby {} is not among {first}-{last}, so nearby {reference} is the reference.",
                window.reference
            ));
        }
        returns.warnings.extend(returns.repeated_nearbys());
        if !window.scale_returns {
            returns.warnings.extend(returns.wild_days());
        }
        Ok(returns)
    }

    /// The same nearbys on a run of these days, weighted and scaled afresh.
    pub fn part(&self, days: std::ops::Range<usize>, window: &Window) -> Result<Self> {
        Self {
            nearbys: self.nearbys.clone(),
            days: self.days[days].to_vec(),
            weights: Vec::new(),
            scales: Vec::new(),
            is_scaled: false,
            reference: self.reference,
            spacing: self.spacing,
            dropped: Vec::new(),
            warnings: Warnings::default(),
        }
        .weighted(window)
    }

    fn weighted(mut self, window: &Window) -> Result<Self> {
        self.weights = window.weights(self.days.len())?;
        self.is_scaled = window.scale_returns;
        self.scales = if window.scale_returns {
            variance_scales(&self.squares(), &self.weights)
        } else {
            vec![1.0; self.days.len()]
        };
        for scale in &mut self.scales {
            *scale /= self.spacing as f64;
        }
        Ok(self)
    }

    /// A day is part of its own scale, which takes about a tenth off the variance of the leading component. These are the
    /// same returns with that undone to first order, if they are scaled.
    pub fn without_scaling_bias(&self) -> Option<Self> {
        let mut unbiased = self.is_scaled.then(|| self.clone())?;
        let squares = self.squares();
        for (day, scale) in unbiased.scales.iter_mut().enumerate() {
            let total: f64 = recent(&squares, day).iter().sum();
            *scale *= 1.0 + squares[day] / total.max(f64::MIN_POSITIVE);
        }
        Some(unbiased)
    }

    /// Each day's mean square return over the nearbys.
    fn squares(&self) -> Vec<f64> {
        let of_day = |day: &Day| dot(&day.returns, &day.returns) / day.returns.len() as f64;
        self.days.iter().map(of_day).collect()
    }

    /// A warning if some nearbys mostly have the very return of the one before, as the months of one quarter or year do
    /// where only the strip is traded.
    fn repeated_nearbys(&self) -> Option<Warning> {
        let is_repeat = |&place: &usize| {
            let repeats = self.days.iter().filter(|day| {
                day.returns[place] != 0.0 && day.returns[place] == day.returns[place - 1]
            });
            3 * repeats.count() > self.days.len()
        };
        let first = (1..self.nearbys.len()).find(is_repeat)?;
        Some(warning!(
            Degenerate,
            "From nearby {} on, contracts often repeat their neighbour's return, as when they carry the price of their quarter or year. A fit to them is degenerate; end the nearbys at {} or before.",
            self.nearbys[first],
            self.nearbys[first - 1]
        ))
    }

    /// A warning if a few days carry most of the weighted variance of the curve's shape. That is what is left of a day's
    /// returns about their mean, and it is what settles a fit.
    fn wild_days(&self) -> Option<Warning> {
        /// A few is ten, or one in thirty of a shorter history's.
        const FEW: usize = 10;
        /// With normal returns and the usual weights, they carry about a quarter.
        const MUCH: f64 = 0.5;
        if effective_count(&self.weights) < ENOUGH_RETURNS {
            return None;
        }
        let shape_variance = |day: &Day| {
            let level = mean(day.returns.iter().copied());
            mean(day.returns.iter().map(|change| (change - level).powi(2)))
        };
        let weighted = self.days.iter().zip(&self.weights);
        let mut parts: Vec<(Date, f64)> = weighted
            .map(|(day, weight)| (day.date, weight * shape_variance(day)))
            .collect();
        let total: f64 = parts.iter().map(|(_, part)| part).sum();
        parts.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        parts.truncate(FEW.min(effective_count(&self.weights) as usize / 30));
        let share = parts.iter().map(|(_, part)| part).sum::<f64>() / total;
        let dates: BTreeSet<Date> = parts.into_iter().map(|(date, _)| date).collect();
        (share > MUCH).then(|| {
            warning!(
                WildDays,
                "A few days carry most of a plain fit: {} make up {:.0}% of the weighted variance of the curve's shape. Compare it with the fit to scaled returns.",
                brief_list(dates),
                100.0 * share
            )
        })
    }

    /// Refuses a return that can only be a change of unit, such as from cents to dollars. It would swamp any fit.
    pub fn check_units(&self, commodity: &Commodity) -> Result<()> {
        for day in &self.days {
            for (&month, change) in day.months.iter().zip(&day.returns) {
                ensure!(
                    !is_another_unit(change.exp(), 1.0),
                    "{} moves {:.0} times from {} to {}, as between cents and dollars; use one unit, or exclude the day",
                    commodity.contract(month),
                    change.abs().exp(),
                    day.previous,
                    day.date
                );
            }
        }
        Ok(())
    }

    pub fn of_nearbys(
        commodity: &Commodity,
        history: &PriceHistory,
        window: &Window,
        nearbys: Vec<i32>,
    ) -> Result<Self> {
        let (from, to) = window.span(history)?;
        let spacing = history.spacing(commodity.calendar(), from, to);
        let open = commodity.calendar().days(from, to);
        let dates: Vec<Date> = open
            .filter(|&date| spacing == 1 || !history.on(date).is_empty())
            .collect();
        let first = commodity.prompt(from);
        let last = commodity.nearby(
            commodity.prompt(to),
            nearbys.iter().copied().max().unwrap_or(1) + 1,
        );
        let last_trades: Vec<Date> = first
            .through(last)
            .map(|month| commodity.last_trade(month))
            .collect();
        let day_of = |previous: Date, date: Date| {
            if let Some(excluded) = [previous, date]
                .into_iter()
                .find(|day| window.excluded.contains(day))
            {
                return Err(format!("{excluded} is excluded"));
            }
            if spacing > 1
                && 2 * (commodity.calendar().days(previous, date).count() - 1) > 3 * spacing
            {
                return Err(format!("there are no prices between {previous} and it"));
            }
            let prompt = commodity.prompt(date);
            let months: Vec<Month> = nearbys
                .iter()
                .map(|&nearby| commodity.nearby(prompt, nearby))
                .collect();
            let prices = [previous, date].map(|day| (day, history.on(day)));
            let mut day = Day {
                previous,
                date,
                months: months.clone(),
                returns: Vec::new(),
                maturities: Vec::new(),
            };
            for month in months {
                let [before, after] = prices.map(|(on, prices)| match price_in(prices, month) {
                    Some(price) if price > 0.0 => Ok(price),
                    Some(price) => Err(format!(
                        "{} is at {price} on {on}",
                        commodity.contract(month)
                    )),
                    None => Err(format!(
                        "{} has no price on {on}",
                        commodity.contract(month)
                    )),
                });
                day.returns.push((after? / before?).ln());
                day.maturities.push(year_fraction(
                    date,
                    last_trades[(month.since(first) as usize).min(last_trades.len() - 1)],
                ));
            }
            Ok(day)
        };
        let mut days = Vec::new();
        let mut dropped = Vec::new();
        let mut warnings = Warnings::default();
        for pair in dates.windows(2) {
            match day_of(pair[0], pair[1]) {
                Ok(day) => days.push(day),
                Err(reason) => dropped.push(DroppedDay {
                    date: pair[1],
                    reason,
                }),
            }
        }
        let cause = dropped.first().map_or(String::new(), |first| {
            format!(
                " ({} were dropped, the first because {})",
                dropped.len(),
                first.reason
            )
        });
        ensure!(
            days.len() >= MIN_RETURNS,
            "{from} to {to} has {} on all the chosen nearbys{cause}, and at least {MIN_RETURNS} are needed; widen the window or use fewer nearbys",
            counted(days.len(), "return")
        );
        if !dropped.is_empty() {
            let reasons = brief_list(
                dropped
                    .iter()
                    .map(|DroppedDay { date, reason }| format!("{date} ({reason})")),
            );
            warnings.push(warning!(
                DataLeftOut,
                "Dropped the returns of {}: {reasons}.",
                counted(dropped.len(), "day")
            ));
        }
        if spacing > 1 {
            warnings.push(warning!(Adjusted, "The history has prices every {spacing} business days, so each return spans as many, and the half-life counts those returns."));
        }
        Self {
            nearbys,
            spacing,
            weights: Vec::new(),
            scales: Vec::new(),
            is_scaled: false,
            days,
            reference: 0,
            dropped,
            warnings,
        }
        .weighted(window)
    }
}
