//! An engine that only prices has the Greeks that the two-moment one works out in its own ways.

use curvesmith_base::{Progress, Result};
use curvesmith_math::assert_close;

use crate::book::batches::Batches;
use crate::engines::engine::{Context, Engine};
use crate::engines::moments::TwoMoment;
use crate::model::Model;
use crate::testing::{book, mixed_rows, wti, wti_marks};
use crate::{Ladder, Schedule, Terms};

struct PricesOnly;

impl Engine for PricesOnly {
    fn price(&self, schedule: &Schedule, model: &Model, terms: Terms) -> Result<f64> {
        TwoMoment.price(schedule, model, terms)
    }
}

#[test]
fn an_engine_that_only_prices_has_greeks_by_bumping() {
    let book = book(&wti_marks(), &mixed_rows(12, 3));
    let calibration = wti(0.5, 1.4, 0.1, 0.4);
    let progress = Progress::default();
    let context = Context::new(&book.market, &calibration, &progress);
    let assert_same = |bumped: &Ladder, own: &Ladder| {
        for (contract, value) in own.iter() {
            assert_close(bumped.get(contract), value, 1e-4);
        }
    };
    for batch in &Batches::new(&book.groups, &book.market).batches {
        let engines: [&dyn Engine; 2] = [&PricesOnly, &TwoMoment];
        let [bumped, own] = engines.map(|engine| engine.vegas(batch, &context).unwrap());
        for (bumped, own) in bumped.iter().zip(&own) {
            assert_same(bumped, own);
        }
        let [bumped, own] = engines.map(|engine| engine.slopes(batch, &context).unwrap());
        for (bumped, own) in bumped.iter().zip(&own) {
            assert_same(&bumped.delta, &own.delta);
        }
    }
}
