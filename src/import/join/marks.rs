//! Joins the files of futures prices, vols and option prices into each day's marks.

use std::collections::BTreeMap;

use super::gathered::{DayMarks, Gathered};
use super::implied::{parity_discount, smile_of_premiums, smile_of_vols};
use super::notes::{Notes, Topic};
use super::strips::{StripDay, StripMark};
use crate::calendar::{Commodity, Date, Month, Root, year_fraction};
use crate::corrections::Correction;
use crate::diagnostics::invalid;
use crate::import::Reading;
use crate::import::contents::{Entry, MarkValue};
use crate::market::{Mark, MarketData, Smile, ZeroCurve};
use crate::sorting::Arrange;
use crate::{Error, Place, Result};

#[derive(Default)]
struct Day {
    months: DayMarks,
    strips: Vec<StripMark>,
}

fn gather(readings: &[&Reading], data: &MarketData) -> Result<BTreeMap<(Root, Date), Day>> {
    let mut days: BTreeMap<(Root, Date), Day> = BTreeMap::new();
    for reading in readings {
        for &Entry {
            row,
            date,
            key,
            value,
        } in &reading.contents.marks
        {
            let place = || Place::row(&reading.file, row);
            let day = days.entry((key.root, date)).or_default();
            let Some(named) = key.contract() else {
                day.strips.push(StripMark {
                    place: place(),
                    tenor: key.tenor,
                    value,
                });
                continue;
            };
            // Beside a serial option that has no futures of its own, the price is that of the futures it is on.
            let commodity = data.catalogue.of(key.root)?;
            let is_later =
                matches!(value, MarkValue::Futures(_)) && !commodity.has_futures(named.month);
            let month = if is_later {
                commodity.exercised_into(named.month)
            } else {
                named.month
            };
            let held = day
                .months
                .entry(month)
                .or_insert_with(|| Gathered::new(place()));
            if let Some((first, second)) = held.add(value) {
                let problem = invalid!(
                    "{} is marked at both {first} and {second} on {date} (see also {}); keep one",
                    commodity.contract(month),
                    held.place
                );
                return Err(problem.at(place()));
            }
        }
    }
    Ok(days)
}

/// Takes from the history the prices of contracts that have options alone, and the whole curve on a day that has no price.
fn fill_from_history(
    commodity: &Commodity,
    date: Date,
    day: &mut Day,
    data: &MarketData,
    notes: &mut Notes,
) {
    let root = commodity.root();
    let Some(history) = data.fixings.futures.get(&root) else {
        return;
    };
    let is_priced = day.months.values().any(|held| held.futures.is_some())
        || day
            .strips
            .iter()
            .any(|strip| matches!(strip.value, MarkValue::Futures(_)));
    let under_options: Vec<Month> = day
        .months
        .iter()
        .filter(|(_, held)| held.has_options())
        .map(|(&month, _)| commodity.exercised_into(month))
        .collect();
    let mut is_filled = false;
    for settlement in history.on(date) {
        let is_wanted = match day.months.get(&settlement.month) {
            Some(held) => held.futures.is_none(),
            None => !is_priced || under_options.contains(&settlement.month),
        };
        if is_wanted {
            let new = || Gathered::new(Place::file("the history"));
            day.months
                .entry(settlement.month)
                .or_insert_with(new)
                .futures = Some(settlement.price);
            is_filled = true;
        }
    }
    if is_filled {
        notes.add_about(
            root,
            Topic::FilledFromHistory,
            date,
            format!("{root} on {date}"),
        );
    }
}

/// One month's options, as its day knew them.
struct Options<'a> {
    held: &'a Gathered,
    /// Years to their expiry.
    time: f64,
    /// The price of the futures that they exercise into.
    futures: Option<f64>,
}

impl<'a> Options<'a> {
    fn new(commodity: &Commodity, date: Date, months: &'a DayMarks, month: Month) -> Self {
        Self {
            held: &months[&month],
            time: year_fraction(date, commodity.option_expiry(month)),
            futures: months
                .get(&commodity.exercised_into(month))
                .and_then(|held| held.futures),
        }
    }

