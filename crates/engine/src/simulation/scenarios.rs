//! Whole curves on a grid of dates, at ATM vols: sample curves, fans and scenario files.

use std::fmt::Write as _;

use curvesmith_base::{Progress, Result, ensure, invalid};
use curvesmith_market::calendar::{Contract, Date, Root, add_days, days_between};
use curvesmith_market::{Snapshot, Underlying};
use curvesmith_math::interpolation::linear;
use curvesmith_math::random::{Batch, STREAMS};
use serde::Serialize;

use super::Run;
use super::paths::{PathPrice, Paths, cheap_correlation_error};
use crate::Instrument;
use crate::model::{Asset, Joint, Model, VolChoice};

const MAX_STEPS: usize = 5000;
pub const FAN_LEVELS: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];

/// Evenly spaced dates after `start`, ending at `horizon`. By default they are about a month apart.
pub fn date_grid(start: Date, horizon: Date, steps: Option<usize>) -> Result<Vec<Date>> {
    let days = days_between(start, horizon);
    ensure!(
        days > 0,
        "the horizon {horizon} is not after the valuation date {start}"
    );
    ensure!(
        days <= 100 * 365,
        "the horizon {horizon} is over a century away; check its year"
    );
    let steps = steps.unwrap_or((days as usize / 30).clamp(12, 120));
    ensure!(
        (1..=MAX_STEPS).contains(&steps),
        "{steps} steps cannot be simulated; ask for 1 to {MAX_STEPS}"
    );
    let steps = (steps as i32).min(days);
    Ok((1..=steps)
        .map(|step| add_days(start, days * step / steps))
        .collect())
}

/// The distribution of one price through time.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Fan {
    /// From the valuation date on.
    pub dates: Vec<Date>,
    /// One for each date.
    pub means: Vec<f64>,
    /// At 5%, 25%, 50%, 75% and 95%.
    pub quantiles: Vec<[f64; 5]>,
}

impl Fan {
    /// Gathers a fan that starts from `today`. `simulate` reports each later date's values for a batch of streams.
    pub(super) fn gather(
        today: (Date, f64),
        dates: &[Date],
        run: &Run,
        progress: &Progress,
        simulate: impl Fn(u64, &mut dyn FnMut(usize, [Batch; 2])) + Sync,
    ) -> Result<Self> {
        let totals = run.distributions(dates.len(), progress, simulate)?;
        let later = totals.iter().map(|total| {
            (
                total.mean(),
                FAN_LEVELS.map(|level| total.sketch.quantile(level)),
            )
        });
        let (means, quantiles) = [(today.1, [today.1; 5])].into_iter().chain(later).unzip();
        Ok(Self {
            dates: [&[today.0], dates].concat(),
            means,
            quantiles,
        })
    }
}

/// The cheap algorithm's largest error in a correlation, by the length of a first step.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct CheapErrors {
    /// Over a day.
    pub daily: f64,
    /// Over a month.
    pub monthly: f64,
    /// Over a year.
    pub yearly: f64,
}

/// One path's curve on one date.
#[derive(Clone, Debug, PartialEq)]
pub struct SampleCurve {
    pub date: Date,
    pub prices: Vec<(Contract, f64)>,
}

/// Several assets simulated together.
pub struct Scenarios<'a> {
    market: &'a Snapshot,
    assets: Vec<Asset>,
    joint: Joint,
    paths: Paths,
    dates: Vec<Date>,
    run: Run,
}

impl<'a> Scenarios<'a> {
    /// Each root is a commodity with marks, or else a currency.
    pub fn new(model: &Model<'a>, roots: &[Root], dates: Vec<Date>, run: Run) -> Result<Self> {
        let market = model.market;
        let asset = |&root: &Root| match market.catalogue.of(root) {
            Ok(_) => market.curve_index(root).map(Asset::Commodity),
            Err(_) => Ok(Asset::Currency(root)),
        };
        let assets: Vec<Asset> = roots.iter().map(asset).collect::<Result<_>>()?;
        let joint = Joint::new(model, assets.iter().copied(), VolChoice::ATM)?;
        let paths = Paths::new(&joint, &market.times_to(&dates), run.algorithm);
        Ok(Self {
            market,
            assets,
            joint,
            paths,
            dates,
            run,
        })
    }

