//! Correlations across assets: measured between contracts' returns, and carried over to the marked model's factors.
//!
//! Factors backed out of history have history's ρ, and the marked ones have another. Their correlations across assets
//! would then change those of the contracts, and need not make a valid matrix. So each asset's returns are whitened, near
//! contract first, in history and in the model alike, and the correlations of the whitened returns are what is kept.

use std::collections::BTreeMap;

use curvesmith_base::{Result, Warnings, brief_list, ensure, invalid};
use curvesmith_engine::model::Parameters;
use curvesmith_market::calendar::{Commodity, Date, Root};
use curvesmith_market::{Correlations, PriceHistory, factor_name};
use curvesmith_math::add_scaled;
use curvesmith_math::matrix::{correlation_of, lower_root};
use nalgebra::{DMatrix, DVector, RowDVector};
use serde::Serialize;

use super::returns::{effective_count, few_returns};
use super::shape::loadings;
use super::{Returns, Window};

const MIN_COMMON_RETURNS: usize = 20;
/// The nearbys that stand for a third factor and later ones, in order of preference.
const FURTHER_NEARBYS: [i32; 8] = [1, 12, 6, 2, 24, 4, 3, 5];

/// One return of each of an asset's series.
#[derive(Clone, Debug)]
struct Step {
    since: Date,
    returns: Vec<f64>,
}

/// One asset's returns, on as many series as it has factors, with the near contract first.
#[derive(Clone, Debug)]
pub struct FactorHistory {
    asset: Root,
    /// Which series they are, for people.
    pub source: String,
    series: Vec<String>,
    /// By the later date.
    steps: BTreeMap<Date, Step>,
    /// The model's loadings of the series, and of the factors, on independent shocks.
    series_loadings: DMatrix<f64>,
    factor_loadings: DMatrix<f64>,
}

impl FactorHistory {
    /// From a front and a back nearby: by default the 3rd and the 36th, or the furthest there is.
    pub fn of_commodity(
        (commodity, history): (&Commodity, &PriceHistory),
        parameters: &Parameters,
        window: &Window,
        nearbys: Option<(i32, i32)>,
    ) -> Result<Self> {
        let root = commodity.root();
        let count = parameters.factors().len();
        let (front, back) = match nearbys {
            Some(nearbys) => nearbys,
            None => {
                let back = window.complete_nearbys(commodity, history, 36)?;
                (3.min(back - 1).max(1), back.max(2))
            }
        };
        ensure!(
            1 <= front && front < back && back <= 240,
            "nearbys {front} and {back} are not a front and a back within 1-240"
        );
        let further = FURTHER_NEARBYS
            .into_iter()
            .filter(|&nearby| nearby != front && nearby < back);
        let used: Vec<i32> = [front, back]
            .into_iter()
            .chain(further)
            .take(count)
            .collect();
        ensure!(
            used.len() == count,
            "{count} factors need as many {root} nearbys, and there are {back}"
        );
        let source = match &used[..] {
            [only] => format!("{root} nearby {only}"),
            [earlier @ .., last] => format!("{root} nearbys {} and {last}", brief_list(earlier)),
            [] => root.to_string(),
        };
        let returns = Returns::of_nearbys(commodity, history, window, used);
        let returns =
            returns.map_err(|error| error.reworded(|error| invalid!("{root}: {error}")))?;
        returns.check_units(commodity)?;
        let mut maturities = vec![0.0; count];
        let mut steps = BTreeMap::new();
        // A deal across assets is exposed to the correlation that was realised, wild days and all, so these are never scaled.
        for (day, &weight) in returns.days.iter().zip(&returns.weights) {
            add_scaled(&mut maturities, weight, &day.maturities);
            let returns = day.returns.clone();
            steps.insert(
                day.date,
                Step {
                    since: day.previous,
                    returns,
                },
            );
        }
        Ok(Self {
            asset: root,
            source,
            series: returns
                .nearbys
                .iter()
                .map(|nearby| format!("{root} nearby {nearby}"))
                .collect(),
            steps,
            series_loadings: loadings(parameters, &maturities),
            factor_loadings: lower_root(&parameters.correlation_matrix()),
        })
    }

