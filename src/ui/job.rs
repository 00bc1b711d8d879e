//! Work off the UI thread.
//!
//! A job is asked each frame for the result that belongs to a key. It runs one piece of work at a time, so a late result
//! cannot replace a newer one. An older result stays on screen, dimmed, until its successor is ready.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use egui::{Context, Id, Ui};

use super::widgets;
use crate::diagnostics::invalid;
use crate::{Error, Progress, Result};

/// Quick work is waited for, so that it appears in the frame that asked for it.
const WAIT: Duration = Duration::from_millis(8);
/// Outdated work is left to finish for this long, so that results keep coming during a drag.
const GRACE: Duration = Duration::from_millis(150);

struct Running<K, T> {
    key: K,
    result: Receiver<Result<T>>,
    progress: Arc<Progress>,
    started: Instant,
}

impl<K, T> Drop for Running<K, T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

pub struct Job<K, T> {
    done: Option<(K, Result<T>)>,
    running: Option<Running<K, T>>,
    /// When the result last stopped being the one asked for.
    outdated_since: Option<Instant>,
    is_slow: bool,
}

impl<K, T> Default for Job<K, T> {
    fn default() -> Self {
        Self {
            done: None,
            running: None,
            outdated_since: None,
            is_slow: false,
        }
    }
}

fn busy_id() -> Id {
    Id::unique("busy")
}

/// Whether any job was waiting in this frame or the one before.
pub fn is_busy(ctx: &Context) -> bool {
    let frame = ctx.cumulative_frame_nr();
    ctx.data(|data| data.get_temp::<u64>(busy_id()))
        .is_some_and(|busy| busy + 1 >= frame)
}

impl<K: PartialEq + Clone, T: Send + 'static> Job<K, T> {
    /// The latest result, and whether it is for this key. Starts the work if it is not.
    pub fn get(
        &mut self,
        ctx: &Context,
        key: K,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> (Option<&Result<T>>, bool) {
        self.collect(&key, Duration::ZERO);
        if !self.has(&key) && self.running.is_none() {
            let (sender, result) = channel();
            let progress = Arc::new(Progress::default());
            let watched = progress.clone();
            let ctx = ctx.clone();
            std::thread::spawn(move || {
                sender
                    .send(work(&watched))
                    .map(|()| ctx.request_repaint())
                    .ok()
            });
            self.running = Some(Running {
                key: key.clone(),
                result,
                progress,
                started: Instant::now(),
            });
            self.collect(&key, if self.is_slow { Duration::ZERO } else { WAIT });
        }
        let is_current = self.has(&key);
        if let Some(running) = self.running.as_ref().filter(|running| {
            running.key != key && (is_current || running.started.elapsed() > GRACE)
        }) {
            running.progress.cancel();
        }
        self.outdated_since =
            (!is_current).then(|| self.outdated_since.unwrap_or_else(Instant::now));
        if !is_current {
            let frame = ctx.cumulative_frame_nr();
            ctx.data_mut(|data| data.insert_temp(busy_id(), frame));
            ctx.request_repaint_after(Duration::from_millis(50));
        }
        (self.done.as_ref().map(|done| &done.1), is_current)
    }

    /// For work known to take microseconds: done here and now, and only when the key changes.
    pub fn now(&mut self, key: K, work: impl FnOnce() -> Result<T>) -> &Result<T> {
        self.running = None;
        self.done.take_if(|done| done.0 != key);
        &self.done.get_or_insert_with(|| (key, work())).1
    }

    /// Hands over the result once it is ready, for work that is done for its effect.
    pub fn take(
        &mut self,
        ctx: &Context,
        key: K,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> Option<Result<T>> {
        self.get(ctx, key, work)
            .1
            .then(|| self.done.take())
            .flatten()
            .map(|done| done.1)
    }

    fn has(&self, key: &K) -> bool {
        self.done.as_ref().is_some_and(|done| done.0 == *key)
    }

    fn collect(&mut self, wanted: &K, wait: Duration) {
        let Some(running) = &self.running else { return };
        let result = match running.result.recv_timeout(wait) {
            Ok(result) => result,
            Err(RecvTimeoutError::Timeout) => {
                return self.is_slow |= running.started.elapsed() >= WAIT && !wait.is_zero();
            }
            Err(RecvTimeoutError::Disconnected) => Err(invalid!(
                "the calculation stopped unexpectedly; please report this"
            )),
        };
        self.is_slow &= running.started.elapsed() > 3 * WAIT;
        let is_superseded = running.key != *wanted && self.has(wanted);
        if !is_superseded && !matches!(result, Err(Error::Cancelled)) {
            self.done = Some((running.key.clone(), result));
        }
        self.running = None;
    }

    /// A bar with a button that cancels the work. Returns whether it was pressed.
    pub fn progress(&mut self, ui: &mut Ui) -> bool {
        let fraction = self
            .running
            .as_ref()
            .map_or(0.0, |running| running.progress.fraction());
        let bar = |ui: &mut Ui| {
            ui.add(
                egui::ProgressBar::new(fraction)
                    .desired_width(150.0)
                    .desired_height(8.0)
                    .fill(super::theme::colors(ui).accent),
            );
            ui.button("Cancel").clicked()
        };
        let is_cancelled = ui.horizontal(bar).inner;
        self.running.take_if(|_| is_cancelled);
        is_cancelled
    }

    /// Draws the result, or the reason that there is none, with progress while it is being worked out.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        key: K,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
        draw: impl FnOnce(&mut Ui, &T),
    ) {
        self.get(ui.ctx(), key.clone(), work);
        let is_lagging = self
            .outdated_since
            .is_some_and(|since| since.elapsed() > GRACE);
        let shown = ui.scope(|ui| {
            ui.multiply_opacity(if is_lagging { 0.45 } else { 1.0 });
            match self.done.as_ref().map(|done| &done.1) {
                Some(Ok(result)) => draw(ui, result),
                Some(Err(Error::Cancelled)) => return ui.button("Cancelled. Run again").clicked(),
                Some(Err(error)) => widgets::problem(ui, error),
                None => ui.add_space(40.0),
            }
            false
        });
        self.done.take_if(|_| shown.inner);
        if is_lagging {
            let corner = shown.response.rect.left_top() + egui::vec2(8.0, 4.0);
            let mut over = ui.new_child(
                egui::UiBuilder::new()
                    .max_rect(egui::Rect::from_min_size(corner, egui::vec2(250.0, 34.0))),
            );
            if egui::Frame::popup(ui.style())
                .show(&mut over, |ui| self.progress(ui))
                .inner
            {
                self.done = Some((key, Err(Error::Cancelled)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_result_does_not_replace_the_one_asked_for() {
        let ctx = Context::default();
        let mut job = Job::default();
        assert_eq!(job.now("first", || Ok(1)), &Ok(1));
        let (release, gate) = channel::<()>();
        assert_eq!(
            job.get(&ctx, "second", move |_| Ok(gate.recv().map_or(0, |()| 2))),
            (Some(&Ok(1)), false)
        );
        release.send(()).unwrap();
        while job.running.is_some() {
            assert_eq!(job.get(&ctx, "first", |_| Ok(3)), (Some(&Ok(1)), true));
        }
    }
}
