//! How files are understood, apart from any workspace.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use curvesmith_base::{Result, Warnings, ensure, invalid, warning};
use curvesmith_import as import;
use curvesmith_import::{Finding, Kind, Mapping, Reading, RowCounts};
use curvesmith_market::calendar::{Date, Root};
use indexmap::IndexMap;
use serde::Serialize;

use super::{Config, Hints, Source, Workspace};

const MAX_REJECTED_NAMED: usize = 100;

/// What files of one kind hold, and what is suspect in them.
///
/// ```
/// use curvesmith::import::{Kind, Mapping};
/// use curvesmith::workspace::Inspection;
///
/// # let folder = tempfile::tempdir()?;
/// # let file = folder.path().join("synthetic.csv");
/// std::fs::write(&file, "date,contract,settle\n03/02/2014,CLZ14,91.5\n04/02/2014,CLZ14,91.9\n")?;
/// let files = [file];
///
/// let mut answers = Mapping::default();
/// answers.answer("date-order", "dmy")?;
/// let found = Inspection::new(&files, &answers, None)?;
/// assert_eq!((found.kind, found.row_counts.used), (Kind::History, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct Inspection {
    /// What the files hold.
    #[serde(serialize_with = "by_name")]
    pub kind: Kind,
    /// What became of each row.
    pub row_counts: RowCounts,
    /// The rows below the headers that are not notes.
    pub rows: usize,
    /// The earliest date in them.
    pub first_date: Option<Date>,
    /// The latest.
    pub last_date: Option<Date>,
    /// The commodities that have marks or a history.
    pub commodities: Vec<Root>,
    /// The contracts, nearbys, tenors or currencies.
    pub series: Vec<String>,
    /// What the column under each heading was taken for.
    pub columns: IndexMap<String, String>,
    /// What the readers worked out for themselves.
    pub guesses: Warnings,
    /// What is readable but suspect.
    pub quality: Vec<Finding>,
    /// The guesses, what was left out, and the first of the rejected deals.
    #[serde(skip)]
    pub warnings: Warnings,
    /// How many rows of deals were rejected.
    #[serde(skip)]
    pub rejected_deals: usize,
    #[serde(skip)]
    pub(crate) readings: Vec<Arc<Reading>>,
}

pub(super) fn by_name<S: serde::Serializer>(kind: &Kind, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&kind.name())
}

impl Inspection {
    /// Reads files or folders with the current folder's commodities. `flat_rate` turns option prices into vols.
    ///
    /// # Errors
    ///
    /// As [`Loader::load`](super::Loader::load), or if the files are of different kinds.
    pub fn new(files: &[PathBuf], answers: &Mapping, flat_rate: Option<f64>) -> Result<Self> {
        let mut config = Config::default();
        config.settings.rate = flat_rate;
        for file in files {
            config
                .sources
                .push(Source::new(file.display().to_string(), answers.clone()));
        }
        let mut guesses = Warnings::default();
        let workspace = read_alone(&config, &mut guesses)?;
        let readings: Vec<Arc<Reading>> = workspace
            .inputs
            .iter()
            .map(|input| input.reading.clone())
            .collect();
        let kind = readings
            .first()
            .ok_or_else(|| invalid!("there is nothing to inspect"))?
            .kind;
        ensure!(
            readings.iter().all(|reading| reading.kind == kind),
            "the files are of different kinds; inspect one kind at a time"
        );

        let mut row_counts = RowCounts::default();
        let mut columns = IndexMap::new();
        for reading in &readings {
            guesses.absorb(&reading.guesses);
            row_counts.absorb(&reading.counts);
            columns.extend(reading.columns.iter().cloned());
        }
        let mut warnings = workspace.warnings_of(&Kind::ALL);
        warnings.absorb(&guesses);
        warnings.absorb(&workspace.rejection_warnings(MAX_REJECTED_NAMED));
        let mut seen = BTreeSet::new();
        let series = readings.iter().flat_map(|reading| &reading.series);
        let spans = || readings.iter().filter_map(|reading| reading.dates);
        let commodities = workspace.data.roots();
        let quality = commodities
            .iter()
            .flat_map(|&root| import::findings(&workspace.data, root));
        Ok(Self {
            kind,
            row_counts,
            rows: readings.iter().map(|reading| reading.rows).sum(),
            first_date: spans().map(|(first, _)| first).min(),
            last_date: spans().map(|(_, last)| last).max(),
            series: series.filter(|name| seen.insert(*name)).cloned().collect(),
            quality: quality.collect(),
            commodities,
            columns,
            guesses,
            warnings,
            rejected_deals: workspace.rejected.len(),
            readings,
        })
    }
}

/// What only the files' workspace could supply is assumed, since nothing is priced here.
fn read_alone(config: &Config, guesses: &mut Warnings) -> Result<Workspace> {
    let load = |commodity| {
        let hints = Hints {
            commodity,
            ..Hints::default()
        };
        Workspace::load(Some(Path::new("")), config.clone(), hints, None)
    };
    let workspace = load(None)?;
    let Err(error) = workspace.require(&Kind::ALL) else {
        return Ok(workspace);
    };
    let has_only_tenors = |workspace: &Workspace| {
        let mut kinds = workspace.inputs.iter().map(|input| input.reading.kind);
        kinds.all(|kind| matches!(kind, Kind::Totem | Kind::Broker | Kind::Trades))
    };
    let assumed = load(Some("CL".parse()?)).ok();
    let assumed = assumed.filter(|assumed| assumed.problems.is_empty() && has_only_tenors(assumed));
    guesses.push(warning!(
        Guess,
        "The tenors name no commodity. In a workspace they take its own; here they were read as CL."
    ));
    assumed.ok_or(error)
}
