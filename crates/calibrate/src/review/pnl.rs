//! Why a book's value changed between two dates.
//!
//! What is alive on both is walked from the first market to the second, one input at a time, and repriced in full at each
//! step. The parts are the differences between steps, so they sum to the whole. A cross effect goes to the later of its
//! two inputs.

use std::ops::{Index, IndexMut};

use curvesmith_base::{Progress, Result};
use curvesmith_engine::model::Calibration;
use curvesmith_engine::{Book, Deal, Outcome, Pricer};
use curvesmith_market::calendar::{Date, Month, days_between};
use curvesmith_market::{Curve, Mark, Snapshot};
use serde::Serialize;

/// The Greeks are taken along each input's actual move, by differences over this share of it.
const STEP_SHARE: f64 = 1e-3;

/// One reason for a change in value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The passing of the days, with prices and vols as they were.
    Time,
    /// Futures prices, and the fixings in between.
    Curve,
    /// ATM vols, with each smile moving in parallel.
    Vols,
    /// The shape of the smiles.
    Smile,
    /// Zero rates.
    Rates,
    /// Exchange rates, their vols and their fixings.
    Fx,
    /// The model's parameters and the correlations across assets.
    Parameters,
    /// The later value of the deals that were traded in between, less their premiums.
    NewDeals,
    /// The earlier value, taken away, of what expired or was paid in between.
    Settled,
}

impl Cause {
    /// In the order of the walk.
    pub const ALL: &[Self] = &[
        Self::Time,
        Self::Curve,
        Self::Vols,
        Self::Smile,
        Self::Rates,
        Self::Fx,
        Self::Parameters,
        Self::NewDeals,
        Self::Settled,
    ];

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Time => "Time",
            Self::Curve => "Curve",
            Self::Vols => "Vols",
            Self::Smile => "Smile",
            Self::Rates => "Rates",
            Self::Fx => "FX",
            Self::Parameters => "Parameters",
            Self::NewDeals => "New deals",
            Self::Settled => "Settled",
        }
    }
}

/// An amount for each [`Cause`], by which it is indexed. It serialises as a map from names such as `new_deals`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Causes([f64; Cause::ALL.len()]);

impl Causes {
    /// Their sum.
    pub fn total(&self) -> f64 {
        curvesmith_math::without_negative_zero(self.0.iter().sum())
    }

    #[doc(hidden)]
    pub fn add(&mut self, other: &Self) {
        curvesmith_math::add_scaled(&mut self.0, 1.0, &other.0);
    }
}

impl Index<Cause> for Causes {
    type Output = f64;

    fn index(&self, cause: Cause) -> &f64 {
        &self.0[cause as usize]
    }
}

impl IndexMut<Cause> for Causes {
    fn index_mut(&mut self, cause: Cause) -> &mut f64 {
        &mut self.0[cause as usize]
    }
}

impl Serialize for Causes {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let entry = |&cause: &Cause| (cause.name().to_lowercase().replace(' ', "_"), self[cause]);
        serializer.collect_map(Cause::ALL.iter().map(entry))
    }
}

/// The same deals on one date, with what they are marked with.
#[derive(Clone, Copy)]
pub struct Marked<'a> {
    pub book: &'a Book,
    pub calibration: &'a Calibration,
}

/// One deal's walk, in the currency of the totals.
#[derive(Clone, Copy, Debug, Default)]
pub struct DealWalk {
    pub start: f64,
    pub end: f64,
    /// What was paid for it in between, negative if it was sold.
    pub premium: f64,
    pub parts: Causes,
    pub estimates: Causes,
}

/// Each deal's value on one market.
type Values = Vec<Outcome<f64>>;

struct Walker<'a> {
    start: Marked<'a>,
    end: Marked<'a>,
    /// With the strikes of the first date, and as the swaps that any have become by the last.
    deals: std::sync::Arc<[Deal]>,
    progress: &'a Progress,
}

impl Marked<'_> {
    /// Of what is paid on a day or later.
    fn values_from(self, day: Date, progress: &Progress) -> Values {
        let prices = self
            .book
            .prices_paid_from(day, Pricer::TwoMoment, self.calibration, progress);
        let in_money = |(deal, price): (usize, &Outcome<f64>)| {
            price.map(|price| price * self.book.total_per_unit(deal))
        };
        prices.iter().enumerate().map(in_money).collect()
    }
}

