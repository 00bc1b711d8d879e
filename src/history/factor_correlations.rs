//! Factor histories backed out of futures returns, and their correlations across assets (the paper's section 6).

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::returns::{effective_count, few_returns};
use super::{Returns, Window};
use crate::calendar::{Commodity, Date, Root};
use crate::diagnostics::{brief_list, ensure, invalid};
use crate::market::{Correlations, PriceHistory, factor_name};
use crate::model::Parameters;
use crate::numerics::matrix::correlation_of;
use crate::{Result, Warnings};

const FEWEST_COMMON_RETURNS: usize = 20;

/// One asset's factor shocks.
#[derive(Clone, Debug)]
pub struct FactorHistory {
    asset: Root,
    /// How the factors were observed, for people.
    pub source: String,
    /// By the later date: the earlier date, and each factor's shock between the two.
    shocks: BTreeMap<Date, (Date, Vec<f64>)>,
}

impl FactorHistory {
    /// From a front and a back nearby: by default the 3rd and the 36th, or the furthest there is. With more than two
    /// factors, by least squares on every nearby up to the back one.
    pub fn of_commodity(
        (commodity, history): (&Commodity, &PriceHistory),
        parameters: &Parameters,
        window: &Window,
        nearbys: Option<(i32, i32)>,
    ) -> Result<Self> {
        let root = commodity.root();
        let factors = parameters.factors();
        let usual = || {
            window
                .complete_nearbys(commodity, history, 36)
                .map(|back| (3.min(back - 1).max(1), back.max(2)))
        };
        let (front, back) = nearbys.map_or_else(usual, Ok)?;
        ensure!(
            1 <= front && front < back && back <= 240,
            "nearbys {front} and {back} are not a front and a back within 1-240"
        );
        let (used, source) = match factors.len() {
            ..=2 => (
                vec![front, back],
                format!("{root} nearbys {front} and {back}"),
            ),
            _ => ((1..=back).collect(), format!("{root} nearbys 1 to {back}")),
        };
        let returns = Returns::of_nearbys(commodity, history, window, used)
            .map_err(|error| invalid!("{root}: {error}"))?;
        returns.check_units(commodity)?;
        let mut shocks = BTreeMap::new();
        for day in returns.days {
            let loadings = DMatrix::from_fn(day.returns.len(), factors.len(), |n, i| {
                (-factors[i].beta * day.maturities[n]).exp()
            });
            // Scaled columns let a very fast factor, which barely reaches the front contract, be told from a missing one.
            let sizes: Vec<f64> = loadings.column_iter().map(|column| column.norm()).collect();
            let scaled = DMatrix::from_fn(loadings.nrows(), factors.len(), |n, i| {
                loadings[(n, i)] / sizes[i]
            });
            let normal = scaled.tr_mul(&scaled);
            let solver = Some(normal)
                .filter(|normal| normal.determinant() > 1e-12)
                .and_then(DMatrix::cholesky);
            let solver = solver.ok_or_else(|| invalid!("at {parameters} the factors move {source} alike, so they cannot be told apart; give them different rates"))?;
            let solved = solver.solve(&scaled.tr_mul(&DVector::from_vec(day.returns)));
            shocks.insert(
                day.date,
                (
                    day.previous,
                    solved
                        .iter()
                        .zip(&sizes)
                        .map(|(shock, size)| shock / size)
                        .collect(),
                ),
            );
        }
        Ok(Self {
            asset: root,
            source,
            shocks,
        })
    }

    /// From dollars per unit of the currency.
    pub fn of_currency(currency: Root, spots: &BTreeMap<Date, f64>, window: &Window) -> Self {
        let is_inside = |(date, _): &(&Date, &f64)| {
            window.from.is_none_or(|from| **date >= from) && window.to.is_none_or(|to| **date <= to)
        };
        let spots = || spots.iter().filter(is_inside);
        let step = |((&earlier, before), (&later, after)): ((&Date, &f64), (&Date, &f64))| {
            (later, (earlier, vec![(after / before).ln()]))
        };
        Self {
            asset: currency,
            source: format!("{currency} spot"),
            shocks: spots().zip(spots().skip(1)).map(step).collect(),
        }
    }

    /// The shocks summed from one date to another, if an unbroken chain of returns joins them.
    fn between(&self, from: Date, mut to: Date) -> Option<Vec<f64>> {
        let mut total = vec![0.0; self.shocks.get(&to)?.1.len()];
        while to > from {
            let (earlier, shock) = self.shocks.get(&to)?;
            crate::numerics::add_scaled(&mut total, 1.0, shock);
            to = *earlier;
        }
        (to == from).then_some(total)
    }
}

/// The correlation matrix of several assets' factors. Being a sample correlation, it is always valid.
#[derive(Clone, Debug, PartialEq)]
pub struct FactorCorrelations {
    pub names: Vec<String>,
    pub matrix: DMatrix<f64>,
    pub returns: usize,
    pub sources: Vec<String>,
    pub warnings: Warnings,
}

impl FactorCorrelations {
    /// On the dates that all have. Where one market was open and another shut, returns span the same days in both.
    pub fn new(assets: &[FactorHistory], window: &Window) -> Result<Self> {
        let is_common = |date: &&Date| assets.iter().all(|asset| asset.shocks.contains_key(date));
        let dates: Vec<Date> = assets
            .iter()
            .take(1)
            .flat_map(|first| first.shocks.keys())
            .filter(is_common)
            .copied()
            .collect();
        let joined = |pair: &[Date]| {
            assets
                .iter()
                .map(|asset| asset.between(pair[0], pair[1]))
                .collect::<Option<Vec<_>>>()
        };
        let rows: Vec<Vec<Vec<f64>>> = dates.windows(2).filter_map(joined).collect();
        ensure!(
            rows.len() >= FEWEST_COMMON_RETURNS,
            "the histories of {} have {} common dates in the window, and {FEWEST_COMMON_RETURNS} are needed; widen it or leave an asset out",
            brief_list(assets.iter().map(|asset| asset.asset)),
            rows.len()
        );
        let named = assets.iter().zip(&rows[0]).flat_map(|(asset, shocks)| {
            (0..shocks.len()).map(|i| factor_name(asset.asset, i, shocks.len()))
        });
        let names: Vec<String> = named.collect();
        let mut covariance = DMatrix::zeros(names.len(), names.len());
        let weights = window.weights(rows.len())?;
        let mut warnings = Warnings::default();
        if let Some(warning) = few_returns("The matrix", effective_count(&weights)) {
            warnings.push(warning);
        }
        for (row, weight) in rows.iter().zip(weights) {
            let shocks = DVector::from_vec(row.concat());
            covariance += &shocks * shocks.transpose() * weight;
        }
        let sources = assets.iter().map(|asset| asset.source.clone()).collect();
        Ok(Self {
            names,
            matrix: correlation_of(&covariance),
            returns: rows.len(),
            warnings,
            sources,
        })
    }
}

/// The entries of a named matrix that join different assets, to four decimals.
pub fn across_assets(names: &[String], matrix: &DMatrix<f64>) -> Correlations {
    let mut correlations = Correlations::default();
    for (i, j) in (0..names.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        // Pairs within one asset are refused, which is what leaves them out.
        correlations
            .set(&names[i], &names[j], (matrix[(i, j)] * 1e4).round() / 1e4)
            .ok();
    }
    correlations
}
