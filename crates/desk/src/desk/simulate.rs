//! Monte Carlo prices, exposure, fans and scenario files.

use std::collections::BTreeSet;
use std::path::Path;

use curvesmith_base::{Error, Progress, Result, Warnings, brief_list, warning};
use curvesmith_engine::model::Model;
use curvesmith_engine::simulation::{
    CheapErrors, ComponentModel, Exposure, Fan, Run, SampleCurve, Scenarios, SimulatedPrice,
    date_grid,
};
use curvesmith_engine::{ExactPrice, Outcome, Valuation};
use curvesmith_import as import;
use curvesmith_ledger as ledger;
use curvesmith_market::calendar::{Date, Root, add_months};
use curvesmith_market::{Style, Underlying};

use super::Desk;
use crate::{Listing, Marking};

const COMPONENTS: usize = 3;

/// The evenly spaced dates on which paths are reported.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DateGrid {
    /// The last date. By default it is when the book has run off, or in two years if there is none.
    pub horizon: Option<Date>,
    /// How many dates. By default there is about one a month.
    pub steps: Option<usize>,
}

/// Monte Carlo prices per unit, with the two that they check, in the order of the book's deals.
#[derive(Clone, Debug)]
pub struct SimulatedPrices {
    /// Each under its own smile-refitted model.
    pub simulated: Vec<Outcome<SimulatedPrice>>,
    /// The paper's prices.
    pub two_moment: Vec<Outcome<Valuation>>,
    /// By quadrature.
    pub exact: Vec<Outcome<ExactPrice>>,
    /// Names the deals whose standard error cannot be trusted.
    pub warnings: Warnings,
    pub(crate) listing: Listing,
}

/// A run of paths of a desk's market under a marking.
///
/// ```
/// # use curvesmith::simulation::{Credit, Run};
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let marking = desk.approved_marking().expect("the demo has an approved set");
/// let simulation = desk.simulation(&marking, Run::new(500, 1)?);
///
/// let exposure = simulation.exposure(&Default::default())?;
/// assert!(exposure.cva(Credit::new(0.01, 0.4))? > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Simulation<'a> {
    pub(super) desk: &'a Desk,
    pub(super) marking: &'a Marking,
    pub(super) run: Run,
    grid: DateGrid,
}

impl Desk {
    /// Paths under a marking, on the default [`DateGrid`].
    pub fn simulation<'a>(&'a self, marking: &'a Marking, run: Run) -> Simulation<'a> {
        Simulation {
            desk: self,
            marking,
            run,
            grid: DateGrid::default(),
        }
    }

    /// A contract such as `CLZ15`, or a swap such as `Cal16` or `HO Cal16`.
    ///
    /// # Errors
    ///
    /// If the name is neither.
    pub fn underlying(&self, name: &str) -> Result<Underlying> {
        let is_contract =
            self.market.catalogue.ticker(name).is_some() && !name.trim().contains(' ');
        let style = if is_contract {
            Style::European
        } else {
            Style::Swaption
        };
        import::underlying(name, style, self.context())
    }
}

impl<'a> Simulation<'a> {
    /// On other dates.
    pub fn on(self, grid: DateGrid) -> Self {
        Self { grid, ..self }
    }

    /// The desk's commodity, and every other asset that a live deal needs.
    pub fn book_assets(&self) -> Vec<Root> {
        let own = self.desk.root;
        let groups = self.desk.book().groups.iter();
        let assets = groups
            .flat_map(|group| &group.resolved.schedules)
            .flat_map(|schedule| schedule.assets());
        let mut others: BTreeSet<Root> =
            assets.map(|asset| asset.root(&self.desk.market)).collect();
        others.remove(&own);
        [own].into_iter().chain(others).collect()
    }

    /// Each deal's price. One that fails leaves the rest.
    ///
    /// # Errors
    ///
    /// If it is cancelled.
    pub fn prices(&self, progress: &Progress) -> Result<SimulatedPrices> {
        let simulated = self
            .desk
            .book()
            .simulate(self.marking.calibration(), &self.run, progress);
        self.beside_other_prices(simulated, progress)
    }

