//! The open workspace, and the user's unsaved changes to it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_calibrate::history::Window;
use curvesmith_desk::{Config, Desk, Edits, Hints, Marking, Workspace, built_in_demo};
use curvesmith_market::calendar::{Date, Root};

use super::action::ConfigChange;
use super::draft::{Draft, Values};
use super::pinned::Pins;
use super::preferences::Preferences;
use super::watch::Watch;

#[derive(Clone)]
pub enum Origin {
    Folder(PathBuf),
    Demo {
        home: PathBuf,
        gas: bool,
    },
    /// The open workspace, read again after these changes.
    Reload(Arc<Workspace>, Vec<ConfigChange>),
    /// The open workspace as it is.
    Same(Arc<Workspace>),
    /// The open workspace under other edits.
    Edited {
        workspace: Arc<Workspace>,
        edits: Edits,
        /// The edits on disk, if these are to be written in their place.
        replacing: Option<Edits>,
    },
}

#[derive(Clone)]
pub struct Request {
    pub origin: Origin,
    pub root: Option<Root>,
    /// `None` follows the latest marks.
    pub date: Option<Date>,
}

pub struct Loaded {
    workspace: Arc<Workspace>,
    desk: Option<Arc<Desk>>,
    date: Option<Date>,
    /// The edits that are on disk, if they have just been read or written.
    kept: Option<Edits>,
    /// Why a change could not be written. It still applies until the next reload.
    pub unsaved: Option<curvesmith_base::Error>,
}

impl Request {
    /// Everything slow about opening a workspace, to be done off the UI thread.
    pub fn load(self) -> Result<Loaded> {
        let open = |folder: PathBuf| {
            let folder = std::path::absolute(&folder).unwrap_or(folder);
            Workspace::load(
                Some(&folder),
                Config::read(&folder)?,
                Hints::default(),
                None,
            )
            .map(Arc::new)
        };
        let mut unsaved = None;
        let mut is_as_on_disk = true;
        let workspace = match self.origin {
            Origin::Folder(folder) => open(folder)?,
            Origin::Demo { home, gas } => open(built_in_demo(home, gas)?)?,
            Origin::Same(workspace) => {
                is_as_on_disk = false;
                workspace
            }
            Origin::Edited {
                workspace,
                edits,
                replacing,
            } => {
                if let Some(earlier) = &replacing {
                    unsaved = edits.keep(workspace.folder()?, earlier).err();
                }
                is_as_on_disk = replacing.is_some() && unsaved.is_none();
                Arc::new(workspace.with_edits(edits))
            }
            Origin::Reload(old, edits) => {
                let mut config = Config::read(old.folder()?)?;
                for edit in &edits {
                    edit(&mut config);
                }
                unsaved = (!edits.is_empty())
                    .then(|| config.write(old.folder()?))
                    .and_then(Result::err);
                Arc::new(Workspace::load(
                    Some(old.folder()?),
                    config,
                    Hints::default(),
                    Some(&old),
                )?)
            }
        };
        let roots = workspace.data.roots();
        let root = [
            self.root,
            workspace.default_commodity,
            "CL".parse().ok(),
            roots.first().copied(),
        ]
        .into_iter()
        .flatten()
        .find(|root| roots.contains(root));
        let desk = root
            .map(|root| workspace.desk(root, self.date))
            .transpose()?;
        if let Some(desk) = &desk {
            desk.prepare();
        }
        Ok(Loaded {
            kept: is_as_on_disk.then(|| workspace.edits.clone()),
            workspace,
            desk: desk.map(Arc::new),
            date: self.date,
            unsaved,
        })
    }
}

/// The work on one commodity.
pub struct Workings {
    pub desk: Arc<Desk>,
    pub draft: Draft,
    pub window: Window,
    pub pins: Pins,
}

impl Workings {
    /// As the user left them last time. `earlier` is the draft of another commodity in the same workspace.
    fn recalled(
        desk: Arc<Desk>,
        earlier: Option<Draft>,
        folder: &Path,
        preferences: &Preferences,
    ) -> Self {
        let key = (folder.to_owned(), desk.root());
        let start = Values::from(desk.starting_parameters());
        let mut draft =
            earlier.unwrap_or_else(|| Draft::new(start.clone(), desk.editing().edits().clone()));
        draft.restart_at(&start);
        if let Some(unsaved) = preferences.drafts.get(&key) {
            draft.values = unsaved.clone();
        }
        Self {
            draft,
            window: desk.window(),
            pins: preferences.pins.get(&key).cloned().unwrap_or_default(),
            desk,
        }
    }

