//! The market data format of the Open Source Risk Engine: a date, a key and a value on each line.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Place, Result, brief_list, invalid, warning};
use curvesmith_market::calendar::{
    Catalogue, Commodity, Contract, Date, Departure, Month, Root, Term, year_fraction,
};
use curvesmith_market::{DOMESTIC, Pillar};

use super::ore_rates::{RateCurve, discount_curve};
use crate::contents::{Entry, MarkValue, Measure};
use crate::table::counts::{Fate, RowCounts, Skip};
use crate::{Context, Kind, Mapping, Reading, parse_date};

fn words(line: &str) -> Vec<&str> {
    line.split([' ', '\t', ',', ';'])
        .filter(|word| !word.is_empty())
        .collect()
}

pub fn is_market_data(text: &str) -> bool {
    let mut lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let is_key = |key: &str| {
        key.split('/').count() >= 3 && key.starts_with(|c: char| c.is_ascii_uppercase())
    };
    lines.next().is_some_and(
        |line| matches!(words(line)[..], [date, key, _] if is_key(key) && parse_date(date).is_ok()),
    )
}

enum Quote {
    /// With the option's expiry, where that is not the rule's.
    Mark(Contract, MarkValue, Option<Date>),
    /// A currency, what is measured, and the years to it.
    Term(Root, Measure, f64, f64),
    /// The same of a rate, with its curve.
    Rate(Root, RateCurve, f64, f64),
}

/// From a name such as `NYMEX:CL` or `ICE:B`.
fn commodity<'a>(name: &str, currency: &str, catalogue: &'a Catalogue) -> Option<&'a Commodity> {
    let found = match name.split_once(':') {
        Some(("ICE", code)) => catalogue.of_ice_code(code),
        Some((_, code)) => catalogue
            .find(code)
            .filter(|commodity| commodity.root().as_str() == code),
        None => catalogue.find(name),
    };
    found
        .filter(|commodity| commodity.currency().as_str() == currency)
        .map(|commodity| &**commodity)
}

/// The month whose expiry is a date, or the nth still to expire for `c1`, `c2` and so on.
fn month(expiry: &str, today: Date, expiry_of: impl Fn(Month) -> Option<Date>) -> Option<Month> {
    let start = Month::of(today).plus(-1);
    let months = start.through(start.plus(240));
    if let Some(number) = expiry.strip_prefix('c') {
        let mut live =
            months.filter(|&month| expiry_of(month).is_some_and(|expiry| expiry >= today));
        return live.nth(number.parse::<usize>().ok()?.checked_sub(1)?);
    }
    let date = parse_date(expiry).ok()?;
    months.clone().find(|&month| expiry_of(month) == Some(date))
}

/// A key's currency is a whole one, so a grain's price there is in dollars.
fn in_own_unit(price: f64, commodity: &Commodity) -> f64 {
    if commodity.spec.cents {
        curvesmith_math::round_to(100.0 * price, 9)
    } else {
        price
    }
}

fn pillar(strike: &[&str]) -> Option<Pillar> {
    let delta = |size: &str| crate::words::names::fraction(size.parse::<f64>().ok()?.abs());
    match strike {
        ["ATMF"] | ["ATM", "AtmFwd"] => Some(Pillar::ATM),
        ["DEL", "Fwd", "Call", size] => delta(size).map(Pillar::CallDelta),
        ["DEL", "Fwd", "Put", size] => delta(size).map(Pillar::PutDelta),
        ["MNY", "Fwd", ratio] => ratio.parse().ok().map(Pillar::of_moneyness),
        [strike] => strike.parse().ok().map(Pillar::Strike),
        _ => None,
    }
}

