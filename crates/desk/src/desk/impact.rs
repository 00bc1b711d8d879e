//! What a marking does to the book's IPV and its hedges, against the set in force.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use curvesmith_base::{Progress, Result};
use curvesmith_calibrate::review::{Ipv, MonthEnd};
use curvesmith_engine::Pricer;
use curvesmith_engine::model::Calibration;

use super::Desk;
use super::risk::Move;
use crate::Marking;

/// The latest month-end's IPV under a marking and under the set in force.
#[derive(Clone, Debug)]
pub struct IpvMove {
    /// Absent if no set is in force.
    pub approved: Option<Arc<Ipv>>,
    /// Under the marking.
    pub current: Arc<Ipv>,
}

/// A marking against the set in force. The desk keeps what that set gives, so trying many markings repeats nothing.
///
/// ```
/// # use curvesmith::model::Parameter;
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let parameters = desk.starting_parameters().with([(Parameter::RATIO, 1.3)])?;
/// let marking = desk.marking_at(parameters, &Default::default());
///
/// let ipv = desk.impact(&marking).ipv()?;
/// assert_ne!(ipv.current.ipv, ipv.approved.unwrap().ipv);
/// assert!(desk.impact(&marking).risk(&Default::default())?.hedges().is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Impact<'a> {
    desk: &'a Desk,
    marking: &'a Marking,
}

impl Desk {
    /// The effect of a marking on the book's IPV and Greeks, by the two-moment pricer.
    pub fn impact<'a>(&'a self, marking: &'a Marking) -> Impact<'a> {
        Impact {
            desk: self,
            marking,
        }
    }
}

/// The work is done outside the lock, because it runs on a pool whose other tasks may be waiting for the same cell.
fn kept<T>(cell: &OnceLock<T>, work: impl FnOnce() -> T) -> &T {
    if let Some(found) = cell.get() {
        return found;
    }
    let found = work();
    cell.get_or_init(|| found)
}

impl Impact<'_> {
    /// The desk keeps it for the usual pricer, which the sliders use.
    fn month_end(&self) -> Result<Cow<'_, MonthEnd>> {
        let desk = self.desk;
        let latest = || {
            let dates = desk.quotes().month_ends()?;
            desk.month_end(dates[dates.len() - 1], self.marking.pricer())
        };
        if !self.is_usual_pricer() {
            return latest().map(Cow::Owned);
        }
        let month_end = kept(&desk.latest_month_end, latest).as_ref();
        month_end.map(Cow::Borrowed).map_err(Clone::clone)
    }

    fn is_usual_pricer(&self) -> bool {
        self.marking.pricer() == Pricer::default()
    }

    /// The IPV of the latest consensus. Both sets are applied to that month-end, whichever was in force then.
    ///
    /// # Errors
    ///
    /// If the marking is another desk's, there is no book, or no point of that consensus can be priced.
    pub fn ipv(&self) -> Result<IpvMove> {
        let desk = self.desk;
        desk.check_is_own(self.marking)?;
        let month_end = self.month_end()?;
        desk.require_deals()?;
        let rules = &desk.settings().ipv;
        rules.check()?;
        let verify = |calibration: &Calibration| month_end.verify(calibration, rules).map(Arc::new);
        let under = |calibration: &Calibration| {
            if *calibration == desk.approved && self.is_usual_pricer() {
                return kept(&desk.approved_ipv, || verify(calibration)).clone();
            }
            verify(calibration)
        };
        Ok(IpvMove {
            approved: desk
                .baseline(self.marking)
                .as_ref()
                .map(under)
                .transpose()?,
            current: under(self.marking.calibration())?,
        })
    }

    /// The value and the Greeks under both, from which [`Move::hedges`] gives the trades.
    ///
    /// # Errors
    ///
    /// As [`Desk::risk`] and [`Risk::beside_approved`](crate::Risk::beside_approved).
    pub fn risk(&self, progress: &Progress) -> Result<Move> {
        let desk = self.desk;
        let risk = desk.risk(self.marking)?;
        let current = risk.totals(progress)?;
        // Totals over fewer deals than the whole book are of no use to another marking.
        let is_reusable = self.is_usual_pricer()
            && risk.has_every_deal()
            && desk.baseline(self.marking).as_ref() == Some(&desk.approved);
        if let Some(approved) = desk.approved_risk.get().filter(|_| is_reusable) {
            return Ok(Move {
                approved: Some(approved.clone()),
                current,
            });
        }
        let moved = risk.beside_approved(current, progress)?;
        if let Some(approved) = moved.approved.as_ref().filter(|_| is_reusable) {
            desk.approved_risk.get_or_init(|| approved.clone());
        }
        Ok(moved)
    }
}
