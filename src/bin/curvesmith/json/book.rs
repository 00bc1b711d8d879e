//! `risk` and `strips`.

use curvesmith::calendar::Date;
use curvesmith::pricing::{BookRisk, Ladder, Period};
use curvesmith::results::DealRisk;
use curvesmith::workspace::{Flattening, Hedges, VegaAtEpsilon};
use indexmap::IndexMap;
use serde::Serialize;

use super::Trades;

#[derive(Serialize)]
pub struct Risk<'a> {
    pub pricer: &'static str,
    pub book: &'a BookRisk,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by_period: Option<ByPeriod>,
    pub flatten: &'a Flattening,
    pub approved_book: Option<&'a BookRisk>,
    pub scenarios: Vec<ScenarioProfit>,
    pub hedges: Option<Hedges>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vega_by_epsilon: Option<[VegaAtEpsilon; 3]>,
    pub trades: Trades<'a, DealRisk<'a>>,
}

/// The book's ladders, summed.
#[derive(Serialize)]
pub struct ByPeriod {
    period: Period,
    delta: IndexMap<String, f64>,
    delta_lots: IndexMap<String, f64>,
    gamma: IndexMap<String, f64>,
    vega: IndexMap<String, f64>,
}

impl ByPeriod {
    pub fn new(risk: &BookRisk, period: Period) -> Self {
        let summed = |ladder: &Ladder| {
            ladder
                .by(period)
                .iter()
                .map(|(first, sum)| (period.label(first), sum))
                .collect()
        };
        Self {
            period,
            delta: summed(&risk.delta),
            delta_lots: summed(&risk.delta_lots),
            gamma: summed(&risk.gamma),
            vega: summed(&risk.vega),
        }
    }
}

#[derive(Serialize)]
pub struct ScenarioProfit {
    pub name: String,
    pub pnl: f64,
}

#[derive(Serialize)]
pub struct Strips {
    pub until: Date,
    pub vols: [f64; 2],
    pub correlation: f64,
}
