//! What the window remembers. It is kept with the user and not in the workspace, which may be shared or read-only.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use curvesmith_base::{Result, stored};
use curvesmith_ledger as ledger;
use curvesmith_market::calendar::Root;
use serde::{Deserialize, Serialize};

use super::draft::Values;
use super::pinned::Pins;
use crate::layout::Layout;
use crate::view::{BenchView, Tab, View};

const FILE_NAME: &str = "window.ron";
const FORMAT_VERSION: u32 = 2;
const MAX_RECENT: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    version: u32,
    pub recent: Vec<PathBuf>,
    pub tab: Tab,
    /// The number of the view last chosen in each tab.
    views: BTreeMap<Tab, usize>,
    /// `None` follows the system.
    pub dark: Option<bool>,
    pub presenting: bool,
    /// In numbers that are copied.
    pub decimal_comma: bool,
    pub has_seen_tour: bool,
    pub user: String,
    /// The path of the user's private key. Neither the key nor its passphrase is ever kept.
    pub key: String,
    pub save_folder: Option<PathBuf>,
    /// Slider values that differ from the set in force, by workspace and commodity.
    pub drafts: BTreeMap<(PathBuf, Root), Values>,
    pub pins: BTreeMap<(PathBuf, Root), Pins>,
    /// The bench's layouts that the user has changed, by their views' numbers.
    layouts: BTreeMap<usize, Layout>,
}

impl Preferences {
    /// The view last chosen in the current tab.
    pub fn view(&self) -> View {
        self.view_in(self.tab)
    }

    /// One that this release does not have gives way to the first.
    pub fn view_in(&self, tab: Tab) -> View {
        let chosen = self.views.get(&tab);
        let (first, _) = tab.views()[0];
        chosen.and_then(|&number| tab.view(number)).unwrap_or(first)
    }

    pub fn layout(&self, view: BenchView) -> Layout {
        let changed = self.layouts.get(&(view as usize)).cloned();
        changed.unwrap_or_else(|| Layout::usual(view))
    }

    pub fn set_layout(&mut self, view: BenchView, layout: Layout) {
        if layout == Layout::usual(view) {
            self.layouts.remove(&(view as usize));
        } else {
            self.layouts.insert(view as usize, layout);
        }
    }

    pub fn go_to(&mut self, view: View) {
        self.tab = view.tab();
        self.views.insert(view.tab(), view.number());
    }

    pub fn opened(&mut self, folder: &Path) {
        self.recent.retain(|known| known != folder);
        self.recent.insert(0, folder.to_owned());
        self.recent.truncate(MAX_RECENT);
    }
}

/// Writes the preferences as soon as they change, so that a crash loses nothing, and off the UI thread.
pub struct Keeper {
    kept: Preferences,
    writer: Option<(Sender<Preferences>, JoinHandle<()>)>,
}

impl Keeper {
    /// A file that cannot be understood is left as it is, and nothing is kept.
    pub fn open(home: &Path) -> (Self, Result<Preferences>) {
        let path = home.join(FILE_NAME);
        let read = std::fs::read_to_string(&path).map_or(Ok(Preferences::default()), |text| {
            stored::parse(&text, FORMAT_VERSION)
        });
        let read = read
            .map_err(|error| error.at(curvesmith_base::Place::file(&path.display().to_string())));
        let writer = read.is_ok().then(|| {
            let (sender, changes) = channel::<Preferences>();
            let write = move || {
                while let Ok(first) = changes.recv() {
                    let latest = Preferences {
                        version: FORMAT_VERSION,
                        ..changes.try_iter().last().unwrap_or(first)
                    };
                    // Losing a preference is not worth interrupting anyone for.
                    let _ = stored::to_text(&latest)
                        .and_then(|text| ledger::replace(&path, text.as_bytes()));
                }
            };
            (sender, std::thread::spawn(write))
        });
        (
            Self {
                kept: read.clone().unwrap_or_default(),
                writer,
            },
            read,
        )
    }

    pub fn keep(&mut self, preferences: &Preferences) {
        if let Some((sender, _)) = self.writer.as_ref().filter(|_| *preferences != self.kept) {
            self.kept = preferences.clone();
            let _ = sender.send(preferences.clone());
        }
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.writer.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

pub fn apply_zoom(ctx: &egui::Context, preferences: &Preferences) {
    ctx.set_zoom_factor(if preferences.presenting {
        crate::theme::PRESENTATION_ZOOM
    } else {
        1.0
    });
}
