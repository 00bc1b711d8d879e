//! `workspace.ron`: a workspace's sources and settings.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use curvesmith_base::{Error, Need, Place, Result, invalid, stored};
use curvesmith_calibrate::history::Window;
use curvesmith_calibrate::review::{IpvRules, PrudentRules, Rules};
use curvesmith_engine::simulation::Credit;
use curvesmith_import::{Kind, Mapping, column_key};
use curvesmith_ledger as ledger;
use curvesmith_market::MaxAge;
use curvesmith_market::calendar::Root;
use serde::{Deserialize, Serialize};

use super::files::{is_readable, names_in, passed_over};
use super::paths::{identity, source_file};

pub const LEDGER_FOLDER: &str = "parameter-sets";
pub const FILE_NAME: &str = "workspace.ron";
/// Where quotes typed into the window are kept, so that the desk's own file is never rewritten.
pub const TYPED_QUOTES: &str = "broker-typed.csv";
/// Version 2 has the settings of the prudent value. From version 3 on, an unknown column is a question.
const FORMAT_VERSION: u32 = 3;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A file, or a folder of files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// From the workspace's folder. It is written with forward slashes.
    pub path: String,
    #[serde(default)]
    pub mapping: Mapping,
    /// Made-up data, labelled so wherever it shows.
    #[serde(default, skip_serializing_if = "is_default")]
    pub synthetic: bool,
    /// Keeps a file with a usual name from being read.
    #[serde(default, skip_serializing_if = "is_default")]
    pub skip: bool,
    /// The hash that the file had when it was added, and how it was read was shown.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reviewed: Option<String>,
    #[serde(skip)]
    pub purpose: Purpose,
    /// What it holds, if it is no file and its path only a name.
    #[serde(skip)]
    pub contents: Option<Arc<Vec<u8>>>,
}

/// Why a source is read. Only the workspace's own are ever stored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Purpose {
    #[default]
    Own,
    /// It stands in for the workspace's files of its kind, for one run.
    Replacement,
    /// Correlations to try for one run. They take no part in what is in force.
    WhatIf,
}

impl Source {
    /// However its path is written.
    pub fn is_of(&self, folder: &Path, file: &Path) -> bool {
        identity(&source_file(folder, &self.path)) == identity(file)
    }

    pub fn new(path: impl Into<String>, mapping: Mapping) -> Self {
        Self {
            path: path.into(),
            mapping,
            ..Self::default()
        }
    }
}

/// A workspace's choices, as `workspace.ron` stores them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// A flat dollar rate, in place of any curves.
    pub rate: Option<f64>,
    /// How old the prices and vols under a deal may be.
    #[serde(skip_serializing_if = "is_default")]
    pub max_age: MaxAge,
    /// How quotes are judged.
    pub review: Rules,
    /// Each commodity's window of history.
    pub history: BTreeMap<Root, Window>,
    /// The thresholds and the reach of price verification.
    pub ipv: IpvRules,
    /// In dollars for a vol point.
    pub swaption_vega_limit: Option<f64>,
    /// The counterparty's, for the CVA.
    pub credit: Option<Credit>,
    /// The parameters' ranges and the aggregation factor, for the prudent value.
    #[serde(skip_serializing_if = "is_default")]
    pub prudent: PrudentRules,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    version: u32,
    #[serde(default)]
    pub name: Option<String>,
    /// The commodity of names that give none, and the one shown first.
    #[serde(default)]
    pub commodity: Option<Root>,
    #[serde(default)]
    pub sources: Vec<Source>,
    /// The unknown columns that are ignored in every file of deals or quotes, so that each is asked about once.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ignored_columns: BTreeSet<String>,
    #[serde(default)]
    pub settings: Settings,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            version: FORMAT_VERSION,
            name: None,
            commodity: None,
            sources: Vec::new(),
            ignored_columns: BTreeSet::new(),
            settings: Settings::default(),
        }
    }
}