/// `None` for a quote that is not of a known product, or not of a kind that is used.
fn quote(date: Date, key: &str, value: f64, catalogue: &Catalogue) -> Option<Quote> {
    let rate = |currency: &str, curve: RateCurve, term: &str| {
        let years = match parse_date(term) {
            Ok(end) => year_fraction(date, end),
            Err(_) => term.parse::<Term>().ok()?.years_from(date),
        };
        Some(Quote::Rate(currency.parse().ok()?, curve, years, value))
    };
    match key.split('/').collect::<Vec<_>>()[..] {
        ["COMMODITY_FWD", "PRICE", name, currency, expiry] => {
            let commodity = commodity(name, currency, catalogue)?;
            let month = month(expiry, date, |month| {
                commodity
                    .has_futures(month)
                    .then(|| commodity.last_trade(month))
            })?;
            Some(Quote::Mark(
                commodity.contract(month),
                MarkValue::Futures(in_own_unit(value, commodity)),
                None,
            ))
        }
        [
            "COMMODITY_OPTION",
            "RATE_LNVOL",
            name,
            currency,
            expiry,
            ref strike @ ..,
        ] => {
            let commodity = commodity(name, currency, catalogue)?;
            let pillar = match pillar(strike)? {
                Pillar::Strike(strike) => Pillar::Strike(in_own_unit(strike, commodity)),
                other => other,
            };
            let value = MarkValue::Vol(pillar, value);
            if let Some(month) = month(expiry, date, |month| Some(commodity.option_expiry(month))) {
                return Some(Quote::Mark(commodity.contract(month), value, None));
            }
            // As in ORE itself, an option of any other day is on the first futures that still trade then.
            let expiry = parse_date(expiry).ok()?;
            Some(Quote::Mark(
                commodity.contract(commodity.prompt(expiry)),
                value,
                Some(expiry),
            ))
        }
        ["MM", "RATE", currency, "0D" | "1D" | "2D", term] => {
            rate(currency, RateCurve::Deposits, term)
        }
        ["IR_SWAP", "RATE", currency, "0D" | "1D" | "2D", "1D", term] => {
            rate(currency, RateCurve::OvernightSwaps, term)
        }
        ["MM", "RATE", currency, name, "0D" | "1D" | "2D", term]
        | [
            "IR_SWAP",
            "RATE",
            currency,
            name,
            "0D" | "1D" | "2D",
            "1D",
            term,
        ]
        | ["ZERO", "RATE", currency, name, _, term] => {
            rate(currency, RateCurve::Named(name.to_owned()), term)
        }
        ["FX", "RATE", base, "USD"] => Some(Quote::Term(
            base.parse().ok()?,
            Measure::FxForward,
            0.0,
            value,
        )),
        ["FX", "RATE", "USD", other] => Some(Quote::Term(
            other.parse().ok()?,
            Measure::FxForward,
            0.0,
            value.recip(),
        )),
        _ => None,
    }
}

/// Makes points of a curve of the rates that discount each currency, and leaves the other curves' alone.
fn take_discount_rates(
    quotes: &mut [(usize, Date, Quote)],
    file: &str,
    mapping: &Mapping,
    catalogue: &Catalogue,
) -> Result<()> {
    let mut curves: BTreeMap<Root, BTreeMap<RateCurve, f64>> = BTreeMap::new();
    let mut first_swaps: BTreeMap<Root, f64> = BTreeMap::new();
    for (.., quote) in &*quotes {
        if let Quote::Rate(currency, ref curve, years, _) = *quote {
            let reach = curves
                .entry(currency)
                .or_default()
                .entry(curve.clone())
                .or_default();
            *reach = reach.max(years);
            if *curve == RateCurve::OvernightSwaps {
                let first = first_swaps.entry(currency).or_insert(years);
                *first = first.min(years);
            }
        }
    }
    let mut discounting = BTreeMap::new();
    for (currency, quoted) in curves {
        match discount_curve(currency, &quoted, mapping, file) {
            Ok(chosen) => discounting.extend([(currency, chosen)]),
            Err(question)
                if catalogue
                    .iter()
                    .any(|commodity| commodity.currency() == currency) =>
            {
                return Err(question);
            }
            // No commodity is priced in it, so it is left out, and a deal that needs it says so.
            Err(_) => {}
        }
    }
    for (.., quote) in quotes {
        let Quote::Rate(currency, ref curve, years, rate) = *quote else {
            continue;
        };
        // Among the swaps, a deposit is a bank's term rate and not the overnight curve's.
        let is_among_swaps = *curve == RateCurve::Deposits
            && first_swaps
                .get(&currency)
                .is_some_and(|&first| years >= first);
        if !is_among_swaps
            && discounting
                .get(&currency)
                .is_some_and(|chosen| chosen.contains(curve))
        {
            *quote = Quote::Term(currency, Measure::Rate, years, rate);
        }
    }
    Ok(())
}

