//! What every engine does. One that can price a single option has all the rest by bumping, and replaces whatever it can
//! do better.

use std::sync::OnceLock;

use curvesmith_base::{Progress, Result};
use curvesmith_market::Snapshot;

use super::moments::vega::KnotPlace;
use crate::book::batches::Batch;
use crate::model::{Calibration, Model};
use crate::risk::futures_move::FuturesMove;
use crate::risk::greeks::Differences;
use crate::{Ladder, Schedule, Slopes, Terms, VolScenario};

/// The move in a vol for central differences, in points.
const VOL_STEP: f64 = 0.05;

/// What all the batches of one book are valued with.
pub struct Context<'a> {
    pub model: Model<'a>,
    pub progress: &'a Progress,
    /// By curve and knot, the market with that knot's vols a step up and a step down.
    bumped_markets: OnceLock<Vec<Vec<[Snapshot; 2]>>>,
}

impl<'a> Context<'a> {
    pub fn new(market: &'a Snapshot, calibration: &'a Calibration, progress: &'a Progress) -> Self {
        Self {
            model: Model::new(market, calibration),
            progress,
            bumped_markets: OnceLock::new(),
        }
    }

    /// The change in a value for a point on one knot's vols, with the model refitted.
    pub fn bumped_vega(
        &self,
        place: KnotPlace,
        value: impl Fn(&Model) -> Result<f64>,
    ) -> Result<f64> {
        let market = self.model.market;
        let markets = self.bumped_markets.get_or_init(|| {
            let of_curve = |curve: &curvesmith_market::Curve| {
                let moved = |month, points| {
                    VolScenario::Single(month, points).applied(market, curve.commodity.root())
                };
                let months = curve.knots.iter().map(|knot| knot.month);
                months
                    .map(|month| [moved(month, VOL_STEP), moved(month, -VOL_STEP)])
                    .collect()
            };
            market.curves.iter().map(of_curve).collect()
        });
        let [up, down] = markets[place.curve][place.knot]
            .each_ref()
            .map(|market| value(&Model::new(market, self.model.calibration)));
        Ok((up? - down?) / (2.0 * VOL_STEP))
    }
}

/// A way of valuing payoffs. The results for a batch are in the order of its options.
pub(crate) trait Engine: Sync {
    /// The present value of one option on one payoff.
    fn price(&self, schedule: &Schedule, model: &Model, terms: Terms) -> Result<f64>;

    /// After a move in the futures prices, if one is given.
    fn prices(
        &self,
        batch: &Batch,
        context: &Context,
        moved: Option<FuturesMove>,
    ) -> Result<Vec<f64>> {
        let Context {
            model, progress, ..
        } = context;
        let price = |(schedule, terms): (&Schedule, Terms)| {
            // One batch can hold seconds of work.
            progress.check()?;
            match moved {
                Some(moved) => self.price(&moved.applied(schedule, model.market), model, terms),
                None => self.price(schedule, model, terms),
            }
        };
        batch.options().map(price).collect()
    }

    /// Delta and gamma.
    fn slopes(&self, batch: &Batch, context: &Context) -> Result<Vec<Slopes>> {
        let market = context.model.market;
        if let Batch::OnePayoff { schedule, terms } = batch
            && schedule.payoff_terms.is_outright
        {
            return schedule.outright_slopes(terms, market);
        }
        let base = self.prices(batch, context, None)?;
        let is_at_expiry: Vec<bool> = batch
            .options()
            .map(|(schedule, _)| schedule.horizon() == 0.0)
            .collect();
        Slopes::of_options(base.len(), batch.observations(), market, |moved| {
            let up = self.prices(batch, context, Some(moved))?;
            let down = self.prices(
                batch,
                context,
                Some(FuturesMove {
                    by: -moved.by,
                    ..moved
                }),
            )?;
            let of_option = |option: usize| {
                let mut found =
                    Differences::central([down[option], base[option], up[option]], moved.by);
                // At its expiry an option's gamma is zero or unbounded, and a difference would only measure the step.
                if is_at_expiry[option] {
                    found.second = 0.0;
                }
                found
            };
            Ok((0..base.len()).map(of_option).collect())
        })
    }

    /// For a point on each contract's whole smile.
    fn vegas(&self, batch: &Batch, context: &Context) -> Result<Vec<Ladder>> {
        let market = context.model.market;
        let of_option = |(schedule, terms): (&Schedule, Terms)| {
            context.progress.check()?;
            let vega = |place: KnotPlace| {
                let contract = market.curves[place.curve].knot_contract(place.knot);
                Ok((
                    contract,
                    context.bumped_vega(place, |model| self.price(schedule, model, terms))?,
                ))
            };
            schedule.knots(market).into_iter().map(vega).collect()
        };
        batch.options().map(of_option).collect()
    }
}