impl Walker<'_> {
    /// Of what is still unpaid on the later date.
    fn values(&self, market: Snapshot, calibration: &Calibration) -> Result<Values> {
        self.progress.step()?;
        let book = &Book::new(market, self.deals.clone());
        Ok(Marked { book, calibration }.values_from(self.end.book.market.date, self.progress))
    }

    /// The value after each cause from time to the parameters.
    fn steps(&self) -> Result<Vec<Values>> {
        let first = &*self.start.book.market;
        let last = &*self.end.book.market;
        let old = self.start.calibration;
        let old_smile = |curve: &Curve, month: Month| {
            first.mark(curve.commodity.contract(month))?.smile.as_ref()
        };
        let with_rates = last.with_fx_of(first);
        let with_smiles = with_rates.with_rates_of(first);
        let with_vols = with_smiles.remarked(&|curve, month, mark| Mark {
            futures: mark.futures,
            smile: mark.smile.as_ref().map(|new| {
                old_smile(curve, month)
                    .map_or_else(|| new.clone(), |old| old.shifted(new.atm() - old.atm()))
            }),
        });
        let with_curve = with_smiles.remarked(&|curve, month, mark| Mark {
            futures: mark.futures,
            smile: old_smile(curve, month).cloned(),
        });
        let markets = [
            first.rolled_to(last.date),
            with_curve,
            with_vols,
            with_smiles,
            with_rates,
            last.clone(),
        ];
        let mut steps = Vec::new();
        for market in markets {
            steps.push(self.values(market, old)?);
        }
        steps.push(self.values(last.clone(), self.end.calibration)?);
        Ok(steps)
    }

    /// The first market with its futures prices moved a share of the way to the last's.
    fn curve_towards(&self, share: f64) -> Snapshot {
        self.start.book.market.remarked(&|curve, month, mark| {
            let target = self
                .end
                .book
                .market
                .last_price(curve.commodity.contract(month));
            Mark {
                futures: mark
                    .futures
                    .map(|price| price + share * (target.unwrap_or(price) - price)),
                smile: mark.smile.clone(),
            }
        })
    }

    fn vols_towards(&self, share: f64) -> Snapshot {
        self.start.book.market.remarked(&|curve, month, mark| {
            let later = self.end.book.market.mark(curve.commodity.contract(month));
            let target = later.and_then(|later| Some(later.smile.as_ref()?.atm()));
            let moved = |smile: &curvesmith_market::Smile| {
                smile.shifted(share * (target.unwrap_or(smile.atm()) - smile.atm()))
            };
            Mark {
                futures: mark.futures,
                smile: mark.smile.as_ref().map(moved),
            }
        })
    }

    /// A commodity whose number of factors changes stays as it is.
    fn parameters_towards(&self, share: f64) -> Calibration {
        let mut moved = self.start.calibration.clone();
        for (root, old) in self.start.calibration.commodities() {
            let new = self.end.calibration.parameters(root).ok();
            let Some(new) = new.filter(|new| new.factors().len() == old.factors().len()) else {
                continue;
            };
            let between = |(parameter, value)| {
                (
                    parameter,
                    value + share * (new.get(parameter).unwrap_or(value) - value),
                )
            };
            if let Ok(parameters) = old.with(old.values().into_iter().map(between)) {
                moved = moved.with(root, parameters);
            }
        }
        moved
    }

    /// What the Greeks of the first date give for each deal: theta, delta with the whole of gamma, vega, and the risk to
    /// rates, FX and the parameters. `base` are the values on that date.
    fn estimates(&self, base: &Values, next_day: Date) -> Result<Vec<Causes>> {
        let first = &*self.start.book.market;
        let last = &*self.end.book.market;
        let old = self.start.calibration;
        let days = f64::from(days_between(first.date, last.date))
            / f64::from(days_between(first.date, next_day));
        let slope = STEP_SHARE.recip();
        // Up and down together give half the slope each, and half the second derivative.
        let [up, down] = [0.5, -0.5].map(|side| side * slope + 0.5 * slope * slope);
        let differences = [
            (
                Cause::Time,
                days,
                self.values(first.rolled_to(next_day), old)?,
            ),
            (
                Cause::Curve,
                up,
                self.values(self.curve_towards(STEP_SHARE), old)?,
            ),
            (
                Cause::Curve,
                down,
                self.values(self.curve_towards(-STEP_SHARE), old)?,
            ),
            (
                Cause::Vols,
                slope,
                self.values(self.vols_towards(STEP_SHARE), old)?,
            ),
            (
                Cause::Rates,
                slope,
                self.values(first.with_rates_towards(last, STEP_SHARE), old)?,
            ),
            (
                Cause::Fx,
                slope,
                self.values(first.with_fx_towards(last, STEP_SHARE), old)?,
            ),
            (
                Cause::Parameters,
                slope,
                self.values(first.clone(), &self.parameters_towards(STEP_SHARE))?,
            ),
        ];
        let mut estimates = vec![Causes::default(); base.len()];
        for (cause, weight, moved) in differences {
            for ((estimate, moved), base) in estimates.iter_mut().zip(&moved).zip(base) {
                if let Some((moved, base)) = moved.priced().zip(base.priced()) {
                    estimate[cause] += weight * (moved - base);
                }
            }
        }
        Ok(estimates)
    }
}