    /// From dollars per unit of the currency.
    pub fn of_currency(currency: Root, spots: &BTreeMap<Date, f64>, window: &Window) -> Self {
        let is_inside = |(date, _): &(&Date, &f64)| {
            window.from.is_none_or(|from| **date >= from) && window.to.is_none_or(|to| **date <= to)
        };
        let spots = || spots.iter().filter(is_inside);
        let step = |((&since, before), (&date, after)): ((&Date, &f64), (&Date, &f64))| {
            (
                date,
                Step {
                    since,
                    returns: vec![(after / before).ln()],
                },
            )
        };
        Self {
            asset: currency,
            source: format!("{currency} spot"),
            series: vec![format!("{currency} spot")],
            steps: spots().zip(spots().skip(1)).map(step).collect(),
            series_loadings: DMatrix::identity(1, 1),
            factor_loadings: DMatrix::identity(1, 1),
        }
    }

    /// The returns summed from one date to another, if an unbroken chain of them joins the two.
    fn between(&self, from: Date, mut to: Date) -> Option<Vec<f64>> {
        let mut total = vec![0.0; self.series.len()];
        while to > from {
            let step = self.steps.get(&to)?;
            add_scaled(&mut total, 1.0, &step.returns);
            to = step.since;
        }
        (to == from).then_some(total)
    }

    /// The rotation from the model's independent shocks to its whitened returns: Gram-Schmidt on the series' loadings.
    /// Where the model moves two series as one, any direction that is left completes it.
    fn rotation(&self) -> DMatrix<f64> {
        let size = self.series.len();
        let spare = DMatrix::<f64>::identity(size, size);
        let mut rows: Vec<RowDVector<f64>> = Vec::new();
        for series in self.series_loadings.row_iter() {
            let remainder = |candidate: RowDVector<f64>| {
                let mut rest = candidate.clone();
                // Twice, because one pass loses orthogonality between series that move almost alike.
                for row in rows.iter().chain(&rows) {
                    rest -= row * rest.dot(row);
                }
                (rest.norm() > 1e-9 * candidate.norm()).then(|| rest.normalize())
            };
            let mut candidates = [series.into_owned()]
                .into_iter()
                .chain(spare.row_iter().map(|row| row.into_owned()));
            let next = candidates.find_map(remainder);
            rows.extend(next);
        }
        DMatrix::from_rows(&rows)
    }
}

/// The inverse of a covariance's Cholesky root. A series that the earlier ones explain whitens to nothing.
fn whitener(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    let root = lower_root(covariance);
    let size = root.nrows();
    let mut inverse = DMatrix::zeros(size, size);
    for row in (0..size).filter(|&row| root[(row, row)] > 0.0) {
        let mut own = -(root.row(row) * &inverse);
        own[row] += 1.0;
        inverse.set_row(row, &(own / root[(row, row)]));
    }
    inverse
}

/// The correlation of two assets' contracts, in history and under the model.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ContractCorrelation {
    /// Such as `CL nearby 3`.
    pub first: String,
    /// Of another asset.
    pub second: String,
    /// Of their returns in the window.
    pub realised: f64,
    /// At their mean times to expiry in the window.
    pub model: f64,
}

impl ContractCorrelation {
    /// Says if the model misses it. A far contract's is kept only as well as the marked sets describe each curve.
    #[doc(hidden)]
    pub fn warning(&self) -> Option<curvesmith_base::Warning> {
        let Self {
            first,
            second,
            realised,
            model,
        } = self;
        ((model - realised).abs() > 0.01).then(|| {
            curvesmith_base::warning!(PoorFit, "The model correlates {first} with {second} at {model:.3}, against a realised {realised:.3}, because the marked sets decorrelate each curve otherwise than history does.")
        })
    }
}

/// The correlation matrix of several assets' factors, with each commodity's own as marked. It is always valid.
#[derive(Clone, Debug, PartialEq)]
pub struct FactorCorrelations {
    pub names: Vec<String>,
    pub matrix: DMatrix<f64>,
    /// For each pair of assets, their near contracts and their far ones.
    pub contracts: Vec<ContractCorrelation>,
    pub returns: usize,
    pub sources: Vec<String>,
    pub warnings: Warnings,
}

