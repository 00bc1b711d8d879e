//! The flags that answer a file's questions.

use clap::Args;
use curvesmith::Result;
use curvesmith::import::{
    DateOrder, Decimal, Exercise, GridValues, Mapping, PriceUnit, SmileAxis, Unit, Wings,
};

use super::values::one_of;

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading files")]
pub struct Reading {
    /// What a file of one series prices, such as CLZ21, CL1, EURUSD or 3M
    #[arg(long, value_name = "NAME")]
    series: Option<String>,
    /// The sheet of a workbook, by name
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Whether 01/02/2014 has the day or the month first
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>())]
    date_order: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = one_of::<Decimal>())]
    decimal: Option<Decimal>,
    /// Whether vols without a % sign are like 0.25 or like 25
    #[arg(long, value_name = "UNIT", value_parser = one_of::<Unit>())]
    vol_unit: Option<Unit>,
    /// Whether rates without a % sign are like 0.015 or like 1.5
    #[arg(long, value_name = "UNIT", value_parser = one_of::<Unit>())]
    rate_unit: Option<Unit>,
    /// Whether a smile's wings are vols or spreads over ATM
    #[arg(long, value_parser = one_of::<Wings>())]
    wings: Option<Wings>,
    /// What a smile's bare numbers are
    #[arg(long, value_name = "AXIS", value_parser = one_of::<SmileAxis>())]
    smile_axis: Option<SmileAxis>,
    /// What marks with one column for each contract hold
    #[arg(long, value_parser = one_of::<GridValues>())]
    values: Option<GridValues>,
    /// The style of the options in a table of option prices. A margined option has no premium paid up front
    #[arg(long, value_name = "STYLE", value_parser = one_of::<Exercise>())]
    exercise: Option<Exercise>,
    /// Which column holds a field, such as settle=Close
    #[arg(long, value_name = "FIELD=HEADING")]
    column: Vec<String>,
    /// Columns of deals or quotes that change nothing that is paid, such as MtM,Delta
    #[arg(long, value_name = "HEADINGS")]
    ignore_columns: Vec<String>,
    /// The unit of prices that are outside their commodity's plausible range
    #[arg(long, value_name = "UNIT", value_parser = one_of::<PriceUnit>())]
    price_unit: Option<PriceUnit>,
    /// The zone whose days time stamps in UTC stand for, such as Europe/Berlin
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<String>,
}

impl Reading {
    pub fn mapping(&self) -> Result<Mapping> {
        let mut mapping = Mapping::default();
        mapping.sheet.clone_from(&self.sheet);
        mapping.series.clone_from(&self.series);
        mapping.date_order = self.date_order;
        mapping.decimal = self.decimal;
        mapping.vol_unit = self.vol_unit;
        mapping.rate_unit = self.rate_unit;
        mapping.wings = self.wings;
        mapping.smile_axis = self.smile_axis;
        mapping.values = self.values;
        mapping.exercise = self.exercise;
        mapping.price_unit = self.price_unit;
        if let Some(zone) = &self.time_zone {
            mapping.answer("time-zone", zone)?;
        }
        for headings in &self.ignore_columns {
            mapping.answer("ignore-columns", headings)?;
        }
        for column in &self.column {
            mapping.answer("column", column)?;
        }
        Ok(mapping)
    }
}
