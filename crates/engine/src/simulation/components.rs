//! The simulation of the paper's introduction: a seasonal mean, moved by random coefficients on the historical
//! principal components. Departure: the components are of log returns, so they multiply the mean instead of adding
//! to it, which keeps prices positive. It is fitted to no option, and is here to be compared with the model.

use curvesmith_base::{Progress, Result, ensure};
use curvesmith_market::calendar::{Date, Month, year_fraction};
use curvesmith_market::{Snapshot, Underlying};
use curvesmith_math::kernels::exp;
use curvesmith_math::random::{Batch, NormalStreams};
use curvesmith_math::statistics::mean;

use super::scenarios::contract_weights;
use super::{Fan, Run};

#[derive(Clone, Debug)]
pub struct ComponentModel {
    pub first_nearby: i32,
    /// Annualised, by nearby. Contracts beyond the nearbys move as the nearest of them does.
    pub components: Vec<Vec<f64>>,
    /// Each delivery month's price as a multiple of the year's, January first.
    pub seasonal: [f64; 12],
}

impl ComponentModel {
    pub fn fan(
        &self,
        market: &Snapshot,
        underlying: Underlying,
        dates: &[Date],
        run: &Run,
        progress: &Progress,
    ) -> Result<Fan> {
        let curve = market.curve(underlying.root())?;
        let weights = contract_weights(market, underlying)?;
        let month_of = |row: usize| curve.rows[row].contract.month;
        let seasonal = |month: Month| self.seasonal[month.number() as usize - 1];
        // A contract's mean is its month's factor times the level of today's curve in the year around it.
        let seasonal_mean = |month: Month| {
            let year = curve
                .rows
                .iter()
                .filter(|row| (-6..6).contains(&row.contract.month.since(month)));
            seasonal(month)
                * mean(year.filter_map(|row| Some(row.futures? / seasonal(row.contract.month))))
        };
        let means: Vec<f64> = weights
            .iter()
            .map(|&(row, weight, _)| weight * seasonal_mean(month_of(row)))
            .collect();
        let dates = &dates[..dates
            .partition_point(|&date| market.time_to(date) <= curve.rows[weights[0].0].maturity)];
        ensure!(
            !dates.is_empty(),
            "{underlying} stops trading before the first simulated date; choose a later one, or more steps"
        );
        // For each step and contract, its loading on each coefficient.
        let step = |(&from, &to): (&Date, &Date)| -> Vec<Vec<f64>> {
            let prompt = curve.commodity.prompt(to);
            let scale = year_fraction(from, to).sqrt();
            let place = |row: usize, last: usize| {
                (curve.commodity.listed(prompt, month_of(row)).count() as i32 - self.first_nearby)
                    .clamp(0, last as i32) as usize
            };
            weights
                .iter()
                .map(|part| {
                    self.components
                        .iter()
                        .map(|c| scale * c[place(part.0, c.len() - 1)])
                        .collect()
                })
                .collect()
        };
        let steps: Vec<_> = [&market.date]
            .into_iter()
            .chain(dates)
            .zip(dates)
            .map(step)
            .collect();
        Fan::gather(
            (market.date, means.iter().sum()),
            dates,
            run,
            progress,
            |first_stream, report| {
                let mut streams = NormalStreams::new(run.seed, first_stream);
                let mut coefficients = vec![Batch::ZERO; self.components.len()];
                let mut logs = vec![(Batch::ZERO, 0.0); means.len()];
                for (index, loadings) in steps.iter().enumerate() {
                    streams.fill(&mut coefficients);
                    for ((log, drift), loadings) in logs.iter_mut().zip(loadings) {
                        for (&coefficient, &loading) in coefficients.iter().zip(loadings) {
                            *log += coefficient * loading;
                            *drift -= 0.5 * loading * loading;
                        }
                    }
                    let price = |sign: f64| {
                        logs.iter()
                            .zip(&means)
                            .fold(Batch::ZERO, |sum, (&(log, drift), &mean)| {
                                sum + (log * sign + drift).map(exp) * mean
                            })
                    };
                    report(index, [1.0, -1.0].map(price));
                }
            },
        )
    }
}
