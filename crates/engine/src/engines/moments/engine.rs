//! The paper's prices as an engine. It prices a whole batch at once, and its vega is the adjoint of the price.

use curvesmith_base::Result;

use crate::book::batches::Batch;
use crate::engines::engine::{Context, Engine};
use crate::model::Model;
use crate::risk::futures_move::FuturesMove;
use crate::{Ladder, Schedule, Terms};

pub struct TwoMoment;

impl Engine for TwoMoment {
    fn price(&self, schedule: &Schedule, model: &Model, terms: Terms) -> Result<f64> {
        Ok(schedule.price_each(model, &[terms], None)?[0].price)
    }

    fn prices(
        &self,
        batch: &Batch,
        context: &Context,
        moved: Option<FuturesMove>,
    ) -> Result<Vec<f64>> {
        let valuations = batch.price(&context.model, moved)?;
        Ok(valuations.iter().map(|valuation| valuation.price).collect())
    }

    fn vegas(&self, batch: &Batch, context: &Context) -> Result<Vec<Ladder>> {
        let mut ladders = Vec::new();
        for (schedule, terms) in batch.payoffs() {
            ladders.extend(schedule.vega_each(&context.model, terms)?);
        }
        Ok(ladders)
    }
}
