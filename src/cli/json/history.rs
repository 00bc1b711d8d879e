//! `fit` and `correlations`.

use indexmap::IndexMap;
use serde::Serialize;

use super::ParameterFields;
use crate::calendar::{Contract, Date, Root, Tenor};
use crate::history::{FitMethod, HistoricalFit, RelativeValue};
use crate::model::Parameters;
use crate::workspace::{self, Study};
use crate::{Result, Warnings};

#[derive(Serialize)]
pub struct Fit {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub targets: Option<Vec<Target>>,
    #[serde(flatten)]
    pub window: Window,
    #[serde(flatten)]
    pub firmness: Option<Firmness>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seasonality: Option<Seasonality>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub methods: Option<Vec<MethodFit>>,
    pub method: &'static str,
    pub rms_miss: f64,
    #[serde(flatten)]
    pub parameters: ParameterFields,
}

/// The returns of the `pca` and `stats` fits. A relative-value fit may have none.
#[derive(Default, Serialize)]
pub struct Window {
    #[serde(flatten)]
    span: Option<Span>,
    explained: Vec<f64>,
    returns: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    dropped: Option<Vec<DroppedDay>>,
}

#[derive(Serialize)]
struct Span {
    from: Date,
    to: Date,
    nearbys: [i32; 2],
}

#[derive(Serialize)]
struct DroppedDay {
    date: Date,
    reason: String,
}

impl From<&Study> for Window {
    fn from(study: &Study) -> Self {
        let (from, to) = study.span();
        let dropped = study.returns.dropped.iter().cloned();
        Self {
            span: Some(Span {
                from,
                to,
                nearbys: study.nearbys().into(),
            }),
            explained: study.sample.shape.explained.clone(),
            returns: study.returns.days.len(),
            dropped: Some(
                dropped
                    .map(|(date, reason)| DroppedDay { date, reason })
                    .collect(),
            ),
        }
    }
}

#[derive(Serialize)]
pub struct Target {
    underlying: Tenor,
    first_contract: Contract,
    implied_vol: f64,
    realised_on: Tenor,
    realised_contract: Contract,
    realised_swap_vol: f64,
    realised_futures_vol: f64,
    vol_ratio: f64,
    target_vol: f64,
    model_vol: f64,
}

impl Target {
    pub fn all(analysis: &RelativeValue, parameters: &Parameters) -> Result<Vec<Self>> {
        let mut targets = Vec::new();
        for (target, model_vol) in analysis
            .targets
            .iter()
            .zip(analysis.model_vols(parameters)?)
        {
            let realised = target.past.realised();
            targets.push(Self {
                underlying: target.tenor,
                first_contract: target.first_contract,
                implied_vol: target.implied_vol,
                realised_on: target.past.tenor,
                realised_contract: target.past.first_contract,
                realised_swap_vol: realised.swap,
                realised_futures_vol: realised.futures,
                vol_ratio: realised.ratio,
                target_vol: target.vol,
                model_vol,
            });
        }
        Ok(targets)
    }
}

#[derive(Serialize)]
pub struct Firmness {
    intervals: IndexMap<String, Interval>,
    rolling: Vec<RollingFit>,
    by_nearbys: Vec<NearbysFit>,
}

#[derive(Serialize)]
struct Interval {
    low: f64,
    high: f64,
}

#[derive(Serialize)]
struct RollingFit {
    to: Date,
    #[serde(flatten)]
    parameters: ParameterFields,
}

#[derive(Serialize)]
struct NearbysFit {
    last_nearby: i32,
    #[serde(flatten)]
    parameters: ParameterFields,
}

impl From<&workspace::Firmness> for Firmness {
    fn from(firmness: &workspace::Firmness) -> Self {
        let intervals = firmness.intervals.iter().map(|interval| {
            (
                interval.knob.to_string(),
                Interval {
                    low: interval.low,
                    high: interval.high,
                },
            )
        });
        let rolling = firmness.rolling.iter().map(|(to, fit)| RollingFit {
            to: *to,
            parameters: fit.into(),
        });
        let by_nearbys = firmness.by_nearbys.iter().map(|(last, fit)| NearbysFit {
            last_nearby: *last,
            parameters: fit.into(),
        });
        Self {
            intervals: intervals.collect(),
            rolling: rolling.collect(),
            by_nearbys: by_nearbys.collect(),
        }
    }
}

/// By calendar month of delivery, from January.
#[derive(Serialize)]
pub struct Seasonality {
    pub prices: [Option<f64>; 12],
    pub vols: [Option<f64>; 12],
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum MethodFit {
    Fitted {
        method: &'static str,
        warnings: Warnings,
        #[serde(flatten)]
        parameters: ParameterFields,
    },
    Failed {
        method: &'static str,
        error: String,
    },
}

impl MethodFit {
    pub fn new(method: FitMethod, fit: &Result<HistoricalFit>) -> Self {
        let method = method.name();
        match fit {
            Ok(fit) => Self::Fitted {
                method,
                warnings: fit.warnings.clone(),
                parameters: (&fit.parameters).into(),
            },
            Err(error) => Self::Failed {
                method,
                error: error.to_string(),
            },
        }
    }
}

#[derive(Serialize)]
pub struct Correlations<'a> {
    pub factors: &'a [String],
    pub matrix: Vec<Vec<f64>>,
    pub returns: usize,
    pub sources: &'a [String],
    pub sets: IndexMap<Root, ParameterFields>,
}
