//! What every instrument resolves to, and all that a pricer sees.

use std::sync::Arc;

use curvesmith_market::calendar::{Contract, Date, Root};
use curvesmith_market::{DOMESTIC, OptionKind, Snapshot};

use crate::engines::moments::curve_sum::{CurveSides, CurveSum};
use crate::model::Asset;

/// One contract's price on one date, with its weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    pub curve: usize,
    pub row: usize,
    pub date: Date,
    pub time: f64,
    pub weight: f64,
    /// Today's expectation of the price, in the deal's currency.
    pub forward: f64,
    /// The contract's own currency.
    pub currency: Root,
}

impl Observation {
    pub fn amount(&self) -> f64 {
        self.weight * self.forward
    }

    /// 0 if it is bought, and 1 if it is sold.
    pub fn side(&self) -> usize {
        usize::from(self.weight < 0.0)
    }
}

/// Which pricer suits the observations.
#[derive(Clone, Debug)]
pub enum SumKind {
    /// Nothing is left to chance.
    Known,
    /// A swap's month or a future, whose value needs no vol.
    Outright,
    /// One commodity in its own currency, observed in order of maturity with weights of one sign.
    OneCurve(Arc<CurveSum>),
    /// Any other weights of one sign.
    OneSided,
    /// A spread that is on one curve in the same way.
    CurveSpread(Arc<CurveSides>),
    /// Any other spread.
    TwoSided,
}

/// The dates and amounts of a payoff that do not depend on its observations.
#[derive(Clone, Copy, Debug)]
pub struct PayoffTerms {
    /// The weighted prices that are already fixed.
    pub fixed: f64,
    /// The last of their days that had no FX fixing, and took the one before.
    pub fx_carried_on: Option<Date>,
    /// The first of them that looks like a fault in the history.
    pub doubtful_fixing: Option<(Contract, Date)>,
    /// The weight of the strike: Σw for a swaption, otherwise 1.
    pub annuity: f64,
    pub currency: Root,
    /// Whether it pays its excess over the strike whatever the sign. A put is then the side that receives the strike.
    pub is_outright: bool,
    /// Whether its gains are paid as margin every day, as a future's are. It is then not discounted.
    pub is_margined: bool,
    /// From the payment, in that currency.
    pub discount: f64,
    /// Of the deal's volume.
    pub share: f64,
    /// The discount factor times the share.
    pub present_value: f64,
    pub expiry: Date,
    pub payment: Date,
}

/// One payoff, on Σ weight·price + fixed - strike·annuity.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// In order of time. Two schedules that hold the very same list differ in nothing but their share.
    pub observations: Arc<[Observation]>,
    pub payoff_terms: PayoffTerms,
    /// Σ weight·forward over the observations.
    pub floating: f64,
    pub kind: SumKind,
}

impl Schedule {
    pub fn new(
        mut observations: Vec<Observation>,
        payoff_terms: PayoffTerms,
        market: &Snapshot,
    ) -> Self {
        observations.sort_by_key(|o| (o.date, o.curve, o.row));
        observations.dedup_by(|next, kept| {
            let is_repeat = (next.date, next.curve, next.row) == (kept.date, kept.curve, kept.row);
            kept.weight += if is_repeat { next.weight } else { 0.0 };
            is_repeat
        });
        observations.retain(|o| o.weight.abs() > 1e-15);
        let all = |holds: fn(&Observation, &Observation) -> bool| {
            observations.windows(2).all(|o| holds(&o[0], &o[1]))
        };
        let is_one_curve = observations
            .iter()
            .all(|o| o.currency == payoff_terms.currency)
            && all(|a, b| a.curve == b.curve && a.row <= b.row);
        let is_one_sided = all(|a, b| a.weight * b.weight > 0.0);
        let kind = if payoff_terms.is_outright {
            SumKind::Outright
        } else if observations.iter().all(|o| o.time == 0.0) {
            SumKind::Known
        } else {
            match (is_one_curve, is_one_sided) {
                (true, true) => SumKind::OneCurve(Arc::new(CurveSum::new(&observations, market))),
                (true, false) => {
                    SumKind::CurveSpread(Arc::new(CurveSides::new(&observations, market)))
                }
                (false, true) => SumKind::OneSided,
                (false, false) => SumKind::TwoSided,
            }
        };
        Self {
            floating: observations.iter().map(Observation::amount).sum(),
            observations: observations.into(),
            payoff_terms,
            kind,
        }
    }

    /// Whether it is an option on both bought and sold observations.
    pub fn is_spread(&self) -> bool {
        matches!(self.kind, SumKind::CurveSpread(_) | SumKind::TwoSided)
    }

    /// The same payoff on another share of a deal's volume.
    pub fn with_share(mut self, share: f64) -> Self {
        self.payoff_terms.share = share;
        self.payoff_terms.present_value = share * self.payoff_terms.discount;
        self
    }

    /// What it pays when the floating observations sum to `floating`.
    pub fn payoff(&self, option: OptionKind, strike: f64, floating: f64) -> f64 {
        let excess = floating - self.effective_strike(strike);
        if self.payoff_terms.is_outright {
            option.combine(excess, -excess)
        } else {
            option.payoff(excess)
        }
    }

    /// A copy with each forward multiplied by `factor`.
    pub fn scaled(&self, factor: impl Fn(&Observation) -> f64, market: &Snapshot) -> Self {
        let scaled = self.observations.iter().map(|o| Observation {
            forward: o.forward * factor(o),
            ..*o
        });
        Self::new(scaled.collect(), self.payoff_terms, market)
    }

    /// The swap rate or expected average, which is also the ATM strike.
    pub fn forward(&self) -> f64 {
        (self.floating + self.payoff_terms.fixed) / self.payoff_terms.annuity
    }

    /// The strike that is left for the floating observations, once what has fixed is taken out.
    pub fn effective_strike(&self, strike: f64) -> f64 {
        strike * self.payoff_terms.annuity - self.payoff_terms.fixed
    }

    /// A one-sided payoff as an option on a positive sum: its kind, forward and strike.
    pub fn as_positive(&self, option: OptionKind, strike: f64) -> (OptionKind, f64, f64) {
        match option {
            _ if self.floating >= 0.0 => (option, self.floating, self.effective_strike(strike)),
            OptionKind::Call => (
                OptionKind::Put,
                -self.floating,
                -self.effective_strike(strike),
            ),
            OptionKind::Put => (
                OptionKind::Call,
                -self.floating,
                -self.effective_strike(strike),
            ),
            OptionKind::Straddle => (option, -self.floating, -self.effective_strike(strike)),
        }
    }

    /// Years to the last observation, to which the vol is quoted.
    pub fn horizon(&self) -> f64 {
        self.observations.last().map_or(0.0, |o| o.time)
    }

    /// Its commodities, and the currencies between which their prices are converted.
    pub fn assets(&self) -> impl Iterator<Item = Asset> + '_ {
        let paid_in = self.payoff_terms.currency;
        self.observations.iter().flat_map(move |o| {
            let converted = [o.currency, paid_in]
                .into_iter()
                .filter(move |&currency| o.currency != paid_in && currency != DOMESTIC);
            converted
                .map(Asset::Currency)
                .chain([Asset::Commodity(o.curve)])
        })
    }
}
