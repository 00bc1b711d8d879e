//! Joins the files of futures prices, vols and option prices into each day's marks.

use std::collections::BTreeMap;

use curvesmith_base::{Error, Place, Result, invalid};
use curvesmith_market::calendar::{Commodity, Date, Month, Root, year_fraction};
use curvesmith_market::{Chain, Mark, MarketData, PriceHistory, Smile, ZeroCurve};

use super::gathered::{DayMarks, Gathered};
use super::implied::{chain_of, parity_discount, smile_of_vols};
use super::notes::{Notes, Topic};
use super::strips::{StripDay, StripMark};
use crate::Reading;
use crate::contents::{Entry, MarkValue};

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

/// Takes from the history the prices that vols cannot be read without: those under the day's options and strips.
fn fill_from_history(
    commodity: &Commodity,
    date: Date,
    day: &mut Day,
    data: &MarketData,
    notes: &mut Notes,
) {
    let root = commodity.root();
    let history = data.fixings.futures.get(&root);
    // One that is in another unit must not pass into the marks.
    let is_usable =
        |history: &&std::sync::Arc<PriceHistory>| !history.is_implausible_on(date, commodity);
    let Some(history) = history.filter(is_usable) else {
        return;
    };
    let has_strip_prices = day
        .strips
        .iter()
        .any(|strip| matches!(strip.value, MarkValue::Futures(_)));
    let is_in_strip = |month: Month| {
        !has_strip_prices
            && day
                .strips
                .iter()
                .any(|strip| strip.tenor.months().any(|own| own == month))
    };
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
            None => is_in_strip(settlement.month) || under_options.contains(&settlement.month),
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
        // A strike that equals the futures has a call and a put, and the rows' order must not choose between them.
        for held in day.months.values_mut() {
            held.premiums
                .sort_by(|a, b| a.strike.total_cmp(&b.strike).then(a.option.cmp(&b.option)));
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
        let mut smiles = day_smiles(commodity, date, &day.months, data, notes)?;
        for (&month, held) in &day.months {
            let mark = Mark {
                futures: held.futures,
                smile: smiles.remove(&month),
            };
            data.set_mark(date, commodity.contract(month), mark)?;
        }
    }
    Ok(())
}

/// The smile of each month that has vols or usable option prices.
fn day_smiles(
    commodity: &Commodity,
    date: Date,
    months: &DayMarks,
    data: &MarketData,
    notes: &mut Notes,
) -> Result<BTreeMap<Month, Smile>> {
    let mut smiles = BTreeMap::new();
    let mut thin = Vec::new();
    let mut note = |topic, month| {
        notes.add_about(
            commodity.root(),
            topic,
            date,
            commodity.contract(month).to_string(),
        )
    };
    for (&month, held) in months {
        let options = Options::new(commodity, date, months, month);
        if !held.vols.is_empty() || !held.spreads.is_empty() {
            let located = |error: Error| {
                let contract = commodity.contract(month);
                error
                    .reworded(|error| invalid!("{contract} on {date}: {error}"))
                    .at(held.place.clone())
            };
            let smile = smile_of_vols(&held.vols, &held.spreads, options.time, options.futures);
            smiles.insert(month, smile.map_err(located)?);
        } else if !held.premiums.is_empty() && options.time > 0.0 {
            match implied_chain(&options, commodity.currency(), date, data) {
                Ok(chain) if chain.is_thin() => thin.push((month, chain)),
                Ok(chain) => match chain.into_smile() {
                    Some(smile) => drop(smiles.insert(month, smile)),
                    None => note(Topic::NoImpliedVol, month),
                },
                Err(topic) => note(topic, month),
            }
        }
    }
    let mut borrowing = Vec::new();
    for (month, chain) in thin {
        let shaped = smiles.iter().filter(|(_, smile)| !smile.is_atm_only());
        let nearest = shaped.min_by_key(|(other, _)| other.since(month).abs());
        let shape = |place: f64| nearest.map_or(1.0, |(_, smile)| smile.vol(place) / smile.atm());
        let smile = chain.into_smile_with_shape(shape);
        note(
            if smile.is_some() {
                Topic::ThinChain
            } else {
                Topic::NoImpliedVol
            },
            month,
        );
        borrowing.extend(smile.map(|smile| (month, smile)));
    }
    smiles.extend(borrowing);
    Ok(smiles)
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
fn implied_chain(
    options: &Options,
    currency: Root,
    date: Date,
    data: &MarketData,
) -> Result<Chain, Topic> {
    let rate = data
        .rates_on(date)
        .get(&currency)
        .map(|(_, curve)| curve.rate(options.time));
    let rate = rate.or(data.flat_rate).ok_or(Topic::NoRateForOptions)?;
    let futures = options
        .futures
        .filter(|&price| price > 0.0)
        .ok_or(Topic::NoImpliedVol)?;
    chain_of(&options.held.premiums, options.time, futures, rate).ok_or(Topic::NoImpliedVol)
}