/// Every asset's returns on the dates that all have. Where one market was open and another shut, they span the same
/// days in both.
fn common_returns(assets: &[FactorHistory]) -> Vec<DVector<f64>> {
    let is_common = |date: &&Date| assets.iter().all(|asset| asset.steps.contains_key(date));
    let candidates = assets.iter().take(1).flat_map(|first| first.steps.keys());
    let dates: Vec<Date> = candidates.filter(is_common).copied().collect();
    let joined = |pair: &[Date]| {
        let each: Option<Vec<_>> = assets
            .iter()
            .map(|asset| asset.between(pair[0], pair[1]))
            .collect();
        Some(DVector::from_vec(each?.concat()))
    };
    dates.windows(2).filter_map(joined).collect()
}

impl FactorCorrelations {
    pub fn new(assets: &[FactorHistory], window: &Window) -> Result<Self> {
        let rows = common_returns(assets);
        ensure!(
            rows.len() >= MIN_COMMON_RETURNS,
            "the histories of {} have {} common dates in the window, and {MIN_COMMON_RETURNS} are needed; widen it or leave an asset out",
            brief_list(assets.iter().map(|asset| asset.asset)),
            rows.len()
        );
        let size = rows[0].len();
        let weights = window.weights(rows.len())?;
        let mut covariance = DMatrix::zeros(size, size);
        for (row, &weight) in rows.iter().zip(&weights) {
            covariance += row * row.transpose() * weight;
        }

        // Each of these has a block for each asset on its diagonal.
        let mut whiteners = DMatrix::zeros(size, size);
        let mut to_factors = DMatrix::zeros(size, size);
        let mut to_series = DMatrix::zeros(size, size);
        let mut names = Vec::new();
        let mut starts = Vec::new();
        for asset in assets {
            let count = asset.series.len();
            let corner = (names.len(), names.len());
            let shape = (count, count);
            let back = asset.rotation().transpose();
            whiteners
                .view_mut(corner, shape)
                .copy_from(&whitener(&covariance.view(corner, shape).into_owned()));
            to_factors
                .view_mut(corner, shape)
                .copy_from(&(&asset.factor_loadings * &back));
            to_series
                .view_mut(corner, shape)
                .copy_from(&(&asset.series_loadings * &back));
            starts.push(names.len());
            names.extend((0..count).map(|index| factor_name(asset.asset, index, count)));
        }
        let mut whitened = &whiteners * &covariance * whiteners.transpose();
        whitened.fill_diagonal(1.0);
        let carried = |loadings: &DMatrix<f64>| {
            correlation_of(&(loadings * &whitened * loadings.transpose()))
        };

        let realised = correlation_of(&covariance);
        let model = carried(&to_series);
        let mut contracts = Vec::new();
        for (later, second) in assets.iter().enumerate() {
            for (earlier, first) in assets[..later].iter().enumerate() {
                let near_and_far = first.series.len().max(second.series.len()).min(2);
                for position in 0..near_and_far {
                    let i = position.min(first.series.len() - 1);
                    let j = position.min(second.series.len() - 1);
                    let entry = (starts[earlier] + i, starts[later] + j);
                    contracts.push(ContractCorrelation {
                        first: first.series[i].clone(),
                        second: second.series[j].clone(),
                        realised: realised[entry],
                        model: model[entry],
                    });
                }
            }
        }
        let mut warnings = Warnings::default();
        warnings.extend(few_returns("The matrix", effective_count(&weights)));
        Ok(Self {
            names,
            matrix: carried(&to_factors),
            contracts,
            returns: rows.len(),
            sources: assets.iter().map(|asset| asset.source.clone()).collect(),
            warnings,
        })
    }

    /// The entries that join different assets. They are not rounded, since that could make the matrix invalid.
    pub fn across_assets(&self) -> Correlations {
        let mut correlations = Correlations::default();
        for (i, first) in self.names.iter().enumerate() {
            for (j, second) in self.names[..i].iter().enumerate() {
                // Pairs within one asset are refused, which is what leaves them out.
                correlations
                    .set(first, second, self.matrix[(i, j)].clamp(-1.0, 1.0))
                    .ok();
            }
        }
        correlations
    }
}
