//! An instrument's payoffs on one market.

use curvesmith_base::{Result, invalid};
use curvesmith_market::calendar::{Contract, Date, Root};
use curvesmith_market::{Level, Snapshot};

use crate::{Observation, Schedule};

pub enum Resolution {
    Live(Resolved),
    Expired(Date),
}

impl Resolution {
    /// For callers to whom an expired option is a mistake.
    pub fn live(self) -> Result<Resolved> {
        match self {
            Self::Live(resolved) => Ok(resolved),
            Self::Expired(date) => Err(invalid!("the option expired on {date}")),
        }
    }
}

/// An instrument's payoffs that are not yet paid: one, except for a swap or a strip of monthly options.
#[derive(Clone, Debug)]
pub struct Resolved {
    pub schedules: Vec<Schedule>,
    /// The currency of its strike and its payment.
    pub currency: Root,
    /// What a price of 1 is in that currency: 0.01 if it is quoted in cents.
    pub price_unit: f64,
}

impl Resolved {
    /// The mean over the payoffs, by volume.
    pub fn average(&self, of: impl Fn(&Schedule) -> f64) -> f64 {
        match &self.schedules[..] {
            [only] => of(only),
            all => {
                all.iter()
                    .map(|schedule| schedule.payoff_terms.share * of(schedule))
                    .sum::<f64>()
                    / self.volume()
            }
        }
    }

    /// The share of the deal's volume that is not yet paid.
    pub fn volume(&self) -> f64 {
        self.schedules
            .iter()
            .map(|schedule| schedule.payoff_terms.share)
            .sum()
    }

    /// Whether it is a swap or a future.
    pub fn is_outright(&self) -> bool {
        self.schedules
            .iter()
            .any(|schedule| schedule.payoff_terms.is_outright)
    }

    /// The ATM strike. A swap's is the fixed price at which it is worth nothing, so its months are discounted.
    pub fn forward(&self) -> f64 {
        if self.schedules.len() == 1 || !self.is_outright() {
            return self.average(Schedule::forward);
        }
        let mut floating = 0.0;
        let mut annuity = 0.0;
        for schedule in &self.schedules {
            floating += schedule.payoff_terms.present_value * schedule.forward();
            annuity += schedule.payoff_terms.present_value;
        }
        floating / annuity
    }

    pub fn observations(&self) -> impl Iterator<Item = &Observation> {
        self.schedules
            .iter()
            .flat_map(|schedule| schedule.observations.iter())
    }

    /// The curve and row of each contract observed, in order.
    pub fn contracts(&self) -> Vec<(usize, usize)> {
        let mut contracts: Vec<_> = self.observations().map(|o| (o.curve, o.row)).collect();
        contracts.sort_unstable();
        contracts.dedup();
        contracts
    }

    pub fn scaled(&self, factor: impl Fn(&Observation) -> f64, market: &Snapshot) -> Self {
        Self {
            schedules: self
                .schedules
                .iter()
                .map(|s| s.scaled(&factor, market))
                .collect(),
            ..*self
        }
    }

    /// The contracts whose volatility is not pinned by a marked vanilla: they have no vol of their own, or are
    /// observed after the last marked expiry.
    pub fn extrapolated(&self, market: &Snapshot) -> Vec<Contract> {
        let is_unpinned = |o: &&Observation| {
            let curve = &market.curves[o.curve];
            let is_late = curve.knots.last().is_none_or(|knot| o.time > knot.time);
            o.time > 0.0 && (is_late || matches!(curve.rows[o.row].level, Level::Borrowed { .. }))
        };
        let unpinned = self
            .observations()
            .filter(is_unpinned)
            .map(|o| market.curves[o.curve].rows[o.row].contract);
        unpinned
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}