    pub fn cheap_errors(&self) -> CheapErrors {
        let over = |years: f64| cheap_correlation_error(&self.joint, 0.0, years);
        CheapErrors {
            daily: over(1.0 / 365.0),
            monthly: over(1.0 / 12.0),
            yearly: over(1.0),
        }
    }

    /// A futures price, while the contract trades.
    fn futures(&self, curve: usize, row: usize, step: usize) -> Option<PathPrice> {
        let held = &self.market.curves[curve].rows[row];
        let time = self.market.time_to(self.dates[step]);
        let price = held
            .futures
            .filter(|&price| price > 0.0 && time <= held.maturity)?;
        Some(
            self.paths
                .price(step, price, self.joint.own_loadings(curve, row, time)),
        )
    }

    /// The price for immediate delivery. It starts from today's forward for that date, not from today's spot.
    fn spot(&self, curve: usize, step: usize) -> Option<PathPrice> {
        let rows = &self.market.curves[curve].rows;
        let time = self.market.time_to(self.dates[step]);
        let forwards: Vec<(f64, f64)> = rows
            .iter()
            .filter_map(|row| Some((row.maturity, row.futures.filter(|&f| f > 0.0)?)))
            .collect();
        let prompt = rows.iter().position(|row| row.maturity >= time)?;
        Some(
            self.paths.price(
                step,
                linear(&forwards, time)?,
                self.joint
                    .own_loadings(curve, prompt, rows[prompt].maturity),
            ),
        )
    }

    /// The curves of the run's first path, from today's on.
    pub fn sample_curves(&self, root: Root) -> Result<Vec<SampleCurve>> {
        let index = self.market.curve_index(root)?;
        let rows = &self.market.curves[index].rows;
        let today = rows
            .iter()
            .filter_map(|row| Some((row.contract, row.futures?)))
            .collect();
        let mut curves = vec![SampleCurve {
            date: self.market.date,
            prices: today,
        }];
        self.paths
            .walk(self.run.seed, self.run.first / 2, |step, factors| {
                let price = |row: usize| {
                    Some((
                        rows[row].contract,
                        self.futures(index, row, step)?.on(factors)[self.run.first as usize % 2].0
                            [0],
                    ))
                };
                curves.push(SampleCurve {
                    date: self.dates[step],
                    prices: (0..rows.len()).filter_map(price).collect(),
                });
            });
        Ok(curves)
    }

    /// A contract until it stops trading, or a swap rate until its first contract does.
    pub fn fan(&self, underlying: Underlying, progress: &Progress) -> Result<Fan> {
        let curve = self.market.curve_index(underlying.root())?;
        let weights = contract_weights(self.market, underlying)?;
        let parts = |step: usize| {
            weights
                .iter()
                .map(|&(row, weight, _)| Some((weight, self.futures(curve, row, step)?)))
                .collect::<Option<Vec<_>>>()
        };
        let steps: Vec<Vec<(f64, PathPrice)>> = (0..self.dates.len()).map_while(parts).collect();
        ensure!(
            !steps.is_empty(),
            "{underlying} stops trading before the first simulated date; choose a later one, or more steps"
        );
        let today = (
            self.market.date,
            weights.iter().map(|part| part.1 * part.2).sum(),
        );
        Fan::gather(
            today,
            &self.dates[..steps.len()],
            &self.run,
            progress,
            |first_stream, report| {
                self.paths
                    .walk(self.run.seed, first_stream, |step, factors| {
                        let Some(parts) = steps.get(step) else { return };
                        let add = |sum: [Batch; 2], (weight, price): &(f64, PathPrice)| {
                            let values = price.on(factors);
                            [sum[0] + values[0] * *weight, sum[1] + values[1] * *weight]
                        };
                        report(step, parts.iter().fold([Batch::ZERO; 2], add));
                    });
            },
        )
    }

