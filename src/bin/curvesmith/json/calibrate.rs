//! `smiles`, `equivalent` and `epsilon`.

use curvesmith::calendar::Date;
use curvesmith::workspace::FittedChain;
use serde::Serialize;

use super::ParameterFields;

#[derive(Serialize)]
pub struct Smiles<'a> {
    pub settlements: usize,
    pub repriced: usize,
    pub chains: &'a [FittedChain],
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
