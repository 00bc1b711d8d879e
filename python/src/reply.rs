//! Results, warnings and errors on their way to Python.

use curvesmith::model::Parameters;
use curvesmith::{Error, Need, Result, Warning, Warnings};
use indexmap::IndexMap;
use pyo3::prelude::*;
use serde::Serialize;

pub fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|cause| Error::Invalid(cause.to_string()))
}

/// A result as JSON.
pub struct Reply(String);

#[derive(Serialize)]
struct Notice {
    kind: String,
    text: String,
}

impl Reply {
    pub fn of(result: &impl Serialize) -> Result<Self> {
        to_json(result).map(Self)
    }

    /// A list of the result and the warnings.
    pub fn with(self, warnings: &Warnings) -> Result<String> {
        let notice = |warning: &Warning| Notice {
            kind: format!("{:?}", warning.kind),
            text: match warning.need.as_ref().and_then(remedy) {
                Some(remedy) => format!("{}{remedy}.", warning.text.trim_end_matches('.')),
                None => warning.text.clone(),
            },
        };
        let notices: Vec<Notice> = warnings.typed().iter().map(notice).collect();
        Ok(format!("[{},{}]", self.0, to_json(&notices)?))
    }
}

/// The argument that supplies a need, to follow the library's own remedy.
fn remedy(need: &Need) -> Option<String> {
    let argument = match need {
        Need::Marks | Need::MarksOrHistory => "marks=",
        Need::History => "history=",
        Need::Rates => "rate=",
        Need::Fx => "fx=",
        Need::Consensus | Need::Quotes => "totem=",
        Need::ListedSpreads => "listed=",
        Need::Deals => "trades=",
        Need::Commodity => return Some(" with commodity=".to_owned()),
        Need::WindowDates => return Some(" with start= or end=".to_owned()),
        Need::AllWarnings => return Some("; pass all_warnings=True to see them".to_owned()),
        Need::Parameters(names) => return Some(format!(", or call at({}=…)", names.join("=…, "))),
        Need::Answer { option, .. } => return Some(format!(" with answers={{\"{option}\": …}}")),
        Need::Question {
            option, choices, ..
        } => {
            let choices = if choices.is_empty() {
                "…".to_owned()
            } else {
                choices.join("|")
            };
            return Some(format!(
                " Settle it with answers={{\"{option}\": \"{choices}\"}}"
            ));
        }
        _ => return None,
    };
    Some(format!(", or pass {argument}"))
}

pub fn message(error: &Error) -> String {
    let mut text = error.statement() + &error.need().as_ref().and_then(remedy).unwrap_or_default();
    if let Error::Ambiguous(question) = error {
        for other in &question.more {
            text += ". Also, ";
            text += &message(&Error::Ambiguous(Box::new(other.clone())));
        }
    }
    text
}

pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let place = match error.clone().plain() {
        Error::Input { place, .. } => Some(*place),
        Error::Ambiguous(question) => Some(question.place),
        _ => None,
    };
    let arguments = (
        message(error),
        place.as_ref().map(|place| &place.file),
        place.as_ref().and_then(|place| place.row),
        place.as_ref().and_then(|place| place.column.as_ref()),
    );
    let made = py
        .import("curvesmith._errors")
        .and_then(|errors| errors.getattr("CurvesmithError")?.call1(arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// By name, such as `beta`.
pub type Values = IndexMap<String, f64>;

pub fn values(parameters: &Parameters) -> Values {
    let value = |parameter: curvesmith::model::Parameter| {
        Some((parameter.to_string(), parameters.get(parameter)?))
    };
    parameters.list().into_iter().filter_map(value).collect()
}
