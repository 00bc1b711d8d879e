//! Deals. A bad row is rejected by itself, and the rest are kept.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use curvesmith_base::{Error, Result, ensure, invalid};
use curvesmith_engine::{Deal, ExerciseInto, Instrument, Leg, Premium, Product};
use curvesmith_market::calendar::{Commodity, Date, Month, Volume};
use curvesmith_market::{OptionKind, Strike, Style};

use super::kinds::{DealType, Side, check_commodity, row_commodity};
use super::notes;
use super::other_columns::{AsRead, OtherColumns};
use super::volume::VolumeColumns;
use crate::table::counts::{Fate, Skip};
use crate::table::row::Row;
use crate::table::{PricedIn, Table};
use crate::words::cells::written_date;
use crate::words::fields::letters;
use crate::words::names::UnderlyingReader;
use crate::words::terms::is_of_the_other_side;
use crate::words::units::Period;
use crate::{Field, Kind, Reading, RejectedDeal};

/// The terms for which an empty cell means a default.
const DEFAULTED: [Field; 10] = [
    Field::Commodity,
    Field::Expiry,
    Field::Currency,
    Field::TradeDate,
    Field::Weighting,
    Field::PaymentDays,
    Field::FirstFixing,
    Field::Settlement,
    Field::Premium,
    Field::PremiumDate,
];
const ANY_DATE: Date = jiff::civil::date(2000, 1, 1);

/// A column of buys and sells under an unknown heading. Passing it over would turn sold deals into bought ones.
fn unheaded_side(table: &Table) -> Result<Option<usize>> {
    let is_side = |cell: &str| matches!(Side::named(cell), Some(Side::Bought | Side::Sold));
    // A whole word settles it. Single letters have to fill the column, since `B` could be anything.
    let mut columns = table.columns_starting_with(|cell| cell.len() > 1 && is_side(cell))?;
    if columns.is_empty() {
        columns = table.columns_holding_only(is_side)?;
    }
    let is_ours = |column: &usize| !is_of_the_other_side(&table.header.heading(*column));
    let found = columns.into_iter().find(is_ours);
    Ok(found.inspect(|&column| {
        table.claim(column, Field::Side.name());
        table.guess(format!(
            "the column `{}` was taken as side",
            table.header.heading(column)
        ));
    }))
}

/// The column of each field but the quantity.
fn field_columns(table: &Table) -> Result<BTreeMap<Field, usize>> {
    const REQUIRED: [Field; 5] = [
        Field::Id,
        Field::Type,
        Field::Underlying,
        Field::Option,
        Field::Strike,
    ];
    let mut columns = BTreeMap::new();
    if let Some(column) = table.moneyness()? {
        columns.extend([(Field::Moneyness, column), (Field::Strike, column)]);
    }
    // Some blotters have `WTI` as the underlying, and the tenor in a column of its own.
    if let [column] = table.candidates(Field::Underlying).0[..]
        && table.holds_only(column, |cell| {
            table.context.catalogue.called(cell).is_some()
        })?
    {
        table.claim(column, Field::Commodity.name());
        columns.insert(Field::Commodity, column);
    }
    for &field in Field::of_kind(Kind::Trades) {
        let is_needless = match field {
            _ if columns.contains_key(&field) => continue,
            Field::Quantity | Field::Lots | Field::Moneyness => continue,
            // Booking systems also give this heading to the day of payment.
            Field::Settlement => match table.candidates(field).0[..] {
                [column] if table.holds_only(column, |cell| written_date(cell).is_ok())? => {
                    continue;
                }
                _ => true,
            },
            // A file of swaps and futures needs no column of options.
            Field::Option => {
                let is_no_option = |cell: &str| {
                    DealType::named(cell)
                        .ok()
                        .is_none_or(|named| !named.product.is_option())
                };
                table.holds_only(columns[&Field::Type], is_no_option)?
            }
            _ => !REQUIRED.contains(&field),
        };
        let column = if is_needless {
            table.optional(field)?
        } else {
            Some(table.required(field)?)
        };
        columns.extend(column.map(|column| (field, column)));
    }
    if !columns.contains_key(&Field::Side) {
        columns.extend(unheaded_side(table)?.map(|column| (Field::Side, column)));
    }
    Ok(columns)
}

