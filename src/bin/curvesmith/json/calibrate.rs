//! `review`, `smiles`, `solve`, `equivalent` and `epsilon`.

use curvesmith::calendar::Date;
use curvesmith::review::{ListedFit, ReviewedPoint, SwaptionRange, Verdict};
use curvesmith::workspace::FittedChain;
use serde::Serialize;

use super::ParameterFields;

#[derive(Serialize)]
pub struct Review<'a> {
    pub tolerance: f64,
    pub verdict: Option<Verdict>,
    pub pricer: &'static str,
    pub points: &'a [ReviewedPoint],
    pub listed: Option<ListedFit>,
}

#[derive(Serialize)]
pub struct Smiles<'a> {
    pub settlements: usize,
    pub repriced: usize,
    pub chains: &'a [FittedChain],
}

#[derive(Serialize)]
pub struct Rival {
    pub rms: f64,
    #[serde(flatten)]
    pub parameters: ParameterFields,
}

#[derive(Serialize)]
pub struct Solution<'a> {
    pub verdict: Option<Verdict>,
    pub verdict_before: Option<Verdict>,
    /// Of a listed or a joint fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rms: Option<f64>,
    pub listed: Option<ListedFit>,
    pub equally_good: Vec<Rival>,
    pub swaption_ranges: &'a [SwaptionRange],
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
