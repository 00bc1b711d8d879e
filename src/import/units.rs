//! A slipped decimal point, a price in cents or an inverted FX rate is readable, and so has to be caught by its size.

use super::notes::{Notes, Topic};
use crate::calendar::{Contract, Date, Root};
use crate::market::{MarketData, Marks, PriceHistory, Settlement, is_another_unit};
use crate::numerics::statistics::quantile;

/// No major currency has moved by a third between two fixings, and most do when they are turned over.
const LARGEST_FX_MOVE: f64 = 1.35;
/// A high-yielding currency's long forwards are far from its spot, so only a far larger gap is suspect there.
const LARGEST_FX_CARRY: f64 = 20.0;

pub fn check_units(data: &MarketData, notes: &mut Notes) {
    for (&root, dated) in &data.marks {
        let history = data.fixings.futures.get(&root);
        let mut previous = None;
        for (&date, marks) in dated {
            check_one_day(root, date, marks, notes);
            let mut prices: Vec<f64> = marks.values().filter_map(|mark| mark.futures).collect();
            let Some(level) = quantile(&mut prices, 0.5) else {
                continue;
            };
            if let Some(before) = previous.replace(level)
                && is_another_unit(before, level)
            {
                notes.add(
                    Topic::MarksChangeUnit,
                    date,
                    format!("{root} from {before:.2} to {level:.2} on {date}"),
                );
            }
            if let Some(settled) = history.and_then(|history| latest_settlement(history, date))
                && is_another_unit(settled.price, level)
            {
                let detail = format!(
                    "{root} at {} on {} against {level:.2} on {date}",
                    settled.price, settled.date
                );
                notes.add(Topic::HistoryAgainstMarks, date, detail);
            }
        }
    }
    for (&root, history) in &data.fixings.futures {
        check_history(root, history, notes);
    }
    check_fx(data, notes);
}

/// The furthest contract on the last day up to a date. It is the one least likely to be in a squeeze.
fn latest_settlement(history: &PriceHistory, date: Date) -> Option<&Settlement> {
    let all = history.settlements();
    all[..all.partition_point(|settlement| settlement.date <= date)].last()
}

fn check_one_day(root: Root, date: Date, marks: &Marks, notes: &mut Notes) {
    let priced = marks
        .iter()
        .filter_map(|(&month, mark)| Some((month, mark.futures.filter(|&price| price > 0.0)?)));
    for ((_, before), (month, price)) in priced.clone().zip(priced.skip(1)) {
        if !(0.25..4.0).contains(&(price / before)) {
            let contract = Contract { root, month };
            notes.add(
                Topic::NeighboursApart,
                date,
                format!("{before} then {price} for {contract} on {date}"),
            );
        }
    }
    let mut smiles = marks
        .values()
        .filter_map(|mark| mark.smile.as_ref())
        .peekable();
    if smiles.peek().is_some() && smiles.all(|smile| smile.atm() > 1.5) {
        notes.add(Topic::WildVols, date, format!("{root} on {date}"));
    }
}

fn check_history(root: Root, history: &PriceHistory, notes: &mut Notes) {
    let furthest = || history.days().filter_map(<[Settlement]>::last);
    for (before, now) in furthest().zip(furthest().skip(1)) {
        if is_another_unit(before.price, now.price) {
            let detail = format!(
                "{root} from {} to {} on {}",
                before.price, now.price, now.date
            );
            notes.add(Topic::HistoryChangesUnit, now.date, detail);
        }
    }
}

/// Only the currencies that can be priced in are checked: a central bank's file has others, with real devaluations.
fn check_fx(data: &MarketData, notes: &mut Notes) {
    let times_apart = |first: f64, second: f64| first.max(second) / first.min(second);
    for (currency, dated) in &data.fx {
        if !data.rates.contains_key(currency) {
            continue;
        }
        let mut previous = None;
        for (&date, curve) in dated {
            let spot = curve.spot;
            if let Some(before) = previous.replace(spot)
                && times_apart(before, spot) > LARGEST_FX_MOVE
            {
                notes.add(
                    Topic::FxJumps,
                    date,
                    format!("{currency} from {before:.4} to {spot:.4} on {date}"),
                );
            }
            let is_far = |&&(years, forward): &&(f64, f64)| {
                times_apart(forward, spot)
                    > LARGEST_FX_MOVE.powf(years.max(1.0)).min(LARGEST_FX_CARRY)
            };
            if let Some((_, forward)) = curve.forwards.iter().find(is_far) {
                notes.add(
                    Topic::FxJumps,
                    date,
                    format!("{currency} forward at {forward} beside a spot of {spot} on {date}"),
                );
            }
        }
    }
}
