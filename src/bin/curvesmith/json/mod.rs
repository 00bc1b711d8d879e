//! The objects that the commands print with `--json`. Scripts rely on their fields, so none is ever removed or renamed.

pub mod book;
pub mod calibrate;
pub mod files;
pub mod history;
pub mod sets;
pub mod simulate;

use indexmap::IndexMap;
use serde::Serialize;

use curvesmith::calendar::{Date, Root};
use curvesmith::model::{Knob, Parameters};
use curvesmith::workspace::Marking;

/// What every command prints.
#[derive(Serialize)]
pub struct Document<'a, T> {
    #[serde(flatten)]
    pub context: &'a Context,
    #[serde(flatten)]
    pub body: T,
    pub warnings: &'a [String],
}

/// What a result is of. A command has each part only if it uses it.
#[derive(Clone, Default, Serialize)]
pub struct Context {
    #[serde(flatten)]
    pub valuation: Option<Valuation>,
    #[serde(flatten)]
    pub marked_with: Option<MarkedWith>,
}

#[derive(Clone, Serialize)]
pub struct Valuation {
    pub commodity: Root,
    pub date: Date,
}

#[derive(Clone, Serialize)]
pub struct MarkedWith {
    parameters: ParameterFields,
    set: Option<String>,
    what_if: Vec<String>,
}

impl From<&Marking> for MarkedWith {
    fn from(marking: &Marking) -> Self {
        Self {
            parameters: marking.parameters().into(),
            set: marking.approved_set().map(str::to_owned),
            what_if: marking.what_ifs().iter().map(ToString::to_string).collect(),
        }
    }
}

#[derive(Serialize)]
pub struct Failure {
    pub error: String,
}

/// `beta`, `ratio`, `rho` and `epsilon`, null where the model has none, and then any further factors' parameters.
#[derive(Clone, Serialize)]
pub struct ParameterFields(IndexMap<String, Option<f64>>);

impl From<&Parameters> for ParameterFields {
    fn from(parameters: &Parameters) -> Self {
        let knobs = Knob::MAIN.into_iter().chain(parameters.knobs());
        Self(
            knobs
                .map(|knob| (knob.to_string(), parameters.get(knob)))
                .collect(),
        )
    }
}

/// A row of the trades file. Its numbers are null unless it was priced.
#[derive(Serialize)]
pub struct Trade<'a, T> {
    pub id: &'a str,
    pub status: TradeStatus,
    #[serde(flatten)]
    pub numbers: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expired_on: Option<Date>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TradeStatus {
    Priced,
    Expired,
    NotYetTraded,
    Error,
}
