//! A vanilla, a spread or a basket observes each of its contracts once.

use curvesmith_base::{Result, ensure};
use curvesmith_market::calendar::{Contract, Date};

use super::resolve::{PlannedFixing, Resolver};
use crate::{Instrument, Leg, Resolution};

impl Resolver<'_> {
    pub(super) fn european(&self) -> Result<Resolution> {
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
}
