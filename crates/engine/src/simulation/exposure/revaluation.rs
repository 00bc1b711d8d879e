//! One payoff's value on one date, on a batch of paths.
//!
//! Each side of the sum is matched to a lognormal, and each option is Black's formula on what is received and what is
//! paid, as in Kirk's approximation. The plain version is [`Revaluation::plain_value`], a path at a time.

use std::f32::consts::LOG2_E;

use curvesmith_market::OptionKind;
use curvesmith_math::kernels::{ln, vectorised};
use curvesmith_math::random::{Batch, STREAMS};
use curvesmith_math::single;

use super::holdings::{HeldPayoff, StrikeHolding};
use crate::SeriesMoments;

/// Stands in for a zero that would be divided by, or whose log would be taken. It is too small to show in any value.
const NEXT_TO_NOTHING: f64 = 1e-30;

/// A number for each path, in single precision.
type Singles = [f32; STREAMS];

pub struct Revaluation {
    /// Its place among the payoffs.
    pub payoff: usize,
    /// The moments of the observations that are still to come, at today's prices.
    pub moments: SeriesMoments,
    /// For each series, the place among the date's levels of its price over today's.
    pub levels: Vec<usize>,
    /// The place of its currency among the levels, unless that is the totals' own.
    pub currency_level: Option<usize>,
    /// With that, it turns the undiscounted value into money of the date.
    pub scale: f64,
    pub is_paid_today: bool,
}

/// The sizes of a sum's long and short sides, and their log variances and covariance.
struct SideLanes {
    means: [Batch; 2],
    variances: [Batch; 2],
    covariance: Batch,
}

impl Revaluation {
    fn has_short_side(&self) -> bool {
        self.moments.means.iter().any(|&mean| mean < 0.0)
    }

    /// The expected sum of the observations that are still to come.
    #[inline(always)]
    pub fn floating(&self, levels: &[Batch]) -> Batch {
        let mut floating = Batch::ZERO;
        for (&level, &mean) in self.levels.iter().zip(&self.moments.means) {
            floating += levels[level] * mean;
        }
        floating
    }

    /// From an undiscounted value in the payoff's currency.
    #[inline(always)]
    pub fn in_money(&self, value: Batch, levels: &[Batch]) -> Batch {
        match self.currency_level {
            Some(level) => value * levels[level] * self.scale,
            None => value * self.scale,
        }
    }

    /// The log standard deviation of a sum that has no short side, given its [mean](Self::floating).
    #[inline(always)]
    fn long_deviations(&self, levels: &[Batch], mean: &Batch) -> Singles {
        let rows = self.moments.covariance.chunks_exact(self.levels.len());
        let mut variance = Batch::ZERO;
        for (s, (row, &own)) in rows.zip(&self.levels).enumerate() {
            let mut with_earlier = levels[own] * row[s];
            for (&earlier, &covariance) in self.levels[..s].iter().zip(row) {
                with_earlier += levels[earlier] * (2.0 * covariance);
            }
            variance += levels[own] * with_earlier;
        }
        let mean = *mean + NEXT_TO_NOTHING;
        let relative = singles(&(variance.positive_part() / (mean * mean)));
        let logs = each_path(|path| single::ln_1p(relative[path]));
        each_path(|path| logs[path].sqrt())
    }

    #[inline(always)]
    fn sides(&self, levels: &[Batch]) -> SideLanes {
        let side = |series: usize| usize::from(self.moments.means[series] < 0.0);
        let mut means = [Batch::ZERO; 2];
        // By the number of short series in the pair. Each pair is taken once, and so counts double.
        let mut products = [Batch::ZERO; 3];
        for (s, row) in self
            .moments
            .covariance
            .chunks_exact(self.levels.len())
            .enumerate()
        {
            let level = levels[self.levels[s]];
            let mut with_long = Batch::ZERO;
            let mut with_short = Batch::ZERO;
            for (c, &covariance) in row[..=s].iter().enumerate() {
                let term =
                    levels[self.levels[c]] * if c == s { covariance } else { 2.0 * covariance };
                if side(c) == 0 {
                    with_long += term;
                } else {
                    with_short += term;
                }
            }
            means[side(s)] += level * self.moments.means[s].abs();
            products[side(s)] += level * with_long;
            products[side(s) + 1] += level * with_short;
        }
        let long = means[0] + NEXT_TO_NOTHING;
        let short = means[1] + NEXT_TO_NOTHING;
        SideLanes {
            means,
            variances: [
                matched(products[0].positive_part(), long * long),
                matched(products[2].positive_part(), short * short),
            ],
            covariance: matched(products[1] * -0.5, long * short),
        }
    }

