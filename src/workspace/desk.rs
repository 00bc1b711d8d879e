//! A workspace seen from one commodity and one valuation date.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::{Marking, Workspace};
use crate::calendar::{Commodity, Date, Month, Root, Tenor};
use crate::diagnostics::{brief_list, missing};
use crate::import::{Context, RejectedDeal};
use crate::ledger::ParameterSet;
use crate::market::{OptionKind, Snapshot, Style, Underlying};
use crate::model::{Calibration, Parameters};
use crate::pricing::{Book, Deal, Instrument, Outcome, Valuation};
use crate::review::{Quotes, Review, Rules};
use crate::{Result, Warnings};

const MOST_BENCHMARKS: usize = 12;

/// A row of the trades file: a deal by its place in the book, or one that could not be read.
#[derive(Clone, Debug)]
pub enum DealRow {
    Deal(usize),
    Rejected(Box<RejectedDeal>),
}

/// In dollars, over the deals that can be priced.
#[derive(Clone, Debug)]
pub struct BookValue {
    pub value: f64,
    /// From the set in force, if there is one.
    pub change: Option<f64>,
    /// Names the deals that are left out.
    pub left_out: Option<String>,
}

/// One commodity on one valuation date. Deals and quotes are resolved once, when first needed.
#[derive(Debug)]
pub struct Desk {
    /// As it stood on the valuation date.
    pub(crate) workspace: Arc<Workspace>,
    pub(crate) root: Root,
    pub(crate) commodity: Arc<Commodity>,
    pub(crate) date: Date,
    pub(crate) market: Arc<Snapshot>,
    /// The sets in force, for every commodity that has one.
    approved: Calibration,
    book: OnceLock<Arc<Book>>,
    rows: OnceLock<Arc<[DealRow]>>,
    quotes: OnceLock<Result<Quotes>>,
    benchmarks: OnceLock<Book>,
    approved_prices: OnceLock<Vec<Outcome<Valuation>>>,
}

impl Desk {
    /// By default, the workspace's own commodity on the date of its latest marks.
    pub fn new(
        workspace: Arc<Workspace>,
        commodity: Option<&str>,
        date: Option<Date>,
    ) -> Result<Self> {
        let root = workspace.commodity(commodity)?;
        let date = date.map_or_else(
            || workspace.latest_date(root),
            |date| {
                crate::calendar::checked_date(
                    date.year().into(),
                    date.month().into(),
                    date.day().into(),
                )
            },
        )?;
        let workspace = workspace.as_of(date)?;
        Ok(Self {
            root,
            date,
            commodity: workspace.data.catalogue.of(root)?.clone(),
            market: Arc::new(workspace.data.snapshot(date)),
            approved: workspace.approved_on(date),
            workspace: Arc::new(workspace),
            book: OnceLock::new(),
            rows: OnceLock::new(),
            quotes: OnceLock::new(),
            benchmarks: OnceLock::new(),
            approved_prices: OnceLock::new(),
        })
    }

    /// The approved set in force on the valuation date. A damaged ledger has none.
    pub fn in_force(&self) -> Option<&ParameterSet> {
        self.workspace
            .ledger
            .in_force(self.root, self.date)
            .ok()
            .flatten()
    }

    /// What is in force for every commodity.
    pub fn calibration(&self) -> &Calibration {
        &self.approved
    }

    /// The workspace's deals, in every commodity.
    pub fn book(&self) -> &Book {
        self.shared_book()
    }

    /// Parameters against the latest Totem consensus and broker quotes.
    pub fn review(&self, parameters: &Parameters) -> Result<Review> {
        self.quotes()?.review(parameters, self.rules())
    }

    /// Resolves everything now, so that the window's thread never has to.
    pub(crate) fn prepare(&self) {
        let _ = (
            self.book(),
            self.deal_rows(),
            self.quotes(),
            self.benchmarks(),
        );
    }

    pub(crate) fn shared_book(&self) -> &Arc<Book> {
        self.book
            .get_or_init(|| Arc::new(Book::new(self.market.clone(), self.workspace.deals.clone())))
    }

    /// Every row of the trades files, in order.
    pub(crate) fn deal_rows(&self) -> &Arc<[DealRow]> {
        self.rows.get_or_init(|| {
            let mut rows = Vec::new();
            let mut rejected = self.workspace.rejected.iter().peekable();
            for index in 0..=self.workspace.deals.len() {
                rows.extend(
                    std::iter::from_fn(|| rejected.next_if(|bad| bad.position <= index))
                        .map(|bad| DealRow::Rejected(Box::new(bad.clone()))),
                );
                if index < self.workspace.deals.len() {
                    rows.push(DealRow::Deal(index));
                }
            }
            rows.into()
        })
    }

    /// The deals that had been traded by the valuation date.
    pub(crate) fn held_deals(&self) -> impl Iterator<Item = &Deal> {
        let deals = self.workspace.deals.iter();
        deals.filter(|deal| deal.is_held_on(self.date))
    }

