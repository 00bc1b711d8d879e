//! The parameters that a result was worked out under.

use curvesmith_engine::model::{Parameter, Parameters};
use indexmap::IndexMap;
use serde::Serialize;

use crate::Marking;

/// A marking's parameters, and its set or the reasons that it is a what-if.
#[derive(Clone, Serialize)]
pub struct MarkedWith {
    parameters: Option<ParameterFields>,
    set: Option<String>,
    what_if: Vec<String>,
}

/// `beta`, `ratio`, `rho` and `epsilon`, null where the model has none, and then any further factors' parameters.
#[derive(Clone, Serialize)]
pub struct ParameterFields(IndexMap<String, Option<f64>>);

impl From<&Marking> for MarkedWith {
    fn from(marking: &Marking) -> Self {
        Self {
            parameters: (!marking.is_placeholder()).then(|| marking.parameters().into()),
            set: marking.approved_set().map(str::to_owned),
            what_if: marking.what_ifs().iter().map(ToString::to_string).collect(),
        }
    }
}

impl From<&Parameters> for ParameterFields {
    fn from(parameters: &Parameters) -> Self {
        let names = Parameter::MAIN.into_iter().chain(parameters.list());
        Self(
            names
                .map(|parameter| (parameter.to_string(), parameters.get(parameter)))
                .collect(),
        )
    }
}
