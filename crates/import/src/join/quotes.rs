//! Joins the files of Totem's consensus, brokers' quotes and listed spread options.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Place, Result, invalid};
use curvesmith_engine::QuoteOnMarket;
use curvesmith_market::calendar::Date;
use curvesmith_market::{BrokerQuote, Consensus, ListedSpread, MarketData, Snapshot};

use super::notes::{Notes, Topic};
use crate::contents::Located;
use crate::{Kind, Reading};

/// The market of the last quote's day. A file has a day's quotes together, so each market is made once.
#[derive(Default)]
struct LastMarket(Option<Snapshot>);

impl LastMarket {
    fn on(&mut self, date: Date, data: &MarketData) -> &Snapshot {
        self.0.take_if(|market| market.date() != date);
        self.0.get_or_insert_with(|| data.snapshot(date))
    }
}

/// A consensus in vol as one in price, on the marks of its date.
fn priced_consensus(quote: &Consensus, market: &Snapshot) -> Result<Consensus> {
    let option = QuoteOnMarket::new(market, &quote.terms, None)?;
    let price = option.price_at(quote.price);
    Ok(Consensus {
        price,
        std_dev: quote
            .std_dev
            .map(|spread| option.price_at(quote.price + spread) - price),
        low: quote.low.map(|vol| option.price_at(vol)),
        high: quote.high.map(|vol| option.price_at(vol)),
        ..quote.clone()
    })
}

/// A broker's quote in vol as one in price, at its reference swap.
fn priced_quote(quote: &BrokerQuote, market: &Snapshot) -> Result<BrokerQuote> {
    let option = QuoteOnMarket::new(market, &quote.terms, quote.reference)?;
    let priced = BrokerQuote {
        bid: quote.bid.map(|vol| option.price_at(vol)),
        offer: quote.offer.map(|vol| option.price_at(vol)),
        ..quote.clone()
    };
    priced.check().map(|()| priced)
}

/// The marks and rates have to be in `data` already, for the quotes that are given in vol.
pub fn add_consensus(
    readings: &[&Reading],
    data: &mut MarketData,
    notes: &mut Notes,
) -> Result<()> {
    for Reading { file, contents, .. } in readings {
        let mut quotes = contents.totem.clone();
        let mut market = LastMarket::default();
        for Located { row, value } in &contents.totem_in_vol {
            let priced = priced_consensus(value, market.on(value.date, data)).and_then(|priced| {
                if priced.price > 0.0 {
                    Ok(priced)
                } else {
                    Err(invalid!("the option is worthless at that vol"))
                }
            });
            match priced {
                Ok(priced) => quotes.push(priced),
                Err(error) => notes.add(
                    Topic::UnpricedConsensusVols,
                    value.date,
                    format!("{} ({error})", Place::row(file, *row)),
                ),
            }
        }
        let earlier = data.totem.len();
        for quote in quotes {
            let is_same = |held: &&Consensus| (held.date, held.terms) == (quote.date, quote.terms);
            match data.totem[..earlier].iter().find(is_same) {
                Some(held) if held.price != quote.price => {
                    let problem = invalid!(
                        "another file gives {} for {} on {}; keep one",
                        held.price,
                        held.terms.point_name(),
                        held.date
                    );
                    return Err(problem.at(Place::file(file)));
                }
                Some(held) if *held == quote => {}
                Some(_) | None => data.totem.push(quote),
            }
        }
    }
    Ok(())
}

pub fn add_broker_quotes(readings: &[&Reading], data: &mut MarketData, notes: &mut Notes) {
    for Reading { file, contents, .. } in readings {
        data.broker.extend(contents.broker.iter().cloned());
        let mut market = LastMarket::default();
        for Located { row, value } in &contents.broker_in_vol {
            match priced_quote(value, market.on(value.date, data)) {
                Ok(priced) => data.broker.push(priced),
                Err(error) => notes.add(
                    Topic::UnpricedBrokerVols,
                    value.date,
                    format!("{} ({error})", Place::row(file, *row)),
                ),
            }
        }
    }
}

/// `readings` are of every kind, since CME's report holds marks too. A file of listed options alone is someone's choice
/// among the report's, so for its commodities it takes their place from its first date on.
pub fn add_listed(readings: &[&Reading], data: &mut MarketData) -> Result<()> {
    let day_of = |quote: &ListedSpread| (quote.first.root, quote.date);
    let own_files = readings
        .iter()
        .filter(|reading| reading.kind == Kind::Listed);
    let chosen_days: BTreeSet<_> = own_files
        .flat_map(|reading| &reading.contents.listed)
        .map(|quote| day_of(&quote.value))
        .collect();
    let mut held: BTreeMap<_, &ListedSpread> = BTreeMap::new();
    for reading in readings {
        for Located { row, value: quote } in &reading.contents.listed {
            if reading.kind != Kind::Listed
                && chosen_days
                    .range((quote.first.root, Date::MIN)..=day_of(quote))
                    .next()
                    .is_some()
            {
                continue;
            }
            let terms = (
                quote.first,
                quote.second,
                quote.expiry_under(&data.catalogue)?,
                quote.option,
            );
            let strike = curvesmith_math::without_negative_zero(quote.strike).to_bits();
            let kept = held
                .entry((quote.date, &quote.product, terms, strike))
                .or_insert(quote);
            if kept.settlement != quote.settlement {
                let problem = invalid!(
                    "the {} {} {} settles at both {} and {} on {}; keep one",
                    quote.underlying(),
                    quote.strike,
                    quote.option.name(),
                    kept.settlement,
                    quote.settlement,
                    quote.date
                );
                return Err(problem.at(Place::row(&reading.file, *row)));
            }
            if quote.open_interest > kept.open_interest {
                *kept = quote;
            }
        }
    }
    data.listed = held.into_values().cloned().collect();
    Ok(())
}
