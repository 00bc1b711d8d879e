//! Deals. A bad row is rejected by itself, and the rest are kept.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use crate::calendar::Volume;
use crate::calendar::{Commodity, Date, Root};
use crate::corrections::Correction;
use crate::diagnostics::{ensure, invalid};
use crate::import::table::Table;
use crate::import::table::counts::Fate;
use crate::import::table::row::Row;
use crate::import::words::fields::plain;
use crate::import::words::names::UnderlyingReader;
use crate::import::words::stated::currency_in;
use crate::import::{Field, Kind, Reading, RejectedDeal};
use crate::market::{OptionKind, Strike, Style};
use crate::pricing::{Deal, Instrument, Leg, Payoff};
use crate::{Error, Result};

/// The terms for which an empty cell means a default.
const DEFAULTED: [Field; 8] = [
    Field::Commodity,
    Field::Expiry,
    Field::Currency,
    Field::TradeDate,
    Field::Weighting,
    Field::PaymentDays,
    Field::FirstFixing,
    Field::Settlement,
];
const ANY_DATE: Date = jiff::civil::date(2000, 1, 1);
const BOUGHT: [&str; 5] = ["buy", "bought", "b", "long", "l"];
const SOLD: [&str; 4] = ["sell", "sold", "s", "short"];

pub fn style_named(name: &str) -> Result<Style> {
    match plain(name).as_str() {
        "swaption" => Ok(Style::Swaption),
        "asian" | "apo" | "average" => Ok(Style::Asian),
        "strip" | "asianstrip" | "monthlyasian" => Ok(Style::AsianStrip),
        "vanilla" | "european" | "earlyexpiry" | "spread" | "timespread" | "calendarspread"
        | "cso" | "crack" | "basket" => Ok(Style::European),
        _ => Err(invalid!(
            "`{name}` is not a type; write swaption, asian, strip, vanilla, spread or basket"
        )),
    }
}

/// The style of a type that has no option.
fn outright_style(name: &str) -> Option<Style> {
    match plain(name).as_str() {
        "swap" | "swaps" | "fixedforfloating" | "fixedfloat" => Some(Style::AsianStrip),
        "future" | "futures" | "fut" => Some(Style::European),
        _ => None,
    }
}

pub fn row_commodity(table: &Table, row: &Row, column: Option<usize>) -> Result<Root> {
    match row.text(column) {
        Some(name) => row.check(
            column,
            table
                .context
                .catalogue
                .get(name)
                .map(|commodity| commodity.root()),
        ),
        None => table.commodity(false),
    }
}

/// Fails if a row's `commodity` column names one that its underlying does not touch.
pub fn check_commodity(
    table: &Table,
    row: &Row,
    column: Option<usize>,
    touches: impl Fn(Root) -> bool,
) -> Result<()> {
    match row
        .text(column)
        .and_then(|name| table.context.catalogue.find(name))
        .map(|commodity| commodity.root())
    {
        Some(root) if !touches(root) => Err(row.fail(
            column,
            invalid!("the underlying is not on {root}; correct one of the two"),
        )),
        _ => Ok(()),
    }
}

/// A column of buys and sells under an unknown heading. Passing it over would turn sold deals into bought ones.
fn unheaded_side(table: &Table) -> Result<Option<usize>> {
    let is_side = |cell: &str| {
        BOUGHT
            .iter()
            .chain(&SOLD)
            .any(|side| side.eq_ignore_ascii_case(cell))
    };
    // A whole word settles it. Single letters have to fill the column, since `B` could be anything.
    let mut columns = table.columns_starting_with(|cell| cell.len() > 1 && is_side(cell))?;
    if columns.is_empty() && !table.context.is_lenient() {
        columns = table.columns_holding_only(is_side)?;
    }
    let found = columns.first().copied();
    Ok(found.inspect(|&column| {
        table.claim(column, Field::Side.name());
        table.guess(format!(
            "the column `{}` was taken as side",
            table.header.heading(column)
        ));
    }))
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
    unit_column: Option<usize>,
    instruments: HashSet<Arc<Instrument>>,
    /// A large book has each underlying many times.
    known_legs: RefCell<HashMap<LegsAsWritten, Vec<Leg>>>,
    needs_valuation_date: bool,
}