/// How many markets [`walk`] prices on.
const STEPS: usize = 15;

/// Each deal's walk. The two books hold the same deals, and `next_day` is the business day after the first's date. A
/// deal that is alive on neither date keeps the later one's outcome, and one that fails on any market fails.
pub fn walk(
    start: Marked,
    end: Marked,
    next_day: Date,
    progress: &Progress,
) -> Result<Vec<Outcome<DealWalk>>> {
    progress.expect(STEPS);
    let struck = start.book.struck_deals();
    let walker = Walker {
        start,
        end,
        deals: struck
            .iter()
            .map(|deal| deal.as_held_on(&end.book.market))
            .collect(),
        progress,
    };
    let at_start = start.values_from(start.book.market.date, progress);
    let unpaid = walker.values((*start.book.market).clone(), start.calibration)?;
    let at_end = end.values_from(end.book.market.date, progress);
    let steps = walker.steps()?;
    let estimates = walker.estimates(&unpaid, next_day)?;
    progress.check()?;

    let of_deal = |deal: usize| -> Result<DealWalk> {
        let value = |values: &Values| match &values[deal] {
            Outcome::Failed(error) => Err(error.clone()),
            outcome => Ok(outcome.priced().copied()),
        };
        let first = value(&at_start)?;
        let last = value(&at_end)?;
        let mut found = DealWalk {
            start: first.unwrap_or(0.0),
            end: last.unwrap_or(0.0),
            ..DealWalk::default()
        };
        if first.is_none() {
            let premium = end.book.deals[deal]
                .premium
                .map_or(0.0, |premium| premium.per_unit);
            found.premium = premium * end.book.total_per_unit(deal);
            found.parts[Cause::NewDeals] = found.end - found.premium;
        } else if last.is_none() {
            found.parts[Cause::Settled] = found.end - found.start;
        } else {
            let mut reached = value(&unpaid)?.unwrap_or(0.0);
            found.parts[Cause::Settled] = reached - found.start;
            for (&cause, step) in Cause::ALL.iter().zip(&steps) {
                let level = value(step)?.unwrap_or(0.0);
                found.parts[cause] = level - reached;
                reached = level;
            }
            // Only a deal that is struck anew at each day's money has anything left.
            found.parts[Cause::NewDeals] = found.end - reached;
            found.estimates = estimates[deal];
        }
        // These are no move in the market, and need no Greek.
        for cause in [Cause::NewDeals, Cause::Settled] {
            found.estimates[cause] = found.parts[cause];
        }
        Ok(found)
    };
    let outcome = |deal: usize| match (&at_start[deal], &at_end[deal]) {
        (
            Outcome::Expired(_) | Outcome::NotYetTraded(_),
            last @ (Outcome::Expired(_) | Outcome::NotYetTraded(_)),
        ) => last.map(|_| DealWalk::default()),
        _ => Outcome::of(of_deal(deal)),
    };
    Ok((0..at_start.len()).map(outcome).collect())
}