impl Config {
    /// A folder's `workspace.ron`, if it has one, with any other files of the usual names added.
    pub fn read(folder: &Path) -> Result<Self> {
        if folder.is_file() {
            return Err(invalid!(
                "{} is a file, but a workspace is a folder; give its folder",
                folder.display()
            )
            .needing(Need::MarksOrHistory));
        }
        let mut names =
            names_in(folder).map_err(|cause| Error::io("open the workspace", folder, &cause))?;
        names.sort_by_key(|name| (name == TYPED_QUOTES, name.clone()));
        let mut config = Self::default();
        let is_stored = names.iter().any(|name| name == FILE_NAME);
        if is_stored {
            let path = folder.join(FILE_NAME);
            let text =
                std::fs::read_to_string(&path).map_err(|cause| Error::io("read", &path, &cause))?;
            config = stored::parse(&text, FORMAT_VERSION)
                .map_err(|error| error.at(Place::file(&path.display().to_string())))?;
        }
        for name in &names {
            if let Some(kind) = usual_kind(name)
                && (is_readable(name, &names) || !name.contains('.'))
                && !config.has_source(folder, name)
            {
                config
                    .sources
                    .push(Source::new(name, Mapping::of_kind(kind)));
            }
        }
        let is_of_earlier_release = match is_stored {
            true => config.version < FORMAT_VERSION,
            false => ledger::Ledger::began_with_unknown_columns(&folder.join(LEDGER_FOLDER)),
        };
        for source in &mut config.sources {
            source.mapping.keeps_its_columns = is_of_earlier_release;
        }
        Ok(config)
    }

    /// A file's answers, with the columns that the whole workspace ignores.
    pub fn with_ignored_columns(&self, mapping: &Mapping) -> Mapping {
        let mut mapping = mapping.clone();
        let listed = self
            .ignored_columns
            .iter()
            .map(|heading| column_key(heading));
        mapping.ignored_columns.extend(listed);
        mapping
    }

    /// Whether other files stand in for the workspace's own of a kind.
    pub(super) fn replaces(&self, kind: Kind) -> bool {
        self.sources.iter().any(|source| {
            source.purpose == Purpose::Replacement && source.mapping.kind == Some(kind)
        })
    }

    fn has_source(&self, folder: &Path, name: &str) -> bool {
        let file = folder.join(name);
        self.sources
            .iter()
            .any(|source| source.is_of(folder, &file))
    }

    /// The files in its folder that could be read, but have no usual name and have not been added.
    pub(super) fn not_added(&self, folder: &Path) -> Vec<String> {
        let names = names_in(folder).unwrap_or_default();
        names
            .iter()
            .filter(|name| is_readable(name, &names) && !self.has_source(folder, name))
            .cloned()
            .collect()
    }

    /// The files that look like a workspace's data but are not read: those with a usual name in its own folder, and
    /// any in the folders that are its sources.
    pub(super) fn passed_over(&self, folder: &Path) -> Vec<String> {
        let has_usual_stem = |name: &String| {
            let stem = name.split('.').next().unwrap_or_default();
            Kind::ALL
                .iter()
                .any(|kind| kind.name().eq_ignore_ascii_case(stem))
        };
        let mut found = passed_over(folder);
        found.retain(|name| has_usual_stem(name) && !self.has_source(folder, name));
        for source in self.sources.iter().filter(|source| !source.skip) {
            let inside = passed_over(&source_file(folder, &source.path));
            found.extend(inside.iter().map(|name| format!("{}/{name}", source.path)));
        }
        found
    }

    /// In the latest version, with the columns that any file ignores listed once for them all.
    pub(super) fn to_text(&self) -> Result<String> {
        let mut written = Self {
            version: FORMAT_VERSION,
            ..self.clone()
        };
        for source in &mut written.sources {
            written
                .ignored_columns
                .append(&mut source.mapping.ignored_columns);
        }
        stored::to_text(&written)
    }
}

/// Whether a folder is to be opened, as opposed to imported as a set of data files.
pub fn is_workspace(folder: &Path) -> bool {
    let has_sources = Config::read(folder).is_ok_and(|config| !config.sources.is_empty());
    folder.is_dir()
        && (has_sources || folder.join(FILE_NAME).exists() || super::files_of(folder).is_err())
}

/// The kind of a file named `marks.csv`, `Trades.xlsx` and so on, or of a folder named `history`.
pub fn usual_kind(name: &str) -> Option<Kind> {
    match name.to_lowercase().as_str() {
        TYPED_QUOTES => Some(Kind::Broker),
        "history" => Some(Kind::History),
        name => {
            let (stem, _) = name
                .rsplit_once('.')
                .filter(|(_, extension)| super::files::EXTENSIONS.contains(extension))?;
            Kind::ALL.into_iter().find(|kind| kind.name() == stem)
        }
    }
}
