//! A file's futures prices against the range that each commodity can plausibly take.

use std::collections::BTreeMap;
use std::sync::Arc;

use curvesmith_base::{Need, Place, Result, invalid, warning};
use curvesmith_market::calendar::{Catalogue, Commodity, Date, Root};
use curvesmith_market::{Pillar, Settlement, typical_price};
use curvesmith_math::round_to;
use curvesmith_math::statistics::quantile;

use super::contents::{Delivery, Entry, MarkValue};
use super::mapping::{PriceUnit, ask};
use super::{Mapping, Reading};

/// A day's typical price.
type Level = (Date, f64);

/// What to do with one commodity's prices.
enum Finding {
    Plausible,
    /// They are to be multiplied by this.
    Convert(f64),
    Doubtful(Level),
}

fn judge(commodity: &Commodity, levels: &[Level], answer: Option<PriceUnit>) -> Result<Finding> {
    let implausible = |factor: f64| {
        let mut levels = levels.iter();
        levels.rfind(|(_, price)| commodity.is_implausible(factor * price))
    };
    let Some(&level) = implausible(1.0) else {
        return Ok(Finding::Plausible);
    };
    let factor = match (answer, commodity.spec.cents) {
        (Some(PriceUnit::AsWritten), _) => return Ok(Finding::Plausible),
        (Some(PriceUnit::Cents), false) => 0.01,
        (Some(PriceUnit::Dollars), true) => 100.0,
        _ => return Ok(Finding::Doubtful(level)),
    };
    match implausible(factor) {
        Some((date, price)) => Err(invalid!(
            "{} at {price} on {date} is not plausible once it is converted between cents and dollars; use one unit throughout",
            commodity.root()
        )),
        None => Ok(Finding::Convert(factor)),
    }
}

fn doubt(commodity: &Commodity, (date, price): Level) -> String {
    let (low, high) = commodity.spec.price_range.unwrap_or_default();
    format!(
        "{} is at about {price} on {date}, outside its range of {low} to {high} {}",
        commodity.root(),
        commodity.spec.unit
    )
}

/// Converts the prices that the user has said are in cents or in dollars. Other implausible marks are a question. An
/// implausible history still has good returns, so it is only kept from valuing any deal.
pub fn settle(reading: &mut Reading, mapping: &Mapping, catalogue: &Catalogue) -> Result<()> {
    let place = Place::file(&reading.file);
    let mut by_day: BTreeMap<Root, BTreeMap<Date, Vec<f64>>> = BTreeMap::new();
    for entry in &reading.contents.marks {
        if let MarkValue::Futures(price) = entry.value {
            by_day
                .entry(entry.key.root)
                .or_default()
                .entry(entry.date)
                .or_default()
                .push(price);
        }
    }
    for (root, days) in by_day {
        let commodity = catalogue.of(root)?;
        let level =
            |(date, mut prices): (Date, Vec<f64>)| Some((date, quantile(&mut prices, 0.5)?));
        let levels: Vec<Level> = days.into_iter().filter_map(level).collect();
        match judge(commodity, &levels, mapping.price_unit)
            .map_err(|error| error.at(place.clone()))?
        {
            Finding::Plausible if mapping.price_unit == Some(PriceUnit::AsWritten) => {}
            Finding::Plausible => check_each(reading, commodity, &levels)?,
            Finding::Convert(factor) => {
                check_each(reading, commodity, &levels)?;
                let own = reading
                    .contents
                    .marks
                    .iter_mut()
                    .filter(|entry| entry.key.root == root);
                own.for_each(|entry| convert(entry, factor));
            }
            Finding::Doubtful(level) => {
                let text = format!(
                    "{}. Are the prices in cents, in dollars, or right as written?",
                    doubt(commodity, level)
                );
                return Err(ask::<PriceUnit>(place, &text, "price-unit"));
            }
        }
    }
    let mut doubts = Vec::new();
    for (&root, history) in &mut reading.contents.history {
        let commodity = catalogue.of(root)?;
        let level = |day: &[Settlement]| Some((day[0].date, typical_price(day)?));
        let levels: Vec<Level> = history.days().filter_map(level).collect();
        match judge(commodity, &levels, mapping.price_unit)
            .map_err(|error| error.at(place.clone()))?
        {
            Finding::Plausible => {
                Arc::make_mut(history).is_unit_confirmed =
                    mapping.price_unit == Some(PriceUnit::AsWritten);
            }
            Finding::Convert(factor) => {
                *history = Arc::new(history.converted(|price| scaled(price, factor)))
            }
            Finding::Doubtful(level) => {
                let doubt = doubt(commodity, level);
                let clause = warning!(
                    SuspectData,
                    "{doubt}, so no deal is valued on such prices; say whether they are in cents"
                );
                doubts.push(clause.about(root).needing(Need::answer("price-unit")));
            }
        }
    }
    doubts.into_iter().for_each(|clause| reading.warn(clause));
    Ok(())
}

/// Refuses one price that is in cents among dollars, or the reverse.
fn check_each(reading: &Reading, commodity: &Commodity, levels: &[Level]) -> Result<()> {
    let own = reading
        .contents
        .marks
        .iter()
        .filter(|entry| entry.key.root == commodity.root());
    for entry in own {
        let (MarkValue::Futures(price), Ok(day)) = (
            entry.value,
            levels.binary_search_by_key(&entry.date, |level| level.0),
        ) else {
            continue;
        };
        let (_, level) = levels[day];
        let times = (price / level).max(level / price);
        if price > 0.0 && (50.0..200.0).contains(&times) {
            let error = invalid!(
                "{} at {price} is about a hundred times from the other prices of {}, as cents are from dollars; use one unit",
                entry.key,
                entry.date
            );
            return Err(error.at(Place::row(&reading.file, entry.row)));
        }
    }
    Ok(())
}

/// Rounded, so that 225 cents has the very bits of 2.25.
fn scaled(price: f64, factor: f64) -> f64 {
    round_to(factor * price, 10)
}

fn convert(entry: &mut Entry<Delivery, MarkValue>, factor: f64) {
    match &mut entry.value {
        MarkValue::Futures(price)
        | MarkValue::Vol(Pillar::Strike(price), _)
        | MarkValue::SpreadOverAtm(Pillar::Strike(price), _) => *price = scaled(*price, factor),
        MarkValue::Premium(premium) => {
            premium.strike = scaled(premium.strike, factor);
            premium.price = scaled(premium.price, factor);
        }
        MarkValue::Vol(..) | MarkValue::SpreadOverAtm(..) => {}
    }
}
