//! Stores files in a workspace, with the answers to their questions.

use std::path::{Path, PathBuf};

use curvesmith_base::{Error, Result, Warnings, ensure};
use curvesmith_import::{Kind, Mapping};
use curvesmith_ledger as ledger;
use curvesmith_ledger::content_hash;
use curvesmith_market::calendar::{Catalogue, Date, Specification};
use serde::Serialize;

use super::files::stored_path;
use super::load::CATALOGUE_FILE;
use super::{Config, Hints, Source, Workspace, files_of, read_bytes};

/// One file that a workspace has taken in.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct AddedFile {
    /// From the workspace's folder.
    pub path: String,
    /// What it holds.
    #[serde(serialize_with = "super::inspect::by_name")]
    pub kind: Kind,
    /// Its rows of data.
    pub rows: usize,
    /// The earliest date in it.
    pub first_date: Option<Date>,
    /// The latest.
    pub last_date: Option<Date>,
}

/// What [`Added::new`] stored.
///
/// ```
/// use curvesmith::workspace::{Added, Loader};
///
/// let home = tempfile::tempdir()?;
/// let download = home.path().join("prices.csv");
/// std::fs::write(&download, "Date,Close\n2021-06-14,70.5\n2021-06-15,71.5\n")?;
/// let folder = home.path().join("desk");
///
/// // The file does not say what it prices, so nothing is stored until that is answered.
/// let mut answers = curvesmith::import::Mapping::default();
/// assert!(Added::new(&folder, &[download.clone()], &answers, None).is_err());
/// answers.answer("series", "CLZ21")?;
/// Added::new(&folder, &[download], &answers, None)?;
/// assert_eq!(Loader::in_folder(&folder).load()?.desk()?.root().as_str(), "CL");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct Added {
    /// In the order given.
    pub files: Vec<AddedFile>,
    /// All that was guessed or left out in them. Later results count these, and do not repeat them.
    #[serde(skip)]
    pub warnings: Warnings,
}

/// Where a file is kept: under its own name, which may say what it holds, and never over another file.
fn home_of(folder: &Path, file: &Path, bytes: &[u8], taken: &[PathBuf]) -> PathBuf {
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    if absolute(file).starts_with(absolute(folder)) && !stored_path(folder, file).contains("..") {
        return file.to_owned();
    }
    let name = file.file_name().unwrap_or_default();
    let later = (2..).map(|number| folder.join(format!("data-{number}")).join(name));
    let is_free = |path: &PathBuf| {
        !taken.contains(path)
            && (!path.exists() || read_bytes(path).is_ok_and(|held| held == bytes))
    };
    [folder.join("data").join(name)]
        .into_iter()
        .chain(later)
        .find(is_free)
        .unwrap_or_default()
}

impl Added {
    /// Copies files, or the files in folders, into a workspace, which is created if need be. The `answers` are kept with
    /// each, and their commodity becomes the workspace's own if it has none. So does a `flat_rate`.
    ///
    /// # Errors
    ///
    /// As [`Loader::load`](super::Loader::load), for these files alone or beside those that the workspace has. Nothing
    /// is stored then.
    pub fn new(
        folder: &Path,
        files: &[PathBuf],
        answers: &Mapping,
        flat_rate: Option<f64>,
    ) -> Result<Self> {
        let mut paths = Vec::new();
        for file in files {
            paths.extend(files_of(file)?);
        }
        let mut trial = if folder.exists() {
            Config::read(folder)?
        } else {
            Config::default()
        };
        let before = Workspace::load(Some(folder), trial.clone(), Hints::default(), None)?.problems;
        trial.commodity = trial.commodity.or(answers.commodity);
        trial.settings.rate = flat_rate.or(trial.settings.rate);
        let mut homes: Vec<PathBuf> = Vec::new();
        let mut sources = Vec::new();
        for path in &paths {
            let home = home_of(folder, path, &read_bytes(path)?, &homes);
            trial.sources.retain(|source| !source.is_of(folder, &home));
            let source = std::path::absolute(path)
                .map_err(|cause| Error::io("read", path, &cause))?
                .display()
                .to_string();
            trial.sources.push(Source::new(&source, answers.clone()));
            homes.push(home);
            sources.push(source);
        }
        let workspace = Workspace::load(Some(folder), trial.clone(), Hints::default(), None)?;
        let mut faults = workspace.problems.iter().map(|problem| &problem.error);
        if let Some(error) = faults.find(|&error| before.iter().all(|known| known.error != *error))
        {
            return Err(error.clone());
        }

        let mut added = Self {
            files: Vec::new(),
            warnings: Warnings::default(),
        };
        let mut kept = Vec::new();
        for (source, home) in sources.iter().zip(&homes) {
            let Some(input) = workspace
                .inputs
                .iter()
                .find(|input| input.source == *source)
            else {
                continue;
            };
            if !home.exists() {
                let parent = home.parent().unwrap_or(folder);
                curvesmith_ledger::create_folder(parent)
                    .map_err(|cause| Error::io("create", parent, &cause))?;
                ledger::replace(home, &input.bytes)?;
            }
            let reading = &input.reading;
            let mapping = Mapping {
                kind: Some(reading.kind),
                ..answers.clone()
            };
            kept.push((home, mapping, content_hash(&input.bytes)));
            added.warnings.absorb(&reading.warnings);
            added.warnings.absorb(&reading.guesses);
            added.files.push(AddedFile {
                path: stored_path(folder, home),
                kind: reading.kind,
                rows: reading.rows,
                first_date: reading.dates.map(|(first, _)| first),
                last_date: reading.dates.map(|(_, last)| last),
            });
        }
        added
            .warnings
            .absorb(&workspace.rejection_warnings(usize::MAX));
        Config::edit(folder, |config| {
            config.commodity = trial.commodity;
            config.settings.rate = trial.settings.rate;
            for (home, mapping, hash) in kept {
                config.set_source(folder, home, mapping).reviewed = Some(hash);
            }
        })?;
        Ok(added)
    }
}

impl Workspace {
    /// Adds a commodity to the folder's `commodities.ron`.
    #[doc(hidden)]
    pub fn add_commodity(&self, spec: &Specification) -> Result<()> {
        let path = self.folder()?.join(CATALOGUE_FILE);
        let held = path
            .exists()
            .then(|| std::fs::read_to_string(&path))
            .transpose()
            .map_err(|cause| Error::io("read", &path, &cause))?;
        ensure!(
            Self::catalogue_in(self.folder.as_deref())?
                .find(spec.root.as_str())
                .is_none(),
            "{} is already a commodity's name; choose another root",
            spec.root
        );
        ledger::replace(
            &path,
            Catalogue::text_with(held.as_deref(), spec)?.as_bytes(),
        )
    }
}