/// By default it is read as marks, which bring their rates with them.
pub fn read(file: &str, text: &str, mapping: &Mapping, context: Context) -> Result<Reading> {
    let mut counts = RowCounts::default();
    let mut quotes = Vec::new();
    for (row, line) in (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
    {
        if line.starts_with('#') {
            counts.add(row, Fate::Skipped(Skip::Remark));
            continue;
        }
        let malformed = || {
            invalid!("`{line}` is not a date, a key and a number; correct it")
                .at(Place::row(file, row))
        };
        let [date, key, value] = words(line)[..] else {
            return Err(malformed());
        };
        let date = parse_date(date).map_err(|_| malformed())?;
        let value = value
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(malformed)?;
        match quote(date, key, value, context.catalogue) {
            Some(Quote::Rate(.., rate)) if rate.abs() > 1.0 => {
                return Err(malformed());
            }
            Some(Quote::Term(currency, Measure::FxForward, ..))
                if value <= 0.0 || currency == DOMESTIC =>
            {
                return Err(malformed());
            }
            Some(found) => quotes.push((row, date, found)),
            None => counts.add(row, Fate::Skipped(Skip::OtherProduct)),
        }
    }
    if mapping.kind != Some(Kind::Fx) {
        take_discount_rates(&mut quotes, file, mapping, context.catalogue)?;
    }
    let has_marks = quotes
        .iter()
        .any(|(.., quote)| matches!(quote, Quote::Mark(..)));
    let kind = mapping
        .kind
        .filter(|kind| matches!(kind, Kind::Rates | Kind::Fx));
    let mut reading = Reading::new(
        file,
        kind.unwrap_or(if has_marks { Kind::Marks } else { Kind::Rates }),
    );
    let priced: BTreeSet<(Date, Contract)> = quotes
        .iter()
        .filter_map(|(_, date, quote)| match quote {
            Quote::Mark(contract, MarkValue::Futures(_), _) => Some((*date, *contract)),
            _ => None,
        })
        .collect();
    let mut unplaced = BTreeSet::new();
    // A contract has one option: the standard one if it is quoted, and otherwise the last to expire.
    let mut expiries: BTreeMap<(Date, Contract), Option<Date>> = BTreeMap::new();
    for (_, date, quote) in &quotes {
        if let &Quote::Mark(contract, MarkValue::Vol(..), expiry) = quote {
            let held = expiries.entry((*date, contract)).or_insert(expiry);
            *held = held.zip(expiry).map(|(held, expiry)| held.max(expiry));
        }
    }
    for (row, date, quote) in quotes {
        let mut fate = Fate::Used;
        match (quote, reading.kind) {
            (Quote::Mark(contract, MarkValue::Vol(..), expiry), _)
                if expiries[&(date, contract)] != expiry =>
            {
                fate = Fate::Skipped(Skip::OtherProduct);
            }
            (Quote::Mark(contract, MarkValue::Vol(Pillar::Strike(_), _), _), Kind::Marks)
                if !priced.contains(&(date, underlying(contract, context))) =>
            {
                unplaced.insert(contract);
                fate = Fate::Skipped(Skip::NoValue);
            }
            (Quote::Mark(contract, value, option_expiry), Kind::Marks) => {
                let given = Departure {
                    last_trade: None,
                    option_expiry,
                };
                let stated = reading
                    .contents
                    .depart(contract, given, date, context.catalogue);
                stated.map_err(|error| error.at(Place::row(file, row)))?;
                reading.contents.marks.push(Entry {
                    row,
                    date,
                    key: contract.into(),
                    value,
                });
            }
            (
                Quote::Term(currency, measure @ Measure::Rate, years, value),
                Kind::Marks | Kind::Rates,
            )
            | (Quote::Term(currency, measure @ Measure::FxForward, years, value), Kind::Fx) => {
                reading.contents.terms.push(Entry {
                    row,
                    date,
                    key: (currency, measure),
                    value: (years, value),
                });
            }
            _ => fate = Fate::Skipped(Skip::OtherProduct),
        }
        if fate == Fate::Used {
            reading.rows += 1;
            reading.saw(date);
        }
        counts.add(row, fate);
    }
    if reading.rows == 0 {
        let kind = reading.kind.name();
        return Err(
            invalid!("it has no {kind} of a known commodity or currency; check its keys")
                .at(Place::file(file)),
        );
    }
    if !unplaced.is_empty() {
        reading.warn(warning!(
            DataLeftOut,
            "vols by strike were left out where the file has no futures price to place them by: {}",
            brief_list(unplaced)
        ));
    }
    if reading.kind != Kind::Fx && !reading.contents.terms.is_empty() {
        reading.guess("deposit and overnight swap rates were taken as zero rates".to_owned());
    }
    reading.count(counts);
    let contents = reading.contents.clone();
    match reading.kind {
        Kind::Marks => reading.name_series(contents.marks.iter().map(|entry| entry.key)),
        _ => reading.name_series(contents.terms.iter().map(|entry| entry.key.0)),
    }
    Ok(reading)
}

fn underlying(option: Contract, context: Context) -> Contract {
    let commodity = context.catalogue.of(option.root);
    commodity.map_or(option, |commodity| {
        commodity.contract(commodity.exercised_into(option.month))
    })
}
