//! Long work that leaves Python's other threads running, and that Ctrl+C stops.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use curvesmith::{Progress, Result};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::reply::exception;

/// Python hears of a signal only when its main thread asks, so the work runs on another and this one asks so often.
const PAUSE: Duration = Duration::from_millis(40);
/// The stack size of a program's main thread, on which the commands run the same work.
const STACK_BYTES: usize = 8 << 20;

pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let progress = Arc::new(Progress::default());
    let watched = progress.clone();
    let (sender, receiver) = channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    // After Ctrl+C nobody waits for the result, and the work ends at its next step.
    thread.spawn(move || _ = sender.send(work(&watched)))?;
    let receiver = Mutex::new(receiver);
    let wait = || match receiver.lock() {
        Ok(receiver) => receiver.recv_timeout(PAUSE),
        Err(_) => Err(RecvTimeoutError::Disconnected),
    };
    loop {
        match py.detach(wait) {
            Ok(result) => return result.map_err(|error| exception(py, &error)),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| progress.cancel())?
            }
            Err(RecvTimeoutError::Disconnected) => {
                let problem = "the calculation stopped unexpectedly; please report this";
                return Err(PyRuntimeError::new_err(problem));
            }
        }
    }
}
