//! Totem consensus and broker quotes.

use std::collections::BTreeMap;

use curvesmith_base::{Result, brief_list, invalid, warning};
use curvesmith_engine::Instrument;
use curvesmith_market::calendar::Date;
use curvesmith_market::{BrokerQuote, Consensus, QuotedOption, Strike, Style};

use super::kinds::{DealType, check_commodity, row_commodity};
use super::other_columns::{AsRead, OtherColumns};
use crate::contents::Located;
use crate::table::counts::{Fate, Skip};
use crate::table::row::Row;
use crate::table::scale::Scaled;
use crate::table::{PricedIn, Table};
use crate::words::names::UnderlyingReader;
use crate::words::units::Units;
use crate::{Field, Kind, Reading};

/// No option is quoted above this, so a higher vol is in percent among decimals.
const MAX_VOL: f64 = 5.0;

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
        let is_contract = |name: &str| catalogue.ticker(name).is_some() && !name.contains(' ');
        let named = row.check(
            self.style,
            row.text(self.style).map(DealType::named).transpose(),
        )?;
        let style = match named {
            Some(named) if !named.product.is_option() => {
                return Err(row.fail(self.style, invalid!("only options are quoted here; give a swap's or a future's price among the marks")));
            }
            Some(named) => named.product.style(),
            None if name.split(['-', '/']).map(str::trim).all(is_contract) || is_contract(name) => {
                Style::European
            }
            None => Style::Swaption,
        };
        let reader = UnderlyingReader {
            catalogue,
            style,
            root: &|| row_commodity(table, row, self.commodity),
            date: Some(date),
        };
        let (underlying, less) = row.check(self.underlying, reader.quoted(name))?;
        if named.is_some_and(|named| named.is_sum) && less.is_none() {
            return Err(row.fail(
                self.underlying,
                invalid!("a spread needs two legs, like CLZ15-CLZ16"),
            ));
        }
        let style = named.map_or(style, |named| named.product_on(underlying).style());
        let commodity = catalogue.of(underlying.root())?;
        check_commodity(table, row, self.commodity, &[commodity])?;
        let own = commodity.currency();
        let is_own = |code: &str| {
            code == own.sign()
                || Units::of(code) == Units::of(own.as_str())
                || code.eq_ignore_ascii_case(own.as_str())
        };
        if let Some(other) = row.text(self.currency).filter(|code| !is_own(code)) {
            return Err(row.fail(
                self.currency,
                invalid!("quotes have to be in {own}, not {other}; delete the row"),
            ));
        }
        for &column in prices.iter().chain(&[Some(self.strike)]) {
            row.check_price_unit(
                column,
                PricedIn {
                    currency: own,
                    commodities: &[commodity],
                },
            )?;
        }
        let option = row.need(self.option, Row::parse)?;
        let strike = row.need(self.strike, Row::strike)?;
        if let (Strike::At(strike), None) = (strike, less) {
            row.check_price_size(self.strike, strike, commodity)?;
        }
        let terms = QuotedOption {
            style,
            underlying,
            less: None,
            expiry: row.date(self.expiry)?,
            strike,
            option,
        };
        match less {
            Some(less) => Ok((date, row.check(self.underlying, terms.less(less))?)),
            None => Ok((date, terms)),
        }
    }
}