    pub(crate) fn require_deals(&self) -> Result<()> {
        if self.deal_rows().is_empty() {
            Err(missing!(
                "there are no deals; add trades.csv, or pass --trades"
            ))
        } else {
            Ok(())
        }
    }

    /// Names the deals that totals leave out because they cannot be read or priced.
    pub(crate) fn left_out(&self, marking: &Marking) -> Option<String> {
        self.unpriced(&self.book().price(marking.calibration()))
    }

    /// What the book's prices under a marking rest on.
    pub(crate) fn book_warnings(&self, marking: &Marking) -> Warnings {
        let mut warnings = marking.warnings().clone();
        warnings.absorb(&self.book().warnings(marking.calibration()));
        warnings
    }

    pub(super) fn unpriced(&self, prices: &[Outcome<Valuation>]) -> Option<String> {
        let failed = self
            .book()
            .deals
            .iter()
            .zip(prices)
            .filter(|(_, price)| price.error().is_some());
        let ids = brief_list(
            self.workspace
                .rejected
                .iter()
                .map(|bad| bad.id.as_str())
                .chain(failed.map(|(deal, _)| deal.id())),
        );
        (!ids.is_empty())
            .then(|| format!("Totals leave out the deals that cannot be priced: {ids}."))
    }

    pub(crate) fn book_value(&self, marking: &Marking) -> Result<BookValue> {
        self.require_deals()?;
        let book = self.book();
        let prices = book.price(marking.calibration());
        let change = self.baseline(marking).map(|baseline| {
            // A slider's every step asks for this, and the baseline is nearly always just what is in force.
            let repriced;
            let before = if baseline == self.approved {
                self.approved_prices.get_or_init(|| book.price(&baseline))
            } else {
                repriced = book.price(&baseline);
                &repriced
            };
            let change = |deal: usize| {
                let per_unit = prices[deal].priced()?.price - before[deal].priced()?.price;
                Some(book.dollars_per_unit(deal) * per_unit)
            };
            (0..prices.len()).filter_map(change).sum()
        });
        Ok(BookValue {
            value: book.total(&prices, |valuation| valuation.price),
            change,
            left_out: self.unpriced(&prices),
        })
    }

    /// For reading names typed on this desk.
    pub(crate) fn context(&self) -> Context<'_> {
        Context {
            commodity: Some(self.root),
            date: Some(self.date),
            ..self.workspace.context()
        }
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.workspace.config.settings.review
    }

    pub(crate) fn quotes(&self) -> Result<&Quotes> {
        self.quotes
            .get_or_init(|| {
                Quotes::latest(&self.workspace.data, self.root, self.date, self.rules())
            })
            .as_ref()
            .map_err(Clone::clone)
    }

    /// ATM calls on the tenors that matter here: those quoted, or else the book's, or else the coming years.
    pub(crate) fn benchmarks(&self) -> &Book {
        self.benchmarks.get_or_init(|| {
            let swap = |(style, underlying): (Style, Underlying)| {
                (style == Style::Swaption && underlying.root() == self.root)
                    .then(|| underlying.tenor())
            };
            let quoted = self
                .quotes()
                .into_iter()
                .flat_map(|quotes| &quotes.points)
                .map(|point| point.position.family());
            let booked = self
                .held_deals()
                .map(|deal| (deal.instrument.style, deal.instrument.legs[0].underlying));
            let years = (1..=5).map(|year| Tenor::year_of(Month::of(self.date).plus(12 * year)));
            let candidates: [BTreeSet<Tenor>; 3] = [
                quoted.filter_map(swap).collect(),
                booked.filter_map(swap).collect(),
                years.collect(),
            ];
            let calls = |tenors: BTreeSet<Tenor>| -> Vec<Deal> {
                let swaptions = tenors
                    .into_iter()
                    .map(|tenor| Instrument::swaption(self.root, tenor));
                let is_live = |swaption: &Instrument| {
                    swaption
                        .resolve(&self.market)
                        .and_then(|r| r.live())
                        .is_ok_and(|r| r.schedules[0].horizon() > 0.0)
                };
                swaptions
                    .filter(is_live)
                    .take(MOST_BENCHMARKS)
                    .map(|swaption| Deal::at_the_money(swaption, OptionKind::Call))
                    .collect()
            };
            Book::new(
                self.market.clone(),
                candidates
                    .into_iter()
                    .map(calls)
                    .find(|deals| !deals.is_empty())
                    .unwrap_or_default(),
            )
        })
    }

    pub(crate) fn require_benchmarks(&self) -> Result<&Book> {
        if self.benchmarks().deals.is_empty() {
            // Whatever stops next year's swaption is the reason that there are none.
            Instrument::swaption(self.root, Tenor::year_of(Month::of(self.date).plus(12)))
                .resolve(&self.market)?;
            return Err(missing!(
                "the curve is too short for any swaption; add later contracts to the marks"
            ));
        }
        Ok(self.benchmarks())
    }
}