    /// The same work on the commodity's new desk.
    fn moved_to(mut self, desk: Arc<Desk>) -> Self {
        let start = Values::from(desk.starting_parameters());
        // Sliders that were resting on the set in force move with it.
        if self.draft.values == self.desk.starting_parameters().into() && self.draft.values != start
        {
            self.draft.restart_at(&start);
        }
        let stored = desk.window();
        self.window = if self.window == self.desk.window() {
            stored
        } else {
            Window {
                excluded: stored.excluded,
                ..self.window
            }
        };
        Self { desk, ..self }
    }

    /// What is in force, with the sliders' values for this commodity.
    pub fn marking(&self) -> Marking {
        let values = &self.draft.values;
        self.desk
            .marking_at(values.parameters.clone(), &values.correlations)
    }
}

pub struct Opened {
    pub workspace: Arc<Workspace>,
    pub folder: PathBuf,
    /// Absent until there are marks or a history.
    pub workings: Option<Workings>,
    pub date: Option<Date>,
    /// Changes whenever the workspace, the commodity or the date does.
    pub version: u64,
    /// The edits that are on disk.
    kept: Edits,
    /// The last that there was an attempt to write, so that one that fails is not tried for ever.
    offered: Edits,
    _watch: Watch,
}

impl Opened {
    /// Carries over whatever the user had changed in `previous`, or had left unsaved last time.
    pub fn new(
        ctx: &egui::Context,
        loaded: Loaded,
        previous: Option<Self>,
        preferences: &Preferences,
    ) -> Self {
        let workspace = loaded.workspace;
        let folder = workspace.folder.clone().unwrap_or_default();
        let version = previous.as_ref().map_or(0, |previous| previous.version + 1);
        let mut kept = workspace.edits.clone();
        let mut offered = kept.clone();
        let mut old = None;
        if let Some(previous) = previous.filter(|previous| previous.folder == folder) {
            old = previous.workings;
            kept = loaded.kept.unwrap_or(previous.kept.clone());
            let is_from_elsewhere = kept != previous.kept && kept != previous.offered;
            if !is_from_elsewhere {
                offered = previous.offered;
            } else if let Some(old) = &mut old {
                old.draft.adopt(&kept);
            }
        }
        let workings = loaded.desk.map(|desk| match old {
            Some(old) if old.desk.root() == desk.root() => old.moved_to(desk),
            other => Workings::recalled(desk, other.map(|old| old.draft), &folder, preferences),
        });
        Self {
            _watch: Watch::new(ctx, folder.clone(), &workspace),
            workspace,
            folder,
            workings,
            date: loaded.date,
            version,
            kept,
            offered,
        }
    }

    /// What would bring the workspace up to the user's edits, if it is behind. They are written once `is_settled`.
    pub fn edit_request(&mut self, is_settled: bool) -> Option<Request> {
        let edits = self.workings.as_ref()?.draft.edits.clone();
        let is_to_be_kept = is_settled && edits != self.offered;
        if is_to_be_kept {
            self.offered = edits.clone();
        } else if edits == self.workspace.edits {
            return None;
        }
        Some(self.request(Origin::Edited {
            workspace: self.workspace.clone(),
            edits,
            replacing: is_to_be_kept.then(|| self.kept.clone()),
        }))
    }

    /// Goes back to the edits in use, after others could not be loaded.
    pub fn drop_later_edits(&mut self) {
        if let Some(workings) = &mut self.workings {
            workings.draft.edits = self.workspace.edits.clone();
        }
    }

    pub fn request(&self, origin: Origin) -> Request {
        Request {
            origin,
            root: self.workings.as_ref().map(|workings| workings.desk.root()),
            date: self.date,
        }
    }

    /// Ends any change to the sliders, and notes them for recovery.
    pub fn settle(&mut self, preferences: &mut Preferences) {
        let Some(Workings {
            desk, draft, pins, ..
        }) = &mut self.workings
        else {
            return;
        };
        draft.settle();
        let key = (self.folder.clone(), desk.root());
        if *pins == Pins::default() {
            preferences.pins.remove(&key);
        } else {
            preferences.pins.insert(key.clone(), pins.clone());
        }
        let is_in_force = draft.values.parameters == desk.starting_parameters()
            && draft
                .values
                .correlations
                .differing_from(&desk.calibration().correlations)
                .is_empty();
        if is_in_force {
            preferences.drafts.remove(&key);
        } else {
            preferences.drafts.insert(key, draft.values.clone());
        }
    }
}
