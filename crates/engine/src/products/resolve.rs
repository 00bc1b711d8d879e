//! From an instrument to its observations.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use curvesmith_base::{Result, ensure};
use curvesmith_market::calendar::{Catalogue, Commodity, Contract, Date, Fixing, Month, Root};
use curvesmith_market::{Curve, Snapshot};
use rayon::prelude::*;

use super::product::Product;
use super::schedule::PayoffTerms;
use super::swap_months::{SwapCalendar, SwapMonth};
use crate::{Instrument, Leg, Observation, Resolution, Resolved, Schedule};

/// A weighted fixing of a contract, before the market has been consulted.
pub(super) struct PlannedFixing {
    pub(super) contract: Contract,
    pub(super) date: Date,
    pub(super) weight: f64,
}

/// One leg on a tenor.
pub(super) struct Swap<'a> {
    pub(super) weight: f64,
    pub(super) commodity: &'a Commodity,
    pub(super) months: Vec<SwapMonth>,
}

impl Swap<'_> {
    /// The fixings of one of its months, which share this weight.
    pub(super) fn planned(
        &self,
        month: &SwapMonth,
        weight: f64,
        today: Date,
    ) -> Vec<PlannedFixing> {
        let mut fixings = &month.fixings[..];
        if self.commodity.spec.fixing == Fixing::Index {
            // The future already holds the days that have fixed, and its last settlement holds them all.
            let past = fixings.partition_point(|&(date, _)| date <= today);
            fixings = &fixings[past.min(fixings.len() - 1)..];
        }
        let fixing = |&(date, delivery): &(Date, Month)| PlannedFixing {
            contract: self.commodity.contract(delivery),
            date,
            weight: self.weight * weight / fixings.len() as f64,
        };
        fixings.iter().map(fixing).collect()
    }
}

/// All that one month of a swap or of a strip depends on.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct MonthKey {
    pub(super) month: Month,
    /// Each leg's commodity, and the bits of its weight.
    pub(super) legs: Vec<(Root, u64)>,
    pub(super) currency: Root,
    pub(super) payment_days: u8,
    pub(super) is_option: bool,
}

/// What the instruments on one market have in common. Strips that have a month in common get one set of observations
/// for it, by which a book knows to price their options together.
#[derive(Default)]
pub struct SharedMonths {
    calendar: SwapCalendar,
    pub(super) schedules: Arc<Mutex<HashMap<MonthKey, Schedule>>>,
}

/// Each in turn, on as many threads as there is work for.
pub fn resolve_all(instruments: &[&Instrument], market: &Snapshot) -> Vec<Result<Resolution>> {
    /// Each task walks the calendar afresh, which would outweigh the work on fewer.
    const INSTRUMENTS_PER_TASK: usize = 256;
    let schedules = Arc::default();
    let for_task = || SharedMonths {
        calendar: SwapCalendar::default(),
        schedules: Arc::clone(&schedules),
    };
    instruments
        .par_iter()
        .with_min_len(INSTRUMENTS_PER_TASK)
        .map_init(for_task, |shared, instrument| {
            instrument.resolve_sharing(market, shared)
        })
        .collect()
}

pub(super) struct Resolver<'a> {
    pub(super) instrument: &'a Instrument,
    pub(super) market: &'a Snapshot,
    pub(super) shared: &'a SharedMonths,
    pub(super) currency: Root,
    /// Whether stale prices and vols will do.
    pub(super) is_any_age: bool,
}

impl Instrument {
    #[doc(hidden)]
    pub fn resolve(&self, market: &Snapshot) -> Result<Resolution> {
        self.resolve_sharing(market, &SharedMonths::default())
    }

    /// `shared` has to be used on this market alone.
    pub(crate) fn resolve_sharing(
        &self,
        market: &Snapshot,
        shared: &SharedMonths,
    ) -> Result<Resolution> {
        Resolver::new(self, market, shared).resolve()
    }

    /// For a broker's quote, whose reference swap brings the curve up to date.
    pub(crate) fn resolve_at_any_age(&self, market: &Snapshot) -> Result<Resolution> {
        let shared = SharedMonths::default();
        let resolver = Resolver {
            is_any_age: true,
            ..Resolver::new(self, market, &shared)
        };
        resolver.resolve()
    }

    /// The expiry of a swaption whose legs share one tenor.
    pub(crate) fn swaption_expiry(&self, catalogue: &Catalogue) -> Result<Date> {
        let standard = || crate::standard_expiry(catalogue, self.style(), self.legs[0].underlying);
        self.expiry.map_or_else(standard, Ok)
    }
}

