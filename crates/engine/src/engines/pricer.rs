//! The engines that can be chosen.

use curvesmith_base::Result;
use serde::{Deserialize, Serialize};

use super::engine::Engine;
use super::moments::TwoMoment;
use super::quadrature::Quadrature;
use crate::model::Model;
use crate::{Resolved, Terms};

/// The choice of an engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Pricer {
    /// The paper's lognormal approximation.
    #[default]
    TwoMoment,
    /// Quadrature under the same model.
    Exact,
}

impl Pricer {
    pub(crate) fn engine(self) -> &'static dyn Engine {
        match self {
            Self::TwoMoment => &TwoMoment,
            Self::Exact => &Quadrature,
        }
    }

    /// Its name in tables and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::TwoMoment => "two-moment",
            Self::Exact => "exact",
        }
    }
}

impl Resolved {
    /// The price of one option on the instrument.
    pub fn price_by(&self, pricer: Pricer, model: &Model, terms: Terms) -> Result<f64> {
        let price = |schedule| pricer.engine().price(schedule, model, terms);
        self.schedules.iter().map(price).sum()
    }
}
