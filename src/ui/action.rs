//! What widgets and background threads ask the application to do.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use egui::{Context, Id, Rect};

use super::tabs::View;
use crate::calendar::{Date, Root};
use crate::history::Window;
use crate::market::Correlations;
use crate::model::Parameters;
use crate::workspace::{Config, Source};
use crate::{Error, Progress, Result};

/// Writes a file's contents, given its path.
pub type Maker = Arc<dyn Fn(&Path, &mut dyn Write, &Progress) -> Result<()> + Send + Sync>;

/// Changes `workspace.ron`.
pub type Edit = Arc<dyn Fn(&mut Config) + Send + Sync>;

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
    Remap(Source),
    /// Change the open workspace's `workspace.ron`.
    Edit(Edit),
    View {
        root: Root,
        date: Option<Date>,
    },
    SetParameters(Parameters),
    SetCorrelations(Correlations),
    SetWindow(Window),
    Go(View),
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
    pub fn edit(change: impl Fn(&mut Config) + Send + Sync + 'static) -> Self {
        Self::Edit(Arc::new(change))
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
