//! What a simulation needs from the workspace: its assets, its dates, and what history says about them.

use std::collections::BTreeSet;

use super::{Desk, Marking};
use crate::calendar::{Date, Root, add_months};
use crate::diagnostics::{brief_list, ensure, missing};
use crate::history::{FactorCorrelations, FactorHistory, FitMethod, Window, across_assets};
use crate::import;
use crate::market::{Correlations, DOMESTIC, Style, Underlying};
use crate::model::{Parameters, joint_correlation};
use crate::numerics::matrix::{is_positive_semidefinite, nearest_correlation};
use crate::pricing::Outcome;
use crate::simulation::{ComponentModel, Fan, Run, SimulatedPrice, date_grid};
use crate::{Progress, Result, Warnings};

const COMPONENTS: usize = 3;

/// Factor correlations from history, and how they sit with the parameters.
#[derive(Clone, Debug)]
pub struct FactorStudy {
    pub history: FactorCorrelations,
    /// The entries across assets.
    pub across: Correlations,
    /// Offered where those cannot hold together with each commodity's own ρ.
    pub nearest: Option<Correlations>,
    pub warnings: Warnings,
}

impl Desk {
    /// This commodity, and every other asset that a live deal needs.
    pub(crate) fn book_assets(&self) -> Vec<Root> {
        let others: BTreeSet<Root> = self
            .book()
            .groups
            .iter()
            .flat_map(|group| group.instrument.assets())
            .collect();
        [self.root]
            .into_iter()
            .chain(
                others
                    .into_iter()
                    .filter(|&root| root != self.root && root != DOMESTIC),
            )
            .collect()
    }

    /// By default monthly until the book has run off, or for two years if there is none.
    pub(crate) fn simulation_dates(
        &self,
        horizon: Option<Date>,
        steps: Option<usize>,
    ) -> Result<Vec<Date>> {
        date_grid(
            self.date,
            horizon
                .or_else(|| self.book().run_off_date())
                .unwrap_or_else(|| add_months(self.date, 24)),
            steps,
        )
    }

    /// A contract such as `CLZ15`, or a strip such as `Cal16`.
    pub(crate) fn underlying(&self, name: &str) -> Result<Underlying> {
        let is_contract =
            self.market.catalogue.ticker(name).is_some() && !name.trim().contains(' ');
        import::underlying(
            name,
            if is_contract {
                Style::European
            } else {
                Style::Swaption
            },
            self.context(),
        )
    }

    /// A fan from the principal components and seasonality of the underlying's own history.
    pub(crate) fn component_fan(
        &self,
        underlying: Underlying,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<Fan> {
        let desk = Self::new(
            self.workspace.clone(),
            Some(underlying.root().as_str()),
            Some(self.date),
        )?;
        let study = desk.study(&desk.window())?;
        let first_nearby = study.nearbys().0;
        let seasonal = study.seasonality.prices.map(|level| level.unwrap_or(1.0));
        let components = study
            .sample
            .shape
            .components
            .into_iter()
            .take(COMPONENTS)
            .collect();
        ComponentModel {
            first_nearby,
            components,
            seasonal,
        }
        .fan(&self.market, underlying, dates, run, progress)
    }

    /// Names the deals whose standard error cannot be trusted.
    pub(crate) fn simulation_warning(&self, prices: &[Outcome<SimulatedPrice>]) -> Option<String> {
        let doubtful = self
            .book()
            .deals
            .iter()
            .zip(prices)
            .filter(|(_, price)| price.priced().is_some_and(|price| price.few_crossings));
        let ids = brief_list(doubtful.map(|(deal, _)| deal.id()));
        (!ids.is_empty()).then(|| format!("Few paths ended on one side of the strike of {ids}, so the standard error may be too small; use more paths."))
    }

    /// The commodities with a history, and the currencies with one that the workspace prices in.
    pub(crate) fn historical_assets(&self) -> Vec<Root> {
        let data = &self.workspace.data;
        let currencies = data
            .fixings
            .fx
            .iter()
            .filter(|(currency, spots)| spots.len() > 20 && data.rates.contains_key(currency));
        data.fixings
            .futures
            .keys()
            .chain(currencies.map(|(currency, _)| currency))
            .copied()
            .collect()
    }

    /// With no marking, under what is in force. A commodity with no parameters of its own takes those of its `pca` fit.
    pub(crate) fn factor_study(
        &self,
        marking: Option<&Marking>,
        assets: &[Root],
        window: &Window,
        nearbys: Option<(i32, i32)>,
    ) -> Result<FactorStudy> {
        let calibration = match marking {
            Some(marking) => marking.unlent(),
            None => self.calibration().clone(),
        };
        let data = &self.workspace.data;
        let window = self.bounded(window);
        let mut warnings = Warnings::default();
        ensure!(
            assets.iter().collect::<BTreeSet<_>>().len() == assets.len(),
            "an asset is named twice"
        );
        let mut histories = Vec::new();
        let mut described = Vec::new();
        for &root in assets {
            if data.catalogue.of(root).is_err() {
                let spots = data.fixings.fx.get(&root).ok_or_else(|| {
                    missing!(
                        "{root} is neither a commodity nor a currency with a history; add its spot rates, or pass --fx"
                    )
                })?;
                histories.push(FactorHistory::of_currency(root, spots, &window));
                described.push((root, None));
                continue;
            }
            let own = Window {
                nearbys: None,
                excluded: self
                    .workspace
                    .config
                    .settings
                    .history
                    .get(&root)
                    .map(|own| own.excluded.clone())
                    .unwrap_or_default(),
                ..window.clone()
            };
            let parameters = calibration.parameters(root).cloned().or_else(|_| {
                let desk = Self::new(self.workspace.clone(), Some(root.as_str()), Some(self.date))?;
                let fit = desk
                    .fit(&own, FitMethod::Pca, &desk.starting_parameters())
                    .map_err(|error| missing!("{root}: {error}"))?;
                warnings.absorb_from(root, &fit.warnings);
                let fitted: Parameters = fit.parameters.rounded();
                warnings.push(format!(
                    "No {root} set is in force, so its factors are those of its pca fit: {fitted}."
                ));
                Ok::<_, crate::Error>(fitted)
            })?;
            histories.push(FactorHistory::of_commodity(
                data.history(root)?,
                &parameters,
                &own,
                nearbys,
            )?);
            described.push((root, Some(parameters)));
        }
        let history = FactorCorrelations::new(&histories, &window)?;
        warnings.absorb(&history.warnings);
        let across = across_assets(&history.names, &history.matrix);
        let described: Vec<_> = described
            .iter()
            .map(|(root, parameters)| (*root, parameters.as_ref()))
            .collect();
        let (names, owners, matrix) =
            joint_correlation(&calibration.with_correlations(&across), &described)?;
        let nearest = (!is_positive_semidefinite(&matrix)).then(|| {
            across_assets(
                &names,
                &nearest_correlation(&matrix, |i, j| owners[i] == owners[j]),
            )
        });
        if nearest.is_some() {
            warnings.push("History's matrix is valid, but its correlations across assets cannot hold together with each commodity's own ρ. The nearest that can are offered beside them.");
        }
        Ok(FactorStudy {
            history,
            across,
            nearest,
            warnings,
        })
    }
}