impl<'a> Resolver<'a> {
    fn new(instrument: &'a Instrument, market: &'a Snapshot, shared: &'a SharedMonths) -> Self {
        Self {
            instrument,
            market,
            shared,
            currency: instrument.currency_among(&market.catalogue),
            is_any_age: false,
        }
    }

    fn resolve(&self) -> Result<Resolution> {
        let instrument = self.instrument;
        ensure!(
            instrument.first_leg_fixing.is_none() || instrument.product() == Product::European,
            "only an option on a spread of futures has a first_fixing; clear it"
        );
        match instrument.product() {
            Product::Swap | Product::Strip => self.strip(),
            Product::Future => self.future(),
            Product::European => self.european(),
            Product::Swaption(_) => self.swaption(),
            Product::Asian => self.asian(),
        }
    }

    /// The row and the price of a contract that is observed after so many years.
    fn floating_price(&self, curve: &Curve, month: Month, time: f64) -> Result<(usize, f64)> {
        let is_option = self.instrument.is_option();
        let (row, price) = if is_option {
            curve.forward(month)
        } else {
            curve.price(month)
        }?;
        if !self.is_any_age {
            self.market.check_price_age(curve, month)?;
            if is_option && time > 0.0 {
                self.market.check_vol_age(curve, row, time)?;
            }
        }
        Ok((row, price))
    }
    pub(super) fn commodity(&self, leg: &Leg) -> Result<&Commodity> {
        Ok(self.market.catalogue.of(leg.underlying.root())?)
    }

    pub(super) fn swaps(&self) -> Result<Vec<Swap<'_>>> {
        let swap = |leg: &Leg| {
            let commodity = self.commodity(leg)?;
            let tenor = leg.underlying.tenor();
            Ok(Swap {
                weight: leg.weight,
                commodity,
                months: self
                    .shared
                    .calendar
                    .months(commodity, tenor, self.instrument.volume)?,
            })
        };
        self.instrument.legs.iter().map(swap).collect()
    }

    pub(super) fn payment_after(&self, commodity: &Commodity, last_fixing: Date) -> Date {
        self.shared
            .calendar
            .payment(commodity, last_fixing, self.instrument.payment_days)
    }

    pub(super) fn live(&self, schedules: Vec<Schedule>) -> Result<Resolution> {
        Ok(Resolution::Live(Resolved {
            schedules,
            currency: self.currency,
            price_unit: self.commodity(&self.instrument.legs[0])?.price_unit(),
        }))
    }

    pub(super) fn schedule(
        &self,
        planned: &[PlannedFixing],
        annuity: f64,
        expiry: Date,
        payment: Date,
    ) -> Result<Schedule> {
        let market = self.market;
        let currency = self.currency;
        let is_average = self.instrument.product().is_average();
        let mut observations = Vec::with_capacity(planned.len());
        let mut fixed = 0.0;
        let mut fx_carried_on = None;
        let mut doubtful_fixing = None;
        for &PlannedFixing {
            contract,
            date,
            weight,
        } in planned
        {
            // Marks are closing prices, so today's fixing is known. An option that expires today keeps its delta.
            if date < market.date || (date == market.date && (is_average || date < expiry)) {
                let fixing = market.fixing(contract, date, currency)?;
                fixed += weight * fixing.price;
                if doubtful_fixing.is_none() && market.is_doubtful_fixing(contract, date) {
                    doubtful_fixing = Some((contract, date));
                }
                if fixing.is_fx_carried {
                    fx_carried_on = Some(date);
                }
                continue;
            }
            let curve = market.curve_index(contract.root)?;
            let time = market.time_to(date);
            let (row, futures) =
                self.floating_price(&market.curves[curve], contract.month, time)?;
            let own = market.curves[curve].commodity.currency();
            let forward = futures / market.cross_forward(currency, own, time)?;
            observations.push(Observation {
                curve,
                row,
                date,
                time,
                weight,
                forward,
                currency: own,
            });
        }
        let is_outright = !self.instrument.is_option();
        let is_margined = self.instrument.product() == Product::Future;
        let discount = if is_margined {
            1.0
        } else {
            market.rates(currency)?.discount(market.time_to(payment))
        };
        let payoff_terms = PayoffTerms {
            fixed,
            fx_carried_on,
            doubtful_fixing,
            annuity,
            currency,
            is_outright,
            is_margined,
            discount,
            present_value: discount,
            share: 1.0,
            expiry,
            payment,
        };
        Ok(Schedule::new(observations, payoff_terms, market))
    }
}

pub(super) fn last_date(planned: &[PlannedFixing]) -> Date {
    planned
        .iter()
        .map(|fixing| fixing.date)
        .fold(Date::MIN, Date::max)
}
