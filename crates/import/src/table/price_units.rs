//! The unit that a heading or a cell gives to a price has to be that of the row's deal or quote.

use curvesmith_base::{Need, Result, ensure, invalid};
use curvesmith_market::DOMESTIC;
use curvesmith_market::calendar::{Commodity, Root};

use super::row::{Column, Row};
use crate::mapping::PriceUnit;
use crate::words::units::{DOLLARS, Units};

/// No strike is this many times its commodity's highest plausible price.
const FAR_ABOVE: f64 = 10.0;

/// What a row's prices are in.
#[derive(Clone, Copy)]
pub struct PricedIn<'a> {
    pub currency: Root,
    /// The commodities of its legs. There is at least one.
    pub commodities: &'a [&'a Commodity],
}

impl PricedIn<'_> {
    /// Refuses units that are not those of one of its prices.
    pub fn check(self, units: &Units) -> Result<()> {
        let Self {
            currency,
            commodities,
        } = self;
        let first = commodities[0];
        if let Some(doubt) = &units.doubt {
            return Err(invalid!("{doubt}; write the price's unit in full"));
        }
        ensure!(
            !units.is_of_volume() && !units.is_ratio(),
            "it has to be a price for one unit of volume; convert it, and correct the unit"
        );
        // A user's own commodity may be marked in another currency, which then stands where dollars do.
        let is_marked_in = |named: Root| {
            let is_its =
                |commodity: &&Commodity| Units::of(&commodity.spec.unit).currency == Some(named);
            currency == DOMESTIC && commodities.iter().any(is_its)
        };
        let is_other_dollar = units.has_dollar_sign && !DOLLARS.contains(&currency.as_str());
        if let Some(named) = units.currency.or(is_other_dollar.then_some(DOMESTIC)) {
            ensure!(
                named == currency || is_marked_in(named),
                "the price is given in {named}, but the option is in {currency}; convert it, or give a deal's currency in a `currency` column"
            );
        }
        ensure!(
            !(first.spec.cents && units.has_dollar_sign),
            "the price is given in dollars, but {} is quoted in cents; convert it",
            first.root()
        );
        ensure!(
            first.spec.cents || !units.is_cents,
            "it has to be a price in {currency}, and not in cents; convert the column, and correct its heading"
        );
        self.check_measure(units)
    }

    /// Refuses a measure that none of its commodities is priced by.
    pub fn check_measure(self, units: &Units) -> Result<()> {
        let Some(stated) = units.measure else {
            return Ok(());
        };
        let measure = |commodity: &&Commodity| Units::of(&commodity.spec.unit).measure;
        let own: Vec<&str> = self.commodities.iter().filter_map(measure).collect();
        ensure!(
            own.is_empty() || own.contains(&stated),
            "it is given in {stated}, but {} goes by {}; convert the number, and correct its heading or its format",
            self.commodities[0].root(),
            own[0]
        );
        Ok(())
    }
}

impl Row<'_> {
    /// What a number's heading and its cell say that it is in. A word of the cell's that is no unit is an error.
    pub fn units(&self, column: usize) -> Result<Units> {
        let mut units = self.table.units(column).clone();
        units.unknown.clear();
        let label = self.label(column);
        if !label.is_empty() {
            units.add(&label);
        }
        match units.unknown.first() {
            Some(word) => Err(self.fail(
                column,
                invalid!("`{word}` beside the number is not a unit; remove it from the cell or from its format"),
            )),
            None => Ok(units),
        }
    }

    /// Refuses a price that is said to be in another unit than the row's.
    pub fn check_price_unit(&self, column: impl Column, priced_in: PricedIn) -> Result<()> {
        // `ATM` is in no unit.
        let is_number =
            |&column: &usize| self.verbatim(column).contains(|c: char| c.is_ascii_digit());
        let Some(column) = column.into().filter(is_number) else {
            return Ok(());
        };
        self.check(column, priced_in.check(&self.units(column)?))
    }

    /// Refuses a strike or a reference price that is far outside its commodity's range.
    pub fn check_price_size(
        &self,
        column: impl Column,
        price: f64,
        commodity: &Commodity,
    ) -> Result<()> {
        let (in_own_unit, written, wanted) = if commodity.spec.cents {
            (100.0 * price, "dollars", "cents")
        } else {
            (price / 100.0, "cents", "whole units")
        };
        let is_other_unit =
            commodity.is_implausible(price) && !commodity.is_implausible(in_own_unit);
        let is_far_above = commodity.is_implausible(price / FAR_ABOVE)
            && commodity
                .spec
                .price_range
                .is_some_and(|(_, high)| price > high);
        let error = match self.table.mapping.price_unit {
            Some(PriceUnit::AsWritten) => return Ok(()),
            _ if is_other_unit => invalid!(
                "{price} looks to be in {written}, but {} goes by {wanted} ({}); convert it, or have it taken as-written",
                commodity.root(),
                commodity.spec.unit
            ),
            _ if is_far_above => invalid!(
                "{price} is far above any price of {} in {}; convert it, or have it taken as-written",
                commodity.root(),
                commodity.spec.unit
            ),
            _ => return Ok(()),
        };
        Err(self.fail(column, error.needing(Need::answer("price-unit"))))
    }
}
