//! `review`, `solve`, `equivalent` and `epsilon`.

use serde::Serialize;

use super::ParameterFields;
use curvesmith::calendar::Date;
use curvesmith::review::{ReviewedPoint, Verdict};

#[derive(Serialize)]
pub struct Review<'a> {
    pub tolerance: f64,
    pub verdict: Verdict,
    pub pricer: &'static str,
    pub points: &'a [ReviewedPoint],
}

#[derive(Serialize)]
pub struct Solution<'a> {
    pub verdict: Verdict,
    pub verdict_before: Verdict,
    pub changed: bool,
    pub distance: f64,
    pub conflicts: &'a [String],
    pub summary: &'a str,
    pub points: &'a [ReviewedPoint],
    #[serde(flatten)]
    pub parameters: ParameterFields,
}

#[derive(Serialize)]
pub struct EquivalentSets {
    pub sets: Vec<EquivalentSet>,
}

#[derive(Serialize)]
pub struct EquivalentSet {
    pub mismatch: f64,
    #[serde(flatten)]
    pub parameters: ParameterFields,
}

#[derive(Serialize)]
pub struct Epsilon<'a> {
    pub month_ends: &'a [Date],
    pub curve: Vec<EpsilonPoint>,
    #[serde(flatten)]
    pub best: ParameterFields,
}

#[derive(Serialize)]
pub struct EpsilonPoint {
    pub swing: f64,
    #[serde(flatten)]
    pub parameters: ParameterFields,
}
