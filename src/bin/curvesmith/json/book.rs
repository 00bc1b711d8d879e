//! `price`, `risk`, `pnl`, `strips` and `ipv`.

use std::collections::BTreeMap;

use curvesmith::calendar::{Contract, Date, Root};
use curvesmith::pricing::{BookRisk, Explanation, Ladder, Period};
use curvesmith::review::Uncertainty;
use curvesmith::workspace::{
    self, DealPnl, Flattening, Hedges, IpvStudy, VanillaFits, VegaAtEpsilon, VegaUse,
};
use indexmap::IndexMap;
use serde::Serialize;

use super::Trades;

#[derive(Serialize)]
pub struct Price<'a> {
    pub value: f64,
    pub currency: Root,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explained: Option<Explained<'a>>,
    #[serde(flatten)]
    pub fit: Option<VanillaFits>,
    pub trades: Trades<'a, DealPrice>,
}

#[derive(Default, Serialize)]
pub struct DealPrice {
    pub forward: Option<f64>,
    pub strike: Option<f64>,
    pub vol: Option<f64>,
    pub quick_delta: Option<f64>,
    pub price: Option<f64>,
    pub exact_price: Option<f64>,
    pub exact_error: Option<f64>,
    pub value: Option<f64>,
    pub currency: Option<Root>,
    pub value_usd: Option<f64>,
}

#[derive(Serialize)]
pub struct Explained<'a> {
    id: &'a str,
    weights: IndexMap<Contract, f64>,
    atm_vol: f64,
    atm_price: f64,
    fixed: f64,
    discount: f64,
    annuity: f64,
    expiry: Date,
    payment: Date,
}

impl<'a> Explained<'a> {
    pub fn new(id: &'a str, explanation: &Explanation) -> Self {
        Self {
            id,
            weights: explanation
                .parts
                .iter()
                .map(|part| (part.contract, part.weight))
                .collect(),
            atm_vol: explanation.valuation.atm_vol,
            atm_price: explanation.atm_price,
            fixed: explanation.fixed,
            discount: explanation.discount,
            annuity: explanation.annuity,
            expiry: explanation.expiry,
            payment: explanation.payment,
        }
    }
}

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
pub struct Pnl<'a> {
    #[serde(flatten)]
    pub pnl: &'a workspace::Pnl,
    pub trades: Trades<'a, Option<DealPnl>>,
}

#[derive(Serialize)]
pub struct ScenarioProfit {
    pub name: String,
    pub pnl: f64,
}

#[derive(Default, Serialize)]
pub struct DealRisk<'a> {
    pub price: Option<f64>,
    pub delta: Option<&'a Ladder>,
    pub gamma: Option<&'a Ladder>,
    pub parallel_gamma: Option<&'a BTreeMap<Root, f64>>,
    pub vega: Option<&'a Ladder>,
    pub theta: Option<f64>,
    pub bumps: Option<BTreeMap<&'a str, Option<f64>>>,
    pub fx_delta: Option<BTreeMap<Root, Option<f64>>>,
    pub fx_vega: Option<BTreeMap<Root, Option<f64>>>,
    pub rate_risk: Option<BTreeMap<Root, Option<f64>>>,
}

#[derive(Serialize)]
pub struct Strips {
    pub until: Date,
    pub vols: [f64; 2],
    pub correlation: f64,
}

#[derive(Serialize)]
pub struct Ipv<'a> {
    pub pricer: &'static str,
    pub swaption_vega: VegaUse,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<Uncertainty>,
    #[serde(flatten)]
    pub study: &'a IpvStudy,
}
