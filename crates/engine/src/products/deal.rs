//! Deals as immutable data, checked when built.

use std::sync::Arc;

use curvesmith_base::{Result, ensure, missing};
use curvesmith_market::calendar::{Catalogue, Date};
use curvesmith_market::{OptionKind, Snapshot, Strike};

use crate::{Instrument, Resolution};

/// A position in an option, a swap or a future.
#[derive(Clone, Debug, PartialEq)]
pub struct Deal {
    #[doc(hidden)]
    pub id: String,
    #[doc(hidden)]
    pub instrument: Arc<Instrument>,
    #[doc(hidden)]
    pub option: OptionKind,
    #[doc(hidden)]
    pub strike: Strike,
    /// For a strike at the money, the multiple of the forward that is meant.
    #[doc(hidden)]
    pub moneyness: f64,
    #[doc(hidden)]
    pub quantity: f64,
    #[doc(hidden)]
    pub book: String,
    /// Before this date the deal is not in the book.
    #[doc(hidden)]
    pub traded_on: Option<Date>,
    /// Set where it was traded at the money on an earlier day whose forward is not known, so that it has no strike.
    #[doc(hidden)]
    pub is_unstruck: bool,
    /// For a physical swaption that has expired, that day's swap rate, which says whether it was exercised.
    #[doc(hidden)]
    pub rate_at_expiry: Option<f64>,
    #[doc(hidden)]
    pub premium: Option<Premium>,
}

/// What an option's buyer pays for it. Once paid it is no part of the value, but it is of the first day's P&L.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Premium {
    /// In the unit of the deal's price.
    pub per_unit: f64,
    /// By default, the trade date.
    pub paid_on: Option<Date>,
}

/// What a deal amounts to on one date.
pub(crate) struct Holding {
    pub instrument: Arc<Instrument>,
    /// Of a swap or a future, a call is the side that pays the fixed price.
    pub option: OptionKind,
}

