//! Deals as immutable data, checked when built.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Resolution;
use crate::Result;
use crate::calendar::{Catalogue, Contract, Date, Root, Tenor, Volume};
use crate::corrections::Correction;
use crate::diagnostics::ensure;
use crate::market::{DOMESTIC, OptionKind, QuotedOption, Snapshot, Strike, Style, Underlying};

const MOST_LEGS: usize = 24;
const USUAL_PAYMENT_DAYS: u8 = 5;

/// One weighted part of an option's underlying.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    /// Negative for the short side of a spread. It also converts units: 42 turns gallons into barrels.
    pub weight: f64,
    /// The swap or the futures.
    pub underlying: Underlying,
}

// An instrument's weights are finite and not zero, so equal weights have equal bits.
impl Eq for Instrument {}

impl Hash for Leg {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.weight.to_bits(), self.underlying).hash(state);
    }
}

/// What an option is written on and when that fixes: all of a deal but its strike, side and size.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Instrument {
    pub(crate) style: Style,
    pub(crate) legs: Vec<Leg>,
    pub(crate) expiry: Option<Date>,
    pub(crate) first_leg_fixing: Option<Date>,
    pub(crate) payment_days: u8,
    /// Each is `None` where it is the commodity's own.
    pub(crate) volume: Option<Volume>,
    pub(crate) currency: Option<Root>,
}

impl Instrument {
    /// An option on a weighted sum. European legs are futures; the other styles take swaps.
    ///
    /// # Errors
    ///
    /// If there are no legs or over 24, a weight is zero, or a leg does not suit the style.
    pub fn new(style: Style, legs: Vec<Leg>) -> Result<Self> {
        ensure!(
            (1..=MOST_LEGS).contains(&legs.len()),
            "an underlying has 1 to {MOST_LEGS} legs, not {}",
            legs.len()
        );
        for &Leg { weight, underlying } in &legs {
            ensure!(
                (1e-9..=1e9).contains(&weight.abs()),
                "the weight of {underlying} is {weight}; give its size"
            );
            match (style, underlying) {
                (Style::European, Underlying::Swap(..)) => {
                    ensure!(
                        false,
                        "{underlying} is a tenor, but this type needs a contract such as CLZ15"
                    );
                }
                (Style::Swaption | Style::Asian | Style::AsianStrip, Underlying::Futures(..)) => {
                    ensure!(
                        false,
                        "{underlying} is a contract, but the type {} needs a tenor such as Cal15",
                        style.name()
                    );
                }
                _ => {}
            }
            let is_aligned =
                style != Style::AsianStrip || underlying.tenor() == legs[0].underlying.tenor();
            ensure!(
                is_aligned,
                "the legs of a strip of monthly options must share one tenor"
            );
        }
        Ok(Self::unchecked(style, legs))
    }

    fn unchecked(style: Style, legs: Vec<Leg>) -> Self {
        Self {
            style,
            legs,
            expiry: None,
            first_leg_fixing: None,
            payment_days: USUAL_PAYMENT_DAYS,
            volume: None,
            currency: None,
        }
    }

    fn single(style: Style, underlying: Underlying) -> Self {
        Self::unchecked(
            style,
            vec![Leg {
                weight: 1.0,
                underlying,
            }],
        )
    }

    /// An option to enter a swap. By default it expires on the last business day before the first fixing.
    pub fn swaption(root: Root, tenor: Tenor) -> Self {
        Self::single(Style::Swaption, Underlying::Swap(root, tenor))
    }

    /// A term-settled Asian option: one average over the tenor.
    pub fn asian(root: Root, tenor: Tenor) -> Self {
        Self::single(Style::Asian, Underlying::Swap(root, tenor))
    }

    /// An option on one futures contract. With an earlier expiry than the standard one, an early-expiry option.
    pub fn vanilla(contract: Contract) -> Self {
        Self::single(
            Style::European,
            Underlying::Futures(contract.root, contract.month),
        )
    }

    pub(crate) fn quoted(terms: &QuotedOption) -> Self {
        let mut instrument = Self::single(terms.style, terms.underlying);
        instrument.expiry = terms.expiry;
        instrument.legs.extend(terms.less.map(|underlying| Leg {
            weight: -1.0,
            underlying,
        }));
        instrument
    }

