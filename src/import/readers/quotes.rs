//! Totem consensus and broker quotes.

use std::collections::BTreeMap;

use super::trades::{check_commodity, row_commodity, style_named};
use crate::Result;
use crate::calendar::Date;
use crate::diagnostics::{brief_list, invalid, warning};
use crate::import::table::Table;
use crate::import::table::counts::{Fate, Skip};
use crate::import::table::row::Row;
use crate::import::words::names::UnderlyingReader;
use crate::import::{Field, Kind, Reading};
use crate::market::{BrokerQuote, Consensus, DOMESTIC, QuotedOption, Style};

/// The columns that say what a quote is for.
struct TermColumns {
    date: Option<usize>,
    commodity: Option<usize>,
    style: Option<usize>,
    underlying: usize,
    option: usize,
    strike: usize,
    expiry: Option<usize>,
    currency: Option<usize>,
}

impl TermColumns {
    fn find(table: &Table) -> Result<Self> {
        // Where there is no `option` column, `type` is the one that says call or put.
        let option = table.required(if table.has(Field::Option) || !table.has(Field::Type) {
            Field::Option
        } else {
            Field::Type
        })?;
        Ok(Self {
            date: table.date_column()?,
            commodity: table.optional(Field::Commodity)?,
            style: table.optional(Field::Type)?,
            underlying: table.required(Field::Underlying)?,
            option,
            strike: table.required(Field::Strike)?,
            expiry: table.optional(Field::Expiry)?,
            currency: table.optional(Field::Currency)?,
        })
    }

    /// `prices` are the row's other columns that are in the option's currency.
    fn read(
        &self,
        table: &Table,
        row: &Row,
        prices: &[Option<usize>],
    ) -> Result<(Date, QuotedOption)> {
        let date = row.dated(self.date)?;
        let catalogue = table.context.catalogue;
        row.check_terms([self.commodity, self.style, self.expiry, self.currency])?;
        let name = row.needed_text(self.underlying)?;
        let style = match row.text(self.style) {
            Some(style) => row.check(self.style, style_named(style))?,
            None if catalogue.ticker(name).is_some() && !name.contains(' ') => Style::European,
            None => Style::Swaption,
        };
        let reader = UnderlyingReader {
            catalogue,
            style,
            root: &|| row_commodity(table, row, self.commodity),
            date: Some(date),
        };
        let underlying = row.check(self.underlying, reader.single(name))?;
        check_commodity(table, row, self.commodity, |root| root == underlying.root())?;
        if let Some(other) = row
            .text(self.currency)
            .filter(|code| !["USD", "$"].contains(&&*code.to_uppercase()))
        {
            return Err(row.fail(
                self.currency,
                invalid!("quotes have to be in USD, not {other}; delete the row"),
            ));
        }
        let commodity = catalogue.of(underlying.root())?;
        for &column in prices.iter().chain(&[Some(self.strike)]) {
            row.check_price_unit(column, DOMESTIC, &[commodity])?;
        }
        let option = row.need(self.option, Row::parse)?;
        let strike = row.need(self.strike, Row::strike)?;
        Ok((
            date,
            QuotedOption {
                style,
                underlying,
                expiry: row.date(self.expiry)?,
                strike,
                option,
            },
        ))
    }
}

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let columns = TermColumns::find(table)?;
    if reading.kind == Kind::Totem {
        read_totem(table, &columns, reading)
    } else {
        read_broker(table, &columns, reading)
    }?;
    let totem = &reading.contents.totem;
    let broker = &reading.contents.broker;
    let quoted: Vec<_> = totem
        .iter()
        .map(|q| (q.date, q.terms.underlying))
        .chain(broker.iter().map(|q| (q.date, q.terms.underlying)))
        .collect();
    for quote in &quoted {
        reading.saw(quote.0);
    }
    reading.name_series(quoted.iter().map(|quote| quote.1));
    Ok(())
}

fn read_totem(table: &Table, columns: &TermColumns, reading: &mut Reading) -> Result<()> {
    let consensus = table.required(Field::Consensus)?;
    let [std_dev, low, high, contributors] =
        [Field::StdDev, Field::Low, Field::High, Field::Contributors]
            .map(|field| table.optional(field));
    let std_dev = std_dev?;
    let low = low?;
    let high = high?;
    let contributors = contributors?;
    let mut seen = BTreeMap::new();
    table.rows(|row| {
        let (date, terms) = columns.read(table, row, &[Some(consensus)])?;
        let Some(price) = row.number(consensus)? else {
            return Ok(Fate::Skipped(Skip::NoValue));
        };
        if price <= 0.0 {
            return Err(row.fail(
                consensus,
                invalid!("a consensus of {price} is not above zero; correct it or leave it empty"),
            ));
        }
        let quote = Consensus {
            date,
            terms,
            price,
            std_dev: row.number(std_dev)?,
            low: row.number(low)?,
            high: row.number(high)?,
            contributors: row.number(contributors)?,
        };
        match seen.insert((date, format!("{terms:?}")), (row.number, quote.clone())) {
            Some((earlier, other)) if other.price != price => Err(row.fail(
                consensus,
                invalid!(
                    "row {earlier} gives {} for the same option on {date}; keep one",
                    other.price
                ),
            )),
            Some((_, other)) if other == quote => Ok(Fate::Skipped(Skip::Repeat)),
            Some(_) | None => {
                reading.contents.totem.push(quote);
                Ok(Fate::Used)
            }
        }
    })
}

fn read_broker(table: &Table, columns: &TermColumns, reading: &mut Reading) -> Result<()> {
    let bid = table.optional(Field::Bid)?;
    let offer = table.optional(Field::Offer)?;
    let reference = table.optional(Field::RefSwap)?;
    let broker = table.optional(Field::Broker)?;
    bid.or(offer).ok_or_else(|| table.lacking(Field::Bid))?;
    let mut unreferenced = Vec::new();
    table.rows(|row| {
        let (date, terms) = columns.read(table, row, &[reference, bid, offer])?;
        row.check_terms([reference])?;
        let reference = row.number(reference)?;
        let broker = row.verbatim(broker).trim_start_matches('\'').to_owned();
        let quote = BrokerQuote {
            date,
            terms,
            reference,
            bid: row.number(bid)?,
            offer: row.number(offer)?,
            broker,
        };
        row.check(bid.or(offer), quote.check())?;
        if reference.is_none() {
            unreferenced.push(row.number);
        }
        reading.contents.broker.push(quote);
        Ok(Fate::Used)
    })?;
    if !unreferenced.is_empty() {
        reading.warn(warning!(
            Substituted,
            "rows with no ref_swap are priced at the marked curve: {}",
            brief_list(unreferenced)
        ));
    }
    Ok(())
}