/// Checks the other columns of a quote's row against its terms.
pub fn check_others(others: &OtherColumns, row: &Row, terms: &QuotedOption) -> Result<()> {
    let commodity = row.table.context.catalogue.of(terms.underlying.root())?;
    let as_read = AsRead {
        instrument: &Instrument::quoted(terms),
        priced_in: PricedIn {
            currency: commodity.currency(),
            commodities: &[commodity],
        },
        option: terms.option,
        strike: terms.strike,
        quantity: None,
        is_in_lots: false,
        traded_on: None,
    };
    others.check(row, as_read)
}

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let columns = TermColumns::find(table)?;
    if reading.kind == Kind::Totem {
        read_totem(table, &columns, reading)
    } else {
        read_broker(table, &columns, reading)
    }?;
    let contents = &reading.contents;
    let totem = contents
        .totem
        .iter()
        .chain(contents.totem_in_vol.iter().map(|quote| &quote.value));
    let broker = contents
        .broker
        .iter()
        .chain(contents.broker_in_vol.iter().map(|quote| &quote.value));
    let mut quoted: Vec<(Date, QuotedOption)> =
        totem.map(|quote| (quote.date, quote.terms)).collect();
    quoted.extend(broker.map(|quote| (quote.date, quote.terms)));
    quoted.sort_by_key(|(_, terms)| (terms.underlying, terms.less));
    let commodities = quoted
        .iter()
        .filter_map(|(_, terms)| table.context.catalogue.of(terms.underlying.root()).ok());
    super::notes::check(table, commodities.map(|commodity| commodity.currency()))?;
    for (date, terms) in &quoted {
        reading.saw(*date);
        reading.series.push(terms.underlying_name());
    }
    reading.series.dedup();
    Ok(())
}

/// Reads the cells of a file's vol columns.
struct Vols {
    /// The vols of the quotes themselves, and not of their dispersion.
    columns: Vec<usize>,
    divisor: f64,
}

impl Vols {
    fn new(table: &Table, terms: &TermColumns, columns: &[Option<usize>]) -> Result<Self> {
        let columns: Vec<usize> = columns.iter().flatten().copied().collect();
        if columns.is_empty() {
            return Ok(Self {
                columns,
                divisor: 1.0,
            });
        }
        let is_lognormal = |row: &Row| {
            terms
                .read(table, row, &[])
                .is_ok_and(|(_, terms)| terms.less.is_none())
        };
        Ok(Self {
            divisor: table.divisor(&columns, Scaled::Vol, &is_lognormal)?,
            columns,
        })
    }

    /// A spread's is a normal vol, in the unit of its price, and so is never a percentage.
    fn read(&self, row: &Row, column: Option<usize>, terms: &QuotedOption) -> Result<Option<f64>> {
        if let Some(column) = column.filter(|&column| row.text(column).is_some()) {
            let units = row.units(column)?;
            if units.is_of_volume()
                || terms.less.is_none() && (units.is_money() || units.measure.is_some())
            {
                return Err(row.fail(
                    column,
                    invalid!("it has to be a lognormal vol, which has no unit; convert it"),
                ));
            }
        }
        if terms.less.is_some() {
            return row.number(column);
        }
        let vol = row.scaled(column, self.divisor)?;
        let is_level = column.is_some_and(|column| self.columns.contains(&column));
        match vol {
            Some(vol) if vol > MAX_VOL => Err(row.fail(
                column,
                invalid!(
                    "a vol of {:.0}% is too high to be one; write all the file's vols in one unit",
                    100.0 * vol
                ),
            )),
            Some(vol) if is_level && vol < 0.01 && self.divisor > 1.0 => Err(row.fail(
                column,
                invalid!(
                    "a vol of {}% among others in percent looks like a decimal; use one unit",
                    row.verbatim(column)
                ),
            )),
            vol => Ok(vol),
        }
    }
}

