//! Marks, quotes and deals as rows of text, which go back through the readers of files.

use curvesmith_base::{Result, ensure, invalid, missing};
use curvesmith_engine::Deal;
use curvesmith_import::{Context, Field, Kind, MarkValue, TypedRow};
use curvesmith_market::calendar::{Contract, Date};
use curvesmith_market::{BrokerQuote, Consensus, Mark, Pillar, QuotedOption, Smile};

pub const EDITABLE: [Kind; 4] = [Kind::Totem, Kind::Broker, Kind::Marks, Kind::Trades];

/// Vols that are implied from prices differ between machines in their last digits, and are still the same row.
const SAME_NUMBER: f64 = 1e-7;

/// The columns of a kind's rows. Those of the standard file come first and in its order, for pasting without headings.
pub fn columns_of(kind: Kind) -> &'static [Field] {
    use Field::*;
    match kind {
        Kind::Marks => &[Date, Contract, Futures, AtmVol],
        Kind::Totem => &[
            Date,
            Underlying,
            Option,
            Strike,
            Consensus,
            Type,
            Expiry,
            StdDev,
            Low,
            High,
            Contributors,
            Commodity,
        ],
        Kind::Broker => &[
            Date, Underlying, Option, Strike, RefSwap, Bid, Offer, Type, Expiry, Broker, Commodity,
        ],
        Kind::Trades => &[
            Id,
            Type,
            Underlying,
            Option,
            Strike,
            Quantity,
            Book,
            TradeDate,
            Expiry,
            Settlement,
            Currency,
            Weighting,
            PaymentDays,
            FirstFixing,
        ],
        Kind::History | Kind::Rates | Kind::Fx | Kind::Correlations | Kind::Listed => &[],
    }
}

/// What tells a row from the others of its kind.
pub fn key(kind: Kind, row: &TypedRow) -> String {
    use Field::*;
    let fields: &[Field] = if kind == Kind::Trades {
        &[Id]
    } else {
        &[
            Date, Contract, Commodity, Type, Underlying, Option, Strike, Expiry, Broker,
        ]
    };
    let texts: Vec<&str> = fields.iter().map(|&field| row.text(field)).collect();
    texts.join("\n")
}

pub fn are_alike(kind: Kind, first: &TypedRow, second: &TypedRow) -> bool {
    let number = |text: &str| text.trim_end_matches('%').parse::<f64>().ok();
    let is_same = |&field: &Field| {
        let one = first.text(field);
        let other = second.text(field);
        let is_close = |(one, other): (f64, f64)| (one - other).abs() <= SAME_NUMBER * one.abs();
        one == other
            || (field.holds_numbers() && number(one).zip(number(other)).is_some_and(is_close))
    };
    columns_of(kind).iter().all(is_same)
}

/// To twelve digits, which drops the noise of binary fractions.
fn written(value: impl Into<Option<f64>>) -> String {
    let rounded = |value: f64| format!("{value:.11e}").parse().unwrap_or(value).to_string();
    value.into().map(rounded).unwrap_or_default()
}

pub trait Editable: Clone + Send + Sync + 'static {
    const KIND: Kind;

    fn row(&self) -> TypedRow;

    fn read(row: &TypedRow, context: Context) -> Result<Self>;

    fn key(&self) -> String {
        key(Self::KIND, &self.row())
    }
}

#[derive(Clone, Debug)]
pub struct DatedMark {
    pub date: Date,
    pub contract: Contract,
    pub mark: Mark,
}

impl DatedMark {
    /// With the smile of the mark that it replaces, moved in parallel to its own ATM vol.
    pub fn keeping_smile_of(mut self, original: &Self) -> Self {
        if let (Some(typed), Some(smile)) = (&mut self.mark.smile, &original.mark.smile) {
            let shift = typed.atm() - smile.atm();
            *typed = if shift.abs() <= SAME_NUMBER * smile.atm() {
                smile.clone()
            } else {
                smile.shifted(shift)
            };
        }
        self
    }
}

impl Editable for DatedMark {
    const KIND: Kind = Kind::Marks;

    fn row(&self) -> TypedRow {
        let smile = self.mark.smile.as_ref();
        let vol = smile.map(|smile| format!("{}%", written(100.0 * smile.atm())));
        TypedRow::filled([
            (Field::Date, self.date.to_string()),
            (Field::Contract, self.contract.to_string()),
            (Field::Futures, written(self.mark.futures)),
            (Field::AtmVol, vol.unwrap_or_default()),
        ])
    }

