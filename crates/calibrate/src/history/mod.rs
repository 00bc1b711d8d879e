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

pub use backtest::{Backtest, BacktestDate, MethodScore, WindowScore, backtest};
pub use factor_correlations::{ContractCorrelation, FactorCorrelations, FactorHistory};
pub use firmness::{Interval, bootstrap, by_nearby_range, rolling};
pub use fit::{FitMethod, HistoricalFit, fit_shape};
pub use relative_value::{RelativeValue, SwapHistory, TargetVol};
pub use returns::{DroppedDay, Returns, Window};
pub use seasonality::Seasonality;
pub use shape::{Sample, Shape};
