//! Market prices of the options that the model is tuned to.

use std::cmp::Ordering;

use super::{OptionKind, Strike, Style, Underlying};
use crate::Result;
use crate::calendar::Date;
use crate::diagnostics::ensure;

/// What a quote is for.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct QuotedOption {
    pub style: Style,
    pub underlying: Underlying,
    pub expiry: Option<Date>,
    pub strike: Strike,
    pub option: OptionKind,
}

impl QuotedOption {
    /// A total order, so that lists of quotes do not depend on the order of rows.
    pub fn order(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }

    /// The point's name: the underlying, and whatever sets it apart from the standard ATM swaption.
    pub fn point_name(&self) -> String {
        let mut name = self.underlying.to_string();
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
    pub date: Date,
    pub terms: QuotedOption,
    pub price: f64,
    pub std_dev: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub contributors: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BrokerQuote {
    pub date: Date,
    pub terms: QuotedOption,
    /// The swap rate against which it was quoted.
    pub reference: Option<f64>,
    pub bid: Option<f64>,
    pub offer: Option<f64>,
    pub broker: String,
}

impl BrokerQuote {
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
            self.reference.is_none_or(|swap| swap > 0.0),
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
