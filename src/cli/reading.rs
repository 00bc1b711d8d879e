//! The flags that answer a file's questions.

use clap::Args;

use crate::Result;
use crate::import::{DateOrder, Decimal, Exercise, GridValues, Mapping, SmileAxis, Unit, Wings};

#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub struct Reading {
    /// The sheet of a workbook, by name
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Whether 01/02/2014 has the day or the month first
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Whether vols without a % sign are like 0.25 or like 25
    #[arg(long, value_name = "UNIT")]
    vol_unit: Option<Unit>,
    /// Whether rates without a % sign are like 0.015 or like 1.5
    #[arg(long, value_name = "UNIT")]
    rate_unit: Option<Unit>,
    /// Whether a smile's wings are vols or spreads over ATM
    #[arg(long)]
    wings: Option<Wings>,
    /// What a smile's bare numbers are
    #[arg(long, value_name = "AXIS")]
    smile_axis: Option<SmileAxis>,
    /// What marks with one column for each contract hold
    #[arg(long)]
    values: Option<GridValues>,
    /// The style of the options in a table of option prices. A margined option has no premium paid up front
    #[arg(long, value_name = "STYLE")]
    exercise: Option<Exercise>,
    /// Which column holds a field, such as settle=Close
    #[arg(long, value_name = "FIELD=HEADING")]
    column: Vec<String>,
}

impl Reading {
    pub fn mapping(&self) -> Result<Mapping> {
        let mut mapping = Mapping {
            sheet: self.sheet.clone(),
            date_order: self.date_order,
            decimal: self.decimal,
            vol_unit: self.vol_unit,
            rate_unit: self.rate_unit,
            wings: self.wings,
            smile_axis: self.smile_axis,
            values: self.values,
            exercise: self.exercise,
            ..Mapping::default()
        };
        for column in &self.column {
            mapping.answer("column", column)?;
        }
        Ok(mapping)
    }
}
