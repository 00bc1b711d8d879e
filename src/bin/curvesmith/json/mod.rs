//! The objects that the commands print with `--json`. Scripts rely on their fields, so none is ever removed or renamed.

pub mod book;
pub mod calibrate;
pub mod files;
pub mod history;
pub mod sets;
pub mod simulate;

use curvesmith::calendar::{Date, Root};
use curvesmith::results::{MarkedWith, ParameterFields, Trades};
use serde::Serialize;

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

#[derive(Serialize)]
pub struct Failure {
    pub error: String,
}
