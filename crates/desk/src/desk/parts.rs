//! A simulation split by path, for several machines, and merged again.

use curvesmith_base::{Progress, Result};
use curvesmith_engine::simulation::{Exposure, Part, Sums, damaged};
use curvesmith_ledger::content_hash;

use super::simulate::{SimulatedPrices, Simulation};

impl Simulation<'_> {
    /// A hash of all that a run's sums depend on but its paths. It takes what was given and nothing that is computed,
    /// whose last digits could differ between machines.
    fn identity(&self, kind: impl std::fmt::Debug) -> Result<String> {
        let workspace = &self.desk.workspace;
        let files = workspace.evidence_files()?;
        let inputs: Vec<_> = files
            .iter()
            .map(|file| (content_hash(&file.bytes), &file.mapping))
            .collect();
        // A market that was built in code has no files to stand for it.
        let built = inputs
            .is_empty()
            .then(|| (&self.desk.market, &workspace.deals));
        let all = (
            env!("CARGO_PKG_VERSION"),
            kind,
            (self.desk.root, self.desk.date),
            (inputs, built, workspace.config.settings.rate),
            self.marking.calibration(),
            (self.run.seed, self.run.algorithm),
        );
        Ok(content_hash(format!("{all:?}").as_bytes()))
    }

    /// What this run's paths add to the [prices](Self::merged_prices) of a longer one.
    ///
    /// # Errors
    ///
    /// If it is cancelled.
    pub fn prices_part(&self, progress: &Progress) -> Result<Part> {
        let tallies = self
            .desk
            .book()
            .tallies(self.marking.calibration(), &self.run, progress)?;
        Ok(Part::new(
            self.identity("prices")?,
            &self.run,
            Sums::Prices(tallies),
        ))
    }

    /// [`Self::prices`], to within rounding, from the parts of shorter runs.
    ///
    /// # Errors
    ///
    /// Unless the parts have each of this run's paths once, and the same inputs, parameters, seed and release as it.
    /// Also if this run starts at an odd path, or it is cancelled.
    pub fn merged_prices(&self, parts: &[Part], progress: &Progress) -> Result<SimulatedPrices> {
        let Sums::Prices(tallies) = Part::merge(parts, &self.identity("prices")?, &self.run)?
        else {
            return Err(damaged());
        };
        let simulated = self.desk.book().prices_of(
            &tallies,
            self.marking.calibration(),
            &self.run,
            progress,
        )?;
        self.beside_other_prices(simulated, progress)
    }

    /// What this run's paths add to the [exposure](Self::merged_exposure) of a longer one.
    ///
    /// ```
    /// # use curvesmith::simulation::Run;
    /// # use curvesmith::workspace::Loader;
    /// # let folder = "../../tests/fixtures/v1/demo";
    /// # let desk = Loader::in_folder(folder).load()?.desk()?;
    /// # let marking = desk.approved_marking().expect("the demo has an approved set");
    /// let progress = Default::default();
    /// let first = desk.simulation(&marking, Run::new(41, 1)?);
    /// let second = desk.simulation(&marking, Run::new(59, 1)?.starting_at(41)?);
    /// let parts = [first.exposure_part(&progress)?, second.exposure_part(&progress)?];
    ///
    /// let whole = desk.simulation(&marking, Run::new(100, 1)?);
    /// assert_eq!(whole.merged_exposure(&parts)?.peak, whole.exposure(&progress)?.peak);
    /// assert!(whole.merged_exposure(&parts[..1]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::exposure`].
    pub fn exposure_part(&self, progress: &Progress) -> Result<Part> {
        let book = self.desk.marked(self.marking).priceable();
        let dates = self.dates()?;
        let sums = book.exposure_sums(self.marking.calibration(), &dates, &self.run, progress)?;
        Ok(Part::new(
            self.identity(dates)?,
            &self.run,
            Sums::Exposure(sums),
        ))
    }

    /// [`Self::exposure`], to within rounding, from the parts of shorter runs.
    ///
    /// # Errors
    ///
    /// Unless the parts have each of this run's paths once, and the same inputs, parameters, seed, dates and release.
    pub fn merged_exposure(&self, parts: &[Part]) -> Result<Exposure> {
        let Sums::Exposure(sums) = Part::merge(parts, &self.identity(self.dates()?)?, &self.run)?
        else {
            return Err(damaged());
        };
        self.desk.marked(self.marking).priceable().exposure_of(sums)
    }
}
