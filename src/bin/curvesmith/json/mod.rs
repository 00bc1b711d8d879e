//! The objects that the commands print with `--json`. Scripts rely on their fields, so none is ever removed or renamed.

pub mod book;
pub mod calibrate;
pub mod files;
pub mod history;
pub mod sets;
pub mod simulate;

use curvesmith::calendar::{Date, Root};
use curvesmith::model::{Parameter, Parameters};
use curvesmith::workspace::Marking;
use indexmap::IndexMap;
use rayon::prelude::*;
use serde::ser::{Error, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_json::value::to_raw_value;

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
    parameters: Option<ParameterFields>,
    set: Option<String>,
    what_if: Vec<String>,
}

impl From<&Marking> for MarkedWith {
    fn from(marking: &Marking) -> Self {
        Self {
            parameters: (!marking.is_placeholder()).then(|| marking.parameters().into()),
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
        let parameter_list = Parameter::MAIN.into_iter().chain(parameters.list());
        Self(
            parameter_list
                .map(|parameter| (parameter.to_string(), parameters.get(parameter)))
                .collect(),
        )
    }
}

/// The rows of the trades file, a line for each.
pub struct Trades<'a, T>(pub Vec<Trade<'a, T>>);

/// A large book's risk is mostly numbers to be turned into text, so every thread takes a share of that.
impl<T: Serialize + Sync> Serialize for Trades<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        const AT_ONCE: usize = 2048;
        let mut list = serializer.serialize_seq(Some(self.0.len()))?;
        for trades in self.0.chunks(AT_ONCE) {
            let lines: Result<Vec<_>, _> = trades.par_iter().map(to_raw_value).collect();
            for line in lines.map_err(S::Error::custom)? {
                list.serialize_element(&line)?;
            }
        }
        list.end()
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
