//! The thread on which a [`Job`](super::job::Job) does one piece of work.
//!
//! Nothing here is generic. A thread and a channel are a lot of code, which would otherwise be compiled for each kind of result.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use egui::Context;

use crate::Progress;

pub enum State {
    Working,
    Finished { took: Duration },
    Panicked,
}

/// Dropping it cancels the work.
pub struct Worker {
    took: Receiver<Duration>,
    pub progress: Arc<Progress>,
    pub started: Instant,
}

impl Worker {
    /// The window is drawn again when the work ends.
    pub fn start(ctx: &Context, work: Box<dyn FnOnce(&Progress) + Send>) -> Self {
        let (sender, took) = channel();
        let progress = Arc::new(Progress::default());
        let watched = progress.clone();
        let ctx = ctx.clone();
        let started = Instant::now();
        std::thread::spawn(move || {
            work(&watched);
            if sender.send(started.elapsed()).is_ok() {
                ctx.request_repaint();
            }
        });
        Self {
            took,
            progress,
            started,
        }
    }

    /// Waits at most this long for the work to end.
    pub fn wait(&self, wait: Duration) -> State {
        match self.took.recv_timeout(wait) {
            Ok(took) => State::Finished { took },
            Err(RecvTimeoutError::Timeout) => State::Working,
            Err(RecvTimeoutError::Disconnected) => State::Panicked,
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
