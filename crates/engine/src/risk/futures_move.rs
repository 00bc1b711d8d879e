//! The bump from which delta and gamma are taken.

use curvesmith_market::Snapshot;

use crate::{Observation, Schedule};

/// A change in futures prices, for a finite difference.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FuturesMove {
    pub curve: usize,
    /// `None` moves the whole curve in parallel.
    pub row: Option<usize>,
    pub by: f64,
}

impl FuturesMove {
    pub fn moves(self, observation: &Observation) -> bool {
        observation.curve == self.curve && self.row.is_none_or(|row| row == observation.row)
    }

    /// A payoff after the move.
    pub fn applied(self, schedule: &Schedule, market: &Snapshot) -> Schedule {
        schedule.scaled(|observation| self.scale(observation, market), market)
    }

    /// What it multiplies an observation's forward by.
    pub fn scale(self, observation: &Observation, market: &Snapshot) -> f64 {
        if !self.moves(observation) {
            return 1.0;
        }
        let futures = market.curves[self.curve].rows[observation.row].futures;
        futures.map_or(1.0, |futures| 1.0 + self.by / futures)
    }
}
