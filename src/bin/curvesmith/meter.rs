//! A progress bar for a command that turns out to be slow.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use curvesmith::Progress;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// A command that ends sooner than this shows nothing.
const QUIET_AT_FIRST: Duration = Duration::from_millis(500);
const REDRAW_EVERY: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// Draws until it is dropped, and then leaves the terminal as it found it.
pub struct Meter {
    bar: ProgressBar,
    /// Dropping it tells the thread to stop.
    running: Option<Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

/// Reading files has no steps to count, so there is only a spinner until a calculation has announced some.
fn style(has_steps: bool) -> ProgressStyle {
    let template = if has_steps {
        "{spinner} Working, {elapsed} {wide_bar} {percent}%"
    } else {
        "{spinner} Working, {elapsed}"
    };
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

impl Meter {
    /// `None` if either the output or the messages go anywhere but to a terminal.
    pub fn on_terminal(progress: Arc<Progress>) -> Option<Self> {
        let is_watched = std::io::stdout().is_terminal() && std::io::stderr().is_terminal();
        is_watched.then(|| Self::new(progress, ProgressDrawTarget::stderr()))
    }

    fn new(progress: Arc<Progress>, target: ProgressDrawTarget) -> Self {
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        let (running, stopped) = channel();
        let drawn = bar.clone();
        let draw = move || {
            let goes_on_for = |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if !goes_on_for(QUIET_AT_FIRST) {
                return;
            }
            drawn.set_style(style(false));
            drawn.set_draw_target(target);
            loop {
                let fraction = progress.fraction();
                drawn.set_style(style(fraction > 0.0));
                drawn.set_position((fraction * STEPS as f32) as u64);
                drawn.tick();
                if !goes_on_for(REDRAW_EVERY) {
                    return;
                }
            }
        };
        Self {
            bar,
            running: Some(running),
            thread: Some(std::thread::spawn(draw)),
        }
    }

    /// Takes the bar off the terminal while something else is written there.
    pub fn hidden_during<T>(&self, write: impl FnOnce() -> T) -> T {
        self.bar.suspend(write)
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.running = None;
        if let Some(thread) = self.thread.take() {
            // A failure to draw is no failure of the command.
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use std::io::Result;

    use super::*;

    /// A terminal that passes on whatever is written to it.
    #[derive(Debug)]
    struct Echo(Sender<String>);

    impl indicatif::TermLike for Echo {
        fn width(&self) -> u16 {
            80
        }
        fn move_cursor_up(&self, _: usize) -> Result<()> {
            Ok(())
        }
        fn move_cursor_down(&self, _: usize) -> Result<()> {
            Ok(())
        }
        fn move_cursor_right(&self, _: usize) -> Result<()> {
            Ok(())
        }
        fn move_cursor_left(&self, _: usize) -> Result<()> {
            Ok(())
        }
        fn write_line(&self, text: &str) -> Result<()> {
            self.write_str(text)
        }
        fn write_str(&self, text: &str) -> Result<()> {
            self.0.send(text.to_owned()).map_err(std::io::Error::other)
        }
        fn clear_line(&self) -> Result<()> {
            self.write_str("cleared")
        }
        fn flush(&self) -> Result<()> {
            Ok(())
        }
    }

    #[test]
    fn it_shows_the_share_done_and_clears_itself() {
        let progress = Arc::new(Progress::default());
        progress.expect(4);
        progress.step().unwrap();
        let (sender, written) = channel();
        let meter = Meter::new(
            progress,
            ProgressDrawTarget::term_like(Box::new(Echo(sender))),
        );
        // The timeout only guards against a hang.
        let mut lines = std::iter::from_fn(|| written.recv_timeout(Duration::from_secs(60)).ok());
        assert!(lines.by_ref().take(100).any(|line| line.contains("25%")));
        drop(meter);
        assert_eq!(
            lines.filter(|line| !line.trim().is_empty()).last().unwrap(),
            "cleared"
        );
    }
}
