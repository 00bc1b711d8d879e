//! Choosing what to read, and which commodity and date the result is first seen from.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use curvesmith_base::{Result, Warnings};
use curvesmith_calibrate::history::{FitMethod, Window};
use curvesmith_import::{Kind, Mapping};
use curvesmith_market::calendar::{Date, Root};

use super::{Config, Desk, Hints, Purpose, Settings, Source, Workspace};

/// Reads a workspace's folder, files given one by one, or a folder with some of its files replaced.
///
/// ```
/// use curvesmith::import::Kind;
/// use curvesmith::workspace::Loader;
///
/// # let folder = tempfile::tempdir()?;
/// # let marks = folder.path().join("synthetic-marks.csv");
/// # let trades = folder.path().join("synthetic-trades.csv");
/// std::fs::write(&marks, "date,contract,futures,atm_vol\n2014-02-28,CLZ14,95.0,0.2\n")?;
/// std::fs::write(&trades, "id,type,underlying,option,strike,quantity\n\
///     A,vanilla,CLZ14,call,100,1000\n\
///     B,vanilla,CLZ14,call,one hundred,1000\n")?;
///
/// let loaded = Loader::new().file(Kind::Marks, marks).file(Kind::Trades, trades).load()?;
/// assert_eq!(loaded.workspace.deals().len(), 1);
/// let rejected = &loaded.workspace.rejected_deals()[0];
/// assert_eq!(rejected.id, "B");
/// assert!(rejected.error.to_string().contains("row 3, column `strike`"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    pub(super) folder: Option<PathBuf>,
    files: Vec<GivenFile>,
    answers: Mapping,
    commodity: Option<String>,
    date: Option<Date>,
    /// All of them, if this is `None`.
    needed: Option<Vec<Kind>>,
    keeps_all_warnings: bool,
}

#[derive(Clone, Debug)]
struct GivenFile {
    kind: Kind,
    path: PathBuf,
    /// If it is not on disk, its bytes, and how to read them.
    contents: Option<(Arc<Vec<u8>>, Mapping)>,
}

/// What a [`Loader`] has read.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The data, the deals and the ledger.
    pub workspace: Workspace,
    /// What the readers guessed or left out in the files that are needed, and which others could not be read.
    pub warnings: Warnings,
    commodity: Option<Root>,
    date: Option<Date>,
    needs_deals: bool,
}

impl Loader {
    /// With no folder, and so with no ledger and default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// From a folder, by its `workspace.ron` or by the usual file names.
    pub fn in_folder(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: Some(folder.into()),
            ..Self::default()
        }
    }

    /// Adds a file or a folder of files, in place of the workspace's own of that kind. Correlations are the
    /// exception: the workspace's are part of what is in force, so these are laid over them as a what-if.
    pub fn file(mut self, kind: Kind, path: impl Into<PathBuf>) -> Self {
        self.files.push(GivenFile {
            kind,
            path: path.into(),
            contents: None,
        });
        self
    }

    /// As [`Self::file`], for a file's bytes that are in memory. `name` stands for it in messages, and `answers` come
    /// before those for all the files.
    pub fn contents(
        mut self,
        kind: Kind,
        name: impl Into<String>,
        bytes: Vec<u8>,
        answers: Mapping,
    ) -> Self {
        self.files.push(GivenFile {
            kind,
            path: name.into().into(),
            contents: Some((Arc::new(bytes), answers)),
        });
        self
    }

    /// Answers the questions of any file that has no answer of its own.
    pub fn answers(self, answers: Mapping) -> Self {
        Self { answers, ..self }
    }

    /// The commodity, by its root or an alias. It is also that of the names that give none in the added files.
    pub fn commodity(self, name: impl Into<String>) -> Self {
        Self {
            commodity: Some(name.into()),
            ..self
        }
    }

    /// The valuation date. It is also the date of any file that has none.
    pub fn date(self, date: Date) -> Self {
        Self {
            date: Some(date),
            ..self
        }
    }

    /// Makes a fault in the folder's files of any other kind a warning instead of an error.
    pub fn needing(self, kinds: &[Kind]) -> Self {
        Self {
            needed: Some(kinds.to_vec()),
            ..self
        }
    }

    /// Keeps the notes on other commodities, on unused parts of files and on files that were [added](super::Added),
    /// which are otherwise only counted.
    pub fn with_all_warnings(self) -> Self {
        Self {
            keeps_all_warnings: true,
            ..self
        }
    }

    /// Reads the files.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](curvesmith_base::Error::Input) or [`Error::Io`](curvesmith_base::Error::Io) if a file that is needed cannot be
    /// read, and [`Error::Ambiguous`](curvesmith_base::Error::Ambiguous) if one needs an [answer](Self::answers). A bad row of
    /// deals is no error: it is among the [rejected](Workspace::rejected_deals).
    pub fn load(&self) -> Result<Loaded> {
        self.load_with(|_| {})
    }

    /// [`Self::load`] with the workspace's settings changed, for this once.
    ///
    /// # Errors
    ///
    /// As that does, or if a setting is out of range.
    pub fn load_with(&self, adjust: impl FnOnce(&mut Settings)) -> Result<Loaded> {
        let folder = self.folder.as_deref();
        let mut config = folder.map_or(Ok(Config::default()), Config::read)?;
        let commodity = match &self.commodity {
            Some(name) => Some(Workspace::catalogue_in(folder)?.get(name)?.root()),
            None => None,
        };
        self.add_files(&mut config, commodity);
        adjust(&mut config.settings);
        let hints = Hints {
            commodity,
            date: self.date,
        };
        let workspace = Workspace::load(folder, config, hints, None)?;
        let mut needed = self.needed.clone().unwrap_or(Kind::ALL.to_vec());
        let needs_deals = needed.contains(&Kind::Trades);
        needed.extend(self.files.iter().map(|file| file.kind));
        workspace.require(&needed)?;
        let mut warnings = workspace.warnings_until(&needed, self.date);
        if !self.keeps_all_warnings {
            let legs = workspace
                .deals
                .iter()
                .flat_map(|deal| deal.instrument.legs());
            let booked = legs
                .map(|leg| leg.underlying.root())
                .filter(|_| needs_deals);
            let roots: BTreeSet<Root> = booked
                .chain(commodity.or(workspace.default_commodity))
                .collect();
            warnings = workspace.relevant(&warnings, &roots.iter().map(Root::to_string).collect());
        }
        Ok(Loaded {
            warnings,
            workspace,
            commodity,
            date: self.date,
            needs_deals,
        })
    }

    fn add_files(&self, config: &mut Config, commodity: Option<Root>) {
        let is_replaced = |kind: Kind| {
            kind != Kind::Correlations && self.files.iter().any(|file| file.kind == kind)
        };
        config
            .sources
            .retain(|source| !source.mapping.kind.is_some_and(is_replaced));
        for GivenFile {
            kind,
            path,
            contents,
        } in &self.files
        {
            let mapping = Mapping {
                commodity,
                ..Mapping::of_kind(*kind)
            };
            let source = match contents {
                Some((bytes, answers)) => Source {
                    contents: Some(bytes.clone()),
                    ..Source::new(path.to_string_lossy(), mapping.or(answers))
                },
                None => Source::new(self.source_path(path), mapping),
            };
            config.sources.push(Source {
                purpose: if is_replaced(*kind) {
                    Purpose::Replacement
                } else {
                    Purpose::WhatIf
                },
                ..source
            });
        }
        let answers = Mapping {
            date: self.answers.date.or(self.date),
            ..self.answers.clone()
        };
        for source in &mut config.sources {
            source.mapping = source.mapping.or(&answers);
        }
    }

    /// A source's path starts from the workspace's folder, but the caller's starts from the current one.
    fn source_path(&self, path: &Path) -> String {
        let absolute = self
            .folder
            .as_ref()
            .and_then(|_| std::path::absolute(path).ok());
        absolute.as_deref().unwrap_or(path).display().to_string()
    }
}

