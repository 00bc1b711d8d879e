//! The words in which options are quoted and booked.

use std::fmt;
use std::str::FromStr;

use curvesmith_base::{Error, Result, invalid};
use serde::Serialize;

use crate::calendar::{Month, Root, Tenor};

/// Which way an option pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum OptionKind {
    /// A call, or a payer swaption.
    Call,
    /// A put, or a receiver swaption.
    Put,
    /// A call and a put.
    Straddle,
}

impl OptionKind {
    /// The option's worth, from that of the call and the put.
    #[doc(hidden)]
    pub fn combine(self, call: f64, put: f64) -> f64 {
        match self {
            Self::Call => call,
            Self::Put => put,
            Self::Straddle => call + put,
        }
    }

    /// The payoff when the underlying ends `excess` above the strike.
    #[doc(hidden)]
    pub fn payoff(self, excess: f64) -> f64 {
        self.combine(excess.max(0.0), (-excess).max(0.0))
    }

    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Call => "call",
            Self::Put => "put",
            Self::Straddle => "straddle",
        }
    }
}

impl FromStr for OptionKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "call" | "c" | "payer" | "pay" => Ok(Self::Call),
            "put" | "p" | "receiver" | "rec" => Ok(Self::Put),
            "straddle" | "strad" => Ok(Self::Straddle),
            _ => Err(invalid!(
                "`{text}` is not an option; write call, put or straddle"
            )),
        }
    }
}

/// An option's strike.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Strike {
    /// The forward on the valuation date.
    Atm,
    /// A price.
    At(f64),
}

impl Strike {
    #[doc(hidden)]
    pub fn given(self, forward: f64) -> f64 {
        match self {
            Self::Atm => forward,
            Self::At(strike) => strike,
        }
    }
}

impl fmt::Display for Strike {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atm => f.write_str("ATM"),
            Self::At(strike) => write!(f, "{strike}"),
        }
    }
}

/// When an option looks at its underlying.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Style {
    /// At expiry, on the discounted value of swaps.
    Swaption,
    /// On every fixing of the tenor, with one average.
    Asian,
    /// One Asian option for each month of the tenor.
    AsianStrip,
    /// At expiry, on futures: a vanilla, an early-expiry option, a time spread or a basket.
    European,
}

impl Style {
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Swaption => "swaption",
            Self::Asian => "asian",
            Self::AsianStrip => "strip",
            Self::European => "vanilla",
        }
    }
}

/// A swap or a futures contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Underlying {
    /// The swap on a commodity over a tenor.
    Swap(Root, Tenor),
    /// A commodity's futures for a delivery month.
    Futures(Root, Month),
}

impl Underlying {
    /// The commodity.
    pub fn root(self) -> Root {
        match self {
            Self::Swap(root, _) | Self::Futures(root, _) => root,
        }
    }

    #[doc(hidden)]
    pub fn tenor(self) -> Tenor {
        match self {
            Self::Swap(_, tenor) => tenor,
            Self::Futures(_, month) => Tenor::single(month),
        }
    }
}

impl fmt::Display for Underlying {
    /// `Cal15` or `CLZ15`. The alternate form, `{:#}`, names a swap's commodity too.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Swap(root, tenor) if f.alternate() => {
                write!(f, "{root} {}", tenor.name_for(root))
            }
            Self::Swap(root, tenor) => f.write_str(&tenor.name_for(root)),
            Self::Futures(root, month) => {
                write!(f, "{}", crate::calendar::Contract { root, month })
            }
        }
    }
}
