//! A deal's total volume, from a number whose heading, cell or column of units may give it for a day, a month or a lot.

use curvesmith_base::{Result, ensure, invalid};
use curvesmith_engine::Leg;
use curvesmith_market::calendar::{Commodity, Volume};

use crate::Field;
use crate::table::row::Row;
use crate::table::{PricedIn, Table};
use crate::words::fields::plain;
use crate::words::units::{Period, Units};

/// The headings of columns that give each row's unit of volume.
const UNIT_HEADINGS: &str = "unit units uom unitofmeasure per volumeunit volumeunits volumeuom quantityunit \
    quantityunits quantityuom qtyunit qtyuom qtytype volunit volunits voluom notionalunit notionaluom volumefrequency quantityfrequency qtyfrequency \
    volumeperiod quantityperiod volumebasis quantitybasis volumetype quantitytype";

pub struct VolumeColumns {
    pub quantity: usize,
    /// Whether its heading names lots.
    is_lots: bool,
    units: Vec<usize>,
}

pub struct DealVolume {
    /// With the sign that was written.
    pub total: f64,
    /// How it is spread over the months, if its unit says so.
    pub weighting: Option<Volume>,
    pub is_in_lots: bool,
}

impl VolumeColumns {
    pub fn find(table: &Table) -> Result<Self> {
        let is_lots = !table.has(Field::Quantity) && table.has(Field::Lots);
        let quantity = table.required(if is_lots {
            Field::Lots
        } else {
            Field::Quantity
        })?;
        let mut units = Vec::new();
        for (column, labels) in table.columns() {
            let heading = plain(&labels[0]);
            let is_number = |cell: &str| cell.parse::<f64>().is_ok();
            if UNIT_HEADINGS
                .split_whitespace()
                .any(|known| known == heading)
                && !table.is_claimed(column)
                && !table.holds_only(column, is_number)?
            {
                table.claim(column, "unit of the quantity");
                units.push(column);
            }
        }
        Ok(Self {
            quantity,
            is_lots,
            units,
        })
    }

    /// Refuses a title or a note such as `Volumes in bbl/d`, unless the heading says the same. The rows have to have been read.
    pub fn check_notes(&self, table: &Table) -> Result<()> {
        let headed = table.units(self.quantity);
        for line in table.header.title.iter().chain(&table.tally.borrow().notes) {
            let lower = line.to_lowercase();
            let after_word = ["volume", "quantit", "notional"]
                .iter()
                .find_map(|word| lower.split_once(word));
            let stated = match after_word {
                Some((_, rest)) => Units::of(rest),
                None => Units::of(line),
            };
            let is_unit = stated.is_of_volume()
                && stated.period != Some(Period::Total)
                && (after_word.is_some() || stated.unknown.is_empty());
            let is_headed = (stated.period, stated.scale) == (headed.period, headed.scale)
                && (!stated.is_lots || headed.is_lots || self.is_lots);
            if is_unit && !is_headed && self.units.is_empty() {
                let error = invalid!(
                    "`{line}` may give the quantities' unit; put it in their heading, like quantity (bbl/d), or remove that line"
                );
                return Err(error.at(table.place()));
            }
        }
        Ok(())
    }

    /// `first_leg` gives the tenor, and a spread's lots are its lots.
    pub fn read(&self, row: &Row, first_leg: Leg, priced_in: PricedIn) -> Result<DealVolume> {
        let number = row.need(self.quantity, Row::amount)?;
        let mut units = row.units(self.quantity)?;
        units.is_lots |= self.is_lots;
        row.check_terms(self.units.iter().copied().map(Some))?;
        for &column in &self.units {
            let Some(text) = row.text(column) else {
                continue;
            };
            let own = Units::of(text);
            if !own.unknown.is_empty() {
                let error = invalid!(
                    "`{text}` is not a unit; write it like bbl, bbl/d, MMBtu/month, lots or MW"
                );
                return Err(row.fail(column, error));
            }
            // `$/bbl` is the unit of the price.
            if own.is_money() && own.measure.is_some() {
                row.check(column, priced_in.check(&own))?;
            } else {
                units.add(text);
            }
        }
        let total = check_is_volume(&units, priced_in)
            .and_then(|()| per_unit(row.table, &units, first_leg, priced_in.commodities[0]));
        let weighting = match units.period {
            // A lot of a commodity that flows by the day or the hour has that weighting already.
            _ if units.is_lots && priced_in.commodities[0].spec.volume != Volume::Monthly => None,
            None | Some(Period::Total) => None,
            Some(Period::Hour) => Some(Volume::Hourly),
            Some(Period::Day | Period::Week) => Some(Volume::Daily),
            Some(Period::Month | Period::Quarter | Period::Year) => Some(Volume::Monthly),
        };
        Ok(DealVolume {
            total: number * units.scale.unwrap_or(1.0) * row.check(self.quantity, total)?,
            weighting,
            is_in_lots: units.is_lots,
        })
    }
}

fn check_is_volume(units: &Units, priced_in: PricedIn) -> Result<()> {
    if let Some(doubt) = &units.doubt {
        return Err(invalid!(
            "{doubt}; give the total volume, or its unit in full"
        ));
    }
    ensure!(
        !units.is_money(),
        "it is an amount of money; give the total volume"
    );
    ensure!(
        !units.is_ratio(),
        "it has to be a volume or a number of lots; convert it, and correct its unit"
    );
    priced_in.check_measure(units)
}

/// The total volume for each one that is written.
fn per_unit(table: &Table, units: &Units, first_leg: Leg, commodity: &Commodity) -> Result<f64> {
    let root = commodity.root();
    let tenor = first_leg.underlying.tenor();
    let count = |volume: Volume| tenor.months().map(|month| volume.of(month)).sum::<f64>();
    let periods = match units.period.unwrap_or(Period::Total) {
        Period::Total => 1.0,
        Period::Hour => {
            ensure!(
                commodity.spec.volume == Volume::Hourly,
                "{root} is not traded in MW; give the total volume"
            );
            count(Volume::Hourly) / first_leg.weight.abs()
        }
        Period::Day => count(Volume::Daily),
        Period::Week => count(Volume::Daily) / 7.0,
        Period::Month => count(Volume::Monthly),
        Period::Quarter => count(Volume::Monthly) / 3.0,
        Period::Year => count(Volume::Monthly) / 12.0,
    };
    if !units.is_lots {
        return Ok(periods);
    }
    let no_lot =
        || invalid!("{root} has no lot; give it one in commodities.ron, or give the total volume");
    let lot = commodity.lot_over(tenor).ok_or_else(no_lot)? / first_leg.weight.abs();
    if commodity.spec.volume != Volume::Monthly {
        ensure!(
            matches!(
                units.period,
                None | Some(Period::Total | Period::Month | Period::Hour)
            ),
            "a lot of {root} runs through the whole tenor; give the number of lots alone"
        );
        return Ok(lot);
    }
    if units.period.is_none() && tenor.first() != tenor.last() {
        table.guess("lots on a tenor were taken as its total; if they are for each month, head the column `lots (per month)`".to_owned());
    }
    Ok(lot * periods)
}