impl Loaded {
    /// The desk of the commodity and date that were asked for, or else of the workspace's own and its latest marks.
    ///
    /// # Errors
    ///
    /// As [`Workspace::commodity`] and [`Workspace::desk`].
    pub fn desk(&self) -> Result<Desk> {
        // Deals name their own commodities, so a book needs no choice even where the marks have several.
        let booked = self
            .workspace
            .main_booked_commodity()
            .filter(|_| self.needs_deals);
        let root = self.root_or(self.workspace.default_commodity.or(booked))?;
        self.workspace.desk(root, self.date)
    }

    /// The desk for a historical fit. If no date was asked for, a `pca` or `stats` window that reaches past the latest
    /// marks moves the valuation date to its end.
    ///
    /// # Errors
    ///
    /// As [`Self::desk`].
    pub fn desk_for_fit(&self, method: FitMethod, window: &Window) -> Result<Desk> {
        let root = self.root_or(None)?;
        if method == FitMethod::RelativeValue {
            return self.workspace.desk(root, self.date);
        }
        self.desk_for_window(root, window)
    }

    /// The desk for a study of several assets, in which any of them will do as the desk's own.
    ///
    /// # Errors
    ///
    /// As [`Self::desk`].
    pub fn desk_for_assets(&self, assets: &[Root], window: &Window) -> Result<Desk> {
        let workspace = &self.workspace;
        let named = assets
            .iter()
            .copied()
            .find(|&root| workspace.data.history(root).is_ok());
        let first = workspace.data.roots().first().copied();
        let root = self.root_or(named.or(workspace.default_commodity).or(first))?;
        self.desk_for_window(root, window)
    }

    /// The desk for a backtest, which sees the whole history unless a date was asked for.
    ///
    /// # Errors
    ///
    /// As [`Self::desk`].
    pub fn desk_for_backtest(&self) -> Result<Desk> {
        let root = self.root_or(None)?;
        let usual = self.workspace.latest_date(root)?;
        let (_, history) = self.workspace.data.history(root)?;
        let latest = history.span().map_or(usual, |(_, last)| last.max(usual));
        self.workspace.desk(root, self.date.or(Some(latest)))
    }

    fn root_or(&self, fallback: Option<Root>) -> Result<Root> {
        match self.commodity.or(fallback) {
            Some(root) => Ok(root),
            None => self.workspace.commodity(None),
        }
    }

    fn desk_for_window(&self, root: Root, window: &Window) -> Result<Desk> {
        let workspace = &self.workspace;
        if self.date.is_some() {
            return workspace.desk(root, self.date);
        }
        let usual = workspace.latest_date(root)?;
        let asks_for_later =
            window.to.is_some_and(|to| to > usual) || window.from.is_some_and(|from| from >= usual);
        let span = workspace
            .data
            .history(root)
            .ok()
            .and_then(|(_, history)| history.span());
        let date = match span {
            Some((_, last)) if asks_for_later => window.to.unwrap_or(last).min(last).max(usual),
            Some(_) | None => usual,
        };
        workspace.desk(root, Some(date))
    }
}
