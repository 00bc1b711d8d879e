//! From an instrument to its observations.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::schedule::PayoffTerms;
use super::swap_months::{SwapCalendar, SwapMonth, contract_weights};
use crate::{Instrument, Leg, Observation, Resolution, Resolved, Schedule};
use curvesmith_base::Result;
use curvesmith_base::ensure;
use curvesmith_market::calendar::{Catalogue, Commodity, Contract, Date, Fixing, Month, Root};
use curvesmith_market::{Curve, Snapshot, Style};

/// A weighted fixing of a contract, before the market has been consulted.
struct PlannedFixing {
    contract: Contract,
    date: Date,
    weight: f64,
}

/// One leg on a tenor.
struct Swap<'a> {
    weight: f64,
    commodity: &'a Commodity,
    months: Vec<SwapMonth>,
}

impl Swap<'_> {
    /// The fixings of one of its months, which share this weight.
    fn planned(&self, month: &SwapMonth, weight: f64, today: Date) -> Vec<PlannedFixing> {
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
struct MonthKey {
    month: Month,
    /// Each leg's commodity, and the bits of its weight.
    legs: Vec<(Root, u64)>,
    currency: Root,
    payment_days: u8,
    is_option: bool,
}

/// What the instruments on one market have in common. Strips that have a month in common get one set of observations
/// for it, by which a book knows to price their options together.
#[derive(Default)]
pub struct SharedMonths {
    calendar: SwapCalendar,
    schedules: Arc<Mutex<HashMap<MonthKey, Schedule>>>,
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

struct Resolver<'a> {
    instrument: &'a Instrument,
    market: &'a Snapshot,
    shared: &'a SharedMonths,
    currency: Root,
    /// Whether stale prices and vols will do.
    is_any_age: bool,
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

    /// That of a swaption whose legs share one tenor.
    pub(crate) fn swaption_expiry(&self, catalogue: &Catalogue) -> Result<Date> {
        let standard = || crate::standard_expiry(catalogue, self.style, self.legs[0].underlying);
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
            instrument.first_leg_fixing.is_none()
                || (instrument.style == Style::European && instrument.is_option()),
            "only an option on a spread of futures has a first_fixing; clear it"
        );
        match instrument.style {
            Style::Swaption => self.swaption(),
            Style::European if instrument.is_option() => self.european(),
            Style::European => self.future(),
            Style::Asian => self.asian(),
            Style::AsianStrip => self.strip(),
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
    fn commodity(&self, leg: &Leg) -> Result<&Commodity> {
        Ok(self.market.catalogue.of(leg.underlying.root())?)
    }

    fn swaps(&self) -> Result<Vec<Swap<'_>>> {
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

    fn payment_after(&self, commodity: &Commodity, last_fixing: Date) -> Date {
        self.shared
            .calendar
            .payment(commodity, last_fixing, self.instrument.payment_days)
    }

    /// For a foreign swaption, the FX forward to the expiry over that to each fixing. The swap converts each fixing at
    /// its own day's rate, while the option observes F/X at the expiry, so this goes into each fixing's weight.
    fn fx_carry(&self, swap: &Swap, expiry: Date) -> Result<Option<BTreeMap<Date, f64>>> {
        let own = swap.commodity.currency();
        if self.currency == own {
            return Ok(None);
        }
        let forward = |date: Date| {
            self.market
                .cross_forward(self.currency, own, self.market.time_to(date))
        };
        let at_expiry = forward(expiry)?;
        let mut carry = BTreeMap::new();
        for month in &swap.months {
            for &(date, _) in month.fixings.iter() {
                carry.insert(date, at_expiry / forward(date)?);
            }
        }
        Ok(Some(carry))
    }

    fn swaption(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let first_fixing = swaps
            .iter()
            .map(|swap| swap.months[0].first_fixing())
            .fold(Date::MAX, Date::min);
        let expiry = self
            .instrument
            .expiry
            .unwrap_or_else(|| swaps[0].commodity.calendar().advance(first_fixing, -1));
        ensure!(
            expiry <= first_fixing,
            "the expiry {expiry} is after the swap's first fixing on {first_fixing}; correct it"
        );
        if expiry < self.market.date {
            return Ok(Resolution::Expired(expiry));
        }
        let rates = self.market.rates(self.currency)?;
        let discount = |date: Date| rates.discount(self.market.time_to(date));

        let mut planned = Vec::new();
        let mut annuity = None;
        let at_expiry = discount(expiry);
        for swap in &swaps {
            let to_expiry = |month: &SwapMonth| {
                discount(self.payment_after(swap.commodity, month.last_fixing())) / at_expiry
            };
            let to_expiry: Vec<f64> = swap.months.iter().map(to_expiry).collect();
            let mut weights = contract_weights(&swap.months, |month, _| to_expiry[month]);
            // Every leg is put on the first leg's annuity, so that the payoff is on the weighted swap rates.
            let own: f64 = weights.iter().map(|(_, weight)| weight).sum();
            let scale = swap.weight * (*annuity.get_or_insert(own) / own);
            if let Some(fx_carry) = self.fx_carry(swap, expiry)? {
                weights = contract_weights(&swap.months, |month, date| {
                    to_expiry[month] * fx_carry[&date]
                });
            }
            let fixing = |(month, weight)| PlannedFixing {
                contract: swap.commodity.contract(month),
                date: expiry,
                weight: scale * weight,
            };
            planned.extend(weights.into_iter().map(fixing));
        }
        self.live(vec![self.schedule(
            &planned,
            annuity.unwrap_or(1.0),
            expiry,
            expiry,
        )?])
    }

    /// Each leg is held to its last trading day, and then stays at that day's settlement.
    fn future(&self) -> Result<Resolution> {
        let mut planned = Vec::new();
        for leg in &self.instrument.legs {
            let commodity = self.commodity(leg)?;
            let month = leg.underlying.tenor().first();
            ensure!(
                commodity.currency() == self.currency,
                "{} futures are in {}, not in {}; clear the currency",
                commodity.root(),
                commodity.currency(),
                self.currency
            );
            planned.push(PlannedFixing {
                contract: commodity.contract(month),
                date: commodity.last_trade(month),
                weight: leg.weight,
            });
        }
        let last_trade = last_date(&planned);
        if let Some(expiry) = self.instrument.expiry {
            ensure!(
                expiry == last_trade,
                "a future is held to its last trade on {last_trade}, not to {expiry}; clear the expiry"
            );
        }
        if last_trade < self.market.date {
            return Ok(Resolution::Expired(last_trade));
        }
        self.live(vec![self.schedule(&planned, 1.0, last_trade, last_trade)?])
    }

    fn european(&self) -> Result<Resolution> {
        let Instrument {
            legs,
            expiry,
            first_leg_fixing,
            ..
        } = self.instrument;
        let mut contracts = Vec::new();
        for leg in legs {
            let commodity = self.commodity(leg)?;
            let named = leg.underlying.tenor().first();
            // A vanilla is named after its option's month, and the legs of a spread after their futures'.
            let month = if legs.len() == 1 {
                commodity.exercised_into(named)
            } else {
                named
            };
            contracts.push((
                commodity.contract(month),
                commodity.option_expiry(named),
                commodity.last_trade(month),
            ));
        }
        let floating = &contracts[usize::from(first_leg_fixing.is_some())..];
        ensure!(
            !floating.is_empty(),
            "only a spread has a first_fixing; clear it"
        );
        let expiry = expiry.unwrap_or_else(|| {
            floating
                .iter()
                .map(|contract| contract.1)
                .fold(Date::MAX, Date::min)
        });
        let (latest, _, last_trade) = contracts
            .iter()
            .fold(contracts[0], |a, b| if b.2 > a.2 { *b } else { a });
        ensure!(
            expiry <= last_trade,
            "the expiry {expiry} is after the last trade of {latest} on {last_trade}; correct it"
        );
        if let Some(fixing) = *first_leg_fixing {
            let is_in_time = fixing <= expiry.min(contracts[0].2);
            ensure!(
                is_in_time,
                "the first_fixing {fixing} is after the expiry or the leg's last trade; correct it"
            );
        }
        if expiry < self.market.date {
            return Ok(Resolution::Expired(expiry));
        }
        // A leg that stops trading before the expiry is fixed at its last settlement.
        let fixing = |(index, (leg, &(contract, _, last_trade))): (
            usize,
            (&Leg, &(Contract, Date, Date)),
        )| {
            let date = first_leg_fixing
                .filter(|_| index == 0)
                .unwrap_or(expiry.min(last_trade));
            PlannedFixing {
                contract,
                date,
                weight: leg.weight,
            }
        };
        let planned: Vec<PlannedFixing> = legs
            .iter()
            .zip(&contracts)
            .enumerate()
            .map(fixing)
            .collect();
        self.live(vec![self.schedule(&planned, 1.0, expiry, expiry)?])
    }

    fn asian(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let mut planned = Vec::new();
        for swap in &swaps {
            for month in &swap.months {
                planned.extend(swap.planned(month, month.share, self.market.date));
            }
        }
        let last_fixing = last_date(&planned);
        self.check_runs_to(last_fixing)?;
        let payment = self.payment_after(swaps[0].commodity, last_fixing);
        if payment < self.market.date {
            return Ok(Resolution::Expired(last_fixing));
        }
        self.live(vec![self.schedule(&planned, 1.0, last_fixing, payment)?])
    }

    /// A swap, or a strip of monthly options. Its legs share one tenor.
    fn strip(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let mut schedules = Vec::new();
        let mut last_fixing = Date::MIN;
        for (place, month) in swaps[0].months.iter().enumerate() {
            let ends = swaps.iter().map(|swap| swap.months[place].last_fixing());
            last_fixing = ends.fold(last_fixing, Date::max);
            let payment = self.payment_after(swaps[0].commodity, last_fixing);
            if payment >= self.market.date {
                let whole = self.month_schedule(&swaps, place, payment)?;
                schedules.push(whole.with_share(month.share));
            }
        }
        self.check_runs_to(last_fixing)?;
        if schedules.is_empty() {
            return Ok(Resolution::Expired(last_fixing));
        }
        self.live(schedules)
    }

    fn month_schedule(&self, swaps: &[Swap], place: usize, payment: Date) -> Result<Schedule> {
        let key = MonthKey {
            month: swaps[0].months[place].month,
            legs: swaps
                .iter()
                .map(|swap| (swap.commodity.root(), swap.weight.to_bits()))
                .collect(),
            currency: self.currency,
            payment_days: self.instrument.payment_days,
            is_option: self.instrument.is_option(),
        };
        let known = || {
            self.shared
                .schedules
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(schedule) = known().get(&key) {
            return Ok(schedule.clone());
        }
        let planned: Vec<PlannedFixing> = swaps
            .iter()
            .flat_map(|swap| swap.planned(&swap.months[place], 1.0, self.market.date))
            .collect();
        let schedule = self.schedule(&planned, 1.0, last_date(&planned), payment)?;
        // Another thread may have made it meanwhile, and all have to hold the same one.
        Ok(known().entry(key).or_insert(schedule).clone())
    }

    fn check_runs_to(&self, last_fixing: Date) -> Result<()> {
        if let Some(expiry) = self.instrument.expiry {
            let name = if self.instrument.is_option() {
                "an Asian"
            } else {
                "a swap"
            };
            ensure!(
                expiry >= last_fixing,
                "{name} runs to its last fixing on {last_fixing}, not to {expiry}; clear the expiry"
            );
        }
        Ok(())
    }

    fn live(&self, schedules: Vec<Schedule>) -> Result<Resolution> {
        Ok(Resolution::Live(Resolved {
            schedules,
            currency: self.currency,
            price_unit: self.commodity(&self.instrument.legs[0])?.price_unit(),
        }))
    }

    fn schedule(
        &self,
        planned: &[PlannedFixing],
        annuity: f64,
        expiry: Date,
        payment: Date,
    ) -> Result<Schedule> {
        let market = self.market;
        let currency = self.currency;
        let is_average = matches!(self.instrument.style, Style::Asian | Style::AsianStrip);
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
        let is_margined = is_outright && !is_average;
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

fn last_date(planned: &[PlannedFixing]) -> Date {
    planned
        .iter()
        .map(|fixing| fixing.date)
        .fold(Date::MIN, Date::max)
}
