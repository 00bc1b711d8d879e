//! Expiries that users' files give. They win over the rules, but only from the day on which a file gives them.

use curvesmith_base::{Result, ensure};

use crate::calendar::{Catalogue, Contract, Date, Departure};

/// Dates given for a contract, in rows dated from `from` to `to`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StatedExpiry {
    pub contract: Contract,
    pub given: Departure,
    pub from: Date,
    pub to: Date,
}

impl StatedExpiry {
    /// An exchange can move an expiry, so only two dates given for the same days contradict each other.
    pub fn check_against(&self, other: &Self) -> Result<()> {
        if self.contract != other.contract || self.from > other.to || other.from > self.to {
            return Ok(());
        }
        let pairs = [
            other.given.last_trade.zip(self.given.last_trade),
            other.given.option_expiry.zip(self.given.option_expiry),
        ];
        for (held, given) in pairs.into_iter().flatten() {
            ensure!(
                held == given,
                "{} is said to expire on both {held} and {given}; keep one",
                self.contract
            );
        }
        Ok(())
    }
}

/// The rules, with what had been stated by a date. Later statements in the list win.
pub fn catalogue_on(rules: &Catalogue, stated: &[StatedExpiry], date: Date) -> Catalogue {
    let mut catalogue = rules.clone();
    for statement in stated.iter().filter(|statement| statement.from <= date) {
        catalogue.depart(statement.contract, statement.given);
    }
    catalogue
}
