//! `expiries`, `report` and `demo`.

use curvesmith::calendar::{Contract, Date};
use serde::Serialize;

#[derive(Serialize)]
pub struct Expiries {
    pub contracts: Vec<ContractDates>,
}

#[derive(Serialize)]
pub struct ContractDates {
    pub contract: Contract,
    pub last_trade: Date,
    pub option_expiry: Date,
    /// The contract itself, unless its option is a serial one.
    pub exercises_into: Contract,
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
