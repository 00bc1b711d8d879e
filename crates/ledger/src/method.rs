//! The release and the method with which a record's figures were computed.
//!
//! A method is the list of corrections made since the first release. Only today's can be run, so a change that moves a
//! recorded figure adds a correction here, which tells older records from those that have to replay exactly.

use curvesmith_base::{Result, invalid};
use serde::Serialize;

/// A corrected rule. `docs/upgrading.md` says whom each affects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Correction {
    /// Its name in ledger records, which never changes.
    pub name: &'static str,
    /// The rule as it now stands.
    pub description: &'static str,
}

/// Each correction's name and description, oldest first.
#[rustfmt::skip]
const CORRECTIONS: [(&str, &str); 23] = [
    ("reading", "files that could be misread are read rightly or refused"),
    ("later-data", "nothing dated after the valuation date is used"),
    ("brent-roll", "a Brent swap fixes on the next contract on a last trading day"),
    ("alpha-after-last-vol", "after the last vol, α² is its mean over the year before"),
    ("foreign-swaptions", "each fixing of a foreign swaption has its own FX forward"),
    ("fx-holidays", "on a day with no FX fixing the one before it is used"),
    ("atm-on-trade-date", "a deal traded at the money is struck on its trade date"),
    ("quote-points", "quotes are one point however they are written"),
    ("smile-wings", "a smile goes on beyond its last marks without a kink"),
    ("fitted-chains", "a chain of option prices is fitted with a smooth smile"),
    ("spread-smile", "a spread takes the smile at the likeliest point where it meets its strike"),
    ("serial-options", "a serial option on copper exercises into the next active month"),
    ("swaps-and-futures", "swaps, futures and physical swaptions are read as such"),
    ("whole-deals", "every term of a deal or a quote is honoured, or its row is refused"),
    ("names", "a tenor or a ticker means one thing"),
    ("price-units", "prices are checked against their commodity's plausible range"),
    ("time-stamps", "a time stamp is never moved to another day"),
    ("vendors", "strikes, rates and errors mean what their vendor means by them"),
    ("market-of-a-day", "each contract has its latest price and vol, and a deal on stale ones fails"),
    ("negative-prices", "swaps and futures are valued at any price"),
    ("thin-chains", "a chain with any usable settlement gives its contract a vol"),
    ("serial-wings", "a serial option reprices at every strike"),
    ("power-and-metals", "power, Dutch gas and metals follow their exchanges' calendars"),
];

/// What computed a record's figures.
#[derive(Clone, Debug, PartialEq)]
pub struct Provenance {
    /// The version of Curvesmith.
    pub release: String,
    /// The names of the corrections that it had. The first release had none.
    pub corrections: Vec<String>,
}

impl Provenance {
    pub fn current() -> Self {
        Self {
            release: env!("CARGO_PKG_VERSION").to_owned(),
            corrections: CORRECTIONS.map(|(name, _)| name.to_owned()).into(),
        }
    }

    /// Methods are numbered by how many corrections they have.
    pub fn method(&self) -> usize {
        self.corrections.len()
    }

    /// The corrections made since, which for today's method are none. A later release's method is an error.
    pub fn corrections_since(&self) -> Result<Vec<Correction>> {
        let is_known = |held: &String| CORRECTIONS.iter().any(|(name, _)| name == held);
        if let Some(unknown) = self.corrections.iter().find(|held| !is_known(held)) {
            return Err(invalid!(
                "it was made by release {} with the correction `{unknown}`, which this release does not have; upgrade Curvesmith",
                self.release
            ));
        }
        let since = CORRECTIONS
            .into_iter()
            .filter(|(name, _)| self.corrections.iter().all(|held| held != name));
        Ok(since
            .map(|(name, description)| Correction { name, description })
            .collect())
    }

    /// Whether its release passed over any column that it did not know, where today's asks.
    pub fn ignored_unknown_columns(&self) -> bool {
        self.corrections.iter().all(|name| name != "whole-deals")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_lacks_the_corrections_that_it_does_not_name() {
        let mut provenance = Provenance::current();
        assert_eq!(provenance.corrections_since().unwrap(), []);
        provenance.corrections.retain(|name| name != "brent-roll");
        let since = provenance.corrections_since().unwrap();
        assert_eq!((since.len(), since[0].name), (1, "brent-roll"));
        provenance.corrections.push("not-yet-made".to_owned());
        assert!(provenance.corrections_since().is_err());
    }

    #[test]
    fn the_upgrade_notes_describe_every_correction() {
        for (name, _) in CORRECTIONS {
            let row = format!("| `{name}` |");
            assert!(
                include_str!("../../../docs/upgrading.md").contains(&row),
                "{name}"
            );
        }
    }
}
