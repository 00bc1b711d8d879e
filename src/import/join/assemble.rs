//! Joins the readings of several files into one body of market data.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::implied::{parity_discount, smile_of_premiums, smile_of_vols};
use super::notes::{Notes, Topic};
use super::quotes::{add_broker_quotes, add_consensus, add_listed};
use super::units::check_units;
use crate::calendar::{Catalogue, Contract, Date, Root, year_fraction};
use crate::corrections::{Conventions, Correction};
use crate::diagnostics::{brief_list, invalid, missing};
use crate::import::contents::{Entry, MarkValue, Measure, Premium, join_histories};
use crate::import::{Kind, Reading};
use crate::market::{DOMESTIC, FxCurve, Mark, MarketData, Pillar, StatedExpiry, ZeroCurve};
use crate::{Error, Place, Result};

pub struct Assembled {
    pub data: MarketData,
    pub notes: Notes,
    /// Kinds whose files are each readable but do not fit together. None of their data is used.
    pub problems: Vec<(Kind, Error)>,
}

pub fn assemble(
    readings: &[&Reading],
    catalogue: Catalogue,
    flat_rate: Option<f64>,
    conventions: Conventions,
) -> Assembled {
    let mut data = MarketData::new(catalogue);
    data.flat_rate = flat_rate;
    data.conventions = conventions;
    let mut notes = Notes::default();
    let mut problems = Vec::new();
    let mut stated = Vec::new();
    // The marks come last, so that their dates win over the history's.
    for kind in [Kind::History, Kind::Marks] {
        match stated_expiries(readings, kind, conventions) {
            Ok(found) => stated.extend(found),
            Err(error) => problems.push((kind, error)),
        }
    }
    data.state_expiries(stated);
    for kind in [
        Kind::History,
        Kind::Rates,
        Kind::Fx,
        Kind::Correlations,
        Kind::Marks,
        Kind::Totem,
        Kind::Broker,
        Kind::Listed,
    ] {
        let own: Vec<&Reading> = readings
            .iter()
            .copied()
            .filter(|reading| reading.kind == kind)
            .collect();
        let mut joined = data.clone();
        let outcome = match kind {
            Kind::History => add_history(&own, &mut joined),
            Kind::Rates | Kind::Fx => add_terms(&own, &mut joined),
            Kind::Correlations => add_correlations(&own, &mut joined),
            Kind::Marks => add_marks(&own, &mut joined, &mut notes),
            Kind::Totem => add_consensus(&own, &mut joined, &mut notes),
            Kind::Broker => {
                add_broker_quotes(&own, &mut joined, &mut notes);
                Ok(())
            }
            Kind::Listed => add_listed(readings, &mut joined),
            Kind::Trades => Ok(()),
        };
        match outcome {
            Ok(()) => data = joined,
            Err(error) => problems.push((kind, error)),
        }
    }
    check_units(&data, &mut notes);
    Assembled {
        data,
        notes,
        problems,
    }
}

/// The expiries that files of one kind give, oldest statement first.
fn stated_expiries(
    readings: &[&Reading],
    kind: Kind,
    conventions: Conventions,
) -> Result<Vec<StatedExpiry>> {
    let mut by_contract: BTreeMap<Contract, Vec<StatedExpiry>> = BTreeMap::new();
    for reading in readings.iter().filter(|reading| reading.kind == kind) {
        for &statement in reading.contents.expiries.values().flatten() {
            let held = by_contract.entry(statement.contract).or_default();
            if conventions.lacks(Correction::LaterData) {
                held.push(StatedExpiry {
                    from: Date::MIN,
                    ..statement
                });
                continue;
            }
            for other in held.iter() {
                statement
                    .check_against(other)
                    .map_err(|error| error.at(Place::file(&reading.file)))?;
            }
            held.push(statement);
        }
    }
    let mut stated: Vec<StatedExpiry> = by_contract.into_values().flatten().collect();
    stated.sort_by_key(|statement| statement.from);
    Ok(stated)
}

fn add_history(readings: &[&Reading], data: &mut MarketData) -> Result<()> {
    let roots: BTreeSet<Root> = readings
        .iter()
        .flat_map(|reading| reading.contents.history.keys().copied())
        .collect();
    for root in roots {
        let parts: Vec<_> = readings
            .iter()
            .filter_map(|reading| reading.contents.history.get(&root))
            .collect();
        let joined =
            join_histories(root, &parts, data.conventions).map_err(|(error, date, month)| {
                let has_it = |reading: &&&Reading| {
                    reading
                        .contents
                        .history
                        .get(&root)
                        .is_some_and(|h| h.price(date, month).is_some())
                };
                error.at(Place::file(&brief_list(
                    readings.iter().filter(has_it).map(|reading| &reading.file),
                )))
            })?;
        Arc::make_mut(&mut data.fixings)
            .futures
            .insert(root, joined);
    }
    Ok(())
}

