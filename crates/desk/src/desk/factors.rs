//! What history says of the correlations between different assets' factors.

use std::collections::BTreeSet;

use curvesmith_base::{Need, Result, Warnings, ensure, missing, warning};
use curvesmith_calibrate::history::{
    ContractCorrelation, FactorCorrelations, FactorHistory, FitMethod, Window,
};
use curvesmith_engine::model::{Calibration, Parameters};
use curvesmith_market::Correlations;
use curvesmith_market::calendar::Root;

use crate::{History, Marking};

/// A currency with no more spot rates than this has too short a history to be worth correlating.
const MIN_SPOTS: usize = 20;

/// The factor correlations that give contracts of different assets their realised correlation, under the parameters in
/// use. With those parameters they always make a valid matrix.
#[derive(Clone, Debug)]
pub struct FactorStudy {
    /// The entries across assets.
    pub across: Correlations,

    /// The parameters and correlations in use.
    pub calibration: Calibration,
    /// What the correlations rest on.
    pub warnings: Warnings,
    #[doc(hidden)]
    pub history: FactorCorrelations,
}

impl FactorStudy {
    /// The factors' names, such as `CL.short`.
    pub fn factors(&self) -> &[String] {
        &self.history.names
    }

    /// The correlations of all those factors, row by row. Within a commodity they are its parameters'.
    pub fn matrix(&self) -> Vec<Vec<f64>> {
        let rows = self.history.matrix.row_iter();
        rows.map(|row| row.iter().copied().collect()).collect()
    }

    /// For each pair of assets, the correlation of their near contracts and of their far ones. The model keeps the first
    /// exactly, and the second as nearly as its parameters allow.
    pub fn contracts(&self) -> &[ContractCorrelation] {
        &self.history.contracts
    }

    /// How many returns all the assets have in common.
    pub fn returns(&self) -> usize {
        self.history.returns
    }

    /// For each asset, the prices whose returns were used.
    pub fn sources(&self) -> &[String] {
        &self.history.sources
    }
}

impl History<'_> {
    /// The commodities with a history, and the currencies with one that the workspace prices in.
    pub fn assets(&self) -> Vec<Root> {
        let data = &self.desk.workspace.data;
        let mut assets: Vec<Root> = data.fixings.futures.keys().copied().collect();
        for (currency, spots) in &data.fixings.fx {
            if spots.len() > MIN_SPOTS && data.rates.contains_key(currency) {
                assets.push(*currency);
            }
        }
        assets
    }

    /// The correlations of these assets' factors, under a marking or else under what is in force. A commodity with no
    /// parameters of its own takes those of its `pca` fit. `nearbys` are the front and the back one whose returns
    /// are used.
    ///
    /// # Errors
    ///
    /// If an asset is named twice or has no history, or the histories have too few dates in common.
    pub fn factor_study(
        &self,
        marking: Option<&Marking>,
        assets: &[Root],
        window: &Window,
        nearbys: Option<(i32, i32)>,
    ) -> Result<FactorStudy> {
        ensure!(
            assets.iter().collect::<BTreeSet<_>>().len() == assets.len(),
            "an asset is named twice"
        );
        let calibration = marking.map_or_else(|| self.desk.calibration().clone(), Marking::unlent);
        let data = &self.desk.workspace.data;
        let window = self.bounded(window);
        let mut warnings = Warnings::default();
        let mut histories = Vec::new();

        for &root in assets {
            if data.catalogue.of(root).is_err() {
                histories.push(self.currency_history(root, &window)?);

                continue;
            }
            let own_window = self.window_for(root, &window);
            let parameters = match calibration.parameters(root) {
                Ok(parameters) => parameters.clone(),
                Err(_) => self.fitted_parameters(root, &own_window, &mut warnings)?,
            };
            histories.push(FactorHistory::of_commodity(
                data.history(root)?,
                &parameters,
                &own_window,
                nearbys,
            )?);
        }
        let history = FactorCorrelations::new(&histories, &window)?;
        warnings.absorb(&history.warnings);
        warnings.extend(history.contracts.iter().filter_map(|pair| pair.warning()));
        Ok(FactorStudy {
            across: history.across_assets(),
            calibration,
            warnings,
            history,
        })
    }

    fn currency_history(&self, currency: Root, window: &Window) -> Result<FactorHistory> {
        let spots = self.desk.workspace.data.fixings.fx.get(&currency).ok_or_else(|| {
            missing!("{currency} is neither a commodity nor a currency with a history; add its spot rates").needing(Need::Fx)
        })?;
        Ok(FactorHistory::of_currency(currency, spots, window))
    }

    /// The common dates, with one commodity's own nearbys and excluded days.
    fn window_for(&self, root: Root, common: &Window) -> Window {
        let stored = self.desk.settings().history.get(&root);
        Window {
            nearbys: None,
            excluded: stored.map(|own| own.excluded.clone()).unwrap_or_default(),
            ..common.clone()
        }
    }

    fn fitted_parameters(
        &self,
        root: Root,
        window: &Window,
        warnings: &mut Warnings,
    ) -> Result<Parameters> {
        let desk = self.desk.workspace.desk(root, Some(self.desk.date))?;
        let fit = desk
            .history()
            .fit(window, FitMethod::Pca, &desk.starting_parameters());
        let fit = fit.map_err(|error| error.reworded(|error| missing!("{root}: {error}")))?;
        warnings.absorb_from(root, &fit.warnings);
        let fitted = fit.parameters.rounded();
        warnings.push(warning!(
            Unapproved,
            "No {root} set is in force, so its factors are those of its pca fit: {fitted}."
        ));
        Ok(fitted)
    }
}
