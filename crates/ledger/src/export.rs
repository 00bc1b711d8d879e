//! A set as a pricing system would take it.

use curvesmith_base::{Result, invalid, stored, text};
use curvesmith_engine::model::{Factor, Parameter};
use curvesmith_market::calendar::{Date, Root};
use serde::Serialize;

use super::{Ledger, ParameterSet};

const FORMAT_VERSION: u32 = 1;

/// The forms in which a set is exported. `docs/ledger.md` describes them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExportFormat {
    /// As the workspace's own files are written.
    Ron,
    /// One object.
    Json,
    /// A header and one row.
    Csv,
}

#[derive(Serialize)]
struct Export<'a> {
    version: u32,
    id: &'a str,
    commodity: Root,
    status: String,
    in_force_from: Option<Date>,
    beta: Option<f64>,
    ratio: Option<f64>,
    rho: Option<f64>,
    epsilon: f64,
    factors: &'a [Factor],
    correlation_matrix: Vec<Vec<f64>>,
    across_assets: Vec<(&'a str, &'a str, f64)>,
    ledger_head: Option<&'a str>,
}

impl Ledger {
    /// A set's parameters and standing as text.
    ///
    /// # Errors
    ///
    /// If there is no such set, or the ledger is damaged.
    pub fn export(&self, id: &str, format: ExportFormat) -> Result<String> {
        self.check()?;
        let set = self.set(id)?;
        let parameters = set.parameters();
        let matrix = parameters.correlation_matrix();
        let export = Export {
            version: FORMAT_VERSION,
            id: &set.id,
            commodity: set.commodity(),
            status: set.status.to_string(),
            in_force_from: set.in_force_from,
            beta: parameters.get(Parameter::BETA),
            ratio: parameters.get(Parameter::RATIO),
            rho: parameters.get(Parameter::RHO),
            epsilon: parameters.epsilon(),
            factors: parameters.factors(),
            correlation_matrix: matrix
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect(),
            across_assets: set.correlations().iter().collect(),
            ledger_head: self.head(),
        };
        match format {
            ExportFormat::Ron => stored::to_text(&export),
            ExportFormat::Json => serde_json::to_string_pretty(&export)
                .map(|json| json + "\n")
                .map_err(|cause| invalid!("{cause}")),
            ExportFormat::Csv => Ok(csv(set)),
        }
    }
}

fn csv(set: &ParameterSet) -> String {
    let mut headings = Vec::new();
    let mut cells = Vec::new();
    let mut add = |heading: &str, cell: String| {
        headings.push(heading.to_owned());
        cells.push(cell);
    };
    add("version", FORMAT_VERSION.to_string());
    add("id", set.id.clone());
    add("commodity", set.commodity().to_string());
    add("status", set.status.to_string());
    add(
        "in_force_from",
        set.in_force_from
            .map(|date| date.to_string())
            .unwrap_or_default(),
    );
    for (parameter, value) in set.parameters().values() {
        add(&parameter.to_string(), value.to_string());
    }
    for (first, second, value) in set.correlations().iter() {
        add(&format!("{first}/{second}"), value.to_string());
    }
    text::separated(b',', [headings, cells])
}