    /// With an expiry other than the default.
    pub fn expiring(self, expiry: Date) -> Self {
        Self {
            expiry: Some(expiry),
            ..self
        }
    }

    /// For a European spread whose first leg is observed before the expiry.
    pub fn first_leg_fixing_on(self, date: Date) -> Self {
        Self {
            first_leg_fixing: Some(date),
            ..self
        }
    }

    /// Swap months and Asians pay this many business days after their last fixing, instead of five.
    pub fn paid_after(self, business_days: u8) -> Self {
        Self {
            payment_days: business_days,
            ..self
        }
    }

    /// The same volume every calendar day, instead of the same volume every month.
    pub fn with_daily_volume(self) -> Self {
        self.with_volume(Volume::Daily)
    }

    /// With its volume spread over the months in another way than its commodity's.
    pub fn with_volume(self, volume: Volume) -> Self {
        Self {
            volume: Some(volume),
            ..self
        }
    }

    /// Struck and paid in a foreign currency, each observation being converted at that day's rate.
    pub fn in_currency(self, currency: Root) -> Self {
        Self {
            currency: Some(currency),
            ..self
        }
    }

    /// When it looks at its underlying.
    pub fn style(&self) -> Style {
        self.style
    }

    /// The weighted parts of its underlying. There is at least one.
    pub fn legs(&self) -> &[Leg] {
        &self.legs
    }

    /// Its expiry, unless that is the default for its style.
    pub fn expiry(&self) -> Option<Date> {
        self.expiry
    }

    /// The day on which a spread's first leg is observed, if that is before the expiry.
    pub fn first_leg_fixing(&self) -> Option<Date> {
        self.first_leg_fixing
    }

    /// The business days from a last fixing to its payment.
    pub fn payment_days(&self) -> u8 {
        self.payment_days
    }

    /// How its volume is spread over the months, unless that is as its commodity's.
    pub fn volume(&self) -> Option<Volume> {
        self.volume
    }

    /// The currency of its strike and its payment, unless that is its first leg's own.
    pub fn currency(&self) -> Option<Root> {
        self.currency
    }

    pub(crate) fn currency_among(&self, catalogue: &Catalogue) -> Root {
        let own = || {
            catalogue
                .of(self.root())
                .map_or(DOMESTIC, |commodity| commodity.currency())
        };
        self.currency.unwrap_or_else(own)
    }

    /// The name of its type in `trades.csv`.
    pub(crate) fn type_name(&self) -> &'static str {
        match self.legs.len() {
            _ if self.style != Style::European => self.style.name(),
            1 => "vanilla",
            _ if self.legs.iter().any(|leg| leg.weight < 0.0) => "spread",
            _ => "basket",
        }
    }

    /// The commodity of its first leg.
    pub(crate) fn root(&self) -> Root {
        self.legs[0].underlying.root()
    }

    pub(crate) fn touches(&self, root: Root) -> bool {
        self.legs.iter().any(|leg| leg.underlying.root() == root)
    }

    /// Its commodities with their currencies, and its own currency.
    pub(crate) fn assets<'a>(&'a self, market: &'a Snapshot) -> impl Iterator<Item = Root> + 'a {
        let roots = self.legs.iter().map(|leg| leg.underlying.root());
        roots
            .flat_map(|root| [root, market.currency_of(root)])
            .chain(self.currency)
    }
}

impl fmt::Display for Instrument {
    /// The underlying as `trades.csv` writes it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, Leg { weight, underlying }) in self.legs.iter().enumerate() {
            f.write_str(match (index, *weight < 0.0) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => " + ",
                (_, true) => " - ",
            })?;
            if weight.abs() != 1.0 {
                write!(f, "{}*", weight.abs())?;
            }
            write!(f, "{underlying:#}")?;
        }
        Ok(())
    }
}

/// A position in an option.
#[derive(Clone, Debug, PartialEq)]
pub struct Deal {
    pub(crate) id: String,
    pub(crate) instrument: Arc<Instrument>,
    pub(crate) option: OptionKind,
    pub(crate) strike: Strike,
    /// For a strike at the money, the multiple of the forward that is meant.
    pub(crate) moneyness: f64,
    pub(crate) quantity: f64,
    pub(crate) book: String,
    /// Before this date the deal is not in the book.
    pub(crate) traded_on: Option<Date>,
    /// Set where it was traded at the money on an earlier day whose forward is not known, so that it has no strike.
    pub(crate) is_unstruck: bool,
}

