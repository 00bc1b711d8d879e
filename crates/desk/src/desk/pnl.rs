//! The change in the book's value since an earlier date, and why.

use curvesmith_base::{Need, Progress, Result, Warnings, brief_list, ensure, missing, warning};
use curvesmith_calibrate::review::{Causes, DealWalk, Marked, walk};
use curvesmith_engine::{Book, Outcome};
use curvesmith_market::Strike;
use curvesmith_market::calendar::{Date, Root};
use curvesmith_math::without_negative_zero;
use serde::Serialize;

use super::Desk;
use crate::{Listing, Marking};

/// One position's change in value, in the currency of the totals.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct DealPnl {
    /// Zero if it was not yet traded.
    pub start_value: f64,
    /// Zero if it has expired.
    pub end_value: f64,
    /// The second less the first, and less the premiums of deals that were traded in between.
    pub change: f64,
    /// They sum to the change.
    pub parts: Causes,
}

/// The change in a book's value between two dates. Of the cash that was paid in between, only premiums are counted.
#[derive(Clone, Debug, Serialize)]
pub struct Pnl {
    /// The earlier date.
    pub from: Date,
    /// The desk's valuation date.
    pub to: Date,
    /// The currency of every amount.
    pub currency: Root,
    /// What the earlier date is marked with.
    pub from_marked_with: String,
    /// On the earlier date.
    pub start_value: f64,
    /// On the later one.
    pub end_value: f64,
    /// The second less the first, and less the premiums of deals that were traded in between.
    pub change: f64,
    /// By full revaluation. They sum to the change.
    pub parts: Causes,
    /// What the earlier date's Greeks give for each part. No Greek speaks of the smile's shape. New and settled deals
    /// need none, and are as in the parts.
    pub greeks: Causes,
    /// The change less the sum of those.
    pub unexplained: f64,
    /// In the order of the book's deals. One that fails on either date, or on a market in between, is in no total.
    #[serde(skip)]
    pub deals: Vec<Outcome<DealPnl>>,
    /// What the earlier date's prices rest on, and what is left out.
    #[serde(skip)]
    pub warnings: Warnings,
    #[serde(skip)]
    pub(crate) listing: Listing,
}

impl Desk {
    /// The last date before the valuation date on which the commodity has marks.
    ///
    /// # Errors
    ///
    /// With [`Need::Marks`] if there is none.
    pub fn previous_marks_date(&self) -> Result<Date> {
        let dated = self.workspace.data.marks.get(&self.root);
        let previous = dated.and_then(|dated| dated.range(..self.date).next_back());
        previous.map(|(&date, _)| date).ok_or_else(|| {
            missing!("there are no {} marks before {}, so there is no change in value to explain; add an earlier day's", self.root, self.date)
                .needing(Need::Marks)
        })
    }

    /// The change in the book's value from a date to the valuation date. Under approved parameters the earlier date is
    /// marked with the sets then in force, and otherwise both are marked alike.
    ///
    /// ```
    /// # use curvesmith::review::Cause;
    /// # use curvesmith::workspace::Loader;
    /// # let folder = "../../tests/fixtures/v1/demo";
    /// let desk = Loader::in_folder(folder).load()?.desk()?;
    /// let marking = desk.approved_marking().expect("the demo has an approved set");
    ///
    /// let pnl = desk.pnl(&marking, desk.previous_marks_date()?, &Default::default())?;
    /// assert!((pnl.parts.total() - pnl.change).abs() < 0.01);
    /// assert!(pnl.parts[Cause::Curve] != 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no book, the date is not before the valuation date or has no marks on or before it, the marking is
    /// another desk's, or it is cancelled. A deal that cannot be priced is no error: it is left out, and named.
    pub fn pnl(&self, marking: &Marking, from: Date, progress: &Progress) -> Result<Pnl> {
        self.check_is_own(marking)?;
        self.require_deals()?;
        ensure!(
            from < self.date,
            "a change in value runs from an earlier date to a later one, not from {from} to {}; correct the dates",
            self.date
        );
        let start = Book::new(
            self.workspace.data.snapshot(from),
            self.workspace.deals.clone(),
        );
        start.market.curve(self.root)?;
        let end = self.book();
        ensure!(
            start.currency() == end.currency() || start.groups.is_empty() || end.groups.is_empty(),
            "the book's totals are in {} on {from} and in {} on {}; give both dates a spot rate in fx.csv",
            start.currency(),
            end.currency(),
            self.date
        );
        let past = self.marking_on(marking, from);
        let walks = walk(
            Marked {
                book: &start,
                calibration: &past.calibration,
            },
            Marked {
                book: end,
                calibration: marking.calibration(),
            },
            self.subject.commodity().calendar().advance(from, 1),
            progress,
        )?;

        let mut warnings = start.warnings(&past.calibration);
        if past.lacks_set {
            warnings.push(warning!(
                Unapproved,
                "No set was in force on {from}, so {} is used there.",
                marking.parameters()
            ));
        }
        warnings.extend(self.left_out(&walks));
        let is_restruck = |&deal: &usize| {
            end.deals[deal].strike == Strike::Atm
                && start.resolved(deal).is_ok()
                && end.resolved(deal).is_ok()
        };
        let restruck = brief_list(
            (0..walks.len())
                .filter(is_restruck)
                .map(|deal| end.deals[deal].id()),
        );
        if !restruck.is_empty() {
            warnings.push(warning!(Substituted, "The deals {restruck} are at the money with no trade date, so each day strikes them anew, and that counts under new deals; give their strikes or their trade dates."));
        }
        let mut total = DealWalk::default();
        for walk in walks.iter().filter_map(Outcome::priced) {
            total.start += walk.start;
            total.end += walk.end;
            total.premium += walk.premium;
            total.parts.add(&walk.parts);
            total.estimates.add(&walk.estimates);
        }
        let of_deal = |walk: &DealWalk| DealPnl {
            start_value: walk.start,
            end_value: walk.end,
            change: walk.end - walk.start - walk.premium,
            parts: walk.parts,
        };
        let change = total.end - total.start - total.premium;
        Ok(Pnl {
            from,
            to: self.date,
            currency: if end.groups.is_empty() {
                start.currency()
            } else {
                end.currency()
            },
            from_marked_with: past.name,
            start_value: total.start,
            end_value: total.end,
            change,
            parts: total.parts,
            greeks: total.estimates,
            unexplained: without_negative_zero(change - total.estimates.total()),
            deals: walks.iter().map(|walk| walk.map(of_deal)).collect(),
            warnings,
            listing: self.listing(),
        })
    }
}
