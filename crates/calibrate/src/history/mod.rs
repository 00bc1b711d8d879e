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

pub use backtest::backtest;
pub use backtest::{Backtest, BacktestDate, MethodScore, WindowScore};
pub use factor_correlations::ContractCorrelation;
pub use factor_correlations::{FactorCorrelations, FactorHistory};
pub use firmness::Interval;
pub use firmness::{bootstrap, by_nearby_range, rolling};
pub use fit::fit_shape;
pub use fit::{FitMethod, HistoricalFit};
pub use relative_value::SwapHistory;
pub use relative_value::{RelativeValue, TargetVol};
pub use returns::Returns;
pub use returns::{DroppedDay, Window};
pub use seasonality::Seasonality;
pub use shape::{Sample, Shape};
