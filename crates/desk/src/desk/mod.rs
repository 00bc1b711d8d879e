//! A workspace seen from one commodity and one valuation date. Each file here is one use case.

pub(super) mod approvals;
pub(super) mod benchmarks;
pub(super) mod book;
pub(super) mod choice;
pub(super) mod closing;
pub(super) mod control;
mod editing;
pub(super) mod factors;
pub(super) mod flatten;
pub(super) mod history;
pub(super) mod impact;
pub(super) mod listed;
pub(super) mod marking;
pub(super) mod month_end;
mod parts;
pub(super) mod pnl;
mod prudence;
pub(super) mod quotes;
pub(super) mod risk;
pub(super) mod simulate;
pub(super) mod smiles;
mod subject;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use curvesmith_base::{Error, Progress, Result};
use curvesmith_calibrate::history::{FitMethod, HistoricalFit, Window};
use curvesmith_calibrate::review::{Ipv, ListedMarket, MonthEnd, Quotes, Review};
use curvesmith_engine::model::{Calibration, Parameters};
use curvesmith_engine::{Book, BookRisk, Outcome, Valuation};
use curvesmith_import as import;
use curvesmith_import::{Context, Finding, RejectedDeal};
use curvesmith_ledger::{Ledger, ParameterSet, Signature};
use curvesmith_market::Snapshot;
use curvesmith_market::calendar::{Date, Root, checked_date};
pub use subject::Subject;

use super::{DealRow, Settings, Workspace};

/// One commodity on one valuation date. Deals and quotes are resolved once, when first needed.
///
/// The [module's page](crate) lists its use cases.
#[derive(Debug)]
pub struct Desk {
    /// As it stood on the valuation date.
    workspace: Arc<Workspace>,
    subject: Subject,
    root: Root,
    date: Date,
    market: Arc<Snapshot>,
    /// The sets in force, for every commodity that has one.
    approved: Calibration,
    book: OnceLock<Arc<Book>>,
    rows: OnceLock<Arc<[DealRow]>>,
    booked_roots: OnceLock<BTreeSet<Root>>,
    quotes: OnceLock<Result<Quotes>>,
    listed: OnceLock<Result<ListedMarket>>,
    benchmarks: OnceLock<Book>,
    approved_prices: OnceLock<Vec<Outcome<Valuation>>>,
    approved_risk: OnceLock<BookRisk>,
    latest_month_end: OnceLock<Result<MonthEnd>>,
    approved_ipv: OnceLock<Result<Arc<Ipv>>>,
}

impl Workspace {
    /// This workspace as one commodity's desk saw it on a date, by default that of its latest marks.
    ///
    /// # Errors
    ///
    /// If the commodity is not in the catalogue, or no date is given and it has neither marks nor a history.
    pub fn desk(&self, root: Root, date: Option<Date>) -> Result<Desk> {
        let date = match date {
            Some(date) => checked_date(date.year().into(), date.month().into(), date.day().into())?,
            None => self.latest_date(root)?,
        };
        let workspace = self.as_of(date)?;
        Ok(Desk {
            subject: Subject::new(&workspace, root, date)?,
            root,
            date,
            market: Arc::new(workspace.data.snapshot(date)),
            approved: workspace.approved_on(date),
            workspace: Arc::new(workspace),
            book: OnceLock::new(),
            rows: OnceLock::new(),
            booked_roots: OnceLock::new(),
            quotes: OnceLock::new(),
            listed: OnceLock::new(),
            benchmarks: OnceLock::new(),
            approved_prices: OnceLock::new(),
            approved_risk: OnceLock::new(),
            latest_month_end: OnceLock::new(),
            approved_ipv: OnceLock::new(),
        })
    }
}

impl Desk {
    /// By default, the workspace's own commodity on the date of its latest marks.
    ///
    /// # Errors
    ///
    /// As [`Workspace::commodity`] and [`Workspace::desk`].
    pub fn new(
        workspace: Arc<Workspace>,
        commodity: Option<&str>,
        date: Option<Date>,
    ) -> Result<Self> {
        let desk = workspace
            .commodity(commodity)
            .and_then(|root| workspace.desk(root, date));
        desk.map_err(Error::plain)
    }

    /// The commodity.
    pub fn root(&self) -> Root {
        self.root
    }

    /// The valuation date.
    pub fn date(&self) -> Date {
        self.date
    }

    /// What its results are of, for labelling them.
    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// The market on the valuation date.
    pub fn market(&self) -> &Arc<Snapshot> {
        &self.market
    }

    /// The workspace's tolerances, limits and windows.
    pub fn settings(&self) -> &Settings {
        &self.workspace.config.settings
    }

    /// The workspace's parameter sets, as they were when it was read.
    pub fn ledger(&self) -> &Ledger {
        &self.workspace.ledger
    }

    /// The workspace's folder, if it has one.
    pub fn folder(&self) -> Option<&Path> {
        self.workspace.folder.as_deref()
    }

    /// The approved set in force on the valuation date. A damaged ledger has none.
    pub fn in_force(&self) -> Option<&ParameterSet> {
        self.ledger().in_force(self.root, self.date).ok().flatten()
    }

    /// What is in force for every commodity.
    pub fn calibration(&self) -> &Calibration {
        &self.approved
    }

    /// The workspace's deals, in every commodity. It lacks the [rejected](Self::rejected_deals) rows.
    pub fn book(&self) -> &Book {
        self.shared_book()
    }

    /// The rows of the trades files that could not be read.
    pub fn rejected_deals(&self) -> &[RejectedDeal] {
        &self.workspace.rejected
    }

    /// What is readable but suspect in this commodity's data, in order of date.
    pub fn findings(&self) -> Vec<Finding> {
        import::findings(&self.workspace.data, self.root)
    }

    /// Short for [`History::window`](super::History::window).
    pub fn window(&self) -> Window {
        self.history().window()
    }

    /// Short for [`History::fit`](super::History::fit).
    ///
    /// # Errors
    ///
    /// As that does.
    pub fn fit(
        &self,
        window: &Window,
        method: FitMethod,
        template: &Parameters,
    ) -> Result<HistoricalFit> {
        self.history()
            .fit(window, method, template)
            .map_err(Error::plain)
    }

    /// Short for [`QuoteReview::review`](super::QuoteReview::review).
    ///
    /// # Errors
    ///
    /// As that does.
    pub fn review(&self, parameters: &Parameters) -> Result<Review> {
        self.quotes().review(parameters).map_err(Error::plain)
    }

    /// Short for [`Approvals::propose`](super::Approvals::propose).
    ///
    /// # Errors
    ///
    /// As that does.
    pub fn propose(
        &self,
        calibration: &Calibration,
        signed: &Signature,
        progress: &Progress,
    ) -> Result<ParameterSet> {
        self.approvals()
            .propose(calibration, signed, progress)
            .map_err(Error::plain)
    }

    /// Resolves everything now, so that the window's thread never has to.
    #[doc(hidden)]
    pub fn prepare(&self) {
        self.book();
        self.deal_rows();
        self.benchmarks().calls();
        self.listed().resolved().ok();
    }

    fn context(&self) -> Context<'_> {
        Context {
            commodity: Some(self.root),
            date: Some(self.date),
            ..self.workspace.context()
        }
    }

    fn shared_book(&self) -> &Arc<Book> {
        self.book
            .get_or_init(|| Arc::new(Book::new(self.market.clone(), self.workspace.deals.clone())))
    }
}
