//! The native half of the Python package. Like the commands, it parses, calls the library's public API and reports.
//!
//! Requests and replies cross as JSON, which keeps every bit of a number. The Python half turns them into DataFrames.

mod book;
mod calibrate;
mod interruptible;
mod ledger;
mod reply;
mod request;
mod simulate;

use std::path::PathBuf;
use std::sync::Arc;

use curvesmith::results::UseCaseResult;
use curvesmith::workspace::{self, Loaded, Marking, ParameterChoice};
use curvesmith::{Progress, Result, Warnings};
use interruptible::interruptible;
use pyo3::prelude::*;
use reply::Reply;
use request::{Call, File, Opening, Request, parse};

/// What was read, and the desk that most calls use. That is an error if no commodity stands out.
struct Opened {
    loaded: Loaded,
    desk: Result<workspace::Desk>,
}

/// One call's surroundings.
struct Context<'a> {
    opened: &'a Opened,
    choice: ParameterChoice,
    progress: &'a Progress,
    warnings: Warnings,
}

impl<'a> Context<'a> {
    fn desk(&self) -> Result<&'a workspace::Desk> {
        self.opened.desk.as_ref().map_err(Clone::clone)
    }

    fn marking(&mut self) -> Result<Marking> {
        self.desk()?.marking(&self.choice, &mut self.warnings)
    }

    /// For a call that values the book, which needs no parameters if it has no options.
    fn book_marking(&mut self) -> Result<Marking> {
        let marking = self
            .desk()?
            .book_marking(&self.choice, &mut self.warnings)?;
        self.with_book_warnings(marking)
    }

    /// For a call that sets the book against quotes, which always need parameters.
    fn control_marking(&mut self) -> Result<Marking> {
        let marking = self.marking()?;
        self.with_book_warnings(marking)
    }

    fn with_book_warnings(&mut self, marking: Marking) -> Result<Marking> {
        let desk = self.desk()?;
        desk.require_deals()?;
        self.warnings.absorb(marking.warnings());
        self.warnings.absorb(&desk.marked(&marking).warnings());
        Ok(marking)
    }

    fn reply(&mut self, result: &impl UseCaseResult) -> Result<Reply> {
        self.warnings.absorb(&result.warnings());
        Reply::of(result)
    }

    fn answer(&mut self, call: Call) -> Result<Reply> {
        match call {
            Call::Marking => calibrate::marking(self),
            Call::Fit(fit) => calibrate::fit(self, &fit),
            Call::Backtest(window) => calibrate::backtest(self, &window),
            Call::Review => calibrate::review(self),
            Call::Solve(solve) => calibrate::solve(self, &solve),
            Call::Price { exact } => book::price(self, exact),
            Call::Risk { exact } => book::risk(self, exact),
            Call::Verify { exact } => book::verify(self, exact),
            Call::Prudence => book::prudence(self),
            Call::Simulate(paths) => simulate::prices(self, &paths),
            Call::Exposure(paths, credit) => simulate::exposure(self, &paths, &credit),
            Call::PricesPart(paths) => simulate::prices_part(self, &paths),
            Call::ExposurePart(paths) => simulate::exposure_part(self, &paths),
            Call::Scenarios(paths) => simulate::scenarios(self, &paths),
        }
    }
}

#[pyclass(frozen, module = "curvesmith._native")]
struct Workspace(Arc<Opened>);

#[pymethods]
impl Workspace {
    #[new]
    fn new(py: Python<'_>, opening: String, files: Vec<File>) -> PyResult<Self> {
        interruptible(py, move |_| {
            let loaded = parse::<Opening>(&opening)?.load(files)?;
            let desk = loaded.desk();
            Ok(Self(Arc::new(Opened { loaded, desk })))
        })
    }

    /// A reply with what the readers had to say.
    fn warnings(&self, py: Python<'_>) -> PyResult<String> {
        let reply = Reply::of(&()).and_then(|reply| reply.with(&self.0.loaded.warnings));
        reply.map_err(|error| reply::exception(py, &error))
    }

    fn call(&self, py: Python<'_>, request: String) -> PyResult<String> {
        let opened = self.0.clone();
        interruptible(py, move |progress| {
            let request: Request = parse(&request)?;
            let mut context = Context {
                opened: &opened,
                choice: request.choice.parsed()?,
                progress,
                warnings: Warnings::default(),
            };
            context.answer(request.call)?.with(&context.warnings)
        })
    }
}

#[pyfunction]
fn read_ledger(py: Python<'_>, folder: PathBuf, head: Option<String>) -> PyResult<String> {
    interruptible(py, move |_| ledger::read(&folder, head.as_deref()))
}

/// Writes the demo workspace into a new or empty folder. It is synthetic, apart from the paper's quotes.
#[pyfunction]
fn write_demo(py: Python<'_>, folder: PathBuf) -> PyResult<()> {
    interruptible(py, move |_| workspace::write_demo(&folder))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Workspace>()?;
    module.add_function(wrap_pyfunction!(read_ledger, module)?)?;
    module.add_function(wrap_pyfunction!(write_demo, module)?)
}
