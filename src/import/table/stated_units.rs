//! A currency or a measure that a heading or a cell states has to be that of the row's deal or quote.

use super::row::{Column, Row};
use crate::Result;
use crate::calendar::{Commodity, Root};
use crate::diagnostics::invalid;
use crate::import::words::stated::{Stated, currency_in, measures_in};
use crate::market::DOMESTIC;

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
        let is_in_dollars = text.contains('$')
            || column
                .into()
                .is_some_and(|column| self.table.header.heading(column).contains('$'));
        if let Some(commodity) = commodities
            .first()
            .filter(|commodity| is_in_dollars && commodity.spec.cents)
        {
            return Err(self.fail(
                column,
                invalid!(
                    "the price is given in dollars, but {} is quoted in cents; convert it",
                    commodity.root()
                ),
            ));
        }
        let is_in_cents = column
            .into()
            .is_some_and(|column| self.table.has_unit(column, "cent cents ¢ usc"));
        if is_in_cents
            && commodities
                .first()
                .is_some_and(|commodity| !commodity.spec.cents)
        {
            return Err(self.fail(column, invalid!("it has to be a price in {currency}, and not in cents; convert the column, and correct its heading")));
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