    /// Each column of a scenario file: its name, and its price at each step.
    fn columns(&self) -> Result<Vec<(String, Vec<Option<PathPrice>>)>> {
        let steps = 0..self.dates.len();
        let mut columns = Vec::new();
        for &asset in &self.assets {
            let root = asset.root(self.market);
            if let Asset::Commodity(curve) = asset {
                columns.push((
                    format!("{root}_spot"),
                    steps.clone().map(|step| self.spot(curve, step)).collect(),
                ));
                for (index, row) in self.market.curves[curve].rows.iter().enumerate() {
                    columns.push((
                        row.contract.to_string(),
                        steps
                            .clone()
                            .map(|step| self.futures(curve, index, step))
                            .collect(),
                    ));
                }
            } else {
                let forward = |step: usize| {
                    self.market
                        .fx_forward(root, self.market.time_to(self.dates[step]))
                };
                let rate = |step| {
                    Ok(Some(self.paths.price(
                        step,
                        forward(step)?,
                        self.joint.currency_loadings(root),
                    )))
                };
                columns.push((
                    format!("{root}USD"),
                    steps.clone().map(rate).collect::<Result<_>>()?,
                ));
            }
        }
        Ok(columns)
    }

    /// CSV with a row for each path and date. The rows of consecutive ranges of paths join into those of one run.
    pub fn write_scenarios(&self, out: &mut dyn std::io::Write, progress: &Progress) -> Result<()> {
        let columns = self.columns()?;
        let mut write = |text: &str| {
            out.write_all(text.as_bytes())
                .map_err(|cause| invalid!("the scenarios could not be written: {cause}"))
        };
        write(&format!(
            "path,date,{}\n",
            columns
                .iter()
                .map(|column| column.0.as_str())
                .collect::<Vec<_>>()
                .join(",")
        ))?;
        // One batch at a time: a chunk of them as text could be hundreds of megabytes.
        let streams = self.run.streams();
        progress.expect(((streams.end - streams.start) as usize).div_ceil(STREAMS));
        for first in streams.clone().step_by(STREAMS) {
            progress.step()?;
            let paths = 2 * first..2 * streams.end.min(first + STREAMS as u64);
            let mut texts: Vec<(u64, String)> = paths
                .filter(|&path| self.run.has_path(path))
                .map(|path| (path, String::new()))
                .collect();
            self.paths.walk(self.run.seed, first, |step, factors| {
                let values: Vec<Option<[Batch; 2]>> = columns
                    .iter()
                    .map(|column| column.1[step].as_ref().map(|price| price.on(factors)))
                    .collect();
                for (path, text) in &mut texts {
                    let cells = values.iter().map(|pair| {
                        pair.as_ref()
                            .map(|pair| pair[*path as usize % 2].0[(*path / 2 - first) as usize])
                    });
                    // Writing to a string cannot fail.
                    let _ = write!(text, "{path},{}", self.dates[step]);
                    for cell in cells {
                        text.push(',');
                        let _ = cell.map(|value| write!(text, "{value:.6}"));
                    }
                    text.push('\n');
                }
            });
            write(&texts.into_iter().map(|(_, text)| text).collect::<String>())?;
        }
        Ok(())
    }
}

/// The row, weight and price of each contract in a futures price or a swap rate.
pub(super) fn contract_weights(
    market: &Snapshot,
    underlying: Underlying,
) -> Result<Vec<(usize, f64, f64)>> {
    match underlying {
        Underlying::Futures(root, month) => market
            .curve(root)?
            .forward(month)
            .map(|(row, price)| vec![(row, 1.0, price)]),
        Underlying::Swap(root, tenor) => {
            let swap = Instrument::swaption(root, tenor)
                .resolve(market)?
                .live()?
                .schedules
                .remove(0);
            Ok(swap
                .observations
                .iter()
                .map(|o| (o.row, o.weight / swap.payoff_terms.annuity, o.forward))
                .collect())
        }
    }
}
