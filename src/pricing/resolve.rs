//! From an instrument to its observations.

use std::collections::BTreeMap;

use super::schedule::PayoffTerms;
use super::{Instrument, Leg, Observation, Schedule};
use crate::Result;
use crate::calendar::{Catalogue, Commodity, Contract, Date, Month, Root, Tenor, Volume};
use crate::corrections::Correction;
use crate::diagnostics::{ensure, invalid};
use crate::market::{Level, Snapshot, Style, Underlying};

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

/// An instrument's payoffs that are not yet paid: one, except for a strip of monthly options.
#[derive(Clone, Debug)]
pub struct Resolved {
    pub schedules: Vec<Schedule>,
    /// That of its strike and its payment.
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

    pub fn forward(&self) -> f64 {
        self.average(Schedule::forward)
    }

    pub fn observations(&self) -> impl Iterator<Item = &Observation> {
        self.schedules
            .iter()
            .flat_map(|schedule| &schedule.observations)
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

/// One month of a swap.
struct SwapMonth {
    /// Its share of the volume.
    share: f64,
    fixings: Vec<(Date, Month)>,
    last_fixing: Date,
}

fn swap_months(
    commodity: &Commodity,
    tenor: Tenor,
    volume: Option<Volume>,
) -> Result<Vec<SwapMonth>> {
    let volume = |month: Month| volume.unwrap_or(commodity.spec.volume).of(month);
    let total: f64 = tenor.months().map(volume).sum();
    let swap_month = |month: Month| {
        let fixings = commodity.fixings(month);
        let &(last_fixing, _) = fixings
            .last()
            .ok_or_else(|| invalid!("the calendar has no business day in {month}"))?;
        Ok(SwapMonth {
            share: volume(month) / total,
            fixings,
            last_fixing,
        })
    };
    tenor.months().map(swap_month).collect()
}

/// A swap's undiscounted weights by contract, and the default expiry of an option on it.
pub fn swap_weights(commodity: &Commodity, tenor: Tenor) -> Result<(BTreeMap<Month, f64>, Date)> {
    let months = swap_months(commodity, tenor, None)?;
    Ok((
        contract_weights(&months, |_, _| 1.0),
        commodity.calendar().advance(months[0].fixings[0].0, -1),
    ))
}

/// The expiry of an option on one underlying whose terms give none. For an Asian it is the last fixing.
pub fn standard_expiry(
    catalogue: &Catalogue,
    style: Style,
    underlying: Underlying,
) -> Result<Date> {
    let commodity = catalogue.of(underlying.root())?;
    let tenor = underlying.tenor();
    let month = |month| {
        Ok::<_, crate::Error>(swap_months(commodity, Tenor::single(month), None)?.remove(0))
    };
    Ok(match style {
        Style::European => commodity.option_expiry(tenor.first()),
        Style::Swaption => commodity
            .calendar()
            .advance(month(tenor.first())?.fixings[0].0, -1),
        Style::Asian | Style::AsianStrip => month(tenor.last())?.last_fixing,
    })
}

/// `factor` multiplies the weight of a month's fixing on a date.
fn contract_weights(
    months: &[SwapMonth],
    factor: impl Fn(&SwapMonth, Date) -> f64,
) -> BTreeMap<Month, f64> {
    let mut weights = BTreeMap::new();
    for month in months {
        for &(date, delivery) in &month.fixings {
            *weights.entry(delivery).or_default() +=
                month.share * factor(month, date) / month.fixings.len() as f64;
        }
    }
    weights
}

/// A weighted fixing of a contract, before the market has been consulted.
struct PlannedFixing {
    contract: Contract,
    date: Date,
    weight: f64,
}

type Swap<'a> = (&'a Leg, &'a Commodity, Vec<SwapMonth>);

struct Resolver<'a> {
    instrument: &'a Instrument,
    market: &'a Snapshot,
    currency: Root,
}

impl Instrument {
    pub(crate) fn resolve(&self, market: &Snapshot) -> Result<Resolution> {
        let resolver = Resolver {
            instrument: self,
            market,
            currency: self.currency_among(&market.catalogue),
        };
        let is_european = self.style == Style::European;
        ensure!(
            is_european || self.first_leg_fixing.is_none(),
            "only a spread of futures has a first_fixing; clear it"
        );
        match self.style {
            Style::Swaption => resolver.swaption(),
            Style::European => resolver.european(),
            Style::Asian | Style::AsianStrip => resolver.asian(),
        }
    }
}

impl Resolver<'_> {
    fn commodity(&self, leg: &Leg) -> Result<&Commodity> {
        Ok(self.market.catalogue.of(leg.underlying.root())?)
    }

