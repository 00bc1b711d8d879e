//! `simulate`.

use curvesmith::results::SimulatedDeal;
use curvesmith::simulation::{CheapErrors, Exposure, Fan};
use serde::Serialize;

use super::Trades;

#[derive(Serialize)]
pub struct Simulation<'a> {
    pub paths: u64,
    pub first_path: u64,
    pub seed: u64,
    #[serde(flatten)]
    pub curves: Curves,
    #[serde(flatten)]
    pub credit: Option<CreditRisk>,
    pub trades: Trades<'a, SimulatedDeal>,
}

#[derive(Default, Serialize)]
pub struct Curves {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cheap_correlation_error: Option<CheapErrors>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fan: Option<Fan>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub component_fan: Option<Fan>,
}

#[derive(Serialize)]
pub struct CreditRisk {
    pub exposure: Exposure,
    pub cva: Option<f64>,
}
