//! Validated market data: curves, vol marks, history, rates, FX and quotes.

mod building;
mod chain;
mod correlations;
mod curve;
mod data;
mod expiries;
mod fx;
mod history;
mod listed;
mod moves;
mod quotes;
mod rates;
mod smile;
mod snapshot;
mod terms;
mod wings;

pub use building::FxMarks;
pub(crate) use chain::{Chain, ChainQuote};
pub use correlations::Correlations;
pub(crate) use correlations::factor_name;
pub use curve::Mark;
pub(crate) use curve::{Curve, Knot, Level, Marks, SinceKnot};
pub use data::MarketData;
pub(crate) use expiries::StatedExpiry;
pub(crate) use fx::FxCurve;
pub(crate) use history::{PriceHistory, Settlement, seasonal_levels};
pub use listed::ListedSpread;
pub use quotes::{BrokerQuote, Consensus, QuotedOption};
pub(crate) use rates::{DOMESTIC, ZeroCurve};
pub use smile::Smile;
pub(crate) use smile::{Pillar, SmilePoint, SmilePoints, quick_delta};
pub use snapshot::Snapshot;
pub(crate) use snapshot::is_another_unit;
pub use terms::{OptionKind, Strike, Style, Underlying};
pub(crate) use wings::WholeSmile;