fn read_totem(table: &Table, columns: &TermColumns, reading: &mut Reading) -> Result<()> {
    let consensus = table.price_or_vol(Field::Consensus, Field::ConsensusVol)?;
    consensus
        .price
        .or(consensus.vol)
        .ok_or_else(|| table.lacking(Field::Consensus))?;
    let std_dev = table.optional(Field::StdDev)?;
    let low = table.optional(Field::Low)?;
    let high = table.optional(Field::High)?;
    let contributors = table.optional(Field::Contributors)?;
    let others = OtherColumns::find(table)?;
    let vols = Vols::new(table, columns, &[consensus.vol])?;
    let mut seen = BTreeMap::new();
    table.rows(|row| {
        if others.is_cancelled(row) {
            return Ok(Fate::Skipped(Skip::Cancelled));
        }
        // A row's dispersion is in the same measure as its consensus.
        let is_in_vol = consensus.vol.is_some() && row.number(consensus.price)?.is_none();
        let prices =
            [consensus.price, std_dev, low, high].map(|column| column.filter(|_| !is_in_vol));
        let (date, terms) = columns.read(table, row, &prices)?;
        check_others(&others, row, &terms)?;
        let column = if is_in_vol {
            consensus.vol
        } else {
            consensus.price
        };
        let level = |column| {
            if is_in_vol {
                vols.read(row, column, &terms)
            } else {
                row.number(column)
            }
        };
        let Some(price) = level(column)? else {
            return Ok(Fate::Skipped(Skip::NoValue));
        };
        if price <= 0.0 {
            return Err(row.fail(
                column,
                invalid!("a consensus of {price} is not above zero; correct it or leave it empty"),
            ));
        }
        let quote = Consensus {
            date,
            terms,
            price,
            std_dev: level(std_dev)?,
            low: level(low)?,
            high: level(high)?,
            contributors: row.number(contributors)?,
        };
        match seen.insert((date, format!("{terms:?}")), (row.number, quote.clone())) {
            Some((earlier, other)) if other.price != price => Err(row.fail(
                column,
                invalid!(
                    "row {earlier} gives {} for the same option on {date}; keep one",
                    other.price
                ),
            )),
            Some((_, other)) if other == quote => Ok(Fate::Skipped(Skip::Repeat)),
            Some(_) | None if is_in_vol => {
                reading.contents.totem_in_vol.push(Located {
                    row: row.number,
                    value: quote,
                });
                Ok(Fate::Used)
            }
            Some(_) | None => {
                reading.contents.totem.push(quote);
                Ok(Fate::Used)
            }
        }
    })
}

fn read_broker(table: &Table, columns: &TermColumns, reading: &mut Reading) -> Result<()> {
    let bid = table.price_or_vol(Field::Bid, Field::BidVol)?;
    let offer = table.price_or_vol(Field::Offer, Field::OfferVol)?;
    let reference = table.optional(Field::RefSwap)?;
    let broker = table.optional(Field::Broker)?;
    let price_column = bid.price.or(offer.price);
    let vol_column = bid.vol.or(offer.vol);
    price_column
        .or(vol_column)
        .ok_or_else(|| table.lacking(Field::Bid))?;
    let others = OtherColumns::find(table)?;
    let vols = Vols::new(table, columns, &[bid.vol, offer.vol])?;
    let mut unreferenced = Vec::new();
    table.rows(|row| {
        if others.is_cancelled(row) {
            return Ok(Fate::Skipped(Skip::Cancelled));
        }
        let (date, terms) = columns.read(table, row, &[reference, bid.price, offer.price])?;
        row.check_terms([reference])?;
        check_others(&others, row, &terms)?;
        let in_price = BrokerQuote {
            date,
            terms,
            reference: row.number(reference)?,
            bid: row.number(bid.price)?,
            offer: row.number(offer.price)?,
            broker: row.verbatim(broker).trim_start_matches('\'').to_owned(),
        };
        match in_price.reference {
            Some(price) if terms.less.is_none() => {
                row.check_price_size(
                    reference,
                    price,
                    table.context.catalogue.of(terms.underlying.root())?,
                )?;
            }
            Some(_) => {}
            None => unreferenced.push(row.number),
        }
        // Each side is taken in price if it has one. Brokers' quotes of one day are joined, so the sides may be apart.
        let in_vol = BrokerQuote {
            bid: vols
                .read(row, bid.vol, &terms)?
                .filter(|_| in_price.bid.is_none()),
            offer: vols
                .read(row, offer.vol, &terms)?
                .filter(|_| in_price.offer.is_none()),
            ..in_price.clone()
        };
        let has_vol = in_vol.bid.or(in_vol.offer).is_some();
        if has_vol {
            row.check(vol_column, in_vol.check())?;
            reading.contents.broker_in_vol.push(Located {
                row: row.number,
                value: in_vol,
            });
        }
        if !has_vol || in_price.bid.or(in_price.offer).is_some() {
            row.check(price_column.or(vol_column), in_price.check())?;
            reading.contents.broker.push(in_price);
        }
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
