//! The corrections that have changed results since the first release.
//!
//! A ledger record has to replay to the figures that were approved, so each correction that can reach a record's
//! figures is named here, and the code that it touches can still run without it. Only a replay ever asks for that.

use crate::Result;
use crate::diagnostics::invalid;

/// One corrected rule. `docs/upgrading.md` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Correction {
    Reading,
    LaterData,
    BrentRoll,
    AlphaAfterLastVol,
    ForeignSwaptions,
    FxHolidays,
    AtmOnTradeDate,
    QuotePoints,
    SmileWings,
    FittedChains,
    SpreadSmile,
    SerialOptions,
    SwapsAndFutures,
}

impl Correction {
    pub const ALL: [Self; 13] = [
        Self::Reading,
        Self::LaterData,
        Self::BrentRoll,
        Self::AlphaAfterLastVol,
        Self::ForeignSwaptions,
        Self::FxHolidays,
        Self::AtmOnTradeDate,
        Self::QuotePoints,
        Self::SmileWings,
        Self::FittedChains,
        Self::SpreadSmile,
        Self::SerialOptions,
        Self::SwapsAndFutures,
    ];

    /// Its name in ledger records, which must never change.
    pub fn key(self) -> &'static str {
        match self {
            Self::Reading => "reading",
            Self::LaterData => "later-data",
            Self::BrentRoll => "brent-roll",
            Self::AlphaAfterLastVol => "alpha-after-last-vol",
            Self::ForeignSwaptions => "foreign-swaptions",
            Self::FxHolidays => "fx-holidays",
            Self::AtmOnTradeDate => "atm-on-trade-date",
            Self::QuotePoints => "quote-points",
            Self::SmileWings => "smile-wings",
            Self::FittedChains => "fitted-chains",
            Self::SpreadSmile => "spread-smile",
            Self::SerialOptions => "serial-options",
            Self::SwapsAndFutures => "swaps-and-futures",
        }
    }

    /// The rule as it now stands.
    pub fn description(self) -> &'static str {
        match self {
            Self::Reading => "files that could be misread are read rightly or refused",
            Self::LaterData => "nothing dated after the valuation date is used",
            Self::BrentRoll => "a Brent swap fixes on the next contract on a last trading day",
            Self::AlphaAfterLastVol => "after the last vol, α² is its mean over the year before",
            Self::ForeignSwaptions => "each fixing of a foreign swaption has its own FX forward",
            Self::FxHolidays => "on a day with no FX fixing the one before it is used",
            Self::AtmOnTradeDate => "a deal traded at the money is struck on its trade date",
            Self::QuotePoints => "quotes are one point however they are written",
            Self::SmileWings => "a smile goes on beyond its last marks without a kink",
            Self::FittedChains => "a chain of option prices is fitted with a smooth smile",
            Self::SerialOptions => "a serial option on copper exercises into the next active month",
            Self::SwapsAndFutures => "swaps, futures and physical swaptions are read as such",
            Self::SpreadSmile => {
                "a spread takes the smile at the likeliest point where it meets its strike"
            }
        }
    }

    fn bit(self) -> u32 {
        1 << self as u32
    }
}

/// Which corrections apply. The default is all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conventions {
    /// A bit for each correction that is left out.
    without: u32,
}

impl Conventions {
    /// From the keys that a record lists. The first release's records list none.
    pub fn of_keys(keys: &[String]) -> Result<Self> {
        let mut conventions = Self { without: 0 };
        for correction in Correction::ALL {
            if !keys.iter().any(|key| key == correction.key()) {
                conventions.without |= correction.bit();
            }
        }
        let known = conventions.keys();
        match keys.iter().find(|key| !known.contains(key)) {
            Some(unknown) => Err(invalid!(
                "it was made with the correction `{unknown}`, which this release does not have; upgrade Curvesmith"
            )),
            None => Ok(conventions),
        }
    }

    pub fn keys(self) -> Vec<String> {
        Correction::ALL
            .into_iter()
            .filter(|&correction| self.has(correction))
            .map(|correction| correction.key().to_owned())
            .collect()
    }

    pub fn has(self, correction: Correction) -> bool {
        self.without & correction.bit() == 0
    }

    pub fn lacks(self, correction: Correction) -> bool {
        !self.has(correction)
    }

    pub fn with(self, corrections: &[Correction]) -> Self {
        let added: u32 = corrections.iter().map(|added| added.bit()).sum();
        Self {
            without: self.without & !added,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conventions_survive_their_keys_and_an_unknown_key_is_refused() {
        let first_release = Conventions::of_keys(&[]).unwrap();
        let partly = first_release.with(&[Correction::BrentRoll]);
        assert_eq!(partly.keys(), ["brent-roll"]);
        assert_eq!(Conventions::of_keys(&partly.keys()).unwrap(), partly);
        assert_eq!(first_release.with(&Correction::ALL), Conventions::default());
        assert!(Conventions::of_keys(&["not-yet-invented".to_owned()]).is_err());
    }
}