    pub(super) fn beside_other_prices(
        &self,
        simulated: Vec<Outcome<SimulatedPrice>>,
        progress: &Progress,
    ) -> Result<SimulatedPrices> {
        let book = self.desk.book();
        let calibration = self.marking.calibration();
        // Its steps are far quicker than the paths', and would distort the share done.
        let exact = book.exact(calibration, &progress.silent());
        progress.check()?;

        let mut doubtful = Vec::new();
        for (deal, outcome) in book.deals.iter().zip(&simulated) {
            if outcome.priced().is_some_and(|price| price.few_crossings) {
                doubtful.push(deal.id());
            }
        }
        let mut warnings = Warnings::default();
        if !doubtful.is_empty() {
            warnings.push(warning!(
                SmallSample,
                "Few paths ended on one side of the strike of {}, so the standard error may be too small; use more paths.",
                brief_list(doubtful)
            ));
        }
        Ok(SimulatedPrices {
            simulated,
            two_moment: book.price(calibration),
            exact,
            warnings,
            listing: self.desk.listing(),
        })
    }

    /// The value through time of the deals that can be priced, as one netting set.
    ///
    /// # Errors
    ///
    /// If the grid is not after the valuation date, a correlation between the book's assets is not known, or it is
    /// cancelled.
    pub fn exposure(&self, progress: &Progress) -> Result<Exposure> {
        let book = self.desk.marked(self.marking).priceable();
        book.exposure(
            self.marking.calibration(),
            &self.dates()?,
            &self.run,
            progress,
        )
    }

    /// The quantiles through time of a contract's price or a swap rate.
    ///
    /// # Errors
    ///
    /// If the curve does not reach it, it stops trading before the grid's first date, or it is cancelled.
    pub fn fan(&self, underlying: Underlying, progress: &Progress) -> Result<Fan> {
        self.scenarios(&[underlying.root()], self.run)?
            .fan(underlying, progress)
    }

    /// The fan that the principal components and the seasonality of the underlying's own history give.
    ///
    /// # Errors
    ///
    /// As [`Self::fan`], or as [`History::study`](crate::History::study).
    pub fn component_fan(&self, underlying: Underlying, progress: &Progress) -> Result<Fan> {
        let own_desk = self
            .desk
            .workspace
            .desk(underlying.root(), Some(self.desk.date))?;
        let study = own_desk.history().study(&own_desk.window())?;
        let model = ComponentModel {
            first_nearby: *study.nearbys().start(),
            components: study
                .sample
                .shape
                .components
                .iter()
                .take(COMPONENTS)
                .cloned()
                .collect(),
            seasonal: study.seasonality.prices.map(|level| level.unwrap_or(1.0)),
        };
        model.fan(
            &self.desk.market,
            underlying,
            &self.dates()?,
            &self.run,
            progress,
        )
    }

    /// How far the cheap algorithm is from the exact one. Absent for a single asset, for which they agree, and for
    /// assets that cannot be simulated together.
    pub fn cheap_errors(&self, assets: &[Root]) -> Option<CheapErrors> {
        if assets.len() < 2 {
            return None;
        }
        Some(self.scenarios(assets, self.run).ok()?.cheap_errors())
    }

    /// Writes CSV with a row for each path and date, and a column for each contract and currency of these assets.
    ///
    /// # Errors
    ///
    /// If an asset lacks marks, parameters or correlations, the writer fails, or it is cancelled.
    pub fn write_scenarios(
        &self,
        assets: &[Root],
        out: &mut dyn std::io::Write,
        progress: &Progress,
    ) -> Result<()> {
        self.scenarios(assets, self.run)?
            .write_scenarios(out, progress)
    }

    /// [`Self::write_scenarios`] to a file, which is replaced whole or not at all.
    ///
    /// # Errors
    ///
    /// As that does, or with [`Error::Io`].
    pub fn save_scenarios(
        &self,
        assets: &[Root],
        path: &Path,
        progress: &Progress,
    ) -> Result<(), Error> {
        let scenarios = self.scenarios(assets, self.run)?;
        ledger::replace_with(path, |file| scenarios.write_scenarios(file, progress))
    }

    /// The desk's curve on each date of one path.
    #[doc(hidden)]
    pub fn sample_curves(&self, path: u64) -> Result<Vec<SampleCurve>> {
        let root = self.desk.root;
        self.scenarios(&[root], self.run.starting_at(path)?)?
            .sample_curves(root)
    }

    pub(super) fn dates(&self) -> Result<Vec<Date>> {
        let today = self.desk.date;
        let horizon = self
            .grid
            .horizon
            .or_else(|| self.desk.book().run_off_date());
        date_grid(
            today,
            horizon.unwrap_or_else(|| add_months(today, 24)),
            self.grid.steps,
        )
    }

    fn scenarios(&self, assets: &[Root], run: Run) -> Result<Scenarios<'a>> {
        let model = Model::new(&self.desk.market, self.marking.calibration());
        Scenarios::new(&model, assets, self.dates()?, run)
    }
}
