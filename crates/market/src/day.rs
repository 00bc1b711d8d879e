//! The one rule that makes a day's market from data of many dates.
//!
//! A contract's price is its latest, from the marks or the history, and on one day the marks win. One that has no price
//! on the curve's day moves with the nearest that has. An option's vol is its latest mark. FX forwards keep their last
//! marked carry over a new spot. A day that marks only part of a term structure leaves the rest as it was.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::history::typical_price;
use super::{FxCurve, Marks, PriceHistory, Settlement, ZeroCurve, is_another_unit};
use crate::calendar::{Commodity, Date, Month, add_days, days_between};

/// Nothing is carried from further than this before the latest data of its kind.
const LOOK_BACK_DAYS: i32 = 366;
/// A neighbour's price from up to this long before a contract's own still shows how far the curve has moved since.
const NEIGHBOUR_DAYS: i32 = 7;

/// How old the data under a deal may be. A deal on anything older fails.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MaxAge {
    /// Of futures prices and FX spot rates, in business days.
    pub prices: u16,
    /// Of vols, in calendar days.
    pub vols: u16,
}

impl Default for MaxAge {
    fn default() -> Self {
        Self {
            prices: 5,
            vols: 35,
        }
    }
}

impl MaxAge {
    pub(super) fn allows_vols(self, marked_on: Date, date: Date) -> bool {
        days_between(marked_on, date) <= self.vols.into()
    }
}

/// The price of a contract that has none on its curve's day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CarriedPrice {
    pub priced_on: Date,
    /// Whether a neighbour has brought it up to the curve's day.
    pub is_moved: bool,
}

/// The days from which the parts of a curve come.
#[derive(Clone, Debug, PartialEq)]
pub struct Sources {
    /// The day of the latest marks, if there are any.
    pub marked_on: Option<Date>,
    /// The day of the latest prices.
    pub priced_on: Date,
    pub carried: BTreeMap<Month, CarriedPrice>,
    /// By the option's month.
    pub vols_on: BTreeMap<Month, Date>,
    /// Options whose vols are too old and are left out, so that they do not bend the fit to the others.
    pub stale_vols: BTreeMap<Month, Date>,
    /// A typical one of the latest prices, if they come from a history that looks to be in another unit.
    pub price_in_other_unit: Option<f64>,
}

impl Sources {
    /// Of a curve that is all of one day.
    pub fn of_day(date: Date) -> Self {
        Self {
            marked_on: Some(date),
            priced_on: date,
            carried: BTreeMap::new(),
            vols_on: BTreeMap::new(),
            stale_vols: BTreeMap::new(),
            price_in_other_unit: None,
        }
    }
}

/// The months from one on that have not been found yet. It is asked about every mark of a year, so a tree is too slow.
struct WantedMonths {
    first: Month,
    is_found: Vec<bool>,
}

impl From<Month> for WantedMonths {
    fn from(first: Month) -> Self {
        Self {
            first,
            is_found: Vec::new(),
        }
    }
}

impl WantedMonths {
    fn contains(&self, month: Month) -> bool {
        usize::try_from(month.since(self.first))
            .is_ok_and(|place| self.is_found.get(place) != Some(&true))
    }

    fn remove(&mut self, month: Month) {
        if let Ok(place) = usize::try_from(month.since(self.first)) {
            self.is_found
                .resize(self.is_found.len().max(place + 1), false);
            self.is_found[place] = true;
        }
    }
}

/// One commodity's marks and history over all dates.
pub struct CommodityData<'a> {
    pub commodity: &'a Commodity,
    pub marks: &'a BTreeMap<Date, std::sync::Arc<Marks>>,
    pub history: Option<&'a PriceHistory>,
    pub max_age: MaxAge,
}

