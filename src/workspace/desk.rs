//! A workspace seen from one commodity and one valuation date.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::Workspace;
use crate::calendar::{Commodity, Date, Month, Root, Tenor};
use crate::diagnostics::{brief_list, missing};
use crate::import::{Context, RejectedDeal};
use crate::ledger::ParameterSet;
use crate::market::{OptionKind, Snapshot, Style, Underlying};
use crate::model::{Calibration, Knob, Parameters};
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

/// Parameters asked for on top of the set in force.
#[derive(Clone, Debug, Default)]
pub struct ParameterChoice {
    /// A set of the ledger to start from instead.
    pub set: Option<String>,
    pub factors: Option<usize>,
    pub changes: Vec<(Knob, f64)>,
}

impl ParameterChoice {
    pub fn is_empty(&self) -> bool {
        self.set.is_none() && self.factors.is_none() && self.changes.is_empty()
    }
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
    pub(crate) approved: Calibration,
    book: OnceLock<Arc<Book>>,
    rows: OnceLock<Arc<[DealRow]>>,
    quotes: OnceLock<Result<Quotes>>,
    benchmarks: OnceLock<Book>,
    approved_prices: OnceLock<Vec<Outcome<Valuation>>>,
}

impl Workspace {
    /// The sets in force on a date. Correlations stored with them win over the workspace's file.
    pub(crate) fn approved_on(&self, date: Date) -> Calibration {
        let roots = self.data.catalogue.iter().map(|commodity| commodity.root());
        let mut sets: Vec<&ParameterSet> = roots
            .filter_map(|root| self.ledger.in_force(root, date).ok()?)
            .collect();
        sets.sort_by_key(|set| set.precedence());
        let add = |calibration: Calibration, set: &ParameterSet| set.applied_to(&calibration);
        sets.into_iter().fold(
            Calibration::default().with_correlations(&self.data.correlations),
            add,
        )
    }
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
            let (mut rows, mut rejected) = (Vec::new(), self.workspace.rejected.iter().peekable());
            for index in 0..=self.workspace.deals.len() {
                rows.extend(
                    std::iter::from_fn(|| rejected.next_if(|bad| bad.position <= index))
                        .map(|bad| DealRow::Rejected(Box::new(bad.clone()))),
                );
                rows.extend((index < self.workspace.deals.len()).then_some(DealRow::Deal(index)));
            }
            rows.into()
        })
    }

    /// The deals that had been traded by the valuation date.
    pub(crate) fn held_deals(&self) -> impl Iterator<Item = &Deal> {
        let deals = self.workspace.deals.iter();
        deals.filter(|deal| deal.traded_on.is_none_or(|traded| traded <= self.date))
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
    pub(crate) fn left_out(&self, calibration: &Calibration) -> Option<String> {
        self.unpriced(&self.book().price(calibration))
    }

    fn unpriced(&self, prices: &[Outcome<Valuation>]) -> Option<String> {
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

    /// The book's value, its change from the set in force over the deals that both price, and what is left out.
    pub(crate) fn book_value(
        &self,
        calibration: &Calibration,
    ) -> Result<(f64, Option<f64>, Option<String>)> {
        self.require_deals()?;
        let (book, prices) = (self.book(), self.book().price(calibration));
        let approved = self
            .approved_prices
            .get_or_init(|| book.price(&self.approved));
        let change = |deal: usize| {
            Some(
                book.dollars_per_unit(deal)
                    * (prices[deal].priced()?.price - approved[deal].priced()?.price),
            )
        };
        let change = self
            .in_force()
            .map(|_| (0..prices.len()).filter_map(change).sum());
        Ok((
            book.total(&prices, |valuation| valuation.price),
            change,
            self.unpriced(&prices),
        ))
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
                .map(|point| (point.terms.style, point.terms.underlying));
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

    /// The set in force, or else somewhere to start.
    pub(crate) fn starting_parameters(&self) -> Parameters {
        self.in_force().map_or_else(
            || Parameters::starting_point(self.commodity.spec.seasonal),
            |set| set.parameters().clone(),
        )
    }

    /// The set in force with the changes asked for. Without one, β, the ratio and ρ must all be given.
    pub(crate) fn parameters(
        &self,
        choice: &ParameterChoice,
        warnings: &mut Warnings,
    ) -> Result<Parameters> {
        let ledger = &self.workspace.ledger;
        let named = choice
            .set
            .as_deref()
            .map(|id| ledger.check().and_then(|()| ledger.set(id)))
            .transpose()?;
        if let Some(other) = named.filter(|set| set.commodity() != self.root) {
            return Err(missing!(
                "{} is a set for {}; pass --commodity {1}",
                other.id,
                other.commodity()
            ));
        }
        let base = named.or(self.in_force());
        let start = base.map_or_else(
            || self.starting_parameters(),
            |set| set.parameters().clone(),
        );
        let start = start.with_factor_count(choice.factors.unwrap_or(start.factors().len()))?;
        let is_open = |knob: &Knob| {
            base.is_none_or(|set| set.parameters().get(*knob).is_none())
                && choice.changes.iter().all(|change| change.0 != *knob)
        };
        let open: Vec<Knob> = start.knobs().into_iter().filter(is_open).collect();
        let needed: Vec<String> = open
            .iter()
            .filter(|knob| Knob::MAIN[..3].contains(knob) && start.factors().len() > 1)
            .map(|knob| format!("--{knob}"))
            .collect();
        if !needed.is_empty() {
            ledger.check()?;
            let reason = base.map_or(
                format!(
                    "no {} parameter set is in force on {}",
                    self.root, self.date
                ),
                |set| format!("{} has one factor", set.id),
            );
            return Err(missing!(
                "{reason}; pass {}, or approve a set with `sets propose` and `sets approve`",
                needed.join(" ")
            ));
        }
        for (knob, value) in open
            .iter()
            .filter_map(|&knob| Some((knob, start.get(knob)?)))
        {
            warnings.push(format!(
                "No {knob} was given or is in force, so it is {value}."
            ));
        }
        ledger
            .check()
            .err()
            .into_iter()
            .for_each(|damage| warnings.push(damage.to_string()));
        start.with(choice.changes.iter().copied())
    }

    /// What is in force, with this commodity's parameters replaced. With `lend`, commodities in the book that have no
    /// set take the same parameters, and a warning says so.
    pub(crate) fn calibration_with(
        &self,
        parameters: Parameters,
        lend: bool,
        warnings: &mut Warnings,
    ) -> Calibration {
        let mut calibration = self.approved.with(self.root, parameters.clone());
        let roots: BTreeSet<Root> = self
            .workspace
            .deals
            .iter()
            .flat_map(|deal| &deal.instrument.legs)
            .map(|leg| leg.underlying.root())
            .collect();
        for root in roots
            .into_iter()
            .filter(|&root| lend && root != self.root && self.approved.parameters(root).is_err())
        {
            warnings.push(format!(
                "No {root} set is in force, so {root} is priced with the same parameters as {}.",
                self.root
            ));
            calibration = calibration.with(root, parameters.clone());
        }
        let filed = self.workspace.data.correlations.iter();
        let overruled = brief_list(
            filed
                .filter(|&(a, b, value)| calibration.correlations.get(a, b) != Some(value))
                .map(|(a, b, _)| format!("{a}/{b}")),
        );
        if !overruled.is_empty() {
            warnings.push(format!(
                "The correlations stored with the sets in force are used instead of the file's for {overruled}."
            ));
        }
        calibration
    }
}
