//! Reloads a workspace when its files change. It polls, because shared drives send no notifications.

use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use curvesmith_desk::{Stamp, Workspace};

use super::action::Action;

const INTERVAL: Duration = Duration::from_millis(600);

/// Watches until it is dropped.
pub struct Watch(#[expect(dead_code, reason = "dropping it stops the thread")] Sender<()>);

impl Watch {
    pub fn new(ctx: &egui::Context, folder: PathBuf, workspace: &Workspace) -> Self {
        let (paths, mut loaded): (Vec<PathBuf>, Vec<Stamp>) =
            workspace.stamps.iter().cloned().unzip();
        let (alive, stopped) = channel();
        let ctx = ctx.clone();
        let mut previous = loaded.clone();
        std::thread::spawn(move || {
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let now: Vec<Stamp> = paths.iter().map(|path| Stamp::of(path)).collect();
                // A file that is still changing may be half written.
                if now != loaded && now == previous {
                    loaded.clone_from(&now);
                    Action::Refresh(folder.clone()).send(&ctx);
                }
                previous = now;
            }
        });
        Self(alive)
    }
}