impl CommodityData<'_> {
    /// The curve as it stood on a date, if there is any data by then.
    pub fn on(&self, date: Date) -> Option<(Marks, Sources)> {
        let marked_on = self.marks.range(..=date).next_back().map(|(&day, _)| day);
        let priced_on = self.last_priced_day(date);
        let mut sources = Sources {
            marked_on,
            ..Sources::of_day(priced_on.or(marked_on)?)
        };
        let mut marks = Marks::new();
        if let Some(day) = priced_on {
            let mut prices = self.prices(day);
            if prices.is_empty() {
                // They are kept so that the deals on them fail for the right reason.
                let settled = self.history.map_or(&[][..], |history| history.on(day));
                sources.price_in_other_unit = typical_price(settled);
                prices.extend(settled.iter().map(|settled| (settled.month, settled.price)));
            }
            sources.carried = self.carry_prices(&mut prices, day, date);
            for (month, price) in prices {
                marks.entry(month).or_default().futures = Some(price);
            }
        }
        let earliest = add_days(marked_on.unwrap_or(date), -LOOK_BACK_DAYS);
        let mut wanted = WantedMonths::from(Month::of(date).plus(-1));
        for (&day, marked) in self.marks.range(earliest..=date).rev() {
            for (&month, mark) in marked.iter() {
                if mark.smile.is_none() || !wanted.contains(month) {
                    continue;
                }
                wanted.remove(month);
                // If all are too old they stay, so that every deal on them fails for the right reason.
                let is_fresh = |day: &Date| self.max_age.allows_vols(*day, date);
                if is_fresh(&day) || !sources.vols_on.values().any(is_fresh) {
                    sources.vols_on.insert(month, day);
                    marks.entry(month).or_default().smile = mark.smile.clone();
                } else if self.commodity.option_expiry(month) > date {
                    sources.stale_vols.insert(month, day);
                }
            }
        }
        Some((marks, sources))
    }

    /// The prices of one day and of no other.
    pub fn prices(&self, day: Date) -> BTreeMap<Month, f64> {
        let mut prices = BTreeMap::new();
        if let Some(history) = self.history.filter(|_| !self.is_history_in_other_unit(day)) {
            prices.extend(
                history
                    .on(day)
                    .iter()
                    .map(|settled| (settled.month, settled.price)),
            );
        }
        prices.extend(self.marked_prices(day));
        prices
    }

    /// Whether a day's settlements are implausible, or are as far from the marks as cents are from dollars.
    fn is_history_in_other_unit(&self, day: Date) -> bool {
        let Some(history) = self.history else {
            return false;
        };
        let Some(settled) = typical_price(history.on(day)) else {
            return false;
        };
        let far_from_marks = || {
            let (&marked_on, _) = self.marks.range(..=day).next_back()?;
            let (_, furthest) = self.marked_prices(marked_on).last()?;
            Some(is_another_unit(settled, furthest))
        };
        history.is_implausible_on(day, self.commodity) || far_from_marks() == Some(true)
    }

    fn marked_prices(&self, day: Date) -> impl Iterator<Item = (Month, f64)> + '_ {
        let marks = self
            .marks
            .get(&day)
            .into_iter()
            .flat_map(|marks| marks.iter());
        marks.filter_map(|(&month, mark)| Some((month, mark.futures?)))
    }

    fn last_priced_day(&self, date: Date) -> Option<Date> {
        let mut marked = self.marks.range(..=date).rev();
        let marked = marked.find(|(_, marks)| marks.values().any(|mark| mark.futures.is_some()));
        let settled = self.history.and_then(|history| history.last_until(date));
        marked
            .map(|(&day, _)| day)
            .max(settled.map(|settled| settled.date))
    }

    /// Adds to the prices of `curve_day` those of the other contracts that still trade on `date`.
    fn carry_prices(
        &self,
        prices: &mut BTreeMap<Month, f64>,
        curve_day: Date,
        date: Date,
    ) -> BTreeMap<Month, CarriedPrice> {
        let latest = prices.clone();
        let mut carried = BTreeMap::new();
        let mut first_live = Month::of(date).plus(-1);
        while self.commodity.last_trade(first_live) < date {
            first_live = first_live.plus(1);
        }
        let mut wanted = WantedMonths::from(first_live);
        prices.keys().for_each(|&month| wanted.remove(month));
        let earlier = |day: &Date| self.last_priced_day(add_days(*day, -1));
        let days = std::iter::successors(earlier(&curve_day), earlier);
        for day in days.take_while(|&day| days_between(day, curve_day) <= LOOK_BACK_DAYS) {
            let is_new = |month: Month| wanted.contains(month);
            let settled = self.history.map_or(&[][..], |history| history.on(day));
            let mut months = (settled.iter().map(|settled: &Settlement| settled.month))
                .chain(self.marked_prices(day).map(|(month, _)| month));
            if !months.any(is_new) {
                continue;
            }
            let mut found = self.prices(day);
            found.retain(|&month, _| is_new(month));
            // The day itself comes first, and the week before only if it shares no contract with the curve's day.
            let week = std::iter::successors(Some(day), earlier)
                .take_while(|&before| days_between(before, day) <= NEIGHBOUR_DAYS);
            let neighbours = week
                .map(|before| self.prices(before))
                .find(|then| then.keys().any(|month| latest.contains_key(month)))
                .unwrap_or_default();
            for (month, price) in found {
                let moved = moved_with_nearest(month, price, &neighbours, &latest);
                prices.insert(month, moved.unwrap_or(price));
                wanted.remove(month);
                let is_moved = moved.is_some();
                carried.insert(
                    month,
                    CarriedPrice {
                        priced_on: day,
                        is_moved,
                    },
                );
            }
        }
        carried
    }
}

