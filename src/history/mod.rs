//! What the past says: returns, principal components, the three historical fits and how firm they are.

mod backtest;
mod factor_correlations;
mod firmness;
mod fit;
mod relative_value;
mod returns;
mod seasonality;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use backtest::backtest;
pub use backtest::{Backtest, BacktestDate, MethodScore, WindowScore};
pub use factor_correlations::ContractCorrelation;
pub(crate) use factor_correlations::{FactorCorrelations, FactorHistory};
pub use firmness::Interval;
pub(crate) use firmness::{bootstrap, by_nearby_range, rolling};
pub(crate) use fit::fit_shape;
pub use fit::{FitMethod, HistoricalFit};
pub(crate) use relative_value::SwapHistory;
pub use relative_value::{RelativeValue, TargetVol};
pub(crate) use returns::Returns;
pub use returns::{DroppedDay, Window};
pub use seasonality::Seasonality;
pub(crate) use shape::{Sample, Shape};