    fn read(row: &TypedRow, context: Context) -> Result<Self> {
        let mut filled = row.clone();
        filled.0.retain(|_, text| !text.is_empty());
        for field in [Field::Date, Field::Contract] {
            ensure!(
                filled.0.contains_key(&field),
                "{}: fill it in",
                field.name()
            );
        }
        let nothing =
            || missing!("a mark needs a futures price or a vol; give one, or delete the row");
        if filled.0.len() == 2 {
            return Err(nothing());
        }
        let entries = filled.read(Kind::Marks, context)?.marks;
        let first = entries.first().ok_or_else(nothing)?;
        let contract = first.key.contract().ok_or_else(|| {
            invalid!(
                "contract: {} is several months; mark each by itself",
                first.key
            )
        })?;
        let mut mark = Mark::default();
        for entry in &entries {
            match entry.value {
                MarkValue::Futures(price) => mark.futures = Some(price),
                MarkValue::Vol(Pillar::ATM, vol) => mark.smile = Some(Smile::new(vol, &[])?),
                MarkValue::Vol(..) | MarkValue::SpreadOverAtm(..) | MarkValue::Premium(_) => {}
            }
        }
        let commodity = context.catalogue.of(contract.root)?;
        ensure!(
            mark.futures.is_none() || commodity.has_futures(contract.month),
            "futures: {contract} is a serial option, and has no futures of its own; leave it empty"
        );
        ensure!(
            mark.smile.is_some() || !filled.0.contains_key(&Field::AtmVol),
            "atm_vol: `{}` is not a vol; write it like 24.5%",
            row.text(Field::AtmVol)
        );
        Ok(Self {
            date: first.date,
            contract,
            mark,
        })
    }
}

fn terms(date: Date, terms: &QuotedOption) -> [(Field, String); 7] {
    let expiry = terms.expiry.map(|expiry| expiry.to_string());
    [
        (Field::Date, date.to_string()),
        (Field::Commodity, terms.underlying.root().to_string()),
        (Field::Type, terms.style.name().to_owned()),
        (Field::Underlying, terms.underlying_name()),
        (Field::Option, terms.option.name().to_owned()),
        (Field::Strike, terms.strike.to_string()),
        (Field::Expiry, expiry.unwrap_or_default()),
    ]
}

impl Editable for Consensus {
    const KIND: Kind = Kind::Totem;

    fn row(&self) -> TypedRow {
        TypedRow::filled(terms(self.date, &self.terms).into_iter().chain([
            (Field::Consensus, written(self.price)),
            (Field::StdDev, written(self.std_dev)),
            (Field::Low, written(self.low)),
            (Field::High, written(self.high)),
            (Field::Contributors, written(self.contributors)),
        ]))
    }

    fn read(row: &TypedRow, context: Context) -> Result<Self> {
        let nothing = || missing!("consensus: give a price, or delete the row");
        if row.text(Field::Consensus).is_empty() {
            return Err(nothing());
        }
        let mut contents = with_every_column(Self::KIND, row).read(Self::KIND, context)?;
        contents.totem.pop().ok_or_else(nothing)
    }
}

impl Editable for BrokerQuote {
    const KIND: Kind = Kind::Broker;

    fn row(&self) -> TypedRow {
        TypedRow::filled(terms(self.date, &self.terms).into_iter().chain([
            (Field::RefSwap, written(self.reference)),
            (Field::Bid, written(self.bid)),
            (Field::Offer, written(self.offer)),
            (Field::Broker, self.broker.clone()),
        ]))
    }

    fn read(row: &TypedRow, context: Context) -> Result<Self> {
        let mut contents = with_every_column(Self::KIND, row).read(Self::KIND, context)?;
        let quote = contents.broker.pop();
        quote.ok_or_else(|| missing!("give the bid or the offer as a price"))
    }
}

impl Editable for Deal {
    const KIND: Kind = Kind::Trades;

    fn row(&self) -> TypedRow {
        let mut row = TypedRow::of(self, None).0;
        row.retain(|&field, text| !(field == Field::Weighting && text == "usual"));
        TypedRow::filled(row)
    }

    fn read(row: &TypedRow, context: Context) -> Result<Self> {
        ensure!(!row.text(Field::Id).is_empty(), "id: give the deal one");
        let contents = with_every_column(Self::KIND, row).read(Self::KIND, context)?;
        let deal = contents.deals.first().cloned();
        deal.ok_or_else(|| missing!("fill in the deal's terms"))
    }

    fn key(&self) -> String {
        self.id.clone()
    }
}

/// So that an empty cell is reported as such, and not as a column that a file lacks.
fn with_every_column(kind: Kind, row: &TypedRow) -> TypedRow {
    let cell = |&field: &Field| (field, row.text(field).to_owned());
    TypedRow(columns_of(kind).iter().map(cell).collect())
}

/// A typed row as it was understood, in the form in which rows are stored and compared.
pub fn understood(kind: Kind, row: &TypedRow, context: Context) -> Result<TypedRow> {
    match kind {
        Kind::Marks => DatedMark::read(row, context).map(|read| read.row()),
        Kind::Totem => Consensus::read(row, context).map(|read| read.row()),
        Kind::Broker => BrokerQuote::read(row, context).map(|read| read.row()),
        Kind::Trades => Deal::read(row, context).map(|read| read.row()),
        Kind::History | Kind::Rates | Kind::Fx | Kind::Correlations | Kind::Listed => {
            Err(invalid!("rows of {} cannot be edited", kind.name()))
        }
    }
}
