//! Opening a workspace: each source is read by itself, so that one bad file loses nothing else.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use curvesmith_base::{
    Error, Need, Origin, Place, Result, Warning, WarningKind, Warnings, brief_list, ensure,
    invalid, missing, warning,
};
use curvesmith_engine::Deal;
use curvesmith_import as import;
use curvesmith_import::{Context, Kind, Notes, RejectedDeal};
use curvesmith_ledger::Ledger;
use curvesmith_market::calendar::{Catalogue, Date, Root};
use curvesmith_market::{Correlations, MarketData};

use super::config::{FILE_NAME, LEDGER_FOLDER};
use super::edits::{AsRead, EDITS_FILE, Edits};
use super::paths::{identity, source_file};
use super::reading::{Hints, Input, Pending, Problem, join_deals, only, read_all};
use super::{Config, Purpose, Settings, Source, Stamp, files_of, read_bytes};

pub const CATALOGUE_FILE: &str = "commodities.ron";

/// A folder of market data and deals, with its ledger.
#[derive(Clone, Debug)]
pub struct Workspace {
    #[doc(hidden)]
    pub folder: Option<PathBuf>,
    #[doc(hidden)]
    pub config: Config,
    #[doc(hidden)]
    pub inputs: Vec<Input>,
    pub(super) catalogue_file: Option<Arc<Vec<u8>>>,
    #[doc(hidden)]
    pub default_commodity: Option<Root>,
    #[doc(hidden)]
    pub data: MarketData,
    /// From the sources that are a what-if. The market data holds the others'.
    pub(super) what_if_correlations: Correlations,
    #[doc(hidden)]
    pub deals: Arc<[Deal]>,
    #[doc(hidden)]
    pub rejected: Vec<RejectedDeal>,
    /// The data and the deals above have these in them.
    #[doc(hidden)]
    pub edits: Edits,
    /// Why some of those are not used, by their places.
    pub(super) unused_edits: BTreeMap<usize, String>,
    pub(super) as_read: Arc<AsRead>,
    #[doc(hidden)]
    pub ledger: Ledger,
    #[doc(hidden)]
    pub problems: Vec<Problem>,
    /// Files that look like its data, but are not read.
    passed_over: Vec<String>,
    /// From joining the files.
    pub(super) notes: Notes,
    /// Every path whose change calls for a reload, as it was when read.
    #[doc(hidden)]
    pub stamps: Vec<(PathBuf, Stamp)>,
}

fn catalogue_file(folder: Option<&Path>) -> Result<Option<Arc<Vec<u8>>>> {
    let path = folder
        .map(|folder| folder.join(CATALOGUE_FILE))
        .filter(|path| path.exists());
    path.map(|path| read_bytes(&path).map(Arc::new)).transpose()
}

fn catalogue_of(file: Option<&Vec<u8>>) -> Result<Catalogue> {
    let built_in = Catalogue::built_in();
    let Some(bytes) = file else {
        return Ok(built_in);
    };
    built_in
        .extended(&String::from_utf8_lossy(bytes))
        .map_err(|error| error.at(Place::file(CATALOGUE_FILE)))
}

impl Workspace {
    /// A folder's commodities, without reading its data.
    ///
    /// # Errors
    ///
    /// If its `commodities.ron` cannot be read.
    pub fn catalogue_in(folder: Option<&Path>) -> Result<Catalogue> {
        catalogue_of(catalogue_file(folder)?.as_deref())
    }

    /// A folder's ledger, without reading its data.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the folder cannot be opened. Damage to the ledger is among its own problems.
    pub fn ledger_in(folder: &Path) -> Result<Ledger> {
        folder
            .read_dir()
            .map_err(|cause| Error::io("open the workspace", folder, &cause))?;
        Ok(Ledger::open(folder.join(LEDGER_FOLDER)))
    }

