//! The model against the exchange's calendar spread options.

use curvesmith_base::Result;
use curvesmith_calibrate::review::{ListedChoice, ListedMarket, ListedReview};
use curvesmith_engine::model::Parameters;

use super::Desk;

/// A desk's latest listed spread options. They are an alarm beside the verdict, and
/// [`QuoteReview::solve`](crate::QuoteReview::solve) can fit them.
///
/// ```
/// # use curvesmith::model::Parameter;
/// # use curvesmith::workspace::{Loader, write_demo};
/// # let folder = tempfile::tempdir()?;
/// # write_demo(folder.path())?;
/// let desk = Loader::in_folder(folder.path()).load()?.desk()?;
/// let approved = desk.starting_parameters();
/// assert!(!desk.listed().used(&approved)?.fit.alarm);
///
/// // With a slow short factor the months hardly move apart, so their spreads are too cheap.
/// let review = desk.listed().used(&approved.with([(Parameter::BETA, 0.2)])?)?;
/// assert!(review.fit.alarm && review.fit.bias < 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ListedSpreads<'a> {
    desk: &'a Desk,
}

impl Desk {
    /// The exchange's calendar spread options on this commodity.
    pub fn listed(&self) -> ListedSpreads<'_> {
        ListedSpreads { desk: self }
    }
}

impl<'a> ListedSpreads<'a> {
    /// Parameters against one liquid quote near the money for each spread. It is quick enough for every frame.
    ///
    /// # Errors
    ///
    /// With [`Need::ListedSpreads`](curvesmith_base::Need::ListedSpreads) if there are none, or if none can be used.
    pub fn used(&self, parameters: &Parameters) -> Result<ListedReview> {
        self.resolved()?.review(parameters, false)
    }

    /// Parameters against every quote, with the reason for each that is not used.
    ///
    /// # Errors
    ///
    /// As [`Self::used`].
    pub fn review(&self, parameters: &Parameters, choice: ListedChoice) -> Result<ListedReview> {
        if choice == ListedChoice::default() {
            return self.resolved()?.review(parameters, true);
        }
        self.resolve(choice)?.review(parameters, true)
    }

    fn resolve(&self, choice: ListedChoice) -> Result<ListedMarket> {
        let desk = self.desk;
        ListedMarket::latest(
            &desk.workspace.data,
            desk.root,
            desk.date,
            desk.quotes().rules(),
            choice,
        )
    }

    pub(super) fn resolved(&self) -> Result<&'a ListedMarket> {
        let resolved = self
            .desk
            .listed
            .get_or_init(|| self.resolve(ListedChoice::default()));
        resolved.as_ref().map_err(Clone::clone)
    }
}