impl DealReader<'_> {
    fn column(&self, field: Field) -> Option<usize> {
        self.columns.get(&field).copied()
    }

    fn has_only_outrights(&self) -> Result<bool> {
        let is_outright = |cell: &str| outright_style(cell).is_some();
        let Some(types) = self.column(Field::Type) else {
            return Ok(false);
        };
        self.table.holds_only(types, is_outright)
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

    /// `date` settles a one-digit year.
    fn instrument(&self, row: &Row, date: Option<Date>) -> Result<Instrument> {
        let text = |field| row.needed_text(self.column(field));
        let type_name = text(Field::Type)?;
        let name = text(Field::Underlying)?;
        let underlying = self.column(Field::Underlying);
        let outright = outright_style(type_name).filter(|_| reads_hedges(self.table));
        let style = outright.or_else(|| style_named(type_name).ok()).ok_or_else(|| {
            invalid!("`{type_name}` is not a type; write swaption, asian, strip, vanilla, spread, basket, swap or future")
        });
        let reader = UnderlyingReader {
            catalogue: self.table.context.catalogue,
            style: row.check(self.column(Field::Type), style)?,
            root: &|| row_commodity(self.table, row, self.column(Field::Commodity)),
            date,
        };
        // A spread or a basket of swaps is a swaption with several legs.
        let of_swaps = UnderlyingReader {
            style: Style::Swaption,
            ..reader
        };
        let build = |reader: &UnderlyingReader| {
            Instrument::new(reader.style, self.legs(row, reader, name)?)
        };
        let is_sum = ["spread", "basket", "crack", "cso"]
            .iter()
            .any(|word| type_name.to_lowercase().contains(word));
        let built = build(&reader).or_else(|error| {
            build(&of_swaps)
                .ok()
                .filter(|swaps| is_sum && swaps.legs.len() > 1)
                .ok_or(error)
        });
        let of_futures = UnderlyingReader {
            style: Style::European,
            ..reader
        };
        if outright == Some(Style::AsianStrip) && built.is_err() && build(&of_futures).is_ok() {
            let error = invalid!(
                "`{name}` is a contract, but a swap needs a tenor such as Cal15; or give the type future"
            );
            return Err(row.fail(underlying, error));
        }
        let instrument = row.check(underlying, built)?;
        let payoff = match outright {
            Some(_) => Payoff::Outright,
            None => self.settlement(row, instrument.style)?,
        };
        let mut instrument =
            row.check(self.column(Field::Settlement), instrument.paying(payoff))?;
        if is_sum && instrument.legs.len() == 1 {
            return Err(row.fail(
                underlying,
                invalid!("a {type_name} needs two legs or more, like CLZ15-CLZ16"),
            ));
        }
        check_commodity(self.table, row, self.column(Field::Commodity), |root| {
            instrument.touches(root)
        })?;
        instrument.expiry = row.date(self.column(Field::Expiry))?;
        instrument.first_leg_fixing = row.date(self.column(Field::FirstFixing))?;
        // A term that is the commodity's own is left unsaid, so that spelling it out changes nothing.
        let commodity = self.table.context.catalogue.of(instrument.root())?;
        let currency = row.parse(self.column(Field::Currency))?;
        instrument.currency = currency.filter(|&currency| currency != commodity.currency());
        if let Some(days) = row.number(self.column(Field::PaymentDays))? {
            let whole = Some(days as u8).filter(|&whole| f64::from(whole) == days);
            instrument.payment_days = row.check(
                self.column(Field::PaymentDays),
                whole.ok_or_else(|| invalid!("give 0 to 255 business days, not {days}")),
            )?;
        }
        let volume = match row
            .text(self.column(Field::Weighting))
            .map(str::to_lowercase)
            .as_deref()
        {
            None | Some("usual") => None,
            Some("monthly") => Some(Volume::Monthly),
            Some("daily") => Some(Volume::Daily),
            Some("hourly") => Some(Volume::Hourly),
            Some(other) => {
                return Err(row.fail(
                    self.column(Field::Weighting),
                    invalid!("`{other}` is not a weighting; write monthly, daily or hourly"),
                ));
            }
        };
        instrument.volume = volume.filter(|&volume| volume != commodity.spec.volume);
        Ok(instrument)
    }

    fn settlement(&self, row: &Row, style: Style) -> Result<Payoff> {
        let column = self.column(Field::Settlement);
        let Some(text) = row.text(column) else {
            return Ok(Payoff::CashOption);
        };
        match plain(text).trim_end_matches("settled") {
            "cash" | "c" | "financial" | "financially" | "fin" => Ok(Payoff::CashOption),
            "physical" | "physically" | "p" | "phys" | "swap" | "delivery" => {
                if style == Style::Swaption {
                    return Ok(Payoff::PhysicalOption);
                }
                self.table.guess("only a swaption is exercised into its underlying, so other physical options were taken as paid in cash".to_owned());
                Ok(Payoff::CashOption)
            }
            // Booking systems also give this heading to the day of payment.
            _ if text.contains(|c: char| c.is_ascii_digit()) => {
                self.table.guess("the settlement column holds dates or numbers, which were not used; a swaption that has one was taken as paid in cash".to_owned());
                Ok(Payoff::CashOption)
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

    /// What the number in the column of quantities is multiplied by. A spread's lots are those of its first leg.
    fn volume_per_unit(&self, row: &Row, instrument: &Instrument) -> Result<f64> {
        let Some(column) = self.column(Field::Lots) else {
            let unit = self.unit_column;
            let stated = row.verbatim(unit).to_lowercase();
            if ["lot", "lots", "contracts", "mw"].contains(&&*stated)
                && !self.table.context.is_lenient()
            {
                return Err(row.fail(unit, invalid!("the quantity is in {stated}; give the total volume, or head its column `lots`")));
            }
            return Ok(1.0);
        };
        let Leg { weight, underlying } = instrument.legs[0];
        let commodity = self.table.context.catalogue.of(underlying.root())?;
        if self.table.has_unit(column, "mw") {
            if commodity.spec.volume != Volume::Hourly {
                return Err(row.fail(
                    column,
                    invalid!(
                        "{} is not traded in MW; give the total volume",
                        underlying.root()
                    ),
                ));
            }
            let hours: f64 = underlying
                .tenor()
                .months()
                .map(|month| Volume::Hourly.of(month))
                .sum();
            return Ok(hours / weight.abs());
        }
        let no_lot = || {
            invalid!(
                "{} has no lot; give it one in commodities.ron, or give the total volume",
                underlying.root()
            )
        };
        let lot = row.check(
            column,
            commodity.lot_over(underlying.tenor()).ok_or_else(no_lot),
        )?;
        let months = underlying.tenor().months().count();
        if months == 1 || commodity.spec.volume != Volume::Monthly {
            return Ok(lot / weight.abs());
        }
        if self.table.has_unit(column, "month mth monthly") {
            return Ok(months as f64 * lot / weight.abs());
        }
        if !self.table.has_unit(column, "total") {
            self.table.guess("lots on a tenor were taken as its total; if they are for each month, head the column `lots (per month)`".to_owned());
        }
        Ok(lot / weight.abs())
    }

    fn quantity(&self, row: &Row) -> Result<f64> {
        let quantity = row.need(self.column(Field::Quantity), Row::number)?;
        let side = self.column(Field::Side);
        let column = self.column(Field::Quantity);
        if !self.table.context.is_lenient()
            && (row.verbatim(column).contains('$') || currency_in(row.verbatim(column)).is_some())
        {
            return Err(row.fail(
                column,
                invalid!(
                    "`{}` is an amount of money; give the total volume",
                    row.verbatim(column)
                ),
            ));
        }
        let signed = || match row.text(side).map(str::to_lowercase).as_deref() {
            None if side.is_none() || quantity < 0.0 => Ok(quantity),
            None => Err(invalid!("the side is missing; write buy or sell")),
            Some(word) if SOLD.contains(&word) => Ok(-quantity.abs()),
            Some(word) if BOUGHT.contains(&word) => {
                ensure!(
                    quantity >= 0.0,
                    "the deal is bought but its quantity is negative; correct one of them"
                );
                Ok(quantity)
            }
            Some(other) => Err(invalid!("`{other}` is not a side; write buy or sell")),
        };
        row.check(side, signed())
    }

    fn deal(&mut self, row: &Row, id: &str) -> Result<Deal> {
        row.check_terms(DEFAULTED.map(|field| self.column(field)))?;
        let traded_on = row.date(self.column(Field::TradeDate))?;
        let instrument = match self.instrument(row, traded_on) {
            // Only a one-digit year reads with some date and not without one.
            Err(_) if traded_on.is_none() && self.instrument(row, Some(ANY_DATE)).is_ok() => {
                self.needs_valuation_date = true;
                self.instrument(row, self.table.context.date)
            }
            read => read,
        }?;
        let catalogue = self.table.context.catalogue;
        let roots = instrument.legs.iter().map(|leg| leg.underlying.root());
        let commodities: Vec<&Commodity> = roots
            .filter_map(|root| catalogue.of(root).ok().map(|known| &**known))
            .collect();
        row.check_price_unit(
            self.column(Field::Strike),
            instrument.currency_among(catalogue),
            &commodities,
        )?;
        row.check_measure(self.column(Field::Quantity), &commodities)?;
        let quantity = self.quantity(row)? * self.volume_per_unit(row, &instrument)?;
        let (strike, moneyness) = match self.column(Field::Moneyness) {
            Some(column)
                if instrument.legs.iter().any(|leg| leg.weight < 0.0)
                    && row.moneyness(column)? != Some(1.0) =>
            {
                return Err(row.fail(
                    column,
                    invalid!(
                        "a spread's forward may be zero, so it has no moneyness; give its strike"
                    ),
                ));
            }
            Some(column) => (Strike::Atm, row.need(column, Row::moneyness)?),
            None => (row.need(self.column(Field::Strike), Row::strike)?, 1.0),
        };
        let shared = self
            .instruments
            .get(&instrument)
            .cloned()
            .unwrap_or_else(|| Arc::new(instrument));
        self.instruments.insert(shared.clone());
        let option = self.option(row, &shared)?;
        let deal = row.check(None, Deal::new(id, shared, option, strike, quantity))?;
        Ok(Deal {
            moneyness,
            book: row.verbatim(self.column(Field::Book)).to_owned(),
            traded_on,
            ..deal
        })
    }
}

/// A replay of an older record has to refuse swaps and futures, as the release that made it did.
fn reads_hedges(table: &Table) -> bool {
    table.context.conventions.has(Correction::SwapsAndFutures)
}

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    const REQUIRED: [Field; 6] = [
        Field::Id,
        Field::Type,
        Field::Underlying,
        Field::Option,
        Field::Strike,
        Field::Quantity,
    ];
    let mut reader = DealReader {
        table,
        columns: Default::default(),
        unit_column: ["unit", "units", "uom"]
            .into_iter()
            .find_map(|heading| table.headed(heading)),
        instruments: HashSet::new(),
        known_legs: RefCell::default(),
        needs_valuation_date: false,
    };
    if let Some(column) = table.lots()? {
        reader
            .columns
            .extend([(Field::Lots, column), (Field::Quantity, column)]);
    }
    if let Some(column) = table.moneyness()? {
        reader
            .columns
            .extend([(Field::Moneyness, column), (Field::Strike, column)]);
    }
    for &field in Field::of_kind(Kind::Trades) {
        if reader.columns.contains_key(&field) || [Field::Lots, Field::Moneyness].contains(&field) {
            continue;
        }
        if field == Field::Settlement && !reads_hedges(table) {
            continue;
        }
        // A file of swaps and futures needs no column of options.
        let is_needless = field == Field::Option && reader.has_only_outrights()?;
        let column = if REQUIRED.contains(&field) && !is_needless {
            Some(table.required(field)?)
        } else {
            table.optional(field)?
        };
        reader.columns.extend(column.map(|column| (field, column)));
    }
    if reader.column(Field::Side).is_none() {
        reader
            .columns
            .extend(unheaded_side(table)?.map(|column| (Field::Side, column)));
    }
    let mut deals = Vec::new();
    let mut rows_by_id = HashMap::new();
    table.rows(|row| {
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
    reading.name_series(reader.instruments.iter().map(ToString::to_string));
    reading.contents.deals = deals.into();
    reading.contents.needs_valuation_date = reader.needs_valuation_date;
    if reader.needs_valuation_date {
        table.guess("a one-digit year with no trade_date was taken as the first such contract from the valuation date on".to_owned());
    }
    Ok(())
}
