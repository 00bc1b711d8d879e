//! A book as its distinct payoffs, each with all that the deals hold of it.

use std::collections::HashMap;
use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_market::OptionKind;

use crate::model::Model;
use crate::{Book, Observation, Schedule, SharedMonths, Terms};

/// A swap may be worth nothing today and still pay much. It counts as an option worth this share of its forward.
const TYPICAL_MOVE: f64 = 0.1;

/// Quantities at one strike. A swap is a call bought and a put sold.
#[derive(Clone, Copy, Debug)]
pub struct StrikeHolding {
    pub strike: f64,
    pub calls: f64,
    pub puts: f64,
}

/// A month of a swap that is held on the paths where a physical swaption has been exercised.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    /// The swaption's place among the payoffs.
    pub swaption: usize,
    pub terms: Terms,
    pub quantity: f64,
}

#[derive(Debug)]
pub struct HeldPayoff {
    /// On the whole of a deal's volume.
    pub schedule: Schedule,
    pub positions: Vec<StrikeHolding>,
    pub deliveries: Vec<Delivery>,
    /// Whether it turns into a swap, so that its value does not leave the book at its expiry.
    pub is_physical: bool,
}

impl HeldPayoff {
    /// Today's, in its currency, as a measure of how much is paid.
    pub fn gross_value(&self, model: &Model) -> Result<f64> {
        let schedule = &self.schedule;
        if schedule.payoff_terms.is_outright {
            let held = self.positions.iter().map(|position| position.calls);
            let quantities = held.chain(self.deliveries.iter().map(|delivery| delivery.quantity));
            return Ok(TYPICAL_MOVE
                * schedule.forward().abs()
                * quantities.map(f64::abs).sum::<f64>());
        }
        let mut terms = Vec::new();
        let mut quantities = Vec::new();
        for &StrikeHolding {
            strike,
            calls,
            puts,
        } in &self.positions
        {
            for (option, quantity) in [(OptionKind::Call, calls), (OptionKind::Put, puts)] {
                if quantity != 0.0 {
                    terms.push(Terms { option, strike });
                    quantities.push(quantity.abs());
                }
            }
        }
        let valuations = schedule.price_each(model, &terms, None)?;
        Ok(valuations
            .iter()
            .zip(quantities)
            .map(|(valuation, quantity)| valuation.price * quantity)
            .sum())
    }

    fn net_positions(&mut self) {
        self.positions.sort_by(|a, b| a.strike.total_cmp(&b.strike));
        self.positions.dedup_by(|next, kept| {
            let is_same = next.strike == kept.strike;
            if is_same {
                kept.calls += next.calls;
                kept.puts += next.puts;
            }
            is_same
        });
    }
}

#[derive(Default)]
struct Holdings {
    payoffs: Vec<HeldPayoff>,
    /// By the address of a payoff's observations.
    places: HashMap<*const Observation, usize>,
}

impl Holdings {
    fn place_of(&mut self, schedule: &Schedule) -> usize {
        let address = Arc::as_ptr(&schedule.observations).cast();
        *self.places.entry(address).or_insert_with(|| {
            self.payoffs.push(HeldPayoff {
                schedule: schedule.clone().with_share(1.0),
                positions: Vec::new(),
                deliveries: Vec::new(),
                is_physical: false,
            });
            self.payoffs.len() - 1
        })
    }
}

pub fn held_payoffs(book: &Book) -> Result<Vec<HeldPayoff>> {
    let mut holdings = Holdings::default();
    let delivered_months = SharedMonths::default();
    for group in book.groups.iter() {
        let quantities = || {
            let deals = group.deals.iter().map(|&deal| &book.deals[deal]);
            deals
                .map(|deal| deal.quantity * group.resolved.price_unit)
                .zip(&group.terms)
        };
        for schedule in &group.resolved.schedules {
            let place = holdings.place_of(schedule);
            let payoff = &mut holdings.payoffs[place];
            payoff.is_physical = group.instrument.product().is_physical();
            for (quantity, &Terms { option, strike }) in quantities() {
                let quantity = quantity * schedule.payoff_terms.share;
                let [calls, puts] = if schedule.payoff_terms.is_outright {
                    [
                        option.combine(quantity, -quantity),
                        option.combine(-quantity, quantity),
                    ]
                } else {
                    [option.combine(quantity, 0.0), option.combine(0.0, quantity)]
                };
                payoff.positions.push(StrikeHolding {
                    strike,
                    calls,
                    puts,
                });
            }
        }
        let Some(swap) = group.instrument.delivered_swap() else {
            continue;
        };
        let swaption = holdings.place_of(&group.resolved.schedules[0]);
        for month in &swap
            .resolve_sharing(&book.market, &delivered_months)?
            .live()?
            .schedules
        {
            let place = holdings.place_of(month);
            let delivery = |(quantity, &terms): (f64, &Terms)| Delivery {
                swaption,
                terms,
                quantity: quantity * month.payoff_terms.share,
            };
            holdings.payoffs[place]
                .deliveries
                .extend(quantities().map(delivery));
        }
    }
    for payoff in &mut holdings.payoffs {
        payoff.net_positions();
    }
    Ok(holdings.payoffs)
}