impl Deal {
    /// `quantity` is the total volume, negative when sold.
    ///
    /// # Errors
    ///
    /// If the strike or the quantity is not a finite number of a possible size. Also if a swap or a future is given as a
    /// put or a straddle: [`Self::outright`] makes those.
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
        let instrument: Arc<Instrument> = instrument.into();
        ensure!(
            instrument.is_option() || option == OptionKind::Call,
            "a {} has no option; give a negative quantity to sell it",
            instrument.type_name()
        );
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
            rate_at_expiry: None,
            premium: None,
        })
    }

    /// A swap or a future, traded at a price. A positive quantity pays that price and receives the floating one.
    ///
    /// # Errors
    ///
    /// If the instrument is an option, or as [`Self::new`].
    pub fn outright(
        id: impl Into<String>,
        instrument: Instrument,
        price: f64,
        quantity: f64,
    ) -> Result<Self> {
        ensure!(
            !instrument.is_option(),
            "a {} is an option; say whether it is a call or a put",
            instrument.type_name()
        );
        Self::new(
            id,
            instrument,
            OptionKind::Call,
            Strike::At(price),
            quantity,
        )
    }

    /// One unit of an ATM option, named after its underlying.
    #[doc(hidden)]
    pub fn at_the_money(instrument: Instrument, option: OptionKind) -> Self {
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
            rate_at_expiry: None,
            premium: None,
        }
    }

    /// Whether it had been traded by a date.
    #[doc(hidden)]
    pub fn is_held_on(&self, date: Date) -> bool {
        self.traded_on.is_none_or(|traded| traded <= date)
    }

    /// The day on which a deal traded at the money was struck, if that was before `date`.
    #[doc(hidden)]
    pub fn struck_before(&self, date: Date) -> Option<Date> {
        self.traded_on
            .filter(|&traded| traded < date && self.strike == Strike::Atm)
    }

    /// Its trade date, if it was traded at the money and has not been given the strike of that day.
    pub(crate) fn lacks_strike_on(&self, market: &Snapshot) -> Option<Date> {
        let should_be_struck = self.struck_before(market.date).is_some();
        self.traded_on
            .filter(|_| self.is_unstruck || should_be_struck)
    }

    /// The deal with its strike fixed at the forward of its trade date's market.
    #[doc(hidden)]
    pub fn struck_on(&self, market: &Snapshot) -> Self {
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

    /// The expiry of a physical swaption, if that was before `date`.
    #[doc(hidden)]
    pub fn exercisable_before(&self, date: Date, catalogue: &Catalogue) -> Option<Date> {
        if !self.instrument.product().is_physical() {
            return None;
        }
        let expiry = self.instrument.swaption_expiry(catalogue).ok()?;
        (expiry < date).then_some(expiry)
    }

    /// A physical swaption with the swap rate of its expiry's market, if that has one.
    #[doc(hidden)]
    pub fn expired_on(&self, market: &Snapshot) -> Self {
        let resolved = self.instrument.resolve(market).and_then(Resolution::live);
        Self {
            rate_at_expiry: resolved.ok().map(|resolved| resolved.forward()),
            ..self.clone()
        }
    }

    /// The deal itself, or the swap that it has been exercised into.
    pub(crate) fn holding(&self, market: &Snapshot) -> Result<Holding> {
        let itself = Holding {
            instrument: self.instrument.clone(),
            option: self.option,
        };
        let expiry = self.exercisable_before(market.date, &market.catalogue);
        let Some((expiry, swap)) = expiry.zip(self.instrument.delivered_swap()) else {
            return Ok(itself);
        };
        // A strike that each day sets anew cannot say what the option was exercised at.
        let has_strike = self.strike != Strike::Atm;
        let Some(rate) = self.rate_at_expiry.filter(|_| has_strike) else {
            return match swap.resolve(market) {
                Ok(Resolution::Expired(_)) => Ok(itself),
                Ok(Resolution::Live(_)) | Err(_) if !has_strike => Err(missing!(
                    "it is physical and expired on {expiry}, but its strike is relative to a forward; give the strike as a number, or give its trade date"
                )),
                Ok(Resolution::Live(_)) | Err(_) => Err(missing!(
                    "it is physical and expired on {expiry}, and that day's swap rate is not known; add that day's prices, and for another currency its FX and interest rates, or book what it became as a swap"
                )),
            };
        };
        let excess = rate - self.strike_at(rate);
        if self.option.payoff(excess) == 0.0 {
            return Ok(itself);
        }
        Ok(Holding {
            instrument: Arc::new(swap),
            option: if excess > 0.0 {
                OptionKind::Call
            } else {
                OptionKind::Put
            },
        })
    }

    /// With the swap in its place, if it has been exercised by a market's date.
    #[doc(hidden)]
    pub fn as_held_on(&self, market: &Snapshot) -> Self {
        match self.holding(market) {
            Ok(Holding { instrument, option }) => Self {
                instrument,
                option,
                ..self.clone()
            },
            Err(_) => self.clone(),
        }
    }

    /// Its type and its option in words, such as `swaption call`.
    #[doc(hidden)]
    pub fn description(&self) -> String {
        let type_name = self.instrument.type_name();
        match self.instrument.product() {
            product if product.is_physical() => {
                format!("physical {type_name} {}", self.option.name())
            }
            product if product.is_option() => format!("{type_name} {}", self.option.name()),
            _ => type_name.to_owned(),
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

    /// What it is written on.
    pub fn instrument(&self) -> &Instrument {
        &self.instrument
    }

    /// Which way it pays. A swap or a future, for which [`Instrument::is_option`] is false, gives a call.
    pub fn option(&self) -> OptionKind {
        self.option
    }

    /// Its strike, or the traded price of a swap or a future.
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

    /// The same deal with a trade date. If it is at the money, a `Desk` strikes it at that
    /// day's forward, and a [`Book`](crate::Book) by itself refuses it on any later day.
    pub fn traded_on(self, date: Date) -> Self {
        Self {
            traded_on: Some(date),
            ..self
        }
    }
}
