//! What Python asks for.

use std::collections::BTreeMap;
use std::path::PathBuf;

use curvesmith::calendar::Date;
use curvesmith::history::Window;
use curvesmith::import::{Decimal, Kind, Mapping, parse_date};
use curvesmith::simulation::{Algorithm, Part};
use curvesmith::workspace::{Loaded, Loader, ParameterChoice};
use curvesmith::{Error, Result};
use pyo3::FromPyObject;
use serde::Deserialize;
use serde::de::DeserializeOwned;

pub fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|cause| {
        // The place is in text that the user never sees.
        let cause = cause.to_string();
        let cause = cause
            .rsplit_once(" at line ")
            .map_or(&*cause, |(cause, _)| cause);
        Error::Invalid(format!("an argument cannot be used: {cause}"))
    })
}

pub fn date(text: Option<&String>) -> Result<Option<Date>> {
    text.map(|text| parse_date(text)).transpose()
}

/// A file on disk, or the text of a DataFrame.
#[derive(FromPyObject)]
pub struct File {
    kind: String,
    name: String,
    contents: Option<Vec<u8>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Opening {
    folder: Option<PathBuf>,
    commodity: Option<String>,
    date: Option<String>,
    rate: Option<f64>,
    answers: BTreeMap<String, String>,
    columns: BTreeMap<String, String>,
    all_warnings: bool,
}

impl Opening {
    pub fn load(self, files: Vec<File>) -> Result<Loaded> {
        /// A flat rate above this is more likely a percentage.
        const MAX_RATE: f64 = 0.25;
        if let Some(rate) = self.rate.filter(|rate| rate.abs() > MAX_RATE) {
            return Err(Error::Invalid(format!(
                "a rate of {rate} looks like a percentage; give it as a decimal, or as a table of rates"
            )));
        }
        let mut answers = Mapping::default();
        for (option, answer) in &self.answers {
            answers.answer(&option.replace('_', "-"), answer)?;
        }
        for (field, heading) in &self.columns {
            answers.answer("column", &format!("{field}={heading}"))?;
        }
        let mut loader = self
            .folder
            .map_or_else(Loader::new, Loader::in_folder)
            .answers(answers);
        for file in files {
            let mut mapping = Mapping::default();
            mapping.answer("kind", &file.kind)?;
            mapping.decimal = Some(Decimal::Point);
            let kind = mapping.kind.unwrap_or(Kind::Marks);
            loader = match file.contents {
                Some(contents) => loader.contents(kind, file.name, contents, mapping),
                None => loader.file(kind, file.name),
            };
        }
        if let Some(name) = self.commodity {
            loader = loader.commodity(name);
        }
        if let Some(date) = date(self.date.as_ref())? {
            loader = loader.date(date);
        }
        if self.all_warnings {
            loader = loader.with_all_warnings();
        }
        loader.load_with(|settings| settings.rate = self.rate.or(settings.rate))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    pub choice: Choice,
    pub call: Call,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Choice {
    set: Option<String>,
    factors: Option<usize>,
    values: crate::reply::Values,
}

impl Choice {
    pub fn parsed(self) -> Result<ParameterChoice> {
        let mut choice = ParameterChoice {
            set: self.set,
            factors: self.factors,
            ..ParameterChoice::default()
        };
        for (name, value) in self.values {
            choice.changes.push((name.parse()?, value));
        }
        Ok(choice)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Call {
    Marking,
    Fit(Fit),
    Backtest(WindowChoice),
    Review,
    Solve(Solve),
    Price { exact: bool },
    Risk { exact: bool },
    Verify { exact: bool },
    Prudence,
    Simulate(Paths),
    Exposure(Paths, CreditChoice),
    PricesPart(Paths),
    ExposurePart(Paths),
    Scenarios(Paths),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WindowChoice {
    start: Option<String>,
    end: Option<String>,
    half_life: Option<f64>,
    nearbys: Option<(i32, i32)>,
    scale_returns: Option<bool>,
}

impl WindowChoice {
    pub fn over(&self, mut window: Window) -> Result<Window> {
        window.from = date(self.start.as_ref())?.or(window.from);
        window.to = date(self.end.as_ref())?.or(window.to);
        window.half_life = self.half_life.unwrap_or(window.half_life);
        window.nearbys = self.nearbys.or(window.nearbys);
        window.scale_returns = self.scale_returns.unwrap_or(window.scale_returns);
        Ok(window)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fit {
    pub method: curvesmith::history::FitMethod,
    pub window: WindowChoice,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Solve {
    pub aim: curvesmith::review::Aim,
    pub lock: Vec<String>,
    pub hold: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paths {
    pub first: u64,
    pub count: u64,
    pub seed: u64,
    pub algorithm: Algorithm,
    pub horizon: Option<String>,
    pub steps: Option<usize>,
    /// Each as JSON. If there are any, they are merged, and no path is simulated.
    parts: Option<Vec<String>>,
}

impl Paths {
    pub fn parts(&self) -> Result<Option<Vec<Part>>> {
        let parsed = |parts: &Vec<String>| parts.iter().map(|part| parse(part)).collect();
        self.parts.as_ref().map(parsed).transpose()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CreditChoice {
    pub spread: Option<f64>,
    pub recovery: Option<f64>,
}