impl Deal {
    /// `quantity` is the total volume, negative when sold.
    ///
    /// # Errors
    ///
    /// If the strike or the quantity is not a finite number of a possible size.
    pub fn new(
        id: impl Into<String>,
        instrument: impl Into<Arc<Instrument>>,
        option: OptionKind,
        strike: Strike,
        quantity: f64,
    ) -> Result<Self> {
        ensure!(
            strike.given(0.0).abs() < 1e12,
            "a strike of {strike} is not a price"
        );
        ensure!(
            quantity.abs() < 1e15,
            "a quantity of {quantity} is not a volume"
        );
        let id = id.into();
        let instrument = instrument.into();
        Ok(Self {
            id,
            instrument,
            option,
            strike,
            moneyness: 1.0,
            quantity,
            book: String::new(),
            traded_on: None,
            is_unstruck: false,
        })
    }

    /// One unit of an ATM option, named after its underlying.
    pub(crate) fn at_the_money(instrument: Instrument, option: OptionKind) -> Self {
        let id = instrument.legs[0].underlying.to_string();
        let instrument = Arc::new(instrument);
        Self {
            id,
            instrument,
            option,
            strike: Strike::Atm,
            moneyness: 1.0,
            quantity: 1.0,
            book: String::new(),
            traded_on: None,
            is_unstruck: false,
        }
    }

    /// Whether it had been traded by a date.
    pub(crate) fn is_held_on(&self, date: Date) -> bool {
        self.traded_on.is_none_or(|traded| traded <= date)
    }

    /// The day on which a deal traded at the money was struck, if that was before `date`.
    pub(crate) fn struck_before(&self, date: Date) -> Option<Date> {
        self.traded_on
            .filter(|&traded| traded < date && self.strike == Strike::Atm)
    }

    /// Its trade date, if it was traded at the money and has not been given the strike of that day.
    pub(super) fn lacks_strike_on(&self, market: &Snapshot) -> Option<Date> {
        let should_be_struck = market.conventions.has(Correction::AtmOnTradeDate)
            && self.struck_before(market.date).is_some();
        self.traded_on
            .filter(|_| self.is_unstruck || should_be_struck)
    }

    /// The deal with its strike fixed at the forward of its trade date's market.
    pub(crate) fn struck_on(&self, market: &Snapshot) -> Self {
        match self.instrument.resolve(market).and_then(Resolution::live) {
            Ok(resolved) => Self {
                strike: Strike::At(self.strike_at(resolved.forward())),
                ..self.clone()
            },
            Err(_) => Self {
                is_unstruck: true,
                ..self.clone()
            },
        }
    }

    pub(crate) fn strike_at(&self, forward: f64) -> f64 {
        self.strike.given(self.moneyness * forward)
    }

    /// For a deal whose strike is [`Strike::Atm`], the multiple of the forward at which it is struck. It is 1 unless its
    /// file gave a moneyness.
    pub fn moneyness(&self) -> f64 {
        self.moneyness
    }

    /// The deal's name.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// What the option is written on.
    pub fn instrument(&self) -> &Instrument {
        &self.instrument
    }

    /// Which way it pays.
    pub fn option(&self) -> OptionKind {
        self.option
    }

    /// Its strike.
    pub fn strike(&self) -> Strike {
        self.strike
    }

    /// The total volume, negative when sold.
    pub fn quantity(&self) -> f64 {
        self.quantity
    }

    /// The name of the book that holds it, which may be empty. IPV is totalled by it.
    pub fn book(&self) -> &str {
        &self.book
    }

    /// Its trade date, before which it is not in the book.
    pub fn trade_date(&self) -> Option<Date> {
        self.traded_on
    }

    /// The same deal in a named book.
    pub fn in_book(self, name: impl Into<String>) -> Self {
        Self {
            book: name.into(),
            ..self
        }
    }

    /// The same deal with a trade date. If it is at the money, a [`Desk`](crate::workspace::Desk) strikes it at that
    /// day's forward, and a [`Book`](super::Book) by itself refuses it on any later day.
    pub fn traded_on(self, date: Date) -> Self {
        Self {
            traded_on: Some(date),
            ..self
        }
    }
}
