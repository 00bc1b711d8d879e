//! What widgets and background threads ask the application to do.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use curvesmith_base::{Error, Progress, Result};
use curvesmith_calibrate::history::Window;
use curvesmith_desk::{Config, Edits};
use curvesmith_engine::model::Parameters;
use curvesmith_market::Correlations;
use curvesmith_market::calendar::{Date, Root};
use egui::{Context, Id, Rect};

use crate::view::View;

/// Writes a file's contents, given its path.
pub type Maker = Arc<dyn Fn(&Path, &mut dyn Write, &Progress) -> Result<()> + Send + Sync>;

/// Changes `workspace.ron`.
pub type ConfigChange = Arc<dyn Fn(&mut Config) + Send + Sync>;

/// A maker of contents that fit in memory.
pub fn maker(make: impl Fn(&Path, &Progress) -> Result<Vec<u8>> + Send + Sync + 'static) -> Maker {
    Arc::new(move |path, file, progress| {
        file.write_all(&make(path, progress)?)
            .map_err(|cause| Error::io("write", path, &cause))
    })
}

pub enum Action {
    /// Open a workspace, or import whatever else the paths hold.
    OpenPaths(Vec<PathBuf>),
    OpenDemo {
        gas: bool,
    },
    /// A folder whose files have just been changed: open it, or reload it if it is open.
    Refresh(PathBuf),
    NewWorkspace,
    /// Show how the source with this path is read.
    Remap(String),
    /// Change the open workspace's `workspace.ron`.
    Configure(ConfigChange),
    /// Lay these over the files, in place of the edits so far.
    SetEdits(Edits),
    View {
        root: Root,
        date: Option<Date>,
    },
    SetParameters(Parameters),
    SetCorrelations(Correlations),
    SetWindow(Window),
    /// Whether numbers are copied with one.
    SetDecimalComma(bool),
    Go(View),
    /// Put a view on the bench.
    Dock(View),
    /// Take apart the deal with this id.
    OpenDeal(String),
    /// Open the grid on this kind of row.
    ShowEdits(curvesmith_import::Kind),
    /// Show the evidence of the set with this id.
    ChooseSet(String),
    Propose,
    AddCommodity,
    Save {
        name: String,
        make: Maker,
    },
    /// Save this part of the window as a PNG.
    Photograph {
        name: String,
        area: Rect,
    },
    Tell(Result<String>),
}

impl Action {
    pub fn configure(change: impl Fn(&mut Config) + Send + Sync + 'static) -> Self {
        Self::Configure(Arc::new(change))
    }

    /// `title` becomes the suggested file name, with nothing in it that could lead to another folder.
    pub fn save(
        title: &str,
        extension: &str,
        make: impl Fn() -> Result<Vec<u8>> + Send + Sync + 'static,
    ) -> Self {
        let words: Vec<&str> = title
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .take(8)
            .collect();
        Self::Save {
            name: format!("{}.{extension}", words.join("-").to_lowercase()),
            make: maker(move |_, _| make()),
        }
    }

    /// Whether it loads a workspace, which would call off any other loading.
    pub fn loads(&self) -> bool {
        matches!(
            self,
            Self::OpenPaths(_)
                | Self::OpenDemo { .. }
                | Self::NewWorkspace
                | Self::Refresh(_)
                | Self::Configure(_)
                | Self::View { .. }
        )
    }

    /// Queues it for the end of the frame. Any thread may call this.
    pub fn send(self, ctx: &Context) {
        if let Some(sender) = ctx.data(|data| data.get_temp::<Sender<Self>>(Id::NULL)) {
            // The queue is gone only once the window has closed.
            let _ = sender.send(self);
            ctx.request_repaint();
        }
    }

    pub fn queue(ctx: &Context) -> Receiver<Self> {
        let (sender, receiver) = channel();
        ctx.data_mut(|data| data.insert_temp(Id::NULL, sender));
        receiver
    }
}