    fn swaps(&self) -> Result<Vec<Swap<'_>>> {
        let swap = |leg| {
            let commodity = self.commodity(leg)?;
            Ok((
                leg,
                commodity,
                swap_months(commodity, leg.underlying.tenor(), self.instrument.volume)?,
            ))
        };
        self.instrument.legs.iter().map(swap).collect()
    }

    fn payment_after(&self, commodity: &Commodity, last_fixing: Date) -> Date {
        commodity
            .calendar()
            .advance(last_fixing, self.instrument.payment_days.into())
    }

    /// For a foreign swaption, the FX forward to the expiry over that to each fixing. The swap converts each fixing at
    /// its own day's rate, while the option observes F/X at the expiry, so this goes into each fixing's weight.
    fn fx_carry(
        &self,
        (_, commodity, months): &Swap,
        expiry: Date,
    ) -> Result<Option<BTreeMap<Date, f64>>> {
        let own = commodity.currency();
        if self.currency == own || self.market.conventions.lacks(Correction::ForeignSwaptions) {
            return Ok(None);
        }
        let forward = |date: Date| {
            self.market
                .cross_forward(self.currency, own, self.market.time_to(date))
        };
        let at_expiry = forward(expiry)?;
        let mut carry = BTreeMap::new();
        for month in months {
            for &(date, _) in &month.fixings {
                carry.insert(date, at_expiry / forward(date)?);
            }
        }
        Ok(Some(carry))
    }

    fn swaption(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let first_fixing = swaps
            .iter()
            .map(|(_, _, months)| months[0].fixings[0].0)
            .fold(Date::MAX, Date::min);
        let expiry = self
            .instrument
            .expiry
            .unwrap_or_else(|| swaps[0].1.calendar().advance(first_fixing, -1));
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
        for swap @ (leg, commodity, months) in &swaps {
            let to_expiry: BTreeMap<Date, f64> = months
                .iter()
                .map(|month| {
                    let payment = self.payment_after(commodity, month.last_fixing);
                    (month.last_fixing, discount(payment) / discount(expiry))
                })
                .collect();
            let mut weights = contract_weights(months, |month, _| to_expiry[&month.last_fixing]);
            // Every leg is put on the first leg's annuity, so that the payoff is on the weighted swap rates.
            let own: f64 = weights.values().sum();
            let scale = leg.weight * (*annuity.get_or_insert(own) / own);
            if let Some(fx_carry) = self.fx_carry(swap, expiry)? {
                weights = contract_weights(months, |month, date| {
                    to_expiry[&month.last_fixing] * fx_carry[&date]
                });
            }
            let fixing = |(month, weight)| PlannedFixing {
                contract: commodity.contract(month),
                date: expiry,
                weight: scale * weight,
            };
            planned.extend(weights.into_iter().map(fixing));
        }
        self.live(vec![self.schedule(
            &planned,
            annuity.unwrap_or(1.0),
            1.0,
            expiry,
            expiry,
        )?])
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
        self.live(vec![self.schedule(&planned, 1.0, 1.0, expiry, expiry)?])
    }

    fn asian(&self) -> Result<Resolution> {
        let swaps = self.swaps()?;
        let is_strip = self.instrument.style == Style::AsianStrip;
        let mut averages: BTreeMap<usize, (Vec<PlannedFixing>, f64)> = BTreeMap::new();
        for (leg, commodity, months) in &swaps {
            for (index, month) in months.iter().enumerate() {
                let (key, within, share) = if is_strip {
                    (index, 1.0, month.share)
                } else {
                    (0, month.share, 1.0)
                };
                let weight = leg.weight * within / month.fixings.len() as f64;
                let fixing = |&(date, delivery): &(Date, Month)| PlannedFixing {
                    contract: commodity.contract(delivery),
                    date,
                    weight,
                };
                averages
                    .entry(key)
                    .or_insert((Vec::new(), share))
                    .0
                    .extend(month.fixings.iter().map(fixing));
            }
        }
        let mut schedules = Vec::new();
        let mut last_fixing = Date::MIN;
        for (planned, share) in averages.values() {
            last_fixing = planned
                .iter()
                .map(|fixing| fixing.date)
                .fold(last_fixing, Date::max);
            let payment = self.payment_after(swaps[0].1, last_fixing);
            if payment >= self.market.date {
                schedules.push(self.schedule(planned, 1.0, *share, last_fixing, payment)?);
            }
        }
        if let Some(expiry) = self.instrument.expiry {
            ensure!(
                expiry >= last_fixing,
                "an Asian runs to its last fixing on {last_fixing}, not to {expiry}; clear the expiry"
            );
        }
        if schedules.is_empty() {
            Ok(Resolution::Expired(last_fixing))
        } else {
            self.live(schedules)
        }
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
        share: f64,
        expiry: Date,
        payment: Date,
    ) -> Result<Schedule> {
        let market = self.market;
        let currency = self.currency;
        let is_average = matches!(self.instrument.style, Style::Asian | Style::AsianStrip);
        let mut observations = Vec::new();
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
            let (row, futures) = market.curves[curve].forward(contract.month)?;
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
        let present_value = share * market.rates(currency)?.discount(market.time_to(payment));
        let payoff_terms = PayoffTerms {
            fixed,
            fx_carried_on,
            doubtful_fixing,
            annuity,
            currency,
            present_value,
            share,
            expiry,
            payment,
        };
        Ok(Schedule::new(observations, payoff_terms, market))
    }
}