/// A price moved in proportion to the nearest contract's, from `then` to `now`. One that is not above zero moves by the
/// same amount instead. A positive price never follows a contract through zero, as none followed WTI's in April 2020.
fn moved_with_nearest(
    month: Month,
    price: f64,
    then: &BTreeMap<Month, f64>,
    now: &BTreeMap<Month, f64>,
) -> Option<f64> {
    let moves = then
        .iter()
        .filter_map(|(&other, &old)| Some((other, old, *now.get(&other)?)));
    let (_, old, new) = moves
        .filter(|&(_, old, new)| price <= 0.0 || old.min(new) > 0.0)
        .min_by_key(|(other, ..)| other.since(month).abs())?;
    Some(if price > 0.0 {
        price * (new / old)
    } else {
        price + (new - old)
    })
}

/// Values by years to their tenor, in order.
type Points = Vec<(f64, f64)>;

/// The latest day's points, and beyond either end of them those of earlier days. `days` start with the latest. Also
/// gives the earliest day that was used.
fn joined_tenors(days: impl Iterator<Item = (Date, Points)>) -> Option<(Date, Points)> {
    /// One tenor's length in years differs by up to this from day to day.
    const SAME_TENOR: f64 = 4.5 / 365.0;
    let mut days = days.filter(|(_, points)| !points.is_empty());
    let (mut oldest, mut joined) = days.next()?;
    for (day, points) in days {
        let covered = joined[0].0 - SAME_TENOR..=joined[joined.len() - 1].0 + SAME_TENOR;
        let count = joined.len();
        joined.extend(points.iter().filter(|(years, _)| !covered.contains(years)));
        if joined.len() > count {
            joined.sort_by(|a, b| a.0.total_cmp(&b.0));
            oldest = day;
        }
    }
    Some((oldest, joined))
}

/// The values up to a date, from the latest back as far as anything is carried.
fn recent<T>(dated: &BTreeMap<Date, T>, date: Date) -> impl Iterator<Item = (Date, &T)> + Clone {
    let days = dated.range(..=date).rev().map(|(&day, value)| (day, value));
    let latest = days.clone().next().map_or(date, |(day, _)| day);
    days.take_while(move |&(day, _)| days_between(day, latest) <= LOOK_BACK_DAYS)
}

/// A currency's latest zero rates, with the earliest day that they come from.
pub fn rates_on(dated: &BTreeMap<Date, ZeroCurve>, date: Date) -> Option<(Date, ZeroCurve)> {
    let days = recent(dated, date).map(|(day, curve)| (day, curve.points().to_vec()));
    joined_tenors(days).map(|(day, points)| (day, ZeroCurve::new(points)))
}

/// A currency's latest spot rate with its day, under its latest forwards and vols.
pub fn fx_on(
    dated: &BTreeMap<Date, FxCurve>,
    date: Date,
    max_age: MaxAge,
) -> Option<(Date, FxCurve)> {
    let days = recent(dated, date);
    let (spot_on, latest) = days.clone().next()?;
    let mut curve = latest.clone();
    let forwards = days
        .clone()
        .map(|(_, marked)| (marked.forwards_on, marked.with_spot(latest.spot).forwards));
    if let Some(joined) = joined_tenors(forwards) {
        (curve.forwards_on, curve.forwards) = joined;
    }
    let vols = days.map(|(_, marked)| (marked.vols_on, marked.vols.clone()));
    let fresh = vols
        .clone()
        .filter(|&(day, _)| max_age.allows_vols(day, date));
    if let Some(joined) = joined_tenors(fresh).or_else(|| joined_tenors(vols)) {
        (curve.vols_on, curve.vols) = joined;
    }
    Some((spot_on, curve))
}
