//! Work off the UI thread.
//!
//! A job is asked each frame for the result that belongs to a key. It runs one piece of work at a time, so a late result
//! cannot replace a newer one. An older result stays on screen, dimmed, until its successor is ready.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use curvesmith_base::{Error, Progress, Result, invalid};
use egui::{Context, Id, Ui};

/// Quick work is waited for, so that it appears in the frame that asked for it. All of a frame's jobs share this time.
const WAIT: Duration = Duration::from_millis(8);
/// Outdated work is left to finish for this long, so that results keep coming during a drag.
const GRACE: Duration = Duration::from_millis(150);
/// Work that takes longer than that starts during a drag only when the pointer has rested for this many seconds.
const REST: f32 = 0.12;
pub const OUTDATED_OPACITY: f32 = 0.45;

/// Dropping it cancels the work.
struct Running<K, T> {
    key: K,
    /// The result, and how long it took.
    finished: Receiver<(Result<T>, Duration)>,
    progress: Arc<Progress>,
    started: Instant,
}

impl<K, T> Drop for Running<K, T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Usual,
    /// No frame waits for it.
    Unhurried,
    /// It starts during a drag however long it last took, which may only have been time spent behind other work.
    Eager,
}

pub struct Job<K, T> {
    done: Option<(K, Result<T>)>,
    running: Option<Running<K, T>>,
    /// When the result last stopped being the one asked for.
    outdated_since: Option<Instant>,
    /// How long the work last took.
    took: Duration,
    pace: Pace,
}

impl<K, T> Default for Job<K, T> {
    fn default() -> Self {
        Self {
            done: None,
            running: None,
            outdated_since: None,
            took: Duration::ZERO,
            pace: Pace::Usual,
        }
    }
}

/// A job's most recent result, which may be for an earlier key.
#[derive(Clone)]
pub struct Latest<T> {
    pub result: Option<Result<T>>,
    pub is_lagging: bool,
}

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self {
            result: None,
            is_lagging: false,
        }
    }
}

impl<T> Latest<T> {
    /// Draws dimly while the result is out of date.
    pub fn dimmed<R>(&self, ui: &mut Ui, draw: impl FnOnce(&mut Ui) -> R) -> R {
        let dimmed = |ui: &mut Ui| {
            ui.multiply_opacity(if self.is_lagging {
                OUTDATED_OPACITY
            } else {
                1.0
            });
            draw(ui)
        };
        ui.scope(dimmed).inner
    }
}

fn busy_id() -> Id {
    Id::unique("busy")
}

pub fn mark_busy(ctx: &Context) {
    let frame = ctx.cumulative_frame_nr();
    ctx.data_mut(|data| data.insert_temp(busy_id(), frame));
}

/// Whether any job was waiting in this frame or the one before.
pub fn is_busy(ctx: &Context) -> bool {
    let frame = ctx.cumulative_frame_nr();
    ctx.data(|data| data.get_temp::<u64>(busy_id()))
        .is_some_and(|busy| busy + 1 >= frame)
}

/// The part of [`WAIT`] that a frame has used.
#[derive(Clone, Copy, Default)]
struct Waited {
    frame: u64,
    time: Duration,
}

impl<K: PartialEq + Clone, T: Send + 'static> Job<K, T> {
    pub fn at(pace: Pace) -> Self {
        Self {
            pace,
            ..Self::default()
        }
    }

    fn start(
        &mut self,
        ctx: &Context,
        key: K,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) {
        let (sender, finished) = channel();
        let progress = Arc::new(Progress::default());
        let watched = progress.clone();
        let ctx = ctx.clone();
        let started = Instant::now();
        std::thread::spawn(move || {
            if sender.send((work(&watched), started.elapsed())).is_ok() {
                ctx.request_repaint();
            }
        });
        self.running = Some(Running {
            key,
            finished,
            progress,
            started,
        });
    }

    fn wait_if_quick(&mut self, ctx: &Context, key: &K) {
        let id = Id::unique("waited");
        let frame = ctx.cumulative_frame_nr();
        let earlier = ctx.data(|data| data.get_temp::<Waited>(id));
        let used = earlier
            .filter(|waited| waited.frame == frame)
            .unwrap_or_default()
            .time;
        let left = WAIT.saturating_sub(used);
        if self.pace == Pace::Unhurried || self.took > left {
            return;
        }
        let start = Instant::now();
        self.collect(key, left);
        let time = used + start.elapsed();
        ctx.data_mut(|data| data.insert_temp(id, Waited { frame, time }));
    }

    /// Whether the result has been out of date for long enough to be worth showing so.
    pub fn is_lagging(&self) -> bool {
        self.outdated_since
            .is_some_and(|since| since.elapsed() > GRACE)
    }

    /// The latest result, and whether it is for this key. Starts the work if it is not.
    pub fn get(
        &mut self,
        ctx: &Context,
        key: K,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> (Option<&Result<T>>, bool) {
        self.collect(&key, Duration::ZERO);
        let would_be_overtaken = self.pace != Pace::Eager
            && self.took > GRACE
            && ctx.dragged_id().is_some()
            && ctx.input(|input| input.pointer.time_since_last_movement() < REST);
        if !self.has(&key) && self.running.is_none() && !would_be_overtaken {
            self.start(ctx, key.clone(), work);
            self.wait_if_quick(ctx, &key);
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
            mark_busy(ctx);
            ctx.request_repaint_after(Duration::from_millis(50));
        }
        (self.done.as_ref().map(|done| &done.1), is_current)
    }

    /// [`Self::get`] for a result that several panels draw.
    pub fn latest(
        &mut self,
        ctx: &Context,
        key: K,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> Latest<T>
    where
        T: Clone,
    {
        Latest {
            result: self.get(ctx, key, work).0.cloned(),
            is_lagging: self.is_lagging(),
        }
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
        let result = match running.finished.recv_timeout(wait) {
            Ok((result, took)) => {
                self.took = took;
                result
            }
            Err(RecvTimeoutError::Timeout) => return,
            Err(RecvTimeoutError::Disconnected) => Err(invalid!(
                "the calculation stopped unexpectedly; please report this"
            )),
        };
        let is_superseded = running.key != *wanted && self.has(wanted);
        if !is_superseded && !matches!(result, Err(Error::Cancelled)) {
            self.done = Some((running.key.clone(), result));
        }
        self.running = None;
    }

    /// The latest result, which may be for an earlier key.
    pub fn result(&self) -> Option<&Result<T>> {
        self.done.as_ref().map(|done| &done.1)
    }

    /// Drops the result, so that the work is done again.
    pub fn forget(&mut self) {
        self.done = None;
    }

    pub fn stop(&mut self) {
        self.running = None;
    }

    /// Stops the work, and does not start it again for this key.
    pub fn cancel(&mut self, key: K) {
        self.stop();
        self.done = Some((key, Err(Error::Cancelled)));
    }

    pub fn fraction(&self) -> f32 {
        let running = self.running.as_ref();
        running.map_or(0.0, |running| running.progress.fraction())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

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

    #[test]
    fn work_that_panics_gives_an_error_and_the_next_work_runs() {
        let ctx = Context::default();
        let mut job = Job::<&str, u8>::default();
        while !job.get(&ctx, "broken", |_| panic!("on purpose")).1 {}
        let error = job.take(&ctx, "broken", |_| Ok(0)).unwrap().unwrap_err();
        assert!(error.to_string().contains("stopped unexpectedly"));
        while !job.get(&ctx, "sound", |_| Ok(1)).1 {}
        assert_eq!(job.take(&ctx, "sound", |_| Ok(2)), Some(Ok(1)));
    }
}