    /// The zero rate that put-call parity gives. Over less than half a year it is lost in the prices' rounding.
    fn implied_rate(&self) -> Option<(f64, f64)> {
        let futures = self.futures.filter(|_| self.time > 0.5)?;
        let discount = parity_discount(&self.held.premiums, futures)?;
        Some((self.time, -discount.ln() / self.time))
    }
}

pub fn add_marks(readings: &[&Reading], data: &mut MarketData, notes: &mut Notes) -> Result<()> {
    let mut days = gather(readings, data)?;
    let mut catalogues = BTreeMap::new();
    let mut implied: BTreeMap<(Root, Date), Vec<(f64, f64)>> = BTreeMap::new();
    for (&(root, date), day) in &mut days {
        let commodity = catalogues
            .entry(date)
            .or_insert_with(|| data.catalogue_on(date))
            .of(root)?;
        fill_from_history(commodity, date, day, data, notes);
        let strips = std::mem::take(&mut day.strips);
        StripDay {
            commodity,
            date,
            months: &mut day.months,
            notes,
        }
        .fill_in(strips, data)?;
        if data.conventions.has(Correction::Reading) {
            // A strike that equals the futures has a call and a put, and the rows' order must not choose between them.
            for held in day.months.values_mut() {
                held.premiums
                    .arrange_by(|a, b| a.strike.total_cmp(&b.strike).then(a.option.cmp(&b.option)));
            }
        }
        let rates = day
            .months
            .keys()
            .filter_map(|&month| Options::new(commodity, date, &day.months, month).implied_rate());
        implied
            .entry((commodity.currency(), date))
            .or_default()
            .extend(rates);
    }
    add_implied_rates(implied, data, notes);
    for ((root, date), day) in days {
        let commodity = catalogues[&date].of(root)?;
        for (&month, held) in &day.months {
            let contract = commodity.contract(month);
            let located = |error: Error| {
                error
                    .reworded(|error| invalid!("{contract} on {date}: {error}"))
                    .at(held.place.clone())
            };
            let options = Options::new(commodity, date, &day.months, month);
            let smile = if !held.vols.is_empty() || !held.spreads.is_empty() {
                Some(
                    smile_of_vols(&held.vols, &held.spreads, options.time, options.futures)
                        .map_err(located)?,
                )
            } else if !held.premiums.is_empty() && options.time > 0.0 {
                let smile = implied_smile(&options, commodity.currency(), date, data);
                smile
                    .map_err(|topic| notes.add_about(root, topic, date, contract.to_string()))
                    .ok()
            } else {
                None
            };
            data.set_mark(
                date,
                contract,
                Mark {
                    futures: held.futures,
                    smile,
                },
            )?;
        }
    }
    Ok(())
}

/// For a currency and a day that have European options and no rates.
fn add_implied_rates(
    mut implied: BTreeMap<(Root, Date), Vec<(f64, f64)>>,
    data: &mut MarketData,
    notes: &mut Notes,
) {
    implied.retain(|(currency, date), points| {
        !points.is_empty()
            && data.flat_rate.is_none()
            && !data.rates_on(*date).contains_key(currency)
    });
    for ((currency, date), points) in implied {
        let curve = ZeroCurve::new(points);
        notes.add(
            Topic::ImpliedRates,
            date,
            format!("{:.2}% at one year on {date}", 100.0 * curve.rate(1.0)),
        );
        data.rates.entry(currency).or_default().insert(date, curve);
    }
}

/// The error says why there is none.
fn implied_smile(
    options: &Options,
    currency: Root,
    date: Date,
    data: &MarketData,
) -> Result<Smile, Topic> {
    let rate = data
        .rates_on(date)
        .get(&currency)
        .map(|(_, curve)| curve.rate(options.time));
    let rate = rate.or(data.flat_rate).ok_or(Topic::NoRateForOptions)?;
    let futures = options
        .futures
        .filter(|&price| price > 0.0)
        .ok_or(Topic::NoImpliedVol)?;
    smile_of_premiums(
        &options.held.premiums,
        options.time,
        futures,
        rate,
        data.conventions,
    )
    .ok_or(Topic::NoImpliedVol)
}
