//! The units that a file of marks or history states have to be those of its commodities.

use std::collections::BTreeSet;

use curvesmith_base::{Need, Place, Result, ensure, invalid};
use curvesmith_market::calendar::{Commodity, Root};

use super::columns::Table;
use crate::mapping::PriceUnit;
use crate::words::names;
use crate::words::units::{Period, Units};
use crate::{Field, Reading};

impl Table<'_> {
    /// Refuses a column whose heading, or a currency whose sign or column, fits none of the commodities that were read.
    pub fn check_curve_units(&self, reading: &Reading) -> Result<()> {
        let contents = &reading.contents;
        let marked = contents.marks.iter().map(|entry| entry.key.root);
        let roots: BTreeSet<Root> = marked.chain(contents.history.keys().copied()).collect();
        let commodities: Vec<&Commodity> = roots
            .into_iter()
            .map(|root| Ok(&**self.context.catalogue.of(root)?))
            .collect::<Result<_>>()?;
        if commodities.is_empty() {
            return Ok(());
        }
        let at = |column: usize| Place {
            column: Some(self.header.heading(column)),
            ..self.place()
        };
        for (column, meaning) in self.claims() {
            let heading = self.header.heading(column);
            let is_vol = [Field::AtmVol, Field::Vol]
                .iter()
                .any(|field| field.name() == meaning)
                || names::pillar(&heading).is_some();
            let checked = if is_vol {
                check_vol_heading(&heading)
            } else if meaning == heading {
                Ok(())
            } else {
                self.check_price_heading(self.units(column), &commodities)
            };
            checked.map_err(|error| error.at(at(column)))?;
        }
        for column in self.candidates(Field::Currency).0 {
            let mut currencies = BTreeSet::new();
            self.probe(|row| {
                currencies.extend(row.text(column).map(str::to_owned));
                Ok(())
            })?;
            for currency in currencies {
                self.check_currency(Units::of(&currency).currency, &commodities)
                    .map_err(|error| error.at(at(column)))?;
            }
        }
        self.check_currency(self.foreign_sign.get(), &commodities)
            .map_err(|error| error.at(self.place()))
    }

    fn check_price_heading(&self, units: &Units, commodities: &[&Commodity]) -> Result<()> {
        let in_whole_units = commodities.iter().find(|commodity| !commodity.spec.cents);
        if let Some(commodity) = in_whole_units
            .filter(|_| units.is_cents && self.mapping.price_unit != Some(PriceUnit::Cents))
        {
            let error = invalid!(
                "it has to be a price in whole units, since {} is not quoted in cents; convert the column and correct its heading, or say that it is in cents",
                commodity.root()
            );
            return Err(error.needing(Need::answer("price-unit")));
        }
        // One letter of a heading, as in `Settle B`, is too little to go by unless money stands beside it.
        if let Some(stated) = units.measure.filter(|_| units.is_money()) {
            let is_its = |commodity: &&Commodity| {
                Units::of(&commodity.spec.unit)
                    .measure
                    .is_none_or(|own| own == stated)
            };
            ensure!(
                commodities.iter().any(is_its),
                "it is given in {stated}, but {} goes by {}; convert the column, and correct its heading",
                commodities[0].root(),
                commodities[0].spec.unit
            );
        }
        self.check_currency(units.currency, commodities)
    }

    fn check_currency(&self, stated: Option<Root>, commodities: &[&Commodity]) -> Result<()> {
        let Some(stated) = stated.filter(|_| self.mapping.price_unit != Some(PriceUnit::AsWritten))
        else {
            return Ok(());
        };
        let is_its = |commodity: &&Commodity| {
            commodity.currency() == stated
                || Units::of(&commodity.spec.unit).currency == Some(stated)
        };
        if commodities.iter().any(is_its) {
            return Ok(());
        }
        let error = invalid!(
            "the prices are given in {stated}, but {} goes by {}; convert them, or have them taken as-written",
            commodities[0].root(),
            commodities[0].spec.unit
        );
        Err(error.needing(Need::answer("price-unit")))
    }
}

fn check_vol_heading(heading: &str) -> Result<()> {
    let Some((_, unit)) = heading.split_once(['(', '[']) else {
        return Ok(());
    };
    let units = Units::of(unit);
    let is_normal = units.is_money() && units.measure.is_some()
        || units
            .unknown
            .iter()
            .any(|word| ["normal", "bachelier"].contains(&word.as_str()));
    ensure!(
        !is_normal && matches!(units.period, None | Some(Period::Year)),
        "it has to be a lognormal vol for a year; convert the column, and correct its heading"
    );
    Ok(())
}