/// All that the legs of a row depend on.
#[derive(PartialEq, Eq, Hash)]
struct LegsAsWritten {
    underlying: String,
    commodity: String,
    style: Style,
    date: Option<Date>,
}

struct DealReader<'a> {
    table: &'a Table<'a>,
    columns: BTreeMap<Field, usize>,
    volume: VolumeColumns,
    others: OtherColumns,
    instruments: HashSet<Arc<Instrument>>,
    /// A large book has each underlying many times.
    known_legs: RefCell<HashMap<LegsAsWritten, Vec<Leg>>>,
    needs_valuation_date: bool,
}

impl DealReader<'_> {
    fn column(&self, field: Field) -> Option<usize> {
        self.columns.get(&field).copied()
    }

    fn legs(&self, row: &Row, reader: &UnderlyingReader, name: &str) -> Result<Vec<Leg>> {
        let written = LegsAsWritten {
            underlying: name.to_owned(),
            commodity: row.verbatim(self.column(Field::Commodity)).to_owned(),
            style: reader.style,
            date: reader.date,
        };
        let mut known = self.known_legs.borrow_mut();
        if let Some(legs) = known.get(&written) {
            return Ok(legs.clone());
        }
        let legs = reader.legs(name)?;
        known.insert(written, legs.clone());
        Ok(legs)
    }

    /// From the type, the underlying and the settlement. `date` settles a one-digit year.
    fn bare_instrument(&self, row: &Row, date: Option<Date>) -> Result<Instrument> {
        let text = |field| row.needed_text(self.column(field));
        let type_name = text(Field::Type)?;
        let name = text(Field::Underlying)?;
        let underlying = self.column(Field::Underlying);
        let named = row.check(self.column(Field::Type), DealType::named(type_name))?;
        let build = |product: Product| {
            let reader = UnderlyingReader {
                catalogue: self.table.context.catalogue,
                style: product.style(),
                root: &|| row_commodity(self.table, row, self.column(Field::Commodity)),
                date,
            };
            Instrument::new(product, self.legs(row, &reader, name)?)
        };
        // A spread or a basket of swaps is a swaption with several legs.
        let built = build(named.product).or_else(|error| {
            let of_swaps = build(Product::Swaption(ExerciseInto::Cash)).ok();
            of_swaps
                .filter(|swaps| named.is_sum && swaps.legs.len() > 1)
                .ok_or(error)
        });
        if !named.product.is_option()
            && built.is_err()
            && build(Product::European).is_ok()
            && !name.contains('/')
        {
            let error = invalid!(
                "`{name}` is a contract, but a swap needs a tenor such as Cal15; or give the type future"
            );
            return Err(row.fail(underlying, error));
        }
        let instrument = row.check(underlying, built)?;
        if named.is_sum && instrument.legs.len() == 1 {
            let error = invalid!("a {type_name} needs two legs or more, like CLZ15-CLZ16");
            return Err(row.fail(underlying, error));
        }
        let product = match instrument.product() {
            product if named.is_sum => product,
            _ => named.product_on(instrument.legs[0].underlying),
        };
        let settled = Instrument::new(self.settled(row, product)?, instrument.legs);
        row.check(self.column(Field::Settlement), settled)
    }

    /// Adds the dates and the currency. A term that is the commodity's own is left unsaid, so that spelling it out changes
    /// nothing.
    fn add_terms(
        &self,
        row: &Row,
        instrument: &mut Instrument,
        commodity: &Commodity,
    ) -> Result<()> {
        instrument.expiry = row.date(self.column(Field::Expiry))?;
        instrument.first_leg_fixing = row.date(self.column(Field::FirstFixing))?;
        let currency = row.parse(self.column(Field::Currency))?;
        instrument.currency = currency.filter(|&currency| currency != commodity.currency());
        if let Some(days) = row.number(self.column(Field::PaymentDays))? {
            let whole = Some(days as u8).filter(|&whole| f64::from(whole) == days);
            instrument.payment_days = row.check(
                self.column(Field::PaymentDays),
                whole.ok_or_else(|| invalid!("give 0 to 255 business days, not {days}")),
            )?;
        }
        Ok(())
    }

    /// `implied` is what the quantity's unit gives.
    fn weighting(&self, row: &Row, implied: Option<Volume>) -> Result<Option<Volume>> {
        let column = self.column(Field::Weighting);
        let stated = match row.text(column).map(str::to_lowercase).as_deref() {
            None | Some("usual") => return Ok(implied),
            Some("monthly") => Volume::Monthly,
            Some("daily") => Volume::Daily,
            Some("hourly") => Volume::Hourly,
            Some(other) => {
                let error =
                    invalid!("`{other}` is not a weighting; write monthly, daily or hourly");
                return Err(row.fail(column, error));
            }
        };
        match implied.filter(|&implied| implied != stated) {
            Some(implied) => Err(row.fail(
                column,
                invalid!("the quantity's unit makes the weighting {}; clear it, or give the total volume", implied.name()),
            )),
            None => Ok(Some(stated)),
        }
    }

    /// The product as the row's settlement makes it.
    fn settled(&self, row: &Row, product: Product) -> Result<Product> {
        let column = self.column(Field::Settlement);
        let Some(text) = row.text(column).filter(|_| product.is_option()) else {
            return Ok(product);
        };
        match letters(text).trim_end_matches("settled") {
            "cash" | "c" | "financial" | "financially" | "fin" => Ok(product),
            "physical" | "physically" | "p" | "phys" | "swap" | "delivery" => {
                if let Product::Swaption(_) = product {
                    return Ok(Product::Swaption(ExerciseInto::Swap));
                }
                self.table.guess("only a swaption is exercised into its underlying, so other physical options were taken as paid in cash".to_owned());
                Ok(product)
            }
            _ => Err(row.fail(
                column,
                invalid!("`{text}` is not a settlement; write cash or physical"),
            )),
        }
    }

    fn option(&self, row: &Row, instrument: &Instrument) -> Result<OptionKind> {
        let column = self.column(Field::Option);
        if instrument.is_option() {
            return row.need(column, Row::parse);
        }
        match row.text(column) {
            Some(text) => Err(row.fail(
                column,
                invalid!(
                    "a {} has no option, but this says `{text}`; clear it, and give a negative quantity to sell",
                    instrument.type_name()
                ),
            )),
            None => Ok(OptionKind::Call),
        }
    }

    /// The volume with the sign that the side gives it.
    fn signed(&self, row: &Row, volume: f64, instrument: &Instrument) -> Result<f64> {
        let column = self.column(Field::Side);
        let signed = || {
            let Some(text) = row.text(column) else {
                ensure!(
                    column.is_none() || volume < 0.0,
                    "the side is missing; write buy or sell"
                );
                return Ok(volume);
            };
            let side = Side::named(text)
                .ok_or_else(|| invalid!("`{text}` is not a side; write buy or sell"))?;
            if side.is_sold(instrument)? {
                return Ok(-volume.abs());
            }
            ensure!(
                volume >= 0.0,
                "the deal is bought but its quantity is negative; correct one of them"
            );
            Ok(volume)
        };
        row.check(column, signed())
    }

    /// The strike, and for one at the money the multiple of the forward.
    fn strike(
        &self,
        row: &Row,
        instrument: &Instrument,
        priced_in: PricedIn,
    ) -> Result<(Strike, f64)> {
        if let Some(column) = self.column(Field::Moneyness) {
            let moneyness = row.need(column, Row::moneyness)?;
            if moneyness != 1.0 && instrument.legs.iter().any(|leg| leg.weight < 0.0) {
                let error = invalid!(
                    "a spread's forward may be zero, so it has no moneyness; give its strike"
                );
                return Err(row.fail(column, error));
            }
            return Ok((Strike::Atm, moneyness));
        }
        let column = self.column(Field::Strike);
        let strike = row.need(column, Row::strike)?;
        row.check_price_unit(column, priced_in)?;
        if let (Strike::At(price), [only], None) =
            (strike, &instrument.legs[..], instrument.currency)
        {
            row.check_price_size(column, price / only.weight, priced_in.commodities[0])?;
        }
        Ok((strike, 1.0))
    }

    fn premium(&self, row: &Row, deal: &Deal, priced_in: PricedIn) -> Result<Option<Premium>> {
        let column = self.column(Field::Premium);
        let Some((column, amount)) = column
            .zip(row.number(column)?)
            .filter(|&(_, amount)| amount != 0.0)
        else {
            return Ok(None);
        };
        let mut units = row.units(column)?;
        let is_total = units
            .period
            .take_if(|period| *period == Period::Total)
            .is_some();
        let commodity = priced_in.commodities[0];
        let mut per_unit = || {
            ensure!(
                deal.instrument.is_option(),
                "a {} has no premium; clear it, and give its traded price as the strike",
                deal.instrument.type_name()
            );
            // Blotters sign a premium as paid or received, but the side has already said which it is.
            if is_total {
                units.has_dollar_sign &= !commodity.spec.cents;
                priced_in.check(&units)?;
                return Ok((amount / deal.quantity).abs() / commodity.price_unit());
            }
            priced_in.check(&units)?;
            let size: f64 = deal
                .instrument
                .legs
                .iter()
                .map(|leg| leg.weight.abs())
                .sum();
            let range = commodity
                .spec
                .price_range
                .filter(|_| deal.instrument.currency.is_none());
            ensure!(
                range.is_none_or(|(_, highest)| amount.abs() <= size * highest),
                "{amount} is too large to be the premium for one unit; if it is the whole amount, head the column `premium (total)`"
            );
            Ok(amount.abs())
        };
        Ok(Some(Premium {
            per_unit: row.check(column, per_unit())?,
            paid_on: row.date(self.column(Field::PremiumDate))?,
        }))
    }

    /// Refuses a deal that ended before it was traded, as one with a slip in its year has.
    fn check_trade_date(&self, row: &Row, instrument: &Instrument, traded_on: Date) -> Result<()> {
        // No rule ends a deal this long before its first month, and working out the day is slow for a large book.
        let first = instrument.legs[0].underlying.tenor().first();
        if instrument.expiry.is_none() && first > Month::of(traded_on).plus(3) {
            return Ok(());
        }
        let last_day = instrument.last_day(self.table.context.catalogue)?;
        if last_day >= traded_on {
            return Ok(());
        }
        let error = invalid!(
            "the {} on {instrument} ended on {last_day}, before its trade date of {traded_on}; correct one of the two",
            instrument.type_name()
        );
        Err(row.fail(self.column(Field::TradeDate), error))
    }

    fn deal(&mut self, row: &Row, id: &str) -> Result<Deal> {
        row.check_terms(DEFAULTED.map(|field| self.column(field)))?;
        let traded_on = row.date(self.column(Field::TradeDate))?;
        let mut instrument = match self.bare_instrument(row, traded_on) {
            // Only a one-digit year reads with some date and not without one.
            Err(_) if traded_on.is_none() && self.bare_instrument(row, Some(ANY_DATE)).is_ok() => {
                self.needs_valuation_date = true;
                self.bare_instrument(row, self.table.context.date)
            }
            read => read,
        }?;
        let catalogue = self.table.context.catalogue;
        let commodities: Vec<&Commodity> = (instrument.legs.iter())
            .map(|leg| Ok(&**catalogue.of(leg.underlying.root())?))
            .collect::<Result<_>>()?;
        check_commodity(self.table, row, self.column(Field::Commodity), &commodities)?;
        self.add_terms(row, &mut instrument, commodities[0])?;
        let priced_in = PricedIn {
            currency: instrument.currency_among(catalogue),
            commodities: &commodities,
        };
        let (strike, moneyness) = self.strike(row, &instrument, priced_in)?;
        let volume = self.volume.read(row, instrument.legs[0], priced_in)?;
        let weighting = self.weighting(row, volume.weighting)?;
        instrument.volume = weighting.filter(|&weighting| weighting != commodities[0].spec.volume);
        let quantity = self.signed(row, volume.total, &instrument)?;
        let option = self.option(row, &instrument)?;
        if let Some(traded_on) = traded_on {
            self.check_trade_date(row, &instrument, traded_on)?;
        }
        let as_read = AsRead {
            instrument: &instrument,
            priced_in,
            option,
            strike,
            quantity: Some(quantity),
            is_in_lots: volume.is_in_lots,
            traded_on,
        };
        self.others.check(row, as_read)?;

        let shared = self
            .instruments
            .get(&instrument)
            .cloned()
            .unwrap_or_else(|| Arc::new(instrument));
        self.instruments.insert(shared.clone());
        let mut deal = row.check(None, Deal::new(id, shared, option, strike, quantity))?;
        deal.moneyness = moneyness;
        deal.traded_on = traded_on;
        deal.premium = self.premium(row, &deal, priced_in)?;
        Ok(deal.in_book(row.verbatim(self.column(Field::Book))))
    }
}

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let mut reader = DealReader {
        table,
        volume: VolumeColumns::find(table)?,
        columns: field_columns(table)?,
        others: OtherColumns::find(table)?,
        instruments: HashSet::new(),
        known_legs: RefCell::default(),
        needs_valuation_date: false,
    };
    let mut deals = Vec::new();
    let mut rows_by_id = HashMap::new();
    table.rows(|row| {
        // This comes first because an amended deal keeps the id of its cancelled version.
        if reader.others.is_cancelled(row) {
            return Ok(Fate::Skipped(Skip::Cancelled));
        }
        let id_column = reader.column(Field::Id);
        let id = Some(row.verbatim(id_column))
            .filter(|id| !id.is_empty())
            .map_or_else(|| format!("row {}", row.number), str::to_owned);
        let deal = match rows_by_id.insert(id.clone(), row.number) {
            Some(earlier) => Err(row.fail(
                id_column,
                invalid!("row {earlier} has the id `{id}` too; give each deal its own"),
            )),
            None => reader.deal(row, &id),
        };
        match deal {
            Ok(deal) => {
                deals.push(deal);
                Ok(Fate::Used)
            }
            // The answer to a question applies to the whole file.
            Err(question @ Error::Ambiguous(_)) => Err(question),
            Err(error) => {
                reading.contents.rejected.push(RejectedDeal {
                    id,
                    position: deals.len(),
                    error,
                });
                Ok(Fate::Refused)
            }
        }
    })?;
    reader.volume.check_notes(table)?;
    let currencies = deals
        .iter()
        .map(|deal| deal.instrument.currency_among(table.context.catalogue));
    notes::check(table, currencies)?;
    reading.name_series(reader.instruments.iter().map(ToString::to_string));
    reading.contents.deals = deals.into();
    reading.contents.needs_valuation_date = reader.needs_valuation_date;
    if reader.needs_valuation_date {
        table.guess("a one-digit year with no trade_date was taken as the first such contract from the valuation date on".to_owned());
    }
    Ok(())
}
