//! `fit` and `correlations`.

use curvesmith::Warnings;
use curvesmith::calendar::{Date, Root};
use curvesmith::history::{ContractCorrelation, DroppedDay, TargetVol};
use curvesmith::workspace::{self, Study};
use indexmap::IndexMap;
use serde::Serialize;

use super::ParameterFields;

#[derive(Serialize)]
pub struct Fit {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub targets: Option<Vec<TargetVol>>,
    #[serde(flatten)]
    pub window: Window,
    #[serde(flatten)]
    pub firmness: Option<Firmness>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seasonality: Option<Seasonality>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub methods: Option<Vec<MethodFit>>,
    pub scale_returns: bool,
    /// The same method on plain returns and on scaled ones, whichever was asked for.
    pub plain: Option<MethodFit>,
    pub scaled: Option<MethodFit>,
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

impl From<&Study> for Window {
    fn from(study: &Study) -> Self {
        let (from, to) = study.span().into_inner();
        Self {
            span: Some(Span {
                from,
                to,
                nearbys: study.nearbys().into_inner().into(),
            }),
            explained: study.explained().to_vec(),
            returns: study.return_count(),
            dropped: Some(study.dropped().to_vec()),
        }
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
                interval.parameter.to_string(),
                Interval {
                    low: interval.low,
                    high: interval.high,
                },
            )
        });
        let rolling = firmness.rolling.iter().map(|fit| RollingFit {
            to: fit.to,
            parameters: (&fit.parameters).into(),
        });
        let by_nearbys = firmness.by_nearbys.iter().map(|fit| NearbysFit {
            last_nearby: fit.last_nearby,
            parameters: (&fit.parameters).into(),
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

impl From<&workspace::MethodFit> for MethodFit {
    fn from(found: &workspace::MethodFit) -> Self {
        let method = found.method.name();
        match &found.fit {
            Ok(fit) => Self::Fitted {
                method,
                warnings: fit.warnings.clone(),
                parameters: (&fit.parameters).into(),
            },
            Err(error) => Self::Failed {
                method,
                error: crate::remedy::error_text(error),
            },
        }
    }
}

#[derive(Serialize)]
pub struct Correlations<'a> {
    pub factors: &'a [String],
    pub matrix: Vec<Vec<f64>>,
    pub contracts: &'a [ContractCorrelation],
    pub returns: usize,
    pub sources: &'a [String],
    pub sets: IndexMap<Root, ParameterFields>,
}
