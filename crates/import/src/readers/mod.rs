//! One reader for each kind of file. Each turns a table's rows into market values or deals.

pub mod cme;
pub mod contracts;
pub mod correlations;
pub mod fx;
pub mod history;
mod kinds;
pub mod listed;
pub mod marks;
mod notes;
pub mod ore;
mod ore_rates;
mod other_columns;
pub mod quotes;
pub mod rates;
mod row_contracts;
pub mod trades;
mod volume;
pub mod whose_expiry;
mod wings;
