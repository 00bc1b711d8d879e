//! Market prices of the options that the model is tuned to.

use std::cmp::Ordering;
use std::mem::discriminant;

use curvesmith_base::{Result, ensure};

use super::{OptionKind, Strike, Style, Underlying};
use crate::calendar::Date;

/// What a quote is for.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct QuotedOption {
    #[doc(hidden)]
    pub style: Style,
    #[doc(hidden)]
    pub underlying: Underlying,
    /// For a spread, the leg that is sold.
    #[doc(hidden)]
    pub less: Option<Underlying>,
    #[doc(hidden)]
    pub expiry: Option<Date>,
    #[doc(hidden)]
    pub strike: Strike,
    #[doc(hidden)]
    pub option: OptionKind,
}

impl QuotedOption {
    /// An option with the standard expiry.
    ///
    /// # Errors
    ///
    /// Unless a European option is on futures, or one of another style is on a swap. Also if the strike is not a number.
    pub fn new(
        style: Style,
        underlying: Underlying,
        option: OptionKind,
        strike: Strike,
    ) -> Result<Self> {
        ensure!(
            (style == Style::European) == matches!(underlying, Underlying::Futures(..)),
            "the type {} cannot be on {underlying}; a vanilla needs a contract, and the others a tenor",
            style.name()
        );
        ensure!(
            strike.given(0.0).is_finite(),
            "a strike of {strike} is not a price"
        );
        Ok(Self {
            style,
            underlying,
            less: None,
            expiry: None,
            strike,
            option,
        })
    }

    /// With another expiry.
    pub fn expiring(self, expiry: Date) -> Self {
        Self {
            expiry: Some(expiry),
            ..self
        }
    }

    /// On the spread of its underlying over another.
    ///
    /// # Errors
    ///
    /// Unless that is another tenor or contract of the same commodity. A strip of monthly options cannot be a spread.
    pub fn less(self, other: Underlying) -> Result<Self> {
        let own = self.underlying;
        ensure!(
            own != other
                && own.root() == other.root()
                && discriminant(&own) == discriminant(&other),
            "a quoted spread is of two tenors or two contracts of one commodity, and {own:#} less {other:#} is not"
        );
        ensure!(
            self.style != Style::AsianStrip,
            "a strip of monthly options cannot be on two tenors; correct its type"
        );
        Ok(Self {
            less: Some(other),
            ..self
        })
    }

    /// For a spread that buys its later leg, the same option on the opposite spread.
    #[doc(hidden)]
    pub fn turned(&self) -> Option<Self> {
        let earlier = self.less.filter(|&sold| sold < self.underlying)?;
        Some(Self {
            underlying: earlier,
            less: Some(self.underlying),
            strike: match self.strike {
                Strike::Atm => Strike::Atm,
                Strike::At(strike) => Strike::At(0.0 - strike),
            },
            option: match self.option {
                OptionKind::Call => OptionKind::Put,
                OptionKind::Put => OptionKind::Call,
                OptionKind::Straddle => OptionKind::Straddle,
            },
            ..*self
        })
    }

    /// The tenor, the contract or the spread, as a file of quotes writes it.
    #[doc(hidden)]
    pub fn underlying_name(&self) -> String {
        match (self.underlying, self.less) {
            (only, None) => only.to_string(),
            (first @ Underlying::Futures(..), Some(second)) => format!("{first}-{second}"),
            (first @ Underlying::Swap(..), Some(second)) => format!("{first:#} - {second:#}"),
        }
    }

    /// A total order, so that lists of quotes do not depend on the order of rows.
    #[doc(hidden)]
    pub fn order(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }

    /// The point's name: the underlying, and whatever sets it apart from the standard ATM swaption.
    #[doc(hidden)]
    pub fn point_name(&self) -> String {
        let mut name = self.underlying_name();
        if matches!(self.style, Style::Asian | Style::AsianStrip) {
            name += &format!(" {}", self.style.name());
        }
        if let Strike::At(strike) = self.strike {
            name += &format!(" {strike} {}", self.option.name());
        }
        if let Some(expiry) = self.expiry {
            name += &format!(" exp {expiry}");
        }
        name
    }
}

/// A Totem consensus price, with its dispersion where given.
#[derive(Clone, Debug, PartialEq)]
pub struct Consensus {
    /// The month-end.
    pub date: Date,
    /// The option.
    pub terms: QuotedOption,
    /// Its premium per unit.
    pub price: f64,
    /// Of the contributors' prices.
    pub std_dev: Option<f64>,
    /// The lowest of them.
    pub low: Option<f64>,
    /// The highest.
    pub high: Option<f64>,
    /// How many there were.
    pub contributors: Option<f64>,
}

impl Consensus {
    /// A price with no dispersion.
    pub fn new(date: Date, terms: QuotedOption, price: f64) -> Self {
        Self {
            date,
            terms,
            price,
            std_dev: None,
            low: None,
            high: None,
            contributors: None,
        }
    }
}

/// One broker's market in an option.
#[derive(Clone, Debug, PartialEq)]
pub struct BrokerQuote {
    /// The day on which it was quoted.
    pub date: Date,
    /// The option.
    pub terms: QuotedOption,
    /// The swap rate against which it was quoted.
    pub reference: Option<f64>,
    /// As a premium per unit.
    pub bid: Option<f64>,
    /// Likewise.
    pub offer: Option<f64>,
    /// The broker's name, which may be empty.
    pub broker: String,
}

impl BrokerQuote {
    /// A market against the marked curve. It needs at least one side.
    pub fn new(date: Date, terms: QuotedOption, bid: Option<f64>, offer: Option<f64>) -> Self {
        Self {
            date,
            terms,
            reference: None,
            bid,
            offer,
            broker: String::new(),
        }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        ensure!(
            self.bid.or(self.offer).is_some(),
            "the quote has neither a bid nor an offer; give at least one"
        );
        ensure!(
            self.bid.is_none_or(|bid| bid >= 0.0),
            "the bid is below zero; correct it"
        );
        ensure!(
            self.offer.is_none_or(|offer| offer > 0.0),
            "the offer is not above zero; correct it or leave it empty"
        );
        ensure!(
            self.terms.less.is_some() || self.reference.is_none_or(|swap| swap > 0.0),
            "the reference swap is not above zero; correct it"
        );
        if let Some((bid, offer)) = self.bid.zip(self.offer) {
            ensure!(
                bid <= offer,
                "the bid {bid} is above the offer {offer}; swap or correct them"
            );
        }
        Ok(())
    }
}
