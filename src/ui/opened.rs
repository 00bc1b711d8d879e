//! The open workspace, and the user's unsaved changes to it.

use std::path::PathBuf;
use std::sync::Arc;

use super::action::Edit;
use super::draft::{Draft, Values};
use super::preferences::Preferences;
use super::watch::Watch;
use crate::Result;
use crate::calendar::{Date, Root};
use crate::history::Window;

use crate::workspace::{Config, Desk, Hints, Marking, Workspace, built_in_demo};

#[derive(Clone)]
pub enum Origin {
    Folder(PathBuf),
    Demo {
        home: PathBuf,
        gas: bool,
    },
    /// The open workspace, read again after these changes.
    Reload(Arc<Workspace>, Vec<Edit>),
    /// The open workspace as it is.
    Same(Arc<Workspace>),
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
    /// Why a change could not be written. It still applies until the next reload.
    pub unsaved: Option<crate::Error>,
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
        let workspace = match self.origin {
            Origin::Folder(folder) => open(folder)?,
            Origin::Demo { home, gas } => open(built_in_demo(home, gas)?)?,
            Origin::Same(workspace) => workspace,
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
            workspace,
            desk: desk.map(Arc::new),
            date: self.date,
            unsaved,
        })
    }
}

/// The work on one commodity.
pub struct Bench {
    pub desk: Arc<Desk>,
    pub draft: Draft,
    pub window: Window,
}

impl Bench {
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
    pub bench: Option<Bench>,
    pub date: Option<Date>,
    /// Changes whenever the workspace, the commodity or the date does.
    pub version: u64,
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
        let Loaded {
            workspace,
            desk,
            date,
            ..
        } = loaded;
        let folder = workspace.folder.clone().unwrap_or_default();
        let version = previous.as_ref().map_or(0, |previous| previous.version + 1);
        let old = previous
            .filter(|previous| previous.folder == folder)
            .and_then(|previous| previous.bench);
        let bench = desk.map(|desk| {
            let start = Values::from(desk.starting_parameters());
            let stored = desk.window();
            let Some(Bench {
                desk: old,
                mut draft,
                window,
            }) = old.filter(|old| old.desk.root() == desk.root())
            else {
                let mut draft = Draft::new(start.clone());
                draft.values = preferences
                    .drafts
                    .get(&(folder.clone(), desk.root()))
                    .cloned()
                    .unwrap_or(start);
                return Bench {
                    desk,
                    draft,
                    window: stored,
                };
            };
            // Sliders that were resting on the set in force move with it.
            if draft.values == old.starting_parameters().into() && draft.values != start {
                draft = Draft::new(start);
            }
            let window = if window == old.window() {
                stored
            } else {
                Window {
                    excluded: stored.excluded,
                    ..window
                }
            };
            Bench {
                desk,
                draft,
                window,
            }
        });
        Self {
            _watch: Watch::new(ctx, folder.clone(), &workspace),
            workspace,
            folder,
            bench,
            date,
            version,
        }
    }

    pub fn request(&self, origin: Origin) -> Request {
        Request {
            origin,
            root: self.bench.as_ref().map(|bench| bench.desk.root()),
            date: self.date,
        }
    }

    /// Ends any change to the sliders, and notes them for recovery.
    pub fn settle(&mut self, preferences: &mut Preferences) {
        let Some(Bench { desk, draft, .. }) = &mut self.bench else {
            return;
        };
        draft.settle();
        let key = (self.folder.clone(), desk.root());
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
