//! The exchange's settlements of calendar spread options.

use curvesmith_base::{Result, ensure};

use super::OptionKind;
use crate::calendar::{Catalogue, Contract, Date};

/// A European option on one contract less another of the same commodity, as an exchange settled it on one day.
#[derive(Clone, Debug, PartialEq)]
pub struct ListedSpread {
    /// The day of the settlement.
    pub date: Date,
    /// The exchange's code, such as `WA`. It may be empty.
    pub product: String,
    /// The contract that is bought.
    pub first: Contract,
    /// The one that is sold.
    pub second: Contract,
    /// `None` is the business day before the earlier contract's last trade.
    pub expiry: Option<Date>,
    /// Which way it pays.
    pub option: OptionKind,
    /// It may be negative.
    pub strike: f64,
    /// The premium per unit.
    pub settlement: f64,
    /// In lots. A quote that gives none is taken to be liquid.
    pub open_interest: Option<f64>,
}

impl ListedSpread {
    /// A settlement with the usual expiry, and no product or open interest.
    pub fn new(
        date: Date,
        [first, second]: [Contract; 2],
        option: OptionKind,
        strike: f64,
        settlement: f64,
    ) -> Self {
        Self {
            date,
            product: String::new(),
            first,
            second,
            expiry: None,
            option,
            strike,
            settlement,
            open_interest: None,
        }
    }

    /// Such as `CLX20-CLZ20`.
    pub fn underlying(&self) -> String {
        format!("{}-{}", self.first, self.second)
    }

    #[doc(hidden)]
    pub fn expiry_under(&self, catalogue: &Catalogue) -> Result<Date> {
        let commodity = catalogue.of(self.first.root)?;
        let last_trade = commodity.last_trade(self.first.month.min(self.second.month));
        Ok(self
            .expiry
            .unwrap_or_else(|| commodity.calendar().advance(last_trade, -1)))
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        ensure!(
            self.first.root == self.second.root && self.first.month != self.second.month,
            "{} is not two months of one commodity; write it like CLX20-CLZ20",
            self.underlying()
        );
        ensure!(
            self.strike.is_finite(),
            "a strike of {} is not a price",
            self.strike
        );
        ensure!(
            self.settlement >= 0.0 && self.settlement.is_finite(),
            "a settlement of {} is not a premium; correct it",
            self.settlement
        );
        ensure!(
            self.open_interest.is_none_or(|lots| lots >= 0.0),
            "the open interest is below zero; correct it"
        );
        Ok(())
    }
}
