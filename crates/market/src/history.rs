//! One commodity's past settlements.

use std::sync::Arc;

use curvesmith_math::statistics::{mean, quantile};

use crate::calendar::{Calendar, Commodity, Date, Month, add_months};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settlement {
    pub date: Date,
    pub month: Month,
    pub price: f64,
}

impl Settlement {
    pub fn key(&self) -> (Date, Month) {
        (self.date, self.month)
    }
}

/// For each contract with half a year of others on either side, its price over their mean. `curve` is one day's.
pub fn seasonal_levels(curve: &[Settlement]) -> impl Iterator<Item = (Month, f64)> + '_ {
    let years = curve[..curve.len().min(49)].windows(13);
    let whole = years.filter(|year| {
        year[12].month.since(year[0].month) == 12 && year.iter().all(|s| s.price > 0.0)
    });
    whole.map(|year| {
        let sum: f64 = year.iter().map(|s| s.price).sum();
        let centred = (sum - 0.5 * (year[0].price + year[12].price)) / 12.0;
        (year[6].month, year[6].price / centred)
    })
}

/// The median of one day's prices, which a squeeze in the prompt contract does not move.
pub fn typical_price(day: &[Settlement]) -> Option<f64> {
    let mut prices: Vec<f64> = day.iter().map(|settlement| settlement.price).collect();
    quantile(&mut prices, 0.5)
}

/// Settlements on business days, in order of date and then of delivery month, with no repeats.
#[derive(Clone, Debug, Default)]
pub struct PriceHistory {
    /// Shared with the shorter histories that are cut from this one, each of which sees only its first `len`.
    all: Arc<Vec<Settlement>>,
    len: usize,
    /// Closed days for which the source had prices. They were dropped.
    pub closed_days: Vec<Date>,
    /// How many prices repeated another exactly. They were dropped.
    pub duplicates: usize,
    /// Whether the user has said that its prices are in their commodity's unit, however implausible they are.
    pub is_unit_confirmed: bool,
}

impl PriceHistory {
    /// Sorts in place. Fails with the first two settlements that give one contract different prices on one day.
    pub fn new(mut settlements: Vec<Settlement>) -> Result<Self, [Settlement; 2]> {
        settlements.sort_unstable_by_key(Settlement::key);
        // Some vendors keep prices in single precision, and give 61.179993 for 61.18.
        let differ = |a: f64, b: f64| (a - b).abs() > 5e-7 * a.abs();
        if let Some(pair) = settlements
            .windows(2)
            .find(|s| s[0].key() == s[1].key() && differ(s[0].price, s[1].price))
        {
            return Err([pair[0], pair[1]]);
        }
        // Of two prices that agree to single precision the shorter was typed, whichever row came first.
        let digits = |settlement: &Settlement| settlement.price.to_string().len();
        for repeats in settlements.chunk_by_mut(|a, b| a.key() == b.key()) {
            repeats.sort_by(|a, b| digits(a).cmp(&digits(b)).then(a.price.total_cmp(&b.price)));
        }
        let count = settlements.len();
        settlements.dedup_by_key(|settlement| settlement.key());
        settlements.shrink_to_fit();
        Ok(Self {
            duplicates: count - settlements.len(),
            len: settlements.len(),
            all: Arc::new(settlements),
            closed_days: Vec::new(),
            is_unit_confirmed: false,
        })
    }

    pub fn settlements(&self) -> &[Settlement] {
        &self.all[..self.len]
    }

    /// The history as it stood at the close of a date, if it had begun.
    pub fn until(&self, date: Date) -> Option<Self> {
        let mut known = self.clone();
        known.len = self.settlements().partition_point(|s| s.date <= date);
        known.closed_days.retain(|&day| day <= date);
        (known.len > 0).then_some(known)
    }

    /// With every price in another unit.
    pub fn converted(&self, convert: impl Fn(f64) -> f64) -> Self {
        let converted = |settled: &Settlement| Settlement {
            price: convert(settled.price),
            ..*settled
        };
        Self {
            all: Arc::new(self.settlements().iter().map(converted).collect()),
            ..self.clone()
        }
    }

    /// Each day's settlements.
    pub fn days(&self) -> impl Iterator<Item = &[Settlement]> {
        self.settlements().chunk_by(|a, b| a.date == b.date)
    }

    pub fn on(&self, date: Date) -> &[Settlement] {
        let all = self.settlements();
        let from = &all[all.partition_point(|s| s.date < date)..];
        &from[..from.partition_point(|s| s.date == date)]
    }

    /// The furthest contract on the last day up to a date.
    pub fn last_until(&self, date: Date) -> Option<&Settlement> {
        let all = self.settlements();
        all[..all.partition_point(|s| s.date <= date)].last()
    }

    pub fn price(&self, date: Date, month: Month) -> Option<f64> {
        let found = self
            .settlements()
            .binary_search_by_key(&(date, month), Settlement::key);
        found.ok().map(|index| self.all[index].price)
    }

    /// Whether a day's prices are outside their commodity's range, and nobody has said that they are right.
    pub fn is_implausible_on(&self, date: Date, commodity: &Commodity) -> bool {
        let typical = typical_price(self.on(date)).filter(|_| !self.is_unit_confirmed);
        typical.is_some_and(|price| commodity.is_implausible(price))
    }

    /// Whether a settlement is negative, or further from the day before's than markets usually move.
    pub fn is_doubtful(&self, date: Date, month: Month) -> bool {
        const MAX_MOVE: f64 = 1.5;
        let Some(price) = self.price(date, month) else {
            return false;
        };
        let all = self.settlements();
        let day_before = all[..all.partition_point(|s| s.date < date)].last();
        let before = day_before.and_then(|last| self.price(last.date, month));
        price <= 0.0
            || before.is_some_and(|before| {
                before > 0.0 && price.max(before) > MAX_MOVE * price.min(before)
            })
    }

    /// Each calendar month's usual price over the year's, from the three years up to a date, if they show all twelve.
    pub fn seasonal_shape(&self, until: Date) -> Option<[f64; 12]> {
        let span = add_months(until, -36)..=until;
        let mut levels: [Vec<f64>; 12] = Default::default();
        for (month, level) in self
            .days()
            .filter(|day| span.contains(&day[0].date))
            .flat_map(seasonal_levels)
        {
            levels[month.number() as usize - 1].push(level);
        }
        levels
            .iter()
            .all(|samples| !samples.is_empty())
            .then(|| levels.map(mean))
    }

    /// The usual number of business days from one of its dates to the next: 1 if it is daily, and 5 if it is weekly.
    pub fn spacing(&self, calendar: &Calendar, from: Date, to: Date) -> usize {
        let open = calendar.days(from, to).enumerate();
        let priced: Vec<usize> = open
            .filter(|&(_, date)| !self.on(date).is_empty())
            .map(|(place, _)| place)
            .collect();
        let mut gaps: Vec<usize> = priced.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable();
        gaps.get(gaps.len() / 2)
            .copied()
            .filter(|&gap| gap > 2)
            .unwrap_or(1)
    }

    /// The first and last date.
    pub fn span(&self) -> Option<(Date, Date)> {
        Some((
            self.settlements().first()?.date,
            self.settlements().last()?.date,
        ))
    }
}
