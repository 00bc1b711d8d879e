//! The exact prices as an engine. Its Greeks are the two-moment ones, plus differences of the gap between the two prices.
//!
//! The exact price has an integration error, which differences as narrow as the two-moment ones would magnify beyond
//! use. The gap is small and smooth, so it can take wide ones.

use curvesmith_base::Result;

use crate::book::batches::Batch;
use crate::engines::engine::{Context, Engine};
use crate::engines::moments::TwoMoment;
use crate::model::Model;
use crate::risk::futures_move::FuturesMove;
use crate::risk::greeks::Differences;
use crate::{Ladder, Schedule, Slopes, Terms};

/// A move takes the forward this share of its standard deviation.
const SHARE_OF_DEVIATION: f64 = 0.03;
/// No price moves by more than this share of itself, however little it weighs.
const MAX_MOVE: f64 = 0.1;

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
                FuturesMove { by, ..narrow }
                    .applied(self, market)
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

pub struct Quadrature;

impl Engine for Quadrature {
    fn price(&self, schedule: &Schedule, model: &Model, terms: Terms) -> Result<f64> {
        Ok(schedule.exact(model, terms)?.price)
    }

    fn slopes(&self, batch: &Batch, context: &Context) -> Result<Vec<Slopes>> {
        let mut all = TwoMoment.slopes(batch, context)?;
        for (slopes, (schedule, terms)) in all.iter_mut().zip(batch.options()) {
            context.progress.check()?;
            if schedule.has_gap() {
                slopes.add(1.0, &schedule.gap_slopes(&context.model, terms)?);
            }
        }
        Ok(all)
    }

    fn vegas(&self, batch: &Batch, context: &Context) -> Result<Vec<Ladder>> {
        let mut ladders = TwoMoment.vegas(batch, context)?;
        for (ladder, (schedule, terms)) in ladders.iter_mut().zip(batch.options()) {
            context.progress.check()?;
            let places = schedule.knots(context.model.market);
            for (vega, place) in ladder.values.iter_mut().zip(places) {
                if *vega != 0.0 && schedule.has_gap() {
                    *vega += context.bumped_vega(place, |model| schedule.gap(model, terms))?;
                }
            }
        }
        Ok(ladders)
    }
}
