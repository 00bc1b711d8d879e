//! `inspect`, `expiries`, `report` and `demo`.

use indexmap::IndexMap;
use serde::Serialize;

use crate::Warnings;
use crate::calendar::{Contract, Date, Root};
use crate::import::{Finding, RowCounts};

#[derive(Serialize)]
pub struct Inspection<'a> {
    pub kind: String,
    pub row_counts: RowCounts,
    pub rows: usize,
    pub first_date: Option<Date>,
    pub last_date: Option<Date>,
    pub commodities: Vec<Root>,
    pub series: Vec<&'a String>,
    /// What the column under each heading was taken for.
    pub columns: IndexMap<String, String>,
    pub guesses: Warnings,
    pub quality: &'a [Finding],
}

#[derive(Serialize)]
pub struct Expiries {
    pub contracts: Vec<ContractDates>,
}

#[derive(Serialize)]
pub struct ContractDates {
    pub contract: Contract,
    pub last_trade: Date,
    pub option_expiry: Date,
}

#[derive(Serialize)]
pub struct Report<'a> {
    pub out: String,
    pub head: Option<&'a str>,
}

#[derive(Serialize)]
pub struct Demo {
    pub folder: String,
}
