//! How prices and vols depend on the delivery month.

use curvesmith_market::{PriceHistory, seasonal_levels};
use curvesmith_math::statistics::mean;

use super::{Returns, Sample};

/// Multiples of the year's average, January first. A month that the data does not reach has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Seasonality {
    /// Against a centred twelve-month average along each day's curve, which removes its slope.
    pub prices: [Option<f64>; 12],
    /// Against each nearby's own vol, which removes the rise in vol towards expiry.
    pub vols: [Option<f64>; 12],
}

fn normalised(samples: [Vec<f64>; 12], finish: impl Fn(f64) -> f64) -> [Option<f64>; 12] {
    let levels = samples.map(|values| (!values.is_empty()).then(|| finish(mean(values))));
    let average = mean(levels.into_iter().flatten());
    levels.map(|level| Some(level? / average))
}

impl Seasonality {
    #[doc(hidden)]
    pub fn new(history: &PriceHistory, returns: &Returns, sample: &Sample) -> Self {
        let mut prices: [Vec<f64>; 12] = Default::default();
        let mut squares: [Vec<f64>; 12] = Default::default();
        for (day, scale) in returns.days.iter().zip(&returns.scales) {
            for (index, (month, value)) in day.months.iter().zip(&day.returns).enumerate() {
                squares[month.number() as usize - 1]
                    .push(scale * value * value / sample.covariance[(index, index)]);
            }
            for (month, level) in seasonal_levels(history.on(day.date)) {
                prices[month.number() as usize - 1].push(level);
            }
        }
        Self {
            prices: normalised(prices, |level| level),
            vols: normalised(squares, f64::sqrt),
        }
    }
}