fn add_correlations(readings: &[&Reading], data: &mut MarketData) -> Result<()> {
    for Reading { file, contents, .. } in readings {
        data.correlations
            .join(&contents.correlations)
            .map_err(|error| error.at(Place::file(file)))?;
    }
    Ok(())
}

/// Adds a point, unless it is there already. Returns the value that it contradicts, if any.
fn add_once<K: PartialEq>(points: &mut Vec<(K, f64)>, key: K, value: f64) -> Option<f64> {
    let held = points
        .iter()
        .find(|point| point.0 == key)
        .map(|point| point.1);
    if held.is_none() {
        points.push((key, value));
    }
    held.filter(|&held| held != value)
}

fn add_terms(readings: &[&Reading], data: &mut MarketData) -> Result<()> {
    let mut curves: BTreeMap<(Root, Measure, Date), Vec<(f64, f64)>> = BTreeMap::new();
    for reading in readings {
        for &Entry {
            row,
            date,
            key: (currency, measure),
            value: (years, value),
        } in &reading.contents.terms
        {
            if let Some(held) = add_once(
                curves.entry((currency, measure, date)).or_default(),
                years,
                value,
            ) {
                let problem = invalid!(
                    "{currency} has both {held} and {value} for this tenor on {date}; keep one"
                );
                return Err(problem.at(Place::row(&reading.file, row)));
            }
        }
    }
    for points in curves.values_mut() {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    for (&(currency, measure, date), points) in &curves {
        let spot = curves
            .get(&(currency, Measure::FxForward, date))
            .map(|points| points[0])
            .filter(|point| point.0 == 0.0);
        match (measure, spot) {
            (Measure::Rate, _) => drop(
                data.rates
                    .entry(currency)
                    .or_default()
                    .insert(date, ZeroCurve::new(points.clone())),
            ),
            (Measure::FxForward, Some((_, spot))) => {
                // A day that has only a spot rate keeps the latest vols.
                let vols = curves
                    .range((currency, Measure::FxVol, Date::MIN)..=(currency, Measure::FxVol, date))
                    .next_back();
                let (vols_on, vols) =
                    vols.map_or((date, Vec::new()), |(key, vols)| (key.2, vols.clone()));
                data.fx.entry(currency).or_default().insert(
                    date,
                    FxCurve {
                        spot,
                        forwards: points[1..].to_vec(),
                        vols,
                        vols_on,
                    },
                );
                Arc::make_mut(&mut data.fixings)
                    .fx
                    .entry(currency)
                    .or_default()
                    .insert(date, spot);
            }
            (Measure::FxVol, Some(_)) => {}
            (_, None) => {
                let files = brief_list(readings.iter().map(|reading| &reading.file));
                return Err(missing!(
                    "{currency} has no spot on {date}; add a row with the tenor `spot`"
                )
                .at(Place::file(&files)));
            }
        }
    }
    Ok(())
}

/// One contract's marks on one day, from every file.
struct Gathered {
    place: Place,
    futures: Option<f64>,
    vols: Vec<(Pillar, f64)>,
    spreads: Vec<(Pillar, f64)>,
    premiums: Vec<Premium>,
    /// Of the option, as that day knew it.
    years_to_expiry: f64,
}

impl Gathered {
    fn new(place: Place) -> Self {
        Self {
            place,
            futures: None,
            vols: Vec::new(),
            spreads: Vec::new(),
            premiums: Vec::new(),
            years_to_expiry: 0.0,
        }
    }
}

type MarkKey = (Root, Date, crate::calendar::Month);

fn gather(readings: &[&Reading]) -> Result<BTreeMap<MarkKey, Gathered>> {
    let mut all = BTreeMap::new();
    for reading in readings {
        for &Entry {
            row,
            date,
            key: contract,
            value,
        } in &reading.contents.marks
        {
            let place = || Place::row(&reading.file, row);
            let new = || Gathered::new(place());
            let held = all
                .entry((contract.root, date, contract.month))
                .or_insert_with(new);
            let conflict = match value {
                MarkValue::Futures(price) => held
                    .futures
                    .replace(price)
                    .filter(|&held| held != price)
                    .zip(Some(price)),
                MarkValue::Vol(pillar, vol) => add_once(&mut held.vols, pillar, vol).zip(Some(vol)),
                MarkValue::SpreadOverAtm(pillar, spread) => {
                    add_once(&mut held.spreads, pillar, spread).zip(Some(spread))
                }
                MarkValue::Premium(premium) => {
                    let twin = held
                        .premiums
                        .iter()
                        .find(|held| {
                            Premium {
                                price: premium.price,
                                ..**held
                            } == premium
                        })
                        .map(|held| held.price);
                    if twin.is_none() {
                        held.premiums.push(premium);
                    }
                    twin.filter(|&held| held != premium.price)
                        .zip(Some(premium.price))
                }
            };
            if let Some((first, second)) = conflict {
                return Err(invalid!(
                    "{contract} is marked at both {first} and {second} on {date} (see also {}); keep one",
                    held.place
                )
                .at(place()));
            }
        }
    }
    Ok(all)
}

/// Takes from the history the prices of contracts that have vols alone, and the whole curve on a day that has no price.
fn fill_from_history(all: &mut BTreeMap<MarkKey, Gathered>, data: &MarketData, notes: &mut Notes) {
    let mut is_priced: BTreeMap<(Root, Date), bool> = BTreeMap::new();
    for (&(root, date, _), held) in all.iter() {
        *is_priced.entry((root, date)).or_default() |= held.futures.is_some();
    }
    let mut filled = BTreeSet::new();
    for ((root, date), is_priced) in is_priced {
        for settlement in data
            .fixings
            .futures
            .get(&root)
            .map_or(&[][..], |history| history.on(date))
        {
            let key = (root, date, settlement.month);
            if all
                .get(&key)
                .map_or(!is_priced, |held| held.futures.is_none())
            {
                let new = || Gathered::new(Place::file("the history"));
                all.entry(key).or_insert_with(new).futures = Some(settlement.price);
                filled.insert((root, date));
            }
        }
    }
    for (root, date) in filled {
        notes.add(Topic::FilledFromHistory, date, format!("{root} on {date}"));
    }
}

/// On a day with European options and no dollar rates, takes the rates from put-call parity.
fn imply_rates(all: &BTreeMap<MarkKey, Gathered>, data: &mut MarketData, notes: &mut Notes) {
    let mut implied: BTreeMap<Date, Vec<(f64, f64)>> = BTreeMap::new();
    for (&(_, date, _), held) in all.iter().filter(|(_, held)| !held.premiums.is_empty()) {
        let time = held.years_to_expiry;
        // Over less than half a year the discount is lost in the prices' rounding.
        let discount = held
            .futures
            .filter(|_| time > 0.5)
            .and_then(|futures| parity_discount(&held.premiums, futures));
        implied
            .entry(date)
            .or_default()
            .extend(discount.map(|discount| (time, -discount.ln() / time)));
    }
    implied
        .retain(|date, points| !points.is_empty() && !data.rates_on(*date).contains_key(&DOMESTIC));
    for (date, points) in implied {
        let curve = ZeroCurve::new(points);
        let percent = 100.0 * curve.rate(1.0);
        notes.add(
            Topic::ImpliedRates,
            date,
            format!("{percent:.2}% at one year on {date}"),
        );
        data.rates.entry(DOMESTIC).or_default().insert(date, curve);
    }
}

fn add_marks(readings: &[&Reading], data: &mut MarketData, notes: &mut Notes) -> Result<()> {
    let mut all = gather(readings)?;
    fill_from_history(&mut all, data, notes);
    let mut catalogues = BTreeMap::new();
    for (&(root, date, month), held) in &mut all {
        let catalogue = catalogues
            .entry(date)
            .or_insert_with(|| data.catalogue_on(date));
        held.years_to_expiry = year_fraction(date, catalogue.of(root)?.option_expiry(month));
        if data.conventions.has(Correction::Reading) {
            // A strike that equals the futures has a call and a put, and the rows' order must not choose between them.
            held.premiums
                .sort_by(|a, b| a.strike.total_cmp(&b.strike).then(a.option.cmp(&b.option)));
        }
    }
    imply_rates(&all, data, notes);
    for ((root, date, month), held) in all {
        let contract = Contract { root, month };
        let located = |error: Error| {
            error
                .reworded(|error| invalid!("{contract} on {date}: {error}"))
                .at(held.place.clone())
        };
        let time = held.years_to_expiry;
        let futures = held.futures;
        let smile = if !held.vols.is_empty() || !held.spreads.is_empty() {
            Some(smile_of_vols(&held.vols, &held.spreads, time, futures).map_err(located)?)
        } else if !held.premiums.is_empty() && time > 0.0 {
            let rate = data
                .rates_on(date)
                .get(&DOMESTIC)
                .map(|(_, curve)| curve.rate(time));
            let smile =
                futures
                    .filter(|&price| price > 0.0)
                    .zip(rate)
                    .and_then(|(futures, rate)| {
                        smile_of_premiums(&held.premiums, time, futures, rate, data.conventions)
                    });
            if smile.is_none() {
                let topic = if rate.is_some() {
                    Topic::NoImpliedVol
                } else {
                    Topic::NoRateForOptions
                };
                notes.add(topic, date, contract.to_string());
            }
            smile
        } else {
            None
        };
        data.set_mark(date, contract, Mark { futures, smile })?;
    }
    Ok(())
}