    /// Opens a folder by its `workspace.ron`, or by the usual file names.
    ///
    /// Look at its [warnings](Self::warnings) before trusting a total: they name any deals that were rejected.
    ///
    /// # Errors
    ///
    /// As [`Loader::load`](super::Loader::load), for any of its files.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let loaded = super::Loader::in_folder(folder.as_ref()).load();
        Ok(loaded.map_err(Error::plain)?.workspace)
    }

    /// A workspace of data built in code. It has no folder, and so no ledger. [`MarketData`] has an example.
    ///
    /// # Errors
    ///
    /// If two deals have one id, or a setting is out of range.
    pub fn from_data(mut data: MarketData, deals: Vec<Deal>, settings: Settings) -> Result<Self> {
        let mut ids = std::collections::HashSet::new();
        for deal in &deals {
            ensure!(
                ids.insert(deal.id()),
                "two deals have the id `{}`; give each its own",
                deal.id()
            );
        }
        if let Some(rate) = settings.rate {
            data.set_flat_rate(rate)?;
        }
        data.set_max_age(settings.max_age);
        let mut config = Config::default();
        config.settings = settings;
        let empty = Self::from_files(config, None, Vec::new(), Hints::default(), None)?;
        let mut notes = Notes::default();
        import::check_units(&data, &mut notes);
        Ok(Self {
            notes,
            default_commodity: only(data.roots().into_iter()),
            data,
            deals: deals.into(),
            ..empty
        })
    }

    /// Files that cannot be read become problems. Where `previous` had read them, its data stays.
    #[doc(hidden)]
    pub fn load(
        folder: Option<&Path>,
        config: Config,
        hints: Hints,
        previous: Option<&Self>,
    ) -> Result<Self> {
        let base = folder.unwrap_or(Path::new(""));
        let watched = [
            base.to_owned(),
            base.join(FILE_NAME),
            base.join(CATALOGUE_FILE),
            base.join(LEDGER_FOLDER),
            base.join(EDITS_FILE),
        ];
        let mut stamps: Vec<_> = watched
            .into_iter()
            .map(|path| (path.clone(), Stamp::of(&path)))
            .collect();
        let mut pending = Vec::new();
        let mut taken = Vec::new();
        for source in config.sources.iter().filter(|source| !source.skip) {
            let source = &Source {
                mapping: config.with_ignored_columns(&source.mapping),
                ..source.clone()
            };
            if let Some(contents) = &source.contents {
                pending.push(Pending {
                    source: source.clone(),
                    name: source.path.clone(),
                    bytes: Ok(contents.clone()),
                });
                continue;
            }
            let path = source_file(base, &source.path);
            stamps.push((path.clone(), Stamp::of(&path)));
            let files = files_of(&path).unwrap_or_else(|error| {
                pending.push(Pending {
                    source: source.clone(),
                    name: source.path.clone(),
                    bytes: Err(error),
                });
                Vec::new()
            });
            for file in files {
                // One workbook can be a source of several kinds, but nothing is read twice in the same way.
                let reading = (identity(&file), source.mapping.clone(), source.purpose);
                if taken.contains(&reading) {
                    continue;
                }
                taken.push(reading);
                let inner = file
                    .file_name()
                    .filter(|_| file != path)
                    .map(|name| format!("/{}", name.to_string_lossy()));
                stamps.push((file.clone(), Stamp::of(&file)));
                let name = source.path.clone() + &inner.unwrap_or_default();
                pending.push(Pending {
                    source: source.clone(),
                    name,
                    bytes: read_bytes(&file).map(Arc::new),
                });
            }
        }
        let mut workspace =
            Self::from_files(config, catalogue_file(folder)?, pending, hints, previous)?;
        if let Some(folder) = folder {
            workspace.take_edits_from(folder, previous);
        }
        let ledger = folder
            .map(|folder| Ledger::open(folder.join(LEDGER_FOLDER)))
            .unwrap_or_default();
        Ok(Self {
            folder: folder.map(Path::to_owned),
            passed_over: workspace.config.passed_over(base),
            ledger,
            stamps,
            ..workspace
        })
    }

    /// If they cannot be read, that is a problem, and those of `previous` stay.
    fn take_edits_from(&mut self, folder: &Path, previous: Option<&Self>) {
        let edits = Edits::read(folder).unwrap_or_else(|error| {
            self.problems.push(Problem {
                source: Some(EDITS_FILE.to_owned()),
                kind: None,
                error,
            });
            previous
                .map(|previous| previous.edits.clone())
                .unwrap_or_default()
        });
        let edits = edits.only(|kind| !self.config.replaces(kind));
        if !edits.is_empty() {
            *self = self.with_edits(edits);
        }
    }

    pub(super) fn from_files(
        config: Config,
        catalogue_file: Option<Arc<Vec<u8>>>,
        pending: Vec<Pending>,
        hints: Hints,
        previous: Option<&Self>,
    ) -> Result<Self> {
        let catalogue = catalogue_of(catalogue_file.as_deref())?;
        config.settings.review.check()?;
        config
            .settings
            .rate
            .map(|rate| MarketData::new(catalogue.clone()).set_flat_rate(rate))
            .transpose()?;
        let reusable = previous.filter(|previous| {
            previous.catalogue_file == catalogue_file
                && previous.config.commodity == config.commodity
        });
        let reusable = reusable.map_or(&[][..], |previous| &previous.inputs);
        let (mut inputs, mut problems, default_commodity) =
            read_all(&pending, &catalogue, config.commodity, hints, reusable);
        // A source need not state its kind, so only now is it known which are replaced.
        inputs
            .retain(|input| input.purpose != Purpose::Own || !config.replaces(input.reading.kind));
        let earlier = || previous.into_iter().flat_map(|previous| &previous.inputs);
        for problem in &problems {
            let is_lost = |input: &&Input| {
                Some(&input.source) == problem.source.as_ref()
                    && inputs.iter().all(|read| read.name != input.name)
            };
            inputs.extend(earlier().filter(is_lost).cloned().collect::<Vec<_>>());
        }
        let join = |inputs: &[Input]| {
            import::assemble(
                &inputs
                    .iter()
                    .filter(|input| input.purpose != Purpose::WhatIf)
                    .map(|input| &*input.reading)
                    .collect::<Vec<_>>(),
                catalogue.clone(),
                config.settings.rate,
                config.settings.max_age,
            )
        };
        let mut joined = join(&inputs);
        for (kind, error) in std::mem::take(&mut joined.problems) {
            inputs.retain(|input| input.reading.kind != kind);
            inputs.extend(
                earlier()
                    .filter(|input| input.reading.kind == kind)
                    .cloned(),
            );
            problems.push(Problem {
                source: None,
                kind: Some(kind),
                error,
            });
            joined = join(&inputs);
        }
        let mut what_if_correlations = Correlations::default();
        for input in inputs
            .iter()
            .filter(|input| input.purpose == Purpose::WhatIf)
        {
            what_if_correlations
                .join(&input.reading.contents.correlations)
                .map_err(|error| error.at(Place::file(&input.name)))?;
        }
        let (deals, rejected) = join_deals(&inputs);

        Ok(Self {
            folder: None,
            config,
            inputs,
            catalogue_file,
            default_commodity,
            as_read: Arc::new(AsRead {
                data: joined.data.clone(),
                deals: deals.clone(),
                rejected: rejected.clone(),
            }),
            edits: Edits::default(),
            unused_edits: BTreeMap::new(),
            data: joined.data,
            what_if_correlations,
            deals,
            rejected,
            ledger: Ledger::default(),
            problems,
            notes: joined.notes,
            passed_over: Vec::new(),
            stamps: Vec::new(),
        })
    }

    /// The market data of all its files.
    pub fn market(&self) -> &MarketData {
        &self.data
    }

    /// Its parameter sets.
    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// The deals of all its files that could be read, as they are written there or have been edited.
    pub fn deals(&self) -> &[Deal] {
        &self.deals
    }

    /// The rows of its trades files that could not be read. No price or total includes them.
    pub fn rejected_deals(&self) -> &[RejectedDeal] {
        &self.rejected
    }

    #[doc(hidden)]
    pub fn folder(&self) -> Result<&Path> {
        self.folder.as_deref().ok_or_else(|| {
            missing!("this needs a workspace, whose folder holds the ledger; give one")
        })
    }

    #[doc(hidden)]
    pub fn name(&self) -> String {
        let folder = self
            .folder
            .as_deref()
            .and_then(|folder| std::path::absolute(folder).ok());
        let of_folder = || Some(folder?.file_name()?.to_string_lossy().into_owned());
        self.config
            .name
            .clone()
            .or_else(of_folder)
            .unwrap_or_else(|| "Files".to_owned())
    }

    #[doc(hidden)]
    pub fn context(&self) -> Context<'_> {
        Context {
            catalogue: &self.data.catalogue,
            commodity: self.default_commodity,
            date: self.last_marked(),
            latest: self
                .inputs
                .iter()
                .filter_map(|input| Some(input.reading.dates?.1))
                .max(),
        }
    }

    /// Fails if any file of these kinds, or of an unknown kind, could not be read.
    #[doc(hidden)]
    pub fn require(&self, kinds: &[Kind]) -> Result<()> {
        let problem = self
            .problems
            .iter()
            .find(|problem| problem.kind.is_none_or(|kind| kinds.contains(&kind)));
        problem.map_or(Ok(()), |problem| Err(problem.error.clone()))
    }

    /// What the readers guessed or left out, including the first of the rejected deals.
    pub fn warnings(&self) -> Warnings {
        const MAX_REJECTED_NAMED: usize = 20;
        let mut warnings = self.warnings_of(&Kind::ALL);
        warnings.absorb(&self.rejection_warnings(MAX_REJECTED_NAMED));
        warnings
    }

    pub(super) fn rejection_warnings(&self, most: usize) -> Warnings {
        let mut warnings = Warnings::default();
        for bad in self.rejected.iter().take(most) {
            warnings.push(warning!(DataLeftOut, "{}", bad.error));
        }
        if self.rejected.len() > most {
            warnings.push(warning!(
                DataLeftOut,
                "In all, {} rows of deals could not be read.",
                self.rejected.len()
            ));
        }
        warnings.arising_in(&Origin::Deals)
    }

    /// What the readers guessed or left out in files of these kinds, and whatever could not be read at all.
    pub(super) fn warnings_of(&self, kinds: &[Kind]) -> Warnings {
        self.warnings_until(kinds, None)
    }

    /// Without the notes on data dated after a valuation date.
    pub(super) fn warnings_until(&self, kinds: &[Kind], date: Option<Date>) -> Warnings {
        let mut warnings = Warnings::default();
        let inputs = || {
            self.inputs
                .iter()
                .filter(|input| kinds.contains(&input.reading.kind))
        };
        let synthetic = brief_list(
            inputs()
                .filter(|input| input.synthetic)
                .map(|input| &input.name),
        );
        if !synthetic.is_empty() {
            warnings.push(warning!(
                Synthetic,
                "Synthetic data, made up and not from any market: {synthetic}."
            ));
        }
        for problem in &self.problems {
            warnings.push(Warning::of_error(
                WarningKind::FileNotRead,
                "Not read",
                &problem.error,
            ));
        }
        if !self.passed_over.is_empty() {
            warnings.push(warning!(FileNotRead, "Not read, for its format or because a file of the same name is read instead: {}. If it is meant to be, save it as CSV or xlsx.",
                brief_list(&self.passed_over)
            ));
        }
        warnings.absorb(&self.edit_warnings(kinds));
        for input in inputs() {
            let origin = Origin::Source(input.source.clone());
            for more in [&input.reading.warnings, &input.reading.guesses] {
                warnings.absorb(&more.arising_in(&origin));
            }
        }
        let mut notes = self.notes.clone();
        if let Some(date) = date {
            notes.keep_until(date);
        }
        warnings.absorb(&notes.warnings(kinds));
        warnings
    }

    /// A clause that names the folder's files that may be what is missing, if it has any.
    fn unread_files(&self) -> String {
        let names = self
            .folder
            .as_deref()
            .map(|folder| self.config.not_added(folder));
        match brief_list(names.unwrap_or_default()) {
            none if none.is_empty() => none,
            names => format!(
                " (a file under another name, such as {names}, is read once it has been added to the workspace)"
            ),
        }
    }

    /// The commodity with this root or alias, or else the workspace's own.
    ///
    /// # Errors
    ///
    /// If the name is not in the catalogue. With no name, if the data has no commodity or several.
    pub fn commodity(&self, name: Option<&str>) -> Result<Root> {
        if let Some(name) = name {
            return Ok(self.data.catalogue.get(name)?.root());
        }
        self.default_commodity
            .ok_or_else(|| match &self.data.roots()[..] {
                [] => missing!(
                    "there are no marks and no history{}; add marks.csv or history.csv",
                    self.unread_files()
                )
                .needing(Need::MarksOrHistory),
                several => invalid!(
                    "the data has several commodities ({}); choose one",
                    brief_list(several)
                )
                .needing(Need::Commodity),
            })
    }

    /// The commodity that the most deals touch. Of several, the first in the alphabet, so that no order of rows matters.
    pub(crate) fn main_booked_commodity(&self) -> Option<Root> {
        let roots = self.data.catalogue.iter().map(|commodity| commodity.root());
        let count = |root: Root| {
            self.deals
                .iter()
                .filter(|deal| deal.instrument.touches(root))
                .count()
        };
        let (count, root) = roots
            .map(|root| (std::cmp::Reverse(count(root)), root))
            .min()?;
        (count.0 > 0).then_some(root)
    }

    /// The date of the latest marks of any commodity.
    fn last_marked(&self) -> Option<Date> {
        let roots = self.data.marks.keys();
        roots
            .filter_map(|&root| self.data.mark_dates(root).next_back())
            .max()
    }

    /// The date of a commodity's latest marks. With none it is the workspace's date, or the end of its history if that
    /// is earlier.
    pub(crate) fn latest_date(&self, root: Root) -> Result<Date> {
        let history_end = || {
            let (_, last) = self.data.history(root).ok()?.1.span()?;
            let own_marks = self
                .default_commodity
                .and_then(|own| self.data.mark_dates(own).next_back());
            Some(
                own_marks
                    .or(self.last_marked())
                    .map_or(last, |marked| marked.min(last)),
            )
        };
        let date = self.data.mark_dates(root).next_back().or_else(history_end);
        date.ok_or_else(|| {
            missing!(
                "there are no {root} marks and no {root} history; add marks.csv or history.csv"
            )
            .needing(Need::MarksOrHistory)
        })
    }
}
