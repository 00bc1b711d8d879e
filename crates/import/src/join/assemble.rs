//! Joins the readings of several files into one body of market data.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use curvesmith_base::{Error, Place, Result, brief_list, invalid, missing};
use curvesmith_market::calendar::{Catalogue, Contract, Date, Root};
use curvesmith_market::{FxCurve, MarketData, MaxAge, StatedExpiry, ZeroCurve};

use super::gathered::add_once;
use super::marks::add_marks;
use super::notes::Notes;
use super::quotes::{add_broker_quotes, add_consensus, add_listed};
use super::units::check_units;
use crate::contents::{Entry, Measure, join_histories};
use crate::{Kind, Reading};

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
    max_age: MaxAge,
) -> Assembled {
    let mut data = MarketData::new(catalogue);
    data.flat_rate = flat_rate;
    data.max_age = max_age;
    let mut notes = Notes::default();
    let mut problems = Vec::new();
    let mut stated = Vec::new();
    // The marks come last, so that their dates win over the history's.
    for kind in [Kind::History, Kind::Marks] {
        match stated_expiries(readings, kind) {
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
            // Marks that bring rates with them supply those only where there is no file of rates.
            Kind::Rates if own.is_empty() => {
                let marks = readings
                    .iter()
                    .copied()
                    .filter(|reading| reading.kind == Kind::Marks);
                add_terms(&marks.collect::<Vec<_>>(), &mut joined)
            }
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

/// Joins the quotes anew, after the marks on which those in vol are priced have changed.
pub fn requote(readings: &[&Reading], data: &mut MarketData) {
    let of_kind = |kind: Kind| -> Vec<&Reading> {
        let own = readings.iter().filter(|reading| reading.kind == kind);
        own.copied().collect()
    };
    // The first joining has made the notes.
    let mut notes = Notes::default();
    let earlier = std::mem::take(&mut data.totem);
    // Two files that agreed on a price and a vol no longer do, and the price that they agreed on stands.
    if add_consensus(&of_kind(Kind::Totem), data, &mut notes).is_err() {
        data.totem = earlier;
    }
    data.broker.clear();
    add_broker_quotes(&of_kind(Kind::Broker), data, &mut notes);
}

/// The expiries that files of one kind give, oldest statement first.
fn stated_expiries(readings: &[&Reading], kind: Kind) -> Result<Vec<StatedExpiry>> {
    let mut by_contract: BTreeMap<Contract, Vec<StatedExpiry>> = BTreeMap::new();
    for reading in readings.iter().filter(|reading| reading.kind == kind) {
        for &statement in reading.contents.expiries.values().flatten() {
            let held = by_contract.entry(statement.contract).or_default();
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
        let joined = join_histories(root, &parts).map_err(|(error, date, month)| {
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
                let vols = curves.get(&(currency, Measure::FxVol, date));
                let curve = FxCurve::new(
                    date,
                    spot,
                    points[1..].to_vec(),
                    vols.cloned().unwrap_or_default(),
                );
                data.fx.entry(currency).or_default().insert(date, curve);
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
