//! Currencies and measures that a heading or a cell states. They have to be those of the row's deal or quote.

use super::row::{Column, Row};
use crate::Result;
use crate::calendar::{Commodity, Root};
use crate::diagnostics::invalid;
use crate::market::DOMESTIC;

/// A dollar sign is left out, because several currencies use it.
pub const SIGNS: [(char, &str); 3] = [('€', "EUR"), ('£', "GBP"), ('¥', "JPY")];
const CODES: &str =
    "USD EUR GBP JPY CHF CAD AUD NZD NOK SEK DKK PLN CZK HUF MXN BRL ZAR CNY INR KRW SGD HKD";
/// Each measure's name, and then the other ways of writing it.
const MEASURES: [&str; 11] = [
    "barrels barrel bbl bbls",
    "gallons gallon gal gals usg",
    "MMBtu mmbtus dth",
    "therms therm",
    "MWh",
    "GJ",
    "tonnes tonne tons ton mt t",
    "kilograms kilogram kg",
    "pounds lb lbs",
    "ounces ounce oz",
    "bushels bushel bu",
];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric())
}

/// The currency whose sign or code is in a text.
pub fn currency_in(text: &str) -> Option<Root> {
    let by_sign = SIGNS
        .iter()
        .find(|(sign, _)| text.contains(*sign))
        .map(|(_, code)| *code);
    let by_code = || {
        CODES
            .split(' ')
            .find(|code| words(text).any(|word| word.eq_ignore_ascii_case(code)))
    };
    by_sign.or_else(by_code)?.parse().ok()
}

fn measures_in(text: &str) -> Vec<&'static str> {
    let is_named = |names: &&str| {
        names
            .split(' ')
            .any(|name| words(text).any(|word| word.eq_ignore_ascii_case(name)))
    };
    MEASURES
        .into_iter()
        .filter(is_named)
        .filter_map(|names| names.split(' ').next())
        .collect()
}

/// What a column's heading says that its numbers are in.
#[derive(Clone, Debug, Default)]
pub struct Stated {
    pub currency: Option<Root>,
    measures: Vec<&'static str>,
}

impl Stated {
    pub fn in_heading(heading: &str) -> Self {
        Self {
            currency: currency_in(heading),
            measures: measures_in(heading),
        }
    }
}

impl Row<'_> {
    fn stated(&self, column: impl Column) -> Option<&Stated> {
        let is_checked = !self.table.context.is_lenient() && self.text(column).is_some();
        column
            .into()
            .filter(|_| is_checked)
            .map(|column| self.table.stated(column))
    }

    /// Refuses a price that is said to be in another currency than `currency`, or for another measure than its
    /// commodities'.
    pub fn check_price_unit(
        &self,
        column: impl Column,
        currency: Root,
        commodities: &[&Commodity],
    ) -> Result<()> {
        let Some(stated) = self.stated(column) else {
            return Ok(());
        };
        let text = self.verbatim(column);
        let in_cell = if text.is_ascii() {
            None
        } else {
            currency_in(text)
        };
        // A user's own commodity may be marked in another currency, which then stands where dollars do.
        let is_marked_in = |named: Root| {
            currency == DOMESTIC
                && commodities
                    .iter()
                    .any(|commodity| currency_in(&commodity.spec.unit) == Some(named))
        };
        if let Some(named) = in_cell.or(stated.currency)
            && named != currency
            && !is_marked_in(named)
        {
            return Err(self.fail(
                column,
                invalid!(
                    "the price is given in {named}, but the option is in {currency}; convert it, or give a deal's currency in a `currency` column"
                ),
            ));
        }
        self.check_measure(column, commodities)
    }

    /// Refuses a number whose heading gives a measure that none of its commodities is priced by.
    pub fn check_measure(&self, column: impl Column, commodities: &[&Commodity]) -> Result<()> {
        let Some(stated) = self
            .stated(column)
            .filter(|stated| !stated.measures.is_empty())
        else {
            return Ok(());
        };
        let own: Vec<&str> = commodities
            .iter()
            .flat_map(|commodity| measures_in(&commodity.spec.unit))
            .collect();
        if own.is_empty() || own.iter().any(|measure| stated.measures.contains(measure)) {
            return Ok(());
        }
        Err(self.fail(
            column,
            invalid!(
                "the heading says {}, but {} goes by {}; convert the number, and correct the heading",
                stated.measures[0],
                commodities[0].root(),
                own[0]
            ),
        ))
    }
}