    /// [`Self::value`] on one path, in full precision.
    pub fn plain_value(
        &self,
        payoff: &HeldPayoff,
        level: impl Fn(usize) -> f64,
        fixed: f64,
    ) -> f64 {
        let levels: Vec<f64> = self.levels.iter().map(|&place| level(place)).collect();
        let sides = self.moments.sides(&levels);
        let of_position = |position: &StrikeHolding| {
            let strike = payoff.schedule.effective_strike(position.strike) - fixed;
            position.calls * sides.kirk(OptionKind::Call, strike)
                + position.puts * sides.kirk(OptionKind::Put, strike)
        };
        let value: f64 = payoff.positions.iter().map(of_position).sum();
        value * self.scale * self.currency_level.map_or(1.0, level)
    }

    /// `fixed` is the sum of the payoff's observations so far on each path.
    pub fn value(&self, payoff: &HeldPayoff, levels: &[Batch], fixed: &Batch) -> Batch {
        revalue(self, payoff, levels, fixed)
    }
}

/// The log covariance of two lognormals, from their covariance and the product of their means.
#[inline(always)]
fn matched(covariance: Batch, means: Batch) -> Batch {
    let mut logs = covariance / means + 1.0;
    for log in &mut logs.0 {
        *log = ln(*log);
    }
    logs
}

/// Black's value of the option that is out of the money, to about 3e-7 of the lesser of what is received and paid.
/// Since low·φ(d₁) = high·φ(d₂), it takes one exponential.
///
/// Each step has its own loop over the paths. In one loop, the processor would wait for each step in turn.
#[inline(always)]
fn time_values(received: &Singles, paid: &Singles, deviations: &Singles) -> Batch {
    /// Beyond this a normal's tail is nothing, and its density would underflow.
    const FURTHEST: f32 = 8.0;
    const TINY: f32 = 1e-12;
    let lesser = |a: f32, b: f32| if a < b { a } else { b };
    let lows = each_path(|path| lesser(received[path], paid[path]));
    let highs = each_path(|path| -lesser(-received[path], -paid[path]));
    let ratios = each_path(|path| lows[path] / (highs[path] + TINY) + TINY);
    let logs = each_path(|path| single::ln(ratios[path]));
    let d1 = each_path(|path| logs[path] / (deviations[path] + TINY) + 0.5 * deviations[path]);
    let sizes = each_path(|path| lesser(d1[path].abs(), FURTHEST));
    let densities = each_path(|path| {
        let [_, density] = single::exp2_both_ways(0.5 * LOG2_E * sizes[path] * sizes[path]);
        density
    });
    let first = each_path(|path| densities[path] * single::scaled_normal_tail(sizes[path]));
    let second = each_path(|path| {
        densities[path] * single::scaled_normal_tail((d1[path] - deviations[path]).abs())
    });
    Batch::from_fn(|path| {
        let chance = if d1[path] > 0.0 {
            1.0 - first[path]
        } else {
            first[path]
        };
        f64::from(lows[path] * (chance - second[path]))
    })
}

#[inline(always)]
fn singles(batch: &Batch) -> Singles {
    each_path(|path| batch.0[path] as f32)
}

#[inline(always)]
fn each_path(of_path: impl Fn(usize) -> f32) -> Singles {
    let mut values = [0.0; STREAMS];
    for (path, value) in values.iter_mut().enumerate() {
        *value = of_path(path);
    }
    values
}

