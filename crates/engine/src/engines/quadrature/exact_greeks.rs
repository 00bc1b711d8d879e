//! Delta, gamma and vega under the exact pricer: the two-moment ones, plus differences of the gap between the two prices.
//!
//! The exact price has an integration error, which differences as narrow as the two-moment ones would magnify beyond
//! use. The gap is small and smooth, so it can take wide ones.

use crate::book::batches::Batch;
use crate::engines::moments::vega::KnotPlace;
use crate::model::{Calibration, Model};
use crate::risk::futures_move::FuturesMove;
use crate::risk::greeks::Differences;
use crate::{Book, Ladder, Outcome, Schedule, Slopes, Terms, VolScenario};
use curvesmith_base::{Progress, Result};
use curvesmith_market::Snapshot;

/// A move takes the forward this share of its standard deviation.
const SHARE_OF_DEVIATION: f64 = 0.03;
/// No price moves by more than this share of itself, however little it weighs.
const MAX_MOVE: f64 = 0.1;
/// In vol points.
const VOL_STEP: f64 = 0.05;

impl Schedule {
    /// One observation is lognormal, and then the two prices are the same.
    fn has_gap(&self) -> bool {
        self.observations.len() > 1 && self.horizon() > 0.0 && !self.payoff_terms.is_outright
    }

    fn gap(&self, model: &Model, terms: Terms) -> Result<f64> {
        Ok(self.exact(model, terms)?.price - self.price_each(model, &[terms], None)?[0].price)
    }

    fn gap_slopes(&self, model: &Model, terms: Terms) -> Result<Slopes> {
        let market = model.market;
        let valuation = self.price_each(model, &[terms], None)?[0];
        let size: f64 = self.observations.iter().map(|o| o.amount().abs()).sum();
        let deviation = size * valuation.vol * self.horizon().sqrt();
        if deviation == 0.0 {
            return Ok(Slopes::default());
        }
        let base = self.gap(model, terms)?;
        let mut found = Slopes::of_options(1, &self.observations, market, |narrow| {
            let relative = || {
                self.observations
                    .iter()
                    .map(|o| narrow.scale(o, market) - 1.0)
            };
            let moved: f64 = relative()
                .zip(self.observations.iter())
                .map(|(share, o)| share * o.amount().abs())
                .sum();
            let widening = f64::min(
                SHARE_OF_DEVIATION * deviation / moved,
                MAX_MOVE / relative().fold(0.0, f64::max),
            );
            let step = widening * narrow.by;
            let at = |by: f64| {
                let wide = FuturesMove { by, ..narrow };
                self.scaled(|o| wide.scale(o, market), market)
                    .gap(model, terms)
            };
            Ok(vec![Differences::central(
                [at(-step)?, base, at(step)?],
                step,
            )])
        })?;
        Ok(found.remove(0))
    }
}

impl Book {
    pub(crate) fn exact_delta_gamma(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<Slopes>> {
        let model = Model::new(&self.market, calibration);
        self.slopes_from(progress, |batch| {
            let mut all = batch.slopes(&model)?;
            for (slopes, (schedule, terms)) in all.iter_mut().zip(batch.options()) {
                progress.check()?;
                if schedule.has_gap() {
                    slopes.add(1.0, &schedule.gap_slopes(&model, terms)?);
                }
            }
            Ok(all)
        })
    }

    pub(crate) fn exact_vega(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<Ladder>> {
        let moved = |curve: usize, knot: usize| {
            let contract = self.market.curves[curve].knot_contract(knot);
            [VOL_STEP, -VOL_STEP].map(|points| {
                self.market_under(contract.root, VolScenario::Single(contract.month, points))
            })
        };
        let of_curve = |curve: usize| {
            (0..self.market.curves[curve].knots.len())
                .map(|knot| moved(curve, knot))
                .collect()
        };
        let markets: Vec<Vec<[Snapshot; 2]>> =
            (0..self.market.curves.len()).map(of_curve).collect();
        let model = Model::new(&self.market, calibration);
        let of_batch = |batch: &Batch| {
            let mut ladders = batch.vegas(&model)?;
            for (ladder, (schedule, terms)) in ladders.iter_mut().zip(batch.options()) {
                progress.check()?;
                for (vega, KnotPlace { curve, knot }) in
                    ladder.values.iter_mut().zip(schedule.knots(&self.market))
                {
                    if *vega != 0.0 && schedule.has_gap() {
                        let [up, down] = markets[curve][knot]
                            .each_ref()
                            .map(|market| schedule.gap(&Model::new(market, calibration), terms));
                        *vega += (up? - down?) / (2.0 * VOL_STEP);
                    }
                }
            }
            Ok(ladders)
        };
        self.vegas_from(progress, of_batch)
    }
}
