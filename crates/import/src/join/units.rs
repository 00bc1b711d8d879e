//! A slipped decimal point, a price in cents or an inverted FX rate is readable, and so has to be caught by its size.

use std::ops::RangeInclusive;

use curvesmith_market::calendar::{Contract, Date, Root, days_between};
use curvesmith_market::{DOMESTIC, MarketData, Marks, PriceHistory, Settlement, is_another_unit};
use curvesmith_math::statistics::quantile;

use super::notes::{Notes, Topic};

/// No major currency has moved by a third between two fixings, and most do when they are turned over.
const MAX_FX_MOVE: f64 = 1.35;
/// A high-yielding currency's long forwards are far from its spot, so only a far larger gap is suspect there.
const MAX_FX_CARRY: f64 = 20.0;

/// A desk's marks of a day are nearer than this ratio to that day's settlements.
const MAX_SAME_DAY_GAP: f64 = 1.1;
/// And nearer than this to those of the week before.
const MAX_WEEKS_GAP: f64 = 2.0;
/// Dollars for one unit: bounds that these currencies have kept to since 2003, and that their inverses mostly break.
const FX_RANGES: [(&str, RangeInclusive<f64>); 4] = [
    ("EUR GBP", 0.94..=2.5),
    ("AUD CAD", 0.4..=1.12),
    ("NZD SGD BRL", 0.05..=0.95),
    (
        "JPY NOK SEK DKK PLN CZK HUF MXN ZAR CNY INR KRW HKD",
        0.0..=0.7,
    ),
];
const FX_RANGES_FROM: Date = jiff::civil::date(2003, 1, 1);

fn times_apart(first: f64, second: f64) -> f64 {
    first.max(second) / first.min(second)
}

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
            if let Some(settled) = history.and_then(|history| history.last_until(date))
                && is_another_unit(settled.price, level)
            {
                let detail = format!(
                    "{root} at {} on {} against {level:.2} on {date}",
                    settled.price, settled.date
                );
                notes.add(Topic::HistoryAgainstMarks, date, detail);
            } else if let Some(history) = history {
                check_same_contracts(root, date, marks, history, notes);
            }
        }
    }
    for (&root, history) in &data.fixings.futures {
        check_history(root, history, notes);
    }
    check_fx(data, notes);
}

/// Catches units that are less far apart than cents and dollars, such as tonnes and barrels.
fn check_same_contracts(
    root: Root,
    date: Date,
    marks: &Marks,
    history: &PriceHistory,
    notes: &mut Notes,
) {
    let Some(settled_on) = history.last_until(date).map(|settlement| settlement.date) else {
        return;
    };
    let largest_gap = match days_between(settled_on, date) {
        0 => MAX_SAME_DAY_GAP,
        1..=7 => MAX_WEEKS_GAP,
        _ => return,
    };
    let ratio = |settlement: &Settlement| {
        let marked = marks.get(&settlement.month)?.futures?;
        (marked > 0.0 && settlement.price > 0.0).then(|| settlement.price / marked)
    };
    let mut ratios: Vec<f64> = history.on(settled_on).iter().filter_map(ratio).collect();
    if let Some(typical) = quantile(&mut ratios, 0.5)
        && times_apart(typical, 1.0) > largest_gap
    {
        let detail = format!("{root}'s history is {typical:.2} times its marks on {date}");
        notes.add(Topic::HistoryOffMarks, date, detail);
    }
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

/// Whether a rate is well away from what was expected, and far nearer to its inverse.
fn is_turned_over(rate: f64, expected: f64) -> bool {
    let gap = (rate / expected).ln().abs();
    gap > 0.05 && (rate * expected).ln().abs() < 0.25 * gap
}

fn is_in_usual_range(currency: Root, date: Date, spot: f64) -> bool {
    let is_its = |(codes, _): &&(&str, _)| codes.split(' ').any(|code| code == currency.as_str());
    date < FX_RANGES_FROM
        || FX_RANGES
            .iter()
            .find(is_its)
            .is_none_or(|(_, range)| range.contains(&spot))
}

/// Only the currencies that can be priced in are checked: a central bank's file has others, with real devaluations.
fn check_fx(data: &MarketData, notes: &mut Notes) {
    for (currency, dated) in &data.fx {
        if !data.rates.contains_key(currency) {
            continue;
        }
        let mut was_usual = true;
        let mut previous = None;
        for (&date, curve) in dated {
            let spot = curve.spot;
            let is_usual = is_in_usual_range(*currency, date, spot);
            if std::mem::replace(&mut was_usual, is_usual) && !is_usual {
                notes.add(
                    Topic::FxOutOfRange,
                    date,
                    format!("{currency} at {spot:.4} from {date}"),
                );
            }
            if let Some(before) = previous.replace(spot)
                && (times_apart(before, spot) > MAX_FX_MOVE || is_turned_over(spot, before))
            {
                notes.add(
                    Topic::FxJumps,
                    date,
                    format!("{currency} from {before:.4} to {spot:.4} on {date}"),
                );
            }
            if curve.forwards.is_empty() {
                continue;
            }
            let rates = data.rates_on(date);
            let is_far = |&&(years, forward): &&(f64, f64)| {
                let rate = |currency: &Root| {
                    rates
                        .get(currency)
                        .map_or(0.0, |(_, curve)| curve.rate(years))
                };
                let by_parity = spot * ((rate(&DOMESTIC) - rate(currency)) * years).exp();
                times_apart(forward, spot) > MAX_FX_MOVE.powf(years.max(1.0)).min(MAX_FX_CARRY)
                    || is_turned_over(forward, by_parity)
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