vectorised! {
    fn revalue(revaluation: &Revaluation, payoff: &HeldPayoff, levels: &[Batch], fixed: &Batch) -> Batch {
        let effective_strike = |position: &StrikeHolding| payoff.schedule.effective_strike(position.strike);
        let floating = revaluation.floating(levels);
        let mut value = Batch::ZERO;
        for position in &payoff.positions {
            let excess = floating + *fixed - effective_strike(position);
            value += excess.map(|excess| excess * if excess < 0.0 { -position.puts } else { position.calls });
        }
        if revaluation.levels.is_empty() || payoff.schedule.payoff_terms.is_outright {
            return revaluation.in_money(value, levels);
        }
        if !revaluation.has_short_side() {
            let deviations = revaluation.long_deviations(levels, &floating);
            let received = singles(&floating);
            for position in &payoff.positions {
                // Once the fixings have passed the strike, nothing is left to pay and there is no time value.
                let paid = (*fixed * -1.0 + effective_strike(position)).positive_part();
                value += time_values(&received, &singles(&paid), &deviations) * (position.calls + position.puts);
            }
            return revaluation.in_money(value, levels);
        }
        let sides = revaluation.sides(levels);
        for position in &payoff.positions {
            let beyond_strike = *fixed - effective_strike(position);
            let received = sides.means[0] + beyond_strike.positive_part();
            let paid = sides.means[1] + (beyond_strike * -1.0).positive_part();
            let long = sides.means[0] / (received + NEXT_TO_NOTHING);
            let short = sides.means[1] / (paid + NEXT_TO_NOTHING);
            let variances = long * long * sides.variances[0] + short * short * sides.variances[1]
                - long * short * sides.covariance * 2.0;
            let deviations = singles(&variances.positive_part()).map(f32::sqrt);
            let time_values = time_values(&singles(&received), &singles(&paid), &deviations);
            value += time_values * (position.calls + position.puts);
        }
        revaluation.in_money(value, levels)
    }
}

#[cfg(test)]
mod tests {
    use curvesmith_market::SmilePoint;
    use curvesmith_math::assert_close;

    use super::super::holdings::held_payoffs;
    use super::*;
    use crate::model::Model;
    use crate::testing::*;

    #[test]
    fn the_kernel_matches_kirks_formula_path_by_path() {
        let rows = "a,asian,1H20,call,78,,2\nb,asian,1H20,put,70,,-3\nc,spread,CLZ20-CLZ21,straddle,2,,1\n\
                    d,swaption,-1*CL Cal21,put,-70,,1\ne,swaption,CL 1Q21 - CL 4Q21,call,-1,,1";
        let book = book(&wti_marks(), rows);
        let calibration = wti(0.56, 1.44, 0.1, 0.5);
        let model = Model::new(&book.market, &calibration);
        // The last lanes have fixed more than the whole strike.
        let fixed = Batch::from_fn(|lane| if lane < 24 { 0.1 * lane as f64 } else { 90.0 });
        for payoff in held_payoffs(&book).unwrap() {
            let moments = payoff
                .schedule
                .sum_at(&model, SmilePoint::ATM, None)
                .unwrap()
                .moments();
            let level = |series: usize| {
                Batch::from_fn(|lane| 0.6 + 0.03 * lane as f64 + 0.01 * series as f64)
            };
            let levels: Vec<Batch> = (0..moments.means.len()).map(level).collect();
            let revaluation = Revaluation {
                payoff: 0,
                levels: (0..levels.len()).collect(),
                moments,
                currency_level: None,
                scale: 1.0,
                is_paid_today: false,
            };
            for (lane, found) in revaluation
                .value(&payoff, &levels, &fixed)
                .0
                .into_iter()
                .enumerate()
            {
                let plain =
                    revaluation.plain_value(&payoff, |place| levels[place].0[lane], fixed.0[lane]);
                // Three units of an underlying of about 100.
                assert_close(found, plain, 3.0 * 100.0 * 5e-7);
            }
        }
    }
}
