//! Settlements of listed calendar spread options, a row each.

use curvesmith_base::{Result, invalid};
use curvesmith_market::calendar::Contract;
use curvesmith_market::{ListedSpread, QuotedOption, Strike, Style};

use super::kinds::row_commodity;
use super::other_columns::OtherColumns;
use super::quotes::check_others;
use crate::contents::Located;
use crate::table::counts::{Fate, Skip};
use crate::table::row::Row;
use crate::table::{PricedIn, Table};
use crate::words::names::UnderlyingReader;
use crate::{Field, Reading};

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let date = table.date_column()?;
    let underlying = table.required(Field::Underlying)?;
    let option = table.required(Field::Option)?;
    let strike = table.required(Field::Strike)?;
    let settlement = table.required(if table.has(Field::Settle) || !table.has(Field::Premium) {
        Field::Settle
    } else {
        Field::Premium
    })?;
    let expiry = table.optional(Field::Expiry)?;
    let product = table.optional(Field::Product)?;
    let open_interest = table.optional(Field::OpenInterest)?;
    let catalogue = table.context.catalogue;
    let others = OtherColumns::find(table)?;
    table.rows(|row| {
        if others.is_cancelled(row) {
            return Ok(Fate::Skipped(Skip::Cancelled));
        }
        let date = row.dated(date)?;
        row.check_terms([expiry, open_interest])?;
        let reader = UnderlyingReader {
            catalogue,
            style: Style::European,
            root: &|| row_commodity(table, row, None),
            date: Some(date),
        };
        let name = row.needed_text(underlying)?;
        let (bought, sold) = row.check(underlying, reader.quoted(name))?;
        let Some(sold) = sold else {
            let error = invalid!("`{name}` is not a spread; write it like CLX20-CLZ20, and give options on one contract as marks");
            return Err(row.fail(underlying, error));
        };
        let [first, second] = [bought, sold].map(|leg| Contract { root: leg.root(), month: leg.tenor().first() });
        let commodity = catalogue.of(first.root)?;
        let priced_in = PricedIn { currency: commodity.currency(), commodities: &[commodity] };
        for column in [strike, settlement] {
            row.check_price_unit(column, priced_in)?;
        }
        let Some(price) = row.number(settlement)? else {
            return Ok(Fate::Skipped(Skip::NoValue));
        };
        let quote = ListedSpread {
            date,
            product: row.verbatim(product).to_owned(),
            first,
            second,
            expiry: row.date(expiry)?,
            option: row.need(option, Row::parse)?,
            strike: row.need(strike, Row::number)?,
            settlement: price,
            // Where there is such a column, an empty cell means that nobody holds the option.
            open_interest: row.number(open_interest)?.or(open_interest.map(|_| 0.0)),
        };
        row.check(None, quote.check())?;
        let terms = QuotedOption { style: Style::European, underlying: bought, less: Some(sold), expiry: Some(quote.expiry_under(catalogue)?), strike: Strike::At(quote.strike), option: quote.option };
        check_others(&others, row, &terms)?;
        reading.saw(date);
        reading.contents.listed.push(Located { row: row.number, value: quote });
        Ok(Fate::Used)
    })?;
    let names: Vec<String> = reading
        .contents
        .listed
        .iter()
        .map(|quote| quote.value.underlying())
        .collect();
    reading.name_series(names);
    Ok(())
}
